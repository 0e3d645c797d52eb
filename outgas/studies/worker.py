"""What a worker does: runs samples, in this process, in another, or on another machine."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final

from outgas.studies.store import RunRecord
from outgas_influent.series import Influent
from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.plant.schedule import Schedule
from outgas_orchestrator.repeat import Repeater, equations_of
from outgas_orchestrator.results.schema import Headline
from outgas_orchestrator.scenario.period import Period
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_orchestrator.settings import PlantFile
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, SimulationError
from outgas_units.core.notices import texts

TOLERANCE, CAREFUL = 5e-3, 1e-4
OF_A_LIMIT: Final = ("days_above", "percent_above", "times_above", "p95")
_last = threading.local()


@dataclass(frozen=True)
class Job:
    """All that a run needs, as plain data."""

    file: PlantFile
    influent: Influent
    mean_influent: Array
    period: Period
    factors: Sequence[str]
    columns: Sequence[str]
    equations: Sequence[str]
    schedules: Mapping[str, Schedule]
    """As they were read from their tables, which a worker may not have."""
    further: Mapping[str, Mapping[str, float]]
    """Of each further influent, the values that have no schedule."""

    def repeater(self) -> Repeater:
        plant = assemble(self.file)
        if equations_of(plant) != self.equations:
            raise InputError(
                "a worker has other equations than the study: a unit's file or FMU changed meanwhile, or the worker has "
                "another version of outgas or CasADi"
            )
        plant.schedules = dict(self.schedules)
        for name, values in self.further.items():
            plant.units[name].values |= values
        return Repeater(self.file, Scenario(plant, self.influent, self.mean_influent, self.period), self.columns)


def outputs(summary: Headline, columns: Sequence[str]) -> dict[str, float | None]:
    """A run's results by name. None is a gas that is not modelled, or what a dry stream would carry."""
    emissions = summary["emissions"]
    found = {
        "total_kgCO2e_d": emissions["total_kgCO2e_d"],
        "total_kgCO2e_m3": emissions["total_kgCO2e_m3"],
        "N2O_factor_pct": emissions["N2O_factor_pct"],
        "biogenic_kgCO2_d": emissions["biogenic_kgCO2_d"],
        "avoided_kgCO2e_d": emissions["avoided_kgCO2e_d"],
    }
    found |= summary["indices"]
    found |= {
        f"ledger.{line['unit']}.{line['source'].replace(' ', '_')}.{line['gas']}": line["kgCO2e_d"]
        for line in emissions["lines"]
    }
    found |= {
        f"scope{scope}.{gas}": value for scope, gases in emissions["by_scope"].items() for gas, value in gases.items()
    }
    found |= {f"cost.{name}": value for name, value in summary["cost"].items()}
    found |= {f"limits.{name}.{key}": limit[key] for name, limit in summary["limits"].items() for key in OF_A_LIMIT}
    found |= {f"permit.{name}": limit["value"] for name, limit in summary.get("permit", {}).items()}
    found |= {"money.per_year": summary["money"]["per_year"]} if "money" in summary else {}
    found |= {f"effluent.{name}": value for name, value in summary["streams"]["effluent"].items()}
    for name in columns:
        port, _, variable = name.rpartition(".")
        found[name] = summary["means"][name] if name in summary["means"] else summary["streams"][port][variable]
    return found


def _run(job: Job, repeater: Repeater, index: int, sample: Sequence[float]) -> RunRecord:
    first = job.file.value("tolerance") or TOLERANCE
    for tolerance in (first, min(CAREFUL, first / 10)):
        try:
            summary, warnings = repeater.run(dict(zip(job.factors, sample, strict=True)), tolerance)
        except SimulationError as error:
            cause = str(error)
        else:
            found = outputs(summary, job.columns)
            return RunRecord(
                run=index, outputs=found, retried=tolerance != first, warned=bool(warnings), warnings=texts(warnings)
            )
    return RunRecord(run=index, error=cause)


def evaluate(pickled: bytes, samples: Sequence[tuple[int, Sequence[float]]]) -> list[RunRecord]:
    if getattr(_last, "pickled", None) != pickled:
        job: Job = pickle.loads(pickled)
        _last.job, _last.repeater, _last.pickled = job, job.repeater(), pickled
    records = []
    for index, sample in samples:
        start = time.thread_time()
        records.append(_run(_last.job, _last.repeater, index, sample))
        records[-1]["cpu_s"] = round(time.thread_time() - start, 4)
    return records


def follow_parent() -> None:
    """A local worker leaves Ctrl-C to the study, and ends when the study is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent, first_id = multiprocessing.parent_process(), os.getppid()

    def watch() -> None:
        # On Windows the parent's number never changes. After a fork, siblings keep the parent's pipe open.
        while os.getppid() == first_id and parent and parent.is_alive():
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
