"""outgas, installed as users install it, beside files of theirs that have the names of our top folders."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import CLARIFIER, ROOT, python, write

FOLDERS = ("units", "fmus", "influent", "orchestrator")
PACKAGES = {"outgas": ROOT / "outgas"} | {f"outgas_{name}": ROOT / name / f"outgas_{name}" for name in FOLDERS}
SCRIPT = """
import sys
from pathlib import Path
import fmus, influent, orchestrator, units
import outgas

result = outgas.run("plant.toml", days=1, out="results")
assert len(outgas.show("bsm1")) and outgas.influent.generate(days=1).Q.all()
assert fmus.MINE and influent.MINE and orchestrator.MINE and units.MINE
print(round(result.streams.Q["sludge"] / result.streams.Q["influent"], 6))
print(*{Path(sys.modules[name].__file__).parents[1].name for name in sys.argv[1:]})
"""


def pip(*arguments):
    offline = ("--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet")
    subprocess.run([sys.executable, "-m", "pip", *arguments, *offline], check=True)


def from_wheel():
    pip("wheel", str(ROOT), "--wheel-dir", "dist")
    (wheel,) = Path("dist").iterdir()
    return str(wheel)


def from_git():
    """A repository of its own, so that the working tree is tested, and not the last commit."""
    if not shutil.which("git"):
        pytest.skip("needs git")
    for name in ("outgas", *FOLDERS):
        shutil.copytree(ROOT / name, f"repository/{name}")
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, "repository")
    git = ("git", "-C", "repository", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false")
    for command in (["init", "-q"], ["add", "."], ["commit", "-q", "-m", "All"]):
        subprocess.run([*git, *command], check=True)
    return f"git+{Path('repository').resolve().as_uri()}"


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


@pytest.mark.usefixtures("in_tmp_path")
@pytest.mark.parametrize("source", [from_wheel, from_git])
def test_a_script_runs_a_plant_beside_the_users_own_modules(source):
    site = Path("site").resolve()
    pip("install", source(), "--target", str(site))
    assert {path.name for path in site.iterdir() if path.suffix != ".dist-info"} == {*PACKAGES, "bin"}
    assert [path.stem for path in (site / "bin").iterdir()] == ["outgas"]
    for name, folder in PACKAGES.items():
        assert files_in(site / name) == files_in(folder) >= {Path("py.typed")}

    for name in FOLDERS:
        write(f"work/{name}.py", "MINE = True")
    write("work/plant.toml", CLARIFIER)
    printed = python(SCRIPT, *PACKAGES, cwd="work", env=os.environ | {"PYTHONPATH": str(site)})
    # BSM2's underflow per inflow, and where the packages were loaded from.
    assert printed.split() == ["0.007", "site"]
    assert Path("work/results/report.html").is_file()
