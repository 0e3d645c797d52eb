"""Warnings about results that no real plant would give."""

from collections.abc import Iterator, Mapping

from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.plant.unit import Unit
from outgas_orchestrator.results.schema import ClosedBalance
from outgas_units.core.constants import Array
from outgas_units.core.notices import Notice
from outgas_units.estimates.empirical import LOW_N2O, MEDIAN_N2O

OPEN_BALANCE = 1e-5


def _unusual_values(unit: Unit) -> Iterator[Notice]:
    for name, p in unit.model.parameters.items():
        if p.usual_at_most is not None and unit.value(name) > p.usual_at_most:
            stated = f"{name} = {unit.value(name):g} {p.unit.removeprefix('1')}".strip()
            yield Notice(
                "implausible_value",
                f"{stated} is implausible: real values are below {p.usual_at_most:g}; check its unit",
            )


def _doubts(plant: Plant, unit: Unit, means: Array) -> list[Notice]:
    if not unit.model.doubts:
        return []
    # A foreign FMU is judged as the unit that it replaces, whose values stand in for those that it lacks.
    values = {name: each.value(name) for each in (unit.stand_in, unit) if each for name in each.model.parameters}
    values |= {name: float(means[plant.columns[f"{unit.name}.{name}"]]) for name in unit.recorded}
    return list(filter(None, (doubt(values) for doubt in unit.model.doubts)))


def of_units(plant: Plant, means: Array) -> list[Notice]:
    """`means` is a row of `plant.columns`."""
    return [
        notice.within(f"{unit.name}: ")
        for unit in plant.units.values()
        for notice in (*_unusual_values(unit), *_doubts(plant, unit, means))
    ]


def of_N2O(factor_pct: float | None) -> list[Notice]:
    if factor_pct is None or factor_pct >= LOW_N2O:
        return []
    text = (
        f"N2O on site is {factor_pct:.2g} % of the influent nitrogen, far below the {MEDIAN_N2O:g} % that is the median of "
        "measured plants; do not report it without a measurement"
    )
    return [Notice("low_N2O", text)]


def of_balances(balances: Mapping[str, ClosedBalance]) -> list[Notice]:
    return [
        Notice("open_balance", f"the {quantity} balance is open by {balance['residual']:.2g} of its largest term")
        for quantity, balance in balances.items()
        if balance["residual"] > OPEN_BALANCE
    ]
