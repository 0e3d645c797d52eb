"""`show` and `new`: looking at a plant, and starting a file of one's own."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orchestrator import custom, plantfile, sizing
from orchestrator.flowsheet import local, owner
from orchestrator.plant import Plant, assemble
from orchestrator.plantfile import PlantFile, Setting
from orchestrator.scenario import plant_file
from orchestrator.source import loads as loads_of
from outgas.files import write_atomically, writing
from units.errors import InputError
from units.kinetics import NAMES, by_name
from units.kinetics.matrix import Kinetics

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ["name", "value", "unit", "description", "source", "note", "low", "high"]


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
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.attrs = {
        "plant": plant.name,
        "description": plant.description,
        "units": {name: unit.model.kind for name, unit in plant.units.items()},
        "links": plant.flowsheet.links,
        "recycles": plant.flowsheet.torn,
    }
    return table.set_index("name")


def _kinetics_table(name: str) -> "pd.DataFrame":
    import pandas as pd

    setting = Setting(name, "--kinetics")
    model = custom.load(setting, "KINETICS")[0] if custom.names_a_file(setting) else by_name(name)
    if not isinstance(model, Kinetics):
        raise InputError(f"{name}: KINETICS must be an outgas.modelling.Kinetics")
    rows = [
        (p.name, p.value, p.unit, p.description, p.source.kind, p.source.note, *p.range) for p in model.all_parameters
    ]
    table = pd.DataFrame(rows, columns=COLUMNS).set_index("name")
    table.attrs = {"kinetics": name, "description": model.description, "matrix": model.matrix()}
    return table


def show(
    plant: str | Path = "urban", *, set: Mapping[str, object] | None = None, kinetics: str | None = None
) -> "pd.DataFrame":
    """Every parameter, with its value, unit, source and range. The units and links are in the table's `attrs`.

    For `kinetics`, or a kinetics' name in place of the plant, it is that model's parameters, with its matrix in `attrs`.
    """
    if (
        not kinetics
        and plant not in plantfile.shipped()
        and (str(plant).partition(":")[0] in NAMES or str(plant).endswith(".py"))
    ):
        kinetics = str(plant)
    return _kinetics_table(kinetics) if kinetics else parameter_table(assemble(plant_file(plant, set)))


def toml_value(value: object) -> str:
    # JSON's strings and lists are TOML's too, but for one control character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"\w+(\.\w+)*", key, re.ASCII) else toml_value(key)


def relative(target: str | Path, beside: Path) -> str:
    """A path as a plant file at `beside` would give it."""
    try:
        return Path(os.path.relpath(Path(target).resolve(), beside.parent.resolve())).as_posix()
    except ValueError:
        return Path(target).resolve().as_posix()


def extending(base: str | Path, path: Path) -> str:
    """The first lines of a variant of `base`."""
    name = base if base in plantfile.shipped() else relative(base, path)
    return f"format = {plantfile.FORMAT}\nextends = {toml_value(name)}\n"


def variant_text(
    base: str | Path, path: Path, file: PlantFile, influent: str | Path | None, values: Mapping[str, float], source: str
) -> str:
    """A plant file with the options that `file` was given, and `values` marked with their source."""
    entries: dict[str, str] = {}
    tables = {"": file.top, "influent.": file.influent} | {
        f"units.{name}.": table for name, table in file.units.items()
    }
    for prefix, table in tables.items():
        for key, setting in table.items():
            if setting.origin == "--set":
                is_path = key == "fmu" or custom.names_a_file(setting)
                entries[prefix + toml_key(key)] = toml_value(
                    relative(setting.value, path) if is_path else setting.value
                )
    if influent is not None:
        entries["influent.file"] = toml_value(influent if influent == "bsm2" else relative(influent, path))
    for name, value in values.items():
        entries[f"units.{owner(name)}.{toml_key(local(name))}"] = (
            f"{{ value = {value:.6g}, source = {toml_value(source)} }}"
        )
    return extending(base, path) + "".join(f"{key} = {value}\n" for key, value in entries.items())


def _sized(base: str | Path, path: Path, file: str | Path, options: Mapping[str, Any]) -> str:
    from influent.read import read

    plant = assemble(plant_file(base))
    mean = read(file, options, *plant.nitrogen_contents).influent.mean()
    loads = loads_of(mean, plant.nitrogen_contents)
    lines = [
        f"description = {toml_value(f'{plant.name}, scaled to {Path(file).name}')}",
        'source = "assumed: scaled to the load"',
        "# These sizes are a first guess. Put in your plant's own; `outgas show` lists all that can be set.",
        f"sized_for = {{ {', '.join(f'{name} = {max(value, 1e-6):.6g}' for name, value in loads.items())} }}  # m3/d and kg/d",
        "\n[influent]",
        f"file = {toml_value(file if file == 'bsm2' else relative(file, path))}",
    ]
    for key, value in options.items():
        entries = (
            {f"{key}.{name}": entry for name, entry in value.items()} if isinstance(value, Mapping) else {key: value}
        )
        lines += [f"{toml_key(name)} = {toml_value(entry)}" for name, entry in entries.items() if entry is not None]
    for unit, values in sizing.scaled(plant, loads, mean[1]).items():
        lines += [
            f"\n[units.{unit}]",
            *(f"{key} = {toml_value(value)}  # {why}" for key, (value, why) in values.items()),
        ]
    grid = plant.units["accountant"].value("EF_grid")
    lines += ["\n[units.accountant]", f"EF_grid = {grid}  # kg CO2e/kWh: replace with your own grid's"]
    return extending(base, path) + "\n".join(lines) + "\n"


def new(file: str | Path, *, source: str | Path = "urban", size_for: str | Path | None = None, **options: Any) -> Path:
    """Write a plant file to edit: a commented copy of a shipped plant, or a variant of one's own file.

    With `size_for`, an influent file, it is scaled to that load and linked to the file. The options are those of `influent.read`.
    """
    path, base = Path(file), plantfile.locate(source)
    with writing(path):
        if path.exists():
            raise InputError(f"{path}: exists already; choose another name")
    if size_for is not None:
        text = _sized(source, path, size_for, options)
    elif options:
        raise InputError(f"--{min(options)}: is for the file of --size-for, and there is none")
    elif base.parent == plantfile.SHIPPED:
        # The values are about to become the user's, so the copy must not vouch for them.
        lines = base.read_text(encoding="utf-8").splitlines(keepends=True)
        text = "".join(line for line in lines if not line.startswith("source = "))
    else:
        assemble(plant_file(base))
        text = extending(base, path)
    write_atomically(path, text)
    return path
