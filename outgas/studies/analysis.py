"""From a study's runs to its indices and its ranking."""

import warnings
from collections.abc import Sequence

import numpy as np

from outgas.output.summaries import Analysis, StudySummary
from outgas.studies import ranking
from outgas.studies.methods import Method, spread
from outgas.studies.runs import Gathered
from outgas_units.core.constants import Array
from outgas_units.core.errors import SimulationError


def analyse(method: Method, x: Array, runs: Gathered, chosen: Sequence[str], notes: list[str]) -> Analysis:
    sampled, results = method.draws_samples(), runs.results
    finite_runs = np.isfinite([results[name] for name in chosen]).all(axis=0)
    whole = np.asarray(finite_runs.reshape(-1, method.block).all(axis=1))
    if sampled and not whole.all():
        notes.append(
            f"{(~whole).sum()} of {whole.size} samples have a run that failed, or in which an output's stream was dry. "
            "They are left out, which may bias the result."
        )
    # One at a time, every effect is measured from the first run.
    if whole.sum() < 2 or not (sampled or whole[0]):
        raise SimulationError(f"too many runs failed for a result: {' '.join(runs.warnings)}")
    kept = np.repeat(whole, method.block) if sampled else np.ones(len(x), dtype=bool)
    with warnings.catch_warnings(action="ignore"):
        found: Analysis = {"indices": {name: method.analyse(x[kept], results[name][kept]) for name in chosen}}
    if sampled:
        found["percentiles"] = {name: spread(y[kept]) for name, y in results.items()}
    return found


def rank(summary: StudySummary, output: str) -> None:
    summary["ranking"] = ranking.ranking(summary, output)
    if failing := ranking.failing(summary):
        summary["warnings"].append(
            f"runs failed at a bound of {', '.join(failing)}; their effect may be any, so they rank first"
        )
    if not any(ranking.strength(summary, entry) for entry in summary["indices"][output].values()):
        summary["warnings"].append(f"no factor moves {output}, so their ranking means nothing")
