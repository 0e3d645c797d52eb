"""Times whole commands beside bsm2-python, and fills the tables of docs/performance.md. Needs Linux; the shares need perf."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks import pages
from benchmarks.published import BSM2, rows

PAGE = "performance.md"
TARGETS = {"pythonfmu": 75, "native": 150, "fused": 250}
DAYS = 609
ROUNDS = 3
OUTGAS = (sys.executable, "-m", "outgas")
BENCHMARK = ("run", "bsm2", "--influent", "bsm2")
# The project strips its libraries, and a profiler needs their names.
KEEP_SYMBOLS = """sh -c 'for word do shift; [ "$word" = -s ] || set -- "$@" "$word"; done; exec cc "$@"' cc"""


class Cost(NamedTuple):
    cpu: float
    megabytes: float


def cost(*command: object) -> Cost:
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"{shlex.join(map(str, command))} failed")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def beside_peer() -> None:
    """The two sides take turns, so that a slow spell of the machine does not fall on one alone."""
    shown = ("indices/EQI", "indices/OCI", "streams/effluent/S_NH")
    peer, seconds, errors = [], defaultdict(list), {}
    for engine in TARGETS:
        cost(*OUTGAS, "steady", "bsm2", "--engine", engine)
    for _ in range(ROUNDS):
        cost(sys.executable, Path(__file__).with_name("peer.py"), "peer.json")
        peer.append(json.loads(Path("peer.json").read_text()))
        for engine in TARGETS:
            seconds[engine].append(cost(*OUTGAS, *BENCHMARK, "--evaluate-from", 245, "--engine", engine).cpu)
            summary = json.loads(Path("results/bsm2/summary.json").read_text())
            errors[engine] = [f"{r.difference:+.2f}" for r in rows(summary, {p: (BSM2[p][0], None) for p in shown})]
    fine, coarse = map(median, zip(*peer, strict=True))
    lines = []
    for engine, target in TARGETS.items():
        daily = median(seconds[engine]) / DAYS
        ratios = f"{fine / daily:.0f}", target, f"{coarse / daily:.0f}"
        lines.append([f"outgas, {engine}", f"{daily:.4f}", f"{daily * DAYS:.1f}", *ratios, *errors[engine]])
    lines += [[f"bsm2-python, {step} min", f"{daily:.2f}", *[""] * 7] for step, daily in ((1, fine), (15, coarse))]
    header = ["", "CPU s a day", "609 days, s", "Times its 1-min speed", "Aim", "Times its 15-min speed"]
    pages.fill(PAGE, "peer", pages.table([*header, "EQI, %", "OCI, %", "Ammonium, %"], lines))


def shares() -> None:
    cost("perf", "record", "-F", 500, "-o", "perf.data", *OUTGAS, *BENCHMARK, "--engine", "native")
    report = subprocess.check_output(["perf", "report", "--sort", "dso,sym", "--stdio", "-i", "perf.data"], text=True)
    found: dict[str, float] = defaultdict(float)
    for share, library, symbol in re.findall(r"^ +([\d.]+)% +(\S+) +\[.\] (\S+)", report, re.MULTILINE):
        ours = library.startswith(("outgas_", "unit."))
        if library.startswith("libm.") or (ours and re.match("og_(rhs|jacobian|observe|prepare)", symbol)):
            found["Equations"] += float(share)
        else:
            part = "Stepper" if ours else "Master" if library == "loop.so" else "Python, reading and writing"
            found[part] += float(share)
    parts = sorted(found)
    pages.fill(PAGE, "shares", pages.table(parts, [[f"{100 * found[p] / sum(found.values()):.0f} %" for p in parts]]))


def with_tanks(each: int) -> Cost:
    """BSM1 with each of its five tanks cut into `each`."""
    volumes, air = (
        [value for value in values for _ in range(each)]
        for values in ([1000, 1000, 1333, 1333, 1333], [0, 0, 240, 240, 84])
    )
    plant = f'format = 1\nextends = "bsm1"\n[units.reactor]\nV = {[v / each for v in volumes]}\nkLa = {air}\n'
    Path("tanks.toml").write_text(plant)
    cost(*OUTGAS, "run", "tanks.toml", "--days", 1, "--engine", "fused")
    return cost(*OUTGAS, "run", "tanks.toml", "--days", 100, "--engine", "fused")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ |= {"OUTGAS_CACHE": str(Path(folder, "cache")), "CC": KEEP_SYMBOLS}
        first, again = (cost(*OUTGAS, "run", "bsm2", "--days", 1) for _ in range(2))
        beside_peer()
        if shutil.which("perf"):
            shares()
        short, long = (cost(*OUTGAS, "run", "bsm2", "--days", days, "--engine", "native") for days in (36, 360))
        few, many = with_tanks(1), with_tanks(10)
        lines: list[list[object]] = [
            ["First run of `bsm2`: compiling, CPU s", f"{first.cpu - again.cpu:.0f}", ""],
            ["`outgas --help`, CPU s", f"{min(cost(*OUTGAS, '--help').cpu for _ in range(3)):.2f}", 0.5],
            ["`outgas steady bsm2`, cached, CPU s", f"{cost(*OUTGAS, 'steady', 'bsm2').cpu:.1f}", 3],
            ["360 days against 36: time", f"{long.cpu / short.cpu:.1f} times", 11],
            ["360 days against 36: memory", f"{long.megabytes / short.megabytes:.2f} times", 1.5],
            ["`bsm1` with 50 tanks against 5, 100 days: time", f"{many.cpu / few.cpu:.1f} times", 15],
        ]
        pages.fill(PAGE, "limits", pages.table(["", "Measured", "Aim, at most"], lines))


if __name__ == "__main__":
    main()
