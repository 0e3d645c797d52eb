"""A run's ledger: what it leaves out, what it rests its N2O on, and what it buys step by step."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import outgas
from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.repeat import equations_of
from outgas_orchestrator.scenario.scenario import plant_file
from support import CLARIFIER, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
BRIEF = {"days": 2, "engine": "fused"}


def emissions(plant, **settings):
    return outgas.steady(plant, set={f"accountant.{key}": value for key, value in settings.items()}).summary[
        "emissions"
    ]


def test_the_total_says_what_it_leaves_out_until_each_is_given():
    lacking = "\n".join(emissions("urban")["left_out"])
    named = set(re.findall(r"set accountant\.(\w+)", lacking))
    assert named == {
        "tank_methane",
        "flare_frac",
        "lift_head",
        "dewatering_power",
        "base_load",
        "polymer",
        "sewage_fossil_frac",
    }
    assert "add a sludge_store" in lacking and "set sewer.pump" in lacking
    town = emissions("town")
    assert re.findall(r"\((?:set|add) (.*)\)", "\n".join(town["left_out"])) == [
        "its V_blanket",
        "accountant.sewage_fossil_frac",
    ]


def test_what_is_not_given_has_no_line_and_a_given_zero_has():
    before, after = emissions("urban"), emissions("urban", polymer=0)
    (line,) = (line for line in after["lines"] if line not in before["lines"])
    assert (line["source"], line["kgCO2e_d"]) == ("polymer production", 0)
    assert set(before["left_out"]) - set(after["left_out"]) == {"Making the polymer (set accountant.polymer)"}
    assert not any("polymer" in column for column in outgas.run("urban", **BRIEF).timeseries)
    assert "base_load" not in outgas.steady("urban").summary["energy"]["power_for_kWh_d"]


def test_sizing_does_not_state_what_was_left_out():
    write("in.csv", "time,Q (m3/d),COD\n0,5000,600\n1,5000,600")
    assert "base_load" not in outgas.new("a.toml", size_for="in.csv").read_text()
    assert outgas.show(outgas.new("b.toml", source="town", size_for="in.csv")).value["accountant.base_load"] == approx(
        12.1
    )


TANK = """units = { fork.kind = "splitter", tank.kind = "%s" }
[links]
primary.%s = "fork.inlet"
fork = { outlet = "tank.inlet", branch = "sludge" }
tank.outlet = "sludge"
"""


@pytest.mark.parametrize(
    ("kind", "port", "complete", "methane"),
    [
        ("storage", "underflow", False, [None]),
        ("storage", "overflow", True, []),
        ("sludge_store", "underflow", True, [True]),
    ],
)
def test_sludge_in_a_tank_has_its_methane_or_makes_the_total_incomplete(kind, port, complete, methane):
    found = emissions(variant("my.toml", write("p.toml", CLARIFIER), TANK % (kind, port)))
    assert found["complete"] == complete
    assert [line["kg_d"] and line["kg_d"] > 1 for line in found["lines"] if line["unit"] == "tank"] == methane
    assert any('in tank (make its kind "sludge_store")' in entry for entry in found["left_out"]) != complete


ENGINE = """from outgas.modelling import Model, Parameter, assumed
def unit():
    m = Model("unit", "Steady biogas, and a blower that runs half the time")
    on = m.parameter(Parameter("on", 1.0, "1", "On", assumed("test"), tunable=True))
    m.rate("energy.aeration", 2000 * on, "kWh/d", "Power")
    m.rate("energy.heating", 3000 * (1 - on), "kWh/d", "Heat")
    m.rate("biogas.CH4", 100, "kg/d", "Biogas")
    return m
"""
HOURLY = """format = 1
step = "30min"
units.f.kind = "unit.py"
units.accountant = { leak_frac = 0, slip_frac = 0, methane_energy = 10, power_efficiency = 0.5, heat_efficiency = 0.5, EF_grid = 0.4 }
links.influent = "effluent"
schedules.f.on = { every = 0.25, values = [[0, 1], [0.125, 0]] }
"""


@pytest.mark.parametrize("engine", ["fused", "native"])
def test_power_and_heat_are_bought_and_sold_step_by_step(engine):
    """It makes 500 kWh/d of each all the time, and needs 2000 of power for half of it and 3000 of heat for the rest."""
    write("unit.py", ENGINE)
    result = outgas.run(write("p.toml", HOURLY), days=1, engine=engine)
    kWh_d, found = result.summary["energy"]["kWh_d"], result.summary["emissions"]
    assert [kWh_d[key] for key in ("power_bought", "power_sold", "heat_bought")] == approx([750, 250, 1250])
    assert (found["by_scope"]["2"]["CO2e"], found["avoided_kgCO2e_d"]) == approx((300, 100))
    assert found["total_kgCO2e_d"] == approx(result.timeseries["total.CO2e"].mean())
    assert result.summary["energy"]["renewable_pct"] == approx(100 * (500 + 250) / 2500)


def test_a_study_buys_step_by_step_too():
    write("unit.py", ENGINE)
    factors = {"accountant.EF_grid": (0.2, 0.6)}
    found = outgas.study("oat", write("p.toml", HOURLY), factors=factors, output=["scope2.CO2e"], days=1, workers=1)
    assert (found.low.item(), found.high.item()) == approx((150, 450))


def test_the_rising_mains_pump_lifts_and_overcomes_friction():
    """1 m/s in 1 km of 500 mm pipe at a friction factor of 0.02 loses 2.039 m."""
    flow = np.pi / 16 * 86400
    text = f"""format = 1
influent.mean.Q = {flow}
units.main = {{ kind = "rising_main", cells = 1, pump = true, length = 1000, diameter = 0.5, lift = 8 }}
links = {{ influent = "main.inlet", "main.outlet" = "effluent" }}"""
    summary = outgas.steady(write("p.toml", text)).summary
    assert summary["energy"]["kWh_d"]["power_bought"] == approx(9.81 * flow * 10.039 / 0.65 / 3600, rel=1e-4)


@pytest.mark.parametrize("engine", ["fused", "native"])
def test_the_whole_ledger_follows_valkovas_line(engine):
    """Under ASM1, which has no N2O of its own."""
    result = outgas.run("bsm1", days=2, engine=engine, set={"accountant.N2O_basis": "valkova"}, out="out")
    summary, found = result.summary, result.summary["emissions"]
    assert found["complete"] and found["N2O_basis"] == "valkova" and found["N2O_simulated_pct"] is None
    # BSM1's published loads.
    N_in, N_out = 18446 * 54.4256 / 1000, 18061 * 14.0458 / 1000
    factor = 4.362 - 4.7 * (1 - N_out / N_in)
    assert found["N2O_factor_pct"] == approx(factor, rel=2e-3)
    assert found["by_scope"]["1"]["N2O"] == approx(265 * 44 / 28 * N_in * factor / 100, rel=2e-3)
    assert found["total_kgCO2e_d"] == approx(result.timeseries["total.CO2e"].mean(), rel=1e-4)
    assert max(balance["residual"] for balance in summary["balances"].values()) < 1e-8
    assert "reactor,released to air,N2O,1,not modelled,not modelled,simulated" in Path("out/emissions.csv").read_text()


def test_valkovas_line_takes_the_periods_removal_when_the_load_varies():
    settings = {"accountant.N2O_basis": "valkova", "influent.constant": False}
    summary = outgas.run("bsm1", days=1.3, engine="native", set=settings).summary
    assert summary["emissions"]["N2O_factor_pct"] == approx(summary["estimates"]["N2O_factor_pct"]["valkova"], rel=1e-9)
    assert max(balance["residual"] for balance in summary["balances"].values()) < 1e-8


def test_a_measured_factor_is_a_number_that_compiles_nothing_new():
    plants = [assemble(plant_file("bsm1", {"accountant.N2O_basis": factor})) for factor in (0.4, 2)]
    assert equations_of(plants[0]) == equations_of(plants[1])
    found = emissions("bsm1", N2O_basis=0.4)
    assert (found["N2O_basis"], found["N2O_factor_pct"]) == ("measured", approx(0.4))


def test_a_later_basis_replaces_an_earlier_one_with_its_interval():
    plant = variant("my.toml", "bsm1", "units.accountant = { N2O_basis = 0.4, N2O_interval = [0.3, 0.5] }")
    assert emissions(plant, N2O_basis="valkova")["N2O_basis"] == "valkova"
    assert emissions(plant, N2O_basis=0.9)["standing"]["N2O"]["range_from"] == "measured plants"
    assert emissions(plant, N2O_measured=0.45)["N2O_factor_pct"] == approx(0.45)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"N2O_basis": "ipcc"}, r'--set accountant.N2O_basis: must be "simulated", .* as a number, not \'ipcc\''),
        ({"N2O_basis": "measured"}, "as a number"),
        ({"N2O_basis": True}, "as a number"),
        ({"N2O_basis": -1}, "N2O_basis: -1 is out of range"),
        ({"N2O_basis": 1, "N2O_measured": 2}, "is given twice"),
        ({"N2O_basis": 1, "N2O_interval": [0.1, 0.5]}, "N2O_interval: the interval 0.1 to 0.5 must hold 1"),
        ({"N2O_basis": 1, "N2O_interval": 1}, "the upper end the greater"),
        ({"N2O_interval": [0.1, 0.5]}, "no parameter or option 'N2O_interval'"),
        ({"CH4_interval": [9, 2]}, "CH4_interval: an interval is"),
        ({"flare_frac": 0.6, "sold_frac": 0.6}, "sold_frac: flare_frac and sold_frac add up to 1.2"),
        ({"sludge_route": "sea"}, "sludge_route: Input should be 'land'"),
        ({"sludge_route": "off_site", "sludge_scope": 1}, "sludge_scope: has no effect"),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(settings, message):
    with pytest.raises(outgas.InputError, match=message):
        outgas.show("bsm2", set={f"accountant.{key}": value for key, value in settings.items()})


def test_the_months_are_those_of_the_calendar_and_add_up():
    """Only the nitrogen that is discharged counts, at 1000 m3/d: 10 g/m3 until February ends, and 30 from 2 March."""
    rows = (
        f"2024-{day},1000,{NH}\n"
        for day, NH in (("01-30 00:00", 10), ("03-01 00:00", 10), ("03-02 00:00", 30), ("03-04 00:00", 30))
    )
    write("in.csv", "time,Q,S_NH,S_I,S_S,X_I,X_S\n" + "".join(row.replace("\n", ",0,0,0,0\n") for row in rows))
    plant = write("p.toml", 'format = 1\nstep = "1h"\nlinks.influent = "effluent"')
    summary = outgas.run(plant, influent="in.csv", engine="fused").summary
    assert [(month["month"], month["days"]) for month in summary["months"]] == [
        ("2024-01", 2),
        ("2024-02", 29),
        ("2024-03", 3),
    ]
    per_kg = 0.005 * 44 / 28 * 265
    assert [month["kgCO2e"]["N2O"] for month in summary["months"]] == approx([20 * per_kg, 290 * per_kg, 80 * per_kg])
