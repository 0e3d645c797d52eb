"""A CasADi function as a plain list of scalar operations, in which equal expressions are one node.

CasADi's own simplifications turn products with a condition into branches, and its generator writes one huge function.
Working on this list instead gives branch-free C in short functions, which runs and compiles several times faster.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import casadi as ca

from outgas_units.core.errors import InputError

Node = int
NAMES = {getattr(ca, name): name[3:].lower() for name in dir(ca) if name.startswith("OP_")}
UNSUPPORTED = ("call", "parameter", "erfinv", "lift", "printme", "remainder")


@lru_cache(maxsize=64)
def _instructions(function: ca.Function) -> list[tuple[str, Any, list[int]]]:
    def read(k: int) -> tuple[str, Any, list[int]]:
        operation = NAMES[function.instruction_id(k)]
        if operation in UNSUPPORTED:
            raise InputError(f"the equations use CasADi's {operation!r}, which cannot be turned into C")
        sources = function.instruction_constant(k) if operation == "const" else function.instruction_input(k)
        return operation, sources, function.instruction_output(k)

    return [read(k) for k in range(function.n_instructions())]


class Graph:
    """A node is ("const", number), ("load", C text), or an operation and its operands, which come before it."""

    def __init__(self) -> None:
        self.nodes: list[tuple[Any, ...]] = []
        self._index: dict[tuple[Any, ...], Node] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def _node(self, *content: Any) -> Node:
        if content not in self._index:
            self._index[content] = len(self.nodes)
            self.nodes.append(content)
        return self._index[content]

    def constant(self, value: float) -> Node:
        return self.negate(self.constant(-value)) if value < 0 else self._node("const", value)

    def array(self, name: str, size: int) -> list[Node]:
        return [self._node("load", f"{name}[{i}]") for i in range(size)]

    def operands(self, node: Node) -> tuple[Node, ...]:
        return () if self.nodes[node][0] in ("const", "load") else self.nodes[node][1:]

    def _unsigned(self, node: Node) -> tuple[bool, Node]:
        return (True, self.nodes[node][1]) if self.nodes[node][0] == "neg" else (False, node)

    def negate(self, a: Node) -> Node:
        negative, size = self._unsigned(a)
        return size if negative or a == self.zero else self._node("neg", a)

    def add(self, a: Node, b: Node) -> Node:
        if self.zero in (a, b):
            return a if b == self.zero else b
        (a_negative, a), (b_negative, b) = sorted((self._unsigned(a), self._unsigned(b)))
        if a_negative == b_negative:
            return self.negate(self._node("add", a, b)) if a_negative else self._node("add", a, b)
        return self.zero if a == b else self._node("sub", a, b)

    def multiply(self, a: Node, b: Node) -> Node:
        if self.zero in (a, b):
            return self.zero
        (a_negative, a), (b_negative, b) = self._unsigned(a), self._unsigned(b)
        if self.one in (a, b):
            product = a if b == self.one else b
        else:
            product = self._node("mul", min(a, b), max(a, b))
        return product if a_negative == b_negative else self.negate(product)

    def apply(self, operation: str, *operands: Node) -> Node:
        a, b = operands[0], operands[-1]
        match operation:
            case "assign":
                return a
            case "neg":
                return self.negate(a)
            case "add" | "twice":
                return self.add(a, b)
            case "sub":
                return self.add(a, self.negate(b))
            case "mul" | "sq":
                return self.multiply(a, b)
            case "div":
                # A rate and its derivatives then share one division, and dividing by a parameter needs none.
                return self.multiply(a, self._node("inv", b))
        return self._node(operation, *operands)

    def call(self, function: ca.Function, *arguments: Sequence[Node]) -> list[list[Node]]:
        """Add a function with dense results."""
        results = [[self.zero] * function.numel_out(i) for i in range(function.n_out())]
        held: dict[int, Node] = {}
        for operation, sources, target in _instructions(function):
            if operation == "const":
                held[target[0]] = self.constant(sources)
            elif operation == "input":
                held[target[0]] = arguments[sources[0]][sources[1]]
            elif operation == "output":
                results[target[0]][target[1]] = held[sources[0]]
            else:
                held[target[0]] = self.apply(operation, *(held[register] for register in sources))
        return results

    def following(self, sources: Sequence[Node]) -> set[Node]:
        """The nodes that depend on any of `sources`, and those themselves."""
        found = set(sources)
        for node in range(len(self.nodes)):
            if not found.isdisjoint(self.operands(node)):
                found.add(node)
        return found

    def needed_for(self, results: Sequence[Node], given: Any = ()) -> list[Node]:
        """What must be worked out, each node after its operands and close to its first use."""
        order, seen = [], set(given)
        stack = [(node, False) for node in reversed(results)]
        while stack:
            node, ready = stack.pop()
            if ready:
                order.append(node)
            elif node not in seen:
                seen.add(node)
                stack += [(node, True), *((operand, False) for operand in self.operands(node))]
        return order
