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


class Standing(TypedDict):
    """Of a gas on site, among measured plants."""

    value: float | None
    unit: str
    percentile: float | None
    p10: float
    p50: float
    p90: float
    among: str
    range: list[float]
    """In `unit`: what the total's range takes for this gas."""
    range_from: str
    """One of: measured plants, calibration, measurement."""


class Emissions(TypedDict):
    """A folder of an earlier release lacks the keys that are not required."""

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
    simulated: NotRequired[list[LedgerLine]]
    """The simulated N2O, where the total has another basis."""
    N2O_basis: NotRequired[str]
    N2O_simulated_pct: NotRequired[float | None]
    N2O_models: NotRequired[dict[str, str]]
    """By reactor."""
    N2O_calibrated: NotRequired[bool]
    range_kgCO2e_d: NotRequired[list[float]]
    standing: NotRequired[dict[str, Standing]]
    left_out: NotRequired[list[str]]
    people: NotRequired[float]
    """Population equivalents, from the influent's BOD5."""
    total_kgCO2e_person_y: NotRequired[float | None]


class Energy(TypedDict):
    kWh_d: dict[str, float]
    """Power and heat that are used, made and bought; power and biogas that are sold."""
    power_for_kWh_d: dict[str, float]
    renewable_pct: float | None
    """Power made, own heat used and biogas sold, over the power and heat used."""


class Month(TypedDict):
    month: str
    """As 2024-03, or its number from day 0 if the influent has no dates."""
    days: float
    kgCO2e: dict[str, float]
    """By gas."""


class Operation(TypedDict):
    """Of one reactor."""

    MLSS: float | None
    """g/m3."""
    SRT_d: float | None
    HRT_h: float | None
    air_Nm3_h: NotRequired[float]


class Judged(TypedDict):
    """One limit of the user's permit."""

    limit: float
    over: str
    """One of: period, day, month, or a percentile of the daily means, such as p95."""
    value: float | None
    """The highest of the means, or their percentile."""
    met: bool | None
    samples: NotRequired[int]
    """The number of means."""
    above: NotRequired[int]
    why: NotRequired[str]
    """It cannot be judged, so `value` and `met` are None."""


class Permitted(Judged):
    """Of one quantity: the limit that is broken, or else not judged, or else nearest."""

    each: NotRequired[list[Judged]]
    """All of them, if it has several."""


class Money(TypedDict):
    currency: str
    per_year: float
    """The sum of the parts that are priced."""
    parts: dict[str, float | None]
    """For a year; negative for income. None is not priced."""
    amounts: dict[str, float | None]
    """For a year, in the unit of each price. None is not known."""
    prices: dict[str, float]


class Compliance(TypedDict):
    """With one of the benchmark's limits, whatever the permit says."""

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
    energy: NotRequired[Energy | None]
    operation: NotRequired[dict[str, Operation]]
    permit: NotRequired[dict[str, Permitted]]
    money: NotRequired[Money]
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
    first_day: NotRequired[str | None]
    """The date of day 0."""
    months: NotRequired[list[Month]]
    states: NotRequired[dict[str, float]]
    step_check: NotRequired[dict[str, StepError]]
    series_units: NotRequired[dict[str, str]]
    """The unit of each column of the time series."""
    files: NotRequired[list[str]]


Results = TypeVar("Results", bound=Headline, covariant=True)


class Outcome(NamedTuple, Generic[Results]):
    """A run's results, and its warnings with their codes."""

    summary: Results
    warnings: list[Notice]
