import gzip
from datetime import date
from itertools import pairwise

import igraph
import networkx as nx
import numpy as np
import pytest

import seedreach as sr
from seedreach.output import write_graph as module
from seedreach.output.write_graph import write_graph
from seedreach.output.write_table import check_output

READERS = {"graphml": nx.read_graphml, "gexf": nx.read_gexf}
EDGES = [("a", "b"), ("b", "c"), ("c", "d"), ("x", "y")]
LABELS = {"a": "red", "d": "blue"}


@pytest.fixture(params=READERS)
def path(request, tmp_path):
    return tmp_path / f"out.{request.param}"


def written(result, path, **columns):
    write_graph(result, path, **columns)
    return READERS[path.suffix[1:]](path)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("weighted", [False, True])
def test_edges_come_back_whatever_the_batches(path, kind, weighted, monkeypatch):
    monkeypatch.setattr(module, "_BATCH_BYTES", 500)
    graph = nx.relabel_nodes(nx.gnm_random_graph(30, 50, seed=1, directed=kind is nx.DiGraph), str)
    graph.add_node("alone")
    graph.add_edges_from(("zz", str(node)) for node in range(20))  # Undirected, a batch with nothing new.
    if weighted:
        weights = 10 ** np.random.default_rng(0).uniform(-20, 20, graph.number_of_edges())
        nx.set_edge_attributes(graph, dict(zip(graph.edges, weights.tolist(), strict=True)), "weight")
    result = sr.classify(graph, {"0": "red", "1": "blue"}, scheme="fixed")

    def arcs(network):
        return {(a, b): weight for a, b, weight in network.to_directed().edges(data="weight")}

    back = written(result, path)
    assert (type(back), set(back), arcs(back)) == (kind, set(graph), arcs(graph))
    ours, original = sr.read_graph(path), result.problem.graph
    assert (ours.ids.to_list(), ours.directed) == (original.ids.to_list(), original.directed)
    np.testing.assert_equal(ours.adjacency("forward"), original.adjacency("forward"))
    if path.suffix == ".gexf":
        assert len({number for *_, number in back.edges(data="id")}) == graph.number_of_edges()


@pytest.mark.parametrize(
    ("job", "seeds", "columns"),
    [
        (sr.classify, LABELS, {"scores": True}),
        (sr.classify, {"a": 1, "d": 2}, {}),
        (sr.classify, {"a": True, "d": False}, {}),
        (sr.classify, {"a": "A", "d": "a"}, {"scores": True, "top": 2}),
        (sr.regress, {"a": 1e-7, "d": 2.5}, {}),
        (sr.rank, ["a"], {}),
    ],
)
def test_columns_come_back_with_their_types(path, job, seeds, columns):
    result = job(EDGES, seeds, scheme="fixed")
    back = written(result, path, **columns)
    for row in result.to_polars(**columns).to_dicts():
        node = row.pop("node")
        expected = {f"seedreach_{name.replace(':', '_')}": v for name, v in row.items() if v is not None}
        assert back.nodes[node] == expected | {"label": node}
        assert [type(back.nodes[node][name]) for name in expected] == list(map(type, expected.values()))
    assert back.nodes["a"]["seedreach_status"] == ("member" if job is sr.rank else "seed")


def test_igraph_and_our_own_readers_get_the_labels(path):
    result = sr.classify(EDGES[:3], LABELS, scheme="fixed")
    write_graph(result, path)
    assert dict(sr.read_labels(path, label="seedreach_label").to_polars().rows()) == dict(result.items())
    if path.suffix == ".graphml":
        graph = igraph.Graph.Read_GraphML(str(path))
        assert dict(zip(graph.vs["id"], graph.vs["seedreach_label"], strict=True)) == dict(result.items())
        assert graph.vs["seedreach_confidence"] == result.confidence.tolist()
        assert (graph.is_directed(), graph.get_edgelist()) == (True, [(0, 1), (1, 2), (2, 3)])


def test_text_stays_text(path):
    ids = [
        '"/><node id="x',
        "&amp; <![CDATA[ ]]>",
        "tab\there\r\nand 'there'",
        "{id} $1 \\x01",
        "é 🙂\x85",
        "007",
    ]
    result = sr.classify(list(pairwise(ids)), {ids[0]: ids[1], ids[5]: ids[2]}, scheme="fixed")
    back = written(result, path, scores=True)
    assert dict(back.nodes(data="seedreach_label")) == dict(result.items())
    assert dict(back.nodes(data="label")) == {node: node for node in ids}
    assert back.nodes[ids[5]][f"seedreach_score_{ids[2]}"] == 1
    assert set(back.edges) == set(pairwise(ids))
    assert sr.read_graph(path).ids.to_list() == sorted(ids)


@pytest.mark.parametrize(("twin", "spelt"), [("c\\d", "c\\d"), ("a\\x01", "a\\\\x01")])
def test_what_xml_forbids_is_spelt_out_and_merges_no_nodes(path, twin, spelt):
    result = sr.classify([("a\x01", "b\uffff"), ("b\uffff", twin)], {"a\x01": "\x00", twin: "z"})
    with pytest.warns(sr.SeedreachWarning, match="control characters"):
        back = written(result, path, scores=True)
    assert set(back.edges) == {("a\\x01", "b\\uffff"), ("b\\uffff", spelt)}
    assert back.nodes["a\\x01"]["seedreach_label"] == "\\x00"


def test_ids_that_are_objects(path):
    ids = [(0, 1), date(2020, 1, 2), 3]
    back = written(sr.rank(nx.path_graph(ids), [3], scheme="fixed"), path)
    assert dict(back.nodes(data="seedreach_rank")) == {"3": None, "2020-01-02": 1, "(0, 1)": 2}


@pytest.mark.parametrize(("shift", "user", "movie"), [(0, "source:2", "target:2"), (10, "2", "12")])
def test_two_sides_stay_apart(path, shift, user, movie):
    ratings = [(1, 1 + shift), (1, 2 + shift), (2, 2 + shift), (2, 3 + shift)]
    graph = sr.as_graph(ratings, bipartite=True, side="target")
    back = written(sr.classify(graph, {2 + shift: "drama", 3 + shift: "comedy"}, scheme="fixed"), path)
    assert (len(back), back.number_of_edges(), back.has_edge(user, movie)) == (5, 4, True)
    assert back.nodes[user] == {"label": "2", "side": "source", "bipartite": 0}
    assert (back.nodes[movie]["bipartite"], back.nodes[movie]["seedreach_status"]) == (1, "seed")
    assert [len(side) for side in sr.read_graph(path, bipartite=True).ids.sides] == [2, 3]


def test_a_packed_file_holds_the_same(path):
    result = sr.classify(EDGES, LABELS, scheme="fixed")
    write_graph(result, path)
    write_graph(result, packed := path.with_name(f"{path.name}.gz".upper()))
    assert gzip.decompress(packed.read_bytes()) == path.read_bytes()


def test_a_failure_half_way_leaves_the_old_file(path, monkeypatch):
    def interrupted(*_):
        yield "<edge"
        raise KeyboardInterrupt

    path.write_text("old")
    monkeypatch.setattr(module, "_edges", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_graph(sr.classify(EDGES, LABELS, scheme="fixed"), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_bad_arguments_are_refused(path):
    result = sr.classify(EDGES, LABELS, scheme="fixed")
    with pytest.raises(sr.InputError, match=r"End the name in \.graphml or \.gexf"):
        write_graph(result, path.with_suffix(".csv"))
    with pytest.raises(sr.InputError, match="not from a Graph"):
        write_graph(result.problem.graph, path)
    with pytest.raises(sr.InputError, match="only predict and rank write a graph"):
        check_output(path)
    with pytest.raises(sr.InputError, match=r"\.graphml, \.gexf or"):
        check_output(path.with_suffix(".gml"), graphs=True)
