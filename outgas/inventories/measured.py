"""`measured`: daily N2O emissions from monitoring data."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from outgas.inventories.sampling import FEWEST_DAYS, reach_of_mean
from outgas.output.files import REPORT, Folder, csv_text
from outgas.output.summaries import MeasuredSummary
from outgas.output.tabular import finite, publish_table
from outgas_influent.tables import measures
from outgas_influent.tables.clock import in_order, one_row_each, read_clock
from outgas_influent.tables.columns import celsius, find
from outgas_influent.tables.frames import TableSource, as_file
from outgas_influent.tables.options import ByQuantity, Options, refuse, stated
from outgas_influent.tables.read import read_table
from outgas_influent.tables.table import Table
from outgas_influent.tables.words import plain
from outgas_orchestrator.results.stamp import stamp
from outgas_units.core.constants import DAY, N2O_PER_N, Array
from outgas_units.core.errors import InputError
from outgas_units.estimates import offgas

PATTERNS = {"N2O": r"\w*n2o", "air": r"\w*(air|luft|lucht)(?!temp)", "T": r"t(c|degc|f|degf)?$|(liquid|water)?temp"}
NEEDS = {"mass flow": {"N2O"}, "off-gas": {"N2O", "air"}, "dissolved": {"N2O", "air", "T"}}
NEIGHBOURS = 9
"""The steps on one side of a row that tell the logging interval there."""
COVERED = 0.5
"""A day with less of its time measured gets no figure."""
SHORT = 30
"""Days. In a shorter record a slow drift goes unseen, so its interval covers less than 95 %."""


def _columns(table: Table, taken: Collection[int]) -> dict[str, int]:
    """A mass flow needs no other column, so it does not matter how many could be the air flow."""
    where = find(table, PATTERNS | dict.fromkeys(("air", "T"), "(?!)"), ["N2O"], taken)
    is_load = measures.load(table.options.unit.get("N2O") or table.name(where["N2O"]))
    return where if is_load else find(table, PATTERNS, ["N2O"], taken)


def _air(table: Table, where: Mapping[str, int], units: Mapping[str, str]) -> Array:
    """m3/d."""
    per_day = measures.flow(units["air"]) if "air" in where else None
    if not per_day:
        raise InputError(
            f"{table.source}: a concentration needs the air flow, with its unit: --column air=NAME --unit air=m3/h"
        )
    return np.maximum(per_day * table.numbers(where["air"]), 0)


def _temperature(table: Table, where: Mapping[str, int]) -> Array:
    note = "Only stripping by the air is counted, not that at unaerated surfaces"
    if "T" not in where:
        table.notes.append(f"{note}; 20 degC is assumed.")
        return np.full(len(table), 20.0)
    T = celsius(table, where["T"])
    table.refuse(where["T"], (T < 0) | (T > 50), "the temperature must be from 0 to 50 degC; see --unit T=degF")
    table.notes.append(f"{note}.")
    return T


def _emission(
    table: Table, where: Mapping[str, int], area: float | None, depth: float | None
) -> tuple[str, dict[str, Array]]:
    """The kind of data, which its unit tells, and kg N/d in each row."""
    units = {key: table.options.unit.get(key) or table.name(column) for key, column in where.items()}
    values = table.numbers(where["N2O"])
    load, dissolved = measures.load(units["N2O"]), measures.concentration(units["N2O"])
    ppm = any(word.startswith("ppm") for word in plain(units["N2O"]).split())
    _, basis = load or dissolved or (0, "")
    if not ppm and not basis.startswith("n"):
        examples = "kgN/h or kgN2O/d for a mass flow, ppm for off-gas, or mgN/L for dissolved N2O"
        raise table.error(
            where["N2O"], None, f"the unit, or whether it counts N or N2O, is not known; say --unit N2O={examples}"
        )
    if basis == "n2o" and not ppm:
        values /= N2O_PER_N
    if load:
        return "mass flow", {"N2O_kgN_d": load[0] * values}
    air = _air(table, where, units)
    if ppm or not dissolved:
        T_air = 0 if "nm3" in plain(units["air"]) else 20
        table.notes.append(
            f"The air is taken at {T_air} degC and 1 atm, with {offgas.AMBIENT_PPM} ppm of N2O of its own."
        )
        return "off-gas", {"N2O_kgN_d": offgas.from_off_gas(values, air, T_air)}
    if not area or not depth:
        raise InputError("dissolved N2O needs the aerated --area (m2) and the --depth (m)")
    T = _temperature(table, where)
    kLa = offgas.kLa_N2O(air, area, depth, T)
    return "dissolved", {
        "N2O_kgN_d": offgas.from_dissolved(dissolved[0] * values, air, kLa, area * depth, T),
        "kLa_N2O": kLa,
    }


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


class _Days(NamedTuple):
    table: pd.DataFrame
    measured: float
    """The days that the values stand for."""
    emitted: float
    """kg N in that time."""


def _by_day(seconds: Array, columns: Mapping[str, Array], first_day: str | None) -> _Days:
    stands = _durations(seconds, ~np.isnan(columns["N2O_kgN_d"])) / DAY
    day = (seconds // DAY).astype(int)
    first, day = day[0], day - day[0]
    coverage = np.bincount(day, stands).round(12)
    totals = {name: np.bincount(day, stands * np.nan_to_num(values)) for name, values in columns.items()}
    enough = np.where(coverage >= COVERED, coverage, np.nan)
    daily = pd.DataFrame({name: total / enough for name, total in totals.items()})
    daily["coverage"] = np.minimum(coverage, 1)
    times = (np.datetime64(first_day) + daily.index.to_numpy()).astype(str) if first_day else first + daily.index
    daily.index = pd.Index(times, name="time")
    return _Days(daily, coverage.sum(), totals["N2O_kgN_d"].sum())


def _interval(mean: float, each: Array, nitrogen_load: float | None, notes: list[str]) -> list[float] | None:
    """Of the emission factor, in %, from kg N/d. A note says what it covers, or why there is none."""
    if not nitrogen_load:
        notes.append("For an emission factor, give --nitrogen-load.")
    elif len(each) < FEWEST_DAYS:
        notes.append(f"The factor has no interval: that needs {FEWEST_DAYS} measured days, and there are {len(each)}.")
    elif mean < 0:
        notes.append("The factor has no interval, since it is negative: check the instrument's zero.")
    else:
        notes.append(
            "The interval is the sampling error of the mean of the days, allowing for each day's likeness to the last. "
            "It leaves out the error of the instrument and of the nitrogen load, and the seasons that were not measured."
            + (f" With fewer than {SHORT} days it may be too narrow even so." if len(each) < SHORT else "")
        )
        reach = reach_of_mean(each)
        return [100 * end / nitrogen_load for end in (max(mean - reach, 0.0), mean + reach)]
    return None


def _summary(file: str, kind: str, table: Table, days: _Days, nitrogen_load: float | None) -> MeasuredSummary:
    mean, each = days.emitted / days.measured, days.table.N2O_kgN_d.dropna()
    summary: MeasuredSummary = {
        **stamp(),
        "file": file,
        "kind": kind,
        "rows": len(table),
        "days": len(days.table),
        "coverage": days.measured / len(days.table),
        "total_kg_N2O_N": days.emitted,
        "mean_kg_N2O_N_d": mean,
        "mean_kg_N2O_d": mean * N2O_PER_N,
        "N2O_factor_pct": 100 * mean / nitrogen_load if nitrogen_load else None,
        "N2O_factor_interval_pct": _interval(mean, each.to_numpy(), nitrogen_load, table.notes),
        "between_days": {
            "n": len(each),
            "sd": each.std(),
            "min": each.min(),
            "median": each.median(),
            "max": each.max(),
        },
        "warnings": [],
        "notes": table.notes,
    }
    if len(days.table) < 360:
        summary["warnings"].append("N2O varies with the seasons, and less than a year may mislead")
    return finite(summary)


def _publish(out: str | Path, summary: MeasuredSummary, daily: pd.DataFrame, removal: float | None) -> None:
    from outgas.output.report.inventories import measured_page

    folder = Folder(out, "measured", ["daily.csv", "campaign.csv", REPORT])
    if removal:
        folder.write(
            "campaign.csv", csv_text(["removal_pct", "N2O_factor_pct"], [[removal, summary["N2O_factor_pct"]]])
        )
    publish_table(folder, "daily.csv", daily, summary, measured_page(summary, daily))


def measured(
    file: TableSource,
    *,
    area: float | None = None,
    depth: float | None = None,
    nitrogen_load: float | None = None,
    removal: float | None = None,
    out: str | Path | None = None,
    column: ByQuantity | None = None,
    unit: ByQuantity | None = None,
    sheet: str | int | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    zone: str | None = None,
    encoding: str | None = None,
    gap: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """Work out daily N2O emissions, and an emission factor, from monitoring data.

    Args:
        file: A table of N2O in time: as a mass flow, in the off-gas, or dissolved. The last two need the air flow too.
        area: The aerated area in m2, for dissolved N2O.
        depth: That of the diffusers in m, for dissolved N2O.
        nitrogen_load: kg N/d into what was measured, for the emission factor and its 95 % interval.
        removal: The nitrogen removal in %, for `campaign.csv`.
        out: The folder for the results and the report.
        column, unit, sheet, dates, decimal, zone, encoding, gap: How to read the table, as for `outgas.influent.read`.

    Returns:
        A row for each day, with the summary in `attrs`.

    >>> _ = Path("n2o.csv").write_text("time (h),N2O (kgN/h)\\n0,0.1\\n12,0.3")
    >>> round(outgas.measured("n2o.csv", nitrogen_load=480).attrs["N2O_factor_pct"], 6)
    1.0
    """
    for name, value in {"area": area, "depth": depth, "nitrogen-load": nitrogen_load, "removal": removal}.items():
        if value is not None and not 0 < value <= (100 if name == "removal" else 1e9):
            raise InputError(f"--{name}: {value:g} is out of range")
    reading = stated(
        column=column, unit=unit, sheet=sheet, dates=dates, decimal=decimal, zone=zone, encoding=encoding, gap=gap
    )
    file = as_file(file)
    table = read_table(file, Options.of(reading))
    clock, notes = read_clock(table), table.notes
    where = _columns(table, clock.columns)
    kind, columns = _emission(table, where, area, depth)
    unused = table.unused_options(NEEDS[kind], where.keys() & NEEDS[kind], clock.settled_by)
    if kind != "dissolved":
        unused |= dict.fromkeys(stated(area=area, depth=depth), f"the file has {kind}, not dissolved N2O")
    if removal and not nitrogen_load:
        unused["removal"] = "a campaign needs --nitrogen-load too"
    refuse(unused)

    seconds, columns = one_row_each(*in_order(clock.seconds, columns, notes), notes)
    if np.count_nonzero(~np.isnan(columns["N2O_kgN_d"])) < 2:
        raise InputError(f"{file}: has fewer than two values of N2O")
    if negative := np.count_nonzero(columns["N2O_kgN_d"] < 0):
        notes.append(f"{negative} negative values are kept, since dropping them would bias the mean.")
    days = _by_day(seconds, columns, clock.first_day)
    summary, daily = _summary(Path(file).name, kind, table, days, nitrogen_load), days.table
    if nitrogen_load:
        daily["N2O_factor_pct"] = 100 * daily.N2O_kgN_d / nitrogen_load
    if out:
        _publish(out, summary, daily, removal)
    daily.attrs = dict(summary)
    return daily
