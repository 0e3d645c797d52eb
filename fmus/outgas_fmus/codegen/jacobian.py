"""The exact sparse Jacobian, by vertex elimination: the chain rule, applied in the cheapest order."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from heapq import heapify, heappop, heappush

import casadi as ca

from outgas_fmus.codegen.graph import Graph, Node


@cache
def _rule(operation: str, operands: int) -> ca.Function:
    """CasADi's derivatives of one operation."""
    code, arguments = getattr(ca, f"OP_{operation.upper()}"), [ca.SX.sym(f"a{i}") for i in range(operands)]
    value = ca.SX.unary(code, *arguments) if operands == 1 else ca.SX.binary(code, *arguments)
    return ca.Function("rule", arguments, [ca.densify(ca.jacobian(value, argument)) for argument in arguments])


class _Edges:
    """Each edge carries the partial derivative along it. Row i of the result is the vertex ~i."""

    def __init__(self, graph: Graph, x: Sequence[Node]) -> None:
        self.graph, self.columns = graph, {node: column for column, node in enumerate(x)}
        self.into: dict[int, dict[int, Node]] = defaultdict(dict)
        self.out_of: dict[int, set[int]] = defaultdict(set)

    def moves(self, node: Node) -> bool:
        return node in self.into or node in self.columns

    def connect(self, source: int, target: int, partial: Node) -> None:
        if partial != self.graph.zero and self.moves(source):
            self.into[target][source] = self.graph.add(self.into[target].get(source, self.graph.zero), partial)
            self.out_of[source].add(target)

    def cost(self, vertex: int) -> tuple[int, int]:
        """The edges that eliminating it adds, less those that it removes."""
        before, after = len(self.into[vertex]), len(self.out_of[vertex])
        return before * after - before - after, vertex

    def eliminate(self, vertex: int) -> list[int]:
        """Joins each edge into it to each edge out of it. Gives its neighbours."""
        sources, targets = self.into.pop(vertex), sorted(self.out_of.pop(vertex))
        for source in sources:
            self.out_of[source].remove(vertex)
        for target in targets:
            outer = self.into[target].pop(vertex)
            for source, inner in sources.items():
                self.connect(source, target, self.graph.multiply(outer, inner))
        return [*sources, *targets]


def jacobian(graph: Graph, f: Sequence[Node], x: Sequence[Node]) -> dict[tuple[int, int], Node]:
    """The nonzeros of df/dx, by (row, column)."""
    edges = _Edges(graph, x)
    for node in graph.needed_for(f):
        operands = graph.operands(node)
        if any(map(edges.moves, operands)):
            partials = graph.call(_rule(graph.nodes[node][0], len(operands)), *([operand] for operand in operands))
            for operand, (partial,) in zip(operands, partials, strict=True):
                edges.connect(operand, node, partial)
    left = set(edges.into)
    for row, node in enumerate(f):
        edges.connect(node, ~row, graph.one)

    queue = [edges.cost(vertex) for vertex in left]
    heapify(queue)
    while queue:
        _, vertex = candidate = heappop(queue)
        if vertex in left and candidate == edges.cost(vertex):
            left.remove(vertex)
            for neighbour in left.intersection(edges.eliminate(vertex)):
                heappush(queue, edges.cost(neighbour))
    return {
        (row, edges.columns[source]): partial for row in range(len(f)) for source, partial in edges.into[~row].items()
    }
