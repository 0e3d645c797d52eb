"""Which of a plant's settings its FMUs offer as inputs, for an importer's controllers to drive."""

import re
from collections.abc import Iterable, Sequence

from outgas_orchestrator.plant.flowsheet import local, owner
from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.scenario.log import listed
from outgas_units.core.errors import InputError, nearest

INDEX = re.compile(r"\[\d+\]")


def _tunable(plant: Plant) -> list[str]:
    return [f"{u.name}.{name}" for u in plant.units.values() for name, p in u.model.parameters.items() if p.tunable]


def _looped(plant: Plant) -> set[str]:
    """A control loop inside the unit moves these."""
    return {name for name, driver in plant.drivers.items() if driver.is_loop}


def _named(name: str, keys: Iterable[str]) -> list[str]:
    return [key for key in keys if name in ("all", key, owner(key), INDEX.sub("", key))]


def _check(plant: Plant, name: str, free: Sequence[str]) -> None:
    if local(name) and (moved := [key for key in _named(name, _tunable(plant)) if key not in free]):
        driver = plant.drivers[moved[0]].description
        raise InputError(
            f"--inputs: {moved[0]} is moved by {driver}; give it a value with --set, or name the set-point"
        )
    if _named(name, free):
        return
    if local(name) and _named(name, (f"{u.name}.{key}" for u in plant.units.values() for key in u.model.parameters)):
        raise InputError(f"--inputs: {name} is fixed during a run; air, flows, doses and set-points can be inputs")
    known = dict.fromkeys(INDEX.sub("", key) for key in free)
    raise InputError(f"--inputs: {name!r} names no air, flow, dose or set-point of this plant; {nearest(name, known)}")


def chosen(plant: Plant, names: Sequence[str], whole: bool) -> list[str]:
    """The tunable parameters that --inputs names: `all`, a unit's, `unit.name`, or one of a list as `unit.name[3]`."""
    # The whole plant has its signals inside it, and offers all else unless some are named.
    offered = [key for key in _tunable(plant) if not (whole and key in plant.signals)]
    if whole and not names:
        return offered
    looped = _looped(plant)
    free = [key for key in offered if key not in looped]
    for name in names:
        _check(plant, name, free)
    return [key for key in free if any(_named(name, [key]) for name in names)]


def schedules_note(plant: Plant) -> list[str]:
    """For FMUs that stand alone, which play no schedule."""
    otherwise = {*plant.signals, *_looped(plant)}
    scheduled = [key for key in _tunable(plant) if key in plant.drivers and key not in otherwise]
    return (
        [f"Only an SSP plays schedules. In the other FMUs, the importer must move {listed(scheduled)}."]
        if scheduled
        else []
    )
