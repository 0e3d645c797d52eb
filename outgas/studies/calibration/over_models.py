"""A calibration under several N2O models: what each can fit, and their ranking by the training days."""

from collections.abc import Collection, Mapping
from typing import cast

from outgas.output.fit_summaries import FitSummary, ModelFit
from outgas.output.labels import listed
from outgas.studies.calibration.assessment import Calibration
from outgas.studies.calibration.folder import file_names
from outgas.studies.calibration.observations import Observed
from outgas.studies.models import OWN, under
from outgas_orchestrator.scenario.variables import Variables
from outgas_units.core.errors import InputError, nearest

RANKED = (
    "The models are ranked by their misfit on the training days alone, with no penalty for the number of parameters. "
    "To choose one by its held-out figures would use up that test."
)


def lacking(variables: Mapping[str, Variables], asked: Collection[str]) -> dict[str, list[str]]:
    """By model, the parameters that it is fitted without."""
    if OWN in variables:
        return {OWN: []}
    known = {name for own in variables.values() for name in own}
    if unknown := [name for name in asked if name not in known]:
        raise InputError(*(f"none of the models has {name[:80]!r}; {nearest(name, known)}" for name in unknown))
    return {model: [name for name in asked if name not in own] for model, own in variables.items()}


def check_same_data(observed: Mapping[str, Observed]) -> None:
    every = dict.fromkeys(name for own in observed.values() for name in own.series)
    for model, own in observed.items():
        if missing := [name for name in every if name not in own.series]:
            raise InputError(
                f"{under(model)}there is no {missing[0]}, and the models must meet the same data; leave out one or the other"
            )


def ranked(fits: Mapping[str, Calibration]) -> dict[str, Calibration]:
    return dict(sorted(fits.items(), key=lambda item: item[1].summary["misfit"]))


def side_by_side(
    fits: Mapping[str, Calibration], lacks: Mapping[str, list[str]], failures: Mapping[str, str]
) -> FitSummary:
    """The summary of the best of the ranked `fits`, with each model's under `kinetics`."""
    best = cast(FitSummary, dict(next(iter(fits.values())).summary))
    if OWN in fits:
        return best
    files = file_names(lacks)
    best["kinetics"] = {
        model: cast(ModelFit, {**found.summary, "rank": rank, "lacks": lacks[model], "file": files[model]})
        for rank, (model, found) in enumerate(fits.items(), 1)
    }
    common = set.intersection(*(set(found.summary["warnings"]) for found in fits.values()))
    said = (
        text if text in common else under(model) + text
        for model, found in fits.items()
        for text in found.summary["warnings"]
    )
    best["warnings"] = [
        *(f"{model} is left out of the ranking: {cause}" for model, cause in failures.items()),
        *(
            f"{model} has no parameter to fit, so it is ranked as it is"
            for model, f in fits.items()
            if not f.summary["parameters"]
        ),
        *dict.fromkeys(said),
    ]
    without = [f"{model} has no {listed(names)}, so it is fitted without." for model, names in lacks.items() if names]
    best["notes"] = [RANKED, *without, *best["notes"]]
    return best
