"""The two example plants that are described in an operator's terms, each bounded by what a real one could give."""

from pytest import approx

import outgas
from outgas.studies import factors
from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.scenario.scenario import plant_file
from outgas_orchestrator.scenario.variables import variables_of
from support import EXAMPLES


def run(name):
    summary = outgas.run(EXAMPLES / f"{name}.toml", days=14, step="30min", engine="fused").summary
    assert summary["warnings"] == [] and summary["emissions"]["complete"]
    assert max(balance["residual"] for balance in summary["balances"].values()) < 1e-8
    low, high = summary["emissions"]["range_kgCO2e_d"]
    assert 0 < low < summary["emissions"]["total_kgCO2e_d"] < high
    return summary


def sludge_age(summary, volume, reactor, settler):
    """From the streams alone."""
    streams = summary["streams"]
    lost = sum(
        streams[f"{settler}.{port}"]["Q"] * streams[f"{settler}.{port}"]["TSS"] for port in ("overflow", "waste_sludge")
    )
    return volume * streams[f"{reactor}.outlet"]["TSS"] / lost


def sources(summary):
    return {(line["unit"], line["source"]) for line in summary["emissions"]["lines"] if line["kg_d"] > 0}


def test_a_small_plant_with_extended_aeration():
    summary = run("extended-aeration")
    assert sludge_age(summary, 3600, "reactor", "settler") == approx(25, rel=0.02)
    assert 2500 < summary["operation"]["reactor"]["MLSS"] < 5000 and 18 < summary["operation"]["reactor"]["HRT_h"] < 36
    # Two rotors of 45 kW, on for half of the time.
    assert summary["indices"]["aeration_kWh_d"] == approx(2 * 45 * 12)
    assert summary["streams"]["influent"]["Q"] == approx(summary["streams"]["influent.main"]["Q"] + 4)
    assert all(limit["met"] for limit in summary["permit"].values()) and ("store", "released to air") in sources(
        summary
    )


def test_a_large_plant_with_two_unequal_lanes():
    summary = run("two-lanes")
    operation, emissions = summary["operation"], summary["emissions"]
    assert sludge_age(summary, 30000, "reactor", "settler") == approx(12, rel=0.02)
    assert operation["reactor_b"]["SRT_d"] == approx(12, rel=0.02)
    # Step feed keeps thicker sludge in the first tanks than it sends to the settler.
    assert operation["reactor_b"]["MLSS"] > 1.03 * summary["streams"]["reactor_b.outlet"]["TSS"]
    assert summary["means"]["reactor.control.air[3]"] == approx(9500)
    air = 24 * sum(lane["air_Nm3_h"] for lane in operation.values()) / summary["streams"]["influent"]["Q"]
    assert 3 < air < 12 and 0.1 < emissions["N2O_factor_pct"] < 3.1 and summary["permit"]["TN"]["met"]
    assert emissions["N2O_models"] == {"reactor": "two-pathway", "reactor_b": "two-pathway"}
    assert {("digester", "flare slip"), ("sludge", "incineration"), ("store", "released to air")} <= sources(summary)


def test_rotors_that_are_at_their_limit_whenever_they_run_are_warned_of():
    found = outgas.run(EXAMPLES / "extended-aeration.toml", days=1, engine="fused", set={"reactor.power_max[2]": 20})
    assert [warning.split()[1] for warning in found.summary["warnings"] if "at its greatest" in warning] == ["power[2]"]


def test_a_plant_of_ones_own_has_factors_for_a_study():
    file, notes = plant_file(EXAMPLES / "extended-aeration.toml"), []
    entries = factors._inherited(file, [variables_of(file, assemble(file))], notes)
    names = {entry[1] for entry in entries}
    assert {"reactor.K_N2O", "reactor.eta_A", "store.k35"} <= names and "sewer.k1" not in names and notes
