"""What real data need: the influent, lists, offsets, starts and baselines, on data whose truth has a closed form."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import outgas
from outgas.output.fitted import fitted_text
from outgas_orchestrator.repeat import Repeater
from outgas_orchestrator.scenario.scenario import load, plant_file
from support import CLARIFIER, own_unit, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
DAYS = np.arange(0.5, 8)
WOBBLE = np.resize([0.01, -0.01], 8)
LISTED = "x = [m.parameter(Parameter(f'x[{i}]', 0.5, '1', 'x', assumed('test'), (0, 1), True)) for i in (1, 2, 3)]"


def data(columns, days=DAYS):
    pd.DataFrame({"time": days, **columns}).to_csv("data.csv", index=False)
    return "data.csv"


def plant(text=""):
    """It emits a kg of N2O a day for each unit of `u`, and has a list, and a series with two valleys."""
    own_unit(
        LISTED,
        'm.rate("gas.N2O", a * m.input("u", 1.0, "1", "u"), "kg/d", "N2O")',
        'm.rate("out.x", x[0] + x[1] + x[2], "1", "x")',
        'm.rate("out.y", 1 + (b - 1.5) ** 2 * (b - 6) ** 2 / 10 + (6 - b) * c / 5, "1", "y")',
    )
    return variant("my.toml", "own.toml", f"days = 8\n{text}")


def by_day(values):
    return f"schedules.f.u = {[[day, float(value)] for day, value in enumerate(values)]}"


def sewage(flows, name="in.csv"):
    """50 g N/m3, at a flow that holds for each day."""
    rows = [f"{day + part},{flow},500,50,35\n" for day, flow in enumerate(flows) for part in (0, 0.99999)]
    return write(name, "time,Q,COD,TKN,NH4\n" + "".join(rows) + f"{len(flows)},{flows[-1]},500,50,35")


def test_the_strength_and_a_fraction_of_the_influent_are_found_and_written():
    """A clarifier passes the dissolved components on, and the inert ones are the share f_SI of the COD."""
    write("p.toml", CLARIFIER + f'influent.file = "{sewage([9000] * 8)}"')
    truth = {"influent.strength.TKN": 1.3, "influent.fraction.f_SI": 0.07}
    measured = {"effluent.S_NH": 1.3 * 35 + WOBBLE, "primary.overflow.S_I": 0.07 * 500 + WOBBLE}
    found = outgas.calibrate("p.toml", data(measured), fit=list(truth), step="1d", out="fit")
    assert found.value.to_dict() == pytest.approx(truth, rel=1e-3)
    assert found.loc["influent.strength.TKN", ["low", "high"]].tolist() == [0.5, 2]
    assert Path("fit/fitted.toml").read_text().count('source = "fitted: data.csv"') == 2
    effluent = outgas.steady("fit/fitted.toml").streams.loc["effluent"]
    assert effluent[["S_NH", "S_I"]].tolist() == pytest.approx([45.5, 35], rel=1e-3)


def reject_water(flows):
    write(
        "reject.csv", "time,Q (m3/d),COD,NH4\n" + "".join(f"{day},{flow},300,1000\n" for day, flow in enumerate(flows))
    )
    return {
        "influents.reject.file": "reject.csv",
        "links.reject": "primary.inlet",
        "permit.TN": {"limit": 9, "over": "day"},
    }


def test_a_further_influent_is_fitted_and_the_fitted_plant_keeps_every_option(monkeypatch, tmp_path):
    """9000 m3/d at 35 g/m3, and 1.5 times 200 m3/d at 1000."""
    write("p.toml", CLARIFIER + f'influent.file = "{sewage([9000] * 8)}"')
    write("log.csv", "time,share\n0,0.01\n9,0.01")
    options = reject_water([200] * 9) | {"schedules.primary.f_PS": {"file": "log.csv", "column": "share"}}
    options |= {"prices.power": 0.2, "prices.currency": "EUR"}
    mixed = (9000 * 35 + 300 * 1000) / 9300
    found = outgas.calibrate(
        "p.toml",
        data({"effluent.S_NH": mixed + WOBBLE}),
        fit=["influents.reject.strength.Q"],
        set=options,
        step="1d",
        out="fit",
    )
    assert found.value.iloc[0] == pytest.approx(1.5, rel=1e-3)
    monkeypatch.chdir("fit")
    run = outgas.run(tmp_path / "fit" / "fitted.toml", engine="fused")
    assert [run.streams.S_NH["effluent"], run.streams.Q["sludge"]] == pytest.approx([mixed, 93], rel=1e-3)
    assert run.summary["permit"]["TN"]["over"] == "day" and run.summary["money"]["currency"] == "EUR"


def test_a_study_varies_an_influent_and_starts_anew_when_a_table_changes():
    write("p.toml", CLARIFIER + f'influent.file = "{sewage([9000] * 8)}"')

    def study(flow, factor):
        options = {"set": reject_water([flow] * 8 + [flow + 1e-6]), "step": "1d", "workers": 1, "out": "study"}
        return outgas.study("oat", "p.toml", factors={factor: (0.5, 2)}, output=["effluent.Q"], **options)

    found = study(200, "influents.reject.strength.Q")
    assert (found.high - found.low).iloc[0] == pytest.approx(300 * 0.993), "the rest is sludge"
    assert study(200, "primary.f_corr").attrs["nominal"]["effluent.Q"] == pytest.approx(9200 * 0.993)
    assert [study(flow, "primary.f_corr").attrs["resumed"] for flow in (200, 300)] == [3, 0]


def test_a_study_starts_anew_when_a_schedules_table_changes():
    base = plant('schedules.f.u = { file = "log.csv", column = "u" }')

    def resumed(values):
        write("log.csv", "time,u\n" + "".join(f"{day},{value}\n" for day, value in enumerate(values)))
        return outgas.study("oat", base, factors=["f.a"], output=["f.gas.N2O"], workers=1, out="study").attrs["resumed"]

    # The first value and the mean stay as they are.
    assert [resumed([1, 1, *middle, 1, 1, 1, 1, 1]) for middle in ([2, 3], [2, 3], [3, 2])] == [0, 3, 0]


@pytest.mark.parametrize(("given", "expected"), [("0.5", [0.3] * 3), ("[0, 0.2, 0.4]", [0, 0.3, 0.6])])
def test_the_bare_name_of_a_list_fits_its_mean_and_keeps_its_ratios(given, expected):
    found = outgas.calibrate(plant(f"units.f.x = {given}"), data({"f.out.x": 0.9 + WOBBLE}), fit=["f.x"], out="fit")
    assert found.value["f.x"] == pytest.approx(0.3, rel=1e-3)
    assert found.high["f.x"] * max(expected) / 0.3 == pytest.approx(1), "no element may leave its range"
    assert outgas.show("fit/fitted.toml").value[["f.x[1]", "f.x[2]", "f.x[3]"]].tolist() == pytest.approx(
        expected, rel=1e-3
    )


def test_an_offset_is_fitted_on_the_training_days_and_is_no_part_of_the_plant():
    u = np.array([1, 1, 3, 3, 2, 2, 4, 4.0])
    read = np.where(DAYS < 6, 2 * u - 3 + WOBBLE, 50)
    options = {"column": {"f.gas.N2O": "Hood"}, "hold_out_from": 6, "out": "fit"}
    found = outgas.calibrate(plant(by_day(u)), data({"Hood": read}), fit=["f.a"], offset=["Hood"], **options)
    assert found.value.to_dict() == pytest.approx({"f.a": 2, "offset.f.gas.N2O": -3}, rel=1e-3)
    assert -3.1 < found.ci_low.iloc[1] < -3 < found.ci_high.iloc[1] < -2.9 and found.high.iloc[1] < 4
    assert found.attrs["series"]["f.gas.N2O"]["held_out"]["RMSE"] == pytest.approx(45, rel=1e-3)
    run = outgas.run("fit/fitted.toml", engine="fused").summary
    assert run["means"]["f.gas.N2O"] == pytest.approx(2 * u.mean(), rel=1e-3)
    assert found.attrs["plant_emissions"]["after"]["total_kgCO2e_d"] == pytest.approx(
        run["emissions"]["total_kgCO2e_d"]
    )


def test_several_starts_find_the_deeper_valley_by_the_training_days_and_say_so():
    """y has a valley of 1.9 near b = 1.5, which the held-out days would prefer, and one of 1 near 6."""
    measured = data({"f.out.y": np.where(DAYS < 6, 0.9, 1.9) + WOBBLE})
    options = {"fit": {"f.b": (0.5, 8)}, "hold_out_from": 6}
    assert outgas.calibrate(plant(), measured, **options).value["f.b"] == pytest.approx(1.55, abs=0.02)
    found, again, other = (outgas.calibrate(plant(), measured, starts=5, seed=seed, **options) for seed in (1, 1, 2))
    starts = found.attrs["starts"]
    assert found.value["f.b"] == pytest.approx(6.05, abs=0.02) and found.start["f.b"] == 1
    assert starts[0]["elsewhere"] and any("end in different places" in text for text in found.attrs["warnings"])
    assert sorted(int(4 * np.log(s["began"]["f.b"] / 0.5) / np.log(16)) for s in starts[1:]) == [0, 1, 2, 3]
    assert starts == again.attrs["starts"] != other.attrs["starts"]
    agreed = outgas.calibrate(plant(), measured, fit={"f.b": (0.5, 3)}, starts=3).attrs
    assert "3 of the 3 starts end in the same place." in agreed["notes"]


FLOWS = np.array([1000, 3000, 1000, 3000, 1000, 3000, 2000, 6000])


def against(u, emitted, **options):
    """`emitted` is in kg N/d, and is measured in g N/h."""
    measured = data({"f.gas.N2O (g N/h)": np.asarray(emitted) * 1000 / 24})
    return outgas.calibrate(plant(by_day(u)), measured, fit=["f.a"], influent=sewage(FLOWS), **options).attrs


def test_the_baselines_are_those_worked_out_by_hand():
    """The load is 50 or 150 kg N/d, and then 100 and 300. One reading is negative, and one is missing."""
    found = against([1, 1, 1, 1, 1, 1, 1, 1], [-1, 5, 1, 3, np.nan, 2, 3, 7], hold_out_from=6)
    mean, ipcc, factor = found["baselines"]["f.gas.N2O"].values()
    as_N2O = 44 / 28
    assert [mean["value"], ipcc["value"], factor["value"]] == pytest.approx([2 * as_N2O, 1.6, 100 * 10 / 550], rel=1e-3)
    for baseline, predicted in ((mean, [2, 2]), (ipcc, [1.6, 4.8]), (factor, [100 / 55, 300 / 55])):
        squares = np.mean((np.array(predicted) - [3, 7]) ** 2)
        expected = [squares**0.5 * as_N2O, 1 - squares / 4, 10 * sum(predicted) - 100]
        assert [baseline["held_out"][key] for key in ("RMSE", "R2", "bias_pct")] == pytest.approx(expected, rel=2e-3)
    assert mean["fitted"]["n"] == 5 and mean["fitted"]["R2"] == pytest.approx(0, abs=1e-9)
    assert found["beats_baselines"] is False and "does not beat the training mean" in found["against_baselines"]


def test_one_sentence_says_whether_the_model_beats_them():
    u = np.array([1, 2, 3, 1, 2, 3, 9, 5])
    emitted = u + np.array([0.3, -0.3, 0.3, -0.3, 0.3, -0.3, 0.3, -0.3])
    found = against(u, emitted, hold_out_from=6, out="fit")
    assert found["beats_baselines"] and "the model beats every baseline" in found["against_baselines"]
    assert "the model beats every baseline" in Path("fit/report.html").read_text("utf-8")
    partly = against(FLOWS**0.5 / 40, FLOWS / 2000, hold_out_from=6)
    assert partly["beats_baselines"] is False and "but not the fitted factor" in partly["against_baselines"]
    untested = against(u, emitted)
    assert untested["beats_baselines"] is None and "nothing is proven" in untested["against_baselines"]


def test_hourly_means_are_compared_with_the_hours_that_they_begin():
    hours, u = np.arange(8) / 24, [1, 3, 2, 5, 1, 4, 2, 6]
    base = plant(f"schedules.f.u = {[[float(day), value] for day, value in zip(hours, u, strict=True)]}")
    measured = data({"N2O_kgN_d (kg N/h)": np.array(u) * 2 * 28 / 44 / 24}, hours)
    found = outgas.calibrate(base, measured, fit=["f.a"], mean_over="1h", step="15min", days=1, hold_out_from=6.5 / 24)
    errors = found.attrs["series"]["N2O_kgN_d"]
    assert found.value["f.a"] == pytest.approx(2, rel=1e-3) and errors["fitted"]["R2"] > 0.9999
    assert errors["held_out"]["n"] == 2, "an hour that reaches into the held-out time is held out"


def test_nothing_of_the_held_out_days_reaches_the_fit_or_the_start():
    """The clarifier holds nine days' flow, so its start shows in every reading."""

    def fitted(later):
        days = "".join(f"{day},100,500,{50 * (later if day > 6 else 1)}\n" for day in range(9))
        write("p.toml", CLARIFIER + f'influent.file = "{write("in.csv", "time,Q,COD,TKN" + chr(10) + days)}"')
        options = {"set": reject_water([2] * 7 + [3 * later] * 2), "step": "6h", "hold_out_from": 5, "starts": 2}
        measured = data({"effluent.S_NH": np.where(DAYS < 5, 60 + WOBBLE, 60 * later)})
        return outgas.calibrate("p.toml", measured, fit=["influent.strength.TKN"], **options)

    one, other = fitted(1), fitted(3)
    assert one.value.tolist() == pytest.approx(other.value.tolist(), rel=1e-9) and one.identifiable.all()
    assert one.attrs["misfit"] == pytest.approx(other.attrs["misfit"], rel=1e-6)


def test_a_series_that_also_drives_the_model_proves_nothing():
    u = np.array([1, 2, 3, 1, 2, 3, 9, 5])
    found = outgas.calibrate(plant(by_day(u)), data({"f.gas.N2O": u}), fit=["f.a"], hold_out_from=2).attrs
    assert found["beats_baselines"] is None and any("drive the model" in text for text in found["warnings"])


def test_a_dict_and_a_data_frame_will_do():
    plant()
    given = {"extends": "my.toml", "units": {"f": {"a": 3}}}
    frame = pd.DataFrame({"time": DAYS, "f.gas.N2O": 2 + WOBBLE})
    assert outgas.calibrate(given, frame, fit=["f.a"]).loc["f.a", ["start", "value"]].tolist() == pytest.approx(
        [3, 2], rel=1e-3
    )
    influent = pd.read_csv(sewage(FLOWS))
    study = outgas.study("oat", given, factors=["f.a"], output=["f.gas.N2O"], influent=influent, workers=1)
    assert study.attrs["nominal"]["f.gas.N2O"] == pytest.approx(3)
    with pytest.raises(outgas.InputError, match="cannot extend a plant that is a dict"):
        outgas.calibrate(given, frame, fit=["f.a"], out="fit")
    with pytest.raises(outgas.InputError, match="a DataFrame cannot be named in fitted"):
        outgas.calibrate("my.toml", frame, fit=["f.a"], influent=influent, out="fit")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"fit": ["f.x", "f.x[2]"]}, "is given twice, also as part of f.x"),
        ({"fit": ["f.x"], "set": {"schedules.f.x[2]": [[0, 0.1]]}}, "f.x is not free to vary: it follows a schedule"),
        ({"fit": ["influent.strength.CDO"]}, "did you mean 'influent.strength.COD'"),
        ({"fit": ["influent.fraction.f_SI"], "influent": "parts.csv"}, "f_SI: has no effect"),
        ({"fit": "f.a"}, "give a list of names"),
        ({"offset": ["f.out.x"]}, "no such column is compared"),
        ({"offset": {"f.out.y": (1, -1)}}, "the lower first"),
        ({"seed": 1}, "has no effect without --starts"),
        ({"starts": 101}, "from 1 to 100"),
        ({"hold_out_from": 0.1}, "leaves nothing to fit"),
        ({"hold_out_from": 4, "settle_on": 5}, "would let held-out days set the start"),
        ({"mean_over": "1h", "daily": True}, "not both"),
    ],
)
def test_mistakes_are_refused(options, expected):
    write("parts.csv", "time,Q,S_I,S_S,X_I,X_S,S_NH\n0,9,1,1,1,1,1\n8,9,1,1,1,1,1")
    with pytest.raises(outgas.InputError, match=expected):
        outgas.calibrate(plant(), data({"f.out.y": DAYS}), **{"fit": ["f.a"]} | options)


@pytest.mark.parametrize(
    ("name", "options", "driver"),
    [
        ("settler.Q_w", {"targets.reactor.SRT": 9}, "the target reactor.SRT"),
        ("reactor.kLa", {"reactor.oxygen_control": 5}, "kLa.5"),
    ],
)
def test_what_a_target_or_a_loop_drives_is_refused(name, options, driver):
    with pytest.raises(outgas.InputError, match=f"not free to vary: it follows .*{driver}"):
        outgas.calibrate("bsm1", data({"effluent.S_NH": DAYS}), fit=[name], set=options)


def test_a_fitted_sludge_age_is_written_as_the_target():
    base, path = variant("my.toml", "bsm1", "targets.reactor.SRT = 9"), Path("fitted.toml")
    write(path, fitted_text(base, path, plant_file(base), {"reactor_target.SRT": 14.0}, "fitted: test"))
    assert outgas.show(path).loc["reactor_target.SRT", ["value", "source"]].tolist() == [14, "fitted"]


def test_the_unit_that_feeds_a_further_influent_cannot_be_fitted_since_no_file_could_keep_that():
    write("p.toml", CLARIFIER + f'influent.file = "{sewage([9000] * 8)}"')
    with pytest.raises(outgas.InputError, match=r"vary influents\.reject\.strength"):
        outgas.calibrate("p.toml", data({"effluent.S_NH": DAYS}), fit=["reject.S_NH"], set=reject_water([200] * 9))


def test_the_influents_TKN_stays_when_a_study_varies_the_nitrogen_in_biomass():
    write("p.toml", CLARIFIER + f'influent.file = "{sewage([9000] * 3)}"')
    factors = {"primary.i_XP": (0.02, 0.08), "influent.strength.COD": (0.9, 1.1)}
    repeater = Repeater(plant_file("p.toml", step="1d"), load("p.toml", step="1d"))
    for values in ({"primary.i_XP": 0.02}, dict.fromkeys(factors, 0.08) | {"influent.strength.COD": 1.1}):
        assert repeater.run(values, 1e-4).summary["streams"]["influent"]["TKN"] == pytest.approx(50)


def test_an_offset_that_takes_up_a_wrong_level_does_not_narrow_the_interval():
    """The model gives 1 kg/d, and the sensor half of that."""
    found = outgas.calibrate(plant(), data({"f.gas.N2O": 0.5 + WOBBLE}), offset=["f.gas.N2O"]).attrs
    low, high = found["N2O_calibration"]
    assert low < 0.5 and high > 1


def test_a_clipped_column_that_drives_the_model_proves_nothing_either():
    days = np.arange(0, 8, 0.25)
    table = data({"f.gas.N2O": 2 + np.sin(5 * days)}, days)
    driven = plant(f'step = "6h"\nschedules.f.u = {{ file = "{table}", column = "f.gas.N2O", high = 2.6 }}')
    found = outgas.calibrate(driven, table, fit=["f.a"], mean_over="6h", hold_out_from=4).attrs
    assert found["beats_baselines"] is None and "no days were held out to test it" in found["verdict"]


def test_the_influents_own_table_is_read_on_its_clock_and_keeps_its_ammonium():
    """A clarifier with no volume passes the ammonium on at once. The clocks go forward on the second day."""
    times = pd.date_range("2025-03-29", periods=73, freq="h", tz="Europe/Berlin")
    NH4 = 30 + 5 * np.sin(np.arange(73) / 4)
    table = pd.DataFrame({"time": times.tz_localize(None), "Q": 9000, "COD": 500, "TKN": 50, "NH4": NH4, "out": NH4})
    table.to_csv("all.csv", index=False)
    write("p.toml", CLARIFIER + 'units.primary.V = 1\ninfluent = { file = "all.csv", zone = "Europe/Berlin" }')
    found = outgas.calibrate(
        "p.toml", "all.csv", column={"primary.overflow.S_NH": "out"}, fit=["influent.strength.TKN"]
    )
    assert list(found.attrs["series"]) == ["primary.overflow.S_NH"]
    assert found.attrs["series"]["primary.overflow.S_NH"]["fitted"]["RMSE"] < 0.1


def test_another_value_for_a_fitted_one_ends_the_calibration_of_N2O():
    outgas.calibrate(plant(), data({"f.gas.N2O": 2 + WOBBLE}), fit=["f.a"], out="fit")
    same, other = (outgas.show("fit/fitted.toml", set={name: 3}) for name in ("f.b", "f.a"))
    assert same.value["accountant.N2O_calibration[2]"] > 1 and other.value["accountant.N2O_calibration[2]"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [({"hold_out_from": "2025-03-29"}, "is not a number of days"), ({"kinetics": "a,b"}, "give a list of names")],
)
def test_a_wrong_type_is_an_input_error(options, message):
    with pytest.raises(outgas.InputError, match=message):
        outgas.calibrate(plant(), data({"f.gas.N2O": 2 + WOBBLE}), fit=["f.a"], **options)
