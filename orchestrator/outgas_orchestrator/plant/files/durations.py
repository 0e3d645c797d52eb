"""The settings that are lengths of time."""

import re

from outgas_orchestrator.settings import PlantFile, Setting
from outgas_units.core.constants import DAY
from outgas_units.core.errors import InputError
from outgas_units.core.parameter import number

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": DAY}
DEFAULT_STEP = Setting("15min", "step")


def step_seconds(step: Setting) -> int:
    match = re.fullmatch(r" *(\d{1,9}\.?\d*|\.\d+) *(s|min|h|d) *", str(step.value))
    if not match:
        raise InputError(f"{step.place}: {repr(step.value)[:80]} is not a duration such as '15min', '90s' or '1h'")
    seconds = float(match[1]) * SECONDS[match[2]]
    if not 1 <= seconds <= DAY or abs(seconds - round(seconds)) > 1e-6:
        raise InputError(f"{step.place}: the step must be whole seconds, from 1 s to 1 d, not {step.value}")
    return round(seconds)


def days_of(setting: Setting) -> float:
    value = number(setting.value)
    if value is None or abs(value) > 1e6:
        raise InputError(f"{setting.place}: {repr(setting.value)[:80]} is not a number of days up to a million")
    return value


def start_second(file: PlantFile) -> int:
    """Of the period, as far as the settings tell it."""
    return round((number(file.value("start")) or 0) * DAY)
