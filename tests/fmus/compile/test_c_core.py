"""The C core under both versions of FMI. Expected values are the lag's closed form, x = gain u (1 - exp(-k t))."""

import ctypes
import math
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import casadi as ca
import pytest
from c_api import DAY, ERROR, OK, Unit, lag_build, reals, room
from fmpy.build import build_platform_binary

from outgas_fmus.compile import compiler
from outgas_fmus.compile.build import Build
from outgas_fmus.compile.core import HIDDEN, STEP_SIZE
from outgas_fmus.packaging.package import unpacked
from outgas_units.core.model import Model
from outgas_units.treatment.digester import digester
from support import lag

BOTH = pytest.mark.parametrize("fmi", [2, 3])
STRICT = (*compiler.FLAGS, "-Wextra", "-Wno-unused-parameter", "-Werror")
RISE = 1 - 1 / math.e
# FMPy's copy of the FMI 2 header ignores the prefix. This puts back what the standard's does.
STANDARD_HEADER = """
#include "{fmpy}/fmi2Functions.h"
#undef fmi2FullName
#define PASTE(a, b) a##b
#define EXPANDED(a, b) PASTE(a, b)
#define fmi2FullName(name) EXPANDED(FMI2_FUNCTION_PREFIX, name)
"""


def call(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def written(build, folder):
    """The files to compile."""
    folder.mkdir()
    for name, content in build.c_sources().items():
        (folder / name).write_bytes(content)
    return sorted(folder.glob("*.c"))


@pytest.mark.parametrize("command", [compiler.host().command, compiler.ZIG], ids=["host", "zig"])
def test_the_c_compiles_without_warnings(command, tmp_path):
    sources = [*written(Build(digester(), "digester", fmi=3), tmp_path / "sources"), compiler.CORE / "fmi2.c"]
    for source in sources:
        call(*command, *STRICT, "-I", compiler.fmi_headers(), "-c", source, "-o", tmp_path / "code.o")


@BOTH
def test_the_sources_of_two_fmus_link_into_one_program(fmi, tmp_path):
    builds = {"ONE": Build(lag(), "one", fmi=fmi), "THREE": Build(lag(3.0), "three", {"k": 2}, fmi=fmi)}
    (tmp_path / "fmi2Functions.h").write_text(STANDARD_HEADER.format(fmpy=compiler.fmi_headers().as_posix()))
    given = [f"-DFMI={fmi}", "-I", tmp_path, "-I", compiler.fmi_headers(), Path(__file__).with_name("linked.c")]
    for name, build in builds.items():
        given += [f"-D{name}={build.identifier}_", f'-D{name}_GUID="{build.guid}"', *written(build, tmp_path / name)]
    call(*compiler.host().command, *STRICT, *given, "-lm", "-o", tmp_path / "linked")
    checked = ("valgrind", "-q", "--error-exitcode=9", "--leak-check=full") if shutil.which("valgrind") else ()
    found = [float(word) for word in call(*checked, tmp_path / "linked").split()]
    assert found == pytest.approx([RISE, 3 * (1 - math.exp(-2))], rel=1e-6)


@BOTH
def test_fmpy_rebuilds_a_working_binary_from_the_sources(fmi, tmp_path, monkeypatch):
    folder = shutil.copytree(unpacked(lag_build(fmi), native=True), tmp_path / "lag")
    shutil.rmtree(folder / "binaries")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    build_platform_binary(folder, configuration="Debug")
    (library,) = folder.glob("binaries/*/*")
    unit = Unit(lag_build(fmi), library=library).begin()
    assert unit.step(0, DAY) == OK and unit["x"] == pytest.approx(RISE, rel=1e-6)


def test_a_number_or_the_fmi_version_changes_neither_the_equations_nor_the_identifier(monkeypatch):
    plain = Build(digester(), "digester")
    builds = [plain, replace(plain, values={"V_liq": 10.0}), replace(plain, fmi=3)]
    guids = {build.guid for build in builds}
    identifier = plain.identifier
    monkeypatch.setattr("outgas_fmus.compile.build.version", lambda _: "99.0")
    builds.append(replace(plain))
    assert {(build.key, build.identifier) for build in builds} == {(plain.key, identifier)}
    assert len(guids | {builds[-1].guid}) == 4
    assert identifier not in (replace(plain, name="other").identifier, replace(plain, model=lag()).identifier)


@BOTH
def test_the_nominals_are_the_sizes_at_the_start(fmi):
    build = Build(lag(), "lag", {"x": -320, "k": 0, "u": 0.04}, fmi=fmi)
    sizes = {"k": 1, "offset": 1, "u": 0.04, "x": 300, "der(x)": 0.003, "out.y": 300, "twice_u": 0.08}
    assert {v.name: v.nominal for v in build.variables} == sizes | {"out_mean.y": 300}
    for each, expected in ((build, 300), (lag_build(fmi), 1e-3)):
        found = reals(0)
        assert Unit(each, exchange=True).begin()("GetNominalsOfContinuousStates", found, 1) == OK
        assert found[0] == expected


def test_both_versions_give_the_same_digits_and_go_on_from_a_step_size():
    two, three, later = Unit(lag_build(2)).begin(), Unit(lag_build(3)).begin(), Unit(lag_build(3))
    assert two.step(0, DAY) == three.step(0, DAY) == OK
    assert two["x"] == three["x"] == pytest.approx(RISE, rel=1e-6)
    assert later.set({"x": three["x"], HIDDEN[STEP_SIZE]: three[HIDDEN[STEP_SIZE]]}) == OK
    assert later.begin(DAY).step(DAY, DAY) == three.step(DAY, DAY) == OK
    assert later["x"] == three["x"] and later[len(later.references)] == 2 * DAY


def test_a_serialised_state_of_fmi_3_moves_only_to_its_own_fmu():
    unit, state, size, content = Unit(lag_build(3)).begin(), ctypes.c_void_p(), ctypes.c_size_t(), room()
    assert unit.step(0, DAY) == unit("GetFMUState", ctypes.byref(state)) == OK
    assert unit("SerializedFMUStateSize", state, ctypes.byref(size)) == OK and size.value <= len(content)
    assert unit("SerializeFMUState", state, content, size) == unit("FreeFMUState", ctypes.byref(state)) == OK
    same, other = Unit(lag_build(3)), Unit(Build(lag(3.0), "three", {"k": 2}, fmi=3))
    assert same("DeserializeFMUState", content, size, ctypes.byref(state)) == OK
    assert other("SetFMUState", state) == ERROR and "not saved by this FMU" in other.failure
    assert same("SetFMUState", state) == same("FreeFMUState", ctypes.byref(state)) == same.step(DAY, DAY) == OK
    assert same["x"] == pytest.approx(1 - math.exp(-2), rel=1e-6)


@BOTH
def test_a_switch_that_moves_between_events_asks_for_an_event(fmi):
    m = Model("timer", "Switches once")
    day = m.input("day", 1.0, "d", "When")
    m.der(m.state("x", 0.0, "d", "Time since"), m.clock > day)
    m.switches.append(ca.if_else(m.clock > day, ca.inf, day))
    unit, event = Unit(Build(m, "timer", fmi=fmi), exchange=True).begin(), ctypes.c_int()
    assert unit("CompletedIntegratorStep", True, ctypes.byref(event), room()) == OK and not event.value
    assert unit.set({"day": 0.5}) == unit("CompletedIntegratorStep", True, ctypes.byref(event), room()) == OK
    assert event.value and unit("EnterEventMode") == OK and unit.update() == DAY / 2
    assert unit("EnterContinuousTimeMode") == unit("SetTime", DAY / 2) == unit("EnterEventMode") == OK
    assert unit.update() is None and unit["der(x)"] == 1 / DAY
