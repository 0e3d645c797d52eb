"""The plant under each N2O model of a study or a fit."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from outgas_orchestrator.plant.assembly import assemble
from outgas_orchestrator.plant.files.plantfile import PlantSource
from outgas_orchestrator.plant.flowsheet import owner
from outgas_orchestrator.plant.plant import A_LIST, ACCOUNTANT, kinetics_key
from outgas_orchestrator.repeat import equations_of
from outgas_orchestrator.scenario.scenario import Scenario, plant_file, scenario_of
from outgas_orchestrator.settings import PlantFile
from outgas_units.core.errors import InputError, SimulationError
from outgas_units.core.notices import Notice

OWN = ""
"""In place of a model's name, in a study of the plant as it is."""
EQUAL_WEIGHTS = "Each N2O model has the same weight. That is assumed: no data say that they are equally likely."


class Case(NamedTuple):
    file: PlantFile
    base: Scenario


def under(model: str) -> str:
    """What goes before a message about one model."""
    return f"under {model}: " if model else ""


@contextmanager
def blaming(model: str) -> Iterator[None]:
    try:
        yield
    except (InputError, SimulationError) as error:
        error.args = tuple(f"{under(model)}{problem}" for problem in error.args)
        raise


def said_once(warnings: Mapping[str, Sequence[Notice]]) -> list[str]:
    """`warnings` are by model. Most models may be off Valkova's line, and the advice is the same for all."""
    common = set.intersection(*map(set, warnings.values()))
    off = [model for model, own in warnings.items() if any(warning.code == "off_the_line" for warning in own)]
    said = []
    for model, own in warnings.items():
        for warning in own:
            text = warning.text if warning in common else under(model) + warning.text
            if warning.code != "off_the_line":
                said.append(text)
            elif model == off[0]:
                said.append(text + (f". Off that line too: {', '.join(off[1:])}" if off[1:] else ""))
    return list(dict.fromkeys(said))


def _check_names(kinetics: Sequence[str]) -> None:
    if not all(kinetics):
        raise InputError(A_LIST)
    if twice := [name for name in kinetics if kinetics.count(name) > 1]:
        raise InputError(f"--kinetics {twice[0]}: is given twice")
    if len(kinetics) < 2:
        raise InputError(f"--kinetics: name two models or more; for one, use --set reactor.kinetics={kinetics[0]}")


def _check_models(cases: Mapping[str, Case], reactor: str) -> None:
    """Each must make N2O, and one model under two names would get twice its weight."""
    seen: dict[str, object] = {}
    for model, (_, base) in cases.items():
        unit = base.plant.units[reactor]
        if "gas.N2O" not in unit.model.outputs:
            raise InputError(f"--kinetics {model}: has no N2O, so its totals would count that as zero; leave it out")
        content = equations_of(base.plant), {name: unit.value(name) for name in unit.model.parameters}
        if same := [other for other in seen if seen[other] == content]:
            raise InputError(f"--kinetics {model}: is the same model as {same[0]}, which would then count twice")
        seen[model] = content


def _fitted(file: PlantFile, reactor: str) -> list[Notice]:
    names = [f"{reactor}.{key}" for key, setting in file.units[reactor].items() if setting.source.startswith("fitted")]
    text = f"a fit holds for one N2O model only, but every model here has the fitted {', '.join(names)}"
    return [Notice("implausible_value", text)] if names else []


def under_each(
    plant: PlantSource, kinetics: Sequence[str], set: Mapping[str, object], options: Mapping[str, Any]
) -> dict[str, Case]:
    """The plant by model. All are checked before any is compiled."""
    file = plant_file(plant, set, **options)
    if not kinetics:
        return {OWN: Case(file, scenario_of(file))}
    _check_names(kinetics)
    notes: list[str] = []
    # A value in --set may be one that the plant's own model lacks.
    key = kinetics_key(assemble(plant_file(plant, swap=options["swap"])), set, notes)
    cases = {}
    for model in kinetics:
        with blaming(model):
            file = plant_file(plant, {**set, key: model}, **options)
            reactor = file.units[owner(key)]
            # So that a message names the option that was given, and not --set.
            reactor["kinetics"] = replace(reactor["kinetics"], place="--kinetics")
            cases[model] = Case(file, scenario_of(file))
        cases[model].base.notes.extend(notes)
        cases[model].base.warnings.extend(_fitted(file, owner(key)))
    _check_models(cases, owner(key))
    return cases


def cases_of(
    plant: PlantSource, kinetics: Sequence[str], set: Mapping[str, object], options: Mapping[str, Any]
) -> dict[str, Case]:
    """Those of a study, which samples over the models."""
    cases = under_each(plant, kinetics, set, options)
    for file, base in cases.values() if kinetics else ():
        basis = file.units[ACCOUNTANT].get("N2O_basis")
        if basis and basis.value != "simulated":
            raise InputError(f"--kinetics: has no effect on the N2O on site, which follows N2O_basis ({basis.place})")
        base.notes.append(EQUAL_WEIGHTS)
    return cases
