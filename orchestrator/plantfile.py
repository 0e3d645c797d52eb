"""Reads a plant file, with those that it extends and the user's overrides, into one flat set of settings."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from units.errors import InputError, nearest

FORMAT = 1
SHIPPED = Path(__file__).parent / "plants"
OF_FILE = ("sheet", "dates", "decimal", "zone", "encoding", "gap", "daily_pattern", "column", "unit", "value")
"""Keys of the influent that describe one file, and so do not carry over to another."""
MAX_BYTES = 1_000_000
MAX_DEPTH = 10
"""Of tables within tables, and of files extending files."""

LONG_KEY = re.compile(r"^(?:[^.=,#\n]*+\.){100}", re.MULTILINE)
"""tomllib takes quadratic time on a key with very many dots."""

Day = Annotated[float, Field(ge=-1e6, le=1e6)]


class Schema(BaseModel):
    """The top level of a plant file. What is inside the tables depends on the units, and is checked with them."""

    model_config = ConfigDict(extra="forbid", strict=True)

    format: int
    extends: str | None = None
    description: str = ""
    source: str = ""
    remove: list[str] = []
    step: str = ""
    start: Day | None = None
    days: Annotated[float, Field(gt=0, le=1e5)] | None = None
    evaluate_from: Day | None = None
    tolerance: Annotated[float, Field(ge=1e-10, le=0.1)] | None = None
    spin_up: Annotated[float, Field(gt=0, le=1e4)] | None = None
    sized_for: dict[Literal["Q", "COD", "TKN", "TSS"], Annotated[float, Field(gt=0, le=1e12)]] = {}
    influent: dict[str, Any] = {}
    units: dict[str, dict[str, Any]] = {}
    links: dict[str, Any] = {}
    signals: dict[str, Any] = {}
    schedules: dict[str, Any] = {}


@dataclass(frozen=True)
class Setting:
    value: Any
    place: str
    """The file and key, or the option, for messages."""
    source: str = ""
    """Where a number comes from, as `published: ...`, `assumed: ...` or `fitted: ...`."""
    folder: Path = Path()
    """What a path in it is relative to."""
    origin: str = "--set"
    """The file that it is in."""


Settings = dict[str, Setting]


@dataclass
class PlantFile:
    name: str
    top: Settings = field(default_factory=dict)
    influent: Settings = field(default_factory=dict)
    units: dict[str, Settings] = field(default_factory=dict)
    links: Settings = field(default_factory=dict)
    signals: Settings = field(default_factory=dict)
    schedules: Settings = field(default_factory=dict)
    lineage: list[str] = field(default_factory=list)
    """The shipped plants that it is or extends, nearest first."""
    problems: list[str] = field(default_factory=list)
    """Mistakes so far. They are reported together with those in the units and links."""

    def value(self, key: str) -> Any:
        return self.top[key].value if key in self.top else None

    def override(self, key: str, value: object) -> None:
        """Apply `--set key=value`."""
        group, _, name = key.partition(".")
        tables = {**self.units, "influent": self.influent}
        if group not in tables or not name:
            hint = nearest(group, self.units) if name else "write it as unit.name=value"
            self.problems.append(f"--set {key}: there is no unit {group!r}; {hint}")
        else:
            if group != "influent":
                # A schedule would silently undo it.
                for scheduled in (key, f"{key}.values", f"{key}.every"):
                    self.schedules.pop(scheduled, None)
            values = dict(_flatten({name: value}, f"--set {key}"))
            _update(
                tables[group],
                {k: Setting(v, f"--set {group}.{k}", "assumed: set by the user") for k, v in values.items()},
            )

    def swap(self, unit: str, fmu: str | Path) -> None:
        """Apply `--swap unit=fmu`."""
        if unit in self.units:
            self.units[unit]["fmu"] = Setting(str(fmu), f"--swap {unit}")
        else:
            self.problems.append(f"--swap {unit}: there is no such unit; {nearest(unit, self.units)}")


def shipped() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.toml"))


def locate(plant: str | Path, folder: Path = Path()) -> Path:
    if isinstance(plant, str) and plant in shipped():
        return SHIPPED / f"{plant}.toml"
    try:
        if (folder / plant).is_file():
            return folder / plant
    except OSError:
        pass
    raise InputError(f"{str(plant)[:200]!r} is neither a file nor a shipped plant; {nearest(str(plant), shipped())}")


def _parse(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"is larger than {MAX_BYTES // 10**6} MB, which no plant file needs")
        content = path.read_bytes()
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        if LONG_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8; save the file as UTF-8") from None
    except RecursionError:
        raise InputError(f"{path}: is nested more than {MAX_DEPTH} deep") from None
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def _checked(table: dict[str, Any], label: str, problems: list[str]) -> Schema:
    """The valid part of the top level."""
    if table.get("format") != FORMAT:
        found = f"format {table['format']!r} is not known" if "format" in table else "the format is not stated"
        raise InputError(f"{label}: {found}; this version of outgas reads files that begin with `format = {FORMAT}`")
    try:
        return Schema.model_validate(table)
    except ValidationError as failure:
        for error in failure.errors():
            key = ".".join(map(str, error["loc"]))
            unknown = error["type"] == "extra_forbidden"
            problems.append(
                f"{label}: {key}: " + (f"unknown key; {nearest(key, Schema.model_fields)}" if unknown else error["msg"])
            )
        wrong = {error["loc"][0] for error in failure.errors()}
        return Schema.model_validate(
            {key: value for key, value in table.items() if key not in wrong} | {"format": FORMAT}
        )


def _flatten(table: Mapping[str, Any], label: str, prefix: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    """`a.b = 1` and `"a.b" = 1` mean the same. A table with a `value` is a number with its source."""
    if depth > MAX_DEPTH:
        raise InputError(f"{label}: {prefix[:60]}... is nested more than {MAX_DEPTH} deep")
    for key, value in table.items():
        if isinstance(value, dict) and set(value) != {"value", "source"}:
            yield from _flatten(value, label, f"{prefix}{key}.", depth + 1)
        else:
            yield prefix + key, value


def _update(settings: Settings, newer: Settings) -> None:
    """Newer settings go last, since `V[1]` must follow the `V` that it amends."""
    for key, setting in newer.items():
        settings.pop(key, None)
        settings[key] = setting


def read(plant: str | Path) -> PlantFile:
    return _read(locate(plant), [])


def _read(path: Path, extended_by: list[Path]) -> PlantFile:
    label = path.stem if path.parent == SHIPPED else str(path)
    if path.resolve() in extended_by or len(extended_by) > MAX_DEPTH:
        raise InputError(f"{label}: extends itself, or is more than {MAX_DEPTH} files deep")
    problems: list[str] = []
    schema = _checked(_parse(path), label, problems)
    plant = PlantFile(path.stem)
    if schema.extends is not None:
        try:
            base = locate(schema.extends, path.parent)
        except InputError as error:
            raise InputError(*problems, f"{label}: extends: {error}") from None
        plant = _read(base, [*extended_by, path.resolve()])
    plant.name = path.stem
    plant.lineage[:0] = [path.stem] if path.parent == SHIPPED else []
    plant.problems += problems

    def settings(table: Mapping[str, Any], section: str) -> Settings:
        found = {}
        for key, value in _flatten(table, label):
            source = schema.source or f"assumed: set in {path.name}"
            if isinstance(value, dict):
                value, source = value["value"], str(value["source"])
            if key in found:
                plant.problems.append(f"{label}: {section}{key}: is given twice")
            found[key] = Setting(value, f"{label}: {section}{key}", source, path.parent, label)
        return found

    for name in schema.remove:
        if plant.units.pop(name, None) is None:
            plant.problems.append(f"{label}: remove: there is no unit {name!r}; {nearest(name, plant.units)}")
        for table in (plant.links, plant.signals, plant.schedules):
            for key in [key for key in table if key.startswith(f"{name}.")]:
                del table[key]

    scalars = {
        "description",
        "step",
        "start",
        "days",
        "evaluate_from",
        "tolerance",
        "spin_up",
    } & schema.model_fields_set
    plant.top |= settings({key: getattr(schema, key) for key in scalars}, "")
    if "sized_for" in schema.model_fields_set:
        plant.top["sized_for"] = Setting(schema.sized_for, f"{label}: sized_for", origin=label)
    if "file" in schema.influent:
        # How to read one file says nothing about another.
        plant.influent = {
            key: s
            for key, s in plant.influent.items()
            if "file" not in plant.influent or key.partition(".")[0] not in OF_FILE
        }
    for section in ("influent", "links", "signals", "schedules"):
        _update(getattr(plant, section), settings(getattr(schema, section), f"{section}."))
    for name, table in schema.units.items():
        known = plant.units.setdefault(name, {})
        if "kind" in table and "kind" in known and table["kind"] != known["kind"].value:
            known.clear()
        _update(known, settings(table, f"units.{name}."))
    return plant
