"""The abatement curve of a comparison, with its table."""

from itertools import accumulate
from typing import Any

from outgas.output import abatement, terms
from outgas.output.abatement import Option
from outgas.output.report.page import COLOURS, Block, figure, label, table, text
from outgas.output.summaries import ComparisonSummary
from outgas.output.words import rough

HATCHED = {"shape": "/", "fgcolor": "white", "fillmode": "overlay", "solidity": 0.35}
MARKERS: dict[str, dict[str, Any]] = {
    "meets the permit": {"color": COLOURS[0]},
    "breaks the permit": {"color": COLOURS[3], "pattern": HATCHED},
    "not nitrifying": {"color": COLOURS[1], "pattern": HATCHED},
    "not judged": {"color": COLOURS[6]},
}


def _kind(option: Option) -> str:
    if option.permit_met is False:
        return "breaks the permit"
    return "not nitrifying" if not option.nitrifying else "meets the permit" if option.permit_met else "not judged"


def curve(title: str, options: list[Option], currency: str) -> Block:
    """Each bar is as wide as what its option avoids, and as high as its cost per tonne."""
    ends = list(accumulate(option.avoided for option in options))
    middles = [end - option.avoided / 2 for end, option in zip(ends, options, strict=True)]
    data = []
    for kind, marker in MARKERS.items():
        if own := {middle: option for middle, option in zip(middles, options, strict=True) if _kind(option) == kind}:
            tips = [
                f"{o.name}: {rough(o.avoided)} t a year, {rough(o.per_tonne or 0)} {currency} a tonne"
                for o in own.values()
            ]
            data.append(
                {
                    "type": "bar",
                    "name": kind,
                    "x": list(own),
                    "width": [option.avoided for option in own.values()],
                    "y": [option.per_tonne for option in own.values()],
                    "marker": marker | {"line": {"color": "#1d2a33", "width": 1}},
                    "hovertext": list(map(label, tips)),
                    "hoverinfo": "text",
                }
            )
    # Names would not fit over narrow bars, so the table has them.
    numbers = [
        {"x": middle, "y": max(option.per_tonne or 0, 0), "text": str(place), "showarrow": False, "yanchor": "bottom"}
        for place, (middle, option) in enumerate(zip(middles, options, strict=True), 1)
    ]
    return figure(
        title,
        data,
        "t CO2e a year avoided, each option alone",
        f"{currency} per tonne avoided",
        320,
        barmode="overlay",
        xaxis={"range": [0, 1.02 * ends[-1]]},
        annotations=numbers,
        showlegend=any(_kind(option) != "not judged" for option in options),
    )


def blocks(summary: ComparisonSummary) -> list[Block]:
    found: list[Block] = []
    drawn = False
    for base in abatement.bases(summary):
        priced = [option for option in abatement.ranked(summary, base) if option.per_tonne is not None]
        listing = table(f"Options against {base}", *abatement.options_table(summary, base), terms.UNKNOWN)
        drawing = (
            [curve(f"Cost per tonne avoided, against {base}", priced, summary["money"][base]["currency"])]
            if priced
            else []
        )
        found += [*drawing, listing]
        drawn |= bool(priced)
    meaning = "A bar's width is what its option avoids; below zero, it also saves money. " if drawn else ""
    return [*found, text(meaning + abatement.DO_NOT_ADD)] if found else []
