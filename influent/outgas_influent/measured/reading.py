"""What reading an influent gives. It stands apart from the reader, which is slow to import."""

from dataclasses import dataclass
from typing import TypedDict

from outgas_influent.series import Influent


class Column(TypedDict):
    """The count and plain mean are of the values present, in our units."""

    header: str
    n: int
    plain_mean: float


@dataclass(frozen=True)
class Reading:
    influent: Influent
    rows: int
    columns: dict[str, Column]
    """For each quantity found."""
    unused: dict[str, str]
    """The options that changed nothing, by their keys in a plant file, with the reasons."""
    is_components: bool
