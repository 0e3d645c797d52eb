"""A made-up dry-weather influent, for runs without data. Day 0 is a Monday at the start of a northern January."""

import math
from collections.abc import Mapping
from numbers import Real

import numpy as np

from influent.limits import limits
from influent.series import SECONDS_PER_DAY, Array, Influent, whole_seconds
from units.errors import InputError, nearest
from units.water import BSM2_INFLUENT, SETTLING, VARIABLES

ROWS_PER_DAY = 96
YEAR = 364
"""Whole weeks, so that every pattern repeats together."""
MAX_DAYS = 10_000

# Each peak is (hour, width in hours, height above a night-time level of 1).
FLOW_PEAKS = ((10.0, 2.0, 1.3), (14.5, 2.5, 0.45), (20.0, 2.5, 1.1))
AMMONIUM_PEAKS = ((9.0, 1.7, 3.8), (14.0, 2.5, 1.0), (19.5, 2.5, 2.1))
ORGANIC_PEAKS = ((10.5, 2.0, 3.2), (15.0, 2.5, 1.2), (20.0, 2.5, 2.4))
WEEKEND_FLOW, WEEKEND_LOAD = 0.08, 0.14
"""How far each drops in the middle of the weekend."""
WETTEST_DAY, FLOW_SWING = 45, 0.12
COLDEST_DAY, TEMPERATURE_SWING = 40, 5.0
COLDEST_HOUR, DAILY_TEMPERATURE_SWING = 5, 0.3

ORGANIC = ("S_I", "S_S", "S_ND", *SETTLING)
NOTE = "Generated, not measured: assumed daily, weekly and seasonal patterns, without rain."


def generate(mean: Mapping[str, float] | None = None, days: float = YEAR) -> Influent:
    """Rows every 15 minutes from day 0 to `days`, with the given mean over any 364 days."""
    _check(mean or {}, days)
    year = _year(BSM2_INFLUENT | dict(mean or {}))
    end = float(whole_seconds(days))
    rows = np.arange(math.ceil(round(end * ROWS_PER_DAY, 6)) + 1)
    time, values = rows / ROWS_PER_DAY, year[rows % len(year)]
    # An end between two rows lies on the line that a longer series has there.
    values[-1] = Influent("", time[-2:], values[-2:]).at(end)[0]
    time[-1] = end
    return Influent("generated", time, values, (NOTE,))


def _check(mean: Mapping[str, float], days: float) -> None:
    problems = []
    if not 1 / SECONDS_PER_DAY <= days <= MAX_DAYS:
        problems.append(f"days: {days:g} is out of range: an influent is generated for 1 second to {MAX_DAYS} days")
    for name, value in mean.items():
        if name not in VARIABLES:
            problems.append(f"influent {name}: unknown variable; {nearest(name, VARIABLES)}")
        elif not isinstance(value, Real):
            problems.append(f"influent {name}: {value!r} is not a number")
        elif not limits(name).low <= value <= limits(name).high:
            problems.append(f"influent {name}: {limits(name).problem(value)}")
        elif name == "Q" and value == 0:
            problems.append("influent Q: the mean flow must be above 0")
    if problems:
        raise InputError(*problems)


def _year(mean: Mapping[str, float]) -> Array:
    """One period, without the closing row."""
    day = np.arange(YEAR * ROWS_PER_DAY) / ROWS_PER_DAY
    weekend = np.tile(_bump(day[: 7 * ROWS_PER_DAY], centre=6.0, width=0.7, period=7), YEAR // 7)
    # The season adds clean groundwater, so it dilutes the loads and does not change them.
    flow = _daily(FLOW_PEAKS) * (1 - WEEKEND_FLOW * weekend) * (1 + FLOW_SWING * _wave(day, WETTEST_DAY, YEAR))
    flow /= flow.mean()
    # Each row's share of the year's volume when rows are joined by straight lines.
    weight = (np.roll(flow, 1) + 4 * flow + np.roll(flow, -1)) / (6 * flow.size)

    def concentration(peaks: tuple[tuple[float, float, float], ...]) -> Array:
        shape = _daily(peaks) * (1 - WEEKEND_LOAD * weekend) / flow
        return shape / (weight * shape).sum()

    cold = TEMPERATURE_SWING * _wave(day, COLDEST_DAY, YEAR)
    cold += DAILY_TEMPERATURE_SWING * _wave(day, COLDEST_HOUR / 24, 1)
    cold -= (weight * cold).sum()
    # Near its limits the temperature swings less, so that sewage never freezes.
    low, high, _ = limits("T")
    cold *= min(1.0, (mean["T"] - low) / cold.max(), (mean["T"] - high) / cold.min())

    shapes = {"Q": flow, "S_NH": concentration(AMMONIUM_PEAKS)} | dict.fromkeys(ORGANIC, concentration(ORGANIC_PEAKS))
    columns = np.empty((len(VARIABLES), day.size))
    for column, name in zip(columns, VARIABLES, strict=True):
        column[:] = np.clip(mean["T"] - cold, low, high) if name == "T" else mean[name] * shapes.get(name, 1.0)
    return columns.T


def _daily(peaks: tuple[tuple[float, float, float], ...]) -> Array:
    hour = np.arange(ROWS_PER_DAY) * 24 / ROWS_PER_DAY
    return np.tile(1 + sum(height * _bump(hour, centre, width, 24) for centre, width, height in peaks), YEAR)


def _wave(time: Array, peak: float, period: float) -> Array:
    return np.cos(2 * np.pi * (time - peak) / period)


def _bump(time: Array, centre: float, width: float, period: float) -> Array:
    """A bell of height 1 that repeats smoothly."""
    return np.exp((_wave(time, centre, period) - 1) * (period / (2 * np.pi * width)) ** 2)
