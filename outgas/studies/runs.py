"""A study's runs: finding those that are stored, doing the rest, and gathering them all."""

import math
import pickle
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from outgas.output.summaries import FailedRun, RunCounts
from outgas.studies import pool
from outgas.studies.identity import first_identity, identity
from outgas.studies.store import Store
from outgas.studies.worker import Job, evaluate
from outgas_orchestrator.repeat import Repeater
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_orchestrator.simulation import Progress
from outgas_units.core.constants import Array


class Gathered(NamedTuple):
    results: dict[str, Array]
    """For each output, its value in each run; NaN where that failed."""
    counts: RunCounts
    warnings: list[str]


def _take_over(earlier: Store, store: Store, job: Job, x: Array) -> None:
    """Copies the runs that 0.1.0 stored for the same equations, if one of them comes out the same today."""
    records = [record for record in earlier.records() if "outputs" in record]
    if not records:
        return
    run, stored = records[-1]["run"], records[-1]["outputs"]
    today = evaluate(pickle.dumps(job), [(run, x[run].tolist())])[0].get("outputs", {})
    # A stream that is dry had 0 then.
    if today.keys() == stored.keys() and all(
        value is None or math.isclose(value, stored[name] or 0, rel_tol=1e-6, abs_tol=1e-9)
        for name, value in today.items()
    ):
        store.add(records)


def store_for(folder: Path, job: Job, base: Scenario, x: Array, repeater: Repeater) -> Store:
    store = Store(folder, identity(job, base.plant, x, repeater))
    if not store.path.exists() and any(folder.glob("runs-*.jsonl")):
        earlier = first_identity(job, base.plant, x, repeater)
        if earlier:
            _take_over(Store(folder, earlier), store, job, x)
        if not store.path.exists():
            base.notes.append(
                "The runs stored in the folder are of another study or other equations: they are kept, and not used."
            )
    return store


def run_the_rest(store: Store, job: Job, x: Array, workers: int, scheduler: str | None, progress: Progress) -> int:
    """Gives the number of runs that were done already. A crash may not have been the run's fault, so it is tried again."""
    finished = np.zeros(len(x), dtype=bool)
    finished[[record["run"] for record in store.records() if record.get("error") != pool.CRASHED]] = True
    resumed = done = int(finished.sum())
    try:
        with closing(
            pool.run_all(pickle.dumps(job), x, np.flatnonzero(~finished).tolist(), workers, scheduler)
        ) as batches:
            for records in batches:
                store.add(records)
                done += len(records)
                progress("Running", done, len(x))
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"{done} of {len(x)} runs are done; the same command resumes") from None
    return resumed


def gather(store: Store, names: Sequence[str], factors: Sequence[str], x: Array) -> Gathered:
    y, cpu = np.full((len(x), len(names)), np.nan), np.zeros(len(x))
    failures, retried, warned = {}, set(), {}
    for record in store.records():
        run = record["run"]
        cpu[run] = record.get("cpu_s", 0.0)
        if "error" in record:
            failures[run] = FailedRun(
                run=run, cause=record["error"], values=dict(zip(factors, x[run].tolist(), strict=True))
            )
            continue
        failures.pop(run, None)
        y[run] = [record["outputs"][name] for name in names]
        if record["retried"]:
            retried.add(run)
        if record["warned"]:
            warned[run] = record.get("warnings", ["washout or a soured digester"])[0]
    counts: RunCounts = {
        "runs": len(x),
        "failed": len(failures),
        "retried": len(retried),
        "with_warnings": len(warned),
        "cpu_s_per_run": float(cpu.mean()),
        "failures": [failures[run] for run in sorted(failures)],
    }
    warnings = []
    if failures:
        warnings.append(f"{len(failures)} runs failed, such as: {failures[min(failures)]['cause']}")
    if warned:
        warnings.append(f"{len(warned)} runs had a warning, such as: {warned[min(warned)]}")
    return Gathered(dict(zip(names, y.T, strict=True)), counts, warnings)
