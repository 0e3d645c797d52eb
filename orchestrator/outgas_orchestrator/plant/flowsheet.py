"""The links between units: checking them, and finding the order of stepping and the recycles to tear."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from outgas_orchestrator.plant.unit import Unit
from outgas_orchestrator.settings import Settings
from outgas_units.core.errors import nearest
from outgas_units.treatment.feed import KIND

SOURCE = "influent"
SINKS = ("effluent", "untreated", "sludge")


def owner(name: str) -> str:
    """The unit in `unit.port` or `unit.variable`."""
    return name.partition(".")[0]


def local(name: str) -> str:
    return name.partition(".")[2]


def outlet_of(influent: str) -> str:
    """The port of a further influent."""
    return f"{influent}.outlet"


@dataclass(frozen=True)
class Flowsheet:
    links: dict[str, str]
    """From each outlet, or the influent, to an inlet or a sink. An outlet has one link, so no water is lost or copied."""
    order: list[str]
    torn: list[str]
    """Outlets that feed a unit which has already stepped."""
    further: tuple[str, ...] = ()
    """The units that are influents, beside the main one."""

    def into(self, target: str) -> list[str]:
        return [source for source, end in self.links.items() if end == target]


def _further(units: Mapping[str, Unit]) -> tuple[str, ...]:
    return tuple(name for name, unit in units.items() if unit.model.kind == KIND)


def check_links(
    units: Mapping[str, Unit], broken: Collection[str], links: Settings, label: str, problems: list[str]
) -> dict[str, str]:
    """The links that are valid. `broken` are units that could not be built, whose ports are unknown."""
    outlets = [SOURCE, *(f"{name}.{port}" for name, unit in units.items() for port in unit.model.outlets)]
    inlets = [*SINKS, *(f"{name}.{port}" for name, unit in units.items() for port in unit.model.inlets)]
    as_written = {source: source for source in outlets} | {outlet_of(name): name for name in _further(units)}
    valid = {}
    for source, link in links.items():
        target = str(link.value)[:200]
        if source not in outlets and owner(source) not in broken:
            problems.append(f"{link.place}: there is no outlet {source!r}; {nearest(source, as_written.values())}")
        elif target not in inlets and owner(target) not in broken:
            problems.append(f"{link.place}: there is no inlet {target!r}; {nearest(target, inlets)}")
        else:
            valid[source] = target
    for source, written in as_written.items():
        if source not in links:
            problems.append(f"{label}: links: {written} leads nowhere; link it to an inlet or to {', '.join(SINKS)}")
    return valid


def arrange(units: Mapping[str, Unit], links: dict[str, str], label: str, problems: list[str]) -> Flowsheet:
    """Follow the water from the influent. A link back to a unit on the way so far is a recycle."""
    leaving = defaultdict(list)
    for source in links:
        leaving[owner(source)].append(source)
    path: list[str] = []
    finished: list[str] = []
    torn: list[str] = []

    def visit(name: str) -> None:
        path.append(name)
        for source in leaving[name]:
            target = owner(links[source])
            if target in path:
                torn.append(source)
            elif target in units and target not in finished:
                visit(target)
        finished.append(path.pop())

    for name in (SOURCE, *_further(units)):
        visit(name)
    dry = [name for name in units if name not in finished]
    for name in dry:
        if units[name].model.inlets:
            problems.append(f"{label}: links: no water from the influent reaches {name}")
        elif units[name].model.outlets and name not in finished:
            visit(name)
    controllers = [name for name in dry if name not in finished]
    order = controllers + [name for name in reversed(finished) if name != SOURCE]
    return Flowsheet(links, order, torn, _further(units))
