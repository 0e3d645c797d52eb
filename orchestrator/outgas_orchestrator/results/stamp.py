"""What every summary starts with."""

from importlib.metadata import version
from typing import TypedDict

FORMAT = 1
"""The version of a folder of results."""


class Stamp(TypedDict):
    format: int
    generator: str


def stamp() -> Stamp:
    return {"format": FORMAT, "generator": f"outgas {version('outgas')}"}
