"""`influent read` and `influent generate`. Both give a table of the water port, indexed by day, with a summary in `attrs`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from outgas.output.files import write_atomically, writing
from outgas_influent.generated import generate as generator
from outgas_influent.measured import read as reader
from outgas_influent.series import Influent
from outgas_influent.tables.options import refuse
from outgas_units.core import water
from outgas_units.core.errors import InputError

HEADER = f"time,Q,COD,TKN,NH4,TSS,{','.join(water.VARIABLES[1:])}"


def _laboratory(stream: Any) -> dict[str, Any]:
    sums = water.sums(stream, water.I_XB.value, water.I_XP.value, water.BOD_RAW)
    return {
        "Q": stream["Q"],
        "COD": sums["COD"],
        "TKN": sums["TKN"],
        "NH4": stream["S_NH"],
        "TSS": sums["TSS"],
        "T": stream["T"],
    }


def _table(influent: Influent, out: str | Path | None, summary: Mapping[str, Any]) -> pd.DataFrame:
    stream = dict(zip(water.VARIABLES, influent.values.T, strict=True))
    table = pd.DataFrame(_laboratory(stream) | stream, pd.Index(influent.time, name="time"), copy=False)
    if out is not None:
        with writing(path := Path(out)):
            if path.exists():
                with path.open("rb") as file:
                    if file.readline(1000).strip() != HEADER.encode():
                        raise InputError(f"{path}: was not written by outgas; move it, or choose another --out")
        write_atomically(path, table.to_csv(float_format="%.10g", lineterminator="\n"))
    mean = _laboratory(dict(zip(water.VARIABLES, influent.mean().tolist(), strict=True)))
    table.attrs = {
        "influent": influent.name,
        "days": influent.end - influent.start,
        "mean": mean,
        **summary,
        "notes": list(influent.notes),
    }
    return table


def read(file: str | Path, *, out: str | Path | None = None, **options: Any) -> pd.DataFrame:
    """The options are `column`, `unit`, `value` and `fraction` (each a dict), `sheet`, `dates`, `decimal`, `zone`,
    `encoding`, `gap` and `daily_pattern`.
    """
    reading = reader.read(file, options)
    refuse(reading.unused)
    return _table(
        reading.influent,
        out,
        {"rows": reading.rows, "first_day": reading.influent.first_day, "columns": reading.columns},
    )


def generate(
    *,
    days: float = generator.YEAR,
    mean: Mapping[str, float] | None = None,
    out: str | Path | None = None,
    **catchment: Any,
) -> pd.DataFrame:
    """`mean` is the households' sewage, by the port's names. The rest describe the catchment: `people`, `rain`, ..."""
    catchment = {name: value for name, value in catchment.items() if value is not None}
    unused = {name: why for name, (why, _) in generator.unused(mean or {}, catchment).items()}
    if "rainfall" not in catchment:
        unused |= dict.fromkeys(catchment.get("reading", {}), "it is for the table of --rainfall, and there is none")
    influent = generator.generate(mean, days, catchment, unused)
    refuse(unused)
    return _table(influent, out, {"rows": len(influent.time), "columns": {}})
