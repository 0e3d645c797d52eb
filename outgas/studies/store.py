"""Finished runs, kept as they come, so that a study can resume."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Required, TypedDict

from outgas.output.files import writing
from outgas_orchestrator.results.stamp import FORMAT, stamp
from outgas_units.core.errors import InputError


class RunRecord(TypedDict, total=False):
    """A run's outputs, or why it failed twice. The first release stored no `warnings`."""

    run: Required[int]
    outputs: dict[str, float | None]
    retried: bool
    warned: bool
    warnings: list[str]
    error: str
    cpu_s: float


class Store:
    """A line of JSON for each run. The file is named by all that decides the results, so studies never mix."""

    def __init__(self, folder: Path, identity: str) -> None:
        self.path = folder / f"runs-{identity}.jsonl"

    def records(self) -> Iterator[RunRecord]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            for line in file:
                try:
                    record = json.loads(line)
                except ValueError:
                    continue  # cut off by a kill; that run is done again
                if record.get("format", FORMAT) != FORMAT:
                    raise InputError(f"{self.path}: format {record['format']!r} needs a newer outgas")
                if "run" in record:
                    yield record

    def add(self, records: Sequence[RunRecord]) -> None:
        lines = [*([] if self.path.exists() else [stamp()]), *records]
        with writing(self.path), self.path.open("a", encoding="utf-8") as file:
            # The line end comes first, so that what follows a cut-off line is whole.
            file.write("".join("\n" + json.dumps(line) for line in lines))
