"""Writes the result of a command that gives one table: the table, its summary and its report."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from outgas.output.files import REPORT, Folder, csv_text
from outgas.output.summaries import Rows

Data = TypeVar("Data")


def finite(data: Data) -> Data:
    """The same data in JSON's types, with null for what is not a number."""
    return _finite(data)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def publish_table(folder: Folder, name: str, table: pd.DataFrame, summary: Mapping[str, object], page: str) -> None:
    flat = table.reset_index(drop=table.index.names == [None]).astype(object)
    try:
        folder.write(name, csv_text(list(flat.columns), flat.where(flat.notna(), "").values.tolist()))
        folder.write(REPORT, page)
        folder.publish(summary)
    finally:
        folder.discard()


def records(table: pd.DataFrame) -> Rows:
    return finite(table.reset_index(drop=table.index.names == [None]).to_dict("records"))
