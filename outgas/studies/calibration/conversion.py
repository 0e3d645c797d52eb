"""From the unit of a measured column to that of the model's series."""

import re

from outgas_fmus.packaging.dimensions import dimension
from outgas_influent.tables import measures
from outgas_units.core.constants import MOLAR_MASS
from outgas_units.core.errors import InputError
from outgas_units.treatment.aeration.stripping import GASES

SPECIES = re.compile(r"(?i)(?:(?<=g)|\b)(N2O|NH4|NH3|NO3|NO2|NO|CH4)\b([- ]?N\b)?")
OF_SERIES = {"S_NH": "NH4", "S_NO3": "NO3", "S_NO2": "NO2", "S_NOg": "NO"}


def _species(series: str) -> str | None:
    """The substance that a series is about."""
    variable = series.rpartition(".")[2]
    return OF_SERIES.get(variable) or next(
        (gas for gas in ("N2O", "CH4", "NO") if re.search(rf"{gas}(\b|_)", series)), None
    )


def _counted_per_mol(species: str | None, basis: str) -> float:
    """g of nitrogen or COD. A mole of all but the gases holds one of `basis`."""
    return GASES[species].port_grams if species in GASES else MOLAR_MASS[basis]


def _per_gram(series: str, ours: str, whole: str | None, basis: str) -> float:
    """The series' grams in one measured gram, which is of the `whole` molecule or of its `basis`, if either is named."""
    species, counts_whole = _species(series), ours == "kg/d"
    if whole and whole.replace("NH3", "NH4") != species:
        raise InputError(f"{series} is not {whole}")
    counted = _counted_per_mol(species, "N")
    if whole:
        return 1.0 if counts_whole else counted / MOLAR_MASS[whole]
    if species and counts_whole and basis in ("n", "cod"):
        return MOLAR_MASS[species] / counted
    if species == "CH4" and "COD" in ours and basis != "cod":
        raise InputError("dissolved methane may be weighed as itself or as COD: mgCH4/L or mgCOD/L")
    return 1.0


def _of_mass(series: str, ours: str, text: str) -> float | None:
    named = SPECIES.search(text)
    whole = named[1].upper() if named and not named[2] else None
    text = SPECIES.sub(lambda found: "N" if found[2] else "", text)
    found = measures.concentration(text) if ours.endswith("/m3") else measures.load(text)
    if found is None:
        return None
    factor, basis = found
    if ours == "mol/m3":
        return factor / measures.grams_per_equivalent(basis)
    if basis == "mol":
        return factor * _counted_per_mol(_species(series), "N" if ours == "gN/m3" else "O2")
    return factor * _per_gram(series, ours, whole, basis)


def conversion(series: str, ours: str, text: str) -> tuple[float, float] | None:
    """The factor and offset that take the unit in `text` to `ours`. None if it holds no unit of that kind."""
    if text == ours:
        return 1.0, 0.0
    if ours == "degC":
        return measures.temperature(text)
    if ours == "m3/d":
        factor = measures.flow(text)
    elif re.fullmatch(r"(g\w*|mol)/m3|kg\w*/d", ours):
        factor = _of_mass(series, ours, text)
    else:
        theirs, wanted = dimension(text), dimension(ours)
        factor = theirs.factor / wanted.factor if theirs and wanted and theirs.exponents == wanted.exponents else None
    return None if factor is None else (factor, 0.0)
