"""Compiles the C files beside this one into the libraries of other people's FMUs."""

import re
import tempfile
from functools import cache
from pathlib import Path

from outgas_fmus.compile import compiler
from support import write


@cache
def binary(file, version, *flags):
    """The functions that the file lacks do nothing."""
    text = Path(__file__).with_name(file).read_text()
    header = (compiler.fmi_headers() / f"fmi{version}Functions.h").read_text()
    every = re.findall(r"FMI\d_Export +fmi\w+TYPE +(fmi\d(Get|Set|)(\w+));", header)
    lacking = [name for name, _, kind in every if f"{name}(" not in text and f"BOTH({kind}," not in text]
    text += "".join(f"int {name}(void) {{ return 0; }}\n" for name in lacking)
    with tempfile.TemporaryDirectory() as scratch:
        source, library = write(Path(scratch, file), text), Path(scratch, "library.so")
        compiler.host().run("-shared", "-fvisibility=default", *flags, source, "-o", library, "-lm")
        return library.read_bytes()
