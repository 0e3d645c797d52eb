"""The units that headers carry, and their conversion to ours."""

import re
import unicodedata

from outgas_units.core.constants import DAY, DAYS_PER_YEAR, GRAMS_PER_EQUIVALENT, KELVIN, MINUTE

GALLON, FOOT = 3.785411784e-3, 0.3048
VOLUMES = {
    "m3": 1.0, "nm3": 1.0, "cum": 1.0, "cbm": 1.0, "1000m3": 1e3, "l": 1e-3, "ml": 1e3, "mg": 1e6 * GALLON,
    "mgal": 1e6 * GALLON, "gal": GALLON, "ft3": FOOT**3,
}  # fmt: skip
MASSES = {
    "ug": 1e-9,
    "mg": 1e-6,
    "g": 1e-3,
    "kg": 1.0,
    "t": 1e3,
    "tonnes": 1e3,
    "tonne": 1e3,
    "lb": 0.45359237,
    "lbs": 0.45359237,
}
DURATIONS = {
    **dict.fromkeys(("d", "day", "days", "dag", "tag", "tage", "j", "jour", "jours", "dia", "dias", "etmaal"), 1.0),
    **dict.fromkeys(("h", "hr", "hour", "hours", "uur", "u", "std"), 1 / 24),
    **dict.fromkeys(("min", "minutes"), MINUTE),
    **dict.fromkeys(("s", "sec", "seconds"), 1 / DAY),
    **dict.fromkeys(("y", "yr", "year", "a", "jahr", "jaar", "an", "ano"), DAYS_PER_YEAR),
}
SHORT = {
    "mgd": "mg/d",
    "mld": "ml/d",
    "gpm": "gal/min",
    "gpd": "gal/d",
    "cfs": "ft3/s",
    "lps": "l/s",
    "cmd": "m3/d",
    "cmh": "m3/h",
    "cms": "m3/s",
}
BASES = r"(?:n2o-?n|n2o|nh[34]-?n|nh[34]|cod|csb|czv|dco|dqo|bod5?|o2|tss|caco3|hco3|n)"


def _either(names: object) -> str:
    return "|".join(sorted(names, key=len, reverse=True))  # type: ignore[call-overload]


def spelling(text: str) -> str:
    text = (
        unicodedata.normalize("NFKC", text[:400].replace("º", "°"))
        .casefold()
        .replace("\u03bc", "u")
        .replace("\u2212", "-")
    )
    text = re.sub(r"[_\s]+", " ", text.replace("^", "").replace("í", "i").replace("ñ", "n"))
    text = re.sub(r" (?:per|pro|par|por) ", "/", re.sub(r" ?/ ?", "/", text))
    return re.sub(r"[ .·*](m3|m|[a-z]{1,3})-[13]\b", lambda power: "/m3" if power[1] == "m" else f"/{power[1]}", text)


def _find(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(rf"(?<![a-z0-9]){pattern}(?![a-z0-9])", text)


def flow(text: str, daily_rows: bool = False) -> float | None:
    """m3/d per unit. A bare volume is a day's if the rows are daily."""
    tidy = spelling(text)
    if short := _find(f"({_either(SHORT)})", tidy):
        tidy = SHORT[short[1]]
    # The factor in "1000 m3/d" must not be missed.
    scale = 1e3 if re.search(r"(?:1[,. ]?000|103|10e3|thousands?|tsd\.?) ?(?:x ?)?m3|m3/\w+ ?x ?1000", tidy) else 1.0
    tidy = re.sub(r"(?:1[,. ]?000|103|10e3) ?x? ?m3", " m3", tidy)
    if rate := _find(rf"({_either(VOLUMES)})(?:/| \(?)?({_either(DURATIONS)})", tidy):
        return scale * VOLUMES[rate[1]] / DURATIONS[rate[2]]
    volume = _find(r"(m3|cum|cbm|ml|mgal|mg)(?![ -]?\w*/)", tidy)
    return scale * VOLUMES[volume[1]] if volume and daily_rows else None


def concentration(text: str) -> tuple[float, str] | None:
    """g/m3 per unit, and the basis that it names, such as `caco3`. For moles, the basis is `mol` and the factor gives mol/m3."""
    tidy = spelling(text)
    if molar := _find(r"(mmol|meq|mol|eq)[/ ](l|m3)", tidy):
        return (1e-3 if molar[1] in ("mmol", "meq") else 1.0) * (1e3 if molar[2] == "l" else 1.0), "mol"
    named = _find(rf"(?:as|als|en|como) ({BASES})", tidy)
    if mass := _find(rf"(ug|mg|kg|g)[ -]?({BASES})?[/ ]?(l|m3|dm3)(?: ({BASES}))?", tidy):
        return MASSES[mass[1]] * (1e3 if mass[3] == "m3" else 1e6), mass[2] or mass[4] or (named[1] if named else "")
    return (1.0, named[1] if named else "") if _find("ppm", tidy) else None


def grams_per_equivalent(basis: str) -> float:
    """Of alkalinity. A mass that names no basis of its own is CaCO3."""
    return GRAMS_PER_EQUIVALENT.get(basis, GRAMS_PER_EQUIVALENT["caco3"])


def load(text: str) -> tuple[float, str] | None:
    """kg/d per unit, and the basis that it names."""
    found = _find(rf"({_either(MASSES)})[ -]?({BASES})?[/ ]({_either(DURATIONS)})", spelling(text))
    return (MASSES[found[1]] / DURATIONS[found[3]], found[2] or "") if found else None


def temperature(text: str) -> tuple[float, float] | None:
    """The factor and offset that give degC."""
    tidy = spelling(text)
    for letter, name, change in (
        ("f", "fahrenheit", (5 / 9, -160 / 9)),
        ("c", "celsius", (1.0, 0.0)),
        ("k", "kelvin", (1.0, -KELVIN)),
    ):
        if _find(rf"(?:(?:deg(?:rees?)? ?|grad |o)?{letter}|{name})", tidy):
            return change
    return None


def duration(text: str) -> float | None:
    """Days per unit."""
    found = _find(f"({_either(name for name, days in DURATIONS.items() if days <= 1)})", spelling(text))
    return DURATIONS[found[1]] if found else None


def is_unit(cell: str) -> bool:
    """Whether a cell under a header holds nothing but a unit or a date format."""
    text = spelling(cell).strip("[]() ")
    if re.fullmatch(r"[-%1]|m|mm|km|ft|m/m|ph|kwh\S*|ppmv?|units?|einheit|[dmyhstj]+([-./: ][dmyhstj]+)+", text):
        return True
    simple = text in DURATIONS or text in VOLUMES or text in MASSES or (len(text) < 6 and temperature(text))
    starts_as_one = re.match(rf"(?:{_either({*VOLUMES, *MASSES, *SHORT})}|mmol|meq|mol)(?:{BASES})?\b", text)
    return bool(simple or (starts_as_one and (flow(text) or concentration(text) or load(text))))
