"""What moves a unit's settings during a run: schedules, and signals from other units."""

from collections.abc import Mapping
from typing import NamedTuple

from outgas_orchestrator.plant.flowsheet import local, owner
from outgas_orchestrator.plant.schedule import Schedule
from outgas_orchestrator.plant.unit import Unit
from outgas_orchestrator.settings import Setting, Settings
from outgas_units.core.errors import InputError, nearest


class Driver(NamedTuple):
    """What takes the place of a parameter's or an input's own value."""

    description: str
    setting: Setting | None = None


def _check_target(target: str, units: Mapping[str, Unit]) -> Unit:
    movable = [
        f"{unit.name}.{name}"
        for unit in units.values()
        for name in unit.settable
        if name in unit.model.inputs or (name in unit.model.parameters and unit.model.parameters[name].tunable)
    ]
    if target not in movable:
        raise InputError(f"{target[:80]!r} is not a setting that can move during a run; {nearest(target, movable)}")
    return units[owner(target)]


def schedules(settings: Settings, units: Mapping[str, Unit], problems: list[str]) -> dict[str, Schedule]:
    """`name = [[day, value], ...]`, or `name = {every = days, values = [...]}`."""
    found = {}
    for key, setting in settings.items():
        target = key.removesuffix(".values")
        if key.endswith(".every") and f"{key.removesuffix('.every')}.values" in settings:
            continue
        try:
            unit, every = _check_target(target, units), settings.get(f"{target}.every")
            found[target] = Schedule.parse(setting.value, every and every.value, unit.value(local(target)))
            if parameter := unit.model.parameters.get(local(target)):
                for value in found[target].values:
                    if problem := parameter.problem(value):
                        raise InputError(problem)
        except InputError as error:
            problems.append(f"{setting.place}: {error}")
    return found


def signals(settings: Settings, units: Mapping[str, Unit], problems: list[str]) -> dict[str, str]:
    """`target = "source"`."""
    sources = [f"{unit.name}.{name}" for unit in units.values() for name in unit.recorded]
    found = {}
    for target, setting in settings.items():
        try:
            _check_target(target, units)
            if setting.value not in sources:
                raise InputError(
                    f"there is no output {str(setting.value)[:80]!r}; {nearest(str(setting.value), sources)}"
                )
            found[target] = setting.value
        except InputError as error:
            problems.append(f"{setting.place}: {error}")
    return found
