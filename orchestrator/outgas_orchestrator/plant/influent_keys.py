"""The keys of `[influent]`: what they mean, and which of them are wrong or change nothing."""

from typing import Any

from outgas_influent.generated import generate as generator
from outgas_orchestrator.settings import OF_FILE, Findings, PlantFile, Settings
from outgas_units.core.errors import nearest

GENERATOR = ("constant", "mean", "generate")
OF_SEWAGE = ("fraction", "value", "daily_pattern")
KEYS = ("file", *GENERATOR, "fraction", *OF_FILE)
TABLES = ("mean", "generate", "fraction", "value", "column", "unit")
PATTERNS = ("generate.daily", "generate.weekly", "generate.seasonal", "generate.temperature_swing")


def values_in(settings: Settings, *names: str) -> dict[str, Any]:
    return {key: setting.value for key, setting in settings.items() if key.partition(".")[0] in names}


def generator_arguments(settings: Settings) -> tuple[dict[str, Any], dict[str, Any]]:
    mean, catchment = (
        {key.partition(".")[2]: value for key, value in values_in(settings, name).items()}
        for name in ("mean", "generate")
    )
    if rainfall := settings.get("generate.rainfall"):
        reading = values_in(settings, *(key for key in OF_FILE if key not in OF_SEWAGE))
        catchment |= {"rainfall": rainfall.folder / str(rainfall.value), "reading": reading}
    return mean, catchment


def is_constant(settings: Settings) -> bool:
    return "constant" in settings and settings["constant"].value is True


def _idle(file: PlantFile) -> dict[str, tuple[str, str]]:
    """Each key that changes nothing, with the reason and the key that is the cause."""
    settings = file.influent
    if not file.links:
        return dict.fromkeys(settings, ("the plant takes no influent", ""))
    if "file" in settings:
        why = f"the influent is read from a file ({settings['file'].place})"
        return dict.fromkeys(values_in(settings, *GENERATOR), (why, "file"))
    reading = OF_SEWAGE if "generate.rainfall" in settings else (*OF_SEWAGE, *OF_FILE)
    found = dict.fromkeys(values_in(settings, *reading), ("it is for an influent file, and there is none", ""))
    for name, (why, cause) in generator.unused(*generator_arguments(settings)).items():
        found[f"generate.{name}"] = why, cause
    if is_constant(settings):
        found |= dict.fromkeys(settings.keys() & PATTERNS, ("the influent is constant", "constant"))
    return found


def check_influent(file: PlantFile, findings: Findings) -> None:
    """All that can be told without reading a file."""
    settings, before = file.influent, len(findings.problems)
    for key, setting in settings.items():
        group, _, name = key.partition(".")
        if group not in KEYS or bool(name) != (group in TABLES):
            hint = f"write it as {group}.NAME" if group in TABLES else nearest(key, KEYS)
            findings.problems.append(f"{setting.place}: unknown key; {hint}")
        elif key == "constant" and not isinstance(setting.value, bool):
            findings.problems.append(f"{setting.place}: must be true or false")
    if len(findings.problems) > before:
        return
    if "file" not in settings:
        findings.problems += [
            f"{file.name}: {problem}" for problem in generator.problems(*generator_arguments(settings))
        ]
    for key, (why, cause) in _idle(file).items():
        findings.without_effect(settings[key], why, settings.get(cause))
