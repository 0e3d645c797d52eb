"""From a laboratory's COD, TKN, ammonium and TSS to the components of the water port."""

from collections.abc import Mapping

import numpy as np

from influent.series import Array
from units.parameter import FRACTION, Parameter, assumed, published
from units.water import TSS_PER_COD

MEASURED = ("COD", "TKN", "NH4", "TSS")

BSM2_MEAN = published("ratio in the mean influent of BSM2, Gernaey et al. 2014")
F_SI = Parameter("f_SI", 0.04595, "-", "Inert solubles in total COD", BSM2_MEAN, FRACTION)
F_XI = Parameter("f_XI", 0.1824, "-", "Inert solids in particulate COD", BSM2_MEAN, FRACTION)
F_XBH = Parameter("f_XBH", 0.09994, "-", "Heterotrophs in particulate COD", BSM2_MEAN, FRACTION)
F_SND = Parameter("f_SND", 0.2595, "-", "Dissolved share of degradable organic nitrogen", BSM2_MEAN, FRACTION)
ALKALINITY = Parameter("S_ALK", 7.0, "mol/m3", "Alkalinity", assumed("as in BSM2; it depends on the local tap water"))
PARAMETERS = (F_SI, F_XI, F_XBH, F_SND, ALKALINITY)


def fractionate(measured: Mapping[str, Array], i_XB: float, i_XP: float) -> tuple[dict[str, Array], list[str]]:
    """The components that are not zero, and notes. Values must be non-negative, with NH4 at most TKN."""
    cod, tkn, ammonium, tss = (measured[name] for name in MEASURED)

    particulate = np.minimum(tss / TSS_PER_COD, cod)
    soluble = cod - particulate
    inert_soluble = np.minimum(F_SI.value * cod, soluble)

    # Biomass and inerts have a fixed nitrogen content. Where there is too little nitrogen for the usual
    # amounts, both give way to slowly degradable substrate, which holds none.
    organic = tkn - ammonium
    wanted = (i_XP * F_XI.value + i_XB * F_XBH.value) * particulate
    short = wanted > organic
    afforded = np.divide(organic, wanted, out=np.ones_like(wanted), where=short)
    inert = afforded * F_XI.value * particulate
    heterotrophs = afforded * F_XBH.value * particulate
    degradable = np.maximum(organic - wanted, 0.0)

    components = {
        "S_I": inert_soluble,
        "S_S": soluble - inert_soluble,
        "X_I": inert,
        "X_S": particulate - inert - heterotrophs,
        "X_BH": heterotrophs,
        "S_NH": ammonium,
        "S_ND": F_SND.value * degradable,
        "X_ND": (1 - F_SND.value) * degradable,
        "S_ALK": np.full_like(cod, ALKALINITY.value),
    }
    fractions = ", ".join(f"{p.name} = {p.value:g}" for p in (F_SI, F_XI, F_XBH, F_SND))
    notes = [
        f"COD and TKN are split like the mean sewage of BSM2 ({fractions}), with {TSS_PER_COD:g} g TSS per g COD.",
        f"Alkalinity is taken as {ALKALINITY.value:g} mol/m3; oxygen, oxidised nitrogen, methane and nitrifiers as 0.",
    ]
    exceptions = {
        "TSS is more than the COD can account for, and was lowered": tss > TSS_PER_COD * cod,
        "TSS leaves no COD for readily degradable substrate": (components["S_S"] == 0) & (cod > 0),
        "organic nitrogen is too low for the usual biomass and inert solids, which were lowered": short,
    }
    notes += [f"In {rows.sum()} of {rows.size} rows {what}." for what, rows in exceptions.items() if rows.any()]
    return components, notes
