import numpy as np
import pytest

import outgas

SCENARIO = {"days": 3, "set": {"influent.constant": False}}


def synthetic(path, plant, truth, names, noise):
    """Uneven times, with gaps."""
    series = outgas.run(plant, days=3, set=SCENARIO["set"] | truth, engine="native").timeseries[names]
    random = np.random.default_rng(1)
    data = series.iloc[np.sort(random.choice(len(series), 120, replace=False))]
    data = (data + noise * data.mean().values * random.normal(size=data.shape)).mask(random.random(data.shape) < 0.1)
    data.rename_axis("time").to_csv(path)
    return path


def test_two_stages_recover_known_parameters_within_their_intervals(tmp_path):
    truth = {"reactor.mu_A": 0.7, "reactor.K_FNA": 8e-6, "reactor.eta_5": 0.6}
    names = ["reactor.tank[4].S_NH", "reactor.tank[4].S_NO2", "reactor.tank[3].S_N2O"]
    data = synthetic(tmp_path / "data.csv", "bsm1-asmg1", truth, names, 0.05)
    found = outgas.calibrate(
        "bsm1-asmg1",
        data,
        fit=list(truth)[:2],
        then=list(truth)[2:],
        hold_out_from=2.2,
        out=tmp_path / "fit",
        **SCENARIO,
    )
    for name, value in truth.items():
        assert found.ci_low[name] < value < found.ci_high[name] < 1.2 * found.ci_low[name], name
    assert found.identifiable.all() and found.stage.tolist() == [1, 1, 2]
    errors = found.attrs["series"][names[0]]
    assert errors["held_out"]["n"] > 10 and errors["held_out"]["RMSE"] < errors["before"]["RMSE"] / 3
    written = outgas.show(tmp_path / "fit" / "fitted.toml").loc[list(truth)]
    assert written.value.tolist() == pytest.approx(found.value.tolist(), rel=1e-5) and set(written.source) == {"fitted"}


def test_a_pair_that_only_acts_as_a_product_is_flagged(tmp_path):
    data = synthetic(tmp_path / "data.csv", "bsm1", {"reactor.Q_c[1]": 3}, ["reactor.tank[2].S_NO3"], 0.03)
    options = SCENARIO | {"set": SCENARIO["set"] | {"reactor.Q_c[1]": 1}}
    found = outgas.calibrate("bsm1", data, fit=["reactor.Q_c[1]", "reactor.carbon_COD"], **options)
    assert found.value.prod() == pytest.approx(3 * 400000, rel=0.05)
    assert (
        not found.identifiable.any()
        and "cannot tell reactor.Q_c[1] from reactor.carbon_COD" in found.attrs["warnings"][0]
    )
