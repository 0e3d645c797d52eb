"""The report of `calibrate`. The terminal shares its sentences and tables."""

from collections.abc import Iterator, Mapping
from typing import Any, Final, Literal, NamedTuple

from outgas.output.fit_summaries import BASELINES, FitSummary, Fitted, Goodness, Start
from outgas.output.labels import listed, named
from outgas.output.report.page import COLOURS, GASES, Block, dated, figure, heading, lead, line, page, table, text
from outgas.output.report.uncertainty import YEARLY, span
from outgas.output.words import TONNES_A_YEAR, rough, tonnes
from outgas_units.core.constants import Array

Points = tuple[Array, Array]
"""Days and values."""
Table = tuple[list[str], list[list[Any]]]
"""A header and rows."""
DAYS: dict[Literal["fitted", "held_out"], str] = {"fitted": "Training", "held_out": "Held out"}
FIGURES = (
    "RMSE is the typical error. R2 is 1 for a perfect model, 0 for one as good as the mean of those same days, and negative "
    "for a worse one."
)


class Drawn(NamedTuple):
    """One series."""

    measured: Points
    before: Points
    after: dict[str, Points]
    """By model, best first."""


def _ranking(summary: FitSummary) -> list[str]:
    if "kinetics" not in summary:
        return []
    best, *others = summary["kinetics"]
    behind = f", ahead of {listed(others)}" if others else ""
    return [f"On the training days {best} fits best{behind}. The verdict, the emissions and fitted.toml are its own."]


def answer(summary: FitSummary) -> list[str]:
    """The verdict, and what the fit does to the plant's emissions."""
    before, after = (summary["plant_emissions"][key] for key in ("before", "after"))
    old, new = (tonnes(each["total_kgCO2e_d"]) for each in (before, after))
    change = f"stay at about {new}" if old == new else f"go from {old} to {new}"
    emissions = f"At the rate of these days, the plant's emissions {change} {YEARLY}"
    emissions += "." if after["complete"] else ", without the sources that are not modelled."
    if ends := summary["N2O_calibration"]:
        low, high = map(rough, ends)
        emissions += f" The N2O on site lies between {low} and {high} times the simulated one (95 % interval)."
    else:
        emissions += " This fit does not calibrate the N2O."
    return [*_ranking(summary), summary["verdict"], summary["against_baselines"], emissions]


def emission_table(summary: FitSummary) -> Table:
    rows = [
        [
            f"{key} the fit",
            tonnes(each["total_kgCO2e_d"]),
            span(*(TONNES_A_YEAR * end for end in each["range_kgCO2e_d"])),
            "not modelled" if each["N2O_simulated_pct"] is None else rough(each["N2O_simulated_pct"]),
        ]
        for key, each in summary["plant_emissions"].items()
    ]
    return ["", YEARLY, "range", "simulated N2O, % of the influent nitrogen"], rows


def _by_model(summary: FitSummary) -> Mapping[str, Fitted]:
    return summary.get("kinetics") or {"": summary}


def parameter_table(summary: FitSummary) -> Table:
    keys: Final = ("start", "value", "ci_low", "ci_high")
    rows = [
        [
            f"{model}{model and ': '}{named(name, fit['labels'][name])}",
            *(p[key] for key in keys),
            fit["labels"][name]["unit"],
            "yes" if p["identifiable"] else "no",
        ]
        for model, fit in _by_model(summary).items()
        for name, p in fit["parameters"].items()
    ]
    return ["", "start", "fitted", "95 % from", "to", "unit", "fixed by the data"], rows


def _errors(what: str, found: Goodness, bias_pct: float | None) -> list[Any]:
    R2, percents = found.get("R2"), (bias_pct, found["MAPE_pct"])
    shown = None if R2 is None else round(R2, 2) + 0.0
    return [what, found["n"], found["RMSE"], shown, *(None if pct is None else round(pct) for pct in percents)]


def _error_rows(summary: FitSummary, name: str, part: Literal["fitted", "held_out"]) -> Iterator[list[Any]]:
    for model, fit in _by_model(summary).items():
        yield _errors(f"{DAYS[part]}: {model or 'the model'}", fit["series"][name][part], fit["bias_pct"][name][part])
    if part == "fitted" and "kinetics" not in summary:
        yield _errors(
            f"{DAYS[part]}: before the fit", summary["series"][name]["before"], summary["bias_pct"][name]["before"]
        )
    for key, rival in summary["baselines"][name].items():
        value = rough(rival["value"], 3) + ("" if key == "training_mean" else " %")
        yield _errors(f"{DAYS[part]}: {BASELINES[key]}, {value}", rival[part], rival[part]["bias_pct"])


def error_table(summary: FitSummary, name: str) -> Table:
    """Of one series: the model beside the baselines."""
    unit = summary["labels"][name]["unit"]
    header = ["", "values", f"RMSE{unit and ', '}{unit}", "R2", "error of the total, %", "mean error (MAPE), %"]
    return header, [row for part in DAYS for row in _error_rows(summary, name, part) if row[1]]


def _model_table(summary: FitSummary) -> Table:
    beats = {True: "yes", False: "no", None: "not tested"}
    rows = [
        [
            f"{fit['rank']}. {model}",
            fit["misfit"],
            beats[fit["beats_baselines"]],
            tonnes(fit["plant_emissions"]["after"]["total_kgCO2e_d"]),
            ", ".join(fit["lacks"]),
            fit["file"],
        ]
        for model, fit in summary["kinetics"].items()
    ]
    return ["", "training misfit", "beats the baselines", YEARLY, "lacks", "file"], rows


def _start_table(summary: FitSummary) -> Table:
    def outcome(start: Start) -> str:
        if start["ended"] is None:
            return "the plant fails"
        place = "chosen" if start["chosen"] else "elsewhere" if start["elsewhere"] else "the same place"
        return place + ("" if start["converged"] else ", not converged")

    def values(start: Start) -> str:
        return ", ".join(f"{name} = {rough(value, 3)}" for name, value in (start["ended"] or {}).items())

    rows = [[f"Start {i}", s["misfit"], outcome(s), values(s)] for i, s in enumerate(summary["starts"], 1)]
    return ["", "training misfit", "end", "values"], rows


def search_tables(summary: FitSummary) -> dict[str, Table]:
    """By title: those of several models and of several starts, if there were such."""
    found = {"The models": _model_table(summary)} if "kinetics" in summary else {}
    return found | ({"The starts": _start_table(summary)} if "starts" in summary else {})


def _course(summary: FitSummary, name: str, drawn: Drawn, last_day: float) -> Block:
    """The points lie under the fitted line, and are fainter the more there are."""
    held, words = summary["hold_out_from"], summary["labels"][name]
    colour = next((GASES[gas] for gas in ("N2O", "CH4") if gas in name), COLOURS[0])
    size, opacity = (4, 0.4) if len(drawn.measured[0]) > 100 else (6, 0.7)
    data = [
        line(
            "measured", *drawn.measured, mode="markers", marker={"color": "#55646e", "size": size, "opacity": opacity}
        ),
        line("before", *drawn.before, line={"color": "#9aa7b0", "width": 1, "dash": "dot"}),
        *(
            line(
                model or "fitted",
                *points,
                line={"color": COLOURS[1 + (i - 1) % 7] if i else colour, "width": 1.2 if i else 2},
            )
            for i, (model, points) in enumerate(drawn.after.items())
        ),
    ]
    shade: dict[str, object] = {"type": "rect", "yref": "paper", "x0": held, "x1": last_day, "y0": 0, "y1": 1}
    shade |= {"layer": "below", "fillcolor": "#eef4f7", "line": {"width": 0}}
    shade["label"] = {"text": "held out", "textposition": "top left"}
    return figure(named(name, words), data, "day", words["unit"], shapes=[] if held is None else [shade])


def calibration_page(summary: FitSummary, series: Mapping[str, Drawn], last_day: float, first_date: str | None) -> str:
    """`first_date` is that of day 0."""
    blocks = [
        *map(lead, answer(summary)),
        heading("The fit"),
        *(
            block
            for name, drawn in series.items()
            for block in (
                dated(_course(summary, name, drawn, last_day), first_date),
                table("", *error_table(summary, name)),
            )
        ),
        text(FIGURES),
        heading("The plant's emissions"),
        table("", *emission_table(summary)),
        text("The range takes the N2O and methane of measured plants, or the plant's own calibration or measurement."),
        heading("Parameters"),
        table("", *parameter_table(summary)),
        *(block for title, found in search_tables(summary).items() for block in (heading(title), table("", *found))),
    ]
    return page(
        f"Calibration: {summary['plant']}",
        f"Fitted to {summary['data']} in {summary['runs']} runs. A fit is not a validation; held-out data are.",
        blocks,
        summary,
    )
