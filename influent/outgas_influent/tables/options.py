"""What a user can say about a file to settle what the file itself leaves open."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from outgas_units.core.errors import InputError, nearest

ByQuantity = Mapping[str, str | int]
"""As a public function takes `column` and `unit`."""
CHOICES = {"dates": ("day-first", "month-first"), "decimal": ("point", "comma")}
TEXTS = ("sheet", "zone", "encoding", *CHOICES)
TABLES = ("column", "unit")


@dataclass(frozen=True)
class Options:
    column: Mapping[str, str] = field(default_factory=dict)
    """For a quantity: its header, a unique part of it, its number from 1, or `none`."""
    unit: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    dates: str | None = None
    decimal: str | None = None
    zone: str | None = None
    encoding: str | None = None
    gap: tuple[str, ...] = ()
    """More words that stand for a missing value."""

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        """From keyword arguments, or from a plant file's keys such as `unit.Q`."""
        found: dict[str, Any] = {name: {} for name in TABLES}
        for key, value in given.items():
            group, _, name = key.partition(".")
            if value is None:
                continue
            if group in TABLES and (name or isinstance(value, Mapping)):
                found[group] |= {str(k): str(v) for k, v in ({name: value} if name else value).items()}
            elif key in TEXTS:
                found[key] = str(value)
            elif key == "gap":
                found[key] = tuple(map(str, value if isinstance(value, list | tuple) else [value]))
            else:
                raise InputError(f"{key}: unknown option; {nearest(key, [*TEXTS, 'gap', 'column.Q', 'unit.Q'])}")
        for key, allowed in CHOICES.items():
            if found.get(key, allowed[0]) not in allowed:
                raise InputError(f"--{key}: {found[key]!r} is neither {' nor '.join(allowed)}")
        try:
            b"".decode(codecs.lookup(found.get("encoding", "utf-8")).name)
        except (LookupError, ValueError):
            raise InputError(f"--encoding: {found['encoding']!r} is not known; try utf-8 or cp1252") from None
        return cls(**found)


def refuse(unused: Mapping[str, str]) -> None:
    """Options that changed nothing, by their keys in a plant file, with the reasons."""
    if unused:
        raise InputError(*(f"--{key.replace('.', ' ', 1)}: has no effect: {why}" for key, why in unused.items()))


def stated(**options: Any) -> dict[str, Any]:
    """The keyword arguments that were given: None is the default of each."""
    return {name: value for name, value in options.items() if value is not None}
