"""Steps a foreign FMU as if it were one of ours: our names and units, and step means."""

import base64
import ctypes
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from outgas_orchestrator.foreign.fmu import Foreign
from outgas_orchestrator.master.importer import Instance, Instance3
from outgas_units.core import water
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import SimulationError
from outgas_units.core.model import mean_name

if TYPE_CHECKING:
    from outgas_orchestrator.master.integrator import Integrator

TRANSFER = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t, ctypes.POINTER(ctypes.c_double)
)
STEP = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_double, ctypes.c_double, ctypes.c_int)
ERROR = 3
LARGEST_STATE = 10_000_000
"""Bytes. A larger one is not stored."""


class Adapter:
    """Has the methods of an `Instance`, and gives the compiled loop callbacks in place of the FMU's own functions."""

    def __init__(self, name: str, foreign: Foreign, interrupts: Sequence[int] = ()) -> None:
        self.name, self.foreign, self.model, self.interrupts = name, foreign, foreign.model, interrupts
        kind = Instance if foreign.description.fmiVersion.startswith("2") else Instance3
        self.instance = kind(name, foreign.folder, foreign.description, foreign.stepping.exchange)
        self.integrator: Integrator | None = None
        self.zero = 0.0
        """The second at which the FMU's clock reads 0."""
        self.error = SimulationError(f"unit {name} failed")
        self.inputs = {key: entry.start for key, entry in self.model.inputs.items()}
        self.means: dict[str, float] | None = None
        self.to_read: dict[str, str] = {}

    def get(self, names: Collection[str]) -> dict[str, float]:
        theirs, conversions = self.instance.get([self.foreign.names[name] for name in names]), self.foreign.conversions
        return {
            name: (theirs[self.foreign.names[name]] - conversions[name].offset) / conversions[name].factor
            for name in names
        }

    def _theirs(self, values: Mapping[str, float]) -> dict[str, float]:
        names, conversions = self.foreign.names, self.foreign.conversions
        return {
            names[k]: conversions[k].factor * value + conversions[k].offset for k, value in values.items() if k in names
        }

    def set(self, values: Mapping[str, float]) -> None:
        self.inputs |= values
        self.instance.set(self._theirs(values))

    def begin(
        self, time: float, tolerance: float | None, values: Mapping[str, float], inputs: Mapping[str, float]
    ) -> None:
        self.inputs |= inputs
        self.begun, self.tolerance = time, tolerance
        self.zero = time if self.foreign.stepping.own_clock else 0.0
        texts, strings = self.foreign.texts, self.foreign.strings
        early, late = ({k: texts[k] for k in texts if strings[k].causality == kind} for kind in ("parameter", "input"))
        self.instance.begin(self._clock(time), tolerance, self._theirs(values) | early, self._theirs(inputs) | late)

    def _clock(self, time: float) -> float:
        return (time - self.zero) * self.foreign.per_second

    def finish_initialisation(self) -> None:
        self.instance.finish_initialisation()
        if self.foreign.stepping.exchange:
            # Imported late: not every platform has CVode.
            from outgas_orchestrator.master.integrator import Integrator

            self.integrator = Integrator(self.instance, self._clock(self.begun), self.tolerance)

    def close(self) -> None:
        if self.integrator:
            self.integrator.close()
            self.integrator = None
        self.instance.close()

    def stored(self) -> str | None:
        """Its state as text, if it can give one. An FMU that says so and cannot is no reason to lose a run."""
        flags = self.foreign.stepping.flags
        if not (flags.canGetAndSetFMUstate and flags.canSerializeFMUstate):
            return None
        try:
            serialised = self.instance.serialised()
        except SimulationError:
            return None
        if not 0 < len(serialised) <= LARGEST_STATE:
            return None
        # The state has the FMU's time in it, so a clock of its own must go on from the same zero.
        return (f"{self.zero:.0f}:" if self.zero else "") + base64.b64encode(serialised).decode()

    def restore(self, stored: str, values: Mapping[str, float]) -> None:
        """The state brings back the settings of its own run, so those that can move are set again."""
        zero, _, serialised = stored.rpartition(":")
        self.zero = float(zero or 0)
        self.instance.restore(base64.b64decode(serialised))
        if self.integrator:
            self.integrator.time = self._clock(self.begun)
        tunable = {name: values.get(name, p.value) for name, p in self.model.parameters.items() if p.tunable}
        self.instance.set(self._theirs(tunable | self.inputs))

    def _read(self) -> dict[str, float]:
        found = self.get(list(self.to_read.values()))
        return {name: found[source] for name, source in self.to_read.items()}

    def step(self, time: float, size: float, when: str) -> None:
        """Where the FMU has no means, the value at the end of each sub-step stands for it. Model Exchange has true ones."""
        samples: list[tuple[float, dict[str, float]]] = []

        def sample(length: float) -> None:
            samples.append((length, self._read()))
            if self.interrupts:
                raise SimulationError(f"unit {self.name} was interrupted {when}")

        if self.integrator:
            self.integrator.advance(self._clock(time + size), sample, when)
            sample(0.0)
        else:
            count = self.foreign.stepping.substeps
            for i in range(count):
                self.instance.step(self._clock(time + i * size / count), size / count * self.foreign.per_second, when)
                sample(1.0)
        self.means = samples[-1][1] | (self._means(samples) if len(samples) > 1 else {})

    def _means(self, samples: list[tuple[float, dict[str, float]]]) -> dict[str, float]:
        lengths, table = (
            np.array([length for length, _ in samples]),
            np.array([[*read.values()] for _, read in samples]),
        )
        columns, means = dict(zip(self.to_read, table.T, strict=True)), {}
        for name, values in columns.items():
            if (output := self.model.outputs.get(name)) and output.averaged:
                weights = lengths * columns[output.weight] if output.weight else lengths
                if (total := weights.sum()) > 0:
                    means[name] = float(weights @ values / total)
        return means

    def _carry_round(self, outputs: dict[str, float]) -> None:
        """Passed components leave as they come: dissolved ones with the water, settling ones with the solids."""
        outlets = self.model.outlets
        flows = {port: outputs[f"{port}.Q"] for port in outlets}
        solids = {port: sum(outputs.get(f"{port}.{name}", 0.0) for name in water.SOLIDS) for port in outlets}
        for name in self.foreign.passed:
            inflows = {port: self.inputs[f"{port}.Q"] for port in self.model.inlets}
            load = sum(flow * self.inputs[f"{port}.{name}"] for port, flow in inflows.items())
            share = solids if name in water.SETTLING and any(solids.values()) else dict.fromkeys(outlets, 1.0)
            carrier = sum(inflows.values()) if name == "T" else sum(flows[port] * share[port] for port in outlets)
            outputs |= {f"{port}.{name}": load * share[port] / carrier if carrier > 0 else 0.0 for port in outlets}

    def _guarded(self, action: Callable[..., object]) -> Callable[..., int]:
        def call(handle: object, *arguments: object) -> int:
            # An exception cannot cross the compiled loop.
            try:
                action(*arguments)
            except BaseException as error:
                self.error = (
                    error if isinstance(error, SimulationError) else SimulationError(f"unit {self.name}: {error!r}")
                )
                return ERROR
            return 0

        return call

    def connect(self, inputs: list[str], outputs: list[str]) -> tuple[list[ctypes.c_void_p], list[int], list[int]]:
        names = self.foreign.names
        self.to_read = {
            name: mean_name(name) if mean_name(name) in names else name for name in outputs if name in names
        }

        def write(references: object, count: int, values: Array) -> None:
            self.set(dict(zip(inputs, values[:count], strict=True)))

        def step(time: float, size: float, _: int) -> None:
            self.step(time, size, f"in the step from day {time / DAY:.6g}")

        def read(references: object, count: int, values: Array) -> None:
            found = self._read() if self.means is None else self.means
            for port in self.model.outlets:
                if found[f"{port}.Q"] < -1e-6 and self.means is not None:
                    flow, cure = found[f"{port}.Q"], self.foreign.sign_cure(port)
                    raise SimulationError(f"unit {self.name} failed: {port}.Q is negative, {flow:g} m3/d. {cure}")
            if np.isfinite(list(found.values())).all():
                self._carry_round(found)
            elif self.means is None:
                # Not every FMU has outputs before its first step.
                found = dict.fromkeys(found, 0.0)
            for i, name in enumerate(outputs):
                values[i] = found.get(name, 0.0)

        self.callbacks = TRANSFER(self._guarded(write)), STEP(self._guarded(step)), TRANSFER(self._guarded(read))
        return [ctypes.c_void_p(), *(ctypes.cast(callback, ctypes.c_void_p) for callback in self.callbacks)], [], []

    def failure(self, status: int, when: str) -> SimulationError:
        return self.error
