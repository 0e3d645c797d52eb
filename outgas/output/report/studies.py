"""The reports of `study` and `calibrate`."""

from collections.abc import Mapping
from typing import Any, Final

import numpy as np

from outgas.output.report.page import COLOURS, SHOWN, Block, bars, card, figure, heading, label, line, page, row, table
from outgas.output.summaries import FitSummary, Indices, StudySummary
from outgas_units.core.constants import Array

Points = tuple[Array, Array]
"""Days and values."""
TITLES = {
    "oat": "One-at-a-time screening", "local": "Local sensitivity", "morris": "Morris screening", "sobol": "Sobol indices",
    "uncertainty": "Uncertainty",
}  # fmt: skip


def _column(entries: Indices, key: str) -> list[Any]:
    return [entry[key] for entry in entries.values()]


def _tornado(entries: Indices) -> Block:
    if _column(entries, "base")[0]:
        low, high, axis, mode = "low_pct", "high_pct", "% of the base case", "relative"
    else:
        low, high, axis, mode = "low", "high", "from a base case of 0", "group"
    series = {"at its lower bound": _column(entries, low), "at its upper bound": _column(entries, high)}
    return bars("Change with each factor", list(entries), series, axis, mode)


def _morris(entries: Indices) -> Block:
    points = {
        "type": "scatter",
        "mode": "markers+text",
        "x": _column(entries, "mu_star"),
        "y": _column(entries, "sigma"),
        "textposition": "top center",
        "text": [label(name) if i < 6 else "" for i, name in enumerate(entries)],
        "hovertext": list(map(label, entries)),
        "cliponaxis": False,
    }
    margin = {"l": 10, "r": 60, "t": 30, "b": 10}
    return figure("Size and variability of the effects", [points], "mu*", "sigma", 380, margin=margin)


def _sobol(entries: Indices) -> Block:
    series = {key: _column(entries, key) for key in ("S1", "ST")}
    errors = {
        key: {"error_x": {"array": _column(entries, f"{key}_conf"), "thickness": 1, "width": 2}} for key in series
    }
    title = "First-order (S1) and total (ST) indices, with 95 % intervals"
    return bars(title, list(entries), series, "share of the variance", "group", **errors)


def _effects(entries: Indices, key: str) -> Block:
    return bars("Effect of each factor", list(entries), {key: _column(entries, key)}, key.replace("_", " "))


def _picture(method: str, ranked: Indices) -> Block:
    entries = dict(list(ranked.items())[:SHOWN])
    if method == "uncertainty":
        return _effects(entries, "rank_correlation")
    if method == "local":
        return _effects(entries, "elasticity" if any(_column(entries, "elasticity")) else "change")
    return {"oat": _tornado, "morris": _morris, "sobol": _sobol}[method](entries)


def _histogram(name: str, values: Array) -> Block:
    values = values[np.isfinite(values)]
    counts, edges = np.histogram(values, 40 if np.ptp(values) > 1e-9 * np.abs(values).max() else 1)
    return figure(
        "Spread over the runs",
        [{"type": "bar", "x": ((edges[1:] + edges[:-1]) / 2).tolist(), "y": counts.tolist()}],
        name,
        "runs",
    )


def study_page(summary: StudySummary, rankings: Mapping[str, Indices], results: Mapping[str, Array]) -> str:
    """`rankings` has each output's factors, the strongest first."""
    method, spreads = summary["study"], summary.get("percentiles", {})
    blocks = [
        row(card(summary["runs"], "runs"), card(summary["failed"], "failed"), card(len(summary["factors"]), "factors"))
    ]
    if method == "uncertainty":
        keys = ("p2.5", "p25", "p50", "p75", "p97.5", "mean")
        rows = ([name, summary["nominal"][name], *(found[key] for key in keys)] for name, found in spreads.items())
        blocks.append(table("Percentiles; ledger lines in kg CO2e/d", ["", "nominal", *keys], rows))
    for output, entries in rankings.items():
        pictures = [_picture(method, entries), *([_histogram(output, results[output])] if spreads else [])]
        numbers = table(
            "",
            ["factor", *next(iter(entries.values()))],
            [[name, *entry.values()] for name, entry in entries.items()][:SHOWN],
        )
        blocks += [heading(output), row(*pictures), numbers]
    blocks += [
        heading("Factors"),
        table("", ["", "value", "low", "high"], ([name, *f.values()] for name, f in summary["factors"].items())),
    ]
    if summary["failures"]:
        blocks += [
            heading("Failed runs"),
            table("", ["run", "cause"], ([f["run"], f["cause"]] for f in summary["failures"][:200])),
        ]
    start, end = summary["window_d"]
    return page(
        f"{TITLES[method]}: {summary['plant']}",
        f"Days {start:g} to {end:g} of the influent {summary['influent']}",
        blocks,
        summary,
    )


def goodness_rows(summary: FitSummary) -> list[list[object]]:
    return [
        [name, part.replace("_", " "), *g.values()]
        for name, parts in summary["series"].items()
        for part, g in parts.items()
        if g["n"]
    ]


def calibration_page(
    summary: FitSummary,
    measured: Mapping[str, Points],
    before: Mapping[str, Points],
    after: Mapping[str, Points],
    last_day: float,
) -> str:
    keys: Final = ("start", "value", "ci_low", "ci_high", "identifiable")
    rows = ([name, *(entry[key] for key in keys)] for name, entry in summary["parameters"].items())
    blocks = [table("Parameters", ["", "start", "fitted", "95 % from", "to", "identifiable"], rows)]
    blocks.append(table("Errors", ["series", "", "values", "RMSE", "MAPE, %"], goodness_rows(summary)))
    held = summary["hold_out_from"]
    shade: dict[str, object] = {
        "type": "rect",
        "yref": "paper",
        "x0": held,
        "x1": last_day,
        "y0": 0,
        "y1": 1,
        "layer": "below",
    }
    shade |= {"fillcolor": "#eef4f7", "line": {"width": 0}, "label": {"text": "held out", "textposition": "top left"}}
    for name, (times, values) in measured.items():
        data = [
            line("before", *before[name], line={"color": "#9aa7b0", "width": 1, "dash": "dot"}),
            line("fitted", *after[name], line={"color": COLOURS[0], "width": 2}),
            line("measured", times, values, mode="markers", marker={"color": COLOURS[1], "size": 5}),
        ]
        blocks.append(figure(name, data, "day", shapes=[] if held is None else [shade]))
    return page(
        f"Calibration: {summary['plant']}",
        f"Fitted to {summary['data']}. A fit is not a validation; held-out data are.",
        blocks,
        summary,
    )
