"""Other people's FMUs: Model Exchange, their start, their steps, and Ctrl-C. The FMU is counter.c."""

import re
import signal
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import fmpy
import numpy as np
import pytest
from c_fmus import binary

import outgas
from outgas_fmus.packaging.archives import archive
from outgas_orchestrator.stepcheck import headlines
from support import CLARIFIER, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
SOURCE = Path(__file__).with_name("counter.c").read_text()
FAULTS = re.search(r"enum { (NONE.*) }", SOURCE)[1].split(", ")
VARIABLES = {
    "x": 'causality="output" initial="exact"><Real start="0"/',
    "der(x)": '><Real derivative="1"/',
    "u": 'causality="input"><Real start="1"/',
    **dict.fromkeys(("top", "period"), 'causality="parameter" variability="fixed"><Real start="1e30"/'),
    "fault": 'causality="parameter" variability="fixed"><Real start="0"/',
    **dict.fromkeys(("resets", "ticks", "clock_reads", "steps"), 'causality="output"><Real/'),
}
EXCHANGE = "ModelExchange"
SIGNALS = pytest.mark.skipif(sys.platform == "win32", reason="a signal cannot be sent to one process there")


def counter(interface="CoSimulation", preferred=None, fault="NONE", top="spin_up = 0", keys="", flags=""):
    """A plant with the FMU as the unit `c`."""
    listed = "".join(
        f'<ScalarVariable name="{name}" valueReference="{i}" {rest}></ScalarVariable>'
        for i, (name, rest) in enumerate(VARIABLES.items())
    )
    states = "" if fault == "STATELESS" else '<Derivatives><Unknown index="2"/></Derivatives>'
    description = (
        '<fmiModelDescription fmiVersion="2.0" modelName="counter" guid="1" numberOfEventIndicators="1">'
        + f'<{interface} modelIdentifier="counter" {flags}/>'
        + (f'<DefaultExperiment stepSize="{preferred}"/>' if preferred else "")
        + f"<ModelVariables>{listed}</ModelVariables><ModelStructure>{states}</ModelStructure></fmiModelDescription>"
    )
    library = f"binaries/{fmpy.platform}/counter{fmpy.sharedLibraryExtension}"
    content = binary("counter.c", 2, "-D_DEFAULT_SOURCE")
    Path("counter.fmu").write_bytes(archive({"modelDescription.xml": description.encode(), library: content}))
    unit = f'[units.c]\nfmu = "counter.fmu"\nfault = {FAULTS.index(fault)}\n{keys}'
    return write("p.toml", f"{top}\ninfluent.constant = true\n{CLARIFIER}\n{unit}")


def run(plant, **options):
    return outgas.run(plant, engine="native", **{"days": 1 / 24} | options)


def noted(result, text):
    return any(text in note for note in result.summary["notes"])


def test_without_spin_up_an_fmu_starts_from_its_own_state_at_time_0():
    result = run(counter(fault="NO_NEGATIVE_TIME"))
    assert result.timeseries["c.x"].tolist() == result.timeseries["c.clock_reads"].tolist() == [900, 1800, 2700, 3600]
    assert noted(result, "starts from its own state")


@pytest.mark.parametrize("days", [0.5, 1, 3])
def test_a_short_spin_up_is_as_long_as_asked_and_is_noted(days):
    result = run(counter(top=f"spin_up = {days}"))
    assert result.timeseries["c.x"].iloc[0] == days * 86400 + 900
    assert noted(result, f"c ran for {days} days")


@pytest.mark.parametrize(("keys", "first"), [("", 245 * 86400 + 900), ('clock = "own"', 900)])
def test_the_clock_is_the_influents_or_the_fmus_own(keys, first):
    assert run(counter(keys=keys), start=245).timeseries["c.clock_reads"].iloc[0] == first


def test_an_fmu_that_takes_no_negative_time_is_told_a_cure_that_works():
    with pytest.raises(outgas.SimulationError, match=r'unit c failed.*began on day -2.*clock = "own"'):
        run(counter(fault="NO_NEGATIVE_TIME", top="spin_up = 2"))
    cured = run(counter(fault="NO_NEGATIVE_TIME", top="spin_up = 2", keys='clock = "own"'))
    assert cured.timeseries["c.clock_reads"].iloc[0] == 2 * 86400 + 900


def test_no_spin_up_is_refused_where_it_could_only_mislead():
    with pytest.raises(outgas.InputError, match="no steady state"):
        outgas.steady(counter(), engine="native")
    with pytest.raises(outgas.InputError, match="spin_up: must be above 0"):
        outgas.show(variant("cycles.toml", "sbr", "spin_up = 0"))


@pytest.mark.parametrize("days", [0, 2])
def test_the_units_behind_a_new_fmu_start_at_rest(days):
    pipe = 'format = 1\nunits.pipe.kind = "release"\nlinks = { influent = "pipe.inlet", "pipe.outlet" = "effluent" }'
    outgas.build(write("pipe.toml", pipe), native=True)
    keys = 'units.pipe.fmu = "fmu/pipe.fmu"\nlinks = { influent = "pipe.inlet", "pipe.outlet" = "reactor.inlet" }'
    # BSM1's published steady state.
    assert run(variant("ahead.toml", "bsm1", f"spin_up = {days}\n{keys}")).timeseries[
        "effluent.S_NH"
    ].tolist() == pytest.approx([1.733] * 4, rel=2e-3)


def test_a_start_that_is_not_at_rest_is_a_warning():
    outgas.build(write("p.toml", CLARIFIER), native=True)
    links = 'links = { influent = "new.inlet", "new.overflow" = "reactor.inlet", "new.underflow" = "sludge" }'
    plant = variant("ahead.toml", "bsm1", f'spin_up = 0.5\nunits.new.fmu = "fmu/primary.fmu"\n{links}')
    assert any("settler begin at their defaults" in text for text in run(plant).summary["warnings"])


@pytest.mark.parametrize(("preferred", "count"), [(0.002, 1), (7, 129), (300, 3), (0.9, 1000), (3600, 1)])
def test_a_preferred_step_is_only_preferred(preferred, count):
    result = run(counter(preferred=preferred))
    # The means of the last step's samples.
    assert result.timeseries[["c.steps", "c.x"]].iloc[-1].tolist() == pytest.approx(
        [3.5 * count + 0.5, 3150 + 450 / count]
    )
    assert noted(result, f"takes {count} sub-step")


def test_a_fixed_internal_step_must_divide_the_plants():
    path = outgas.build(write("p.toml", CLARIFIER), fmi=3)["primary"]
    with zipfile.ZipFile(path) as zipped:
        files = {name: zipped.read(name) for name in zipped.namelist()}
    fixed = files["modelDescription.xml"].replace(b"<CoSimulation ", b'<CoSimulation fixedInternalStepSize="7" ')
    path.write_bytes(archive(files | {"modelDescription.xml": fixed}))
    with pytest.raises(outgas.InputError, match="fixed step size of 7, which does not divide the step of 900 s"):
        run("p.toml", swap={"primary": path})


def test_an_fmu_that_allows_one_instance_gets_no_second():
    with pytest.raises(outgas.SimulationError, match="unit c failed in initialisation"):
        run(counter(fault="ONLY_ONCE", top="spin_up = 3"))
    plant = counter(fault="ONLY_ONCE", top="spin_up = 3", flags='canBeInstantiatedOnlyOncePerProcess="true"')
    assert [run(plant).timeseries["c.x"].iloc[0] for _ in range(3)] == [3 * 86400 + 900] * 3


def interrupted(number, *arguments):
    """What the command says, when it gets the signal inside the FMU's step."""
    command = [sys.executable, "-m", "outgas", *arguments, "--days", str(1 / 96), "--out", "out"]
    # A job in the background inherits that Ctrl-C is ignored; one in a terminal does not.
    as_in_a_terminal = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=as_in_a_terminal
    ) as process:
        try:
            assert process.stdout.readline() == "stepping\n"
            process.send_signal(number)
            errors = process.communicate(timeout=120)[1]
        finally:
            process.kill()
    assert process.returncode == 130 and "Traceback" not in errors
    assert not list(Path("out").glob("*.part"))
    return errors


@SIGNALS
@pytest.mark.parametrize(
    ("fault", "top", "number", "said"),
    [
        ("SLOW", "spin_up = 0", signal.SIGINT, "Stopped: interrupted on day 0"),
        ("SLOW", "spin_up = 2", signal.SIGTERM, "Stopped: interrupted"),
        ("HANGS", "spin_up = 0", signal.SIGINT, "Stopped: the FMU of c does not return"),
    ],
    ids=["in the run", "while settling", "in a call that never returns"],
)
def test_an_interrupt_does_not_wait_for_the_end_of_a_step(fault, top, number, said):
    """One step of the slow FMU takes over eight minutes."""
    plant = counter(fault=fault, top=top, keys="substeps = 10000")
    assert said in interrupted(number, "run", plant, "--engine", "native")


@SIGNALS
@pytest.mark.parametrize(("workers", "fault"), [(1, "SLOW"), (2, "HANGS")])
def test_an_interrupt_stops_a_study_and_is_no_failed_run(workers, fault):
    """Only the last run has the fault."""
    factor = f"c.fault=0:{FAULTS.index(fault)}"
    said = interrupted(
        signal.SIGINT, "study", "oat", counter(keys="substeps = 10000"), "--factor", factor, "--workers", str(workers)
    )
    assert "the same command resumes" in said


def test_model_exchange_gives_true_means_across_state_and_time_events():
    series = run(counter(EXCHANGE, keys="top = 700\nperiod = 450")).timeseries
    seconds = (np.arange(3600) + 0.5).reshape(4, 900)
    for name, expected in {"x": seconds % 700, "resets": seconds // 700, "ticks": seconds // 450}.items():
        assert series[f"c.{name}"].tolist() == pytest.approx(expected.mean(axis=1), rel=1e-6), name


def test_model_exchange_takes_inputs_that_jump():
    plant = counter(EXCHANGE, keys="[schedules]\nc.u = [[0, 1], [0.5, -2]]")
    assert run(plant, days=1).timeseries["c.x"].iloc[-1] == pytest.approx(43200 - 2 * (43200 - 450))


def test_model_exchange_takes_an_fmu_with_no_states():
    series = run(counter(EXCHANGE, fault="STATELESS")).timeseries
    assert series["c.x"].tolist() == pytest.approx(np.diff(np.arange(0, 3601, 900) ** 3) / 3 / 900)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("FAILS", "failed in the step from day 0.0104"),
        ("ENDS", "asked to end"),
        ("CHATTERS", "has not settled after 1000"),
    ],
)
def test_model_exchange_says_why_it_stopped(fault, cause):
    with pytest.raises(outgas.SimulationError, match=f"unit c .*{cause}"):
        run(counter(EXCHANGE, fault=fault))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("substeps = 2", "has no effect in Model Exchange"),
        ('interface = "CoSimulation"', "must be ModelExchange for this FMU"),
        ("clock = 0", "influent or own"),
    ],
)
def test_a_key_that_cannot_hold_is_refused(keys, cause):
    with pytest.raises(outgas.InputError, match=rf"p.toml.*units.c.*{cause}"):
        run(counter(EXCHANGE, keys=keys))


@pytest.mark.parametrize("fmi", [2, 3])
def test_our_clarifier_as_model_exchange_equals_the_built_in_one_and_goes_on_after_a_cut(fmi):
    plant = write("p.toml", f"spin_up = 0\ntolerance = 1e-8\n{CLARIFIER}")
    swap = {"primary": outgas.build(plant, native=True, fmi=fmi)["primary"]}
    swapped = {"swap": swap, "set": {"primary.interface": EXCHANGE, "primary.clock": "own"}}
    ours, theirs = (
        run(write("q.toml", f"tolerance = 1e-8\n{CLARIFIER}"), start=2, days=1),
        run(plant, start=2, days=1, **swapped),
    )
    assert noted(theirs, "integrated by CVode") and ours.timeseries["effluent.S_NH"].std() > 1
    for name in ("effluent.S_NH", "effluent.TSS", "effluent.Q"):
        assert theirs.timeseries[name].tolist() == pytest.approx(ours.timeseries[name].tolist(), rel=1e-5), name
    assert max(balance["residual"] for balance in theirs.summary["balances"].values()) < 1e-5
    second_half = run(plant, days=0.5, start_from=run(plant, start=2, days=0.5, **swapped), **swapped).timeseries
    assert second_half["effluent.S_NH"].tolist() == pytest.approx(
        theirs.timeseries["effluent.S_NH"].iloc[48:].tolist(), rel=1e-9
    )


def test_an_own_clock_goes_on_after_a_cut():
    """Our FMUs refuse a step that does not start where their stored state ended."""
    plant = write("p.toml", f"spin_up = 0\n{CLARIFIER}")
    swapped = {"swap": {"primary": outgas.build(plant, native=True)["primary"]}, "set": {"primary.clock": "own"}}
    whole, first = (run(plant, start=2, days=days, **swapped) for days in (1, 0.5))
    assert run(plant, days=0.5, start_from=first, **swapped).timeseries.iloc[-1].tolist() == pytest.approx(
        whole.timeseries.iloc[-1].tolist(), rel=1e-6
    )


def test_a_plant_of_our_fmi_3_fmus_runs_as_one_of_fmi_2():
    moving = "[schedules]\nreactor.Q_a = [[0, 55338], [1, 20000]]"
    plant, built_in = variant("p.toml", "bsm1", f"spin_up = 2\n{moving}"), variant("q.toml", "bsm1", moving)
    second, third = (
        run(plant, days=2, swap=outgas.build("bsm1", native=True, fmi=fmi, out=str(fmi))) for fmi in (2, 3)
    )
    np.testing.assert_allclose(third.timeseries, second.timeseries, rtol=1e-9)
    assert headlines(third.summary) == pytest.approx(headlines(run(built_in, days=2).summary), rel=1e-3, abs=1e-9)
    assert not any("not_itemised" in name for name in third.balances.index)
    assert max(balance["residual"] for balance in third.summary["balances"].values()) < 1e-6
