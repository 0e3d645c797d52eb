"""One calibration under several models."""

from pathlib import Path

import pytest

import outgas
from support import write

pytestmark = pytest.mark.usefixtures("in_tmp_path")
UNIT = '''
import casadi as ca
from outgas.modelling import Model, Parameter, assumed
def unit(kinetics: str = "flat"):
    """It emits a under `flat`, a + b u under `sloped`, and 4 under `fixed`. It fails under `broken`."""
    m = Model("unit", "A test")
    u = m.input("u", 1.0, "1", "Load")
    names = {"flat": "a", "sloped": "ab", "fixed": "", "broken": "a"}[kinetics]
    a, b = ([m.parameter(Parameter(name, 1.0, "1", name, assumed("test"))) for name in names] + [None] * 2)[:2]
    N2O = 4 + 0 * u if a is None else ca.sqrt(-a) if kinetics == "broken" else a if b is None else a + b * u
    m.rate("gas.N2O", N2O, "kg/d", "N2O")
    if b is not None:
        m.rate("out.y", b, "1", "Slope")
    return m
'''


def fit(kinetics, plant="toy.toml", column="other", **options):
    """The training days follow 2 + 3 u, and the held-out ones their mean, 8."""
    write("unit.py", UNIT)
    schedule = "schedules.f.u = [[0, 1], [1, 2], [2, 3], [3, 1], [4, 3]]"
    write(
        "toy.toml",
        f'format = 1\ndays = 5\nstep = "1d"\nunits.f.kind = "unit.py"\nlinks.influent = "effluent"\n{schedule}',
    )
    write("data.csv", f"time,f.gas.N2O,{column}\n0.5,5.01,1\n1.5,7.98,1\n2.5,11.01,1\n3.5,8.1,1\n4.5,7.9,1")
    return outgas.calibrate(
        plant, "data.csv", kinetics=kinetics, **{"fit": ["f.a", "f.b"], "hold_out_from": 3} | options
    )


def test_the_models_are_ranked_by_the_training_days_and_each_has_its_file():
    found = fit(["fixed", "flat", "broken", "sloped"], out="fit")
    models, warnings = found.attrs["kinetics"], " ".join(found.attrs["warnings"])
    assert {name: (model["rank"], model["lacks"]) for name, model in models.items()} == {
        "sloped": (1, []),
        "flat": (2, ["f.b"]),
        "fixed": (3, ["f.a", "f.b"]),
    }
    assert found.value.to_dict() == pytest.approx(
        {("sloped", "f.a"): 2, ("sloped", "f.b"): 3, ("flat", "f.a"): 8}, rel=1e-3
    )
    assert models["flat"]["misfit"] == pytest.approx(6**0.5 / 8, rel=1e-3)
    held_out = [models[name]["series"]["f.gas.N2O"]["held_out"]["RMSE"] for name in ("sloped", "flat")]
    assert held_out == pytest.approx([3.1, 0.1], rel=1e-2), "the held-out days would choose otherwise"
    assert "broken is left out of the ranking" in warnings and "fixed has no parameter to fit" in warnings
    assert "flat has no f.b, so it is fitted without." in found.attrs["notes"]
    for name, emitted in (("fitted", 8), ("fitted-sloped", 8), ("fitted-flat", 8), ("fitted-fixed", 4)):
        assert outgas.run(f"fit/{name}.toml", engine="fused").summary["means"]["f.gas.N2O"] == pytest.approx(
            emitted, rel=1e-3
        )
    assert Path("fit/fitted.toml").read_text() == Path("fit/fitted-sloped.toml").read_text()


def test_one_models_fit_can_be_refined_in_the_same_folder():
    fit(["flat", "sloped"], out="fit")
    fit((), "fit/fitted-sloped.toml", fit=["f.a"], out="fit")
    assert outgas.show("fit/fitted.toml").value[["f.a", "f.b"]].tolist() == pytest.approx([2, 3], rel=1e-3)


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"fit": ["f.c"]}, "none of the models has 'f.c'"), ({"column": "f.out.y"}, "under flat: there is no f.out.y")],
)
def test_what_cannot_be_ranked_is_refused(options, expected):
    with pytest.raises(outgas.InputError, match=expected):
        fit(["flat", "sloped"], **options)
