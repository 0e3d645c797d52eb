"""A later layer replaces an earlier one, whatever the form, and nothing is ignored in silence."""

import contextlib
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import outgas
from outgas.output.fitted import fitted_text
from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.plant.files.plantfile import shipped
from outgas_orchestrator.scenario.scenario import load, plant_file
from support import variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
KWH_PER_KLA = 8 / 1800 * 1333
"""Of one of BSM1's aerated tanks."""


def run(plant, **options):
    return outgas.run(plant, **{"days": 1, "engine": "fused"} | options)


def refusal(plant, **options):
    with pytest.raises(outgas.InputError) as raised:
        load(plant, **options)
    return str(raised.value)


def test_a_variants_value_replaces_a_schedule():
    variant("base.toml", "bsm1", "schedules.settler.Q_w = [[0, 300]]")
    result = run(variant("my.toml", "base.toml", "units.settler.Q_w = 600"))
    assert result.streams.Q["sludge"] == pytest.approx(600)
    assert "my.toml: units.settler.Q_w replaces the schedule of settler.Q_w." in result.summary["notes"]
    assert not load(variant("closed.toml", "bsm2-closed", "units.settler.Q_w = 600")).plant.schedules


def test_show_gives_what_runs():
    shown = outgas.show(variant("my.toml", "bsm2-closed", "schedules.settler.Q_w = [[0, 100], [0.25, 500]]"))
    assert (shown.value["settler.Q_w"], shown.driven_by["settler.Q_w"]) == (pytest.approx(400), "a schedule")
    assert shown.driven_by[["reactor.kLa[2]", "reactor.kLa[3]"]].tolist() == ["", "the loop oxygen_control"]


def test_a_list_replaces_the_schedule_of_one_of_its_values():
    plant = variant("my.toml", "bsm1", 'schedules."reactor.kLa[5]" = [[0, 84]]')
    air = run(plant, set={"reactor.kLa": np.array([0, 0, 240, 240, 240])}).indices["aeration_kWh_d"]
    assert air == pytest.approx(KWH_PER_KLA * 720)


def test_an_option_replaces_a_signal():
    plant = variant("my.toml", "bsm1", 'signals.reactor.Q_a = "settler.overflow.Q"')
    assert run(plant, set={"reactor.Q_a": 1e4}).summary["means"]["reactor.energy.pumping"] == pytest.approx(0.004 * 1e4)


@pytest.mark.parametrize(
    ("text", "mean"),
    [("Q_w = [[0, 100], [0.5, 500]]", 400), ("Q_w.values = [[0, 100], [0.5, 500]]", 400), ("Q_w.every = 2", 325)],
)
def test_a_schedule_is_replaced_whole_unless_only_its_cycle_is_given(text, mean):
    variant("daily.toml", "bsm1", "schedules.settler.Q_w = {every = 1, values = [[0, 400], [0.5, 300]]}")
    plant = variant("my.toml", "daily.toml", f"schedules.settler.{text}")
    assert run(plant, days=2).streams.Q["sludge"] == pytest.approx(mean)


FORMS = {
    "": "units.reactor.Q_a = 100",
    "a schedule": "schedules.reactor.Q_a = [[0, 200]]",
    "the signal settler.overflow.Q": 'signals.reactor.Q_a = "settler.overflow.Q"',
    "the loop nitrate_control": "units.reactor.nitrate_control = 2",
}


@pytest.mark.parametrize("earlier", FORMS)
@pytest.mark.parametrize("later", FORMS)
def test_each_form_replaces_each_form(earlier, later):
    variant("base.toml", "bsm1", FORMS[earlier])
    plant = load(variant("my.toml", "base.toml", FORMS[later].replace("100", "150"))).plant
    has = {
        "a schedule": "reactor.Q_a" in plant.schedules,
        "the signal settler.overflow.Q": "reactor.Q_a" in plant.signals,
        "the loop nitrate_control": "nitrate.K" in plant.units["reactor"].model.parameters,
    }
    assert [form for form, there in has.items() if there] == ([later] if later else [])
    assert plant.warnings == [] and (later or plant.units["reactor"].value("Q_a") == 150)


def test_a_value_takes_its_tank_out_of_the_oxygen_loop():
    loop = variant("loop.toml", "bsm1", "[units.reactor]\noxygen_control = 5\noxygen.share = [0, 0, 1, 1, 1]")
    means = run(loop, set={"reactor.kLa[3]": 200}).summary["means"]
    assert means["reactor.control.kLa[3]"] == pytest.approx(200)
    assert means["reactor.control.kLa[4]"] == pytest.approx(means["reactor.control.kLa[5]"])
    opened = run(loop, set={"reactor.kLa": [0, 0, 100, 100, 100]})
    assert opened.indices["aeration_kWh_d"] == pytest.approx(KWH_PER_KLA * 300)


def test_loops_over_loops():
    each = variant("each.toml", "bsm2-closed", "units.reactor = { oxygen_control = [3, 4], ammonium_control = 5 }")

    def driven(**options):
        shown = outgas.show(each, **options).driven_by
        return [name for name in shown.index[shown != ""] if name.startswith("reactor")], shown.index

    assert driven()[0] == ["reactor.kLa[3]", "reactor.kLa[4]"]
    assert driven(set={"reactor.kLa[3]": 9})[0] == ["reactor.kLa[4]"]
    assert "reactor.ammonium.K" not in driven(set={"reactor.oxygen.setpoint": 1})[1]
    assert driven(set={"reactor.kLa": [9] * 5, "reactor.oxygen.K": 30})[0] == driven()[0], (
        "it tunes the loop, so keeps it"
    )


def test_one_volume_for_all_tanks_keeps_their_number():
    shown = outgas.show("sharon", set={"reactor.V": 2000}).value
    assert shown[shown.index.str.startswith("reactor.V[")].tolist() == [2000]


def test_one_value_amends_a_list_in_its_layer_in_any_order():
    shown = outgas.show("bsm1", set={"reactor.kLa[3]": 7, "reactor.kLa": 9}).value
    assert shown[["reactor.kLa[3]", "reactor.kLa[4]"]].tolist() == [7, 9]


def test_a_later_nitrogen_content_replaces_one_on_another_unit():
    shown = outgas.show(variant("my.toml", "bsm2", "units.digester.i_XB = 0.09"), set={"reactor.i_XB": 0.07}).value
    assert set(shown[shown.index.str.endswith(".i_XB")]) == {0.07}


def test_people_replace_an_inherited_flow():
    assert load("urban", set={"influent.generate.people": 2e4}).mean_influent[0] == pytest.approx(20648.361 / 5)


TABLE = "time,Q (m3/d),COD (mg/l)\n0,18000,400\n1,18000,400\n"
WITHOUT_EFFECT = [
    ({"reactor.Q_a": 5, "reactor.nitrate_control": 2}, "reactor.Q_a"),
    ({"reactor.noise": True}, "reactor.noise"),
    ({"accountant.reactor.gas.CH4": 5}, "accountant.reactor.gas.CH4"),
    ({"accountant.solids_stored": 5}, "accountant.solids_stored"),
    ({"influent.generate.people": 500, "influent.mean.Q": 100}, "influent.generate.people"),
    ({"influent.generate.seed": 1}, "influent.generate.seed"),
    ({"influent.generate.daily": 2}, "influent.generate.daily"),
    ({"influent.unit.Q": "m3/h"}, "influent.unit.Q"),
    ({"influent.fraction.f_SI": 0.1}, "influent.fraction.f_SI"),
    ({"influent.file": "in.csv", "influent.mean.T": 10}, "influent.mean.T"),
    ({"influent.file": "in.csv", "influent.unit.TKN": "g/L"}, "influent.unit.TKN"),
    ({"influent.file": "in.csv", "influent.zone": "UTC"}, "influent.zone"),
    ({"influent.file": "bsm2", "influent.value.T": 10}, "influent.value.T"),
]


@pytest.mark.parametrize(("given", "idle"), WITHOUT_EFFECT, ids=[idle for _, idle in WITHOUT_EFFECT])
def test_without_effect_an_option_is_refused_and_a_stored_key_warns(given, idle):
    write("in.csv", TABLE)
    assert f"--set {idle}: has no effect" in refusal("bsm1", set=given)
    lines = [
        f"{'' if key.startswith('influent') else 'units.'}{key} = {json.dumps(value)}" for key, value in given.items()
    ]
    (warning,) = load(variant("my.toml", "bsm1", "\n".join(lines))).warnings
    assert warning.code == "no_effect"
    assert warning.text.startswith("my.toml: ") and f"{idle}: has no effect" in warning.text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("units.settler.Q_w = 600\nschedules.settler.Q_w = [[0, 300]]", "units.settler.Q_w: has no effect: it follows a schedule"),
        ("units.reactor.nitrate_control = 2\nschedules.reactor.Q_a = [[0, 9]]", "schedules.reactor.Q_a: has no effect"),
        ("spin_up = 9", "spin_up: has no effect"),
        ("units.accountant.leak_frac = 0.01", "leak_frac: has no effect: no equation"),
    ],
)  # fmt: skip
def test_a_key_without_effect_reaches_the_warnings_of_show_and_run(text, expected):
    (warning,) = outgas.show(variant("my.toml", "bsm1", text)).attrs["warnings"]
    assert expected in warning and warning in outgas.steady("my.toml").summary["warnings"]


def test_a_value_holds_until_a_schedule_in_its_own_file_begins():
    result = run(variant("my.toml", "bsm1", "units.settler.Q_w = 400\nschedules.settler.Q_w = [[0.5, 300]]"))
    assert (result.streams.Q["sludge"], result.summary["warnings"]) == (pytest.approx(350), [])


def test_a_schedule_and_a_signal_in_one_layer_are_refused():
    assert "has a schedule as well" in refusal(variant("my.toml", "bsm1", "\n".join(list(FORMS.values())[1:3])))


def test_a_copy_of_each_shipped_plant_has_no_idle_setting():
    for name in shipped():
        assert outgas.show(outgas.new(f"{name}-copy.toml", source=name)).attrs["warnings"] == []


def test_messages_blame_what_the_user_wrote_and_list_the_influents_mistakes_too():
    text = "influent.mean = {COD = -800, S_NHH = 4}\nunits.reactr.V = 9\nunits.reactor.V = [1, 2, 3, 4]\nunits.x.kind = 'qq'"
    found = refusal(variant("my.toml", "urban", text))
    assert (
        "my.toml: units.reactor.V: makes 4 tanks, but the inherited kLa has 5 values" in found and "urban:" not in found
    )
    assert "my.toml: units.reactr: is a new unit with no kind; did you mean 'reactor'?" in found
    assert "influent COD: -800 is out of range" in found and "did you mean 'S_NH'?" in found
    assert "sbr, batch" in found


OPTIONS = {
    "settler.Q_w": 450, "reactor.Q_a": 9e4, "reactor.kLa": [1, 2, 3, 4, 5], "reactor.kLa[4]": 7, "reactor.V": 999,
    "reactor.oxygen.setpoint": 1, "reactor.oxygen_control": [4, 5], "settler.i_XB": 0.07, "influent.generate.people": 5e4,
    "influent.mean.T": 11, "reactor.kinetics": "asmg1",
}  # fmt: skip
BASES = (*FORMS.values(), "units.reactor.oxygen_control = 5\nunits.reactor.oxygen.share = [0, 0, 1, 1, 1]")


@settings(max_examples=25)
@given(st.sampled_from(BASES), st.lists(st.sampled_from(list(OPTIONS)), max_size=3, unique=True))
def test_a_written_plant_is_the_merged_one(tmp_path_factory, base, keys):
    folder, fitted = tmp_path_factory.getbasetemp(), {"reactor.i_XB": 1 / 13, "reactor.V[2]": 1000 / 3}
    base, options = variant(folder / "base.toml", "bsm1", base), {key: OPTIONS[key] for key in keys}
    with contextlib.suppress(outgas.InputError):
        assemble(file := plant_file(base, options))
        expected = outgas.show(base, set={k: v for k, v in options.items() if "i_XB" not in k} | fitted)
        path = Path(folder, "fit", "fitted.toml")
        write(path, fitted_text(base, path, file, fitted, "fitted: test"))
        try:
            written = outgas.show(path)
        except outgas.InputError as error:
            pytest.fail(str(error))
        assert written[["value", "driven_by"]].equals(expected[["value", "driven_by"]])
        assert written.attrs["influent"] == expected.attrs["influent"]


def test_another_currency_drops_the_earlier_prices():
    plant = variant("my.toml", "bsm1", 'prices = { currency = "EUR", power = 0.2, sludge = 300 }')
    assert set(plant_file(plant, {"prices.currency": "EUR", "prices.power": 1}).prices) == {
        "currency",
        "power",
        "sludge",
    }
    changed = plant_file(plant, {"prices.currency": "SEK", "prices.power": 2})
    assert set(changed.prices) == {"currency", "power"} and "no longer hold" in changed.notes[0]
