"""`build --inputs`: settings that an importer's controller can drive."""

import fmpy
import numpy as np
import pytest

import outgas
from outgas_orchestrator.export import inputs
from outgas_orchestrator.scenario.scenario import load
from support import CLARIFIER, outgas_command, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
DAY = 86400


def inputs_of(path):
    return {v.name: float(v.start) for v in fmpy.read_model_description(path).modelVariables if v.causality == "input"}


def test_a_named_setting_is_an_input_that_starts_at_its_value():
    plain, driven = (
        outgas.build("bsm1", native=True, out=str(bool(names)), inputs=names)
        for names in ((), "reactor.kLa,settler.Q_w")
    )
    gained = {unit: dict(inputs_of(driven[unit]).items() - inputs_of(plain[unit]).items()) for unit in plain}
    air = {f"kLa[{tank}]": value for tank, value in enumerate((0, 0, 240, 240, 84), 1)}
    assert gained == {"reactor": air, "settler": {"Q_w": 385}, "accountant": {}}


@pytest.mark.parametrize("options", [["--native"], [], ["--fmi", "3"]], ids=["native", "pythonfmu", "FMI 3"])
def test_an_importer_drives_the_input(options):
    assert outgas_command("build", write("p.toml", CLARIFIER), "--inputs", *options).returncode == 0
    share = np.array(
        [(0, 0.01), (DAY / 2, 0.01), (DAY / 2, 0.03), (DAY, 0.03)], dtype=[("time", float), ("f_PS", float)]
    )
    rows = fmpy.simulate_fmu(
        "fmu/primary.fmu", stop_time=DAY, output_interval=DAY / 4, input=share, start_values={"inlet.Q": 1000}
    )
    assert rows["underflow.Q"][[1, -1]] == pytest.approx([10, 30])


def test_all_leaves_out_what_a_loop_moves_and_the_whole_plant_what_a_target_does():
    plant = load("town", days=1).plant
    units, whole = (set(inputs.chosen(plant, ["all"], whole)) for whole in (False, True))
    assert {"reactor.air[2]", "reactor.oxygen.setpoint", "reactor.Q_a", "reactor_target.SRT"} <= whole
    assert "reactor.air[3]" not in units and units - whole == {"settler.Q_w"}


@pytest.mark.parametrize(
    ("names", "whole", "cause"),
    [
        ("reactor.V", False, "reactor.V is fixed during a run"),
        ("reactor.q_a", False, "did you mean 'reactor.Q_a'"),
        ("reactor.air", False, r"reactor.air\[3\] is moved by the loop oxygen_control"),
        ("settler.Q_w", True, "settler.Q_w is moved by the target reactor.SRT"),
        ("accountant", False, "names no air, flow"),
        (True, False, "give a list of names"),
    ],
)
def test_what_could_not_be_driven_is_refused(names, whole, cause):
    with pytest.raises(outgas.InputError, match=f"--inputs: .*{cause}"):
        outgas.build("town", inputs=names, whole=whole, days=1)


def test_a_build_says_that_it_leaves_a_schedule_to_the_importer():
    plant = variant("wasting.toml", "bsm1", "schedules.settler.Q_w = [[0, 385], [10, 600]]")
    assert any("must move settler.Q_w" in note for note in outgas.build(plant, native=True).notes)


def test_units_whose_files_would_be_one_on_windows_are_refused():
    plant = CLARIFIER.replace(
        '"effluent"', '"Primary.inlet", "Primary.overflow" = "effluent", "Primary.underflow" = "sludge"'
    )
    with pytest.raises(outgas.InputError, match=r"is the same file as primary\.fmu"):
        outgas.build(write("p.toml", plant + 'units.Primary.kind = "primary_clarifier"'))
