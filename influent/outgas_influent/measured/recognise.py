"""Which column holds which quantity of the influent, and in what unit."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pyarrow.compute as pc

from outgas_influent.tables import measures
from outgas_influent.tables.table import Table, quoted
from outgas_influent.tables.words import EFFLUENT, INFLUENT, LIMIT, plain, words
from outgas_units.core.constants import MOLAR_MASS, Array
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
IN_A_TANK = words(r"z\d+, zone\d*, tank\d*, rea[ck]tor\d*, basin\d*, \w*becken\d*, aeration, anoxic, aerobic")
WEATHER = words(r"humidity, wind\w*, visibility, luftfeuchte")
CONCENTRATIONS = ("COD", "BOD", "TKN", "TN", "NH4", "NOx", "TSS")
OF_NITROGEN = ("NH4", "TKN", "TN", "NOx")
AS_NITROGEN = {name.lower(): MOLAR_MASS["N"] / MOLAR_MASS[name] for name in ("NH4", "NH3")}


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


def _recognised(table: Table, quantity: str, candidates: list[int], texts: Mapping[int, str]) -> int | None:
    """The influent's among the columns that are named like a quantity. `texts` are all headers, in plain words."""
    named = [i for i in candidates if not LIMIT.search(texts[i]) and not OTHER_THINGS.search(texts[i])]
    marked = [i for i in named if INFLUENT.search(texts[i]) and not EFFLUENT.search(texts[i])]
    found = marked or [i for i in named if not EFFLUENT.search(texts[i])]
    if quantity != "Q":
        found = [i for i in found if not measures.load(table.name(i))] or found
    if quantity == "NOx":
        return found[0] if len(found) == 1 else None
    if (
        quantity == "T"
        and found
        and not marked
        and any(map(WEATHER.search, texts.values()))
        and "water" not in texts[found[0]]
    ):
        table.notes.append(
            f"{table.name(found[0])} stands among weather data, so it is not taken as the water's; --column T=... takes it."
        )
        return None
    other_flows = quantity == "Q" and len(named) > len(found)
    if len(found) > 1 or (other_flows and (not found or re.search(r" \d$", texts[found[0]]))):
        choices = table.choices(quantity, found if len(found) > 1 else named)
        raise InputError(f"{table.source}: it is not clear which column is {quantity}; use {choices}")
    return found[0] if found else None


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
        candidates = [i for i, found in quantities.items() if found == quantity]
        try:
            chosen = quantity in table.options.column
            column = table.chosen(quantity) if chosen else _recognised(table, quantity, candidates, texts)
            if column is not None:
                where[quantity] = column
        except InputError as error:
            problems += error.args
    # Beside columns marked as influent, an unmarked one is a fair guess, but still a guess.
    if any(INFLUENT.search(texts[i]) for i in where.values()):
        unmarked = [header[i] for name, i in where.items() if not INFLUENT.search(texts[i]) and name in CONCENTRATIONS]
        if unmarked:
            table.notes.append(f"Taken as the influent's, though not marked so: {', '.join(unmarked)}.")
    return where


def tank_sensors(headers: Mapping[str, str]) -> list[str]:
    """A note for each of these quantities whose column is not likely to be the influent's."""
    return [
        f"Implausible: {header} is taken as the influent's, but is named like a sensor in a tank; "
        f"--column {name}=none leaves it out."
        for name, header in headers.items()
        if name in CONCENTRATIONS and IN_A_TANK.search(plain(header)) and not INFLUENT.search(plain(header))
    ]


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
    values, load = table.numbers(column), measures.load(unit)
    middle = np.median(values[~np.isnan(values)]) if not np.isnan(values).all() else 0
    if quantity == "Q":
        factor = _flow_factor(table, column, unit, daily_rows)
    elif quantity == "T":
        known = measures.temperature(unit)
        if not known and (stated or middle > 40):
            raise table.error(column, None, "this is not in degC; say --unit T=degF or --unit T=K")
        factor, offset = known or (1.0, 0.0)
    elif load and not measures.concentration(unit) and flow is not None:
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
            factor /= measures.grams_per_equivalent(basis)
        elif basis == "mol":
            factor *= MOLAR_MASS["N" if quantity in OF_NITROGEN else "O2"]
        elif quantity == "NH4":
            factor *= AS_NITROGEN.get(basis, 1.0)
    if abs(factor - 1) > 1e-12 or offset:
        table.notes.append(
            f"{quantity} is converted: times {factor:.6g}" + (f", then {offset:+.5g}." if offset else ".")
        )
    return factor * values + offset
