"""Scales a plant from the load that it was sized for to another, and warns when a load is far from that."""

from collections.abc import Mapping

from orchestrator.plant import Plant
from units.errors import InputError
from units.water import TSS_PER_COD

NEAR = (0.6, 1.5)
AIR_MARGIN = 1.4
"""The benchmark's fixed aeration only just meets its own load, and measured loads vary more."""
SETTLED = 0.48
"""The share of the solids that a primary clarifier takes."""
REFERENCE_T, THETA = 14.86, 1.1
"""Below the benchmark's mean temperature, the sludge age grows as the nitrifiers slow."""


def misfit(plant: Plant, loads: Mapping[str, float]) -> list[str]:
    far = [
        f"{name} {loads[name] / designed:.2g} times"
        for name, designed in plant.sized_for.items()
        if name != "TSS" and not NEAR[0] <= loads[name] / designed <= NEAR[1]
    ]
    return (
        [f"the load is far from what the plant was sized for ({', '.join(far)}); see `outgas new --size-for`"]
        if far
        else []
    )


def scaled(plant: Plant, loads: Mapping[str, float], T: float) -> dict[str, dict[str, tuple[float | list[float], str]]]:
    """For each unit, new values with their reasons. Sludge age, mixed liquor and retention times stay as they were."""
    base, kinds = plant.sized_for, {unit.model.kind for unit in plant.units.values()}
    if base.keys() != loads.keys() or plant.schedules or plant.foreign:
        raise InputError(
            f"{plant.name}: only a plant with [sized_for] ({', '.join(loads)}), no schedules and no FMUs can be scaled"
        )

    def settled(load: Mapping[str, float]) -> float:
        return load["COD"] - ("primary_clarifier" in kinds) * SETTLED * load["TSS"] / TSS_PER_COD

    def oxygen(load: Mapping[str, float]) -> float:
        return 0.6 * settled(load) + 2.0 * load["TKN"]

    flow, solids, cold = loads["Q"] / base["Q"], loads["TSS"] / base["TSS"], THETA ** max(REFERENCE_T - T, 0)
    sludge = max(settled(loads) / settled(base), 0.7 * loads["TKN"] / base["TKN"])
    digested = max(solids, sludge)
    rules = {
        "rising_main": {"diameter": (flow**0.5, "the same velocity")},
        "bypass": {"Q_max": (flow, "with the flow")},
        "primary_clarifier": {
            "V": (flow, "with the flow"),
            "f_PS": (min(max(solids / flow, 0.1), 10), "as thick an underflow"),
        },
        "activated_sludge": {
            "V": (sludge * cold, "with the settled load, and more if it is cold"),
            "kLa": (AIR_MARGIN * oxygen(loads) / oxygen(base) / sludge, "with the oxygen demand, and a margin"),
            "Q_a": (flow, "with the flow"),
            "Q_c": (0.0, "no carbon is dosed, unless you say so"),
        },
        "settler": {
            "A": (flow, "with the flow"),
            "Q_r": (flow, "with the flow"),
            "Q_w": (sludge, "for the sludge age"),
        },
        "digester": dict.fromkeys(("V_liq", "V_gas", "k_p"), (digested, "with the sludge")),
        "storage": dict.fromkeys(("V_max", "Q_p"), (digested, "with the sludge")),
    }
    values: dict[str, dict[str, tuple[float | list[float], str]]] = {}
    for unit in plant.units.values():
        for key, (factor, reason) in rules.get(unit.model.kind, {}).items():
            names = [name for name in unit.model.parameters if name.partition("[")[0] == key]
            numbers = [float(f"{factor * unit.value(name):.3g}") for name in names]
            comment = (
                f"{unit.model.parameters[names[0]].description} ({unit.model.parameters[names[0]].unit}): {reason}"
            )
            values.setdefault(unit.name, {})[key] = numbers[0] if names == [key] else numbers, comment
    return values
