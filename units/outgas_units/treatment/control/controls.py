"""Control of the activated-sludge tanks. These loops are too fast to cross a communication step, so they live in the unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from types import SimpleNamespace

import casadi as ca

from outgas_units.core import scaling
from outgas_units.core.constants import MINUTE, Expr
from outgas_units.core.errors import InputError
from outgas_units.core.functions import TINY, clip, maximum, minimum
from outgas_units.core.model import Model
from outgas_units.core.parameter import ANY, BSM2, FRACTION, POSITIVE, Parameter, Source, assumed, published
from outgas_units.core.water import Stream
from outgas_units.treatment.aeration.aerators import ON_SHARE_RATE, Supply

BSM1 = published("BSM1, Alex et al. 2008")
TYPICAL = assumed("a typical setting")
RESPONSE_PER_STAGE = {2: 3.89, 8: 11.7724}
"""How many time constants so many equal stages take to reach 90 % of a step."""
PRIME = 67108859
"""Below 2^26, so that its squares are exact in floating point."""


@dataclass(frozen=True)
class Loop:
    """A PI loop and its sensor, with their defaults."""

    name: str
    component: str
    unit: str
    output_unit: str
    source: Source
    setpoint: float
    K: float
    T_i: float
    T_t: float
    bias: float
    low: float
    high: float
    sensor_range: float
    response: float
    stages: int
    scale: scaling.Scale | None = None
    """Of its output, and so of its gain and limits."""

    def parameters(self, lags: bool, noise: bool) -> dict[str, Parameter]:
        rows = {
            "setpoint": (self.setpoint, self.unit, "Set-point", (0.0, 1e4)),
            "K": (self.K, f"({self.output_unit})/({self.unit})", "Gain", ANY),
            "T_i": (self.T_i, "d", "Integral time", POSITIVE),
            "T_t": (self.T_t, "d", "Tracking time of the anti-windup", POSITIVE),
            "bias": (self.bias, self.output_unit, "Output at zero error", ANY),
            "low": (self.low, self.output_unit, "Lowest output", (0.0, 1e9)),
            "high": (self.high, self.output_unit, "Highest output", (0.0, 1e9)),
        }
        if lags:
            rows["response"] = (self.response, "min", "Time that the sensor takes to 90 %", (1e-3, 1e4))
        if noise:
            rows["range"] = (self.sensor_range, self.unit, "Highest reading of the sensor", POSITIVE)
            rows["noise"] = (0.025 * self.sensor_range, self.unit, "Standard deviation of the noise", (0.0, 1e3))
        scales = dict.fromkeys(("K", "bias", "low", "high"), self.scale)
        return {
            key: Parameter(
                f"{self.name}.{key}", value, unit, description, self.source, limits, key == "setpoint", scales.get(key)
            )
            for key, (value, unit, description, limits) in rows.items()
        }


OXYGEN = Loop(
    "oxygen", "S_O", "gO2/m3", "1/d", BSM2, setpoint=2.0, K=25.0, T_i=0.002, T_t=0.001, bias=120.0, low=0.0, high=360.0,
    sensor_range=10.0, response=1.0, stages=2, scale=scaling.AIR,
)  # fmt: skip
NITRATE = Loop(
    "nitrate", "S_NO3", "gN/m3", "m3/d", BSM1, setpoint=1.0, K=10000.0, T_i=0.025, T_t=0.015, bias=18500.0, low=0.0,
    high=92230.0, sensor_range=20.0, response=10.0, stages=8, scale=scaling.FLOW,
)  # fmt: skip
AMMONIUM = Loop(
    "ammonium", "S_NH", "gN/m3", "gO2/m3", TYPICAL, setpoint=1.0, K=-0.5, T_i=0.1, T_t=0.05, bias=1.5, low=0.3, high=3.0,
    sensor_range=20.0, response=10.0, stages=8,
)  # fmt: skip

SEED = Parameter("seed", 1.0, "1", "Seed of the sensors' noise", assumed("any whole number"), (0.0, 1e7))
BLOWER = Parameter("aeration.response", 4.0, "min", "Time that the aeration takes to 90 %", BSM2, (1e-3, 1e4))
CYCLE = Parameter("aeration.cycle", 120.0, "min", "Length of one cycle of intermittent aeration", TYPICAL, (1.0, 1e5))
ON_SHARE = Parameter("aeration.on_frac", 0.6, "1", "Share of the cycle that is aerated", TYPICAL, FRACTION, True)


def gaussian(draw: Expr, stream: Expr) -> Expr:
    """A standard normal number for each whole `draw` and `stream`. It has no state, so it is the same at any step size."""

    def uniform(key: Expr) -> Expr:
        x = draw - PRIME * ca.floor(draw / PRIME)
        for salt in (104729, 1299709, 15485863, 32452843):
            x = ca.fmod(ca.floor(x * (x + 7919)) + ca.floor(x / 8191) + key * 2477 + salt, PRIME)
        return (x + 0.5) / PRIME

    return ca.sqrt(-2 * ca.log(uniform(2 * stream))) * ca.cos(2 * math.pi * uniform(2 * stream + 1))


class Controls:
    """Tanks are numbered from 1."""

    def __init__(self, model: Model, tanks: list[dict[str, Expr]], lags: bool, noise: bool) -> None:
        self.m, self.tanks, self.lags, self.noise = model, tanks, lags, noise
        self.sensors = 0

    def tank(self, option: str, number: int) -> Stream:
        if not 1 <= number <= len(self.tanks):
            raise InputError(f"{option} names tank {number}, but the tanks are 1 to {len(self.tanks)}")
        return self.tanks[number - 1]

    def delayed(self, name: str, value: Expr, response: Expr, stages: int, start: float, unit: str) -> Expr:
        tau = response * MINUTE / RESPONSE_PER_STAGE[stages]
        for stage in range(1, stages + 1):
            state = self.m.state(f"{name}.stage[{stage}]", start, unit, "Lagged signal", trace=10 * max(start, 1.0))
            self.m.der(state, (value - state) / tau)
            value = state
        return value

    def reading(self, loop: Loop, p: SimpleNamespace, tank: int) -> Expr:
        value = self.tank(f"{loop.name}_control", tank)[loop.component]
        if self.lags:
            value = self.delayed(
                f"{loop.name}.sensor[{tank}]", value, p.response, loop.stages, loop.setpoint, loop.unit
            )
        if self.noise:
            self.sensors += 1
            minute = ca.floor(self.m.clock / MINUTE)
            self.m.switches.append(ca.if_else(p.noise > 0, (minute + 1) * MINUTE, ca.inf))
            self.m.at_rest[f"{loop.name}.noise"] = 0.0
            value = clip(value + p.noise * gaussian(minute, 128 * self.m.parameter(SEED) + self.sensors), 0, p.range)
        return value

    def pi(
        self, loop: Loop, tank: int, setpoint: Expr | None = None, running: Expr = 1, most: Expr | None = None
    ) -> Expr:
        """With tracking anti-windup. The integral stands still while the loop is not running. `most` is a second upper limit."""
        parameters = loop.parameters(self.lags, self.noise)
        if setpoint is not None:
            del parameters["setpoint"]
        p = SimpleNamespace(**{key: self.m.parameter(parameter) for key, parameter in parameters.items()})
        error = (p.setpoint if setpoint is None else setpoint) - self.reading(loop, p, tank)
        integral = self.m.state(f"{loop.name}.integral[{tank}]", 0.0, loop.output_unit, "Integral term", loop.bias)
        wanted = p.bias + p.K * error + integral
        output = clip(wanted, p.low, p.high)
        if most is not None:
            output = minimum(output, most)
        self.m.der(integral, running * (p.K * error / p.T_i + (output - wanted) / p.T_t))
        return output

    def air_is_on(self) -> Expr:
        """Each cycle starts with air, and the first on day 0."""
        cycle, share = self.m.parameter(CYCLE) * MINUTE, self.m.parameter(ON_SHARE)
        cycles = ca.floor(self.m.clock / cycle)
        on = self.m.clock < (cycles + share) * cycle
        self.m.switches.append((cycles + ca.if_else(on, share, 1)) * cycle)
        self.m.cyclic = True
        return on

    def _setpoint(self, tank: int, ammonium: Expr | None, own: bool) -> Expr | None:
        if ammonium is not None or not own:
            return ammonium
        common = OXYGEN.parameters(self.lags, self.noise)["setpoint"]
        return self.m.parameter(replace(common, name=f"{common.name}[{tank}]"))

    def _shared(self, supplies: Sequence[Supply], sensor: int, setpoint: Expr | None, running: Expr) -> dict[int, Expr]:
        """One loop for several tanks. It is at its limit when the last of them is."""
        about = "Share of the loop's output that the tank gets; 0 leaves it at its own aeration"
        shares = [
            self.m.parameter(Parameter(f"oxygen.share[{i}]", float(i == sensor), "1", about, BSM2, (0, 100)))
            for i in range(1, len(supplies) + 1)
        ]
        pairs = list(zip(shares, supplies, strict=True))
        limits = [(share > 0) * supply.most / (share + TINY) for share, supply in pairs if supply.most is not None]
        output = self.pi(OXYGEN, sensor, setpoint, running, reduce(maximum, limits) if limits else None)
        return {
            i: ca.if_else(share > 0, minimum(share * output, supply.most) if limits else share * output, supply.given)
            for i, (share, supply) in enumerate(pairs, 1)
        }

    def aeration(
        self,
        supplies: Sequence[Supply],
        oxygen: int | list[int] | None,
        ammonium: int | None = None,
        intermittent: bool | list[int] = False,
        own_setpoints: bool = False,
    ) -> list[Expr]:
        """Each tank's kLa. One oxygen loop can drive several tanks; with a list, each tank has its own."""
        numbers = range(1, len(self.tanks) + 1)
        switched = list(numbers) if intermittent is True else intermittent or []
        for number in switched:
            self.tank("intermittent", number)
        on = self.air_is_on() if switched else 1
        running = {i: on if i in switched else 1 for i in numbers}
        if ammonium is not None and not oxygen:
            raise InputError("ammonium_control moves the oxygen set-point, so it needs an oxygen loop")
        wanted = None if ammonium is None else self.pi(AMMONIUM, ammonium)

        kLa = {i: supply.given for i, supply in enumerate(supplies, 1)}
        if isinstance(oxygen, int):
            kLa = self._shared(supplies, oxygen, self._setpoint(oxygen, wanted, own_setpoints), running.get(oxygen))
        else:
            for i in dict.fromkeys(oxygen or []):
                self.tank("oxygen_control", i)
                kLa[i] = self.pi(OXYGEN, i, self._setpoint(i, wanted, own_setpoints), running[i], supplies[i - 1].most)

        for i in numbers:
            kLa[i] = kLa[i] * running[i]
            if i in switched and supplies[i - 1].most is not None:
                self.m.rate(f"{ON_SHARE_RATE}[{i}]", on, "1", "Share of the aeration that is on")
            if self.lags:
                kLa[i] = self.delayed(f"aeration.blower[{i}]", kLa[i], self.m.parameter(BLOWER), 2, 0.0, "1/d")
            if oxygen or switched:
                self.m.rate(f"control.kLa[{i}]", kLa[i], "1/d", "Oxygen transfer coefficient applied, at 15 degC")
        return list(kLa.values())

    def recycle(self, fixed: Expr, nitrate: int | None) -> Expr:
        if nitrate is None:
            return fixed
        flow = self.pi(NITRATE, nitrate)
        self.m.rate("control.Q_a", flow, "m3/d", "Internal recycle applied")
        return flow
