"""The influents beside the main one, as units of the plant. `scenario.influents` gives them their water."""

from collections.abc import Mapping
from dataclasses import replace

from outgas_orchestrator.plant.files.influent_keys import flow_driver, form_of
from outgas_orchestrator.plant.flowsheet import SINKS, SOURCE, Flowsheet, local, outlet_of, owner
from outgas_orchestrator.plant.unit import Unit, built_in_model
from outgas_orchestrator.settings import PlantFile, scheduled
from outgas_units.core.parameter import number
from outgas_units.treatment.feed import SLUDGE_LINE, feed

MOST = 20


def as_units(file: PlantFile) -> PlantFile:
    """Each is linked by its name, which stands for its one outlet."""
    if not file.influents:
        return file
    links = {outlet_of(name) if name in file.influents else name: link for name, link in file.links.items()}
    twice = [name for name in file.influents if name in file.links and outlet_of(name) in file.links]
    problems = [f"{file.links[name].place}: is given twice, also as {outlet_of(name)}" for name in twice]
    return replace(file, links=links, problems=file.problems + problems)


def _check_drivers(file: PlantFile, name: str, problems: list[str]) -> None:
    for key, setting in (file.schedules | file.signals).items():
        if owner(key) != name or key.endswith(".every"):
            continue
        if local(scheduled(key)) != "Q":
            problems.append(f"{setting.place}: of an influent only the flow, {name}.Q, can be moved; give it a table")
        elif form_of(file.influents[name], further=True) != "constant":
            problems.append(f"{setting.place}: the flow of {name} already follows its table or its pattern")


def unit_of(file: PlantFile, name: str, problems: list[str]) -> Unit:
    _check_drivers(file, name, problems)
    unit, flow = Unit(name, built_in_model(feed, {})), file.influents[name].get("mean.Q")
    if flow and flow_driver(file, name):
        # It holds until the schedule begins.
        unit.values["Q"], unit.given["Q"] = number(flow.value) or 0.0, flow
    return unit


def inflows(file: PlantFile, units: Mapping[str, Unit], flowsheet: Flowsheet) -> list[str]:
    """The streams that count as the plant's influent: unless told, all but those that go to the sludge."""
    found = [SOURCE]
    for name in flowsheet.further:
        target = owner(flowsheet.links.get(outlet_of(name), ""))
        wastewater = target not in SINKS and target in units and units[target].model.kind not in SLUDGE_LINE
        stated = file.influents[name].get("counted")
        if stated.value if stated else wastewater:
            found.append(outlet_of(name))
    return found
