"""The influent that a plant file and the options describe."""

from pathlib import Path
from typing import Any

import numpy as np

from influent.generate import YEAR, generate
from influent.series import Influent
from orchestrator.period import days_of
from orchestrator.plantfile import OF_FILE, PlantFile
from units import water
from units.errors import InputError, nearest

KEYS = ("file", "constant", "mean", "generate", "fraction", *OF_FILE)


def influent_of(file: PlantFile, chosen: str | Path | Influent | None, nitrogen: tuple[float, float]) -> Influent:
    settings = file.influent
    problems = [
        f"{s.place}: unknown key; {nearest(key, KEYS)}"
        for key, s in settings.items()
        if key.partition(".")[0] not in KEYS
    ]
    if "constant" in settings and not isinstance(settings["constant"].value, bool):
        problems.append(f"{settings['constant'].place}: must be true or false")
    if problems:
        raise InputError(*problems)
    if isinstance(chosen, Influent):
        return chosen

    def group(*names: str) -> dict[str, Any]:
        return {key: setting.value for key, setting in settings.items() if key.partition(".")[0] in names}

    if not file.links:
        return Influent("no", np.array([0.0, 1.0]), np.zeros((2, len(water.VARIABLES))))
    named = settings.get("file")
    own = named and ("bsm2" if named.value == "bsm2" else named.folder / str(named.value))
    if source := chosen or own:
        from influent.read import read

        if own and Path(source).absolute() != Path(own).absolute():
            settings = {
                key: s for key, s in settings.items() if s.origin == "--set" or key.partition(".")[0] not in OF_FILE
            }
        return read(source, group("fraction", *OF_FILE), *nitrogen).influent

    mean, catchment = (
        {key.partition(".")[2]: value for key, value in group(name).items()} for name in ("mean", "generate")
    )
    if rainfall := settings.get("generate.rainfall"):
        catchment |= {"rainfall": rainfall.folder / str(rainfall.value), "reading": group(*OF_FILE)}
    start = days_of(file.top["start"]) if "start" in file.top else 0.0
    end = start + days_of(file.top["days"]) if "days" in file.top else YEAR
    try:
        generated = generate(mean, max(end, YEAR), catchment)
    except InputError as error:
        raise InputError(*(f"{file.name}: {problem}" for problem in error.args)) from None
    if "constant" in settings and settings["constant"].value:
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
