"""Modelica's spelling of names, numbers, strings and physical units."""

import math
import re
from collections import Counter
from collections.abc import Iterable

from outgas_fmus.packaging.dimensions import factors
from outgas_units.core.errors import InputError

KEYWORDS = """algorithm and annotation block break class connect connector constant constrainedby der discrete each else
elseif elsewhen encapsulated end enumeration equation expandable extends external false final flow for function if import
impure in initial inner input loop model not operator or outer output package parameter partial protected public pure record
redeclare replaceable return stream then true type when while within"""
BUILT_IN = """time Real Integer Boolean String Clock StateSelect AssertionLevel ExternalObject Connections Modelica
abs sign sqrt min max sum floor ceil integer div mod rem exp log log10 sin cos tan asin acos atan atan2 sinh cosh tanh
noEvent smooth pre edge change sample size assert terminate reinit delay"""
SHARED = "Water WaterIn WaterOut SignalIn SignalOut Mixer Lag Schedule reached start_time"
"""What the package's models refer to. Nothing inside them may hide it."""
RESERVED = frozenset(f"{KEYWORDS} {BUILT_IN} {SHARED}".split())

INFINITY = 1e60
WIDTH = 120
SYMBOLS = {"Nm3": {"m": 3}, "kWh": {"kW": 1, "h": 1}, "1": {}}
PLAIN = "m mm cm km L mL s min h d K degC mol mmol kmol Pa kPa bar W kW J kJ MJ mg g kg"
GRAMS_OF = re.compile(r"([mk]?g)[A-Z]\w*")


class Names:
    """Gives out the identifiers of one scope. A name that is taken gains underscores."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(RESERVED).union(taken)

    def new(self, wanted: str) -> str:
        name = re.sub(r"\W", "_", wanted.replace("]", ""), flags=re.ASCII)
        if not name or name[0].isdigit():
            name = f"plant_{name}"
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name


def capitalised(name: str) -> str:
    """As classes are named: `reactor_target` gives `ReactorTarget`."""
    return "".join(word[:1].upper() + word[1:] for word in name.split("_"))


def number(value: float, digits: int = 17) -> str:
    if math.isnan(value):
        raise InputError("the equations hold a NaN, which Modelica cannot write")
    value = float(f"{max(-INFINITY, min(value, INFINITY)) if math.isinf(value) else value:.{digits}g}")
    # Large whole numbers stay Real: products of Integers overflow.
    return str(int(value)) if value.is_integer() and abs(value) <= 1000 else repr(value)


def array(values: Iterable[float], digits: int = 17) -> str:
    return "{" + ", ".join(number(value, digits) for value in values) + "}"


def string(text: str) -> str:
    plain = "".join(c if c.isprintable() else " " for c in text)
    return '"' + plain.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _powers(token: str) -> dict[str, int] | None:
    if token in SYMBOLS:
        return SYMBOLS[token]
    if grams := GRAMS_OF.fullmatch(token):
        return {grams[1]: 1}
    symbol = token.rstrip("23456")
    return {symbol: int(token[len(symbol) :] or 1)} if symbol in PLAIN.split() else None


def unit(ours: str) -> str | None:
    """`m3/(gN.d)` gives `m3/(g.d)`: Modelica's grams are not of anything. None for a unit that it may not know."""
    powers: Counter[str] = Counter()
    for token, sign in factors(ours):
        if (found := _powers(token)) is None:
            return None
        powers.update({symbol: sign * n for symbol, n in found.items()})
    over, under = (
        [symbol + (str(abs(n)) if abs(n) > 1 else "") for symbol, n in powers.items() if n * side > 0]
        for side in (1, -1)
    )
    below = f"/({'.'.join(under)})" if len(under) > 1 else "".join(f"/{symbol}" for symbol in under)
    return (".".join(over) or "1") + below if ours else None


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" if line else "" for text in lines for line in text.split("\n")]


def definition(head: str, *body: str) -> str:
    """A class, from a `head` such as `model Tank "A tank"`. Sections with nothing in them are left out."""
    sections, lines = ("protected", "equation", "algorithm"), [head]
    for line, following in zip(body, (*body[1:], "equation"), strict=True):
        if line not in sections:
            lines += indented([line])
        elif following not in sections:
            lines.append(line)
    return "\n".join([*lines, f"end {head.split()[1]};"])


def wrapped(line: str) -> str:
    """Broken at spaces, but never inside a string or a comment."""
    if len(line) <= WIDTH or line.lstrip().startswith("//"):
        return line
    margin = " " * (len(line) - len(line.lstrip()))
    first, *words = re.findall(r'(?:"(?:\\.|[^"\\])*"|[^ "])+', line)
    lines = [margin + first]
    for word in words:
        if len(lines[-1]) + len(word) < WIDTH:
            lines[-1] += f" {word}"
        else:
            lines.append(f"{margin}    {word}")
    return "\n".join(lines)
