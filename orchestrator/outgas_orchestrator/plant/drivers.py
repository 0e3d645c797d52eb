"""What moves a unit's settings during a run: schedules, and signals from other units."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from outgas_orchestrator.plant.column import FORM, KEYS, Unread, column_of
from outgas_orchestrator.plant.flowsheet import local, owner
from outgas_orchestrator.plant.schedule import Schedule
from outgas_orchestrator.plant.unit import Unit
from outgas_orchestrator.settings import Setting, Settings, covers, scheduled
from outgas_units.core.errors import InputError, nearest


class Driver(NamedTuple):
    """What takes the place of a parameter's or an input's own value."""

    description: str
    setting: Setting | None = None
    is_loop: bool = False
    """A control loop inside the unit."""


def _movable(units: Mapping[str, Unit]) -> list[str]:
    return [
        f"{unit.name}.{name}"
        for unit in units.values()
        for name in unit.settable
        if name in unit.model.inputs or (name in unit.model.parameters and unit.model.parameters[name].tunable)
    ]


def _check_target(target: str, movable: list[str]) -> None:
    if target not in movable:
        raise InputError(f"{target[:80]!r} is not a setting that can move during a run; {nearest(target, movable)}")


def _moved_by(target: str, movable: list[str]) -> list[str]:
    """The setting of that name, or each element of the list."""
    if target not in movable:
        if elements := [name for name in movable if covers(target, name)]:
            return elements
        whole, _, key = target.rpartition(".")
        if key in KEYS and any(covers(whole, name) for name in movable):
            raise InputError(f"a column is given whole, with {key} inside it: {FORM}")
    _check_target(target, movable)
    return [target]


def _schedule(setting: Setting, every: Setting | None, unit: Unit, name: str) -> Schedule:
    if isinstance(setting.value, dict):
        if every:
            raise InputError(f"a column cannot repeat, as {every.place} asks")
        return Unread(np.zeros(0), np.zeros(0), unit.value(name), column=column_of(setting))
    if isinstance(setting.value, str):
        form = FORM.replace("scada.csv", setting.value[:200].replace("\\", "/"))
        raise InputError(f"a schedule is a list of [day, value] pairs, or a table's column: {form}")
    schedule = Schedule.parse(setting.value, every and every.value, unit.value(name))
    if parameter := unit.model.parameters.get(name):
        for value in schedule.values:
            if problem := parameter.problem(value):
                raise InputError(problem)
    return schedule


def schedules(
    settings: Settings, units: Mapping[str, Unit], problems: list[str], signals: Mapping[str, Setting] = {}
) -> dict[str, Schedule]:
    """`name = [[day, value], ...]`, `name = {every = days, values = [...]}`, or `name = {file = ..., column = ...}`.

    A schedule for a list leaves out an element that has its own, or to which a later layer gives a value or a signal.
    """
    found, movable = {}, _movable(units) if settings else []
    own = set(map(scheduled, settings))
    for key, setting in settings.items():
        target = key.removesuffix(".values")
        if key.endswith(".every") and f"{key.removesuffix('.every')}.values" in settings:
            continue
        try:
            for name in _moved_by(target, movable):
                unit = units[owner(name)]
                rivals = (unit.given.get(local(name)), signals.get(name))
                if name == target or not (name in own or any(s and s.layer > setting.layer for s in rivals)):
                    found[name] = _schedule(setting, settings.get(f"{target}.every"), unit, local(name))
        except InputError as error:
            problems.append(f"{setting.place}: {error}")
    return found


def of_schedule(name: str, schedule: Schedule, settings: Settings) -> Driver:
    keys = (target + end for target in (name, name.partition("[")[0]) for end in ("", ".values"))
    description = schedule.column.description if isinstance(schedule, Unread) else "a schedule"
    return Driver(description, next((settings[key] for key in keys if key in settings), None))


def signals(settings: Settings, units: Mapping[str, Unit], problems: list[str]) -> dict[str, str]:
    """`target = "source"`."""
    sources = [f"{unit.name}.{name}" for unit in units.values() for name in unit.recorded]
    found = {}
    for target, setting in settings.items():
        try:
            _check_target(target, _movable(units))
            if setting.value not in sources:
                raise InputError(
                    f"there is no output {str(setting.value)[:80]!r}; {nearest(str(setting.value), sources)}"
                )
            found[target] = setting.value
        except InputError as error:
            problems.append(f"{setting.place}: {error}")
    return found
