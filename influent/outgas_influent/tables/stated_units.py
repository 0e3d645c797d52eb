"""The unit of a column that drives a setting. All of it must be understood: "1000 Nm3/h" is not Nm3/h."""

import re
import unicodedata

from outgas_influent.tables import measures
from outgas_influent.tables.measures import DURATIONS, FOOT, SHORT, VOLUMES, spelling
from outgas_units.core.constants import KELVIN
from outgas_units.core.errors import InputError

STANDARD = KELVIN / (KELVIN + 20)
"""Nm3, which is at 0 degC, in a standard m3, which is at 20 degC."""
AIR = {
    **dict.fromkeys(("nm3", "m3n", "m3(n)", "m3i.n."), 1.0),
    "nl": 1e-3,
    "sm3": STANDARD,
    "scf": STANDARD * FOOT**3,
}
AIR_SHORT = {"scfm": "scf/min", "scfh": "scf/h"}
KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3, "hp": 0.7457, "kwh/h": 1.0, "kwh/d": 1 / 24}
SHARES = {"1": 1.0, "-": 1.0, "ph": 1.0, "%": 0.01}
BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
UNIT_WORDS = (
    r"(?:[ns]?m3|mg|g|l) (?:h|d|s|min|l|m3)$",
    r"\w{0,2}(?:m3|ft3)\S*",
    r"(?:[kmun]?[lg]|gal|1)/[a-z]\S*",
    r"[km]wh?(?:/\w+)?",
    r"%|°[cf]|deg ?[cf]|[sa]?cf[mh]|ppm|hz|rpm|hp$",
    *SHORT,
)
"""What is a unit even without brackets, whether or not it can be converted."""


def in_header(header: str) -> str | None:
    """What stands in its last brackets, or else its last word that looks like a unit, as in `air_Nm3_h`."""
    header = re.sub(r"[{}<>,;:=]", " ", unicodedata.normalize("NFKC", header[:400].replace("º", "°")))
    if bracketed := BRACKETS.findall(header):
        return "".join(bracketed[-1]).strip() or None
    found = re.findall(rf"(?<![^ ])(?:10{{2,}} ?)?(?:{'|'.join(UNIT_WORDS)})(?![^ ])", spelling(header))
    return re.sub(r"(?<=m3|.[gl]) (?=[hdsml])|(?<=^[gl]) ", "/", found[-1]) if found else None


def _rate(text: str) -> tuple[str, float | None]:
    """The amount, and the days per which it is given."""
    tidy = spelling(text).strip()
    amount, _, time = (SHORT | AIR_SHORT).get(tidy, tidy).replace(" ", "").partition("/")
    return amount, DURATIONS.get(time)


def _air(text: str) -> float | None:
    amount, days = _rate(text)
    if (amount in ("m3", "l", "ft3") and days) or amount in ("cfm", "acfm"):
        raise InputError(
            f'{text} does not say at which temperature and pressure the air is measured; say unit = "Nm3/h" for 0 degC '
            'or "Sm3/h" for 20 degC, both at 1013 hPa, with a `scale` for any other'
        )
    return AIR[amount] / (24 * days) if amount in AIR and days else None


def _water(text: str) -> float | None:
    amount, days = _rate(text)
    # To the influent's reader these are megalitres and million gallons, but a dosing pump's are not.
    if re.match(r" *m[lLg] */", text):
        return None
    return VOLUMES[amount] / days if amount in VOLUMES and amount != "nm3" and days else None


def _concentration(text: str, basis: str) -> float | None:
    """`basis` is what the setting is weighed as, such as `N`."""
    named = r"(?:[ -]?(?:nh4-?|no3-?)?" + re.escape(basis.lower()) + ")?" if basis else ""
    found = re.fullmatch(rf"(ug|mg|kg|g){named}/(l|dm3|m3)(?: as)?{named}|ppm", spelling(text).strip())
    known = found and measures.concentration(f"{found[1]}/{found[2]}" if found[1] else "ppm")
    return known[0] if known else None


def conversion(text: str, ours: str) -> tuple[float, float] | None:
    """The factor and offset from the unit `text` to `ours`. None if it is no known unit of that kind."""
    tidy, factor = spelling(text).strip(), None
    if text == ours:
        return 1.0, 0.0
    if ours == "degC":
        return measures.temperature(text) if re.fullmatch(r"(°|deg\w* ?|grad |o)?[a-z]+", tidy) else None
    if ours == "Nm3/h":
        factor = _air(text)
    elif ours == "m3/d":
        factor = _water(text)
    elif ours == "kW":
        factor = KILOWATTS.get(tidy)
    elif ours == "1/d":
        amount, days = _rate(re.sub(r"^(\w+)\^?-1$", r"1/\1", tidy))
        factor = 1 / days if amount in ("", "1") and days else None
    elif ours in SHARES and tidy in SHARES:
        factor = SHARES[tidy] / SHARES[ours]
    elif weighed := re.fullmatch(r"g(\w*)/m3", ours):
        factor = _concentration(text, weighed[1])
    return None if factor is None else (factor, 0.0)
