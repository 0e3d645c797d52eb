"""From a laboratory's COD, TKN, ammonium and TSS to the components of the water port."""

from collections.abc import Mapping

import numpy as np

from outgas_units.core.components import TSS_PER_COD
from outgas_units.core.constants import Array
from outgas_units.core.parameter import FRACTION, Parameter, assumed, published

BSM2_MEAN = published("ratio in the mean influent of BSM2, Gernaey et al. 2014")
TYPICAL = assumed("typical of raw municipal sewage")
PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter("f_SI", 0.04595, "1", "Inert solubles in total COD", BSM2_MEAN, FRACTION),
        Parameter("f_XI", 0.1824, "1", "Inert solids in particulate COD", BSM2_MEAN, (0, 0.7)),
        Parameter("f_XBH", 0.09994, "1", "Heterotrophs in particulate COD", BSM2_MEAN, (0, 0.3)),
        Parameter("f_SND", 0.2595, "1", "Dissolved share of degradable organic nitrogen", BSM2_MEAN, FRACTION),
        Parameter("COD_per_BOD", 2.0, "1", "COD per BOD5, where COD is not measured", TYPICAL, (1, 10)),
        Parameter("TKN_per_COD", 0.09, "1", "TKN per COD, where no nitrogen is measured", TYPICAL, FRACTION),
        Parameter("NH4_per_TKN", 0.67, "1", "Ammonium per TKN, where one of them is not measured", TYPICAL, (0.01, 1)),
        Parameter("TSS_per_COD", 0.5, "1", "TSS per COD, where TSS is not measured", TYPICAL, (0, TSS_PER_COD)),
        Parameter("T", 15.0, "degC", "Temperature, where it is not measured", TYPICAL, (0, 50)),
        Parameter("S_ALK", 7.0, "mol/m3", "Alkalinity, where it is not measured", assumed("as in BSM2"), (0, 1000)),
    )
}


def fractionate(
    measured: Mapping[str, Array], p: Mapping[str, float], i_XB: float, i_XP: float, notes: list[str]
) -> dict[str, Array]:
    """The port's variables that are not zero. Values must be non-negative, with NH4 at most TKN."""
    cod, tkn, ammonium, tss = (measured[name] for name in ("COD", "TKN", "NH4", "TSS"))

    particulate = np.minimum(tss / TSS_PER_COD, cod)
    soluble = cod - particulate
    inert_soluble = np.minimum(p["f_SI"] * cod, soluble)

    # Biomass and inerts have a fixed nitrogen content. Where there is too little nitrogen for the usual
    # amounts, both give way to slowly degradable substrate, which holds none.
    organic = tkn - ammonium
    wanted = (i_XP * p["f_XI"] + i_XB * p["f_XBH"]) * particulate
    short = wanted > organic
    afforded = np.divide(organic, wanted, out=np.ones_like(wanted), where=short)
    inert = afforded * p["f_XI"] * particulate
    heterotrophs = afforded * p["f_XBH"] * particulate
    degradable = np.maximum(organic - wanted, 0.0)

    components = {
        "S_I": inert_soluble,
        "S_S": soluble - inert_soluble,
        "X_I": inert,
        "X_S": np.maximum(particulate - inert - heterotrophs, 0.0),
        "X_BH": heterotrophs,
        "S_NH": ammonium,
        "S_ND": p["f_SND"] * degradable,
        "X_ND": (1 - p["f_SND"]) * degradable,
    }
    fractions = ", ".join(f"{name} = {value:g}" for name, value in p.items() if name.startswith("f_"))
    notes.append(f"COD and TKN are split with {fractions}, and {TSS_PER_COD:g} g TSS per g COD.")
    exceptions = {
        "TSS is more than the COD can account for, and was lowered": tss > TSS_PER_COD * cod,
        "TSS leaves no COD for readily degradable substrate": (components["S_S"] == 0) & (cod > 0),
        "organic nitrogen is too low for the usual biomass and inert solids, which were lowered": short,
    }
    for what, rows in exceptions.items():
        if rows.any():
            notes.append(f"In {rows.sum()} of {rows.size} rows {what}." if rows.size > 1 else f"In the mean, {what}.")
    others = {"Q": "Q", "T": "T", "ALK": "S_ALK", "NOx": "S_NO3"}
    return components | {variable: measured[name] for name, variable in others.items() if name in measured}
