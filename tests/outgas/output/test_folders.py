"""A folder of results is replaced whole or not at all, and only by the command that wrote it."""

import os
import pickle
from pathlib import Path

import pandas as pd
import pytest

import outgas
from support import CLARIFIER, PROMISES, python, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")


def run(flow, out="out"):
    return outgas.run(write("p.toml", CLARIFIER), days=1, engine="fused", out=out, set={"influent.mean.Q": flow})


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def hold_open(monkeypatch, locked):
    """As on Windows, where a file that Excel has open can be neither moved nor replaced."""
    for name, original in (("rename", os.rename), ("replace", os.replace)):

        def move(source, target, real=original):
            if Path(locked).absolute() in (Path(source).absolute(), Path(target).absolute()):
                raise PermissionError(13, "Access is denied")
            real(source, target)

        monkeypatch.setattr(os, name, move)


@pytest.mark.parametrize("name", ["summary.json", "timeseries.csv", "emissions.csv", "report.html"])
def test_with_one_file_open_nothing_is_replaced_and_nothing_is_lost(monkeypatch, name):
    run(1000)
    before = contents("out")
    hold_open(monkeypatch, f"out/{name}")
    with pytest.raises(
        outgas.InputError, match=rf"{name}: cannot be written.*close any program.*new ones are in .*out-2"
    ):
        run(2000)
    assert contents("out") == before and contents("out-2").keys() == before.keys()
    rescued = outgas.Result.open("out-2")
    assert rescued.timeseries["influent.Q"].mean() == pytest.approx(rescued.streams.Q["influent"])
    assert rescued.streams.Q["influent"] == pytest.approx(2 * outgas.Result.open("out").streams.Q["influent"])


def test_a_failure_among_the_new_files_puts_the_old_ones_back(monkeypatch):
    run(1000)
    before, real = contents("out"), os.replace

    def replace(source, target):
        if Path(target) == Path("out/report.html"):
            raise OSError(28, "No space left on device")
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(outgas.InputError, match="No space left"):
        run(2000)
    assert contents("out") == before


def test_a_kill_among_the_new_files_leaves_no_summary_that_claims_to_be_complete():
    run(1000)
    python("""
    import os, outgas
    real = os.replace
    os.replace = lambda source, target: os._exit(0) if str(target).endswith("emissions.csv") else real(source, target)
    outgas.run("p.toml", days=1, engine="fused", out="out")
    """)
    with pytest.raises(outgas.InputError, match="stopped while its files were written"):
        _ = outgas.Result.open("out").emissions
    assert run(3000).summary["complete"]


def test_built_fmus_are_replaced_together(monkeypatch):
    outgas.build(write("p.toml", CLARIFIER), native=True)
    before = contents("fmu")
    hold_open(monkeypatch, "fmu/accountant.fmu")
    with pytest.raises(outgas.InputError, match="cannot be written"):
        outgas.build("p.toml", native=True, set={"primary.V": 5})
    assert contents("fmu") == before


def test_a_result_keeps_its_own_rows():
    first, opened, _ = run(1000), outgas.Result.open("out"), run(2000)
    for result in (first, opened, pickle.loads(pickle.dumps(opened))):
        assert result.timeseries["influent.Q"].mean() == pytest.approx(first.streams.Q["influent"])


def test_no_command_replaces_anothers_results():
    plant, inputs = write("p.toml", CLARIFIER), PROMISES / "inputs"
    pd.DataFrame({"time": [0.2, 0.4, 0.6], "effluent.TSS": [200, 210, 205]}).to_csv("data.csv", index=False)
    commands = {
        "run": lambda out: run(1000, out),
        "steady": lambda out: outgas.steady(plant, out=out),
        "compare": lambda out: outgas.compare("run", plant, days=1, engine="fused", out=out),
        "study": lambda out: outgas.study("oat", plant, factors=["primary.V"], days=1, workers=1, out=out),
        "calibrate": lambda out: outgas.calibrate(plant, "data.csv", fit=["primary.V"], days=1, out=out),
        "sewer": lambda out: outgas.sewer(inputs / "pipes.csv", methods=["willis"], out=out),
        "inventory": lambda out: outgas.inventory(inputs / "plants.csv", out=out),
        "measured": lambda out: outgas.measured(inputs / "monitoring.csv", out=out),
    }
    for name, command in commands.items():
        command(name)
        command(name)
    for name in commands:
        before = contents(name)
        for other in commands.keys() - {name}:
            with pytest.raises(outgas.InputError, match=f"holds results of {name}, which {other} would replace"):
                commands[other](name)
        assert contents(name) == before


def test_a_run_is_not_lost_for_want_of_a_temporary_file(monkeypatch):
    run(1000)
    monkeypatch.setattr("tempfile.tempdir", "missing")
    with pytest.raises(outgas.InputError, match="could not be kept"):
        _ = run(2000).timeseries
    assert outgas.Result.open("out").streams.Q["influent"] > 2000
