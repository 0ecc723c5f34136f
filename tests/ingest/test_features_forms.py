import json
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import seedreach as sr
from seedreach import InputError, SeedreachWarning
from seedreach.ingest.features.attach import with_features
from seedreach.ingest.features.source import as_features
from seedreach.ingest.problem import as_problem
from tests.ingest.features import cells, contents, dense, described, kinds, path

pytestmark = pytest.mark.filterwarnings("error")

PEOPLE = {
    "age": ("number", [30, None, 51, 8]),
    "city": ("category", [{"Oslo": 1}, {}, {"Rome": 1}, {"Oslo": 1}]),
}
ROWS = [
    {"node": "d", "age": 8, "city": "Oslo"},
    {"node": "a", "age": 30, "city": "Oslo"},
    {"node": "c", "age": 51, "city": "Rome"},
]
FRAME = pd.DataFrame(ROWS)


def long_form(matrix, names=("node", "feature", "value")):
    rows, columns = np.nonzero(matrix)
    return pl.DataFrame(dict(zip(names, (rows, columns, matrix[rows, columns]), strict=False)))


def wide_form(matrix, prefix=""):
    frame = pl.DataFrame(matrix, schema=[f"{prefix}{at}" for at in range(matrix.shape[1])], orient="row")
    return frame.with_row_index("node")


@pytest.mark.parametrize(
    "features",
    [
        FRAME,
        FRAME[["city", "age", "node"]],
        FRAME.rename(columns={"node": "who"})[["age", "who", "city"]],
        FRAME.set_index("node"),
        FRAME.set_index("node").rename_axis(None),
        FRAME.set_axis([7, 3, 9]),
        pd.concat([FRAME, FRAME[:1]]),
        FRAME.melt("node"),
        FRAME.to_records(index=False),
        pl.DataFrame(ROWS),
        ROWS,
        FRAME.set_index("node").to_dict("index"),
        [FRAME.set_index("node")["age"], FRAME[["node", "city"]]],
    ],
)
def test_every_form_of_a_table_gives_the_same(features):
    assert contents(described(features)) == PEOPLE


def test_the_note_gives_kinds_and_coverage():
    note = described(FRAME).notes[-1]
    assert note == "the features: node 'node'; category 'city'; number 'age'; covers 3 of 4 nodes"


def test_mappings_and_lists_give_one_column():
    assert contents(described({"b": 2.5, "a": 1})) == {"value": ("number", [1, 2.5, None, None])}
    assert cells(described({"a": ["x", "y"], "d": ["x"]}).features[0]) == [{"x": 1, "y": 1}, {}, {}, {"x": 1}]
    assert cells(described(["x", "y", "x"], 3).features[0]) == [{"x": 1}, {"y": 1}, {"x": 1}]
    for rows in ([[0.5, 1], [2, 3], [4, 5]], list(np.array([[0.5, 1], [2, 3], [4, 5]]))):
        assert cells(described(rows, 3).features[0]) == [[0.5, 1], [2, 3], [4, 5]]
    bags = {"a": {f"w{at}": 2 for at in range(300)}, "b": {"w7": 1}}
    assert cells(described(bags).features[0]) == [bags["a"], bags["b"], {}, {}]


def test_columns_of_one_name_are_told_apart():
    assert list(kinds(described([{"a": 1, "b": 5}, {"a": 3, "c": 4}]))) == [
        "value (features 1)",
        "value (features 2)",
    ]


@pytest.mark.parametrize("first", [0, 1])
def test_rows_without_ids_follow_numbered_nodes(first):
    # The ages and the ids of the wards are all numbers of nodes.
    frame = pd.DataFrame({"age": [2, 2, 1, 3], "ward_id": [1, 1, 2, 2]})
    problem = described(frame, range(first, first + 4))
    assert contents(problem)["age"] == ("number", [2, 2, 1, 3])
    assert f"rows are nodes {first} to {first + 3}" in problem.notes[-1]


def test_a_shuffled_index_holds_the_ids():
    frame = pd.DataFrame({"age": [2, 0, 1, 3], "size": [5, 6, 7, 8]}).iloc[[2, 0, 3, 1]]
    assert contents(described(frame, 4)) == {
        "age": ("number", [2, 0, 1, 3]),
        "size": ("number", [5, 6, 7, 8]),
    }


@pytest.mark.parametrize("width", [30, 300])
@pytest.mark.parametrize("most", [1, 4])
def test_counts_are_the_same_in_every_form_and_order(width, most):
    random = np.random.default_rng(0)
    matrix = random.integers(1, most + 1, (40, width)) * (random.random((40, width)) < 0.1)
    matrix[:, 5] = matrix[7] = 0
    used = np.flatnonzero(matrix.any(axis=0))
    forms = [
        matrix,
        sparse.coo_matrix(matrix),
        sparse.csc_array(matrix.astype(np.uint8)),
        pd.DataFrame(matrix),
        pd.DataFrame(matrix).astype(pd.SparseDtype(int, 0)),
        wide_form(matrix).sample(fraction=1, shuffle=True, seed=0),
        long_form(matrix).sample(fraction=1, shuffle=True, seed=0),
        long_form(matrix, ("page", "term", "count")).cast(pl.String),
        long_form(matrix).to_pandas().set_index(["node", "feature"])["value"],
        long_form(matrix).rows(),
    ]
    for form in [*forms, long_form(matrix, ("node", "tag"))][: len(forms) + (most == 1)]:
        (feature,) = described(form, 40).features
        assert (feature.kind, feature.columns) == ("counts", tuple(map(str, used)))
        assert feature.values.dtype == np.float32 and feature.values.has_canonical_format
        np.testing.assert_array_equal(dense(feature), matrix[:, used])


def test_an_embedding_is_one_vector_in_every_form():
    matrix = np.random.default_rng(0).normal(size=(30, 20)).astype(np.float32)
    column = pl.DataFrame({"node": range(30), "embedding": matrix})
    for form in (
        matrix,
        sparse.csr_array(matrix),
        wide_form(matrix, "dim_").reverse(),
        long_form(matrix),
        column,
    ):
        (feature,) = described(form, 30).features
        assert feature.kind == "vector"
        np.testing.assert_array_equal(feature.values, matrix)


def test_a_sparse_matrix_with_negative_numbers_stays_sparse():
    matrix = sparse.random_array((50, 400), density=0.05, random_state=0).toarray().astype(np.float32) * -1
    matrix[0] = 1
    for form in (sparse.csr_array(matrix), long_form(matrix)):
        (feature,) = described(form, 50).features
        assert feature.kind == "vector" and sparse.issparse(feature.values)
        np.testing.assert_array_equal(dense(feature), matrix)


def test_measures_in_unlike_units_stay_apart():
    matrix = np.random.default_rng(0).normal(size=(30, 20)) * np.logspace(0, 5, 20)
    problem = described(matrix, 30)
    assert kinds(problem) == dict.fromkeys(map(str, range(20)), "number")
    np.testing.assert_allclose(problem.features[19].values[:, 0], matrix[:, 19], rtol=1e-6)
    assert kinds(described(as_features(matrix, kinds="vector"), 30)) == {"the features": "vector"}
    assert kinds(described(as_features(matrix[:, :2], kinds={0: "ignore"}), 30)) == {"1": "number"}


def test_columns_named_by_words_are_counts_beside_other_columns():
    words = [a + b for a in "abcdefg" for b in "abcdefg"]
    frame = (
        pl.DataFrame(np.eye(49, dtype=int), schema=words)
        .with_row_index("node")
        .with_columns(age=40 + pl.col("node") % 3)
    )
    problem = described(frame, 49)
    assert kinds(problem) == {"the features": "counts", "age": "number"}
    assert cells(problem.features[0]) == [{word: 1} for word in words]


def test_long_form_of_measures_leaves_gaps_and_takes_kinds():
    rows = [("a", "age", 30), ("a", "income", 5e4), ("b", "age", 0), ("c", "ward", 3), ("c", "income", -20)]
    frame = pl.DataFrame(rows, schema={"node": str, "feature": str, "value": float}, orient="row")
    assert contents(described(as_features(frame, kinds={"ward": "category"}))) == {
        "age": ("number", [30, 0, None, None]),
        "income": ("number", [5e4, None, -20, None]),
        "ward": ("category", [{}, {}, {"3": 1}, {}]),
    }
    assert set(kinds(described(frame[:4])).values()) == {"number"}


def test_repeats_in_long_form_add_up_or_make_a_list():
    counts = pl.DataFrame({"node": list("aab"), "word": list("xxy"), "count": [1, 2, 5]})
    assert cells(described(counts).features[0]) == [{"x": 3}, {"y": 5}, {}, {}]
    texts = pl.DataFrame({"node": list("aab"), "key": ["pet"] * 3, "value": ["cat", "dog", "cat"]})
    assert contents(described(texts)) == {"pet": ("list", [{"cat": 1, "dog": 1}, {"cat": 1}, {}, {}])}


def test_a_ready_matrix_is_shared_and_no_matrix_is_changed():
    matrix = np.random.default_rng(0).normal(size=(4, 20)).astype(np.float32)
    values = described(matrix, 4).features[0].values
    assert np.shares_memory(values, matrix) and matrix.flags.writeable and not values.flags.writeable
    ready = sparse.eye_array(4, dtype=np.float32, format="csr")
    assert np.shares_memory(described(ready, 4).features[0].values.data, ready.data)

    matrix[0, 0] = np.inf
    assert np.isnan(described(matrix, 4).features[0].values[0, 0]) and np.isinf(matrix[0, 0])
    untidy = sparse.csr_array((np.float32([1, 0, 2, 3]), [2, 1, 0, 0], [0, 4, 4, 4, 4]), shape=(4, 3))
    assert cells(described(untidy, 4).features[0])[0] == {"0": 5, "2": 1}
    assert (untidy.data.tolist(), untidy.indices.tolist()) == ([1, 0, 2, 3], [2, 1, 0, 0])


def test_new_nodes_move_seeds_mass_and_earlier_features():
    graph = sr.as_graph(path([2, 9, 10]), mass={9: 5})
    problem = with_features(as_problem(graph, {2: "x", 10: "y"}), {2: 2.5, 10: 7})
    # Beside an id that is text, 10 comes before 2.
    problem = with_features(problem, pl.DataFrame({"node": ["9", "2", "new"], "tag": ["u", "u", "v"]}))
    assert list(map(str, problem.graph.ids.to_list())) == ["10", "2", "9", "new"]
    assert (problem.targets, problem.mass.tolist()) == (range(4), [1, 1, 5, 1])
    assert (problem.seeds.nodes.tolist(), problem.seeds.labels.toarray().tolist()) == (
        [0, 1],
        [[0, 1], [1, 0]],
    )
    assert [cells(one) for one in problem.features] == [
        [7, 2.5, None, None],
        [{}, {"u": 1}, {"u": 1}, {"v": 1}],
    ]
    assert "added 1 node with no edge" in problem.notes[-1]


def test_a_matrix_adds_the_numbered_nodes_that_have_no_edge():
    problem = described(np.array([5.0, 6, 7, 8]), [0, 1, 3])
    assert (problem.graph.ids.to_list(), cells(problem.features[0])) == ([0, 1, 2, 3], [5, 6, 7, 8])
    with pytest.warns(SeedreachWarning, match="taken to be nodes 0 to 11"):
        assert described(np.arange(12) / 2, [0, 1, 2, 3, 5, 6, 7, 8, 9, 10]).graph.n_nodes == 12


@pytest.mark.parametrize("side", [None, "movie"])
def test_either_side_of_a_two_mode_graph_has_features(side):
    graph = sr.as_graph(pl.DataFrame({"user": [1, 2, 2], "movie": [1, 2, 3]}), side=side)
    users = pl.DataFrame({"userId": [1, 2, 3], "age": [20, 30, 40]})
    problem = with_features(as_problem(graph, {3: "x"} if side else None), [users, np.array([7, 8, 9])])
    assert contents(problem) == {
        "age": ("number", [20, 30, 40, None, None, None]),
        "0": ("number", [None, None, None, 7, 8, 9]),
    }
    assert (problem.targets, problem.mass.tolist()) == (range(3, 6), [0, 0, 0, 1, 1, 1])
    assert problem.seeds.nodes.tolist() == ([5] if side else [])
    # The movies have both of these ids too, but they are all the users.
    assert cells(with_features(as_problem(graph), {1: 0.5, 2: 3}).features[0]) == [0.5, 3, None, None, None]
    with pytest.warns(SeedreachWarning, match="fit both sides.*call their column 'user'"):
        with_features(as_problem(graph), {1: 0.5})


def test_node_attributes_of_networkx_and_igraph():
    network = nx.path_graph("abcd")
    nx.set_node_attributes(network, FRAME.set_index("node").to_dict("index"))
    for graph in (network, igraph.Graph.from_networkx(network)):
        assert contents(with_features(as_problem(graph), True, graph=graph)) == PEOPLE
        assert kinds(with_features(as_problem(graph), ["age"], graph=graph)) == {"age": "number"}
        with pytest.raises(InputError, match=r"no attribute 'size'. They have 'age', 'city'"):
            with_features(as_problem(graph), "size", graph=graph)


def test_attributes_of_both_sides():
    graph = nx.Graph([("ann", "Up"), ("bob", "Up")])
    nx.set_node_attributes(graph, {"ann": 0, "bob": 0, "Up": 1}, "bipartite")
    nx.set_node_attributes(graph, {"ann": 30, "Up": 9}, "age")
    problem = with_features(as_problem(sr.as_graph(graph, bipartite=True)), True, graph=graph)
    assert contents(problem) == {"age": ("number", [30, None, 9])}


def test_x_of_an_object_with_an_edge_index():
    data = SimpleNamespace(
        edge_index=np.array([[0, 1], [1, 0]]), x=np.eye(3), pos=np.array([4, 5, 9]), num_nodes=3
    )
    assert cells(with_features(as_problem(data), True, graph=data).features[0]) == [
        {"0": 1},
        {"1": 1},
        {"2": 1},
    ]
    assert cells(with_features(as_problem(data), ["x", "pos"], graph=data).features[1]) == [4, 5, 9]


def test_no_features_change_nothing():
    problem = as_problem(path(3))
    assert all(with_features(problem, nothing) is problem for nothing in (None, False, []))


@pytest.mark.parametrize(
    ("features", "nodes", "message"),
    [
        (np.ones((5, 2)), 4, "5 rows have no ids.*0 to 4 or 1 to 5. The graph has 4 nodes"),
        (np.ones((101, 2)), 100, "101 rows have no ids"),
        (np.ones((3, 2)), 4, "3 rows have no ids"),
        (
            pd.DataFrame({"age": [2, 2, 1], "size": [0.5, 1, 2]}),
            4,
            "node 2 of 'age' is listed again",
        ),
        (np.ones((4, 2)), "abcd", "from 'a' to 'd'"),
        (np.ones((4, 2, 2)), 4, "of shape"),
        (FRAME, 3, "no node of the features is in the graph"),
        (FRAME[["node"]], "abcd", "there are only ids"),
        (FRAME[:0], "abcd", "no rows"),
        (pd.concat([FRAME, FRAME[:1].assign(age=9)]), "abcd", "row 4: node 'd' .* again with another 'age'"),
        (FRAME.assign(node=["a", None, "b"]), "abcd", "row 2: features have no node"),
        (True, "abcd", "node attributes of a NetworkX"),
        ("people.csv", "abcd", "read_features"),
        (3, "abcd", "cannot be an int"),
    ],
)
def test_features_that_do_not_fit_are_refused(features, nodes, message):
    with pytest.raises(InputError, match=message):
        described(features, nodes)


@pytest.mark.parametrize(
    "encode",
    [pl.Series, lambda rows: pl.Series(rows, dtype=pl.Object), lambda rows: list(map(json.dumps, rows))],
)
def test_a_column_of_records_gives_a_feature_for_each_field(encode):
    records = [{"age": row["age"], "city": row["city"]} for row in ROWS]
    frame = pl.DataFrame({"node": list("dac"), "who": encode(records)})
    assert contents(described(frame)) == {f"who.{name}": value for name, value in PEOPLE.items()}


def test_numbers_of_a_few_nodes_under_an_unusual_name_draw_a_warning():
    with pytest.warns(SeedreachWarning, match="'age' is taken for the ids"):
        described(pd.DataFrame({"age": [2, 7, 1], "size": [0.5, 1, 2]}), 10)


def test_long_form_passes_over_other_columns_and_refuses_a_stray_word():
    frame = long_form(np.eye(20) + np.eye(20, k=1) / 2).with_columns(
        pl.col("value").cast(str), remark=pl.lit("ok")
    )
    problem = described(frame, 20)
    assert cells(problem.features[0])[0] == {"0": 1, "1": 0.5}
    assert "long form; counts (20 columns); left out 'remark' (not part of long form)" in problem.notes[-1]
    frame[2, "value"] = "about 1"
    with pytest.raises(InputError, match="row 3: the value is 'about 1'"):
        described(frame, 20)


def test_a_category_is_one_in_either_form_of_unicode():
    assert described({"a": "Malm\u00f6", "b": "Malmo\u0308"}).features[0].columns == ("Malm\u00f6",)


COLUMNS = {"age": [30.5, 41, 52, 63], "city": ["Oslo", "Rome", "Oslo", "Rome"]}


@pytest.mark.parametrize(
    ("columns", "nodes"),
    [
        (COLUMNS, 4),
        ({"age": np.array(COLUMNS["age"]), "city": pl.Series(COLUMNS["city"])}, 4),
        ({"node": list("abcd"), **COLUMNS}, "abcd"),
        (as_features({**COLUMNS, "who": list("abcd")}, node="who"), "abcd"),
        (pd.DataFrame(COLUMNS, index=list("abcd"))[::-1].to_dict(), "abcd"),
        (pd.DataFrame(COLUMNS, index=list("abcd"))[::-1].to_dict("series"), "abcd"),
    ],
)
def test_a_mapping_of_columns_is_a_frame(columns, nodes):
    assert contents(described(columns, nodes)) == contents(described(pl.DataFrame(COLUMNS), 4))


def test_a_column_in_a_mapping_may_be_a_matrix():
    vectors = [[0.5, 1], [2, -3], [1, 1], [0, 4]]
    assert contents(described({"place": np.array(vectors)}, 4)) == {"place": ("vector", vectors)}
