"""A value that steps from one setting to the next on given days, and may repeat."""

from dataclasses import dataclass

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

    def at(self, seconds: Array) -> Array:
        within = seconds % self.every if self.every else seconds
        return np.append(self.before, self.values)[np.searchsorted(self.seconds, within, side="right")]

    def at_rest(self, start: float) -> float:
        """What a plant has settled on before `start`: the mean over the cycle, or else over the first day."""
        return float(self.means(np.array([start, start + (self.every or DAY)], dtype=float))[0])

    def changes(self, start: float, end: float) -> Array:
        times = self.seconds
        if self.every:
            times = np.add.outer(self.every * np.arange(start // self.every, end // self.every + 1), times).ravel()
        return times[(start < times) & (times < end)]

    def means(self, edges: Array) -> Array:
        knots = np.union1d(edges, self.changes(edges[0], edges[-1]))
        starts = np.searchsorted(knots, edges[:-1])
        means = np.add.reduceat(self.at(knots[:-1]) * np.diff(knots), starts) / np.diff(edges)
        # Rounding must not take a value at the edge of its range over it.
        return np.clip(means, self.values.min(initial=self.before), self.values.max(initial=self.before))
