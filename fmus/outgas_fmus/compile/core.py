"""Drives a compiled model directly, many steps to a call. The fused plant runs this way."""

import ctypes
import weakref
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from outgas_fmus.compile.build import Build
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import SimulationError

STEP_SIZE = "(step size)"
HIDDEN = {STEP_SIZE: 0x40000000}
"""The value references that every compiled model has beside its variables. See values.c."""


class Core:
    def __init__(self, build: Build) -> None:
        self.reference = {variable.name: index for index, variable in enumerate(build.variables)} | HIDDEN
        self.c = c = ctypes.CDLL(str(build.library()))
        address, size, real, flag = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_double, ctypes.c_int
        c.fmi2Instantiate.restype, c.outgas_run.restype, c.outgas_attempts.restype = address, size, real
        c.fmi2SetupExperiment.argtypes = [address, flag, real, real, flag, real]
        c.outgas_run.argtypes = [address, size, address, address, address, size, address, address, size, address]
        for function in (c.fmi2GetReal, c.fmi2SetReal, c.fmi2GetString):
            function.argtypes = [address, address, size, address]
        self.handle = address(c.fmi2Instantiate(b"", 1, build.guid.encode(), None, None, 0, 0))
        weakref.finalize(self, c.fmi2FreeInstance, self.handle)

    def references(self, names: Iterable[str]) -> NDArray[np.uint32]:
        return np.array([self.reference[name] for name in names], dtype=np.uint32)

    @property
    def failure(self) -> str:
        text = ctypes.c_char_p()
        self.c.fmi2GetString(self.handle, bytes(4), 1, ctypes.byref(text))
        return (text.value or b"").decode()

    @property
    def attempts(self) -> int:
        """Rosenbrock steps tried since `start`."""
        return int(self.c.outgas_attempts(self.handle))

    def start(self, values: Mapping[str, float], day: float = 0.0, tolerance: float | None = None) -> None:
        """Begin afresh, from the start values overlaid with `values`."""
        self.c.fmi2Reset(self.handle)
        self.c.fmi2SetupExperiment(self.handle, tolerance is not None, tolerance or 0.0, day * DAY, 0, 0.0)
        self.c.fmi2EnterInitializationMode(self.handle)
        references, numbers = self.references(values), np.array(list(values.values()), dtype=float)
        self.c.fmi2SetReal(self.handle, references.ctypes.data, len(references), numbers.ctypes.data)
        if self.c.fmi2ExitInitializationMode(self.handle):
            raise SimulationError(self.failure)

    def get(self, names: Iterable[str]) -> dict[str, float]:
        names = list(names)
        references, numbers = self.references(names), np.zeros(len(names))
        self.c.fmi2GetReal(self.handle, references.ctypes.data, len(names), numbers.ctypes.data)
        return dict(zip(names, numbers.tolist(), strict=True))

    def run(
        self, seconds: Array, ends: NDArray[np.bool_], set: NDArray[np.uint32], given: Array, get: NDArray[np.uint32]
    ) -> Array:
        """Step over each of `seconds`, first writing its row of `given` to `set`.

        Gives a row of `get` for each interval that `ends` a step. After a failure there are fewer.
        """
        seconds, given = np.ascontiguousarray(seconds, dtype=float), np.ascontiguousarray(given, dtype=float)
        ends, results = np.ascontiguousarray(ends, dtype=bool), np.empty((np.count_nonzero(ends), len(get)))
        assert given.shape == (len(seconds), len(set)) and ends.shape == seconds.shape
        arrays = [array.ctypes.data for array in (seconds, ends, set, given, get, results)]
        rows = self.c.outgas_run(self.handle, len(seconds), *arrays[:3], len(set), *arrays[3:5], len(get), arrays[5])
        return results[:rows]

    def advance(self, days: float) -> None:
        nothing = self.references(())
        if not len(self.run(np.array([days * DAY]), np.ones(1, bool), nothing, np.empty((1, 0)), nothing)):
            raise SimulationError(self.failure)
