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


def jacobian(graph: Graph, f: Sequence[Node], x: Sequence[Node]) -> dict[tuple[int, int], Node]:
    """The nonzeros of df/dx, by (row, column)."""
    columns = {node: column for column, node in enumerate(x)}
    # An edge carries the partial derivative along it. Row i is the vertex ~i.
    into: dict[int, dict[int, Node]] = defaultdict(dict)
    out_of: dict[int, set[int]] = defaultdict(set)

    def connect(source: int, target: int, partial: Node) -> None:
        if partial != graph.zero and (source in into or source in columns):
            into[target][source] = graph.add(into[target].get(source, graph.zero), partial)
            out_of[source].add(target)

    for node in graph.needed_for(f):
        operands = graph.operands(node)
        if any(operand in into or operand in columns for operand in operands):
            partials = graph.call(_rule(graph.nodes[node][0], len(operands)), *([operand] for operand in operands))
            for operand, (partial,) in zip(operands, partials, strict=True):
                connect(operand, node, partial)
    left = set(into)
    for row, node in enumerate(f):
        connect(node, ~row, graph.one)

    def cost(vertex: int) -> tuple[int, int]:
        before, after = len(into[vertex]), len(out_of[vertex])
        return before * after - before - after, vertex

    queue = [cost(vertex) for vertex in left]
    heapify(queue)
    while queue:
        _, vertex = candidate = heappop(queue)
        if vertex not in left or candidate != cost(vertex):
            continue
        left.remove(vertex)
        sources, targets = into.pop(vertex), sorted(out_of.pop(vertex))
        for source in sources:
            out_of[source].remove(vertex)
        for target in targets:
            outer = into[target].pop(vertex)
            for source, inner in sources.items():
                connect(source, target, graph.multiply(outer, inner))
        for neighbour in left.intersection([*sources, *targets]):
            heappush(queue, cost(neighbour))
    return {(row, columns[source]): partial for row in range(len(f)) for source, partial in into[~row].items()}
