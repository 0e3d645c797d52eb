"""The order of a study's factors. It reads the summaries of every release."""

from collections.abc import Mapping
from typing import Any

Summary = Mapping[str, Any]


def failing(summary: Summary) -> list[str]:
    """The factors of a one-at-a-time study that made a run fail. Their effect is not known, and may be the largest."""
    if summary["study"] not in ("oat", "local"):
        return []
    moved = {
        name
        for failure in summary["failures"]
        for name, value in failure["values"].items()
        if value != summary["factors"][name]["value"]
    }
    return [name for name in summary["factors"] if name in moved]


def strength(summary: Summary, entry: Mapping[str, Any]) -> float:
    """In the output's own unit where a share of the base case would do, since that may be 0."""
    if summary["study"] == "oat":
        found = [entry[key] for key in ("base", "low", "high") if entry[key] is not None]
        return max(found, default=0) - min(found, default=0)
    return abs(entry.get("change", entry[summary["rank_by"]]) or 0)


def by_strength(summary: Summary, output: str) -> list[str]:
    entries = summary["indices"][output]
    return sorted(entries, key=lambda name: -strength(summary, entries[name]))


def ranking(summary: Summary, output: str) -> list[str]:
    first = set(failing(summary))
    return sorted(by_strength(summary, output), key=lambda name: name not in first)


def ranked(summary: Summary, output: str) -> dict[str, dict[str, Any]]:
    """The factors' plain numbers, in the order of the ranking."""
    entries = summary["indices"][output]
    return {
        name: {key: value for key, value in entries[name].items() if not isinstance(value, dict | list)}
        for name in ranking(summary, output)
    }


def leading(summary: Summary, top: int | None) -> list[str]:
    """The first of the ranking. A failing factor does not push out one that is known to be among the strongest."""
    output = next(iter(summary["indices"]))
    order = ranking(summary, output)
    kept = {*order[:top], *by_strength(summary, output)[:top]}
    return [name for name in order if name in kept]
