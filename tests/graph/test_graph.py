import pickle

import numpy as np
import polars as pl
import pytest

import seedreach as sr
from seedreach.graph import factorize
from tests.graph.edges import both_ways, edges_of


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_every_direction_matches_a_dense_matrix(seed, weighted):
    random = np.random.default_rng(seed)
    rows = [(*random.integers(12, size=2).tolist(), int(random.integers(1, 9))) for _ in range(60)]
    dense = np.zeros((12, 12))
    for source, target, weight in rows:
        dense[source, target] += weight * (source != target)
    graph = sr.as_graph(rows, weight=3 if weighted else False)

    for direction, matrix in {"forward": dense, "reversed": dense.T, "undirected": dense + dense.T}.items():
        expected = {(i, j): matrix[i, j] if weighted else 1 for i, j in np.argwhere(matrix).tolist()}
        assert list(edges_of(graph, direction).items()) == list(expected.items())
        adjacency = graph.adjacency(direction)
        assert (adjacency.indptr.dtype, adjacency.indices.dtype) == (np.int64, np.int32)
        assert graph.adjacency(direction) is adjacency


def test_a_symmetric_graph_is_undirected_and_keeps_its_weights():
    edges = both_ways({("a", "b"): 2, ("b", "c"): 5})
    graph = sr.as_graph([(*ends, weight) for ends, weight in edges.items()])
    assert (graph.directed, graph.n_edges, edges_of(graph, "undirected")) == (False, 2, edges)


def test_a_cycle_is_directed_though_its_degrees_balance():
    assert sr.as_graph([(0, 1), (1, 2), (2, 0)]).directed


def test_a_pair_counts_once_when_all_weights_are_equal():
    graph = sr.as_graph([("a", "b", 3), ("b", "a", 3), ("b", "c", 3)])
    assert edges_of(graph, "undirected") == both_ways({("a", "b"): 3, ("b", "c"): 3})


def test_repeats_loops_and_zeros_are_reported():
    graph = sr.as_graph([("a", "b", 1), ("a", "b", 2), ("c", "c", 1), ("b", "d", 0)])
    assert edges_of(graph) == {("a", "b"): 3}
    assert graph.notes[-1] == (
        "4 nodes, 1 edge, directed, weighted; dropped 1 loop; dropped 1 edge of weight 0; "
        "merged 1 repeated edge (their weights add)"
    )
    assert "merged 1 repeated edge (each counts once)" in sr.as_graph([("a", "b"), ("a", "b")]).notes[-1]


def test_the_sum_of_repeats_does_not_depend_on_their_order():
    random = np.random.default_rng(0)
    weights = random.random(50)
    sums = {edges_of(sr.as_graph([(0, 1, w) for w in random.permutation(weights)]))[0, 1] for _ in range(5)}
    assert len(sums) == 1


@pytest.mark.parametrize(
    "ids",
    [
        [-3, 2, 10],
        ["-3", "2", "10"],
        ["007", "10", "7"],
        ["10", "2", "x"],
        [5, 2**53, 2**53 + 1, 10**22],
        [1, "a", "b"],
        [0.5, 1.5, 2.25],
        [(0, 0), (0, 1), (1, 0)],
    ],
)
def test_node_order_is_canonical_and_ids_keep_their_type(ids):
    graph = sr.as_graph(list(zip(ids[:0:-1], ids[-2::-1], strict=True)))
    for copy in (graph, pickle.loads(pickle.dumps(graph))):
        assert [(node, type(node)) for node in copy.ids.to_list()] == [(node, type(node)) for node in ids]


def test_ids_that_only_print_alike_are_refused():
    with pytest.raises(sr.InputError, match="print alike"):
        sr.as_graph([(1, "a"), ("1", "b")])


def test_an_id_that_is_too_long_is_refused():
    with pytest.raises(sr.InputError, match="10,000 bytes"):
        sr.as_graph([("a", "x" * 10_001)])


def test_weights_that_overflow_are_refused():
    with pytest.raises(sr.InputError, match="too large"):
        sr.as_graph([("a", "b", 1e308), ("a", "b", 1e308)])


@pytest.mark.parametrize("spell", [lambda n: n, lambda n: n * 10**9 - 7, lambda n: f"node number {n}"])
def test_factorize_gives_equal_rows_and_only_those_one_code(spell, monkeypatch):
    monkeypatch.setattr(factorize, "_CHUNK_ROWS", 1000)
    rows = [spell(n) for n in np.random.default_rng(0).integers(3000, size=10_000).tolist()]
    values, codes = factorize.factorize([pl.Series(rows[:4321]), pl.Series(rows[4321:])])
    assert values.gather(codes).to_list() == rows
    assert len(values) == len(set(rows))
