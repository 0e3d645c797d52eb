import casadi as ca
import numpy as np
import pytest
from scipy import stats

import outgas
from outgas_orchestrator.plant.schedule import Schedule
from outgas_units.treatment.activated_sludge import activated_sludge
from outgas_units.treatment.control.controls import gaussian

LOOPS = {"reactor.oxygen_control": [3, 4, 5], "reactor.ammonium_control": 5, "reactor.nitrate_control": 2}


def plant(tmp_path, text):
    (tmp_path / "my.toml").write_text(f'format = 1\nextends = "bsm1"\n{text}')
    return tmp_path / "my.toml"


def test_each_loop_holds_its_set_point():
    states = outgas.steady(
        "bsm1", set=LOOPS | {"reactor.ammonium.setpoint": 2, "reactor.nitrate.setpoint": 1.5}
    ).summary["states"]
    assert states["reactor.tank[5].S_NH"] == pytest.approx(2, rel=1e-5)
    assert states["reactor.tank[2].S_NO3"] == pytest.approx(1.5, rel=1e-5)
    assert states["reactor.tank[3].S_O"] == pytest.approx(states["reactor.tank[5].S_O"], rel=1e-5)


def test_a_saturated_loop_does_not_wind_up():
    states = outgas.steady("bsm1", set=LOOPS | {"reactor.ammonium.setpoint": 0, "reactor.oxygen.high": 100}).summary[
        "states"
    ]
    error = 3 - states["reactor.tank[3].S_O"]
    assert error > 1
    # At rest, K e / T_i = (bias + K e + I - high) / T_t.
    assert states["reactor.oxygen.integral[3]"] == pytest.approx(25 * error / 2 + 100 - 120 - 25 * error, rel=1e-5)


def test_intermittent_aeration_need_not_align_with_the_step(tmp_path):
    path = plant(tmp_path, "spin_up = 3\n[units.reactor]\nintermittent = [4]\naeration = {cycle = 40, on_frac = 0.5}")
    series = outgas.run(path, days=1).timeseries
    assert series["reactor.control.kLa[4]"].iloc[:4].tolist() == pytest.approx([240, 80, 80, 240])
    assert series["reactor.control.kLa[3]"].mean() == pytest.approx(240)
    assert series["reactor.energy.aeration"].mean() == pytest.approx(8 / 1800 * 1333 * (240 + 120 + 84))


def test_the_noise_is_white_standard_normal_and_seeded():
    draw, stream = ca.SX.sym("draw"), ca.SX.sym("stream")
    noise = ca.Function("noise", [draw, stream], [gaussian(draw, stream)]).map(50000)
    first, second = (noise(np.arange(-100, 49900), seed).full().ravel() for seed in (129, 130))
    assert stats.kstest(first, "norm").pvalue > 0.001
    for other in (second, np.roll(first, 1), np.roll(first, 2), np.roll(first, 1440)):
        assert abs(np.corrcoef(first, other)[0, 1]) < 0.02


def test_a_sensor_reaches_90_percent_in_its_response_time():
    model = activated_sludge(oxygen_control=4, nitrate_control=2, lags=True)
    for loop, tank, component, stages, minutes in (("oxygen", 4, "S_O", 2, 1), ("nitrate", 2, "S_NO3", 8, 10)):
        first = f"{loop}.sensor[{tank}].stage[1]"
        rate = model.evaluate({f"tank[{tank}].{component}": 1, first: 0})[f"der({first})"]
        assert f"{loop}.sensor[{tank}].stage[{stages}]" in model.states
        assert stats.gamma.cdf(rate * minutes / 1440, stages) == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize("engine", ["pythonfmu", "fused"])
def test_schedules_reach_the_unit(tmp_path, engine):
    text = "[schedules]\nsettler.Q_w = [[0.3, 500]]\nsettler.Q_r = {every = 0.5, values = [[0.1, 10000], [0.2, 20000]]}"
    streams = outgas.run(plant(tmp_path, text), days=1, engine=engine).streams
    assert streams.Q["settler.waste_sludge"] == pytest.approx(0.3 * 385 + 0.7 * 500)
    assert streams.Q["settler.return_sludge"] == pytest.approx(0.2 * 10000 + 0.8 * 20000)


def test_a_schedules_mean_counts_changes_inside_a_step():
    assert Schedule.parse([[0.25, 4]], None, 0).means(np.array([0, 86400.0, 172800])).tolist() == [3, 4]


def test_a_signal_moves_a_setting(tmp_path):
    path = plant(tmp_path, '[signals]\nreactor.Q_a = "settler.overflow.Q"')
    pumping = outgas.steady(path, engine="pythonfmu").summary["means"]["reactor.energy.pumping"]
    assert pumping == pytest.approx(0.004 * (18446 - 385))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("schedules.settler.A = [[0, 1]]", "'settler.A' is not a setting that can move"),
        ("schedules.settler.Q_w = [[1, 1], [1, 2]]", "the days must rise"),
        ("schedules.settler.Q_w = [[1, -1]]", "-1 is out of range"),
        ('schedules.settler.Q_w = [[1, "a"]]', "pair 1 is not two numbers"),
        ("schedules.settler.Q_w = {every = 1, values = [[2, 1]]}", "`every` must be"),
        ('signals.settler.Q_w = "reactor.outlet.QQ"', "did you mean 'reactor.outlet.Q'?"),
        ("units.reactor.oxygen_control = 9", "oxygen_control names tank 9"),
        ("units.reactor.ammonium_control = 5", "needs an oxygen loop"),
    ],
)
def test_bad_control_is_refused(tmp_path, text, expected):
    with pytest.raises(outgas.InputError) as raised:
        outgas.show(plant(tmp_path, text))
    assert expected in str(raised.value)
