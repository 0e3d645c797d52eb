"""Going on from a stored state: whether it suits the plant, and on which day."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from outgas_influent.series import Influent
from outgas_orchestrator.plant.files.durations import days_of
from outgas_orchestrator.plant.flowsheet import owner
from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.plant.unit import Unit
from outgas_orchestrator.scenario.log import moment
from outgas_orchestrator.scenario.period import is_constant
from outgas_orchestrator.scenario.scenario import Scenario, scenario_of, start_notes
from outgas_orchestrator.scenario.state import Outline, Start, State, outline
from outgas_orchestrator.settings import PlantFile, Setting
from outgas_units.core.constants import DAY
from outgas_units.core.errors import InputError

FLAG = "--start-from"
LONGEST_GAP = DAY
"""s. A file's last row is up to a day before the first of the next, and so much may be left out unasked."""


def _some(names: Iterable[str], most: int = 4) -> str:
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def _changed(unit: Unit, before: Outline) -> list[str]:
    """The values that are not as they were."""
    starts = unit.model.starts
    named = (name for name in before.values | unit.values if name in starts and name not in unit.model.at_rest)
    return [name for name in named if not math.isclose(before.values.get(name, starts[name]), unit.value(name))]


def _may_start_afresh(unit: Unit) -> bool:
    """Whether a foreign FMU is known to hold no water."""
    return not unit.model.outlets or bool(unit.stand_in and not outline(unit.stand_in).contents)


class _Comparison:
    """Of a plant with the one whose state it is to take."""

    def __init__(self, plant: Plant, state: State) -> None:
        self.plant, self.state = plant, state
        self.notes: list[str] = []
        self.fmus: dict[str, str] = {}
        self.states = dict(state.snapshot.states)

    def _foreign(self, unit: Unit, now: Outline, before: Outline | None) -> Iterator[str]:
        stored = self.state.snapshot.fmus.get(unit.name)
        if before and before.fmu == now.fmu and stored:
            self.fmus[unit.name] = stored
            fixed = {name for name, parameter in unit.model.parameters.items() if not parameter.tunable}
            texts = [name for name in now.texts | before.texts if now.texts.get(name) != before.texts.get(name)]
            if changed := [name for name in _changed(unit, before) if name in fixed] + texts:
                yield f"the FMU's stored state has its parameters in it, so {_some(changed)} cannot change"
            return
        why = "cannot store its state" if before and before.fmu == now.fmu else "is not the file that ran then"
        if _may_start_afresh(unit):
            self.notes.append(f"The FMU of {unit.name} {why}. It is taken to hold no water, and starts afresh.")
        else:
            yield f"its FMU {why}"

    def _built_in(self, unit: Unit, now: Outline, before: Outline) -> Iterator[str]:
        if before.fmu:
            if now.contents:
                yield "it was a foreign FMU, whose state no other unit can take"
        elif before.kind != now.kind:
            yield f"it was of the kind {before.kind}, and is now {now.kind}"
        elif before.kinetics != now.kinetics:
            yield f"its kinetics were {before.kinetics}, and are now {now.kinetics}"
        elif set(before.contents) != set(now.contents):
            for names, others, how in ((now, before, "gained"), (before, now, "lost")):
                groups = {name.partition(".")[0] for name in others.contents}
                extra = [name for name in names.contents if name not in others.contents]
                if parts := dict.fromkeys(name if owner(name) in groups else owner(name) for name in extra):
                    yield f"it has {how} {_some(parts)}"
        elif given := [name for name in _changed(unit, before) if name in unit.model.initial and name in unit.values]:
            yield f"the start value of {_some(given)} would have no effect"
        # A loop that now moves something else has an integral of the same name, in another unit.
        for name in (name for name, was in before.others.items() if now.others.get(name, was) != was):
            self.states.pop(f"{unit.name}.{name}", None)

    def problems(self) -> Iterator[str]:
        for name, unit in self.plant.units.items():
            now, before = outline(unit), self.state.units.get(name)
            if unit.foreign:
                yield from (f"{name}: {problem}" for problem in self._foreign(unit, now, before))
            elif before:
                yield from (f"{name}: {problem}" for problem in self._built_in(unit, now, before))
            elif now.contents:
                yield f"{name}: that run had no such unit"
        for name, before in self.state.units.items():
            if name not in self.plant.units and (before.contents or before.fmu):
                yield f"{name}: that run had this unit, and this plant has not"

    def harmless(self) -> Iterator[str]:
        plant, state = self.plant, self.state
        own = [f"{u.name}.{name}" for u in plant.units.values() if not u.foreign for name in u.model.states]
        stored = [name for name in self.states if owner(name) in state.units]
        values = [
            f"{unit.name}.{name}"
            for unit in plant.units.values()
            for name in (_changed(unit, state.units[unit.name]) if unit.name in state.units else ())
        ]
        links = plant.flowsheet.links
        found = {
            "New since that run, and so at their start values": sorted({*own} - {*stored}),
            "No longer in the plant": sorted({*stored} - {*own}),
            "Linked otherwise than in that run": [
                source for source in state.links | links if links.get(source) != state.links.get(source)
            ],
            "Values that differ from that run's": [
                name for name in values if name not in plant.drivers | plant.schedules
            ],
        }
        yield from self.notes
        yield from (f"{what}: {_some(names, 8)}." for what, names in found.items() if names)


def _when(second: float, first_day: str | None) -> str:
    day = f"day {second / DAY:g}"
    return f"{moment(second, first_day)} ({day})" if first_day else day


def _on_its_clock(influent: Influent, state: State, end: int) -> int:
    """The end of the stored run, by date if both influents have dates."""
    if not (influent.first_day and state.first_day):
        return end
    apart = datetime.fromisoformat(state.first_day) - datetime.fromisoformat(influent.first_day)
    zones = 0.0 if influent.utc_offset is None or state.utc_offset is None else influent.utc_offset - state.utc_offset
    return round(end + apart.total_seconds() + zones)


class _Calendar:
    """Changes the settings of the period, so that it follows on the stored run."""

    def __init__(self, file: PlantFile, state: State, end: int) -> None:
        self.file, self.state, self.end = file, state, end
        self.own = {key: file.top[key] for key in ("start", "days", "evaluate_from") if key in file.top}
        self.given = {key: setting for key, setting in self.own.items() if setting.is_option}
        self.notes: list[str] = []
        if "file" not in file.influent and "start" not in self.given:
            # An influent is generated as far as the period needs.
            file.top["start"] = Setting(end / DAY, FLAG)

    def _start(self, influent: Influent, end: int) -> int:
        first, last = round(influent.start * DAY), round(influent.end * DAY)
        name, from_file = influent.name, "file" in self.file.influent
        endless = is_constant(influent) and not (from_file and influent.first_day)
        if influent.first_day and not self.state.first_day:
            self.notes.append(f"That run had no dates, so this one starts with the first row of {name}.")
            return first
        if 0 < first - end <= LONGEST_GAP:
            self.notes.append(f"{name} starts {(first - end) / 3600:.3g} h after that; the time between is left out.")
            return first
        if first <= end < last or (endless and "days" in self.own):
            return end
        covers = f"{name} covers {_when(first, influent.first_day)} to {_when(last, influent.first_day)}"
        more = "the next --influent" if from_file else "--days"
        raise InputError(
            f"{FLAG}: that run ended on {_when(end, influent.first_day)}, but the influent {covers}; "
            f"give {more}, or --start {first / DAY:g} to go on there all the same"
        )

    def _keep_the_plants_own(self, influent: Influent, start: int) -> None:
        """What is left of the plant file's own period is run. If nothing is, the rest of the influent."""
        own, top = self.own, self.file.top
        if "days" in own and "days" not in self.given:
            begin = days_of(own["start"]) if "start" in own else influent.start
            left = round((begin + days_of(own["days"])) * DAY) - start
            if 0 < left <= round(days_of(own["days"]) * DAY):
                top["days"] = replace(own["days"], value=left / DAY)
            elif start < round(influent.end * DAY):
                del top["days"]
        if "evaluate_from" in own and "evaluate_from" not in self.given:
            length = days_of(top["days"]) if "days" in top else influent.end - start / DAY
            if not 0 <= days_of(own["evaluate_from"]) - start / DAY < length:
                del top["evaluate_from"]

    def line_up(self, influent: Influent) -> None:
        state, end = self.state, _on_its_clock(influent, self.state, self.end)
        if influent.first_day and state.first_day and end != self.end:
            self.notes.append(f"Lined up by date, that is day {end / DAY:g} of {influent.name}.")
        elif influent.name != state.influent and not influent.first_day and "start" not in self.given:
            self.notes.append(f"Its influent was {state.influent}; {influent.name} has no dates, so days are matched.")
        if "start" in self.given:
            start = round(days_of(self.given["start"]) * DAY)
            if start != end:
                self.notes.append(f"As --start asks, the state is moved to {_when(start, influent.first_day)}.")
        else:
            start = self._start(influent, end)
            self.file.top["start"] = Setting(start / DAY, FLAG)
        self._keep_the_plants_own(influent, start)


def going_on(file: PlantFile, state: State, origin: str) -> tuple[Scenario, Start]:
    """`origin` says where the state is from, for messages."""
    if state.end_s is None:
        scenario, notes = scenario_of(file), [f"The run starts from the steady state of {state.plant} in {origin}."]
    else:
        calendar = _Calendar(file, state, state.end_s)
        scenario = scenario_of(file, line_up=calendar.line_up)
        ended = f"{state.plant} in {origin}, which ended on {_when(state.end_s, state.first_day)}"
        notes = [" ".join([f"The run goes on from {ended}.", *calendar.notes])]
    plant, start = scenario.plant, scenario.period.start

    comparison = _Comparison(plant, state)
    if problems := list(comparison.problems()):
        raise InputError(*(f"{FLAG}: the state in {origin} does not suit {plant.name}: {each}" for each in problems))
    notes += comparison.harmless()

    ahead = state.clock_s - start if state.clock_s is not None and (plant.cyclic or comparison.fmus) else 0
    if ahead and plant.cyclic:
        notes.append("The units' cycles go on from where they stood, and are not counted from this influent's day 0.")
    if plant.schedules and state.end_s not in (None, start):
        notes.append("Days in the plant's schedules are on this influent's clock.")
    settled = start_notes(plant, start)
    notes += [note for note in scenario.notes if note not in settled]
    taken = {"states": comparison.states, "fmus": comparison.fmus}
    return replace(scenario, notes=notes), Start(state.snapshot.model_copy(update=taken), ahead)
