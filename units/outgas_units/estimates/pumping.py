"""The power of pumps that lift sewage."""

from outgas_units.core.constants import DAY, Expr
from outgas_units.core.parameter import Parameter, assumed
from outgas_units.treatment.aeration.stripping import RHO_G

EFFICIENCY = Parameter(
    "pump_efficiency", 0.65, "1", "Efficiency of the pumps with their motors", assumed("sewage pumps"), (0.05, 1.0)
)
GRAVITY = RHO_G / 1000
JOULES_PER_KWH = 3.6e6


def power(flow: Expr, head: Expr, efficiency: Expr) -> Expr:
    """kWh/d, from m3/d and m."""
    return RHO_G * head * flow / efficiency / JOULES_PER_KWH


def friction_head(flow: Expr, area: Expr, slenderness: Expr, friction: Expr) -> Expr:
    """m, by Darcy and Weisbach. `slenderness` is the pipe's length over its diameter."""
    return friction * slenderness * (flow / DAY / area) ** 2 / (2 * GRAVITY)
