"""The two ways in which outgas fails, shared by every layer."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_LISTED = 30


class InputError(ValueError):
    """A file, option or value cannot be used. Each argument is one problem, with its place and cause."""

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


class SimulationError(RuntimeError):
    """A unit could not be built or stepped. The message has the unit, the day and the cause."""


def nearest(name: str, known: Iterable[str]) -> str:
    """A hint to append to a message about an unknown name."""
    names = list(known)
    folded = {candidate.lower(): candidate for candidate in names}
    close = get_close_matches(name[:200].lower(), folded, n=1, cutoff=0.5)
    if close:
        return f"did you mean {folded[close[0]]!r}?"
    if not names:
        return "there are none"
    return "choose from " + ", ".join(names[:MOST_LISTED]) + (", ..." if len(names) > MOST_LISTED else "")
