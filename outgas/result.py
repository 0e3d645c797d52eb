"""What a run gives back."""

import os
import shutil
import tempfile
import weakref
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from outgas.output.files import SUMMARY, csv_text, read_summary
from outgas_orchestrator.results.stamp import FORMAT
from outgas_units.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

TIMESERIES, EMISSIONS = "timeseries.csv", "emissions.csv"
CATEGORIES = {"lines": "total", "biogenic": "biogenic", "avoided": "avoided"}
LEDGER_COLUMNS = ("unit", "source", "gas", "scope", "kg_d", "kgCO2e_d", "category")


def ledger_rows(summary: dict[str, Any]) -> list[dict[str, Any]]:
    return [line | {"category": name} for key, name in CATEGORIES.items() for line in summary["emissions"][key]]


def ledger_csv(summary: dict[str, Any]) -> str:
    rows = (
        [("not modelled" if row[key] is None else row[key]) for key in LEDGER_COLUMNS] for row in ledger_rows(summary)
    )
    return csv_text(LEDGER_COLUMNS, rows)


def _frame(*arguments: Any, **options: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(*arguments, **options)


def stored_summary(folder: str | Path) -> dict[str, Any]:
    summary = read_summary(Path(folder))
    if summary is None:
        raise InputError(f"{Path(folder, SUMMARY)}: is missing, or is not a summary written by outgas")
    if summary.get("format") != FORMAT:
        raise InputError(f"{Path(folder, SUMMARY)}: format {summary.get('format')!r} needs a newer outgas")
    return summary


class KeptRows:
    """A private copy of a time series. The next run replaces the folder's, and a long one would not fit in memory."""

    def __init__(self, file: Path) -> None:
        self.failure = ""
        try:
            handle, name = tempfile.mkstemp(".csv", "outgas-")
            os.close(handle)
            self.path = Path(name)
            weakref.finalize(self, self.path.unlink, missing_ok=True)
            shutil.copyfile(file, self.path)
        except OSError as error:
            # No reason to lose the run: its folder has the rows.
            self.failure = (
                f"the time series could not be kept in a temporary file ({error.strerror}); read {TIMESERIES} itself"
            )

    def read(self) -> "pd.DataFrame":
        import pandas as pd

        if self.failure:
            raise InputError(self.failure)
        return pd.read_csv(self.path, engine="pyarrow").astype(float)

    def __reduce__(self) -> tuple[Any, ...]:
        # The copy does not outlive this process, so another one gets the rows themselves.
        return dict, ({name: column.to_numpy() for name, column in self.read().items()},)


@dataclass
class Result:
    summary: dict[str, Any] = field(repr=False)
    """The content of summary.json."""
    folder: Path | None = None
    _series: dict[str, Any] | KeptRows | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self._series is None and self.folder and Path(self.folder, TIMESERIES).is_file():
            self._series = KeptRows(Path(self.folder, TIMESERIES))

    @classmethod
    def open(cls, folder: str | Path) -> "Result":
        """The results that an earlier run wrote."""
        return cls(stored_summary(folder), Path(folder))

    def _part(self, key: str) -> Any:
        if key not in self.summary:
            raise InputError(f"the result has no {key}: {self.summary.get('error', 'it is not that of a run')}")
        return self.summary[key]

    @property
    def emissions(self) -> "pd.DataFrame":
        """The lines that add up to the total. A line that is not modelled has NaN."""
        return _frame(self._part("emissions")["lines"]).astype({"kg_d": float, "kgCO2e_d": float})

    @property
    def streams(self) -> "pd.DataFrame":
        """Flow-weighted means, one row for each stream. A dry stream has NaN for all but its flow."""
        return _frame(self._part("streams")).T.astype(float)

    @property
    def indices(self) -> "pd.Series":
        return _frame({"indices": self._part("indices")})["indices"]

    @property
    def balances(self) -> "pd.DataFrame":
        """Mean terms per day, one column for each balanced quantity."""
        return _frame({quantity: balance["terms"] for quantity, balance in self._part("balances").items()})

    @cached_property
    def timeseries(self) -> "pd.DataFrame":
        """One row for each step, indexed by the day on which it ends."""
        if self._series is None:
            raise InputError("the result has no time series")
        return (self._series.read() if isinstance(self._series, KeptRows) else _frame(self._series)).set_index("time_d")
