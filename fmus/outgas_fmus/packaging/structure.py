"""What each unknown of an FMU depends on. With that, an importer sees algebraic loops only where there are some."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from outgas_fmus.compile.build import Build
from outgas_fmus.compile.compiler import SYMBOLIC
from outgas_fmus.packaging.table import TableBuild
from outgas_units.core.model import mean_name

TIME = "<time>"
"""Stands for the independent variable; no model can have this name."""

Unknowns = dict[str, list[str]]
"""The knowns of each, both in the order of the variables."""


class Structure(NamedTuple):
    outputs: Unknowns
    derivatives: Unknowns
    initial: Unknowns


def _followed(build: Build) -> Unknowns:
    """The parameters, inputs, states and time that each output and derivative follows at once."""
    model = build.model
    found = defaultdict(list, {name: [name] for name in model.states})
    arguments = [*model.parameters], [*model.inputs], [*model.states], [TIME]
    with SYMBOLIC:
        equations = model.equations()
        for result, followers in enumerate(([f"der({name})" for name in model.states], list(model.outputs))):
            for argument, names in enumerate(arguments):
                for row, column in zip(*equations.jac_sparsity(result, argument).get_triplet(), strict=True):
                    found[followers[row]].append(names[column])
    if isinstance(build, TableBuild):
        found.update({name: [TIME] for name in model.outputs})
    # A mean is the present value during initialisation, and in Model Exchange.
    return found | {mean_name(name): found[name] for name, output in model.outputs.items() if output.averaged}


def structure(build: Build, exchange: bool) -> Structure:
    """With `exchange` the FMU offers Model Exchange, and so shows its derivatives."""
    model, followed = build.model, _followed(build)

    def among(unknowns: Iterable[str], knowns: Collection[str]) -> Unknowns:
        return {name: [known for known in followed[name] if known in knowns] for name in unknowns}

    running = {*model.inputs, *build.driven, *(model.states if exchange else ())}
    if build.fmi == 3:
        # FMI 2 counts neither among the knowns: it leaves parameters out, and our FMUs have no variable for time.
        running |= {TIME, *(name for name, parameter in model.parameters.items() if parameter.tunable)}
    recorded = [name for name, state in model.states.items() if state.recorded]
    outputs = [variable.name for variable in build.variables if variable.role in ("output", "mean")]
    derivatives = [f"der({name})" for name in model.states if exchange]
    return Structure(
        among(recorded + outputs, running),
        among(derivatives, running),
        among(derivatives + outputs, running.union(model.starts)),
    )
