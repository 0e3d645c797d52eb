"""Lays a plant out for other tools' diagrams: the water line in one row, the sludge line under it, and lines at right angles.

x runs to the right and y upwards, as in Modelica and SSP.
"""

import heapq
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise

Point = tuple[int, int]
Link = tuple[str, str]

HALF = 20
"""Of a box's edge."""
PITCH = 100
GRID = 4
ICON = 100
"""A place on a box is given from -ICON to ICON."""
LABEL = 12
"""The room under a box for its name."""
MARGIN = 16
"""A line that comes nearer to a box seems to end there."""
BEND, CROSSING, BESIDE, NEAR_BOX, OVERLAP, THROUGH_BOX = 5, 2, 1, 1.5, 20, 100
"""What each costs a line, in steps of the grid."""
HASTE = 1.2
"""A search that overrates the distance left is far quicker, and its lines are hardly longer."""
DIRECTIONS = ((GRID, 0), (0, GRID), (-GRID, 0), (0, -GRID))


def port_places(ports: Sequence[str], side: int) -> dict[str, Point]:
    """On the left (-1) or the right (1): the first port in the middle, then downwards, then upwards."""
    heights = (0, -40, -80, 40, 80) if len(ports) <= 5 else (0, -20, -40, -60, -80, 20, 40, 60, 80)
    return {port: (side * ICON, heights[i % len(heights)]) for i, port in enumerate(ports)}


@dataclass
class Diagram:
    boxes: dict[str, Point]
    """The centres."""
    _drawn: dict[tuple[Point, bool], set[Hashable]] = field(default_factory=lambda: defaultdict(set))
    """For a point and whether it is passed along x, the ends of the lines that do."""

    def __post_init__(self) -> None:
        self._covered, self._near = self._around(0), self._around(MARGIN)

    def _around(self, margin: int) -> set[Point]:
        reach = HALF + margin
        across, up = range(-reach, reach + 1, GRID), range(-max(reach, HALF + LABEL), reach + 1, GRID)
        return {(x + dx, y + dy) for x, y in self.boxes.values() for dx in across for dy in up}

    @property
    def extent(self) -> tuple[Point, Point]:
        """The lower left and the upper right corner, with room for the lines."""
        xs, ys = zip(*self.boxes.values(), strict=True)
        return (min(xs) - 3 * HALF, min(ys) - 3 * HALF), (max(xs) + 3 * HALF, max(ys) + 3 * HALF)

    def _leaving(self, box: str, place: Point) -> tuple[Point, Point, Point]:
        """A port's point on the grid, the way out of the box, and the first point that is clear of it."""
        x, y = (
            centre + GRID * round(at * HALF / ICON / GRID) for centre, at in zip(self.boxes[box], place, strict=True)
        )
        dx, dy = max(DIRECTIONS, key=lambda way: way[0] * place[0] + way[1] * place[1])
        clear = next(n for n in count(2) if (x + n * dx, y + n * dy) not in self._covered)
        return (x, y), (dx, dy), (x + clear * dx, y + clear * dy)

    def _cost(self, point: Point, way: Point, ends: set[Hashable]) -> float:
        def taken(point: Point, along_x: bool) -> bool:
            others = self._drawn.get((point, along_x))
            return bool(others and others.isdisjoint(ends))

        (x, y), (dx, dy) = point, way
        if not ends.isdisjoint(self._drawn.get((point, bool(dx)), ())):
            # Lines with a port in common run together.
            return 0.5
        beside = taken((x + dy, y + dx), bool(dx)) + taken((x - dy, y - dx), bool(dx))
        hindrance = OVERLAP * taken(point, bool(dx)) + CROSSING * taken(point, not dx) + BESIDE * beside
        return 1 + hindrance + NEAR_BOX * (point in self._near) + THROUGH_BOX * (point in self._covered)

    def _search(self, start: Point, first: Point, goal: Point, last: Point, ends: set[Hashable]) -> list[Point]:
        """A*, over points and the ways in which they are reached."""
        came: dict[tuple[Point, Point], tuple[Point, Point]] = {}
        queue = [(0.0, 0.0, (start, first), (start, first))]
        while (goal, last) not in came:
            _, cost, here, before = heapq.heappop(queue)
            if here in came:
                continue
            came[here] = before
            (x, y), heading = here
            for way in DIRECTIONS:
                if way == heading:
                    point, step = (x + way[0], y + way[1]), self._cost((x + way[0], y + way[1]), way, ends)
                elif way[0] * heading[0] + way[1] * heading[1] == 0:
                    point, step = (x, y), BEND + self._cost((x, y), way, ends)
                else:
                    continue
                left = (abs(goal[0] - point[0]) + abs(goal[1] - point[1])) / GRID
                heapq.heappush(queue, (cost + step + HASTE * left, cost + step, (point, way), here))
        path = [(goal, last)]
        while came[path[-1]] != path[-1]:
            path.append(came[path[-1]])
        return [point for point, _ in reversed(path)]

    def route(self, source: str, leaves: Point, target: str, enters: Point) -> list[Point]:
        """The ends and corners of a line between places on two boxes. It keeps off the boxes and the earlier lines."""
        (port, out, start), (other, (dx, dy), goal) = self._leaving(source, leaves), self._leaving(target, enters)
        ends: set[Hashable] = {(source, leaves), (target, enters)}
        points = list(_corners([port, *self._search(start, out, goal, (-dx, -dy), ends), other]))
        for (x1, y1), (x2, y2) in pairwise(points):
            for x in range(min(x1, x2), max(x1, x2) + 1, GRID):
                for y in range(min(y1, y2), max(y1, y2) + 1, GRID):
                    self._drawn[(x, y), y1 == y2] |= ends
        return points


def _corners(points: Sequence[Point]) -> Iterator[Point]:
    last = points[0]
    yield last
    for point, after in pairwise(points[1:]):
        if last[0] != after[0] and last[1] != after[1]:
            last = point
            yield last
    yield points[-1]


def _columns(nodes: Sequence[str], forward: Sequence[Link]) -> dict[str, int]:
    """Each is right of all that feed it. What nothing feeds stands just left of what it feeds."""
    columns: dict[str, int] = {}
    for node in nodes:
        columns[node] = max((columns[source] + 1 for source, target in forward if target == node), default=0)
    for node in set(nodes) - {target for _, target in forward}:
        columns[node] = min((columns[target] - 1 for source, target in forward if source == node), default=0)
    return columns


def _water_line(end: str, forward: Sequence[Link], columns: dict[str, int], start: str) -> list[str]:
    """The longest way to `end`, of those from `start` if there is one."""
    reached = {start}
    for source, target in sorted(forward, key=lambda link: columns[link[0]]):
        if source in reached:
            reached.add(target)
    line = [end]
    while feeding := [source for source, target in forward if target == line[-1]]:
        line.append(max(feeding, key=lambda node: (node in reached, columns[node])))
    return line


def layout(nodes: Sequence[str], links: Sequence[Link], signals: Sequence[Link] = (), end: str = "effluent") -> Diagram:
    """`nodes` are in flow order, so that one of the water's `links` to an earlier node is a recycle.

    The water line runs from the first node that has water to `end`. A node with no water stands above the last one
    that it has `signals` with.
    """
    order, linked = {node: i for i, node in enumerate(nodes)}, {node for link in links for node in link}
    wet = [node for node in nodes if node in linked]
    forward = [(source, target) for source, target in links if order[source] < order[target]]
    columns = _columns(wet, forward)
    line = _water_line(end if end in linked else wet[-1], forward, columns, wet[0]) if wet else []
    cells = {node: (columns[node], 0) for node in line}

    def put(node: str, column: int, rows: Iterator[int]) -> None:
        taken = set(cells.values())
        cells[node] = next((column, row) for row in rows if (column, row) not in taken)

    for node in wet:
        if node not in cells:
            above = [cells[source][1] for source, target in forward if target == node]
            put(node, columns[node], count(min([-1, *above]), -1))
    for node in nodes:
        if node not in linked:
            partners = [columns[other] for link in signals if node in link for other in link if other in linked]
            put(node, max(partners, default=0), count(1))
    return Diagram({node: (PITCH * cells[node][0], PITCH * cells[node][1]) for node in nodes})
