"""For writing a unit or kinetics of your own, outside the package."""

from outgas_units.core.functions import arrhenius, clip, haldane, inhibition, maximum, minimum, monod, pos
from outgas_units.core.model import Model, mix
from outgas_units.core.parameter import Parameter, assumed, fitted, published
from outgas_units.core.water import adds
from outgas_units.kinetics.asmn import BACKBONE
from outgas_units.kinetics.common import decay, free_ammonia, free_nitrous_acid, growth
from outgas_units.kinetics.matrix import BALANCE, Kinetics, Process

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
