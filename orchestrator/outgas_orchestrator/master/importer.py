"""One FMU instance, loaded by FMPy, as the master sees it."""

import atexit
import contextlib
import ctypes
import shutil
import sys
import tempfile
import threading
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from fmpy import calloc, fmi2, fmi3, free, read_model_description
from fmpy.fmi1 import FMICallException

from outgas_fmus.compile.core import HIDDEN
from outgas_orchestrator.foreign import values as typed
from outgas_units.core.errors import InputError, SimulationError
from outgas_units.core.model import mean_name

WARNING, DISCARD, FATAL = 1, 2, 4

LOADING = threading.Lock()
"""FMPy changes the working directory while it loads a library."""
_messages: dict[int | None, list[str]] = {}
_pythonfmu_libraries: dict[str, Any] = {}
_displaced_modules: list[object] = []
_used_once: set[Path] = set()


def _log(environment: int | None, instance: bytes, status: int, category: bytes, message: bytes | None) -> None:
    if status >= WARNING and environment in _messages:
        _messages[environment][:] = [*_messages[environment][-2:], (message or b"").decode(errors="replace")[:2000]]


_LOGGER = fmi2.fmi2CallbackLoggerTYPE(_log)


@atexit.register
def _finalise_pythonfmu() -> None:
    # Left to itself, pythonfmu's wrapper reads freed memory as the process ends.
    for library in _pythonfmu_libraries.values():
        library.finalizePythonInterpreter()


def _make_room_for(resources: Path) -> None:
    """A Python FMU would silently run the code of an earlier one whose modules have the same names."""
    for package in ("pythonfmu", "pythonfmu3"):
        # Else the FMU's own copy would take the place of the installed one.
        if (resources / package).is_dir():
            with contextlib.suppress(ImportError):
                import_module(package)
    bundled = {path.stem for path in resources.glob("*")} - {"pythonfmu", "pythonfmu3"}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in bundled:
            file = Path(getattr(module, "__file__", None) or "")
            if "resources" in file.parts and not file.is_relative_to(resources):
                _displaced_modules.append(sys.modules.pop(name))


def _second_copy(folder: Path) -> Path | None:
    """For an FMU that allows one instance in a process: a library of its own for each instance but the first."""
    with LOADING:
        if folder not in _used_once:
            _used_once.add(folder)
            return None
        try:
            return shutil.copytree(folder, Path(tempfile.mkdtemp(prefix="outgas-")), dirs_exist_ok=True)
        except OSError as error:
            raise SimulationError(f"cannot copy an FMU to {tempfile.gettempdir()}: {error}") from None


class CallFailed(SimulationError):
    """The FMU itself has refused a call."""


class Instance:
    """Of FMI 2.0. Times are the FMU's own, which is seconds for ours."""

    slave: Any = fmi2.FMU2Slave
    model: Any = fmi2.FMU2Model

    def __init__(self, name: str, folder: Path, description: Any = None, exchange: bool = False) -> None:
        """With `exchange` it is Model Exchange, which an `Integrator` must step."""
        self.description = description = description or read_model_description(folder, validate=False)
        flags = description.modelExchange if exchange else description.coSimulation
        self.copy = _second_copy(folder) if flags.canBeInstantiatedOnlyOncePerProcess else None
        folder = self.copy or folder
        self.name, self.resources, self.exchange = name, folder / "resources", exchange
        self.worst = 0
        self.stepping = False
        self.references = {
            v.name: v.valueReference for v in description.modelVariables if v.type in ("Real", "Float64")
        } | HIDDEN
        identity = {"guid": description.guid, "modelIdentifier": flags.modelIdentifier}
        with LOADING, contextlib.chdir(Path.cwd()):
            try:
                self.fmu = (self.model if exchange else self.slave)(
                    unzipDirectory=str(folder), instanceName=name, **identity
                )
            except Exception as error:
                cause = str(error).replace(str(folder), "")
                raise InputError(f"unit {name}: the FMU's library cannot be loaded: {cause}") from None
        if (self.resources / "slavemodule.txt").exists():
            _make_room_for(self.resources)
        if hasattr(self.fmu.dll, "finalizePythonInterpreter"):
            _pythonfmu_libraries.setdefault(str(folder), self.fmu.dll)
        self.messages = _messages[id(self)] = []
        # With logging off, even the reason for a failure is dropped.
        if not self._instantiate_with_logging():
            raise SimulationError(
                f"unit {name} could not be instantiated: {' '.join(self.messages) or 'it gave no reason'}"
            )

    def _instantiate_with_logging(self) -> bool:
        from fmpy.logging import addLoggerProxy

        self.callbacks = callbacks = fmi2.fmi2CallbackFunctions()
        callbacks.logger, callbacks.componentEnvironment = _LOGGER, id(self)
        callbacks.allocateMemory = fmi2.fmi2CallbackAllocateMemoryTYPE(calloc)
        callbacks.freeMemory = fmi2.fmi2CallbackFreeMemoryTYPE(free)
        addLoggerProxy(ctypes.byref(callbacks))
        resources = self.resources.as_uri()
        if hasattr(self.fmu.dll, "finalizePythonInterpreter"):
            # pythonfmu decodes no escape but %20, and crashes on a folder that it cannot find.
            resources = "file:///" + self.resources.as_posix().lstrip("/")
        interface = fmi2.fmi2ModelExchange if self.exchange else fmi2.fmi2CoSimulation
        arguments = self.name.encode(), interface, self.fmu.guid.encode(), resources.encode()
        self.fmu.component = self.fmu.fmi2Instantiate(*arguments, ctypes.byref(callbacks), 0, 1)
        return bool(self.fmu.component)

    def connect(self, inputs: list[str], outputs: list[str]) -> tuple[list[ctypes.c_void_p], list[int], list[int]]:
        """For the compiled loop: the instance and its three functions, and the references. Means are read where they exist."""
        means = [mean_name(name) if mean_name(name) in self.references else name for name in outputs]
        functions = (self.fmu.dll[name] for name in ("fmi2SetReal", "fmi2DoStep", "fmi2GetReal"))
        addresses = [ctypes.cast(address, ctypes.c_void_p) for address in (self.fmu.component, *functions)]
        return addresses, [self.references[name] for name in inputs], [self.references[name] for name in means]

    def failure(self, status: int, when: str) -> SimulationError:
        self.worst = max(self.worst, status)
        cause = " ".join(dict.fromkeys(self.messages)) or "it gave no reason"
        what = "ended early" if status == DISCARD and not self.messages else "failed"
        return CallFailed(f"unit {self.name} {what} {when}: {cause}")

    @contextlib.contextmanager
    def calling(self, when: str) -> Iterator[None]:
        try:
            yield
        except FMICallException as error:
            raise self.failure(error.status, when) from None

    def get(self, names: Collection[str]) -> dict[str, float]:
        doubles = [name for name in names if name in self.references]
        with self.calling("on being read"):
            values = self._get([self.references[name] for name in doubles]) if doubles else []
            others = {name: typed.get(self.fmu, self.variables[name]) for name in names if name not in self.references}
        return dict(zip(doubles, values, strict=True)) | others

    def set(self, values: Mapping[str, Any]) -> None:
        doubles = {name: value for name, value in values.items() if name in self.references}
        with self.calling("on being set"):
            if doubles:
                self._set([self.references[name] for name in doubles], list(doubles.values()))
            for name in values:
                if name not in doubles:
                    typed.put(self.fmu, self.variables[name], values[name])

    @cached_property
    def variables(self) -> dict[str, typed.Variable]:
        """Needed only for those that are no plain doubles."""
        return typed.variables(self.description)

    def step(self, time: float, size: float, when: str) -> None:
        with self.calling(when):
            result = self.fmu.doStep(time, size)
        # FMI 3 says with a flag that it has ended.
        if isinstance(result, tuple) and (result[1] or result[2]):
            raise self.failure(DISCARD, when)

    def begin(self, time: float, tolerance: float | None, values: Mapping[str, Any], inputs: Mapping[str, Any]) -> None:
        """Enter initialisation. FMI wants parameters set before that, and inputs after."""
        self.set(values)
        with self.calling("in initialisation"):
            self._enter(time, tolerance)
        self.set(inputs)

    def finish_initialisation(self) -> None:
        with self.calling("in initialisation"):
            self.fmu.exitInitializationMode()
        self.stepping = True

    def serialised(self) -> bytes:
        with self.calling("on storing its state"):
            state = self.fmu.getFMUState()
            content = self.fmu.serializeFMUState(state)
            self.fmu.freeFMUState(state)
        return content

    def restore(self, serialised: bytes) -> None:
        with self.calling("on taking its stored state"):
            state = self.fmu.deserializeFMUState(serialised)
            self.fmu.setFMUState(state)
            self.fmu.freeFMUState(state)

    def close(self) -> None:
        """The library stays loaded: unloading pythonfmu's is unsafe, and other instances may share it."""
        try:
            if self.stepping and not self.worst:
                self.fmu.terminate()
        except FMICallException as error:
            self.worst = error.status
        if self.worst < FATAL:
            self._free()
        if self.copy:
            self._discard_copy(self.copy)
        self.worst = FATAL
        _messages.pop(id(self), None)
        sys.path[:] = [entry for entry in sys.path if Path(entry) != self.resources]

    def _discard_copy(self, folder: Path) -> None:
        """A study would otherwise keep a library and a folder for each run."""
        self.copy = None
        if self.worst < FATAL and not hasattr(self.fmu.dll, "finalizePythonInterpreter"):
            self.fmu.freeLibrary()
        shutil.rmtree(folder, ignore_errors=True)

    def _get(self, references: list[int]) -> list[float]:
        return self.fmu.getReal(references)

    def _set(self, references: list[int], values: list[float]) -> None:
        self.fmu.setReal(references, values)

    def _enter(self, time: float, tolerance: float | None) -> None:
        self.fmu.setupExperiment(tolerance, time)
        self.fmu.enterInitializationMode()

    def _free(self) -> None:
        self.fmu.fmi2FreeInstance(self.fmu.component)


class Instance3(Instance):
    """Of FMI 3.0."""

    slave, model = fmi3.FMU3Slave, fmi3.FMU3Model

    def _instantiate_with_logging(self) -> bool:
        key = id(self)
        with contextlib.suppress(Exception):
            self.fmu.instantiate(loggingOn=True, logMessage=lambda _, *message: _log(key, b"", *message))
        return bool(self.fmu.component)

    def _get(self, references: list[int]) -> list[float]:
        return self.fmu.getFloat64(references)

    def _set(self, references: list[int], values: list[float]) -> None:
        self.fmu.setFloat64(references, values)

    def _enter(self, time: float, tolerance: float | None) -> None:
        self.fmu.enterInitializationMode(tolerance, time)

    def _free(self) -> None:
        self.fmu.fmi3FreeInstance(self.fmu.component)
