"""Names a study by all that decides its runs, so that a resumed one never mixes equations."""

from importlib.metadata import version

from outgas.studies.worker import Job
from outgas_fmus.compile import cache
from outgas_orchestrator.plant.plant import Plant
from outgas_orchestrator.repeat import Repeater
from outgas_orchestrator.settings import values_of
from outgas_units.core.constants import Array


def identity(job: Job, plant: Plant, x: Array, repeater: Repeater) -> str:
    file, influent = job.file, job.influent
    tables = (*file.units.items(), ("", file.signals | file.links), ("", file.targets | file.permit | file.prices))
    schedules = job.schedules.values()
    return cache.digest(
        version("outgas"),
        (job.equations, repeater.fused and repeater.fused.build.key),
        [(name, values_of(table)) for name, table in tables],
        ([unit.values for unit in plant.units.values()], [unit.model.starts for unit in plant.units.values()]),
        [(name, s.before, s.every, s.rest) for name, s in job.schedules.items()],
        [variable.value for variable in repeater.variables.values() if not variable.shares],
        job.period,
        file.value("tolerance"),
        plant.spin_up,
        job.factors,
        job.columns,
        *(array.tobytes() for array in (x, influent.values, influent.time, job.mean_influent)),
        *(array.tobytes() for schedule in schedules for array in (schedule.seconds, schedule.values)),
    )
