"""What a worker does: runs samples, in this process, in another, or on another machine."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.repeat import Repeater, equations_of
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_orchestrator.settings import PlantFile
from outgas_units.core.errors import InputError, SimulationError

TOLERANCE, CAREFUL = 5e-3, 1e-4
_last = threading.local()


@dataclass(frozen=True)
class Job:
    """All that a run needs, as plain data."""

    file: PlantFile
    scenario: Mapping[str, Any]
    """The scenario's fields, but for the plant."""
    factors: Sequence[str]
    columns: Sequence[str]
    equations: Sequence[str]

    def repeater(self) -> Repeater:
        plant = assemble(self.file)
        if equations_of(plant) != self.equations:
            raise InputError(
                "a worker has other equations than the study: a unit's file or FMU changed meanwhile, or the worker has "
                "another version of outgas or CasADi"
            )
        return Repeater(Scenario(plant, **self.scenario), self.columns)


def outputs(summary: Mapping[str, Any], columns: Sequence[str]) -> dict[str, float | None]:
    """A run's results by name. None is a gas that is not modelled, or what a dry stream would carry."""
    emissions = summary["emissions"]
    found = {
        key: value for key, value in emissions.items() if key.startswith(("total_", "N2O_", "biogenic_", "avoided_"))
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
    found |= {
        f"limits.{name}.{key}": value
        for name, limit in summary["limits"].items()
        for key, value in limit.items()
        if key != "limit"
    }
    found |= {f"effluent.{name}": value for name, value in summary["streams"]["effluent"].items()}
    for name in columns:
        port, _, variable = name.rpartition(".")
        found[name] = summary["means"][name] if name in summary["means"] else summary["streams"][port][variable]
    return found


def evaluate(pickled: bytes, samples: Sequence[tuple[int, Sequence[float]]]) -> list[dict[str, Any]]:
    """A record for each sample: its outputs, or why it failed twice."""
    if getattr(_last, "pickled", None) != pickled:
        job: Job = pickle.loads(pickled)
        _last.job, _last.repeater, _last.pickled = job, job.repeater(), pickled
    job, repeater = _last.job, _last.repeater
    first = job.file.value("tolerance") or TOLERANCE
    records = []
    for index, sample in samples:
        record: dict[str, Any] = {"run": index}
        start = time.thread_time()
        for tolerance in (first, min(CAREFUL, first / 10)):
            try:
                summary = repeater.run(dict(zip(job.factors, sample, strict=True)), tolerance)
            except SimulationError as error:
                record["error"] = str(error)
            else:
                record = {"run": index, "outputs": outputs(summary, job.columns), "retried": "error" in record}
                record |= {"warned": bool(summary["warnings"]), "warnings": summary["warnings"]}
                break
        records.append(record | {"cpu_s": round(time.thread_time() - start, 4)})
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
