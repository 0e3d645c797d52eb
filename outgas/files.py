"""Writing for users: whole files or none, and never over what outgas did not write."""

import csv
import io
import json
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from units.errors import InputError

SUMMARY = "summary.json"
REPORT = "report.html"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def draft_beside(path: Path) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = draft_beside(path)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A spreadsheet would run text that starts like a formula, so such text gains an apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell for cell in row]
        for row in (header, *rows)
    )
    return text.getvalue()


def json_text(summary: Mapping[str, Any]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def read_summary(folder: Path) -> dict[str, Any] | None:
    """None if the folder holds no summary written by outgas."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        return summary if summary["generator"].startswith("outgas ") else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


class Folder:
    """A folder of results. Its summary lists the files that belong to it, and only those are ever replaced."""

    def __init__(self, path: str | Path, names: Sequence[str]) -> None:
        """Refuses at once, not after a long run, if `names` cannot be written."""
        self.path = Path(path)
        self.drafts: dict[str, Path] = {}
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            foreign = [name for name in (SUMMARY, *names) if (self.path / name).exists() and name not in self._own()]
            if foreign:
                raise InputError(
                    f"{self.path / foreign[0]}: was not written by outgas; move it, or choose another --out"
                )
            self.draft(SUMMARY).touch()

    def _own(self) -> list[str]:
        summary = read_summary(self.path)
        listed = summary.get("files", []) if summary else []
        return [SUMMARY, *(name for name in listed if name == Path(str(name)).name)] if summary else []

    def draft(self, name: str) -> Path:
        return self.drafts.setdefault(name, draft_beside(self.path / name))

    def write(self, name: str, text: str) -> None:
        with writing(self.path / name):
            self.draft(name).write_bytes(text.encode())

    def publish(self, summary: Mapping[str, Any]) -> None:
        """Put the drafts in place of the last results."""
        from filelock import FileLock

        from fmus import cache

        self.write(SUMMARY, json_text({**summary, "files": sorted(self.drafts.keys() - {SUMMARY})}))
        # The lock keeps two runs from each leaving half of the files.
        lock = cache.root() / f"results-{cache.digest(os.path.realpath(self.path))}.lock"
        with writing(self.path), FileLock(lock):
            stale = set(self._own()) - self.drafts.keys()
            for name in sorted(self.drafts, key=lambda name: name != SUMMARY):
                self.drafts.pop(name).replace(self.path / name)
            for name in stale:
                (self.path / name).unlink(missing_ok=True)

    def discard(self) -> None:
        for draft in self.drafts.values():
            draft.unlink(missing_ok=True)


def figure(value: object) -> str:
    """Four significant digits."""
    if value is None:
        return "not modelled"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value + 0.0:.4g}"
