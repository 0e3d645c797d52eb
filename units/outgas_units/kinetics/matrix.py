"""Gujer matrices: processes, their stoichiometry, and the check that each conserves COD, nitrogen and charge."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import casadi as ca
import numpy as np

from outgas_units.core import water
from outgas_units.core.components import COD_OF_N2, COMPONENTS, Component
from outgas_units.core.constants import Expr
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.functions import pos
from outgas_units.core.parameter import Parameter, Source, revise
from outgas_units.core.water import Stream

BALANCE = object()
"""In `Process.makes`: work this coefficient out from the conservation of COD, nitrogen and charge."""
CONSERVED = {"COD": "COD", "N": "nitrogen", "charge": "charge"} | ({"P": "phosphorus"} if "P" in water.BALANCES else {})
"""The contents of a `Component` that no process changes, with their names in messages."""
REACTANTS = COMPONENTS | {"N2": Component("gN/m3", "Nitrogen gas", 1.0, COD=COD_OF_N2, N=1.0)}


@dataclass(frozen=True)
class Process:
    """One row of a Gujer matrix.

    Args:
        name: Unique within its kinetics.
        rate: Per m3 and day.
        makes: The coefficient of each component, or `BALANCE`. `N2` is booked where it is made, and has no state.
        pathway: The route under which its N2O is reported.

    >>> Process("hydrolysis", 3.0, {"X_S": -1, "S_S": BALANCE}).makes["X_S"]
    -1
    """

    name: str
    rate: Expr
    makes: Mapping[str, Expr]
    pathway: str | None = None


@dataclass(frozen=True)
class Trace:
    """A state that only one model has. At a port it becomes the components of `folds`, which give it its COD, N and charge."""

    unit: str
    description: str
    size: float
    """Below this, errors are judged absolutely."""
    folds: Mapping[str, float] = field(default_factory=dict)
    enters_as: str | None = None
    """The component that stands for it in a feed."""


Processes = Callable[[SimpleNamespace, SimpleNamespace], list[Process]]
"""(concentrations and `T`, parameters) -> processes."""


@dataclass(frozen=True)
class Kinetics:
    """A set of processes with their parameters. Sets are joined with `+`. Each must conserve COD, nitrogen and charge.

    Args:
        description: A few words.
        parameters: Those that the processes use.
        processes: A function of the concentrations with `T`, and of the parameters, both as attributes. It gives the processes.
        rounded_cod: Oxygen demands that a benchmark rounds, by component.
        traces: States that only this model has, by name.

    >>> def oxidation(c, p):
    ...     return [Process("oxidation", c.S_NO2, {"S_NO2": -7, "S_NO3": 7, "S_O": BALANCE})]
    >>> round(Kinetics("nitrite to nitrate", (), oxidation).matrix()["oxidation"]["S_O"], 6)
    -8.0
    """

    description: str
    parameters: tuple[Parameter, ...]
    processes: Processes
    rounded_cod: Mapping[str, float] = field(default_factory=dict)
    traces: Mapping[str, Trace] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # At values off the defaults, so that a coefficient cannot pass by coincidence.
        values = {entry.name: entry.value * (1 + 1e-3 * i) for i, entry in enumerate(self.all_parameters, 1)}
        p = SimpleNamespace(**values)
        for name, row in self.matrix(values).items():
            residuals = sum(
                np.array(self._composition(c, p), dtype=float) * coefficient for c, coefficient in row.items()
            )
            for quantity, residual in zip(CONSERVED.values(), np.atleast_1d(residuals), strict=False):
                if not abs(residual) < 1e-9 * max(map(abs, row.values())):
                    raise InputError(f"process {name!r} does not conserve {quantity}: it makes {residual:.4g}")

    def __add__(self, other: "Kinetics") -> "Kinetics":
        return Kinetics(
            f"{self.description}; {other.description}",
            tuple({entry.name: entry for entry in (*other.parameters, *self.parameters)}.values()),
            lambda c, p: self.processes(c, p) + other.processes(c, p),
            {**self.rounded_cod, **other.rounded_cod},
            {**self.traces, **other.traces},
        )

    def revised(self, source: Source, **values: float) -> "Kinetics":
        """Gives the same processes with some default `values` from another `source`."""
        return replace(self, parameters=revise(self.all_parameters, source, **values))

    @property
    def all_parameters(self) -> tuple[Parameter, ...]:
        """Its own, and the plant's nitrogen contents where it states none."""
        return tuple({entry.name: entry for entry in (*water.NITROGEN_CONTENTS, *self.parameters)}.values())

    def _composition(self, name: str, p: SimpleNamespace) -> list[Expr]:
        """How much of each of `CONSERVED` one unit of a component or trace holds."""
        if name in self.traces:
            parts = [(self._composition(part, p), share) for part, share in self.traces[name].folds.items()]
            return [sum(share * each[k] for each, share in parts) for k in range(len(CONSERVED))]
        if name not in REACTANTS:
            raise InputError(f"unknown component {name!r}; {nearest(name, [*REACTANTS, *self.traces])}")
        component = REACTANTS[name]
        held = {content: getattr(component, content) for content in CONSERVED}
        held["COD"] = self.rounded_cod.get(name, component.COD)
        if isinstance(component.N, str):
            held["N"] = getattr(p, component.N)
        return list(held.values())

    def _balanced(self, process: Process, p: SimpleNamespace) -> Process:
        unknown = [name for name, coefficient in process.makes.items() if coefficient is BALANCE]
        makes = {name: coefficient for name, coefficient in process.makes.items() if coefficient is not BALANCE}
        if not unknown:
            return process
        if bound := set(unknown) & {*water.BIOMASS, *water.INERT_SOLIDS}:
            raise InputError(f"process {process.name!r}: give the coefficient of {min(bound)}; it cannot be BALANCE")
        columns = np.array([[float(entry) for entry in self._composition(name, p)] for name in unknown]).T
        if np.linalg.matrix_rank(columns) < len(unknown):
            raise InputError(f"process {process.name!r}: the balances do not fix {', '.join(unknown)}")
        made = [
            sum(self._composition(name, p)[k] * value for name, value in makes.items()) for k in range(len(CONSERVED))
        ]
        for name, weights in zip(unknown, np.linalg.pinv(columns), strict=True):
            makes[name] = -sum(float(w) * amount for w, amount in zip(weights, made, strict=True) if abs(w) > 1e-12)
        return replace(process, makes=makes)

    def react(self, contents: Stream, p: SimpleNamespace) -> list[Process]:
        """Gives the processes in a tank with these `contents`, at the parameters `p`, with every coefficient filled in."""
        c = SimpleNamespace(**{name: value if name == "T" else pos(value) for name, value in contents.items()})
        return [self._balanced(process, p) for process in self.processes(c, p)]

    def matrix(self, values: Mapping[str, float] = {}) -> dict[str, dict[str, float]]:
        """Gives the stoichiometry in numbers, by process and component, at the defaults overlaid with `values`."""
        p = SimpleNamespace(**{entry.name: values.get(entry.name, entry.value) for entry in self.all_parameters})
        rows: dict[str, dict[str, float]] = {}
        for process in self.react({name: ca.SX.sym(name) for name in (*water.CARRIED, *self.traces)}, p):
            if process.name in rows:
                raise InputError(f"process {process.name!r} is defined twice")
            rows[process.name] = {name: float(value) for name, value in process.makes.items()}
        return rows


def conversion(processes: list[Process]) -> dict[str, Expr]:
    """The net rate at which each component is made."""
    net: dict[str, Expr] = defaultdict(float)
    for process in processes:
        for name, coefficient in process.makes.items():
            net[name] = net[name] + coefficient * process.rate
    return net
