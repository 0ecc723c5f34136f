import numpy as np
import pandas as pd
import polars as pl
import pytest

import seedreach as sr
from seedreach.ingest.read.inputs import read_values
from seedreach.ingest.values.problem import as_valued_problem, values_of

pytestmark = pytest.mark.filterwarnings("error")

PATH = [(node, node + 1) for node in range(1, 6)]


def seeds(values, graph=PATH):
    problem = as_valued_problem(graph, values)
    nodes = problem.graph.ids.take(problem.seeds.nodes)
    return dict(zip(map(int, nodes), values_of(problem.seeds), strict=True))


@pytest.fixture
def read(tmp_path):
    def from_text(text, **options):
        (path := tmp_path / "values.csv").write_text(text, encoding="utf-8")
        return seeds(read_values(path, **options))

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        "node,price\n1,1.5\n2,\n3,NA\n4,-1200\n5,nan\n",
        "id;street;rent\n1;Ring;1,5\n3;Markt;#N/A\n4;Ring;-1.200,00\n",
        'node,price\n1,"1,5"\n4,−1200\n',
        "price,node\n1.5,1\n-1.2e3,4\n",
        "1 1.5\n4 -1200\n",
        ",node,town,value,weight\n0,1,a,1.5,2\n1,4,b,-1200,3\n",
        "node,v\n1.0,1.5\n4.0,-1200\n4.0,-1200\n",
        "1.5\n\nnan\n-1200\nnan\nnan\n",
    ],
)
def test_files(read, text):
    assert read(text) == {1: 1.5, 4: -1200}


@pytest.mark.parametrize(
    "values",
    [
        {1: 1.5, 2: None, 3: float("nan"), 4: 3},
        {1: "1.5", 4: 3},
        [(1, 1.5), (4, 3)],
        np.array([[1, 1.5], [4, 3]]),
        pd.Series({1: 1.5, 2: None, 4: 3}),
        read_values(pd.DataFrame({"price": [1.5, 3], "town": ["a", "b"]}, index=[1, 4]), node="index"),
        pd.DataFrame({"town": ["a", "b"], "price": [1.5, 3], "node": [1, 4]}),
        pl.DataFrame({"id": [1, 2, 4], "v": [1.5, None, 3]}),
        sr.read_labels({1: "1.5", 2: "NA", 4: "3"}),
    ],
)
def test_objects(values):
    assert seeds(values) == {1: 1.5, 4: 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("node,v\n1,2\n3,-inf\n", "line 3: the value '-inf' is infinite"),
        ("node,v\n1,NA\n2,2\n3,1e200\n", "line 4: the value '1e200' is beyond"),
        ("node,v\n1,4 or 5\n3,5\n", "line 2: .* not a plain number"),
        ("node,v\n1,$4\n3,€5\n", "line 3: .* one unit"),
        ("node,v\n1,4%\n3,0.5\n", "line 3: .* one unit"),
        ("node,v\n1,4\n3,5\n4,soon\n", "line 4: .* --unlabelled 'soon'"),
        ("node,v\n1,red\n3,blue\n", "if these are classes"),
        ("node,v\n1,2020-01-01\n", "is a date"),
        ("node;v\n1;1,5\n2;2,5\n3;0.25\n", "line 4: .* another decimal mark"),
        ("node,a,b\n1,1,2\n3,4,5\n", "Name one of 'a', 'b'"),
        ("1,1,5\n3,2,25\n5,7,1\n", "If a comma is their decimal mark"),
        ("1,1,5\n3,2\n5,7,1\n", "decimal commas"),
        ("node,v\n1,\n2,NA\n", "no node has a value"),
        ("source,target\n1,2\n2,3\n3,4\n4,5\n5,6\n", "looks like edges"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(sr.InputError, match=message):
        read(text)


def test_two_columns_beside_an_index_of_ids_need_a_choice():
    frame = pd.DataFrame({"price": [1.5, 3], "size": [3.5, 4]}, index=[1, 4])
    with pytest.raises(sr.InputError, match="Name one of 'price', 'size'"):
        seeds(frame)
    assert seeds(read_values(frame, value="price")) == {1: 1.5, 4: 3}


def test_doubts(read):
    with pytest.warns(sr.SeedreachWarning, match="1 node is listed with several values"):
        assert read("node,v\n1,2\n1,4\n1,9\n2,7\n") == {1: 5, 2: 7}
    with pytest.warns(sr.SeedreachWarning, match="'1,234' is read as 1234"):
        read('node,v\n1,"1,234"\n')
    assert read('node,v\n1,"1,234"\n', decimal=",") == {1: 1.234}
    coded = "node,v\n1,1\n2,2\n3,3\n4,2\n5,1\n6,-999\n"
    with pytest.warns(sr.SeedreachWarning, match="--unlabelled -999"):
        read(coded)
    assert 6 not in read(coded, unlabelled=-999)
    with pytest.warns(sr.SeedreachWarning, match="'total' is read as a node"):
        as_valued_problem(PATH, {1: 1, 2: 2, 3: 3.5, 4: 1, 5: 1, "total": 8.5})


LONG = [(node, node + 1) for node in range(59)]
PRICES = np.random.default_rng(0).lognormal(size=60)
TABLE = pl.DataFrame({"node": range(60), "price": PRICES, "rooms": PRICES + np.arange(60) % 5})


def test_the_values_are_never_a_feature():
    problem = as_valued_problem(LONG, TABLE[:40, :2], TABLE.with_columns(copy="price"))
    assert [feature.name for feature in problem.features] == ["rooms"]


@pytest.mark.parametrize(
    "column",
    [-np.log(PRICES), np.array(list("hbfcgdae"))[PRICES.argsort().argsort() * 8 // 60]],
    ids=["other units", "ranges"],
)
def test_a_column_that_gives_the_values_away_draws_a_warning(column):
    with pytest.warns(sr.SeedreachWarning, match="'leak' gives the values away"):
        as_valued_problem(LONG, TABLE[:40, :2], TABLE.with_columns(leak=column))
