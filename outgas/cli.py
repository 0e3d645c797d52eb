"""The command line: a thin layer over the functions of the same names."""

import os
import sys
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import outgas
from units.errors import InputError, SimulationError

app = typer.Typer(
    help="N2O and methane from sewers and treatment plants.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def option(name: str, metavar: str | None, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, show_default=False)


Plant = Annotated[str, typer.Argument(metavar="[PLANT]", help="A shipped plant's name, or a plant file.")]
Influent = Annotated[
    str | None, option("--influent", "FILE", "A table of flows and loads, or bsm2 for the benchmark's.")
]
Start = Annotated[float | None, option("--start", "DAY", "First day, on the influent's clock.")]
Days = Annotated[float | None, option("--days", "N", "Length of the run; by default the whole influent.")]
EvaluateFrom = Annotated[float | None, option("--evaluate-from", "DAY", "First day that counts in the summary.")]
Step = Annotated[str | None, option("--step", "15min", "Communication step.")]
Set = Annotated[list[str] | None, option("--set", "UNIT.NAME=VALUE", "Change a parameter or option; repeatable.")]
Swap = Annotated[list[str] | None, option("--swap", "UNIT=FILE.fmu", "Use this FMU for a unit; repeatable.")]
Engine = Annotated[str | None, option("--engine", "NAME", "pythonfmu, native or fused.")]
Out = Annotated[Path | None, option("--out", "DIR", "Where to write.")]
Json = Annotated[bool, option("--json", None, "Print the result as JSON, and nothing else.")]


def pairs(items: list[str] | None, flag: str) -> dict[str, str]:
    if wrong := [item for item in items or () if "=" not in item]:
        raise InputError(f"{flag} {wrong[0]}: write it as name=value")
    return {name.strip(): value.strip() for name, _, value in (item.partition("=") for item in items or ())}


def settings(items: list[str] | None) -> dict[str, object]:
    """Values are read as in a plant file, but a word needs no quotes."""

    def parse(text: str) -> object:
        for read in (lambda: tomllib.loads(f"value = {text}")["value"], lambda: float(text)):
            try:
                return read()
            except (ValueError, RecursionError):
                continue
        return text

    return {name: parse(text) for name, text in pairs(items, "--set").items()}


def scenario(
    influent: Influent, start: Start, days: Days, evaluate_from: EvaluateFrom, step: Step, set: Set, swap: Swap
) -> dict[str, Any]:
    period = {"start": start, "days": days, "evaluate_from": evaluate_from, "step": step}
    return {"influent": influent, "set": settings(set), "swap": pairs(swap, "--swap"), **period}


def present(summary: dict[str, Any], as_json: bool, show: Callable[[dict[str, Any]], None], out: Path | None) -> None:
    from outgas import terminal
    from outgas.files import json_text

    if as_json:
        sys.stdout.write(json_text(summary))
    else:
        show(summary)
        if out:
            terminal.say(f"Written to {out}")
    terminal.warnings(summary)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"outgas {version('outgas')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version.")] = False,
) -> None:
    pass


@app.command()
def run(
    plant: Plant = "urban",
    influent: Influent = None,
    start: Start = None,
    days: Days = None,
    evaluate_from: EvaluateFrom = None,
    step: Step = None,
    set: Set = None,
    swap: Swap = None,
    engine: Engine = None,
    out: Out = None,
    check_step: Annotated[bool, option("--check-step", None, "Also give the error that the step caused.")] = False,
    json: Json = False,
) -> None:
    """Simulate a plant and give its emissions. Writes to results/PLANT unless --out is given."""
    from outgas import terminal

    out = out or Path("results", Path(plant).stem)
    options = scenario(influent, start, days, evaluate_from, step, set, swap)
    try:
        with terminal.progress() as progress:
            result = outgas.run(
                plant,
                engine=engine,
                out=out,
                check_step=check_step,
                progress=progress,
                **options,
            )
    except KeyboardInterrupt as interrupt:
        terminal.say(f"Stopped: {str(interrupt) or 'interrupted before the first step'}", stderr=True)
        raise typer.Exit(130) from None
    present(result.summary, json, terminal.print_run, out)


@app.command()
def steady(
    plant: Plant = "urban",
    influent: Influent = None,
    start: Start = None,
    days: Days = None,
    evaluate_from: EvaluateFrom = None,
    step: Step = None,
    set: Set = None,
    swap: Swap = None,
    engine: Engine = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """The plant at rest on its mean influent, or on the mean of the days given."""
    from outgas import terminal

    options = scenario(influent, start, days, evaluate_from, step, set, swap)
    with terminal.progress() as progress:
        result = outgas.steady(plant, engine=engine, out=out, progress=progress, **options)
    present(result.summary, json, terminal.print_run, out)


@app.command()
def build(
    plant: Plant = "urban",
    native: Annotated[bool, option("--native", None, "FMUs that need no Python, with Model Exchange too.")] = False,
    platforms: Annotated[
        str, option("--platforms", "[LIST]", "Cross-build for linux,windows,macos; alone, for all.")
    ] = "",
    ssp: Annotated[bool, option("--ssp", None, "Also write the plant as an SSP archive.")] = False,
    whole: Annotated[bool, option("--whole", None, "Write the whole plant as one FMU.")] = False,
    influent: Influent = None,
    start: Start = None,
    days: Days = None,
    step: Step = None,
    set: Set = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Write each unit as an FMU that starts at the plant's steady state. Writes to fmu/ unless --out is given."""
    from outgas import terminal

    options: dict[str, Any] = {"influent": influent, "start": start, "days": days, "step": step, "set": settings(set)}
    with terminal.progress() as progress:
        progress("Building", 0, 0)
        paths = outgas.build(
            plant, out=out or "fmu", native=native, platforms=platforms, ssp=ssp, whole=whole, **options
        )
    files = {name: str(path) for name, path in paths.items()}
    present({"files": files}, json, lambda _: terminal.say("\n".join(files.values())), None)


@app.command()
def show(plant: Plant = "urban", set: Set = None, json: Json = False) -> None:
    """List a plant's units, links and parameters, with their sources."""
    from outgas import terminal

    table = outgas.show(plant, set=settings(set))
    present(table.attrs | {"parameters": table.to_dict("index")}, json, terminal.print_plant, None)


@app.command()
def new(
    file: Annotated[Path, typer.Argument(help="The plant file to write.")],
    source: Annotated[str, typer.Option("--from", metavar="PLANT", help="The plant to start from.")] = "urban",
    json: Json = False,
) -> None:
    """Write a commented plant file to edit."""
    from outgas import terminal

    path = outgas.new(file, source=source)
    present({"file": str(path)}, json, lambda _: terminal.say(f"Wrote {path}. Edit it, then: outgas run {path}"), None)


def main() -> None:
    """Exits with 1 for a failed simulation, 2 for bad input and 130 for Ctrl-C."""
    # The arrays are small, and numpy's worker threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:]
    # Typer has no option whose value may be left out.
    if "--platforms" in arguments and "".join(arguments[(at := arguments.index("--platforms") + 1) :][:1])[:1] in "-":
        arguments.insert(at, "all")
    try:
        app(arguments, prog_name="outgas")
    except (InputError, SimulationError) as error:
        from outgas import terminal

        shown = error.args[:30] + ((f"and {len(error.args) - 30} more",) if len(error.args) > 30 else ())
        terminal.say("\n".join(f"Error: {problem}" for problem in shown), "red", stderr=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
