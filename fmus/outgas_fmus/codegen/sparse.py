"""Plans the sparse LU of the stepper's iteration matrix, so that the C only follows tables."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import TopologicalSorter
from heapq import heapify, heappop, heappush

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

Entry = tuple[int, int]
CROWDED = 2000
"""Updates of one pivot beyond which all are taken to be fill, as counting would be slow."""


@dataclass(frozen=True)
class Plan:
    entries: list[Entry]
    """(row, column): those off the diagonal in the order of solving, then the diagonal."""
    eliminations: list[list[int]]
    """For each pivot, as `factorise` in stepper.c reads them: its entry; how many lie below it and to its right; those
    to its right; then each one below, followed by the entries in that row which it updates."""


def _blocks(size: int, pattern: list[Entry]) -> list[list[int]]:
    """Groups of unknowns that depend on each other, each after those it needs. Only within one can there be fill."""
    rows, columns = np.array(pattern, dtype=int).reshape(-1, 2).T
    _, label = connected_components(coo_array((np.ones(len(rows)), (rows, columns)), (size, size)), connection="strong")
    members, needs = defaultdict(list), defaultdict(list)
    for unknown in range(size):
        members[label[unknown]].append(unknown)
    for row, column in pattern:
        if label[row] != label[column]:
            needs[label[row]].append(label[column])
    return [members[block] for block in TopologicalSorter({b: needs[b] for b in members}).static_order()]


def _eliminate(block: list[int], columns_of: dict[int, set[int]]) -> list[tuple[int, list[int], list[int]]]:
    """In the order of least fill: (pivot, rows below it, columns to its right)."""
    inside = set(block)
    right = {i: columns_of[i] & inside for i in block}
    below: dict[int, set[int]] = {i: set() for i in block}
    for i in block:
        for j in right[i]:
            below[j].add(i)

    def cost(k: int) -> tuple[int, int, int]:
        updates = len(right[k]) * len(below[k])
        if updates > CROWDED:
            return updates, updates, k
        return sum(len(right[k] - right[i] - {i}) for i in below[k]), updates, k

    costs = {i: cost(i) for i in block}
    queue = list(costs.values())
    heapify(queue)
    order = []
    while queue:
        *_, k = candidate = heappop(queue)
        if k not in right or candidate != costs[k]:
            continue
        rows, columns = below.pop(k), right.pop(k)
        for i in rows:
            right[i] = (right[i] | columns) - {i, k}
        for j in columns:
            below[j] = (below[j] | rows) - {j, k}
        for i in rows | columns:
            costs[i] = cost(i)
            heappush(queue, costs[i])
        order.append((k, sorted(rows), sorted(columns)))
    return order


def interleaved(substitutions: list[Entry]) -> list[Entry]:
    """Reorder `b[row] += a * b[column]` so that neighbours are independent and the processor can overlap them."""
    written: dict[int, int] = defaultdict(int)
    read: dict[int, int] = defaultdict(int)
    levels = []
    for row, column in substitutions:
        written[row] = level = 1 + max(written[row], written[column], read[row])
        read[column] = max(read[column], level)
        levels.append(level)
    return [entry for _, entry in sorted(zip(levels, substitutions, strict=True))]


def plan(size: int, nonzeros: Iterable[Entry]) -> Plan:
    pattern = sorted((row, column) for row, column in nonzeros if row != column)
    columns_of: dict[int, set[int]] = defaultdict(set)
    for row, column in pattern:
        columns_of[row].add(column)

    substitutions: list[Entry] = []
    pivots = []
    for block in _blocks(size, pattern) if size else []:
        order, inside = _eliminate(block, columns_of), set(block)
        substitutions += [(i, j) for i in block for j in sorted(columns_of[i] - inside)]
        substitutions += [(i, k) for k, rows, _ in order for i in rows]
        place = {k: n for n, (k, _, _) in enumerate(order)}
        substitutions += sorted(((k, j) for k, _, columns in order for j in columns), key=lambda e: -place[e[1]])
        pivots += order

    entries = interleaved(substitutions) + [(i, i) for i in range(size)]
    at = {entry: index for index, entry in enumerate(entries)}
    eliminations = [
        [
            at[k, k],
            len(rows),
            len(columns),
            *(at[k, j] for j in columns),
            *(at[i, j] for i in rows for j in (k, *columns)),
        ]
        for k, rows, columns in pivots
        if rows and columns
    ]
    return Plan(entries, eliminations)
