"""The default method: fossil and non-CO2 emissions, with biogenic CO2 and exported power beside the total."""

from types import SimpleNamespace

from outgas_units.accounting.ledger import CO2_PER_CH4, COD_PER_METHANOL, COMMON, ENERGY, IPCC_2019, Accountant
from outgas_units.core.constants import COD_PER_CH4, N2O_PER_N, Expr
from outgas_units.core.functions import minimum, pos
from outgas_units.core.parameter import FRACTION, Parameter, assumed, published
from outgas_units.estimates.empirical import EFFLUENT_CH4

CO2_PER_METHANOL = 44 / 32
KLICK, GAS_BOILER = published("KlicK, spark ignition"), assumed("a natural-gas boiler")
PARAMETERS = (
    Parameter("slip_frac", 0.015, "1", "Share of the methane that passes the engine unburnt", KLICK, FRACTION, usual_at_most=0.2),
    Parameter("EF_heat", 0.22, "kgCO2e/kWh", "Emissions of heat that biogas does not cover", GAS_BOILER, usual_at_most=2),
    Parameter("EF_effluent_CH4", EFFLUENT_CH4, "kg/kg", "Methane from BOD5 discharged", IPCC_2019, usual_at_most=0.6),
    Parameter("fossil_frac", 1.0, "1", "Fossil share of the carbon source", assumed("methanol from natural gas"), FRACTION),
)  # fmt: skip


def _book_biogas(m: Accountant, p: SimpleNamespace) -> Expr:
    """Gives the methane that is burnt, kg/d."""
    burnt = 0.0
    for unit, methane in m.reported["biogas.CH4"].items():
        if methane is None:
            m.book(unit, "biogas leak and engine slip", "CH4", 1, None)
            continue
        to_engine = (1 - p.leak_frac) * methane
        m.book(unit, "biogas leak", "CH4", 1, p.leak_frac * methane)
        m.book(unit, "engine slip", "CH4", 1, p.slip_frac * to_engine)
        burnt += (1 - p.slip_frac) * to_engine
        as_CO2 = m.reported["biogas.CO2"].get(unit)
        biogenic = None if as_CO2 is None else as_CO2 + CO2_PER_CH4 * (1 - p.slip_frac) * to_engine
        m.book(unit, "biogas and its burning", "CO2", 1, biogenic, "biogenic")
    return burnt


def _book_oxidised_carbon(m: Accountant, p: SimpleNamespace) -> None:
    fossil = {
        unit: p.fossil_frac * CO2_PER_METHANOL * carbon / COD_PER_METHANOL
        for unit, carbon in m.reported["chemical.carbon"].items()
        if carbon is not None
    }
    for unit, kg_d in fossil.items():
        m.book(unit, "fossil carbon source oxidised", "CO2", 1, kg_d)
    for unit, oxidised in m.reported["gas.CO2"].items():
        biogenic = None if oxidised is None else oxidised - fossil.get(unit, 0.0)
        m.book(unit, "organic matter oxidised", "CO2", 1, biogenic, "biogenic")


def _book_energy(m: Accountant, p: SimpleNamespace, burnt: Expr) -> None:
    heat = m.sum_of("energy.heating")
    m.book("plant", "fuel for heat", "CO2e", 1, p.EF_heat * pos(heat - p.heat_efficiency * p.methane_energy * burnt))
    if not m.knows("energy.heating"):
        m.book("plant", "heat not reported", "CO2e", 1, None)
    demand = sum(m.sum_of(f"energy.{use}") for use in ENERGY[:3])
    generated = p.power_efficiency * p.methane_energy * burnt
    own = minimum(demand, generated)
    m.book("plant", "power imported", "CO2e", 2, p.EF_grid * (demand - own))
    if not all(m.knows(f"energy.{use}") for use in ENERGY[:3]):
        m.book("plant", "power not reported", "CO2e", 2, None)
    m.book("plant", "power exported", "CO2e", 2, p.EF_grid * (generated - own), "avoided")
    m.output("index.power_generated_kWh_d", generated, "kWh/d", "Power from biogas")


def book(m: Accountant) -> None:
    p = m.use((*COMMON, *PARAMETERS))
    m.book_released_gases()
    burnt = _book_biogas(m, p)
    _book_oxidised_carbon(m, p)
    discharged, sludge = m.discharged(), m.loads(m.streams["sludge"])
    for unit, loads in (("effluent", discharged), ("sludge", sludge)):
        m.book(unit, "dissolved", "N2O", 1, N2O_PER_N * loads["S_N2O"] if m.knows("gas.N2O") else None)
        m.book(unit, "dissolved", "CH4", 1, loads["S_CH4"] / COD_PER_CH4)

    _book_energy(m, p, burnt)
    m.book_supplies()
    # Dissolved N2O is booked above, so the factors apply to the other nitrogen only.
    m.book(
        "effluent",
        "nitrogen in the river",
        "N2O",
        3,
        p.EF_effluent_N2O * N2O_PER_N * (discharged["TN"] - discharged["S_N2O"]),
    )
    m.book("effluent", "organics in the river", "CH4", 3, p.EF_effluent_CH4 * discharged["BOD5"])
    m.book("sludge", "nitrogen on land", "N2O", 3, p.EF_sludge_N2O * N2O_PER_N * (sludge["TN"] - sludge["S_N2O"]))
