"""A rising main: a full, anaerobic pipe as mixed cells in series. Its methane stays dissolved and flows on."""

import math
from typing import Annotated

from annotated_types import Interval

from units import sewer_biofilm, water
from units.functions import TINY, minimum, pos
from units.model import Model
from units.parameter import Parameter, assumed
from units.water import Expr, Stream

EXAMPLE = assumed("an example for 100 000 people")
PARAMETERS = (
    Parameter("length", 5000.0, "m", "Length", EXAMPLE, (0.1, 1e6)),
    Parameter("diameter", 0.6, "m", "Inner diameter", EXAMPLE, (0.01, 20.0)),
)
SPLIT = {
    "S_F": water.Component("gCOD/m3", "Fermentable substrate", 1.0),
    "S_H2": water.Component("gCOD/m3", "Dissolved hydrogen", 0.1),
    "X_fast": water.Component("gCOD/m3", "Solids that hydrolyse fast", 1.0),
    "X_slow": water.Component("gCOD/m3", "Solids that hydrolyse slowly", 1.0),
}
"""What the sewer follows in place of S_S and X_S, beside the two acids."""
SEWAGE = {name: entry for name, entry in (water.CARRIED | water.EXTRAS | SPLIT).items() if name not in ("S_S", "X_S")}


def split(s: Stream, f_fast: Expr) -> dict[str, Expr]:
    """A port's stream in the sewer's terms. The acids are part of S_S, so they cannot exceed it."""
    fit = minimum(1, pos(s["S_S"]) / (s["S_ac"] + s["S_pro"] + TINY))
    acids = {"S_ac": fit * s["S_ac"], "S_pro": fit * s["S_pro"]}
    solids = {"X_fast": f_fast * s["X_S"], "X_slow": (1 - f_fast) * s["X_S"]}
    return {**s, **acids, **solids, "S_F": s["S_S"] - sum(acids.values()), "S_H2": 0.0}


def join(c: Stream) -> dict[str, Expr]:
    return {**c, "S_S": c["S_F"] + c["S_ac"] + c["S_pro"] + c["S_H2"], "X_S": c["X_fast"] + c["X_slow"]}


def rising_main(cells: Annotated[int, Interval(ge=1, le=200)] = 6) -> Model:
    m = Model("rising_main", "Rising main with biofilm")
    p = m.use((*PARAMETERS, *sewer_biofilm.PARAMETERS))
    inlet = m.inlet("inlet", extras=water.EXTRAS)
    start = split(water.BSM2_INFLUENT | water.EXTRA_DEFAULTS, m.parameters["f_fast"].value)
    volume = math.pi / 4 * p.diameter**2 * p.length / cells

    upstream = split(inlet, p.f_fast)
    methane = sulfide = 0.0
    for i in range(1, cells + 1):
        c = {name: m.state(f"cell[{i}].{name}", float(start[name]), *entry) for name, entry in SEWAGE.items()}
        r = sewer_biofilm.conversion(c, 4 / p.diameter, p)
        for name, value in c.items():
            m.der(value, inlet["Q"] / volume * (upstream[name] - value) + r[name])
        methane += volume * r["S_CH4"] / water.COD_PER_CH4 / 1000
        sulfide += volume * r["S_H2S"] / 1000
        m.hold_water(volume, join(c), solids=False)
        upstream = c

    m.outlet("outlet", join(upstream) | {"Q": inlet["Q"]})
    m.rate("balance.methane_made", methane, "kg/d", "Methane made", {"CH4": 1})
    m.rate("balance.sulfide_made", sulfide, "kgS/d", "Sulfide made", {"COD": -2})
    return m
