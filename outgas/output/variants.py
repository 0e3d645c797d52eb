"""Writes plant files that extend another: scaled to a load, or with fitted values."""

import copy
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit import TOMLDocument
from tomlkit.items import Table

from outgas_orchestrator.plant import custom, old_fits, plantfile, sizing, targets
from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.plant.flowsheet import local, owner
from outgas_orchestrator.plant.plant import ACCOUNTANT, Plant
from outgas_orchestrator.scenario.influent import influent_of, loads
from outgas_orchestrator.settings import SCALED, Findings, PlantFile, Setting, merge, sized_by_first_release
from outgas_units.core.errors import InputError

PATHS = ("fmu", "file", "generate.rainfall")


def relative(target: str | Path, beside: Path) -> str:
    """A path as a plant file at `beside` would give it."""
    try:
        return Path(os.path.relpath(Path(target).resolve(), beside.parent.resolve())).as_posix()
    except ValueError:
        return Path(target).resolve().as_posix()


def extending(base: str | Path, path: Path) -> TOMLDocument:
    """The start of a variant of `base`, to be written at `path`."""
    document = tomlkit.document()
    document["format"] = plantfile.FORMAT
    document["extends"] = str(base) if base in plantfile.shipped() else relative(base, path)
    return document


def _put(table: Table | TOMLDocument, key: str, value: Any, comment: str = "") -> None:
    item = tomlkit.inline_table() if isinstance(value, dict) else tomlkit.item(value)
    if isinstance(value, dict):
        item.update(value)
    if comment:
        item.comment(" ".join(comment.split()))
        item.trivia.comment_ws = "  "
    table.append(tomlkit.key(key.split(".")) if re.fullmatch(r"\w+(\.\w+)+", key, re.ASCII) else key, item)


def _stored(key: str, setting: Setting, path: Path) -> Any:
    """An option's value, as the file at `path` must give it."""
    if (key in PATHS and setting.value != "bsm2") or custom.names_a_file(setting):
        return relative(setting.value, path)
    if not isinstance(setting.value, str | int | float | list):
        raise InputError(f"{setting.place}: cannot be written to a plant file; put it in a Python file, and name that")
    return {"value": setting.value, "source": setting.source} if setting.source.startswith("fitted") else setting.value


def _options(settings: Mapping[str, Setting], path: Path) -> Table:
    table = tomlkit.table()
    for key, setting in settings.items():
        if old_fits.is_kept(setting):
            _put(table, key, setting.value, "as in outgas 0.1.0, for the earlier fit that this file extends")
        elif setting.is_option:
            _put(table, key, _stored(key, setting, path))
    return table


def _finish(document: TOMLDocument, influent: Table, units: Mapping[str, Table]) -> str:
    if influent:
        document["influent"] = influent
    document["units"] = tomlkit.table(is_super_table=True)
    for name, table in units.items():
        if table.value.body:
            document["units"][name] = table
    return tomlkit.dumps(document)


def fitted_text(base: str | Path, path: Path, file: PlantFile, values: Mapping[str, float], source: str) -> str:
    """`file` is `base` with the options of a fit. Its period is left out: that belongs to the data, not the plant."""
    layer, file = PlantFile(file.name), copy.deepcopy(file)
    for name, value in values.items():
        layer.units.setdefault(owner(name), {})[local(name)] = Setting(value, name, source)
    merge(file, layer)
    document = extending(base, path)
    _put(document, old_fits.KEY, old_fits.EDITION, "the edition of the default constants that this fit belongs to")
    if "step" in file.top and file.top["step"].is_option:
        document["step"] = file.value("step")
    units = {name: _options(settings, path) for name, settings in file.units.items()}
    return _finish(document, _options(file.influent, path), units)


def _load(file: PlantFile, plant: Plant) -> dict[str, float]:
    """The mean flow, loads and temperature of the influent."""
    findings = Findings()
    mean = influent_of(file, plant.nitrogen_contents, findings).mean()
    if findings.problems:
        raise InputError(*findings.problems)
    found = loads(mean, plant.nitrogen_contents) | {"T": mean[1]}
    return {name: float(f"{max(value, 1e-6):.6g}") for name, value in found.items()}


def sized_text(base: str | Path, path: Path, influent: str | Path, options: Mapping[str, Any]) -> str:
    file = plantfile.read(base)
    plant = assemble(file)
    if sized_by_first_release(file):
        plant.sized_for["T"] = _load(file, plant)["T"]
    reading = {f"influent.{key}": value for key, value in options.items()}
    merge(file, plantfile.options_layer(file, reading, influent=influent))
    load = _load(file, assemble(file))

    document = extending(base, path)
    document["description"] = f"{plant.name}, scaled to {Path(influent).name}"
    document["source"] = SCALED
    document.add(tomlkit.comment(f"From the plant that it extends, it has: {', '.join(plant.units)}."))
    document.add(
        tomlkit.comment(
            "These sizes are a first guess. Put in your plant's own; `outgas show` lists all that can be set."
        )
    )
    _put(document, "sized_for", load, "m3/d, kg/d and degC")
    units, aims = {}, tomlkit.table()
    for name, sizes in sizing.scaled(plant, load).items():
        units[name] = tomlkit.table()
        for key, size in sizes.items():
            if name in targets.names(file):
                _put(aims, f"{name.removesuffix(targets.SUFFIX)}.{key}", *size)
            else:
                _put(units[name], key, *size)
        for key in sizing.without_rule(plant.units[name]):
            _put(units[name], key, plant.units[name].value(key), "NOT scaled, as it has no rule: put in your own")
    grid = plant.units[ACCOUNTANT].value("EF_grid")
    _put(units[ACCOUNTANT], "EF_grid", grid, "kg CO2e/kWh: replace with your own grid's")
    if aims:
        document["targets"] = aims
    return _finish(document, _options(file.influent, path), units)
