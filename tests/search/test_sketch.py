import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from seedreach.diffusion.randomness import Sources, in_rank_order
from seedreach.diffusion.searcher import Searcher
from seedreach.search.sketch import estimate_ranks, read_sketches
from tests import brute_force


def sketches(arcs, sources, k):
    logs = Searcher().sketch("test", arcs, sources, k)
    return read_sketches(logs, 0, len(arcs.indptr) - 1, sources.ranks, sources.masses)


def check(found, costs, sources, k):
    for node, row in enumerate(costs):
        span = slice(found.indptr[node], found.indptr[node + 1])
        members, expected = found.members[span], brute_force.sketch(row, sources.ranks, sources.masses, k)
        assert sorted(members) == sorted(expected)
        np.testing.assert_allclose(found.probabilities[span], [expected[j] for j in members], rtol=1e-9)
        assert found.costs[span].tolist() == sorted(row[members], reverse=True) == row[members].tolist()


def random_sources(rng, n_nodes):
    nodes = rng.permutation(n_nodes)[: rng.integers(1, n_nodes + 1)].astype(np.int32)
    masses = np.ones(len(nodes)) if rng.random() < 0.5 else rng.lognormal(0, 2, len(nodes))
    return in_rank_order(rng.integers(2**60), nodes, masses, by_mass=True)


@pytest.mark.parametrize("bottleneck", [False, True])
def test_members_probabilities_and_rank_estimates_match_the_definition(bottleneck):
    rng = np.random.default_rng(0)
    for _ in range(300):
        (edges, through), k = brute_force.random_case(rng), int(rng.integers(1, 5))
        arcs = brute_force.as_arcs(edges, through, bottleneck)
        cost = brute_force.all_pairs(edges, through, bottleneck)
        seeds, nodes = random_sources(rng, 14), random_sources(rng, 14)
        sample, among = sketches(arcs, seeds, k), sketches(arcs, nodes, k)
        check(sample, cost[:, seeds.nodes], seeds, k)

        expected = []
        for node, row in enumerate(cost[:, nodes.nodes]):
            members = brute_force.sketch(row, nodes.ranks, nodes.masses, k)
            for radius in sample.costs[sample.indptr[node] : sample.indptr[node + 1]]:
                expected.append(sum(nodes.masses[j] / p for j, p in members.items() if row[j] <= radius))
        np.testing.assert_allclose(estimate_ranks(sample, among, nodes.masses), expected, rtol=1e-9)


def test_scipy_distances_give_the_same_sketches_on_a_larger_graph():
    rng = np.random.default_rng(1)
    edges = np.where(rng.random((600, 600)) < 0.03, rng.integers(5, 400, (600, 600)), np.inf)
    arcs = brute_force.as_arcs(edges, None, False)
    sources = in_rank_order(1, np.arange(600, dtype=np.int32), np.ones(600), by_mass=True)
    check(sketches(arcs, sources, 3), dijkstra(brute_force.as_scipy(arcs))[sources.nodes, :4].T, sources, 3)


def test_a_sketch_far_above_its_expected_size_is_kept_whole():
    # Along a one-way path whose masses grow with distance, the first node samples every other.
    edges = np.where(np.eye(200, k=1), 1.0, np.inf)
    sources = Sources(np.arange(199, -1, -1, dtype=np.int32), 2.0 ** np.arange(200), 0.5 ** np.arange(200))
    assert np.diff(sketches(brute_force.as_arcs(edges, None, False), sources, 1).indptr)[0] == 200
