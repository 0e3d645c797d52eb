"""Steps a Model Exchange FMU with the CVode that FMPy ships. Between the plant's steps it waits in Event Mode.

There its inputs may jump, and discrete inputs and tunable parameters may be set.
"""

import ctypes
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fmpy import sundials
from fmpy.fmi1 import FMICallException
from fmpy.sundials.libraries import sundials_core, sundials_cvode

from outgas_orchestrator.master.importer import DISCARD, Instance
from outgas_units.core.errors import SimulationError

TOLERANCE = 1e-6
ABSOLUTE = 0.01
"""Of the tolerance times a state's nominal value, as FMI advises."""
MOST_STEPS, MOST_ROUNDS = 100_000, 1000
"""Of CVode's steps and events in one of the plant's; of an event's iteration."""
ONE_STEP = 2
GAUSS = (0.5 - 3**-0.5 / 2, 0.5 + 3**-0.5 / 2)

Sample = Callable[[float], None]
"""Reads the outputs, which stand for this length of time."""


class Stalled(Exception):
    """The integration cannot go on, for this reason."""


class Integrator:
    """For an instance of either version that is just initialised. Times are the FMU's own."""

    def __init__(self, instance: Instance, time: float, tolerance: float | None) -> None:
        fmu, description = instance.fmu, instance.description
        self.instance, self.fmu, self.time = instance, fmu, time
        self.states, self.indicators = description.numberOfContinuousStates, description.numberOfEventIndicators
        second = description.fmiVersion.startswith("2")
        self.update = fmu.newDiscreteStates if second else fmu.updateDiscreteStates
        self.derivatives = fmu.getDerivatives if second else fmu.getContinuousStateDerivatives
        self.next_event = math.inf
        self.error: BaseException | None = None
        """What a callback could not raise through CVode."""
        with self._calling("in initialisation"):
            self._iterate()
            self.solver = _Solver(self, tolerance or TOLERANCE)
        self.memory = ctypes.c_void_p(self.solver.cvode_mem)

    @contextmanager
    def _calling(self, when: str) -> Iterator[None]:
        try:
            with self.instance.calling(when):
                yield
        except Stalled as error:
            raise SimulationError(f"unit {self.instance.name} failed {when}: {error}") from None

    def put(self, time: float, states: Any) -> None:
        self.fmu.setTime(time)
        # Some FMUs with no states take a call for none as a fault.
        if self.states:
            self.fmu.setContinuousStates(states, self.states)

    def guarded(self, time: float, states: Any, get: Callable[..., object], into: Any, count: int) -> int:
        """CVode tries a shorter step after 1, and gives up after -1."""
        try:
            self.put(time, sundials.NV_DATA_S(states))
            if count:
                get(into, count)
        except BaseException as error:
            self.error = error
            return 1 if isinstance(error, FMICallException) and error.status == DISCARD else -1
        return 0

    def _iterate(self) -> None:
        for _ in range(MOST_ROUNDS):
            again, ended, _, _, timed, when = self.update()
            if ended:
                raise Stalled("it asked to end the simulation")
            if not again:
                self.next_event = when if timed else math.inf
                return
        raise Stalled(f"an event has not settled after {MOST_ROUNDS} rounds")

    def _restart(self, stop: float, longest: float) -> None:
        solver = self.solver
        solver.reset(self.time)
        solver.npabstol[:] = abs(solver.npabstol) * ABSOLUTE if self.states else 1.0
        sundials.CVodeSVtolerances(self.memory, solver.reltol, solver.abstol)
        sundials.CVodeSetMaxStep(self.memory, longest)
        sundials_cvode.CVodeSetStopTime(self.memory, ctypes.c_double(stop))

    def _one_step(self, stop: float, sample: Sample) -> bool:
        """Whether it ends in an event."""
        solver, reached, self.error = self.solver, ctypes.c_double(), None
        status = sundials.CVode(self.memory, stop, solver.x, ctypes.byref(reached), ONE_STEP)
        if status < 0:
            raise self.error or Stalled(f"CVode gave up at its time {self.time:.9g}: {solver.error_info[-1]}")
        length = reached.value - self.time
        for time, weight in (*((self.time + share * length, length / 2) for share in GAUSS), (reached.value, 0)):
            sundials_cvode.CVodeGetDky(self.memory, ctypes.c_double(time), 0, solver.x)
            self.put(time, solver.px)
            if weight:
                sample(weight)
        self.time = reached.value
        event, ended = self.fmu.completedIntegratorStep()
        if ended:
            raise Stalled("it asked to end the simulation")
        return event or status == sundials.CV_ROOT_RETURN

    def advance(self, end: float, sample: Sample, when: str) -> None:
        with self._calling(when):
            self._advance(end, sample)

    def _advance(self, end: float, sample: Sample) -> None:
        size, steps = end - self.time, 0
        # CVode cannot start on a shorter stretch, which only rounding leaves.
        nothing = 1e-13 * max(abs(self.time), abs(end))
        while self.time < end:
            self._iterate()
            self.fmu.enterContinuousTimeMode()
            stop, event = min(max(self.next_event, self.time), end), False
            # Without states, nothing else would make CVode look inside the step.
            self._restart(stop, size if self.states else size / 4)
            while stop - self.time > nothing and not event and steps < MOST_STEPS:
                event, steps = self._one_step(stop, sample), steps + 1
            if stop - self.time <= nothing:
                self.time, steps = stop, steps + 1
                self.fmu.setTime(stop)
            if steps >= MOST_STEPS:
                raise Stalled(f"{MOST_STEPS} steps and events took it only to its time {self.time:.9g}")
            self.fmu.enterEventMode()

    def close(self) -> None:
        self.solver.free()


class _Solver(sundials.CVodeSolver):
    """FMPy's, but its callbacks pass a failure on, and it frees all its memory."""

    def __init__(self, owner: Integrator, tolerance: float) -> None:
        self.owner, fmu = owner, owner.fmu
        unused = dict.fromkeys(("set_x", "get_dx", "get_z", "set_time", "input"))
        getters = {"get_x": fmu.getContinuousStates, "get_nominals": fmu.getNominalsOfContinuousStates}
        self.cvode_mem = None
        super().__init__(
            owner.states, owner.indicators, startTime=owner.time, relativeTolerance=tolerance, **getters, **unused
        )

    def f(self, time: float, states: Any, changes: Any, _: object) -> int:
        into = sundials.NV_DATA_S(changes)
        into[0] = 0.0
        return self.owner.guarded(time, states, self.owner.derivatives, into, self.owner.states)

    def g(self, time: float, states: Any, into: Any, _: object) -> int:
        return self.owner.guarded(time, states, self.owner.fmu.getEventIndicators, into, self.owner.indicators)

    def free(self) -> None:
        sundials.CVodeFree(ctypes.byref(ctypes.c_void_p(self.cvode_mem)))
        self.cvode_mem = None
        sundials_core.SUNLinSolFree(ctypes.c_void_p(self.LS))
        sundials_core.SUNMatDestroy(ctypes.c_void_p(self.A))
        for vector in (self.x, self.abstol):
            sundials.N_VDestroy_Serial(vector)
        sundials_core.SUNContext_Free(ctypes.byref(self.sunctx))
