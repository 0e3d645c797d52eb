"""A sewer network from an EPA SWMM file, with each pipe's dry-weather flow."""

import math
import warnings
from collections import defaultdict
from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from outgas.output.summaries import Rows
from outgas_influent.tables import measures
from outgas_influent.tables.cells import read_text
from outgas_influent.tables.options import Options
from outgas_units.core.errors import InputError

SWMM_FLOWS = {"CMS": "m3/s", "LPS": "l/s", "MLD": "mld", "CFS": "cfs", "GPM": "gpm", "MGD": "mgd"}
MAX_SWMM_BYTES = 200_000_000


def route(
    links: Mapping[str, tuple[str, str]],
    inflows: Mapping[str, float],
    outfalls: Collection[str],
    weirs: Collection[str],
) -> tuple[dict[str, float], set[str], dict[str, float]]:
    """Each link's flow, the links that close a loop, and the flow that ends at each node.

    A node shares its flow equally among its links; dead ends, and then weirs, are used only if it has no others.
    In a loop, a link that leads no nearer to an outfall closes it, and gets no flow.
    """
    from scipy.sparse import csgraph, csr_array

    index = {node: i for i, node in enumerate(dict.fromkeys(chain(*links.values(), inflows, outfalls)))}
    pairs = np.array([(index[end], index[start]) for start, end in links.values()], np.int32).reshape(-1, 2)
    upstream = csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(index), len(index)))
    loop = dict(zip(index, csgraph.connected_components(upstream, connection="strong")[1], strict=True))
    steps = csgraph.dijkstra(upstream, indices=[index[node] for node in outfalls], unweighted=True, min_only=True)
    to_go = dict(zip(index, steps, strict=True))

    closing, leaving = set(), defaultdict(list)
    order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(index, ()))
    for name, (start, end) in links.items():
        if loop[start] == loop[end] and to_go[end] >= to_go[start]:
            closing.add(name)
        else:
            leaving[start].append(name)
            order.add(end, start)
    arrived, flows, ends = defaultdict(float, inflows), dict.fromkeys(links, 0.0), {}
    for node in order.static_order():
        used = [name for name in leaving[node] if to_go[links[name][1]] < np.inf] or leaving[node]
        used = [name for name in used if name not in weirs] or used
        for name in used:
            flows[name] = arrived[node] / len(used)
            arrived[links[name][1]] += flows[name]
        if not used and arrived[node]:
            ends[node] = arrived[node]
    return flows, closing, ends


class _Swmm:
    def __init__(self, inp: Any) -> None:
        self.inp = inp
        self.options = {key: str(value).upper() for key, value in self.named("OPTIONS").items()}
        self.nodes, self.outfalls = self.named("JUNCTIONS", "STORAGE", "OUTFALLS", "DIVIDERS"), self.named("OUTFALLS")
        self.patterns, self.shapes = self.named("PATTERNS"), self.named("XSECTIONS")
        unit = self.options.get("FLOW_UNITS", "CFS")
        self.per_day = measures.flow(SWMM_FLOWS[unit]) or 0.0
        self.metre = measures.FOOT if unit in ("CFS", "GPM", "MGD") else 1.0

    def sections(self, *names: str) -> dict[Any, Any]:
        return {key: entry for name in names if name in self.inp for key, entry in self.inp[name].items()}

    def named(self, *names: str) -> dict[str, Any]:
        """SWMM ignores the case of names."""
        return {key.upper(): entry for key, entry in self.sections(*names).items()}

    def inflows(self) -> dict[str, float]:
        """The mean dry-weather flow into each node, m3/d."""
        found = {}
        for (node, constituent), entry in self.sections("DWF").items():
            if constituent.upper() == "FLOW":
                given = [getattr(entry, f"pattern{i}") for i in "1234"]
                names = [name.strip('"').upper() for name in given if isinstance(name, str)]
                cycles = [self.patterns[name] for name in names if name]
                factor = np.prod([np.mean(p.factors) for p in cycles if p.cycle.upper() != "WEEKEND"])
                found[node.upper()] = self.per_day * entry.base_value * factor
        if not any(found.values()) or min(found.values()) < 0:
            raise InputError("has no dry-weather flows, or negative ones, in [DWF]")
        return found

    def flows(self, inflows: Mapping[str, float], notes: list[str]) -> tuple[dict[str, float], set[str]]:
        """Each link's, and the links that close a loop."""
        links = {
            name: (link.from_node.upper(), link.to_node.upper())
            for name, link in self.sections("CONDUITS", "PUMPS", "ORIFICES", "WEIRS", "OUTLETS").items()
        }
        if unknown := {*inflows, *chain(*links.values())} - self.nodes.keys():
            raise KeyError(min(unknown))
        if not self.outfalls:
            raise InputError("has no outfall")
        flows, closing, ends = route(links, inflows, self.outfalls, self.sections("WEIRS"))
        if stranded := {node: flow for node, flow in ends.items() if node not in self.outfalls}:
            notes.append(
                f"{sum(stranded.values()):.4g} m3/d end at nodes with no way out, such as {min(stranded)}; is a pipe drawn backwards?"
            )
        if self.sections("INFLOWS"):
            notes.append("Inflows other than [DWF] are not used.")
        return flows, closing

    def _invert(self, node: str, offset: object) -> float:
        bottom = self.nodes[node.upper()].elevation
        if not isinstance(offset, int | float) or math.isnan(offset):
            return bottom
        return max(offset, bottom) if self.options.get("LINK_OFFSETS") == "ELEVATION" else bottom + offset

    def rows(self, name: str, pipe: Any, flow: float, closes_loop: bool, notes: list[str]) -> Rows:
        """One for each barrel of a conduit."""
        shape = self.shapes[name.upper()]
        fall = self._invert(pipe.from_node, pipe.offset_upstream) - self._invert(pipe.to_node, pipe.offset_downstream)
        kind = shape.shape.upper()
        if not (shape.height > 0 and pipe.length > 0):
            notes.append(f"Conduit {name} ({kind}) has no height or length, and is left out.")
            return []
        flags = ["closes a loop"] if closes_loop else []
        if kind not in ("CIRCULAR", "FORCE_MAIN"):
            flags.append("not round: its height is taken as a diameter")
        barrels = int(shape.n_barrels) if shape.n_barrels > 1 else 1
        row = {
            "type": "rising" if kind == "FORCE_MAIN" else "gravity",
            "length_m": self.metre * pipe.length,
            "diameter_m": self.metre * shape.height,
            "slope": fall / pipe.length,
            "flow_m3_d": flow / barrels,
            "manning": pipe.roughness or np.nan,
            "flags": "; ".join(flags),
        }
        return [{"id": f"{name} ({i + 1})" if barrels > 1 else name, **row} for i in range(min(barrels, 100))]


def _pipes(swmm: _Swmm, notes: list[str]) -> pd.DataFrame:
    inflows = swmm.inflows()
    flows, closing = swmm.flows(inflows, notes)
    rows = [
        row
        for name, pipe in swmm.sections("CONDUITS").items()
        for row in swmm.rows(name, pipe, flows[name], name in closing, notes)
    ]
    if not rows:
        raise InputError("has no conduits")
    pipes = pd.DataFrame(rows).assign(T_C=np.nan, starts_per_day=np.nan, minutes_per_start=np.nan)
    pipes.attrs["inflow_m3_d"] = float(sum(inflows.values()))
    return pipes


def from_swmm(path: Path, encoding: str | None, notes: list[str]) -> pd.DataFrame:
    from swmm_api import SwmmInput

    text = read_text(path, Options.of({"encoding": encoding}).encoding, MAX_SWMM_BYTES, notes)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _pipes(_Swmm(SwmmInput.read_text(text)), notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except KeyError as error:
        raise InputError(f"{path}: {error} is used, but not defined") from None
    except Exception as error:
        raise InputError(f"{path}: is not a SWMM file that can be read: {str(error)[:300]}") from None
