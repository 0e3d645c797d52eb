"""Whether the effluent keeps each limit of the permit."""

import math
from collections.abc import Mapping

import numpy as np

from outgas_orchestrator.results.months import UNDATED
from outgas_orchestrator.results.schema import Judged, Permitted
from outgas_orchestrator.results.window import DRY, Window
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_orchestrator.terms import permit
from outgas_orchestrator.terms.permit import Limit
from outgas_units.core.constants import DAY, Array

WHOLE = 0.9
"""The share of a day or month that the period must cover. A year's table that ends at 23:00 still has its December."""
ROUNDING = 1e-9
OF_N2O_MODELS = ("S_NO2", "S_NH2OH", "S_NOg", "S_N2O", "X_NOB")
"""Kinetics without N2O leave these at 0, which would keep any limit."""


class _CannotJudge(Exception):
    """With the reason."""


def boundaries(over: str, start: float, end: float, first_day: str | None) -> Array:
    """The days at which the means of a limit begin and end, from the last before `start` to the first after `end`."""
    if over == permit.PERIOD:
        return np.array([start, end])
    if over != permit.MONTH:
        return np.arange(math.floor(start), math.ceil(end) + 1.0)
    day_0 = np.datetime64(first_day or str(UNDATED), "D")
    first, last = ((day_0 + day).astype("datetime64[M]") for day in (math.floor(start), math.ceil(end) - 1))
    return (np.arange(first, last + 2).astype("datetime64[D]") - day_0).astype(float)


def means_between(edges: Array, times: Array, amounts: Array, weights: Array) -> Array:
    """The weighted mean between each two edges, of steps between `times`. A step across an edge is shared out.

    It is NaN where there is no weight, or where the steps cover too little.
    """
    amount, weight = (np.diff(np.interp(edges, times, np.r_[0, each.cumsum()])) for each in (amounts, weights))
    covered = np.diff(edges.clip(times[0], times[-1])) >= WHOLE * np.diff(edges) - ROUNDING
    counted = covered & (weight > ROUNDING * weights.sum())
    return np.divide(amount, weight, out=np.full(len(weight), np.nan), where=counted)


def _means(scenario: Scenario, name: str, over: str, effluent: Mapping[str, Array]) -> Array:
    period, span = scenario.period, "month" if over == permit.MONTH else "day"
    if name in OF_N2O_MODELS and not scenario.plant.accounts.knows("gas.N2O"):
        raise _CannotJudge("the kinetics do not model it")
    if scenario.steady and over != permit.PERIOD:
        raise _CannotJudge(f"a steady state has no {span}s; use run")
    times = period.seconds(period.first_evaluated, len(effluent["Q"])) / DAY
    edges = boundaries(over, times[0], times[-1], scenario.influent.first_day)
    flow = np.where(effluent["Q"] > DRY, effluent["Q"], 0.0)
    if not flow.any() and name != "Q":
        raise _CannotJudge("no water is discharged")
    weights = np.ones(len(flow)) if name == "Q" else flow
    means = means_between(edges, times, weights * np.nan_to_num(effluent[name]), weights)
    if np.isnan(means).all():
        raise _CannotJudge(f"the period has no whole {span}{'' if flow.all() else ' with a discharge'}")
    return means[~np.isnan(means)]


def _judged(scenario: Scenario, name: str, limit: Limit, effluent: Mapping[str, Array]) -> Judged:
    try:
        means = np.sort(_means(scenario, name, limit.over, effluent))
    except _CannotJudge as reason:
        return {"limit": limit.value, "over": limit.over, "value": None, "met": None, "why": str(reason)}
    # By rank, with no interpolation: the limit is met exactly if that share of the samples keeps it.
    value = float(means[math.ceil(len(means) * (limit.percentile or 100) / 100 - ROUNDING) - 1])
    highest = limit.value * (1 + ROUNDING)
    return {
        "limit": limit.value,
        "over": limit.over,
        "value": value,
        "met": value <= highest,
        "samples": len(means),
        "above": int((means > highest).sum()),
    }


def _urgency(found: Judged) -> tuple[bool, bool, float]:
    return found["met"] is False, found["met"] is None, (found["value"] or 0.0) / found["limit"]


def judge(scenario: Scenario, window: Window) -> dict[str, Permitted]:
    """Of several limits on a quantity, the one that decides stands for all, so that its `met` can be trusted."""
    limits = scenario.plant.permit or {}
    effluent = {name: np.concatenate(window.effluent[name]) for name in ("Q", *limits)}
    found: dict[str, Permitted] = {}
    for name in limits:
        each = [_judged(scenario, name, limit, effluent) for limit in limits[name]]
        found[name] = {**max(each, key=_urgency)}
        if len(each) > 1:
            found[name]["each"] = each
    return found


def every_limit(judged: Mapping[str, Permitted]) -> list[tuple[str, Judged]]:
    return [(name, limit) for name, found in judged.items() for limit in found.get("each") or [found]]


def is_met(judged: Mapping[str, Permitted]) -> bool | None:
    """None without a permit, and where no limit is broken but one cannot be judged."""
    verdicts = {found["met"] for found in judged.values()}
    return False if False in verdicts else True if verdicts == {True} else None
