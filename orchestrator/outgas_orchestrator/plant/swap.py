"""Makes a unit of an FMU that a plant file or `--swap` names."""

from collections.abc import Sequence

from outgas_orchestrator.foreign.fmu import KEYS, Foreign, is_option
from outgas_orchestrator.foreign.matching import match
from outgas_orchestrator.plant.unit import Unit, make
from outgas_orchestrator.settings import Settings
from outgas_units.core.errors import InputError


def _notes(name: str, fmu: Foreign, unused: Sequence[str]) -> list[str]:
    without = f", which does not get the plant's {', '.join(unused)}" if unused else ""
    notes = [f"{name} is the FMU {fmu.path.name}{without}."]
    notes += [f"{fmu.path.name} {remark}." for remark in fmu.stepping.remarks]
    used = [fmu.variables[theirs] for theirs in fmu.names.values()]
    unitless = [variable for variable in used if not (variable.unit or variable.declaredType)]
    if unitless:
        notes.append(f"{fmu.path.name} gives no unit for {len(unitless)} variables; they are taken to be in outgas's.")
    return notes


def swapped(name: str, settings: Settings, step: int, problems: list[str], **given: object) -> Unit | None:
    """The FMU keeps its own values, but for those given in its own layer or a later one."""
    plain = {key: setting for key, setting in settings.items() if not is_option(key)}
    beside = [key for key, setting in plain.items() if key != "kind" and setting.layer >= settings["fmu"].layer]
    stand_in = None
    unknown_to_stand_in: list[str] = []
    if "kind" in plain:
        stand_in = make(name, plain, unknown_to_stand_in, **given)
        if stand_in is None:
            problems += unknown_to_stand_in
            return None
    model = stand_in.model if stand_in else None
    try:
        fmu = Foreign(name, settings, model, step, problems)
        match(fmu, model)
    except InputError as error:
        problems += error.args
        return None

    unit = Unit(name, fmu.model, foreign=fmu, stand_in=stand_in)
    unused = [key for key in plain if key != "kind" and key not in beside]
    for key in beside if stand_in else plain:
        try:
            unit.assign(key, plain[key], list(KEYS))
        except InputError as error:
            meant_for_stand_in = stand_in and not any(
                problem.startswith(f"{plain[key].place}:") for problem in unknown_to_stand_in
            )
            if meant_for_stand_in and not plain[key].is_option:
                unused.append(key)
            else:
                problems.append(f"{plain[key].place}: {error}")
    unit.notes += _notes(name, fmu, unused)
    return unit
