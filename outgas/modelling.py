"""For writing a unit or kinetics of your own, outside the package."""

from units.functions import arrhenius, clip, haldane, inhibition, maximum, minimum, monod, pos
from units.kinetics.asmn import BACKBONE
from units.kinetics.common import decay, free_ammonia, free_nitrous_acid, growth
from units.kinetics.matrix import BALANCE, Kinetics, Process
from units.model import Model, mix
from units.parameter import Parameter, assumed, fitted, published
from units.water import adds

__all__ = [
    "BACKBONE",
    "BALANCE",
    "Kinetics",
    "Model",
    "Parameter",
    "Process",
    "adds",
    "arrhenius",
    "assumed",
    "clip",
    "decay",
    "fitted",
    "free_ammonia",
    "free_nitrous_acid",
    "growth",
    "haldane",
    "inhibition",
    "maximum",
    "minimum",
    "mix",
    "monod",
    "pos",
    "published",
]  # fmt: skip
