"""`build --modelica`: whole plants in rumoca, as a Modelica user would change and drive them."""

import re
from functools import cache
from pathlib import Path

import fmpy
import numpy as np
import pytest

import outgas
from benchmarks.modelica import DAY, HOUR, simulate, worst
from outgas_orchestrator.export import builds
from outgas_orchestrator.export.modelica.package import package
from outgas_orchestrator.scenario.scenario import load
from support import CLARIFIER, ROOT, outgas_command, own_unit, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
CONSTANT = f"influent = {{ constant = true, mean.Q = 1000 }}\n{CLARIFIER}"


@cache
def shipped(name):
    scenario = load(name, days=1)
    return package(scenario, builds.at_rest(scenario), played=False).text


def text_of(plant, **options):
    (path,) = outgas.build(plant, modelica=True, **options).values()
    return path.read_text(encoding="utf-8")


def test_bsm1_after_a_step_in_load_is_within_a_thousandth_of_the_whole_fmu():
    step = "model Step extends bsm1.Plant(influent(step_time=0, flow_factor=1.3, ammonium_factor=1.2)); end Step;"
    found = simulate(shipped("bsm1") + step, "Step", 2 * DAY)
    (path,) = outgas.build("bsm1", native=True, whole=True).values()
    load = {"influent.Q": 1.3 * 18446, "influent.S_NH": 1.2 * 31.56}
    rows = fmpy.simulate_fmu(path, stop_time=2 * DAY, output_interval=HOUR, start_values=load, relative_tolerance=1e-8)[
        1:
    ]
    names = [name for name in rows.dtype.names if name in found]
    assert {"effluent.S_NH", "effluent.X_BH", "sludge.X_I", "reactor.tank[5].S_O", "total.CO2e"} <= set(names)
    assert worst(found, {name: rows[name] for name in names}) < (1e-3,)
    assert found["effluent.S_NH"][-1] > 3 * 1.733


def test_the_plant_has_one_drawn_connect_for_each_link_and_stays_at_rest():
    plant = re.search(r"model Plant .*?end Plant;", shipped("bsm1"), re.DOTALL)[0]
    assert len(re.findall(r"connect\([^;]*Line\(", plant)) == len(load("bsm1").plant.flowsheet.links) == 5
    # BSM1's published steady state.
    assert simulate(shipped("bsm1"), "bsm1.Plant", DAY)["effluent.S_NH"] == pytest.approx(1.733, rel=1e-3)


def test_the_manuals_examples_run():
    manual = (ROOT / "docs" / "modelica.md").read_text(encoding="utf-8")
    text = shipped("bsm1") + "".join(re.findall(r"```modelica\n(.*?)```", manual, re.DOTALL))
    assert simulate(text, "Controlled", DAY)["reactor.tank[5].S_O"][-1] == pytest.approx(2, rel=0.01)
    assert simulate(text, "Storm", 25 * HOUR)["effluent.Q"][[0, -1]] == pytest.approx([18446 - 300, 2 * 18446 - 300])


def test_a_modified_parameter_takes_effect_and_a_driven_one_keeps_its_range():
    text = text_of(write("p.toml", CONSTANT))
    changed = "model M extends p.Plant(primary(f_PS=0.02)); end M;"
    assert simulate(text + changed, "M", HOUR)["sludge.Q"] == pytest.approx(20)
    driven = "model M extends p.Plant(primary(use_f_PS=true)); equation primary.f_PS_in = 0.01 - time/1e5; end M;"
    with pytest.raises(Exception, match="f_PS must be from"):
        simulate(text + driven, "M", HOUR)


def test_schedules_run_and_repeat():
    schedule = "[schedules]\nprimary.f_PS = { every = 0.25, values = [[0.1, 0.03], [0.2, 0.01]] }"
    found = simulate(text_of(write("p.toml", f"{CONSTANT}\n{schedule}"), start=10.125, days=1), "p.Plant", DAY // 2)
    within = (0.125 + np.arange(1, 13) / 24) % 0.25
    assert found["sludge.Q"] == pytest.approx(np.where((within > 0.1) & (within < 0.2), 30, 10))


def test_a_period_of_the_influent_is_played_and_else_its_mean_is_held():
    plant = write("p.toml", CLARIFIER)
    assert any("holds the influent at its mean" in note for note in outgas.build(plant, modelica=True).notes)
    found = simulate(text_of(plant, start=3, days=0.5), "p.Plant", DAY // 2, 450)
    ours = outgas.run(plant, start=3, days=0.5, engine="native").timeseries
    assert found["influent.outlet.Q"][::2] == pytest.approx(ours["influent.Q"].to_numpy(), rel=1e-6)
    assert found["effluent.S_NH"][::2] == pytest.approx(ours["effluent.S_NH"].to_numpy(), rel=5e-3)
    with pytest.raises(outgas.InputError, match="the most is 100000"):
        text_of(plant, days=300)


OPERATIONS = [
    "ca.expm1(x)", "ca.log1p(x)", "ca.asinh(-x)", "ca.acosh(1 + x)", "ca.atanh(x / 2)", "ca.hypot(x, b)", "ca.atan2(x, -b)",
    "ca.fmod(-5 * x, 0.3 * a)", "ca.copysign(a, x - 0.5)", "ca.floor(7 * x) + ca.ceil(x) + ca.sign(x)", "(-x) ** 2 - x ** (a + x)",
    "a - (x - b) - -x / (b * x) / -x", "(x < 0.5) + 2 * (a == b) + 4 * (a != b)",
    "ca.logic_or(ca.logic_and(x > 0.3, x < 0.6), ca.logic_not(x < 0.9))",
    "ca.if_else(x > 0.5, ca.sqrt(x - 0.5) + ca.log(x - 0.5) * ca.sqrt(x - 0.5), ca.fmin(x, ca.fabs(x - 0.3)))",
    "ca.tanh(x) * ca.cos(x) ** 3",
]  # fmt: skip


def test_the_operations_of_a_users_unit_are_printed_right():
    rates = [f'm.rate("y{i}", {expression}, "1", "A test")' for i, expression in enumerate(OPERATIONS)]
    plant = own_unit('x = m.state("x", 0.1, "1", "Rises")', "m.der(x, 1 - x)", *rates)
    scenario = load(plant)
    text = package(scenario, {"f.x": 0.1}, played=False).text
    found, model = simulate(text, "own.Plant", 3 * DAY, DAY // 4), scenario.plant.units["f"].model
    for i, expression in enumerate(OPERATIONS):
        assert found[f"f.y{i}"] == pytest.approx([model.evaluate({"x": x})[f"y{i}"] for x in found["f.x"]], rel=1e-6), (
            expression
        )
    assert found["f.x"][-1] == pytest.approx(1 - 0.9 * np.exp(-3), rel=1e-4)


def test_an_operation_that_modelica_lacks_is_refused_by_name():
    with pytest.raises(outgas.InputError, match=r"--modelica: f: .*'erf'"):
        package(load(own_unit('m.rate("y", ca.erf(a), "1", "A test")')), {}, played=False)


@pytest.mark.parametrize("name", ["model", "Plant", "time", "Water", "total"])
def test_any_name_and_description_give_a_package_that_runs(name):
    description = """description = 'A "plant" \\ <b>with</b> // all */ sorts; end p; é'\n"""
    text = text_of(write("1st-try.toml", description + CONSTANT.replace("primary.", f"{name}.")))
    assert Path("fmu/plant_1st_try.mo").is_file() and "<b>" not in "".join(re.findall("<html>.*?</html>", text))
    assert simulate(text, "plant_1st_try.Plant", HOUR)["effluent.Q"] == pytest.approx(993)


def test_the_command_repeats_its_bytes_and_replaces_only_its_own_file():
    plant = write("p.toml", CONSTANT)
    first = text_of(plant)
    done = outgas_command("build", plant, "--modelica")
    assert done.stdout.split() == [str(Path("fmu/p.mo"))] and Path("fmu/p.mo").read_text(encoding="utf-8") == first
    write("fmu/p.mo", "package p end p;")
    with pytest.raises(outgas.InputError, match="was not written by outgas"):
        text_of(plant)
