"""Switching functions that rate laws are written with."""

import casadi as ca

from outgas_units.core.constants import Expr

TINY = 1e-12
"""Added to a denominator that is zero only when its numerator is too."""


def pos(x: Expr) -> Expr:
    return ca.if_else(x >= 0, x, 0)


def minimum(a: Expr, b: Expr) -> Expr:
    # Not fmin: its derivative costs a division.
    return ca.if_else(a <= b, a, b)


def maximum(a: Expr, b: Expr) -> Expr:
    return ca.if_else(a >= b, a, b)


def clip(x: Expr, low: Expr, high: Expr) -> Expr:
    return minimum(maximum(x, low), high)


def ramp(x: Expr, start: Expr, width: Expr) -> Expr:
    """A switch from 0 at `start` to 1 at `start + width`. A true step would make the state chatter."""
    return clip((x - start) / width, 0, 1)


def monod(s: Expr, K: Expr) -> Expr:
    return s / (K + s)


def inhibition(s: Expr, K: Expr) -> Expr:
    return K / (K + s)


def haldane(s: Expr, K: Expr, K_I: Expr) -> Expr:
    return s / (K + s + s * s / K_I)


def arrhenius(theta: Expr, above_reference: Expr) -> Expr:
    """theta to the power of a temperature difference. Written so that the logarithm is taken only once."""
    return ca.exp(ca.log(theta) * above_reference)
