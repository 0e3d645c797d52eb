"""Prints part of a graph as C, in short functions: compilers take more than linear time on a long one."""

import math
from collections import defaultdict
from collections.abc import Mapping

from outgas_fmus.codegen.graph import Graph, Node

PIECE = 800  # statements per C function
PREAMBLE = """\
#include <stdint.h>

#if defined(__GNUC__)
#define PIECE static __attribute__((noinline)) void
#else
#define PIECE static void
#endif

/* x if the condition holds, else 0, without a branch: code this long overflows the branch predictor. */
static inline double when(double condition, double x) {
    union { double real; uint64_t bits; } u = {x};
    u.bits &= -(uint64_t)(condition != 0);
    return u.real;
}

"""
OPERATORS = {"add": "+", "sub": "-", "mul": "*", "lt": "<", "le": "<=", "eq": "==", "ne": "!="}
FORMATS = {
    **{name: f"{{0}} {sign} {{1}}" for name, sign in OPERATORS.items()},
    "neg": "-{0}",
    "inv": "1 / {0}",
    "not": "{0} == 0",
    "and": "({0} != 0) & ({1} != 0)",
    "or": "({0} != 0) | ({1} != 0)",
    "sign": "({0} > 0) - ({0} < 0)",
    "constpow": "pow({0}, {1})",
    "if_else_zero": "when({0}, {1})",
}
"""Every other operation has the name of its function in C."""


def literal(value: float) -> str:
    return "NAN" if math.isnan(value) else repr(float(value)).replace("inf", "INFINITY")


def c_function(
    graph: Graph, name: str, arguments: str, results: Mapping[str, Node], given: Mapping[Node, str] = {}
) -> tuple[str, int]:
    """A function that assigns `results`, and the size of the scratch array `w` that it takes last.

    `arguments` are C declarations. `given` says where to read nodes that have been worked out elsewhere.
    """
    pieces: list[list[str]] = [[]]
    text = dict(given)
    made: dict[Node, tuple[int, int]] = {}  # piece and line
    slots: dict[Node, int] = {}  # what a later piece reads from w
    targets = defaultdict(list)
    for target, node in results.items():
        targets[node].append(target)

    def read(node: Node) -> str:
        if node in text:
            return text[node]
        return f"t{node}" if made[node][0] == len(pieces) - 1 else f"w[{slots.setdefault(node, len(slots))}]"

    for node in [*given, *graph.needed_for(list(targets), given)]:
        if len(pieces[-1]) >= PIECE:
            pieces.append([])
        operation, *content = graph.nodes[node]
        if node in given:
            pass
        elif operation in ("const", "load"):
            text[node] = literal(content[0]) if operation == "const" else content[0]
        else:
            operands = [read(operand) for operand in content]
            value = (
                FORMATS[operation].format(*operands) if operation in FORMATS else f"{operation}({', '.join(operands)})"
            )
            made[node] = len(pieces) - 1, len(pieces[-1])
            pieces[-1].append(f"const double t{node} = {value};")
        pieces[-1] += [f"{target} = {read(node)};" for target in targets.get(node, ())]

    for node, slot in slots.items():
        piece, line = made[node]
        pieces[piece][line] += f" w[{slot}] = t{node};"
    signature = f"{arguments}, double *w".replace("*", "*restrict ")
    call = ", ".join(argument.split()[-1] for argument in signature.split(","))
    code = [f"PIECE {name}_{i}({signature}) {{\n" + "\n".join(body) + "\n}\n" for i, body in enumerate(pieces)]
    calls = "".join(f"    {name}_{i}({call});\n" for i in range(len(pieces)))
    return "".join(code) + f"void {name}({signature}) {{\n{calls}}}\n", len(slots)
