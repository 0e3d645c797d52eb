"""The command line: a thin layer over the functions of the same names. Nothing else imports it."""

import gc
import os
import sys
from typing import Annotated, Any

import typer

from outgas.cli import influent, inventories, plants, studies
from outgas.cli.options import Command
from outgas_units.core.errors import MOST_LISTED, InputError, SimulationError


def _group(help: str, *commands: Command) -> typer.Typer:
    plain: dict[str, Any] = {"add_completion": False, "pretty_exceptions_enable": False, "rich_markup_mode": None}
    group = typer.Typer(help=help, no_args_is_help=True, **plain)
    for command in commands:
        group.command()(command)
    return group


app = _group(
    "N2O and methane from sewers and treatment plants.",
    plants.run,
    plants.steady,
    plants.new,
    plants.show,
    plants.build,
    plants.compare,
    studies.study,
    studies.calibrate,
    inventories.sewer,
    inventories.inventory,
    inventories.measured,
)
app.add_typer(_group("Read or generate an influent.", influent.read, influent.generate), name="influent")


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


def _with_all(arguments: list[str]) -> list[str]:
    """`--platforms` or `--inputs` alone means all. Typer has no option whose value may be left out."""
    filled = []
    for argument, after in zip(arguments, [*arguments[1:], "-"], strict=False):
        filled += [argument, "all"] if argument in ("--platforms", "--inputs") and after.startswith("-") else [argument]
    return filled


def main() -> None:
    """Exits with 1 for a failed simulation, 2 for bad input and 130 for Ctrl-C."""
    # The arrays are small, and numpy's worker threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and symbolic models make many objects and few cycles.
    gc.set_threshold(50_000)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(_with_all(sys.argv[1:]), prog_name="outgas")
    except (InputError, SimulationError) as error:
        from outgas.output import terminal

        shown = list(error.args[:MOST_LISTED])
        if len(error.args) > MOST_LISTED:
            shown.append(f"and {len(error.args) - MOST_LISTED} more")
        terminal.say("\n".join(f"Error: {problem}" for problem in shown), "red", stderr=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
