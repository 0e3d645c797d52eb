"""Which column holds which quantity of the influent, and in what unit."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow.compute as pc

from outgas_influent.tables import measures
from outgas_influent.tables.table import Table, quoted
from outgas_influent.tables.words import EFFLUENT, INFLUENT, LIMIT, plain, words
from outgas_units.core.constants import Array
from outgas_units.core.errors import InputError, nearest

# In this order, since "ammonium nitrogen" is not total nitrogen, and "flow" turns up in other names.
NAMES = {
    "NH4": words(r"n?nh[34x]n?, ammoni\w*, amoni\w*, amm n, tan, snhx?"),
    "TKN": words(r"tkn, \w*kjeldahl\w*, nkj, kj n, kjn, n kj, ntk, nk"),
    "NOx": words(r"n?no[23x]n?, nitra\w*, nitri\w*"),
    "TN": words(
        r"tn, tnb, n ?tot\w*, tot\w* n, n ?ges\w*, gesamt n, ngl, nt, total nitrogen, nitrogen total, \w*stickstoff\w*,"
        r"\w*stikstof\w*, azote (?:total|global), nitrogeno(?: total)?, (?:inf|influent) n(?= mg)"
    ),
    "BOD": words(
        r"[ct]?bod[57]?, bsb5?, bzv5?, dbo5?, bio\w* oxygen demand,"
        r"bio\w* sauerstoffbedarf, bio\w* zuurstof\w*, demand[ae] bio\w*"
    ),
    "COD": words(
        r"t?cod(?:t|cr)?, csb, czv, dco, dqo, chemical oxygen demand,"
        r"chem\w* sauerstoffbedarf, chem\w* zuurstof\w*, demand[ae] (?:chim|quim)\w*"
    ),
    "TSS": words(
        r"t?ss, suspended solids, afs, abfiltrierbare\w*, schwebstoffe,"
        r"zwevende\w*, onopgeloste\w*, zs, ob, mest?, matieres en suspension, sst, solidos\b.*susp\w*"
    ),
    "ALK": words(r"alk, alkal\w*, alcal\w*, saurekapazitat, ks ?4 3, tac"),
    "T": words(r"t, \w*temp(?:eratu\w*)?"),
    "Q": words(
        r"q, qin, qout, \w*flow(?:s|rate)?, mgd, ^mg$, \w*wassermenge\w*, \w*laufmenge,"
        r"durchfluss\w*, zufluss\w*, volumenstrom, \w*debiet, debit, caudal, volume"
    ),
}
OTHER_THINGS = words(
    r"air\w*, ambient, outdoor, luft\w*, aussen\w*, lucht\w*, buiten\w*, aire, \w*gas\w*, \w*sludge, \w*schlamm\w*, \w*slib\w*,"
    r"boues?, lodos?, fangos?, ras, was, rls, recycle, return, min, max, minim\w*, maxim\w*, peak, soluble, filtered, dissolved,"
    r"gelost\w*, filtriert, volatile, removal, ratio, organic, organisch\w*, flag, quality, status"
)
WEATHER = words(r"humidity, wind\w*, visibility, luftfeuchte")
CONCENTRATIONS = ("COD", "BOD", "TKN", "TN", "NH4", "NOx", "TSS")
GRAMS_PER_MOL = {"NH4": 14.0, "TKN": 14.0, "TN": 14.0, "NOx": 14.0}
AS_NITROGEN = {"nh4": 14 / 18, "nh3": 14 / 17}


def spread_tags(table: Table) -> None:
    """A historian's rows of tag, time and value become one column for each tag."""
    names = [plain(name).replace(" ", "") for name in table.header or []]
    tag = next(
        (i for i, name in enumerate(names) if name in ("tag", "tagname", "parameter", "variable", "determinand")), None
    )
    value = next(
        (i for i, name in enumerate(names) if name in ("value", "wert", "waarde", "valeur", "valor", "result")), None
    )
    if table.header is None or tag is None or value is None:
        return
    tags = pc.unique(table.columns[tag]).to_pylist()
    if len(tags) * len(table) > 100_000_000:
        raise table.error(tag, None, f"{len(tags)} tags are too many for a file this long; export fewer")
    unit = next((table.columns[i] for i, name in enumerate(names) if name in ("unit", "units", "einheit")), None)
    for name in tags:
        rows = pc.equal(table.columns[tag], name)
        units = pc.unique(unit.filter(rows)).to_pylist() if unit else []
        if len(units) > 1:
            raise table.error(tag, None, f"{quoted(name)} comes in several units: {', '.join(units[:4])}")
        table.header.append(f"{name} [{units[0]}]" if units else name)
        table.columns.append(pc.if_else(rows, table.columns[value], ""))


def _quantity(header: str) -> str | None:
    # What is in brackets may explain a name with other names, so it counts only if the rest says nothing.
    for text in (re.sub(r"\(.*?\)|\[.*?\]", " ", header), header):
        if found := next((quantity for quantity, pattern in NAMES.items() if pattern.search(plain(text))), None):
            return found
    by_unit = measures.flow(header, daily_rows=True) and not measures.concentration(header)
    return "Q" if by_unit and INFLUENT.search(plain(header)) else None


def find_columns(table: Table, taken: Collection[int], problems: list[str]) -> dict[str, int]:
    header = table.header or []
    for option, given in (("column", table.options.column), ("unit", table.options.unit)):
        problems += [
            f"--{option} {name}: unknown quantity; {nearest(name, [*NAMES, 'time'])}"
            for name in given
            if name not in (*NAMES, "time")
        ]
    quantities = {i: _quantity(name) for i, name in enumerate(header) if i not in taken}
    # Neither a unit of L/min nor a long explanation in brackets says what kind of column it is.
    texts = {i: plain(re.sub(r"(?i)(/\s*|per.)min\b|\([^)]{25,}\)", "", name)) for i, name in enumerate(header)}
    where = {}
    for quantity in NAMES:
        if quantity in table.options.column:
            try:
                if (chosen := table.chosen(quantity)) is not None:
                    where[quantity] = chosen
            except InputError as error:
                problems += error.args
            continue
        named = [
            i
            for i, found in quantities.items()
            if found == quantity and not LIMIT.search(texts[i]) and not OTHER_THINGS.search(texts[i])
        ]
        marked = [i for i in named if INFLUENT.search(texts[i]) and not EFFLUENT.search(texts[i])]
        found = marked or [i for i in named if not EFFLUENT.search(texts[i])]
        found = [i for i in found if not measures.load(header[i])] or found if quantity != "Q" else found
        if (
            quantity == "T"
            and found
            and not marked
            and any(map(WEATHER.search, texts.values()))
            and "water" not in texts[found[0]]
        ):
            table.notes.append(
                f"{header[found[0]]} stands among weather data, so it is not taken as the water's; --column T=... takes it."
            )
        elif quantity == "NOx":
            where |= {quantity: found[0]} if len(found) == 1 else {}
        elif len(found) > 1 or (
            quantity == "Q" and len(named) > len(found) and (not found or re.search(r" \d$", texts[found[0]]))
        ):
            choices = table.choices(quantity, found if len(found) > 1 else named)
            problems.append(f"{table.source}: it is not clear which column is {quantity}; use {choices}")
        elif found:
            where[quantity] = found[0]
    # Beside columns marked as influent, an unmarked one is a fair guess, but still a guess.
    if any(INFLUENT.search(texts[i]) for i in where.values()):
        unmarked = [header[i] for name, i in where.items() if not INFLUENT.search(texts[i]) and name in CONCENTRATIONS]
        table.notes += [f"Taken as the influent's, though not marked so: {', '.join(unmarked)}."] if unmarked else []
    return where


def _flow_factor(table: Table, column: int, unit: str, daily_rows: bool) -> float:
    ours = table.name(column).lower() == "q" and any(name.lower() in ("cod", "s_s") for name in table.header or [])
    factor = measures.flow(unit, daily_rows) or (1.0 if ours and "Q" not in table.options.unit else None)
    if factor and ours and not measures.flow(unit, daily_rows):
        table.notes.append("Q has no unit, and is taken as m3/d; --unit Q=... says otherwise.")
    if factor is None:
        raise table.error(
            column, None, "the flow has no unit that is known; say --unit Q=m3/d, or m3/h, m3/s, L/s, MGD or ML/d"
        )
    return factor


def in_our_units(table: Table, quantity: str, column: int, daily_rows: bool, flow: Array | None) -> Array:
    """m3/d, degC, g/m3, or mol/m3 for alkalinity. A load is divided by `flow`."""
    stated = table.options.unit.get(quantity)
    unit, offset = stated or table.name(column), 0.0
    values = table.numbers(column)
    middle = np.median(values[~np.isnan(values)]) if not np.isnan(values).all() else 0
    if quantity == "Q":
        factor = _flow_factor(table, column, unit, daily_rows)
    elif quantity == "T":
        known = measures.temperature(unit)
        if not known and (stated or middle > 40):
            raise table.error(column, None, "this is not in degC; say --unit T=degF or --unit T=K")
        factor, offset = known or (1.0, 0.0)
    elif not measures.concentration(unit) and (load := measures.load(unit)) and flow is not None:
        table.notes.append(f"{quantity} is a load, and is divided by the flow.")
        return 1000 * load[0] * values / np.where(flow > 0, flow, np.nan)
    else:
        found = measures.concentration(unit)
        bracketed = re.search(r"[\[(]([^\[(]*/[^\])]*|%)[\])]", unit)
        if not found and (stated or bracketed or (quantity == "ALK" and middle > 30)):
            example = "mgCaCO3/L" if quantity == "ALK" else "mg/L"
            raise table.error(column, None, f"the unit is not known; say --unit {quantity}={example}")
        factor, basis = found or (1.0, "mol" if quantity == "ALK" else "")
        if quantity == "ALK":
            factor /= {"mol": 1.0, "hco3": 61.0}.get(basis, 50.0)
        elif basis == "mol":
            factor *= GRAMS_PER_MOL.get(quantity, 32.0)
        elif quantity == "NH4":
            factor *= AS_NITROGEN.get(basis, 1.0)
    if abs(factor - 1) > 1e-12 or offset:
        table.notes.append(
            f"{quantity} is converted: times {factor:.6g}" + (f", then {offset:+.5g}." if offset else ".")
        )
    return factor * values + offset
