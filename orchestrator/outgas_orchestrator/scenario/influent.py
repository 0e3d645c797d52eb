"""The influent that a plant file and the options describe."""

from functools import lru_cache

import numpy as np

from outgas_influent.generated import generate as generator
from outgas_influent.generated.generate import YEAR
from outgas_influent.series import Influent
from outgas_orchestrator.plant.durations import days_of
from outgas_orchestrator.plant.influent_keys import generator_arguments, is_constant, values_in
from outgas_orchestrator.plant.plantfile import influent_path
from outgas_orchestrator.settings import OF_FILE, Findings, PlantFile, Settings
from outgas_units.core import water
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError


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
        from outgas_influent.measured.read import read

        reading = read(influent_path(settings["file"]), values_in(settings, "fraction", *OF_FILE), *nitrogen)
        _report(settings, reading.unused, findings, "file")
        return reading.influent

    mean, catchment = generator_arguments(settings)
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
    if is_constant(settings):
        return Influent("constant", np.array([0.0, 14.0]), np.tile(mean_of(generated), (2, 1)))
    return generated


def mean_of(influent: Influent) -> Array:
    """A generated influent is judged on one year, however long the run."""
    return (
        influent.step_means([0, YEAR])[0] if influent.name == "generated" and influent.end > YEAR else influent.mean()
    )


def loads(mean: Array, nitrogen: tuple[float, float]) -> dict[str, float]:
    """m3/d and kg/d, from a row of the port."""
    stream = dict(zip(water.VARIABLES, map(float, mean), strict=True))
    sums = water.sums(stream, *nitrogen, water.BOD_RAW)
    return {"Q": stream["Q"], **{name: stream["Q"] * sums[name] / 1000 for name in ("COD", "TKN", "TSS")}}
