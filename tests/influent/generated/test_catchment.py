import pytest

import outgas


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
