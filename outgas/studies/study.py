"""`study`: how a plant's results depend on its parameters."""

import pickle
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fmus import cache
from fmus.core import Array
from influent.series import Influent
from orchestrator.flowsheet import local, owner
from orchestrator.plant import ACCOUNTANT
from orchestrator.scenario import Scenario, plant_file, scenario_of
from orchestrator.simulation import Progress, quiet
from orchestrator.stamp import stamp
from outgas.files import Folder
from outgas.studies import pool
from outgas.studies.factors import DUMMY, Factor, Factors, factors_of
from outgas.studies.methods import METHODS, NUDGE, Method, spread
from outgas.studies.store import Store
from outgas.studies.worker import TOLERANCE, Job, outputs
from outgas.tabular import finite, publish_table
from units.errors import InputError, SimulationError, nearest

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


def _collect(store: Store, names: Sequence[str], x: Array, method: Method) -> tuple[Array, dict[str, Any]]:
    y, cpu = np.full((len(x), len(names)), np.nan), np.zeros(len(x))
    failures, retried, warned = {}, set(), set()
    for record in store.records():
        run = record["run"]
        cpu[run] = record.get("cpu_s", 0.0)
        if "error" in record:
            failures[run] = {
                "run": run,
                "cause": record["error"],
                "values": dict(zip(method.names, x[run].tolist(), strict=True)),
            }
            continue
        y[run] = [record["outputs"][name] for name in names]
        retried |= {run} if record["retried"] else set()
        warned |= {run} if record["warned"] else set()
    counts = {"runs": len(x), "failed": len(failures), "retried": len(retried), "with_warnings": len(warned)}
    return y, counts | {"cpu_s_per_run": float(cpu.mean()), "failures": [failures[run] for run in sorted(failures)]}


def _analyse(
    method: Method, x: Array, results: Mapping[str, Array], chosen: Sequence[str], notes: list[str]
) -> dict[str, Any]:
    sampled = method.default_samples > 1
    whole = np.asarray(np.isfinite(results[chosen[0]]).reshape(-1, method.block).all(axis=1))
    if sampled and not whole.all():
        notes.append(
            f"{(~whole).sum()} of {whole.size} samples have a failed run and are left out, which may bias the result."
        )
    if whole.sum() < 2 or not (sampled or whole[0]):
        raise SimulationError("too many runs failed for a result")
    kept = np.repeat(whole, method.block) | (not sampled)
    with warnings.catch_warnings(action="ignore"):
        found: dict[str, Any] = {"indices": {name: method.analyse(x[kept], results[name][kept]) for name in chosen}}
    strength = {
        name: abs(np.nan_to_num(entry[method.rank_by] or 0)) for name, entry in found["indices"][chosen[0]].items()
    }
    found["ranking"] = sorted(strength, key=lambda name: -strength[name])
    return found | ({"percentiles": {name: spread(y[kept]) for name, y in results.items()}} if sampled else {})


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
    if method not in METHODS:
        raise InputError(f"unknown study {method!r}; {nearest(method, METHODS)}")
    if (samples is not None and samples < 2) or (workers is not None and not 1 <= workers <= 1024) or seed < 0:
        raise InputError("--samples must be at least 2, --workers from 1 to 1024, and --seed at least 0")
    influent = scenario.pop("influent", None)
    file = plant_file(plant, **scenario)
    base = scenario_of(file, influent)
    varied = factors_of(file, base.plant, factors, top)
    varied = [_nudged(base, factor) for factor in varied] if method == "local" else varied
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
    job = Job(file, _cropped(base), design.names, [name for name in asked if name in inner])
    progress("Loading the plant (the first run compiles it)", 0, 0)
    repeater = job.repeater()
    nominal = outputs(repeater.run({}, file.value("tolerance") or TOLERANCE), job.columns)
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
    equations = (
        repeater.fused.build.key
        if repeater.fused
        else [unit.foreign and unit.foreign.folder.parent.name for unit in base.plant.foreign]
    )
    settings = [
        (name, {key: s.value for key, s in table.items()})
        for name, table in (*file.units.items(), ("", file.schedules | file.signals | file.links))
    ]
    arrays = (
        array.tobytes()
        for array in (x, job.scenario["influent"].values, job.scenario["influent"].time, base.mean_influent)
    )
    values = (
        [unit.values for unit in base.plant.units.values()],
        [unit.model.starts for unit in base.plant.units.values()],
    )
    identity = cache.digest(
        version("outgas"),
        equations,
        settings,
        values,
        base.period,
        file.value("tolerance"),
        base.plant.spin_up,
        design.names,
        job.columns,
        *arrays,
    )

    with ExitStack() as cleanup:
        folder = Folder(
            out or cleanup.enter_context(tempfile.TemporaryDirectory()), ["indices.csv", "samples.csv", "report.html"]
        )
        cleanup.callback(folder.discard)
        store = Store(folder.path, identity)
        finished = np.zeros(len(x), dtype=bool)
        finished[[record["run"] for record in store.records()]] = True
        resumed = done = int(finished.sum())
        batches = pool.run_all(
            pickle.dumps(job), x, np.flatnonzero(~finished).tolist(), workers or pool.cores(), scheduler
        )
        try:
            for records in cleanup.enter_context(closing(batches)):
                store.add(records)
                progress("Running", done := done + len(records), len(x))
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"{done} of {len(x)} runs are done; the same command resumes") from None

        y, counts = _collect(store, names, x, design)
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
        summary["warnings"] = (
            [f"{counts['failed']} runs failed, such as: {counts['failures'][0]['cause']}"] if counts["failed"] else []
        )
        summary["warnings"] += (
            [f"{counts['with_warnings']} runs had washout or a soured digester"] if counts["with_warnings"] else []
        )
        try:
            summary = finite(
                summary | _analyse(design, x, results, chosen, notes) | {"rank_by": design.rank_by, "notes": notes}
            )
        except SimulationError as error:
            raise SimulationError(f"{error}: {' '.join(summary['warnings'])}") from None
        rows = {
            (name, factor): {key: value for key, value in entry.items() if not isinstance(value, dict | list)}
            for name, indices in summary["indices"].items()
            for factor, entry in indices.items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["output", "factor"])
        if out:
            from outgas.report.studies import study_page

            headers = [f"{name} (result)" if name in design.names else name for name in names]
            samples_table = pd.DataFrame(np.hstack([x, y]), columns=[*design.names, *headers])
            samples_table.to_csv(folder.draft("samples.csv"), index_label="run")
            publish_table(folder, "indices.csv", table, summary, study_page(summary, results))
    table.attrs = summary
    return table
