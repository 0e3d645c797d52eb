"""An SBR with a top and oxygen control, on a constant inflow, against what its volumes and times allow."""

import pytest

import outgas

CYCLES, BATCH, BUFFER = 4, 1000, 900
BASIN = {
    "kinetics": "asm1", "V_min": 2200, "V_max": 2200 + BATCH, "V_buffer": BUFFER, "Q_w": 0, "aerators": "diffusers",
    "oxygen_control": True, "t_fill": 60, "fill_air": 0, "t_aerate": 150, "t_anoxic": 45, "t_settle": 60, "t_decant": 45,
}  # fmt: skip
RAW_TSS = 0.75 * (60 + 280 + 30)


def run(flow, **changes):
    plant = {"extends": "sbr", "spin_up": 3, "influent": {"mean": {"Q": flow}}, "units": {"reactor": BASIN | changes}}
    return outgas.run(plant, days=1, engine="fused")


def test_what_four_batches_cannot_hold_overflows_and_is_counted_in_the_effluent():
    result, spilled = run(10000), 10000 - CYCLES * BATCH
    series, summary = result.timeseries, result.summary
    assert series["reactor.tank.V"].max() == pytest.approx(2200 + BATCH, rel=1e-3)
    assert series["reactor.buffer.V"].max() == pytest.approx(BUFFER, rel=2e-3)
    assert summary["means"]["reactor.buffer.overflow"] == pytest.approx(spilled, rel=5e-3)
    assert result.streams.Q["effluent"] == pytest.approx(10000, rel=1e-3)
    assert 0 < result.streams.TSS["effluent"] - RAW_TSS * spilled / 10000 < 10
    assert [warning[:30] for warning in summary["warnings"]] == ["reactor: 60 % of its discharge"]
    assert max(balance["residual"] for balance in summary["balances"].values()) < 1e-6


def test_a_flow_that_fits_is_all_treated_and_the_level_is_in_m3():
    result = run(2800)
    series = result.timeseries
    assert result.summary["warnings"] == [] and result.streams.TSS["effluent"] < 25
    assert series["reactor.tank.V"].max() == pytest.approx(2200 + 2800 / CYCLES, rel=2e-3)
    # It fills for five hours, and the last step's mean is that of 7.5 minutes earlier.
    assert series["reactor.buffer.V"].max() == pytest.approx(2800 * (300 - 7.5) / 1440, rel=5e-3)


def test_the_loop_holds_the_oxygen_while_the_air_is_on():
    cycle = run(2800, oxygen={"setpoint": 1.3}).timeseries.iloc[:24]
    air, oxygen = cycle["reactor.control.air"].tolist(), cycle["reactor.tank.S_O"].tolist()
    assert [step for step, flow in enumerate(air) if flow > 0] == list(range(4, 14))
    assert oxygen[10:14] == pytest.approx([1.3] * 4, abs=0.1)


def test_blowers_that_are_too_small_are_warned_of():
    summary = run(2800, air_max=300).summary
    assert summary["operation"]["reactor"]["air_Nm3_h"] == pytest.approx(300 * 150 / 360, rel=1e-3)
    assert any("air is at its greatest" in warning for warning in summary["warnings"])


def test_a_top_must_lie_above_the_bottom_and_not_far_above():
    with pytest.raises(outgas.InputError, match=r"reactor\.V_max: V_max \(2000 m3\) must be above V_min"):
        run(2800, V_max=2000)
    assert "more than 4 times V_min" in run(2800, V_max=32000).summary["warnings"][0]


@pytest.mark.parametrize(("flow", "warned"), [(170000, False), (200000, True)])
def test_without_a_top_a_batch_larger_than_V_min_is_warned_of(flow, warned):
    """Eight cycles a day on 23 000 m3."""
    plant = {"extends": "sbr", "spin_up": 1, "influent": {"mean": {"Q": flow}}}
    warnings = outgas.run(plant, days=0.25, engine="fused").summary["warnings"]
    assert any("has no top" in warning for warning in warnings) == warned
