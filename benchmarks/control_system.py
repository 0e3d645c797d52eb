"""Rewrites examples/control-system.csv, the made-up export of docs/your-plant.md: python -m benchmarks.control_system

It is that page's plant under oxygen control, with the values of `TRUTH` and noisy sensors.
"""

import re
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import outgas

ROOT = Path(__file__).parents[1]
TRUTH = {"reactor.alpha": 0.5, "influent.strength.TKN": 0.92, "reactor.q_ND": 0.8}
SENSORS = {
    "Air 3 (Nm3/h)": ("reactor.control.air[3]", 1, 0),
    "Air 4 (Nm3/h)": ("reactor.control.air[4]", 1, 0),
    "O2 4 (mg/l)": ("reactor.tank[4].S_O", 1, 0.05),
    "NH4 4 (mg/l)": ("reactor.tank[4].S_NH", 1, 0.1),
    "NO3 4 (mg/l)": ("reactor.tank[4].S_NO3", 1, 0.3),
    "N2O off-gas (g N/h)": ("reactor.gas.N2O", 1000 * 28 / 44 / 24, 8),
}
"""Each column's series, its factor, and the standard deviation of its noise."""


def simulated() -> pd.DataFrame:
    (text,) = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / "your-plant.md").read_text(), re.DOTALL)
    plant = tomllib.loads(text)
    del plant["schedules"]
    plant["units"]["reactor"] |= {"oxygen_control": [3, 4], "oxygen.setpoint": 1.5}
    with TemporaryDirectory() as folder:
        sized = outgas.new(Path(folder, "sized.toml"), source="town", size_for=ROOT / "examples" / "lab.csv")
        return outgas.run(plant | {"extends": sized}, set=TRUTH, engine="fused").timeseries


def main() -> None:
    series, noise = simulated(), np.random.default_rng(1)
    hourly = series.groupby(np.arange(len(series)) // 4).mean()
    table = pd.DataFrame(index=pd.date_range("2025-03-03", periods=len(hourly), freq="h", name="Time"))
    for column, (name, factor, deviation) in SENSORS.items():
        table[column] = factor * hourly[name].to_numpy() + deviation * noise.standard_normal(len(hourly))
    rows = table.to_csv(float_format="%.4g", date_format="%Y-%m-%d %H:%M", lineterminator="\n")
    (ROOT / "examples" / "control-system.csv").write_text(f"Made-up export of hourly means\n{rows}", newline="\n")


if __name__ == "__main__":
    main()
