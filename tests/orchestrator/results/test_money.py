"""Cost in money."""

import pytest

import outgas
from outgas.output import terms
from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.repeat import Repeater, equations_of
from outgas_orchestrator.scenario.scenario import plant_file, scenario_of

PIPE = {"links": {"influent": "effluent"}, "units": {"accountant": {"base_load": 10}}}
BRIEF = {"days": 1, "engine": "fused"}
PRICES = {
    "power": 0.2,
    "power_sold": 0.05,
    "heat": 0.07,
    "biogas_sold": 0.03,
    "sludge": 300,
    "carbon": 0.4,
    "polymer": 3,
}


def priced(**prices):
    return {f"prices.{name}": price for name, price in prices.items()}


def test_ten_kilowatts_for_a_year():
    money = outgas.run(PIPE, set=priced(currency="CHF", power=0.25, fixed_per_year=-900), **BRIEF).summary["money"]
    assert money["parts"] == pytest.approx({"power": 21900, "fixed_per_year": -900})
    assert (money["currency"], money["per_year"]) == ("CHF", pytest.approx(21000))


def test_each_part_is_that_of_a_count_on_the_time_series():
    """The engine makes what the plant uses in a day, so that power is bought at some hours and sold at others."""
    settings = {"accountant.polymer": 10, "accountant.sold_frac": 0.1, "accountant.heat_efficiency": 0.1}
    kWh_d = outgas.run("urban", set=settings, **BRIEF).summary["energy"]["kWh_d"]
    settings["accountant.power_efficiency"] = 0.43 * kWh_d["power_used"] / kWh_d["power_made"]
    result = outgas.run("urban", set=settings | priced(**PRICES), **BRIEF)
    mean, cake = result.timeseries.mean(), result.streams.loc["sludge"]
    daily = {
        "power": 0.2 * mean["energy.power_bought"],
        "power_sold": -0.05 * mean["energy.power_sold"],
        "heat": 0.07 * mean["energy.heat_bought"],
        "biogas_sold": -0.03 * 0.1 * 0.95 * mean["digester.biogas.CH4"] * 50.014 / 3.6,
        "sludge": 0.3 * result.indices["sludge_kg_d"],
        "carbon": 0.4 * 2 * 400,
        "polymer": 3 * 10 * cake.Q * cake.TSS / 1e6,
    }
    money = result.summary["money"]
    assert min(map(abs, daily.values())) > 0.1
    assert money["parts"] == pytest.approx({name: 365 * cost for name, cost in daily.items()}, rel=1e-6)
    # Energy, sludge and chemicals come to a few euros a person and year at a plant of this size.
    assert money["per_year"] == pytest.approx(365 * sum(daily.values())) and 2 < money["per_year"] / 1e5 < 20


def test_what_has_no_price_or_no_amount_is_not_zero():
    money = outgas.run("urban", set=priced(sludge=300, polymer=3), **BRIEF).summary["money"]
    assert (money["parts"]["carbon"], money["parts"]["polymer"], money["amounts"]["polymer"]) == (None, None, None)
    assert "biogas_sold" not in money["parts"] and money["per_year"] == money["parts"]["sludge"]
    assert terms.cost_verdict(money).endswith("carbon source and polymer.")
    rows = {row[0]: row[1:] for row in terms.money_table(money)[1]}
    assert rows["Carbon source"] == ["292 000 kg COD", "", "not priced"] and "accountant.polymer" in rows["Polymer"][0]


def test_a_price_or_a_limit_changes_no_equation_and_reaches_a_lean_run():
    settings = priced(power=0.25) | {"permit.S_I": {"limit": 20, "over": "day"}}
    assert equations_of(assemble(plant_file(PIPE, settings))) == equations_of(assemble(plant_file(PIPE)))
    file = plant_file(PIPE, settings, days=1)
    lean = Repeater(file, scenario_of(file)).run({"accountant.base_load": 20}, 1e-4).summary
    assert lean["money"]["per_year"] == pytest.approx(43800) and lean["permit"]["S_I"]["met"] is False


def test_false_drops_a_price():
    plant = PIPE | {"prices": {"currency": "EUR", "power": 0.2}}
    assert "money" not in outgas.run(plant, set=priced(power=False), **BRIEF).summary


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("electricity", 0.2, "did you mean 'power'"),
        ("sluge", 200, "did you mean 'sludge'"),
        ("power", "0,2", "in money per kWh"),
        ("sludge", float("inf"), "per t of dry solids"),
        ("power_sold", -0.1, "what is sold counts as income"),
        ("currency", 1, "must be a name"),
        ("currency", "EUR", "has no effect: no price is given"),
    ],
)
def test_a_mistake_is_refused_with_its_place(key, value, cause):
    with pytest.raises(outgas.InputError, match=f"^--set prices.{key}: .*{cause}"):
        outgas.run(PIPE, set={f"prices.{key}": value})
