"""Someone's FMU as a unit: matches its variables to ours, and lists all that does not fit."""

import copy
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import fmpy

from outgas_fmus.packaging.archives import unpack
from outgas_orchestrator.foreign.conversion import Conversion, conversion
from outgas_orchestrator.settings import Setting, Settings
from outgas_units.accounting.ledger import REPORTS, Accountant
from outgas_units.core import water
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.model import NAME, Input, Model, Output, mean_name
from outgas_units.core.parameter import ANY, Parameter, assumed
from outgas_units.treatment.stripping import GASES

KEYS = ("fmu", "substeps", "pass", "drop")
TABLES = ("map.", "ports.")
MAX_SUBSTEPS = 10_000


def is_option(key: str) -> bool:
    return key in KEYS or key.startswith(TABLES)


def _read(path: Path, name: str) -> tuple[Path, Any]:
    folder = unpack(path, name)
    try:
        description = fmpy.read_model_description(folder, validate=False)
    except Exception as error:
        raise InputError(f"its modelDescription.xml cannot be read: {str(error)[:300]}") from None
    if description.fmiVersion[:2] not in ("2.", "3.") or description.coSimulation is None:
        raise InputError("it is not an FMI 2.0 or 3.0 FMU for co-simulation")
    return folder, description


class Foreign:
    """`model` is its face to the plant: our names, with no equations. `names` and `conversions` lead to the FMU's own."""

    def __init__(self, name: str, settings: Settings, stand_in: Model | None, step: int, problems: list[str]) -> None:
        chosen = settings["fmu"]
        self.path = chosen.folder / str(chosen.value)
        self.place, self.problems = f"{chosen.place}: {self.path.name}", problems
        try:
            self.folder, self.description = _read(self.path, name)
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None
        scalars = (v for v in self.description.modelVariables if v.type in ("Real", "Float64") and not v.dimensions)
        self.variables = {variable.name: variable for variable in scalars}
        self.mapped = {key[4:]: str(setting.value) for key, setting in settings.items() if key.startswith("map.")}
        self.patterns = {key[6:]: str(setting.value) for key, setting in settings.items() if key.startswith("ports.")}
        self.passed, self.dropped = (self._components(settings.get(key)) for key in ("pass", "drop"))
        self.names: dict[str, str] = {}
        self.conversions: dict[str, Conversion] = {}
        self.holds_water = bool(stand_in and stand_in.states)

        self._check_platform()
        self.substeps = self._substeps(settings.get("substeps"), step)
        self.per_second = self._time_scale()
        self.model = copy.copy(stand_in) if stand_in else Model("fmu", self.description.description or "")
        self._match_ports(stand_in)
        self._match_the_rest(stand_in)
        for ours, theirs in self.mapped.items():
            if theirs not in self.variables:
                self._misfit(f"map.{ours}: it has no real variable {theirs!r}; {nearest(theirs, self.variables)}")
            elif ours not in self.names:
                self._misfit(f"map.{ours}: the unit has no such variable, or {theirs!r} has the wrong causality for it")

    def _misfit(self, problem: str) -> None:
        self.problems.append(f"{self.place}: {problem}")

    def _components(self, setting: Setting | None) -> list[str]:
        listed = [] if setting is None else setting.value if isinstance(setting.value, list) else [setting.value]
        for name in listed:
            if setting and str(name) not in water.CARRIED:
                self.problems.append(
                    f"{setting.place}: unknown component {name!r}; {nearest(str(name), water.CARRIED)}"
                )
        return [name for name in water.CARRIED if name in listed]

    def _check_platform(self) -> None:
        wanted = fmpy.platform if self.description.fmiVersion.startswith("2") else fmpy.platform_tuple
        identifier = self.description.coSimulation.modelIdentifier or ""
        binary = self.folder / "binaries" / wanted / f"{identifier}{fmpy.sharedLibraryExtension}"
        if not re.fullmatch(r"[\w.-]+", identifier) or not binary.is_file():
            others = sorted({path.parent.name for path in self.folder.glob("binaries/*/*")} - {wanted})
            self._misfit(f"has no binary for this platform, {wanted}; it has {', '.join(others) or 'none'}")

    def _time_scale(self) -> float:
        time = next((v for v in self.variables.values() if v.causality == "independent"), None)
        try:
            return conversion(self.description, time, "s").factor if time else 1.0
        except InputError as error:
            self._misfit(str(error))
            return 1.0

    def _substeps(self, setting: Setting | None, step: int) -> int:
        count = setting.value if setting else 1
        if setting and not (type(count) is int and 1 <= count <= MAX_SUBSTEPS):
            self.problems.append(f"{setting.place}: must be a whole number from 1 to {MAX_SUBSTEPS}")
            return 1
        flags, experiment = self.description.coSimulation, self.description.defaultExperiment
        fixed = flags.fixedInternalStepSize
        if not flags.canHandleVariableCommunicationStepSize and experiment and experiment.stepSize:
            fixed = experiment.stepSize
        if fixed and float(fixed) > 0:
            multiple = step * self._time_scale() / count / float(fixed)
            if abs(multiple - round(multiple)) > 1e-6 or multiple < 0.5:
                self._misfit(
                    f"has a fixed step size of {float(fixed):g}, which does not divide the step of {step / count:g} s"
                )
            elif not setting and not flags.canHandleVariableCommunicationStepSize:
                return round(multiple)
        return count

    def _find(self, ours: str, *causalities: str) -> Any:
        port, _, component = ours.partition(".")
        spellings = [component, *(["S_NO"] if component == "S_NO3" else [])]
        candidates = [f"{port}.{spelling}" for spelling in spellings] if component else [ours]
        if port in self.patterns:
            spellings += [spelling.replace("_", "") for spelling in spellings]
            candidates += [self.patterns[port].replace("{}", spelling) for spelling in spellings]
        found = (self.variables.get(name) for name in ([self.mapped[ours]] if ours in self.mapped else candidates))
        return next((variable for variable in found if variable and variable.causality in causalities), None)

    def bind(self, ours: str, unit: str, *causalities: str) -> bool:
        """Whether the FMU has this variable. It is then exchanged in `unit`."""
        if variable := self._find(ours, *causalities):
            self.names[ours] = variable.name
            try:
                self.conversions[ours] = conversion(self.description, variable, unit)
            except InputError as error:
                self.conversions[ours] = Conversion()
                self._misfit(str(error))
        return variable is not None

    def _bind_output(self, ours: str, output: Output) -> bool:
        found = self.bind(ours, output.unit, "output", "local")
        if found and output.averaged:
            self.bind(mean_name(ours), output.unit, "output")
        return found

    def _ports(self, causality: str) -> Iterable[str]:
        flows = [
            name[:-2] for name in (*self.variables, *self.mapped) if re.fullmatch(r"[A-Za-z]\w*\.Q", name, re.ASCII)
        ]
        ports = dict.fromkeys(port for port in (*flows, *self.patterns) if not port.endswith("_mean"))
        return [port for port in ports if port not in ("biogas", "chemical") and self._find(f"{port}.Q", causality)]

    def _match_ports(self, stand_in: Model | None) -> None:
        m = self.model
        if stand_in is None:
            for port in self._ports("input"):
                m.inlet(port, extras=[name for name in water.EXTRAS if self._find(f"{port}.{name}", "input")])
            for port in self._ports("output"):
                extras = [name for name in water.EXTRAS if self._find(f"{port}.{name}", "output")]
                m.outlet(port, dict.fromkeys((*water.VARIABLES, *extras), 0.0))
        for port in self.patterns.keys() - {*m.inlets, *m.outlets}:
            self._misfit(f"ports.{port}: the unit has no such port, or the FMU no flow by that pattern")

        def matched(port: str, names: tuple[str, ...], inlet: bool) -> tuple[str, ...]:
            def has(name: str) -> bool:
                key = f"{port}.{name}"
                return self.bind(key, m.inputs[key].unit, "input") if inlet else self._bind_output(key, m.outputs[key])

            lacking = [name for name in names if name not in self.passed + self.dropped and not has(name)]
            if missing := [name for name in lacking if name not in water.EXTRAS]:
                self._misfit(
                    f"has no {'inputs' if inlet else 'outputs'} for {port}: {', '.join(missing)}. Name them under `ports` "
                    "or `map`, or list the components that it lacks under `pass` or `drop`"
                )
            return tuple(name for name in names if name in water.PORT or name not in lacking)

        m.inlets = {port: matched(port, names, True) for port, names in m.inlets.items()}
        m.outlets = {port: matched(port, names, False) for port, names in m.outlets.items()}

    def _match_the_rest(self, stand_in: Model | None) -> None:
        m, ported = (
            self.model,
            [f"{port}.{name}" for port, names in (self.model.inlets | self.model.outlets).items() for name in names],
        )
        offered = dict(m.outputs)
        for name, unit in REPORTS.items():
            gas = GASES.get(name.removeprefix("gas."))
            offered.setdefault(name, Output(0.0, unit, name, averaged=True, books=gas.books if gas else {}))
        m.outputs = {name: y for name, y in offered.items() if name in ported or self._bind_output(name, y)}
        m.inputs = {name: u for name, u in m.inputs.items() if name in ported or self.bind(name, u.unit, "input")}
        m.states = {
            name: x for name, x in m.states.items() if x.recorded and self.bind(name, x.unit, "output", "local")
        }
        m.alarms = [alarm for alarm in m.alarms if alarm.variable in m.states]
        m.initial = []
        m.at_rest, expected = {}, [*stand_in.outputs, *stand_in.unmodelled] if stand_in else []
        if stand_in is None and m.outlets:
            # Nothing says that this unit emits nothing.
            expected = ["gas.N2O", "gas.CH4"]
        m.unmodelled = [name for name in REPORTS if name in expected and name not in m.outputs]
        self.itemised = (
            stand_in is not None
            and not self.passed + self.dropped
            and any(name.startswith("held.") for name in m.outputs)
            and all(name in m.outputs for name, y in stand_in.outputs.items() if y.books or name.startswith("held."))
            and not {name for name in self.variables if name.startswith(("balance.", "N2O."))} - m.outputs.keys()
        )
        """Whether it reports the same terms of the balances as the unit that it replaces."""
        if isinstance(stand_in, Accountant):
            lacking = [name for name in (*stand_in.inputs, *stand_in.outputs) if name not in self.names]
            if lacking:
                self._misfit(f"lacks {len(lacking)} of the accountant's variables, such as {', '.join(lacking[:4])}")

        known, m.parameters = m.parameters, {}
        taken = {*self.names.values(), *self.mapped.values()}
        for ours in [*self.mapped, *(name for name in self.variables if name not in taken)]:
            variable = self._find(ours, "parameter", "input", "output")
            if (
                variable is None
                or ours in self.names
                or not NAME.fullmatch(ours)
                or ours.startswith(tuple(f"{p}." for p in m.inlets))
            ):
                continue
            unit, about = known[ours].unit if ours in known else variable.unit or "", variable.description or ""
            if variable.causality == "output":
                if stand_in is None and "_mean" not in ours.partition(".")[0] and ours not in m.outputs:
                    m.outputs[ours] = Output(0.0, unit, about, averaged=not ours.startswith("held."))
                    self._bind_output(ours, m.outputs[ours])
                continue
            self.bind(ours, unit, variable.causality)
            factor, offset = self.conversions[ours]
            start = (float(variable.start or 0) - offset) / factor
            if variable.causality == "input":
                m.inputs[ours] = Input(start, unit, about)
            else:
                base = known.get(ours) or Parameter(ours, start, unit, about, assumed(""), ANY)
                source = (
                    base.source if ours in known and start == base.value else assumed(f"the value in {self.path.name}")
                )
                m.parameters[ours] = replace(
                    base, value=start, source=source, tunable=variable.variability == "tunable"
                )
