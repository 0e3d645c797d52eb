"""Repeats Sweetapple's studies and rewrites the tables of docs/study-results.md: python -m benchmarks.sensitivity

It takes about 10 000 runs, and resumes if it is stopped.
"""

import time
from pathlib import Path
from typing import Any

import numpy as np

import outgas
from benchmarks import pages

OUT = Path("results/sweetapple")
OUTPUTS = ("total_kgCO2e_m3", "EQI", "OCI")
LEADING = (12, 5, 1)
"""How many factors each output's screening hands to the Sobol study."""
# Table 5 of the paper, by output: the ranks one at a time, and by total order.
PAPER: dict[str, dict[str, tuple[object, object]]] = {
    "total_kgCO2e_m3": {
        "K_S5": (1, 7), "eta_5": (2, 13), "K_S4": (3, 2), "K_S2": (4, 3), "eta_2": (5, 5), "K_NO": (6, 10), "K_S3": (7, 1),
        "eta_4": (8, 4), "eta_3": (9, 8), "k_h": (11, 11), "kLa_N2O": (12, 6), "K_NO2": (14, 14), "eta_Y": (15, 9), "eta_h": (17, 12),
    },
    "EQI": {
        "b_A": (1, 3), "K_OA": (2, 8), "mu_A": (3, 5), "r_p": (4, 13), "k_a": (5, 11), "v0": (6, 15), "K_OH": (7, 14), "K_NH": (8, 17),
        "K_S2": (9, 6), "K_S3": (11, 1), "K_S4": (25, 2), "eta_4": (28, 4),
    },
    "OCI": {"aeration_efficiency": (1, 1), "f_degradable": (2, 2), "k_h": (4, 4)},
}  # fmt: skip


def study(method: str, **options: Any) -> Any:
    return outgas.study(method, "bsm2e", influent="bsm2", output=OUTPUTS, **options)


def timed(workers: int) -> tuple[float, float]:
    """CPU seconds per run, and runs per second between the first result and the last."""
    seen: list[tuple[int, float]] = []
    found = study(
        "uncertainty",
        samples=128,
        workers=workers,
        progress=lambda what, done, total: seen.append((done, time.perf_counter())),
    )
    (first, begun), *_, (last, ended) = (entry for entry in seen if entry[0])
    return found.attrs["cpu_s_per_run"], (last - first) / (ended - begun)


def speed() -> None:
    study("uncertainty", samples=2)
    rounds = np.median([[timed(1), timed(2)] for _ in range(5)], axis=0)
    rows = [[workers, f"{cpu:.3f}", f"{rate:.2f}"] for workers, (cpu, rate) in enumerate(rounds, 1)]
    pages.fill("study-results.md", "speed", pages.table(["Workers", "CPU s per run", "Runs per second"], rows))


def main() -> None:
    screening = study("oat", out=OUT / "oat")
    bounds = {name: (f["low"], f["high"]) for name, f in screening.attrs["factors"].items()}
    ranks = {
        output: screening.loc[output].range_pct.rank(ascending=False, method="min").astype(int) for output in OUTPUTS
    }
    leading: dict[str, tuple[float, float]] = {}
    for output, count in zip(OUTPUTS, LEADING, strict=True):
        leading |= {
            name: bounds[name]
            for name in [name for name in ranks[output].sort_values().index if name not in leading][:count]
        }
    sobol = study("sobol", factors=leading, samples=256, second_order=False, out=OUT / "sobol")

    header = ["Factor", "Range, %", "Rank", "Paper's", "S1", "ST", "Rank by ST", "Paper's"]
    for output in OUTPUTS:
        total = sobol.loc[output].ST.rank(ascending=False, method="min").astype(int)
        rows = []
        for name in ranks[output].sort_values().index:
            paper = PAPER[output].get(name.partition(".")[2], ("", ""))
            if paper[0] or ranks[output][name] <= LEADING[OUTPUTS.index(output)]:
                cells = ["", "", ""]
                if name in leading:
                    found = sobol.loc[output, name]
                    cells = [*(f"{found[key]:.3f} ± {found[key + '_conf']:.3f}" for key in ("S1", "ST")), total[name]]
                rows.append(
                    [
                        name,
                        f"{screening.loc[output, name].range_pct:.1f}",
                        ranks[output][name],
                        paper[0],
                        *cells,
                        paper[1],
                    ]
                )
        pages.fill("study-results.md", output, pages.table(header, rows))
    idle = [name for name in bounds if (screening.xs(name, level="factor").range_pct < 1e-9).all()]
    pages.fill("study-results.md", "idle", ", ".join(f"`{name}`" for name in idle) + "\n")

    everything = study("uncertainty", samples=5000, out=OUT / "uncertainty")
    rows = []
    for name, found in ((f"Sobol, {len(leading)} factors", sobol.attrs), ("Latin hypercube, all 70", everything.attrs)):
        spread = found["percentiles"][OUTPUTS[0]]
        rows.append(
            [
                name,
                found["runs"],
                found["retried"],
                found["failed"],
                *(f"{spread[key]:.3f}" for key in ("mean", "p2.5", "p97.5")),
            ]
        )
    pages.fill(
        "study-results.md",
        "failures",
        pages.table(["Study", "Runs", "Retried", "Failed", "Mean kg CO2e/m3", "2.5 %", "97.5 %"], rows),
    )


if __name__ == "__main__":
    speed()
    main()
