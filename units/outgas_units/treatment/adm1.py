"""Anaerobic Digestion Model No. 1 in the form of BSM2 (Rosen and Jeppsson 2006). Concentrations are kg COD/m3 or kmol/m3."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace

import casadi as ca

from outgas_units.core import scaling, water
from outgas_units.core.constants import KELVIN, KELVIN_AT_25, Expr
from outgas_units.core.functions import inhibition, monod, pos
from outgas_units.core.model import Alarm, Model
from outgas_units.core.notices import Notice
from outgas_units.core.parameter import BSM2, FRACTION, POSITIVE, YIELD, Parameter

R_BAR = 0.083145  # bar m3/(kmol K), with the digits of BSM2
ATM_BAR = 1.013
PH_LAG = 1e-5  # d

START = {
    "S_su": 0.0124, "S_aa": 0.00554, "S_fa": 0.107, "S_va": 0.0123, "S_bu": 0.0140, "S_pro": 0.0176, "S_ac": 0.0893,
    "S_h2": 2.51e-7, "S_ch4": 0.0555, "S_I": 0.131, "S_IC": 0.0951, "S_IN": 0.0945, "S_cat": 0.0, "S_an": 0.00521,
    "X_c": 0.108, "X_ch": 0.0205, "X_pr": 0.0842, "X_li": 0.0436, "X_I": 17.2,
    "X_su": 0.312, "X_aa": 0.932, "X_fa": 0.338, "X_c4": 0.336, "X_pro": 0.101, "X_ac": 0.677, "X_h2": 0.285,
}  # fmt: skip
"""Near BSM2's steady state. The feed brings no anaerobic biomass, so it has to be there from the start."""
INORGANIC = ("S_IC", "S_IN", "S_cat", "S_an")
ORGANIC = tuple(name for name in START if name not in INORGANIC)
BIOMASS = ("X_su", "X_aa", "X_fa", "X_c4", "X_pro", "X_ac", "X_h2")
ACIDS = {"S_va": (4.86, 208), "S_bu": (4.82, 160), "S_pro": (4.88, 112), "S_ac": (4.76, 64)}
"""pKa and kg COD/kmol."""

CARBON = {
    **dict.fromkeys(("S_su", "X_ch", "S_ac", *BIOMASS), 0.0313),
    **dict.fromkeys(("S_aa", "X_pr", "S_I", "X_I"), 0.03),
    "S_fa": 0.0217, "X_li": 0.022, "S_va": 0.024, "S_bu": 0.025, "S_pro": 0.0268, "S_ch4": 0.0156, "X_c": 0.02786,
}  # fmt: skip
"""kmol C/kg COD."""
N_PROTEIN, N_COMPOSITE, N_BIOMASS = 0.098, 0.0376, 0.08  # kg N/kg COD

UPTAKES = {  # k_m, K_S, Y
    "su": (30.0, 0.5, 0.10),
    "aa": (50.0, 0.3, 0.08),
    "fa": (6.0, 0.4, 0.06),
    "c4": (20.0, 0.2, 0.06),
    "pro": (13.0, 0.1, 0.04),
    "ac": (8.0, 0.15, 0.05),
    "h2": (35.0, 7e-6, 0.06),
}
PARAMETERS = (
    Parameter("V_liq", 3400.0, "m3", "Volume of liquid", BSM2, (1e-6, 1e8), scale=scaling.DIGESTED),
    Parameter("V_gas", 300.0, "m3", "Volume of the head space", BSM2, (1e-6, 1e8), scale=scaling.DIGESTED),
    Parameter("T_d", 35.0, "degC", "Temperature; it moves the equilibria, not the biological rates", BSM2, (20.0, 45.0)),
    Parameter("k_dis", 0.5, "1/d", "Disintegration rate", BSM2),
    *(Parameter(f"k_hyd_{name}", 10.0, "1/d", f"Hydrolysis rate of X_{name}", BSM2) for name in ("ch", "pr", "li")),
    Parameter("k_dec", 0.02, "1/d", "Decay rate of the biomass", BSM2),
    Parameter("f_fa_li", 0.95, "1", "Fatty acids from lipids", BSM2, FRACTION),
    *(
        parameter
        for group, (k_m, K_S, Y) in UPTAKES.items()
        for parameter in (
            Parameter(f"k_m_{group}", k_m, "1/d", f"Maximum uptake rate of X_{group}", BSM2),
            Parameter(f"K_S_{group}", K_S, "kgCOD/m3", f"Half-saturation of X_{group}", BSM2, POSITIVE),
            Parameter(f"Y_{group}", Y, "1", f"Yield of X_{group}", BSM2, YIELD),
        )
    ),
    *(
        Parameter(f"K_I_h2_{group}", value, "kgCOD/m3", f"Hydrogen that inhibits X_{group}", BSM2, POSITIVE)
        for group, value in {"fa": 5e-6, "c4": 1e-5, "pro": 3.5e-6}.items()
    ),
    Parameter("K_I_nh3", 0.0018, "kmol/m3", "Free ammonia that inhibits X_ac", BSM2, POSITIVE),
    Parameter("K_S_IN", 1e-4, "kmol/m3", "Half-saturation of inorganic nitrogen", BSM2, POSITIVE),
    Parameter("kLa", 200.0, "1/d", "Gas transfer coefficient", BSM2),
    Parameter("k_p", 5e4, "m3/(d.bar)", "Conductance of the gas outlet", BSM2, POSITIVE, scale=scaling.DIGESTED),
    Parameter("H_h2", 7.8e-4, "kmol/(m3.bar)", "Solubility of hydrogen at 25 degC", BSM2, POSITIVE),
    Parameter("H_ch4", 0.0014, "kmol/(m3.bar)", "Solubility of methane at 25 degC", BSM2, POSITIVE),
    Parameter("H_co2", 0.035, "kmol/(m3.bar)", "Solubility of CO2 at 25 degC", BSM2, POSITIVE),
    water.I_XP,
)  # fmt: skip


def nitrogen(s: Mapping[str, Expr], i_XP: Expr) -> Expr:
    """Organic nitrogen, kg/m3."""
    content = {"S_aa": N_PROTEIN, "X_pr": N_PROTEIN, "S_I": i_XP, "X_I": i_XP, "X_c": N_COMPOSITE}
    return sum(share * s[name] for name, share in (content | dict.fromkeys(BIOMASS, N_BIOMASS)).items())


@dataclass
class Liquor:
    """The digester's contents and their acid-base state."""

    s: dict[str, Expr]
    pH: Expr
    p: SimpleNamespace

    def __post_init__(self) -> None:
        self.H = ca.exp(-ca.log(10) * self.pH)
        self.K_w = self.at_T_d(1e-14, 55900)
        self.bicarbonate_share = inhibition(self.H, self.at_T_d(10**-6.35, 7646))
        self.ammonium_share = monod(self.H, self.at_T_d(10**-9.25, 51965))
        ions = sum(self.s[name] * inhibition(self.H, 10**-pKa) / mass for name, (pKa, mass) in ACIDS.items())
        self.weak_anions = self.s["S_IC"] * self.bicarbonate_share + ions - self.s["S_IN"] * self.ammonium_share
        """Net of ammonium, kmol/m3."""

    def at_T_d(self, at_25: Expr, enthalpy: float) -> Expr:
        return at_25 * ca.exp(enthalpy / (100 * R_BAR) * (1 / KELVIN_AT_25 - 1 / (self.p.T_d + KELVIN)))


def liquor(m: Model) -> Liquor:
    def declare(name: str, start: float) -> Expr:
        unit = "kmol/m3" if name in INORGANIC else "kgCOD/m3"
        return m.state(name, start, unit, f"ADM1 {name}", 1e-7 if name == "S_h2" else 5e-3, name in ("S_ac", "X_ac"))

    states = {name: declare(name, start) for name, start in START.items()}
    return Liquor(states, m.state("pH", 7.26, "1", "pH", recorded=True), m.use(PARAMETERS))


def _conversion(x: Liquor) -> dict[str, Expr]:
    p, c = x.p, {name: pos(value) for name, value in x.s.items()}
    r: dict[str, Expr] = dict.fromkeys(START, 0.0)

    def convert(source: str, rate: Expr, **products: Expr) -> None:
        r[source] -= rate
        for name, share in products.items():
            r[name] += share * rate

    def uptake(source: str, group: str, factor: Expr, **shares: float) -> None:
        k_m, K_S, Y = (getattr(p, f"{symbol}_{group}") for symbol in ("k_m", "K_S", "Y"))
        products = {name: (1 - Y) * share for name, share in shares.items()} | {f"X_{group}": Y}
        convert(source, k_m * monod(c[source], K_S) * c[f"X_{group}"] * factor, **products)

    def limits(low: float, high: float) -> Expr:
        acidity = ca.exp(ca.log(10) * 3 / (high - low) * ((low + high) / 2 - x.pH))
        return monod(c["S_IN"], p.K_S_IN) / (1 + acidity)

    convert("X_c", p.k_dis * c["X_c"], S_I=0.1, X_I=0.2, X_ch=0.2, X_pr=0.2, X_li=0.3)
    convert("X_ch", p.k_hyd_ch * c["X_ch"], S_su=1)
    convert("X_pr", p.k_hyd_pr * c["X_pr"], S_aa=1)
    convert("X_li", p.k_hyd_li * c["X_li"], S_fa=p.f_fa_li, S_su=1 - p.f_fa_li)
    for name in BIOMASS:
        convert(name, p.k_dec * c[name], X_c=1)

    I_a = limits(4, 5.5)
    I_c4 = I_a * inhibition(c["S_h2"], p.K_I_h2_c4) / (c["S_va"] + c["S_bu"] + 1e-6)
    uptake("S_su", "su", I_a, S_bu=0.13, S_pro=0.27, S_ac=0.41, S_h2=0.19)
    uptake("S_aa", "aa", I_a, S_va=0.23, S_bu=0.26, S_pro=0.05, S_ac=0.40, S_h2=0.06)
    uptake("S_fa", "fa", I_a * inhibition(c["S_h2"], p.K_I_h2_fa), S_ac=0.70, S_h2=0.30)
    uptake("S_va", "c4", I_c4 * c["S_va"], S_pro=0.54, S_ac=0.31, S_h2=0.15)
    uptake("S_bu", "c4", I_c4 * c["S_bu"], S_ac=0.80, S_h2=0.20)
    uptake("S_pro", "pro", I_a * inhibition(c["S_h2"], p.K_I_h2_pro), S_ac=0.57, S_h2=0.43)
    uptake("S_ac", "ac", limits(6, 7) * inhibition(c["S_IN"] * (1 - x.ammonium_share), p.K_I_nh3), S_ch4=1)
    uptake("S_h2", "h2", limits(5, 6), S_ch4=1)

    r["S_IC"] = -sum(carbon * r[name] for name, carbon in CARBON.items())
    r["S_IN"] = -nitrogen(r, p.i_XP) / 14
    return r


def digest(m: Model, x: Liquor, flow: Expr, feed: Mapping[str, Expr]) -> None:
    """Give the liquor and its head space their equations, and report the gas."""
    p, s, RT = x.p, x.s, R_BAR * (x.p.T_d + KELVIN)
    G_h2 = m.state("G_h2", 1.1e-5, "kgCOD/m3", "Hydrogen in the head space", 1e-5)
    G_ch4 = m.state("G_ch4", 1.6535, "kgCOD/m3", "Methane in the head space", 1e-2)
    G_co2 = m.state("G_co2", 0.01354, "kmol/m3", "CO2 in the head space", 1e-4)

    vapour = 0.0313 * ca.exp(5290 * (1 / KELVIN_AT_25 - 1 / (p.T_d + KELVIN)))
    pressure = (G_h2 / 16 + G_ch4 / 64 + G_co2) * RT + vapour
    q = p.k_p * pos(pressure - ATM_BAR)
    transfer = {
        "S_h2": p.kLa * (s["S_h2"] - x.at_T_d(p.H_h2, -4180) * RT * G_h2),
        "S_ch4": p.kLa * (s["S_ch4"] - x.at_T_d(p.H_ch4, -14240) * RT * G_ch4),
        "S_IC": p.kLa * (s["S_IC"] * (1 - x.bicarbonate_share) - x.at_T_d(p.H_co2, -19410) * RT * G_co2),
    }
    for gas, into_head_space in zip((G_h2, G_ch4, G_co2), transfer.values(), strict=True):
        m.der(gas, (p.V_liq * into_head_space - q * gas) / p.V_gas)

    r = _conversion(x)
    for name, value in s.items():
        m.der(value, flow / p.V_liq * (feed[name] - value) + r[name] - transfer.get(name, 0.0))
    # Newton's step on the charge balance, as a very fast state: the pH stays on the root without an inner solver.
    charge = s["S_cat"] - s["S_an"] + x.H - x.K_w / x.H - x.weak_anions
    m.der(x.pH, -charge / ca.jacobian(charge, x.pH) / PH_LAG)

    m.rate("biogas.Q", q * pressure / ATM_BAR, "m3/d", "Wet biogas at the digester's temperature and 1.013 bar")
    m.rate("biogas.CH4", q * G_ch4 / 4, "kg/d", "Methane in the biogas", {"CH4": -1, "COD": -4})
    m.rate("biogas.CO2", q * G_co2 * 44, "kg/d", "CO2 in the biogas")
    m.rate("biogas.H2", q * G_h2 / 8, "kg/d", "Hydrogen in the biogas", {"COD": -8})
    m.rate("balance.methane_made", p.V_liq * r["S_ch4"] / 4, "kg/d", "Methane made", {"CH4": 1})
    m.hold(
        {
            "water": p.V_liq,
            "COD": p.V_liq * sum(s[name] for name in ORGANIC) + p.V_gas * (G_h2 + G_ch4),
            "N": p.V_liq * (nitrogen(s, p.i_XP) + 14 * s["S_IN"]),
            "CH4": (p.V_liq * s["S_ch4"] + p.V_gas * G_ch4) / 4,
        }
    )
    m.alarms.append(Alarm("pH", 6.5, Notice("digester_soured", "the digester has soured, and makes little methane")))
    m.alarms.append(
        Alarm("X_ac", 0.01, Notice("digester_soured", "the digester has soured: its methanogens have washed out"))
    )


def stand_alone(feed: Mapping[str, float]) -> Model:
    """ADM1 with no interfaces. Its inputs are `Q` and `feed.<state>`, starting at `feed`."""
    m = Model("adm1", "ADM1 alone")
    x = liquor(m)
    inputs = {name: m.input(f"feed.{name}", feed.get(name, 0.0), m.states[name].unit, "In the feed") for name in START}
    digest(m, x, m.input("Q", feed["Q"], "m3/d", "Flow"), inputs)
    return m
