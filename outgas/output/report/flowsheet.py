"""Draws a plant's links: the units in a line, with shortcuts above it and recycles below."""

from collections import Counter
from collections.abc import Mapping

from markupsafe import Markup

from outgas.output.report.page import COLOURS, Block
from outgas_orchestrator.plant.flowsheet import SINKS, SOURCE, Flowsheet, outlet_of, owner
from outgas_orchestrator.plant.plant import MAIN

PITCH, WIDE, HIGH, RISE = 110, 84, 34, 15
ARROW = '<marker id="tip" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L8 4L0 8z" fill="#55646e"/></marker>'  # noqa: E501


def _text(x: float, y: float, words: str, size: float = 10) -> Markup:
    halo = 'stroke="white" stroke-width="3" paint-order="stroke"'
    return Markup(f'<text x="{x}" y="{y}" font-size="{size}" text-anchor="middle" {halo}>{{}}</text>').format(words)


def drawing(flowsheet: Flowsheet, flows: Mapping[str, float]) -> Block:
    """`flows` are those of the summary's streams."""
    flows = {**flows, SOURCE: flows.get(MAIN, flows[SOURCE])}
    wet = {owner(end) for link in flowsheet.links.items() for end in link}
    # An influent that joins a unit is an arrow from above, and no box in the line.
    joining = [name for name in flowsheet.further if flowsheet.links[outlet_of(name)] not in SINKS]
    wet -= set(joining)
    places = {name: i for i, name in enumerate([SOURCE, *(name for name in flowsheet.order if name in wet)])}
    most = max(flows[source] for source in flowsheet.links) or 1.0
    lines, labels, top, bottom = [], [], -70.0, 30.0
    leaving = Counter(places[owner(source)] for sink in SINKS for source in flowsheet.into(sink))
    stacked = leaving.copy()
    for source, target in flowsheet.links.items():
        flow, start = flows[source], places[owner(target if owner(source) in joining else source)]
        x, amount = float(PITCH * start), f"{flow:.0f}" if flow >= 100 else f"{flow:.3g}"
        span = 0 if target in SINKS else places[owner(target)] - start
        if target in SINKS:
            # Each further outlet of a unit is shorter, so that it passes under the label before it.
            leaving[start] -= 1
            x, y, amount = x - 22 * leaving[start], -HIGH / 2 - 26 - 14 * leaving[start], f"{target} {amount}"
            path, at = f"M{x} {-HIGH / 2}V{y}", (x + 2 * len(amount), y - 5)
        elif owner(source) in joining:
            x, y, amount = (
                x + 14 + 9 * (stacked[start] % 3),
                -HIGH / 2 - 30 - 14 * stacked[start],
                f"{owner(source)} {amount}",
            )
            path, at = f"M{x} {y}V{-HIGH / 2}", (x - 2 * len(amount), y - 5)
            stacked[start] += 1
        elif span == 1:
            path, at = f"M{x + WIDE / 2} 0h{PITCH - WIDE}", (x + PITCH / 2, -HIGH / 2 - 3)
        else:
            side = -1 if span > 0 else 1
            x, end = x - side * 28, x + PITCH * span + side * (30 - min(3 * abs(span), 24))
            y = side * (HIGH / 2 + RISE * abs(span) + (30 if span > 0 else 6))
            path, at = f"M{x} {side * HIGH / 2}V{y}H{end}V{side * HIGH / 2}", ((x + end) / 2, y + 3)
        top, bottom = min(top, at[1] - 14), max(bottom, at[1] + 8)
        colour = COLOURS[1 if source in flowsheet.torn else 0]
        style = f'fill="none" stroke="{colour}" stroke-width="{1 + 2 * flow / most:.1f}" marker-end="url(#tip)"'
        lines.append(Markup(f'<path d="{path}" {style}><title>{{}} to {{}}</title></path>').format(source, target))
        labels.append(_text(*at, amount))
    for name, place in places.items():
        box = f'x="{PITCH * place - WIDE / 2}" y="{-HIGH / 2}" width="{WIDE}" height="{HIGH}"'
        lines.append(Markup(f'<rect {box} rx="5" fill="white" stroke="#55646e"/>'))
        labels.append(_text(PITCH * place, 4, name, min(12, round(140 / len(name), 1))))
    width = PITCH * len(places)
    frame = f'viewBox="{-PITCH / 2} {top} {width + 30} {bottom - top}" style="max-width:{1.3 * width}px;min-width:{0.85 * width}px"'
    svg = Markup(f'<svg role="img" aria-label="Flowsheet" {frame}>{ARROW}') + Markup().join(lines + labels)
    return {"kind": "drawing", "svg": svg + Markup("</svg>")}
