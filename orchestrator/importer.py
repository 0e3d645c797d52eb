"""One FMU instance, loaded by FMPy, as the master sees it."""

import atexit
import ctypes
import threading
from collections.abc import Collection, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

from fmpy import calloc, fmi2, free, read_model_description

from units.errors import SimulationError

WARNING, DISCARD, FATAL = 1, 2, 4

LOADING = threading.Lock()
"""FMPy changes the working directory while it loads a library."""
_messages: dict[int | None, list[str]] = {}
_pythonfmu_libraries: dict[str, Any] = {}


def _log(environment: int | None, instance: bytes, status: int, category: bytes, message: bytes | None) -> None:
    if status >= WARNING and environment in _messages:
        _messages[environment][:] = [*_messages[environment][-2:], (message or b"").decode(errors="replace")]


_LOGGER = fmi2.fmi2CallbackLoggerTYPE(_log)


@atexit.register
def _finalise_pythonfmu() -> None:
    # Left to itself, pythonfmu's wrapper reads freed memory as the process ends.
    for library in _pythonfmu_libraries.values():
        library.finalizePythonInterpreter()


def _callbacks(environment: int) -> Any:
    from fmpy.logging import addLoggerProxy

    callbacks = fmi2.fmi2CallbackFunctions()
    callbacks.logger, callbacks.componentEnvironment = _LOGGER, environment
    callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(calloc)
    callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(free)
    addLoggerProxy(ctypes.byref(callbacks))
    return callbacks


class Instance:
    def __init__(self, name: str, folder: Path) -> None:
        self.name = name
        self.worst = 0
        self.stepping = False
        description = read_model_description(folder, validate=False)
        self.references = {v.name: v.valueReference for v in description.modelVariables if v.type == "Real"}
        with LOADING:
            self.fmu = fmi2.FMU2Slave(
                guid=description.guid,
                modelIdentifier=description.coSimulation.modelIdentifier,
                unzipDirectory=str(folder),
                instanceName=name,
            )
        resources = (folder / "resources").as_uri()
        if hasattr(self.fmu.dll, "finalizePythonInterpreter"):
            # Else the FMU's own copy of the package would take the place of the installed one.
            import_module("pythonfmu")
            _pythonfmu_libraries.setdefault(str(folder), self.fmu.dll)
            # pythonfmu decodes no escape but %20, and crashes on a folder that it cannot find.
            resources = "file:///" + (folder / "resources").as_posix().lstrip("/")
        self.messages = _messages[id(self)] = []
        self.callbacks = _callbacks(id(self))
        arguments = name.encode(), fmi2.fmi2CoSimulation, description.guid.encode(), resources.encode()
        # With logging off, even the reason for a failure is dropped.
        self.handle = ctypes.c_void_p(self.fmu.dll.fmi2Instantiate(*arguments, ctypes.byref(self.callbacks), 0, 1))
        if not self.handle:
            raise SimulationError(f"{name}: the FMU could not be instantiated. {' '.join(self.messages)}")

    def addresses(self) -> list[ctypes.c_void_p]:
        """The instance and its three functions, for the compiled loop."""
        functions = (self.fmu.dll[name] for name in ("fmi2SetReal", "fmi2DoStep", "fmi2GetReal"))
        return [self.handle, *(ctypes.cast(function, ctypes.c_void_p) for function in functions)]

    def failure(self, status: int, when: str) -> SimulationError:
        self.worst = max(self.worst, status)
        cause = " ".join(dict.fromkeys(self.messages)) or "it gave no reason"
        what = "ended early" if status == DISCARD and not self.messages else "failed"
        return SimulationError(f"unit {self.name} {what} {when}: {cause}")

    def check(self, status: int, when: str) -> None:
        if status > WARNING:
            raise self.failure(status, when)

    def _references(self, names: Collection[str]) -> Any:
        return (fmi2.fmi2ValueReference * len(names))(*(self.references[name] for name in names))

    def get(self, names: Sequence[str]) -> dict[str, float]:
        values = (ctypes.c_double * len(names))()
        self.check(self.fmu.dll.fmi2GetReal(self.handle, self._references(names), len(names), values), "on being read")
        return dict(zip(names, values, strict=True))

    def set(self, values: Mapping[str, float]) -> None:
        numbers = (ctypes.c_double * len(values))(*values.values())
        self.check(
            self.fmu.dll.fmi2SetReal(self.handle, self._references(values), len(values), numbers), "on being set"
        )

    def step(self, seconds: float, size: float, when: str) -> None:
        self.check(self.fmu.dll.fmi2DoStep(self.handle, seconds, size, 1), when)

    def begin(
        self, seconds: float, tolerance: float | None, values: Mapping[str, float], inputs: Mapping[str, float]
    ) -> None:
        """Enter initialisation. FMI wants parameters set before that, and inputs after."""
        c = self.fmu.dll
        self.check(
            c.fmi2SetupExperiment(self.handle, tolerance is not None, tolerance or 0, seconds, 0, 0), "in set-up"
        )
        self.set(values)
        self.check(c.fmi2EnterInitializationMode(self.handle), "in initialisation")
        self.set(inputs)

    def finish_initialisation(self) -> None:
        self.check(self.fmu.dll.fmi2ExitInitializationMode(self.handle), "in initialisation")
        self.stepping = True

    def close(self) -> None:
        """The library stays loaded: unloading pythonfmu's is unsafe, and other instances may share it."""
        if self.worst < FATAL:
            if self.stepping and not self.worst:
                self.fmu.dll.fmi2Terminate(self.handle)
            self.fmu.dll.fmi2FreeInstance(self.handle)
        self.worst = FATAL
        _messages.pop(id(self), None)
