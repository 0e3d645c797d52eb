"""`compare`: plants, kinetics or earlier results side by side."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from orchestrator.plant import assemble
from orchestrator.scenario import plant_file
from orchestrator.simulation import Progress, quiet
from orchestrator.stamp import stamp
from orchestrator.summary import PATHWAYS
from outgas.files import REPORT, Folder
from outgas.result import Result
from outgas.running import run
from outgas.tabular import publish_table
from units.errors import InputError

TABLE = "comparison.csv"
REACTORS = ("activated_sludge", "sbr", "batch")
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
        "nitrifying": not washed_out and streams["effluent"]["S_NH"] <= UNOXIDISED * streams["influent"]["TKN"],
        **{key: emissions[key] for key in ("N2O_factor_pct", "total_kgCO2e_d", "total_kgCO2e_m3")},
        "total_complete": emissions["complete"],
        **{f"{key}_kgN_d": value for key, value in terms.items()},
        **{f"effluent_{name}": streams["effluent"][name] for name in ("S_NH", "S_NO2", "TN", "COD")},
        **{key: summary["indices"][key] for key in ("EQI", "OCI", "aeration_kWh_d")},
    }


def _cases(plants: Sequence[str | Path], kinetics: Sequence[str], set: Mapping[str, object]) -> dict[str, Any]:
    """By name: a finished summary, or a plant with its settings. All are checked before any is run."""
    cases: dict[str, Any] = {}
    for plant in plants:
        name = Path(plant).stem if sum(Path(other).stem == Path(plant).stem for other in plants) == 1 else str(plant)
        if Path(plant).is_dir():
            if kinetics:
                raise InputError(f"{plant}: is a folder of results, so it cannot be run under other kinetics")
            cases[name] = Result.open(plant).summary
            if "emissions" not in cases[name]:
                raise InputError(f"{plant}: holds no finished run")
            continue
        reactors = [
            unit.name for unit in assemble(plant_file(plant, set)).units.values() if unit.model.kind in REACTORS
        ]
        if kinetics and not reactors:
            raise InputError(f"{plant}: has no reactor to give the kinetics to")
        for model in kinetics or [""]:
            settings = {
                **set,
                **({f"{'reactor' if 'reactor' in reactors else reactors[0]}.kinetics": model} if model else {}),
            }
            assemble(plant_file(plant, settings))
            cases[model if model and len(plants) == 1 else f"{name} {model}".strip()] = plant, settings
    if len(cases) < 2:
        raise InputError("name at least two different plants, result folders or --kinetics to compare")
    return cases


def compare(
    *plants: str | Path,
    kinetics: Sequence[str] = (),
    set: Mapping[str, object] | None = None,
    out: str | Path | None = None,
    progress: Progress = quiet,
    **options: Any,
) -> pd.DataFrame:
    """A row for each plant, folder of results or kinetics, with the summary in `attrs`. The options are those of `run`."""
    cases = _cases(plants or ["urban"], kinetics, set or {})
    if out:
        Folder(out, [TABLE, REPORT]).discard()
    summaries = {}
    for name, case in cases.items():

        def named(what: str, done: int, total: int, name: str = name) -> None:
            progress(f"{name}: {what.lower()}", done, total)

        summaries[name] = (
            case if isinstance(case, dict) else run(case[0], set=case[1], progress=named, **options).summary
        )
    results = {name: _figures(summary) for name, summary in summaries.items()}
    warnings = [
        f"{name} is not nitrifying fully, so its N2O must not be read as low"
        for name, r in results.items()
        if not r["nitrifying"]
    ]
    warnings += [f"{name}: {warning}" for name, summary in summaries.items() for warning in summary["warnings"]]
    bases = {
        repr([s["influent"], s["window_d"], s["emissions"]["method"], s["emissions"]["warming_potentials"]])
        for s in summaries.values()
    }
    warnings += ["the runs differ in influent, period, accounting method or warming potentials"] * (len(bases) > 1)
    notes = [
        f"{name} has fitted parameters: where it matches the data that they were fitted to, that is a fit, not a validation."
        for name, summary in summaries.items()
        if any(parameter["source"] == "fitted" for parameter in summary["unpublished_parameters"])
    ]
    table = pd.DataFrame.from_dict(results, orient="index").rename_axis("name")
    summary = stamp() | {"results": results, "warnings": warnings, "notes": notes}
    if out:
        from outgas.report.comparison import comparison_page

        publish_table(out, TABLE, table, summary, comparison_page(summary, summaries))
    table.attrs = summary
    return table
