"""The emission accountant: each unit's gas, energy and chemicals in; the ledger and the benchmark's indices out.

It has no states. Fed a period's mean loads it gives that period's ledger, which is how the summary is made: own power
is netted against demand over the period, as in the benchmark, and not minute by minute.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from globalwarmingpotentials import data as GWP

from units import water
from units.functions import minimum, pos
from units.model import Model
from units.parameter import BSM2, FRACTION, SWEETAPPLE, Parameter, assumed, published
from units.water import Expr, Stream

REPORTS = {
    "gas.N2O": "kg/d", "gas.CH4": "kg/d", "gas.CO2": "kg/d", "biogas.CH4": "kg/d", "biogas.CO2": "kg/d",
    "energy.aeration": "kWh/d", "energy.pumping": "kWh/d", "energy.mixing": "kWh/d", "energy.heating": "kWh/d",
    "chemical.carbon": "kgCOD/d",
}  # fmt: skip
"""The outputs of other units that the accountant takes, under `<unit>.<report>`."""
ENERGY = ("aeration", "pumping", "mixing", "heating")
PORTS = ("influent", "effluent", "untreated", "sludge")
LIMITS = {"TN": 18.0, "COD": 100.0, "S_NH": 4.0, "TSS": 30.0, "BOD5": 10.0}

CO2_PER_CH4 = 44 / 16
COD_PER_METHANOL, CO2_PER_METHANOL = 1.5, 44 / 32
IPCC_2006, IPCC_2019 = published("IPCC 2006"), published("IPCC 2019")

PARAMETERS = (
    Parameter("leak_frac", 0.05, "1", "Share of the biogas that leaks", IPCC_2006, FRACTION),
    Parameter("methane_energy", 50.014 / 3.6, "kWh/kg", "Heating value of methane", BSM2),
    Parameter("power_efficiency", 0.43, "1", "Share of the heating value recovered as power", SWEETAPPLE, FRACTION),
    Parameter("heat_efficiency", 0.5, "1", "Share of the heating value recovered as heat", SWEETAPPLE, FRACTION),
    Parameter("EF_grid", 0.245, "kgCO2e/kWh", "Emissions of grid power; replace with your own", SWEETAPPLE),
    Parameter("EF_methanol", 1.54, "kgCO2e/kg", "Emissions of making the carbon source, as methanol", SWEETAPPLE),
    Parameter("EF_transport", 0.024, "kgCO2e/kg", "Emissions of hauling sludge solids", SWEETAPPLE),
    Parameter("EF_effluent_N2O", 0.005, "kgN/kgN", "N2O from nitrogen discharged", IPCC_2019, FRACTION),
    Parameter("EF_sludge_N2O", 0.01, "kgN/kgN", "N2O from nitrogen spread on land", IPCC_2019, FRACTION),
    Parameter("sludge_weight", 3.0, "1", "Weight of sludge in the cost index", BSM2),
    *water.NITROGEN_CONTENTS,
)  # fmt: skip
DEFAULT_METHOD_PARAMETERS = (
    Parameter("slip_frac", 0.015, "1", "Share of the methane that passes the engine unburnt", published("KlicK, spark ignition"), FRACTION),
    Parameter("EF_heat", 0.22, "kgCO2e/kWh", "Emissions of heat that biogas does not cover", assumed("a natural-gas boiler")),
    Parameter("EF_effluent_CH4", 0.068, "kg/kg", "Methane from BOD5 discharged", IPCC_2019),
    Parameter("fossil_frac", 1.0, "1", "Fossil share of the carbon source", assumed("methanol from natural gas"), FRACTION),
)  # fmt: skip


@dataclass(frozen=True)
class Report:
    """One unit's output to the accountant."""

    unit: str
    name: str
    modelled: bool = True


@dataclass(frozen=True)
class Line:
    unit: str
    source: str
    gas: Literal["N2O", "CH4", "CO2", "CO2e"]
    scope: int
    category: Literal["total", "biogenic", "avoided"]
    """Only the first adds to the total."""
    modelled: bool

    @property
    def key(self) -> str:
        """Its outputs are `ledger.<key>` in kg/d and `CO2e.<key>` in kg CO2e/d."""
        return f"{self.unit}.{self.source.replace(' ', '_')}.{self.gas}"


class Accountant(Model):
    def __init__(self, reports: Sequence[Report], method: str, gwp: str) -> None:
        super().__init__("accountant", "Emission accountant")
        self.method, self.gwp = method, gwp
        self.lines: list[Line] = []
        self.total: Expr = 0.0
        self.p = self.use(PARAMETERS)
        source = published(f"IPCC {gwp}, 100 years")
        self.potentials = {
            gas: self.parameter(
                Parameter(f"GWP_{gas}", GWP[f"{gwp}GWP100"][gas], "kgCO2e/kg", "Warming potential", source)
            )
            for gas in ("CH4", "N2O")
        }
        starts = {"influent": water.BSM2_INFLUENT, "effluent": {}, "untreated": {}, "sludge": {}}
        self.streams = {port: self.inlet(port, starts[port]) for port in PORTS}
        self.reported: dict[str, dict[str, Expr]] = {name: {} for name in REPORTS}
        """By report and unit; None where it is not modelled."""
        for report in reports:
            name = f"{report.unit}.{report.name}"
            value = (
                self.input(name, 0.0, REPORTS[report.name], f"{report.name} of {report.unit}")
                if report.modelled
                else None
            )
            self.reported[report.name][report.unit] = value

    def sum_of(self, report: str) -> Expr:
        return sum(value for value in self.reported[report].values() if value is not None)

    def knows(self, report: str) -> bool:
        return all(value is not None for value in self.reported[report].values())

    def loads(self, stream: Stream, bod_share: float = water.BOD_RAW) -> dict[str, Expr]:
        """kg/d of each component and sum."""
        concentrations = {**stream, **water.sums(stream, self.p.i_XB, self.p.i_XP, bod_share)}
        return {name: stream["Q"] * value / 1000 for name, value in concentrations.items()}

    def discharged(self) -> dict[str, Expr]:
        treated = self.loads(self.streams["effluent"], water.BOD_TREATED)
        return {name: load + treated[name] for name, load in self.loads(self.streams["untreated"]).items()}

    def book(
        self,
        unit: str,
        source: str,
        gas: Literal["N2O", "CH4", "CO2", "CO2e"],
        scope: int,
        kg_d: Expr | None,
        category: Literal["total", "biogenic", "avoided"] = "total",
    ) -> None:
        line = Line(unit, source, gas, scope, category, modelled=kg_d is not None)
        self.lines.append(line)
        if kg_d is not None:
            equivalent = kg_d * self.potentials.get(gas, 1.0)
            self.rate(f"ledger.{line.key}", kg_d, "kg/d", f"{gas}: {source}, scope {scope}")
            self.output(f"CO2e.{line.key}", equivalent, "kgCO2e/d", f"{gas}: {source}, scope {scope}")
            if category == "total":
                self.total += equivalent

    def book_released_gases(self) -> None:
        for gas in ("N2O", "CH4"):
            for unit, kg_d in self.reported[f"gas.{gas}"].items():
                self.book(unit, "released to air", gas, 1, kg_d)

    def book_supplies(self) -> None:
        """Making the carbon source, and hauling the sludge."""
        for unit, carbon in self.reported["chemical.carbon"].items():
            made = None if carbon is None else self.p.EF_methanol * carbon / COD_PER_METHANOL
            self.book(unit, "carbon source production", "CO2e", 3, made)
        self.book("sludge", "transport", "CO2e", 3, self.p.EF_transport * self.loads(self.streams["sludge"])["TSS"])


def _quality(loads: dict[str, Expr]) -> Expr:
    return 2 * loads["TSS"] + loads["COD"] + 30 * loads["TKN"] + 10 * (loads["TN"] - loads["TKN"]) + 2 * loads["BOD5"]


def _indices(m: Accountant) -> None:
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
    m.output("index.methane_kg_d", methane, "kg/d", "Methane in the biogas")
    m.output("index.carbon_kg_d", carbon, "kgCOD/d", "Carbon dosed")
    for name, cost in costs.items():
        m.output(f"cost.{name}", cost, "1", f"Part of the cost index: {name}")


def _default_method(m: Accountant) -> None:
    p = m.use((*PARAMETERS, *DEFAULT_METHOD_PARAMETERS))
    m.book_released_gases()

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

    discharged, sludge = m.discharged(), m.loads(m.streams["sludge"])
    for unit, loads in (("effluent", discharged), ("sludge", sludge)):
        m.book(unit, "dissolved", "N2O", 1, water.N2O_PER_N * loads["S_N2O"] if m.knows("gas.N2O") else None)
        m.book(unit, "dissolved", "CH4", 1, loads["S_CH4"] / water.COD_PER_CH4)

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

    m.book_supplies()
    # Dissolved N2O is booked above, so the factors apply to the other nitrogen only.
    m.book(
        "effluent",
        "nitrogen in the river",
        "N2O",
        3,
        p.EF_effluent_N2O * water.N2O_PER_N * (discharged["TN"] - discharged["S_N2O"]),
    )
    m.book("effluent", "organics in the river", "CH4", 3, p.EF_effluent_CH4 * discharged["BOD5"])
    m.book("sludge", "nitrogen on land", "N2O", 3, p.EF_sludge_N2O * water.N2O_PER_N * (sludge["TN"] - sludge["S_N2O"]))


def accountant(reports: Sequence[Report] = (), gwp: Literal["SAR", "AR4", "AR5", "AR6"] = "AR5") -> Model:
    m = Accountant(reports, "default", gwp)
    _default_method(m)
    _indices(m)
    m.rate("total.CO2e", m.total, "kgCO2e/d", "Emissions, without biogenic CO2")
    return m
