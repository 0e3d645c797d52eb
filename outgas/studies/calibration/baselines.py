"""Predictions that need no model, and whether the model beats them on the held-out days."""

import re
from collections.abc import Mapping

import numpy as np

from outgas.output.fit_summaries import BASELINES, Baseline, Score
from outgas.output.labels import in_a_sentence, listed, named
from outgas.output.summaries import Label
from outgas.output.words import rough
from outgas.studies.calibration.nitrous_oxide import Compared
from outgas.studies.calibration.series import ON_SITE_N2O
from outgas.studies.calibration.verdict import Parts, bias_pct, goodness
from outgas_units.core.constants import N2O_PER_N, Array
from outgas_units.estimates.empirical import PLANT_N2O

BEATS = 0.99
"""Assumed: an RMSE that is not below this share of another is a draw."""
NOTHING_PROVEN = "No days were held out, so nothing is proven: give --hold-out-from."


def per_nitrogen(name: str) -> float | None:
    """For an emission of N2O, its kg in one kg of nitrogen."""
    if name == ON_SITE_N2O or re.search(r"\.N2O\.stripped\[\d+\]$", name):
        return 1.0
    return N2O_PER_N if name.endswith(".gas.N2O") else None


def _score(values: Compared) -> Score:
    return {**goodness(values), "bias_pct": bias_pct(values)}


def baselines(name: str, parts: Parts, load: Mapping[str, Array]) -> dict[str, Baseline]:
    """`load` has the influent's nitrogen, in kg/d, at the times of the `fitted` and the `held_out` values."""

    def baseline(value: float, each: Mapping[str, Array]) -> Baseline:
        fitted, held_out = (_score(parts[key]._replace(modelled=value * each[key])) for key in ("fitted", "held_out"))
        return {"value": value, "fitted": fitted, "held_out": held_out}

    training, found = parts["fitted"].measured, {}
    if len(training):
        found["training_mean"] = baseline(float(training.mean()), {key: np.ones(len(v)) for key, v in load.items()})
    if (weight := per_nitrogen(name)) and any(values.any() for values in load.values()):
        one_percent = {key: weight * values / 100 for key, values in load.items()}
        found["ipcc2019"] = baseline(100 * PLANT_N2O, one_percent)
        if load["fitted"].any():
            found["fitted_factor"] = baseline(float(training.sum() / one_percent["fitted"].sum()), one_percent)
    return found


def _against(held_out: Compared, rivals: Mapping[str, Baseline], emission: bool) -> tuple[bool, str]:
    own = _score(held_out)
    RMSE, scores = own["RMSE"] or 0.0, {key: rival["held_out"] for key, rival in rivals.items()}
    beaten = [key for key, score in scores.items() if BEATS * (score["RMSE"] or 0.0) > RMSE]
    won, lost = (
        listed([f"{BASELINES[key]} ({rough(scores[key]['RMSE'] or 0.0, 3)})" for key in keys])
        for keys in (beaten, [key for key in scores if key not in beaten])
    )
    outcome = f"beats {won}" + (f", but not {lost}" if lost else "") if won else f"does not beat {lost}"
    # What is reported of an emission is its total.
    closer = [key for key in beaten if abs(scores[key]["bias_pct"] or 0.0) + 1 < abs(own["bias_pct"] or 0.0)]
    if emission and closer:
        outcome += f", though its total is further off than that of {listed([BASELINES[key] for key in closer])}"
    return not lost, outcome


def against(
    series: Mapping[str, Parts], rivals: Mapping[str, Mapping[str, Baseline]], labels: Mapping[str, Label]
) -> tuple[bool | None, str]:
    """Whether the model beats every baseline in every series, and one sentence that says so."""
    tested = [name for name, parts in series.items() if len(parts["held_out"].days) and rivals[name]]
    if not any(len(parts["held_out"].days) for parts in series.values()):
        return None, NOTHING_PROVEN
    if not tested:
        return None, "No held-out series can be set against a baseline, so nothing is proven."
    clauses, wins = [], []
    sensors: dict[bool, list[str]] = {True: [], False: []}
    for name in tested:
        held_out, label, emission = series[name]["held_out"], labels[name], per_nitrogen(name) is not None
        beats, outcome = _against(held_out, rivals[name], emission)
        what = named(name, {"description": in_a_sentence(label), "unit": ""})
        RMSE = f"{rough(goodness(held_out)['RMSE'] or 0.0, 3)} {label['unit']}".rstrip()
        if emission or len(tested) == 1:
            clauses.append(f"in {what}, with an RMSE of {RMSE}, it {outcome}")
        else:
            # Their figures are in the tables, and would bury those of the emission here.
            sensors[beats].append(name)
        wins.append(beats)
    verbs = {True: "beats", False: "does not beat"}
    clauses += [f"it {verbs[beats]} the training mean in {listed(names)}" for beats, names in sensors.items() if names]
    return all(wins), f"On the held-out days the model {verbs[all(wins)]} every baseline: {'; '.join(clauses)}."
