"""`study`: how a plant's results depend on its parameters."""

import math
import pickle
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from outgas.output.files import Folder
from outgas.output.tabular import finite, publish_table
from outgas.studies import pool, ranking
from outgas.studies.factors import DUMMY, Factor, Factors, factors_of
from outgas.studies.identity import first_identity, identity
from outgas.studies.methods import METHODS, NUDGE, Method, spread
from outgas.studies.store import Store
from outgas.studies.worker import TOLERANCE, Job, evaluate, outputs
from outgas_influent.series import Influent
from outgas_influent.tables.options import refuse
from outgas_orchestrator.plant.flowsheet import local, owner
from outgas_orchestrator.plant.plant import ACCOUNTANT
from outgas_orchestrator.repeat import Repeater, equations_of
from outgas_orchestrator.results.stamp import stamp
from outgas_orchestrator.results.summary import about_the_plant
from outgas_orchestrator.scenario.scenario import Scenario, plant_file, scenario_of
from outgas_orchestrator.simulation import Progress, quiet
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, SimulationError, nearest

DEFAULT_OUTPUTS = ("total_kgCO2e_m3", "EQI", "OCI", "N2O_factor_pct")
MAX_VALUES = 100_000_000
"""Runs times factors."""


def _cropped(scenario: Scenario) -> dict[str, Any]:
    """The scenario's fields, with no more influent than the period needs."""
    influent, period = scenario.influent, scenario.period
    first, last = np.searchsorted(influent.time, [period.day(0), period.day(period.steps)])
    rows = slice(max(first - 1, 0), last + 1)
    part = Influent(influent.name, influent.time[rows].copy(), influent.values[rows].copy())
    return {"influent": part, "mean_influent": scenario.mean_influent, "period": period}


def _nudged(scenario: Scenario, factor: Factor) -> Factor:
    parameter = (
        None
        if owner(factor.name) == DUMMY
        else scenario.plant.units[owner(factor.name)].model.parameters.get(local(factor.name))
    )
    if not factor.value:
        raise InputError(f"{factor.name}: is 0, so it has no relative sensitivity")
    low, high = sorted(
        np.clip(factor.value * np.array([1 - NUDGE, 1 + NUDGE]), *(parameter.range if parameter else (None, np.inf)))
    )
    return factor._replace(low=float(low), high=float(high))


def _refuse_unused(
    method: str, samples: int | None, seed: int, second_order: bool, workers: int | None, scheduler: str | None
) -> None:
    unused: dict[str, str] = {}
    if METHODS[method].default_samples == 1:
        given = [name for name, value in (("samples", samples), ("seed", seed)) if value]
        unused |= dict.fromkeys(given, f"{method} draws no samples")
    if not second_order and method != "sobol":
        unused["no-second-order"] = "it is for sobol"
    if workers and scheduler:
        unused["workers"] = "the cluster of --scheduler has its own"
    refuse(unused)


def _take_over(earlier: Store, store: Store, job: Job, x: Array) -> None:
    """Copies the runs that 0.1.0 stored for the same equations, if one of them comes out the same today."""
    records = [record for record in earlier.records() if "outputs" in record]
    if not records:
        return
    run, stored = records[-1]["run"], records[-1]["outputs"]
    today = evaluate(pickle.dumps(job), [(run, x[run].tolist())])[0].get("outputs", {})
    # A stream that is dry had 0 then.
    if today.keys() == stored.keys() and all(
        today[name] is None or math.isclose(today[name], stored[name] or 0, rel_tol=1e-6, abs_tol=1e-9)
        for name in today
    ):
        store.add(records)


def _run_the_rest(store: Store, job: Job, x: Array, workers: int, scheduler: str | None, progress: Progress) -> int:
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
                progress("Running", done := done + len(records), len(x))
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"{done} of {len(x)} runs are done; the same command resumes") from None
    return resumed


def _collect(store: Store, names: Sequence[str], x: Array, method: Method) -> tuple[Array, dict[str, Any], list[str]]:
    """The results, the counts for the summary, and warnings."""
    y, cpu = np.full((len(x), len(names)), np.nan), np.zeros(len(x))
    failures, retried, warned = {}, set(), {}
    for record in store.records():
        run = record["run"]
        cpu[run] = record.get("cpu_s", 0.0)
        if "error" in record:
            values = dict(zip(method.names, x[run].tolist(), strict=True))
            failures[run] = {"run": run, "cause": record["error"], "values": values}
            continue
        failures.pop(run, None)
        y[run] = [record["outputs"][name] for name in names]
        if record["retried"]:
            retried.add(run)
        if record["warned"]:
            warned[run] = record.get("warnings", ["washout or a soured digester"])[0]
    counts = {"runs": len(x), "failed": len(failures), "retried": len(retried), "with_warnings": len(warned)}
    said = [f"{len(failures)} runs failed, such as: {failures[min(failures)]['cause']}"] if failures else []
    if warned:
        said.append(f"{len(warned)} runs had a warning, such as: {warned[min(warned)]}")
    return (
        y,
        counts | {"cpu_s_per_run": float(cpu.mean()), "failures": [failures[run] for run in sorted(failures)]},
        said,
    )


def _analyse(
    method: Method, x: Array, results: Mapping[str, Array], chosen: Sequence[str], notes: list[str]
) -> dict[str, Any]:
    sampled = method.default_samples > 1
    finite_runs = np.isfinite([results[name] for name in chosen]).all(axis=0)
    whole = np.asarray(finite_runs.reshape(-1, method.block).all(axis=1))
    if sampled and not whole.all():
        notes.append(
            f"{(~whole).sum()} of {whole.size} samples have a run that failed, or in which an output's stream was dry. "
            "They are left out, which may bias the result."
        )
    if whole.sum() < 2 or not (sampled or whole[0]):
        raise SimulationError("too many runs failed for a result")
    kept = np.repeat(whole, method.block) | (not sampled)
    with warnings.catch_warnings(action="ignore"):
        found: dict[str, Any] = {"indices": {name: method.analyse(x[kept], results[name][kept]) for name in chosen}}
    return found | ({"percentiles": {name: spread(y[kept]) for name, y in results.items()}} if sampled else {})


def _rank(summary: dict[str, Any], output: str) -> None:
    summary["ranking"] = ranking.ranking(summary, output)
    if failing := ranking.failing(summary):
        summary["warnings"].append(
            f"runs failed at a bound of {', '.join(failing)}; their effect may be any, so they rank first"
        )
    if not any(ranking.strength(summary, entry) for entry in summary["indices"][output].values()):
        summary["warnings"].append(f"no factor moves {output}, so their ranking means nothing")


def _store(folder: Path, job: Job, base: Scenario, x: Array, repeater: Repeater) -> Store:
    store = Store(folder, identity(job, base.plant, x, repeater))
    if not store.path.exists() and any(folder.glob("runs-*.jsonl")):
        if earlier := first_identity(job, base.plant, x, repeater):
            _take_over(Store(folder, earlier), store, job, x)
        if not store.path.exists():
            base.notes.append(
                "The runs stored in the folder are of another study or other equations: they are kept, and not used."
            )
    return store


def study(
    method: str,
    plant: str | Path = "urban",
    *,
    factors: Factors | None = None,
    top: int | None = None,
    output: Sequence[str] = (),
    samples: int | None = None,
    seed: int = 0,
    second_order: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    progress: Progress = quiet,
    **scenario: Any,
) -> pd.DataFrame:
    """`method` is oat, local, morris, sobol or uncertainty. Gives the indices by output and factor, with the summary in `attrs`.

    `factors` is a table, an earlier study's folder (its `top` factors), a list of names, or a dict of bounds. `scenario` takes
    `influent`, `start`, `days`, `evaluate_from`, `step`, `set` and `swap`, as `run` does. With `out`, the same call resumes.
    """
    pool.leave_if_worker()
    if method not in METHODS:
        raise InputError(f"unknown study {method!r}; {nearest(method, METHODS)}")
    if (samples is not None and samples < 2) or (workers is not None and not 1 <= workers <= 1024) or seed < 0:
        raise InputError("--samples must be at least 2, --workers from 1 to 1024, and --seed at least 0")
    _refuse_unused(method, samples, seed, second_order, workers, scheduler)
    file = plant_file(plant, **scenario)
    base = scenario_of(file)
    varied = factors_of(file, base.plant, factors, top, base.notes)
    if method == "local":
        varied = [_nudged(base, factor) for factor in varied]
        if isinstance(factors, Mapping) and any(bounds is not None for bounds in factors.values()):
            base.warnings.append(
                f"the factors' bounds have no effect: local moves each by {100 * NUDGE:g} %; oat uses them"
            )
    design = METHODS[method](varied, samples or METHODS[method].default_samples, seed, second_order)
    if design.runs * len(varied) > MAX_VALUES:
        raise InputError(
            f"--samples: {design.runs} runs of {len(varied)} factors are past the limit of {MAX_VALUES} values"
        )

    asked = [
        name.removeprefix("streams.").removeprefix("means.").removeprefix("indices.").removeprefix("emissions.")
        for name in output
    ]
    sums = [f"{port}.{name}" for port in base.plant.ports for name in ("TSS", "COD", "BOD5", "TKN", "TN")]
    inner = [name for name in (*base.plant.columns, *sums) if owner(name) != ACCOUNTANT]
    job = Job(file, _cropped(base), design.names, [name for name in asked if name in inner], equations_of(base.plant))
    progress("Loading the plant (the first run compiles it)", 0, 0)
    repeater = job.repeater()
    headline = repeater.run({}, file.value("tolerance") or TOLERANCE)
    nominal = outputs(headline, job.columns)
    known = [name for name, value in nominal.items() if value is not None]
    if unknown := [name for name in asked if name not in known]:
        raise InputError(
            f"--output {unknown[0]}: is not a result that this plant has; {nearest(unknown[0], known + inner)}"
        )
    chosen = asked or [name for name in DEFAULT_OUTPUTS if name in known]
    names = list(
        dict.fromkeys([*chosen, "total_kgCO2e_d", *(name for name in known if name.startswith(("ledger.", "scope")))])
    )

    x = design.sample()
    with ExitStack() as cleanup:
        folder = Folder(
            out or cleanup.enter_context(tempfile.TemporaryDirectory()),
            "study",
            ["indices.csv", "samples.csv", "report.html"],
        )
        cleanup.callback(folder.discard)
        store = _store(folder.path, job, base, x, repeater)
        resumed = _run_the_rest(store, job, x, workers or pool.cores(), scheduler, progress)

        y, counts, about_runs = _collect(store, names, x, design)
        results, notes = dict(zip(names, y.T, strict=True)), base.notes
        summary: dict[str, Any] = stamp() | {
            "study": method,
            "plant": base.plant.name,
            "influent": base.influent.name,
            "seed": seed,
            "resumed": resumed,
        }
        summary |= {
            "window_d": [base.period.day(base.period.first_evaluated), base.period.day(base.period.steps)],
            **counts,
        }
        summary["factors"] = {f.name: {"value": f.value, "low": f.low, "high": f.high} for f in varied}
        summary["nominal"] = {name: nominal[name] for name in names}
        summary["warnings"] = about_runs + about_the_plant(base, headline)
        try:
            summary = finite(
                summary | _analyse(design, x, results, chosen, notes) | {"rank_by": design.rank_by, "notes": notes}
            )
        except SimulationError as error:
            raise SimulationError(f"{error}: {' '.join(about_runs)}") from None
        _rank(summary, chosen[0])
        rows = {
            (name, factor): {key: value for key, value in entry.items() if not isinstance(value, dict | list)}
            for name, indices in summary["indices"].items()
            for factor, entry in indices.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["output", "factor"])
        if out:
            from outgas.output.report.studies import study_page

            headers = [f"{name} (result)" if name in design.names else name for name in names]
            samples_table = pd.DataFrame(np.hstack([x, y]), columns=[*design.names, *headers])
            samples_table.to_csv(folder.draft("samples.csv"), index_label="run")
            publish_table(
                folder,
                "indices.csv",
                table,
                summary,
                study_page(summary, {name: ranking.ranked(summary, name) for name in chosen}, results),
            )
    table.attrs = summary
    return table
