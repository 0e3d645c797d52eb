"""Calibrates examples/hofen.toml on 1 to 12 January, tests it on the days after, and rewrites the tables about Hofen.

    python -m benchmarks.hofen hofen_2020_january.csv hofen_2020_three_seasons.csv

The constants below and `protocol` were fixed before this plant was scored on a later day. A change to them that
is made for a better test figure uses the test up, and must be published as such.
"""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import outgas
from benchmarks import pages
from outgas.output.words import rough
from outgas_units.core.constants import N2O_PER_N

PAGE = "validation.md"
PLANT = Path(__file__).parents[1] / "examples" / "hofen.toml"
TRAINING_DAYS = 12
WARM_UP = 1
"""Days. The plant settles on their mean, and the fit leaves them out, since its true state at the start is unknown."""
TOTAL, MEASURED = "N2O_kgN_d", "N2O (kgN/h)"
G_H = 1000 / 24
"""In one kg/d."""

Bounds = dict[str, tuple[float, float]]

SENSORS = {
    "reactor.tank[1].S_NH": "NH4_z1",
    "reactor.tank[1].S_NO3": "NO3_z1",
    "reactor.tank[2].S_O": "O2_z2",
    "reactor.tank[3].S_O": "O2_z3",
}
SLUDGE_AGE: Bounds = {"reactor_target.SRT": (8, 30)}
SIZES = SLUDGE_AGE | {"reactor.V": (250, 900), "reactor.Q_a": (2000, 20000), "influents.reject.strength.Q": (0.3, 4)}

HOODS = {"reactor.N2O.stripped[2]": "N2O_z2", "reactor.N2O.stripped[3]": "N2O_z3", TOTAL: MEASURED}
ZEROS: Bounds = dict(zip(HOODS, [(-0.067, 0), (-0.031, 0), (-0.06, 0)], strict=True))
"""kg N/d: the analyser's zero, down to the lowest reading of the training days."""
STARTS = {"reactor.eta_5": 1.0, "reactor.K_N2O": 0.005}
"""Trials on the training days could not tell eta_5 from K_O5, and ran K_N2O to this bound. Most models keep both."""
BY_HETEROTROPHS: Bounds = {"reactor.eta_5": (0.2, 2), "reactor.K_N2O": (0.005, 0.5)}
REDUCTION: Bounds = {"reactor.K_O5": (0.02, 4)}
ETA_A: Bounds = {"reactor.eta_A": (0.001, 2)}
ON_NITRITE = ETA_A | {"reactor.K_FNA_d": (1e-6, 1e-2)}
MODELS: dict[str, Bounds] = {
    "aob-c": REDUCTION | ETA_A,
    "two-pathway": REDUCTION | {"reactor.q_NN": (1e-4, 1), "reactor.q_ND": (0.01, 10)},
    "asmg1": REDUCTION | ON_NITRITE,
    "aob-b": REDUCTION | ON_NITRITE,
    "aob-a1": REDUCTION | ON_NITRITE,
    "aob-a": REDUCTION | ETA_A,
    "peng-type": REDUCTION | {"reactor.q4": (1e-3, 10), "reactor.q6": (0.03, 30)},
    "yu": REDUCTION | {"reactor.k_NOH": (10, 1e5), "reactor.q7": (0.03, 30)},
    "asmn": REDUCTION | BY_HETEROTROPHS,
    "bsm2e": BY_HETEROTROPHS,
}
"""Every built-in model of N2O but aob-b1, which is asmg1."""

NO_SENSORS = {f"{unit}.gain": 0 for unit in ("nitrogen_load", "organic_load", "alpha_1", "alpha_2", "alpha_3")}
LOADS: Bounds = {"influents.nitrogen.strength.TKN": (0.4, 2), "influents.organics.strength.COD": (0.3, 3)}

QUOTED = {
    "Gradient boosting (quoted)": ["22.9", "-0.95", "+194", "-17.4", "+297"],
    "Linear regression (quoted)": ["31.7", "-2.72", "+3", "-63.0", "+559"],
    "IPCC 2019 (quoted)": ["88.0", "-27.7", "+1013", "-20.1", "+437"],
    "`asmg1`, oxygen control, constant sewage (quoted)": ["27", "", "+296", "", ""],
}
"""Scored earlier on the same tables: RMSE, R2 and total of the test days, and R2 and total of the three seasons."""


class Fit(NamedTuple):
    settings: dict[str, Any]
    """For `set`, with the fitted values."""
    parameters: dict[str, Any]
    """As the summaries of its stages have them."""
    converged: bool = True
    misfit: float = np.nan
    """Of the last stage, on the training days."""

    @property
    def zero(self) -> float:
        """g N/h that the analyser adds to the total."""
        return G_H * float(self.parameters[f"offset.{TOTAL}"]["value"])

    def given(self, settings: Mapping[str, Any]) -> "Fit":
        return self._replace(settings=self.settings | dict(settings))


def refined(start: Fit, table: Path, out: Path, **stage: Any) -> Fit:
    """One stage. The last stage of `then` would let the N2O move the plant's sizes, so each is a calibration of its own."""
    period: dict[str, Any] = {"settle_on": WARM_UP, "evaluate_from": WARM_UP, "hold_out_from": TRAINING_DAYS}
    found = outgas.calibrate(
        PLANT, table, influent=table, set=start.settings, mean_over="1h", out=out, **period, **stage
    ).attrs
    values = {name: entry["value"] for name, entry in found["parameters"].items() if not name.startswith("offset.")}
    return Fit(
        start.settings | values,
        start.parameters | found["parameters"],
        start.converged and found["converged"],
        found["misfit"],
    )


def calibrated(start: Fit, model: str, unknown: Bounds, table: Path, folder: Path) -> Fit:
    water = refined(start.given({"reactor.kinetics": model}), table, folder / "water", column=SENSORS, fit=unknown)
    return refined(water, table, folder / "gas", column=HOODS, fit=MODELS[model], offset=ZEROS)


def protocol(table: Path, folder: Path) -> dict[str, Fit]:
    """The headline comes first: the model with the least misfit on the training days. Last, it goes without the sensors."""
    sized, fits = refined(Fit(STARTS, {}), table, folder / "sizes", column=SENSORS, fit=SIZES), {}
    for model in MODELS:
        try:
            fits[model] = calibrated(sized, model, SLUDGE_AGE, table, folder / model)
            print(f"{model}: misfit {fits[model].misfit:.3f}", flush=True)
        except outgas.SimulationError as error:
            print(f"{model} fails: {error}", flush=True)
    ranked = sorted(fits, key=lambda model: fits[model].misfit)
    blind = calibrated(sized.given(NO_SENSORS), ranked[0], SLUDGE_AGE | LOADS, table, folder / "no-sensors")
    return {f"`{model}`": fits[model] for model in ranked} | {f"`{ranked[0]}`, no sensors": blind}


def hourly(fit: Fit, table: Path) -> pd.DataFrame:
    """g N/h, as the analyser would read them, by the hour since the first row. A run ends where the last row begins."""
    series = outgas.run(PLANT, influent=table, set=fit.settings, settle_on=WARM_UP, engine="fused").timeseries
    modelled = G_H * series["reactor.gas.N2O"].to_numpy() / N2O_PER_N + fit.zero
    measured = 1000 * pd.read_csv(table)[MEASURED].to_numpy()[:-1]
    return pd.DataFrame({"measured": measured, "modelled": modelled}).dropna()


def scores(hours: pd.DataFrame) -> list[str]:
    """RMSE, R2 and the error of the total in %."""
    error, measured = hours["modelled"] - hours["measured"], hours["measured"]
    square = np.mean(error**2)
    return [
        f"{square**0.5:.1f}",
        f"{1 - square / measured.var(ddof=0):.2f}",
        f"{round(100 * error.sum() / measured.sum()):+d}",
    ]


def periods(table: Path, folder: Path) -> list[Path]:
    """Each unbroken stretch of a table, as a table of its own."""
    rows = pd.read_csv(table)
    stretch = (pd.to_datetime(rows["time"]).diff() > pd.Timedelta(days=1)).cumsum()
    paths = [folder / f"season-{number + 1}.csv" for number in stretch.unique()]
    for path, (_, part) in zip(paths, rows.groupby(stretch), strict=True):
        part.to_csv(path, index=False)
    return paths


def results(fits: Mapping[str, Fit], table: Path, seasons: list[Path]) -> str:
    def row(january: pd.DataFrame, others: pd.DataFrame) -> list[str]:
        training = january.index < 24 * TRAINING_DAYS
        return [*scores(january[training]), *scores(january[~training]), *scores(others)]

    rows = []
    for name, fit in fits.items():
        january, others = hourly(fit, table), pd.concat([hourly(fit, season) for season in seasons])
        rows.append([name + ("" if fit.converged else " (not converged)"), f"{fit.misfit:.3f}", *row(january, others)])
    mean = january["measured"][january.index < 24 * TRAINING_DAYS].mean()
    rows.append(["Training mean", "", *row(january.assign(modelled=mean), others.assign(modelled=mean))])
    rows += [[name, *[""] * 4, *figures[:3], "", *figures[3:]] for name, figures in QUOTED.items()]
    parts = ("1-12 Jan", "**13-18 Jan**", "Seasons")
    return pages.table(["", "Misfit", *(text for part in parts for text in (f"{part}: RMSE", "R2", "Total, %"))], rows)


def fitted_values(fit: Fit) -> str:
    def row(name: str, entry: Mapping[str, Any]) -> list[str]:
        value, *ends = (rough(round(entry[key], 9), 3) for key in ("value", "ci_low", "ci_high", "low", "high"))
        return [f"`{name}`", value + ", at a bound" * entry["at_bound"], " to ".join(ends[:2]), " to ".join(ends[2:])]

    return pages.table(["Parameter", "Value", "95 %", "Bounds"], [row(*item) for item in fit.parameters.items()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("january", type=Path)
    parser.add_argument("seasons", type=Path)
    parser.add_argument("--out", type=Path, default=Path("results/hofen"), help="for each fit's plant and report")
    given = parser.parse_args()
    fits = protocol(given.january, given.out)
    pages.fill(PAGE, "hofen-values", fitted_values(next(iter(fits.values()))))
    pages.fill(PAGE, "hofen", results(fits, given.january, periods(given.seasons, given.out)))


if __name__ == "__main__":
    main()
