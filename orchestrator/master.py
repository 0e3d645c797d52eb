"""The co-simulation master: fixed steps, units in flow order, step means along each link."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from influent.series import Influent
from orchestrator.exchange import Array, Mixer, Places, Recycles
from orchestrator.flowsheet import SOURCE, local, owner
from orchestrator.importer import Instance
from orchestrator.period import DAY, Period
from orchestrator.plant import Plant
from orchestrator.unit import Unit
from units.errors import SimulationError
from units.model import mean_name

MOST_PASSES = 100


class Stage(NamedTuple):
    """One unit's part of a step."""

    instance: Instance
    mixers: list[Mixer]
    places: Places
    inputs: Array
    write: Callable[[], int]
    step: Callable[[float, float, int], int]
    read: Callable[[], int]


class Master:
    def __init__(self, plant: Plant, influent: Influent, period: Period) -> None:
        self.plant, self.influent, self.period = plant, influent, period
        self.instances: dict[str, Instance] = {}
        self.stages: list[Stage] = []
        self.done = 0
        self.failure: SimulationError | None = None

        # The buffer starts with the row of results. Predictions, mixes and constants follow.
        width = max(map(len, plant.ports.values()))
        self.buffer = np.zeros(
            len(plant.columns) + width * (len(plant.flowsheet.torn) + 3 * len(plant.feeds) + len(plant.ports))
        )
        self.row = self.buffer[: len(plant.columns)]
        self.used = len(plant.columns)
        self.torn = [f"{port}.{name}" for port in plant.flowsheet.torn for name in plant.ports[port]]
        first = self._reserve(len(self.torn))
        streams = [[plant.columns[f"{port}.{name}"] for name in plant.ports[port]] for port in plant.flowsheet.torn]
        self.recycles = Recycles(self.buffer, streams, first)
        self.place = plant.columns | {name: first + i for i, name in enumerate(self.torn)}

    def _reserve(self, count: int) -> int:
        self.used += count
        return self.used - count

    def _constant(self, value: float) -> int:
        self.buffer[place := self._reserve(1)] = value
        return place

    def _stage(self, unit: Unit, instance: Instance) -> Stage:
        plant, mixers = self.plant, []
        fed: dict[str, int] = {}
        for port, variables in unit.model.inlets.items():
            sources = plant.feeds.get(f"{unit.name}.{port}", [])
            names = [name for name in variables if any(name in plant.ports[source] for source in sources)]
            streams = [
                [
                    self.place[f"{source}.{name}"]
                    if name in plant.ports[source]
                    else self._constant(unit.value(f"{port}.{name}"))
                    for name in names
                ]
                for source in sources
            ]
            if len(streams) > 1:
                first = self._reserve(len(names))
                mixers.append(Mixer(self.buffer, streams, first))
                streams = [list(range(first, first + len(names)))]
            fed |= {f"{port}.{name}": streams[0][i] for i, name in enumerate(names)}
        fed |= {
            local(target): plant.columns[source]
            for target, source in plant.signals.items()
            if owner(target) == unit.name
        }

        inputs = np.zeros(len(fed))
        outputs = [mean_name(name) if mean_name(name) in instance.references else name for name in unit.recorded]
        first = plant.columns[f"{unit.name}.{unit.recorded[0]}"] if outputs else 0
        read = instance.reader(outputs, self.row[first : first + len(outputs)])
        places = np.array(list(fed.values()), dtype=np.intp)
        return Stage(instance, mixers, places, inputs, instance.writer(list(fed), inputs), instance.step, read)

    def start(self, folders: Mapping[str, Path], states: Mapping[str, float]) -> None:
        """Load each unit's unpacked FMU, and initialise it at `states`."""
        own_states: dict[str, dict[str, float]] = defaultdict(dict)
        for name, value in states.items():
            own_states[owner(name)][local(name)] = value
        for name, unit in self.plant.units.items():
            instance = self.instances[name] = Instance(name, folders[name])
            inputs = {key: value for key, value in unit.values.items() if key in unit.model.inputs}
            others = {key: value for key, value in unit.values.items() if key not in inputs}
            instance.begin(self.period.start, self.plant.tolerance, others | own_states[name], inputs)
            self.stages.append(self._stage(unit, instance))

        # Initialisation is the one place where FMI lets a loop be iterated without stepping.
        self.row[: len(self.plant.ports[SOURCE])] = self.influent.step_means(self.period.seconds(0, 1) / DAY)[0]
        for _ in range(MOST_PASSES):
            before = self.row.copy()
            for stage in self.stages:
                for mix in stage.mixers:
                    mix()
                self.buffer.take(stage.places, out=stage.inputs)
                stage.instance.check(stage.write() or stage.read(), "in initialisation")
                self._check_finite(self.row, "in initialisation")
            self.recycles.hold()
            if np.allclose(self.row, before, rtol=1e-10, atol=1e-12):
                break
        for instance in self.instances.values():
            instance.finish_initialisation()

    def _check_finite(self, row: Array, when: str) -> None:
        if not np.isfinite(row).all():
            index = int(np.argmin(np.isfinite(row)))
            name = list(self.plant.columns)[index]
            raise SimulationError(f"unit {owner(name)} failed {when}: {local(name)} is {row[index]}")

    def _check(self, instance: Instance, status: int) -> None:
        when = f"in the step from day {self.period.day(self.done):.6g}"
        # A value that is not finite is the fault of the unit that gave it, not of the one that choked on it.
        try:
            instance.check(status, when)
        finally:
            self._check_finite(self.row, when)

    def advance(self, count: int) -> Array:
        """A row of `plant.columns` for each step. If there are fewer than `count`, `failure` says why."""
        seconds = self.period.seconds(self.done, count)
        influent = self.influent.step_means(seconds / DAY)
        rows = np.empty((count, len(self.row)))
        row, take, predict, size = self.row, self.buffer.take, self.recycles.predict, float(self.period.step)
        given, first, isfinite = row[: influent.shape[1]], self.done, np.isfinite
        try:
            for i, time in enumerate(seconds[:-1].astype(float).tolist()):
                given[:] = influent[i]
                for instance, mixers, places, inputs, write, step, read in self.stages:
                    for mix in mixers:
                        mix()
                    take(places, None, inputs, "clip")
                    if (status := write()) > 1 or (status := step(time, size, 1)) > 1 or (status := read()) > 1:
                        self._check(instance, status)
                if not isfinite(row.dot(row)):
                    self._check(instance, 0)
                rows[i] = row
                predict()
                self.done += 1
        except SimulationError as error:
            self.failure = error
        return rows[: self.done - first]

    def get(self, names: list[str]) -> dict[str, float]:
        return {name: self.instances[owner(name)].get([local(name)])[local(name)] for name in names}

    def in_transit(self) -> dict[str, float]:
        """Water (m3) and loads (concentration times m3) that have left one unit and not yet entered the next."""
        amounts: dict[str, float] = defaultdict(float)
        for name, owed in zip(self.torn, self.recycles.owed.tolist(), strict=True):
            amounts[name.rpartition(".")[2]] += owed * self.period.step / DAY
        return amounts

    def evaluate(self, unit: str, inputs: Mapping[str, float]) -> dict[str, float]:
        """The outputs of a unit without states, for other inputs. This ends the run."""
        instance = self.instances[unit]
        instance.set(inputs)
        status = instance.step(self.period.day(self.done) * DAY, float(self.period.step), 1)
        instance.check(status, "on the period's means")
        return instance.get([name for name in self.plant.units[unit].model.outputs if name in instance.references])

    def close(self) -> None:
        for instance in self.instances.values():
            instance.close()
