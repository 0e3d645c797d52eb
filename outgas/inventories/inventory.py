"""`inventory`: yearly emissions of many plants from their loads, by Valkova's line and the IPCC's factors."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from outgas.output.files import REPORT, Folder
from outgas.output.tabular import finite, publish_table, records
from outgas_influent.tables import measures
from outgas_influent.tables.columns import find
from outgas_influent.tables.options import Options, refuse
from outgas_influent.tables.read import read_table
from outgas_orchestrator.results.stamp import stamp
from outgas_units.core.constants import N2O_PER_N, Array
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.parameter import number
from outgas_units.estimates import empirical
from outgas_units.estimates.potentials import SETS, warming_potentials

IN, OUT = "(in|zulauf)", "(out|discharge|effluent|ablauf)"
NITROGEN = "(uww|total|t)?n(itrogen|tot|ges)?"
LOADS = {
    "N_in": NITROGEN + IN,
    "N_out": NITROGEN + OUT,
    "BOD_in": f"(uww)?bod5?({IN}|kg|t|$)",
    "BOD_out": f"(uww)?bod5?{OUT}",
    "sludge": "sludge",
}
PATTERNS = {
    "name": "(uww|plant)?name$|plant$",
    "region": "region|country|state$|rptmstate|county|land$",
    **LOADS,
    "people": "people|population|pe$|inhabitants",
}
TOTAL = r"(?i)\b(?:grand |sub-?|zwischen|gesamt)?(?:totals?|totaal|totale|sum|summe|(?:ins)?gesamt)\b"
SURELY_TOTAL = TOTAL + r":?(?: *\(?\d.*| *\(.*\):?| +(?:of|all|for)\b.*)?$"
"""The word at the end, or before a count or a remark."""
UNEATEN = 1.1
SECONDARY_REMOVAL = 0.4
"""Of nitrogen, by secondary treatment: IPCC 2019, Table 6.10c."""
LARGEST = {"N_in": 1e8, "BOD_in": 1e9, "people": 5e7}
"""Several times the largest plants in the world."""


def _read(path: str | Path, given: Mapping[str, Any], required: Sequence[str], notes: list[str]) -> pd.DataFrame:
    table = read_table(path, Options.of(given))
    where = find(table, PATTERNS, required)
    refuse(table.unused_options(PATTERNS, ["loads", *(where.keys() & LOADS)]))
    plants = pd.DataFrame(
        {"line": table.lines, **{key: table.texts(where[key]) if key in where else "" for key in ("name", "region")}}
    )
    for key in (*LOADS, "people"):
        factor = 1.0
        if key in where and key in LOADS:
            unit = table.options.unit.get(key) or table.options.unit.get("loads") or table.name(where[key])
            if not (load := measures.load(unit)):
                raise table.error(
                    where[key],
                    None,
                    f"the load has no unit; say --unit {key}=kg/y, or --unit loads=t/y for all of them",
                )
            factor = round(365 * load[0], 9)
        plants[key] = factor * table.numbers(where[key], lenient=True) if key in where else np.nan
    notes += table.notes
    return plants


def _estimate_nitrogen(plants: pd.DataFrame, protein: float, uneaten: float, notes: list[str]) -> None:
    """Fills in the loads of plants that have people and no measured incoming nitrogen."""
    plants["N_estimated"] = rows = plants.N_in.isna() & (plants.people > 0)
    plants.loc[rows, "N_in"] = empirical.nitrogen_from_protein(plants.people, protein, uneaten)
    unknown = rows & plants.N_out.isna()
    plants.loc[unknown, "N_out"] = (1 - SECONDARY_REMOVAL) * plants.N_in
    if rows.any():
        notes.append(
            f"The incoming nitrogen of {rows.sum()} plants is estimated from {protein:g} kg of protein a person and year, "
            f"times {uneaten:g} for what is not eaten and 1.25 for industry."
        )
    if unknown.any():
        notes.append(f"{unknown.sum()} of them are assumed to remove {SECONDARY_REMOVAL:.0%} of it.")


def _totals(plants: pd.DataFrame) -> pd.Series:
    """A plant may be called "Total Refinery", so a name that only has the word needs a load that is a sum of others."""
    found = plants.name.str.contains(SURELY_TOTAL) | plants.region.str.contains(SURELY_TOTAL)
    suspects = (plants.name.str.contains(TOTAL) | plants.region.str.contains(TOTAL)) & ~found
    loads = plants.N_in.fillna(plants.people).to_numpy()
    parts = np.where(found | suspects | ~np.isfinite(loads), 0, loads)
    sums = np.append(0, np.cumsum(np.maximum(parts, 0)))
    for row in np.flatnonzero(suspects):
        # The rows straight above it, those straight below it, or all.
        ends = sums[row] - loads[row], sums[row] + loads[row]
        nearest_ends = [sums[np.clip(np.searchsorted(sums, end) + np.array([-1, 0]), 0, len(sums) - 1)] for end in ends]
        misses = [*np.abs(np.array(nearest_ends) - np.array(ends)[:, None]).ravel(), abs(sums[-1] - loads[row])]
        found.iloc[row] = min(misses) <= 0.005 * loads[row]
    return found


def _reasons(plants: pd.DataFrame) -> pd.Series:
    """Why each row cannot be counted; empty if it can."""
    numbers = plants[[*LOADS, "people"]]
    tests = {
        "a total, not a plant": _totals(plants),
        "a value is not a number": np.isinf(numbers).any(axis=1),
        "a value is negative": (numbers < 0).any(axis=1),
        "implausible: far larger than any plant": (plants[list(LARGEST)] > pd.Series(LARGEST)).any(axis=1),
        "no incoming nitrogen": ~(plants.N_in > 0),
        "no discharged nitrogen": plants.N_out.isna(),
        "implausible: more nitrogen out than in": plants.N_out > plants.N_in,
    }
    return pd.Series(np.select(list(tests.values()), list(tests), ""), plants.index)


def _own_line(paths: Sequence[str | Path]) -> tuple[dict[str, Any], Callable[[Array], tuple[Array, Array]]]:
    """Least squares of the emission factor on the removal, and the fit with the half-width of its 95 % band."""
    from scipy import stats

    points = []
    for path in paths:
        table = read_table(path, Options())
        where = find(
            table,
            {"removal_pct": "n?removal|eta", "N2O_factor_pct": "n2ofactor|ef|emissionfactor"},
            ("removal_pct", "N2O_factor_pct"),
        )
        points.append(found := np.column_stack([table.numbers(column) for column in where.values()]))
        if (wrong := ~((found >= (1, 0)) & (found <= 100)).all(axis=1)).any():
            raise table.error(
                where["removal_pct"],
                int(wrong.argmax()),
                "a campaign needs its removal and its factor, both in percent",
            )
    x, y = np.vstack(points).T
    if len(x) < 3 or not np.ptp(x):
        raise InputError("--campaigns: a line needs at least three campaigns, at different removals")
    fit = stats.linregress(x, y)
    reach = stats.t.ppf(0.975, len(x) - 2) * np.sqrt(np.sum((y - fit.intercept - fit.slope * x) ** 2) / (len(x) - 2))

    def band(removal: Array) -> tuple[Array, Array]:
        return fit.intercept + fit.slope * removal, reach * np.sqrt(
            1 / len(x) + (removal - x.mean()) ** 2 / np.sum((x - x.mean()) ** 2)
        )

    grid = np.linspace(x.min(), x.max(), 21)
    about = {
        "b": fit.intercept,
        "m": -fit.slope,
        "R2": fit.rvalue**2,
        "removal_pct": x.tolist(),
        "N2O_factor_pct": y.tolist(),
    }
    return about | {
        "band": dict(
            zip(("removal_pct", "factor_pct", "half_width"), (v.tolist() for v in (grid, *band(grid))), strict=True)
        )
    }, band


def inventory(
    plants: str | Path,
    *,
    gwp: str = "AR5",
    line: str | Sequence[float] = "A",
    campaigns: Sequence[str | Path] = (),
    protein: float | None = None,
    uneaten: float = UNEATEN,
    out: str | Path | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A row for each plant with kg/y by each method, and the summary in `attrs`. A row with a `left_out` is in no total.

    `line` is A, B, or Valkova's (b, m). `campaigns` are tables of removal_pct and N2O_factor_pct, for a line of one's own.
    With `protein` in kg a person and year, a missing nitrogen load is estimated from `people`, times `uneaten`.
    """
    if gwp not in SETS:
        raise InputError(f"--gwp: unknown set {gwp!r}; {nearest(gwp, SETS)}")
    coefficients = empirical.VIENNA_LINES.get(line, ()) if isinstance(line, str) else tuple(line)
    if len(coefficients) != 2 or None in map(number, coefficients):
        raise InputError("--line: must be A, B, or two numbers b,m")
    for name, value, low, high in (("protein", protein, 5, 100), ("uneaten", uneaten, 1, 2)):
        if value is not None and (number(value) is None or not low <= value <= high):
            raise InputError(f"--{name}: must be a number from {low} to {high}, not {value!r}")
    if uneaten != UNEATEN and not protein:
        refuse({"uneaten": "it is for the estimate from --protein"})
    notes, warnings = [empirical.SECOND_HAND] * isinstance(line, str), []
    table = _read(plants, options, ("people",) if protein else ("N_in", "N_out"), notes)
    if protein:
        _estimate_nitrogen(table, protein, uneaten, notes)
    table["left_out"] = _reasons(table)
    table = table.replace([np.inf, -np.inf], np.nan)
    N_in = table.N_in.where((table.N_in > 0) & table.N_out.notna())
    table["removal_pct"] = 100 * (1 - table.N_out / N_in)
    on_site = empirical.plant_N2O(N_in, table.N_out, table.people, (coefficients[0], coefficients[1]))
    own = {}
    if campaigns:
        own["own_line"], band = _own_line([campaigns] if isinstance(campaigns, str | Path) else campaigns)
        middle, reach = band(table.removal_pct.to_numpy())
        on_site |= {
            name: N_in * np.maximum(middle + side * reach, 0) / 100 * N2O_PER_N
            for name, side in (("own", 0), ("own_low", -1), ("own_high", 1))
        }
        outside = (table.left_out == "") & ~table.removal_pct.between(
            min(own["own_line"]["removal_pct"]), max(own["own_line"]["removal_pct"])
        )
        warnings += [f"{outside.sum()} plants have a removal outside the campaigns' range"] * bool(outside.any())
    others = empirical.other_ipcc2019(table.N_out, table.BOD_in, table.BOD_out, table.sludge.fillna(0))
    table = table.assign(**on_site, **others).rename(columns={key: f"{key}_kg_y" for key in LOADS})

    counted, methods = table[table.left_out == ""], [*on_site, *others]
    if counted.empty:
        raise InputError(f"{plants}: no row can be counted; line {table.line[0]}: {table.left_out[0]}")
    potentials = warming_potentials(gwp)

    def totals(rows: pd.DataFrame) -> dict[str, Any]:
        sums = rows[methods].sum(min_count=1)
        return {
            "counted": len(rows),
            **{key: rows[key].sum() for key in ("N_in_kg_y", "N_out_kg_y")},
            "total_kg_N2O_y": sums[list(on_site)].to_dict(),
            "other_kg_y": sums[list(others)].to_dict(),
            "total_tCO2e_y": {
                name: sums[name] * potentials["CH4" if name.endswith("CH4") else "N2O"] / 1000 for name in methods
            },
        }

    warnings += [
        f"{count} rows are left out of the totals: {why}"
        for why, count in table.left_out[table.left_out != ""].value_counts().items()
    ]
    warnings += [
        f"line {row.line}: {row.name!r} is counted as a plant, since its load is no sum of the others'"
        for row in counted[counted.name.str.contains(TOTAL)].head(10).itertuples()
    ]
    warnings += [
        f"{name} covers only {n} of {len(counted)} plants"
        for name, n in counted[methods].count().items()
        if 0 < n < len(counted)
    ]
    notes += ["With no sludge given, the plant's methane is worked out on the whole BOD load, and is too high."] * bool(
        (counted.BOD_in_kg_y.notna() & counted.sludge_kg_y.isna()).any()
    )
    notes += ["Valkova's line is for plants built to remove nitrogen; all below 70 % removal get 1.4 %."]
    summary = stamp() | {
        "file": Path(plants).name,
        "rows": len(table),
        **totals(counted),
        "warming_potentials": {"set": gwp, **potentials},
    }
    summary |= {
        "line": coefficients,
        **own,
        "regions": {name: totals(rows) for name, rows in counted.groupby("region") if table.region.any()},
    }
    summary = finite(summary | {"warnings": warnings, "notes": notes})
    if out:
        from outgas.output.report.inventories import inventory_page

        left_out = records(table.loc[table.left_out != "", ["line", "name", "region", "left_out"]])
        page, stored = inventory_page(summary, table), summary | {"left_out": left_out}
        publish_table(Folder(out, "inventory", ["plants.csv", REPORT]), "plants.csv", table, stored, page)
    table.attrs = summary
    return table
