"""Annotations: where components and lines are drawn, and the pages of documentation."""

import html
from collections.abc import Iterable

from outgas_orchestrator.export.diagram import ICON, Point
from outgas_orchestrator.export.modelica.icons import icon
from outgas_orchestrator.export.modelica.syntax import string

WATER, SIGNAL = "{0,110,190}", "{0,0,127}"
ACROSS = (0, -40, 40, -80, 80, -20, 20, -60, 60)


def points(places: Iterable[Point]) -> str:
    return "{" + ",".join(f"{{{x},{y}}}" for x, y in places) + "}"


def placement(centre: Point, half: int, turned: int = 0) -> str:
    where = f"origin={{{centre[0]},{centre[1]}}}, extent={points([(-half, -half), (half, half)])}"
    return f"annotation(Placement(transformation({where}{f', rotation={turned}' * bool(turned)})))"


def top_place(index: int) -> Point:
    """Along the top edge of an icon, and then in rows under it."""
    row, column = divmod(index, len(ACROSS))
    return ACROSS[column], ICON - 20 * (row % 10)


def line(route: Iterable[Point], is_water: bool) -> str:
    style = f"color={WATER}, thickness=0.5" if is_water else f"color={SIGNAL}"
    return f"annotation(Line(points={points(route)}, {style}))"


def arrow(colour: str, filled: bool) -> str:
    """A connector's icon. As in the standard library, an input is filled."""
    fill = f"fillColor={colour if filled else '{255,255,255}'}, fillPattern=FillPattern.Solid"
    shape = f"Polygon(points={points([(-100, 100), (100, 0), (-100, -100), (-100, 100)])}, lineColor={colour}, {fill})"
    return f"annotation(Icon(graphics={{{shape}}}), Diagram(graphics={{{shape}}}))"


def documentation(paragraphs: Iterable[str]) -> str:
    page = "".join(f"<p>{html.escape(paragraph, quote=False)}</p>" for paragraph in paragraphs if paragraph)
    return f"Documentation(info={string(f'<html>{page}</html>')})"


def with_icon(kind: str, *others: str) -> str:
    return f"annotation({', '.join([f'Icon(graphics={icon(kind)})', *others])});"
