"""The quality and cost indices of the IWA benchmarks."""

from outgas_units.accounting.ledger import ENERGY, Accountant
from outgas_units.core.constants import Expr
from outgas_units.core.functions import pos

LIMITS = {"TN": 18.0, "COD": 100.0, "S_NH": 4.0, "TSS": 30.0, "BOD5": 10.0}


def _quality(loads: dict[str, Expr]) -> Expr:
    return 2 * loads["TSS"] + loads["COD"] + 30 * loads["TKN"] + 10 * (loads["TN"] - loads["TKN"]) + 2 * loads["BOD5"]


def add_indices(m: Accountant) -> None:
    stored = m.input("solids_stored", 0.0, "kg/d", "Growth of the plant's sludge inventory over the period")
    energy = {use: m.sum_of(f"energy.{use}") for use in ENERGY}
    methane, carbon = m.sum_of("biogas.CH4"), m.sum_of("chemical.carbon")
    sludge = m.loads(m.streams["sludge"])["TSS"] + stored
    costs = {
        **{use: energy[use] for use in ENERGY[:3]},
        "heating": pos(energy["heating"] - 7 * methane),
        "sludge": m.p.sludge_weight * sludge,
        "carbon": 3 * carbon,
        "methane": -6 * methane,
    }
    m.output("index.IQI", _quality(m.loads(m.streams["influent"])), "kg/d", "Influent quality index")
    m.output("index.EQI", _quality(m.discharged()), "kg/d", "Effluent quality index")
    m.output("index.OCI", sum(costs.values()), "1", "Operating cost index")
    for use in ENERGY:
        m.output(f"index.{use}_kWh_d", energy[use], "kWh/d", f"Energy for {use}")
    m.output("index.sludge_kg_d", sludge, "kg/d", "Sludge produced")
    m.output("index.sludge_total_kg_d", sludge + m.discharged()["TSS"], "kg/d", "Sludge, with that in the effluent")
    m.output("index.methane_kg_d", methane, "kg/d", "Methane in the biogas")
    m.output("index.carbon_kg_d", carbon, "kgCOD/d", "Carbon dosed")
    for name, cost in costs.items():
        m.output(f"cost.{name}", cost, "1", f"Part of the cost index: {name}")
