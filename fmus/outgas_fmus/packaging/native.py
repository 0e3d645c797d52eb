"""The files of an FMU that needs no Python: binaries for each platform, C sources and a page about it."""

import struct
import sys
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from outgas_fmus.compile import compiler
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.description import describe, describe_sources
from outgas_fmus.packaging.licences import licence_files
from outgas_fmus.packaging.terminals import terminals
from outgas_units.core.errors import InputError, nearest


class Platform(NamedTuple):
    folder: str
    """That of FMI 2, which has one for all 64-bit processors."""
    suffix: str
    targets: dict[str, str]
    """zig's, by their folders in FMI 3."""


PLATFORMS = {
    "linux": Platform("linux64", ".so", {"x86_64-linux": "x86_64-linux-gnu.2.17"}),
    "windows": Platform("win64", ".dll", {"x86_64-windows": "x86_64-windows-gnu"}),
    "macos": Platform(
        "darwin64", ".dylib", {"x86_64-darwin": "x86_64-macos.11.0", "aarch64-darwin": "aarch64-macos.11.0"}
    ),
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
        chosen = (v for v in build.variables if ("input" if v.name in build.driven else v.role) in roles)
        return [(v.name, f"{v.start:.7g}", v.unit, v.description) for v in chosen]

    sources = {name: build.sources.get(name, parameter.source) for name, parameter in build.model.parameters.items()}
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(build.name)}</title>'
        "<style>body{font:15px sans-serif;margin:2em}td,th{padding:.15em .8em;text-align:left}"
        "tr:nth-child(even){background:#f3f3f3}</style>\n"
        f"<h1>{escape(build.name)}</h1><p>{escape(build.model.description)}. Built by outgas for FMI {build.fmi}.0; "
        'see the <a href="licenses/license.txt">licences</a>.</p>\n'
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


def _host_tuple() -> str:
    """Such as `aarch64-linux`."""
    from fmpy import platform_tuple

    return str(platform_tuple)


def _binaries(build: Build, platforms: Sequence[str]) -> dict[str, bytes]:
    if not platforms:
        host = compiler.host()
        folder = PLATFORMS[HOST].folder if build.fmi == 2 else _host_tuple()
        return {f"binaries/{folder}/{build.identifier}{host.suffix}": build.library(host).read_bytes()}
    files: dict[str, bytes] = {}
    for platform in platforms:
        shared, suffix, targets = PLATFORMS[platform]
        built = {
            folder: build.library(compiler.Toolchain((*compiler.ZIG, "-target", target), suffix)).read_bytes()
            for folder, target in targets.items()
        }
        if build.fmi == 2:
            first, *others = built.values()
            built = {shared: universal([first, *others]) if others else first}
        files |= {f"binaries/{folder}/{build.identifier}{suffix}": content for folder, content in built.items()}
    return files


def descriptions(build: Build, source_files: Sequence[str]) -> dict[str, bytes]:
    """The XML files, which need no compiler."""
    files = {"modelDescription.xml": describe(build, source_files)}
    if build.fmi == 3:
        files["sources/buildDescription.xml"] = describe_sources(build, source_files)
        if build.model.inlets or build.model.outlets:
            files["terminalsAndIcons/terminalsAndIcons.xml"] = terminals(build.model)
    return files


def native_files(build: Build, platforms: Sequence[str] = ()) -> dict[str, bytes]:
    """With no platforms named, the binary is for this machine, from its own compiler."""
    sources = build.c_sources()
    return {
        **{f"sources/{name}": content for name, content in sources.items()},
        **descriptions(build, sorted(name for name in sources if name.endswith(".c"))),
        **_binaries(build, platforms),
        **licence_files(build.fmi, True, platforms),
        "documentation/index.html": _page(build),
    }
