import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import outgas
from outgas_orchestrator.scenario.scenario import load
from outgas_orchestrator.settings import SHIPPED

SMALL = """format = 1
[units.thickener]
kind = "thickener"
[links]
influent = "thickener.inlet"
thickener.overflow = "effluent"
thickener.underflow = "sludge"
"""


def problems(tmp_path, text, **options):
    (path := tmp_path / "my.toml").write_text(text)
    with pytest.raises(outgas.InputError) as raised:
        load(path, **options)
    return str(raised.value)


def test_mistakes_are_reported_together_with_the_nearest_name(tmp_path):
    text = """format = 1
    extends = "bsm2"
    dayz = 3
    [units.reactor]
    K_NHH = 1
    kLa = [1, 2]
    Q_a = -5
    [units.settler]
    Q_w = "much"
    [units.primary]
    kind = "primary_clarifer"
    [links]
    settler.overflow = "efluent"
    """
    found = problems(tmp_path, text)
    for expected in (
        "my.toml: dayz: unknown key; did you mean 'days'?",
        "my.toml: units.reactor.K_NHH: reactor has no parameter or option 'K_NHH'; did you mean 'K_NH'?",
        "units.reactor.kLa: has 2 values, but reactor needs 5",
        "units.reactor.Q_a: -5 is out of range",
        "units.settler.Q_w: 'much' is not a finite number",
        "did you mean 'primary_clarifier'?",
        "links.settler.overflow: there is no inlet 'efluent'; did you mean 'effluent'?",
    ):
        assert expected in found


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "the format is not stated"),
        ("format = 2", "format 2 is not known"),
        ("format = 1\nx = [", "my.toml: Invalid value"),
        ('format = 1\nextends = "my.toml"', "extends itself"),
        ("format = 1\nx = " + "[" * 5000, "nested"),
        ("format = 1\n" + "a." * 100000 + "b = 1", "nested"),
        ("#" * 1_000_001, "larger than 1 MB"),
        (SMALL.replace('thickener.underflow = "sludge"', ""), "thickener.underflow leads nowhere"),
        (SMALL.replace('"thickener.inlet"', '"effluent"'), "no water from the influent reaches thickener"),
        (SMALL + '[units."a b"]\nkind = "bypass"', "'a b' cannot name a unit"),
        (SMALL + "[units.accountant]\nleak_frac = nan", "not a finite number"),
        (SMALL + "[units.accountant]\nleak_frac = true", "not a finite number"),
        (SMALL + '[units.accountant]\ngwp = "AR9"', "units.accountant.gwp: Input should be"),
        (SMALL + "[influent]\nmean.QQ = 1", "influent QQ: unknown variable; did you mean 'Q'?"),
        ('format = 1\nextends = "bsm2"\n[units.reactor]\ntanks = 5000', "less than or equal to 100"),
        (
            'format = 1\nextends = "bsm2"\n[units.reactor]\nkinetics = "asm9"',
            "units.reactor.kinetics: unknown kinetics",
        ),
        (
            'format = 1\nextends = "bsm2"\n[units]\nreactor.i_XB = 0.07\ndigester.i_XB = 0.09',
            "one value for the whole plant",
        ),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_plant_file_is_refused_with_its_cause(tmp_path, text, expected):
    assert expected in problems(tmp_path, text)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"step": "fast"}, "--step: 'fast' is not a duration"),
        ({"step": "0s"}, "from 1 s to 1 d"),
        ({"days": -1.0}, "--days: a run needs from 1"),
        ({"days": float("nan")}, "--days: nan is not a number"),
        ({"start": -4.0}, "--start: day -4 cannot be the start"),
        ({"days": 2, "evaluate_from": 3}, "--evaluate-from: day 3 is not inside the run, days 0 to 2"),
        ({"set": {"thickner.capture": 1}}, "did you mean 'thickener'?"),
    ],
)
def test_a_bad_option_is_refused_with_its_name(tmp_path, options, expected):
    assert expected in problems(tmp_path, SMALL, **options)


def test_a_variant_changes_only_what_it_names(tmp_path):
    (tmp_path / "base.toml").write_text(
        'format = 1\nextends = "urban"\nremove = ["sewer"]\nlinks.influent = "bypass.inlet"'
    )
    text = (
        'format = 1\nextends = "base.toml"\n[units.reactor]\n"V[2]" = 7\nK_FA = {value = 0.005, source = "fitted: May"}'
    )
    (tmp_path / "my.toml").write_bytes(b"\xef\xbb\xbf" + f"# Kläranlage\n{text}".replace("\n", "\r\n").encode())
    table = outgas.show(tmp_path / "my.toml", set={"reactor.kLa": 9})
    assert table.value[["reactor.V[1]", "reactor.V[2]", "reactor.kLa[1]", "reactor.kLa[5]"]].tolist() == [1500, 7, 9, 9]
    assert table.source[["reactor.V[1]", "reactor.V[2]", "reactor.K_FA"]].tolist() == ["published", "assumed", "fitted"]
    assert "sewer" not in table.attrs["units"]
    assert set(table.value[table.index.str.endswith(".i_XB")]) == {0.086}, (
        "ASMG1's nitrogen content holds for all units"
    )


@settings(max_examples=150)
@given(st.integers(0, len(SMALL)), st.integers(0, 12), st.text('[]{}=."\n,#1e-akind\x00ä', max_size=8))
def test_any_edit_loads_or_is_refused_cleanly(tmp_path_factory, at, cut, inserted):
    (path := tmp_path_factory.getbasetemp() / "edited.toml").write_text(SMALL[:at] + inserted + SMALL[at + cut :])
    with contextlib.suppress(outgas.InputError):
        assert list(load(path, days=1).plant.units) == ["thickener", "accountant"]


def test_new_writes_a_plant_equal_to_its_source_and_never_overwrites(tmp_path):
    path = outgas.new(tmp_path / "mine.toml", source="bsm2")
    variant = outgas.new(tmp_path / "sub" / "variant.toml", source=path)
    assert outgas.show(variant).value.equals(outgas.show(SHIPPED / "bsm2.toml").value)
    with pytest.raises(outgas.InputError, match="exists already"):
        outgas.new(path)
