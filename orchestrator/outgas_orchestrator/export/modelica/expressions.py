"""CasADi's scalar operations as Modelica expressions. What is used once is written in place; what is shared gets a name."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import casadi as ca

from outgas_fmus.codegen.graph import NAMES
from outgas_orchestrator.export.modelica.syntax import Names, number
from outgas_units.core.constants import Expr
from outgas_units.core.errors import InputError

IF, OR, AND, NOT, RELATION, SUM, PRODUCT, POWER, ATOM = range(9)
"""How tightly an expression binds. Those from OR to RELATION are Boolean."""
PLACES = {"any": IF, "sum": SUM, "term": PRODUCT, "factor": POWER, "atom": ATOM, "test": NOT, "truth": RELATION}
FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "floor", "ceil")
FORMS = {
    **{name: (ATOM, f"{name}(<0 any>)") for name in (*FUNCTIONS, "sign")},
    "add": (SUM, "<0 sum> + <1 term>"),
    "sub": (SUM, "<0 sum> - <1 term>"),
    "neg": (SUM, "-<0 term>"),
    "mul": (PRODUCT, "<0 term>*<1 factor>"),
    "div": (PRODUCT, "<0 term>/<1 factor>"),
    "twice": (PRODUCT, "2*<0 factor>"),
    "inv": (PRODUCT, "1/<0 factor>"),
    "sq": (POWER, "<0 atom>^2"),
    "pow": (POWER, "<0 atom>^<1 atom>"),
    "constpow": (POWER, "<0 atom>^<1 atom>"),
    "fabs": (ATOM, "abs(<0 any>)"),
    "fmin": (ATOM, "min(<0 any>, <1 any>)"),
    "fmax": (ATOM, "max(<0 any>, <1 any>)"),
    "fmod": (ATOM, "rem(<0 any>, <1 any>)"),
    "atan2": (ATOM, "atan2(<0 any>, <1 any>)"),
    "hypot": (ATOM, "sqrt(<0 atom>^2 + <1 atom>^2)"),
    "copysign": (IF, "if <1 sum> < 0 then -abs(<0 any>) else abs(<0 any>)"),
    # These two keep their digits near zero, which is why they are used.
    "expm1": (PRODUCT, "tanh(<0 term>/2)*(exp(<0 any>) + 1)"),
    "log1p": (IF, "if abs(<0 any>) < 1e-5 then <0 term>*(1 - <0 term>/2) else log(<0 sum> + 1)"),
    "asinh": (IF, "if <0 sum> < 0 then -log(sqrt(<0 atom>^2 + 1) - <0 term>) else log(sqrt(<0 atom>^2 + 1) + <0 term>)"),
    "acosh": (ATOM, "log(<0 sum> + sqrt(<0 atom>^2 - 1))"),
    "atanh": (PRODUCT, "log((1 + <0 term>)/(1 - <0 term>))/2"),
    "lt": (RELATION, "<0 sum> < <1 sum>"),
    "le": (RELATION, "<0 sum> <= <1 sum>"),
    # Modelica has no == for Reals.
    "eq": (RELATION, "abs(<0 sum> - <1 term>) <= 0"),
    "ne": (RELATION, "abs(<0 sum> - <1 term>) > 0"),
    "not": (NOT, "not <0 truth>"),
    "and": (AND, "<0 test> and <1 test>"),
    "or": (OR, "<0 test> or <1 test>"),
    "if": (IF, "if <0 test> then <1 sum> else <2 any>"),
}  # fmt: skip
PLACE = re.compile(r"<(\d) (\w+)>")
PARTIAL = {"div", "inv", "log", "log1p", "sqrt", "pow", "constpow", "asin", "acos", "acosh", "atanh", "fmod", "exp", "expm1"}  # fmt: skip
"""Some numbers make these fail or overflow, so they must stay behind the condition that guards them."""
EVENTFUL = re.compile(r"[<>]|\b(floor|ceil|rem)\(")
LONG, TOO_LONG = 500, 200_000
"""Characters of one expression: a longer one gets a name, if it may."""

Node = tuple[Any, ...]
"""("const", number), ("symbol", name), or an operation and the places of its operands, which come before it."""


class Printed(NamedTuple):
    declarations: list[str]
    """Of the shared terms, each with its value."""
    values: list[str]


class _Graph:
    """Equal terms are one node, and CasADi's sum of two halves is a conditional again."""

    def __init__(self, results: Sequence[Expr], symbols: Mapping[str, Expr]) -> None:
        self.nodes: list[Node] = []
        self._index: dict[Node, int] = {}
        self.zero = self._add(("const", 0.0))
        self.results = [self.zero] * len(results)
        function = ca.Function(
            "printed", [ca.vertcat(*symbols.values())], [ca.densify(ca.vertcat(ca.SX(0, 1), *results))]
        )
        names, held = list(symbols), dict[int, int]()
        for k in range(function.n_instructions()):
            operation = NAMES[function.instruction_id(k)]
            sources, target = function.instruction_input(k), function.instruction_output(k)
            if operation == "output":
                self.results[target[1]] = held[sources[0]]
            elif operation == "const":
                held[target[0]] = self._add(("const", function.instruction_constant(k)))
            elif operation == "input":
                held[target[0]] = self._add(("symbol", names[sources[1]]))
            else:
                held[target[0]] = self._apply(operation, *(held[register] for register in sources))

    def _add(self, node: Node) -> int:
        if node not in self._index:
            self._index[node] = len(self.nodes)
            self.nodes.append(node)
        return self._index[node]

    def _apply(self, operation: str, *operands: int) -> int:
        first, last = self.nodes[operands[0]], self.nodes[operands[-1]]
        if operation == "assign":
            return operands[0]
        if operation == "if_else_zero":
            return self._add(("if", *operands, self.zero))
        if operation == "add" and first[0] == last[0] == "if" and first[3] == last[3] == self.zero:
            for yes, no in ((first, last), (last, first)):
                if self.nodes[no[1]] == ("not", yes[1]):
                    return self._add(("if", yes[1], yes[2], no[2]))
        if operation not in FORMS:
            raise InputError(f"the equations use CasADi's {operation!r}, which Modelica does not have")
        return self._add((operation, *operands))

    def simplest(self, index: int) -> Node:
        """A choice between the two sides of its own comparison is a minimum or a maximum."""
        node = self.nodes[index]
        if node[0] == "if" and (test := self.nodes[node[1]])[0] in ("le", "lt"):
            if node[2:] == test[1:]:
                return ("fmin", *node[2:])
            if node[2:] == test[:0:-1]:
                return ("fmax", *node[2:])
        return node


def _operands(node: Node) -> list[int]:
    """As often as each is written."""
    return [node[1 + int(i)] for i, _ in PLACE.findall(FORMS[node[0]][1])] if node[0] in FORMS else []


def _guarded(nodes: Sequence[Node], results: Sequence[int]) -> set[int]:
    """What may fail and is only needed under a condition. A name would have it worked out regardless."""
    always = set(results)
    for index in reversed(range(len(nodes))):
        if index in always:
            always.update(_operands(nodes[index])[: 1 if nodes[index][0] == "if" else None])
    found: set[int] = set()
    for index, node in enumerate(nodes):
        if index not in always and (node[0] in PARTIAL or not found.isdisjoint(_operands(node))):
            found.add(index)
    return found


def _shared(nodes: Sequence[Node], results: Sequence[int], guarded: Collection[int]) -> tuple[set[int], set[int]]:
    """The nodes that are needed, and those of them that would be written more than once."""
    uses, shared = Counter(results), set()
    for index in reversed(range(len(nodes))):
        node = nodes[index]
        # A comparison is not named: as a Boolean it would be an event, and as a Real it reads badly.
        if uses[index] > 1 and index not in guarded and node[0] in FORMS and FORMS[node[0]][0] not in (RELATION, NOT):
            shared.add(index)
        for operand in _operands(node):
            uses[operand] += 1 if index in shared else uses[index]
    return set(+uses), shared


def _placed(level: int, text: str, place: str) -> str:
    is_boolean = OR <= level <= RELATION
    if place in ("test", "truth") and not is_boolean:
        return f"abs({text}) > 0"
    if is_boolean and place not in ("test", "truth"):
        level, text = IF, f"if {text} then 1.0 else 0.0"
    return text if level >= PLACES[place] else f"({text})"


def _smooth(term: tuple[int, str]) -> str:
    """A kink is no event: a state that rests on one would make the solver chatter."""
    text = _placed(*term, "any")
    return f"noEvent({text})" if EVENTFUL.search(text) else text


def _written(node: Node, terms: Mapping[int, tuple[int, str]]) -> tuple[int, str]:
    level, form = FORMS[node[0]]
    text = PLACE.sub(lambda found: _placed(*terms[node[1 + int(found[1])]], found[2]), form)
    if len(text) > TOO_LONG:
        raise InputError(f"a conditional expression would take more than {TOO_LONG} characters of Modelica")
    return level, text


def printed(
    results: Sequence[tuple[str | None, Expr]],
    symbols: Mapping[str, Expr],
    fixed: Collection[str],
    names: Names,
) -> Printed:
    """Each result comes with the variable that will equal it, if any. `symbols` are by their names in Modelica.

    The `fixed` ones are parameters, and so is a shared term that follows from those alone.
    """
    graph = _Graph([value for _, value in results], symbols)
    nodes = [graph.simplest(index) for index in range(len(graph.nodes))]
    guarded = _guarded(nodes, graph.results)
    needed, shared = _shared(nodes, graph.results, guarded)
    owners = {index: name for index, (name, _) in reversed(list(zip(graph.results, results, strict=True))) if name}
    terms: dict[int, tuple[int, str]] = {}
    owned: dict[str, str] = {}
    constant, declarations = set[int](), list[str]()
    for index in sorted(needed):
        node = nodes[index]
        if node[1] in fixed if node[0] == "symbol" else constant.issuperset(_operands(node)):
            constant.add(index)
        if node[0] == "symbol":
            terms[index] = ATOM, node[1]
        elif node[0] == "const":
            terms[index] = SUM if node[1] < 0 else ATOM, number(node[1])
        else:
            terms[index] = term = _written(node, terms)
            if index in owners and index not in constant:
                owned[owners[index]], terms[index] = _smooth(term), (ATOM, owners[index])
            elif index in shared or (len(term[1]) > LONG and index not in guarded and index not in graph.results):
                name = names.new(f"{'c' if index in constant else 'w'}{len(declarations) + 1}")
                kind, value = (
                    ("parameter Real", _placed(*term, "any")) if index in constant else ("Real", _smooth(term))
                )
                declarations.append(f"{kind} {name} = {value};")
                terms[index] = ATOM, name
    values = [
        owned.get(name or "") or _smooth(terms[index]) for index, (name, _) in zip(graph.results, results, strict=True)
    ]
    return Printed(declarations, values)
