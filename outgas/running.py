"""`run` and `steady`."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from outgas.output.files import REPORT, Folder, read_summary, writing
from outgas.output.report.run import Curves, run_page
from outgas.result import EMISSIONS, TIMESERIES, KeptRows, Result, ledger_csv
from outgas_orchestrator import stepcheck
from outgas_orchestrator.results.timeseries import Timeseries
from outgas_orchestrator.scenario.scenario import load
from outgas_orchestrator.simulation import Incomplete, Progress, quiet, simulate
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, SimulationError


class _SeriesFile:
    """Rows go to disk as they come, so a long run needs no more memory than a short one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.writer: Any = None

    def append(self, columns: dict[str, Array]) -> None:
        import pyarrow as pa
        from pyarrow import csv

        def present(values: Any) -> Any:
            """Arrow's mask of the cells that are not left empty."""
            missing = np.isnan(values)
            return pa.py_buffer(np.packbits(~missing, bitorder="little")) if missing.any() else None

        # Single precision is far finer than the model, and halves the file.
        typed = [values.astype(np.float64 if name == "time_d" else np.float32) for name, values in columns.items()]
        arrays = [
            pa.Array.from_buffers(pa.from_numpy_dtype(v.dtype), len(v), [present(v), pa.py_buffer(v)]) for v in typed
        ]
        batch = pa.RecordBatch.from_arrays(arrays, list(columns))
        with writing(self.path.parent):
            self.writer = self.writer or csv.CSVWriter(str(self.path), batch.schema)
            self.writer.write(batch)

    def close(self) -> None:
        if self.writer:
            self.writer.close()
            self.writer = None


def _keep(folder: Folder, summary: dict[str, Any]) -> Path:
    """Publish the rows of a run that stopped early, but not over a finished one."""
    if (read_summary(folder.path) or {}).get("complete"):
        rows, folder = folder.drafts[TIMESERIES], Folder(folder.path / "incomplete", "run", [TIMESERIES])
        folder.drafts[TIMESERIES] = rows
    folder.publish(summary)
    return folder.path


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

    `plant` is a shipped name or a file. Days are on the influent's clock. `set` maps `unit.name` to a value, and `swap`
    a unit to an FMU file. With `out` the results and the report are written to that folder. `check_step` also runs the
    fused plant, and puts the differences in the summary as `step_check`. `progress` is called with (what, done, total).
    """
    scenario = load(
        plant, influent, set, False, swap=swap, start=start, days=days, evaluate_from=evaluate_from, step=step
    )
    if check_step and scenario.plant.foreign:
        raise InputError("--check-step: a plant with a foreign FMU cannot be fused; compare two steps instead")
    columns = Timeseries(scenario.plant)

    def simulated(record: Callable[[Array, Array], None]) -> dict[str, Any]:
        summary = simulate(scenario, engine, record, progress)
        return summary | {"step_check": stepcheck.check_step(scenario, summary, progress)} if check_step else summary

    if out is None:
        blocks: list[dict[str, Array]] = []

        def remember(days: Array, rows: Array) -> None:
            blocks.append({name: values.copy() for name, values in columns(days, rows).items()})

        try:
            summary = simulated(remember)
        except Incomplete as stop:
            raise (KeyboardInterrupt if stop.interrupted else SimulationError)(str(stop)) from None
        return Result(summary, None, {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]})

    folder = Folder(out, "run", [TIMESERIES, EMISSIONS, REPORT])
    series, curves = _SeriesFile(folder.draft(TIMESERIES)), Curves(scenario.period.steps)

    def write(days: Array, rows: Array) -> None:
        series.append(block := columns(days, rows))
        curves.append(block)

    with ExitStack() as cleanup:
        cleanup.callback(folder.discard)
        cleanup.callback(series.close)
        try:
            summary = simulated(write)
        except Incomplete as stop:
            series.close()
            message = f"{stop}\nThe {stop.summary['rows']} rows so far are in {_keep(folder, stop.summary)}, marked incomplete."
            raise (KeyboardInterrupt if stop.interrupted else SimulationError)(message) from None
        series.close()
        folder.write(EMISSIONS, ledger_csv(summary))
        folder.write(REPORT, run_page(summary, scenario.plant, curves))
        result = Result(summary, folder.path, KeptRows(folder.drafts[TIMESERIES]))
        folder.publish(summary)
    return result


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

    The arguments are those of `run`. The summary also has every state, under `states`.
    """
    scenario = load(
        plant, influent, set, True, swap=swap, start=start, days=days, evaluate_from=evaluate_from, step=step
    )
    engine = engine or (None if scenario.plant.foreign else "fused")
    if out is None:
        return Result(simulate(scenario, engine, progress=progress, with_states=True))
    folder = Folder(out, "steady", [EMISSIONS])
    try:
        summary = simulate(scenario, engine, progress=progress, with_states=True)
        folder.write(EMISSIONS, ledger_csv(summary))
        folder.publish(summary)
    finally:
        folder.discard()
    return Result(summary, folder.path)
