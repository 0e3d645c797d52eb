"""Global warming potentials over 100 years, kg CO2e/kg."""

from typing import Literal, get_args

from globalwarmingpotentials import data as GWP

Potentials = Literal["SAR", "AR4", "AR5", "AR6", "AR6-nonfossil"]
SETS = get_args(Potentials)
NONFOSSIL_CH4 = 27.0
"""IPCC AR6, Table 7.15. Its Table 7.SM.7, which the library has, does not tell methane's origins apart."""


def warming_potentials(name: str) -> dict[str, float]:
    report, _, origin = name.partition("-")
    values = GWP[f"{report}GWP100"]
    return {"CH4": NONFOSSIL_CH4 if origin else values["CH4"], "N2O": values["N2O"]}
