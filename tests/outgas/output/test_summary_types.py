"""What each command really gives has the keys and the plain JSON types that its TypedDict promises."""

from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints, is_typeddict

import pytest

import outgas
from outgas.output import summaries
from outgas.output.fit_summaries import FitSummary
from outgas_orchestrator.results.schema import Summary
from support import PROMISES

INPUTS = PROMISES / "inputs"
BRIEF = {"days": 0.25, "engine": "fused"}
TERMS = {"permit.TN": [10, {"limit": 20, "over": "day"}], "prices.power": 0.2}
PLANE = {"factors": ["f.a", "f.b"], "output": ["f.out.y"], "samples": 4, "workers": 1}
CASES = {
    "run": (Summary, lambda: outgas.run("urban", check_step=True, set={"settler.Q_w": 9000, **TERMS}, **BRIEF).summary),
    "steady": (Summary, lambda: outgas.steady("bsm1").summary),
    "stored": (Summary, lambda: outgas.Result.open(PROMISES / "0.1.0" / "run").summary),
    "show": (summaries.ShownPlant, lambda: outgas.show("bsm2-closed").attrs),
    "kinetics": (summaries.ShownKinetics, lambda: outgas.show("asm1").attrs),
    "compare": (summaries.ComparisonSummary, lambda: outgas.compare("bsm1", "urban", check_step=True, set=TERMS, **BRIEF).attrs),
    "study": (summaries.StudySummary, lambda: outgas.study("uncertainty", INPUTS / "plane.toml", **PLANE).attrs),
    "calibrate": (FitSummary, lambda: outgas.calibrate("bsm1", INPUTS / "ammonium.csv", fit=["reactor.mu_A"], days=1).attrs),
    "sewer": (summaries.SewerSummary, lambda: outgas.sewer(INPUTS / "pipes.csv").attrs),
    "inventory": (summaries.InventorySummary, lambda: outgas.inventory(INPUTS / "plants.csv").attrs),
    "measured": (summaries.MeasuredSummary, lambda: outgas.measured(INPUTS / "monitoring.csv").attrs),
    "read": (summaries.InfluentSummary, lambda: outgas.influent.read(INPUTS / "lab.csv").attrs),
    "generate": (summaries.InfluentSummary, lambda: outgas.influent.generate(days=1).attrs),
}  # fmt: skip


def misfits(value, kind, path=""):
    """The places where a value is not of its type."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return min((misfits(value, option, path) for option in inner), key=len)
    if type(value) is dict and is_typeddict(kind):
        hints = get_type_hints(kind)
        keys = (kind.__required_keys__ - value.keys()) | (value.keys() - hints.keys())
        return [f"{path}/{key}" for key in keys] or [
            place for key, entry in value.items() for place in misfits(entry, hints[key], f"{path}/{key}")
        ]
    if type(value) is origin:
        entries = value.items() if origin is dict else enumerate(value)
        return [place for key, entry in entries for place in misfits(entry, inner[-1], f"{path}/{key}")]
    fits = kind is Any or type(value) is (kind or NoneType) or (kind is float and type(value) is int)
    return [] if fits else [path]


@pytest.mark.parametrize("case", CASES)
def test_a_summary_is_of_its_type(case):
    kind, summary = CASES[case]
    assert misfits(summary(), kind) == []
