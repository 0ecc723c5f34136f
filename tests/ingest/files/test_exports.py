"""Tables as pandas, R and spreadsheets export them."""

import pandas as pd
import pytest

import seedreach as sr
from seedreach.ingest.featured import as_featured_problem
from tests.graph.edges import edges_of

pytestmark = pytest.mark.filterwarnings("error")

ORIENTS = ["columns", "index", "split", "table", "records"]
LABELS = [("5", "red"), ("7", "blue")]


@pytest.mark.parametrize("orient", ORIENTS)
def test_json_in_each_orient(file, orient):
    edges = pd.DataFrame({"source": [5, 6], "target": [6, 7], "weight": [1.5, 2]})
    assert edges_of(sr.read_graph(file(edges.to_json(orient=orient)))) == {("5", "6"): 1.5, ("6", "7"): 2}
    labels = pd.DataFrame(LABELS, columns=["node", "label"])
    assert sr.read_labels(file(labels.to_json(orient=orient))).to_polars().rows() == LABELS


@pytest.mark.parametrize("orient", ORIENTS[:4])
def test_json_with_the_ids_in_the_index(file, orient):
    labels = pd.DataFrame({"label": ["red", "blue"]}, index=[5, 7])
    assert sr.read_labels(file(labels.to_json(orient=orient))).to_polars().rows() == LABELS


@pytest.mark.parametrize(
    "text",
    [
        ",red,blue\n5,True,False\n7,False,True\n",
        ",age,label\n5,33,red\n7,41,blue\n",
        "id;red;blue\n5;WAHR;FALSCH\n7;FALSCH;WAHR\n",
        "0,1\n5,red\n7,blue\n",
    ],
)
def test_labels(file, text):
    assert sr.read_labels(file(text)).to_polars().rows() == LABELS


def test_classes_may_be_numbered_in_the_header(file):
    assert sr.read_labels(file("id,0,1\n5,1,0\n7,0,1\n")).to_polars().rows() == [("5", "0"), ("7", "1")]


PATH = ["0,1,0,0", "1,0,2,0", "0,2,0,1", "0,0,1,0"]


@pytest.mark.parametrize(
    ("header", "row_names", "ids"),
    [
        ('"","V1","V2","V3","V4"', True, ["1", "2", "3", "4"]),
        ('"","X11","X12","X13","X14"', True, ["11", "12", "13", "14"]),
        ('"","a.b","c","d","e"', True, ["a b", "c", "d", "e"]),
        ('"a","b","c","d"', True, ["a", "b", "c", "d"]),
        ('"a","b","c","d"', False, ["a", "b", "c", "d"]),
        ("0,1,2,3", False, [0, 1, 2, 3]),
        ("", False, [0, 1, 2, 3]),
    ],
)
def test_an_adjacency_matrix(file, header, row_names, ids):
    rows = [f'"{node}",' * row_names + row for node, row in zip(ids, PATH, strict=True)]
    edges = edges_of(sr.read_graph(file("\n".join([header, *rows]))))
    assert len(edges) == 6
    assert [edges[ids[at], ids[at + 1]] for at in range(3)] == [1, 2, 1]


def test_a_cross_table_is_a_two_mode_graph(file):
    seen = pd.DataFrame({"who": ["ann", "ann", "bo", "cy", "cy"], "what": ["Up", "Heat", "Big", "Up", "Up"]})
    graph = sr.read_graph(file(pd.crosstab(seen["who"], seen["what"]).to_csv()))
    assert graph.two_mode
    assert graph.n_edges == 4
    assert edges_of(graph)["cy", "Up"] == 2


def test_rs_row_names_need_no_quotes(file):
    rows = "".join(f"{at + 1},n{at},n{at + 1}\n" for at in range(6))
    assert set(edges_of(sr.read_graph(file("from,to\n" + rows)))) == {
        (f"n{at}", f"n{at + 1}") for at in range(6)
    }


@pytest.mark.parametrize(
    ("cells", "weights"), [(("12,5%", "4%"), [0.125, 0.04]), (("1.200,50 €", "4 €"), [1200.5, 4])]
)
def test_weights_with_a_unit(file, cells, weights):
    text = "source;target;weight\na;b;{}\nb;c;{}\n".format(*cells)
    assert list(edges_of(sr.read_graph(file(text))).values()) == weights


PEOPLE = pd.DataFrame({"id": [3, 1, 0, 2, 5, 4], "age": [31, 11, 1, 21, 51, 41], "score": [1.5, 2.5] * 3})


def features_of(source):
    problem = as_featured_problem([(at, at + 1) for at in range(5)], {0: "a", 5: "b"}, source)
    return {feature.name: feature.values.ravel().tolist() for feature in problem.features}


@pytest.mark.parametrize("above", ["", ";;\n"])
def test_features_with_decimal_commas(file, above):
    features = features_of(sr.read_features(file(above + PEOPLE.to_csv(sep=";", decimal=","))))
    assert features == {"age": [1, 11, 21, 31, 41, 51], "score": [1.5, 2.5, 2.5, 1.5, 2.5, 1.5]}


def test_features_after_an_index_with_no_header(file):
    path = file(PEOPLE.to_csv(header=False))
    with pytest.warns(sr.SeedreachWarning, match="column 2 holds nodes too.*--feature-node"):
        features_of(sr.read_features(path))
    assert features_of(sr.read_features(path, node=2))["3"] == [1, 11, 21, 31, 41, 51]
