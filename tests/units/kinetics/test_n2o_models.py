"""What each model must do whatever its constants (Spérandio et al. 2016, Yu et al. 2026), in batch tests."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.linalg import null_space

import outgas
from outgas_fmus.compile.build import Build
from outgas_fmus.compile.core import Core
from outgas_units.core.constants import N2O_PER_N
from outgas_units.kinetics import NAMES, by_name
from outgas_units.treatment.batch import batch
from support import EXAMPLES

SBR1 = {
    "tank.T": 28,
    "tank.X_BA": 300,
    "tank.S_NH": 25,
    "tank.S_ALK": 50,
    "depth": 0,
    "x_N2O": 0,
    "pH": 8,
    "oxygen.high": 1e4,
    "oxygen.K": 1e3,
}


@cache
def core(name):
    return Core(Build(batch(name, oxygen_control=True), "batch"))


def made(name, oxygen=3.0, nitrite=50.0):
    """g N/m3 in ten minutes."""
    core(name).start(SBR1 | {"oxygen.setpoint": oxygen, "tank.S_O": oxygen, "tank.S_NO2": nitrite}, tolerance=1e-5)
    core(name).advance(10 / 1440)
    return sum(core(name).get([key for key in core(name).reference if key.startswith("made.")]).values())


@pytest.mark.parametrize("name", ["aob-a", "aob-a1", "aob-b", "aob-b1"])
def test_nitrifier_denitrification_rises_with_nitrite(name):
    assert made(name, 0.5, 100) > made(name, 0.5, 5) > made(name, 0.5, 0.01)


def test_model_c_ignores_nitrite():
    assert made("aob-c", nitrite=100) == pytest.approx(made("aob-c", nitrite=1), rel=1e-4)


@pytest.mark.parametrize(
    ("name", "signs"), [("aob-a", [-1, -1]), ("aob-b", [1, 1]), ("aob-c", [1, 1]), ("aob-b1", [1, -1])]
)
def test_the_response_to_oxygen(name, signs):
    assert np.sign(np.diff([made(name, oxygen) for oxygen in (0.2, 0.65, 4)])).tolist() == signs


@pytest.mark.parametrize("name", ["aob-a1:sbr1", "aob-b:sbr1"])
def test_an_sbr1_cycle_overlaps_the_measured_ranges(name):
    """The paper gives the oxygen, length and final nitrite as ranges. It gives no pH, biomass or kLa."""
    cycles = []
    for oxygen, hours, nitrite, pH in product((2, 3, 6), (0.4, 1), (10, 110), (8, 8.5)):
        core(name).start(SBR1 | {"oxygen.setpoint": oxygen, "tank.S_O": oxygen, "pH": pH, "tank.S_NO2": nitrite})
        core(name).advance(hours / 24)
        N2O, NO, removed, held = (
            core(name).get(["N2O_mean.stripped[1]", "NO_mean.stripped[1]", "removed", "tank.S_O"]).values()
        )
        assert held > 0.75 * oxygen, "the air must keep up, or hydroxylamine piles up and inflates the factor"
        cycles.append((100 * N2O * 1e6 * hours / 24 / removed, 100 * NO / N2O))
    assert any(1.39 < factor < 4.52 and 2.9 < ratio < 4.9 for factor, ratio in cycles)


def test_yus_yield_follows_from_the_matrix_alone():
    matrix = by_name("yu").matrix()
    names = (
        "ammonia oxidation",
        "hydroxylamine oxidation",
        "nitroxyl oxidation",
        "transfer between the pools",
        "respiration",
        "growth of ammonia oxidisers",
    )
    (rates,) = null_space(
        [[matrix[name].get(pool, 0) for name in names] for pool in ("S_NH2OH", "S_NOH", "R_N", "R_D", "ATP")]
    ).T
    assert rates[-1] / (14 * rates[0]) == pytest.approx(0.212, abs=5e-4)


@pytest.mark.parametrize("name", NAMES[1:])
def test_the_pathways_add_up_to_the_net_production(name):
    tank = {"X_BH": 2000, "S_S": 20, "S_NH2OH": 0.1, "S_NO2": 5, "S_NO3": 5, "S_NOg": 0.01, "S_N2O": 0.05, "S_O": 0.5}
    point = {f"tank.{key}": value for key, value in tank.items()}
    pools = {f"tank.{pool}": 2e-3 for pool in by_name(name).traces if pool != "S_IC"}
    found = batch(name).evaluate(point | pools | {"V": 1000})
    terms = {
        key: value * (-1 if key[4:-3] in ("consumed", "stripped") else 1)
        for key, value in found.items()
        if key.startswith("N2O.")
    }
    assert sum(terms.values()) == pytest.approx(found["der(tank.S_N2O)"]) and "N2O.other[1]" not in terms
    assert found["gas.N2O"] == pytest.approx(-N2O_PER_N * terms["N2O.stripped[1]"])


def test_one_set_meets_yus_three_scenarios():
    A, B = (outgas.run(EXAMPLES / f"yu-{name}.toml") for name in "ab")
    assert A.timeseries["reactor.share.abiotic"].iloc[-1] == pytest.approx(0.49, abs=0.05)
    assert B.timeseries["reactor.share.abiotic"].iloc[-1] < 0.05 and B.timeseries["reactor.tank.S_NO3"].iloc[-1] > 50
    assert (
        B.summary["balances"]["N"]["terms"]["reactor.dose_S_NH"] > 0 and B.summary["balances"]["N"]["residual"] < 1e-6
    )
    assert (
        0.75 * 0.41 < outgas.steady("sharon").summary["N2O"]["reactor"]["stripped"][0] * 1000 / 1500 / 24 < 1.25 * 0.47
    )


@pytest.mark.parametrize("plant", ["ditch", "uct"])
def test_the_papers_plants_nitrify_with_closed_balances(plant):
    summary = outgas.run(plant, days=1).summary
    assert summary["streams"]["effluent"]["S_NH"] < 5
    assert max(balance["residual"] for balance in summary["balances"].values()) < 1e-6


def test_the_sbrs_phases_need_not_align_with_the_step():
    result = outgas.run(
        "sbr", days=1, step="16min", set={"reactor.t_fill": 50, "reactor.t_aerate": 25, "reactor.t_anoxic": 15}
    )
    assert result.indices["aeration_kWh_d"] == pytest.approx(8 / 1800 * 200 * 27000 * 75 / 180, rel=0.03)
    assert result.streams.Q[["effluent", "sludge"]].tolist() == pytest.approx([38800, 1200], rel=1e-3)
    assert (result.timeseries["effluent.Q"].iloc[:7] == 0).all() and result.timeseries["effluent.Q"].iloc[7] > 0
    assert max(balance["residual"] for balance in result.summary["balances"].values()) < 1e-6


def test_compare_takes_a_users_kinetics_and_flags_lost_nitrification():
    kinetics = [str(EXAMPLES / "own_kinetics.py"), "two-pathway:pocquet"]
    found = outgas.compare(
        "bsm1-asmg1",
        kinetics=kinetics,
        days=1,
        engine="fused",
        set={"reactor.V": [1000, 4000], "reactor.kLa": [0, 240], "settler.Q_w": 200},
    )
    assert found.nitrifying.tolist() == [True, False] and found.hydroxylamine_kgN_d.iloc[0] > 1
    assert "two-pathway:pocquet is not nitrifying" in found.attrs["warnings"][0]
    assert outgas.show(kinetics[0]).attrs["matrix"]["growth of ammonia oxidisers"]["S_N2O"] == pytest.approx(
        0.01 / 0.18
    )


def test_a_recycle_that_fmus_cannot_follow_is_refused(tmp_path):
    links = 'links = {influent = "split.inlet", "split.branch" = "split.inlet", "split.outlet" = "effluent"}'
    (path := tmp_path / "loop.toml").write_text(f'format = 1\nunits.split.kind = "splitter"\n{links}')
    with pytest.raises(outgas.InputError, match="comes straight back"):
        outgas.run(path, days=1)
    assert outgas.steady(path).streams.Q["split.branch"] == pytest.approx(20648.361)
