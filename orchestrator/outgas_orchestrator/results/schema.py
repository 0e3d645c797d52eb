"""The summary of a run, key by key, as summary.json has it. None stands for what is not modelled, or for a dry stream."""

from typing import Generic, NamedTuple, NotRequired, TypedDict, TypeVar

from outgas_orchestrator.results.stamp import Stamp
from outgas_units.core.notices import Notice


class Heading(Stamp):
    plant: str
    engine: str
    influent: str
    step_s: int
    period_d: list[float]
    window_d: list[float]
    """The days that the results are means of."""
    complete: bool


class Stopped(Heading):
    """Of a run that ended early. It has no totals, so that none are reported by mistake."""

    error: str
    rows: int
    reached_d: float


class LedgerLine(TypedDict):
    unit: str
    source: str
    gas: str
    scope: int
    kg_d: float | None
    kgCO2e_d: float | None
    modelled: bool


class WarmingPotentials(TypedDict):
    set: str
    CH4: float
    N2O: float


class Emissions(TypedDict):
    method: str
    warming_potentials: WarmingPotentials
    grid_kgCO2e_kWh: float
    complete: bool
    total_kgCO2e_d: float
    total_kgCO2e_m3: float | None
    N2O_factor_pct: float | None
    by_scope: dict[str, dict[str, float]]
    """kg CO2e/d, by scope and gas."""
    biogenic_kgCO2_d: float
    avoided_kgCO2e_d: float
    lines: list[LedgerLine]
    """Those that add up to the total."""
    biogenic: list[LedgerLine]
    avoided: list[LedgerLine]


class Compliance(TypedDict):
    limit: float
    days_above: float
    percent_above: float
    times_above: int
    p95: float | None


class Estimates(TypedDict):
    """N2O on site, by each inventory method."""

    removal_pct: float
    N2O_kg_d: dict[str, float]
    N2O_factor_pct: dict[str, float]
    note: str


class ClosedBalance(TypedDict):
    unit: str
    residual: float
    """As a share of the largest term."""
    terms: dict[str, float]


class Unpublished(TypedDict):
    name: str
    value: float
    unit: str
    source: str
    note: str


class StepError(TypedDict):
    run: float
    fused: float
    error_pct: float | None


class Headline(TypedDict):
    """The results themselves, which are all that a study needs of a run."""

    emissions: Emissions
    indices: dict[str, float]
    cost: dict[str, float]
    N2O: dict[str, dict[str, list[float]]]
    """kg N/d, by reactor, pathway and tank."""
    limits: dict[str, Compliance]
    streams: dict[str, dict[str, float | None]]
    means: dict[str, float]


class Summary(Heading, Headline):
    warnings: list[str]
    estimates: Estimates | None
    notes: list[str]
    balances: dict[str, ClosedBalance]
    unpublished_parameters: list[Unpublished]
    states: NotRequired[dict[str, float]]
    step_check: NotRequired[dict[str, StepError]]
    files: NotRequired[list[str]]


Results = TypeVar("Results", bound=Headline, covariant=True)


class Outcome(NamedTuple, Generic[Results]):
    """A run's results, and its warnings with their codes."""

    summary: Results
    warnings: list[Notice]
