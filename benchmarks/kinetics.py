"""Runs every N2O model for a year in `urban`, and rewrites the tables of docs/n2o-results.md: python -m benchmarks.kinetics"""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import outgas
from benchmarks import pages
from outgas_orchestrator.results.summary import PATHWAYS
from outgas_units.kinetics import NAMES

EXAMPLES = Path(__file__).parents[1] / "examples"


def year(name: str) -> list[str]:
    result = outgas.run("urban", set={"reactor.kinetics": name}, engine="native")
    summary, terms = result.summary, result.summary["N2O"]["reactor"]
    lowest = result.timeseries.filter(regex=r"tank\[|effluent").min().min()
    residual = max(balance["residual"] for balance in summary["balances"].values())
    figures = (
        summary["streams"]["effluent"]["S_NH"],
        summary["emissions"]["N2O_factor_pct"],
        *(sum(terms[key]) for key in (*PATHWAYS, "consumed")),
    )
    print(name, figures, residual, lowest, flush=True)
    return [f"`{name}`", *(f"{value:.3g}" for value in figures), f"{residual:.0e}", f"{min(lowest, 0):.0e}"]


def main() -> None:
    bounds = {
        "reactor.oxygen.setpoint": (0.3, 5),
        "reactor.tank.S_NH": (20, 500),
        "reactor.tank.S_NO2": (0.1, 800),
        "reactor.tank.S_ALK": (1, 30),
    }
    found = outgas.study(
        "morris",
        EXAMPLES / "yu-b.toml",
        factors=bounds,
        output=["reactor.factor.N2O"],
        days=0.025,
        set={"reactor.k_IC": 0},
    )
    rows = (
        [
            name,
            f"{low:g} to {high:g}",
            *(f"{100 * found.loc[('reactor.factor.N2O', name), key]:.2g}" for key in ("mu_star", "sigma")),
        ]
        for name, (low, high) in bounds.items()
    )
    pages.fill("n2o-results.md", "morris", pages.table(["Factor", "Range", "mu*, % of ammonia removed", "sigma"], rows))

    header = [
        "Model",
        "Effluent NH4, g/m3",
        "N2O, % of influent N",
        "Nitrifier denitrification",
        "Hydroxylamine",
        "Abiotic",
        "Heterotrophic",
        "Consumed",
    ]
    with ProcessPoolExecutor() as pool:
        years = pool.map(year, [name for name in NAMES if name not in ("asm1", "bsm2e")])
        pages.fill("n2o-results.md", "year", pages.table([*header, "Largest residual", "Lowest concentration"], years))


if __name__ == "__main__":
    main()
