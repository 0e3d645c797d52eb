"""The files of an FMU that needs no Python: binaries for each platform, C sources and a page about it."""

import struct
import sys
from collections.abc import Sequence
from html import escape

from outgas_fmus.codegen.c_files import variables_c
from outgas_fmus.compile import compiler
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.description import describe
from outgas_units.core.errors import InputError, nearest

PLATFORMS = {
    "linux": ("linux64", ".so", ["x86_64-linux-gnu.2.17"]),
    "windows": ("win64", ".dll", ["x86_64-windows-gnu"]),
    # FMI 2 has one folder for both kinds of Mac.
    "macos": ("darwin64", ".dylib", ["x86_64-macos.11.0", "aarch64-macos.11.0"]),
}
HOST = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
PAGE_SIZE_BITS = 14


def check_platforms(names: Sequence[str]) -> list[str]:
    for name in names:
        if name not in ("all", *PLATFORMS):
            raise InputError(f"--platforms: unknown platform {name!r}; {nearest(name, ['all', *PLATFORMS])}")
    return [name for name in PLATFORMS if name in names or "all" in names]


def universal(slices: Sequence[bytes]) -> bytes:
    """Several Mach-O libraries as one."""
    page = 1 << PAGE_SIZE_BITS
    header, body = struct.pack(">II", 0xCAFEBABE, len(slices)), b""
    for content in slices:
        body += bytes(-len(body) % page)
        header += struct.pack(
            ">5I", *struct.unpack_from("<II", content, 4), page + len(body), len(content), PAGE_SIZE_BITS
        )
        body += content
    return header.ljust(page, b"\0") + body


def _page(build: Build) -> bytes:
    def table(title: str, header: Sequence[str], rows: list[Sequence[object]]) -> str:
        cells = "".join("<tr>" + "".join(f"<td>{escape(str(cell))}" for cell in row) + "\n" for row in rows)
        return (
            f"<h2>{title}</h2><table><tr>{''.join(f'<th>{name}' for name in header)}\n{cells}</table>\n" if rows else ""
        )

    def listed(*roles: str) -> list[Sequence[object]]:
        return [(v.name, f"{v.start:.7g}", v.unit, v.description) for v in build.variables if v.role in roles]

    sources = {name: build.sources.get(name, parameter.source) for name, parameter in build.model.parameters.items()}
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(build.name)}</title>'
        "<style>body{font:15px sans-serif;margin:2em}td,th{padding:.15em .8em;text-align:left}"
        "tr:nth-child(even){background:#f3f3f3}</style>\n"
        f"<h1>{escape(build.name)}</h1><p>{escape(build.model.description)}. Built by outgas; MIT licence.</p>\n"
        "<p>Time is in seconds. In Co-Simulation, <code>x_mean.y</code> is the mean of <code>x.y</code> over the last step, "
        "weighted by flow for a concentration; in Model Exchange the two are equal.</p>\n"
        + table(
            "Parameters",
            ("Name", "Value", "Unit", "Meaning", "Source"),
            [(*row, sources[str(row[0])]) for row in listed("parameter")],
        )
        + table("Inputs", ("Name", "Start", "Unit", "Meaning"), listed("input"))
        + table(
            "Outputs",
            ("Name", "Unit", "Meaning"),
            [(name, unit, about) for name, _, unit, about in listed("output", "mean")],
        )
        + table("States", ("Name", "Start", "Unit", "Meaning"), listed("state"))
    ).encode()


def native_files(build: Build, platforms: Sequence[str] = ()) -> dict[str, bytes]:
    """With no platforms named, the binary is for this machine, from its own compiler."""
    sources = {path.name: path.read_bytes() for path in compiler.CORE.glob("*.[ch]")}
    sources["equations.c"] = build.source().read_bytes()
    sources["variables.c"] = variables_c(build.variables, build.guid).encode()
    files = {f"sources/{name}": content for name, content in sources.items()}
    files["modelDescription.xml"] = describe(build, sorted(name for name in sources if name.endswith(".c")))
    files["documentation/index.html"] = _page(build)
    for platform in platforms or [HOST]:
        folder, suffix, targets = PLATFORMS[platform]
        toolchains = [compiler.Toolchain((*compiler.ZIG, "-target", target), suffix) for target in targets]
        binaries = [
            build.library(toolchain).read_bytes() for toolchain in (toolchains if platforms else [compiler.host()])
        ]
        files[f"binaries/{folder}/{build.identifier}{suffix}"] = (
            universal(binaries) if len(binaries) > 1 else binaries[0]
        )
    return files
