"""`run` and `steady`."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from outgas.output.files import REPORT, Folder, read_summary
from outgas.output.report.run import Curves, run_page
from outgas.output.series import SeriesFile
from outgas.result import EMISSIONS, TIMESERIES, KeptRows, Result, ledger_csv
from outgas_orchestrator.results.schema import Stopped, Summary
from outgas_orchestrator.results.timeseries import Timeseries
from outgas_orchestrator.scenario.scenario import Scenario, load
from outgas_orchestrator.simulation import Incomplete, Progress, Record, quiet, simulate
from outgas_orchestrator.stepcheck import simulate_and_check
from outgas_units.core.constants import Array


def _keep(folder: Folder, summary: Stopped) -> Path:
    """Publish the rows of a run that stopped early, but not over a finished one."""
    if (read_summary(folder.path) or {}).get("complete"):
        rows, folder = folder.drafts[TIMESERIES], Folder(folder.path / "incomplete", "run", [TIMESERIES])
        folder.drafts[TIMESERIES] = rows
    folder.publish(summary)
    return folder.path


def _in_memory(scenario: Scenario, simulated: Callable[[Record], Summary]) -> Result:
    columns = Timeseries(scenario.plant)
    blocks: list[dict[str, Array]] = []

    def remember(days: Array, rows: Array) -> None:
        blocks.append({name: values.copy() for name, values in columns(days, rows).items()})

    try:
        summary = simulated(remember)
    except Incomplete as stop:
        raise stop.for_the_user() from None
    return Result(summary, None, {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]})


def _to_folder(scenario: Scenario, simulated: Callable[[Record], Summary], out: str | Path) -> Result:
    columns, folder = Timeseries(scenario.plant), Folder(out, "run", [TIMESERIES, EMISSIONS, REPORT])
    series, curves = SeriesFile(folder.draft(TIMESERIES)), Curves(scenario.period.steps)

    def write(days: Array, rows: Array) -> None:
        block = columns(days, rows)
        series.append(block)
        curves.append(block)

    with ExitStack() as cleanup:
        cleanup.callback(folder.discard)
        cleanup.callback(series.close)
        try:
            summary = simulated(write)
        except Incomplete as stop:
            series.close()
            kept = f"\nThe {stop.summary['rows']} rows so far are in {_keep(folder, stop.summary)}, marked incomplete."
            raise stop.for_the_user(kept) from None
        series.close()
        folder.write(EMISSIONS, ledger_csv(summary))
        folder.write(REPORT, run_page(summary, scenario.plant, curves))
        result = Result(summary, folder.path, KeptRows(folder.drafts[TIMESERIES]))
        folder.publish(summary)
    return result


def run(
    plant: str | Path = "urban",
    *,
    influent: str | Path | None = None,
    start: float | None = None,
    days: float | None = None,
    evaluate_from: float | None = None,
    step: str | None = None,
    set: Mapping[str, object] | None = None,
    swap: Mapping[str, str | Path] | None = None,
    engine: str | None = None,
    out: str | Path | None = None,
    check_step: bool = False,
    progress: Progress = quiet,
) -> Result:
    """Simulate a plant, from its steady state on the mean influent.

    Args:
        plant: A shipped plant's name, or a plant file.
        influent: A table of flows and loads, or "bsm2" for the benchmark's. By default the plant's own.
        start: The first day, on the influent's clock.
        days: The length of the run. By default the plant's own, or the whole influent.
        evaluate_from: The first day that counts in the summary.
        step: The communication step, such as "15min" or "90s".
        set: Parameters and build options by `unit.name`, and the influent's keys by `influent.key`.
        swap: For a unit, the FMU file to use in its place.
        engine: "pythonfmu", "native" or "fused".
        out: The folder for the results and the report. Without it nothing is written.
        check_step: Also run the fused plant, and put the differences in the summary as `step_check`.
        progress: Called with what is being done, how much is finished, and of how much.

    Returns:
        A `Result`, with the summary, the ledger and the time series.

    Raises:
        InputError: For a bad file, option or value.
        SimulationError: If a unit fails.

    >>> result = outgas.run("bsm1", days=1, set={"settler.Q_w": 400})
    >>> round(result.streams.Q["sludge"]), len(result.timeseries)
    (400, 96)
    """
    scenario = load(plant, influent, set, swap=swap, start=start, days=days, evaluate_from=evaluate_from, step=step)
    simulator = simulate_and_check if check_step else simulate

    def simulated(record: Record) -> Summary:
        return simulator(scenario, engine, record, progress).summary

    return _in_memory(scenario, simulated) if out is None else _to_folder(scenario, simulated, out)


def steady(
    plant: str | Path = "urban",
    *,
    influent: str | Path | None = None,
    start: float | None = None,
    days: float | None = None,
    evaluate_from: float | None = None,
    step: str | None = None,
    set: Mapping[str, object] | None = None,
    swap: Mapping[str, str | Path] | None = None,
    engine: str | None = None,
    out: str | Path | None = None,
    progress: Progress = quiet,
) -> Result:
    """The plant at rest on its flow-weighted mean influent, or on the mean of the days given.

    Args:
        plant, engine, out, progress: As for `run`, but the engine is "fused" by default, and there is no report.
        influent, start, days, evaluate_from, step, set, swap: As for `run`.

    Returns:
        A `Result` with no time series. Its summary also has every state, under `states`.

    >>> round(outgas.steady("bsm1").summary["streams"]["effluent"]["S_NH"], 2)
    1.73
    """
    scenario = load(
        plant, influent, set, at_rest=True, swap=swap, start=start, days=days, evaluate_from=evaluate_from, step=step
    )
    engine = engine or (None if scenario.plant.foreign else "fused")
    if out is None:
        return Result(simulate(scenario, engine, progress=progress, with_states=True).summary)
    folder = Folder(out, "steady", [EMISSIONS])
    try:
        summary = simulate(scenario, engine, progress=progress, with_states=True).summary
        folder.write(EMISSIONS, ledger_csv(summary))
        folder.publish(summary)
    finally:
        folder.discard()
    return Result(summary, folder.path)
