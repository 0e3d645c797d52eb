"""The plant's balances of water, COD, nitrogen, methane and N2O.

The terms come from three independent places: flows from the links, conversions from each unit's integrated rates, and
inventories from its states. Each is a mean per day, positive where it adds to the water.
"""

from collections.abc import Mapping
from typing import Any

from fmus.core import Array
from orchestrator.flowsheet import SINKS, SOURCE
from orchestrator.plant import Plant
from units import water

NOTHING = 1e-9
"""m3/d or kg/d. A balance with no larger term has nothing in it but rounding."""


def balances(plant: Plant, means: Array, gained: Mapping[str, float], days: float) -> dict[str, dict[str, Any]]:
    terms: dict[str, dict[str, float]] = {quantity: {} for quantity in water.BALANCES}

    def book(term: str, amounts: Mapping[str, float], factor: float) -> None:
        for quantity, amount in amounts.items():
            if quantity in terms:
                terms[quantity][term] = terms[quantity].get(term, 0.0) + float(factor * amount)

    def carried(port: str) -> dict[str, float]:
        stream = {name: means[plant.columns[f"{port}.{name}"]] for name in water.VARIABLES}
        return {name: stream["Q"] * each for name, each in water.contents(stream, *plant.nitrogen_contents).items()}

    book(SOURCE, carried(SOURCE), 1)
    for sink in SINKS:
        for port in plant.flowsheet.into(sink):
            book(sink, carried(port), -1)
    for unit in plant.units.values():
        for name, output in unit.model.outputs.items():
            if output.books:
                term = f"{unit.name}.{name.partition('[')[0].removeprefix('balance.')}"
                book(term, output.books, means[plant.columns[f"{unit.name}.{name}"]])
    for name in plant.inventory:
        holder, _, quantity = name.partition(".held.")
        book(f"{holder}.stored", {quantity: gained[name]}, -1 / days)
    loads = {name: gained[f"transit.{name}"] for name in water.VARIABLES}
    book("in_transit", water.contents(loads, *plant.nitrogen_contents) | {"water": loads["Q"]}, -1 / days)

    return {
        quantity: {
            "unit": f"{water.BALANCES[quantity]}/d",
            "residual": abs(sum(named.values())) / max(NOTHING, *map(abs, named.values())),
            "terms": {term: amount for term, amount in named.items() if amount or term == SOURCE},
        }
        for quantity, named in terms.items()
    }
