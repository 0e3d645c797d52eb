"""Calls a compiled unit's FMI functions as a C importer would, and gives each status instead of raising."""

import ctypes as c
import re
import weakref
from functools import cache

from outgas_fmus.compile.build import Build
from outgas_fmus.compile.compiler import fmi_headers
from support import lag

OK, DISCARD, ERROR = 0, 2, 3
DAY = 86400.0
SCALARS = {"size_t": c.c_size_t, "fmi2Real": c.c_double, "fmi3Float64": c.c_double, "fmi3Boolean": c.c_bool}
SCALARS |= dict.fromkeys(("fmi2Boolean", "fmi2Type", "fmi2StatusKind", "fmi3ValueReference"), c.c_int)
LOGGER = c.CFUNCTYPE(None, c.c_void_p, c.c_int, c.c_char_p, c.c_char_p)


@cache
def signatures(fmi):
    """The argument types of every function in the standard's header, by its name after `fmi2` or `fmi3`."""
    header = re.sub(r"/\*.*?\*/", "", (fmi_headers() / f"fmi{fmi}FunctionTypes.h").read_text(), flags=re.DOTALL)

    def kind(argument):
        plain = argument.replace("const ", "").split()[0]
        return c.c_void_p if re.search(r"[*\[]", argument) else SCALARS.get(plain, c.c_void_p)

    return {
        name: [kind(argument) for argument in arguments.split(",") if argument != "void"]
        for name, arguments in re.findall(rf"fmi{fmi}(\w+)TYPE\s*\(([^)]*)\)", header)
    }


@cache
def lag_build(fmi):
    return Build(lag(), "lag", fmi=fmi)


@cache
def _loaded(path, fmi):
    library = c.CDLL(str(path))
    functions = {name: library[f"fmi{fmi}{name}"] for name in signatures(fmi)}
    for name, function in functions.items():
        function.argtypes = signatures(fmi)[name]
        function.restype = c.c_void_p if name.startswith("Instantiate") else c.c_int
    return functions


def reals(*values):
    return (c.c_double * len(values))(*values)


def room():
    """For any result that the caller does not read."""
    return c.create_string_buffer(256)


class Unit:
    def __init__(self, build, exchange=False, library=None):
        self.fmi, self.exchange = build.fmi, exchange
        self.functions = _loaded(library or build.library(), build.fmi)
        self.references = {variable.name: index for index, variable in enumerate(build.variables)}
        self.logged = []
        self.logger = LOGGER(lambda _, status, category, text: self.logged.append((status, category, text.decode())))
        guid = build.guid.encode()
        if self.fmi == 2:
            self.handle = self.functions["Instantiate"](b"unit", not exchange, guid, None, None, 0, 0)
        elif exchange:
            self.handle = self.functions["InstantiateModelExchange"](b"unit", guid, None, 0, 0, None, self.logger)
        else:
            arguments = b"unit", guid, None, 0, 0, 0, 0, None, 0, None, self.logger, None
            self.handle = self.functions["InstantiateCoSimulation"](*arguments)
        assert self.handle
        weakref.finalize(self, self.functions["FreeInstance"], self.handle)

    def __call__(self, function, *arguments):
        return self.functions[function](self.handle, *arguments)

    def transfer(self, verb, names, values):
        references = (c.c_uint * len(names))(*(self.references.get(name, name) for name in names))
        if self.fmi == 2:
            return self(f"{verb}Real", references, len(names), values)
        return self(f"{verb}Float64", references, len(names), values, len(names))

    def set(self, values):
        return self.transfer("Set", values, reals(*values.values()))

    def __getitem__(self, name):
        value = reals(0)
        assert self.transfer("Get", [name], value) == OK, self.failure
        return value[0]

    def string(self, text):
        if self.fmi == 2:
            return self("GetString", bytes(4), 1, text)
        return self("GetString", c.byref(c.c_uint(len(self.references) + 1)), 1, text, 1)

    @property
    def failure(self):
        text = c.c_char_p()
        self.string(c.byref(text))
        return (text.value or b"").decode()

    def initialise(self, start=0.0):
        if self.fmi == 3:
            return self("EnterInitializationMode", True, 1e-9, start, False, 0)
        return self("SetupExperiment", True, 1e-9, start, False, 0) or self("EnterInitializationMode")

    def update(self):
        """The time of the next event, if there is one."""
        flags, time = (c.c_int * 8)(), reals(0)
        if self.fmi == 2:
            assert self("NewDiscreteStates", flags) == OK
            return c.c_double.from_buffer(flags, 24).value if flags[4] else None
        assert self("UpdateDiscreteStates", *(room() for _ in range(4)), flags, time) == OK
        return time[0] if flags[0] else None

    def begin(self, start=0.0):
        """Up to where time can move."""
        assert self.initialise(start) == self("ExitInitializationMode") == OK
        if self.exchange:
            self.update()
            assert self("EnterContinuousTimeMode") == OK
        return self

    def step(self, time, size):
        return self("DoStep", time, size, True, *(room() for _ in range(4 if self.fmi == 3 else 0)))

    def derivatives(self, values):
        return self("GetDerivatives" if self.fmi == 2 else "GetContinuousStateDerivatives", values, len(values))
