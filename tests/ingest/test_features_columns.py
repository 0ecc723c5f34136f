from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from seedreach import InputError, SeedreachWarning
from seedreach.ingest.features.source import as_features
from tests.ingest.features import cells, contents, described, kinds

pytestmark = pytest.mark.filterwarnings("error")

DAYS = [1, 19782, None, 19782.5]
LISTS = [{"x": 1, "big cat": 1}, {"x": 1}, {}, {"y": 1}]
VECTORS = [[0.1, -2], [3, 4], None, [0, 0.5]]
CODES = [{"3": 1}, {"10": 1}, {}, {"3": 1}]
DETECTED = [
    ([1.5, -2, None, float("inf")], "number", [1.5, -2, None, None]),
    (["1.5", "-2", "NA", "1e3"], "number", [1.5, -2, None, 1000]),
    (["$1,200.50", "€3", "?", "12%"], "number", [1200.5, 3, None, 12]),
    ([Decimal("1.5"), 2, None, "3"], "number", [1.5, 2, None, 3]),
    (pd.array([1, 5, None, 7], dtype="Int64"), "number", [1, 5, None, 7]),
    (pd.to_timedelta([1, 2, None, 60], unit="s"), "number", [1, 2, None, 60]),
    ([True, False, None, True], "boolean", [1, 0, None, 1]),
    (["Yes", "no", "", "YES"], "boolean", [1, 0, None, 1]),
    ([1, 0, None, 1], "boolean", [1, 0, None, 1]),
    (["1970-01-02", "2024-02-29", None, "2024-02-29T14:30:00+02:30"], "date", DAYS),
    (["02.01.1970", "29.02.2024", None, "29.02.2024 12:00"], "date", DAYS),
    (["1/2/70", "2/29/24", None, "2/29/24 12:00 PM"], "date", DAYS),
    (["2 January 1970", "29 Feb 2024", None, None], "date", [1, 19782, None, None]),
    ([date(1970, 1, 2), date(2024, 2, 29), None, datetime(2024, 2, 29, 12)], "date", DAYS),
    (pd.to_datetime([1, 19782, None, 19782.5], unit="D", utc=True).tz_convert("Asia/Tokyo"), "date", DAYS),
    (["F", "M", None, " F"], "category", [{"F": 1}, {"M": 1}, {}, {"F": 1}]),
    (["02134", "10001", None, "02134"], "category", [{"02134": 1}, {"10001": 1}, {}, {"02134": 1}]),
    (pd.Categorical([3, 10, None, 3]), "category", CODES),
    ([["x", "big cat"], ("x",), [], {"y"}], "list", LISTS),
    (["x|big cat", "x", None, "y"], "list", LISTS),
    (["x; big cat", "x", None, "x;big cat"], "list", [LISTS[0], {"x": 1}, {}, LISTS[0]]),
    (["['x', 'big cat']", '["x"]', "[]", "['y']"], "list", LISTS),
    (['{x,"big cat"}', "{x}", "{}", "{y}"], "list", LISTS),
    ([[3, 10], [10], None, [3]], "list", [{"3": 1, "10": 1}, {"10": 1}, {}, {"3": 1}]),
    (["3|10", "10", None, "3"], "list", [{"3": 1, "10": 1}, {"10": 1}, {}, {"3": 1}]),
    (VECTORS, "vector", VECTORS),
    ([None if row is None else np.array(row) for row in VECTORS], "vector", VECTORS),
    (["[0.1, -2]", "[3, 4]", "[]", "[0, 5e-1]"], "vector", VECTORS),
    (["[ 0.1 -2. ]", "[3.\n 4.]", None, "[0.  0.5]"], "vector", VECTORS),
    (["0.1 -2", "3 4", None, "0 0.5"], "vector", VECTORS),
    ([{"x": 2}, {"x": 1, "c": "red"}, None, {}], "counts", [{"x": 2}, {"x": 1, "c=red": 1}, {}, {}]),
    (
        ["The cat, the HAT", "हिन्दी भाषा है", "中国好", "ภาษา ok"],
        "text",
        [
            {"the": 2, "cat": 1, "hat": 1},
            {"हिन्दी": 1, "भाषा": 1, "है": 1},
            dict.fromkeys(["中", "国", "好", "中国", "国好"], 1),
            {"ภ": 1, "า": 2, "ษ": 1, "ภา": 1, "าษ": 1, "ษา": 1, "ok": 1},
        ],
    ),
]


def column(values, **choices):
    frame = pd.DataFrame({"node": list("abcd"), "c": values})
    (feature,) = described(as_features(frame, **choices)).features
    assert feature.values.dtype == np.float32
    return feature.kind, cells(feature)


@pytest.mark.parametrize(("values", "kind", "expected"), DETECTED)
def test_a_column_is_detected_and_read(values, kind, expected):
    assert column(values) == (kind, expected)


def test_polars_types_are_read():
    frame = pl.DataFrame(
        {
            "node": list("abcd"),
            "day": [datetime(1970, 1, 1, tzinfo=UTC) + timedelta(day) if day else None for day in DAYS],
            "tags": [["x", "big cat"], ["x"], [], ["y"]],
            "array": pl.Series(VECTORS, dtype=pl.Array(pl.Float32, 2), strict=False),
            "list": pl.Series(VECTORS, dtype=pl.List(pl.Float64), strict=False),
            "ward": pl.Series(["3", "10", None, "3"], dtype=pl.Categorical),
            "nothing": [None] * 4,
        }
    )
    expected = {
        "day": ("date", DAYS),
        "tags": ("list", LISTS),
        "array": ("vector", VECTORS),
        "list": ("vector", VECTORS),
        "ward": ("category", CODES),
    }
    for table in (frame, frame.lazy(), frame.to_arrow(), frame.to_pandas()):
        problem = described(table)
        assert contents(problem) == expected
        assert "left out 'nothing' (empty)" in problem.notes[-1]


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        ([3, 10, None, 3], "category", CODES),
        (["3.0", "10.0", None, "3.0"], "category", CODES),
        (["007", "10", None, "1"], "number", [7, 10, None, 1]),
        (["19700102", "20240229", None, None], "date", [1, 19782, None, None]),
        ([86400, 19782 * 86400, None, 19782.5 * 86400], "date", DAYS),
        (["x y", "x", None, "y"], "list", [{"x": 1, "y": 1}, {"x": 1}, {}, {"y": 1}]),
        ([[1, 2], [2, 3], None, None], "list", [{"1": 1, "2": 1}, {"2": 1, "3": 1}, {}, {}]),
        (["Red", "red", None, "big"], "text", [{"red": 1}, {"red": 1}, {}, {"big": 1}]),
        (["1 2", "3 4", None, None], "vector", [[1, 2], [3, 4], None, None]),
        ([[1, 0], [2, 3], None, None], "counts", [{"0": 1}, {"0": 2, "1": 3}, {}, {}]),
    ],
)
def test_a_kind_can_be_given(values, kind, expected):
    assert column(values, kinds={"C": kind}) == (kind, expected)


def test_patterns_join_or_leave_out_columns():
    frame = pl.DataFrame({"node": list("ab"), "e1": [1, 2], "e2": [3, -4], "age": [5, 6], "k": [7, 8]})
    problem = described(as_features(frame, kinds={"e*": "vector", "*": "ignore", "age": "number"}), "ab")
    assert contents(problem) == {"e*": ("vector", [[1, 3], [2, -4]]), "age": ("number", [5, 6])}
    assert "left out 'k' (as asked)" in problem.notes[-1]


def test_whole_numbers_named_as_codes_are_categories():
    frame = pl.DataFrame({"node": list("abcd"), "countryId": [1, 1, 7, 7], "paid": [1, 1, 7, 7]})
    assert kinds(described(frame)) == {"countryId": "category", "paid": "number"}


def test_names_of_two_words_that_recur_are_categories():
    frame = pl.DataFrame({"node": range(30), "city": ["New York", "San Diego", "Los Angeles"] * 10})
    assert described(frame, 30).features[0].columns == ("Los Angeles", "New York", "San Diego")


def test_a_slip_among_numbers_is_a_gap_and_is_named():
    frame = pl.DataFrame({"node": range(20), "age": ["3o", *map(str, range(1, 39, 2))]})
    with pytest.warns(SeedreachWarning, match="row 1: 'age' has '3o', which is not a number"):
        assert cells(described(frame, 20).features[0])[:3] == [None, 1, 3]


def test_a_date_that_reads_two_ways_draws_a_warning():
    with pytest.warns(SeedreachWarning, match="day first"):
        assert column(["02/01/1970", "03/01/1970", None, None]) == ("date", [1, 2, None, None])


@pytest.mark.parametrize(
    ("values", "given", "message"),
    [
        (["[0.1, 0.2]", "[0.1, 0.2, 0.3]", "[1, 2]", None], None, "row 2: 'c' has a vector of 3 numbers"),
        (["[0.1 0.2 ... 0.3 0.4]"] * 4, None, "cut short"),
        (["red", "blue", "1", "2"], {"c": "number"}, "row 1: 'c' has 'red', which is not a number"),
        ([[1], [2], [3], [4]], {"c": "number"}, "holds several values"),
        ([[1, -1]] * 4, {"c": "counts"}, "negative"),
        ([1, 2, 3, 4], {"d": "number"}, "no column 'd'.* one of 'c'"),
        ([1, 2, 3, 4], {"c": "integer"}, "unknown kind of feature 'integer'"),
        ([1, 2, 3, 4], ["c"], "must map columns to kinds"),
    ],
)
def test_a_column_that_cannot_be_read_is_refused(values, given, message):
    with pytest.raises(InputError, match=message):
        column(values, kinds=given)
