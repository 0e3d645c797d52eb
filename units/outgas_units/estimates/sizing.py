"""Rules of thumb that scale a plant to another load. They keep its sludge age, mixed liquor and retention times.

A load has `Q` in m3/d; `COD`, `TKN` and `TSS` in kg/d; and perhaps the temperature `T`.
"""

from collections.abc import Mapping

from outgas_units.core.components import TSS_PER_COD

Load = Mapping[str, float]

PRIMARY_REMOVAL = 0.48
"""The share of the solids that a primary clarifier takes. Assumed: about that of BSM2's."""
OXYGEN_PER_COD, OXYGEN_PER_TKN = 0.6, 2.0
"""Assumed: the settled COD that does not become sludge, and nitrification's demand less what denitrification gives back."""
NITROGEN_FLOOR = 0.7
"""Assumed: however little COD there is, the sludge follows this share of the nitrogen load's ratio."""
AIR_MARGIN = 1.4
"""Assumed: the benchmark's fixed aeration only just meets its own load, and measured loads vary more."""
REFERENCE_T, THETA = 14.86, 1.1
"""Below BSM2's mean temperature, the sludge age grows as its nitrifiers slow. Published: BSM2, rounded."""
NEAR = (0.6, 1.5)
"""Assumed: between these multiples of its own load, a plant need not be sized again."""


def factors(base: Load, load: Load, has_primary: bool) -> dict[str, float]:
    """For each basis of `Scale`. A plant that was sized for a temperature has the margins for cold and air already."""

    def settled(of: Load) -> float:
        return of["COD"] - PRIMARY_REMOVAL * of["TSS"] / TSS_PER_COD if has_primary else of["COD"]

    def oxygen(of: Load) -> float:
        return OXYGEN_PER_COD * settled(of) + OXYGEN_PER_TKN * of["TKN"]

    def cold(of: Load) -> float:
        return THETA ** max(REFERENCE_T - of.get("T", REFERENCE_T), 0)

    flow, solids = load["Q"] / base["Q"], load["TSS"] / base["TSS"]
    sludge = max(settled(load) / settled(base), NITROGEN_FLOOR * load["TKN"] / base["TKN"])
    age = cold(load) / cold(base)
    demand = (1 if "T" in base else AIR_MARGIN) * oxygen(load) / oxygen(base)
    return {
        "flow": flow,
        "underflow": min(max(solids / flow, 0.1), 10),
        "sludge": sludge,
        "tanks": sludge * age,
        "age": age,
        "oxygen": demand,
        "air": demand / (sludge * age),
        "digested": max(solids, sludge),
        "same": 1.0,
        "zero": 0.0,
    }


def far_from(base: Load, load: Load) -> dict[str, float]:
    """The ratios of flow, COD and nitrogen that are not `NEAR`."""
    ratios = {name: load[name] / designed for name, designed in base.items() if name in ("Q", "COD", "TKN")}
    return {name: ratio for name, ratio in ratios.items() if not NEAR[0] <= ratio <= NEAR[1]}
