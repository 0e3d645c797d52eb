"""A plant's units, made ready to export: each starts where the plant is at rest."""

from fmus.core import Core
from fmus.package import Build
from orchestrator.flowsheet import local, owner
from orchestrator.fused import INFLUENT, FusedPlant
from orchestrator.scenario import Scenario
from units.model import mix


def at_steady_state(scenario: Scenario) -> dict[str, Build]:
    plant, fused = scenario.plant, FusedPlant(scenario.plant)
    core = Core(fused.build)
    states = fused.steady_state(core, scenario)
    known = core.get([*INFLUENT, *fused.model.outputs]) | states

    values = states | {target: known[source] for target, source in plant.signals.items()}
    for inlet, sources in plant.feeds.items():
        unit = plant.units[owner(inlet)]
        port = local(inlet)
        streams = [
            {name: known.get(f"{source}.{name}", unit.value(f"{port}.{name}")) for name in unit.model.inlets[port]}
            for source in sources
        ]
        values |= {f"{inlet}.{name}": float(value) for name, value in mix(streams).items()}
    return {
        name: Build(unit.model, name, unit.values | {local(key): v for key, v in values.items() if owner(key) == name})
        for name, unit in plant.units.items()
    }
