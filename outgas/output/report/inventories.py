"""The reports of `sewer`, `inventory` and `measured`."""

import numpy as np
import pandas as pd

from outgas.output.report.page import COLOURS, SHOWN, Block, bars, card, figure, heading, line, page, row, table, text
from outgas.output.summaries import InventorySummary, MeasuredSummary, SewerSummary
from outgas_units.estimates.empirical import PLANT_N2O, valkova_factor

LISTED = 25
"""Rows named for each reason to leave them out."""


def sewer_page(summary: SewerSummary, pipes: pd.DataFrame) -> str:
    totals, types, top = summary["total_kg_CH4_d"], summary["by_type"], pipes.head(SHOWN)
    first, methods = next(iter(totals)), list(totals)
    share = 100 * pipes[first].fillna(0).cumsum().to_numpy() / (totals[first] or 1)
    shown = ["id", "type", "length_m", "diameter_m", "flow_m3_d", "residence_h", *methods, "flags"]
    blocks = [
        row(*(card(value, f"kg CH4/d by {name}") for name, value in totals.items() if value is not None)),
        row(
            bars(
                "By method",
                methods,
                {kind: [sums[name] for name in methods] for kind, sums in types.items()},
                "kg CH4/d",
                "relative",
            ),
            figure(
                f"How few pipes make most of it ({first})",
                [line(first, pipes.length_m.cumsum().to_numpy() / 1000, share)],
                "km, hottest pipes first",
                "% of the methane",
            ),
        ),
        heading("Hot spots"),
        bars(f"By {first}", list(top.id), {first: top[first].fillna(0).tolist()}, "kg CH4/d"),
        table("", shown, top[shown].values.tolist()),
        table(
            "The network", ["", *next(iter(types.values()))], ([kind, *sums.values()] for kind, sums in types.items())
        ),
    ]
    return page(f"Sewer methane: {summary['network']}", f"{len(pipes)} pipes; all are in pipes.csv", blocks, summary)


def _factors(summary: InventorySummary) -> Block:
    removal, (b, m) = np.linspace(50, 100, 201), summary["line"]
    curves = [
        line("Valkova", removal, valkova_factor(removal, (b, m))),
        line("IPCC 2019", removal, np.full(len(removal), 100 * PLANT_N2O)),
    ]
    if own := summary.get("own_line"):
        x, middle, reach = map(np.array, own["band"].values())
        shade = {"fill": "toself", "fillcolor": "rgba(91,154,104,.25)", "line": {"width": 0}}
        curves += [line("95 % band", np.append(x, x[::-1]), np.append(middle + reach, (middle - reach)[::-1]), **shade)]
        curves += [line("own line", x, middle, line={"color": COLOURS[2]})]
        curves += [
            line("campaigns", own["removal_pct"], own["N2O_factor_pct"], mode="markers", marker={"color": COLOURS[2]})
        ]
    return figure("Emission factors", curves, "nitrogen removal, %", "% of the influent nitrogen")


def inventory_page(summary: InventorySummary, plants: pd.DataFrame) -> str:
    totals = {name: value for name, value in summary["total_tCO2e_y"].items() if value is not None}
    on_site = [name for name in summary["total_kg_N2O_y"] if name in totals and not name.startswith("own_")]
    regions = dict(sorted(summary["regions"].items(), key=lambda item: -item[1]["N_in_kg_y"])[:30])
    left_out = plants[plants.left_out != ""].sort_values("left_out", kind="stable")
    pictures = [_factors(summary)]
    if regions:
        pictures.insert(
            0,
            bars(
                "N2O on site, by region",
                list(regions),
                {name: [r["total_tCO2e_y"][name] for r in regions.values()] for name in on_site},
                "t CO2e/y",
            ),
        )
    blocks = [
        row(
            *(card(totals[name], f"t CO2e/y of N2O on site, by {name}") for name in on_site),
            card(summary["counted"], f"of {summary['rows']} plants counted"),
        ),
        row(*pictures),
        table(
            "All terms",
            ["", "kg/y", "t CO2e/y"],
            ([name, (summary["total_kg_N2O_y"] | summary["other_kg_y"])[name], t] for name, t in totals.items()),
        ),
    ]
    if len(left_out):
        named = left_out.groupby("left_out").head(LISTED)[["line", "name", "region", "left_out"]]
        blocks += [
            heading("Left out"),
            text(f"{len(named)} of {len(left_out)} rows, at most {LISTED} for each reason; all are in plants.csv."),
            table("", ["line", "name", "region", "why"], named.values.tolist()),
        ]
    subtitle = f"{summary['warming_potentials']['set']} warming potentials"
    return page(f"Inventory: {summary['file']}", subtitle, blocks, summary)


def measured_page(summary: MeasuredSummary, daily: pd.DataFrame) -> str:
    cards = [card(summary["mean_kg_N2O_N_d"], "kg N2O-N/d"), card(100 * summary["coverage"], "% of the time measured")]
    if summary["N2O_factor_pct"]:
        cards.append(card(summary["N2O_factor_pct"], "% of the nitrogen load"))
    days = {
        "type": "bar",
        "x": daily.index.tolist(),
        "y": daily.N2O_kgN_d.astype(object).where(daily.N2O_kgN_d.notna(), None).tolist(),
    }
    spread = table("Between days, kg N2O-N/d", list(summary["between_days"]), [list(summary["between_days"].values())])
    return page(
        f"Measured N2O: {summary['file']}",
        f"From {summary['kind']} data",
        [row(*cards), figure("Each day", [days], "", "kg N2O-N/d"), spread],
        summary,
    )
