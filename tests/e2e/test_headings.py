"""The rows above the numbers of a text file."""

import numpy as np
import pytest
import writers as w
from readings import X, assert_reads, refusal

TIME = np.arange(len(X)) / 48000
PAIRS = "re0,im0,re1,im1,re2,im2,re3,im3"


@pytest.fixture
def table(tmp_path):
    def write(heading, *columns):
        options = {"fmt": "%.7f", "delimiter": ",", "header": heading, "comments": ""}
        return w.text(tmp_path / "x", np.column_stack(columns), encoding="utf-8", **options)

    return write


@pytest.mark.parametrize(
    "heading",
    [
        "time,ch0,ch1,ch2,ch3\ns,V,V,V,V",
        "Time,A,B,C,D\n(µs),(mV),(V),(mV),(V)\n",
        "Zeit,a,b,c,d\n[s],[m/s2],[m/s2],[m/s2],[m/s2]",
        "index,ch0,ch1,ch2,ch3\n,furlongs,furlongs,furlongs,furlongs",
        "x-axis,1,2,3,4\nsecond,Volt,Volt,Volt,Volt",
        "time,0,1,2,3",
        "t [s],ch0,ch1,ch2,ch3",
    ],
)
def test_a_row_of_units_is_skipped(table, heading):
    assert_reads(table(heading, TIME, X.real), X.real)


def test_pairs_keep_their_names_above_a_row_of_units(table):
    assert_reads(table(f"time,{PAIRS}\ns" + 8 * ",V", TIME, w.pairs(X)), X)
    halves = "re0,re1,re2,re3,im0,im1,im2,im3\nV" + 7 * ",V"
    assert_reads(table(halves, X.real, X.imag), X)


def test_a_row_number_and_a_time_may_both_come_first(table):
    assert_reads(table(",time,a,b,c,d", range(len(X)), TIME, X.real), X.real)


@pytest.mark.parametrize(
    ("heading", "columns", "named"),
    [
        ("time,ch0,ch1,ch3", 3, 'missing: "ch2"'),
        ("time,ch0,ch1,ch2\ns,V,V,V", 3, 'missing: "ch3"'),
        ("t,mic01,mic02,mic03", 3, 'missing: "mic00" or "mic04"'),
        (
            "time,left,middle,right",
            3,
            'from "left" to "right", for 4 marks, so a column is missing',
        ),
        ("time,ch0,ch1,ch2,ch3", 3, 'missing: "ch3"'),
        ("time,ch0,ch1,ch2,ch3\ns,V,V,V,", 3, 'missing: "ch3"'),
        ("time," + PAIRS.replace("im1,", ""), 7, '"im1" is missing'),
        ("time," + PAIRS.replace(",im3", ""), 7, '"im3" is missing'),
        ("time," + PAIRS.replace("re2,im2,", ""), 6, 'missing: "im2" and "re2"'),
    ],
)
def test_a_time_never_stands_in_for_a_missing_column(table, heading, columns, named):
    assert named in refusal(*table(heading, TIME, w.pairs(X)[:, :columns]))


def test_a_time_with_no_heading_is_warned_of(table):
    values = np.c_[TIME, X.real[:, :3]]
    assert_reads(table("", values), values, warning="column 1 rises in even steps")


def test_a_sensor_may_be_called_n(table):
    assert_reads(table("n,e,s,w", X.real), X.real)


def test_a_time_may_come_last(table):
    assert_reads(table("a,b,c,d,time", X.real, TIME), X.real)
    assert 'missing: "ch3"' in refusal(*table("ch0,ch1,ch2,time", X.real[:, :3], TIME))


def test_a_separator_of_thousands_is_not_taken_for_a_decimal_mark(tmp_path):
    rows = [";".join(f"{value:,.0f}" for value in row) for row in X.real * 12800]
    (tmp_path / "x.csv").write_text("\n".join(rows))
    assert "may mean thousands" in refusal(tmp_path / "x.csv")


@pytest.mark.parametrize("last", ["freq", "trim", "quality", "q"])
def test_one_heading_does_not_make_pairs(table, last):
    args = table(f"a,b,c,d,e,f,g,{last}", X.real, X.imag)
    assert_reads([*args, "--channels", "0,1,2,3"], X.real)


@pytest.mark.parametrize("pair", ["{0}i,{0}q", "{0}re,{0}im", "I_{0},Q_{0}", "{0},{0}.imag"])
def test_pairs_are_known_by_their_headings(table, pair):
    args = table(",".join(map(pair.format, "abcd")), w.pairs(X))
    assert_reads([*args, "--channels", "0,1,2,3"], X)


@pytest.mark.parametrize("delimiter", ", ")
def test_a_heading_in_a_comment_as_numpy_writes_it(tmp_path, delimiter):
    def saved(heading, *columns):
        return w.text(tmp_path / "x", np.column_stack(columns), delimiter=delimiter, header=heading)

    assert_reads(saved("re0,re1,re2,re3,im0,im1,im2,im3", X.real, X.imag), X)
    assert_reads(saved("time series from roof", X.real), X.real)
    assert 'missing: "ch2"' in refusal(*saved("t,ch0,ch1,ch3", TIME, X.real[:, :3]))
    args = saved("Roof, north side\ntime,n,e,s,w", TIME, X.real)
    assert_reads(args, X.real)
    assert_reads([*args, "--channels", "1,2,3,4"], X.real)
    assert "Count the samples from 1" in refusal(*args, "--channels", "0,1,2,3")
