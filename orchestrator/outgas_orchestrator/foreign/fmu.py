"""Someone's FMU: reading it, and finding one of our variables in it."""

import copy
from collections import defaultdict
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import fmpy

from outgas_fmus.packaging.archives import unpack
from outgas_orchestrator.foreign import stepping, values
from outgas_orchestrator.foreign.conversion import Conversion, conversion
from outgas_orchestrator.foreign.keys import TIME_UNITS, Keys, is_recent
from outgas_orchestrator.foreign.values import Variable
from outgas_orchestrator.settings import Settings
from outgas_units.core.errors import InputError
from outgas_units.core.model import Model, Output, mean_name
from outgas_units.core.notices import Notice


def _folded(name: str) -> str:
    return name.replace("_", "").lower()


def _read(path: Path, name: str) -> tuple[Path, Any]:
    folder = unpack(path, name)
    try:
        description = fmpy.read_model_description(folder, validate=False)
        # FMPy skips the limits of unsigned integers.
        if unsigned := [v for v in description.modelVariables if v.type.startswith("UInt")]:
            elements = ElementTree.parse(folder / "modelDescription.xml").iterfind("ModelVariables/*")
            declared = {int(element.attrib["valueReference"]): element for element in elements}
            for v in unsigned:
                v.min, v.max = map(declared[v.valueReference].get, ("min", "max"))
    except Exception as error:
        raise InputError(f"its modelDescription.xml cannot be read: {str(error)[:300]}") from None
    if description.fmiVersion[:2] not in ("2.", "3.") or not (description.coSimulation or description.modelExchange):
        raise InputError("it is not an FMI 2.0 or 3.0 FMU for Co-Simulation or Model Exchange")
    return folder, description


class Foreign:
    """`model` is its face to the plant: our names, with no equations. `names` and `conversions` lead to the FMU's own.

    `matching.match` fills in all three.
    """

    def __init__(self, name: str, settings: Settings, stand_in: Model | None, step: int, problems: list[str]) -> None:
        chosen = settings["fmu"]
        self.name, self.path = name, chosen.folder / str(chosen.value)
        self.place, self.problems = f"{chosen.place}: {self.path.name}", problems
        try:
            self.folder, self.description = _read(self.path, name)
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None
        every = values.variables(self.description)
        self.variables = {name: variable for name, variable in every.items() if variable.type != "String"}
        self.strings = {n: v for n, v in every.items() if v.type == "String" and v.causality in ("parameter", "input")}
        self.texts: dict[str, str] = {}
        """The strings that are set."""

        self.keys = keys = Keys(settings, self.variables, problems)
        self.mapped, self.patterns = keys.names("map."), keys.names("ports.")
        self.passed, self.dropped = keys.components("pass"), keys.components("drop")
        self.convention = keys.convention
        self.names: dict[str, str] = {}
        self.conversions: dict[str, Conversion] = {}
        self.loose = self.convention is not None
        """Whether case and underscores are ignored. Never for an FMU whose ports fit exactly."""
        self.synonyms: dict[str, str] = {}
        """For other names by which a link may call a port, the port."""
        self.remarks: list[str] = []
        """Each follows the FMU's name in a note."""
        self.warnings: list[Notice] = []
        self.holds_water = bool(stand_in and stand_in.states and stand_in.outlets)

        self.stepping = stepping.Stepping(self.description, keys.options, self.place, problems)
        self.stepping.check_platform(self.folder)
        self.recent = self.stepping.exchange or any(map(is_recent, keys.options))
        """Whether it needs something that earlier releases lacked, so that no file of theirs is at stake."""
        self.per_second = self._time_scale()
        self.stepping.divide(step, self.per_second)
        self.model = copy.copy(stand_in) if stand_in else Model("fmu", self.description.description or "")
        self.itemised = False
        """Whether it reports the same terms of the balances as the unit that it replaces."""

    @cached_property
    def alike(self) -> dict[str, list[Variable]]:
        """The variables by their names without case and underscores."""
        found = defaultdict(list)
        for variable in self.variables.values():
            found[_folded(variable.name)].append(variable)
        return found

    def misfit(self, problem: str) -> None:
        if (placed := f"{self.place}: {problem}") not in self.problems:
            self.problems.append(placed)

    def _time_scale(self) -> float:
        """Modelica tools declare seconds whatever the model counts, so the user's word comes first."""
        time = next((v for v in self.variables.values() if v.causality == "independent"), None)
        declared, key = time.unit if time else None, f"{self.name}.time_unit"
        if (given := self.keys.time_unit) or self.convention:
            symbol = given or "d"
            why = f"as {key} says" if given else f"by its convention ({key} changes that)"
            despite = f", although it declares {declared}" if declared not in (None, symbol) else ""
            self.remarks.append(f"counts time in {TIME_UNITS[symbol][0]}, {why}{despite}")
            return 1 / TIME_UNITS[symbol][1]
        if not (time and declared):
            self.remarks.append(f'declares no unit of time, so seconds are assumed; if it counts days, set {key} = "d"')
            return 1.0
        self.remarks.append(
            f"counts time in {TIME_UNITS.get(declared, [declared])[0]}, as it declares; {key} changes that"
        )
        try:
            return conversion(self.description, time.declared, "s").factor
        except InputError as error:
            self.misfit(f"{error}; give {key}")
            return 1.0

    def _candidates(self, ours: str) -> list[str]:
        port, _, component = ours.partition(".")
        spellings = [component, *(["S_NO"] if component == "S_NO3" else [])]
        if self.convention and component in self.convention.spellings:
            spellings.append(self.convention.spellings[component])
        candidates = [f"{port}.{spelling}" for spelling in spellings] if component else [ours]
        if port in self.patterns:
            spellings += [spelling.replace("_", "") for spelling in spellings]
            candidates += [self.patterns[port].replace("{}", spelling) for spelling in spellings]
        return candidates

    def matches(self, ours: str, causalities: tuple[str, ...], loose: bool) -> list[Variable]:
        """The one variable that has this name exactly, or else all that have it but for case and underscores."""
        candidates = [self.mapped[ours]] if ours in self.mapped else self._candidates(ours)
        exact = [self.variables[name] for name in candidates if name in self.variables]
        exact = [variable for variable in exact if variable.causality in causalities]
        if ours in self.mapped or not loose or "." not in ours:
            return exact[:1]
        others = {theirs for name, theirs in (self.names | self.mapped).items() if name != ours}
        alike = {v.name: v for name in candidates for v in self.alike.get(_folded(name), ()) if v.name not in others}
        found = [variable for variable in alike.values() if variable.causality in causalities]
        # Beside Sno3, Sno may well be nitric oxide.
        doubt = ours.endswith(".S_NO3") and len({_folded(v.name) for v in found}) > 1
        return exact[:1] if exact and not (doubt and "NO3" not in exact[0].name) else found

    def find(self, ours: str, *causalities: str) -> Variable | None:
        found = self.matches(ours, causalities, self.loose)
        if len(found) > 1:
            self.misfit(f"{ours} could be {' or '.join(v.name for v in found)}; say which with map.{ours}")
        return found[0] if found else None

    def factor(self, ours: str) -> float:
        """Beyond that of the units. A mean has its variable's."""
        name = ours.replace("_mean", "", 1) if ours.partition(".")[0].endswith("_mean") else ours
        if given := self.keys.factors.get(name) or self.keys.factors.get(self.names.get(name, "")):
            return float(given.value)
        return -1.0 if self.keys.outflow == "negative" and name in [f"{port}.Q" for port in self.model.outlets] else 1.0

    def bind(self, ours: str, unit: str, *causalities: str) -> bool:
        """Whether the FMU has this variable. It is then exchanged in `unit`."""
        variable = self.find(ours, *causalities)
        if variable:
            self.names[ours] = variable.name
            try:
                converted = conversion(self.description, variable.declared, unit)
                self.conversions[ours] = Conversion(*(self.factor(ours) * part for part in converted))
            except InputError as error:
                self.conversions[ours] = Conversion()
                self.misfit(str(error))
        return variable is not None

    def bind_output(self, ours: str, output: Output) -> bool:
        found = self.bind(ours, output.unit, "output", "local")
        if found and output.averaged:
            self.bind(mean_name(ours), output.unit, "output")
        return found

    def variable(self, ours: str) -> Variable | None:
        return self.variables.get(self.names.get(ours, ""))

    def sign_cure(self, port: str) -> str:
        """For an outlet whose flow comes out negative."""
        flow = f"{port}.Q"
        if given := next((key for key in (flow, self.names[flow]) if key in self.keys.factors), None):
            return f"Check the sign of {self.name}.factor.{given}"
        other = "positive" if self.keys.outflow == "negative" else "negative"
        return f'If the FMU counts what leaves it as {other}, set {self.name}.outflow = "{other}"'
