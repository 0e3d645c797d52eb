"""Runs the commands and code that the manual's first pages show."""

import re
import shlex
import shutil

import pytest

from support import ROOT, outgas_command, python


@pytest.mark.parametrize("page", ["README.md", "docs/your-plant.md"])
def test_the_page_leads_to_a_report(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE):
        if language == "python":
            assert python(block, cwd=tmp_path)
        for line in re.findall(r"^outgas (.*)", block, re.MULTILINE) if language == "sh" else ():
            done = outgas_command(*shlex.split(line, comments=True), cwd=tmp_path)
            assert done.returncode == 0, done.stderr
    (report,) = tmp_path.glob("results/*/report.html")
    assert report.stat().st_size < 10e6
