"""What users stored with a release opens whole. The files in 0.1.0/ were written by that release, and are never edited."""

import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from write_release import STUDY

import outgas


@pytest.fixture
def stored(tmp_path, monkeypatch):
    for name in ("0.1.0", "inputs"):
        shutil.copytree(Path(__file__).parent / name, tmp_path / name)
    monkeypatch.chdir(tmp_path / "0.1.0")


pytestmark = pytest.mark.usefixtures("stored")


def test_a_sized_plant_keeps_every_value_and_runs_on_its_file():
    shown = outgas.show("sized.toml").value
    for unit, values in tomllib.loads(Path("sized.toml").read_text())["units"].items():
        for name, value in values.items():
            names = [f"{name}[{i + 1}]" for i in range(len(value))] if isinstance(value, list) else [name]
            assert [shown[f"{unit}.{name}"] for name in names] == np.atleast_1d(value).tolist()
    streams = outgas.run("sized.toml", days=1, engine="fused").streams
    assert streams.Q["influent"] == pytest.approx(5970, rel=1e-3) and streams.S_NH["effluent"] < 2


def test_an_edited_copy_means_what_it_meant():
    flows = outgas.run("edited.toml", days=1, engine="fused").streams.Q
    assert flows["influent"] == pytest.approx(5970, rel=1e-3)
    assert flows["settler.waste_sludge"] == pytest.approx(350)
    assert flows["settler.return_sludge"] == pytest.approx(flows["primary.overflow"])


def test_a_runs_folder_opens_whole():
    result, summary = outgas.Result.open("run"), json.loads(Path("run/summary.json").read_text())
    assert {key: result.summary[key] for key in summary} == summary
    rows = pd.read_csv("run/timeseries.csv", index_col="time_d")
    assert list(result.timeseries) == list(rows) and np.allclose(result.timeseries, rows, rtol=1e-12, atol=0)
    assert result.emissions.kgCO2e_d.sum() == pytest.approx(summary["emissions"]["total_kgCO2e_d"])
    assert result.streams.Q["influent"] == pytest.approx(18446) and result.indices["EQI"] == summary["indices"]["EQI"]
    assert result.balances.water["influent"] == pytest.approx(18446)


def test_a_runs_folder_is_compared_and_replaced():
    stored = outgas.Result.open("run").summary["emissions"]["total_kgCO2e_d"]
    table = outgas.compare("run", "bsm1-asmg1", days=0.125, engine="fused", out="compared")
    assert table.total_kgCO2e_d["run"] == stored
    outgas.run("bsm1-asmg1", days=0.25, engine="fused", out="run")
    assert len(outgas.Result.open("run").timeseries) == 24


@pytest.mark.parametrize("slope", [8, 80])
def test_a_stopped_study_is_kept_whole_and_finished_with_todays_equations(slope):
    (runs,) = Path("study").glob("runs-*.jsonl")
    before, unit = runs.read_bytes(), Path("../inputs/plane.py")
    unit.write_text(unit.read_text().replace("8 * b", f"{slope} * b"))
    found = outgas.study("oat", "../inputs/plane.toml", out="study", **STUDY)
    base = 13 - slope
    assert found.low.tolist() == pytest.approx([base - 2, base + slope, base - 1])
    assert found.high.tolist() == pytest.approx([base + 2, base - slope, base + 1])
    assert found.attrs["resumed"] in ((0, 4) if slope == 8 else (0,))
    assert runs.read_bytes().startswith(before)


def test_a_screening_gives_the_next_study_its_factors():
    found = outgas.study("oat", "../inputs/plane.toml", **STUDY | {"factors": "screening", "top": 2})
    assert list(found.attrs["factors"]) == ["f.b", "f.a"]


@pytest.mark.parametrize(
    ("folder", "data", "series", "factor"),
    [("fit", "ammonium.csv", "effluent.S_NH", 1), ("two-pathway", "gas.csv", "reactor.gas.N2O", 28 / 44)],
)
def test_a_fitted_plant_still_reproduces_its_fit(folder, data, series, factor):
    fit = outgas.Result.open(folder).summary
    ((name, parameter),) = fit["parameters"].items()
    shown = outgas.show(f"{folder}/fitted.toml").loc[name]
    assert (shown.value, shown.source) == (pytest.approx(parameter["value"], rel=1e-5), "fitted")
    modelled = factor * outgas.run(f"{folder}/fitted.toml", engine="fused").timeseries[series]
    measured = pd.read_csv(f"../inputs/{data}").iloc[:, 1]
    assert len(modelled) == 96 and modelled.mean() == pytest.approx(measured.mean(), rel=2e-3)
