"""Air and power against worked examples: the plant without nitrification of Metcalf & Eddy (2014), and QSDsan's own case."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from outgas_units.treatment.activated_sludge import activated_sludge
from outgas_units.treatment.aeration.aerators import clean_water_saturation

DIFFUSED = activated_sludge(tanks=1, kinetics="asmg1", aerators="diffusers", intermittent=True)
SURFACE = activated_sludge(tanks=1, kinetics="asmg1", aerators="surface")
TEXTBOOK = {
    "V[1]": 3000, "air[1]": 3269, "tank[1].T": 12, "T_air": 12, "altitude": 500, "depth": 4.4, "SOTE_per_m": 0.35 / 4.4,
    "alpha[1]": 0.5, "fouling": 0.9, "beta": 0.95, "tank[1].S_O": 2, "tank[1].S_N2O": 0.1, "x_N2O": 0,
}  # fmt: skip


def saturation(model, values):
    """Where the line of transfer against dissolved oxygen crosses zero."""
    at_0, at_1 = (model.evaluate(values | {"tank[1].S_O": S_O})["balance.oxygen"] for S_O in (0, 1))
    return at_0 / (at_0 - at_1)


@pytest.mark.parametrize(("T", "g_m3"), [(5, 12.77), (10, 11.29), (15, 10.08), (20, 9.09), (25, 8.26), (30, 7.56)])
def test_clean_water_holds_the_tabulated_oxygen(T, g_m3):
    assert clean_water_saturation(T) == approx(g_m3, abs=0.006)


def test_the_textbooks_air_meets_its_demand_and_takes_its_power():
    found = DIFFUSED.evaluate(TEXTBOOK)
    assert saturation(DIFFUSED, TEXTBOOK) == approx(11.29, rel=0.002)
    assert found["control.kLa[1]"] == approx(102.9, rel=0.002)
    assert found["balance.oxygen"] / 24 == approx(111.2, rel=0.002)
    assert found["energy.aeration"] / 24 == approx(63.2, rel=0.002)
    assert found["aeration.air"] == found["control.air[1]"] == approx(3269)


def test_the_same_air_strips_the_N2O():
    assert DIFFUSED.evaluate(TEXTBOOK)["N2O.stripped[1]"] == approx(9.28, rel=0.005)


def test_the_emission_follows_the_airflow_and_hardly_alpha():
    def stripped(change):
        return DIFFUSED.evaluate(TEXTBOOK | change)["N2O.stripped[1]"] / 9.28

    assert stripped({"air[1]": 2 * 3269}) == approx(2, rel=0.005)
    # Saturated bubbles would carry 10.0 kg N/d.
    assert 1 < stripped({"alpha[1]": 1}) < 10.0 / 9.28


def test_clean_water_takes_the_air_of_an_independent_code():
    """12 470.65 standard m3/d give a kLa of 100 at 20 degC, 1039 kg O2/d and a saturation of 9.87."""
    values = {"V[1]": 1000, "air[1]": 12470.65 / 24 * 273.15 / 293.15, "depth": 3.7, "SOTE_per_m": 0.3 / 3.7}
    values |= {"tank[1].T": 20, "alpha[1]": 1, "fouling": 1}
    assert saturation(DIFFUSED, values) == approx(9.87, rel=0.002)
    clean = DIFFUSED.evaluate(values | {"beta": 1, "tank[1].S_O": 0})
    assert clean["balance.oxygen"] == approx(1039, rel=0.005)
    assert clean["control.kLa[1]"] * 1.024**5 == approx(100, rel=0.005)


@pytest.mark.parametrize(("depth", "kWh"), [(5, 0.021), (3.5, 0.016)])
def test_a_blower_takes_the_usual_energy_for_each_normal_m3(depth, kWh):
    assert DIFFUSED.evaluate({"air[1]": 1000, "depth": depth})["energy.aeration"] / 24000 == approx(kWh, abs=0.0005)


def test_a_surface_aerator_gives_its_rating_and_strips_into_fresh_air():
    values = {"V[1]": 1000, "power[1]": 40, "SAE": 1.8, "alpha[1]": 1, "beta": 1, "tank[1].T": 20, "tank[1].S_O": 0}
    found = SURFACE.evaluate(values | {"tank[1].S_N2O": 0.1, "x_N2O": 0})
    assert found["balance.oxygen"] == approx(24 * 40 * 1.8, rel=0.001) and found["energy.aeration"] == approx(24 * 40)
    kLa = 24 * 40 * 1.8 / 9.09
    assert found["N2O.stripped[1]"] == approx(math.sqrt(1.77 / 2.12) * kLa * 0.1, rel=0.001)
    assert "aeration.air" not in found


def test_no_air_leaves_only_the_surface():
    found = DIFFUSED.evaluate(TEXTBOOK | {"air[1]": 0})
    kLa = 2 * 1.024**-3
    assert found["balance.oxygen"] == approx(3 * kLa * (0.95 * 0.9418 * 10.777 - 2), rel=0.001)
    assert found["energy.aeration"] == 0 and found["N2O.stripped[1]"] == approx(0.3 * kLa * 0.9137, rel=0.001)


@pytest.mark.parametrize("loop", [[2], 2])
def test_a_loop_gets_no_more_than_the_greatest_airflow_and_does_not_wind_up(loop):
    model = activated_sludge(tanks=2, aerators="diffusers", oxygen_control=loop)
    starved = {"tank[2].S_O": 0, "air_max[2]": 500, "air[1]": 900, "air_max[1]": 700}
    found = model.evaluate(starved)
    assert (found["control.air[1]"], found["control.air[2]"]) == approx((700, 500))
    # At rest, K e / T_i = (wanted - given) / T_t, with K e = 50 and T_t / T_i = 1/2.
    integral = found["control.kLa[2]"] + 25 - 50 - 120
    assert model.evaluate(starved | {"oxygen.integral[2]": integral})["der(oxygen.integral[2])"] == approx(0, abs=1e-3)


STEP_FED = activated_sludge(tanks=3, step_feed=True)


@given(st.lists(st.floats(0, 1), min_size=3, max_size=3))
def test_step_feed_deals_out_all_the_inflow_whatever_the_shares(shares):
    values = {f"feed_split[{i}]": share for i, share in enumerate(shares, 1)} | {"inlet.Q": 4000, "inlet.S_I": 38}
    found = STEP_FED.evaluate(values)
    # Every tank holds 28 g/m3 in 4000 m3, so each gains its share of 10 g/m3 a day.
    gains = [found[f"der(tank[{i}].S_I)"] for i in (1, 2, 3)]
    assert sum(gains) == approx(10)
    if sum(shares) > 1e-3:
        assert gains == approx([10 * share / sum(shares) for share in shares], abs=1e-6)
