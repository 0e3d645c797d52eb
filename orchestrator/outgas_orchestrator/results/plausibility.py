"""Warnings about results that no real plant would give, though every balance closes."""

from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.plant.unit import Unit
from outgas_units.core.constants import Array

LOW_N2O = 0.01
"""% of the influent nitrogen. Assumed: a thirty-fifth of `MEDIAN_N2O`."""
MEDIAN_N2O = 0.36
"""Of the 278 full-scale measurements that Song et al. 2024 compiled."""


def _unusual_values(unit: Unit) -> list[str]:
    return [
        f"{name} = {unit.value(name):g} {p.unit.removeprefix('1')}".strip()
        + f" is implausible: real values are below {p.usual_at_most:g}; check its unit"
        for name, p in unit.model.parameters.items()
        if p.usual_at_most is not None and unit.value(name) > p.usual_at_most
    ]


def _doubts(plant: Plant, unit: Unit, means: Array) -> list[str]:
    if not unit.model.doubts:
        return []
    # A foreign FMU is judged as the unit that it replaces, whose values stand in for those that it lacks.
    values = {name: each.value(name) for each in (unit.stand_in, unit) if each for name in each.model.parameters}
    values |= {name: float(means[plant.columns[f"{unit.name}.{name}"]]) for name in unit.recorded}
    return [message for doubt in unit.model.doubts if (message := doubt(values))]


def of_units(plant: Plant, means: Array) -> list[str]:
    """`means` is a row of `plant.columns`."""
    return [
        f"{unit.name}: {message}"
        for unit in plant.units.values()
        for message in (*_unusual_values(unit), *_doubts(plant, unit, means))
    ]


def of_N2O(factor_pct: float | None) -> list[str]:
    if factor_pct is None or factor_pct >= LOW_N2O:
        return []
    return [
        f"N2O on site is {factor_pct:.2g} % of the influent nitrogen, far below the {MEDIAN_N2O:g} % that is the median of "
        "measured plants; do not report it without a measurement"
    ]
