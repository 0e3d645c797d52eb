import pytest

import outgas
from benchmarks import published


@pytest.mark.parametrize("case", published.CASES, ids=lambda case: case.__name__)
def test_published_figures_are_met(case):
    held = [row for row in case() if row.tolerance]
    assert held and [row for row in held if not abs(row.difference) <= row.tolerance] == []


def test_the_step_error_is_small_and_falls_with_the_step():
    worst = []
    for step in ("30min", "15min", "5min"):
        summary = outgas.run("urban", influent="bsm2", days=28, step=step, check_step=True).summary
        assert summary["streams"]["bypass.overflow"]["Q"] > 100, "the period has a storm"
        assert len(summary["step_check"]) > 20
        worst.append(max(abs(entry["error_pct"]) for entry in summary["step_check"].values()))
    assert worst[1] < 0.1 and worst[0] > 2 * worst[1] > 4 * worst[2]
