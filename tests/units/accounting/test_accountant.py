"""The ledger and the indices, by hand calculation."""

import pytest
from pytest import approx

from outgas_units.accounting import Report, accountant

REPORTED = {
    "reactor.gas.N2O": 10, "reactor.gas.CH4": 20, "reactor.gas.CO2": 6000, "reactor.chemical.carbon": 900,
    "reactor.energy.aeration": 7000, "reactor.energy.pumping": 400, "reactor.energy.mixing": 600,
    "digester.biogas.CH4": 1000, "digester.biogas.CO2": 1500, "digester.energy.heating": 7500,
}  # fmt: skip
STREAMS = {
    "effluent.Q": 20000, "effluent.S_S": 4, "effluent.S_NO3": 9, "effluent.S_NH": 1, "effluent.S_N2O": 0.014,
    "effluent.S_CH4": 0.2, "untreated.Q": 100, "untreated.X_S": 200, "untreated.S_NH": 20,
    "sludge.Q": 10, "sludge.X_I": 300000, "sludge.S_N2O": 2.8, "sludge.S_CH4": 40,
}  # fmt: skip
BURNT = 1000 * 0.95 * 0.985
ENERGY = BURNT * 50.014 / 3.6
N2O = 44 / 28
TOTAL = {  # kg/d and scope
    "reactor.released_to_air.N2O": (10, 1),
    "reactor.released_to_air.CH4": (20, 1),
    "digester.biogas_leak.CH4": (50, 1),
    "digester.engine_slip.CH4": (14.25, 1),
    "reactor.fossil_carbon_source_oxidised.CO2": (825, 1),
    "effluent.dissolved.N2O": (0.44, 1),
    "effluent.dissolved.CH4": (1, 1),
    "sludge.dissolved.N2O": (0.044, 1),
    "sludge.dissolved.CH4": (0.1, 1),
    "plant.fuel_for_heat.CO2e": (0.22 * (7500 - 0.5 * ENERGY), 1),
    "plant.power_imported.CO2e": (0.245 * (8000 - 0.43 * ENERGY), 2),
    "reactor.carbon_source_production.CO2e": (1.54 * 600, 3),
    "sludge.transport.CO2e": (0.024 * 2250, 3),
    "effluent.nitrogen_in_the_river.N2O": (0.005 * 202 * N2O, 3),
    "effluent.organics_in_the_river.CH4": (0.068 * (0.25 * 80 + 0.65 * 20), 3),
    "sludge.nitrogen_on_land.N2O": (0.01 * 180 * N2O, 3),
}


def books(changes=(), unmodelled=(), absent=(), **options):
    reports = [Report(*name.split(".", 1), name not in unmodelled) for name in REPORTED if name not in absent]
    m = accountant(reports, **options)
    return {line.key: line for line in m.lines}, m.evaluate(REPORTED | STREAMS | dict(changes))


def test_every_line_of_the_total():
    lines, found = books()
    assert {key: line.scope for key, line in lines.items() if line.category == "total"} == {
        key: scope for key, (_, scope) in TOTAL.items()
    }
    assert {key: found[f"ledger.{key}"] for key in TOTAL} == approx({key: kg for key, (kg, _) in TOTAL.items()})


@pytest.mark.parametrize(
    ("options", "CH4", "nitrous"),
    [({}, 28, 265), ({"gwp": "SAR"}, 21, 310), ({"gwp": "AR4"}, 25, 298), ({"gwp": "AR6"}, 27.9, 273)],
)
def test_total_is_weighted_by_the_warming_potentials(options, CH4, nitrous):
    potentials = {"CH4": CH4, "N2O": nitrous}
    expected = sum(kg * potentials.get(key.rpartition(".")[2], 1) for key, (kg, _) in TOTAL.items())
    assert books(**options)[1]["total.CO2e"] == approx(expected)


def test_biogenic_co2_stands_apart():
    lines, found = books()
    assert {key: found[f"ledger.{key}"] for key, line in lines.items() if line.category == "biogenic"} == approx(
        {"digester.biogas_and_its_burning.CO2": 1500 + 2.75 * BURNT, "reactor.organic_matter_oxidised.CO2": 6000 - 825}
    )


def test_exported_power_and_spare_heat_do_not_lower_the_total():
    _, found = books({"reactor.energy.aeration": 1000, "digester.energy.heating": 100})
    _, thriftier = books({"reactor.energy.aeration": 0, "digester.energy.heating": 0})
    assert found["ledger.plant.power_exported.CO2e"] == approx(0.245 * (0.43 * ENERGY - 2000))
    assert found["ledger.plant.power_imported.CO2e"] == found["ledger.plant.fuel_for_heat.CO2e"] == 0
    assert thriftier["total.CO2e"] == approx(found["total.CO2e"])


@pytest.mark.parametrize(
    ("report", "missing"),
    [
        ("reactor.gas.N2O", {"reactor.released_to_air.N2O", "effluent.dissolved.N2O", "sludge.dissolved.N2O"}),
        ("reactor.gas.CH4", {"reactor.released_to_air.CH4"}),
        ("reactor.gas.CO2", {"reactor.organic_matter_oxidised.CO2"}),
        ("digester.biogas.CH4", {"digester.biogas_leak_and_engine_slip.CH4"}),
        ("reactor.energy.aeration", {"plant.power_not_reported.CO2e"}),
    ],
)
def test_what_is_not_modelled_has_a_line_and_no_number(report, missing):
    lines, found = books(unmodelled=[report])
    assert {key for key, line in lines.items() if not line.modelled} == missing
    assert not any(f"{column}.{key}" in found for key in missing for column in ("ledger", "CO2e"))


def test_unreported_heat_marks_the_total_incomplete():
    lines, _ = books(unmodelled=["digester.energy.heating"])
    assert any(line.category == "total" and not line.modelled for line in lines.values())


def test_fossil_carbon_is_booked_for_a_unit_that_reports_no_co2():
    _, found = books(absent=["reactor.gas.CO2"])
    assert found.get("ledger.reactor.fossil_carbon_source_oxidised.CO2") == approx(825)


def test_benchmark_indices():
    _, found = books({"solids_stored": 50})
    assert found["index.IQI"] == approx(74746.1, abs=0.1)  # BSM2 ring test, constant influent
    assert found["index.EQI"] == approx(2 * 15 + 100 + 30 * 22 + 10 * 180.28 + 2 * 33)
    assert found["index.OCI"] == approx(8000 + 3 * 2300 + 3 * 900 - 6 * 1000 + (7500 - 7 * 1000))
