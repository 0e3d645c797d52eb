"""The pythonfmu slave: a shell round the unit's compiled core, copied into each FMU under a name of its own.

It needs only the standard library. pythonfmu runs this file again for every instance, so it holds no data, and an
exception that left a method would corrupt the importer's memory, so none does. A slave cannot return an error either:
a call that fails logs why, and the next step returns False.
"""

import atexit
import ctypes
import json
import math
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from struct import Struct
from typing import Any
from xml.etree import ElementTree

from pythonfmu import Fmi2Slave
from pythonfmu.enums import Fmi2Status


def _finalise_at_exit(wrapper: Path) -> None:
    """Left to itself, pythonfmu's wrapper frees its state twice as the process ends, which now and then aborts it."""
    seen = vars(sys).setdefault("_outgas_wrappers", set())
    # With no command line, the wrapper started this interpreter, and only the host can finalise it.
    if sys.platform == "linux" and sys.orig_argv and wrapper not in seen:
        with suppress(OSError):
            atexit.register(ctypes.CDLL(str(wrapper), os.RTLD_NOLOAD).finalizePythonInterpreter)
            seen.add(wrapper)


class Slave(Fmi2Slave):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.core: Any = None
        self.handle = ctypes.c_void_p()
        self.failure = ""
        self.reading: tuple[Any, Any, Any] = (None, None, None)
        self.writing: tuple[Any, Any, Any] = (None, None, None)
        try:
            self._load(Path(self.resources))
        except Exception as error:
            self._fail(f"cannot load the unit's library on this platform: {error}")

    def _load(self, resources: Path) -> None:
        # pythonfmu adds this folder for each instance and never takes it away.
        if self.instance_name != "dummyInstance":
            sys.path[:] = [entry for entry in sys.path if Path(entry) != resources]
        unit = json.loads((resources / "unit.json").read_bytes())
        self.modelName = unit["identifier"]
        _finalise_at_exit(resources.parent / "binaries" / "linux64" / f"{self.modelName}.so")
        # PyDLL keeps the interpreter's lock, which is quicker for calls this short.
        core = ctypes.PyDLL(str(resources / unit["library"]))
        address, size, real, flag = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_double, ctypes.c_int
        core.fmi2Instantiate.restype = address
        core.fmi2SetupExperiment.argtypes = [address, flag, real, real, flag, real]
        core.fmi2DoStep.argtypes = [address, real, real, flag]
        core.fmi2GetString.argtypes = [address, address, size, address]
        core.fmi2SerializeFMUstate.argtypes = [address, address, address, size]
        core.fmi2DeSerializeFMUstate.argtypes = [address, address, size, address]
        self.handle = address(core.fmi2Instantiate(b"", 1, unit["guid"].encode(), None, None, 0, 0))
        self.core = core

    def __del__(self) -> None:
        if self.core is not None:
            self.core.fmi2FreeInstance(self.handle)

    def _fail(self, reason: str | None = None) -> bool:
        if reason is None:
            text = ctypes.c_char_p()
            self.core.fmi2GetString(self.handle, bytes(4), 1, ctypes.byref(text))
            reason = (text.value or b"").decode(errors="replace")
        if not self.failure:
            self.failure = reason
            # The importer uses a message as a printf format, in which FMI also reserves the hash sign.
            self.log(reason.replace("%", "%%").replace("#", "##"), Fmi2Status.error)
        return False

    def _call(self, function: str, *arguments: object) -> bool:
        try:
            return getattr(self.core, function)(self.handle, *arguments) == 0 or self._fail()
        except BaseException as error:
            return self._fail(f"{function}: {error!r}")

    def to_xml(self, model_options: object = None) -> ElementTree.Element:
        return ElementTree.parse(Path(self.resources) / "description.xml").getroot()

    def setup_experiment(
        self, start_time: float, stop_time: float | None = None, tolerance: float | None = None
    ) -> None:
        self._call(
            "fmi2SetupExperiment",
            bool(tolerance),
            tolerance or 0.0,
            start_time,
            stop_time is not None,
            stop_time or 0.0,
        )

    def enter_initialization_mode(self) -> None:
        self._call("fmi2EnterInitializationMode")

    def exit_initialization_mode(self) -> None:
        self._call("fmi2ExitInitializationMode")

    def do_step(self, current_time: float, step_size: float) -> bool:
        try:
            return not self.failure and (
                not self.core.fmi2DoStep(self.handle, current_time, step_size, 1) or self._fail()
            )
        except BaseException as error:
            return self._fail(repr(error))

    def terminate(self) -> None:
        self._call("fmi2Terminate")

    def _transfer(self, function: str, vrs: list[int]) -> tuple[list[int], Any, Any]:
        """A call made ready for these variables, and its buffer. A master asks for the same ones at every step."""
        references, buffer = (ctypes.c_uint * len(vrs))(*vrs), (ctypes.c_double * len(vrs))()
        # Indexing gives the function without argument checks, which cost more than the call.
        call = partial(self.core[function], self.handle, references, ctypes.c_size_t(len(vrs)), buffer)
        return list(vrs), call, memoryview(buffer).cast("B").cast("d") if vrs else memoryview(b"")

    def get_real(self, vrs: list[int]) -> list[float]:
        try:
            if vrs != self.reading[0]:
                self.reading = self._transfer("fmi2GetReal", vrs)
            _, call, buffer = self.reading
            if not call():
                return buffer.tolist()
            self._fail()
        except BaseException as error:
            self._fail(repr(error))
        return [math.nan] * len(vrs)

    def set_real(self, vrs: list[int], values: list[float]) -> None:
        try:
            if vrs != self.writing[0]:
                self.writing, self.pack = self._transfer("fmi2SetReal", vrs), Struct(f"{len(vrs)}d").pack_into
            _, call, buffer = self.writing
            if vrs:
                self.pack(buffer, 0, *values)
            if call():
                self._fail()
        except BaseException as error:
            self._fail(repr(error))

    def get_string(self, vrs: Sequence[int]) -> list[str]:
        return [self.failure] * len(vrs)

    def get_integer(self, vrs: Sequence[int], values: object = None) -> list[int]:
        if vrs:
            self._fail("there are no integer or boolean variables, and no strings that can be set")
        return [0] * len(vrs)

    get_boolean = set_integer = set_boolean = set_string = get_integer

    def _get_fmu_state(self) -> dict[str, str]:
        state, size = ctypes.c_void_p(), ctypes.c_size_t()
        self._call("fmi2GetFMUstate", ctypes.byref(state))
        self._call("fmi2SerializedFMUstateSize", state, ctypes.byref(size))
        serialised = ctypes.create_string_buffer(size.value)
        self._call("fmi2SerializeFMUstate", state, serialised, size)
        self._call("fmi2FreeFMUstate", ctypes.byref(state))
        return {"core": serialised.raw.hex(), "failure": self.failure}

    def _set_fmu_state(self, state: dict[str, str]) -> None:
        try:
            serialised, self.failure = bytes.fromhex(state["core"]), str(state["failure"])
        except (KeyError, TypeError, ValueError):
            serialised = b""
        saved = ctypes.c_void_p()
        if self._call("fmi2DeSerializeFMUstate", serialised, len(serialised), ctypes.byref(saved)):
            self._call("fmi2SetFMUstate", saved)
            self._call("fmi2FreeFMUstate", ctypes.byref(saved))

    @staticmethod
    def _fmu_state_from_bytes(state: bytes) -> dict[str, str]:
        try:
            return dict(json.loads(state))
        except (TypeError, ValueError):
            return {}
