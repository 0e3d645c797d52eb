"""The ledger of a run: the accountant's lines for the period's mean loads, and what the inventory methods would say."""

from collections.abc import Iterable, Mapping, Sequence

from outgas_orchestrator.plant.flowsheet import SOURCE, local, owner
from outgas_orchestrator.plant.plant import ACCOUNTANT, Plant
from outgas_orchestrator.results.schema import Emissions, Estimates, LedgerLine
from outgas_orchestrator.results.window import stream_of
from outgas_units.core import water
from outgas_units.core.constants import Array
from outgas_units.estimates import empirical

SCOPES = (1, 2, 3)


def accountant_inputs(plant: Plant, means: Array, solids_stored: float) -> dict[str, float]:
    inputs = {"solids_stored": solids_stored}
    for inlet, sources in plant.feeds.items():
        if owner(inlet) == ACCOUNTANT:
            stream = stream_of(plant, means, sources)
            inputs |= {f"{local(inlet)}.{name}": float(stream[name]) for name in water.VARIABLES}
    reports = {target: source for target, source in plant.signals.items() if owner(target) == ACCOUNTANT}
    return inputs | {local(target): float(means[plant.columns[source]]) for target, source in reports.items()}


def _lines(plant: Plant, accounts: Mapping[str, float], category: str) -> list[LedgerLine]:
    return [
        LedgerLine(
            unit=line.unit,
            source=line.source,
            gas=line.gas,
            scope=line.scope,
            kg_d=accounts.get(f"ledger.{line.key}"),
            kgCO2e_d=accounts.get(f"CO2e.{line.key}"),
            modelled=f"ledger.{line.key}" in accounts,
        )
        for line in plant.accounts.lines
        if line.category == category
    ]


def _total(lines: Iterable[LedgerLine]) -> float:
    return sum(line["kgCO2e_d"] or 0.0 for line in lines)


def _by_gas(lines: Sequence[LedgerLine]) -> dict[str, float]:
    gases = dict.fromkeys(line["gas"] for line in lines if line["modelled"])
    return {gas: _total(line for line in lines if line["gas"] == gas) for gas in gases}


def _N2O_factor(plant: Plant, lines: Sequence[LedgerLine], nitrogen: float) -> float | None:
    on_site = [line for line in lines if line["gas"] == "N2O" and line["unit"] in plant.units]
    if not nitrogen or not all(line["modelled"] for line in on_site):
        return None
    return empirical.factor_pct(sum(line["kg_d"] or 0.0 for line in on_site), nitrogen)


def emissions(plant: Plant, accounts: Mapping[str, float], influent: Mapping[str, float]) -> Emissions:
    """`accounts` are the accountant's outputs."""
    lines, biogenic, avoided = (_lines(plant, accounts, category) for category in ("total", "biogenic", "avoided"))
    value = plant.units[ACCOUNTANT].value
    return {
        "method": plant.accounts.method,
        "warming_potentials": {"set": plant.accounts.gwp, "CH4": value("GWP_CH4"), "N2O": value("GWP_N2O")},
        "grid_kgCO2e_kWh": value("EF_grid"),
        "complete": all(line["modelled"] for line in lines),
        "total_kgCO2e_d": _total(lines),
        "total_kgCO2e_m3": _total(lines) / influent["Q"] if influent["Q"] > 0 else None,
        "N2O_factor_pct": _N2O_factor(plant, lines, influent["Q"] * influent["TN"] / 1000),
        "by_scope": {str(scope): _by_gas([line for line in lines if line["scope"] == scope]) for scope in SCOPES},
        "biogenic_kgCO2_d": _total(biogenic),
        "avoided_kgCO2e_d": _total(avoided),
        "lines": lines,
        "biogenic": biogenic,
        "avoided": avoided,
    }


def estimates(streams: Mapping[str, Mapping[str, float | None]]) -> Estimates | None:
    def load(stream: str, name: str) -> float:
        return (streams[stream]["Q"] or 0.0) * (streams[stream][name] or 0.0) / 1000

    N_in, N_out = load(SOURCE, "TN"), load("effluent", "TN")
    if not N_in > 0:
        return None
    kg_d = empirical.daily_N2O(N_in, N_out, load(SOURCE, "BOD5"))
    return {
        "removal_pct": 100 * (1 - N_out / N_in),
        "N2O_kg_d": kg_d,
        "N2O_factor_pct": {method: empirical.factor_pct(N2O, N_in) for method, N2O in kg_d.items()},
        "note": empirical.SECOND_HAND,
    }
