"""Rewrites the tables about `town` in docs/validation.md and docs/mitigation.md: python -m benchmarks.town"""

import math
from pathlib import Path
from typing import Any

import outgas
from benchmarks import pages
from outgas.output.words import rough
from outgas_orchestrator.results.schema import Summary
from outgas_units.core.constants import DAYS_PER_YEAR
from outgas_units.estimates import field

TODAY = Path(__file__).parents[1] / "examples" / "today.toml"
OPTIONS = sorted(TODAY.with_name("mitigation").glob("*.toml"))
MODELS = ("two-pathway", "asmg1")
BY_FACTOR = "primary tanks and thickeners"


def figures(summary: Summary) -> dict[str, float]:
    """What the field studies measured, for this run."""
    emissions, energy, flow = summary["emissions"], summary["energy"], summary["streams"]["influent"]["Q"]
    g_m3 = emissions["standing"]["CH4"]["value"]
    assert energy and flow and g_m3
    methane = g_m3 * flow / 1000
    by_factor = sum(line["kg_d"] or 0 for line in emissions["lines"] if line["source"] == BY_FACTOR)
    power = energy["kWh_d"]["power_used"] - energy["power_for_kWh_d"]["conveying"]
    return {
        "N2O": emissions["N2O_factor_pct"] or 0.0,
        "CH4": g_m3,
        "CH4 without the factor": 1000 * (methane - by_factor) / flow,
        "loss": 100 * methane / (methane + summary["indices"]["methane_kg_d"]),
        "power": DAYS_PER_YEAR * power / emissions["people"],
    }


def _spread(plants: field.Measured) -> list[str]:
    return [*(rough(plants.at(percentile)) for percentile in (10, 50, 90)), plants.about]


def beside_the_field() -> str:
    ours = {name: rough(value) for name, value in figures(outgas.run("town").summary).items()}
    rows: list[list[object]] = [
        ["N2O on site, % of the influent nitrogen", ours["N2O"], *_spread(field.N2O)],
        ["Methane on site, g/m3", ours["CH4"], *_spread(field.CH4_WITH_DIGESTER)],
        ["The same", ours["CH4"], 1.4, 9.1, 20, "23 plants with a digester in the USA (Moore et al. 2023)"],
        ["The same, without `tank_methane`", ours["CH4 without the factor"], "", "", "", ""],
        ["Methane lost, % of that lost and produced", ours["loss"], 3.5, 7.7, 22, "24 Danish plants (Fredenslund et al. 2023)"],
        ["Power on site, kWh per person and year", ours["power"], "", "", "", "see below"],
    ]  # fmt: skip
    return pages.table(["", "`town`", "10th percentile", "Median", "90th percentile", "Of"], rows)


def mitigation() -> dict[str, str]:
    table = outgas.compare(TODAY, *OPTIONS, kinetics=MODELS, engine="fused", step="60min", out="results/mitigation")
    header = ["", "N2O, % of influent N", "t CO2e a year", "Change, %", "Ammonium, g/m3", "Total N, g/m3", "Air, kWh/d"]
    header += ["EUR a tonne", "Permit"]
    found: dict[str, str] = {}
    for model in MODELS:
        runs: dict[str, Any] = {
            name: table.loc[f"{name} {model}"] for name in (TODAY.stem, *(path.stem for path in OPTIONS))
        }
        rows = (
            [
                f"`{name}`", rough(run.N2O_factor_pct), rough(run.total_tCO2e_y, 3), f"{run.change_pct:+.1f}",
                rough(run.effluent_S_NH), rough(run.effluent_TN, 3), rough(run.aeration_kWh_d, 3),
                "" if math.isnan(run.cost_per_tCO2e) else rough(run.cost_per_tCO2e), "met" if run.permit_met == 1 else "broken",
            ]
            for name, run in runs.items()
        )  # fmt: skip
        found[model] = pages.table(header, rows)
    return found


def main() -> None:
    pages.fill("validation.md", "town", beside_the_field())
    for model, text in mitigation().items():
        pages.fill("mitigation.md", model, text)


if __name__ == "__main__":
    main()
