"""What `outgas build` writes, checked and run by FMPy."""

import filecmp
import os
import zipfile

import numpy as np
import pytest
from fmi_importers import simulate
from fmi_tools import DAY, DAYS, KINDS, UNITS, apart, lag_fmu, urban, variables
from fmpy.validation import validate_fmu

import outgas
from support import ROOT, outgas_command, python


def both_ways(path, **options):
    """Results by CVode, and by the FMU's own solver."""
    return [{"filename": path, "fmi_type": way, **options} for way in ("ModelExchange", "CoSimulation")]


def assert_alike(exchanged, stepped):
    """Within 0.1 % at every time; of a thousandth of its peak, where an output is near zero."""
    assert exchanged["time"] == pytest.approx(stepped["time"])
    for name in stepped:
        if "_mean" not in name:
            size = np.abs(stepped[name])
            error = np.abs(np.subtract(exchanged[name], stepped[name])) / np.maximum(size, 1e-3 * size.max() + 1e-9)
            assert error.max() < 1e-3, name


def test_model_exchange_follows_the_closed_form():
    (found,) = apart(simulate, both_ways(lag_fmu("native"), stop_time=DAY)[0])
    assert found["x"] == pytest.approx(1 - np.exp(-np.array(found["time"]) / DAY), abs=1e-6)


@pytest.mark.parametrize("unit", UNITS)
def test_model_exchange_agrees_with_co_simulation(unit):
    path = urban("native")[unit]
    inputs = {name: float(v.start) for name, v in variables(path).items() if v.causality == "input"}
    moved = {name: 1.3 * value for name, value in inputs.items() if not name.endswith(".T")}
    exchanged, stepped, resting = apart(
        simulate, *both_ways(path, stop_time=DAY / 2, start_values=moved), {"filename": path, "stop_time": DAY / 2}
    )
    assert any(stepped[name][-1] != pytest.approx(resting[name][-1], rel=0.05) for name in stepped)
    assert_alike(exchanged, stepped)


def test_model_exchange_switches_the_air_at_time_events(tmp_path):
    # No switch falls on an output time, where either side of it would be right.
    settings = {"reactor.intermittent": True, "reactor.aeration.cycle": 102.7, "reactor.aeration.on_frac": 0.61}
    path = outgas.build("bsm1", out=tmp_path, native=True, set=settings)["reactor"]
    # Nitrate falls to 1e-5 g/m3, and CVode takes its absolute tolerance from the relative one.
    exchanged, stepped = apart(simulate, *both_ways(path, stop_time=DAY, relative_tolerance=1e-10))
    aerated = np.array(stepped["outlet.S_O"]) > 0.05
    assert np.count_nonzero(aerated[:-1] & ~aerated[1:]) == 14
    assert_alike(exchanged, stepped)


def test_the_native_and_pythonfmu_engines_agree():
    native, hosted = (outgas.run("urban", days=2, engine=kind) for kind in KINDS)
    assert (native.summary["engine"], hosted.summary["engine"]) == KINDS
    np.testing.assert_allclose(native.timeseries, hosted.timeseries, rtol=1e-9)


def test_the_whole_plant_matches_a_run_and_follows_a_set_point(tmp_path):
    plant = tmp_path / "loop.toml"
    plant.write_text(
        'format = 1\nextends = "bsm1"\n[units.reactor]\noxygen_control = 5\noxygen.setpoint = 2\n'
        "[schedules]\nreactor.oxygen.setpoint = [[0, 2], [1, 1]]\n"
    )
    (path,) = outgas.build(plant, out=tmp_path, native=True, whole=True).values()
    assert validate_fmu(str(path)) == []
    assert variables(path)["reactor.oxygen.setpoint"].causality == "input"
    lowered = both_ways(path, stop_time=DAY, start_values={"reactor.oxygen.setpoint": 1})
    resting, exchanged, stepped = apart(simulate, {"filename": path, "stop_time": DAY}, *lowered)
    assert_alike(exchanged, stepped)
    series = outgas.run(plant, days=2, step="1min", engine="native").timeseries
    for found, day in ((resting, 1), (stepped, 2)):
        ours = series.loc[:day].iloc[-15:].mean()
        for name in ("Q", "S_NH", "S_NO3", "S_O"):
            assert found[f"effluent_mean.{name}"][-1] == pytest.approx(ours[f"effluent.{name}"], rel=1e-3), name
    assert (resting["effluent.S_O"][-1], stepped["effluent.S_O"][-1]) == pytest.approx((2, 1), rel=0.01)


def test_the_whole_urban_plant_gives_the_emissions_of_a_run(tmp_path):
    (path,) = outgas.build("urban", out=tmp_path, native=True, whole=True).values()
    assert validate_fmu(str(path)) == []
    (found,) = apart(simulate, {"filename": path, "stop_time": DAY})
    ours = outgas.steady("urban", engine="native").summary
    means = ours["means"] | {"total.CO2e": ours["emissions"]["total_kgCO2e_d"]}
    means |= {f"effluent.{name}": value for name, value in ours["streams"]["effluent"].items()}
    shared = found.keys() & means.keys()
    assert {"reactor.gas.N2O", "effluent.S_NH", "total.CO2e"} <= shared
    assert {name: found[name][-1] for name in shared} == pytest.approx({n: means[n] for n in shared}, 1e-3, 1e-9)


def test_the_fmus_that_only_a_system_has_validate(tmp_path):
    with zipfile.ZipFile(urban("native")["urban.ssp"]) as zipped:
        zipped.extractall(tmp_path)
    extra = {path.stem: validate_fmu(str(path)) for path in tmp_path.glob("*/*.fmu") if path.stem not in UNITS}
    assert {"influent", "effluent"} < set(extra) and not any(extra.values()), extra


def test_both_kinds_have_the_same_variables():
    for unit in UNITS:
        native, hosted = (
            {name: (v.valueReference, v.causality, v.unit, v.start) for name, v in variables(urban(kind)[unit]).items()}
            for kind in KINDS
        )
        assert {name: v for name, v in native.items() if not name.startswith("der(")} == hosted


def test_a_native_build_repeats_byte_for_byte_from_an_empty_cache(tmp_path):
    code = """
    import sys
    from outgas_fmus.packaging.archives import archive
    from outgas_fmus.compile.build import Build
    from outgas_fmus.packaging.package import fmu_files
    from support import lag
    for fmi, path in zip((2, 3), sys.argv[1:]):
        open(path, "wb").write(archive(fmu_files(Build(lag(), "lag", fmi=fmi), True)))
    """
    env = os.environ | {"OUTGAS_CACHE": str(tmp_path / "cache"), "PYTHONPATH": os.pathsep.join([".", "tests"])}
    python(code, tmp_path / "native", tmp_path / "fmi3", env=env, cwd=ROOT)
    for kind in ("native", "fmi3"):
        assert filecmp.cmp(tmp_path / kind, lag_fmu(kind), shallow=False), kind


def test_the_command_repeats_the_system_byte_for_byte(tmp_path):
    options = ("--native", "--ssp", "--days", DAYS, "--step", "1min", "--out", tmp_path)
    assert outgas_command("build", "urban", *options).returncode == 0
    for path in urban("native").values():
        assert filecmp.cmp(tmp_path / path.name, path, shallow=False), path.name


@pytest.mark.parametrize("options", [["--native"], []], ids=KINDS)
def test_set_values_become_start_values(tmp_path, options):
    assert outgas_command("build", "bsm1", *options, "--set", "settler.Q_w=412.5", "--out", tmp_path).returncode == 0
    assert float(variables(tmp_path / "settler.fmu")["Q_w"].start) == 412.5
    (found,) = apart(simulate, {"filename": tmp_path / "settler.fmu", "stop_time": DAY})
    assert found["overflow.Q"][-1] == pytest.approx(18446 - 412.5)
    assert found["waste_sludge.X_BH"][-1] == pytest.approx(found["waste_sludge.X_BH"][0], rel=1e-5), "starts at rest"
