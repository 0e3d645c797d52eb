"""`calibrate`: fits parameters to measured series."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fmus.core import Array
from orchestrator.flowsheet import local, owner
from orchestrator.plant import ACCOUNTANT, Plant
from orchestrator.repeat import Repeater
from orchestrator.scenario import plant_file, scenario_of
from orchestrator.simulation import Progress, quiet
from orchestrator.stamp import stamp
from outgas.files import REPORT, Folder
from outgas.plants import variant_text
from outgas.studies.factors import Factor, factor
from outgas.studies.fitting import least_squares
from outgas.studies.observations import Observed, Series, read_observed
from outgas.tabular import finite, publish_table
from units.errors import InputError

TOLERANCE = 1e-4
SCENARIO = ("start", "days", "evaluate_from", "step", "set", "swap")
FITTED = "fitted.toml"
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

    With `then`, `fit` is fitted to the other series first, and `then` to those of N2O. Data from `hold_out_from` on only
    test the fit. The options are those of `run`, and those of the table.
    """
    file = plant_file(plant, **{key: options.pop(key) for key in SCENARIO if key in options})
    scenario = scenario_of(file, influent)
    series = Series(scenario)
    observed = read_observed(data, options, series, scenario, daily)
    stages = _stages(scenario.plant, observed, fit, then)
    used = {
        name: times < (np.inf if hold_out_from is None else hold_out_from)
        for name, (times, _) in observed.series.items()
    }

    with ExitStack() as cleanup:
        folder = Folder(out, [FITTED, "parameters.csv", REPORT]) if out else None
        cleanup.callback(folder.discard if folder else lambda: None)
        progress("Loading the plant (the first run compiles it)", 0, 0)
        repeater = Repeater(scenario, [name for key in observed.series for name in (key, f"{ACCOUNTANT}.{key}")])
        runs = 0

        def simulated(values: Mapping[str, float]) -> dict[str, Array]:
            nonlocal runs
            blocks: list[dict[str, Array]] = []

            def keep(days: Array, rows: Array) -> None:
                found = series.of(days, rows)
                blocks.append({name: found[name].copy() for name in ("time_d", *observed.series)})

            repeater.run(values, file.value("tolerance") or TOLERANCE, keep)
            progress(f"Fitting: {(runs := runs + 1) // 10 * 10} runs", 0, 0)
            return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}

        def at_times(run: Mapping[str, Array]) -> dict[str, Array]:
            return {
                name: series.at(name, run["time_d"], run[name], times, observed.daily)
                for name, (times, _) in observed.series.items()
            }

        before = simulated({})
        parameters: dict[str, dict[str, Any]] = {}
        confounded, warnings = [], []
        for number, (factors, names) in enumerate(stages, 1):
            fixed = {name: entry["value"] for name, entry in parameters.items()}

            def predict(values: dict[str, float], fixed: dict[str, float] = fixed) -> dict[str, Array]:
                return {name: found[used[name]] for name, found in at_times(simulated(fixed | values)).items()}

            result = least_squares(
                factors, predict, {name: observed.series[name][1][used[name]] for name in names if used[name].any()}
            )
            parameters |= {name: entry | {"stage": number} for name, entry in result.parameters.items()}
            confounded += result.confounded
            warnings += [] if result.converged else [f"stage {number} did not converge"]
        values = {name: entry["value"] for name, entry in parameters.items()}
        after = simulated(values)

        warnings += [f"the data cannot tell {' from '.join(pair['parameters'])}" for pair in confounded]
        warnings += [f"the data do not fix {name}" for name, entry in parameters.items() if not entry["identifiable"]]
        warnings += [f"{name} ended at a bound" for name, entry in parameters.items() if entry["at_bound"]]
        goodness = {
            name: {
                "before": _goodness(measured[used[name]], at_times(before)[name][used[name]]),
                "fitted": _goodness(measured[used[name]], at_times(after)[name][used[name]]),
                "held_out": _goodness(measured[~used[name]], at_times(after)[name][~used[name]]),
            }
            for name, (_, measured) in observed.series.items()
        }
        notes = [
            *scenario.notes,
            "The 95 % intervals take the errors as independent; errors that drift make the true ones wider.",
        ]
        notes += ["The second stage's intervals take the first stage's values as exact."] * (len(stages) > 1)
        summary = stamp() | {
            "plant": scenario.plant.name,
            "data": Path(data).name,
            "runs": runs,
            "hold_out_from": hold_out_from,
        }
        summary = finite(
            summary
            | {
                "parameters": parameters,
                "confounded": confounded,
                "series": goodness,
                "warnings": warnings,
                "notes": notes,
            }
        )
        table = pd.DataFrame.from_dict(parameters, orient="index").rename_axis("name")
        if folder:
            from outgas.report.studies import calibration_page

            folder.write(
                FITTED, variant_text(plant, folder.path / FITTED, file, influent, values, f"fitted: {Path(data).name}")
            )
            publish_table(
                folder, "parameters.csv", table, summary, calibration_page(summary, observed.series, before, after)
            )
    table.attrs = summary
    return table
