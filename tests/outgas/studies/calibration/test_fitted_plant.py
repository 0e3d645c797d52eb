"""What a fit uses, and the plant that it writes."""

from pathlib import Path

import pytest

import outgas
from support import CLARIFIER, own_unit, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")


def data(series, values):
    return write("data.csv", f"time,{series}\n" + "".join(f"0.{i},{value}\n" for i, value in enumerate(values, 1)))


AMMONIUM = [2 + i % 2 / 10 for i in range(8)]


def test_held_out_data_do_not_move_the_fit():
    found = outgas.calibrate(
        own_unit('m.rate("out.y", a, "1", "y")'),
        data("f.out.y", [2, 4, 3, 8.99, 9.01]),
        fit=["f.a"],
        hold_out_from=0.35,
    )
    assert found.value["f.a"] == pytest.approx(3, rel=1e-3)
    assert found.attrs["series"]["f.out.y"]["held_out"] == pytest.approx(
        {"n": 2, "RMSE": 6, "MAPE_pct": 200 / 3, "R2": 1 - 36 / 1e-4}, rel=1e-3
    )


def test_two_stages_end_with_a_joint_fit():
    """The second stage's parameter also moves the first's series: y = a + b and N2O = 2 b - a / 2, with a = 2 and b = 3."""
    plant = own_unit('m.rate("out.y", a + b, "1", "y")', 'm.rate("out.N2O", 2 * b - a / 2, "1", "gas")')
    write("data.csv", "time,f.out.y,f.out.N2O\n0.2,5.01,4.99\n0.4,4.99,5.01\n0.6,5.01,5.01\n0.8,4.99,4.99\n")
    found = outgas.calibrate(plant, "data.csv", fit=["f.a"], then=["f.b"])
    assert found.value.tolist() == pytest.approx([2, 3], rel=1e-3) and found.start.tolist() == [1, 1]


def test_a_fit_with_failed_runs_says_so_in_the_summary_and_the_file():
    plant = own_unit('m.rate("out.y", a + 0.001 * ca.sqrt(1.2 - a), "1", "y")')
    found = outgas.calibrate(plant, data("f.out.y", AMMONIUM), fit=["f.a"], out="fit").attrs
    assert not found["converged"] and found["failed"] > 0 and "did not converge" in found["warnings"][0]
    assert outgas.show("fit/fitted.toml").note["f.a"] == "data.csv, not converged"


def test_the_fitted_plant_reproduces_its_fit_and_keeps_its_own_period():
    plant = variant("my.toml", "bsm1", "days = 3\nevaluate_from = 2\nschedules.settler.Q_w = [[0, 250]]")
    outgas.calibrate(
        plant, data("effluent.S_NH", AMMONIUM), fit=["reactor.mu_A"], days=1, set={"settler.Q_w": 450}, out="fit"
    )
    result = outgas.run("fit/fitted.toml", engine="fused")
    assert result.streams.S_NH["effluent"] == pytest.approx(2.05, rel=2e-3) and result.summary["window_d"] == [2, 3]


def test_the_fitted_plant_finds_its_influent_and_reads_it_the_same_way(tmp_path, monkeypatch):
    write("in.csv", "time,Q,COD\n0,100,500\n1,100,500\n")
    write("p.toml", CLARIFIER + 'influent = { file = "in.csv", unit.Q = "m3/h" }')
    write("other.csv", "time,Q (m3/d),COD\n0,1200,500\n1,1200,500\n")
    for influent, out in (("in.csv", "same"), ("other.csv", "other")):
        outgas.calibrate(
            "p.toml", data("primary.underflow.Q", [24] * 3), fit=["primary.f_PS"], influent=influent, out=out
        )
    monkeypatch.chdir("same")
    for out, flow in (("same", 2400), ("other", 1200)):
        flows = outgas.steady(tmp_path / out / "fitted.toml").streams.Q
        assert flows[["influent", "sludge"]].tolist() == pytest.approx([flow, 24], rel=1e-3)


def test_a_fitted_parameter_of_an_fmu_reaches_it():
    outgas.build(write("p.toml", CLARIFIER), native=True)
    plant = variant("my.toml", "p.toml", 'influent.constant = true\nunits.primary.fmu = "fmu/primary.fmu"')
    options = {"days": 0.5, "step": "6h"}
    outgas.calibrate(
        plant, data("primary.energy.pumping", [40, 41]), fit=["primary.pump_underflow"], out="fit", **options
    )
    assert outgas.run("fit/fitted.toml", days=0.5).summary["means"]["primary.energy.pumping"] == pytest.approx(
        40.5, rel=1e-3
    )


def test_a_fit_can_be_refined_in_its_own_folder():
    plant = own_unit('m.rate("out.y", a, "1", "y")', 'm.rate("out.z", a * b, "1", "z")')
    outgas.calibrate(plant, data("f.out.y", [1.9, 2.1]), fit=["f.a"], out="fit")
    first = Path("fit/fitted.toml").read_text()
    outgas.calibrate("fit/fitted.toml", data("f.out.z", [5.9, 6.1]), fit=["f.b"], out="fit")
    assert outgas.show("fit/fitted.toml").value[["f.a", "f.b"]].tolist() == pytest.approx([2, 3], rel=1e-3)
    assert Path("fit/fitted-1.toml").read_text() == first
    with pytest.raises(outgas.InputError, match="extends it, so the new fit cannot replace it"):
        outgas.calibrate(variant("mine.toml", "fit/fitted.toml"), "data.csv", fit=["f.b"], out="fit")
