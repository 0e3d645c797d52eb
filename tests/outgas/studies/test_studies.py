import json
import math
import subprocess
import sys
import time

import pytest
from distributed import Client

import outgas
from support import outgas_command

UNIT = """
import casadi as ca
from outgas.modelling import Model, Parameter, assumed

def ishigami():
    m = Model("ishigami", "Ishigami and Homma's test function, with a = 7 and b = 0.1")
    x1, x2, x3 = (m.parameter(Parameter(f"x{i}", 1.0, "1", "Factor", assumed("test"), (-4, 4))) for i in (1, 2, 3))
    m.rate("out.y", ca.sin(x1) + 7 * ca.sin(x2) ** 2 + 0.1 * x3**4 * ca.sin(x1), "1", "Value")
    m.rate("out.linear", 10 + 2 * x1 - 8 * x2, "1", "A plane")
    m.rate("out.root", ca.sqrt(x3 + 3.5), "1", "Not finite below -3.5")
    return m
"""
BOUNDS = {f"f.x{i}": (-math.pi, math.pi) for i in (1, 2, 3)}


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "ishigami.py").write_text(UNIT)
    text = 'format = 1\ndays = 1\nstep = "1d"\nunits.f.kind = "ishigami.py"\nlinks.influent = "effluent"'
    (tmp_path / "ishigami.toml").write_text(text)
    return tmp_path / "ishigami.toml"


def test_sobol_indices_match_the_closed_forms(plant):
    found = outgas.study("sobol", plant, factors=BOUNDS, output=["f.out.y"], samples=1024)
    V1, V2, V13 = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
    V = V1 + V2 + V13
    assert found.S1.tolist() == pytest.approx([V1 / V, V2 / V, 0], abs=0.05)
    assert found.ST.tolist() == pytest.approx([(V1 + V13) / V, V2 / V, V13 / V], abs=0.08)
    assert found.attrs["indices"]["f.out.y"]["f.x1"]["S2"] == pytest.approx({"f.x2": 0, "f.x3": V13 / V}, abs=0.08)
    assert (found.attrs["runs"], found.attrs["failed"]) == (8192, 0) and found.ST_conf.between(0.01, 0.2).all()


def test_the_screenings_of_a_plane_are_exact_and_feed_the_next_study(plant, tmp_path):
    options = {"factors": dict.fromkeys(BOUNDS, (0, 2)), "output": ["f.out.linear"]}
    assert outgas.study("oat", plant, out=tmp_path / "oat", **options).high_pct.tolist() == pytest.approx([50, -200, 0])
    local = outgas.study("local", plant, **options)
    assert local.SF.tolist() == pytest.approx([0.5, 2, 0]) and local["class"].tolist()[1:] == [
        "highly sensitive",
        "insensitive",
    ]
    morris = outgas.study("morris", plant, samples=4, **options)
    assert morris.mu_star.tolist() == pytest.approx([4, 16, 0])
    assert morris.attrs["indices"]["f.out.linear"]["f.x2"]["elementary_effects"] == pytest.approx([-16] * 4)
    spread = outgas.study(
        "uncertainty", plant, factors=tmp_path / "oat", top=1, output=["f.out.linear"], samples=200
    ).attrs
    assert list(spread["factors"]) == ["f.x2"]
    assert [spread["percentiles"]["f.out.linear"][key] for key in ("p5", "p50", "p95")] == pytest.approx(
        [-3.2, 4, 11.2], abs=0.1
    )


def test_failed_runs_are_recorded_and_left_out(plant):
    found = outgas.study("uncertainty", plant, factors={"f.x3": (-4, 1)}, output=["f.out.root"], samples=50).attrs
    assert found["failed"] == 5 and all(
        f["values"]["f.x3"] < -3.5 and "not finite" in f["cause"] for f in found["failures"]
    )
    assert found["percentiles"]["f.out.root"]["mean"] == pytest.approx(2 / 3 * 4.5**0.5, rel=0.02)


def test_a_killed_study_resumes_and_a_changed_one_starts_afresh(plant, tmp_path):
    arguments = [
        "study",
        "uncertainty",
        plant,
        "--factor",
        "f.x1=0:2",
        "--output",
        "f.out.y",
        "--samples",
        "600",
        "--out",
        tmp_path / "out",
    ]
    with subprocess.Popen(
        [sys.executable, "-m", "outgas", *arguments, "--workers", "1"], stderr=subprocess.PIPE, text=True
    ) as process:
        next(line for line in process.stderr if line.startswith("Running: 1") and "%" in line[10:13])
        process.kill()
    with next((tmp_path / "out").glob("runs-*")).open("a") as file:
        file.write('\n{"run": 599, "outp')
    resumed = json.loads(outgas_command(*arguments, "--json").stdout)
    whole = outgas.study("uncertainty", plant, factors={"f.x1": (0, 2)}, output=["f.out.y"], samples=600).attrs
    assert 0 < resumed["resumed"] < 600 and resumed["percentiles"]["f.out.y"] == whole["percentiles"]["f.out.y"]
    assert json.loads(outgas_command(*arguments, "--set", "f.x2=0", "--json").stdout)["resumed"] == 0


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_result(tmp_path):
    options = {"factors": ["reactor.mu_A", "settler.v0"], "days": 14, "samples": 96}
    dask, quiet = [sys.executable, "-m", "dask"], {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        tmp_path / "s.json",
    ]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *common], **quiet)]
    processes += [
        subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *common], **quiet) for _ in range(2)
    ]
    try:
        local = outgas.study("uncertainty", "bsm1", workers=1, **options).attrs
        with Client(scheduler_file=str(tmp_path / "s.json"), timeout=60) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address

        def kill_one(what, done, total):
            if done > 20 and processes[1].poll() is None:
                processes[1].kill()
                time.sleep(0.2)

        remote = outgas.study("uncertainty", "bsm1", scheduler=address, progress=kill_one, **options).attrs
        assert processes[1].poll() is not None and remote["failed"] == 0
        assert remote["percentiles"] == local["percentiles"]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_study_agrees_with_single_runs_and_classes_give_bounds():
    found = outgas.study("oat", "bsm2e", factors=["reactor.K_S5", "reactor.i_XB"], days=3, output=["total_kgCO2e_m3"])
    assert found.attrs["factors"]["reactor.K_S5"] == {"value": 40, "low": 20, "high": 60}
    for name, value in (("reactor.K_S5", 60), ("reactor.i_XB", 0.084)):
        single = outgas.run("bsm2e", days=3, set={name: value}).summary["emissions"]["total_kgCO2e_m3"]
        assert found.high["total_kgCO2e_m3", name] == pytest.approx(single, rel=2e-3)


def test_a_plant_with_a_foreign_fmu_goes_through_the_master(tmp_path):
    swap = {"settler": outgas.build("bsm1", out=tmp_path, native=True)["settler"]}
    found = outgas.study(
        "oat", "bsm1", swap=swap, factors={"reactor.pump_a": (0, 0.008)}, days=0.25, output=["pumping_kWh_d"]
    )
    assert (found.high - found.low).iloc[0] == pytest.approx(0.008 * 55338)


@pytest.mark.parametrize(("name", "count"), [("bsm2e", 70), ("urban", 33), ("town", 47)])
def test_the_shipped_factors_are_valid_and_surround_their_values(name, count):
    from outgas.studies.factors import factors_of
    from outgas_orchestrator.plant.assembly import assemble
    from outgas_orchestrator.scenario.scenario import plant_file

    factors = factors_of(file := plant_file(name), assemble(file), None, None)
    assert len(factors) == count and all(f.low < f.value < f.high for f in factors)


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("name,low,high\nf.x9,0,1", "line 2: there is no parameter 'f.x9'"),
        ("name;low;high\nf.x1;2;1,5", "the lower first"),
        ("name,low,high\nf.x1,0,9", "out of range"),
    ],
)
def test_bad_factors_are_refused(plant, table, expected):
    (path := plant.with_name("factors.csv")).write_text(table)
    with pytest.raises(outgas.InputError, match=expected):
        outgas.study("oat", plant, factors=path)
