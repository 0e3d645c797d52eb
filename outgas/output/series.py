"""Writes timeseries.csv."""

from pathlib import Path
from typing import Any

import numpy as np

from outgas.output.files import writing
from outgas_units.core.constants import Array


class SeriesFile:
    """Rows go to disk as they come, so a long run needs no more memory than a short one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.writer: Any = None

    def append(self, columns: dict[str, Array]) -> None:
        import pyarrow as pa
        from pyarrow import csv

        def present(values: Any) -> Any:
            """Arrow's mask of the cells that are not left empty."""
            missing = np.isnan(values)
            return pa.py_buffer(np.packbits(~missing, bitorder="little")) if missing.any() else None

        # Single precision is far finer than the model, and halves the file.
        typed = [values.astype(np.float64 if name == "time_d" else np.float32) for name, values in columns.items()]
        arrays = [
            pa.Array.from_buffers(pa.from_numpy_dtype(v.dtype), len(v), [present(v), pa.py_buffer(v)]) for v in typed
        ]
        batch = pa.RecordBatch.from_arrays(arrays, list(columns))
        with writing(self.path.parent):
            self.writer = self.writer or csv.CSVWriter(str(self.path), batch.schema)
            self.writer.write(batch)

    def close(self) -> None:
        if self.writer:
            self.writer.close()
            self.writer = None
