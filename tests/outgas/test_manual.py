"""Runs the commands and code that the manual's first pages show."""

import json
import re
import shlex
import shutil

from pytest import approx

import outgas
from benchmarks.control_system import TRUTH
from support import ROOT, outgas_command, python


def follow(page, folder):
    """A plant file gets the name that the text before it gives last."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    text = (ROOT / page).read_text()
    for found in re.finditer(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        language, block = found.groups()
        if language == "python":
            assert python(block, cwd=folder)
        if language == "toml":
            (folder / re.findall(r"`(\w+\.toml)`", text[: found.start()])[-1]).write_text(block)
        for line in re.findall(r"^outgas (.*)", block.replace("\\\n", ""), re.MULTILINE) if language == "sh" else ():
            done = outgas_command(*shlex.split(line, comments=True), cwd=folder)
            assert done.returncode == 0, done.stderr


def test_the_readme_leads_to_a_report(tmp_path):
    follow("README.md", tmp_path)
    (report,) = tmp_path.glob("results/*/report.html")
    assert report.stat().st_size < 10e6


def test_a_lab_sheet_a_drawing_and_an_export_lead_to_a_calibrated_report(tmp_path):
    follow("docs/your-plant.md", tmp_path)
    results = tmp_path / "results"
    fit = json.loads((results / "mine-fit" / "summary.json").read_text())
    found = {name: entry["value"] for name, entry in fit["parameters"].items()}
    # The off-gas is noisy, and fixes its constant only to a fifth.
    assert found == {name: approx(value, rel=0.2 if "q_ND" in name else 0.02) for name, value in TRUTH.items()}
    assert "it beats the training mean in reactor.tank[4].S_NH and reactor.tank[4].S_NO3" in fit["against_baselines"]
    summary = outgas.Result.open(results / "calibrated").summary
    assert summary["emissions"]["N2O_calibrated"] and summary["warnings"] == []
    assert summary["operation"]["reactor"]["SRT_d"] == approx(18, rel=0.02)
    assert all(limit["met"] for limit in summary["permit"].values()) and summary["money"]["per_year"] > 0
    assert "permit is met" in (results / "calibrated" / "report.html").read_text(encoding="utf-8")
