"""What an uncertainty study's range covers and leaves out, and the figures to set beside it."""

from collections.abc import Mapping, Sequence
from statistics import fmean

import numpy as np

from outgas.output.labels import TOTAL, listed
from outgas.output.summaries import Coverage, StudySummary
from outgas.output.words import A_YEAR, TONNES_A_YEAR
from outgas.studies.analysis import Usable
from outgas_orchestrator.plant.flowsheet import SOURCE
from outgas_orchestrator.results.emissions import estimates
from outgas_orchestrator.results.schema import Headline
from outgas_units.estimates.empirical import N2O_at

FEWEST_RUNS, RUNS_PER_FACTOR = 100, 5
"""Assumed. With 100 runs, each end of the 95 % range rests on three of them."""


def _about_N2O(nominal: Headline, several: bool) -> list[str]:
    emissions = nominal["emissions"]
    if emissions["N2O_basis"] != "simulated":
        return [f"the error of the N2O on site: it follows N2O_basis ({emissions['N2O_basis']}), not the model"]
    if not nominal["N2O"]:
        return ["the N2O on site: it is not modelled"] if emissions["N2O_factor_pct"] is None else []
    choice = (
        "the choice of N2O model: another can give several times more or less; sample over them with --kinetics A,B"
    )
    if emissions["N2O_calibrated"]:
        error = "the error of the calibration: its interval is set beside the range"
    else:
        error = f"the error of the uncalibrated N2O model{'s' * several}: there is no calibration to this plant's measured N2O"
    return [error] if several else [choice, error]


def _not_varied(summary: StudySummary, nominal: Headline) -> list[str]:
    days = summary["window_d"][1] - summary["window_d"][0]
    season = f"the rest of the year: the runs cover {days:.3g} day{'s' * (days != 1)}, scaled up to a year"
    return [
        *_about_N2O(nominal, "kinetics" in summary),
        f"the influent's course, and its strengths and fractions that are not factors ({summary['influent']})"
        if any(name.startswith(("influent.", "influents.")) for name in summary["factors"])
        else f"the influent: every run has the same one ({summary['influent']})",
        *([season] if days < A_YEAR else []),
        "all other parameters: they keep their values",
    ]


def _varied(summary: StudySummary) -> list[str]:
    count, models = len(summary["factors"]), list(summary.get("kinetics", ()))
    found = [f"{count} factor{'s' * (count > 1)}: uniform between the bounds and independent, which is assumed"]
    return found + [f"the N2O model: {listed(models)}, with equal weight, which is assumed"] * bool(models)


def _inventories(nominal: Headline) -> dict[str, float]:
    """kg CO2e/d, with each method's N2O on site in place of the ledger's."""
    emissions, influent, found = nominal["emissions"], nominal["streams"][SOURCE], estimates(nominal["streams"])
    if not found:
        return {}
    own = N2O_at(emissions["N2O_factor_pct"] or 0.0, (influent["Q"] or 0.0) * (influent["TN"] or 0.0) / 1000)
    potential = emissions["warming_potentials"]["N2O"]
    return {
        method: emissions["total_kgCO2e_d"] + potential * (kg_d - own) for method, kg_d in found["N2O_kg_d"].items()
    }


def coverage(summary: StudySummary, nominal: Sequence[Headline]) -> Coverage:
    """`nominal` has the plant's own run under each model. A calibration holds for one of them at most."""
    total, least_known = summary["percentiles"][TOTAL], min(nominal, key=lambda run: run["emissions"]["N2O_calibrated"])
    ends = [TONNES_A_YEAR * end for run in nominal for end in run["emissions"]["range_kgCO2e_d"]]
    inventories = [_inventories(run) for run in nominal]
    return {
        "range_tCO2e_y": [TONNES_A_YEAR * total["p2.5"], TONNES_A_YEAR * total["p97.5"]],
        "median_tCO2e_y": TONNES_A_YEAR * total["p50"],
        "varied": _varied(summary),
        "not_varied": _not_varied(summary, least_known),
        "left_out": list(dict.fromkeys(text for run in nominal for text in run["emissions"]["left_out"])),
        "measured_tCO2e_y": [min(ends), max(ends)],
        "measured_from": {gas: found["range_from"] for gas, found in least_known["emissions"]["standing"].items()},
        "inventories_tCO2e_y": {
            key: TONNES_A_YEAR * fmean(each[key] for each in inventories) for key in inventories[0]
        },
    }


def _too_few(summary: StudySummary, runs: int) -> list[str]:
    factors = len(summary["factors"])
    needed = max(FEWEST_RUNS, RUNS_PER_FACTOR * factors)
    text = (
        f"{runs} samples are too few for {factors} factor{'s' * (factors > 1)}: the range is likely too narrow, and only a "
        f"very strong factor can be told from chance; use --samples {needed} or more"
    )
    return [text] if runs < needed else []


def _uptake(runs: Mapping[str, Usable]) -> list[str]:
    """Cutting these runs off at zero would hide that the model does this, and would break the sum of the lines."""
    taking = sum(
        int(np.sum(sum(y for name, y in own.results.items() if name.endswith(".released_to_air.N2O")) < 0))
        for own in runs.values()
    )
    text = (
        f"in {taking} of the runs the N2O on site is below zero: the model's heterotrophs use more N2O than is made, and draw it "
        "from the air. Those runs are kept as they are; read their N2O as none, not as a credit"
    )
    return [text] if taking else []


def doubts(summary: StudySummary, runs: Mapping[str, Usable]) -> list[str]:
    """Warnings about the range. `runs` are by model."""
    return _too_few(summary, sum(len(own.x) for own in runs.values())) + _uptake(runs)
