"""Sewer biofilm, stripping and methanotrophs, against closed forms and separately integrated examples."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from outgas_units.sewers import sewer_biofilm
from outgas_units.sewers.sewer import rising_main
from outgas_units.treatment.activated_sludge import activated_sludge
from outgas_units.treatment.aeration import stripping
from outgas_units.treatment.aeration.aerators import BY_KLA

FOLLOWED = ("S_F", "S_ac", "S_pro", "S_H2", "S_CH4", "S_H2S", "S_SO4")


def plug_flow(T=20, **parameters):
    """Four hours in a 150 mm pipe, with no hydrolysis. A cell with no flow is a travelling plug."""
    m = rising_main(cells=1)
    start = dict(zip(FOLLOWED, (100, 50, 10, 0, 0, 0, 15), strict=True)) | {"T": T}
    point = m.starts | {"diameter": 0.15, "eta_h": 0, "inlet.Q": 0} | parameters
    point |= {f"cell[1].{name}": value for name, value in start.items()}
    p, u, x = ([point[name] for name in group] for group in (m.parameters, m.inputs, m.states))
    f = m.equations()
    run = solve_ivp(lambda _, y: f(p, u, y, 0)[0].elements(), (0, 4 / 24), x, "LSODA", rtol=1e-8, atol=1e-9)
    return {name.removeprefix("cell[1]."): value for name, value in zip(m.states, run.y[:, -1], strict=True)}


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({}, (68.263, 42.296, 10.163, 0.0203, 27.228, 6.015)),
        ({"q3": 2, "q4": 0.5}, (89.948, 30.391, 6.070, 0.0009, 21.924, 5.833)),
        ({"q3": 20, "q4": 10}, (2.718, 75.372, 28.090, 13.093, 27.959, 6.384)),
        ({"q3": 0, "q4": 0, "k7": 0}, (100, 21.619, 10, 0, 19.166, 4.608)),
    ],
)
def test_plug_flow_in_a_rising_main(parameters, expected):
    end = plug_flow(**parameters)
    assert [end[name] for name in FOLLOWED] == approx([*expected, 15 - expected[-1]], abs=6e-4)


@pytest.mark.parametrize("T", [20, 28])
def test_acetate_alone_follows_the_integrated_monod_law(T):
    used = 4.44 * 1.06 ** (T - 20) * (4 / 0.15) * (4 / 24)
    left = brentq(lambda ac: 50 - ac + math.log(50 / ac) - used, 1e-6, 50)
    end = plug_flow(T, q3=0, q4=0, k6=0, k7=0)
    assert (end["S_ac"], end["S_CH4"]) == approx((left, 50 - left), rel=1e-6)


@pytest.mark.parametrize("process", sewer_biofilm.MATRIX)
def test_biofilm_conserves_cod_carbon_and_sulfur(process):
    # Carbon per COD, from the formulas of glucose, acetic acid, propionic acid and methane.
    composition = {
        "S_F": (1, 72 / 192, 0), "S_ac": (1, 24 / 64, 0), "S_pro": (1, 36 / 112, 0), "S_H2": (1, 0, 0),
        "S_CH4": (1, 12 / 64, 0), "CO2": (0, 1, 0), "S_SO4": (0, 0, 1), "S_H2S": (2, 0, 1),
    }  # fmt: skip
    made = sum(np.array(composition[name]) * value for name, value in sewer_biofilm.MATRIX[process].items())
    assert made == approx([0, 0, 0], abs=1e-14)


def test_sewer_hydrolysis_by_hand():
    cell = {"T": 25, "X_BH": 30, "X_fast": 160, "X_slow": 100}
    found = rising_main(1).evaluate({"inlet.Q": 0, "diameter": 0.2} | {f"cell[1].{k}": v for k, v in cell.items()})
    biomass = 30 * 1.07**5 + 0.15 * 10 * 20 * 1.05**5
    assert found["der(cell[1].X_fast)"] == approx(-0.21 * 5 * 160 / (160 + 1.5 * 30) * biomass)
    assert found["der(cell[1].X_slow)"] == approx(-0.21 * 0.5 * 100 / (100 + 0.5 * 30) * biomass)


def test_acids_cannot_exceed_the_substrate_they_are_part_of():
    empty = {f"cell[1].{name}": 0 for name in FOLLOWED}
    found = rising_main(1).evaluate(empty | {"inlet.S_S": 10, "inlet.S_ac": 30, "inlet.S_pro": 10, "eta_h": 0})
    flushing = 20648.361 / (math.pi * 0.3**2 * 5000)
    assert [found[f"der(cell[1].{name})"] / flushing for name in FOLLOWED[:3]] == approx([0, 7.5, 2.5], abs=1e-9)


def example(h=0.034):
    """20 degC constants of the stripping examples. `h` is the concentration in water over that in gas."""
    return {"theta_kLa": 1, "D_O2": 2.10e-9, "H_CH4": h / (8.314 * 293.15), "B_CH4": 0, "kLa_surface": 0}


def emitted(dissolved=1.0, kLa=240.0, h=0.034, **values):
    """g COD/d from 1333 m3."""
    p = SimpleNamespace(**{entry.name: entry.value for entry in (*stripping.PARAMETERS, *BY_KLA)} | example(h) | values)
    bubbles = stripping.Bubbles(p.kLa_per_air * p.depth, p.depth, 101325.0)
    return 1333 * float(stripping.stripping("CH4", dissolved, kLa, 20.0, bubbles, p))


PLAIN = 240 * math.sqrt(1.84 / 2.10) * 1333


def test_stripping_by_rising_bubbles():
    assert emitted() == approx(288251, abs=1)


@pytest.mark.parametrize("limit", [{"depth": 0}, {"h": 1e-9}])
def test_shallow_tanks_and_insoluble_gases_follow_plain_kla(limit):
    assert emitted(x_CH4=0, **limit) == approx(PLAIN)


def test_a_very_soluble_gas_leaves_in_saturated_bubbles():
    air = 240 * 1333 / (0.6 * 4)
    assert emitted(h=50, x_CH4=0) == approx(air / 50)


def test_stripping_stops_at_saturation_and_reverses_below_it():
    assert brentq(emitted, 0, 1) == approx(0.000205164, rel=1e-5)
    assert emitted(dissolved=0) < 0


def test_an_unaerated_tank_strips_only_through_its_surface():
    assert emitted(kLa=0) == 0
    assert emitted(kLa=0, kLa_surface=2, x_CH4=0) == approx(PLAIN / 120)


@pytest.mark.parametrize(
    ("influent", "oxidised", "stripped", "biomass"),
    [(2, 0, 0.97227, 0), (4, 0.28052, 0.69955, 1.9278), (20, 0.85611, 0.13991, 29.416), (40, 0.92805, 0.06995, 63.776)],
)
def test_methanotrophs_in_one_mixed_tank(influent, oxidised, stripped, biomass):
    """Oxygen is held at 2 g/m3, and the return sludge keeps solids for ten days."""
    m, Q, V = activated_sludge(tanks=1, methanotrophs=True), 18446, 6000
    point = m.starts | example() | {"V[1]": V, "kLa[1]": 120, "inlet.Q": Q, "inlet.S_CH4": influent}
    point |= {"return_sludge.Q": 0, "tank[1].T": 20, "tank[1].S_O": 2}
    f, states = m.equations(), list(m.states)

    def at(y):
        return point | {"tank[1].S_CH4": y[0], "tank[1].X_MOB": y[1], "inlet.X_MOB": y[1] * (1 - V / Q / 10)}

    def change(_, y):
        values = at(y)
        rates = f(*([values[name] for name in group] for group in (m.parameters, m.inputs, states)), 0)[0].elements()
        return [rates[states.index(f"tank[1].{name}")] for name in ("S_CH4", "X_MOB")]

    end = solve_ivp(change, (0, 600), [0.1, 5], "LSODA", rtol=1e-7, atol=1e-10).y[:, -1]
    found, load = m.evaluate(at(end)), Q * influent / 4000
    # The examples use the short form of the bubble law, which strips 0.05 % more.
    assert found["balance.methane_oxidised"] / load == approx(oxidised, abs=5e-4)
    assert found["gas.CH4"] / load == approx(stripped, rel=6e-4)
    assert end[1] == approx(biomass, rel=2e-3, abs=1e-6)
    if biomass:
        loss = 0.24 + 1 / 10
        assert end[0] == approx(0.24 * loss / (1.5 * 2 / 2.2 - loss), rel=1e-5)
