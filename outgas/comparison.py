"""`compare`: plants, kinetics or earlier results side by side."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from outgas.output.files import REPORT, Folder
from outgas.output.tabular import publish_table
from outgas.result import stored_summary
from outgas.running import run
from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.results.stamp import stamp
from outgas_orchestrator.results.summary import PATHWAYS
from outgas_orchestrator.scenario.scenario import plant_file
from outgas_orchestrator.simulation import Progress, quiet
from outgas_units.core.errors import InputError

TABLE = "comparison.csv"
INFLUENT = ("Q", "T", "COD", "TSS", "S_S", "S_NH", "S_ALK")
UNOXIDISED = 0.2
"""A plant that discharges more than this share of its Kjeldahl nitrogen as ammonium is not nitrifying fully."""


def _figures(summary: Mapping[str, Any]) -> dict[str, Any]:
    emissions, streams, reactors = summary["emissions"], summary["streams"], summary["N2O"].values()
    terms = {
        key: sum(sum(r.get(key, ())) for r in reactors) if reactors else None
        for key in (*PATHWAYS, "consumed", "stripped", "NO_stripped")
    }
    washed_out = any("washed out" in warning for warning in summary["warnings"])
    return {
        "nitrifying": not washed_out
        and (streams["effluent"]["S_NH"] or 0) <= UNOXIDISED * (streams["influent"]["TKN"] or 0),
        **{key: emissions[key] for key in ("N2O_factor_pct", "total_kgCO2e_d", "total_kgCO2e_m3")},
        "total_complete": emissions["complete"],
        **{f"{key}_kgN_d": value for key, value in terms.items()},
        **{f"effluent_{name}": streams["effluent"][name] for name in ("S_NH", "S_NO2", "TN", "COD")},
        **{key: summary["indices"][key] for key in ("EQI", "OCI", "aeration_kWh_d")},
    }


def _cases(
    plants: Sequence[str | Path],
    kinetics: Sequence[str],
    set: Mapping[str, object],
    options: Mapping[str, Any],
    notes: list[str],
) -> dict[str, Any]:
    """By name: a finished summary, or a plant with its settings. All are checked before any is run."""
    cases: dict[str, Any] = {}
    layered = {key: options.get(key) for key in ("influent", "swap")}
    for plant in plants:
        name = Path(plant).stem if sum(Path(other).stem == Path(plant).stem for other in plants) == 1 else str(plant)
        if Path(plant).is_dir():
            if kinetics:
                raise InputError(f"{plant}: is a folder of results, so it cannot be run under other kinetics")
            cases[name] = stored_summary(plant)
            if "emissions" not in cases[name]:
                raise InputError(f"{plant}: holds no finished run")
            continue
        units = assemble(plant_file(plant, set, **layered)).units
        reactors = [name for name, unit in units.items() if "kinetics" in unit.options]
        if not kinetics:
            cases[name] = plant, set
            continue
        if not reactors:
            raise InputError(f"{plant}: has no reactor to give the kinetics to")
        key = f"{'reactor' if 'reactor' in reactors else reactors[0]}.kinetics"
        if key in set:
            raise InputError(f"--set {key}: has no effect beside --kinetics")
        if len(reactors) > 1:
            notes.append(f"{name}: --kinetics sets {key}; its other reactors keep their own.")
        for model in kinetics:
            settings = {**set, key: model} if model else set
            assemble(plant_file(plant, settings, **layered))
            cases[model if model and len(plants) == 1 else f"{name} {model}".strip()] = plant, settings
    if len(cases) < 2:
        raise InputError("name at least two different plants, result folders or --kinetics to compare")
    return cases


def _skipped_options(cases: Mapping[str, Any], options: Mapping[str, Any]) -> list[str]:
    """A folder of results is not run again, so no option reaches it."""
    folders = [name for name, case in cases.items() if isinstance(case, dict)]
    given = [f"--{key.replace('_', '-')}" for key, value in options.items() if value not in (None, {})]
    if given and len(folders) == len(cases):
        raise InputError(f"{given[0]}: has no effect, since folders of results are not run again")
    # A period or an influent that differs shows in the summaries.
    unseen = [flag for flag in given if flag in ("--set", "--swap")]
    return [f"{flag} does not reach {name}, which is a folder of results" for flag in unseen for name in folders]


def _differences(summaries: Sequence[Mapping[str, Any]]) -> list[str]:
    """What makes the runs unlike, other than the plants themselves."""
    bases = {
        "period": [s["window_d"] for s in summaries],
        "accounting method": [s["emissions"]["method"] for s in summaries],
        "warming potentials": [s["emissions"]["warming_potentials"] for s in summaries],
        "grid factor": [s["emissions"]["grid_kgCO2e_kWh"] for s in summaries],
        "whether the total is complete": [s["emissions"]["complete"] for s in summaries],
    }
    found = [name for name, values in bases.items() if any(value != values[0] for value in values)]
    # Not the Kjeldahl nitrogen, which depends on the kinetics' nitrogen contents.
    means = np.array([[s["streams"]["influent"][key] or 0 for key in INFLUENT] for s in summaries])
    if len({s["influent"] for s in summaries}) > 1 or not np.allclose(means, means[0], rtol=1e-4):
        found.insert(0, "influent")
    return [f"the runs differ in {', '.join(found)}, so not all of the difference is the plants' own"] if found else []


def compare(
    *plants: str | Path,
    kinetics: Sequence[str] = (),
    set: Mapping[str, object] | None = None,
    out: str | Path | None = None,
    progress: Progress = quiet,
    **options: Any,
) -> pd.DataFrame:
    """A row for each plant, folder of results or kinetics, with the summary in `attrs`. The options are those of `run`."""
    notes: list[str] = []
    cases = _cases(plants or ["urban"], kinetics, set or {}, options, notes)
    warnings = _skipped_options(cases, {"set": set, **options})
    if out:
        Folder(out, "compare", [TABLE, REPORT]).discard()
    summaries = {}
    for name, case in cases.items():

        def named(what: str, done: int, total: int, name: str = name) -> None:
            progress(f"{name}: {what.lower()}", done, total)

        summaries[name] = (
            case if isinstance(case, dict) else run(case[0], set=case[1], progress=named, **options).summary
        )
    results = {name: _figures(summary) for name, summary in summaries.items()}
    warnings += [
        f"{name} is not nitrifying fully, so its N2O must not be read as low"
        for name, r in results.items()
        if not r["nitrifying"]
    ]
    warnings += [f"{name}: {warning}" for name, summary in summaries.items() for warning in summary["warnings"]]
    warnings += _differences(list(summaries.values()))
    notes += [
        f"{name} has fitted parameters: where it matches the data that they were fitted to, that is a fit, not a validation."
        for name, summary in summaries.items()
        if any(parameter["source"] == "fitted" for parameter in summary["unpublished_parameters"])
    ]
    table = pd.DataFrame.from_dict(results, orient="index").rename_axis("name")
    summary = stamp() | {"results": results, "warnings": warnings, "notes": notes}
    if out:
        from outgas.output.report.comparison import comparison_page

        page = comparison_page(summary, summaries)
        publish_table(Folder(out, "compare", [TABLE, REPORT]), TABLE, table, summary, page)
    table.attrs = summary
    return table
