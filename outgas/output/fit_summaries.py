"""The summary of `calibrate`, key by key."""

from typing import NotRequired, TypedDict

from outgas.output.summaries import Bounds, Label, Remarks

OFFSET = "offset."
"""Among the parameters, this and a series' name stand for its sensor's offset."""
BASELINES = {
    "training_mean": "the training mean",
    "ipcc2019": "IPCC 2019's factor",
    "fitted_factor": "the fitted factor",
}


class FittedParameter(Bounds):
    start: float
    ci_low: float
    ci_high: float
    at_bound: bool
    identifiable: bool
    stage: NotRequired[int]


class Confounded(TypedDict):
    parameters: list[str]
    correlation: float


class Goodness(TypedDict):
    n: int
    RMSE: float | None
    MAPE_pct: float | None
    R2: NotRequired[float | None]
    """1 - the sum of the squared errors over that round these values' own mean. None if they do not vary."""


class Score(Goodness):
    bias_pct: float | None


class Baseline(TypedDict):
    """A prediction that needs no model."""

    value: float
    """The mean, or the factor in % of the influent nitrogen."""
    fitted: Score
    held_out: Score


class PlantEmissions(TypedDict):
    total_kgCO2e_d: float
    range_kgCO2e_d: list[float]
    N2O_simulated_pct: float | None
    complete: bool


class Start(TypedDict):
    """One of several searches."""

    began: dict[str, float]
    ended: dict[str, float] | None
    """None if the plant fails where it began."""
    misfit: float | None
    converged: bool
    chosen: bool
    elsewhere: bool
    """It did not end where the chosen one did."""


class Fitted(Remarks):
    """A fit under one model."""

    plant: str
    data: str
    runs: int
    failed: int
    converged: bool
    hold_out_from: float | None
    parameters: dict[str, FittedParameter]
    confounded: list[Confounded]
    series: dict[str, dict[str, Goodness]]
    """Of each series: `before`, `fitted` and `held_out`."""
    bias_pct: dict[str, dict[str, float | None]]
    """By the same keys, how far the model's mean is above the data's."""
    verdict: str
    N2O_calibration: list[float] | None
    """The 95 % interval of the N2O on site, as multiples of the simulated one. None unless N2O data were fitted."""
    plant_emissions: dict[str, PlantEmissions]
    """`before` and `after` the fit, over its period."""
    labels: dict[str, Label]
    """Of the parameters and the series."""
    misfit: NotRequired[float]
    """On the training days: each series' RMSE over its mean size, and the geometric mean of that over all values."""
    baselines: NotRequired[dict[str, dict[str, Baseline]]]
    """Of each series: `training_mean`, and for an emission of N2O `ipcc2019` and `fitted_factor`."""
    beats_baselines: NotRequired[bool | None]
    """Whether its RMSE on the held-out days is below that of each, in every series. None if nothing is proven."""
    against_baselines: NotRequired[str]
    starts: NotRequired[list[Start]]


class ModelFit(Fitted):
    rank: int
    lacks: list[str]
    """The parameters that were asked for, and that this model does not have."""
    file: str


class FitSummary(Fitted):
    kinetics: NotRequired[dict[str, ModelFit]]
    """Best first, by `misfit`. The summary's other keys are then those of the best."""
