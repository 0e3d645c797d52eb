"""A model's FMI variables, in the order in which the C core stores them."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from outgas_units.core import water
from outgas_units.core.constants import DAY
from outgas_units.core.model import FINITE, Model, mean_name

NOTHING = 1e-9
"""A smaller value is what rounding has left of none."""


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
    _: KW_ONLY
    nominal: float = 1.0
    """Its usual size, above zero, to one digit."""


def averaged(model: Model) -> list[str]:
    return [name for name, output in model.outputs.items() if output.averaged]


def _nominal(value: float, least: float = 0.0) -> float:
    size = max(abs(value), least)
    return float(f"{size:.0e}") if 0 < size < 1e300 else 1.0


def _nominals(model: Model, start: dict[str, float]) -> dict[str, float]:
    """The size of each variable at the start, but no less than its trace."""
    carried = water.PORT | water.EXTRAS
    ports = model.inlets | model.outlets
    traces = {f"{port}.{name}": carried[name].trace for port, names in ports.items() for name in names}
    # A huge trace only takes a state out of our own error control; it is no scale for another solver.
    traces |= {name: min(state.trace, 1.0) for name, state in model.states.items()}
    found = model.evaluate(start)
    outputs = {name: found[name] if NOTHING < abs(found[name]) < math.inf else 0.0 for name in model.outputs}
    usual = {name: start[name] or parameter.value for name, parameter in model.parameters.items()}
    nominals = {name: _nominal(value, traces.get(name, 0.0)) for name, value in (start | usual | outputs).items()}
    nominals |= {f"der({name})": _nominal(nominals[name] / DAY) for name in model.states}
    return nominals | {mean_name(name): nominals[name] for name in averaged(model)}


def variables(model: Model, values: Mapping[str, float] = {}, check_inputs: bool = True) -> list[Variable]:
    """A variable's value reference is its index here. `values` replace the model's start values."""
    start = {name: float(values.get(name, default)) for name, default in model.starts.items()}
    ranges = {name: u.range if check_inputs else FINITE for name, u in model.inputs.items()}
    # A steady state can leave a flow just below zero.
    start |= {name: low for name, (low, _) in ranges.items() if low - NOTHING <= start[name] < low}
    outputs, nominals = model.outputs, _nominals(model, start)

    def variable(name: str, *fields: Any) -> Variable:
        return Variable(name, *fields, nominal=nominals[name])

    return [
        *(
            variable(name, "parameter", p.unit, p.description, start[name], p.range, p.tunable)
            for name, p in model.parameters.items()
        ),
        *(
            variable(name, "input", u.unit, u.description, start[name], ranges[name], True)
            for name, u in model.inputs.items()
        ),
        *(variable(name, "state", x.unit, x.description, start[name]) for name, x in model.states.items()),
        *(
            variable(f"der({name})", "derivative", f"({x.unit})/s", f"Change of {name}")
            for name, x in model.states.items()
        ),
        *(variable(name, "output", y.unit, y.description) for name, y in outputs.items()),
        *(
            variable(mean_name(name), "mean", outputs[name].unit, f"{outputs[name].description}, over the last step")
            for name in averaged(model)
        ),
    ]
