"""The state in which a scheduled plant starts."""

import pytest

import outgas
from support import variant

pytestmark = pytest.mark.usefixtures("in_tmp_path")
# BSM1's published steady state, with 385 m3/d of waste sludge.
X_BH, EFFLUENT_TSS = 2559.3436, 12.4969


@pytest.mark.parametrize("hours", ["[[0, 1540], [0.25, 0]]", "[[0.25, 1540], [0.5, 0]]"])
def test_a_repeating_schedule_counts_with_its_mean_over_the_cycle(hours):
    plant = variant("my.toml", "bsm1", f"schedules.settler.Q_w = {{ every = 1, values = {hours} }}")
    rest = outgas.steady(plant)
    assert rest.summary["states"]["reactor.tank[5].X_BH"] == pytest.approx(X_BH, rel=1e-3)
    assert rest.streams.Q["sludge"] == pytest.approx(385)
    assert "The plant has settled on settler.Q_w = 385 (its mean over the cycle)." in rest.summary["notes"]
    for engine in ("native", "fused"):
        assert outgas.run(plant, days=2, engine=engine).streams.TSS["effluent"] == pytest.approx(EFFLUENT_TSS, rel=0.03)


def test_a_weekly_schedule_counts_with_the_whole_week():
    plant = variant("my.toml", "bsm1", "schedules.settler.Q_w = { every = 7, values = [[0, 539], [5, 0]] }")
    assert outgas.steady(plant).streams.Q["sludge"] == pytest.approx(385)


def test_a_one_off_schedule_counts_with_its_mean_over_the_first_day():
    pause = "\n".join(
        f'schedules."reactor.kLa[{i}]" = [[0, 0], [0.01, {kLa / 0.99}]]' for i, kLa in ((3, 240), (4, 240), (5, 84))
    )
    plant = variant("my.toml", "bsm1", pause)
    assert outgas.steady(plant).streams.S_NH["effluent"] == pytest.approx(1.7333, rel=1e-3)
    assert outgas.run(plant, days=2, engine="fused").streams.S_NH["effluent"] == pytest.approx(1.7333, rel=0.1)


def test_the_first_day_is_that_of_the_period():
    plant = variant("my.toml", "bsm1", "schedules.settler.Q_w = [[0, 100], [5, 370], [5.5, 400], [6, 0]]")
    assert outgas.steady(plant, start=5).streams.Q["sludge"] == pytest.approx(385)
    first = outgas.run(plant, start=5, days=0.25, engine="fused").timeseries.iloc[0]
    assert first["effluent.TSS"] == pytest.approx(EFFLUENT_TSS, rel=5e-3)
