"""Influents beside the main one. All runs are of one small plant, with one that counts and one that does not."""

import re
import zipfile

import numpy as np
import pytest

import outgas
from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.plant.files.influent_keys import adjustable
from outgas_orchestrator.scenario.scenario import load, plant_file
from outgas_orchestrator.scenario.trial import with_influents
from support import CLARIFIER, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")

SEWAGE = "Q = 1000, COD = 500, TKN = 50"
TRUCK = "time,Q (m3/d),COD,TKN\n0,0,0,0\n0.5,0,0,0\n0.625,160,100000,4000\n0.75,0,0,0\n1,0,0,0"
"""Flow and strength rise and fall together: 20 m3, at two thirds of the peak's strength."""
SCADA = "date,Q (L/s),T (degC),valve (%),NH4_z1 (mgN/L)\n" + "\n".join(
    f"2020-01-0{1 + hour // 24} {hour % 24:02}:00,10,12,{30 * (hour % 24 > 19)},5" for hour in range(49)
)


def plant(septage='file = "truck.csv"', reject="mean = { Q = 10, S_NH = 1000 }", main=None, more=""):
    write("truck.csv", TRUCK)
    main = main or f"constant = true\nmean = {{ {SEWAGE} }}"
    links = 'links = { septage = "primary.inlet", reject = "primary.inlet" }\nunits.accountant.lift_head = 5'
    tables = f"[influent]\n{main}\n[influents.septage]\n{septage}\n[influents.reject]\ncounted = false\n{reject}"
    return variant("my.toml", write("base.toml", CLARIFIER), f"{links}\n{more}\n{tables}")


def run(file, **options):
    return outgas.run(file, **{"days": 1, "engine": "fused"} | options)


def kg_d(result, stream, name):
    return result.summary["streams"][stream]["Q"] * result.summary["streams"][stream][name] / 1000


@pytest.mark.parametrize("engine", ["fused", "native", "pythonfmu"])
def test_a_delivery_arrives_with_its_exact_load_and_the_balances_close(engine):
    result = run(plant(), engine=engine, step="4h")
    assert dict(result.streams.Q[["septage", "reject", "influent.main", "influent", "primary.inlet"]]) == pytest.approx(
        {"septage": 20, "reject": 10, "influent.main": 1000, "influent": 1020, "primary.inlet": 1030}
    )
    assert kg_d(result, "septage", "COD") == pytest.approx(2000 * 2 / 3)
    nitrogen = result.summary["balances"]["N"]["terms"]
    assert (nitrogen["influent"], nitrogen["reject"]) == pytest.approx((50 + 80 * 2 / 3, 10))
    assert max(balance["residual"] for balance in result.summary["balances"].values()) < 1e-9
    series = result.timeseries
    assert list(series["septage.Q"] > 0) == [False, False, False, True, True, False]
    assert series["septage.COD"].isna().sum() == 4 and series["influent.Q"].mean() == pytest.approx(1020)
    assert not [name for name in series if name.startswith("schedule.")]


def test_an_influent_that_counts_is_the_same_as_more_of_the_main_one():
    write("lab.csv", "time,Q (m3/d),COD,TKN\n0,900,400,50\n0.4,2000,700,40\n1,500,600,70")
    table, options = 'file = "lab.csv"\nstrength.Q = ', {"set": {"influents.reject.strength.Q": 0}}
    parts = run(plant(table + "0.7", main=table + "0.3"), **options).summary
    whole = run(plant(table + "0", main=table + "1"), **options).summary
    assert parts["streams"]["effluent"] == pytest.approx(whole["streams"]["effluent"], rel=2e-3)
    assert parts["emissions"]["people"] == pytest.approx(whole["emissions"]["people"])
    assert parts["estimates"]["N2O_kg_d"] == pytest.approx(whole["estimates"]["N2O_kg_d"], rel=2e-3)
    assert parts["energy"]["power_for_kWh_d"] == pytest.approx(whole["energy"]["power_for_kWh_d"])


def test_one_that_does_not_count_is_no_part_of_the_inventory_methods_basis():
    estimates = run(plant(), set={"influents.septage.strength.Q": 0}).summary["estimates"]
    assert 0.016 * 50 * 44 / 28 in [pytest.approx(value, rel=1e-3) for value in estimates["N2O_kg_d"].values()]


@pytest.mark.parametrize(
    ("target", "key", "counts"),
    [
        ("primary.inlet", "", True),
        ("digester.inlet", "", False),
        ("digester.inlet", ", counted = true", True),
        ("storage.inlet", ", counted = false", False),
    ],
)
def test_unless_told_what_goes_to_the_sludge_does_not_count(target, key, counts):
    text = f'links.fats = "{target}"\ninfluents.fats = {{ mean = {{ Q = 5, COD = 1e5 }}{key} }}'
    scenario = load(variant("my.toml", "bsm2", text))
    assert ("fats.outlet" in scenario.plant.feeds["accountant.influent"]) == counts
    assert any(note.startswith("fats: It counts") for note in scenario.notes) == counts


def test_a_mean_is_constant_has_nothing_of_the_default_sewage_and_can_be_scheduled():
    daily = "schedules.septage.Q = { every = 1, values = [[0, 0], [0.25, 80], [0.5, 0]] }"
    result = run(plant("mean = { COD = 9000, TKN = 500 }", more=daily))
    assert np.allclose(result.timeseries["reject.Q"], 10) and result.streams.COD["reject"] == 0
    assert (result.timeseries["septage.Q"].max(), kg_d(result, "septage", "COD")) == pytest.approx((80, 180))
    assert result.summary["warnings"] == []


def test_a_pattern_is_laid_on_a_mean_only_if_asked_for():
    flow = load(plant(f"mean = {{ {SEWAGE} }}\nconstant = false")).plant.schedules["septage.Q"]
    assert flow.mean(0, 364 * 86400) == pytest.approx(1000) and flow.values.max() > 1300


def test_columns_of_the_main_table_take_only_what_is_named():
    write("scada.csv", SCADA)
    main = 'file = "scada.csv"\nvalue = { COD = 400, TKN = 40 }'
    reject = 'column.Q = "valve"\nunit.Q = "m3/d"\nstrength.Q = 1.2\nvalue = { TKN = 1000, COD = 100 }'
    file = plant("mean = { Q = 1, COD = 0 }", reject, main)
    assert any("NH4_z1" in note and "sensor in a tank" in note for note in load(file).notes)
    result = run(file, set={"influent.column.NH4": "none"})
    assert not any("NH4_z1" in note for note in result.summary["notes"])
    assert dict(result.streams.loc["reject", ["Q", "T", "S_NH"]]) == pytest.approx({"Q": 6, "T": 12, "S_NH": 670})
    assert result.streams.S_NH["influent.main"] == pytest.approx(0.67 * 40)


def test_dated_days_line_up_with_the_influent_and_each_holds_through_its_day():
    write("scada.csv", SCADA)
    write("days.csv", "date,flow (m3/d)\n2019-12-30,99\n2019-12-31,99\n2020-01-01,0\n2020-01-02,30")
    file = plant('file = "days.csv"\nvalue.COD = 9000', main='file = "scada.csv"\nvalue.COD = 400')
    assert list(run(file, days=2, step="12h").timeseries["septage.Q"]) == pytest.approx([0, 0, 30, 30], abs=1e-3)
    assert load(file).at_start()["septage.Q"] == pytest.approx(15, abs=1e-3)


def test_a_list_of_deliveries_gets_a_warning():
    write("days.csv", "date,flow (m3/d)\n2020-01-01,30\n2020-01-08,30\n2020-01-15,30")
    (warning,) = load(plant('file = "days.csv"\nvalue.COD = 9000')).warnings
    assert "has 3 flows in 15 days" in warning.text


def test_steady_show_the_report_and_ssp_have_them():
    assert kg_d(outgas.steady(plant()), "septage", "TKN") == pytest.approx(80 * 2 / 3)
    shown = outgas.show("my.toml").attrs
    assert shown["links"]["septage.outlet"] == "primary.inlet" and "truck.csv" in shown["influent"].values()
    page = (run("my.toml", out="out").folder / "report.html").read_text(encoding="utf-8")
    assert {"septage 20", "reject 10", "1000"} <= set(re.findall(r">([^<>]+)</text>", page))
    with zipfile.ZipFile(outgas.build("my.toml", out="fmus", native=True, ssp=True, days=1)["my.ssp"]) as archive:
        assert "resources/septage.fmu" in archive.namelist()
        assert 'startConnector="schedule.septage.load.X_S"' in archive.read("SystemStructure.ssd").decode()


def test_a_trial_is_the_scenario_that_loading_it_gives():
    trial = {"influents.septage.strength.COD": 0.5, "influents.reject.strength.Q": 2, "influent.strength.TKN": 1.1}
    scenario, fresh = load(plant(), days=1), load("my.toml", set=trial, days=1)
    assert trial.keys() <= adjustable(plant_file("my.toml")).keys()
    varied = with_influents(scenario, plant_file("my.toml", trial, days=1))
    assert np.array_equal(varied.step_means(0, 96), fresh.step_means(0, 96)) and varied.at_start() == fresh.at_start()
    assert varied.plant.units["reject"].values == fresh.plant.units["reject"].values


def test_a_study_runs_with_them():
    factors = write("factors.csv", "name,low,high\nprimary.V,800,1000")
    summary = outgas.study("oat", plant(), factors=factors, days=1, workers=1, output=["effluent.Q"]).attrs
    assert summary["nominal"]["effluent.Q"] == pytest.approx(0.993 * 1030, rel=1e-3)


def test_a_variant_can_remove_one():
    assert assemble(plant_file(variant("less.toml", plant(), 'remove = ["septage"]'))).flowsheet.further == ("reject",)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"septage": "mean.COD = 9000"}, "influents.septage: needs a flow"),
        ({"septage": "mean.Q = 9"}, "influents.septage: needs a strength"),
        ({"septage": "mean = { Q = 9, CDO = 5 }"}, "influents.septage CDO: unknown variable"),
        ({"septage": 'fiel = "truck.csv"'}, "influents.septage.fiel: unknown key; did you mean 'file'"),
        ({"septage": 'file = "none.csv"'}, "influents.septage: none.csv: cannot be read"),
        ({"septage": 'column.Q = "valve"'}, "names columns of the main influent's table, and there is none"),
        ({"septage": 'column.Q = "Q"', "main": 'file = "truck.csv"'}, r"septage: truck.csv: lacks COD or BOD \(column.COD="),
        ({"more": "days = 2"}, "truck.csv covers days 0 to 1, but the run is from day 0 to 2"),
        ({"more": "start = -1\ndays = 1"}, "but the run is from day -1 to 0"),
        ({"more": "schedules.septage.Q = [[0, 5]]"}, "the flow of septage already follows its table"),
        ({"more": "schedules.reject.S_NH = [[0, 5]]"}, "only the flow, reject.Q, can be moved"),
        ({"more": "schedules.reject.Q = [[0, 10], [9, -5]]"}, "a flow of -5 is negative"),
        ({"septage": 'file = "one.csv"'}, "one.csv has only one row"),
        ({"more": "influents.milk.mean = { Q = 1, COD = 1 }"}, "links: milk leads nowhere"),
        ({"more": "influents.primary.mean.Q = 1"}, "influents.primary: a unit has this name too"),
        ({"more": "influents.sludge.mean.Q = 1"}, "'sludge' cannot name an influent"),
        ({"more": "\n".join(f"influents.a{i}.mean.Q = 1" for i in range(19))}, "21 further influents; the most is 20"),
    ],
)  # fmt: skip
def test_mistakes_are_refused(keys, message):
    write("one.csv", "date,Q (m3/d),COD\n2020-01-01,5,9000")
    with pytest.raises(outgas.InputError, match=message):
        load(plant(**keys))


def test_an_influent_without_dates_takes_those_of_a_further_one():
    write("dated.csv", "date,Q (m3/d),COD,TKN\n2025-03-28,0,5000,500\n2025-03-29,90,5000,500\n2025-03-30,0,5000,500")
    text = 'influents.septage.file = "dated.csv"\nlinks.septage = "reactor.inlet"'
    assert load(variant("my.toml", "bsm1", text), days=3).influent.first_day == "2025-03-28"
