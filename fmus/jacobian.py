"""The exact sparse Jacobian, by vertex elimination (Griewank and Walther 2008, chapter 9).

CasADi's own sweeps carry every direction through every reaction rate. Applying the chain rule in the cheapest order
instead gives a third of the code, which compiles and runs that much faster.
"""

from collections import defaultdict
from functools import cache
from heapq import heapify, heappop, heappush

import casadi as ca

from units.water import Expr


@cache
def _partials(operation: int, operands: int) -> ca.Function:
    arguments = [ca.SX.sym(f"a{i}") for i in range(operands)]
    value = ca.SX.unary(operation, *arguments) if operands == 1 else ca.SX.binary(operation, *arguments)
    return ca.Function("partials", arguments, [ca.densify(ca.jacobian(value, argument)) for argument in arguments])


def jacobian(f: Expr, x: Expr, constants: Expr) -> dict[tuple[int, int], Expr]:
    """The nonzeros of df/dx by (row, column). `constants` are the other symbols in `f`."""
    function = ca.Function("f", [x, constants], [f])
    nodes = ca.vertsplit(function.instructions_sx())
    # A vertex is an instruction that depends on x. An edge carries the partial derivative along it.
    into: dict[int, dict[int, Expr]] = defaultdict(dict)
    out_of: dict[int, set[int]] = defaultdict(set)
    columns: dict[int, int] = {}
    rows: dict[int, int] = {}
    held: dict[int, tuple[int, Expr]] = {}  # by register

    def connect(source: int, target: int, partial: Expr) -> None:
        into[target][source] = into[target][source] + partial if source in into[target] else partial
        out_of[source].add(target)

    arguments = ca.vertsplit(x), ca.vertsplit(constants)
    for k in range(function.n_instructions()):
        operation, sources, target = function.instruction_id(k), function.instruction_input(k), function.instruction_output(k)  # fmt: skip
        if operation == ca.OP_INPUT:
            held[target[0]] = k, arguments[sources[0]][sources[1]]
            if sources[0] == 0:
                columns[k] = sources[1]
        elif operation == ca.OP_CONST:
            held[target[0]] = k, ca.SX(function.instruction_constant(k))
        elif operation == ca.OP_OUTPUT:
            if (vertex := held[sources[0]][0]) in into or vertex in columns:
                rows[k] = target[1]
                connect(vertex, k, ca.SX(1))
        else:
            operands = [held[register] for register in sources]
            if any(vertex in into or vertex in columns for vertex, _ in operands):
                partials = _partials(operation, len(operands)).call([value for _, value in operands])
                for (vertex, _), partial in zip(operands, partials, strict=True):
                    if (vertex in into or vertex in columns) and not partial.is_zero():
                        connect(vertex, k, partial)
            held[target[0]] = k, nodes[k]

    def cost(vertex: int) -> tuple[int, int]:
        before, after = len(into[vertex]), len(out_of[vertex])
        return before * after - before - after, vertex

    left = set(into) - set(rows)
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
                connect(source, target, outer * inner)
        for neighbour in left.intersection([*sources, *targets]):
            heappush(queue, cost(neighbour))
    return {(row, columns[source]): partial for k, row in rows.items() for source, partial in into[k].items()}
