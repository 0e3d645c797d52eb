"""Names a study by all that decides its runs, so that a resumed one never mixes equations."""

from importlib.metadata import version

from outgas.studies.worker import Job
from outgas_fmus.compile import cache
from outgas_fmus.compile.compiler import fingerprint
from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.repeat import Repeater
from outgas_orchestrator.settings import values_of
from outgas_units.core.constants import Array

FIRST_RELEASE, ITS_CODE_GENERATOR = "0.1.0", "bf427c9e65bd44cfbb3ed408"


def _digest(release: str, equations: object, job: Job, plant: Plant, x: Array) -> str:
    """The parts and their order are those of the first release, whose files are found by them."""
    file, influent = job.file, job.influent
    tables = (*file.units.items(), ("", file.schedules | file.signals | file.links))
    return cache.digest(
        release,
        equations,
        [(name, values_of(table)) for name, table in tables],
        ([unit.values for unit in plant.units.values()], [unit.model.starts for unit in plant.units.values()]),
        job.period,
        file.value("tolerance"),
        plant.spin_up,
        job.factors,
        job.columns,
        *(array.tobytes() for array in (x, influent.values, influent.time, job.mean_influent)),
    )


def identity(job: Job, plant: Plant, x: Array, repeater: Repeater) -> str:
    equations = job.equations, repeater.fused and repeater.fused.build.key
    return _digest(version("outgas"), equations, job, plant, x)


def first_identity(job: Job, plant: Plant, x: Array, repeater: Repeater) -> str | None:
    """The name that 0.1.0 gave this study. With a foreign FMU that name left out the other equations, so it proves nothing."""
    if not repeater.fused:
        return None
    return _digest(FIRST_RELEASE, fingerprint(repeater.fused.model, ITS_CODE_GENERATOR), job, plant, x)
