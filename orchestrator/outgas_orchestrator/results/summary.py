"""The summary of a run: mean streams, indices, the ledger and the balances."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from outgas_orchestrator.plant.flowsheet import SOURCE, local, owner
from outgas_orchestrator.plant.plant import ACCOUNTANT, Plant
from outgas_orchestrator.plant.sizing import misfit
from outgas_orchestrator.results import plausibility
from outgas_orchestrator.results.balances import balances
from outgas_orchestrator.results.stamp import stamp
from outgas_orchestrator.results.window import DRY, Window, discharges, stream_of
from outgas_orchestrator.scenario.influent import loads
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_units.accounting.indices import LIMITS
from outgas_units.core import water
from outgas_units.core.constants import DAY, N2O_PER_N, Array
from outgas_units.core.errors import SimulationError
from outgas_units.estimates import empirical

PATHWAYS = ("nitrifier_denitrification", "hydroxylamine", "abiotic", "heterotrophic")
OPEN_BALANCE = 1e-5


def heading(scenario: Scenario, engine: str) -> dict[str, Any]:
    period = scenario.period
    return stamp() | {
        "plant": scenario.plant.name,
        "engine": engine,
        "influent": scenario.influent.name,
        "step_s": period.step,
        "period_d": [period.day(0), period.day(period.steps)],
        "window_d": [period.day(period.first_evaluated), period.day(period.steps)],
        "complete": True,
    }


def _streams(plant: Plant, means: Array) -> dict[str, dict[str, float]]:
    mixes = {SOURCE: [SOURCE], "effluent": discharges(plant), "sludge": plant.flowsheet.into("sludge")}
    mixes |= {inlet: sources for inlet, sources in plant.feeds.items() if owner(inlet) != ACCOUNTANT}
    mixes |= {port: [port] for port in plant.ports}
    streams = {name: {k: float(v) for k, v in stream_of(plant, means, ports).items()} for name, ports in mixes.items()}
    for port, variables in plant.ports.items():
        streams[port] |= {
            name: float(means[plant.columns[f"{port}.{name}"]]) for name in variables if name in water.EXTRAS
        }
    return streams


def _null_if_dry(stream: Mapping[str, float]) -> dict[str, float | None]:
    return {name: value if name == "Q" or stream["Q"] > DRY else None for name, value in stream.items()}


def _accountant_inputs(plant: Plant, means: Array, solids_stored: float) -> dict[str, float]:
    inputs = {"solids_stored": solids_stored}
    for inlet, sources in plant.feeds.items():
        if owner(inlet) == ACCOUNTANT:
            stream = stream_of(plant, means, sources)
            inputs |= {f"{local(inlet)}.{name}": float(stream[name]) for name in water.VARIABLES}
    reports = {target: source for target, source in plant.signals.items() if owner(target) == ACCOUNTANT}
    return inputs | {local(target): float(means[plant.columns[source]]) for target, source in reports.items()}


def _emissions(plant: Plant, accounts: Mapping[str, float], influent: Mapping[str, float]) -> dict[str, Any]:
    lines: dict[str, list[dict[str, Any]]] = {"total": [], "biogenic": [], "avoided": []}
    for line in plant.accounts.lines:
        amounts = {"kg_d": accounts.get(f"ledger.{line.key}"), "kgCO2e_d": accounts.get(f"CO2e.{line.key}")}
        named = {"unit": line.unit, "source": line.source, "gas": line.gas, "scope": line.scope}
        lines[line.category].append(named | amounts | {"modelled": amounts["kg_d"] is not None})

    def total(category: str) -> float:
        return sum(line["kgCO2e_d"] or 0.0 for line in lines[category])

    on_site = [line["kg_d"] for line in lines["total"] if line["gas"] == "N2O" and line["unit"] in plant.units]
    nitrogen = influent["Q"] * influent["TN"] / 1000
    value = plant.units[ACCOUNTANT].value
    return {
        "method": plant.accounts.method,
        "warming_potentials": {"set": plant.accounts.gwp, "CH4": value("GWP_CH4"), "N2O": value("GWP_N2O")},
        "grid_kgCO2e_kWh": value("EF_grid"),
        "complete": all(line["modelled"] for line in lines["total"]),
        "total_kgCO2e_d": total("total"),
        "total_kgCO2e_m3": total("total") / influent["Q"] if influent["Q"] > 0 else None,
        "N2O_factor_pct": 100 * sum(on_site) / N2O_PER_N / nitrogen if nitrogen and None not in on_site else None,
        "by_scope": {
            str(scope): {
                gas: sum(
                    line["kgCO2e_d"] or 0.0 for line in lines["total"] if (line["scope"], line["gas"]) == (scope, gas)
                )
                for gas in dict.fromkeys(
                    line["gas"] for line in lines["total"] if line["scope"] == scope and line["modelled"]
                )
            }
            for scope in (1, 2, 3)
        },
        "biogenic_kgCO2_d": total("biogenic"),
        "avoided_kgCO2e_d": total("avoided"),
        "lines": lines["total"],
        "biogenic": lines["biogenic"],
        "avoided": lines["avoided"],
    }


def _nitrous_oxide(plant: Plant, means: Array) -> dict[str, dict[str, list[float]]]:
    """For each reactor that models it, kg N/d in each tank: made by each pathway, consumed and stripped, and NO stripped."""
    found: dict[str, dict[str, list[float]]] = {}
    for name, column in plant.columns.items():
        if match := re.fullmatch(r"(\w+)\.(N2O|NO)\.(\w+)\[\d+\]", name):
            key = match[3] if match[2] == "N2O" else "NO_stripped"
            found.setdefault(match[1], {}).setdefault(key, []).append(float(means[column]))
    return {
        unit: {key: [0.0] * len(next(iter(terms.values()))) for key in PATHWAYS} | terms
        for unit, terms in found.items()
    }


def _compliance(window: Window, step_days: float) -> dict[str, dict[str, float | None]]:
    found: dict[str, dict[str, float | None]] = {}
    table = np.array([np.concatenate(window.effluent[name]) for name in LIMITS])
    flowing = table[:, ~np.isnan(table[0])]
    p95s = np.percentile(flowing, 95, axis=1, method="hazen").tolist() if flowing.size else [None] * len(LIMITS)
    for (name, limit), series, p95 in zip(LIMITS.items(), table, p95s, strict=True):
        above = series > limit
        found[name] = {
            "limit": limit,
            "days_above": float(above.sum() * step_days),
            "percent_above": float(100 * above.mean()),
            "times_above": int(above[0] + (above[1:] & ~above[:-1]).sum()),
            "p95": p95,
        }
    return found


def _estimates(streams: Mapping[str, Mapping[str, float]]) -> dict[str, Any] | None:
    """What the inventory methods would say of this plant's N2O on site."""
    N_in, N_out, BOD = (
        streams[s]["Q"] * (streams[s][name] or 0.0) / 1000
        for s, name in ((SOURCE, "TN"), ("effluent", "TN"), (SOURCE, "BOD5"))
    )
    if not N_in > 0:
        return None
    # A population equivalent is 60 g BOD5 a day, and includes the industry that the method adds.
    yearly = empirical.plant_N2O(365 * N_in, 365 * N_out, BOD / 0.06 / 1.25)
    kg_d = {name: float(value) / 365 for name, value in yearly.items()}
    factors = {name: 100 * value / N2O_PER_N / N_in for name, value in kg_d.items()}
    return {
        "removal_pct": 100 * (1 - N_out / N_in),
        "N2O_kg_d": kg_d,
        "N2O_factor_pct": factors,
        "note": empirical.SECOND_HAND,
    }


def _unpublished(plant: Plant) -> list[dict[str, Any]]:
    return [
        {
            "name": f"{unit.name}.{name}",
            "value": unit.value(name),
            "unit": p.unit,
            "source": source.kind,
            "note": source.note,
        }
        for unit in plant.units.values()
        for name, p in unit.model.parameters.items()
        if (source := unit.source(name)).kind != "published" and f"{unit.name}.{name}" not in plant.drivers
    ]


Evaluate = Callable[[str, Mapping[str, float]], dict[str, float]]


def headline(scenario: Scenario, window: Window, evaluate: Evaluate) -> dict[str, Any]:
    """The results themselves."""
    plant, means, step_days = scenario.plant, window.means(), scenario.period.step / DAY
    stored = sum(amount for name, amount in window.gained.items() if name.endswith(".held.TSS")) / (
        window.steps * step_days
    )
    accounts = evaluate(ACCOUNTANT, _accountant_inputs(plant, means, stored))
    for name, value in (window.gained | accounts).items():
        if not math.isfinite(value):
            raise SimulationError(f"at the end of the run, {name} is {value}")
    streams = _streams(plant, means)
    in_ports = {f"{port}.{name}" for port, names in plant.ports.items() for name in names}
    others = {name: i for name, i in plant.columns.items() if name not in in_ports and owner(name) != ACCOUNTANT}
    return {
        "warnings": window.warnings + plausibility.of_units(plant, means),
        "emissions": _emissions(plant, accounts, streams[SOURCE]),
        "indices": {local(name): value for name, value in accounts.items() if owner(name) == "index"},
        "cost": {local(name): value for name, value in accounts.items() if owner(name) == "cost"},
        "N2O": _nitrous_oxide(plant, means),
        "limits": _compliance(window, step_days),
        "streams": {name: _null_if_dry(stream) for name, stream in streams.items()},
        "means": {name: float(means[i]) for name, i in others.items()},
    }


def about_the_plant(scenario: Scenario, results: Mapping[str, Any]) -> list[str]:
    """The warnings of one run's `headline`, after those about its settings and its load."""
    load = loads(scenario.mean_influent, scenario.plant.nitrogen_contents)
    low = plausibility.of_N2O(results["emissions"]["N2O_factor_pct"]) if results["N2O"] else []
    return list(dict.fromkeys([*scenario.warnings, *misfit(scenario.plant, load), *results["warnings"], *low]))


def _sewer_methane(plant: Plant, terms: Mapping[str, float]) -> list[str]:
    """The ledger names the unit where methane escapes, which hides where it came from."""
    sewers = [unit.name for unit in plant.units.values() if "biogas.CH4" not in unit.model.outputs]
    return [
        f"The unit {name} makes {made:.3g} kg/d of methane. The ledger books it where it escapes, such as in the aerated tanks."
        for name in sewers
        if (made := terms.get(f"{name}.methane_made", 0)) > 0
    ]


def summarise(scenario: Scenario, engine: str, window: Window, evaluate: Evaluate) -> dict[str, Any]:
    """The results, with what they rest on."""
    plant, results = scenario.plant, headline(scenario, window, evaluate)
    closed = balances(plant, window.means(), window.gained, window.steps * scenario.period.step / DAY)
    warnings = about_the_plant(scenario, results)
    warnings += [
        f"the {quantity} balance is open by {balance['residual']:.2g} of its largest term"
        for quantity, balance in closed.items()
        if balance["residual"] > OPEN_BALANCE
    ]
    basis = {
        "warnings": warnings,
        "notes": scenario.notes + _sewer_methane(plant, closed["CH4"]["terms"]),
        "balances": closed,
        "unpublished_parameters": _unpublished(plant),
    }
    return heading(scenario, engine) | results | {"estimates": _estimates(results["streams"])} | basis
