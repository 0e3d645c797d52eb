"""`documentation/licenses/`: the licences of what is in an FMU, copied from the installed packages that it came from."""

from collections.abc import Sequence
from importlib.metadata import distribution
from typing import NamedTuple

from outgas_fmus.compile import compiler


class Licence(NamedTuple):
    file: str
    covers: str
    text: str


CPPFMU = """\
pythonfmu's binary contains CPPFMU, copyright SINTEF Ocean, under the Mozilla Public License 2.0
(https://mozilla.org/MPL/2.0/). Its source is part of https://github.com/NTNU-IHB/PythonFMU.
"""


def _installed(package: str, path: str = "LICENSE") -> str:
    """Wheels keep licences in their metadata, and older ones with no folder for them."""
    found = distribution(package)
    text = found.read_text(f"licenses/{path}") or found.read_text(path)
    return text or f"This text was not installed. It is the file {path} of {package} {found.version}.\n"


def _fmi_headers(fmi: int) -> str:
    header = (compiler.fmi_headers() / f"fmi{fmi}Functions.h").read_text(encoding="utf-8")
    start = header.index("Copyright")
    return header[start : header.index("*/", start)]


def _zig(windows: bool) -> list[Licence]:
    """Its linker adds its own versions of some of C's functions, and on Windows the code that starts a DLL."""
    parts = [
        ("zig", "Zig's run-time functions, in binaries/", "LICENSE"),
        ("musl", "Those of them that come from musl, such as exp and log", "lib/libc/musl/COPYRIGHT"),
    ]
    if windows:
        parts.append(("mingw-w64", "The run-time code of mingw-w64, in the Windows DLL", "lib/libc/mingw/COPYING"))
    return [Licence(name, covers, _installed("ziglang", f"ziglang/{path}")) for name, covers, path in parts]


def licence_files(fmi: int, native: bool, platforms: Sequence[str]) -> dict[str, bytes]:
    """Both versions of FMI name `license.txt` as the entry point."""
    others = [Licence("fmi", "The FMI standard's headers, with which the binaries were compiled", _fmi_headers(fmi))]
    if not native:
        others.append(Licence("pythonfmu", "pythonfmu, in binaries/ and resources/pythonfmu/", _installed("pythonfmu")))
        others.append(Licence("cppfmu", "CPPFMU, in pythonfmu's binary", CPPFMU))
    if platforms:
        others += _zig("windows" in platforms)
    elif compiler.host().command == compiler.ZIG:
        others += _zig(compiler.host().suffix == ".dll")
    entry = (
        "outgas wrote this FMU. Its solver and its built-in units have the licence below; a unit of your own keeps yours.\n\n"
        + _installed("outgas")
        + "\nOther people's work in this FMU:\n\n"
        + "".join(f"{other.file + '.txt':15}{other.covers}\n" for other in others)
    )
    texts = {"license": entry} | {other.file: other.text for other in others}
    return {f"documentation/licenses/{name}.txt": text.encode() for name, text in texts.items()}
