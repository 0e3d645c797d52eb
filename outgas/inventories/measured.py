"""`measured`: daily N2O emissions from monitoring data."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from outgas.output.files import REPORT, Folder, csv_text
from outgas.output.tabular import finite, publish_table
from outgas_influent.tables import measures
from outgas_influent.tables.clock import in_order, one_row_each, read_clock
from outgas_influent.tables.columns import celsius, find
from outgas_influent.tables.options import Options, refuse
from outgas_influent.tables.read import read_table
from outgas_influent.tables.table import Table
from outgas_influent.tables.words import plain
from outgas_orchestrator.results.stamp import stamp
from outgas_units.core.constants import DAY, KELVIN, N2O_PER_N, P_ATM, Array, R
from outgas_units.core.errors import InputError
from outgas_units.treatment import stripping

PATTERNS = {"N2O": r"\w*n2o", "air": r"\w*(air|luft|lucht)(?!temp)", "T": r"t(c|degc|f|degf)?$|(liquid|water)?temp"}
NEEDS = {"mass flow": {"N2O"}, "off-gas": {"N2O", "air"}, "dissolved": {"N2O", "air", "T"}}
NEIGHBOURS = 9
"""The steps on one side of a row that tell the logging interval there."""
AMBIENT_PPM = 0.32
COVERED = 0.5
"""A day with less of its time measured gets no figure."""


def kLa_N2O(air_m3_s: Array, area: float, depth: float, T: Array) -> Array:
    """1/d, from the superficial air velocity (Foley et al. 2010)."""
    return 34500 * (depth / 0.815) ** -0.49 * (air_m3_s / area) ** 0.86 * 1.024 ** (T - 20)


def _emission(
    table: Table, where: dict[str, int], area: float | None, depth: float | None
) -> tuple[str, dict[str, Array]]:
    """The kind of data, which its unit tells, and kg N/d in each row."""
    units = {key: table.options.unit.get(key) or table.name(column) for key, column in where.items()}
    values, load, dissolved = (
        table.numbers(where["N2O"]),
        measures.load(units["N2O"]),
        measures.concentration(units["N2O"]),
    )
    ppm = any(word.startswith("ppm") for word in plain(units["N2O"]).split())
    basis = (load or dissolved or (0, ""))[1]
    if not ppm and not basis.startswith("n"):
        examples = "kgN/h or kgN2O/d for a mass flow, ppm for off-gas, or mgN/L for dissolved N2O"
        raise table.error(
            where["N2O"], None, f"the unit, or whether it counts N or N2O, is not known; say --unit N2O={examples}"
        )
    values /= N2O_PER_N if basis == "n2o" and not ppm else 1
    if load:
        return "mass flow", {"N2O_kgN_d": load[0] * values}
    if "air" not in where or not (per_day := measures.flow(units["air"])):
        raise InputError(
            f"{table.source}: a concentration needs the air flow, with its unit: --column air=NAME --unit air=m3/h"
        )
    air = np.maximum(per_day * table.numbers(where["air"]), 0)
    if ppm or not dissolved:
        normal = "nm3" in plain(units["air"])
        table.notes.append(
            f"The air is taken at {0 if normal else 20} degC and 1 atm, with {AMBIENT_PPM} ppm of N2O of its own."
        )
        moles = air * P_ATM / R / (KELVIN + (0 if normal else 20))
        return "off-gas", {"N2O_kgN_d": (values - AMBIENT_PPM) * 1e-6 * moles * 0.028}
    if not area or not depth:
        raise InputError("dissolved N2O needs the aerated --area (m2) and the --depth (m)")
    T = celsius(table, where["T"]) if "T" in where else np.full(len(air), 20.0)
    if "T" in where and (wrong := (T < 0) | (T > 50)).any():
        raise table.error(
            where["T"], int(wrong.argmax()), "the temperature must be from 0 to 50 degC; see --unit T=degF"
        )
    table.notes.append(
        "Only stripping by the air is counted, not that at unaerated surfaces"
        + ("." if "T" in where else "; 20 degC is assumed.")
    )
    kLa, h = kLa_N2O(air / DAY, area, depth, T), stripping.water_over_gas("N2O", T)
    saturation = -np.expm1(-h * kLa * area * depth / np.maximum(air, 1e-9))
    return "dissolved", {"N2O_kgN_d": dissolved[0] * values / h * air * saturation / 1000, "kLa_N2O": kLa}


def _durations(seconds: Array, present: NDArray[np.bool_]) -> Array:
    """A value stands for the time until the next, but not for a hole in the record, nor for more than a day.

    A hole is long beside the steps on both sides of it, so that a logger may change its interval.
    """
    rows = np.flatnonzero(present)
    steps = pd.Series(np.diff(seconds[rows]))
    before = steps.rolling(NEIGHBOURS, min_periods=3).quantile(0.5, "lower")
    after = steps[::-1].rolling(NEIGHBOURS, min_periods=3).quantile(0.5, "lower")[::-1]
    usual = np.minimum(np.fmax(before, after).fillna(steps.median()), DAY).to_numpy()
    # Rows without a value show a hole, however short.
    longest = np.where(np.diff(rows) > 1, usual, np.minimum(2 * usual, DAY))
    durations = np.zeros(len(seconds))
    durations[rows] = np.append(np.where(steps <= longest, steps, usual), usual[-1])
    return durations


def measured(
    file: str | Path,
    *,
    area: float | None = None,
    depth: float | None = None,
    nitrogen_load: float | None = None,
    removal: float | None = None,
    out: str | Path | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A row for each day, with the summary in `attrs`. `nitrogen_load` is kg N/d into what was measured, and `removal` is in %."""
    for name, value in {"area": area, "depth": depth, "nitrogen-load": nitrogen_load, "removal": removal}.items():
        if value is not None and not 0 < value <= (100 if name == "removal" else 1e9):
            raise InputError(f"--{name}: {value:g} is out of range")
    table = read_table(file, Options.of(options))
    clock, notes = read_clock(table), table.notes
    where = find(table, PATTERNS, ["N2O"], clock.columns)
    kind, columns = _emission(table, where, area, depth)
    unused = table.unused_options(NEEDS[kind], where.keys() & NEEDS[kind], clock.settled_by)
    if kind != "dissolved":
        unused |= {
            name: f"the file has {kind}, not dissolved N2O" for name, v in (("area", area), ("depth", depth)) if v
        }
    if removal and not nitrogen_load:
        unused["removal"] = "a campaign needs --nitrogen-load too"
    refuse(unused)
    seconds, columns = one_row_each(*in_order(clock.seconds, columns, notes), notes)
    rate, present = columns["N2O_kgN_d"], ~np.isnan(columns["N2O_kgN_d"])
    if present.sum() < 2:
        raise InputError(f"{file}: has fewer than two values of N2O")
    stands = _durations(seconds, present) / DAY
    day = (seconds // DAY).astype(int)
    day -= (first := day[0])
    coverage, emitted = np.bincount(day, stands).round(12), np.bincount(day, stands * np.nan_to_num(rate))
    enough = np.where(coverage >= COVERED, coverage, np.nan)
    daily = pd.DataFrame(
        {name: np.bincount(day, stands * np.nan_to_num(values)) / enough for name, values in columns.items()}
    )
    daily["coverage"] = np.minimum(coverage, 1)
    daily.index = pd.Index(
        (np.datetime64(clock.first_day) + daily.index.to_numpy()).astype(str)
        if clock.first_day
        else first + daily.index,
        name="time",
    )
    mean, days = emitted.sum() / coverage.sum(), daily.N2O_kgN_d.dropna()
    if nitrogen_load:
        daily["N2O_factor_pct"] = 100 * daily.N2O_kgN_d / nitrogen_load
    if count := (rate < 0).sum():
        notes.append(f"{count} negative values are kept, since dropping them would bias the mean.")
    notes += ["For an emission factor, give --nitrogen-load."] * (not nitrogen_load)
    summary = stamp() | {
        "file": Path(file).name, "kind": kind, "rows": len(table), "days": len(daily), "coverage": coverage.sum() / len(daily),
        "total_kg_N2O_N": emitted.sum(), "mean_kg_N2O_N_d": mean, "mean_kg_N2O_d": mean * N2O_PER_N,
        "N2O_factor_pct": nitrogen_load and 100 * mean / nitrogen_load,
        "between_days": {"n": len(days), "sd": days.std(), "min": days.min(), "median": days.median(), "max": days.max()},
        "warnings": ["N2O varies with the seasons, and less than a year may mislead"] * (len(daily) < 360), "notes": notes,
    }  # fmt: skip
    summary = finite(summary)
    if out:
        from outgas.output.report.inventories import measured_page

        folder = Folder(out, "measured", ["daily.csv", "campaign.csv", REPORT])
        if nitrogen_load and removal:
            folder.write(
                "campaign.csv", csv_text(["removal_pct", "N2O_factor_pct"], [[removal, summary["N2O_factor_pct"]]])
            )
        publish_table(folder, "daily.csv", daily, summary, measured_page(summary, daily))
    daily.attrs = summary
    return daily
