"""The reactors of a plant: which of them share their sludge, and which their kinetics."""

import inspect
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

from outgas_orchestrator.plant.flowsheet import local, owner
from outgas_orchestrator.plant.unit import Unit
from outgas_orchestrator.settings import PlantFile, Settings, scheduled
from outgas_units.catalogue import KINDS

SOLIDS, VOLUME = "sludge.solids", "sludge.volume"
REACTORS = ("activated_sludge", "sbr", "membrane")
SLUDGE_LINE = ("primary_clarifier", "digester", "dewatering", "sludge_store", "storage")
"""What comes back through one of these is no return sludge."""
IMPLIED_BY = {"step_feed": "feed_split", "own_setpoints": "oxygen.setpoint[", "top": "V_max", "blanket": "V_blanket"}
BIOLOGY = ("kinetics", "methanotrophs")


class Lane(NamedTuple):
    """Units round which one sludge goes."""

    units: list[str]
    reactors: list[str]
    losses: list[str]
    """The outlets by which water and solids leave it."""


def _reached(start: str, steps: Mapping[str, list[str]]) -> set[str]:
    found, waiting = {start}, [start]
    while waiting:
        new = set(steps[waiting.pop()]) - found
        found |= new
        waiting += new
    return found


def lanes_of(units: Mapping[str, Unit], links: Mapping[str, str]) -> dict[str, Lane]:
    """The lane of each reactor."""
    inside = {name for name, unit in units.items() if unit.model.kind not in SLUDGE_LINE}
    kept = {
        source: owner(target)
        for source, target in links.items()
        if {owner(source), owner(target)} <= inside and local(source) != "waste_sludge"
    }
    down: dict[str, list[str]] = defaultdict(list)
    up: dict[str, list[str]] = defaultdict(list)
    for source, target in kept.items():
        down[owner(source)].append(target)
        up[target].append(owner(source))
    reactors = [name for name, unit in units.items() if unit.model.kind in REACTORS]
    found = {}
    for reactor in reactors:
        members = _reached(reactor, down) & _reached(reactor, up)
        losses = [source for source in links if owner(source) in members and kept.get(source) not in members]
        found[reactor] = Lane([n for n in units if n in members], [n for n in reactors if n in members], losses)
    return found


def _options(settings: Settings) -> Mapping[str, inspect.Parameter]:
    """Those of a built-in kind."""
    kind = str(settings["kind"].value) if "kind" in settings else ""
    return inspect.signature(KINDS[kind]).parameters if kind in KINDS else {}


def _implied(file: PlantFile, unit: str, options: Collection[str]) -> Settings:
    """The build options that are on because a parameter that they bring is given or moved."""
    moved = {local(scheduled(key)): s for key, s in (file.schedules | file.signals).items() if owner(key) == unit}
    listed = {f"{key}[": s for key, s in file.units[unit].items() if isinstance(s.value, list)}
    return {
        option: replace(setting, value=True)
        for option, start in IMPLIED_BY.items()
        for key, setting in (file.units[unit] | listed | moved).items()
        if option in options and key.startswith(start)
    }


def _has_biology(file: PlantFile, name: str) -> bool:
    options = _options(file.units[name])
    blanket = (_implied(file, name, options) | file.units[name]).get("blanket")
    return "kinetics" in options and ("blanket" not in options or bool(blanket and blanket.value))


def followers(file: PlantFile) -> dict[str, str]:
    """Each unit that could name a kinetics and does not, with the plant's main reactor."""
    having = [name for name in file.units if _has_biology(file, name)]
    reactors = [name for name in having if file.units[name]["kind"].value in REACTORS]
    main = "reactor" if "reactor" in reactors else next(iter(reactors), None)
    return {name: main for name in having if main and name != main and "kinetics" not in file.units[name]}


def with_the_plants_kinetics(file: PlantFile, following: Mapping[str, str]) -> PlantFile:
    units = dict(file.units)
    for name, main in following.items():
        default = {"kinetics": replace(units[main]["kind"], value=_options(units[main])["kinetics"].default)}
        biology = default | {key: units[main][key] for key in BIOLOGY if key in units[main]}
        units[name] = {key: setting for key, setting in biology.items() if key in _options(units[name])} | units[name]
    for name, settings in units.items():
        units[name] = _implied(file, name, _options(settings)) | settings
    return replace(file, units=units)


def share_constants(units: Mapping[str, Unit], following: Mapping[str, str]) -> None:
    """It is one kind of sludge, so the main reactor's kinetic constants hold wherever a unit gives none of its own."""
    for name, main in following.items():
        unit, leader = units.get(name), units.get(main)
        if not unit or not leader or unit.foreign or not unit.model.kinetic:
            continue
        leader = leader.stand_in or leader
        unit.follows = main
        for key in [key for key in leader.given if unit.takes(key, main)]:
            unit.values[key], unit.sources[key] = leader.values[key], leader.source(key)
        unit.notes.append(f"{name} takes the kinetics of {main}, {unit.kinetics}, with its constants.")
