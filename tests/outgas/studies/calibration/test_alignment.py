"""Measurements meet the model at the right time, in the right unit, and weighted as they were taken."""

import numpy as np
import pandas as pd
import pytest

import outgas
from outgas.studies.calibration.observations import read_observed
from outgas.studies.models import Case
from outgas_orchestrator.scenario.scenario import load, plant_file
from support import CLARIFIER, own_unit, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")


def error_before(plant, data, fit, **options):
    (series,) = outgas.calibrate(plant, data, fit=[fit], **options).attrs["series"].values()
    return series["before"]["RMSE"]


def pulses():
    """Each day 900 m3/d at 40 g/m3 for six hours, 100 at 10 for six, and then nothing. The composite is 37 g/m3."""
    stretches = ((0, 0.25, 900, 40), (0.25, 0.5, 100, 10), (0.5, 1, 0, 0))
    rows = [(day + t, Q, NH) for day in range(3) for first, last, Q, NH in stretches for t in (first, last - 1 / 86400)]
    write(
        "in.csv",
        "time,Q,S_I,S_S,X_I,X_S,S_NH\n" + "".join(f"{t},{Q},1,1,1,1,{NH}\n" for t, Q, NH in [*rows, (3, 0, 0)]),
    )
    return write("p.toml", 'format = 1\ninfluent.file = "in.csv"\nlinks.influent = "effluent"')


def test_a_daily_concentration_is_weighted_by_flow_and_a_daily_flow_by_time():
    for column, value in (("effluent.S_NH", 37), ("effluent.Q", 250)):
        write("lab.csv", f"date,{column}\n" + "".join(f"2025-03-{13 + day},{value}\n" for day in range(3)))
        assert error_before(pulses(), "lab.csv", "accountant.EF_grid") < 1e-3 * value


def test_a_sample_of_a_batch_discharge_is_never_compared_with_zero():
    write("lab.csv", "time,effluent.S_NH\n0.1,40\n0.49,10\n1.001,40\n")
    assert error_before(pulses(), "lab.csv", "accountant.EF_grid") < 0.1


DECAY = (
    'x = m.state("x", 30.0, "g/m3", "What is left", recorded=True)',
    'on = m.parameter(Parameter("on", 1.0, "1", "Runs", assumed("test")))',
    'm.at_rest["on"] = 0.0',
    "m.der(x, -20 * on * a)",
    'm.rate("out.y", x, "g/m3", "As a mean")',
)


@pytest.mark.parametrize("series", ["f.x", "f.out.y"])
def test_samples_at_the_very_start_and_end_meet_the_model_there(series):
    write("batch.csv", f"time,{series}\n" + "".join(f"{t},{30 - 24 * t}\n" for t in np.linspace(0, 1, 13)))
    found = outgas.calibrate(own_unit(*DECAY), "batch.csv", fit=["f.a"], step="6h")
    assert found.value["f.a"] == pytest.approx(1.2, rel=1e-4)


def test_the_daily_mean_of_a_state_is_its_integral():
    write("batch.csv", "time,f.x\n0,20\n1,0\n")
    assert error_before(own_unit(*DECAY), "batch.csv", "f.a", step="6h", days=2, daily=True) < 1e-6


def observed(data, influent=None, plant="bsm1-asmg1", set=None, **options):
    case = Case(plant_file(plant, set, influent=influent), load(plant, influent, set))
    return read_observed(write("data.csv", data), options, case, None), case.base.notes


SUMMER = pd.date_range("2025-07-13", periods=120, freq="h", tz="Europe/Berlin")


def dated(times, header, cells):
    return f"time,{header}\n" + "".join(f"{time.isoformat()},{cells}\n" for time in times)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC", "America/Los_Angeles"])
def test_the_same_instants_meet_the_same_hours_of_the_influent(zone):
    influent = write("in.csv", dated(SUMMER, "Q (m3/d),COD (mg/l)", "18000,400"))
    found, _ = observed(dated(SUMMER[49:52].tz_convert(zone), "effluent.S_NH", 2), influent)
    assert 24 * found.series["effluent.S_NH"][0] == pytest.approx([49, 50, 51])


def test_local_and_unix_times_line_up_through_their_zones():
    influent = write("in.csv", dated(SUMMER.tz_localize(None), "Q (m3/d),COD (mg/l)", "18000,400"))
    unix = "time,effluent.S_NH\n" + "".join(f"{time.timestamp():.0f},2\n" for time in SUMMER[49:52])
    found, _ = observed(unix, influent, set={"influent.zone": "Europe/Berlin"})
    assert 24 * found.series["effluent.S_NH"][0] == pytest.approx([49, 50, 51])
    assert any("The influent has no zone" in note for note in observed(unix, influent)[1])


def test_dates_stay_daily_across_a_change_of_the_clocks():
    found, _ = observed(
        "date,effluent.S_NH\n" + "".join(f"2025-03-{day},2\n" for day in (29, 30, 31)), zone="Europe/Berlin"
    )
    assert found.span == 1


@pytest.mark.parametrize(
    ("series", "unit", "expected"),
    [
        ("effluent.S_NH", "mg/L", 10),
        ("effluent.S_NH", "ug/L", 0.01),
        ("effluent.S_NH", "mg NH4-N/L", 10),
        ("effluent.S_NH", "mg NH4/L", 10 * 14 / 18),
        ("effluent.S_NO3", "mg/L as NO3", 10 * 14 / 62),
        ("effluent.TN", "mmol/L", 140),
        ("reactor.tank[3].S_N2O", "ugN2O/L", 0.01 * 28 / 44),
        ("reactor.outlet.S_CH4", "mgCH4/L", 40),
        ("effluent.S_ALK", "mgCaCO3/L", 0.2),
        ("effluent.Q", "m3/h", 240),
        ("effluent.T", "degF", (10 - 32) / 1.8),
        ("reactor.gas.N2O", "kgN/h", 240 * 44 / 28),
        ("N2O_kgN_d", "gN2O/d", 0.01 * 28 / 44),
        ("reactor.energy.aeration", "kW", 240),
    ],
)
def test_a_unit_in_the_header_or_the_option_is_converted(series, unit, expected):
    forms = {f"{series} ({unit})": {}, series: {"unit": {series: unit}}, f"Probe 1 [{unit}]": {"column": {series: "2"}}}
    for header, options in forms.items():
        found, _ = observed(f"time,{header}\n0.1,10\n0.2,10\n", **options)
        assert found.series[series][1] == pytest.approx([expected] * 2)


@pytest.mark.parametrize(
    ("header", "unit", "expected"),
    [
        ("effluent.S_NH", {"NH4": "m3/h"}, "cannot be converted to gN/m3"),
        ("effluent.S_NH (kg/d)", {}, "cannot be converted to gN/m3"),
        ("effluent.S_NH (mg NO3/L)", {}, "is not NO3"),
        ("effluent.S_CH4 (mg/L)", {}, "mgCH4/L or mgCOD/L"),
        ("effluent.S_NH", {"effluent.TN": "mg/L"}, "--unit effluent.TN: has no effect"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(header, unit, expected):
    with pytest.raises(outgas.InputError, match=expected):
        observed(f"time,{header}\n0.1,10\n0.2,10\n", plant=write("p.toml", CLARIFIER), unit=unit)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("EFFLUENT.s_nh \uff08µg/L\uff09", {}),
        ("NH4 (ug/L) [-]", {}),
        ("Ammonium ug/L (outlet)", {"column": {"NH4": "2"}}),
        ("ammonium_ug_l", {"column": {"NH4": "2"}}),
    ],
)
def test_a_header_may_be_spelt_as_people_do(header, options):
    found, _ = observed(f"time,{header}\n0.1,2000\n0.2,2000\n", **options)
    assert found.series["effluent.S_NH"][1] == pytest.approx([2, 2])
