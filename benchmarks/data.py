"""Runs bsm1 on years of ten signals at 5 minutes, and fills the table of docs/data.md. Needs Linux."""

import math
import random
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks import pages
from benchmarks.speed import OUTGAS, cost

ENGINES = ("pythonfmu", "native", "fused")
ROWS_A_DAY = 288
SIGNALS = {
    "reactor.kLa[1]": (2, "1/d"),
    "reactor.kLa[2]": (2, "1/d"),
    "reactor.kLa[3]": (240, "1/d"),
    "reactor.kLa[4]": (240, "1/d"),
    "reactor.kLa[5]": (84, "1/d"),
    "reactor.Q_c[1]": (40, "L/h"),
    "reactor.Q_c[2]": (20, "L/h"),
    "reactor.Q_a": (2300, "m3/h"),
    "settler.Q_r": (770, "m3/h"),
    "settler.Q_w": (16, "m3/h"),
}
INFLUENT = {"Influent flow (m3/h)": 770, "Influent COD (mg/L)": 380, "Influent TKN (mg/L)": 50}


def write_plant(folder: Path, days: int) -> Path:
    """With one table for the influent and the signals. Each has a daily wave of 20 % and noise of 5 %."""
    means = INFLUENT | {f"Tag {i} ({unit})": mean for i, (mean, unit) in enumerate(SIGNALS.values())}
    noise = random.Random(1)
    # Row by row, since a child process starts with its parent's peak of memory.
    with (folder / "scada.csv").open("w") as table:
        print("Time", *means, sep=";", file=table)
        for row in range(days * ROWS_A_DAY + 1):
            wave = 1 + 0.2 * math.sin(2 * math.pi * row / ROWS_A_DAY)
            cells = (f"{mean * wave * noise.gauss(1, 0.05):.2f}".replace(".", ",") for mean in means.values())
            print(f"{datetime(2021, 1, 1) + timedelta(minutes=5 * row):%d.%m.%Y %H:%M}", *cells, sep=";", file=table)
    lines = [f'schedules."{name}" = {{ column = "Tag {i}" }}' for i, name in enumerate(SIGNALS)]
    plant = folder / "plant.toml"
    plant.write_text("\n".join(["format = 1", 'extends = "bsm1"', 'influent.file = "scada.csv"', *lines]))
    return plant


def main() -> None:
    rows = {engine: [engine] for engine in ENGINES}
    with tempfile.TemporaryDirectory() as name:
        for days in (365, 1095):
            plant = write_plant(Path(name), days)
            for engine in ENGINES:
                command = (*OUTGAS, "run", plant, "--engine", engine, "--out", Path(name, "results"))
                cost(*command, "--days", 1)
                spent = cost(*command)
                rows[engine] += [f"{spent.cpu:.0f}", f"{spent.megabytes:.0f}"]
    header = ("Engine", "1 year, CPU s", "Peak, MB", "3 years, CPU s", "Peak, MB")
    pages.fill("data.md", "years", pages.table(header, rows.values()))


if __name__ == "__main__":
    main()
