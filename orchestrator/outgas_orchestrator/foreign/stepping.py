"""How a foreign FMU is stepped: through which interface, in how many sub-steps, and on which clock."""

import math
import re
from importlib import import_module
from pathlib import Path
from typing import Any

import fmpy

from outgas_orchestrator.settings import Setting, Settings

KEYS = ("substeps", "interface", "clock")
MAX_SUBSTEPS = 10_000
MOST_PREFERRED = 1000
"""Sub-steps. A tool writes its plot's interval as the preferred step, and that can be milliseconds."""


def _word(setting: Setting | None, choices: tuple[str, ...], problems: list[str]) -> str:
    """The first of `choices` is the default."""
    if setting is None:
        return choices[0]
    plain = re.sub(r"[-_ ]", "", str(setting.value)).lower()
    found = next((choice for choice in choices if choice.lower() == plain), None)
    if found is None:
        problems.append(f"{setting.place}: must be {' or '.join(choices)} for this FMU, not {setting.value!r:.80}")
    return found or choices[0]


class Stepping:
    """What does not fit goes to `problems`, after the FMU's `place`."""

    def __init__(self, description: Any, settings: Settings, place: str, problems: list[str]) -> None:
        self.place, self.problems = place, problems
        offered = {"CoSimulation": description.coSimulation, "ModelExchange": description.modelExchange}
        interface = _word(settings.get("interface"), tuple(name for name in offered if offered[name]), problems)
        self.exchange, self.flags = interface == "ModelExchange", offered[interface]
        self.description, self.given = description, settings.get("substeps")
        self.own_clock = _word(settings.get("clock"), ("influent", "own"), problems) == "own"
        """Its time is 0 when it starts."""
        self.substeps = 1
        self.remarks = ["is integrated by CVode, as Model Exchange"] if self.exchange else []
        """Each follows the FMU's name in a note."""

    def check_platform(self, folder: Path) -> None:
        wanted = fmpy.platform if self.description.fmiVersion.startswith("2") else fmpy.platform_tuple
        identifier = self.flags.modelIdentifier or ""
        binary = folder / "binaries" / wanted / f"{identifier}{fmpy.sharedLibraryExtension}"
        if not re.fullmatch(r"[\w.-]+", identifier) or not binary.is_file():
            others = sorted({path.parent.name for path in folder.glob("binaries/*/*")} - {wanted})
            has = ", ".join(others) or "none"
            self.problems.append(f"{self.place}: has no binary for this platform, {wanted}; it has {has}")
        if self.exchange:
            try:
                import_module("fmpy.sundials")
            except OSError:
                self.problems.append(
                    f"{self.place}: FMPy has no CVode for {fmpy.platform_tuple}, which Model Exchange needs"
                )

    def divide(self, seconds: int, per_second: float) -> None:
        """Fix the sub-steps, for the plant's step. `per_second` is the FMU's time in one second."""
        step, count = seconds * per_second, self.given.value if self.given else 1
        if self.given and not (type(count) is int and 1 <= count <= MAX_SUBSTEPS):
            self.problems.append(f"{self.given.place}: must be a whole number from 1 to {MAX_SUBSTEPS}")
        elif self.exchange:
            if self.given:
                self.problems.append(
                    f"{self.given.place}: has no effect in Model Exchange, where CVode chooses the steps"
                )
        else:
            fixed = _step(self.flags.fixedInternalStepSize)
            self.substeps = count if self.given else self._preferred(step, fixed)
            multiple = step / self.substeps / (fixed or 1)
            if fixed and (abs(multiple - round(multiple)) > 1e-6 or multiple < 0.5):
                self.problems.append(
                    f"{self.place}: has a fixed step size of {fixed:g}, which does not divide the step of {seconds / self.substeps:g} s"
                )

    def _preferred(self, step: float, fixed: float) -> int:
        """An FMU that cannot vary its step asks only that it stays the same. It often has no solver of its own, though."""
        preferred = _step(getattr(self.description.defaultExperiment, "stepSize", None)) or fixed
        if self.flags.canHandleVariableCommunicationStepSize or not preferred:
            return 1
        wanted = max(math.ceil(min(step / preferred, 1e15) - 1e-6), 1)
        count = wanted if wanted <= MOST_PREFERRED and not (fixed and preferred != fixed) else 1
        if wanted > 1 or abs(step / preferred - 1) > 1e-6:
            how = (
                f"takes {count} sub-step{'s' * (count > 1)} of {step / count:g} in each step, and prefers {preferred:g}"
            )
            self.remarks.append(f"{how}; `substeps` changes that")
        return count


def _step(stated: object) -> float:
    """0 if none is stated."""
    try:
        size = float(stated or 0)  # type: ignore[arg-type]
    except ValueError:
        return 0.0
    return size if 0 < size < math.inf else 0.0
