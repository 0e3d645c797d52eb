"""`calibrate`: fits parameters to measured series."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from outgas.output.files import REPORT, Folder, write_atomically
from outgas.output.tabular import finite, publish_table
from outgas.output.variants import fitted_text
from outgas.studies.factors import Factor, factor
from outgas.studies.fitting import Fit, least_squares
from outgas.studies.observations import Observed, read_observed
from outgas.studies.series import Course, Series
from outgas_orchestrator.plant.flowsheet import local, owner
from outgas_orchestrator.plant.plant import ACCOUNTANT, Plant
from outgas_orchestrator.plant.plantfile import MAX_DEPTH
from outgas_orchestrator.repeat import Repeater
from outgas_orchestrator.results.stamp import stamp
from outgas_orchestrator.results.summary import about_the_plant
from outgas_orchestrator.scenario.scenario import Scenario, plant_file, scenario_of
from outgas_orchestrator.settings import PlantFile
from outgas_orchestrator.simulation import Progress, quiet
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError

TOLERANCE = 1e-4
SCENARIO = ("start", "days", "evaluate_from", "step", "set", "swap")
FITTED = "fitted.toml"
INTERVALS = (
    "The 95 % intervals allow for errors that drift within the record. They do not allow for a sensor's constant bias, "
    "or for a wrong model or influent."
)
Parameters = Mapping[str, Sequence[float] | None] | Sequence[str]


def _factors(plant: Plant, given: Parameters) -> list[Factor]:
    """Without bounds, a parameter may go ten times either way."""
    found = []
    for name in given:
        chosen = factor(plant, name, bounds := given[name] if isinstance(given, Mapping) else None)
        if bounds is None:
            parameter = plant.units[owner(name)].model.parameters.get(local(name))
            low, high = np.clip(
                sorted((chosen.value / 10, chosen.value * 10)), *(parameter.range if parameter else (0, None))
            )
            chosen = chosen._replace(low=float(low), high=float(high))
        found.append(chosen)
    return found


def _goodness(measured: Array, modelled: Array) -> dict[str, float | None]:
    error, nonzero = modelled - measured, measured != 0
    return {
        "n": len(measured),
        "RMSE": float(np.sqrt(np.mean(error**2))) if len(error) else None,
        "MAPE_pct": float(100 * np.mean(np.abs(error[nonzero] / measured[nonzero]))) if nonzero.any() else None,
    }


def _stages(
    plant: Plant, observed: Observed, fit: Parameters, then: Parameters
) -> list[tuple[list[Factor], list[str]]]:
    if not fit:
        raise InputError("--fit: name at least one parameter, such as reactor.mu_A")
    if not then:
        return [(_factors(plant, fit), list(observed.series))]
    gases = [name for name in observed.series if "N2O" in name or name.endswith((".S_NOg", ".NO"))]
    if not 0 < len(gases) < len(observed.series) or set(fit) & set(then):
        raise InputError(
            "--then: two stages need a series of N2O or NO and one of something else, and no parameter in both"
        )
    return [
        (_factors(plant, fit), [name for name in observed.series if name not in gases]),
        (_factors(plant, then), gases),
    ]


class _Runs:
    """The plant's runs, seen at the times of the measurements."""

    def __init__(
        self, scenario: Scenario, series: Series, observed: Observed, tolerance: float, progress: Progress
    ) -> None:
        self.series, self.observed, self.tolerance, self.progress = series, observed, tolerance, progress
        self.repeater = Repeater(scenario, [name for key in observed.series for name in (key, f"{ACCOUNTANT}.{key}")])
        self.count = 0

    def run(self, values: Mapping[str, float]) -> dict[str, Course]:
        self.count += 1
        courses, self.results = self.series.run(self.repeater, self.observed.series, values, self.tolerance)
        self.progress(f"Fitting: {self.count // 10 * 10} runs", 0, 0)
        return courses

    def at_times(self, courses: Mapping[str, Course]) -> dict[str, Array]:
        at = Course.daily_means if self.observed.daily else Course.samples
        return {name: at(courses[name], times) for name, (times, _) in self.observed.series.items()}


def _without_dry_times(observed: Observed, modelled: Mapping[str, Array], notes: list[str]) -> None:
    for name, (times, values) in observed.series.items():
        flowing = np.isfinite(modelled[name])
        if not flowing.all():
            notes.append(f"{(~flowing).sum()} values of {name} are not used, since the model's stream is dry then.")
            observed.series[name] = times[flowing], values[flowing]


def _fitted_to(observed: Observed, hold_out_from: float | None) -> dict[str, Any]:
    """For each series, which values the fit may see."""
    used = {
        name: times < (np.inf if hold_out_from is None else hold_out_from)
        for name, (times, _) in observed.series.items()
    }
    if hold_out_from is not None and all(mask.all() for mask in used.values()):
        raise InputError(
            f"--hold-out-from: has no effect: no measurement in the period is from day {hold_out_from:g} or later"
        )
    return used


def _fit(runs: _Runs, stages: Sequence[tuple[list[Factor], list[str]]], used: Mapping[str, Any]) -> Fit:
    """Each stage's parameters also move the other's series, so the stages only find the start of a fit of all to all."""
    values: dict[str, float] = {}
    failures: list[str] = []

    def fit(factors: Sequence[Factor], names: Sequence[str]) -> Fit:
        def predict(trial: dict[str, float]) -> dict[str, Array]:
            return {name: found[used[name]] for name, found in runs.at_times(runs.run(values | trial)).items()}

        data = {
            name: [column[used[name]] for column in runs.observed.series[name]] for name in names if used[name].any()
        }
        return least_squares(
            factors,
            predict,
            {name: pair[1] for name, pair in data.items()},
            {name: pair[0] for name, pair in data.items()},
            failures,
        )

    for stage in stages:
        result = fit(*stage)
        values |= {name: entry["value"] for name, entry in result.parameters.items()}
    if len(stages) > 1:
        result = fit([f._replace(value=values[f.name]) for factors, _ in stages for f in factors], list(used))
    for number, (factors, _) in enumerate(stages, 1):
        for each in factors:
            result.parameters[each.name] |= {"start": each.value, "stage": number}
    return result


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


def _check_writable(plant: str | Path, file: PlantFile, target: Path) -> None:
    """Before the fit, not after it."""
    if target.resolve() in [path.resolve() for path in file.paths[1:]]:
        raise InputError(f"{target}: {plant} extends it, so the new fit cannot replace it; choose another --out")
    if len(file.paths) > MAX_DEPTH:
        raise InputError(f"{plant}: is {MAX_DEPTH} files deep, so {FITTED} could not extend it; merge some of them")
    fitted_text(plant, target, file, {}, "")


def _base_of_fit(plant: str | Path, file: PlantFile, target: Path) -> str | Path:
    """A fit that is refined in its own folder is kept beside the new one, which extends it."""
    if file.paths[0].resolve() != target.resolve():
        return plant
    kept = next(path for n in count(1) if not (path := target.with_stem(f"{target.stem}-{n}")).exists())
    write_atomically(kept, target.read_bytes())
    return kept


def calibrate(
    plant: str | Path,
    data: str | Path,
    *,
    fit: Parameters,
    then: Parameters = (),
    hold_out_from: float | None = None,
    daily: bool | None = None,
    influent: str | Path | None = None,
    out: str | Path | None = None,
    progress: Progress = quiet,
    **options: Any,
) -> pd.DataFrame:
    """Gives the fitted parameters, with the summary in `attrs`. `fit` and `then` are names, or dicts of bounds.

    With `then`, `fit` is fitted to the other series first, `then` to those of N2O, and at last all to all. Data from
    `hold_out_from` on only test the fit. The options are those of `run`, and those of the table.
    """
    file = plant_file(plant, influent=influent, **{key: options.pop(key) for key in SCENARIO if key in options})
    scenario = scenario_of(file)
    series = Series(scenario)
    observed = read_observed(data, options, series, scenario, daily)
    stages = _stages(scenario.plant, observed, fit, then)

    with ExitStack() as cleanup:
        folder = Folder(out, "calibrate", [FITTED, "parameters.csv", REPORT]) if out else None
        if folder:
            cleanup.callback(folder.discard)
            _check_writable(plant, file, folder.path / FITTED)
        progress("Loading the plant (the first run compiles it)", 0, 0)
        runs = _Runs(scenario, series, observed, file.value("tolerance") or TOLERANCE, progress)
        before = runs.run({})
        _without_dry_times(observed, runs.at_times(before), scenario.notes)
        used = _fitted_to(observed, hold_out_from)
        result = _fit(runs, stages, used)
        values = {name: entry["value"] for name, entry in result.parameters.items()}
        after = runs.run(values)

        at_start, at_end = runs.at_times(before), runs.at_times(after)
        goodness = {
            name: {
                "before": _goodness(measured[used[name]], at_start[name][used[name]]),
                "fitted": _goodness(measured[used[name]], at_end[name][used[name]]),
                "held_out": _goodness(measured[~used[name]], at_end[name][~used[name]]),
            }
            for name, (_, measured) in observed.series.items()
        }
        summary = stamp() | {
            "plant": scenario.plant.name,
            "data": Path(data).name,
            "runs": runs.count,
            "failed": len(result.failures),
            "converged": result.converged,
            "hold_out_from": hold_out_from,
            "parameters": result.parameters,
            "confounded": result.confounded,
            "series": goodness,
            "warnings": _warnings(result) + about_the_plant(scenario, runs.results),
            "notes": [*scenario.notes, INTERVALS],
        }
        summary = finite(summary)
        table = pd.DataFrame.from_dict(result.parameters, orient="index").rename_axis("name")
        if folder:
            from outgas.output.report.studies import calibration_page

            target, source = folder.path / FITTED, f"fitted: {Path(data).name}"
            source += "" if result.converged else ", not converged"
            folder.write(FITTED, fitted_text(_base_of_fit(plant, file, target), target, file, values, source))
            curves = ({name: course.points for name, course in run.items()} for run in (before, after))
            page = calibration_page(
                summary, observed.series, next(curves), next(curves), scenario.period.day(scenario.period.steps)
            )
            publish_table(folder, "parameters.csv", table, summary, page)
    table.attrs = summary
    return table
