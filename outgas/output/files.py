"""Writing for users: whole files or none, and never over what outgas did not write."""

import csv
import io
import json
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from outgas_orchestrator.results.stamp import stamp
from outgas_units.core.errors import InputError

SUMMARY = "summary.json"
REPORT = "report.html"
MARKS = {
    "study": "study", "calibrate": "confounded", "compare": "results", "sewer": "network", "inventory": "line",
    "measured": "between_days", "steady": "states", "run": "engine",
}  # fmt: skip
REPLACING = "replacing"


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        hint = "; close any program that has it open" if isinstance(error, PermissionError) and path.is_file() else ""
        raise InputError(f"{path}: cannot be written: {error.strerror or error}{hint}") from None


def not_ours(path: Path) -> InputError:
    return InputError(f"{path}: was not written by outgas; move it, or choose another --out")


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


def json_text(summary: Mapping[str, object]) -> str:
    return json.dumps(summary, indent=2, allow_nan=False) + "\n"


def read_summary(folder: Path) -> dict[str, Any] | None:
    """None if the folder holds no summary written by outgas."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        return summary if summary["generator"].startswith("outgas ") else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def command_of(folder: Path) -> str | None:
    """The command whose results a folder holds, told by a key that only its summary has."""
    summary = read_summary(folder)
    if summary is None:
        return "study" if any(folder.glob("runs-*.jsonl")) else None
    return summary.get(REPLACING) or next(
        (command for command, key in MARKS.items() if key in summary), "another command"
    )


def unused_path(candidates: Iterable[Path]) -> Path:
    return next(path for path in candidates if not path.exists())


def replace_together(drafts: Mapping[Path, Path], stale: Iterable[Path] = (), last: Path | None = None) -> None:
    """Puts each draft in the place of its key, and deletes `stale`: all of that, or on failure none, with the drafts kept.

    Windows refuses to move a file that another program has open, so the old files are all moved aside first. Only
    `last` stays until the end.
    """
    with ExitStack() as undo:
        old = {path: draft_beside(path) for path in (*drafts, *stale) if path.is_file() and path != last}
        for path, aside in old.items():
            with writing(path):
                path.rename(aside)
            undo.callback(aside.rename, path)
        for path, draft in drafts.items():
            with writing(path):
                draft.replace(path)
            undo.callback(path.rename, draft)
        undo.pop_all()
    for aside in old.values():
        with suppress(OSError):
            aside.unlink()


def write_together(contents: Mapping[Path, bytes]) -> None:
    drafts = {path: draft_beside(path) for path in contents}
    try:
        for path, content in contents.items():
            with writing(path):
                drafts[path].write_bytes(content)
        replace_together(drafts)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


class Folder:
    """A folder of one command's results. Its summary lists the files that belong to it, and only those are ever replaced."""

    def __init__(self, path: str | Path, command: str, names: Sequence[str]) -> None:
        """Refuses at once, not after a long run, if `names` cannot be written."""
        self.path, self.command = Path(path), command
        self.drafts: dict[str, Path] = {}
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            self._check(names)
            self.draft(SUMMARY).touch()

    def _lock(self) -> Any:
        """Keeps two runs from each leaving half of the files."""
        from filelock import FileLock

        from outgas_fmus.compile import cache

        return FileLock(cache.root() / f"results-{cache.digest(os.path.realpath(self.path))}.lock")

    def _check(self, names: Iterable[str]) -> None:
        holds = command_of(self.path)
        if holds not in (None, self.command):
            raise InputError(
                f"{self.path}: holds results of {holds}, which {self.command} would replace; choose another --out"
            )
        own = self._own()
        for name in (SUMMARY, *names):
            if (self.path / name).exists() and name not in own:
                raise not_ours(self.path / name)

    def _own(self) -> list[str]:
        summary = read_summary(self.path)
        listed = summary.get("files", []) if summary else []
        return [SUMMARY, *(name for name in listed if name == Path(str(name)).name)] if summary else []

    def draft(self, name: str) -> Path:
        return self.drafts.setdefault(name, draft_beside(self.path / name))

    def write(self, name: str, text: str) -> None:
        with writing(self.path / name):
            self.draft(name).write_bytes(text.encode())

    def _replace(self) -> None:
        """Meanwhile the summary says that the folder is incomplete, in case the process is killed."""
        summary, old = self.path / SUMMARY, set(self._own()) - {SUMMARY}
        new = {self.path / name: draft for name, draft in self.drafts.items() if name != SUMMARY}
        before = summary.read_bytes() if summary.exists() else None
        stopped = {"complete": False, "error": "it was stopped while its files were written", REPLACING: self.command}
        write_atomically(summary, json_text({**stamp(), **stopped, "files": sorted(old | {path.name for path in new})}))
        try:
            replace_together(
                new | {summary: self.drafts[SUMMARY]}, {self.path / name for name in old} - new.keys(), summary
            )
        except BaseException:
            if before is None:
                summary.unlink()
            else:
                write_atomically(summary, before)
            raise

    def _rescue(self) -> str:
        """Moves the drafts to a new folder beside this one, so that a long run is not lost."""
        beside = self.path.resolve()
        spare = unused_path(beside.with_name(f"{beside.name}-{n}") for n in count(2))
        try:
            spare.mkdir()
            for name in sorted(self.drafts, key=lambda name: name == SUMMARY):
                self.drafts[name].rename(spare / name)
        except OSError:
            return ""
        return f", and the new ones are in {spare}"

    def publish(self, summary: Mapping[str, object]) -> None:
        """Put the drafts in place of the last results."""
        self.write(SUMMARY, json_text({**summary, "files": sorted(self.drafts.keys() - {SUMMARY})}))
        try:
            with writing(self.path), self._lock():
                self._check(self.drafts)
                self._replace()
        except InputError as error:
            raise InputError(f"{error}. The earlier results are unchanged{self._rescue()}") from None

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
