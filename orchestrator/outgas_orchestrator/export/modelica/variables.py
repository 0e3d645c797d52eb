"""Declares a unit's variables so that they keep their names: `gas.N2O` is in a record, and `kLa[3]` in an array."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Literal, NamedTuple

from outgas_orchestrator.export.modelica import syntax
from outgas_orchestrator.export.modelica.syntax import Names, array, number, string

DIGITS = 12
"""Of a start value."""


class Variable(NamedTuple):
    name: str
    role: Literal["parameter", "state", "output"]
    unit: str
    description: str
    value: float = 0.0
    source: str = ""
    range: tuple[float, float] | None = None
    trace: float = 1.0
    tab: str = ""
    """Of the parameter dialog."""


class _Entry(NamedTuple):
    """The variables that one declaration stands for, and the parts of their name that are still to be declared."""

    path: tuple[str, ...]
    variables: list[Variable]


def described(description: str, unit: str, source: str = "") -> str:
    """With our own spelling of the unit, where Modelica's says less."""
    return string(description + f" [{unit}]" * (unit not in ("", syntax.unit(unit))) + f" ({source})" * bool(source))


def attributes(unit: str, each: bool = False, **others: str) -> str:
    known = syntax.unit(unit)
    listed = ({"unit": string(known)} if known else {}) | others
    parts = [f"{'each ' * (each and not value.startswith('{'))}{key}={value}" for key, value in listed.items()]
    return f"({', '.join(parts)})" if parts else ""


def _description(variables: Sequence[Variable]) -> str:
    texts = [v.description for v in variables]
    if len(set(texts)) > 1:
        texts = [re.sub(rf"\b{i}\b", "i", text) for i, text in enumerate(texts, 1)]
    sources = dict.fromkeys(v.source for v in variables if v.source)
    return described("; ".join(dict.fromkeys(texts)), variables[0].unit, "; ".join(sources))


def _values(variables: Sequence[Variable], listed: bool) -> str:
    digits = DIGITS if variables[0].role == "state" else 17
    return array((v.value for v in variables), digits) if listed else number(variables[0].value, digits)


def _leaf(name: str, variables: Sequence[Variable], is_array: bool, valued: bool) -> str:
    first, others, value = variables[0], {}, _values(variables, is_array)
    if first.range:
        others = {"min": number(first.range[0]), "max": number(first.range[1])}
    if first.role == "state":
        nominal = number(max(max(abs(v.value), v.trace) for v in variables), 2)
        others = ({"start": value} if valued else {}) | {"fixed": "true", "nominal": nominal}
    size, binding = f"[{len(variables)}]" * is_array, f" = {value}" * (valued and first.role == "parameter")
    return f"Real {name}{size}{attributes(first.unit, is_array, **others)}{binding} {_description(variables)}"


def _as_array(members: dict[str, list[_Entry]]) -> list[_Entry] | None:
    """None unless the indices count from 1 and the elements are alike, with no further index."""
    elements = [members.get(f"{i}]", []) for i in range(1, len(members) + 1)]
    shapes = {
        tuple((e.path, *((v.role, v.unit, v.range) for v in e.variables)) for e in element) for element in elements
    }
    paths = [entry.path for entry in elements[0]]
    if len(shapes) > 1 or not paths or any("[" in part for path in paths for part in path):
        return None
    return [_Entry(alike[0].path, [entry.variables[0] for entry in alike]) for alike in zip(*elements, strict=True)]


def _components(entries: Iterable[_Entry]) -> Iterable[tuple[str, bool, list[_Entry]]]:
    """Each one's name, whether it is an array, and what is in it. A list that cannot be an array has `name_3` for `name[3]`."""
    groups: dict[tuple[str, bool, bool], dict[str, list[_Entry]]] = defaultdict(lambda: defaultdict(list))
    for (first, *rest), variables in entries:
        stem, _, index = first.partition("[")
        groups[stem, bool(index), bool(rest)][index].append(_Entry(tuple(rest), variables))
    for (stem, indexed, _), members in groups.items():
        if indexed and (merged := _as_array(members)):
            yield stem, True, merged
        else:
            yield from ((f"{stem}[{index}" if index else stem, False, inside) for index, inside in members.items())


def _stem(name: str) -> str:
    return re.split(r"[.\[]", name)[0]


class Declarations:
    def __init__(self, variables: Iterable[Variable], names: Names, ports: Collection[str] = ()) -> None:
        """A name that begins with one of the `ports` is flattened, since that connector holds only water.

        So is `aeration.air` beside an array `air`, whose size rumoca would give it.
        """
        self.records: list[str] = []
        self.reference: dict[str, str] = {}
        """For each of our names, that in Modelica."""
        variables = list(variables)
        arrays = {_stem(v.name) for v in variables if v.name.endswith("]") and "." not in v.name}

        def path(v: Variable) -> tuple[str, ...]:
            apart = _stem(v.name) in ports or ("." in v.name and v.name.rpartition(".")[2] in arrays)
            return (re.sub(r"[.\[]", "_", v.name),) if apart else tuple(v.name.split("."))

        entries = [_Entry(path(v), [v]) for v in variables]
        self._types = names
        # No record's type may be hidden by a component, at any depth.
        self._parts = {part.partition("[")[0] for entry in entries for part in entry.path}
        self.lines, _ = self._declare(entries, names, [""], in_array=False)

    def _record(self, name: str, lines: Sequence[str]) -> str:
        kind = self._types.new(f"{syntax.capitalised(name)}Group")
        while kind in self._parts:
            kind = self._types.new(kind)
        self.records.append(syntax.definition(f"record {kind}", *lines))
        return kind

    def _declare(
        self, entries: Iterable[_Entry], names: Names, prefixes: Sequence[str], in_array: bool
    ) -> tuple[list[str], list[str]]:
        """The declarations and, inside an array of records, the modifiers that give each element its values."""
        lines, modifiers, on_top = [], [], prefixes == [""]
        for wanted, is_array, inside in _components(entries):
            name, variables = names.new(wanted), inside[0].variables
            paths = [prefix + name for prefix in prefixes]
            if is_array:
                paths = [f"{paths[0]}[{i}]" for i in range(1, len(variables) + 1)]
            roles = {entry.variables[0].role for entry in inside}
            if inside[0].path:
                body, given = self._declare(inside, Names(), [f"{path}." for path in paths], in_array or is_array)
                kind = self._record(re.sub(r"\W+", "_", re.sub(r"\[\d+\]", "", paths[0])), body)
                modifier = f"({', '.join(given)})" if given else ""
                line = f"{kind} {name}" + f"[{len(paths)}]{modifier}" * is_array
            else:
                self.reference |= {v.name: path for v, path in zip(variables, paths, strict=True)}
                line, values = _leaf(name, variables, is_array, not in_array), _values(variables, True)
                modifier = {"parameter": f"={values}", "state": f"(start={values})", "output": ""}[variables[0].role]
            if in_array and modifier:
                modifiers.append(name + modifier)
            prefix = "parameter " if roles == {"parameter"} else "output " if roles == {"output"} and on_top else ""
            tab = f' annotation(Dialog(tab="{variables[0].tab}"))' if variables[0].tab and on_top else ""
            lines.append(f"{prefix}{line}{tab};")
        return lines, modifiers
