"""From a study's options to its design: which factors it varies, and where."""

from collections.abc import Mapping, Sequence

import numpy as np

from outgas.studies.factors import DUMMY, Factor, Factors
from outgas.studies.methods import METHODS, NUDGE, Method
from outgas_influent.tables.options import refuse
from outgas_orchestrator.plant.flowsheet import local, owner
from outgas_orchestrator.scenario.scenario import Scenario
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.notices import Notice

MAX_VALUES = 100_000_000
"""Runs times factors."""


def _nudged(scenario: Scenario, factor: Factor) -> Factor:
    parameter = (
        None
        if owner(factor.name) == DUMMY
        else scenario.plant.units[owner(factor.name)].model.parameters.get(local(factor.name))
    )
    if not factor.value:
        raise InputError(f"{factor.name}: is 0, so it has no relative sensitivity")
    low, high = sorted(
        np.clip(factor.value * np.array([1 - NUDGE, 1 + NUDGE]), *(parameter.range if parameter else (None, np.inf)))
    )
    return factor._replace(low=float(low), high=float(high))


def check_options(
    method: str, samples: int | None, seed: int, second_order: bool, workers: int | None, scheduler: str | None
) -> None:
    if method not in METHODS:
        raise InputError(f"unknown study {method!r}; {nearest(method, METHODS)}")
    if (samples is not None and samples < 2) or (workers is not None and not 1 <= workers <= 1024) or seed < 0:
        raise InputError("--samples must be at least 2, --workers from 1 to 1024, and --seed at least 0")
    unused: dict[str, str] = {}
    if not METHODS[method].draws_samples():
        given = [name for name, value in (("samples", samples), ("seed", seed)) if value]
        unused |= dict.fromkeys(given, f"{method} draws no samples")
    if not second_order and method != "sobol":
        unused["no-second-order"] = "it is for sobol"
    if workers and scheduler:
        unused["workers"] = "the cluster of --scheduler has its own"
    refuse(unused)


def nudged(base: Scenario, varied: Sequence[Factor], given: Factors | None) -> list[Factor]:
    """The factors of a local study."""
    found = [_nudged(base, factor) for factor in varied]
    if isinstance(given, Mapping) and any(bounds is not None for bounds in given.values()):
        text = f"the factors' bounds have no effect: local moves each by {100 * NUDGE:g} %; oat uses them"
        base.warnings.append(Notice("no_effect", text))
    return found


def design_of(method: str, varied: Sequence[Factor], samples: int | None, seed: int, second_order: bool) -> Method:
    design = METHODS[method](varied, samples or METHODS[method].default_samples, seed, second_order)
    if design.runs * len(varied) > MAX_VALUES:
        raise InputError(
            f"--samples: {design.runs} runs of {len(varied)} factors are past the limit of {MAX_VALUES} values"
        )
    return design
