import gzip
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from influent import textfile
from influent.read import read
from units import water
from units.errors import InputError

PLAIN = "time,Q,COD,TKN,NH4,TSS,T\n0,1000,500,50,30,240,12\n0.5,3000,400,40,25,210,14\n"
DATED = PLAIN.replace("\n0,", "\n2024-02-28 06:00,").replace("\n0.5,", "\n2024-03-01T12:00:00,")
NAMES = "t,S_I,S_S,X_I,X_S,X_BH,X_BA,X_P,S_O,S_NO,S_NH,S_ND,X_ND,S_ALK,TSS,Q,T"
ASM1 = "21,62,40,200,30,4,6,0.5,1.5,28,7,11,8"
BENCHMARK = f"{NAMES}\n0,{ASM1},210,9000,18\n1,{ASM1},210,9000,18\n"
ROW = dict.fromkeys(water.VARIABLES, 0) | {"Q": 9000, "T": 18, "S_I": 21, "S_S": 62, "X_I": 40, "X_S": 200, "X_BH": 30}
ROW |= {"X_BA": 4, "X_P": 6, "S_O": 0.5, "S_NO3": 1.5, "S_NH": 28, "S_ND": 7, "X_ND": 11, "S_ALK": 8}


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("influent") / "in.csv"

    def load(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, **options)

    return load


def named(values):
    return dict(zip(water.VARIABLES, values.T, strict=True))


@pytest.mark.parametrize("header", [NAMES, NAMES.upper(), NAMES.lower(), NAMES.replace("_", "")])
def test_benchmark_with_header(load, header):
    influent = load(BENCHMARK.replace(NAMES, header))
    assert (influent.name, influent.start, influent.end) == ("in.csv", 0, 1)
    assert named(influent.values[1]) == ROW


@pytest.mark.parametrize("delimiter", [",", "\t", "   "])
@pytest.mark.parametrize(
    ("tail", "T"), [("9000", 15), ("210,9000", 15), ("210,9000,18", 18), ("210,9e+003,18,0,0,0,0,0", 18)]
)
def test_benchmark_without_header(load, delimiter, tail, T):
    influent = load(f" 0,{ASM1},{tail}\n".replace(",", delimiter))
    assert named(influent.values[0]) == ROW | {"T": T}
    assert any("taken as 15 degC" in note for note in influent.notes) == (T == 15)


def test_port_components_in_any_order(load):
    row = {name: number + 1 for number, name in enumerate(reversed(water.VARIABLES))}
    influent = load(",".join(row) + ",time\n" + ",".join(map(str, row.values())) + ",3\n")
    assert (named(influent.values[0]), influent.start) == (row, 3)
    assert influent.notes == ("The clock starts at day 3, as in the file, and not at 0.",)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.lower(),
        PLAIN.rstrip(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        gzip.compress(PLAIN.encode(), mtime=0),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\n"),
        "# remark\n" + PLAIN.replace("\n", "\n,,,\n\n"),
        PLAIN.replace(",", " , "),
        PLAIN.replace(",", "\t"),
        PLAIN.replace("1000", '"1000"'),
        PLAIN.replace("\n", ",Köln\n").encode("cp1252"),
    ],
)
def test_plain_table_however_it_is_saved(load, content):
    influent = load(content, i_XB=0.07, i_XP=0.02)
    s = named(influent.values)
    found = [influent.time, s["Q"], water.cod(s), water.tkn(s, 0.07, 0.02), s["S_NH"], water.tss(s), s["T"]]
    assert_allclose(np.transpose(found), [[0, 1000, 500, 50, 30, 240, 12], [0.5, 3000, 400, 40, 25, 210, 14]])
    assert any("Alkalinity" in note for note in influent.notes)


def test_dates_count_from_the_first_midnight(load):
    influent = load(DATED)
    assert list(influent.time) == [0.25, 2.5]
    assert "Day 0 is 2024-02-28 00:00." in influent.notes
    assert list(load(DATED.replace("06:00", "06:00+01:00").replace("12:00:00", "12:00+04:00")).time) == [0.25, 2.375]


BAD = [
    ("", "empty"),
    (PLAIN.splitlines()[0], "no data"),
    (b"PK\x03\x04\0\0", "binary"),
    (gzip.compress(PLAIN.encode(), mtime=0)[:-12], "cut short"),
    (PLAIN[:-8], "line 3, column 6: .*cut short"),
    (PLAIN.replace("3000", "3,000"), "line 3, column 8: 8 values"),
    (PLAIN.replace("3000", '"3,000"'), "line 3, column 2 .*decimal point"),
    (PLAIN.replace("3000", '"3000'), "line 3: a quoted value"),
    (PLAIN.replace(",", ";"), "semicolons"),
    ("\n# remark\n" + PLAIN.replace("400", "4OO"), r"line 5, column 3 \('COD'\): '4OO' is not a number"),
    (PLAIN.replace("0.5", "#N/A"), "line 3, column 1 .*not a number"),
    (PLAIN.replace("400", "4_00"), "not a number"),
    (PLAIN.replace("400", ""), "line 3, column 3 .*missing"),
    (PLAIN.replace("400", "NaN"), "line 3, column 3 .*finite"),
    (PLAIN.replace("400", "1e999"), "line 3, column 3 .*finite"),
    (PLAIN.replace("400", "-4"), "line 3, column 3 .*-4 is out of range"),
    (PLAIN.replace("3000", "-1"), "line 3, column 2 .*out of range"),
    (PLAIN.replace("3000", "3e12"), "line 3, column 2 .*m3/d"),
    (PLAIN.replace(",14", ",287"), "line 3, column 7 .*degC"),
    (PLAIN.replace("1000", "0").replace("3000", "0"), "column 2 .*zero in every row"),
    (PLAIN.replace(",25,", ",45,"), "line 3, column 5 .*above TKN"),
    (PLAIN.replace("\n0,", "\n1,"), "line 3, column 1 .*backwards from that of line 2"),
    (PLAIN.replace("0.5", "0.000001"), "line 3, column 1 .*repeats"),
    (PLAIN.replace("0.5", "20240131"), "line 3, column 1 .*out of range"),
    (PLAIN.replace("\n0,", "\n01/02/2024,"), "line 2, column 1 .*2024-01-31"),
    (DATED.replace("02-28", "02-30"), "line 2, column 1 .*not a valid"),
    (DATED.replace("06:00", "06:00Z"), "line 3, column 1 .*time zone"),
    (PLAIN.replace("Q", "Q (L/s)"), "line 1: no column Q;"),
    (PLAIN.replace("TSS", "cod"), "column 6 .*already in column 3"),
    (PLAIN.split("\n", 1)[1], "no header, and 7 columns"),
    (BENCHMARK.replace("X_BH", "X_BHH"), "column 6 .*did you mean 'X_BH'"),
    (BENCHMARK.replace("S_O,", "S_NO2,"), "column 10 .*nitrate plus nitrite"),
    (f"0,{ASM1},9000,18\n", "column 15: this is not the TSS"),
    (f"0,{ASM1},210\n", "column 15: .*not a flow"),
    (f"#DIV/0!,{ASM1},9000\n1,{ASM1},9000\n", "line 1, column 1: '#DIV/0!'"),
    (f"zero,{ASM1},9000\n1,{ASM1},9000\n", "line 1, column 1: 'zero'"),
    (f"0,{ASM1},210,9000,18,0,0,0,0,0\n1,{ASM1},210,9000,1", "line 2, column 18: .*cut short"),
]


@pytest.mark.parametrize(("content", "message"), BAD, ids=[message for _, message in BAD])
def test_bad_files_are_refused_with_place_and_cause(load, content, message):
    with pytest.raises(InputError, match=rf"in\.csv.*{message}"):
        load(content)


def test_missing_file_and_folder(tmp_path):
    for path in tmp_path / "absent.csv", tmp_path:
        with pytest.raises(InputError, match="cannot be read"):
            read(path)


@pytest.mark.parametrize("limit", ["MAX_LINES", "MAX_COLUMNS", "MAX_CELLS", "MAX_BYTES"])
def test_size_limits(load, monkeypatch, limit):
    monkeypatch.setattr(textfile, limit, 2)
    with pytest.raises(InputError, match="more than the limit"):
        load(PLAIN)


def test_an_archive_that_unpacks_to_ten_gigabytes_is_refused(load):
    with pytest.raises(InputError, match="100 MB"):
        load(gzip.compress(b"0" * 10_000_000) * 1000)


def test_bsm2_has_the_published_influent_quality_index():
    influent = read("bsm2")
    assert np.array_equal(influent.time, np.arange(609 * 96 + 1) / 96)
    s = named(influent.values[245 * 96 : -1])
    sums = water.sums(s, 0.08, 0.06, 0.65)
    pollution = 2 * sums["TSS"] + sums["COD"] + 30 * sums["TKN"] + 10 * s["S_NO3"] + 2 * sums["BOD5"]
    assert np.mean(s["Q"] * pollution) / 1000 == pytest.approx(74783.3138, rel=1e-8)  # Gernaey et al. 2014


def test_bsm2_without_its_package(monkeypatch):
    monkeypatch.setitem(sys.modules, "bsm2_python", None)
    with pytest.raises(InputError, match="pip install bsm2-python"):
        read("bsm2")


scraps = st.binary(max_size=3) | st.sampled_from(
    [text.encode() for text in (*',"\n\r\t -#T\x0c\x85\xa0', "1e308", "nan", "9999", "\n\x0c\n")]
)


@settings(max_examples=400)
@given(
    sample=st.sampled_from([PLAIN, DATED, BENCHMARK, f"0,{ASM1},9000\n".replace(",", " "), ""]),
    edits=st.lists(st.tuples(st.integers(0, 200), st.integers(0, 4), scraps), min_size=1, max_size=3),
    packed=st.booleans(),
)
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_refused_or_gives_a_usable_influent(load, sample, edits, packed):
    content = bytearray(gzip.compress(sample.encode(), mtime=0) if packed else sample.encode())
    for place, length, scrap in edits:
        place %= len(content) + 1
        content[place : place + length] = scrap
    try:
        influent = load(content)
    except InputError as error:
        assert "in.csv" in str(error)
    else:
        assert np.isfinite(influent.mean()).all() and influent.values.min() >= 0
