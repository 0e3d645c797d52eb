"""Runs the fused plant: to its steady state, or through a period."""

from collections.abc import Mapping

import numpy as np

from fmus.core import Array, Core
from fmus.package import Build
from influent.series import Influent
from orchestrator.flowsheet import SOURCE
from orchestrator.fusion import fuse, values_for
from orchestrator.period import DAY, Period
from orchestrator.plant import Plant
from units import water
from units.errors import SimulationError
from units.model import mean_name

INFLUENT = [f"{SOURCE}.{name}" for name in water.VARIABLES]
SPANS = [25.0 * 2**i for i in range(13)]
"""Days. Steps grow as the plant settles, until each is in effect one of Newton's."""
SETTLED = 1e-8
RESTLESS = 3000
"""Attempts in one late span that show a plant to be cycling, not settling."""


class FusedPlant:
    """The compiled plant. It can be run again and again, with other values."""

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.model = fuse(plant)
        self.build = Build(self.model, "plant")
        self.values = values_for(plant, self.model)
        self.states = [name for name in self.model.states if not name.startswith("ramp.")]

    def steady_state(self, core: Core, influent: Array, day: float, notes: list[str]) -> dict[str, float]:
        """Where the plant comes to rest on a constant influent, starting from seeded biomass."""
        traces = np.array([self.model.states[name].trace for name in self.states])
        try:
            core.start(self.values | dict(zip(INFLUENT, influent.tolist(), strict=True)), day)
            before = np.array(list(core.get(self.states).values()))
            for span in SPANS:
                effort = core.attempts
                core.advance(span)
                now = np.array(list(core.get(self.states).values()))
                change = np.abs(now - before) / (np.abs(now) + traces)
                if change.max(initial=0) < SETTLED or (span > 100 and core.attempts - effort > RESTLESS):
                    break
                before = now
        except SimulationError as error:
            raise SimulationError(f"no steady state was found: {error}") from None
        if change.max(initial=0) > 1e-4:
            notes.append(
                f"The plant has no steady state on the mean influent: {self.states[change.argmax()]} keeps moving."
            )
        return core.get(self.states)


class FusedRun:
    """The same interface as the master's. The influent is followed exactly, not as step means."""

    def __init__(
        self, fused: FusedPlant, core: Core, influent: Influent, period: Period, states: Mapping[str, float]
    ) -> None:
        self.plant, self.core, self.influent, self.period = fused.plant, core, influent, period
        self.done = 0
        self.failure: SimulationError | None = None
        first = dict(zip(INFLUENT, influent.at(period.day(0))[0].tolist(), strict=True))
        core.start({**fused.values, **first, **states}, period.day(0), self.plant.tolerance)
        self.given = core.references([*INFLUENT, *(f"ramp.{name}" for name in (*water.VARIABLES, "time"))])
        columns = list(self.plant.columns)[len(INFLUENT) :]
        self.wanted = core.references(name if name in fused.model.states else mean_name(name) for name in columns)

    def advance(self, count: int) -> Array:
        edges = self.period.seconds(self.done, count)
        first, last = np.searchsorted(self.influent.time, edges[[0, -1]] / DAY)
        knots = np.union1d(edges, np.rint(self.influent.time[first:last] * DAY))
        values, seconds = self.influent.at(knots / DAY), np.diff(knots)
        slopes = np.diff(values, axis=0) * (DAY / seconds[:, None])
        given = np.column_stack([values[:-1], slopes, np.zeros(len(seconds))])
        rows = self.core.run(seconds, np.isin(knots[1:], edges), self.given, given, self.wanted)
        self.done += len(rows)
        if len(rows) < count:
            self.failure = SimulationError(f"the fused plant failed: {self.core.failure}")
        return np.hstack([self.influent.step_means(edges / DAY)[: len(rows)], rows])

    def get(self, names: list[str]) -> dict[str, float]:
        return self.core.get(names)

    def in_transit(self) -> dict[str, float]:
        amounts = self.core.get(f"transit.{name}" for name in water.VARIABLES)
        return dict(zip(water.VARIABLES, amounts.values(), strict=True))

    def evaluate(self, unit: str, inputs: Mapping[str, float]) -> dict[str, float]:
        return self.plant.units[unit].model.evaluate({**self.plant.units[unit].values, **inputs})

    def close(self) -> None:
        pass
