"""From a study's options to its design: which factors it varies, and where."""

from collections.abc import Mapping, Sequence

import numpy as np

from outgas.studies.factors import Factor, Factors, check_influent_keys, factors_by_model, factors_of
from outgas.studies.methods import METHODS, NUDGE, Method
from outgas.studies.models import OWN, Case
from outgas_influent.tables.options import refuse
from outgas_orchestrator.scenario.variables import Variables, variables_of
from outgas_units.core.errors import InputError, nearest
from outgas_units.core.notices import Notice

MAX_VALUES = 100_000_000
"""Runs times factors."""


def _nudged(variables: Variables, factor: Factor) -> Factor:
    parameter = variables[factor.name].parameter if factor.name in variables else None
    if not factor.value:
        raise InputError(f"{factor.name}: is 0, so it has no relative sensitivity")
    low, high = sorted(
        np.clip(factor.value * np.array([1 - NUDGE, 1 + NUDGE]), *(parameter.range if parameter else (None, np.inf)))
    )
    return factor._replace(low=float(low), high=float(high))


def check_options(
    method: str,
    samples: int | None,
    seed: int,
    second_order: bool,
    workers: int | None,
    scheduler: str | None,
    kinetics: Sequence[str],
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
    if kinetics and method != "uncertainty":
        unused["kinetics"] = f"it is for uncertainty; run {method} under each model, with --set reactor.kinetics=NAME"
    if workers and scheduler:
        unused["workers"] = "the cluster of --scheduler has its own"
    refuse(unused)


def _local(case: Case, varied: Sequence[Factor], given: Factors | None) -> list[Factor]:
    """The factors of a local study."""
    variables = variables_of(case.file, case.base.plant)
    found = [_nudged(variables, factor) for factor in varied]
    if isinstance(given, Mapping) and any(bounds is not None for bounds in given.values()):
        text = f"the factors' bounds have no effect: local moves each by {100 * NUDGE:g} %; oat uses them"
        case.base.warnings.append(Notice("no_effect", text))
    return found


def _over_models(
    method: type[Method], varied: Mapping[str, list[Factor]], samples: int, seed: int
) -> dict[str, Method]:
    """The models share the samples. Each draws its own, from a seed that does not depend on its place in the list."""
    if samples < 2 * len(varied):
        raise InputError(f"--samples: {len(varied)} models need at least {2 * len(varied)}")
    counts = {model: len(range(i, samples, len(varied))) for i, model in enumerate(sorted(varied))}
    seeds = {model: int(np.random.SeedSequence([seed, *model.encode()]).generate_state(1)[0]) for model in varied}
    return {model: method(factors, counts[model], seeds[model], False) for model, factors in varied.items()}


def designs_of(
    method: str,
    cases: Mapping[str, Case],
    given: Factors | None,
    top: int | None,
    samples: int | None,
    seed: int,
    second_order: bool,
) -> dict[str, Method]:
    """By model."""
    kind = METHODS[method]
    samples = samples or kind.default_samples
    if OWN in cases:
        file, base = cases[OWN]
        varied = factors_of(file, base.plant, given, top, base.notes)
        designs = {
            OWN: kind(_local(cases[OWN], varied, given) if method == "local" else varied, samples, seed, second_order)
        }
    else:
        designs = _over_models(kind, factors_by_model(cases, given, top), samples, seed)
    for model, design in designs.items():
        check_influent_keys(cases[model], design.factors)
    runs, most = sum(d.runs for d in designs.values()), max(len(d.factors) for d in designs.values())
    if runs * most > MAX_VALUES:
        raise InputError(f"--samples: {runs} runs of {most} factors are past the limit of {MAX_VALUES} values")
    return designs
