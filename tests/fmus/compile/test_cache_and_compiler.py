import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from outgas_fmus.compile import cache, compiler
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.package import fmu_files, unpacked
from outgas_units.core.errors import SimulationError
from support import lag, python, write


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("OUTGAS_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CC", raising=False)


@pytest.mark.parametrize(("name", "damage"), [("unit.so", bytes(6)), (cache.MANIFEST, b"{}"), (cache.MANIFEST, b"[]")])
def test_a_damaged_entry_of_the_right_size_is_built_again(own_cache, name, damage):
    built = []

    def fill(folder):
        built.append((folder / "unit.so").write_bytes(b"binary"))

    (cache.entry("entry", fill) / name).write_bytes(damage)
    assert [(cache.entry("entry", fill) / "unit.so").read_bytes() for _ in range(2)] == [b"binary"] * 2 and len(
        built
    ) == 2


def stub_compiler(folder, says):
    Path(write(folder / "cc", f"#!/bin/sh\necho '{says}' >&2\nexit 1\n")).chmod(0o755)
    return str(folder / "cc")


def test_a_cc_that_cannot_compile_gives_way_to_zig(own_cache, tmp_path, monkeypatch):
    stub_compiler(tmp_path, "xcode-select: note: No developer tools were found")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    source = write(tmp_path / "twice.c", '__attribute__((visibility("default"))) int twice(int x) { return 2 * x; }\n')
    assert compiler.host().command == compiler.ZIG
    assert (
        python("import ctypes, sys; print(ctypes.CDLL(sys.argv[1]).twice(21))", compiler.standalone(source)) == "42\n"
    )


def test_a_full_disk_is_not_called_a_fault_of_the_compiler(own_cache, tmp_path, monkeypatch):
    says = "internal compiler error: File size limit exceeded signal terminated program cc1. Please submit a full bug report"
    monkeypatch.setenv("CC", stub_compiler(tmp_path, says))
    with pytest.raises(
        SimulationError, match=r"^cannot build in the cache .*: File size limit exceeded\. Set OUTGAS_CACHE"
    ):
        compiler.standalone(write(tmp_path / "empty.c", ""))


def test_another_processor_gets_its_own_unpacked_fmu(monkeypatch):
    here = unpacked(Build(lag(), "lag"), True)
    monkeypatch.setattr("platform.machine", lambda: "another")
    assert unpacked(Build(lag(), "lag"), True) != here


def test_packing_on_several_threads_leaves_the_import_path_alone(monkeypatch):
    """Another thread that walks `sys.path` while it changes can miss an installed package."""
    # A tuple cannot be changed, not even for a moment.
    monkeypatch.setattr(sys, "path", tuple(sys.path))
    builds = [Build(lag(), "lag", {"k": k}) for k in (1, 2, 3, 4)]
    with ThreadPoolExecutor(4) as pool:
        for build, files in zip(builds, pool.map(fmu_files, builds), strict=True):
            assert f"resources/{build.identifier}_{build.guid[:8]}.py" in files
