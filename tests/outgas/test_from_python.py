"""Plants as dicts, tables as DataFrames, and numpy's values. Each means what the same file would."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import outgas
from support import CLARIFIER, EXAMPLES, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
LAB = pd.DataFrame({"Q (m3/d)": [900.0, 1200, 1000], "COD (mg/l)": [500.0, np.nan, 400]})
DATES = pd.date_range("2025-03-01", periods=3, freq="8h")


def streams(plant, **options):
    return outgas.run(plant, engine="fused", **options).summary["streams"]


@pytest.fixture
def base():
    return write("base.toml", CLARIFIER)


def test_a_dict_is_a_plant_file(base):
    text = "days = 1\nunits.primary.V = 90\nschedules.primary.f_PS = [[0.5, 0.02]]"
    plant = {"extends": Path(base), "days": np.int64(1), "units": {"primary": {"V": np.float32(90)}}}
    scheduled = plant | {"schedules": {"primary.f_PS": np.array([[0.5, 0.02]])}}
    from_file = streams(variant("my.toml", base, text))
    assert streams(scheduled) == streams(plant, set={"schedules.primary.f_PS": [(0.5, 0.02)]}) == from_file
    assert streams(plant) != from_file


@pytest.mark.parametrize(
    "frame", [LAB.set_index(DATES), LAB.assign(time=DATES), LAB.assign(day=DATES).set_index("day")]
)
def test_a_DataFrame_is_a_table(base, frame):
    LAB.assign(time=DATES).to_csv("lab.csv", index=False)
    expected = streams(base, influent="lab.csv")
    assert streams(base, influent=frame) == streams({"extends": base, "influent": {"file": frame}}) == expected


def test_every_reader_takes_a_DataFrame(base):
    frame = LAB.set_index(DATES)
    assert (
        outgas.influent.read(frame).shape
        == outgas.influent.read(write("lab.csv", frame.to_csv(index_label="time"))).shape
    )
    assert (
        len(outgas.compare(base, {"extends": base, "units": {"primary": {"V": 9}}}, influent=frame, engine="fused"))
        == 2
    )
    plants = pd.DataFrame({"name": ["a"], "N_in (t/y)": [100], "N_out (t/y)": [20]})
    assert outgas.inventory(plants).equals(outgas.inventory(write("plants.csv", plants.to_csv(index=False))))
    pipes = pd.DataFrame({"type": ["rising"], "length (m)": [900], "diameter (m)": [0.4], "flow (m3/d)": [800]})
    assert outgas.sewer(pipes, methods=["willis"]).equals(
        outgas.sewer(write("p.csv", pipes.to_csv(index=False)), methods=["willis"])
    )
    gas = pd.DataFrame({"N2O (kgN/d)": [1.0, 2, 3]}, DATES)
    assert outgas.measured(gas).equals(outgas.measured(write("gas.csv", gas.to_csv(index_label="time"))))


def test_a_plant_that_is_sized_for_a_DataFrame_keeps_its_table():
    outgas.new("my.toml", source="town", size_for=pd.read_csv(EXAMPLES / "lab.csv", sep=";", decimal=",", skiprows=1))
    assert 'file = "my.csv"' in Path("my.toml").read_text() and len(pd.read_csv("my.csv")) == 21


def test_a_layer_that_names_no_table_keeps_its_options_for_every_table(base):
    LAB.assign(time=DATES).to_csv("a.csv", index=False)
    LAB.assign(time=DATES).to_csv("b.csv", index=False)
    plant = variant("my.toml", variant("any.toml", base, "influent.value.T = 9"), 'influent.file = "a.csv"')
    assert streams(plant, influent="b.csv")["influent"]["T"] == pytest.approx(9)


@pytest.mark.parametrize(
    ("plant", "message"),
    [
        (7, "a plant is a shipped plant's name, a file or a dict, not int"),
        ({"extends": "bsm1", "unit": {}}, "plant: unit: unknown key; did you mean 'units'"),
        ({"extends": "bsm1", "format": 2}, "format 2 is not known"),
        ({"extends": "bsm1", "units": {"settler": {"A": np.nan}}}, "units.settler.A: nan is not a finite number"),
    ],
)
def test_a_bad_plant_is_an_input_error(plant, message):
    with pytest.raises(outgas.InputError, match=message):
        outgas.show(plant)


def test_a_dict_that_holds_itself_is_refused():
    plant = {"extends": "bsm1"}
    plant["units"] = plant
    with pytest.raises(outgas.InputError, match="nested more than"):
        outgas.show(plant)
