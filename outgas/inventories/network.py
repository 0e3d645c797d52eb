"""A sewer network as a table of pipes, from a table or from an EPA SWMM file."""

import warnings
from collections import defaultdict
from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from outgas_influent.tables import measures
from outgas_influent.tables.cells import read_text
from outgas_influent.tables.columns import celsius, find
from outgas_influent.tables.options import Options, refuse
from outgas_influent.tables.read import read_table
from outgas_influent.tables.words import plain
from outgas_units.core.errors import InputError

PATTERNS = {
    "id": r"(pipe)?(id|name)$", "type": r"(pipe)?(type|kind)$", "length": "length", "diameter": "diam", "slope": "slope|gradient",
    "flow": "(mean)?flow|q(m3|ls|$)", "T": "t(c|degc|f|degf)?$|temp", "starts_per_day": "starts", "minutes_per_start": "minutesperstart",
    "manning": "manning",
}  # fmt: skip
TYPES = {"rising": "rising", "force": "rising", "pressure": "rising", "pumped": "rising", "gravity": "gravity"}
METRES = {"m": 1.0, "mm": 1e-3, "cm": 0.01, "km": 1e3, "ft": 0.3048, "in": 0.0254, "inch": 0.0254}
RANGES = {
    "length_m": (1e-3, 1e6), "diameter_m": (0.01, 20), "slope": (-1, 1), "flow_m3_d": (0, 1e8), "T_C": (0, 50),
    "starts_per_day": (0.01, 1440), "minutes_per_start": (0.01, 1440), "manning": (0.005, 0.1),
}  # fmt: skip
SWMM_FLOWS = {"CMS": "m3/s", "LPS": "l/s", "MLD": "mld", "CFS": "cfs", "GPM": "gpm", "MGD": "mgd"}
MAX_SWMM_BYTES = 200_000_000


def from_table(path: Path, given: Mapping[str, Any], notes: list[str]) -> pd.DataFrame:
    table = read_table(path, Options.of(given))
    where = find(table, PATTERNS, ("type", "length", "diameter", "flow"))
    refuse(table.unused_options(PATTERNS, where.keys() & {"length", "diameter", "flow", "slope", "T"}))

    def values(quantity: str) -> Any:
        column = where[quantity]
        unit = table.options.unit.get(quantity) or table.name(column)
        factor: float | None = 1.0
        if quantity in ("length", "diameter"):
            factor = METRES.get((plain(unit).split() or [""])[-1])
        elif quantity == "flow":
            factor = measures.flow(unit)
        elif quantity == "slope":
            factor = (
                1e-3
                if "‰" in unit or "mille" in unit or "km" in unit
                else 0.01
                if "%" in unit or "pct" in unit or "percent" in unit
                else 1.0
            )
        elif quantity == "T":
            return celsius(table, column)
        if factor is None:
            raise table.error(
                column,
                None,
                f"has no unit that is known; say --unit {quantity}={'m3/d' if quantity == 'flow' else 'm'}",
            )
        return factor * table.numbers(column)

    kinds = table.texts(where["type"])
    known = {kind: TYPES.get((plain(kind).split() or [""])[0].removesuffix("main")) for kind in set(kinds)}
    pipes = pd.DataFrame(
        {
            "id": table.texts(where["id"]) if "id" in where else table.lines.astype(str),
            "type": [known[kind] for kind in kinds],
        }
    )
    if (unknown := pipes.type.isna().to_numpy()).any():
        raise table.error(
            where["type"], row := int(unknown.argmax()), f"{kinds[row][:40]!r} is neither rising nor gravity"
        )
    for quantity, (name, (low, high)) in zip(list(PATTERNS)[2:], RANGES.items(), strict=True):
        pipes[name] = numbers = values(quantity) if quantity in where else np.full(len(table), np.nan)
        rising = (pipes.type == "rising").to_numpy()
        used = {"slope": ~rising, "manning": ~rising, "starts_per_day": rising, "minutes_per_start": rising}.get(
            quantity, np.ones_like(rising)
        )
        wrong = used & (
            (numbers < low)
            | (numbers > high)
            | (np.isnan(numbers) & (quantity in ("length", "diameter", "flow", "slope")))
        )
        if wrong.any():
            if quantity not in where:
                raise InputError(f"{table.source}: gravity pipes need a column slope")
            raise table.error(where[quantity], int(wrong.argmax()), f"{name} must be from {low:g} to {high:g}")
    pumping = pipes.starts_per_day * pipes.minutes_per_start
    if (
        wrong := (
            rising & ((pumping > 1440.001) | (pipes.starts_per_day.isna() != pipes.minutes_per_start.isna()))
        ).to_numpy()
    ).any():
        column = where.get("minutes_per_start", where.get("starts_per_day", 0))
        raise table.error(
            column, int(wrong.argmax()), "give both the starts and the running time of each, at most 1440 minutes a day"
        )
    notes += table.notes
    return pipes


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


def _swmm_pipes(inp: Any, notes: list[str]) -> pd.DataFrame:
    def sections(*names: str) -> dict[Any, Any]:
        return {key: entry for name in names if name in inp for key, entry in inp[name].items()}

    def named(*names: str) -> dict[str, Any]:
        """SWMM ignores the case of names."""
        return {key.upper(): entry for key, entry in sections(*names).items()}

    options = {key: str(value).upper() for key, value in named("OPTIONS").items()}
    nodes, outfalls = named("JUNCTIONS", "STORAGE", "OUTFALLS", "DIVIDERS"), named("OUTFALLS")
    patterns, shapes = named("PATTERNS"), named("XSECTIONS")
    unit = options.get("FLOW_UNITS", "CFS")
    per_day, metre = measures.flow(SWMM_FLOWS[unit]) or 0.0, 0.3048 if unit in ("CFS", "GPM", "MGD") else 1.0
    inflows = {}
    for (node, constituent), entry in sections("DWF").items():
        if constituent.upper() == "FLOW":
            given = [getattr(entry, f"pattern{i}") for i in "1234"]
            cycles = [patterns[key] for name in given if isinstance(name, str) and (key := name.strip('"').upper())]
            inflows[node.upper()] = (
                per_day
                * entry.base_value
                * np.prod([np.mean(p.factors) for p in cycles if p.cycle.upper() != "WEEKEND"])
            )
    if not any(inflows.values()) or min(inflows.values()) < 0:
        raise InputError("has no dry-weather flows, or negative ones, in [DWF]")
    links = {
        name: (link.from_node.upper(), link.to_node.upper())
        for name, link in sections("CONDUITS", "PUMPS", "ORIFICES", "WEIRS", "OUTLETS").items()
    }
    if unknown := {*inflows, *chain(*links.values())} - nodes.keys():
        raise KeyError(min(unknown))
    if not outfalls:
        raise InputError("has no outfall")
    flows, closing, ends = route(links, inflows, outfalls, sections("WEIRS"))
    if stranded := {node: flow for node, flow in ends.items() if node not in outfalls}:
        notes.append(
            f"{sum(stranded.values()):.4g} m3/d end at nodes with no way out, such as {min(stranded)}; is a pipe drawn backwards?"
        )
    notes += ["Inflows other than [DWF] are not used."] * bool(sections("INFLOWS"))

    rows = []
    for name, pipe in sections("CONDUITS").items():
        shape, inverts = shapes[name.upper()], []
        for node, offset in ((pipe.from_node, pipe.offset_upstream), (pipe.to_node, pipe.offset_downstream)):
            stated = isinstance(offset, int | float) and offset == offset
            bottom = nodes[node.upper()].elevation
            inverts.append(
                max(offset, bottom)
                if stated and options.get("LINK_OFFSETS") == "ELEVATION"
                else bottom + (offset if stated else 0)
            )
        kind = shape.shape.upper()
        if not (shape.height > 0 and pipe.length > 0):
            notes.append(f"Conduit {name} ({kind}) has no height or length, and is left out.")
            continue
        flags = ["closes a loop"] * (name in closing) + ["not round: its height is taken as a diameter"] * (
            kind not in ("CIRCULAR", "FORCE_MAIN")
        )
        barrels = int(shape.n_barrels) if shape.n_barrels > 1 else 1
        row = {
            "type": "rising" if kind == "FORCE_MAIN" else "gravity",
            "length_m": metre * pipe.length,
            "diameter_m": metre * shape.height,
        }
        row |= {
            "slope": (inverts[0] - inverts[1]) / pipe.length,
            "flow_m3_d": flows[name] / barrels,
            "manning": pipe.roughness or np.nan,
        }
        rows += [
            {"id": f"{name} ({i + 1})" if barrels > 1 else name, **row, "flags": "; ".join(flags)}
            for i in range(min(barrels, 100))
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
            return _swmm_pipes(SwmmInput.read_text(text), notes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except KeyError as error:
        raise InputError(f"{path}: {error} is used, but not defined") from None
    except Exception as error:
        raise InputError(f"{path}: is not a SWMM file that can be read: {str(error)[:300]}") from None
