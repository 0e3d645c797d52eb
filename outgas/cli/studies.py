"""The commands `study` and `calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import outgas
from outgas.cli.options import (
    EvaluateFrom,
    Json,
    Out,
    Plant,
    Swap,
    once,
    option,
    pairs,
    period_options,
    present,
    shares,
    table_options,
)
from outgas_units.core.errors import InputError

if TYPE_CHECKING:
    from outgas.output.summaries import FitSummary, StudySummary


def _bounded(items: list[str] | None, flag: str) -> dict[str, list[float] | None]:
    """`unit.name`, or `unit.name=low:high`."""
    once([item.partition("=")[0] for item in items or ()], flag)
    try:
        split = (item.partition("=") for item in items or ())
        return {
            name.strip(): [float(bound) for bound in bounds.split(":")] if bounds else None for name, _, bounds in split
        }
    except ValueError:
        raise InputError(f"{' '.join(items or ())}: write bounds as unit.name=low:high") from None


def _print_study(summary: "StudySummary") -> None:
    from outgas.output import terminal
    from outgas.studies.ranking import ranked

    terminal.say(
        f"{summary['plant']}: {summary['runs']} runs, {summary['failed']} failed, {summary['cpu_s_per_run']:.2g} CPU s each\n",
        "bold",
    )
    if summary["study"] == "uncertainty":
        keys = ("p2.5", "p50", "p97.5")
        rows = (
            [name, summary["nominal"][name], *(found[key] for key in keys)]
            for name, found in summary["percentiles"].items()
        )
        terminal.table("Percentiles; ledger lines in kg CO2e/d", ["", "nominal", *keys], rows)
    for output in summary["indices"] if summary["study"] != "uncertainty" else ():
        entries = ranked(summary, output)
        terminal.table(
            output,
            ["factor", *next(iter(entries.values()))],
            [[name, *entry.values()] for name, entry in entries.items()][:8],
            missing="",
        )
    terminal.remarks(summary["notes"])


@shares(period=period_options)
def study(
    method: Annotated[str, typer.Argument(help="oat, local, morris, sobol or uncertainty.")],
    plant: Plant = "urban",
    *,
    factors: Annotated[
        Path | None, option("--factors", "FILE", "A table of name, low, high; or an earlier study's folder.")
    ] = None,
    top: Annotated[int | None, option("--top", "N", "Only the first N of those factors.")] = None,
    factor: Annotated[
        list[str] | None, option("--factor", "UNIT.NAME[=LOW:HIGH]", "One factor, in place of a table; repeatable.")
    ] = None,
    output: Annotated[list[str] | None, option("--output", "NAME", "A result to analyse; repeatable.")] = None,
    samples: Annotated[int | None, option("--samples", "N", "Base samples, or Morris trajectories.")] = None,
    seed: Annotated[int, option("--seed", "N", "Seed of the samples.")] = 0,
    second_order: Annotated[
        bool, option("--second-order/--no-second-order", None, "Sobol's pairs, for twice the runs.")
    ] = True,
    workers: Annotated[int | None, option("--workers", "N", "Local processes; by default one for each core.")] = None,
    scheduler: Annotated[str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster.")] = None,
    period: dict[str, Any],
    evaluate_from: EvaluateFrom = None,
    swap: Swap = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Sensitivity or uncertainty of a plant's results. Writes to results/PLANT-METHOD, and resumes from there."""
    from outgas.output import terminal

    if factors and factor:
        raise InputError("give --factors or --factor, not both")
    out = out or Path("results", f"{Path(plant).stem}-{Path(method).name}")
    options: dict[str, Any] = period | {
        "evaluate_from": evaluate_from,
        "swap": pairs(swap, "--swap"),
        "factors": factors or _bounded(factor, "--factor") or None,
    }
    options |= {"top": top, "output": output or (), "samples": samples, "seed": seed, "second_order": second_order}
    with terminal.progress() as progress:
        table = outgas.study(method, plant, workers=workers, scheduler=scheduler, out=out, progress=progress, **options)
    present(table.attrs, json, _print_study, out)


def _print_fit(summary: "FitSummary") -> None:
    from outgas.output import terminal
    from outgas.output.report.studies import goodness_rows

    rows = ([name, p["start"], p["value"], p["ci_low"], p["ci_high"]] for name, p in summary["parameters"].items())
    terminal.table(
        f"Fitted to {summary['data']} in {summary['runs']} runs", ["", "start", "fitted", "95 % from", "to"], rows
    )
    terminal.table("Errors", ["series", "", "values", "RMSE", "MAPE, %"], goodness_rows(summary), missing="")
    terminal.remarks(summary["notes"])


@shares(period=period_options, table=table_options)
def calibrate(
    plant: Annotated[str, typer.Argument(help="A shipped plant's name, or a plant file.")],
    data: Annotated[Path, typer.Argument(help="A table of measured series.")],
    *,
    fit: Annotated[list[str] | None, option("--fit", "UNIT.NAME[=LOW:HIGH]", "A parameter to fit; repeatable.")] = None,
    then: Annotated[
        list[str] | None, option("--then", "UNIT.NAME[=LOW:HIGH]", "One to fit afterwards, to the N2O series.")
    ] = None,
    hold_out_from: Annotated[float | None, option("--hold-out-from", "DAY", "Later data only test the fit.")] = None,
    daily: Annotated[bool | None, option("--daily/--no-daily", None, "Whether the values are daily means.")] = None,
    period: dict[str, Any],
    evaluate_from: EvaluateFrom = None,
    swap: Swap = None,
    out: Out = None,
    json: Json = False,
    table: dict[str, Any],
) -> None:
    """Fit parameters to measured series. Writes the fitted plant to results/PLANT-fit unless --out is given."""
    from outgas.output import terminal

    out = out or Path("results", f"{Path(plant).stem}-fit")
    options: dict[str, Any] = period | table
    options |= {"evaluate_from": evaluate_from, "swap": pairs(swap, "--swap")}
    options |= {"hold_out_from": hold_out_from, "daily": daily}
    with terminal.progress() as progress:
        found = outgas.calibrate(
            plant,
            data,
            fit=_bounded(fit, "--fit"),
            then=_bounded(then, "--then"),
            out=out,
            progress=progress,
            **options,
        )
    present(found.attrs, json, _print_fit, out)
