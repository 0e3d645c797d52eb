"""Activated-sludge tanks in series, with an internal recycle from the last to the first and carbon dosing."""

from typing import Annotated, Literal

from annotated_types import Interval

from outgas_units.core import scaling, water
from outgas_units.core.constants import Expr
from outgas_units.core.errors import InputError
from outgas_units.core.model import Alarm, Model
from outgas_units.core.parameter import BSM2, Parameter, assumed
from outgas_units.kinetics.matrix import Kinetics
from outgas_units.treatment.biology import FEWEST_NITRIFIERS, WASHED_OUT, Biology, Stripping
from outgas_units.treatment.control import Controls
from outgas_units.treatment.loops import DEFAULT_TANKS, MAX_TANKS

BSM2_TANKS = [(1500.0, 0.0), (1500.0, 0.0), (3000.0, 120.0), (3000.0, 120.0), (3000.0, 60.0)]

PARAMETERS = (
    Parameter("Q_a", 61944.0, "m3/d", "Internal recycle", BSM2, (0.0, 1e9), tunable=True, scale=scaling.FLOW),
    Parameter("carbon_COD", 400000.0, "gCOD/m3", "Strength of the carbon source", BSM2),
    Parameter("pump_a", 0.004, "kWh/m3", "Pumping energy of the internal recycle", BSM2),
)
UCT_RECYCLE = Parameter(
    "Q_u", 20648.0, "m3/d", "Recycle to the anaerobic tank", assumed("the inflow"), (0.0, 1e9), True, scale=scaling.FLOW
)


def _tank_parameters(tank: int, tanks: int) -> tuple[Parameter, ...]:
    if tanks == len(BSM2_TANKS):
        source, (volume, kLa) = BSM2, BSM2_TANKS[tank - 1]
    else:
        source = assumed("BSM2's volume in equal tanks, the first quarter unaerated")
        volume, kLa = 12000.0 / tanks, 0.0 if tank <= tanks / 4 else 100.0
    return (
        Parameter(f"V[{tank}]", volume, "m3", "Volume", source, (1e-6, 1e8), scale=scaling.TANKS),
        Parameter(
            f"kLa[{tank}]",
            kLa,
            "1/d",
            "Oxygen transfer coefficient at 15 degC",
            source,
            (0.0, 1e5),
            True,
            scale=scaling.AIR,
        ),
        Parameter(f"Q_c[{tank}]", 0.0, "m3/d", "Carbon dose", BSM2, (0.0, 1e6), tunable=True, scale=scaling.NO_DOSE),
    )


def _uct_recycle(m: Model, tanks: int) -> Expr:
    if tanks < 3:
        raise InputError("the layout 'uct' needs at least three tanks")
    return m.parameter(UCT_RECYCLE)


def activated_sludge(
    tanks: Annotated[int, Interval(ge=1, le=MAX_TANKS)] = DEFAULT_TANKS,
    kinetics: str | Kinetics = "asm1",
    methanotrophs: bool = False,
    layout: Literal["series", "uct"] = "series",
    stripping: Stripping = "aeration",
    oxygen_control: int | list[int] | None = None,
    ammonium_control: int | None = None,
    nitrate_control: int | None = None,
    intermittent: bool | list[int] = False,
    lags: bool = False,
    noise: bool = False,
) -> Model:
    """Each `*_control` is the tank in which that is measured.

    In the `uct` layout the return sludge and the internal recycle enter tank 2, and `Q_u` goes from there to tank 1.
    """
    m = Model("activated_sludge", "Activated-sludge tanks in series")
    numbers = range(1, tanks + 1)
    V, kLa, Q_c = zip(*([m.parameter(entry) for entry in _tank_parameters(i, tanks)] for i in numbers), strict=True)
    p = m.use(PARAMETERS)
    biology = Biology(m, kinetics, methanotrophs, stripping)
    inlet = biology.from_port(m.inlet("inlet"))
    thickened = biology.seed | {name: 2 * biology.seed[name] for name in water.SETTLING}
    returned = biology.from_port(m.inlet("return_sludge", thickened | {"Q": 20648.0}))
    watched = [*biology.recorded, "X_BA"]
    c = [biology.states(f"tank[{i}]", watched if i == tanks else biology.recorded) for i in numbers]

    controls = Controls(m, c, lags, noise)
    applied = controls.aeration(list(kLa), oxygen_control, ammonium_control, intermittent)
    Q_a = controls.recycle(p.Q_a, nitrate_control)
    if noise and not controls.sensors:
        m.idle_options["noise"] = "no control loop has a sensor"

    recycles = [returned, c[-1] | {"Q": Q_a}]
    feeds, Q_u = [inlet, *recycles], 0.0
    if layout == "uct":
        Q_u = _uct_recycle(m, tanks)
        feeds = [inlet, c[1] | {"Q": Q_u}]
    for i, tank in enumerate(c):
        if layout == "uct" and i == 1:
            feeds += recycles
        feeds.append(dict.fromkeys(tank, 0.0) | {"Q": Q_c[i], "S_S": p.carbon_COD, "T": tank["T"]})
        change = biology.react(i + 1, tank, V[i], applied[i])
        for name, value in tank.items():
            m.der(value, sum(feed["Q"] / V[i] * (feed[name] - value) for feed in feeds) + change[name])
        m.hold_water(V[i], biology.to_port(tank))
        feeds = [tank | {"Q": sum(feed["Q"] for feed in feeds) - (Q_u if i == 1 else 0)}]

    m.outlet("outlet", biology.to_port(c[-1]) | {"Q": inlet["Q"] + returned["Q"] + sum(Q_c)})
    biology.report()
    m.rate("energy.pumping", p.pump_a * (Q_a + Q_u), "kWh/d", "Pumping energy")
    m.rate("chemical.carbon", sum(Q_c) * p.carbon_COD / 1000, "kgCOD/d", "Carbon dosed", {"COD": 1})
    m.rate("chemical.Q", sum(Q_c), "m3/d", "Carbon dosed", {"water": 1})
    m.alarms.append(Alarm(f"tank[{tanks}].X_BA", FEWEST_NITRIFIERS, WASHED_OUT))
    return m
