"""Fits three constants of the `yu` model to the figures that Yu et al. 2026 report: python examples/fit_yu.py

Three constants are fitted to three figures, so the match is a fit and validates nothing. Only scenario B is not fitted.
"""

import tempfile
from pathlib import Path

import outgas

HERE = Path(__file__).parent
# Scenario C: 0.44 g N/(m3 h) in 1500 m3 and 0.06 g/m3 of hydroxylamine, as daily means. Scenario A: the final share.
SHARON = "time,N2O_kgN_d,reactor.tank[1].S_NH2OH\n0,15.84,0.06\n1,15.84,0.06\n"
BATCH = "time,reactor.share.abiotic\n0.28,0.49\n0.29,0.49\n"

values = {"reactor.k_ab": 0.1, "reactor.K_HA": 0.3, "reactor.q7": 1.0}
with tempfile.TemporaryDirectory() as folder:
    sharon, batch = Path(folder, "sharon.csv"), Path(folder, "batch.csv")
    sharon.write_text(SHARON)
    batch.write_text(BATCH)
    for _ in range(4):
        bounds = {"reactor.k_ab": (0.002, 0.3), "reactor.K_HA": (0.05, 2.4)}
        values |= outgas.calibrate("sharon", sharon, fit=bounds, daily=True, days=2, set=values).value.to_dict()
        values |= outgas.calibrate(
            HERE / "yu-a.toml", batch, fit={"reactor.q7": (0.03, 10)}, set=values
        ).value.to_dict()
        print({name: round(value, 4) for name, value in values.items()})

for scenario in "ab":
    last = outgas.run(HERE / f"yu-{scenario}.toml", set=values).timeseries.iloc[-1]
    print(f"Scenario {scenario.upper()}: {100 * last['reactor.share.abiotic']:.1f} % abiotic")
print(f"Scenario C: {outgas.steady('sharon', set=values).summary['N2O']['reactor']['stripped'][0] / 36:.3f} g N/(m3 h)")
