"""A sequencing batch reactor, with a buffer tank that takes the inflow between fills.

Settling is ideal, and the reactions go on as if the tank stayed mixed. Cycles start on day 0.
"""

from itertools import accumulate
from types import SimpleNamespace

import casadi as ca

from outgas_units.core import scaling, water
from outgas_units.core.constants import MINUTE, Expr
from outgas_units.core.functions import TINY, maximum, pos
from outgas_units.core.model import Alarm, Model
from outgas_units.core.parameter import BSM2, FRACTION, Parameter, assumed, published
from outgas_units.kinetics.matrix import Kinetics
from outgas_units.treatment.biology import FEWEST_NITRIFIERS, WASHED_OUT, Biology

SBR2 = published("SBR2 of Spérandio et al. 2016")
PHASES = {"fill": 90.0, "aerate": 0.0, "anoxic": 0.0, "settle": 35.0, "decant": 55.0}
PARAMETERS = (
    *(
        Parameter(f"t_{name}", minutes, "min", f"Length of the phase: {name}", SBR2, (name in ("fill", "decant"), 1e5))
        for name, minutes in PHASES.items()
    ),
    Parameter("V_min", 23000.0, "m3", "Volume left after decanting", SBR2, (1e-6, 1e8), scale=scaling.TANKS),
    Parameter(
        "kLa",
        200.0,
        "1/d",
        "Oxygen transfer coefficient at 15 degC while the air is on",
        assumed("typical"),
        (0, 1e5),
        True,
        scale=scaling.AIR,
    ),
    Parameter("fill_air", 1.0, "1", "Share of kLa that is on while filling", SBR2, FRACTION, True),
    Parameter(
        "Q_w",
        1200.0,
        "m3/d",
        "Mixed liquor wasted, as a mean over the cycle",
        assumed("for a sludge age of 19 d"),
        (0, 1e9),
        True,
        scale=scaling.WASTING,
    ),
    Parameter(
        "Q_c",
        0.0,
        "m3/d",
        "Carbon dose during the anoxic phase",
        assumed("none"),
        (0, 1e6),
        True,
        scale=scaling.NO_DOSE,
    ),
    Parameter("carbon_COD", 400000.0, "gCOD/m3", "Strength of the carbon source", BSM2),
    Parameter(
        "f_ns", 0.004, "1", "Share of the solids that does not settle", assumed("as in BSM2's effluent"), FRACTION
    ),
)
DRAINS = 6
"""Time constants in a fill or a decant, which so leave 0.25 % undone."""


def _phases(m: Model, p: SimpleNamespace) -> tuple[dict[str, Expr], Expr, dict[str, Expr]]:
    """The length of each phase and of the cycle, and for each phase 1 while it lasts and else 0."""
    lengths = {name: getattr(p, f"t_{name}") * MINUTE for name in PHASES}
    cycle = sum(lengths.values())
    start = cycle * ca.floor(m.clock / cycle)
    ends = [start + elapsed for elapsed in accumulate(lengths.values())]
    over = [0.0, *(m.clock >= end for end in ends[:-1]), 0.0]
    during = {name: (over[i] if i else 1) - over[i + 1] for i, name in enumerate(PHASES)}
    m.switches += [ca.if_else(end > m.clock, end, ca.inf) for end in ends]
    m.cyclic = True
    return lengths, cycle, during


def sbr(kinetics: str | Kinetics = "asmg1", methanotrophs: bool = False) -> Model:
    m = Model("sbr", "Sequencing batch reactor")
    p = m.use(PARAMETERS)
    biology = Biology(m, kinetics, methanotrophs, "aeration")
    inlet = m.inlet("inlet")

    lengths, cycle, during = _phases(m, p)

    # The states are amounts per V_min, so that mass is conserved exactly and the start suits any size.
    known = water.CARRIED | {
        name: water.Carried(t.unit, t.description, t.size) for name, t in biology.kinetics.traces.items()
    }
    seed = biology.from_port(biology.seed)
    level = m.state("level", 1.0, "1", "Volume per V_min", 0.01, recorded=True)
    waiting = m.state("buffer.level", 0.0, "1", "Buffered volume per V_min", 0.01)
    amounts = {name: m.state(f"amount.{name}", seed[name], *known[name]) for name in known}
    buffered = m.mixed("buffer", {})
    c = {name: amount / maximum(level, 1e-3) for name, amount in amounts.items()}

    filling = during["fill"] * DRAINS / lengths["fill"]
    fed = biology.from_port(
        {
            name: filling * amount + during["fill"] * inlet["Q"] / p.V_min * inlet[name]
            for name, amount in buffered.items()
        }
    )
    decanted = during["decant"] * DRAINS / lengths["decant"] * pos(level - 1)
    mixed = lengths["fill"] + lengths["aerate"] + lengths["anoxic"]
    # Wasting tails off if there is too little inflow to keep the level up.
    wasted = (
        (1 - during["settle"] - during["decant"])
        * p.Q_w
        / p.V_min
        * cycle
        / mixed
        * ca.fmin(1, pos(2 * level - 1) + TINY)
    )
    dosed = during["anoxic"] * p.Q_c / p.V_min
    stored = (1 - during["fill"]) * inlet["Q"] / p.V_min
    clear: dict[str, Expr] = c | {name: p.f_ns * c[name] for name in water.SETTLING}
    dose = {"S_S": p.carbon_COD, "T": c["T"]}

    change = biology.react(1, c, level * p.V_min, p.kLa * (during["aerate"] + p.fill_air * during["fill"]))
    m.der(waiting, stored - filling * waiting)
    m.der(level, filling * waiting + during["fill"] * inlet["Q"] / p.V_min + dosed - decanted - wasted)
    for name, amount in buffered.items():
        m.der(amount, stored * inlet[name] - filling * amount)
    for name, amount in amounts.items():
        m.der(
            amount,
            fed[name] + dosed * dose.get(name, 0.0) - decanted * clear[name] - wasted * c[name] + level * change[name],
        )

    m.outlet("decant", biology.to_port(clear) | {"Q": decanted * p.V_min})
    m.outlet("waste_sludge", biology.to_port(c) | {"Q": wasted * p.V_min})
    for held in (biology.to_port(amounts), buffered):
        m.hold_water(p.V_min, held)
    m.hold({"water": (level + waiting - 2) * p.V_min})
    biology.report()
    m.rate("chemical.carbon", dosed * p.V_min * p.carbon_COD / 1000, "kgCOD/d", "Carbon dosed", {"COD": 1})
    m.rate("chemical.Q", dosed * p.V_min, "m3/d", "Carbon dosed", {"water": 1})
    for name in (*biology.recorded, "X_BA"):
        m.rate(f"tank.{name}", c[name], known[name].unit, known[name].description)
    m.alarms.append(Alarm("tank.X_BA", FEWEST_NITRIFIERS, WASHED_OUT))
    return m
