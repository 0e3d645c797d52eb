"""Gujer matrices: processes, their stoichiometry, and the check that each conserves COD, nitrogen and charge."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import casadi as ca
import numpy as np

from outgas_units.core import water
from outgas_units.core.constants import Expr
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.functions import pos
from outgas_units.core.parameter import Parameter, Source, revise
from outgas_units.core.water import Stream

BALANCE = object()
"""In `Process.makes`: work this coefficient out from the conservation of COD, nitrogen and charge."""
CONSERVED = ("COD", "nitrogen", "charge")
EXACT_COD = {
    **dict.fromkeys(("S_I", "S_S", "S_CH4", *water.SOLIDS), 1.0),
    **water.OXIDISED_N,
    "S_O": -1.0,
    "N2": water.COD_OF_N2,
}
CHARGE = {"S_NH": 1 / 14, "S_NO2": -1 / 14, "S_NO3": -1 / 14, "S_ALK": -1.0}


@dataclass(frozen=True)
class Process:
    name: str
    rate: Expr
    makes: Mapping[str, Expr]
    """Coefficient by component. `N2` is booked where it is made, and has no state."""
    pathway: str | None = None
    """The route under which this process's N2O is reported."""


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
    """A set of processes with their parameters. Sets are joined with `+`."""

    description: str
    parameters: tuple[Parameter, ...]
    processes: Processes
    rounded_cod: Mapping[str, float] = field(default_factory=dict)
    """Oxygen demands that a benchmark rounds."""
    traces: Mapping[str, Trace] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # At values off the defaults, so that a coefficient cannot pass by coincidence.
        values = {entry.name: entry.value * (1 + 1e-3 * i) for i, entry in enumerate(self.all_parameters, 1)}
        p = SimpleNamespace(**values)
        for name, row in self.matrix(values).items():
            residuals = sum(
                np.array(self._composition(c, p), dtype=float) * coefficient for c, coefficient in row.items()
            )
            for quantity, residual in zip(CONSERVED, np.atleast_1d(residuals), strict=False):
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
        """The same processes with some default values from another source."""
        return replace(self, parameters=revise(self.all_parameters, source, **values))

    @property
    def all_parameters(self) -> tuple[Parameter, ...]:
        """Its own, and the plant's nitrogen contents where it states none."""
        return tuple({entry.name: entry for entry in (*water.NITROGEN_CONTENTS, *self.parameters)}.values())

    def _composition(self, component: str, p: SimpleNamespace) -> tuple[Expr, Expr, Expr]:
        if component in self.traces:
            parts = [(self._composition(name, p), share) for name, share in self.traces[component].folds.items()]
            cod, nitrogen, charge = (sum(share * each[k] for each, share in parts) for k in range(3))
            return cod, nitrogen, charge
        known = [*water.COMPONENTS, *self.traces, "N2"]
        if component not in known:
            raise InputError(f"unknown component {component!r}; {nearest(component, known)}")
        one = dict.fromkeys(water.COMPONENTS, 0.0) | {component: 1.0}
        nitrogen = 1.0 if component == "N2" else water.tkn(one, p.i_XB, p.i_XP) + water.oxidised_nitrogen(one)
        return self.rounded_cod.get(component, EXACT_COD.get(component, 0.0)), nitrogen, CHARGE.get(component, 0.0)

    def _balanced(self, process: Process, p: SimpleNamespace) -> Process:
        unknown = [name for name, coefficient in process.makes.items() if coefficient is BALANCE]
        makes = {name: coefficient for name, coefficient in process.makes.items() if coefficient is not BALANCE}
        if not unknown:
            return process
        if bound := set(unknown) & {*water.BIOMASS, "X_I", "X_P"}:
            raise InputError(f"process {process.name!r}: give the coefficient of {min(bound)}; it cannot be BALANCE")
        columns = np.array([[float(entry) for entry in self._composition(name, p)] for name in unknown]).T
        if np.linalg.matrix_rank(columns) < len(unknown):
            raise InputError(f"process {process.name!r}: the balances do not fix {', '.join(unknown)}")
        made = [sum(self._composition(name, p)[k] * value for name, value in makes.items()) for k in range(3)]
        for name, weights in zip(unknown, np.linalg.pinv(columns), strict=True):
            makes[name] = -sum(float(w) * amount for w, amount in zip(weights, made, strict=True) if abs(w) > 1e-12)
        return replace(process, makes=makes)

    def react(self, contents: Stream, p: SimpleNamespace) -> list[Process]:
        """The processes in one tank, with every coefficient filled in."""
        c = SimpleNamespace(**{name: value if name == "T" else pos(value) for name, value in contents.items()})
        return [self._balanced(process, p) for process in self.processes(c, p)]

    def matrix(self, values: Mapping[str, float] = {}) -> dict[str, dict[str, float]]:
        """The stoichiometry in numbers, by process and component."""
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
