"""A foreign FMU's variables of any type: which there are, what each may be, and getting and setting them through FMPy.

To the plant, all but a string is a number. An array of FMI 3 is its elements, `a[1]`, `a[2]`, ..., as in FMI 2.
"""

import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from outgas_units.core.errors import InputError, SimulationError, nearest
from outgas_units.core.parameter import ANY, number

DOUBLES = ("Real", "Float64")
MOST_ELEMENTS = 1000
EXACT = 2**53 - 1
"""The largest whole number that a float tells from the next."""
TRUTH = {"false": 0, "true": 1}


@dataclass(frozen=True)
class Variable:
    """A scalar, or one element of an array."""

    name: str
    declared: Any
    """FMPy's description of it, or of its array."""
    start: str | None
    index: int = 0

    @property
    def type(self) -> str:
        return self.declared.type

    @property
    def causality(self) -> str:
        return self.declared.causality

    @property
    def unit(self) -> str | None:
        return self.declared.unit or getattr(self.declared.declaredType, "unit", None)

    @property
    def real(self) -> bool:
        return self.type in (*DOUBLES, "Float32")

    @property
    def items(self) -> dict[str, int]:
        """The words that stand for its numbers."""
        if self.type == "Boolean":
            return TRUTH
        return {item.name: int(item.value) for item in getattr(self.declared.declaredType, "items", ())}

    @property
    def start_number(self) -> float:
        text = (self.start or "0").strip()
        return float(TRUTH[text.lower()]) if text.lower() in TRUTH else self._declared(text)

    def _declared(self, text: str | float) -> float:
        try:
            return float(text)
        except ValueError:
            raise InputError(f"{self.name} is declared with {text!r:.80} where a number belongs") from None

    @property
    def range(self) -> tuple[float, float]:
        """A double's declared limits are left to the FMU."""
        if self.type in DOUBLES:
            return ANY
        low, high = ANY
        if self.items:
            low, high = min(self.items.values()), max(self.items.values())
        elif not self.real:
            bits = int(re.sub(r"\D", "", self.type) or 32)
            low, high = (0, 2**bits - 1) if self.type.startswith("U") else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
        least, most = (
            getattr(self.declared, end) or getattr(self.declared.declaredType, end, None) for end in ("min", "max")
        )
        return float(max(low, -EXACT, self._declared(least or low))), float(
            min(high, EXACT, self._declared(most or high))
        )

    def problem(self, value: float) -> str | None:
        """Why it cannot be this number."""
        (low, high), items = self.range, self.items
        if items and not (value in items.values() and low <= value <= high):
            allowed = [f"{word} ({n})" for word, n in items.items() if low <= n <= high]
            return f"must be one of {', '.join(allowed[:20])}, not {value:g}"
        if not self.real and not (low <= value <= high and value == round(value)):
            return f"must be a whole number from {low:.0f} to {high:.0f}, not {value:.16g}"
        if self.type == "Float32" and not low <= value <= high:
            return f"must be from {low:g} to {high:g}, not {value:g}"
        return None

    def number(self, given: object) -> float | None:
        """Of a value in a plant file. An item's name may be in any case, if that leaves no doubt."""
        if self.type == "Boolean" and isinstance(given, bool):
            return float(given)
        if not (isinstance(given, str) and self.items):
            return number(given)
        words = [given] if given in self.items else [word for word in self.items if word.lower() == given.lower()]
        if len(words) != 1:
            raise InputError(f"{given[:80]!r} is none of its values; {nearest(given, self.items)}")
        return float(self.items[words[0]])


def left_out(declared: Any) -> str | None:
    """Why a variable of the description is not exchanged, as the end of a sentence."""
    if declared.type in ("Binary", "Clock"):
        return f"is of the type {declared.type}, which outgas does not exchange"
    if declared.dimensions and declared.type == "String":
        return "is an array of strings, which outgas does not exchange"
    if math.prod(declared.shape or ()) > MOST_ELEMENTS:
        return f"has more than {MOST_ELEMENTS} elements, which is the most that outgas exchanges"
    return None


def _elements(declared: Any) -> Iterator[Variable]:
    starts = (declared.start or "0").split() or ["0"]
    for i, place in enumerate(itertools.product(*(range(1, size + 1) for size in declared.shape))):
        yield Variable(f"{declared.name}[{','.join(map(str, place))}]", declared, starts[i % len(starts)], i)


def variables(description: Any) -> dict[str, Variable]:
    found: list[Variable] = []
    for declared in description.modelVariables:
        if not left_out(declared):
            found += _elements(declared) if declared.dimensions else [Variable(declared.name, declared, declared.start)]
    return {variable.name: variable for variable in found}


def _function(fmu: Any, verb: str, variable: Variable) -> Any:
    whole = "Integer" if hasattr(fmu, "getInteger") else "Int64"
    return getattr(fmu, verb + (whole if variable.type == "Enumeration" else variable.type))


def _all_of(fmu: Any, variable: Variable) -> list[Any]:
    size = [math.prod(variable.declared.shape)] if variable.declared.dimensions else []
    return list(_function(fmu, "get", variable)([variable.declared.valueReference], *size))


def get(fmu: Any, variable: Variable) -> float:
    value = _all_of(fmu, variable)[variable.index]
    return float(bool(value) if variable.type == "Boolean" else value)


def put(fmu: Any, variable: Variable, value: float | str) -> None:
    """A signal becomes the nearest whole number, where the variable needs one."""
    if not (isinstance(value, str) or variable.real):
        value = math.floor(value + 0.5) if abs(value) < 2**52 else value
        if problem := variable.problem(value):
            raise SimulationError(f"unit {fmu.instanceName} failed: {variable.name} {problem}")
        value = int(value)
    # FMI sets an array only as a whole.
    whole = _all_of(fmu, variable) if variable.declared.dimensions else [value]
    whole[variable.index] = value
    _function(fmu, "set", variable)([variable.declared.valueReference], whole)
