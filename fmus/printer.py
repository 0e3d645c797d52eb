"""Prints a CasADi function as C.

CasADi's own generator writes one huge function, on which compilers take more than linear time. This one cuts the same
instructions into short functions, and keeps comparisons inline.
"""

import math
from collections.abc import Sequence

import casadi as ca

from units.errors import InputError

PIECE = 600  # instructions per C function

LIBRARY = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil fabs erf expm1 log1p"
FORMATS = {
    **{getattr(ca, f"OP_{name.upper()}"): name + "({0})" for name in LIBRARY.split()},
    **{getattr(ca, f"OP_{name.upper()}"): name + "({0}, {1})" for name in ("pow", "fmod", "atan2", "hypot", "copysign")},
    ca.OP_CONSTPOW: "pow({0}, {1})", ca.OP_ASSIGN: "{0}", ca.OP_NEG: "-{0}", ca.OP_NOT: "!{0}", ca.OP_INV: "1 / {0}",
    ca.OP_ADD: "{0} + {1}", ca.OP_SUB: "{0} - {1}", ca.OP_MUL: "{0} * {1}", ca.OP_DIV: "{0} / {1}",
    ca.OP_SQ: "{0} * {0}", ca.OP_TWICE: "2 * {0}", ca.OP_SIGN: "({0} > 0) - ({0} < 0)",
    ca.OP_LT: "{0} < {1}", ca.OP_LE: "{0} <= {1}", ca.OP_EQ: "{0} == {1}", ca.OP_NE: "{0} != {1}",
    ca.OP_AND: "{0} != 0 && {1} != 0", ca.OP_OR: "{0} != 0 || {1} != 0", ca.OP_IF_ELSE_ZERO: "{0} != 0 ? {1} : 0",
    ca.OP_FMIN: "{0} < {1} ? {0} : {1}", ca.OP_FMAX: "{0} > {1} ? {0} : {1}",
}  # fmt: skip


def literal(value: float) -> str:
    text = "NAN" if math.isnan(value) else repr(float(value)).replace("inf", "INFINITY")
    return f"({text})" if text.startswith("-") else text


def c_function(function: ca.Function, inputs: Sequence[str], outputs: Sequence[str]) -> tuple[str, int]:
    """The C, which takes the named arrays and a scratch array `w`, and the size that `w` needs."""
    lines: list[list[str]] = [[]]
    text: dict[int, str] = {}  # by register: how to read a constant or an input, which any piece can do
    made: dict[int, tuple[int, int]] = {}  # by register: the piece and the line that last computed it
    slots: dict[tuple[int, int], int] = {}  # values that a later piece reads from w

    def operand(register: int) -> str:
        if register in text:
            return text[register]
        piece, line = origin = made[register]
        return f"t{line}" if piece == len(lines) - 1 else f"w[{slots.setdefault(origin, len(slots))}]"

    for k in range(function.n_instructions()):
        if len(lines[-1]) == PIECE:
            lines.append([])
        operation, sources, target = function.instruction_id(k), function.instruction_input(k), function.instruction_output(k)  # fmt: skip
        if operation == ca.OP_CONST:
            text[target[0]] = literal(function.instruction_constant(k))
        elif operation == ca.OP_INPUT:
            text[target[0]] = f"{inputs[sources[0]]}[{sources[1]}]"
        elif operation == ca.OP_OUTPUT:
            lines[-1].append(f"{outputs[target[0]]}[{target[1]}] = {operand(sources[0])};")
        elif operation in FORMATS:
            value = FORMATS[operation].format(*map(operand, sources))
            text.pop(target[0], None)
            made[target[0]] = len(lines) - 1, len(lines[-1])
            lines[-1].append(f"const double t{len(lines[-1])} = {value};")
        else:
            name = next(name for name in dir(ca) if name.startswith("OP_") and getattr(ca, name) == operation)
            raise InputError(f"the equations use CasADi's {name}, which cannot be turned into C")

    for (piece, line), slot in slots.items():
        lines[piece][line] += f" w[{slot}] = t{line};"
    arrays = [*(f"const double *restrict {name}" for name in inputs), *(f"double *restrict {name}" for name in (*outputs, "w"))]  # fmt: skip
    signature, call, name = ", ".join(arrays), ", ".join((*inputs, *outputs, "w")), function.name()
    pieces = [f"PIECE {name}_{i}({signature}) {{\n" + "\n".join(body) + "\n}\n" for i, body in enumerate(lines)]
    calls = "".join(f"    {name}_{i}({call});\n" for i in range(len(lines)))
    return "".join(pieces) + f"void {name}({signature}) {{\n{calls}}}\n", len(slots)
