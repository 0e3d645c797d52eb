import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import outgas
from outgas_fmus.packaging.archives import archive
from outgas_orchestrator.stepcheck import headlines
from support import EXAMPLES, outgas_command

UNITS = (
    "sewer",
    "bypass",
    "primary",
    "reactor",
    "settler",
    "thickener",
    "digester",
    "dewatering",
    "storage",
    "accountant",
)


def pack(script, tool="pythonfmu"):
    subprocess.run([sys.executable, "-m", tool, "build", "-f", script.name], cwd=script.parent, check=True)
    return next(script.parent.glob("*.fmu"))


def edited(fmu, edit):
    with zipfile.ZipFile(fmu) as zipped:
        files = {name: zipped.read(name) for name in zipped.namelist()}
    edit(files)
    fmu.write_bytes(archive(files))


def replace_in_description(old, new):
    return lambda files: files.update({"modelDescription.xml": files["modelDescription.xml"].replace(old, new)})


def test_each_unit_can_be_swapped_for_its_own_export(tmp_path):
    paths = outgas.build("urban", out=tmp_path)
    expected = headlines(outgas.run("urban", days=1).summary)
    for unit in UNITS:
        summary = outgas.run("urban", days=1, swap={unit: paths[unit]}).summary
        assert headlines(summary) == pytest.approx(expected, rel=1e-3, abs=1e-9), unit
        assert max(balance["residual"] for balance in summary["balances"].values()) < 1e-6, unit
    assert "reactor.not_itemised" not in outgas.steady(swap={"reactor": paths["reactor"]}).balances.index


def test_fmus_as_the_first_release_wrote_them_still_swap_in(tmp_path):
    """Its sewer gave k_sediment no unit, and its accountant had neither the energy nor the indirect N2O from land."""
    paths = outgas.build("urban", out=tmp_path, native=True)
    edited(paths["sewer"], replace_in_description(b'unit="gCH4/(m2.d)"', b'unit="1"'))
    for name in (b"nitrogen_lost_from_land", b"power_bought", b"flare_frac"):
        edited(paths["accountant"], replace_in_description(name, b"other_" + name))
    swap = {unit: paths[unit] for unit in ("sewer", "accountant")}
    summary = outgas.run("urban", days=0.25, engine="native", swap=swap, out=tmp_path / "out").summary
    assert [line["source"] for line in summary["emissions"]["lines"] if not line["modelled"]] == [
        "nitrogen lost from land"
    ]
    assert summary["emissions"]["by_scope"]["1"]["CH4"] > 1000


# A splitter in the manner of a Modelica library: ASM1's names, SI units, a tenth of the flow and half the solids below.
ASM1_SPLITTER = """
from xml.etree.ElementTree import fromstring
from pythonfmu import Fmi2Causality as C, Fmi2Slave, Real
UNITS = dict.fromkeys("SI SS XI XS XBH XBA XP SO SNO SNH SND XND".split(), "kg/m3") | {"Q": "m3/s", "T": "K", "SALK": "mol/m3"}
class Splitter(Fmi2Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.u, self.time = dict.fromkeys(UNITS, 0.0), -1e9
        for n in UNITS:
            self.register_variable(Real("in_" + n, causality=C.input, getter=lambda n=n: self.u[n], setter=lambda v, n=n: self.u.update({n: v})))
            for port, share in (("top_", 0.9), ("bottom_", 0.1)):
                factor = share if n == "Q" else 0.5 / share if n[0] == "X" else 1
                self.register_variable(Real(port + n, causality=C.output, getter=lambda n=n, factor=factor: self.output(n, factor)))
        self.register_variable(Real("P", causality=C.output, getter=lambda: 1e6 * self.u["Q"] * (self.u["T"] > 273)))
    def output(self, n, factor):
        return factor * self.u[n]
    def do_step(self, time, size):
        self.time = time
        return True
    def to_xml(self, options={}):
        root = super().to_xml(options)
        root.insert(1, fromstring('<UnitDefinitions><Unit name="W"><BaseUnit kg="1" m="2" s="-3"/></Unit><Unit name="m3/s"><BaseUnit m="3" s="-1"/></Unit><Unit name="kg/m3"><BaseUnit kg="1" m="-3"/></Unit></UnitDefinitions>'))
        for variable in root.iter("ScalarVariable"):
            variable[0].set("unit", UNITS.get(variable.get("name").partition("_")[2], "W"))
        return root
"""  # noqa: E501
MAPPED = """format = 1
[influent]
constant = true
mean = {Q = 8640, S_NO3 = 3, S_NO2 = 2, S_N2O = 1, X_NOB = 10}
[units.split]
kind = "thickener"
fmu = "Splitter.fmu"
substeps = 2
ports = {inlet = "in_{}", overflow = "top_{}", underflow = "bottom_{}"}
map.energy.pumping = "P"
pass = ["S_CH4", "X_NOB", "X_MOB", "S_N2O"]
drop = ["S_NH2OH", "S_NO2", "S_NOg"]
[links]
influent = "split.inlet"
split.overflow = "effluent"
split.underflow = "sludge"
"""


def mapped_plant(folder, source=ASM1_SPLITTER, text=MAPPED):
    folder.mkdir(exist_ok=True)
    (folder / "splitter.py").write_text(source)
    (folder / "my.toml").write_text(text)
    return folder / "my.toml", pack(folder / "splitter.py")


def test_asm1_names_and_si_units_work_through_a_mapping(tmp_path):
    result = outgas.run(mapped_plant(tmp_path)[0], days=1)
    sludge = result.streams.loc["sludge", ["Q", "T", "S_NO3", "S_NO2", "S_N2O", "X_NOB", "X_I"]]
    assert sludge.tolist() == pytest.approx([864, 14.85808, 3, 0, 1, 50, 5 * 92.499001])
    assert result.indices["pumping_kWh_d"] == pytest.approx(100 * 24)
    assert result.balances.N["split.dropped"] == pytest.approx(-2 * 8.64)
    assert result.summary["balances"]["N"]["residual"] < 1e-9
    assert abs(result.summary["balances"]["N"]["terms"].get("split.not_itemised", 0)) < 1e-9


def test_two_fmus_whose_scripts_share_a_name_each_run_their_own(tmp_path):
    other = ASM1_SPLITTER.replace("0.9)", "0.7)").replace("0.1)", "0.3)")
    plants = [mapped_plant(tmp_path / "a")[0], mapped_plant(tmp_path / "b", other)[0]]
    assert [outgas.steady(plant).streams.Q["sludge"] for plant in plants * 2] == pytest.approx([864, 2592] * 2)


def test_one_report_lists_all_that_does_not_fit(tmp_path):
    source = ASM1_SPLITTER.replace('"T": "K"', '"T": "W"').replace('"SALK": "mol/m3"', '"SALK": "eq"')
    plant, fmu = mapped_plant(
        tmp_path, source, MAPPED.replace('"S_CH4", ', "").replace('"P"', '"PP"').replace("substeps = 2", "substeps = 0")
    )
    edited(fmu, lambda files: files.pop("binaries/linux64/Splitter.so"))
    done = outgas_command("run", plant, cwd=tmp_path)
    assert done.returncode == 2
    for expected in (
        "has no binary for this platform, linux64; it has win64",
        "must be a whole number from 1 to 10000",
        "in_T is in W, which cannot be converted to degC",
        "the unit 'eq', which the FMU does not define",
        "has no inputs for inlet: S_CH4",
        "no variable 'PP'; did you mean 'P'?",
    ):
        assert expected in done.stderr


@pytest.mark.parametrize(
    ("damage", "expected"),
    [
        (lambda fmu: fmu.write_bytes(fmu.read_bytes()[:20000]), "is not a whole FMU archive"),
        (Path.unlink, "no such file"),
        (lambda fmu: edited(fmu, lambda files: files.update({"../outside": b""})), "leads outside its folder"),
        (lambda fmu: edited(fmu, lambda files: files.pop("modelDescription.xml")), "has no modelDescription.xml"),
        (lambda fmu: edited(fmu, replace_in_description(b"</ModelVariables>", b"")), "cannot be read"),
        (lambda fmu: edited(fmu, replace_in_description(b"CoSimulation", b"Other")), "Model Exchange"),
        (
            lambda fmu: edited(fmu, lambda files: files.update({"binaries/linux64/Splitter.so": b"x"})),
            "cannot be loaded",
        ),
    ],
    ids=["truncated", "missing", "path", "no description", "bad xml", "no interface", "bad library"],
)
def test_a_broken_fmu_gets_a_clear_error(tmp_path, damage, expected):
    plant, fmu = mapped_plant(tmp_path)
    damage(fmu)
    with pytest.raises(outgas.InputError, match=expected):
        outgas.steady(plant)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("return True", "return time < 43200", "unit split ended early in the step from day 0.5"),
        ("return True", "return time < 43200 or 1 / 0", "unit split failed in the step from day 0.5: "),
        (
            "factor * self.u[n]",
            "factor * self.u[n] if n != 'SNH' or self.time < 43200 else float('nan')",
            "from day 0.5: overflow.S_NH is nan",
        ),
    ],
    ids=["ends", "raises", "nan"],
)
def test_a_failing_fmu_exits_with_1_and_keeps_the_rows(tmp_path, old, new, expected):
    plant, _ = mapped_plant(tmp_path, ASM1_SPLITTER.replace(old, new))
    done = outgas_command("run", plant, "--out", tmp_path / "out")
    assert done.returncode == 1 and expected in done.stderr
    kept = outgas.Result.open(tmp_path / "out")
    assert len(kept.timeseries) == 48 and kept.summary["complete"] is False


def test_an_fmi_3_controller_drives_a_setting(tmp_path):
    (tmp_path / "ratio.py").write_text("""
from pythonfmu3 import Fmi3Causality as C, Fmi3Slave, Fmi3Variability, Float64
class Ratio(Fmi3Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.time, self.flow, self.ratio, self.result = 0.0, 0.0, 1.0, 0.0
        self.register_variable(Float64("time", causality=C.independent))
        self.register_variable(Float64("flow", causality=C.input))
        self.register_variable(Float64("ratio", causality=C.parameter, variability=Fmi3Variability.fixed))
        self.register_variable(Float64("result", causality=C.output))
    def do_step(self, time, size):
        self.result = self.ratio * self.flow
        return True
""")
    pack(tmp_path / "ratio.py", "pythonfmu3")
    wiring = '[signals]\nratio.flow = "settler.overflow.Q"\nreactor.Q_a = "ratio.result"'
    (tmp_path / "my.toml").write_text(
        f'format = 1\nextends = "bsm1"\nspin_up = 2\nunits.ratio = {{fmu = "Ratio.fmu", ratio = 2}}\n{wiring}'
    )
    done = outgas_command("steady", tmp_path / "my.toml", "--json")
    assert json.loads(done.stdout)["means"]["reactor.energy.pumping"] == pytest.approx(0.004 * 2 * (18446 - 385)), (
        done.stderr
    )


def test_the_scipy_example_swaps_in(tmp_path):
    fmu = pack(Path(shutil.copy(EXAMPLES / "scipy_clarifier.py", tmp_path)))
    (tmp_path / "my.toml").write_text('format = 1\nextends = "bsm2"\nspin_up = 3')
    result = outgas.steady(tmp_path / "my.toml", swap={"primary": fmu}, set={"primary.removal": 0.5})
    load = result.streams.Q * result.streams.TSS
    assert load["primary.underflow"] / load["primary.inlet"] == pytest.approx(0.5, rel=1e-3)
    assert "power not reported" in result.emissions.source.tolist()


def test_the_controller_example_moves_the_oxygen(tmp_path):
    pack(Path(shutil.copy(EXAMPLES / "supervisor.py", tmp_path)))
    series = outgas.run(shutil.copy(EXAMPLES / "supervised.toml", tmp_path), days=2).timeseries
    wanted = (0.5 + 0.5 * series["reactor.tank[5].S_NH"].shift()).clip(upper=3).iloc[1:]
    assert series["supervisor.setpoint"].iloc[1:].tolist() == pytest.approx(wanted.tolist())
    assert wanted.max() - wanted.min() > 0.5 and (series["reactor.tank[5].S_O"] - wanted).abs().median() < 0.05


def test_the_model_api_example_reaches_the_ledger():
    result = outgas.run(EXAMPLES / "cascade.toml", days=1)
    N2O = result.emissions.query("gas == 'N2O'").set_index(["unit", "source"]).kg_d
    assert (
        N2O["outfall", "released to air"] == pytest.approx(N2O["effluent", "dissolved"])
        and N2O["effluent", "dissolved"] > 0
    )
    assert result.summary["balances"]["N2O"]["residual"] < 1e-9


def test_a_fault_in_a_users_unit_names_its_line(tmp_path):
    shutil.copy(EXAMPLES / "cascade.toml", tmp_path)
    (tmp_path / "cascade.py").write_text("def cascade():\n    return missing")
    with pytest.raises(outgas.InputError, match=r"cascade\.py, line 2: NameError"):
        outgas.show(tmp_path / "cascade.toml")


def test_the_fmpy_example_runs(tmp_path):
    settler = outgas.build("bsm1", out=tmp_path)["settler"]
    printed = subprocess.run(
        [sys.executable, EXAMPLES / "drive_with_fmpy.py", settler], capture_output=True, text=True
    ).stdout
    assert f"{70000 - 18446 - 385} m3/d" in printed
