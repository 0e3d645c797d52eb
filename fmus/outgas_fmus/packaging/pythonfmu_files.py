"""The files of a pythonfmu FMU."""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import pythonfmu
from pythonfmu.osutil import get_platform

from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.description import describe
from outgas_fmus.packaging.licences import licence_files
from outgas_units.core.errors import SimulationError

BUILDER = """
import sys
sys.path.append(sys.argv[1])
from pythonfmu import FmuBuilder
FmuBuilder.build_FMU(sys.argv[2], "unit.fmu", ["description.xml", "unit.json"])
"""
NEEDS = """\
This FMU was built with pythonfmu. It needs Python 3.10 or later, with the standard library only, in the importing
process; on Linux a tool that is not written in Python must preload libpython. Its equations are compiled for the
platform on which it was built. `outgas build --native` gives an FMU with no such needs.
"""


def _run_builder(folder: Path, script: str) -> Path:
    """In a process of its own: pythonfmu's builder edits `sys.path`, which makes imports fail in other threads."""
    packages = Path(pythonfmu.__file__).absolute().parents[1]
    command = [sys.executable, "-I", "-S", "-c", BUILDER, str(packages), str(folder / script)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise SimulationError(f"pythonfmu could not build the FMU: {''.join(done.stderr.splitlines()[-1:])}")
    return folder / "unit.fmu"


def pythonfmu_files(build: Build) -> dict[str, bytes]:
    # Two FMUs whose scripts shared a name would both run the first one's.
    identifier, description, library = build.identifier, describe(build), build.library()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        script = shutil.copy(Path(__file__).with_name("slave.py"), folder / f"{identifier}_{build.guid[:8]}.py")
        (folder / "description.xml").write_bytes(description)
        (folder / "unit.json").write_text(
            json.dumps({"identifier": identifier, "guid": build.guid, "library": library.name})
        )
        built = _run_builder(folder, Path(script).name)
        with zipfile.ZipFile(built) as zipped:
            # The core is compiled for this platform alone, so the FMU must not claim another.
            kept = ("resources/", f"binaries/{get_platform()}/")
            files = {name: zipped.read(name) for name in zipped.namelist() if name.startswith(kept)}
    del files["resources/description.xml"]
    return files | {
        "modelDescription.xml": description,
        f"resources/{library.name}": library.read_bytes(),
        "documentation/externalDependencies.txt": NEEDS.encode(),
        **licence_files(build.fmi, False, ()),
    }
