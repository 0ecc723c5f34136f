from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import seedreach as sr
from tests.graph.edges import both_ways, edges_of

pytestmark = pytest.mark.filterwarnings("error")

EDGES = {(0, 1): 2.0, (1, 2): 0.5, (2, 3): 1.0, (3, 1): 4.0, (0, 3): 3.0}
TRIPLES = [(*ends, weight) for ends, weight in EDGES.items()]
FRAME = pd.DataFrame(TRIPLES, columns=["source", "target", "weight"])
INDEX = np.array(list(EDGES)).T
MATRIX = sparse.csr_array((list(EDGES.values()), tuple(INDEX)), shape=(4, 4))
NETWORKX = nx.from_pandas_edgelist(FRAME, edge_attr="weight", create_using=nx.DiGraph)

WEIGHTED = {
    "triples": TRIPLES,
    "lists": [list(row) for row in TRIPLES],
    "records": FRAME.to_dict("records"),
    "record array": FRAME.to_records(index=False),
    "pandas": FRAME,
    "pandas, reordered": FRAME[["weight", "target", "source"]],
    "pandas, no names": pd.DataFrame(TRIPLES),
    "pandas, floats": FRAME.astype(float),
    "pandas, nullable": FRAME.convert_dtypes(),
    "pandas, categories": FRAME.astype({"source": "category", "target": "category"}),
    "pandas, ends in the index": FRAME.set_index(["source", "target"]),
    "pandas, adjacency": nx.to_pandas_adjacency(NETWORKX),
    "polars": pl.from_pandas(FRAME),
    "polars, lazy": pl.from_pandas(FRAME).lazy(),
    "polars, mixed widths": pl.from_pandas(FRAME).cast({"source": pl.UInt8}),
    "arrow": pa.table(FRAME),
    "array of triples": np.array(TRIPLES),
    "dense": MATRIX.toarray(),
    "old dense": sparse.csr_matrix(MATRIX).todense(),
    **{form: MATRIX.asformat(form) for form in ("csr", "csc", "coo", "lil", "dok")},
    "networkx": NETWORKX,
    "networkx edges": NETWORKX.edges(data=True),
    "igraph": igraph.Graph(list(EDGES), directed=True, edge_attrs={"weight": list(EDGES.values())}),
    "geometric": SimpleNamespace(edge_index=INDEX, edge_weight=FRAME["weight"].to_numpy(), num_nodes=4),
}


@pytest.mark.parametrize("form", WEIGHTED)
def test_every_form_gives_the_same_graph(form):
    graph = sr.as_graph(WEIGHTED[form])
    assert edges_of(graph) == EDGES
    assert [type(node) for node in graph.ids.to_list()] == [int] * 4
    assert edges_of(sr.as_graph(WEIGHTED[form], weight=False)) == dict.fromkeys(EDGES, 1)


@pytest.mark.parametrize(
    "data", [list(EDGES), set(EDGES), iter(EDGES), INDEX, INDEX.T, NETWORKX.edges, MATRIX > 0]
)
def test_unweighted_forms(data):
    assert edges_of(sr.as_graph(data)) == dict.fromkeys(EDGES, 1)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint32, np.uint64, np.int8, ">i4"])
def test_an_edge_index_of_any_integer_type(dtype):
    for data in (INDEX.astype(dtype), SimpleNamespace(edge_index=INDEX.astype(dtype))):
        assert edges_of(sr.as_graph(data)) == dict.fromkeys(EDGES, 1)
    narrow = SimpleNamespace(edge_index=np.array([[0, 127], [127, 1]], dtype=dtype))
    assert sr.as_graph(narrow, bipartite=True).adjacency("forward").indices.tolist() == [255, 129, 127, 0]


@pytest.mark.parametrize("dtype", [pl.Int128, pl.UInt128, pl.UInt64, pl.Int8])
@pytest.mark.parametrize("first", [0, 100])
def test_ids_of_any_integer_type(dtype, first):
    frame = (pl.DataFrame(INDEX.T, schema=["source", "target"]) + first).cast(dtype)
    assert edges_of(sr.as_graph(frame)) == {(a + first, b + first): 1 for a, b in EDGES}


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.longdouble])
def test_weights_of_any_precision_keep_their_fractions(dtype):
    weights = FRAME["weight"].to_numpy().astype(dtype)
    forms = [
        FRAME.assign(weight=weights),
        np.array(TRIPLES, dtype=dtype),
        MATRIX.toarray().astype(dtype),
        [(*ends, weight) for ends, weight in zip(EDGES, weights, strict=True)],
        SimpleNamespace(edge_index=INDEX, edge_weight=weights),
        pl.from_pandas(FRAME).cast({"weight": pl.Float16}),
    ]
    assert [edges_of(sr.as_graph(data)) for data in forms] == [EDGES] * len(forms)


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
def test_the_keys_of_a_multigraph_are_no_weights(kind):
    multi = kind([("a", "b", {"weight": 2}), ("a", "b", {"weight": 3}), ("b", "c", {"weight": 4})])
    for view in (multi.edges, multi.edges(), multi.edges(keys=True), multi.edges(["a", "b"], keys=True)):
        assert edges_of(sr.as_graph(view)) == {("a", "b"): 1, ("b", "c"): 1}
    for data in (True, "weight"):
        for keys in (False, True):
            assert edges_of(sr.as_graph(multi.edges(data=data, keys=keys))) == {("a", "b"): 5, ("b", "c"): 4}


def test_weights_are_found_when_they_come_late_and_mix_whole_numbers_with_fractions():
    path = nx.path_graph(200, nx.DiGraph)
    nx.set_edge_attributes(path, {(150, 151): 2, (151, 152): 0.5}, "value")
    assert edges_of(sr.as_graph(path)) == dict.fromkeys(path.edges, 1) | {(150, 151): 2, (151, 152): 0.5}


def test_an_untidy_read_only_matrix_works_and_is_left_unchanged():
    arrays = np.array([3.0, 0.0, 2.0, 1.0, 1.0]), np.array([2, 0, 1, 2, 2]), np.array([0, 3, 5, 5])
    matrix = sparse.csr_array(arrays, shape=(3, 3))
    matrix.indices, matrix.indptr = arrays[1:]
    buffers = matrix.data, matrix.indices, matrix.indptr
    before = [buffer.tolist() for buffer in buffers]
    for buffer in buffers:
        buffer.flags.writeable = False
    assert edges_of(sr.as_graph(matrix)) == {(0, 1): 2, (0, 2): 3, (1, 2): 2}
    assert [buffer.tolist() for buffer in (matrix.data, matrix.indices, matrix.indptr)] == before


def test_a_matrix_that_is_not_square_is_two_mode():
    graph = sr.as_graph(sparse.csr_array([[1, 0, 1], [0, 1, 0]]))
    assert (graph.two_mode, graph.ids.to_list()) == (True, [0, 1, 0, 1, 2])
    assert graph.adjacency("forward").indices.tolist() == [2, 4, 3, 0, 1, 0]


def test_networkx_keeps_tuples_lone_nodes_and_parallel_weights():
    multi = nx.MultiGraph(
        [((0, 0), (0, 1), {"weight": 2}), ((0, 1), (0, 0), {"weight": 3}), ((0, 1), (1, 1), {})]
    )
    multi.add_node((5, 5))
    graph = sr.as_graph(multi)
    assert edges_of(graph) == both_ways({((0, 0), (0, 1)): 5, ((0, 1), (1, 1)): 1})
    assert (graph.n_nodes, graph.directed) == (4, False)


def test_networkx_marks_the_sides_of_a_two_mode_graph():
    graph = sr.as_graph(nx.davis_southern_women_graph(), bipartite=True)
    assert [len(side) for side in graph.ids.sides] == [18, 14]
    assert edges_of(graph) == both_ways(dict.fromkeys(nx.davis_southern_women_graph().edges, 1))


def test_igraph_nodes_go_by_name():
    assert edges_of(sr.as_graph(igraph.Graph.TupleList([("z", "a")], directed=True))) == {("z", "a"): 1}


@pytest.mark.parametrize("dtype", [pl.Categorical, pl.Enum(["z", "b", "a", "unused"])])
def test_categories_are_ordered_as_text(dtype):
    frame = pl.DataFrame({"from": ["z", "b"], "to": ["a", "z"]}).cast(dtype)
    assert sr.as_graph(frame).ids.to_list() == ["a", "b", "z"]


def test_a_column_of_numbers_meets_a_column_of_text():
    frame = pd.DataFrame({"source": [1, 2], "target": ["2", "x"]})
    assert edges_of(sr.as_graph(frame)) == {("1", "2"): 1, ("2", "x"): 1}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("edges.csv", "read_graph"),
        (None, "NoneType"),
        ([], "no edges"),
        (FRAME[:0], "no edges"),
        (nx.Graph(), "empty"),
        ({"a": ["b"]}, "mapping"),
        ([("a", "b"), ("c",)], "row 2"),
        (["ab", "cd"], "row 1"),
        ([("a", None)], "row 1: the target"),
        (FRAME.assign(weight=[1, np.nan, 1, 1, 1]), "row 2: the weight is missing"),
        ([("a", "b", 1), ("b", "c", -1)], "row 2: the weight is -1"),
        (-MATRIX, "row 0 and column 1"),
        (MATRIX * 1j, "real numbers"),
        (nx.Graph([("a", "b", {"weight": np.nan})]), "from 'a' to 'b'"),
        ([[0, 1, 0], [1, 0, 1], [0, 1, 0]], "NumPy array"),
        (np.linspace(0, 1, 50).reshape(10, 5), "from_features"),
        (np.array([[0, 1, -1], [1, 2, 0]]), "negative"),
        (SimpleNamespace(edge_index=INDEX.T), "two rows"),
        (SimpleNamespace(edge_index=INDEX / 2), "not whole"),
        (np.array([[0, 1, 2**64 - 1], [1, 2, 0]], dtype=np.uint64), "limit"),
        (np.array([[0, 1, 10**12], [1, 2, 0]]), "limit"),
    ],
)
def test_what_is_not_a_graph_is_refused(data, message):
    with pytest.raises(sr.InputError, match=message):
        sr.as_graph(data)


@pytest.mark.parametrize(
    "mass",
    [
        {1: 0, "3": 2.5},
        pd.Series({1: 0, 3: 2.5}),
        pl.DataFrame({"mass": [0.0, 2.5, 9.0], "id": [1, 3, 99]}),
        np.array([1, 0, 1, 2.5]),
    ],
)
def test_masses_are_matched_by_id(mass):
    assert sr.as_graph(TRIPLES, mass=mass).mass.tolist() == [1, 0, 1, 2.5]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mass": {1: -1}}, "0 or more"),
        ({"mass": {"x": 1}}, "no node of mass"),
        ({"mass": np.zeros(4)}, "every mass"),
        ({"mass": np.ones(3)}, "numbered 0 to 2"),
        ({"mass": pl.DataFrame({"node": [1, 1], "mass": [2, 3]})}, "listed again"),
        ({"node_weights": {2: 0}}, "node 2 has the weight 0"),
        ({"side": "target"}, "two-mode"),
        ({"weight": "strength"}, "no column 'strength'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.as_graph(FRAME, **options)


def test_features_link_each_row_to_its_nearest():
    points = np.random.default_rng(0).random((30, 3))
    nearest = np.linalg.norm(points[:, None] - points, axis=2).argsort(axis=1)[:, 1:4]
    names = [f"p{29 - row}" for row in range(30)]
    expected = {(names[row], names[other]) for row in range(30) for other in nearest[row]}
    assert set(edges_of(sr.Graph.from_features(pd.DataFrame(points, index=names), 3))) == expected
    assert set(edges_of(sr.Graph.from_features(sparse.csr_array(points), 3, ids=names))) == expected


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        ([[0], [1]], {"k": 2}, "only 2 rows"),
        ([[0], [1]], {"k": 0}, "1 or more"),
        ([[0], [np.nan]], {"k": 1}, "finite"),
        ([[0], [1]], {"k": 1, "ids": ["a", "a"]}, "two nodes"),
        ([[0], [1]], {"k": 1, "ids": ["a"]}, "one id a row"),
    ],
)
def test_bad_features_are_refused(X, options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.Graph.from_features(X, **options)
