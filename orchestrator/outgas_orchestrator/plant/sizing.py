"""Scales a plant from the load that it was sized for to another, and warns when a load is far from that."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.plant.unit import Unit
from outgas_units.core.errors import InputError
from outgas_units.core.water import TSS_PER_COD

LOADS = ("Q", "COD", "TKN", "TSS")
NEAR = (0.6, 1.5)
AIR_MARGIN = 1.4
"""The benchmark's fixed aeration only just meets its own load, and measured loads vary more."""
SETTLED = 0.48
"""The share of the solids that a primary clarifier takes."""
REFERENCE_T, THETA = 14.86, 1.1
"""Below the benchmark's mean temperature, the sludge age grows as the nitrifiers slow."""
EXTENSIVE = ("m2", "m3", "m3/d", "m3/h", "kg/d", "kW", "kWh/d")
"""A parameter in one of these units surely depends on the plant's size."""


class Size(NamedTuple):
    value: float | list[float]
    comment: str


def misfit(plant: Plant, loads: Mapping[str, float]) -> list[str]:
    far = [
        f"{name} {loads[name] / designed:.2g} times"
        for name, designed in plant.sized_for.items()
        if name in ("Q", "COD", "TKN") and not NEAR[0] <= loads[name] / designed <= NEAR[1]
    ]
    return (
        [f"the load is far from what the plant was sized for ({', '.join(far)}); see `outgas new --size-for`"]
        if far
        else []
    )


def _factors(plant: Plant, loads: Mapping[str, float]) -> dict[str, float]:
    """For each basis of `Scale`. A plant that was sized for a temperature `T` has the margins for cold and air already."""
    base, kinds = plant.sized_for, {unit.model.kind for unit in plant.units.values()}

    def settled(load: Mapping[str, float]) -> float:
        return load["COD"] - ("primary_clarifier" in kinds) * SETTLED * load["TSS"] / TSS_PER_COD

    def oxygen(load: Mapping[str, float]) -> float:
        return 0.6 * settled(load) + 2.0 * load["TKN"]

    def cold(load: Mapping[str, float]) -> float:
        return THETA ** max(REFERENCE_T - load.get("T", REFERENCE_T), 0)

    flow, solids = loads["Q"] / base["Q"], loads["TSS"] / base["TSS"]
    sludge = max(settled(loads) / settled(base), 0.7 * loads["TKN"] / base["TKN"])
    return {
        "flow": flow,
        "underflow": min(max(solids / flow, 0.1), 10),
        "sludge": sludge,
        "tanks": sludge * cold(loads) / cold(base),
        "air": (1 if "T" in base else AIR_MARGIN) * oxygen(loads) / oxygen(base) / sludge,
        "digested": max(solids, sludge),
        "same": 1.0,
        "zero": 0.0,
    }


def _sizes(plant: Plant, unit: Unit, factors: Mapping[str, float]) -> dict[str, Size]:
    groups: dict[str, dict[str, Size]] = defaultdict(dict)
    for name, parameter in unit.model.parameters.items():
        if parameter.scale:
            basis, reason, exponent = parameter.scale
            low, high = parameter.range
            value = min(max(float(f"{factors[basis] ** exponent * unit.value(name):.3g}"), low), high)
            groups[name.partition("[")[0]][name] = Size(value, f"{parameter.description} ({parameter.unit}): {reason}")
    sizes: dict[str, Size] = {}
    for key, group in groups.items():
        # A value would take the place of the loop or signal.
        free = {name: size for name, size in group.items() if f"{unit.name}.{name}" not in plant.drivers}
        if key in group or len(free) < len(group):
            sizes |= free
        else:
            sizes[key] = Size([size.value for size in group.values()], next(iter(group.values())).comment)  # type: ignore[misc]
    return sizes


def scaled(plant: Plant, loads: Mapping[str, float]) -> dict[str, dict[str, Size]]:
    """For each unit, its new values. Sludge age, mixed liquor and retention times stay as they were."""
    if not plant.sized_for.keys() >= set(LOADS) or plant.schedules or plant.foreign:
        raise InputError(
            f"{plant.name}: only a plant with [sized_for] ({', '.join(LOADS)}), no schedules and no FMUs can be scaled"
        )
    factors = _factors(plant, loads)
    return {unit.name: _sizes(plant, unit, factors) for unit in plant.units.values()}


def without_rule(unit: Unit) -> list[str]:
    """The sizes that scaling leaves as they are, for want of a rule."""
    return [name for name, p in unit.model.parameters.items() if p.unit in EXTENSIVE and p.scale is None]
