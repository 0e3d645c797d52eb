"""Options of a pipe that uses 100 kW. At 0.5 kg CO2e and 0.2 EUR a kWh, each kW is 4.38 t and 1752 EUR a year."""

import json
from pathlib import Path

import pandas as pd
import pytest

import outgas
from outgas.output import abatement, words
from outgas.output.report import curve
from support import PROMISES, outgas_command, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
BRIEF = {"days": 1, "engine": "fused"}
NOW = """format = 1
links.influent = "effluent"
units.accountant = { base_load = 100, EF_grid = 0.5 }
influent = { constant = true, mean = { Q = 1000, S_NH = 1 } }
permit.TSS = 1000
prices = { currency = "EUR", power = 0.2 }
"""


def option(name, kW, text=""):
    return variant(f"{name}.toml", write("now.toml", NOW), f"units.accountant.base_load = {kW}\n{text}")


def options():
    return [
        option("motors", 80, "prices.fixed_per_year = 43800"),
        option("timer", 90),
        option("off", 50, "prices.fixed_per_year = 43800\npermit.TSS = 1"),
        option("heater", 110),
    ]


def test_the_cost_per_tonne_and_the_conclusion():
    table = outgas.compare("now.toml", *options(), out="out", **BRIEF)
    assert table.change_tCO2e_y.tolist() == pytest.approx([0, -87.6, -43.8, -219, 43.8])
    assert table.cost_change_per_year.tolist() == pytest.approx([0, 8760, -17520, -43800, 17520])
    assert table.cost_per_tCO2e.dropna().to_dict() == pytest.approx({"motors": 100, "timer": -400, "off": -200})
    assert table.permit_met.tolist() == [True, True, True, False, True]
    assert table.attrs["no_cost_per_tonne"] == {"heater": "avoids nothing"}
    assert table.attrs["warnings"] == ["off: the permit is not that of the first plant"]
    assert "off emits 220 t CO2e a year less than now" in (best := words.verdicts(table.attrs)[0].split(";")[0])
    assert best.endswith("but breaks the permit")
    assert abatement.conclusions(table.attrs) == [
        "Within the permit, the cheapest cut is timer (44 t a year, saving 400 EUR a tonne), and the largest is "
        "motors (88 t a year, at 100 EUR a tonne). The permit is broken by off."
    ]
    stored = pd.read_csv("out/comparison.csv", index_col="name")
    assert stored.loc["motors", ["cost_per_tCO2e", "currency"]].tolist() == [pytest.approx(100), "EUR"]
    assert "Options do not add up" in Path("out/report.html").read_text("utf-8")


def test_an_option_is_not_blamed_for_a_permit_that_the_plant_breaks_already():
    summary = outgas.compare("now.toml", option("timer", 90), set={"permit.TSS": 1}, **BRIEF).attrs
    assert "permit" not in words.verdicts(summary)[0]
    assert abatement.conclusions(summary) == [
        "Leaving the permit aside, the one cut is timer (44 t a year, saving 400 EUR a tonne). "
        "The permit is broken by now itself and timer."
    ]


def test_the_bars_stand_side_by_side_with_the_cheapest_first():
    drawn, listed, _ = curve.blocks(outgas.compare("now.toml", *options(), **BRIEF).attrs)
    meets, breaks = ([*bars["x"], *bars["width"], *bars["y"]] for bars in drawn["figure"]["data"])
    assert meets == pytest.approx([21.9, 43.8 + 219 + 43.8, 43.8, 87.6, -400, 100])
    assert breaks == pytest.approx([43.8 + 109.5, 219, -200])
    assert [bars["name"] for bars in drawn["figure"]["data"]] == ["meets the permit", "breaks the permit"]
    assert [row[0] for row in listed["rows"]] == ["1. timer", "2. off", "3. motors", "heater"]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ('prices = { currency = "GBP", power = 0.2 }', "in GBP, not EUR"),
        ("prices.power = false", "no prices"),
        ("prices = { power = false, fixed_per_year = 5 }", "only one of the two prices power bought"),
    ],
)
def test_costs_that_are_not_alike_are_not_subtracted(text, why):
    table = outgas.compare("now.toml", option("other", 90, text), out="out", **BRIEF)
    assert table.loc["other", ["cost_change_per_year", "cost_per_tCO2e"]].isna().all()
    assert table.attrs["no_cost_per_tonne"] == {"other": why}
    assert table.attrs["warnings"] == [f"other: the cost cannot be compared ({why})"]


def test_another_price_or_a_change_without_one_warns():
    dearer = outgas.compare("now.toml", option("other", 90, "prices.power = 0.3"), **BRIEF)
    assert dearer.attrs["warnings"] == ["other: the price of power bought is not that of the first plant"]
    unpriced = {"prices.power": False, "prices.sludge": 200}
    (warning,) = outgas.compare("now.toml", option("other", 90), set=unpriced, **BRIEF).attrs["warnings"]
    assert "lacks the change in power bought" in warning


def test_folders_are_weighed_as_their_plants_and_a_released_one_has_no_cost():
    for plant in (option("timer", 90), "now.toml"):
        outgas.run(plant, out=f"runs/{plant[:-5]}", **BRIEF)
    table = outgas.compare("runs/now", "runs/timer", PROMISES / "0.1.0" / "run", out="out")
    assert table.cost_per_tCO2e["timer"] == pytest.approx(-400)
    assert table.loc["run", ["cost_per_year", "permit_met"]].isna().all()
    first = outgas.compare(PROMISES / "0.1.0" / "run", "runs/timer", out="out").attrs
    assert "timer: the cost cannot be compared (run has no prices)" in first["warnings"]


def test_each_model_has_its_own_options_and_a_model_is_no_option():
    plant = {"extends": "bsm1", "prices": {"currency": "EUR", "power": 0.2}, "permit": {"S_NH": 100}}
    now, less = (plant | {"units": {"accountant": {"base_load": kW, "EF_grid": 0.5}}} for kW in (100, 90))
    table = outgas.compare(now, less, kinetics=["asm1", "asmg1"], out="out", **BRIEF)
    assert table.cost_per_tCO2e.dropna().to_dict() == pytest.approx({"plant 2 asm1": -400, "plant 2 asmg1": -400})
    assert abatement.conclusions(table.attrs)[1] == (
        "Under asmg1: within the permit, the one cut is plant 2 (44 t a year, saving 400 EUR a tonne). Each meets the permit."
    )
    # BSM1's tanks hold 5999 m3.
    flow = outgas.run("bsm1", **BRIEF).streams.Q["influent"]
    assert table.reactor_HRT_h["plant 1 asm1"] == pytest.approx(24 * 5999 / flow)
    models = outgas.compare(now, kinetics=["asm1", "asmg1"], **BRIEF)
    assert models.cost_per_tCO2e.isna().all() and curve.blocks(models.attrs) == []


def test_the_terminal_gives_the_verdicts():
    off, brief = options()[2], ["--days", "1", "--engine", "fused"]
    shown = " ".join(outgas_command("run", off, *brief, "--out", "off").stdout.split())
    assert "The permit is not met: solids at" in shown and "costs about 130 000 EUR a year." in shown
    assert (
        "BSM2's limit" not in shown and json.loads(Path("off/summary.json").read_text())["permit"]["TSS"]["limit"] == 1
    )
    shown = " ".join(outgas_command("compare", "now.toml", off, "heater.toml", *brief).stdout.split())
    assert "Every option that cuts emissions breaks the permit." in shown
    assert "1. off -219 -43800 -200 broken: solids heater 43.8 17500 avoids nothing met" in shown
