"""The state in which a run ended, and the text of state.json."""

import hashlib
import json
from typing import NamedTuple

import casadi as ca
from pydantic import BaseModel, FiniteFloat

from outgas_fmus.compile.cache import checksum
from outgas_orchestrator.plant.unit import Unit
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_units.core.errors import InputError
from outgas_units.core.model import Model

FORMAT = 1
Numbers = dict[str, FiniteFloat]


class Snapshot(BaseModel):
    """What an engine needs to go on. Every engine takes any other's, and uses the parts that it knows."""

    states: Numbers = {}
    """By `<unit>.<state>`. The fused plant's recycles and late signals are `transit.<name>`."""
    step_sizes: Numbers = {}
    """d. What the stepper of each unit, or of the fused plant, would have tried next."""
    exchange: dict[str, Numbers] = {}
    """The master's memory of its links, with what is in transit."""
    fmus: dict[str, str] = {}
    """The serialised state of each foreign FMU that has one, in base64."""


class Start(NamedTuple):
    snapshot: Snapshot
    ahead: int = 0
    """Seconds by which the units' clock, which times their cycles, is ahead of the influent's."""


class Outline(BaseModel):
    """Of a unit: enough to tell whether its state suits another."""

    kind: str
    kinetics: str | None
    contents: list[str]
    """The states that stand for what it holds."""
    others: dict[str, str]
    """Its other states, such as a controller's, with their units. These can start afresh."""
    values: Numbers
    fmu: str | None
    """The checksum of a foreign FMU's file."""
    texts: dict[str, str] = {}
    """The strings that are set in a foreign FMU."""


class State(BaseModel):
    plant: str
    influent: str
    first_day: str | None
    utc_offset: FiniteFloat | None
    end_s: int | None
    """On the influent's clock. A steady state has none."""
    clock_s: int | None
    """On the units' clock, if their state depends on it."""
    units: dict[str, Outline]
    links: dict[str, str]
    snapshot: Snapshot


def _contents(model: Model) -> list[str]:
    held = (output.value for name, output in model.outputs.items() if name.startswith("held."))
    counted = {symbol.name() for symbol in ca.symvar(ca.vertcat(ca.SX(0, 1), *held))}
    return [name for name in model.states if name in counted]


def outline(unit: Unit) -> Outline:
    states = {} if unit.foreign else unit.model.states
    contents = dict.fromkeys(_contents(unit.model) if states else ())
    return Outline(
        kind=unit.model.kind,
        kinetics=unit.kinetics,
        contents=list(contents),
        others={name: state.unit for name, state in states.items() if name not in contents},
        values=unit.values,
        fmu=checksum(unit.foreign.path) if unit.foreign else None,
        texts=unit.foreign.texts if unit.foreign else {},
    )


def state_after(scenario: Scenario, snapshot: Snapshot, ahead: int) -> State:
    plant, influent, period = scenario.plant, scenario.influent, scenario.period
    end = period.start + period.steps * period.step
    if scenario.steady and not plant.cyclic:
        # Then a run from here is the same as one that finds the steady state itself.
        snapshot = Snapshot(states=snapshot.states, fmus=snapshot.fmus)
    return State(
        plant=plant.name,
        influent=influent.name,
        first_day=influent.first_day,
        utc_offset=influent.utc_offset,
        end_s=None if scenario.steady else end,
        clock_s=end + ahead if plant.cyclic or snapshot.fmus else None,
        units={name: outline(unit) for name, unit in plant.units.items()},
        links=plant.flowsheet.links,
        snapshot=snapshot,
    )


def _checksum(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def encode(state: State) -> bytes:
    content = state.model_dump()
    return json.dumps({"format": FORMAT, "sha256": _checksum(content), "state": content}, indent=1).encode() + b"\n"


def decode(text: bytes, place: str) -> State:
    """A changed digit would give wrong numbers silently, and could crash a foreign FMU. Hence the checksum."""
    try:
        file = json.loads(text)
        if file["format"] <= FORMAT and file["sha256"] == _checksum(file["state"]):
            return State.model_validate(file["state"])
        newer = file["format"] > FORMAT
    except (ValueError, LookupError, TypeError, RecursionError):
        newer = False
    if newer:
        raise InputError(f"{place}: the state has format {file['format']:.6g}, which needs a newer outgas")
    raise InputError(f"{place}: the state is damaged, cut short or edited; make that run again")
