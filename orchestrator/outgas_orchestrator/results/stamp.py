"""What every summary starts with."""

from importlib.metadata import version
from typing import Any

FORMAT = 1
"""The version of a folder of results."""


def stamp() -> dict[str, Any]:
    return {"format": FORMAT, "generator": f"outgas {version('outgas')}"}
