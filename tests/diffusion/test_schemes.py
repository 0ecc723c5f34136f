"""The values that schemes draw, against means worked by hand from the paper's tables."""

import numpy as np
import pytest

import seedreach as sr
from seedreach.diffusion.network import build_network
from seedreach.diffusion.schemes import PRESETS, as_scheme
from seedreach.ingest.problem import as_problem
from tests import brute_force

# Out-degrees are 3, 1, 0, 1 and in-degrees 1, 1, 2, 1.
EDGES = [(0, 1, 2.0), (0, 2, 1.0), (0, 3, 4.0), (1, 2, 0.5), (3, 0, 1.0)]
ENDS = tuple(np.array([edge[:2] for edge in EDGES]).T)
WEIGHTS, OUT, IN = np.array([2, 1, 4, 0.5, 1]), np.array([3, 3, 3, 1, 1]), np.array([1, 2, 1, 2, 1])


def values(graph, scheme, direction="forward", labels=None, n_simulations=3000):
    """Lengths or lifetimes of edges and of nodes, stacked by simulation."""
    network = build_network(as_problem(graph, labels), scheme, direction)
    drawn = [brute_force.from_arcs(network.draw(0, simulation)) for simulation in range(n_simulations)]
    with np.errstate(divide="ignore"):
        return [
            (np.array(part) * network.unit) ** (-1 if network.bottleneck else 1)
            if part[0] is not None
            else None
            for part in zip(*drawn, strict=True)
        ]


def log_degree(degree):
    return np.log2(1 + degree)


@pytest.mark.parametrize(
    ("scheme", "offset", "means", "spread"),
    [
        (sr.Distance(offset=5), 5, OUT / WEIGHTS, 1),
        (sr.Distance(source_degree=log_degree), 0, log_degree(OUT) / WEIGHTS, 1),
        (sr.Distance(distribution="weibull", shape=2), 0, OUT / WEIGHTS, np.sqrt(4 / np.pi - 1)),
        (sr.Distance(distribution="fixed", source_degree=0), 0, 1 / WEIGHTS, 0),
        (sr.Reach(source_degree=log_degree), 0, WEIGHTS / log_degree(OUT), 1),
        (sr.Reach(distribution="weibull", shape=2), 0, WEIGHTS / OUT, np.sqrt(4 / np.pi - 1)),
        (PRESETS["balanced"], 0.15 * 3**0.75 / 2, (OUT * IN) ** 0.75 / WEIGHTS, 1),
        (PRESETS["distance"], 0.15 * 1.5, OUT / WEIGHTS, 1),
        (as_scheme("distance", offset=0), 0, OUT / WEIGHTS, 1),
        (PRESETS["fixed"], 0, OUT / WEIGHTS, 0),
        (PRESETS["reach"], 0, WEIGHTS / OUT, 1),
    ],
)
def test_edges_have_the_stated_offset_mean_and_spread(scheme, offset, means, spread):
    drawn = values(EDGES, scheme)[0][:, *ENDS] - offset
    np.testing.assert_allclose(drawn.mean(axis=0), means, rtol=0.06)
    np.testing.assert_allclose(drawn.std(axis=0) / means, spread, atol=0.08)
    if spread == 1:
        assert (np.abs(drawn.min(axis=0)) < 0.003 * means).all()


def test_degrees_are_counted_in_the_chosen_direction():
    np.testing.assert_allclose(
        values(EDGES, PRESETS["fixed"], "reversed", None, 1)[0][0].T[ENDS], IN / WEIGHTS
    )
    both = values(EDGES, PRESETS["fixed"], "undirected", None, 1)[0][0]
    np.testing.assert_allclose([both[0, 3], both[3, 0], both[2, 1]], [3 / 5, 1 / 5, 2 / 0.5], rtol=1e-6)


def test_a_node_weight_counts_once_in_edges_to_it_or_in_its_own_value():
    graph = sr.as_graph(EDGES, node_weights={0: 1, 1: 1, 2: 1, 3: 4})
    edges, _ = values(graph, PRESETS["fixed"], n_simulations=1)
    np.testing.assert_allclose(edges[0][ENDS], OUT / WEIGHTS / [1, 1, 4, 1, 1])
    edges, nodes = values(graph, sr.Distance(distribution="fixed", per="edge_and_node"), n_simulations=1)
    np.testing.assert_allclose(edges[0][ENDS], OUT / WEIGHTS)
    np.testing.assert_allclose(nodes[0], [3, 1, 1, 1 / 4])


@pytest.mark.parametrize("kind", [sr.Distance, sr.Reach])
def test_the_movielens_schemes_draw_for_users_edges_and_for_movies_themselves(kind):
    # Positions: users u and v, then movies a, b and c.
    graph = sr.as_graph([("u", "a"), ("u", "b"), ("u", "c"), ("v", "a")], bipartite=True)
    edges, nodes = values(graph, kind(per="labelled_node"), "undirected", {"a": "drama"})
    power, free = (1, 0) if kind is sr.Distance else (-1, np.inf)
    np.testing.assert_allclose(
        edges[:, [0, 0, 1], [2, 4, 2]].mean(axis=0), np.array([3.0, 3, 1]) ** power, rtol=0.06
    )
    np.testing.assert_allclose(nodes[:, 2:].mean(axis=0), np.array([2.0, 1, 1]) ** power, rtol=0.06)
    assert (edges[:, [2, 2, 3], [0, 1, 0]] == free).all()
    assert (nodes[:, :2] == free).all()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: sr.Distance(distribution="normal"), "unknown distribution"),
        (lambda: sr.Distance(offset=-1), "offset must be"),
        (lambda: sr.Reach(shape=2), "Weibull"),
        (lambda: sr.Reach(source_degree=float("nan")), "source_degree"),
        (lambda: values(EDGES, sr.Distance(source_degree=lambda degree: 2 - degree)), "gave -1 for 3"),
        (
            lambda: values(EDGES, sr.Distance(source_degree=lambda degree: 1 / np.log(degree))),
            "infinite at degree 1",
        ),
        (lambda: values(EDGES, sr.Reach(per="labelled_node")), "two-mode"),
        (lambda: values([(0, 1, 1e-40), (1, 2, 1e40)], sr.Reach()), "orders of magnitude"),
    ],
)
def test_a_bad_scheme_names_its_fault(make, cause):
    with pytest.raises(sr.InputError, match=cause):
        make()
