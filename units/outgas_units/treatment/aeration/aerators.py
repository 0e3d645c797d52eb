"""How a tank is aerated: by a given kLa, by diffusers or at the surface. The laws are those of Metcalf & Eddy (2014).

All else, the control loops too, works with the kLa at 15 degC. Each kind says what that takes in air and power.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Literal, NamedTuple

import casadi as ca

from outgas_units.core import scaling, water
from outgas_units.core.constants import KELVIN, P_ATM, Expr, R
from outgas_units.core.functions import arrhenius, minimum
from outgas_units.core.model import Model
from outgas_units.core.notices import Notice
from outgas_units.core.parameter import BSM2, Parameter, assumed, published
from outgas_units.core.water import Stream
from outgas_units.treatment.aeration import stripping
from outgas_units.treatment.aeration.stripping import RHO_G, Bubbles

Kind = Literal["kLa", "diffusers", "surface", "bsm-mbr"]

O2_PER_NM3 = 0.2991
"""kg, at 0 degC and 1 atm. A standard m3, at 20 degC, holds 0.2787."""
SATURATION_AT_20 = 9.09
"""g/m3, in clean water at sea level."""
AIR_MOLAR_MASS, GRAVITY, ADIABATIC = 0.02897, 9.81, 0.283
NM3_PER_BENCHMARK_M3 = 1.2 * 0.232 / O2_PER_NM3
"""BSM-MBR's air weighs 1.2 kg/m3, of which 23.2 % is oxygen."""
NO_LIMIT = 1e9
ON_SHARE_RATE = "control.on_frac"
"""The rate by which a unit that works in cycles says how much of the time its air is on."""

TEXTBOOK, BSM_MBR = published("Metcalf & Eddy 2014"), published("BSM-MBR, Maere et al. 2011, quoted second-hand")
DEPTH = Parameter("depth", 4.0, "m", "Depth of the diffusers; 0 gives plain kLa stripping", assumed("as the settler"), (0, 30))  # fmt: skip
BY_KLA = (
    DEPTH,
    Parameter("kLa_per_air", 0.6, "1/m", "Oxygen kLa per superficial air velocity", published("Sharma et al. 2022"), (1e-3, 10)),
    Parameter("S_O_sat", 8.0, "gO2/m3", "Oxygen saturation at 15 degC", BSM2, (1.0, 100.0)),
    Parameter("aeration_efficiency", 1.8, "kgO2/kWh", "Oxygen transferred per kWh at zero dissolved oxygen", BSM2, (0.01, 100.0)),
)  # fmt: skip
SITE = (
    Parameter("beta", 0.95, "1", "Oxygen saturation, over that of clean water", TEXTBOOK, (0.5, 1.0)),
    Parameter("altitude", 0.0, "m", "Height of the plant above the sea", assumed("sea level"), (-500.0, 5000.0)),
    Parameter("T_air", 20.0, "degC", "Temperature of the air", assumed("a mild day"), (-50.0, 60.0), True),
)  # fmt: skip
BUBBLES = (
    replace(DEPTH, description="Depth of the diffusers", range=(0.3, 30)),
    Parameter("SOTE_per_m", 0.06, "1/m", "Share of the oxygen that clean water takes, per m", BSM_MBR, (1e-3, 0.15)),
    Parameter("fouling", 0.9, "1", "Transfer of the diffusers, over that of new ones", TEXTBOOK, (0.05, 1.0)),
)  # fmt: skip
DIFFUSERS = (
    *BUBBLES,
    Parameter("effective_depth", 0.4, "1", "Share of the depth whose pressure sets the saturation", TEXTBOOK, (0.0, 1.0)),
    Parameter("blower_efficiency", 0.7, "1", "Efficiency of the blowers, from wire to air", assumed("typical"), (0.05, 1.0)),
    Parameter("pressure_loss", 7.0, "kPa", "Loss in the pipes and diffusers", assumed("typical"), (0.0, 100.0)),
    Parameter("inlet_loss", 1.0, "kPa", "Loss before the blowers", assumed("typical"), (0.0, 20.0)),
)  # fmt: skip
BENCHMARK = (
    *BUBBLES,
    Parameter("omega", 0.083, "m3/kg", "Fall of alpha with the solids, as exp(-omega TSS)", BSM_MBR, (0.0, 1.0)),
    Parameter("water_depth", 5.0, "m", "Depth of the tank", BSM_MBR, (0.3, 30)),
    Parameter("air_energy", 0.025 / NM3_PER_BENCHMARK_M3, "kWh/Nm3", "Energy of the blowers", BSM_MBR, (0.0, 1.0)),
)  # fmt: skip
SURFACE = (
    Parameter("SAE", 1.5, "kgO2/kWh", "Oxygen transferred per kWh, in clean water at 20 degC", assumed("a slow rotor"), (0.05, 10.0)),
)  # fmt: skip


def _per_tank(name: str, unit: str, what: str, alpha: float, why: str) -> tuple[Parameter, ...]:
    return (
        Parameter(name, 0.0, unit, what, assumed("none until it is given"), (0.0, NO_LIMIT), True, scaling.OXYGEN),
        Parameter(
            f"{name}_max",
            NO_LIMIT,
            unit,
            f"Greatest {what.lower()}",
            assumed("no limit"),
            (0.0, NO_LIMIT),
            True,
            scaling.OXYGEN,
        ),
        Parameter("alpha", alpha, "1", "Oxygen transfer, over that in clean water", assumed(why), (0.02, 1.5), True),
    )


PER_TANK: dict[Kind, tuple[Parameter, ...]] = {
    "kLa": (),
    "diffusers": _per_tank("air", "Nm3/h", "Airflow", 0.6, "fine bubbles in nitrifying sludge"),
    "surface": _per_tank("power", "kW", "Power of the aerators", 0.85, "typical at the surface"),
    "bsm-mbr": _per_tank("air", "Nm3/h", "Airflow", 1.0, "only the solids lower it, by omega"),
}
COMMON: dict[Kind, tuple[Parameter, ...]] = {
    "kLa": BY_KLA,
    "diffusers": (*DIFFUSERS, *SITE),
    "surface": (*SURFACE, *SITE),
    "bsm-mbr": (*BENCHMARK, *SITE),
}
SETTING = {"kLa": "kLa", "diffusers": "air", "surface": "power", "bsm-mbr": "air"}
"""What an operator, or a control loop, moves."""
NAMES: dict[str, set[str]] = {
    kind: {SETTING[kind], *(p.name for p in (*COMMON[kind], *PER_TANK[kind]))} for kind in COMMON
}


class Supply(NamedTuple):
    """Of one tank, as kLa at 15 degC."""

    given: Expr
    most: Expr | None = None


class Transfer(NamedTuple):
    """What the water of one tank meets."""

    kLa: Expr
    saturation: tuple[Expr, Expr]
    bubbles: Bubbles


def clean_water_saturation(T: Expr) -> Expr:
    """g/m3 of oxygen at sea level (Benson and Krause 1984)."""
    x = 1 / (T + KELVIN)
    return ca.exp(-139.34411 + x * (1.575701e5 + x * (-6.642308e7 + x * (1.2438e10 - x * 8.621949e11))))


def _unaerated(kind: Kind, means: Mapping[str, float]) -> Notice | None:
    if means.get("energy.aeration", 1.0) > 0:
        return None
    return Notice("short_of_air", f"no tank is aerated; give `{SETTING[kind]}`, or `oxygen_control`")


def _at_the_limit(name: str, index: str, means: Mapping[str, float]) -> Notice | None:
    most = means.get(f"{name}_max{index}", 0.0)
    if not 0 < most * means.get(ON_SHARE_RATE + index, 1.0) < means.get(f"control.{name}{index}", 0.0) / 0.98:
        return None
    return Notice("short_of_air", f"{name}{index} is at its greatest, {name}_max = {most:g}, nearly all the time")


class ByKLa:
    """As in the benchmarks. Call `supply` for each tank before it reacts; `index` is "[3]", or "" for a lone tank."""

    kind: Kind = "kLa"

    def __init__(self, model: Model, p: SimpleNamespace) -> None:
        self.m, self.p = model, p

    def supply(self, tank: int, index: str, volume: Expr, kLa: Parameter | None = None) -> Supply:
        assert kLa
        return Supply(self.m.parameter(kLa))

    def saturation(self, T: Expr) -> tuple[Expr, Expr]:
        """Of oxygen: that which the aerators work towards, and that at the surface."""
        at_the_surface = stripping.oxygen_saturation(T, self.p)
        return at_the_surface, at_the_surface

    def bubbles(self, tank: int, volume: Expr, T: Expr) -> Bubbles:
        return Bubbles(self.p.kLa_per_air * self.p.depth, self.p.depth, P_ATM)

    def transfer(self, tank: int, contents: Stream, volume: Expr, kLa: Expr) -> Transfer:
        return Transfer(kLa, self.saturation(contents["T"]), self.bubbles(tank, volume, contents["T"]))

    def energy(self, tank: int, volume: Expr, kLa: Expr) -> Expr:
        """kWh/d."""
        return self.p.S_O_sat * (volume / 1000) * kLa / self.p.aeration_efficiency

    def report(self) -> None:
        """Offers what all the tanks together use."""


class Surface(ByKLa):
    kind: Kind = "surface"

    def __init__(self, model: Model, p: SimpleNamespace) -> None:
        super().__init__(model, p)
        self.pressure = ca.exp(-GRAVITY * AIR_MOLAR_MASS * p.altitude / (R * (p.T_air + KELVIN)))
        """Over that at sea level."""
        self.gain: dict[int, Expr] = {}
        """kLa at 15 degC per unit of each tank's air or power."""
        self.indices: dict[int, str] = {}
        self.total: Expr = 0.0
        model.doubts.append(partial(_unaerated, self.kind))

    def _oxygen(self) -> Expr:
        """kg/h at 20 degC and no dissolved oxygen, per unit of air or power, before alpha."""
        return self.p.SAE

    def _deep(self) -> Expr:
        """The saturation, over that at the surface."""
        return 1.0

    def supply(self, tank: int, index: str, volume: Expr, kLa: Parameter | None = None) -> Supply:
        given, most, alpha = (self.m.parameter(replace(p, name=p.name + index)) for p in PER_TANK[self.kind])
        at_20 = alpha * 24000 * self._oxygen() / (volume * SATURATION_AT_20 * self._deep())
        self.gain[tank], self.indices[tank] = at_20 * arrhenius(self.p.theta_kLa, -5), index
        self.m.doubts.append(partial(_at_the_limit, SETTING[self.kind], index))
        return Supply(self.gain[tank] * minimum(given, most), self.gain[tank] * most)

    def saturation(self, T: Expr) -> tuple[Expr, Expr]:
        at_the_surface = self.p.beta * self.pressure * clean_water_saturation(T)
        return at_the_surface * self._deep(), at_the_surface

    def bubbles(self, tank: int, volume: Expr, T: Expr) -> Bubbles:
        # The spray meets fresh air, which never saturates.
        return Bubbles(0.0, 0.0, P_ATM * self.pressure)

    def _kW(self) -> Expr:
        return 1.0

    def energy(self, tank: int, volume: Expr, kLa: Expr) -> Expr:
        used, setting = kLa / self.gain[tank], PER_TANK[self.kind][0]
        self.m.rate(f"control.{setting.name}{self.indices[tank]}", used, setting.unit, f"{setting.description} applied")
        self.total += used
        return 24 * self._kW() * used


class Diffusers(Surface):
    kind: Kind = "diffusers"

    def _oxygen(self) -> Expr:
        return self.p.fouling * O2_PER_NM3 * minimum(self.p.SOTE_per_m * self.p.depth, 1)

    def _deep(self) -> Expr:
        return 1 + self.p.effective_depth * self.p.depth * RHO_G / P_ATM

    def bubbles(self, tank: int, volume: Expr, T: Expr) -> Bubbles:
        # kLa and the off-gas both follow the airflow, so it cancels, and no air is harmless.
        off_gas = 24 * (T + KELVIN) / (KELVIN * self.pressure)
        contact = self.gain[tank] * arrhenius(self.p.theta_kLa, T - 15) * volume / off_gas
        return Bubbles(contact, self.p.depth, P_ATM * self.pressure)

    def _kW(self) -> Expr:
        """Adiabatic compression of 1 Nm3/h."""
        p, outside = self.p, P_ATM * self.pressure
        ratio = (outside + RHO_G * p.depth + 1000 * p.pressure_loss) / (outside - 1000 * p.inlet_loss)
        work = P_ATM * (p.T_air + KELVIN) / KELVIN * (ca.exp(ADIABATIC * ca.log(ratio)) - 1) / ADIABATIC
        return work / p.blower_efficiency / 3.6e6

    def report(self) -> None:
        self.m.rate("aeration.air", self.total, "Nm3/h", "Airflow to all the tanks")


def _benchmark_saturation(T: Expr) -> Expr:
    """BSM-MBR's curve, g/m3. It lies 5 % below that of Benson and Krause."""
    return 13.89 + T * (-0.3825 + T * (0.007311 - 6.588e-5 * T))


class Benchmark(Diffusers):
    """BSM-MBR's own law. It relates the standard transfer to the saturation at the surface, so it gives more than `Diffusers`."""

    kind: Kind = "bsm-mbr"

    def _deep(self) -> Expr:
        return _benchmark_saturation(20) / SATURATION_AT_20

    def transfer(self, tank: int, contents: Stream, volume: Expr, kLa: Expr) -> Transfer:
        p, T = self.p, contents["T"]
        hindered = ca.exp(-p.omega * water.tss(contents) / 1000)
        at_the_surface = p.beta * self.pressure * _benchmark_saturation(T)
        at_the_floor = 1 + RHO_G * p.water_depth / (P_ATM * self.pressure)
        # The saturation is the mean of that at the floor and that of the off-gas, which lacks the share that dissolves.
        # That share is a + b (1 - share)/(1 - 0.21 share): a quadratic.
        per_deficit = hindered * self.gain[tank] * arrhenius(p.theta_kLa, T - 15) * volume / (24000 * O2_PER_NM3)
        a, b = per_deficit * (at_the_surface * at_the_floor / 2 - contents["S_O"]), per_deficit * at_the_surface / 2
        linear = 1 + 0.21 * a + b
        share = 2 * (a + b) / (linear + ca.sqrt(linear**2 - 4 * 0.21 * (a + b)))
        mean = at_the_surface * (at_the_floor + (1 - share) / (1 - 0.21 * share)) / 2
        bubbles = self.bubbles(tank, volume, T)
        return Transfer(hindered * kLa, (mean, at_the_surface), bubbles._replace(contact=hindered * bubbles.contact))

    def _kW(self) -> Expr:
        return self.p.air_energy


AERATORS: dict[Kind, type[ByKLa]] = {"kLa": ByKLa, "diffusers": Diffusers, "surface": Surface, "bsm-mbr": Benchmark}
