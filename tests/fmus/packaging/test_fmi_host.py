"""FMUs in a process that has no Python, and on other platforms."""

import math
import os
import re
import shutil
import struct
import subprocess
import sys
import zipfile

import fmpy
import pytest
from fmi_tools import HERE, lag_fmu, urban, variables

from outgas_fmus.compile import compiler
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.package import fmu_files
from outgas_orchestrator.scenario.scenario import load
from support import ROOT, lag

STRICT = ("-std=c99", "-Wall", "-Wextra", "-Werror", "-O1", "-I", compiler.fmi_headers())
LAG = ("u", 3, ["x"])
LAG_AFTER_SIX_HOURS = 3 * (1 - math.exp(-0.25))
REACTOR = ("inlet.Q", 30000, ["outlet.S_NH", "outlet.S_NO3", "outlet.S_O", "gas.N2O", "gas_mean.N2O", "gas_mean.CH4"])


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"needs {tool}")


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def rows(printed):
    return [[float(word) for word in line.split()] for line in printed.splitlines()]


def arguments(folder, case, runs=2, binary="binaries/linux64/*.so"):
    (name, value, outputs), known = case, variables(folder)
    (library,) = folder.glob(binary)
    guid = fmpy.read_model_description(folder, validate=False).guid
    references = [known[output].valueReference for output in outputs]
    return library, guid, (folder / "resources").as_uri(), runs, known[name].valueReference, value, *references


def unzipped(path, folder):
    with zipfile.ZipFile(path) as zipped:
        zipped.extractall(folder)
    return folder


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    path = tmp_path_factory.mktemp("host") / "host"
    call(*compiler.host().command, *STRICT, HERE / "host.c", "-ldl", "-o", path)
    return path


def test_a_native_fmu_runs_twice_with_an_empty_environment(host, tmp_path):
    first, second = rows(call(host, *arguments(unzipped(lag_fmu("native"), tmp_path), LAG), env={}))
    assert first == second == pytest.approx([LAG_AFTER_SIX_HOURS], rel=1e-6)


@needs("valgrind")
def test_the_reactor_is_clean_under_valgrind(host, tmp_path):
    checks = ("--error-exitcode=9", "--leak-check=full", "--errors-for-leak-kinds=definite,indirect,possible")
    folder = unzipped(urban("native")["reactor"], tmp_path)
    first, second = rows(call("valgrind", "-q", *checks, host, *arguments(folder, REACTOR)))
    assert first == second


@needs("valgrind")
def test_a_python_host_ends_without_pythonfmu_touching_freed_memory(tmp_path):
    # The fault aborts a process only now and then, but valgrind sees it every time.
    code = """if True:
        import ctypes, sys
        library, guid, resources = sys.argv[1:]
        fmu, callbacks = ctypes.CDLL(library), (ctypes.c_void_p * 5)()
        fmu.fmi2Instantiate.restype = ctypes.c_void_p
        instance = fmu.fmi2Instantiate(b"lag", 1, guid.encode(), resources.encode(), callbacks, 0, 0)
        assert instance
        fmu.fmi2FreeInstance(ctypes.c_void_p(instance))
    """
    given = arguments(unzipped(lag_fmu("pythonfmu"), tmp_path), LAG)[:3]
    report = call("valgrind", "--log-fd=1", "--undef-value-errors=no", sys.executable, "-c", code, *given)
    assert "ERROR SUMMARY" in report and "finalizePythonInterpreter" not in report


def test_the_documented_recipe_runs_a_pythonfmu_fmu(host, tmp_path):
    given = arguments(unzipped(lag_fmu("pythonfmu"), tmp_path), LAG)
    with pytest.raises(AssertionError, match="undefined symbol"):
        call(host, *given, env={})
    (recipe,) = re.findall(r"```sh\n([^`]*LD_PRELOAD[^`]*)```", (ROOT / "docs/fmi.md").read_text())
    script = recipe.replace("your-importer fmu/reactor.fmu", '"$@"')
    env = {"PATH": os.defpath, "VIRTUAL_ENV": sys.prefix}
    first, second = rows(call("sh", "-ec", script, "sh", host, *given, env=env))
    assert first == second == pytest.approx([LAG_AFTER_SIX_HOURS], rel=1e-6)


def test_the_sources_compile_with_only_the_standards_headers(host, tmp_path):
    folder = unzipped(lag_fmu("native"), tmp_path / "lag")
    shutil.rmtree(folder / "binaries")
    listed = fmpy.read_model_description(folder).buildConfigurations[0].sourceFileSets[0].sourceFiles
    flags = ("-std=c99", "-Wall", "-Werror", "-shared", "-fPIC", "-I", compiler.fmi_headers())
    call(*compiler.host().command, *flags, *listed, "-lm", "-o", folder / "own.so", cwd=folder / "sources")
    (found,) = rows(call(host, *arguments(folder, LAG, 1, "own.so")))
    assert found == pytest.approx([LAG_AFTER_SIX_HOURS], rel=1e-6)


@needs("wine")
def test_the_windows_reactor_agrees_with_linux_under_wine(host, tmp_path):
    unit = load("urban", None, {}, True).plant.units["reactor"]
    folder = tmp_path / "reactor"
    for name, content in fmu_files(Build(unit.model, "reactor", unit.values), True, ["linux", "windows"]).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    call(*compiler.ZIG, "-target", "x86_64-windows-gnu", *STRICT, "-s", HERE / "host.c", "-o", tmp_path / "host.exe")
    library, *rest = arguments(folder, REACTOR, binary="binaries/win64/*.dll")
    prefix = tmp_path / "wine"
    env = os.environ | {"WINEPREFIX": str(prefix), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml="}
    try:
        first, second = rows(call("wine", tmp_path / "host.exe", library.name, *rest, cwd=library.parent, env=env))
    finally:
        shutil.rmtree(prefix, ignore_errors=True)  # 700 MB
    (linux,) = rows(call(host, *arguments(folder, REACTOR, 1)))
    assert all(linux) and first == second == pytest.approx(linux, rel=1e-6)


def test_the_macos_binary_is_a_universal_library_of_two_slices():
    files = fmu_files(Build(lag(), "lag"), True, ["macos"])
    (content,) = (content for name, content in files.items() if re.fullmatch(r"binaries/darwin64/\w+\.dylib", name))
    assert struct.unpack_from(">II", content) == (0xCAFEBABE, 2)
    end = 48
    for position, processor in ((8, 0x01000007), (28, 0x0100000C)):  # x86_64, arm64
        kind, subtype, offset, size, alignment = struct.unpack_from(">5I", content, position)
        assert kind == processor and offset >= end and offset % 2**alignment == 0 and alignment >= 14
        # A 64-bit Mach-O header, of file type 6: a dynamic library.
        assert struct.unpack_from("<4I", content, offset) == (0xFEEDFACF, kind, subtype, 6)
        end = offset + size
        assert b"_fmi2DoStep\0" in content[offset:end] and b"_fmi2GetDerivatives\0" in content[offset:end]
    assert end == len(content)
