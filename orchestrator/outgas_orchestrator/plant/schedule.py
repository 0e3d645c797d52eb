"""A value that steps from one setting to the next on given days, and may repeat."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import InputError
from outgas_units.core.parameter import number


@dataclass(frozen=True)
class Schedule:
    seconds: Array
    values: Array
    before: float
    """Holds until the first change."""
    every: int | None = None
    rest: float | None = None
    """What a plant has settled on, where that is not for `at_rest` to work out."""

    @classmethod
    def parse(cls, rows: object, every: object, before: float) -> "Schedule":
        if not isinstance(rows, list) or not rows or any(not isinstance(row, list) or len(row) != 2 for row in rows):
            raise InputError("a schedule is a list of [day, value] pairs")
        table = np.array([[number(cell) for cell in row] for row in rows], dtype=float)
        if not (np.abs(table) <= 1e12).all():
            raise InputError(f"pair {np.argmin((np.abs(table) <= 1e12).all(axis=1)) + 1} is not two numbers")
        seconds = np.rint(table[:, 0] * DAY)
        if (np.diff(seconds) <= 0).any():
            raise InputError(f"the days must rise, but {table[np.argmax(np.diff(seconds) <= 0) + 1, 0]:g} does not")
        if every is None:
            return cls(seconds, table[:, 1], before)
        cycle = round(min(number(every) or 0, 1e6) * DAY)
        if cycle < 60 or not 0 <= seconds[0] <= seconds[-1] < cycle:
            raise InputError(
                "`every` must be a number of days, a minute at least, with all the schedule's days inside it"
            )
        return cls(seconds, table[:, 1], table[-1, 1], cycle)

    # A run asks block by block, so nothing below may copy or scan the whole of a long schedule each time.

    @cached_property
    def _levels(self) -> Array:
        return np.append(self.before, self.values)

    @cached_property
    def _range(self) -> tuple[float, float]:
        return self._levels.min(), self._levels.max()

    def at(self, seconds: Array) -> Array:
        within = seconds % self.every if self.every else seconds
        return self._levels[np.searchsorted(self.seconds, within, side="right")]

    def mean(self, start: float, end: float) -> float:
        return float(self.means(np.array([start, end], dtype=float))[0])

    def at_rest(self, start: float) -> float:
        """What a plant has settled on before `start`: `rest`, or the mean over the cycle, or that over the first day."""
        return self.mean(start, start + (self.every or DAY)) if self.rest is None else self.rest

    def _between(self, start: float, end: float) -> Array:
        return self.seconds[np.searchsorted(self.seconds, start, side="right") : np.searchsorted(self.seconds, end)]

    def changes(self, start: float, end: float) -> Array:
        if not self.every:
            return self._between(start, end)
        cycles = self.every * np.arange(start // self.every, end // self.every + 1)
        if len(cycles) <= 2:
            return np.concatenate([cycle + self._between(start - cycle, end - cycle) for cycle in cycles])
        times = np.add.outer(cycles, self.seconds).ravel()
        return times[(start < times) & (times < end)]

    def means(self, edges: Array) -> Array:
        knots = np.union1d(edges, self.changes(edges[0], edges[-1]))
        starts = np.searchsorted(knots, edges[:-1])
        means = np.add.reduceat(self.at(knots[:-1]) * np.diff(knots), starts) / np.diff(edges)
        # Rounding must not take a value at the edge of its range over it.
        return np.clip(means, *self._range)
