"""`start_from` and `settle_on`. What a run in two parts must give is the unbroken run."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import outgas
from outgas_fmus.packaging.archives import archive
from outgas_orchestrator.scenario.state import decode
from support import CLARIFIER, PROMISES, outgas_command, own_unit, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")

CUT = 0.3125
"""Days: within a phase of the cycles that are tested."""


def sewage(name, first="2024-01-30", days=2, last_row=True, **columns):
    """Hourly rows, whose values depend on the date alone."""
    times = pd.date_range(first, periods=24 * days + last_row, freq="h")
    wave = np.sin((times - pd.Timestamp("2024-01-01")) / pd.Timedelta("5h"))
    table = {"time": times, "Q (m3/d)": 18000 + 6000 * wave, "COD": 400 - 90 * wave, "TKN": 50, "T": 15} | columns
    pd.DataFrame(table).to_csv(name, index=False)
    return name


def assert_is_the_rest_of(whole, part, within=1e-3):
    """Each series within a share of its own peak, and each line of the ledger."""
    expected = whole.timeseries.iloc[-len(part.timeseries) :]
    assert list(expected) == list(part.timeseries) and (expected.isna().values == part.timeseries.isna().values).all()
    misses = (expected - part.timeseries.values).abs().max() / (expected.abs().max() + 1e-6)
    assert misses.max() < within, misses.idxmax()
    assert list(part.emissions.kg_d) == pytest.approx(list(whole.emissions.kg_d), rel=1e-3, abs=1e-6, nan_ok=True)
    assert max(balance["residual"] for balance in part.summary["balances"].values()) < 1e-8


def notes(result):
    return " ".join(result.summary["notes"])


@pytest.mark.parametrize(
    ("plant", "engine"),
    [("urban", "pythonfmu"), ("urban", "native"), ("urban", "fused"), ("town", "native"), ("town", "fused"),
     ("sbr", "native"), ("sbr", "fused"), ("sharon", "native")],
)  # fmt: skip
def test_a_run_cut_in_two_is_the_unbroken_one(plant, engine):
    """`town` has oxygen loops and a sludge age, `sbr` a cycle, and `sharon` intermittent air."""
    options = {"engine": engine}
    if plant in ("sbr", "sharon"):
        plant = variant("p.toml", plant, "spin_up = 3")
    whole = outgas.run(plant, days=CUT + 0.5, evaluate_from=CUT, **options)
    outgas.run(plant, days=CUT, out="first", **options)
    second = outgas.run(plant, days=0.5, start_from="first", **options)
    assert second.summary["period_d"] == [CUT, CUT + 0.5]
    assert_is_the_rest_of(whole, second, within=1e-9)
    # What is in transit at the cut is neither lost nor counted twice.
    for quantity, balance in whole.summary["balances"].items():
        assert second.summary["balances"][quantity]["terms"] == pytest.approx(balance["terms"], rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(("first", "second"), [("native", "pythonfmu"), ("fused", "native"), ("native", "fused")])
def test_another_engine_takes_the_state(first, second):
    """At a short step, so that the engines themselves agree."""
    options = {"influent": sewage("s.csv"), "step": "150s"}
    whole = outgas.run("bsm1", days=CUT + 0.25, evaluate_from=CUT, engine=second, **options)
    before = outgas.run("bsm1", days=CUT, engine=first, **options)
    assert_is_the_rest_of(whole, outgas.run("bsm1", days=0.25, start_from=before, engine=second, **options))


def test_what_is_in_transit_survives_another_step():
    def in_transit(result):
        exchange = decode(result._state, "").snapshot.exchange
        return exchange["recycle_owed"]["settler.return_sludge.Q"]

    # A step up of the return flow is a step late, so at the cut 10 000 m3/d are owed for 15 minutes.
    step_up = {"schedules.settler.Q_r": [[0, 18446], [1, 28446]]}
    first = outgas.run("bsm1", days=1 + 1 / 96, engine="native", set=step_up)
    assert in_transit(first) == pytest.approx(10000 / 96)
    second = outgas.run("bsm1", days=0.25, step="5min", engine="native", set=step_up, start_from=first)
    assert second.balances.water["in_transit"] * 0.25 == pytest.approx(10000 / 96)


def test_a_steady_state_is_the_start_that_a_run_finds_itself_and_none_is_searched_for():
    stages = []
    options = {"influent": sewage("s.csv"), "engine": "native"}
    outgas.steady("bsm1", influent="s.csv", out="rest")
    result = outgas.run("bsm1", start_from="rest", progress=lambda what, *_: stages.append(what), **options)
    assert result.summary["period_d"] == [0, 2] and "Simulating" in stages and "Finding the steady state" not in stages
    assert_is_the_rest_of(outgas.run("bsm1", **options), result)


@pytest.mark.parametrize("engine", ["native", "fused"])
def test_the_next_file_is_lined_up_by_date_and_the_cycle_goes_on(engine):
    plant = variant("p.toml", "sbr", "spin_up = 3\nunits.reactor.t_fill = 210")  # 5 h, which divide no day
    sewage("all.csv", days=3), sewage("january.csv"), sewage("february.csv", "2024-02-01", 1)
    whole = outgas.run(plant, influent="all.csv", settle_on=2, evaluate_from=2, engine=engine)
    first = outgas.run(plant, influent="january.csv", engine=engine)
    second = outgas.run(plant, influent="february.csv", start_from=first, engine=engine)
    assert (second.summary["period_d"], second.summary["first_day"]) == ([0, 1], "2024-02-01")
    assert "2024-02-01 00:00 (day 2). Lined up by date, that is day 0 of february.csv" in notes(second)
    assert_is_the_rest_of(whole, second)


@pytest.fixture
def january():
    """It ends at 23:00 on 31 January."""
    return outgas.run(write("p.toml", CLARIFIER), influent=sewage("january.csv", last_row=False), engine="fused")


@pytest.mark.parametrize(
    ("first_day", "start", "period", "said"),
    [
        ("2024-01-31", None, [23 / 24, 2], "that is day 0.958333 of next.csv"),
        ("2024-02-01", None, [0, 2], "starts 1 h after that; the time between is left out"),
        ("2024-03-01", 0.5, [0.5, 2], "As --start asks, the state is moved to 2024-03-01 12:00"),
    ],
)
def test_it_says_where_it_goes_on(january, first_day, start, period, said):
    result = outgas.run(
        "p.toml", influent=sewage("next.csv", first_day), start=start, start_from=january, engine="fused"
    )
    assert result.summary["period_d"] == pytest.approx(period) and said in notes(result)


@pytest.mark.parametrize("first_day", ["2024-02-03", "2024-01-20"])
def test_a_file_that_does_not_follow_is_refused(january, first_day):
    with pytest.raises(outgas.InputError, match=f"ended on 2024-01-31 23:00.* covers {first_day}.*--start 0"):
        outgas.run("p.toml", influent=sewage("next.csv", first_day), start_from=january)


def test_zones_are_allowed_for():
    for name, first in (("a.csv", "2024-01-30 00:00+00:00"), ("b.csv", "2024-01-31 00:00+03:00")):
        sewage(name, time=pd.date_range(first, periods=49, freq="h"))
    first = outgas.run(write("p.toml", CLARIFIER), influent="a.csv", engine="fused")
    assert outgas.run("p.toml", influent="b.csv", start_from=first, engine="fused").summary["period_d"] == [1.125, 2]


def test_the_period_is_the_rest_of_the_plants_own_or_else_of_the_influent():
    plant = write("p.toml", f"start = 1\ndays = 2\nevaluate_from = 1.5\nstep = '6h'\n{CLARIFIER}")
    first = outgas.run(plant, days=1, engine="fused")
    second = outgas.run(plant, start_from=first, engine="fused")
    third = outgas.run(plant, start_from=second, engine="fused")
    assert [result.summary["window_d"] for result in (first, second, third)] == [[1, 2], [2, 3], [3, 364]]
    write(plant, CLARIFIER)
    with pytest.raises(outgas.InputError, match=r"ended on day 364.*give --days"):
        outgas.run(plant, start_from=third)
    assert outgas.run(plant, days=1, start_from=third, engine="fused").summary["period_d"] == [364, 365]
    dated = outgas.run(plant, influent=sewage("s.csv"), start_from=third, engine="fused")
    assert dated.summary["period_d"] == [0, 2] and "That run had no dates" in notes(dated)


def test_what_the_next_influent_lacks_is_washed_out_and_not_forgotten():
    """The fused plant leaves out components that its influent does not have."""
    rows = "t,Q,T,S_I,S_S,X_I,X_S,X_BH,X_BA,X_P,S_O,S_NO3,S_NH,S_ND,X_ND,S_ALK,S_CH4\n" + "".join(
        f"{day},900,15,30,60,50,200,30,0,0,0,0,30,7,10,7,{{0}}\n" for day in (0, 9)
    )
    plant = write("p.toml", CLARIFIER)
    first = outgas.run(plant, influent=write("a.csv", rows.format(8)), days=1, engine="fused")
    second = outgas.run(plant, influent=write("b.csv", rows.format(0)), days=1, start_from=first, engine="fused")
    # A mixed tank of 900 m3.
    assert second.streams.S_CH4["effluent"] == pytest.approx(8 * (1 - np.exp(-1)), rel=1e-3)


@pytest.fixture(scope="module")
def bsm1(tmp_path_factory):
    return outgas.run("bsm1", days=0.25, engine="native", out=tmp_path_factory.mktemp("bsm1"))


def test_new_values_take_effect_as_a_schedule_would(bsm1):
    result = outgas.run("bsm1", days=1, engine="native", start_from=bsm1, set={"reactor.kLa[5]": 20})
    schedule = {"schedules.reactor.kLa[5]": [[0, 84], [0.25, 20]]}
    whole = outgas.run("bsm1", days=1.25, settle_on=0.25, evaluate_from=0.25, engine="native", set=schedule)
    assert result.streams.S_NH["effluent"] == pytest.approx(whole.streams.S_NH["effluent"], rel=1e-6)
    assert result.streams.S_NH["effluent"] > 1.5 * bsm1.streams.S_NH["effluent"]
    assert "Values that differ from that run's: reactor.kLa[5]." in notes(result)


def test_a_controller_can_join_change_and_leave(bsm1):
    def go_on(before, **targets):
        given = {f"targets.reactor.{name}": value for name, value in targets.items()}
        return outgas.run("bsm1", days=0.25, engine="native", start_from=before, set=given)

    age = go_on(bsm1, SRT=8)
    solids = go_on(age, MLSS=3300)
    for result in (age, solids):
        assert "at their start values: reactor_target.integral." in notes(result)
        assert 50 < result.streams.Q["sludge"] < 600
    assert "No longer in the plant: reactor_target.integral." in notes(go_on(solids))


@pytest.mark.parametrize(
    ("plant", "set", "said"),
    [
        ("bsm1", {"reactor.kinetics": "asmg1"}, "reactor: its kinetics were asm1, and are now asmg1"),
        ("bsm1", {"reactor.V": [1000] * 6, "reactor.kLa": 100}, r"reactor: it has gained tank\[6\]$"),
        ("bsm1", {"reactor.V": [1000] * 3, "reactor.kLa": 100}, r"reactor: it has lost tank\[4\], tank\[5\]$"),
        ("bsm2", {}, "digester: that run had no such unit"),
        ("sbr", {}, "(?s)was of the kind activated_sludge, and is now sbr.*settler: that run had this unit"),
    ],
)
def test_another_structure_is_refused(bsm1, plant, set, said):
    with pytest.raises(outgas.InputError, match=said):
        outgas.run(plant, days=1, set=set, start_from=bsm1)


def test_a_start_value_beside_a_state_is_refused():
    plant = own_unit(
        "x = m.state('x', 0.0, '1', 'x', recorded=True)", "m.der(x, a)", "m.initial, m.at_rest = ['x'], {'a': 0.0}"
    )
    first = outgas.run(plant, set={"f.x": 5}, engine="fused")
    assert outgas.run(plant, days=1, set={"f.x": 5}, start_from=first, engine="fused").timeseries[
        "f.x"
    ].item() == pytest.approx(7)
    with pytest.raises(outgas.InputError, match="the start value of x would have no effect"):
        outgas.run(plant, days=1, set={"f.x": 1}, start_from=first)


@pytest.mark.parametrize("native", [True, False])
def test_a_foreign_fmu_goes_on_from_its_serialised_state(native):
    plant = write("p.toml", f"spin_up = 2\n{CLARIFIER}")
    sewage("all.csv", days=3), sewage("january.csv"), sewage("february.csv", "2024-02-01", 1)
    options = {"swap": {"primary": outgas.build(plant, native=native)["primary"]}, "engine": "native"}
    whole = outgas.run(plant, influent="all.csv", settle_on=2, evaluate_from=2, **options)
    first = outgas.run(plant, influent="january.csv", **options)
    options |= {"influent": "february.csv", "start_from": first}
    assert_is_the_rest_of(whole, outgas.run(plant, **options), within=1e-6)
    with pytest.raises(outgas.InputError, match=r"primary: .* so V cannot change"):
        outgas.run(plant, set={"primary.V": 500}, **options)
    with pytest.raises(outgas.InputError, match="primary: it was a foreign FMU"):
        outgas.run(plant, **options | {"swap": None})


def test_a_foreign_fmu_without_a_state_is_refused_unless_it_holds_no_water():
    plant = write("p.toml", f"spin_up = 2\ndays = 0.25\n{CLARIFIER}")
    paths = outgas.build(plant, native=True)
    able = outgas.run(plant, swap=paths, engine="native")
    for path in paths.values():
        with zipfile.ZipFile(path) as zipped:
            files = {name: zipped.read(name) for name in zipped.namelist()}
        files["modelDescription.xml"] = files["modelDescription.xml"].replace(
            b'SerializeFMUstate="true', b'SerializeFMUstate="false'
        )
        path.write_bytes(archive(files))
    for first, why in (
        (able, "is not the file that ran"),
        (outgas.run(plant, swap=paths, engine="native"), "cannot store"),
    ):
        with pytest.raises(outgas.InputError, match=f"primary: its FMU {why}"):
            outgas.run(plant, swap=paths, start_from=first)
    options = {"swap": {"accountant": paths["accountant"]}, "engine": "native", "days": 0.25}
    assert "starts afresh" in notes(outgas.run(plant, start_from=outgas.run(plant, **options), **options))


def test_a_foreign_fmus_tunable_values_are_this_runs():
    plant = variant("p.toml", "bsm1", "spin_up = 2\ndays = 0.25")
    options = {"swap": {"settler": outgas.build(plant, native=True)["settler"]}, "engine": "native", "days": 0.25}
    first = outgas.run(plant, set={"settler.Q_w": 500}, **options)
    assert outgas.run(plant, start_from=first, **options).streams.Q["sludge"] == pytest.approx(385)


def test_the_step_is_checked_from_the_same_state(bsm1):
    starved = outgas.run("bsm1", days=1, engine="native", start_from=bsm1, set={"reactor.kLa": 10})
    ammonium = outgas.run("bsm1", days=0.25, start_from=starved, check_step=True).summary["step_check"]["effluent S_NH"]
    assert ammonium["fused"] > 20 and abs(ammonium["error_pct"]) < 1


def test_a_run_may_replace_the_folder_that_it_starts_from():
    plant = write("p.toml", CLARIFIER)
    kept = outgas.run(plant, days=1, engine="fused", out="r")
    opened = outgas.Result.open("r")
    done = outgas_command("run", plant, "--days", 2, "--engine", "fused", "--start-from", "r", "--out", "r", "--json")
    assert json.loads(done.stdout)["period_d"] == [1, 3]
    for source, start in ((kept, 1), (opened, 1), ("r", 3)):
        assert outgas.run(plant, days=1, engine="fused", start_from=source).summary["period_d"][0] == start


def edit(old, new):
    return lambda path: path.write_bytes(path.read_bytes().replace(old, new, 1))


@pytest.mark.parametrize(
    ("harm", "said"),
    [
        (Path.unlink, "state.json cannot be read"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged, cut short or edited"),
        (edit(b'"end_s": 21600', b'"end_s": 21601'), "damaged, cut short or edited"),
        (edit(b'"format": 1', b'"format": 2'), "format 2, which needs a newer outgas"),
        (
            lambda path: edit(b'"complete": true', b'"complete": false')(path.with_name("summary.json")),
            "did not finish",
        ),
        (lambda path: path.with_name("summary.json").unlink(), "is missing"),
    ],
)
def test_a_folder_without_a_sound_state_is_refused(bsm1, harm, said):
    harm(shutil.copytree(bsm1.folder, Path("r")) / "state.json")
    with pytest.raises(outgas.InputError, match=said):
        outgas.run("bsm1", days=1, start_from="r")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"start_from": PROMISES / "0.1.0" / "run"}, "has no stored state, as an earlier release wrote it"),
        ({"start_from": PROMISES / "0.1.0" / "fit"}, "holds no results of run or steady"),
        ({"start_from": "nowhere"}, "is not a folder"),
        ({"start_from": {}}, "must be a folder of results or a Result"),
        ({"start_from": "r", "settle_on": 1}, "no effect beside --start-from"),
        ({"settle_on": 1}, "no effect, as the influent is constant"),
        *(({"settle_on": days}, "from one step to the run's 1 days") for days in (0, -1, 2)),
        *(({"settle_on": days}, "is not a number of days") for days in ("two", float("nan"), True)),
    ],
)
def test_mistakes_are_named(options, said):
    with pytest.raises(outgas.InputError, match=said):
        outgas.run("bsm1", days=1, **options)


@settings(max_examples=40)
@given(place=st.integers(0, 10**6), byte=st.integers(0, 255))
def test_a_changed_byte_is_refused_or_changes_nothing(bsm1, place, byte):
    text = bytearray(bsm1._state)
    text[place % len(text)] = byte
    try:
        found = decode(bytes(text), "")
    except outgas.InputError:
        return
    assert found == decode(bsm1._state, "")


def test_a_later_shock_stays_out_of_the_start():
    hours = np.arange(24 * 7 + 1)
    sewage("calm.csv", days=2, COD=400), sewage("shock.csv", days=7, COD=np.where(hours // 24 == 3, 3000, 400))
    options = {"days": 2, "engine": "fused"}
    settled = outgas.run("bsm1", influent="shock.csv", settle_on=2, **options)
    calm = outgas.run("bsm1", influent="calm.csv", **options)
    assert_is_the_rest_of(calm, settled)
    assert settled.summary["warnings"] == calm.summary["warnings"] and "mean of days 0 to 2 only" in notes(settled)
    through = outgas.run("bsm1", influent="shock.csv", settle_on=2, days=4, engine="fused").timeseries["effluent.S_NH"]
    assert list(through.loc[:2]) == pytest.approx(list(calm.timeseries["effluent.S_NH"]), rel=1e-3)
    spoiled = outgas.run("bsm1", influent="shock.csv", **options)
    assert spoiled.streams.S_NH["effluent"] > 3 * calm.streams.S_NH["effluent"]
    assert "--settle-on" in notes(spoiled) and "--settle-on" not in notes(calm)
