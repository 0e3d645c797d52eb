"""Runs a scenario: compile, find the steady state, step through the period, sum up."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from outgas_fmus.compile.build import Build
from outgas_fmus.compile.core import Core
from outgas_fmus.packaging.package import pythonfmu_has_binary, unpacked
from outgas_orchestrator.fused.run import FusedPlant, FusedRun
from outgas_orchestrator.interrupts import deferred_interrupts
from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.results.schema import Outcome, Stopped, Summary
from outgas_orchestrator.results.summary import heading, summarise
from outgas_orchestrator.results.window import Window
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_orchestrator.scenario.state import Start, State, state_after
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import InputError, SimulationError, nearest

if TYPE_CHECKING:
    from outgas_orchestrator.master.master import Master

ENGINES = ("pythonfmu", "native", "fused")
LONGEST_STEP = 7200
"""s. Beyond this, predicting the recycles can become unstable."""
BLOCK = 480
"""Steps between one look at the results and the next."""

Progress = Callable[[str, int, int], None]
"""(what is being done, how much is finished, of how much)."""
Record = Callable[[Array, Array], None]
"""Gets each block of rows of `plant.columns`, after the days on which their steps end."""
Begin = Callable[[dict[str, float]], None]
"""Gets the recorded states at the start of the period, for which there is no row."""
End = Callable[[State], None]
"""Gets the state in which a run has finished."""


def quiet(what: str, done: int, total: int) -> None:
    """Shows no progress."""


class Incomplete(SimulationError):
    """The run stopped early. `summary` says where."""

    def __init__(self, message: str, summary: Stopped, interrupted: bool) -> None:
        super().__init__(message)
        self.summary, self.interrupted = summary, interrupted

    def for_the_user(self, more: str = "") -> BaseException:
        """One of the errors that the public functions raise."""
        return KeyboardInterrupt(f"{self}{more}") if self.interrupted else SimulationError(f"{self}{more}")


def _compile(plant: Plant, fused: FusedPlant | None, engine: str) -> dict[str, Path]:
    """Each built-in unit's unpacked FMU, if the engine needs them."""
    units = [unit for unit in plant.units.values() if engine != "fused" and not unit.foreign]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        whole = pool.submit(fused.build.library) if fused else None
        builds = {u.name: Build(u.model, u.model.kind, check_inputs=False) for u in units}
        folders = {name: pool.submit(unpacked, build, engine == "native") for name, build in builds.items()}
        try:
            if whole:
                whole.result()
            return {name: folder.result() for name, folder in folders.items()}
        finally:
            pool.shutdown(cancel_futures=True)


def step_through(
    run: "FusedRun | Master",
    scenario: Scenario,
    engine: str,
    record: Record,
    progress: Progress = quiet,
    interrupts: Sequence[int] = (),
    begin: Begin | None = None,
) -> Window:
    plant, period = scenario.plant, scenario.period
    if begin:
        begin(
            run.get(
                [f"{u.name}.{name}" for u in plant.units.values() for name, x in u.model.states.items() if x.recorded]
            )
        )
    window = Window(plant, scenario.influent.first_day)
    while run.done < period.steps:
        if run.done == period.first_evaluated:
            window.open(run.get(plant.inventory), run.in_transit())
        first, end = run.done, period.steps if window.is_open else period.first_evaluated
        rows = run.advance(min(BLOCK, end - first))
        days = period.seconds(first, len(rows))[1:] / DAY
        record(days, rows)
        window.add(days, rows)
        progress("Simulating", run.done, period.steps)
        if run.failure or interrupts:
            reason = f"interrupted on day {period.day(run.done):.6g}" if interrupts else str(run.failure)
            stopped: Stopped = {
                **heading(scenario, engine),
                "complete": False,
                "error": reason,
                "rows": run.done,
                "reached_d": period.day(run.done),
            }
            raise Incomplete(reason, stopped, interrupted=bool(interrupts))
    window.close(run.get(plant.inventory), run.in_transit())
    return window


def _from_rest(scenario: Scenario, engine: str, progress: Progress) -> Callable[[Sequence[int]], "FusedRun | Master"]:
    """Compiles and finds the steady state. What it gives loads the FMUs, once Ctrl-C is deferred."""
    plant = scenario.plant
    fusible = plant.twin if plant.foreign and engine != "fused" else plant
    fused = FusedPlant(fusible, scenario.influent) if fusible else None
    folders = _compile(plant, fused, engine)
    progress("Finding the steady state", 0, 0)
    states: dict[str, float] = {}
    if fused:
        core = Core(fused.build)
        states = fused.steady_state(core, scenario)
        if engine == "fused":
            return lambda _: FusedRun(fused, core, scenario, states)

    def load(interrupts: Sequence[int]) -> "Master":
        from outgas_orchestrator.master.spin_up import started

        return started(scenario, folders, states, progress, interrupts)

    return load


def _from_state(scenario: Scenario, engine: str, start: Start) -> Callable[[Sequence[int]], "FusedRun | Master"]:
    """Like `_from_rest`. Only the fused engine needs the fused plant."""
    if engine == "fused":
        fused = FusedPlant(scenario.plant, scenario.influent, states=start.snapshot.states)
        run = FusedRun.going_on(fused, scenario, start)
        return lambda _: run
    from outgas_orchestrator.master.master import Master

    folders = _compile(scenario.plant, None, engine)
    return lambda interrupts: Master(scenario, folders, start, interrupts)


def simulate(
    scenario: Scenario,
    engine: str | None = None,
    record: Record = lambda days, rows: None,
    progress: Progress = quiet,
    with_states: bool = False,
    begin: Begin | None = None,
    start: Start | None = None,
    end: End | None = None,
) -> Outcome[Summary]:
    """From `start`, or else from the steady state."""
    plant, period = scenario.plant, scenario.period
    engine = engine or ("pythonfmu" if pythonfmu_has_binary() else "native")
    if engine not in ENGINES:
        raise InputError(f"--engine: unknown engine {engine!r}; {nearest(engine, ENGINES)}")
    if engine != "fused" and plant.flowsheet.torn and period.step > LONGEST_STEP:
        raise InputError("step: recycles need a step of at most 2 h; only the fused engine takes longer ones")
    progress("Loading the units (the first run compiles them)", 0, 0)
    load = _from_state(scenario, engine, start) if start else _from_rest(scenario, engine, progress)

    with deferred_interrupts([unit.name for unit in plant.foreign]) as interrupts, ExitStack() as cleanup:
        run = load(interrupts)
        if not isinstance(run, FusedRun):
            cleanup.callback(run.close)
        window = step_through(run, scenario, engine, record, progress, interrupts, begin)
        names = [f"{unit.name}.{name}" for unit in plant.units.values() for name in unit.model.states]
        # Read first: the summary takes the accountant one step further.
        final = run.get(names) if with_states else {}
        snapshot = run.snapshot() if end else None
        outcome = summarise(scenario, engine, window, run.evaluate)
    if with_states:
        outcome.summary["states"] = final
    if end and snapshot:
        end(state_after(scenario, snapshot, start.ahead if start else 0))
    return outcome
