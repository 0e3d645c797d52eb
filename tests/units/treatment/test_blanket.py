"""The settler's reacting blanket."""

import pytest

import outgas
from outgas_units.treatment.settler import settler


def test_it_denitrifies_at_asm1s_rate_and_meets_no_air():
    sludge = {"blanket.S_O": 0, "blanket.S_NO3": 4.5, "blanket.S_S": 10, "blanket.X_BH": 4000, "layer[10].S_O": 0}
    found = settler(blanket=True).evaluate(sludge | {"V_blanket": 500})
    growth = 4 * 0.5 * 0.9 * 0.8 * 4000
    assert found["gas.N2"] == pytest.approx(0.5 * growth * 0.33 / (2.86 * 0.67))
    assert found["der(blanket.S_O)"] == 0


def test_its_N2O_stays_in_the_water():
    model = settler(blanket=True, kinetics="two-pathway")
    found = model.evaluate({"blanket.S_O": 0, "blanket.S_NOg": 0.01, "blanket.S_N2O": 0.2, "layer[10].S_N2O": 0.2})
    made = sum(
        found[f"N2O.{pathway}[1]"] for pathway in ("heterotrophic", "hydroxylamine", "nitrifier_denitrification")
    )
    assert made > 0 and "gas.N2O" not in model.outputs
    assert 0.75 * found["der(blanket.S_N2O)"] == pytest.approx(made - found["N2O.consumed[1]"])


def test_a_plant_with_a_blanket_returns_less_nitrate_and_closes_its_balances():
    blanket = {"settler.V_blanket": 600, "settler.mu_A": 0}
    summary = outgas.run("bsm1", days=0.25, engine="fused", set=blanket).summary
    entering, returned = (summary["streams"][name]["S_NO3"] for name in ("reactor.outlet", "settler.return_sludge"))
    # With no nitrification there, the nitrate that goes is the N2. The underflow is 18 446 + 385 m3/d.
    assert -summary["balances"]["N"]["terms"]["settler.gas.N2"] == pytest.approx(
        18.831 * (entering - returned), rel=1e-4
    )
    assert 0.1 < returned / entering < 0.8
    assert summary["streams"]["effluent"]["S_NO3"] < 10.4, "the benchmark's"
    assert max(balance["residual"] for balance in summary["balances"].values()) < 1e-6


def test_it_takes_the_reactors_kinetics_and_only_a_plant_that_asks_has_one():
    shown = outgas.show("bsm1-asmg1", set={"settler.V_blanket": 600, "reactor.mu_N": 0.7})
    assert shown.value["settler.mu_N"] == 0.7
    assert not [name for name in settler().symbols if "blanket" in name or name == "mu_H"]


@pytest.mark.parametrize(
    ("values", "message"),
    [({"settler.kinetics": "asmg1"}, "nothing reacts"), ({"settler.V_blanket": 7000}, "more than the whole settler")],
)
def test_mistakes_are_refused(values, message):
    with pytest.raises(outgas.InputError, match=message):
        outgas.show("bsm1", set=values)
