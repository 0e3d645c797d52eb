"""Parameters, each with its unit, valid range and provenance."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real
from sys import float_info
from typing import Any, Literal

from outgas_units.core.scaling import Scale

LARGEST: Any = float_info.max
POSITIVE = (1e-12, 1e12)
NON_NEGATIVE = (0.0, 1e12)
ANY = (-1e12, 1e12)
FRACTION = (0.0, 1.0)
YIELD = (1e-3, 1.0)
THETA = (0.8, 1.5)


@dataclass(frozen=True)
class Source:
    kind: Literal["published", "assumed", "fitted"]
    note: str

    def __str__(self) -> str:
        return f"{self.kind}: {self.note}"


def published(citation: str) -> Source:
    """Gives the source of a value that the publication `citation` states.

    >>> print(published("Henze et al. 1987"))
    published: Henze et al. 1987
    """
    return Source("published", citation)


def assumed(reason: str) -> Source:
    """Gives the source of a value that was chosen, for this `reason`.

    >>> print(assumed("a typical value"))
    assumed: a typical value
    """
    return Source("assumed", reason)


def fitted(data: str) -> Source:
    """Gives the source of a value that was fitted to this `data`.

    >>> print(fitted("the campaign of May"))
    fitted: the campaign of May
    """
    return Source("fitted", data)


BSM2 = published("BSM2, Gernaey et al. 2014")
RING_TEST = published("ASMG1 as coded in its ring test of 2014, which is public code and not a paper")
SWEETAPPLE = published("Sweetapple et al. 2013")


@dataclass(frozen=True)
class Parameter:
    """A number of a model, which a plant file may set and a study may vary.

    Args:
        name: In plant files and FMUs.
        value: The default.
        unit: Such as "gN/m3" or "1/d".
        description: What it means.
        source: From `published`, `assumed` or `fitted`.
        range: The lowest and highest value that is accepted.
        tunable: It is an operator's setting, which a schedule or another unit may move during a run.
        scale: How it follows the load when the plant is sized.
        usual_at_most: A larger value is allowed, but is more likely a slip of the unit.

    >>> Parameter("share", 0.5, "1", "Share kept", assumed("even"), (0, 1)).problem(2)
    '2 is out of range: it must be at least 0 and at most 1 (1)'
    """

    name: str
    value: float
    unit: str
    description: str
    source: Source
    range: tuple[float, float] = NON_NEGATIVE
    tunable: bool = False
    scale: Scale | None = None
    usual_at_most: float | None = None

    def problem(self, value: float) -> str | None:
        """Why `value` is not allowed, if it is not."""
        low, high = self.range
        if low <= value <= high:
            return None
        lower = "above 0" if low == POSITIVE[0] else f"at least {low:g}"
        limits = lower if high == POSITIVE[1] and value < low else f"{lower} and at most {high:g}"
        return f"{value:g} is out of range: it must be {limits} ({self.unit})"


def revise(parameters: Iterable[Parameter], source: Source, **values: float) -> tuple[Parameter, ...]:
    """The same parameters, with some values taken from another source."""
    by_name = {parameter.name: parameter for parameter in parameters}
    for name, value in values.items():
        by_name[name] = replace(by_name[name], value=value, source=source)
    return tuple(by_name.values())


def number(value: object) -> float | None:
    """The value as a float, if it is a finite number. TOML's true is not one."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    # A whole number may be too large for a float.
    exact = int(value) if isinstance(value, int) else float(value)
    return float(exact) if -LARGEST <= exact <= LARGEST else None
