"""One calibration, from the plant as it is to the summary of its fit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from outgas.output.fit_summaries import OFFSET, Baseline, Fitted, PlantEmissions
from outgas.output.labels import label_of
from outgas.output.summaries import Label
from outgas.output.tabular import finite
from outgas.output.words import rough
from outgas.studies.calibration import nitrous_oxide
from outgas.studies.calibration.baselines import against, baselines
from outgas.studies.calibration.fitting import Fit
from outgas.studies.calibration.nitrous_oxide import Compared
from outgas.studies.calibration.observations import Observed
from outgas.studies.calibration.runs import Runs, is_training, of_the_plant
from outgas.studies.calibration.search import search
from outgas.studies.calibration.series import NITROGEN_LOAD, Course
from outgas.studies.calibration.unknowns import Stage
from outgas.studies.calibration.verdict import Parts, bias_pct, goodness, verdict
from outgas.studies.factors import variable_label
from outgas_orchestrator.results.schema import Emissions
from outgas_orchestrator.results.stamp import stamp
from outgas_orchestrator.results.summary import about_the_plant
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_orchestrator.scenario.variables import spelled_out
from outgas_units.core.constants import DAY, Array
from outgas_units.core.errors import SimulationError
from outgas_units.core.notices import texts

INTERVALS = (
    "The parameters' 95 % intervals allow for errors that drift within the record. They do not allow for a sensor's constant "
    "bias, unless it is fitted with --offset, or for a wrong model or influent."
)
STALE = 0.01
"""Assumed: an earlier calibration still holds if a new fit moves the N2O by less than this share."""
SOME_DAYS = (
    "The interval of the N2O rests on {days:g} days of data, which are assumed to be right within a factor of {bias:g}. "
    "In another season, or after a change to the plant, the model may be further off."
)
THE_SAME = 0.999
"""The correlation above which a schedule and a measured series are one column."""


class Calibration(NamedTuple):
    summary: Fitted
    values: dict[str, float]
    """For the fitted plant."""
    before: dict[str, Course]
    after: dict[str, Course]
    """With the sensors' offsets."""


def _without_dry_times(observed: Observed, modelled: Mapping[str, Array], notes: list[str]) -> None:
    for name, (times, values) in observed.series.items():
        flowing = np.isfinite(modelled[name])
        if not flowing.all():
            notes.append(f"{(~flowing).sum()} values of {name} are not used, since the model's stream is dry then.")
            observed.series[name] = times[flowing], values[flowing]


def _warnings(fit: Fit) -> list[str]:
    if fit.failures:
        return [
            f"the fit did not converge: {len(fit.failures)} runs failed, and the best values may lie there; narrow the bounds. "
            f"One cause was: {fit.failures[0]}"
        ]
    if not fit.converged:
        return ["the fit did not converge, so its values are not the best, and only the bounds are known"]
    return [
        *(f"the data cannot tell {' from '.join(pair['parameters'])}" for pair in fit.confounded),
        *(f"the data do not fix {name}" for name, entry in fit.parameters.items() if not entry["identifiable"]),
        *(f"{name} ended at a bound" for name, entry in fit.parameters.items() if entry["at_bound"]),
    ]


def _compared(runs: Runs, before: Mapping[str, Course], after: Mapping[str, Course]) -> dict[str, Parts]:
    found: dict[str, Parts] = {}
    for name, (days, measured) in runs.observed.series.items():
        training = is_training(days, runs.observed.span, runs.hold_out_from)
        parts = {"before": (before, training), "fitted": (after, training), "held_out": (after, ~training)}
        found[name] = {
            key: Compared(days[mask], measured[mask], runs.at(courses[name], days[mask]))
            for key, (courses, mask) in parts.items()
        }
    return found


def _alike(a: Array, b: Array) -> bool:
    return bool(len(a) > 5 and np.ptp(a) and np.ptp(b) and np.corrcoef(a, b)[0, 1] > THE_SAME)


def _drives_the_model(scenario: Scenario, compared: Mapping[str, Parts]) -> dict[str, str]:
    """The series whose held-out values the model is given, as a measured oxygen may be a set-point, and by which schedule."""
    found = {}
    for name, parts in compared.items():
        days, measured, _ = parts["held_out"]
        for target, schedule in scenario.plant.schedules.items():
            given = schedule.at(np.rint(days * DAY))
            # The schedule may be clipped at either end.
            free = (given > given.min(initial=np.inf)) & (given < given.max(initial=-np.inf))
            if _alike(given, measured) or _alike(given[free], measured[free]):
                found[name] = target
    return found


def _from_parameters(runs: Runs, fit: Fit) -> float:
    """The logarithm of the factor by which the parameters' 95 % region moves the N2O. A failed run counts as the widest."""
    fitted = runs.N2O(fit.values)
    ends = np.array([[runs.N2O(values) / fitted for values in axis] for axis in fit.edges]).reshape(-1, 2)
    ratios = np.clip(np.nan_to_num(ends), 1 / nitrous_oxide.WIDEST, None)
    return float(np.linalg.norm(np.abs(np.log(ratios)).max(axis=1)))


def _without_offset(parts: Parts, of_model: float, of_data: float) -> tuple[Compared, Compared]:
    """The fitted and the held-out values."""
    fitted, held_out = (
        Compared(part.days, part.measured - of_data, part.modelled - of_model)
        for part in (parts["fitted"], parts["held_out"])
    )
    return fitted, held_out


def _N2O_interval(
    scenario: Scenario, runs: Runs, fit: Fit, compared: Mapping[str, Parts], N2O_pct: float, warnings: list[str]
) -> list[float] | None:
    fitted = [name for name, parts in compared.items() if len(parts["fitted"].days)]
    names, bias = nitrous_oxide.series_of(scenario.plant, fitted)
    if not names or not fit.converged:
        return None
    offsets = {name: fit.values.get(OFFSET + name, 0.0) for name in names}
    series = [_without_offset(compared[name], offset, offset) for name, offset in offsets.items()]
    # An offset also takes up a wrong level of the model, so the sensor may be right after all.
    series += [
        _without_offset(compared[name], offset, 0.0)
        for name, offset in offsets.items()
        if offset and compared[name]["fitted"].measured.mean() > 0
    ]
    ends = None
    if N2O_pct > 0:
        ends = nitrous_oxide.interval(series, len(fit.values), _from_parameters(runs, fit), bias)
    if ends:
        days = np.concatenate([runs.observed.series[name][0] for name in names])
        scenario.notes.append(SOME_DAYS.format(days=round(np.ptp(days) + runs.observed.span, 1), bias=bias))
    else:
        warnings.append("the N2O is not calibrated, since the mean of its data or of the model is not above zero")
    return ends


def _dropped(before: Emissions, after: Emissions, warnings: list[str]) -> dict[str, float]:
    """The values that end an earlier calibration, if a fit without an interval of its own has moved the N2O."""
    old, new = (each["N2O_simulated_pct"] or 0.0 for each in (before, after))
    if not before["N2O_calibrated"] or abs(new - old) <= STALE * abs(old):
        return {}
    warnings.append(
        f"the earlier calibration of the N2O is dropped, since this fit moves the N2O from {old:.3g} to {new:.3g} % of the "
        "influent nitrogen; fit its N2O data again"
    )
    return dict.fromkeys(nitrous_oxide.ENDS, 0.0)


def _plant_emissions(emissions: Emissions) -> PlantEmissions:
    return {
        "total_kgCO2e_d": emissions["total_kgCO2e_d"],
        "range_kgCO2e_d": emissions["range_kgCO2e_d"],
        "N2O_simulated_pct": emissions["N2O_simulated_pct"],
        "complete": emissions["complete"],
    }


def _labels(runs: Runs, fit: Fit) -> dict[str, Label]:
    series = {name: label_of(runs.series.plant, name) for name in runs.observed.series}
    offsets: dict[str, Label] = {
        OFFSET + name: {"description": "Sensor's offset", "unit": label["unit"]}
        for name, label in series.items()
        if OFFSET + name in fit.values
    }
    return (
        {name: variable_label(runs.series.plant, runs.repeater.variables, name) for name in of_the_plant(fit.values)}
        | offsets
        | series
    )


def _baselines(runs: Runs, compared: Mapping[str, Parts], load: Course) -> dict[str, dict[str, Baseline]]:
    return {
        name: baselines(name, parts, {key: runs.at(load, part.days) for key, part in parts.items()})
        for name, parts in compared.items()
    }


def _notes(fit: Fit, rivals: Mapping[str, Mapping[str, Baseline]], labels: Mapping[str, Label]) -> list[str]:
    offsets = [
        f"The sensor of {name} is taken to read {rough(abs(offset), 3)} {labels[name]['unit']}".rstrip()
        + f" too {'high' if offset > 0 else 'low'}. That is added to the model's series in the errors and the figure, "
        "but is no part of the plant or its emissions."
        for name in rivals
        if (offset := fit.values.get(OFFSET + name))
    ]
    of_a_tank = [
        f"IPCC 2019's factor is meant for a whole plant, not for one tank as in {name}; the fitted factor is for that tank."
        for name, own in rivals.items()
        if "ipcc2019" in own and name.endswith("]")
    ]
    return [*offsets, *of_a_tank, INTERVALS]


def _whole_period(runs: Runs, fit: Fit) -> dict[str, Course]:
    """What the sensors would read."""
    try:
        courses = runs.run(fit.values)
    except SimulationError as error:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in fit.values.items())
        raise SimulationError(f"the fitted plant ({values}) fails on the held-out days: {error}") from None
    for name, course in courses.items():
        course.values = course.values + fit.values.get(OFFSET + name, 0.0)
    return courses


def calibration(
    scenario: Scenario, runs: Runs, stages: Sequence[Stage], data: str, starts: int, seed: int
) -> Calibration:
    before, old = runs.run({}), runs.outcome.summary["emissions"]
    _without_dry_times(runs.observed, runs.at_times(before), scenario.notes)
    found = search(runs, stages, starts, seed)
    fit = found.fit
    after, new = _whole_period(runs, fit), runs.outcome.summary["emissions"]
    compared, warnings = _compared(runs, before, after), _warnings(fit) + found.warnings
    ends = _N2O_interval(scenario, runs, fit, compared, new["N2O_simulated_pct"] or 0.0, warnings)
    values = of_the_plant(fit.values)
    values |= dict(zip(nitrous_oxide.ENDS, ends, strict=True)) if ends else _dropped(old, new, warnings)
    # The range and the warnings must be those of the plant as it is written.
    runs.run(values)
    # With the load as it was given: a baseline must owe nothing to the fit.
    labels, rivals = _labels(runs, fit), _baselines(runs, compared, before[NITROGEN_LOAD])
    given = _drives_the_model(scenario, compared)
    warnings += [
        f"the held-out values of {name} drive the model, through the schedule of {target}, so they test nothing"
        for name, target in given.items()
    ]
    beats, sentence = against(compared, rivals | {name: {} for name in given}, labels)
    nothing = Compared(*np.zeros((3, 0)))
    tested = compared | {name: {**compared[name], "held_out": nothing} for name in given}
    summary: Fitted = {
        **stamp(),
        "plant": scenario.plant.name,
        "data": data,
        "verdict": verdict(tested, labels, fit.converged),
        "against_baselines": sentence,
        "beats_baselines": beats,
        "runs": runs.count,
        "failed": len(fit.failures),
        "converged": fit.converged,
        "hold_out_from": runs.hold_out_from,
        "misfit": found.misfit,
        "parameters": fit.parameters,
        "confounded": fit.confounded,
        "series": {name: {key: goodness(part) for key, part in parts.items()} for name, parts in compared.items()},
        "bias_pct": {name: {key: bias_pct(part) for key, part in parts.items()} for name, parts in compared.items()},
        "baselines": rivals,
        "N2O_calibration": ends,
        "plant_emissions": {
            "before": _plant_emissions(old),
            "after": _plant_emissions(runs.outcome.summary["emissions"]),
        },
        "labels": labels,
        "warnings": warnings + texts(about_the_plant(runs.repeater.scenario, runs.outcome)),
        "notes": [*scenario.notes, *found.notes, *_notes(fit, rivals, labels)],
    }
    if found.starts:
        summary["starts"] = found.starts
    return Calibration(finite(summary), spelled_out(runs.repeater.variables, values), before, after)
