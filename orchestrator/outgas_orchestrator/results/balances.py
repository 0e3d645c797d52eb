"""The plant's balances of water, COD, nitrogen, methane and N2O.

The terms come from three independent places: flows from the links, conversions from each unit's integrated rates, and
inventories from its states. Each is a mean per day, positive where it adds to the water.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from outgas_orchestrator.plant.flowsheet import SINKS, SOURCE
from outgas_orchestrator.plant.plant import Plant
from outgas_units.core import water
from outgas_units.core.constants import Array

NOTHING = 1e-9
"""m3/d or kg/d. A balance with no larger term has nothing in it but rounding."""


def balances(plant: Plant, means: Array, gained: Mapping[str, float], days: float) -> dict[str, dict[str, Any]]:
    terms: dict[str, dict[str, float]] = {quantity: {} for quantity in water.BALANCES}

    def book(term: str, amounts: Mapping[str, float], factor: float) -> None:
        for quantity, amount in amounts.items():
            if quantity in terms:
                terms[quantity][term] = terms[quantity].get(term, 0.0) + float(factor * amount)

    def loads(ports: Iterable[str]) -> dict[str, float]:
        streams = [{name: means[plant.columns[f"{port}.{name}"]] for name in water.VARIABLES} for port in ports]
        return {name: sum(s["Q"] * (1 if name == "Q" else s[name]) for s in streams) for name in water.VARIABLES}

    def balanced(carried: Mapping[str, float]) -> dict[str, float]:
        return water.contents(carried, *plant.nitrogen_contents) | {"water": carried["Q"]}

    def on_the_way(to: str) -> dict[str, float]:
        return {name: gained.get(f"transit.{to}.{name}", 0.0) / days for name in water.VARIABLES}

    book(SOURCE, balanced(loads([SOURCE])), 1)
    for sink in SINKS:
        book(sink, balanced(loads(plant.flowsheet.into(sink))), -1)
    for to in ("transit", *plant.units):
        book("in_transit", balanced(on_the_way(to)), -1)
    for unit in plant.units.values():
        opaque = unit.foreign and not unit.foreign.itemised and unit.model.outlets
        rest = f"{unit.name}.not_itemised"
        for name, output in unit.model.outputs.items():
            if name.startswith("held.") and not opaque:
                book(f"{unit.name}.stored", {name.removeprefix("held."): gained[f"{unit.name}.{name}"]}, -1 / days)
            elif output.books:
                mean = means[plant.columns[f"{unit.name}.{name}"]]
                book(f"{unit.name}.{name.partition('[')[0].removeprefix('balance.')}", output.books, mean)
                book(rest, output.books if opaque else {}, -mean)
        if unit.foreign and opaque:
            # Nothing is known of its inside, so what its links leave unexplained is named, and cannot be checked.
            arriving = loads(
                source for port in unit.model.inlets for source in plant.feeds.get(f"{unit.name}.{port}", [])
            )
            entered = {name: load - on_the_way(unit.name)[name] for name, load in arriving.items()}
            dropped = {name: load * (name in unit.foreign.dropped) for name, load in entered.items()}
            left = loads(f"{unit.name}.{port}" for port in unit.model.outlets)
            book(f"{unit.name}.dropped", balanced(dropped), -1)
            book(rest, balanced({name: left[name] - entered[name] + dropped[name] for name in left}), 1)

    return {
        quantity: {
            "unit": f"{water.BALANCES[quantity]}/d",
            "residual": abs(sum(named.values())) / max(NOTHING, *map(abs, named.values())),
            "terms": {term: amount for term, amount in named.items() if amount or term == SOURCE},
        }
        for quantity, named in terms.items()
    }
