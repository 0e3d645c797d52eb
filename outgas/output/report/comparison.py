"""The report of `compare`."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from outgas.output.report.page import bars, figure, label, page, row, table
from outgas.output.summaries import ComparisonSummary
from outgas_orchestrator.results.schema import LedgerLine, Summary
from outgas_orchestrator.results.summary import PATHWAYS

KINDS = ("N2O on site", "CH4 on site", "energy", "other")


def _kind(line: LedgerLine) -> str:
    if line["scope"] == 1 and line["gas"] in ("N2O", "CH4"):
        return f"{line['gas']} on site"
    return "energy" if line["unit"] == "plant" else "other"


def comparison_page(summary: ComparisonSummary, runs: Mapping[str, Summary]) -> str:
    results = summary["results"]
    names = [name + ("" if result["nitrifying"] else " (not nitrifying)") for name, result in results.items()]
    sums: dict[str, dict[str, float]] = {name: defaultdict(float) for name in runs}
    for name, run in runs.items():
        for line in run["emissions"]["lines"]:
            sums[name][_kind(line)] += line["kgCO2e_d"] or 0.0

    def column(key: str) -> list[Any]:
        return [result[key] for result in results.values()]

    def trade_off(key: str, title: str) -> dict[str, Any]:
        points = [
            {"type": "scatter", "mode": "markers", "name": label(name), "x": [x], "y": [y], "marker": {"size": 12}}
            for name, x, y in zip(names, column(key), column("total_kgCO2e_d"), strict=True)
        ]
        return figure(f"Emissions against {title}", points, key, "kg CO2e/d", 340)

    pathways = {key.replace("_", " "): column(f"{key}_kgN_d") for key in PATHWAYS} | {
        "consumed": [v and -v for v in column("consumed_kgN_d")]
    }
    blocks = [
        row(
            bars(
                "Emissions",
                names,
                {kind: [found[kind] for found in sums.values()] for kind in KINDS},
                "kg CO2e/d",
                "relative",
            ),
            bars("N2O emitted on site", names, {"factor": column("N2O_factor_pct")}, "% of the influent nitrogen"),
        ),
        row(trade_off("EQI", "effluent pollution"), trade_off("OCI", "cost")),
        bars("N2O made and consumed", names, pathways, "kg N/d", "relative"),
        table("", ["", *results], ([key, *column(key)] for key in next(iter(results.values()))), "not modelled"),
    ]
    return page("Side by side", ", ".join(results), blocks, summary)
