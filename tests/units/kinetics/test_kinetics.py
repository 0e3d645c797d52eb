"""Matrices and rates against their published forms, and the refusal of faulty processes."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import root

from outgas_units.core.errors import InputError
from outgas_units.kinetics import by_name
from outgas_units.kinetics.matrix import BALANCE, Kinetics, Process
from outgas_units.kinetics.methanotrophs import METHANOTROPHS
from outgas_units.treatment.activated_sludge import activated_sludge


def decay(biomass, i):
    return {biomass: -1, "X_S": 0.92, "X_P": 0.08, "X_ND": i - 0.08 * 0.06}


def grows(biomass, i, ammonia=0.0, alkalinity=0.0, **others):
    return {biomass: 1, "S_NH": ammonia - i, "S_ALK": (alkalinity - i) / 14, **others}


def heterotroph_rows(i):
    return {
        "aerobic growth of heterotrophs": grows("X_BH", i, S_S=-1 / 0.67, S_O=1 - 1 / 0.67),
        "decay of heterotrophs": decay("X_BH", i),
        "ammonification": {"S_ND": -1, "S_NH": 1, "S_ALK": 1 / 14},
        "hydrolysis of organics": {"X_S": -1, "S_S": 1},
        "hydrolysis of organic nitrogen": {"X_ND": -1, "S_ND": 1},
    }


def assert_rows(kinetics, expected):
    found = kinetics.matrix()
    assert set(found) == set(expected)
    for name, row in expected.items():
        assert found[name] == approx(row, abs=1e-11), name


def test_asm1_matrix():
    d, n = 0.33 / (2.86 * 0.67), 1 / 0.24
    rows = {
        "anoxic growth of heterotrophs": grows("X_BH", 0.08, 0, d, S_S=-1 / 0.67, S_NO3=-d, N2=d),
        "growth of nitrifiers": grows("X_BA", 0.08, -n, -2 * n, S_NO3=n, S_O=1 - 4.57 * n),
        "decay of nitrifiers": decay("X_BA", 0.08),
    }
    assert_rows(by_name("asm1"), heterotroph_rows(0.08) | rows)


def test_asmg1_matrix():
    i, Y = 0.086, 0.9 * 0.67
    a = (1 - Y) / (8 / 7 * Y)
    b, n, k, d = 2 * a, 1 / 0.18, 1 / 0.06, 1 / (0.83 * 0.18)
    rows = {
        "growth of heterotrophs on nitrate": grows("X_BH", i, S_S=-1 / Y, S_NO3=-a, S_NO2=a),
        "growth of heterotrophs on nitrite": grows("X_BH", i, 0, b, S_S=-1 / Y, S_NO2=-b, S_NOg=b),
        "growth of heterotrophs on NO": grows("X_BH", i, S_S=-1 / Y, S_NOg=-b, S_N2O=b),
        "growth of heterotrophs on N2O": grows("X_BH", i, S_S=-1 / Y, S_N2O=-b, N2=b),
        "growth of ammonia oxidisers": grows("X_BA", i, -n, -2 * n, S_NO2=n, S_O=1 - 24 / 7 * n),
        "growth of nitrite oxidisers": grows("X_NOB", i, S_NO2=-k, S_NO3=k, S_O=1 - 8 / 7 * k),
        "ammonia oxidisers reduce nitrite": grows("X_BA", i, -d, S_NO2=-d, S_NOg=2 * d, S_O=1 - 16 / 7 * d),
        "ammonia oxidisers reduce NO": grows(
            "X_BA", i, -d, -2 * d, S_NO2=d, S_NOg=-2 * d, S_N2O=2 * d, S_O=1 - 16 / 7 * d
        ),
        "decay of ammonia oxidisers": decay("X_BA", i),
        "decay of nitrite oxidisers": decay("X_NOB", i),
    }
    assert_rows(by_name("asmg1"), heterotroph_rows(i) | rows)


def test_methanotroph_matrix():
    growth = grows("X_MOB", 0.08, S_CH4=-1 / 0.19, S_O=1 - 1 / 0.19)
    assert_rows(METHANOTROPHS, {"growth of methanotrophs": growth, "decay of methanotrophs": decay("X_MOB", 0.08)})


@pytest.mark.parametrize(("T", "constants"), [(15, (4, 0.3, 0.5, 0.05, 3, 0.05)), (10, (3, 0.2, 0.3, 0.03, 2.5, 0.04))])
def test_asm1_rates_at_both_benchmark_temperatures(T, constants):
    mu_H, b_H, mu_A, b_A, k_h, k_a = constants
    tank = {"T": T, "S_S": 5, "S_O": 0.6, "S_NO3": 2, "S_NH": 3, "S_ND": 1, "X_S": 50, "X_BH": 2000, "X_BA": 100}
    still = {"inlet.Q": 0, "return_sludge.Q": 0}
    found = activated_sludge(1).evaluate(still | {f"tank[1].{name}": value for name, value in tank.items()})
    electrons = 0.75 + 0.8 * 0.25 * 0.8
    growth, nitrifiers = mu_H / 3 * electrons * 2000, mu_A * 0.75 * 0.6 * 100
    expected = {
        "X_BH": growth - b_H * 2000,
        "X_BA": nitrifiers - b_A * 100,
        "S_S": k_h * electrons * 2000 * 50 / 250 - growth / 0.67,
        "S_NH": k_a * 2000 - 0.08 * (growth + nitrifiers) - nitrifiers / 0.24,
    }
    assert {name: found[f"der(tank[1].{name})"] for name in expected} == approx(expected)


def test_aeration_and_its_energy():
    tank = {"V[1]": 3000, "kLa[1]": 120, "tank[1].T": 15, "tank[1].S_O": 2}
    m = activated_sludge(1)
    assert m.evaluate(tank)["balance.oxygen"] == approx(3 * 120 * (8 - 2))
    bsm2 = activated_sludge().evaluate()
    assert (bsm2["energy.aeration"], bsm2["energy.mixing"]) == approx((4000, 24 * 0.005 * 3000))


# The five tanks of BSM1 with ASMG1 at steady state: Matlab column of the 2014 ring test.
RING = {
    "S_S": (4.062697, 2.387294, 1.546413, 1.314136, 1.148281),
    "X_S": (82.13591, 76.79186, 65.64421, 56.57702, 49.36399),
    "X_BH": (2402.727, 2403.536, 2407.531, 2409.767, 2410.731),
    "X_BA": (130.0092, 129.9734, 130.5028, 130.9456, 131.1748),
    "X_NOB": (45.49486, 45.48186, 45.67058, 45.82757, 45.90804),
    "S_O": (0.04307173, 0.003226587, 1.508882, 2.467752, 3.977574),
    "S_NH": (6.99873, 7.428426, 4.386912, 1.889639, 0.6148331),
    "S_NO3": (10.61469, 8.700786, 11.93974, 14.74451, 16.32687),
    "S_NO2": (0.219777, 0.2304478, 0.09555303, 0.02406857, 0.006861444),
    "S_NOg": (0.0104972, 0.0109037, 0.006250147, 0.001881662, 0.0005859131),
    "S_N2O": (0.005976732, 0.006424224, 0.003424425, 0.001023219, 0.0003070101),
    "S_ND": (0.9857581, 0.6534047, 0.6175314, 0.5766172, 0.5364766),
    "X_ND": (5.465306, 5.244861, 4.63002, 4.119377, 3.70565),
}


@pytest.mark.parametrize(
    ("tank", "V", "kLa", "emitted"),
    [(2, 1000, 2, 11.74006), (3, 1333, 240, 1000.99), (4, 1333, 240, 299.0999), (5, 1333, 240, 89.74359)],
)
def test_asmg1_tank_fed_by_the_one_before_matches_the_ring_test(tank, V, kLa, emitted):
    m = activated_sludge(1, "asmg1")
    point = m.starts | {"V[1]": V, "kLa[1]": kLa, "inlet.Q": 5 * 18446, "return_sludge.Q": 0}
    point |= {"depth": 0, "x_N2O": 0, "D_NO": 8.7e-11} | {f"inlet.{name}": c[tank - 2] for name, c in RING.items()}
    names, expected = [f"tank[1].{name}" for name in RING], np.array([c[tank - 1] for c in RING.values()])
    f, rows = m.equations(), [list(m.states).index(name) for name in names]

    def at(ratios):
        return point | dict(zip(names, ratios * expected, strict=True))

    def change(ratios):
        values = at(ratios)
        arguments = ([values[name] for name in group] for group in (m.parameters, m.inputs, m.states))
        return f(*arguments, 0)[0].full()[rows, 0] / expected

    steady = root(change, np.full(len(RING), 1.05))
    assert steady.success
    # The ring test's code has 1.14385714 for 8/7, which moves nitrite by about 0.1 %.
    assert steady.x == approx(1, abs=2e-3)
    assert 1000 * m.evaluate(at(steady.x))["N2O.stripped[1]"] == approx(emitted, rel=2e-3)


@pytest.mark.parametrize(
    ("makes", "message"),
    [
        ({"X_S": -1, "S_S": 0.999}, "does not conserve COD"),
        ({"X_ND": -1, "S_ND": 2}, "does not conserve nitrogen"),
        ({"S_ND": -1, "S_NH": 1}, "does not conserve charge"),
        ({"S_S": -1, "S_ND": BALANCE}, "does not conserve COD"),
        ({"S_S": -1, "X_BH": BALANCE}, "cannot be BALANCE"),
        ({"S_S": -1, "X_S": BALANCE, "S_I": BALANCE}, "do not fix"),
        ({"S_SS": -1}, "did you mean 'S_S'"),
    ],
)
def test_a_faulty_process_is_refused(makes, message):
    with pytest.raises(InputError, match=message):
        Kinetics("faulty", (), lambda c, p: [Process("leak", c.S_S, makes)])


def test_a_process_cannot_be_added_twice():
    with pytest.raises(InputError, match="defined twice"):
        METHANOTROPHS + METHANOTROPHS
