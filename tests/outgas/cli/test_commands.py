import json
import os
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fmpy.validation import validate_fmu

import outgas
from outgas_influent.generated.generate import generate
from outgas_influent.series import Influent
from outgas_orchestrator.scenario.scenario import load
from outgas_orchestrator.simulation import Incomplete, simulate
from support import outgas_command, python


def test_run_prints_the_ledger_and_writes_its_files(tmp_path):
    done = outgas_command("run", "--days", 1, cwd=tmp_path)
    assert (
        done.returncode == 0 and "biogas leak" in done.stdout and "EQI" in done.stdout and "Simulating" in done.stderr
    )
    folder = tmp_path / "results" / "urban"
    result = outgas.Result.open(folder)
    assert len(result.timeseries) == 96
    ledger = pd.read_csv(folder / "emissions.csv").query("category == 'total'")
    assert ledger.kgCO2e_d.sum() == pytest.approx(result.summary["emissions"]["total_kgCO2e_d"])
    assert not list(folder.glob(".*")), "no drafts are left"


def test_json_prints_nothing_else():
    done = outgas_command("steady", "bsm2", "--json", "--set", "reactor.kLa[5]=100", "--set", "reactor.kinetics=asm1")
    assert json.loads(done.stdout)["indices"]["aeration_kWh_d"] == pytest.approx(8 / 1800 * 3000 * 340)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["run", "urbn"], "did you mean 'urban'?"),
        (["run", "bsm2", "--set", "settler.Q_w"], "write it as name=value"),
        (["run", "bsm2", "--set", "[bold]x.y=1"], "--set [bold]x.y: there is no unit"),
        (["run", "bsm2", "--influent", "none.csv"], "none.csv"),
        (["run", "bsm2", "--engine", "fuse"], "did you mean 'fused'?"),
        (["run", "bsm2", "--step", "6h"], "at most 2 h"),
    ],
)
def test_bad_input_exits_with_2(arguments, expected, tmp_path):
    done = outgas_command(*arguments, cwd=tmp_path)
    assert done.returncode == 2 and expected in done.stderr
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_files_that_outgas_did_not_write_are_left_alone(tmp_path):
    for name in ("emissions.csv", "reactor.fmu"):
        (tmp_path / name).write_text("mine")
    for command in (outgas.run, outgas.build):
        with pytest.raises(outgas.InputError, match="was not written by outgas"):
            command("bsm2", out=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine", "mine"]


def poisoned():
    """Sewage that turns absurd during the second day."""
    dry = generate(days=2)
    values = dry.values.copy()
    values[dry.time > 1.5, 1] = -273.15
    values[dry.time > 1.5, 0] = 1e9
    return Influent("poisoned", dry.time, values)


@pytest.mark.parametrize("engine", ["pythonfmu", "fused"])
def test_a_failing_unit_is_named_with_the_time_and_variable(engine):
    scenario = load("bsm2", generate(days=2), {"bypass.Q_max": 1e12})
    scenario.influent = poisoned()
    with pytest.raises(Incomplete, match=r"(unit reactor|fused plant) failed.* at day 1\.5\d*, \S*tank\S* = "):
        simulate(scenario, engine)


def test_ctrl_c_keeps_the_rows_so_far_without_touching_a_finished_run(tmp_path):
    outgas.run("bsm2", days=1, out=tmp_path)
    finished = (tmp_path / "timeseries.csv").read_bytes()
    command = [sys.executable, "-m", "outgas", "run", "bsm2", "--days", "3000", "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("Simulating"))
        process.send_signal(signal.SIGINT)
        message = process.stderr.read()
    assert process.returncode == 130 and "marked incomplete" in message
    stopped = outgas.Result.open(tmp_path / "incomplete")
    assert stopped.summary["complete"] is False and "emissions" not in stopped.summary
    assert len(stopped.timeseries) == stopped.summary["rows"] > 0 and np.isfinite(stopped.timeseries.values).all()
    assert hash((tmp_path / "timeseries.csv").read_bytes()) == hash(finished)


def test_built_fmus_validate_and_rest_at_the_steady_state_where_outgas_is_not_installed(tmp_path):
    paths = outgas.build("urban", out=tmp_path / "fmu", set={"settler.Q_w": 350})
    assert len(paths) == 10 and [validate_fmu(str(path)) for path in paths.values()] == [[]] * 10

    venv.create(tmp_path / "bare")
    packages = next((tmp_path / "bare").glob("lib/*/site-packages"))
    for entry in Path(sysconfig.get_path("purelib")).iterdir():
        if entry.name.lower().startswith(("fmpy", "numpy", "lxml", "attr", "lark", "msgpack", "jinja2", "markupsafe")):
            (packages / entry.name).symlink_to(entry)
    code = """
    import importlib.util, json, sys, fmpy
    assert not any(map(importlib.util.find_spec, ["outgas", "units", "casadi", "pythonfmu"]))
    found = {}
    for path in sys.argv[1:]:
        result = fmpy.simulate_fmu(path)
        found[path] = {name: [float(result[name][0]), float(result[name][-1])] for name in result.dtype.names}
    print(json.dumps(found))
    """
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    found = json.loads(
        python(code, *paths.values(), executable=tmp_path / "bare/bin/python", cwd=tmp_path, env=environment)
    )
    for outputs in found.values():
        assert outputs.pop("time") == [0, 86400]
        for name, (first, last) in outputs.items():
            assert last == pytest.approx(first, rel=1e-4, abs=1e-6) or "overflow_mean" in name, name
    assert found[str(paths["settler"])]["waste_sludge.Q"] == [350, 350]
