"""A program written against a release keeps working: no public name of any release is ever taken away."""

import inspect
import json
from pathlib import Path

import public_names
import pytest

RELEASES = sorted(Path(__file__).parent.glob("*/names"))
TABLE = ("column", "unit", "sheet", "dates", "decimal", "zone", "encoding", "gap")
SEWAGE = ("value", "fraction", "daily_pattern")
PERIOD = ("influent", "start", "days", "evaluate_from", "step", "set", "swap")
CATCHMENT = (
    "people", "industry", "infiltration", "daily", "weekly", "seasonal", "temperature_swing", "rain", "seed", "rainfall",
    "paved", "runoff_time", "first_flush", "reading",
)  # fmt: skip
# The manual's keywords that 0.1.0 took as **options, and that its signatures therefore do not list.
KEYWORDS = {
    "calibrate": PERIOD + TABLE,
    "compare": (*PERIOD, "engine", "check_step"),
    "study": PERIOD,
    "new": TABLE + SEWAGE,
    "influent.read": TABLE + SEWAGE,
    "influent.generate": CATCHMENT,
    **dict.fromkeys(("sewer", "inventory", "measured"), TABLE),
}


@pytest.mark.parametrize("listing", public_names.LISTS, ids=lambda listing: listing.__name__)
def test_every_released_name_is_still_there(listing, tmp_path):
    today = listing(tmp_path)
    assert RELEASES
    for release in RELEASES:
        released = json.loads((release / f"{listing.__name__}.json").read_text())
        assert released.keys() - today.keys() == set()
        lost = {group: gone for group, names in released.items() if (gone := set(names) - set(today[group]))}
        assert lost == {}


@pytest.mark.parametrize("name", KEYWORDS)
def test_every_released_keyword_is_still_taken(name):
    bound = inspect.signature(public_names.callables()[name]).bind_partial(**dict.fromkeys(KEYWORDS[name]))
    assert set(bound.kwargs) == set(KEYWORDS[name])
