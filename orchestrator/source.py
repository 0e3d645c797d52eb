"""The influent that a plant file and the options describe."""

from functools import lru_cache
from typing import Any

import numpy as np

from influent import generate as generator
from influent.generate import YEAR
from influent.series import Influent
from orchestrator.period import days_of
from orchestrator.plantfile import influent_path
from orchestrator.settings import OF_FILE, Findings, PlantFile, Settings
from units import water
from units.errors import InputError, nearest

GENERATOR = ("constant", "mean", "generate")
OF_SEWAGE = ("fraction", "value", "daily_pattern")
KEYS = ("file", *GENERATOR, "fraction", *OF_FILE)
TABLES = ("mean", "generate", "fraction", "value", "column", "unit")
PATTERNS = ("generate.daily", "generate.weekly", "generate.seasonal", "generate.temperature_swing")


def _group(settings: Settings, *names: str) -> dict[str, Any]:
    return {key: setting.value for key, setting in settings.items() if key.partition(".")[0] in names}


def _generator_arguments(settings: Settings) -> tuple[dict[str, Any], dict[str, Any]]:
    mean, catchment = (
        {key.partition(".")[2]: value for key, value in _group(settings, name).items()} for name in ("mean", "generate")
    )
    if rainfall := settings.get("generate.rainfall"):
        reading = _group(settings, *(key for key in OF_FILE if key not in OF_SEWAGE))
        catchment |= {"rainfall": rainfall.folder / str(rainfall.value), "reading": reading}
    return mean, catchment


def _is_constant(settings: Settings) -> bool:
    return "constant" in settings and settings["constant"].value is True


def _idle(file: PlantFile) -> dict[str, tuple[str, str]]:
    """Each key that changes nothing, with the reason and the key that is the cause."""
    settings = file.influent
    if not file.links:
        return dict.fromkeys(settings, ("the plant takes no influent", ""))
    if "file" in settings:
        why = f"the influent is read from a file ({settings['file'].place})"
        return dict.fromkeys(_group(settings, *GENERATOR), (why, "file"))
    reading = OF_SEWAGE if "generate.rainfall" in settings else (*OF_SEWAGE, *OF_FILE)
    found = dict.fromkeys(_group(settings, *reading), ("it is for an influent file, and there is none", ""))
    for name, (why, cause) in generator.unused(*_generator_arguments(settings)).items():
        found[f"generate.{name}"] = why, cause
    if _is_constant(settings):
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
            f"{file.name}: {problem}" for problem in generator.problems(*_generator_arguments(settings))
        ]
    for key, (why, cause) in _idle(file).items():
        findings.without_effect(settings[key], why, settings.get(cause))


def _report(settings: Settings, unused: dict[str, str], findings: Findings, table: str) -> None:
    for key, why in unused.items():
        findings.without_effect(settings[key], why, settings[table])


@lru_cache(maxsize=4)
def _year(mean: tuple[tuple[str, float], ...], catchment: tuple[tuple[str, float], ...]) -> Influent:
    """A sweep over a plant's parameters asks for the same year again and again."""
    return generator.generate(dict(mean), YEAR, dict(catchment))


def influent_of(file: PlantFile, nitrogen: tuple[float, float], findings: Findings) -> Influent:
    settings = file.influent
    if not file.links:
        return Influent("no", np.array([0.0, 1.0]), np.zeros((2, len(water.VARIABLES))))
    if "file" in settings:
        from influent.read import read

        reading = read(influent_path(settings["file"]), _group(settings, "fraction", *OF_FILE), *nitrogen)
        _report(settings, reading.unused, findings, "file")
        return reading.influent

    mean, catchment = _generator_arguments(settings)
    start = days_of(file.top["start"]) if "start" in file.top else 0.0
    end = start + days_of(file.top["days"]) if "days" in file.top else YEAR
    unused: dict[str, str] = {}
    try:
        if "rainfall" in catchment or end > YEAR:
            generated = generator.generate(mean, max(end, YEAR), catchment, unused)
        else:
            generated = _year(tuple(mean.items()), tuple(catchment.items()))
    except InputError as error:
        raise InputError(*(f"{file.name}: {problem}" for problem in error.args)) from None
    _report(settings, unused, findings, "generate.rainfall")
    if _is_constant(settings):
        return Influent("constant", np.array([0.0, 14.0]), np.tile(mean_of(generated), (2, 1)))
    return generated


def mean_of(influent: Influent) -> Any:
    """A generated influent is judged on one year, however long the run."""
    return (
        influent.step_means([0, YEAR])[0] if influent.name == "generated" and influent.end > YEAR else influent.mean()
    )


def loads(mean: Any, nitrogen: tuple[float, float]) -> dict[str, float]:
    """m3/d and kg/d, from a row of the port."""
    stream = dict(zip(water.VARIABLES, map(float, mean), strict=True))
    sums = water.sums(stream, *nitrogen, water.BOD_RAW)
    return {"Q": stream["Q"], **{name: stream["Q"] * sums[name] / 1000 for name in ("COD", "TKN", "TSS")}}
