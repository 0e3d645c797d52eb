"""The files of a pythonfmu FMU."""

import json
import shutil
import sys
import tempfile
import threading
import zipfile
from pathlib import Path

from pythonfmu import FmuBuilder
from pythonfmu.osutil import get_platform

from fmus.description import describe
from fmus.package import Build

IMPORTING = threading.Lock()
"""pythonfmu's builder changes the interpreter's import state."""
NEEDS = """\
This FMU was built with pythonfmu. It needs Python 3.10 or later, with the standard library only, in the importing
process; on Linux a tool that is not written in Python must preload libpython. Its equations are compiled for the
platform on which it was built. `outgas build --native` gives an FMU with no such needs.
"""


def pythonfmu_files(build: Build) -> dict[str, bytes]:
    # Two FMUs whose scripts shared a name would both run the first one's.
    identifier, description, library = build.identifier, describe(build), build.library()
    with tempfile.TemporaryDirectory() as scratch, IMPORTING:
        folder = Path(scratch)
        script = shutil.copy(Path(__file__).with_name("slave.py"), folder / f"{identifier}.py")
        (folder / "description.xml").write_bytes(description)
        (folder / "unit.json").write_text(
            json.dumps({"identifier": identifier, "guid": build.guid, "library": library.name})
        )
        search_path, loaded = list(sys.path), sys.modules.pop(identifier, None)
        try:
            built = FmuBuilder.build_FMU(
                script, folder / "unit.fmu", [folder / "description.xml", folder / "unit.json"]
            )
        finally:
            sys.path[:] = search_path
            sys.modules.pop(identifier, None)
            if loaded:
                sys.modules[identifier] = loaded
        with zipfile.ZipFile(built) as zipped:
            # The core is compiled for this platform alone, so the FMU must not claim another.
            kept = ("resources/", f"binaries/{get_platform()}/")
            files = {name: zipped.read(name) for name in zipped.namelist() if name.startswith(kept)}
    del files["resources/description.xml"]
    return files | {
        "modelDescription.xml": description,
        f"resources/{library.name}": library.read_bytes(),
        "documentation/externalDependencies.txt": NEEDS.encode(),
    }
