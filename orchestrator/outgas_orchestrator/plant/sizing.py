"""Scales a plant from the load that it was sized for to another, and warns when a load is far from that."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.plant.unit import Unit
from outgas_units.accounting.ledger import UNSTATED
from outgas_units.core.errors import InputError
from outgas_units.core.notices import Notice
from outgas_units.estimates import sizing as rules

LOADS = ("Q", "COD", "TKN", "TSS")
EXTENSIVE = ("m2", "m3", "m3/d", "m3/h", "Nm3/h", "kg/d", "kW", "kWh/d")
"""A parameter in one of these units surely depends on the plant's size."""


class Size(NamedTuple):
    value: float | list[float]
    comment: str


def _sized_by_the_user(plant: Plant) -> bool:
    """Whether no volume, area or flow is left of the shipped plant whose load `sized_for` is."""
    return plant.sized_as_shipped and all(
        name in unit.given and not unit.given[name].is_shipped
        for unit in plant.units.values()
        for name, p in unit.model.parameters.items()
        if p.unit in EXTENSIVE and unit.value(name) and not _is_unlimited(unit, name)
        if f"{unit.name}.{name}" not in plant.drivers
    )


def misfit(plant: Plant, loads: Mapping[str, float]) -> list[Notice]:
    far = ", ".join(f"{name} {ratio:.2g} times" for name, ratio in rules.far_from(plant.sized_for, loads).items())
    if not far or _sized_by_the_user(plant):
        return []
    return [
        Notice("load_misfit", f"the load is far from what the plant was sized for ({far}); see `outgas new --size-for`")
    ]


def _value(unit: Unit, name: str, factors: Mapping[str, float]) -> float:
    parameter = unit.model.parameters[name]
    assert parameter.scale
    basis, _, exponent, above = parameter.scale
    old, new = (unit.value(above), _value(unit, above, factors)) if above else (0.0, 0.0)
    part = float(f"{factors[basis] ** exponent * (unit.value(name) - old):.3g}")
    return min(max(float(f"{new + part:.6g}"), parameter.range[0]), parameter.range[1])


def _is_unlimited(unit: Unit, name: str) -> bool:
    return unit.value(name) == unit.model.parameters[name].range[1]


def _sizes(plant: Plant, unit: Unit, factors: Mapping[str, float]) -> dict[str, Size]:
    groups: dict[str, dict[str, Size]] = defaultdict(dict)
    for name, parameter in unit.model.parameters.items():
        if parameter.scale and (parameter.source != UNSTATED or unit.is_stated(name)):
            comment = f"{parameter.description} ({parameter.unit}): {parameter.scale.reason}"
            groups[name.partition("[")[0]][name] = Size(_value(unit, name, factors), comment)
    sizes: dict[str, Size] = {}
    for key, group in groups.items():
        # A value would take the place of the loop, signal or target.
        free = {
            name: size
            for name, size in group.items()
            if f"{unit.name}.{name}" not in plant.drivers and not _is_unlimited(unit, name)
        }
        if key in group or len(free) < len(group):
            sizes |= free
        else:
            sizes[key] = Size([size.value for size in group.values()], next(iter(group.values())).comment)  # type: ignore[misc]
    return sizes


def scaled(plant: Plant, loads: Mapping[str, float]) -> dict[str, dict[str, Size]]:
    """For each unit, its new values."""
    if not plant.sized_for.keys() >= set(LOADS) or plant.schedules or plant.foreign:
        raise InputError(
            f"{plant.name}: only a plant with [sized_for] ({', '.join(LOADS)}), no schedules and no FMUs can be scaled"
        )
    has_primary = any(unit.model.kind == "primary_clarifier" for unit in plant.units.values())
    factors = rules.factors(plant.sized_for, loads, has_primary)
    return {unit.name: _sizes(plant, unit, factors) for unit in plant.units.values()}


def without_rule(unit: Unit) -> list[str]:
    """The sizes that scaling leaves as they are, for want of a rule."""
    return [name for name, p in unit.model.parameters.items() if p.unit in EXTENSIVE and p.scale is None]
