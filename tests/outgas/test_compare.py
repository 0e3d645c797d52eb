import pytest

import outgas
from support import CLARIFIER, variant, write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
BRIEF = {"days": 1, "engine": "fused"}


@pytest.mark.parametrize(
    ("text", "differs"),
    [
        ("units.primary.V = 500", None),
        ("influent.mean.Q = 13000", "influent"),
        ("influent.mean.S_NH = 30", "influent"),
        ("influent.mean.T = 10", "influent"),
        ("start = 7", "period"),
        ("units.accountant.EF_grid = 0.02", "grid factor"),
        ("units.accountant.GWP_N2O = 300", "warming potentials"),
    ],
)
def test_runs_that_are_not_alike_warn(text, differs):
    other = variant("other.toml", write("p.toml", CLARIFIER), text)
    warnings = outgas.compare("p.toml", other, **BRIEF).attrs["warnings"]
    assert len(warnings) == 2 + bool(differs) and all("not nitrifying" in warning for warning in warnings[:2])
    assert not differs or (warnings[2].startswith("the runs differ in") and differs in warnings[2])


def test_a_setting_that_cannot_reach_a_folder_warns_or_is_refused():
    for out in ("before", "after"):
        outgas.run(write("p.toml", CLARIFIER), out=out, **BRIEF)
    warnings = outgas.compare("before", "p.toml", set={"accountant.EF_grid": 0.02}, **BRIEF).attrs["warnings"]
    assert "--set does not reach before, which is a folder of results" in warnings and "grid factor" in warnings[-1]
    with pytest.raises(outgas.InputError, match="--days: has no effect"):
        outgas.compare("before", "after", days=3)


def test_kinetics_are_given_once():
    with pytest.raises(outgas.InputError, match="has no effect beside --kinetics"):
        outgas.compare("bsm1", kinetics=["asm1", "asmg1"], set={"reactor.kinetics": "asmn"})


def test_only_the_nitrifiers_washout_counts_as_not_nitrifying():
    """The digester's methanogens can wash out too, while the tanks go on nitrifying."""
    soured = variant("soured.toml", "bsm2", "units.digester.k_m_ac = 0.1\nunits.reactor.kLa = 240")
    # Its effluent's ammonium is below a fifth of the influent's nitrogen, so that only the warning tells.
    washed = variant(
        "washed.toml", "bsm2", "units.reactor.mu_A = 0.01\ninfluent.mean.S_NH = 0.1\ninfluent.mean.X_I = 2000"
    )
    for plant in (soured, washed):
        stored = outgas.run(plant, out=f"{plant[:-5]}-run", **BRIEF).summary
        assert any("have washed out" in warning for warning in stored["warnings"])
    assert stored["streams"]["effluent"]["S_NH"] < 0.2 * stored["streams"]["influent"]["TKN"]
    table = outgas.compare(soured, "soured-run", washed, "washed-run", **BRIEF)
    assert table.nitrifying.tolist() == [True, True, False, False]


def test_the_check_of_the_step_reaches_the_summary():
    other = variant("other.toml", write("p.toml", CLARIFIER), "units.primary.V = 500")
    checks = outgas.compare("p.toml", other, check_step=True, days=1).attrs["step_check"]
    assert list(checks) == ["p", "other"] and all(abs(check["EQI"]["error_pct"]) < 0.1 for check in checks.values())
