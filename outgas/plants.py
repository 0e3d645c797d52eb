"""`show` and `new`: looking at a plant, and starting a file of one's own."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from orchestrator import plantfile
from orchestrator.plant import Plant, assemble
from orchestrator.scenario import read_plant
from outgas.files import write_atomically, writing
from units.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def parameter_table(plant: Plant) -> "pd.DataFrame":
    import pandas as pd

    rows = [
        (
            f"{unit.name}.{name}",
            unit.value(name),
            p.unit,
            p.description,
            unit.source(name).kind,
            unit.source(name).note,
            *p.range,
        )
        for unit in plant.units.values()
        for name, p in unit.model.parameters.items()
    ]
    table = pd.DataFrame(rows, columns=["name", "value", "unit", "description", "source", "note", "low", "high"])
    table.attrs = {
        "plant": plant.name,
        "description": plant.description,
        "units": {name: unit.model.kind for name, unit in plant.units.items()},
        "links": plant.flowsheet.links,
        "recycles": plant.flowsheet.torn,
    }
    return table.set_index("name")


def show(plant: str | Path = "urban", *, set: Mapping[str, object] | None = None) -> "pd.DataFrame":
    """Every parameter, with its value, unit, source and range. The units and links are in the table's `attrs`."""
    return parameter_table(assemble(read_plant(plant, set or {})))


def new(file: str | Path, *, source: str | Path = "urban") -> Path:
    """Write a plant file to edit: a commented copy of a shipped plant, or a variant of one's own file."""
    path, base = Path(file), plantfile.locate(source)
    with writing(path):
        if path.exists():
            raise InputError(f"{path}: exists already; choose another name")
    if base.parent == plantfile.SHIPPED:
        # The values are about to become the user's, so the copy must not vouch for them.
        lines = base.read_text(encoding="utf-8").splitlines(keepends=True)
        text = "".join(line for line in lines if not line.startswith("source = "))
    else:
        assemble(read_plant(base))
        relative = Path(os.path.relpath(base, path.parent)).as_posix()
        text = f"format = {plantfile.FORMAT}\nextends = {json.dumps(relative, ensure_ascii=False)}\n"
    write_atomically(path, text)
    return path
