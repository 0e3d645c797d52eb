"""Rewrites the tables of docs/validation.md: python -m benchmarks.validation"""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

import outgas
from benchmarks import pages, published
from benchmarks.published import Row

MOST_ROWS = 25
NO_INHIBITION = {f"reactor.K_I{step}": 1e6 for step in (3, 4, 5)}
CLOSED_LOOP = {"reactor.oxygen_control": 4, "reactor.oxygen.share": [0, 0, 1, 1, 0.5]}
READINGS: dict[str, dict[str, Any]] = {
    "as shipped: open loop, wasting 300 m3/d": {},
    "wasting 450 m3/d": {"settler.Q_w": 450},
    "closed loop": CLOSED_LOOP,
    "closed loop, wasting 450 m3/d": CLOSED_LOOP | {"settler.Q_w": 450},
    "no NO inhibition": NO_INHIBITION,
    "closed loop, no NO inhibition": CLOSED_LOOP | NO_INHIBITION,
    "sludge terms on the cake": {"accountant.sludge_basis": "cake"},
    "all heat credited": {"accountant.energy_credit": "power_and_all_heat"},
    "only power credited": {"accountant.energy_credit": "power"},
    "cake, only heating credited": {"accountant.sludge_basis": "cake", "accountant.energy_credit": "heating"},
}


def comparison(rows: list[Row]) -> str:
    shown, note = rows, ""
    if len(rows) > MOST_ROWS:
        shown = [rows[0], *sorted(rows[1:], key=lambda row: -abs(row.difference))[:5]]
        note = f"The first of {len(rows)} figures, and the five that differ most:\n\n"
    cells = ([r.name, f"{r.published:.6g}", f"{r.ours:.6g}", f"{r.difference:+.3f}", r.tolerance or ""] for r in shown)
    return note + pages.table(["", "Published", "outgas", "Difference, %", "Tested to, %"], cells)


def reading(name: str) -> list[str]:
    base, high = (
        published.sweetapple_totals(outgas.run("bsm2e", influent="bsm2", set=READINGS[name] | change).summary)
        for change in ({}, {"reactor.K_S5": 60})
    )
    return [name, *(f"{value:.4f}" for value in base.values()), f"{100 * (high['total'] / base['total'] - 1):+.0f}"]


def step_errors(step: str) -> dict[str, Any]:
    return outgas.run("urban", influent="bsm2", days=28, step=step, check_step=True).summary["step_check"]


def main() -> None:
    steps = ("60min", "30min", "15min", "5min")
    with ProcessPoolExecutor() as pool:
        cases = [pool.submit(case) for case in published.CASES]
        readings, errors = pool.map(reading, READINGS), list(pool.map(step_errors, steps))
        for case, rows in zip(published.CASES, cases, strict=True):
            pages.fill("validation.md", case.__name__, comparison(rows.result()))
        paper = ["**the paper**", 0.4795, 0.0595, 0.1426, 0.1872, 0.8688, "+244"]
        header = ["Reading", "Direct CO2", "Direct CH4", "Direct N2O", "Indirect", "Total", "Total at K_S5 = 60, %"]
        pages.fill("validation.md", "readings", pages.table(header, [paper, *readings]))
    shown = ("total_kgCO2e_d", "N2O_factor_pct", "effluent S_NH", "EQI", "OCI")
    table = [[name, *(f"{error[name]['error_pct']:+.3f}" for error in errors)] for name in shown]
    worst = (max(abs(entry["error_pct"]) for entry in error.values()) for error in errors)
    table.append(["largest of any line or mean", *(f"{value:.3f}" for value in worst)])
    pages.fill("validation.md", "steps", pages.table(["Error, %", *steps], table))


if __name__ == "__main__":
    main()
