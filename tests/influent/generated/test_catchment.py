import json

import pytest

import outgas
from support import outgas_command


def loads(**catchment):
    mean = outgas.influent.generate(**catchment).attrs["mean"]
    return mean["Q"], mean["Q"] * mean["COD"] / 1000


def test_people_industry_and_groundwater_add_up():
    Q, COD = loads(people=50000)
    assert pytest.approx((20648.361 / 2, 20648.361 / 2 * 0.59252814)) == (Q, COD)
    assert loads(people=50000, industry=10000, infiltration=3000) == pytest.approx(
        (Q + 600 + 3000, COD + 1200), rel=1e-3
    )


def test_seeded_rain_repeats_and_adds_water_but_no_load():
    dry, wet = loads(), loads(rain=700, seed=1)
    assert wet == loads(rain=700, seed=1) != loads(rain=700, seed=2)
    assert wet[0] - dry[0] == pytest.approx(0.7 * 15e5 / 365, rel=0.3) and wet[1] == pytest.approx(dry[1], rel=3e-3)


def test_a_rainfall_table_gives_its_runoff_and_a_first_flush(tmp_path):
    (tmp_path / "rain.csv").write_text(
        "time,Rain (mm)\n2024-01-01 00:00,0\n2024-01-04 23:00,0\n2024-01-05 00:00,10\n2024-01-05 01:00,0\n2024-01-05 02:00,0"
    )
    flat = {"days": 8, "daily": 0, "weekly": 0, "seasonal": 0}
    dry, wet = outgas.influent.generate(**flat), outgas.influent.generate(rainfall=tmp_path / "rain.csv", **flat)
    assert (wet.Q - dry.Q).sum() / 96 == pytest.approx(0.01 * 15e5)
    solids = wet.Q * wet.TSS / (dry.Q * dry.TSS)
    assert solids[:3.9].max() < 1 and solids[4:4.1].max() > 2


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
