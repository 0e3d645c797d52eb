"""Normal flow in a partly filled round pipe, and gas transfer at its surface. `xp` is numpy or casadi; units are SI."""

import math
from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from outgas_units.core.constants import Array, Expr

Reaeration = Literal["jensen", "parkhurst", "owens"]
FULLEST = 0.93
"""The share of the section beyond which a pipe counts as surcharged."""
G = 9.81
MANNING = 0.013
"""Assumed: concrete."""
FLATTEST = 5e-4
"""Assumed: the slope at which a flat or adverse pipe of a network is taken."""


def angle(filling: Expr, xp: Any) -> Expr:
    """The wetted angle at which the water fills this share of the section."""
    theta = (12 * math.pi * filling) ** (1 / 3) * (1 + 0.35 * filling**1.5)
    for _ in range(4):
        theta = theta - (theta - xp.sin(theta) - 2 * math.pi * filling) / (1 - xp.cos(theta))
    return theta


def section(theta: Expr, diameter: Expr, slope: Expr, manning: Expr, xp: Any) -> SimpleNamespace:
    area, perimeter = diameter**2 / 8 * (theta - xp.sin(theta)), diameter * theta / 2
    velocity = (area / perimeter) ** (2 / 3) * xp.sqrt(slope) / manning
    return SimpleNamespace(
        area=area, perimeter=perimeter, velocity=velocity, mean_depth=area / (diameter * xp.sin(theta / 2))
    )


def normal_flow(
    flow: Array, diameter: Array, slope: Array, manning: Array
) -> tuple[SimpleNamespace, NDArray[np.bool_]]:
    """The section that carries each flow, by bisection, and which pipes cannot carry theirs."""
    fullest = float(angle(FULLEST, np))
    low, high = np.full(len(flow), 1e-3), np.full(len(flow), fullest)
    for _ in range(36):
        middle = (low + high) / 2
        wet = section(middle, diameter, slope, manning, np)
        enough = wet.area * wet.velocity >= flow
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return wet, high == fullest


def kLa(relation: Reaeration, wet: SimpleNamespace, slope: Expr) -> Expr:
    """Of oxygen at 20 degC, 1/d: Jensen 1995, Parkhurst and Pomeroy 1972, or Owens et al. 1964, which is for rivers."""
    u, d = wet.velocity, wet.mean_depth
    if relation == "owens":
        return 5.32 * u**0.67 / d**1.85
    scale, turbulence = {"jensen": (0.86, 0.20), "parkhurst": (0.96, 0.17)}[relation]
    return 24 * scale * (1 + turbulence * u**2 / (G * d)) * (slope * u) ** (3 / 8) / d
