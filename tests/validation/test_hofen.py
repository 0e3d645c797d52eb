"""The example of a real plant and its benchmark, on a made-up table of the same form."""

import json

import numpy as np
import pandas as pd
import pytest

import outgas
from benchmarks import hofen

HOURS = np.arange(73)
WAVE = np.sin(2 * np.pi * (HOURS - 9) / 24)
TABLE = pd.DataFrame({
    "time": pd.date_range("2021-02-01", periods=len(HOURS), freq="h"),
    "Q (L/s)": 65 + 20 * WAVE,
    "T (degC)": 13.0,
    "reject_valve (%)": 30.0 * (HOURS % 24 < 8),
    "NH4_z1 (mgN/L)": 7 + WAVE,
    "NO3_z1 (mgN/L)": 20 - HOURS / 5 - 3 * WAVE,
    "O2_z1 (mg/L)": 0.1,
    "O2_z2 (mg/L)": 2.0,
    "O2_z3 (mg/L)": 2.5,
    "air_z1 (Nm3/h)": -30.0,
    "air_z2 (Nm3/h)": 600 + 100 * WAVE,
    "air_z3 (Nm3/h)": 280 + 50 * WAVE,
    "alphaOTE_z1 (%)": 1.0,
    "alphaOTE_z2 (%)": 10 - WAVE,
    "alphaOTE_z3 (%)": 10.5,
    "N2O_z2 (kgN/h)": 0.03 + 0.01 * WAVE,
    "N2O_z3 (kgN/h)": 0.01 + 0.005 * WAVE,
    "N2O (kgN/h)": 0.04 + 0.015 * WAVE,
})  # fmt: skip


@pytest.fixture
def table(tmp_path):
    TABLE.to_csv(tmp_path / "plant.csv", index=False)
    return tmp_path / "plant.csv"


def run(table, settings=None):
    return outgas.run(hofen.PLANT, influent=table, set=settings, settle_on=1, engine="fused")


def test_the_example_takes_its_air_and_reject_water_from_the_table(table):
    result = run(table)
    series = result.timeseries
    for zone, air in {1: 0, 2: TABLE["air_z2 (Nm3/h)"][:-1], 3: TABLE["air_z3 (Nm3/h)"][:-1]}.items():
        np.testing.assert_allclose(series[f"reactor.control.air[{zone}]"], air, rtol=1e-3, atol=1e-6)
    assert series["reject.Q"].mean() == pytest.approx(1.2 * 30 * 8 / 24, rel=0.01)
    # Settled sewage, which has none of zone 1's nitrate.
    sewage = result.summary["streams"]["influent"]
    assert 100 < sewage["COD"] < 400 and 25 < sewage["TKN"] < 60
    assert sewage["TN"] == pytest.approx(sewage["TKN"])


def test_the_sensors_bring_the_model_closer_to_them(table):
    led, blind = run(table).timeseries, run(table, hofen.NO_SENSORS).timeseries
    for name, column in hofen.SENSORS.items():
        read = TABLE.filter(like=column).to_numpy()[:-1, 0]
        assert np.abs(led[name] - read).mean() < 0.7 * np.abs(blind[name] - read).mean(), name


def test_the_fit_is_blind_to_the_test_days_and_is_scored_as_calibrate_does(table, tmp_path, monkeypatch):
    monkeypatch.setattr(hofen, "TRAINING_DAYS", 2)
    monkeypatch.setitem(hofen.MODELS, "aob-c", hofen.ETA_A)
    start = hofen.Fit(hofen.STARTS, {})
    fit = hofen.calibrated(start, "aob-c", hofen.SLUDGE_AGE, table, tmp_path / "fit")

    changed = TABLE.copy()
    changed.loc[48:, changed.filter(like="N2O").columns] *= 5
    changed.to_csv(tmp_path / "changed.csv", index=False)
    assert hofen.calibrated(start, "aob-c", hofen.SLUDGE_AGE, tmp_path / "changed.csv", tmp_path / "again") == fit

    theirs = json.loads((tmp_path / "fit" / "gas" / "summary.json").read_text())["series"][hofen.TOTAL]["held_out"]
    ours, *_ = hofen.scores(hofen.hourly(fit, table).loc[48:])
    assert float(ours) == pytest.approx(theirs["RMSE"] * 1000 / 24, abs=0.1)


def test_scores():
    # The errors are 1, 1 and 4: their mean square is 6, the variance is 8/3, and the totals are 12 and 18.
    hours = pd.DataFrame({"measured": [2, 4, 6], "modelled": [3, 5, 10]})
    assert hofen.scores(hours) == ["2.4", "-1.25", "+50"]


def test_a_table_is_cut_at_its_long_gaps(tmp_path):
    TABLE.drop([3, *range(10, 40)]).to_csv(tmp_path / "gaps.csv", index=False)
    assert [len(pd.read_csv(path)) for path in hofen.periods(tmp_path / "gaps.csv", tmp_path)] == [9, 33]
