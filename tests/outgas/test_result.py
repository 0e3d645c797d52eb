"""How a `Result` shows itself, and its figures."""

import copy
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import outgas
from outgas.output.terms import cost_verdict, permit_verdict
from support import PROMISES, ROOT, own_unit

RELEASED = PROMISES / "0.1.0"
pytestmark = pytest.mark.usefixtures("in_tmp_path")


@pytest.fixture(scope="module")
def urban(tmp_path_factory):
    return outgas.run("urban", days=0.5, engine="fused", out=tmp_path_factory.mktemp("urban"))


def axes(figure):
    return {trace.name: figure.layout[trace.yaxis.replace("y", "yaxis")].title.text for trace in figure.data}


def test_it_prints_its_headline_figures(urban):
    summary = copy.deepcopy(urban.summary)
    summary["emissions"] |= {"total_kgCO2e_d": 1000.0, "range_kgCO2e_d": [500.0, 4000.0], "N2O_factor_pct": 0.5}
    summary["streams"]["effluent"] |= {"S_NH": 1.0, "TN": 12.0, "COD": 40.0, "TSS": 8.0}
    summary["operation"] = {"reactor": {"MLSS": 3500.0, "SRT_d": None, "HRT_h": 14.0, "air_Nm3_h": 900.0}}
    summary["permit"] = {"TN": {"limit": 10.0, "over": "period", "value": 12.0, "met": False}}
    summary |= {"money": {"currency": "EUR", "per_year": 250000.0, "parts": {}, "amounts": {}}, "warnings": ["look"]}
    assert repr(outgas.Result(summary)).splitlines() == [
        "Result: urban, days 0 to 0.5",
        "  Total        1000 kg CO2e/d, a rate of 360 t a year",
        "  Range        180 to 1500 t CO2e a year",
        "  N2O on site  0.5 % of the influent nitrogen, simulated, not calibrated",
        "  Effluent     ammonium 1, total nitrogen 12, COD 40, solids 8 g/m3",
        "  reactor      MLSS 3500 g/m3, retention 14 h, air 900 Nm3/h",
        f"  Permit       {permit_verdict(summary['permit'])}",
        f"  Cost         {cost_verdict(summary['money'])}",
        "  Warning      look",
    ]


def test_a_users_text_stays_text(urban):
    result = outgas.Result(urban.summary | {"plant": "<b>mine", "warnings": ["<i>odd"]}, urban.folder)
    html = result._repr_html_()
    assert "&lt;b&gt;mine" in html and "&lt;i&gt;odd" in html and "<b>" not in html and "<i>" not in html
    assert result.plot().layout.title.text.startswith("&lt;b&gt;mine")


@pytest.mark.parametrize("stored", [False, True])
def test_the_usual_figure_has_units_on_its_axes(urban, stored):
    result = outgas.Result.open(RELEASED / "run") if stored else urban
    assert axes(result.plot()) == {
        "total.CO2e": "kgCO2e/d", "reactor.gas.N2O": "kg/d", "effluent.S_NH": "gN/m3", "effluent.TN": "gN/m3",
        "influent.Q": "m3/d",
    }  # fmt: skip
    assert "Total" in repr(result) and ("Range" in repr(result)) != stored


def test_columns_are_chosen_by_name(urban):
    figure = urban.plot("reactor.tank[*].S_O", "digester.S_ac")
    assert axes(figure) == {f"reactor.tank[{i}].S_O": "gO2/m3" for i in range(1, 6)} | {"digester.S_ac": "kgCOD/m3"}
    assert list(figure.data[-1].y) == list(urban.timeseries["digester.S_ac"])
    for wrong, said in (("effluent.S_HN", "did you mean"), ("*", "too many"), (["effluent.TN"], "not list")):
        with pytest.raises(outgas.InputError, match=said):
            urban.plot(wrong)


def test_dated_rows_are_drawn_over_dates(urban):
    figure = outgas.Result(urban.summary | {"first_day": "2024-03-01"}, urban.folder).plot("influent.Q")
    assert figure.data[0].x[0] == np.datetime64("2024-03-01T00:15")


def test_a_steady_result_draws_its_ledger_and_shows_no_gap_as_zero():
    result = outgas.steady("bsm1")
    (bars,) = result.plot().data
    assert sum(bars.x) == pytest.approx(result.summary["emissions"]["total_kgCO2e_d"]) and "not modelled" in bars.text
    assert "of the modelled lines only" in repr(result) and "N2O on site  not modelled" in repr(result)
    with pytest.raises(outgas.InputError, match="no time series"):
        result.plot("effluent.TN")


@pytest.mark.parametrize(("start", "rows"), [(2.5, 2), (0.5, 0)])
def test_a_run_that_stopped_shows_no_total_and_draws_its_rows(start, rows):
    # x falls by 1 a day, and has no root once it is below 0.
    plant = own_unit(
        "x = m.state('x', 0.0, '1', 'x', recorded=True)",
        "m.der(x, -a)",
        "m.rate('out.root', ca.sqrt(x), '1', 'root')",
        "m.initial = ['x']",
        "m.at_rest['a'] = 0.0",
    )
    with pytest.raises(outgas.SimulationError):
        outgas.run(plant, days=5, set={"f.x": start}, engine="fused", out="r")
    result = outgas.Result.open("r")
    assert f"incomplete: stopped on day {rows}" in repr(result) and "Total" not in result._repr_html_()
    assert "incomplete" in result.plot().layout.title.text and len(result.plot("f.x").data[0].y) == rows
    with pytest.raises(outgas.InputError, match="did not finish"):
        outgas.run(plant, start_from=result)


def test_another_commands_folder_prints_and_has_nothing_to_draw():
    result = outgas.Result.open(RELEASED / "fit")
    assert "not the results of a run" in repr(result)
    with pytest.raises(outgas.InputError, match="not that of a run"):
        result.plot()


def test_pandas_does_not_warn_of_the_time_series(urban):
    with warnings.catch_warnings(action="error", category=pd.errors.PerformanceWarning):
        for result in (urban, outgas.run("urban", days=0.25, engine="fused")):
            assert result.timeseries.reset_index().shape[1] > 100


def test_the_manuals_examples_run(capsys):
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    names = {}
    exec("".join(re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)), names)
    assert (
        "Result: town, days 0 to 2" in capsys.readouterr().out
        and "Lined up by date" in names["rest"].summary["notes"][0]
    )
    settings = re.findall(r"^\| `(\w+\.[\w.]+)` \| `(.*)` \|$", page, re.MULTILINE)
    assert len(settings) == 7
    for key, value in settings:
        outgas.show("town", set={key: eval(value, names)})
