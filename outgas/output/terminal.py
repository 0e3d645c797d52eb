"""Results as short tables for the terminal."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from outgas.output.files import figure
from outgas.output.summaries import ComparisonSummary, ShownKinetics, ShownPlant
from outgas_orchestrator.results.schema import Emissions, Estimates, StepError, Summary


def console(stderr: bool = False) -> Console:
    """With markup off, so that names from users' files stay text."""
    terminal = (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=None if terminal else 160)


def say(text: str, style: str | None = None, stderr: bool = False) -> None:
    printable = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
    console(stderr).print(printable, style=style, soft_wrap=True)


def table(
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    total: bool = False,
    missing: str = "not modelled",
) -> None:
    rows = list(rows)
    shown = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, min_width=len(title))
    for i, name in enumerate(header):
        numeric = any(isinstance(row[i], int | float) for row in rows)
        shown.add_column(name, justify="right" if numeric else "left", overflow="fold")
    for i, row in enumerate(rows, 1):
        shown.add_row(
            *(missing if cell is None or cell != cell else figure(cell) for cell in row),
            style="bold" if total and i == len(rows) else None,
        )
    console().print(shown)


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """Also says what became of the work after Ctrl-C."""
    try:
        with _display() as update:
            yield update
    except KeyboardInterrupt as interrupt:
        say(f"Stopped: {str(interrupt) or 'interrupted'}", stderr=True)
        raise SystemExit(130) from None


@contextmanager
def _display() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; in a log, a line for each stage and each part of it."""
    if not sys.stderr.isatty():
        said: set[tuple[str, int]] = set()
        began: dict[str, tuple[float, int]] = {}

        def log(what: str, done: int, total: int) -> None:
            parts = 10 if what == "Running" else 4
            stage = what, parts * done // total if total else 0
            if stage not in said:
                said.add(stage)
                first = began.setdefault(what, (time.monotonic(), done))
                left = (time.monotonic() - first[0]) * (total - done) / max(done - first[1], 1)
                share = f": {100 * done // total} %" if total else ""
                say(what + share + (f", about {left:.0f} s left" if left >= 5 else ""), stderr=True)

        yield log
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console(stderr=True), transient=True, refresh_per_second=2) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda what, done, total: bar.update(task, description=what, completed=done, total=total or None)


def remarks(notes: Iterable[str]) -> None:
    for note in notes:
        say(f"Note: {note}", "dim")


def warnings(texts: Iterable[str]) -> None:
    for warning in texts:
        say(f"Warning: {warning}", "yellow", stderr=True)


def _print_ledger(emissions: Emissions) -> None:
    lines = [line for line in emissions["lines"] if line["kgCO2e_d"] is None or abs(line["kgCO2e_d"]) > 1e-9]
    lines.sort(key=lambda line: -(line["kgCO2e_d"] or 0))
    rows = [
        [
            line["unit"],
            line["source"],
            line["gas"],
            line["scope"],
            line["kg_d"],
            line["kgCO2e_d"] if line["modelled"] else "",
        ]
        for line in lines
    ]
    rows.append(["Total", "" if emissions["complete"] else "incomplete", "", "", "", emissions["total_kgCO2e_d"]])
    table("Emissions", ["unit", "source", "gas", "scope", "kg/d", "kg CO2e/d"], rows, total=True)


def _print_basis(emissions: Emissions, estimates: Estimates | None) -> None:
    factor, potentials = emissions["N2O_factor_pct"], emissions["warming_potentials"]
    share = "not modelled" if factor is None else f"{figure(factor)} % of the influent nitrogen"
    say(f"{figure(emissions['total_kgCO2e_m3'])} kg CO2e/m3. N2O on site: {share}.")
    if estimates:
        valkova, old, new = map(figure, estimates["N2O_factor_pct"].values())
        say(
            f"The inventory methods give {valkova} % (Valkova, second-hand coefficients), {new} % (IPCC 2019) and {old} % (IPCC 2006)."
        )
    biogenic, avoided = figure(emissions["biogenic_kgCO2_d"]), figure(emissions["avoided_kgCO2e_d"])
    say(f"Beside the total: {biogenic} kg/d of biogenic CO2; {avoided} kg CO2e/d avoided by exported power.")
    say(
        f"Method {emissions['method']}; {potentials['set']} warming potentials (CH4 {potentials['CH4']:g}, N2O {potentials['N2O']:g})."
    )
    say(f"Grid power at {emissions['grid_kgCO2e_kWh']:g} kg CO2e/kWh: replace it with --set accountant.EF_grid=...\n")


def _print_performance(summary: Summary) -> None:
    effluent, indices = summary["streams"]["effluent"], summary["indices"]
    rows = [[name, effluent[name], limit["limit"], limit["percent_above"]] for name, limit in summary["limits"].items()]
    table("Effluent, g/m3", ["", "mean", "limit", "% of time above"], rows, missing="no flow")
    energy = ", ".join(
        f"{use} {figure(indices[f'{use}_kWh_d'])}" for use in ("aeration", "pumping", "mixing", "heating")
    )
    say(f"Quality index (EQI) {figure(indices['EQI'])} kg/d; cost index (OCI) {figure(indices['OCI'])}.")
    say(
        f"Energy, kWh/d: {energy}. Sludge {figure(indices['sludge_kg_d'])} kg/d, methane {figure(indices['methane_kg_d'])} kg/d."
    )


def _print_step_errors(title: str, errors: Mapping[str, StepError]) -> None:
    rows = [[name, f"{e['run']:.6g}", f"{e['fused']:.6g}", e["error_pct"] or 0.0] for name, e in errors.items()]
    say("")
    table(title, ["", "this run", "fused plant", "error, %"], rows)


def print_run(summary: Summary) -> None:
    start, end = summary["window_d"]
    when = "steady state" if "states" in summary else f"days {start:g} to {end:g}"
    say(f"{summary['plant']}: {when}, {summary['influent']} influent, {summary['engine']} engine\n", "bold")
    _print_ledger(summary["emissions"])
    _print_basis(summary["emissions"], summary["estimates"])
    _print_performance(summary)
    say(f"Balances close to {max(balance['residual'] for balance in summary['balances'].values()):.0e}.")
    if "step_check" in summary:
        _print_step_errors(f"Error from the step of {summary['step_s']} s", summary["step_check"])
    remarks(summary["notes"])


def print_plant(plant: ShownPlant) -> None:
    say(f"{plant['plant']}: {plant['description']}\n", "bold")
    links = (
        [source, target, "recycle" if source in plant["recycles"] else ""] for source, target in plant["links"].items()
    )
    table("Links", ["from", "to", ""], links)
    if plant["influent"]:
        table("Influent", ["key", "value"], plant["influent"].items())
    for unit, kind in plant["units"].items():
        rows = [
            [
                name.removeprefix(f"{unit}."),
                p["driven_by"] or f"{p['value']:.7g}",
                p["unit"],
                p["description"],
                p["source"],
            ]
            for name, p in plant["parameters"].items()
            if name.startswith(f"{unit}.")
        ]
        table(f"{unit} ({kind})", ["parameter", "value", "unit", "meaning", "source"], rows)
    remarks(plant["notes"])


def print_kinetics(model: ShownKinetics) -> None:
    say(f"{model['kinetics']}: {model['description']}\n", "bold")
    rows = [
        [name, "  ".join(f"{c} {value:+.4g}" for c, value in row.items() if abs(value) > 1e-12)]
        for name, row in model["matrix"].items()
    ]
    table("Matrix", ["process", "makes"], rows)
    rows = [
        [name, f"{p['value']:.7g}", p["unit"], p["description"], p["source"]] for name, p in model["parameters"].items()
    ]
    table("Parameters", ["parameter", "value", "unit", "meaning", "source"], rows)


def print_comparison(summary: ComparisonSummary) -> None:
    runs = summary["results"]
    table(
        "Side by side", ["", *runs], ([key, *(run[key] for run in runs.values())] for key in next(iter(runs.values())))
    )
    remarks(summary["notes"])
