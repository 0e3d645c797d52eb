"""The emission accountant: each unit's gas, energy and chemicals in; the ledger and the benchmark's indices out.

It has no states. Fed a period's mean loads it gives that period's ledger, which is how the summary is made: own power
is netted against demand over the period, as in the benchmark, and not minute by minute.

It may import core and estimates.
"""

from collections.abc import Sequence
from typing import Literal

from outgas_units.accounting import bsm2e, default
from outgas_units.accounting.indices import add_indices
from outgas_units.accounting.ledger import Accountant, Report
from outgas_units.core.errors import InputError
from outgas_units.estimates.potentials import Potentials


def accountant(
    reports: Sequence[Report] = (),
    method: Literal["default", "bsm2e"] = "default",
    gwp: Potentials | None = None,
    sludge_basis: bsm2e.SludgeBasis | None = None,
    energy_credit: bsm2e.EnergyCredit | None = None,
) -> Accountant:
    if method == "bsm2e":
        m = Accountant(reports, method, gwp or "SAR")
        bsm2e.book(m, sludge_basis or "digestate", energy_credit or "power_and_heating")
    elif sludge_basis or energy_credit:
        raise InputError(f"{'sludge_basis' if sludge_basis else 'energy_credit'} is for the bsm2e accounts only")
    else:
        m = Accountant([report for report in reports if report.name not in bsm2e.OWN_REPORTS], method, gwp or "AR5")
        default.book(m)
    add_indices(m)
    m.rate("total.CO2e", m.total, "kgCO2e/d", "Emissions")
    return m
