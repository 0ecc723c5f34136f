import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from seedreach.diffusion.randomness import Sources
from seedreach.diffusion.searcher import Searcher
from seedreach.search.arcs import Arcs
from seedreach.search.nearest import find_nearest, new_frontier
from seedreach.search.queue import OutOfRoomError, StoppedError, new_queue
from tests import brute_force


def nearest(arcs, nodes, depth, searcher=None):
    sources = Sources(nodes.astype(np.int32), np.arange(len(nodes), dtype=float), np.ones(len(nodes)))
    rows = (searcher or Searcher()).nearest(lambda: arcs._replace(words=arcs.words.copy()), sources, depth)
    return brute_force.unpack(rows)


def skewed_arcs(rng, n_nodes, n_arcs, lengths, shortest):
    ends = np.unique((n_nodes * rng.random((n_arcs, 2)) ** 4).astype(np.int64) @ [n_nodes, 1])
    indptr = np.searchsorted(ends // n_nodes, np.arange(n_nodes + 1))
    words = brute_force.pack(lengths(len(ends)), ends % n_nodes)
    return Arcs(indptr, words, np.empty(0, np.int64), False, shortest)


@pytest.mark.parametrize("bottleneck", [False, True])
def test_closest_sources_and_costs_match_the_definition(bottleneck):
    rng = np.random.default_rng(0)
    for _ in range(400):
        edges, through = brute_force.random_case(rng, rng.choice([5, 14, 60]))
        sources, depth = rng.permutation(len(edges))[: rng.integers(1, len(edges))], int(rng.integers(1, 6))
        costs, found = nearest(brute_force.as_arcs(edges, through, bottleneck), sources, depth)
        for node, row in enumerate(brute_force.all_pairs(edges, through, bottleneck)[:, sources]):
            expected = brute_force.closest(row, depth)
            assert found[node, : len(expected)].tolist() == expected
            assert costs[node].tolist() == [*row[expected], *[np.inf] * (depth - len(expected))]


@pytest.mark.parametrize("depth", [1, 4])
@pytest.mark.parametrize(("least", "most"), [(0, 3), (0, 10_000), (300, 10_000), (1, 2)])
def test_scipy_agrees_on_a_graph_with_hubs_that_overflow_the_batches(depth, least, most):
    rng = np.random.default_rng(1)
    arcs = skewed_arcs(rng, 20_000, 150_000, lambda size: rng.integers(least, most, size), float(least))
    sources = rng.permutation(20_000)[:12]
    exact = dijkstra(brute_force.as_scipy(arcs), indices=sources).T
    costs, found = nearest(arcs, sources, depth)
    np.testing.assert_array_equal(costs, np.sort(exact, axis=1)[:, :depth])
    order = np.argsort(exact, axis=1, kind="stable")[:, :depth]
    np.testing.assert_array_equal(found[np.isfinite(costs)], order[np.isfinite(costs)])


def test_scipy_agrees_on_lengths_that_span_eighteen_orders():
    rng = np.random.default_rng(2)
    arcs = skewed_arcs(rng, 5_000, 30_000, lambda size: 10 ** rng.uniform(-9, 9, size), 0.0)
    sources = rng.permutation(5_000)[:20]
    exact = np.sort(dijkstra(brute_force.as_scipy(arcs), indices=sources).T, axis=1)
    np.testing.assert_allclose(nearest(arcs, sources, 3)[0], exact[:, :3], rtol=1e-5)


def test_a_search_that_outgrows_its_queue_is_run_again_with_more_room():
    rng = np.random.default_rng(3)
    arcs = skewed_arcs(rng, 50_000, 500_000, lambda size: rng.integers(1, 999, size), 1.0)
    sources = np.arange(5, dtype=np.int32)
    with pytest.raises(OutOfRoomError):
        queue = new_queue(1024, np.zeros(1, np.uint8))
        find_nearest(arcs._replace(words=arcs.words.copy()), sources, new_frontier(50_000, 1), queue)
    cramped = Searcher()
    cramped._room = 1e-3
    exact = dijkstra(brute_force.as_scipy(arcs), indices=sources, min_only=True)
    np.testing.assert_array_equal(nearest(arcs, sources, 1, cramped)[0][:, 0], exact)


@pytest.mark.parametrize("bottleneck", [False, True])
def test_a_search_stops_when_told_to(bottleneck):
    arcs = brute_force.as_arcs(np.ones((3, 3)), None, bottleneck)
    with pytest.raises(StoppedError):
        nearest(arcs, np.array([0]), 1, Searcher(stop=np.ones(1, np.uint8)))
