"""The top of a run's report: how much, how sure, what is missing, and the energy."""

from typing import Any

import numpy as np

from outgas.output import terms, words
from outgas.output.report.page import (
    GASES,
    Block,
    bars,
    card,
    column,
    figure,
    gas_bars,
    heading,
    lead,
    listing,
    row,
    table,
    text,
)
from outgas.output.words import GAS_NAMES, TONNES_A_YEAR, rough, tonnes
from outgas_orchestrator.results.schema import Emissions, Energy, Estimates, Month, Standing, Summary

METHODS = {"valkova": "Valkova's line", "ipcc2019": "IPCC 2019", "ipcc2006": "IPCC 2006"}
SCOPES = "123"
ENERGY = ("power_used", "power_made", "power_bought", "power_sold", "heat_used", "heat_made", "heat_bought", "biogas_sold")  # fmt: skip
LARGEST = 8
MOST_MONTHS = 36
"""Of a longer run, only summary.json has each month."""


def _cards(summary: Summary) -> Block:
    emissions, energy = summary["emissions"], summary["energy"]
    part = "" if emissions["complete"] else ", modelled lines only"
    total, per_person = tonnes(emissions["total_kgCO2e_d"]), emissions["total_kgCO2e_person_y"]
    # With no influent, as in a batch test, there is nothing to divide by.
    if not summary["estimates"] or per_person is None:
        return row(card(total, f"t CO2e a year{part}"))
    low, high = map(tonnes, emissions["range_kgCO2e_d"])
    cards = [
        card(total, f"t CO2e a year{part} ({low} to {high})"),
        card(rough(per_person), f"kg CO2e a year per person ({rough(emissions['people'])} people)"),
        card(rough(emissions["total_kgCO2e_m3"] or 0.0), "kg CO2e per m3 treated"),
    ]
    if energy and energy["kWh_d"]["power_used"] > 0:
        used, made = energy["kWh_d"]["power_used"], energy["kWh_d"]["power_made"]
        cards.append(card(tonnes(used), f"MWh of power used a year; {tonnes(made)} made"))
    return row(*cards)


def _where_from(emissions: Emissions) -> Block:
    sizes = [(line, line["kgCO2e_d"] * TONNES_A_YEAR) for line in emissions["lines"] if line["kgCO2e_d"]]
    sizes = sorted(sizes, key=lambda entry: -abs(entry[1]))[:LARGEST]
    by_line = {gas: [size if line["gas"] == gas else None for line, size in sizes] for gas in GASES}
    sources = gas_bars("The largest sources", [words.source(line) for line, _ in sizes], by_line)
    by_scope = {gas: [emissions["by_scope"][scope].get(gas, 0.0) * TONNES_A_YEAR for scope in SCOPES] for gas in GASES}
    meaning = text("Scope 1 is the plant's own, 2 is the power that it buys, and 3 is what it causes elsewhere.")
    return row(sources, column(_scopes(by_scope), meaning))


def _scopes(by_scope: dict[str, list[float]]) -> Block:
    """With the gases as rows, so that it has few columns."""
    rows: list[list[Any]] = [[GAS_NAMES[gas], *sizes, sum(sizes)] for gas, sizes in by_scope.items() if any(sizes)]
    rows.append(["Total", *map(sum, zip(*by_scope.values(), strict=True)), sum(map(sum, by_scope.values()))])
    rows = [[name, *(size if abs(size) > 1e-9 else None for size in sizes)] for name, *sizes in rows]
    return table("By scope and gas, t CO2e a year", ["Scope", *SCOPES, "All"], rows, "-", 2) | {"stacks": False}


def _among_plants(gas: str, found: Standing, others: dict[str, float]) -> Block:
    values = {
        "This plant" if found["value"] is not None else "This plant (not fully modelled)": found["value"],
        **others,
    }
    values |= {
        "Measured: 10th percentile": found["p10"],
        "Measured: median": found["p50"],
        "Measured: 90th percentile": found["p90"],
    }
    style = {
        "marker": {"color": [GASES[gas], *["#b9c4cb"] * (len(values) - 1)]},
        "text": ["" if value is None else words.amount(value) for value in values.values()],
        "textposition": "outside",
        "cliponaxis": False,
    }  # fmt: skip
    title = f"{'N2O' if gas == 'N2O' else 'Methane'} on site"
    block = bars(title, list(values), {"value": list(values.values())}, found["unit"], value=style)
    block["figure"]["layout"] |= {"height": 250, "margin": {"l": 10, "r": 40, "t": 10, "b": 10}}
    return block


def _how_sure(emissions: Emissions, estimates: Estimates) -> list[Block]:
    gases = emissions["standing"]
    methods = {shown: estimates["N2O_factor_pct"][key] for key, shown in METHODS.items()}
    return [
        heading("Beside measured plants"),
        row(_among_plants("N2O", gases["N2O"], methods), _among_plants("CH4", gases["CH4"], {})),
        listing(words.standing(gas, found) for gas, found in gases.items()),
        text(
            "The range of the total takes both gases at their lower ends, and both at their upper. All other lines stay as they "
            f"are. A person is 60 g of BOD5 a day. {estimates['note']}"
        ),
    ]


def _months(months: list[Month]) -> list[Block]:
    if not 1 < len(months) <= MOST_MONTHS:
        return []
    dated = "-" in months[0]["month"]
    names = [f"{np.datetime64(m['month']).item():%b %Y}" if dated else m["month"] for m in months]
    names = [
        name if m["days"] >= 28 else f"{name} ({rough(m['days'])} d)" for name, m in zip(names, months, strict=True)
    ]
    data = [
        {"type": "bar", "name": GAS_NAMES[gas], "x": names, "y": [m["kgCO2e"][gas] / 1000 for m in months], "marker": {"color": colour}}
        for gas, colour in GASES.items()
        if any(m["kgCO2e"].get(gas) for m in months)
    ]  # fmt: skip
    axis = "" if dated else "month, counted from day 0"
    return [heading("Each month"), figure("", data, axis, "t CO2e", barmode="relative", xaxis={"type": "category"})]


def _energy(energy: Energy, people: float) -> list[Block]:
    uses = dict(sorted(energy["power_for_kWh_d"].items(), key=lambda use: -use[1]))
    names = list(map(words.energy_name, uses))
    MWh = {words.energy_name(key).capitalize(): energy["kWh_d"].get(key, 0.0) * TONNES_A_YEAR for key in ENERGY}
    rows = [[name, value, 1000 * value / people if people else None] for name, value in MWh.items()]
    share = energy["renewable_pct"]
    return [
        heading("Energy"),
        row(
            bars("Power used", names, {"power": [kWh * TONNES_A_YEAR for kWh in uses.values()]}, "MWh a year"),
            table("Used, made, bought and sold", ["", "MWh a year", "kWh per person"], rows, digits=2),
        ),
        *([] if share is None else [text(f"Renewable energy made is {share:.0f} % of the power and heat used.")]),
    ]  # fmt: skip


def _permit_and_cost(summary: Summary) -> list[Block]:
    found = []
    if "permit" in summary:
        limits = table("", *terms.permit_table(summary["permit"]))
        found += [heading("The permit"), limits, text(terms.how_judged(summary["permit"]))]
    if "money" in summary:
        found += [heading("Cost"), table("", *terms.money_table(summary["money"]), terms.UNKNOWN)]
    return found


def blocks(summary: Summary) -> list[Block]:
    emissions, estimates, energy = summary["emissions"], summary["estimates"], summary["energy"]
    return [
        lead(words.answer(summary)),
        *([lead(words.N2O_basis(emissions))] if estimates else ()),
        *map(lead, terms.verdicts(summary)),
        _cards(summary),
        _where_from(emissions),
        *_permit_and_cost(summary),
        *(_how_sure(emissions, estimates) if estimates else ()),
        *([heading("What the total leaves out"), listing(emissions["left_out"])] if emissions["left_out"] else ()),
        *_months(summary["months"]),
        *(_energy(energy, emissions["people"]) if energy else ()),
    ]
