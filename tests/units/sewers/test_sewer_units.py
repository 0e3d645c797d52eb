"""The sewer units and the empirical equations, against worked values, closed forms and a separate integration."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import outgas
from outgas_units.estimates import empirical
from outgas_units.sewers import hydraulics
from outgas_units.sewers.sewer import gravity_sewer, rising_main
from outgas_units.treatment.aeration import stripping
from support import EXAMPLES

TREE = EXAMPLES / "sewer-tree.toml"
AREA, PERIMETER, VELOCITY = 0.0238168, 0.392623, 0.839744
"""Of 20 L/s in a 300 mm pipe at a slope of 0.005, with Manning's n 0.013."""
FILLING = AREA / (math.pi * 0.15**2)
KLA = {"parkhurst": 41.352, "jensen": 37.891, "owens": 481.53}


@pytest.mark.parametrize(
    ("equation", "arguments", "expected"),
    [
        (empirical.foley, (4 / 0.15, 4), 0.00708933),
        (empirical.chaosakul, (20, 2, 30), 0.00540935),
        (empirical.xu, (2, 0.25, 30), 0.5 * 1.628895),
        (empirical.willis_gravity, (20, 0.02, 0.3, 0.005), 0.224708),
        (empirical.willis_gravity, (25, 0.5, 1.0, 0.001), 1.21472),
        (empirical.willis_rising, (20, 0.3, 1, 1440), 1.035),
        (empirical.willis_rising, (25, 0.3, 48, 6), 1.44290),
        (empirical.willis_rising, (20, 0.3, 48, 30), 2.2623),
    ],
)
def test_empirical_equations(equation, arguments, expected):
    assert equation(*arguments) == approx(expected, rel=2e-5)


@pytest.mark.parametrize(("substrate", "flux"), [(100, 2.24), (50, 1.58392), (0, 0)])
def test_sediment_follows_lius_root_and_uses_cod(substrate, flux):
    no_biofilm = dict.fromkeys(("k1", "k2", "q3", "q4", "eta_h", "inlet.Q"), 0)
    found = rising_main(1).evaluate(no_biofilm | {"sediment_frac": 0.25, "cell[1].S_F": substrate})
    assert 1000 * found["balance.methane_made"] / (0.25 * math.pi * 0.6 * 5000) == approx(flux, rel=1e-5)
    assert found["der(cell[1].S_F)"] == approx(-found["der(cell[1].S_CH4)"])


def test_a_partly_filled_pipe():
    theta = hydraulics.angle(FILLING, np)
    wet = hydraulics.section(theta, 0.3, 0.005, 0.013, np)
    found = (0.15 * (1 - math.cos(theta / 2)), wet.perimeter, wet.velocity, wet.mean_depth)
    assert found == approx((0.11114, PERIMETER, VELOCITY, 0.0821955), rel=4e-5)
    assert wet.velocity / math.sqrt(9.81 * wet.mean_depth) == approx(0.935165, rel=1e-5)
    assert {name: hydraulics.kLa(name, wet, 0.005) for name in KLA} == approx(KLA, rel=2e-5)


def test_the_wetted_angle_holds_from_a_trickle_to_a_full_pipe():
    filling = np.geomspace(1e-6, hydraulics.FULLEST, 200)
    theta = hydraulics.angle(filling, np)
    assert (theta - np.sin(theta)) / (2 * math.pi) == approx(filling, rel=1e-8)


@pytest.mark.parametrize(("T", "h"), [(10, 0.0447), (15, 0.0409), (20, 0.0376), (25, 0.0347), (30, 0.0321)])
def test_solubility_of_methane(T, h):
    assert stripping.water_over_gas("CH4", T) == approx(h, abs=6e-5)


def released_per_day(relation, T=20):
    """The share of a gravity cell's methane that it releases in a day, and its outflow."""
    cell = {"cell[1].filling": FILLING, "cell[1].T": T * FILLING, "cell[1].S_CH4": 4 * FILLING}
    found = gravity_sewer(1, relation).evaluate(cell | {"length": 1000, "diameter": 0.3, "x_CH4": 0})
    return found["gas.CH4"] / AREA, found["outlet.Q"]


@pytest.mark.parametrize("relation", KLA)
@pytest.mark.parametrize("T", [20, 12])
def test_a_gravity_cell_passes_its_normal_flow_and_releases_by_its_kla(relation, T):
    assert released_per_day(relation, T) == approx((0.936 * KLA[relation] * 1.024 ** (T - 20), 1728), rel=3e-5)


def test_methane_left_after_a_kilometre():
    assert math.exp(-released_per_day("jensen")[0] * 1000 / VELOCITY / 86400) == approx(0.6133, abs=5e-5)


def with_air(in_air, more):
    """A kilometre of the worked pipe at 20 degC, with 4 g COD/m3 of methane in its water and `in_air` in its air."""
    cell = {"cell[1].filling": FILLING, "cell[1].T": 20 * FILLING, "cell[1].S_CH4": 4 * FILLING}
    cell |= {"cell[1].air.CH4": in_air * (1 - FILLING), "length": 1000, "diameter": 0.3, "x_CH4": 0}
    inert = dict.fromkeys(("k1", "k2"), 0) | {"inlet.Q": 1728, "inlet.S_CH4": 4}
    return gravity_sewer(1, headspace=True).evaluate(cell | inert | more)


@pytest.mark.parametrize("in_air", [0, 50, 200])
def test_methane_in_the_sewers_air_slows_or_reverses_the_transfer(in_air):
    """Equation 8.7 of Sharma et al. 2022, with 1/H = 0.0376. A mole of gas fills 24.055 L."""
    found = with_air(in_air, {})
    transfer = 0.936 * KLA["jensen"] * (4 - 0.0376 * in_air)
    assert found["der(cell[1].S_CH4)"] / FILLING == approx(-transfer, rel=3e-3)
    assert found["cell[1].air.x_CH4"] == approx(in_air / 64 * 0.024055, rel=1e-4)


@pytest.mark.parametrize(("inflow", "pushed_out"), [(1728, 0), (2728, 1000), (728, 0)])
def test_the_sewer_emits_what_its_air_carries_out_and_holds_the_rest(inflow, pushed_out):
    found, air = with_air(50, {"air_changes": 10, "inlet.Q": inflow}), 1000 * (math.pi * 0.15**2 - AREA)
    assert found["gas.CH4"] == approx((10 * air + pushed_out) * 50 / 4000, rel=1e-4)
    gained = 1000 * math.pi * 0.15**2 * (found["der(cell[1].S_CH4)"] + found["der(cell[1].air.CH4)"])
    assert gained == approx(4 * (inflow - found["outlet.Q"]) - 4000 * found["gas.CH4"])
    empty = with_air(0, {})
    assert [found[name] - empty[name] for name in ("held.CH4", "held.COD")] == approx(
        [air * 50 / 4000, air * 50 / 1000]
    )


def one_pipe(folder, mean, unit):
    path = folder / "pipe.toml"
    path.write_text(
        f"format = 1\n[influent]\nconstant = true\nmean = {{ {mean} }}\n[units.pipe]\n{unit}\n"
        '[links]\ninfluent = "pipe.inlet"\npipe.outlet = "effluent"\n'
    )
    return path


def test_the_rising_main_fmu_approaches_plug_flow(tmp_path):
    """Four hours in 150 mm, with no hydrolysis. The error of cells in series falls as one over their number."""
    flow, errors = math.pi / 4 * 0.15**2 * 1000 * 6, []
    unit = 'kind = "rising_main"\nlength = 1000\ndiameter = 0.15\neta_h = 0\n'
    unit += "inlet.S_ac = 50\ninlet.S_pro = 10\ninlet.S_SO4 = 15\n"
    for cells in (1, 2, 6):
        plant = one_pipe(tmp_path, f"Q = {flow}, T = 20, S_S = 160", f"{unit}cells = {cells}")
        terms = outgas.steady(plant, engine="pythonfmu").balances
        made = 4000 * terms.CH4["pipe.methane_made"] / flow, -1000 * terms.COD["pipe.sulfide_made"] / 2 / flow
        errors.append(cells * (1 - np.array(made) / (27.228, 6.015)))
    assert np.all(np.array(errors) > 0) and np.all(errors[-1] / 6 < 0.01)
    assert errors[2] == approx(errors[1], rel=0.2) and errors[1] == approx(errors[0], rel=0.3)


def test_a_sewer_at_rest_releases_through_its_surface_and_its_vents_in_series(tmp_path):
    unit = 'kind = "gravity_sewer"\ncells = 1\nheadspace = true\nlength = 1000\ndiameter = 0.3\n'
    unit += "k1 = 0\nk2 = 0\nx_CH4 = 0\nair_changes = 0.5"
    found = outgas.steady(one_pipe(tmp_path, "Q = 1728, T = 20, S_CH4 = 4", unit), engine="fused")
    surface, vents = 0.936 * KLA["jensen"] * 1000 * AREA, 0.5 * 1000 * (math.pi * 0.15**2 - AREA) / 0.0376
    both = 1 / (1 / surface + 1 / vents)
    assert found.streams.S_CH4["effluent"] == approx(4 * 1728 / (1728 + both), rel=1e-3)
    assert found.summary["means"]["pipe.gas.CH4"] == approx(1.728 * both / (1728 + both), rel=2e-3)


def test_the_wet_well_fills_while_the_pump_rests_and_passes_on_all_that_came():
    m = rising_main(1, wet_well=True)
    point = m.starts | {"inlet.Q": 4800, "starts_per_day": 24, "minutes_per_start": 20, "V_well": 50}
    f, where = m.equations(), list(m.states).index("well.filling")
    p, u, x = (np.array([point[name] for name in group], float) for group in (m.parameters, m.inputs, m.states))

    def advance(filling, first, last):
        def change(_, y):
            x[where] = y[0]
            return [f(p, u, x, (first + last) / 2 / 1440)[0].elements()[where]]

        return solve_ivp(change, (first / 1440, last / 1440), [filling], rtol=1e-9, atol=1e-12).y[0, -1]

    gained = 4800 * 40 / 1440 / 50
    assert advance(1, 20, 60) == approx(1 + gained)
    assert advance(1 + gained, 60, 80) == approx(1 + gained * math.exp(-4))


@pytest.fixture(scope="module")
def tree():
    return outgas.run(TREE, days=1, step="5min")


def test_a_tree_of_sewers_closes_its_balances(tree):
    for quantity, terms in tree.balances.items():
        assert abs(terms.sum()) < 1e-6 * terms.abs().max(), quantity
    assert min(tree.balances.CH4[["pumped.methane_made", "trunk.methane_made"]]) > 1


def test_released_methane_reaches_the_ledger_once_and_the_rest_flows_on(tree):
    ledger = tree.emissions.query("gas == 'CH4' and unit in ('pumped', 'discharge', 'trunk', 'inlet_works')")
    assert sorted(ledger.unit) == ["discharge", "inlet_works", "trunk"]
    booked, carried = ledger.set_index("unit").kg_d, tree.streams.Q * tree.streams.S_CH4 / 4000
    assert booked.discharge == approx(0.3 * carried["pumped.outlet"], rel=1e-3)
    assert booked.inlet_works == approx(0.2 * carried["trunk.outlet"], rel=1e-3)
    terms = tree.balances.CH4.fillna(0)
    made = terms[[f"{unit}.{term}" for unit in ("pumped", "trunk") for term in ("methane_made", "stored")]].sum()
    assert booked.sum() + carried["inlet_works.outlet"] == approx(made, rel=5e-3)


def test_bsm1_oxidises_a_larger_share_of_more_methane(tmp_path):
    shares = []
    for methane in (4, 20, 80):
        plant = tmp_path / "fed.toml"
        plant.write_text(
            f'format = 1\nextends = "bsm1"\n[influent]\nmean.T = 20\nmean.S_CH4 = {methane}\n'
            '[units.reactor]\nkinetics = "asmg1"\nmethanotrophs = true\n'
        )
        terms = outgas.steady(plant, engine="pythonfmu").balances.CH4
        assert terms.influent == approx(18446 * methane / 4000)
        shares.append(-terms["reactor.methane_oxidised"] / terms.influent)
    assert shares[0] == approx(0, abs=1e-3), "the methanotrophs wash out"
    assert np.all(np.diff(shares) > 0.02) and shares[-1] < 1
