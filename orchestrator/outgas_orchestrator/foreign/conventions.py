"""How the Modelica libraries for wastewater name their variables. Both count days, and give an outflow a minus sign."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

ASM1 = ("S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P", "S_O", "S_NO3", "S_NH", "S_ND", "X_ND", "S_ALK")
INLETS = {"inlet": ("In", "In1", "Feed")}
OUTLETS = {
    "outlet": ("Out", "Out1"),
    "overflow": ("Effluent",),
    "return_sludge": ("Return",),
    "waste_sludge": ("Waste",),
    "underflow": ("Waste",),
}
"""For each of our ports, the connectors that can stand for it."""


class Convention(NamedTuple):
    name: str
    spellings: Mapping[str, str]
    """Of ASM1's components."""


def _spelled(names: str) -> dict[str, str]:
    return dict(zip(ASM1, names.split(), strict=True))


CONVENTIONS = {
    convention.name: convention
    for convention in (
        Convention("WasteWater", _spelled("Si Ss Xi Xs Xbh Xba Xp So Sno Snh Snd Xnd Salk")),
        Convention("OpenWasteWater", _spelled("S.I S.S X.I X.S X.H X.A X.P S.O2 S.NO S.NH S.ND X.ND S.ALK")),
    )
}


def recognised(names: Collection[str]) -> Convention | None:
    """The library whose ammonium and heterotrophs some connector has, to the letter."""
    for convention in CONVENTIONS.values():
        ammonium, heterotrophs = (f".{convention.spellings[name]}" for name in ("S_NH", "X_BH"))
        if any(name.removesuffix(ammonium) + heterotrophs in names for name in names if name.endswith(ammonium)):
            return convention
    return None
