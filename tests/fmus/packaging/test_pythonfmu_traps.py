"""pythonfmu can crash its importer, or silently run the wrong model. Each case runs in a process of its own."""

import math
import os
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest
from fmi_tools import urban

from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.archives import archive
from outgas_fmus.packaging.package import fmu_files, unpacked
from support import ROOT, lag, python

PRELUDE = """
import sys, fmpy
from fmpy.fmi2 import FMU2Slave
from fmpy.fmi1 import FMICallException

def load(path, begin=True):
    description = fmpy.read_model_description(path)
    fmu = FMU2Slave(guid=description.guid, modelIdentifier=description.coSimulation.modelIdentifier, unzipDirectory=fmpy.extract(path))
    fmu.vr = {v.name: v.valueReference for v in description.modelVariables}
    fmu.instantiate(loggingOn=True)
    if begin:
        fmu.setupExperiment(startTime=0, tolerance=1e-8)
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
    return fmu
"""


@pytest.fixture(scope="module")
def fmus(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmus")
    for name, gain in (("one", 1.0), ("three", 3.0)):
        (folder / f"{name}.fmu").write_bytes(archive(fmu_files(Build(lag(gain), "lag"))))
    return folder / "one.fmu", folder / "three.fmu"


def test_two_fmus_of_one_name_each_run_their_own_equations(fmus):
    code = """
units = [load(path) for path in sys.argv[1:]]
for fmu in units:
    fmu.doStep(0, 86400)
    print(fmu.getReal([fmu.vr["x"]])[0])
"""
    found = [float(word) for word in python(PRELUDE + code, *fmus).split()]
    assert found == pytest.approx([1 - 1 / math.e, 3 - 3 / math.e], rel=1e-6)


def test_fmus_of_one_identifier_each_run_their_own_values_and_their_own_release(fmus, tmp_path, monkeypatch):
    quick = fmu_files(Build(lag(), "lag", {"k": 2}))
    monkeypatch.setattr("outgas_fmus.compile.build.version", lambda _: "99.0")
    newer = fmu_files(Build(lag(), "lag"))
    script = f"resources/{newer['resources/slavemodule.txt'].decode()}.py"
    newer[script] = newer[script].replace(b"[self.failure] *", b"['newer'] *")
    for name, files in (("quick", quick), ("newer", newer)):
        (tmp_path / f"{name}.fmu").write_bytes(archive(files))
    code = """
units = [load(path) for path in sys.argv[1:]]
assert len({fmu.modelIdentifier for fmu in units}) == 1
for fmu in units:
    fmu.doStep(0, 86400)
    print(round(fmu.getReal([fmu.vr["x"]])[0], 5), fmu.getString([0])[0].decode())
"""
    printed = python(PRELUDE + code, fmus[0], tmp_path / "quick.fmu", tmp_path / "newer.fmu")
    assert printed.split() == [f"{1 - math.exp(-k):.5f}" for k in (1, 2, 1)] + ["newer"]


def test_a_water_input_is_clamped_or_refused_with_its_cause():
    code = """
for name, value in (("inlet.Q", -1e-9), ("inlet.Q", -20939), ("inlet.T", 288.15)):
    fmu = load(sys.argv[1])
    fmu.setReal([fmu.vr[name]], [value])
    try:
        fmu.doStep(0, 60)
        print("status 0", fmu.getReal([fmu.vr[name]]))
    except FMICallException as error:
        print("status", error.status, fmu.getString([0])[0].decode())
"""
    printed = python(PRELUDE + code, urban("pythonfmu")["primary"])
    taken, flow, temperature = (line for line in printed.splitlines() if line.startswith("status"))
    assert taken == "status 0 [0.0]" and "flows here are positive" in flow and "looks like kelvin" in temperature


def test_many_instantiations_work_and_leave_the_search_path_alone(fmus):
    code = """
fmu = load(sys.argv[1])
before = list(sys.path)
for _ in range(200):
    fmu.fmi2FreeInstance(fmu.component)
    fmu.instantiate()
assert sys.path == before and not any("resources" in entry for entry in sys.path), sys.path
"""
    python(PRELUDE + code, fmus[0])


@pytest.mark.parametrize(
    ("misuse", "reason"),
    [
        ("fmu.setReal([fmu.vr['u']], [float('nan')])", "u = nan is not between"),
        ("fmu.setReal([fmu.vr['offset']], [11])", "offset = 11 is not between -10 and 10"),
        ("fmu.setReal([fmu.vr['k']], [2])", "k cannot be set after initialisation"),
        ("fmu.setReal([fmu.vr['out.y']], [2])", "out.y is calculated"),
        ("fmu.getReal([4000000000])", "no real variable"),
        ("fmu.getInteger([0]); fmu.setBoolean([0], [True])", "no integer or boolean"),
        ("time = 60", "starts at 60 s, but the last one ended at 0 s"),
        ("size = -1", "step size must be above zero"),
        ("fmu = load(sys.argv[1], begin=False)", "may not be called before initialisation"),
    ],
)
def test_misuse_ends_the_run_with_a_reason_and_no_fatal_error(fmus, misuse, reason):
    code = f"""
for _ in range(3):
    fmu, time, size = load(sys.argv[1]), 0, 60
    {misuse}
    try:
        fmu.doStep(time, size)
    except FMICallException as error:
        print("status", error.status, "reason:", fmu.getString([fmu.vr["failure"]])[0].decode())
    fmu.fmi2FreeInstance(fmu.component)
"""
    printed = python(PRELUDE + code, fmus[0])
    assert [reason in line for line in printed.splitlines() if line.startswith("status 2")] == [True] * 3
    assert reason in printed.partition("status 2")[0], "the reason is logged too"


def test_a_message_full_of_percent_signs_is_logged_as_it_is(fmus, tmp_path):
    with zipfile.ZipFile(fmus[0]) as zipped:
        files = {name: zipped.read(name) for name in zipped.namelist()}
    files["resources/unit.json"] = files["resources/unit.json"].replace(b'"unit.', b'"95% done, 3%s %n solids.')
    (tmp_path / "broken.fmu").write_bytes(archive(files))
    assert "95% done, 3%s %n solids" in python(PRELUDE + "load(sys.argv[1])", tmp_path / "broken.fmu")


def test_the_master_loads_an_fmu_from_a_path_with_accents(tmp_path):
    folder = shutil.copytree(unpacked(Build(lag(), "lag")), tmp_path / "Kläranlage 100%" / "lag")
    code = """
    import sys, pathlib
    from outgas_orchestrator.master.importer import Instance
    unit = Instance("lag", pathlib.Path(sys.argv[1]))
    unit.begin(0, None, {}, {"u": 4})
    print(unit.get(["twice_u"])["twice_u"])
    unit.close()
    """
    assert float(python(code, folder)) == 8


def test_start_values_keep_every_digit():
    assert b'start="0.30000000000000004"' in fmu_files(Build(lag(), "lag", {"k": 0.1 + 0.2}))["modelDescription.xml"]


BUILD = """
import hashlib
from outgas_fmus.packaging.archives import archive
from outgas_fmus.compile.build import Build
from outgas_fmus.packaging.package import fmu_files
from support import lag
print(hashlib.sha256(archive(fmu_files(Build(lag(), "lag")))).hexdigest())
"""


def in_cache(folder):
    return os.environ | {"OUTGAS_CACHE": str(folder), "PYTHONPATH": str(ROOT / "tests")}


def test_builds_at_once_share_one_cache_and_repeat_byte_for_byte(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        digests = set(pool.map(lambda _: python(BUILD, env=in_cache(tmp_path)), range(3)))
    assert digests == {python(BUILD, env=in_cache(os.environ["OUTGAS_CACHE"]))}

    (library,) = tmp_path.glob("library-*/unit.*")
    library.write_bytes(library.read_bytes()[:1000])
    assert {python(BUILD, env=in_cache(tmp_path))} == digests, "a damaged entry is built again"
