"""`study`: how a plant's results depend on its parameters."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from outgas.output.files import REPORT, Folder
from outgas.output.summaries import StudySummary
from outgas.output.tabular import finite, publish_table
from outgas.studies import pool, ranking
from outgas.studies.analysis import analyse, rank
from outgas.studies.design import check_options, design_of, nudged
from outgas.studies.factors import Factors, factors_of
from outgas.studies.methods import Method
from outgas.studies.runs import Gathered, gather, run_the_rest, store_for
from outgas.studies.worker import TOLERANCE, Job, outputs
from outgas_influent.series import Influent
from outgas_orchestrator.plant.flowsheet import owner
from outgas_orchestrator.plant.plant import ACCOUNTANT, Plant
from outgas_orchestrator.repeat import equations_of
from outgas_orchestrator.results.stamp import stamp
from outgas_orchestrator.results.summary import about_the_plant
from outgas_orchestrator.scenario.scenario import Scenario, plant_file, scenario_of
from outgas_orchestrator.settings import PlantFile
from outgas_orchestrator.simulation import Progress, quiet
from outgas_units.core import water
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.notices import texts

DEFAULT_OUTPUTS = ("total_kgCO2e_m3", "EQI", "OCI", "N2O_factor_pct")
TABLE, SAMPLES = "indices.csv", "samples.csv"


class _Outputs(NamedTuple):
    chosen: list[str]
    """Those to analyse."""
    nominal: dict[str, float | None]
    """The plant's own value of each that is kept: those, the total and the ledger."""


def _inner_results(plant: Plant) -> list[str]:
    """Those that a run works out only if they are asked for."""
    sums = [f"{port}.{name}" for port in plant.ports for name in water.SUMS]
    return [name for name in (*plant.columns, *sums) if owner(name) != ACCOUNTANT]


def _job(file: PlantFile, base: Scenario, design: Method, asked: Sequence[str]) -> Job:
    """With no more of the influent than the period needs."""
    influent, period, inner = base.influent, base.period, _inner_results(base.plant)
    first, last = np.searchsorted(influent.time, [period.day(0), period.day(period.steps)])
    rows = slice(max(first - 1, 0), last + 1)
    part = Influent(influent.name, influent.time[rows].copy(), influent.values[rows].copy())
    columns = [name for name in asked if name in inner]
    return Job(file, part, base.mean_influent, period, design.names, columns, equations_of(base.plant))


def _outputs(plant: Plant, nominal: Mapping[str, float | None], asked: list[str]) -> _Outputs:
    known = [name for name, value in nominal.items() if value is not None]
    for name in asked:
        if name not in known:
            hint = nearest(name, known + _inner_results(plant))
            raise InputError(f"--output {name}: is not a result that this plant has; {hint}")
    chosen = asked or [name for name in DEFAULT_OUTPUTS if name in known]
    kept = [*chosen, "total_kgCO2e_d", *(name for name in known if name.startswith(("ledger.", "scope")))]
    return _Outputs(chosen, {name: nominal[name] for name in kept})


def _summary(
    method: str,
    base: Scenario,
    design: Method,
    x: Array,
    wanted: _Outputs,
    runs: Gathered,
    resumed: int,
    warnings: list[str],
) -> StudySummary:
    period = base.period
    summary: StudySummary = {
        **stamp(),
        "study": method,
        "plant": base.plant.name,
        "influent": base.influent.name,
        "seed": design.seed,
        "resumed": resumed,
        "window_d": [period.day(period.first_evaluated), period.day(period.steps)],
        **runs.counts,
        "factors": {f.name: {"value": f.value, "low": f.low, "high": f.high} for f in design.factors},
        "nominal": wanted.nominal,
        "warnings": runs.warnings + warnings,
        **analyse(design, x, runs, wanted.chosen, base.notes),
        "rank_by": design.rank_by,
        "notes": base.notes,
        "ranking": [],
    }
    summary = finite(summary)
    rank(summary, wanted.chosen[0])
    return summary


def _table(summary: StudySummary) -> pd.DataFrame:
    rows = {
        (output, factor): ranking.single_values(entry)
        for output, indices in summary["indices"].items()
        for factor, entry in indices.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["output", "factor"])


def _publish(
    folder: Folder, summary: StudySummary, table: pd.DataFrame, x: Array, results: Mapping[str, Array]
) -> None:
    from outgas.output.report.studies import study_page

    factors = list(summary["factors"])
    headers = [f"{name} (result)" if name in factors else name for name in results]
    samples = pd.DataFrame(np.column_stack([x, *results.values()]), columns=[*factors, *headers])
    samples.to_csv(folder.draft(SAMPLES), index_label="run")
    rankings = {output: ranking.ranked(summary, output) for output in summary["indices"]}
    publish_table(folder, TABLE, table, summary, study_page(summary, rankings, results))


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
    influent: str | Path | None = None,
    start: float | None = None,
    days: float | None = None,
    evaluate_from: float | None = None,
    step: str | None = None,
    set: Mapping[str, object] | None = None,
    swap: Mapping[str, str | Path] | None = None,
    out: str | Path | None = None,
    progress: Progress = quiet,
) -> pd.DataFrame:
    """Find how a plant's results depend on its parameters.

    On Windows and macOS each worker imports your script, so call it under `if __name__ == "__main__":`.

    Args:
        method: "oat", "local", "morris", "sobol" or "uncertainty".
        plant: A shipped plant's name, or a plant file.
        factors: A dict of bounds, a list of names, a table, or an earlier study's folder. By default the plant's own.
        top: Only so many of the first factors.
        output: The results to analyse, such as "EQI" or "effluent.S_NH". The ranking is by the first.
        samples: The base samples, or Morris's trajectories.
        seed: That of the samples.
        second_order: Whether a Sobol study finds the pairs' indices too, for twice the runs.
        workers: The local processes; by default one for each core.
        scheduler: The address of a Dask cluster to run on.
        influent, start, days, evaluate_from, step, set, swap: As for `run`.
        out: The folder for the runs, the results and the report. With it, the same call resumes.
        progress: As for `run`.

    Returns:
        The indices by output and factor, with the summary in `attrs`.

    >>> found = outgas.study("oat", "bsm1", factors=["reactor.Y_H", "reactor.mu_A"], output=["effluent.S_NH"], days=1)
    >>> found.attrs["runs"], found.attrs["ranking"][0]
    (5, 'reactor.mu_A')
    """
    pool.leave_if_worker()
    check_options(method, samples, seed, second_order, workers, scheduler)
    file = plant_file(
        plant, set, influent=influent, start=start, days=days, evaluate_from=evaluate_from, step=step, swap=swap
    )
    base = scenario_of(file)
    varied = factors_of(file, base.plant, factors, top, base.notes)
    design = design_of(
        method, nudged(base, varied, factors) if method == "local" else varied, samples, seed, second_order
    )
    asked = [re.sub(r"^(streams|means|indices|emissions)\.", "", name) for name in output]
    job = _job(file, base, design, asked)

    progress("Loading the plant (the first run compiles it)", 0, 0)
    repeater = job.repeater()
    nominal = repeater.run({}, file.value("tolerance") or TOLERANCE)
    wanted, x = _outputs(base.plant, outputs(nominal.summary, job.columns), asked), design.sample()

    with ExitStack() as cleanup:
        folder = Folder(out or cleanup.enter_context(tempfile.TemporaryDirectory()), "study", [TABLE, SAMPLES, REPORT])
        cleanup.callback(folder.discard)
        store = store_for(folder.path, job, base, x, repeater)
        resumed = run_the_rest(store, job, x, workers or pool.cores(), scheduler, progress)
        runs = gather(store, list(wanted.nominal), design.names, x)
        summary = _summary(method, base, design, x, wanted, runs, resumed, texts(about_the_plant(base, nominal)))
        table = _table(summary)
        if out:
            _publish(folder, summary, table, x, runs.results)
    table.attrs = dict(summary)
    return table
