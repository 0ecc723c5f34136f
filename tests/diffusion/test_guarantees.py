"""The paper's guarantees, as seeded statistical tests."""

import itertools

import numpy as np
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.diffusion.kernels import Kernel
from seedreach.diffusion.network import build_network
from seedreach.diffusion.randomness import in_rank_order
from seedreach.diffusion.searcher import Searcher
from seedreach.diffusion.view import View, prepare
from seedreach.ingest.problem import as_problem
from seedreach.search.sketch import Sketches, estimate_ranks, read_sketches
from tests import brute_force

N, K = 300, 8


def first_nodes_sketches(edges, masses, bottleneck=False, repeats=1500):
    arcs, searcher = brute_force.as_arcs(edges, None, bottleneck), Searcher()
    for key in range(repeats):
        sources = in_rank_order(key, np.arange(N, dtype=np.int32), masses, by_mass=True)
        logs = searcher.sketch("nodes", arcs, sources, K)
        yield read_sketches(logs, 0, 1, sources.ranks, sources.masses), sources


def rank_estimates(edges, masses, radii, bottleneck=False):
    unused = np.zeros(len(radii), np.int32)
    asked = Sketches(np.array([0, len(radii)]), unused, np.array(radii, np.float32), unused.astype(float))
    found = first_nodes_sketches(edges, masses, bottleneck)
    return np.array([estimate_ranks(asked, sketch, sources.masses) for sketch, sources in found])


def star(costs):
    edges = np.full((N, N), np.inf)
    edges[0, 1:] = costs
    return edges


@pytest.mark.parametrize("bottleneck", [False, True])
@pytest.mark.parametrize("masses", [np.ones(N), np.random.default_rng(0).lognormal(size=N)])
def test_rank_estimates_are_unbiased_and_within_their_stated_error(bottleneck, masses):
    radii = [299, 100, 30]
    ratios = rank_estimates(star(np.arange(1, N)), masses, radii, bottleneck) / masses.cumsum()[radii]
    np.testing.assert_allclose(ratios.mean(axis=0), 1, atol=0.02)
    # The exact bound is 1 / sqrt(2 (k - 1)), which the paper rounds to 1 / sqrt(2 k).
    assert (ratios.std(axis=0) < 1.05 / np.sqrt(2 * (K - 1))).all()


def test_inside_one_large_tie_the_estimate_is_unbiased_with_error_near_one_over_root_k():
    ratios = rank_estimates(star(1), np.ones(N), [1], bottleneck=True) / N
    assert ratios.mean() == pytest.approx(1, abs=0.03)
    assert ratios.std() == pytest.approx(1 / np.sqrt(K), rel=0.15)


def test_a_sketch_holds_about_k_ln_n_members():
    sizes = [len(sketch.members) for sketch, _ in first_nodes_sketches(star(np.arange(1, N)), np.ones(N))]
    assert np.mean(sizes) == pytest.approx(np.minimum(1, K / np.arange(1, N + 1)).sum(), rel=0.01)
    assert np.mean(sizes) < K * np.log(N)
    assert np.std(sizes) < np.sqrt(np.mean(sizes))


@pytest.mark.parametrize("scheme", [sr.Distance(offset=1), sr.Reach()])
def test_the_averaged_label_is_within_the_theorems_error(scheme):
    rng, error = np.random.default_rng(0), 0.25
    groups = np.arange(50) % 2
    graph = sr.as_graph(
        sparse.csr_array(rng.random((50, 50)) < np.where(groups == groups[:, None], 0.1, 0.005))
    )
    seeds, classes = np.arange(20, 50), groups[20:]
    labels = dict(zip(seeds.tolist(), classes.tolist(), strict=True))
    network = prepare(as_problem(graph, labels), View(scheme, "undirected", Kernel())).network
    exact = 0
    for simulation in range(150):
        cost = brute_force.all_pairs(*brute_force.from_arcs(network.draw(99, simulation)), network.bottleneck)
        exact += (
            brute_force.density_labels(cost, seeds, np.eye(2)[classes], np.ones(50), lambda n, _: 1 / n) / 150
        )
    runs = [
        sr.soft_labels(graph, labels, scheme=scheme, kernel="density", error=error, random_state=r)
        for r in range(20)
    ]
    errors = np.array([run.to_numpy()[:20] - exact[:20] for run in runs])
    assert exact[:20, 0].std() > 0.05
    assert np.sqrt((errors**2).mean(axis=0)).max() < np.sqrt(3) * error
    # The bound is loose enough to pass a constant answer, so also require that there is hardly any bias.
    assert np.abs(errors.mean(axis=0)).max() < 0.05


def test_the_mean_of_t_simulations_has_a_binomial_error():
    edges, labels = [("x", "a", 3.0), ("x", "b", 1.0)], {"a": 0, "b": 1}
    options = {"scheme": sr.Distance(), "kernel": "nearest", "n_simulations": 25, "n_jobs": 1}
    scores = np.array([sr.soft_labels(edges, labels, random_state=r, **options)["x"][0] for r in range(200)])
    assert scores.mean() == pytest.approx(0.75, abs=0.02)
    assert scores.std() == pytest.approx(np.sqrt(0.75 * 0.25 / 25), rel=0.15)


def test_reach_at_threshold_one_is_the_independent_cascade_model():
    chances = {(0, 1): 0.5, (0, 2): 0.3, (1, 2): 0.6, (1, 3): 0.2, (2, 3): 0.7, (3, 0): 0.4}
    exact = np.zeros(4)
    for active in itertools.product([False, True], repeat=len(chances)):
        edges = np.full((4, 4), np.inf)
        for pair in itertools.compress(chances, active):
            edges[pair] = 1
        chance = np.prod([p if on else 1 - p for p, on in zip(chances.values(), active, strict=True)])
        exact += chance * np.isfinite(brute_force.all_pairs(edges, None, True)[:, 3])

    # A lifetime with mean -1 / ln p outlasts 1 with probability p.
    problem = as_problem([(*pair, -1 / np.log(p)) for pair, p in chances.items()])
    network, searcher = build_network(problem, sr.Reach(source_degree=0), "forward"), Searcher()
    source = in_rank_order(0, np.array([3], np.int32), np.ones(1), by_mass=False)
    costs = [
        brute_force.unpack(searcher.nearest(lambda s=s: network.draw(0, s), source, 1))[0]
        for s in range(5000)
    ]
    np.testing.assert_allclose((np.array(costs)[:, :, 0] * network.unit <= 1).mean(axis=0), exact, atol=0.02)


@pytest.mark.parametrize("g", [lambda degree: 1 / degree, lambda degree: 1 / np.log(degree)])
def test_the_nearest_seed_is_a_sample_weighted_by_similarity(g):
    rated = {"u": "xa", "v": "xab", "w": "xbcde", "z": "xabcde"}
    graph = sr.as_graph([(user, movie) for user, movies in rated.items() for movie in movies], bipartite=True)
    similarity = np.array(
        [sum(g(len(movies)) for movies in rated.values() if seed in movies) for seed in "abc"]
    )
    scheme = sr.Distance(source_degree=lambda degree: 1 / g(degree), per="labelled_node", offset=500)
    soft = sr.soft_labels(
        graph, {seed: seed for seed in "abc"}, scheme=scheme, kernel="nearest", n_simulations=4000
    )
    np.testing.assert_allclose(list(soft["x"].values()), similarity / similarity.sum(), atol=0.025)
