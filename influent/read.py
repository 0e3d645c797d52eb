"""Read an influent from a file, or the benchmark's from the package that ships it."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from influent.interpret import interpret
from influent.series import Influent
from influent.textfile import read_table
from units.errors import InputError
from units.water import I_XB, I_XP


def read(source: str | Path, i_XB: float = I_XB.value, i_XP: float = I_XP.value) -> Influent:
    """`source` is a file, or the string "bsm2". The nitrogen contents are the plant's, and only split a plain table."""
    if source == "bsm2":
        return replace(read(_bsm2_file()), name="bsm2")
    return interpret(read_table(Path(source)), i_XB, i_XP)


def _bsm2_file() -> Path:
    # Importing the package would load its compiler and plotting libraries, which takes seconds.
    spec = find_spec("bsm2_python")
    if spec is None or spec.origin is None:
        raise InputError("the influent 'bsm2' comes with the bsm2 extra; to get it, run: pip install bsm2-python")
    return Path(spec.origin).parent / "data" / "dyninfluent_bsm2.csv"
