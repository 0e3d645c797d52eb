import json
import tomllib
from pathlib import Path

import pytest

import outgas
from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.plant.sizing import misfit, without_rule
from outgas_orchestrator.plant.unit import Unit
from outgas_orchestrator.scenario.scenario import plant_file
from outgas_units.catalogue import KINDS
from outgas_units.core.water import BSM2_INFLUENT
from support import EXAMPLES, PROMISES, outgas_command, own_unit, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")


def sewage(share, T):
    """That share of the benchmark's own load."""
    row = BSM2_INFLUENT | {"Q": share * BSM2_INFLUENT["Q"], "T": T}
    rows = (",".join(map(str, (day, *row.values()))) for day in (0, 1))
    return write(f"in-{share}-{T}.csv", "\n".join([",".join(("time", *row)), *rows]))


def sized(name, source, *load):
    return outgas.show(outgas.new(name, source=source, size_for=sewage(*load)))


def test_half_the_load_gives_half_the_plant_and_the_same_mixed_liquor():
    half = sized("half.toml", "bsm2", 0.5, 14.86).value
    expected = {
        "primary.V": 450, "reactor.V[3]": 1500, "reactor.Q_a": 30972, "reactor.kLa[3]": 1.4 * 120, "settler.A": 750,
        "settler.Q_w": 150, "digester.V_liq": 1700, "digester.V_gas": 150, "storage.V_max": 80, "primary.f_PS": 0.007,
    }  # fmt: skip
    assert half[list(expected)].to_dict() == pytest.approx(expected, rel=0.01)
    streams = outgas.steady("half.toml").streams
    assert 3000 < streams.TSS["reactor.outlet"] < 3800, "the benchmark has 3708 with its carbon dose"
    assert half["digester.V_liq"] / streams.Q["digester.inlet"] == pytest.approx(3400 / 178.5, rel=0.05)


def test_cold_sewage_gets_larger_tanks_and_warm_sewage_no_smaller():
    assert sized("cold.toml", "bsm2", 1, 9.86).value["reactor.V[3]"] == pytest.approx(3000 * 1.1**5, rel=0.01)
    assert sized("warm.toml", "bsm2", 1, 25).value["reactor.V[3]"] == pytest.approx(3000, rel=0.01)


def test_sizing_again_applies_no_margin_twice():
    once = sized("once.toml", "urban", 0.3, 10).value
    assert sized("twice.toml", "once.toml", 0.3, 10).value.equals(once)
    direct = sized("direct.toml", "urban", 0.6, 20).value
    assert sized("warmer.toml", "once.toml", 0.6, 20).value.to_dict() == pytest.approx(direct.to_dict(), rel=0.01)


def test_a_plant_that_the_first_release_sized_gets_no_margin_twice():
    again = outgas.new("again.toml", source=PROMISES / "0.1.0/sized.toml", size_for=PROMISES / "inputs/lab.csv")
    assert outgas.show(again).value.equals(outgas.show(PROMISES / "0.1.0/sized.toml").value)


def test_a_loop_survives_the_values_that_the_first_release_wrote_for_its_tanks():
    variant("loop.toml", "bsm2", "units.reactor.oxygen_control = [3]")
    text = 'source = "assumed: scaled to the load"\nsized_for.Q = 1\nunits.reactor.kLa = [0, 0, 1, 1, 1]'
    assert outgas.show(variant("old.toml", "loop.toml", text)).driven_by["reactor.kLa[3]"] == "the loop oxygen_control"


def test_the_uct_recycle_follows_the_flow():
    assert sized("my.toml", "uct", 0.25, 20).value["reactor.Q_u"] == pytest.approx(20648 / 4, rel=0.01)


def test_loops_stay_and_their_limits_are_scaled():
    base = variant("loops.toml", "bsm2", "units.reactor = { oxygen_control = [3, 4], nitrate_control = 2 }")
    shown = sized("my.toml", base, 0.5, 15)
    assert set(shown.index[shown.driven_by != ""]) == {"reactor.kLa[3]", "reactor.kLa[4]", "reactor.Q_a"}
    assert shown.value[["reactor.nitrate.high", "reactor.kLa[5]"]].tolist() == pytest.approx([92230 / 2, 84], rel=0.01)


def test_the_sewers_length_is_written_for_the_user_to_replace():
    sized("my.toml", "urban", 0.005, 15)
    assert "length = 5000.0  # Length (m): NOT scaled" in Path("my.toml").read_text()


def test_air_and_power_follow_the_oxygen_demand_and_kLa_falls_in_larger_tanks():
    air = "air = [100, 0, 0, 0, 0]\n'air_max[4]' = 3000"
    shown = sized("air.toml", variant("a.toml", "town", f"[units.reactor]\n{air}"), 0.5, 9.86).value
    assert shown[["reactor.air[1]", "reactor.air_max[4]"]].tolist() == pytest.approx([50, 1500], rel=0.01)
    assert "air_max[3]" not in Path("air.toml").read_text(), "no limit stays no limit"
    rotors = variant("b.toml", "town", "units.reactor = { aerators = 'surface', power_max = 80 }")
    assert sized("power.toml", rotors, 0.5, 9.86).value["reactor.power_max[3]"] == pytest.approx(40, rel=0.01)
    assert sized("kLa.toml", "bsm2", 1, 9.86).value["reactor.kLa[3]"] == pytest.approx(1.4 * 120 / 1.1**5, rel=0.01)


def test_a_target_stays_and_a_sludge_age_grows_in_the_cold():
    age = outgas.show("town").value["reactor_target.SRT"]
    shown = sized("my.toml", "town", 0.5, 9.86)
    assert shown.value["reactor_target.SRT"] == pytest.approx(age * 1.1**5, rel=0.01)
    assert "target" in shown.driven_by["settler.Q_w"] and "Q_w" not in Path("my.toml").read_text()
    solids = variant("solids.toml", "town", "targets.reactor.MLSS = 3000")
    assert sized("other.toml", solids, 0.5, 9.86).value["reactor_target.MLSS"] == 3000


def test_an_sbrs_batch_follows_the_flow_and_not_the_load():
    shown = sized("my.toml", variant("top.toml", "sbr", "units.reactor.V_max = 31000"), 0.1, 5).value
    assert shown["reactor.V_max"] - shown["reactor.V_min"] == pytest.approx(8000 * 2065 / 40000, rel=0.01)


@pytest.mark.parametrize("source", ["town", "ditch", "sbr", "mbr"])
def test_each_plant_nitrifies_and_keeps_its_sludge_at_any_size(source):
    for number, table in enumerate((sewage(0.005, 10), EXAMPLES / "lab.csv", sewage(4, 20))):
        summary = outgas.run(
            outgas.new(f"{number}.toml", source=source, size_for=table), days=1, engine="fused"
        ).summary
        effluent = summary["streams"]["effluent"]
        assert effluent["S_NH"] < 2 and effluent["TSS"] < 25, table
        assert 1500 < summary["operation"]["reactor"]["MLSS"] < 8000, table
        assert [warning for warning in summary["warnings"] if not warning.startswith("N2O on site")] == []


def test_a_load_is_not_called_far_off_when_every_size_is_the_users():
    def is_warned(own):
        plant = assemble(plant_file(variant("my.toml", "sbr", own)))
        return bool(misfit(plant, {"Q": 3000, "COD": 1500, "TKN": 140}))

    assert is_warned("") and is_warned("units.reactor.V_min = 2200")
    assert not is_warned("units.reactor = { V_min = 2200, Q_w = 120 }")
    assert is_warned("sized_for.Q = 9000\nunits.reactor = { V_min = 2200, Q_w = 120 }")


OPTIONS = {
    "activated_sludge": {"layout": "uct", "nitrate_control": 2, "aerators": "diffusers"},
    "rising_main": {"wet_well": True},
    "sbr": {"top": True, "aerators": "surface"},
    "settler": {"blanket": True},
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_built_in_size_has_a_rule(kind):
    assert without_rule(Unit(kind, KINDS[kind](**OPTIONS.get(kind, {})))) == []


def test_a_size_with_no_rule_is_pointed_out():
    own_unit('m.rate("out.y", m.parameter(Parameter("V", 7.0, "m3", "Volume", assumed("test"))), "m3", "y")')
    sized("my.toml", variant("base.toml", "bsm1", 'units.f.kind = "unit.py"'), 0.5, 15)
    assert "V = 7.0  # NOT scaled" in Path("my.toml").read_text()


def test_names_stay_text_in_a_written_plant():
    name, header = 'a "b" #\\ä\x7f.csv', 'In "flow" = #1'
    write(name, f"time;{header};COD\n0;100;500\n1;100;500\n")
    written = tomllib.loads(outgas.new("my.toml", size_for=name, column={"Q": header}, unit={"Q": "m3/h"}).read_text())
    assert written["influent"] == {"file": name, "column": {"Q": header}, "unit": {"Q": "m3/h"}}


def test_a_plant_sized_for_a_sheet_nitrifies_and_an_unsized_one_warns(tmp_path):
    rows = (f"{day}.03.2024;{40 + day % 3};{800 if day % 2 else ''};70;10,5" for day in range(13, 19))
    (tmp_path / "Kläranlage.csv").write_text("\n".join(["Datum;Zulauf;CSB;Nges;Temperatur", *rows]))
    reading = ["--column", "Q=Zulauf", "--unit", "Q=L/s"]
    assert (
        outgas_command("new", "plants/my.toml", "--size-for", "Kläranlage.csv", *reading, cwd=tmp_path).returncode == 0
    )
    summary = json.loads(outgas_command("run", "plants/my.toml", "--json", cwd=tmp_path).stdout)
    assert (
        summary["streams"]["influent"]["Q"] == pytest.approx(41 * 86.4) and summary["streams"]["effluent"]["S_NH"] < 3
    )
    assert [warning[:11] for warning in summary["warnings"]] == ["N2O on site"], "uncalibrated ASMG1 emits too little"
    assert any("TSS is not measured" in note for note in summary["notes"])
    assert (
        "far from what the plant was sized for"
        in outgas_command("steady", "--influent", "Kläranlage.csv", *reading, cwd=tmp_path).stderr
    )
    with pytest.raises(outgas.InputError, match="lacks a flow"):
        (tmp_path / "other.csv").write_text((tmp_path / "Kläranlage.csv").read_text())
        outgas.run(tmp_path / "plants/my.toml", influent=tmp_path / "other.csv")
