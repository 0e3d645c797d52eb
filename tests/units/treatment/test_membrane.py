"""The membrane tank, against BSM-MBR (Maere et al. 2011) and closed forms."""

import math

import pytest
from fmpy.validation import validate_fmu
from scipy.optimize import brentq

import outgas
from outgas_units.treatment.membrane import membrane
from support import EXAMPLES

BENCHMARK = EXAMPLES / "bsm-mbr.toml"


@pytest.fixture(scope="module")
def steady():
    return outgas.steady(BENCHMARK).summary


def test_the_benchmarks_two_published_figures(steady):
    assert steady["means"]["reactor.tank[2].S_NO3"] == pytest.approx(1.48, rel=0.05)
    assert steady["means"]["membrane.tank.S_O"] == pytest.approx(8.11, rel=0.05)


def test_inert_solids_leave_only_with_the_waste_sludge(steady):
    streams = steady["streams"]
    assert streams["effluent"]["TSS"] == streams["effluent"]["X_ND"] == 0
    assert (streams["effluent"]["Q"], streams["effluent"]["S_I"]) == pytest.approx((18246, 30))
    assert streams["sludge"]["X_I"] == pytest.approx(18446 * 51.2 / 200, rel=1e-4)


def test_the_benchmarks_energy(steady):
    air = 24 * (0.025 * (4250 + 2250) + 0.019 * 21450)
    pumps = 0.0075 * 2 * 55338 + 0.05 * 200 + 0.075 * 18246
    assert steady["energy"]["kWh_d"]["power_used"] == pytest.approx(air + pumps + 24 * 0.008 * 3000, rel=1e-4)


@pytest.mark.parametrize(("T", "oxygen", "solids"), [(15, 8, 10), (25, 0, 4), (8, 14, 12)])
def test_the_benchmarks_oxygen_law_against_a_root_finder(T, oxygen, solids):
    def saturation(T):
        return 13.89 - 0.3825 * T + 0.007311 * T**2 - 6.588e-5 * T**3

    def misfit(share):
        mean = (1 + 9810 * 5 / 101325 + (1 - share) / (1 - 0.21 * share)) / 2
        standard = 0.02 * 3.5 * 0.9 * math.exp(-0.05 * solids) * 1.024 ** (T - 20)
        return standard * (0.95 * saturation(T) * mean - oxygen) / saturation(20) - share

    tank = {f"tank.X_{name}": 0 for name in ("S", "BH", "BA", "P")} | {"tank.X_I": 1000 * solids / 0.75}
    found = membrane(aerators="bsm-mbr").evaluate(tank | {"tank.T": T, "tank.S_O": oxygen})
    assert found["balance.oxygen"] == pytest.approx(brentq(misfit, -1, 1) * 24 * 21450 * 1.2 * 0.232, rel=1e-4)


def test_scour_air_strips_N2O_and_carries_no_more_than_saturated_bubbles():
    """At 15 degC a m3 of water holds about 0.8 times the N2O of a m3 of gas."""
    model, tank = membrane("asmg1"), {"tank.S_N2O": 0.1, "kLa_surface": 0, "x_N2O": 0}
    stripped = [model.evaluate(tank | {"air": air})["N2O.stripped[1]"] for air in (0, 10000, 20000)]
    saturated = 24 * 20000 * 288.15 / 273.15 * 0.1 / 0.80 / 1000
    assert stripped[0] == 0 and stripped[2] == pytest.approx(2 * stripped[1])
    assert 0.3 * saturated < stripped[2] < 0.7 * saturated


def test_the_engines_agree_under_a_daily_wave_and_the_fmus_are_valid(tmp_path):
    fused, *stepped = (
        outgas.run(BENCHMARK, days=1, engine=engine, set={"influent.constant": False}).summary
        for engine in ("fused", "native", "pythonfmu")
    )
    for summary in (fused, *stepped):
        assert summary["warnings"] == []
        assert max(balance["residual"] for balance in summary["balances"].values()) < 1e-6
        assert summary["streams"]["effluent"] == pytest.approx(fused["streams"]["effluent"], rel=0.01, abs=1e-6)
    assert validate_fmu(str(outgas.build(BENCHMARK, out=tmp_path, native=True)["membrane"])) == []


def test_a_flux_that_no_membrane_passes_is_warned_of():
    summary = outgas.run(BENCHMARK, days=0.25, engine="fused", set={"membrane.A": 7150}).summary
    assert summary["means"]["membrane.flux.net"] == pytest.approx(18246 / 24 / 7.15)
    assert "above flux_max" in summary["warnings"][0]


def test_the_shipped_plant_gives_what_a_real_one_could():
    """Nine tenths of measured plants emit less than 2.6 % of their nitrogen as N2O, and as many more than 0.011 %."""
    summary = outgas.run("mbr", days=7, engine="fused").summary
    effluent, emissions, tank = summary["streams"]["effluent"], summary["emissions"], summary["operation"]["membrane"]
    assert emissions["complete"] and emissions["N2O_models"] == {"reactor": "two-pathway", "membrane": "two-pathway"}
    assert 0.011 < emissions["N2O_factor_pct"] < 2.6 and summary["N2O"]["membrane"]["stripped"][0] > 0
    assert effluent["S_NH"] < 1 and effluent["TN"] < 18
    assert 8000 < tank["MLSS"] < 12000 and tank["SRT_d"] == pytest.approx(27, rel=0.02)
    assert 0.5 < summary["energy"]["kWh_d"]["power_used"] / effluent["Q"] < 1.2
    assert max(balance["residual"] for balance in summary["balances"].values()) < 1e-6
