"""Someone's FMU: reading it, and finding one of our variables in it."""

import copy
from pathlib import Path
from typing import Any

import fmpy

from outgas_fmus.packaging.archives import unpack
from outgas_orchestrator.foreign import stepping
from outgas_orchestrator.foreign.conversion import Conversion, conversion
from outgas_orchestrator.settings import Setting, Settings
from outgas_units.core import water
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.model import Model, Output, mean_name

KEYS = ("fmu", "pass", "drop", *stepping.KEYS)
TABLES = ("map.", "ports.")


def is_option(key: str) -> bool:
    return key in KEYS or key.startswith(TABLES)


def _read(path: Path, name: str) -> tuple[Path, Any]:
    folder = unpack(path, name)
    try:
        description = fmpy.read_model_description(folder, validate=False)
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
        self.path = chosen.folder / str(chosen.value)
        self.place, self.problems = f"{chosen.place}: {self.path.name}", problems
        try:
            self.folder, self.description = _read(self.path, name)
        except InputError as error:
            raise InputError(f"{self.place}: {error}") from None
        scalars = (v for v in self.description.modelVariables if v.type in ("Real", "Float64") and not v.dimensions)
        self.variables = {variable.name: variable for variable in scalars}
        self.mapped = {
            key.removeprefix("map."): str(setting.value) for key, setting in settings.items() if key.startswith("map.")
        }
        self.patterns = {
            key.removeprefix("ports."): str(setting.value)
            for key, setting in settings.items()
            if key.startswith("ports.")
        }
        self.passed, self.dropped = (self._components(settings.get(key)) for key in ("pass", "drop"))
        self.names: dict[str, str] = {}
        self.conversions: dict[str, Conversion] = {}
        self.holds_water = bool(stand_in and stand_in.states and stand_in.outlets)

        self.stepping = stepping.Stepping(self.description, settings, self.place, problems)
        self.stepping.check_platform(self.folder)
        self.per_second = self._time_scale()
        self.stepping.divide(step, self.per_second)
        self.model = copy.copy(stand_in) if stand_in else Model("fmu", self.description.description or "")
        self.itemised = False
        """Whether it reports the same terms of the balances as the unit that it replaces."""

    def misfit(self, problem: str) -> None:
        self.problems.append(f"{self.place}: {problem}")

    def _components(self, setting: Setting | None) -> list[str]:
        if setting is None:
            return []
        listed = setting.value if isinstance(setting.value, list) else [setting.value]
        for name in listed:
            if str(name) not in water.CARRIED:
                self.problems.append(
                    f"{setting.place}: unknown component {name!r}; {nearest(str(name), water.CARRIED)}"
                )
        return [name for name in water.CARRIED if name in listed]

    def _time_scale(self) -> float:
        time = next((v for v in self.variables.values() if v.causality == "independent"), None)
        try:
            return conversion(self.description, time, "s").factor if time else 1.0
        except InputError as error:
            self.misfit(str(error))
            return 1.0

    def find(self, ours: str, *causalities: str) -> Any:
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
        variable = self.find(ours, *causalities)
        if variable:
            self.names[ours] = variable.name
            try:
                self.conversions[ours] = conversion(self.description, variable, unit)
            except InputError as error:
                self.conversions[ours] = Conversion()
                self.misfit(str(error))
        return variable is not None

    def bind_output(self, ours: str, output: Output) -> bool:
        found = self.bind(ours, output.unit, "output", "local")
        if found and output.averaged:
            self.bind(mean_name(ours), output.unit, "output")
        return found
