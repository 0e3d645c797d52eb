"""What a run gives back."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from outgas.output import glance
from outgas.output.files import SUMMARY, csv_text, read_summary
from outgas_orchestrator.results.schema import Summary
from outgas_orchestrator.results.stamp import FORMAT
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

TIMESERIES, EMISSIONS, STATE = "timeseries.csv", "emissions.csv", "state.json"
LARGEST_STATE = 200_000_000
"""Bytes. The largest shipped plant's has less than a thousandth of that."""
LEDGER_COLUMNS = ("unit", "source", "gas", "scope", "kg_d", "kgCO2e_d", "category")


def ledger_csv(summary: Summary) -> str:
    emissions = summary["emissions"]
    categories = {"total": emissions["lines"], "biogenic": emissions["biogenic"], "avoided": emissions["avoided"]}
    categories["simulated"] = emissions["simulated"]
    rows = [{**line, "category": category} for category, lines in categories.items() for line in lines]
    return csv_text(
        LEDGER_COLUMNS, (["not modelled" if row[key] is None else row[key] for key in LEDGER_COLUMNS] for row in rows)
    )


def _frame(*arguments: Any, **options: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(*arguments, **options)


def stored_summary(folder: str | Path) -> Summary:
    """Of whichever command wrote the folder. Only that of a finished run has every key of the type."""
    summary = read_summary(Path(folder))
    if summary is None:
        raise InputError(f"{Path(folder, SUMMARY)}: is missing, or is not a summary written by outgas")
    if summary.get("format") != FORMAT:
        raise InputError(f"{Path(folder, SUMMARY)}: format {summary.get('format')!r} needs a newer outgas")
    return cast(Summary, summary)


def stored_state(folder: Path, summary: Mapping[str, Any]) -> bytes | str:
    """The content of a folder's state.json, or why there is none."""
    if summary.get("complete") is False:
        return f"that run did not finish, so it has no end state: {summary.get('error')}"
    if "engine" not in summary:
        return "holds no results of run or steady"
    if not isinstance(summary.get("files"), list) or STATE not in summary["files"]:
        return "has no stored state, as an earlier release wrote it; make that run again"
    try:
        if (folder / STATE).stat().st_size > LARGEST_STATE:
            return f"{STATE} is larger than {LARGEST_STATE // 10**6} MB, which no state is"
        return (folder / STATE).read_bytes()
    except OSError as error:
        return f"{STATE} cannot be read: {error.strerror or error}"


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
    """What `run` and `steady` give: a summary, and its parts as pandas tables. Printed, it shows its headline figures.

    Args:
        summary: The content of summary.json.
        folder: Where the results were written, if anywhere.

    >>> result = outgas.steady("bsm1")
    >>> round(result.streams.Q["influent"]), list(result.balances)
    (18446, ['water', 'COD', 'N', 'CH4', 'N2O'])
    """

    summary: Summary = field(repr=False)
    folder: Path | None = None
    _series: dict[str, Array] | KeptRows | None = field(default=None, repr=False, compare=False)
    _state: bytes | str = field(default="", repr=False, compare=False)
    """As `stored_state` gives it. Like the rows, it is kept whatever later happens to the folder."""

    def __post_init__(self) -> None:
        if self._series is None and self.folder and Path(self.folder, TIMESERIES).is_file():
            self._series = KeptRows(Path(self.folder, TIMESERIES))
        if not self._state:
            self._state = stored_state(Path(self.folder), self.summary) if self.folder else "has no stored state"

    @classmethod
    def open(cls, folder: str | Path) -> "Result":
        """Read the results that an earlier run wrote.

        Args:
            folder: That run's `out`.

        Returns:
            The same `Result` as the run gave.

        >>> _ = outgas.steady("bsm1", out="results/bsm1")
        >>> outgas.Result.open("results/bsm1").summary["plant"]
        'bsm1'
        """
        return cls(stored_summary(folder), Path(folder))

    def __repr__(self) -> str:
        return glance.as_text(self.summary, self.folder)

    def _repr_html_(self) -> str:
        return glance.as_html(self.summary, self.folder)

    def plot(self, *columns: str) -> "Figure":
        """Draw the time series, with one panel for each unit of measurement. A steady result gives its ledger as bars.

        Args:
            columns: Names of columns of `timeseries`, in which `*` stands for any text. By default the total, the
                simulated N2O, the effluent's ammonium and nitrogen, and the influent's flow.

        Returns:
            A plotly figure. A notebook shows it; elsewhere, call its `show()` or `write_html(path)`.

        >>> figure = outgas.run("bsm1", days=1).plot("reactor.tank[*].S_O", "effluent.S_NH")
        >>> len(figure.data), figure.layout.yaxis.title.text
        (6, 'gO2/m3')
        """
        from outgas.output import plots

        if self._series is None and not columns:
            self._part("engine")
            self._part("emissions")
            return plots.ledger(self.summary)
        return plots.over_time(self.summary, self.timeseries, columns)

    def _part(self, key: str) -> Any:
        summary: Mapping[str, object] = self.summary
        if key not in summary:
            raise InputError(f"the result has no {key}: {summary.get('error', 'it is not that of a run')}")
        return summary[key]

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
        """The benchmarks' indices of quality and cost, with energy, sludge and methane."""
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
        rows = self._series.read() if isinstance(self._series, KeptRows) else _frame(self._series)
        # The copy joins the columns into one block. Without it, pandas warns of fragmentation.
        return rows.set_index("time_d").copy()
