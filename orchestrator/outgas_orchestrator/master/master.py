"""The co-simulation master: fixed steps, units in flow order, step means along each link."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from outgas_fmus.compile.core import STEP_SIZE
from outgas_orchestrator.master import loop
from outgas_orchestrator.master.adapter import Adapter
from outgas_orchestrator.master.importer import Instance
from outgas_orchestrator.plant.flowsheet import SOURCE, local, owner
from outgas_orchestrator.plant.unit import Unit
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_orchestrator.scenario.state import Snapshot, Start
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import InputError, SimulationError

MOST_PASSES = 100
STABLE_SHARE = 0.13


class Master:
    def __init__(
        self, scenario: Scenario, folders: Mapping[str, Path], start: Start, interrupts: Sequence[int] = ()
    ) -> None:
        """Loads each unit's unpacked FMU from `folders`, and initialises it at `start`.

        A foreign FMU fails in the middle of a step once there are `interrupts`.
        """
        self.ahead, self.interrupts = start.ahead, interrupts
        self.follow(scenario)
        self.plant = plant = scenario.plant
        self.instances: dict[str, Instance | Adapter] = {}
        self.fed: list[tuple[list[str], Array, Array]] = []
        """For each unit: the names of its inputs, their last values, and what is held back of them."""
        self.failure: SimulationError | None = None

        self.cells = [0.0] * len(plant.columns)
        """What the buffer starts with: the row of results, the recycles' predictions, then each unit's mixes and constants."""
        self.torn = [f"{port}.{name}" for port in plant.flowsheet.torn for name in plant.ports[port]]
        self.place = plant.columns | dict(zip(self.torn, self._reserve([0.0] * len(self.torn)), strict=True))
        try:
            self._begin(folders, start.snapshot)
            self._connect()
            self._initialise()
            self._restore(start.snapshot)
        except BaseException:
            self.close()
            raise

    def follow(self, scenario: Scenario) -> None:
        """Go on with a period that starts where the last one ended."""
        self.scenario, self.period, self.done = scenario, scenario.period, 0

    @property
    def time(self) -> int:
        """On the units' clock."""
        return self.period.start + self.done * self.period.step + self.ahead

    def _reserve(self, values: Sequence[float]) -> range:
        """Their places in the buffer."""
        self.cells += values
        return range(len(self.cells) - len(values), len(self.cells))

    def _places(self, unit: Unit, port: str, source: str, names: Sequence[str]) -> list[int]:
        """Of a stream that feeds a port. What the stream lacks is the port's own constant."""
        return [
            self.place[f"{source}.{name}"]
            if name in self.plant.ports[source]
            else self._reserve([unit.value(f"{port}.{name}")])[0]
            for name in names
        ]

    def _stage(self, unit: Unit, instance: Instance | Adapter) -> loop.Stage:
        plant = self.plant
        holds_water = unit.foreign.holds_water if unit.foreign else bool(unit.model.states and unit.model.outlets)
        mixes: list[int] = []
        inlets: list[int] = []
        fed: dict[str, int] = {}
        for port, variables in unit.model.inlets.items():
            sources = plant.feeds.get(f"{unit.name}.{port}", [])
            names = [name for name in variables if any(name in plant.ports[source] for source in sources)]
            streams = [self._places(unit, port, source, names) for source in sources]
            if len(streams) > 1:
                mixed = self._reserve([0.0] * len(names))
                mixes += loop.mixing(streams, mixed.start)
                streams = [list(mixed)]
            if names and holds_water:
                inlets += [len(names), len(fed)]
            fed |= {f"{port}.{name}": streams[0][i] for i, name in enumerate(names)}
        driven = plant.signals | {name: f"schedule.{name}" for name in plant.schedules}
        fed |= {local(target): plant.columns[source] for target, source in driven.items() if owner(target) == unit.name}

        outputs = unit.recorded
        first = plant.columns[f"{unit.name}.{outputs[0]}"] if outputs else 0
        addresses, *references = instance.connect(list(fed), outputs)
        inputs, last, owed = np.zeros((3, len(fed)))
        self.fed.append(([f"{unit.name}.{name}" for name in fed], last, owed))
        tables = map(loop.integers, (mixes, inlets, list(fed.values()), *references))
        return loop.Stage(*addresses, *tables, *map(loop.pointer, (inputs, last, owed)), len(fed), len(outputs), first)

    def _begin(self, folders: Mapping[str, Path], stored: Snapshot) -> None:
        for name, unit in self.plant.units.items():
            self.instances[name] = (
                Adapter(name, unit.foreign, self.interrupts) if unit.foreign else Instance(name, folders[name])
            )
            inputs = {key: value for key, value in unit.values.items() if key in unit.model.inputs}
            others = {key: value for key, value in unit.values.items() if key not in inputs}
            if not unit.foreign:
                states = {key: stored.states.get(f"{name}.{key}") for key in unit.model.states}
                states[STEP_SIZE] = stored.step_sizes.get(name)
                others |= {key: value for key, value in states.items() if value is not None}
            self.instances[name].begin(self.time, self.plant.tolerance, others, inputs)

    def _connect(self) -> None:
        """Hands the compiled loop its stages and its buffer."""
        plant, width = self.plant, len(self.plant.columns)
        stages = (loop.Stage * len(self.instances))(*map(self._stage, plant.units.values(), self.instances.values()))
        self.buffer = np.array(self.cells)
        self.row = self.buffer[:width]
        streams = [[plant.columns[f"{port}.{name}"] for name in plant.ports[port]] for port in plant.flowsheet.torn]
        self.recycles = loop.Recycles.of(streams, self.buffer[width : width + len(self.torn)])
        given = len(plant.ports[SOURCE]) + len(plant.schedules)
        self.loop = loop.Loop(loop.pointer(self.buffer), stages, self.recycles, len(stages), width, given)

    def _initialise(self) -> None:
        """Initialisation is the one place where FMI lets a loop be iterated without stepping."""
        self.row[: self.loop.influent_width] = self.scenario.step_means(0, 1)[0]
        for _ in range(MOST_PASSES):
            before = self.row.copy()
            if not loop.library().exchange(self.loop, self.time, 0):
                raise self._failure("in initialisation")
            loop.library().predict(self.loop.buffer, self.recycles, True)
            if np.allclose(self.row, before, rtol=1e-10, atol=1e-12):
                break
        self._check_recycles()
        for instance in self.instances.values():
            instance.finish_initialisation()

    def _check_recycles(self) -> None:
        """A recycle that is a share of its own flow makes the prediction swing. Nudging each one finds that share."""
        for port in self.plant.flowsheet.torn:
            place, column = self.place[f"{port}.Q"], self.plant.columns[f"{port}.Q"]
            flow, answers = self.buffer[place], []
            if not (flow > 0 and self.row[0] > 0):
                continue
            for factor in (1.001, 1.0):
                self.buffer[place] = factor * flow
                loop.library().exchange(self.loop, self.time, 0)
                answers.append(self.row[column])
            if answers[0] - answers[1] > STABLE_SHARE * 0.001 * flow:
                raise InputError(
                    f"links: more than {100 * STABLE_SHARE:g} % of the recycle {port} comes straight back to it, which FMUs at a "
                    "fixed step cannot follow; use --engine fused, or a recycle of fixed flow. If it has one, the influent is "
                    "too small for the plant's flows; see `outgas new --size-for`"
                )

    def _memory(self) -> Iterator[tuple[str, str, Any, int, float]]:
        """Each number that one step leaves for the next: its kind, its name, its array and index, and its scale.

        What is owed is scaled from a load to an amount, which holds for any step.
        """
        days, recycles = self.period.step / DAY, self.recycles
        for i, name in enumerate(self.torn):
            yield "recycle_owed", name, recycles.owed, i, days
            for kind in ("predicted", "sent", "last"):
                yield f"recycle_{kind}", name, getattr(recycles, kind), i, 1.0
        for names, last, owed in self.fed:
            for i, name in enumerate(names):
                yield "inlet_owed", name, owed, i, days
                yield "inlet_last", name, last, i, 1.0
        for source in self.plant.signals.values():
            yield "signal", source, self.row, self.plant.columns[source], 1.0

    def _restore(self, stored: Snapshot) -> None:
        for kind, name, array, index, scale in self._memory() if stored.exchange else ():
            if name in stored.exchange.get(kind, ()):
                array[index] = stored.exchange[kind][name] / scale
        for name, instance in self.instances.items():
            if isinstance(instance, Adapter) and name in stored.fmus:
                instance.restore(stored.fmus[name], self.plant.units[name].values)

    def snapshot(self) -> Snapshot:
        found = Snapshot()
        for kind, name, array, index, scale in self._memory():
            found.exchange.setdefault(kind, {})[name] = float(array[index] * scale)
        for name, instance in self.instances.items():
            if isinstance(instance, Instance):
                states = instance.get([*self.plant.units[name].model.states, STEP_SIZE])
                found.step_sizes[name] = states.pop(STEP_SIZE)
                found.states |= {f"{name}.{key}": value for key, value in states.items()}
            elif serialised := instance.stored():
                found.fmus[name] = serialised
        for kind in ("recycle_last", "signal"):
            found.states |= {f"transit.{name}": value for name, value in found.exchange.get(kind, {}).items()}
        return found

    def _failure(self, when: str) -> SimulationError:
        instance = list(self.instances.values())[self.loop.failed_stage]
        if self.loop.failed_status:
            return instance.failure(self.loop.failed_status, when)
        index = int(np.argmin(np.isfinite(self.row)))
        name = list(self.plant.columns)[index]
        return SimulationError(f"unit {instance.name} failed {when}: {local(name)} is {self.row[index]}")

    def advance(self, count: int) -> Array:
        """A row of `plant.columns` for each step. If there are fewer than `count`, `failure` says why."""
        start, influent = self.time, self.scenario.step_means(self.done, count)
        rows = np.empty((count, len(self.row)))
        done = loop.library().advance(self.loop, start, self.period.step, count, *map(loop.pointer, (influent, rows)))
        self.done += done
        if done < count:
            self.failure = self._failure(f"in the step from day {self.period.day(self.done):.6g}")
        return rows[:done]

    def get(self, names: list[str]) -> dict[str, float]:
        return {name: self.instances[owner(name)].get([local(name)])[local(name)] for name in names}

    def in_transit(self) -> dict[str, float]:
        """Water (m3) and loads (concentration times m3) on their way to each unit, as `<unit>.<variable>`."""
        amounts: dict[str, float] = defaultdict(float)
        links = self.plant.flowsheet.links
        bound_for = [f"{links[port]}.{name}" for port in self.plant.flowsheet.torn for name in self.plant.ports[port]]
        for names, loads in [
            (bound_for, self.recycles.owed[: len(self.torn)]),
            *((n, owed) for n, _, owed in self.fed),
        ]:
            for name, owed in zip(names, loads, strict=True):
                amounts[f"{owner(name)}.{name.rpartition('.')[2]}"] += float(owed) * self.period.step / DAY
        return amounts

    def evaluate(self, unit: str, inputs: Mapping[str, float]) -> dict[str, float]:
        """The outputs of a unit for other inputs, one step on. This ends the run."""
        instance = self.instances[unit]
        instance.set(inputs)
        instance.step(self.time, self.period.step, "on the period's means")
        return instance.get(list(self.plant.units[unit].model.outputs))

    def close(self) -> None:
        for instance in self.instances.values():
            instance.close()
