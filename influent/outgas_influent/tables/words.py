"""The words that tables use for where water was sampled, for time and for gaps, in five languages."""

import re
import unicodedata


def plain(text: str) -> str:
    """Lower-case ASCII words with single spaces: `Zulauf_CSB (mg/l)` gives `zulauf csb mg l`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text[:400])
    letters = unicodedata.normalize("NFKD", spaced.casefold()).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", letters))


def words(pattern: str) -> re.Pattern[str]:
    """Matches any of these whole words, which are separated by commas."""
    return re.compile(r"\b(?:" + "|".join(word.strip() for word in pattern.split(",")) + r")\b")


# A bare "in" marks the influent, but not in "COD in mg/l".
INFLUENT = words(
    r"influent\w*, inf, infl, inlet, inflow\w*, incoming, raw, qin, in(?! (?:mg|g|kg|m3|l|c|degc|f|mmol|mol|ml|mgd)\b),"
    r"zulauf\w*, zufluss\w*, zu, aanvoer\w*, inkomend\w*, entree, brutes?, affluent, entrada, afluente, influente, bruta"
)
EFFLUENT = words(
    r"effluent\w*, eff, effl, outlet, outflow\w*, out, qout, final, treated, discharge\w*, ablauf\w*, abfluss\w*, ab,"
    r"afvoer\w*, uit\w*, sortie, rejets?, traitees?, salida, efluente, tratada"
)
LIMIT = words(
    r"limits?, permit, consent, standard, target, setpoint, \w*grenzwert\w*, \w*uberwachungswert\w*, \w*lozingseis, eis, norm\w*,"
    r"grens\w*, limites?, seuil"
)

DATE = words(r"date\w*, datum\w*, fecha\w*, dato, time ?stamp, zeitstempel, day, dag, tag, jour, dia, t")
CLOCK = words(r"time, \w*zeit\w*, tijd\w*, heure, temps, horodat\w*, hora, tiempo, elapsed, days, hours")
PARTS = {
    "year": ("year", "yr", "jahr", "jaar", "annee", "an", "ano"),
    "month": ("month", "mon", "monat", "maand", "mois", "mes"),
    "day": ("day", "tag", "dag", "jour", "dia"),
    "hour": ("hour", "hr", "stunde", "uur", "heure", "hora"),
    "minute": ("minute", "min", "minuut", "minuto"),
}
MONTHS = (
    "jan|jän|ene", "feb|fév|fev", "mar|mär|mrz|maa|mrt", "apr|avr|abr", "may|mai|mei", "jun|juin", "jul|juil",
    "aug|aoû|aou|ago", "sep|set", "oct|okt", "nov", "dec|dez|déc|dic",
)  # fmt: skip
SUMMARY_ROW = words(
    r"totals?, totaal, sum, summe, som, somme, suma, means?, averages?, avg, mittel\w*, gemiddeld\w*, moyenne, media,"
    r"promedio, min, minimum, max, maximum, median, count, std\w*, gesamt"
)
GAPS = (
    "", "?", "-", "--", "---", "----", "\u2013", "\u2014", ".", "*", "x", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nil",
    "nd", "n.d.", "n.b.", "n.v.t.", "nvt", "k.a.", "n.n.", "s/d", "s.d.", "nr", "ns", "bad", "bad input", "bad value", "error",
    "err", "missing", "no data", "nodata", "no sample", "not sampled", "i/o timeout", "comm fail", "shutdown", "offline",
    "#n/a", "#nv", "#n/b", "#n/d", "#value!", "#wert!", "#div/0!", "#ref!", "#num!", "#name?", "\\n",
)  # fmt: skip
