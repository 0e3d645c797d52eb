"""The model's series, and their values at the times of measurements."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from outgas.output.labels import label_of
from outgas_orchestrator.repeat import Repeater
from outgas_orchestrator.results.schema import Headline, Outcome
from outgas_orchestrator.results.timeseries import Timeseries
from outgas_orchestrator.results.window import DRY, stream_of
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_units.core.constants import DAY, N2O_PER_N, Array

ON_SITE_N2O = "N2O_kgN_d"
"""All units' N2O to air, as `outgas measured` writes it."""
NITROGEN_LOAD = "nitrogen load"
"""Of all influents, in kg/d: what an emission factor is a share of."""


@dataclass
class Course:
    """One series of one run. A state has a value at each edge of the steps, anything else a mean for each step."""

    edges: Array
    values: Array
    flow: Array | None = None
    """For what a stream carries."""

    @property
    def points(self) -> tuple[Array, Array]:
        """Days and values, without the steps in which a stream is dry."""
        if len(self.values) == len(self.edges):
            return self.edges, self.values
        flowing = slice(None) if self.flow is None else self.flow > DRY
        return ((self.edges[:-1] + self.edges[1:]) / 2)[flowing], self.values[flowing]

    def samples(self, times: Array) -> Array:
        days, values = self.points
        if not len(days):
            return np.full(len(times), np.nan)
        weights = np.ones(len(days)) if self.flow is None else self.flow[self.flow > DRY]
        if len(days) == len(self.edges) - 1 > 1:
            # Before the middle of the first step and after that of the last, the line goes on.
            ends = 1.5 * values[[0, -1]] - 0.5 * values[[1, -2]]
            days, values = np.hstack([self.edges[0], days, self.edges[-1]]), np.hstack([ends[0], values, ends[1]])
            weights = np.pad(weights, 1, "edge")
        # By flow, so that the last drops of a discharge do not count like the discharge.
        return np.interp(times, days, weights * values) / np.interp(times, days, weights)

    def means(self, starts: Array, span: float) -> Array:
        """Over `span` days from each start. Weighted by flow in a stream, as a composite sample is."""
        means = (self.values[:-1] + self.values[1:]) / 2 if len(self.values) == len(self.edges) else self.values
        weights = np.diff(self.edges) * (1 if self.flow is None else self.flow)

        def over_each(amounts: Array) -> Array:
            total = np.append(0, np.cumsum(amounts))
            return np.interp(starts + span, self.edges, total) - np.interp(starts, self.edges, total)

        weight = over_each(weights)
        return over_each(weights * np.nan_to_num(means)) / np.where(weight > DRY, weight, np.nan)


class Series:
    """Every series of a scenario that can be compared with measurements."""

    def __init__(self, scenario: Scenario) -> None:
        self.plant, self.period, self.written = scenario.plant, scenario.period, Timeseries(scenario.plant)
        self.names = [
            name for name in self._of(np.zeros(0), np.zeros((0, len(self.plant.columns)))) if name != "time_d"
        ]

    def _of(self, days: Array, rows: Array) -> dict[str, Array]:
        found = {name: rows[:, i] for name, i in self.plant.columns.items()} | self.written(days, rows)
        N2O = [found[f"{unit}.gas.N2O"] for unit in self.plant.units if f"{unit}.gas.N2O" in found]
        return found | ({ON_SITE_N2O: np.sum(N2O, axis=0) / N2O_PER_N} if N2O else {})

    def _flow(self, name: str) -> str | None:
        stream, _, variable = name.rpartition(".")
        return f"{stream}.Q" if variable != "Q" and stream in (*self.plant.ports, "effluent") else None

    def unit(self, name: str) -> str:
        return label_of(self.plant, name)["unit"] or "1"

    def run(
        self, repeater: Repeater, names: Collection[str], values: Mapping[str, float], tolerance: float, steps: int
    ) -> tuple[dict[str, Course], Outcome[Headline]]:
        """The courses of some series and of the nitrogen load over the first `steps`, and the run's results."""
        flows = {name: self._flow(name) for name in (*names, NITROGEN_LOAD)}
        blocks: dict[str, list[Array]] = {name: [] for name in (*flows, *filter(None, flows.values()))}

        def begin(states: Mapping[str, float]) -> None:
            for name in blocks.keys() & states.keys():
                blocks[name].append(np.array([states[name]]))

        def keep(days: Array, rows: Array) -> None:
            inflow = stream_of(self.plant, rows, self.plant.inflows)
            found = self._of(days, rows) | {NITROGEN_LOAD: inflow["Q"] * inflow["TN"] / 1000}
            for name, parts in blocks.items():
                parts.append(found[name].copy())

        results = repeater.run(values, tolerance, keep, begin, steps)
        whole = {name: np.concatenate(parts) for name, parts in blocks.items()}
        edges = self.period.seconds(0, steps) / DAY
        return {
            name: Course(edges, whole[name], whole[flow] if flow else None) for name, flow in flows.items()
        }, results
