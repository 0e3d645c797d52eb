"""Switching functions that rate laws are written with. They take symbols or numbers."""

import casadi as ca

from outgas_units.core.constants import Expr

TINY = 1e-12
"""Added to a denominator that is zero only when its numerator is too."""


def pos(x: Expr) -> Expr:
    """Gives `x`, or 0 where that is negative.

    >>> float(pos(-2))
    0.0
    """
    return ca.if_else(x >= 0, x, 0)


def minimum(a: Expr, b: Expr) -> Expr:
    """Gives the lesser of `a` and `b`.

    >>> float(minimum(2, 3))
    2.0
    """
    # Not fmin: its derivative costs a division.
    return ca.if_else(a <= b, a, b)


def maximum(a: Expr, b: Expr) -> Expr:
    """Gives the greater of `a` and `b`.

    >>> float(maximum(2, 3))
    3.0
    """
    return ca.if_else(a >= b, a, b)


def clip(x: Expr, low: Expr, high: Expr) -> Expr:
    """Gives `x`, kept between `low` and `high`.

    >>> float(clip(1.5, 0, 1))
    1.0
    """
    return minimum(maximum(x, low), high)


def ramp(x: Expr, start: Expr, width: Expr) -> Expr:
    """A switch from 0 at `start` to 1 at `start + width`. A true step would make the state chatter."""
    return clip((x - start) / width, 0, 1)


def monod(s: Expr, K: Expr) -> Expr:
    """Gives a switch that rises from 0 to 1 with the concentration `s`, and is a half at `K`.

    >>> monod(3.0, 1.0)
    0.75
    """
    return s / (K + s)


def inhibition(s: Expr, K: Expr) -> Expr:
    """Gives a switch that falls from 1 to 0 with the concentration `s`, and is a half at `K`.

    >>> inhibition(3.0, 1.0)
    0.25
    """
    return K / (K + s)


def haldane(s: Expr, K: Expr, K_I: Expr) -> Expr:
    """Gives `monod` of `s` and `K`, but falling again as `s` nears the inhibiting concentration `K_I`.

    >>> haldane(2.0, 1.0, 4.0)
    0.5
    """
    return s / (K + s + s * s / K_I)


def arrhenius(theta: Expr, above_reference: Expr) -> Expr:
    """Gives `theta` to the power of `above_reference`, a temperature difference, with the logarithm taken only once.

    >>> round(arrhenius(1.1, 2), 6)
    1.21
    """
    return ca.exp(ca.log(theta) * above_reference)
