"""A model's FMI variables, in the order in which the C core stores them."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from outgas_units.core.model import Model, mean_name

FINITE = (-sys.float_info.max, sys.float_info.max)


@dataclass(frozen=True)
class Variable:
    name: str
    role: Literal["parameter", "input", "state", "derivative", "output", "mean"]
    unit: str
    description: str
    start: float = 0.0
    range: tuple[float, float] = FINITE
    tunable: bool = False
    """May be set after initialisation."""


def averaged(model: Model) -> list[str]:
    return [name for name, output in model.outputs.items() if output.averaged]


def variables(model: Model, values: Mapping[str, float] = {}) -> list[Variable]:
    """A variable's value reference is its index here. `values` replace the model's start values."""
    start = {name: float(values.get(name, default)) for name, default in model.starts.items()}
    outputs = model.outputs
    return [
        *(
            Variable(name, "parameter", p.unit, p.description, start[name], p.range, p.tunable)
            for name, p in model.parameters.items()
        ),
        *(
            Variable(name, "input", u.unit, u.description, start[name], tunable=True)
            for name, u in model.inputs.items()
        ),
        *(Variable(name, "state", x.unit, x.description, start[name]) for name, x in model.states.items()),
        *(
            Variable(f"der({name})", "derivative", f"({x.unit})/s", f"Change of {name}")
            for name, x in model.states.items()
        ),
        *(Variable(name, "output", y.unit, y.description) for name, y in outputs.items()),
        *(
            Variable(mean_name(name), "mean", outputs[name].unit, f"{outputs[name].description}, over the last step")
            for name in averaged(model)
        ),
    ]
