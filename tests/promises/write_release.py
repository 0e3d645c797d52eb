"""Stores what the installed outgas writes, for every later release to open: python tests/promises/write_release.py

Run it once, at a release. What it wrote is never edited.
"""

import contextlib
import json
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

import public_names

import outgas

STUDY = {"factors": {f"f.{name}": (0, 2) for name in "abc"}, "output": ["f.out.y"], "workers": 1}
SCHEDULES = """
[schedules]
settler.Q_w = [[0, 350], [182, 450]]
storage.Q_p = { every = 1, values = [[0, 400], [0.4, 0]] }

[signals]
settler.Q_r = "primary.overflow.Q"
"""


def stop_halfway(what, done, total):
    if what == "Running" and done >= total / 2:
        raise KeyboardInterrupt


def write_files():
    outgas.new("sized.toml", size_for="../inputs/lab.csv")
    # A copy, edited as its comments and the manual invite.
    text = outgas.new("edited.toml").read_text().replace('# file = "influent.csv"', 'file = "../inputs/lab.csv"')
    Path("edited.toml").write_text(text + SCHEDULES)
    outgas.run("bsm1-asmg1", days=0.125, out="run")
    with contextlib.suppress(KeyboardInterrupt):
        outgas.study("oat", "../inputs/plane.toml", out="study", progress=stop_halfway, **STUDY)
    outgas.study("oat", "../inputs/plane.toml", out="screening", **STUDY)
    outgas.calibrate("bsm1", "../inputs/ammonium.csv", fit=["reactor.mu_A"], days=1, out="fit")
    kinetics = {"reactor.kinetics": "two-pathway"}
    outgas.calibrate("bsm1-asmg1", "../inputs/gas.csv", fit=["reactor.eta_5"], days=1, set=kinetics, out="two-pathway")
    for report in Path().glob("*/report.html"):
        report.write_text("Left out here: a report is 5 MB, and outgas never reads one.\n")


def write_names(scratch):
    Path("names").mkdir()
    for listing in public_names.LISTS:
        lines = [f"{json.dumps(group)}: {json.dumps(names)}" for group, names in listing(scratch).items()]
        Path("names", f"{listing.__name__}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    (folder := Path(__file__).parent / version("outgas")).mkdir()
    with contextlib.chdir(folder), tempfile.TemporaryDirectory() as scratch:
        write_files()
        write_names(Path(scratch, "results"))
