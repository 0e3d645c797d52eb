"""`sewer`: the methane made in each pipe of a network, by several methods."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from outgas.inventories.network import from_swmm, from_table
from outgas.output.files import REPORT, Folder
from outgas.output.tabular import finite, publish_table, records
from outgas_fmus.compile.build import Build
from outgas_fmus.compile.core import Core
from outgas_influent.tables.options import refuse
from outgas_orchestrator.results.stamp import stamp
from outgas_units.core.constants import COD_PER_CH4, DAY, Array
from outgas_units.core.errors import InputError, SimulationError, nearest
from outgas_units.estimates import empirical
from outgas_units.sewers import hydraulics
from outgas_units.sewers.sewer import plug_flow

METHODS = ("willis", "foley", "chaosakul", "xu", "biofilm")
FLATTEST = 5e-4
SATURATED = 0.03
"""kg CH4/m3: about what water holds under pure methane."""
LONGEST = 30.0
"""Days. The biofilm has used all that it can long before."""


def _geometry(pipes: pd.DataFrame) -> tuple[Array, Array, Array]:
    """The wetted area and perimeter, and which gravity pipes cannot carry their flow."""
    D, flow, gravity = (
        pipes.diameter_m.to_numpy(),
        pipes.flow_m3_d.to_numpy() / DAY,
        (pipes.type == "gravity").to_numpy(),
    )
    slope, manning = np.fmax(pipes.slope.to_numpy(), FLATTEST), pipes.manning.fillna(0.013).to_numpy()
    fullest = float(hydraulics.angle(hydraulics.FULLEST, np))
    low, high = np.full(len(D), 1e-3), np.full(len(D), fullest)
    for _ in range(36):
        wet = hydraulics.section(middle := (low + high) / 2, D, slope, manning, np)
        low, high = np.where(enough := wet.area * wet.velocity >= flow, low, middle), np.where(enough, middle, high)
    full = ~gravity | (high == fullest)
    return np.where(full, np.pi / 4 * D**2, wet.area), np.where(full, np.pi * D, wet.perimeter), full & gravity


def _biofilm(wall: Array, days: Array, T: Array) -> Array:
    """kg CH4/m3 gained in plug flow. Each pipe starts from the same fresh sewage."""
    model = plug_flow()
    core = Core(Build(model, model.kind))
    core.start({})
    given = np.tile([model.starts[name] for name in (*model.states, "wall")], (len(wall), 1))
    given[:, list(model.states).index("parcel.T")], given[:, -1] = T, wall
    seconds = DAY * np.minimum(days, LONGEST)
    made = core.run(
        seconds,
        np.ones(len(wall), bool),
        core.references([*model.states, "wall"]),
        given,
        core.references(["parcel.S_CH4"]),
    )
    if len(made) < len(wall):
        raise SimulationError(
            f"the biofilm model failed on pipe number {len(made) + 1} of those with flow: {core.failure}"
        )
    return made[:, 0] / COD_PER_CH4 / 1000


def sewer(
    network: str | Path,
    *,
    temperature: float = 20.0,
    xu: float | None = None,
    methods: Sequence[str] = (),
    out: str | Path | None = None,
    **options: Any,
) -> pd.DataFrame:
    """A row for each pipe, the hot spots first, with kg CH4/d by each method, and the summary in `attrs`.

    `network` is a table or a SWMM `.inp`. `temperature` is for pipes with none. `xu` is that method's rate, g CH4/(m3 d).
    """
    methods = list(methods or (name for name in METHODS if name != "xu" or xu is not None))
    if unknown := [name for name in methods if name not in METHODS]:
        raise InputError(f"--method: unknown method {unknown[0]!r}; {nearest(unknown[0], METHODS)}")
    if not 0 <= temperature <= 50 or ("xu" in methods and not (xu is not None and 0 <= xu < 1e4)):
        raise InputError(
            "--temperature must be from 0 to 50 degC, and Xu's method needs --xu RATE, about 1 to 3 g CH4/(m3 d)"
        )
    path = Path(network)
    notes: list[str] = []
    if xu is not None and "xu" not in methods:
        refuse({"xu": "Xu's method is not among those asked for"})
    if path.suffix.lower() == ".inp":
        refuse(
            {
                key: f"{path} is a SWMM file, not a table"
                for key, value in options.items()
                if value and key != "encoding"
            }
        )
        pipes = from_swmm(path, options.get("encoding"), notes)
    else:
        pipes = from_table(path, options, notes)
    inflow, rising, flowing = pipes.attrs, (pipes.type == "rising").to_numpy(), (pipes.flow_m3_d > 0).to_numpy()
    if count := pipes.T_C.isna().sum():
        notes.append(f"{count} pipes are taken to be at {temperature:g} degC.")
    if count := (pipes.starts_per_day.isna() & rising).sum():
        notes.append(f"{count} rising mains are taken to be pumped without a stop.")
    pipes["T_C"] = pipes.T_C.fillna(temperature)

    area, perimeter, surcharged = _geometry(pipes)
    T, D, length, Q = (pipes[name].to_numpy() for name in ("T_C", "diameter_m", "length_m", "flow_m3_d"))
    wall, days = perimeter / area, area * length / np.where(flowing, Q, np.inf)
    pumping = (
        pipes.starts_per_day.where(rising).fillna(1).to_numpy(),
        pipes.minutes_per_start.where(rising).fillna(1440).to_numpy(),
    )
    gravity_rate = empirical.willis_gravity(T, Q / DAY, D, np.fmax(pipes.slope.to_numpy(), FLATTEST))
    made = {
        "willis": flowing * length / 1000 * np.where(rising, empirical.willis_rising(T, D, *pumping), gravity_rate),
        "foley": np.where(rising, Q * (empirical.foley(wall, 24 * days) - empirical.AT_INLET), np.nan),
        "chaosakul": np.where(rising, np.nan, Q * (empirical.chaosakul(wall, 24 * days, T) - empirical.AT_INLET)),
        "xu": np.where(rising, np.nan, Q * empirical.xu(xu or 0.0, days, T) / 1000),
        "biofilm": np.zeros(len(pipes)),
    }
    if "biofilm" in methods:
        made["biofilm"][flowing] = Q[flowing] * _biofilm(wall[flowing], days[flowing], T[flowing])
    pipes = pipes.assign(
        wall_m2=np.where(flowing | rising, perimeter * length, 0), residence_h=np.where(flowing, 24 * days, np.nan)
    )
    pipes = pipes.assign(**{name: made[name] for name in methods})

    rules = {
        "no flow: makes none": ~flowing,
        f"flat or adverse: taken at a slope of {FLATTEST:g}": ~rising & (pipes.slope.to_numpy() < FLATTEST),
        "surcharged: taken as full": surcharged,
        "out of range: more methane than the water can hold": np.nan_to_num(pipes[methods].to_numpy()).max(axis=1)
        > SATURATED * Q,
        "out of range: not between 10 and 35 degC": (T < 10) | (T > 35),
    }
    flags = pipes.pop("flags") if "flags" in pipes else pd.Series("", pipes.index)
    warnings = [f"{count} of {len(pipes)} pipes: {rule}" for rule, count in flags[flags != ""].value_counts().items()]
    for rule, applies in rules.items():
        flags = flags.where(~applies, flags + "; " + rule)
        warnings += [f"{applies.sum()} of {len(pipes)} pipes: {rule}"] * bool(applies.any())
    pipes = pipes.assign(flags=flags.str.removeprefix("; ")).sort_values(
        methods[0], ascending=False, kind="stable", ignore_index=True
    )
    pipes.insert(0, "rank", pipes.index + 1)
    warnings += ["Chaosakul's fit explained 6 % of its own data's variance"] * (
        "chaosakul" in methods and not rising.all()
    )
    notes += ["Foley's method covers the rising mains only, and Chaosakul's and Xu's the gravity sewers only."]
    notes += ["This is methane made. What stays dissolved reaches the plant, and must not be counted there again."]

    by_type = pipes.groupby("type").agg(
        pipes=("id", "size"), **{name: (name, "sum") for name in ("length_m", "wall_m2")}
    )
    by_type = by_type.join(pipes.groupby("type")[methods].sum(min_count=1))
    totals = {
        "total_kg_CH4_d": pipes[methods].sum(min_count=1).to_dict(),
        "by_type": by_type.to_dict("index"),
        **inflow,
    }
    summary = finite(stamp() | {"network": path.name, **totals, "warnings": warnings, "notes": notes})
    if out:
        from outgas.output.report.inventories import sewer_page

        page, stored = sewer_page(summary, pipes), summary | {"hot_spots": records(pipes.head(20))}
        publish_table(Folder(out, "sewer", ["pipes.csv", REPORT]), "pipes.csv", pipes, stored, page)
    pipes.attrs = summary
    return pipes
