import numpy as np
import pytest
from polars.testing import assert_frame_equal
from scipy import sparse

import seedreach as sr
from seedreach.ingest.problem import as_problem
from seedreach.learn.embed import sketch_sums
from tests.learn.exact_kernel import exact_ranks, random_links

HOPS = sr.Distance(distribution="fixed", source_degree=0)


@pytest.mark.parametrize(
    ("scheme", "direction", "decay", "with_mass"),
    [
        ("balanced", "undirected", 1, False),
        ("distance", "forward", 0.5, True),
        ("reach", "reversed", 2, False),
        ("reach", "undirected", 0.75, True),
    ],
)
def test_weights_match_the_exact_kernel(scheme, direction, decay, with_mass):
    mass = np.array([1, 2, 0, 1, 3, 1, 1.5, 1, 2, 1]) if with_mass else np.ones(10)
    graph, count = sr.as_graph(sparse.csr_array(random_links(10, 2, 1)), mass=dict(enumerate(mass))), 1500
    with np.errstate(divide="ignore", invalid="ignore"):
        kernel = np.nan_to_num(
            mass * exact_ranks(as_problem(graph), scheme, direction, count) ** -decay
        ).mean(axis=0)
    np.fill_diagonal(kernel, 0)

    pairs = sr.sample_pairs(
        graph, scheme=scheme, direction=direction, decay=decay, n_simulations=count, n_jobs=1
    )
    sampled = np.zeros((10, 10))
    sampled[pairs["node"], pairs["context"]] = pairs["weight"]
    assert np.array_equal(sampled > 0, kernel > 0)
    assert sampled == pytest.approx(kernel, abs=0.08)
    assert sampled.sum() == pytest.approx(kernel.sum(), rel=0.03)


def test_ties_share_the_rank_of_the_last():
    pairs = sr.sample_pairs([("hub", leaf) for leaf in "abc"], scheme=HOPS, n_simulations=1500, n_jobs=1)
    weights = {(node, context): weight for node, context, weight in pairs.rows()}
    assert weights["hub", "a"] == pytest.approx(1 / 4, abs=0.04)
    assert weights["a", "hub"] == pytest.approx(1 / 2, abs=0.04)
    assert weights["a", "b"] == pytest.approx(1 / 4, abs=0.04)


def test_two_mode_pairs_keep_to_one_side():
    graph = sr.as_graph([("ann", 1), ("ann", 2), ("bo", 2), ("bo", 3)], bipartite=True)
    pairs = sr.sample_pairs(graph)
    assert set(pairs.select("node", "context").rows()) == {
        (a, b) for a in (1, 2, 3) for b in (1, 2, 3) if a != b
    }


def test_threads_and_blocks_change_nothing(monkeypatch):
    links = sparse.csr_array(random_links(200, 3, 0))
    one = sr.sample_pairs(links, decay=0.5, n_simulations=21, n_jobs=1)
    monkeypatch.setattr(sketch_sums, "_ROWS_IN_A_BLOCK", 37)
    assert_frame_equal(sr.sample_pairs(links, decay=0.5, n_simulations=21, n_jobs=3), one, check_exact=True)
    assert not sr.sample_pairs(links, decay=0.5, n_simulations=21, random_state=1).equals(one)


def test_a_graph_without_edges_has_no_pairs():
    assert sr.sample_pairs(sparse.csr_array((3, 3))).shape == (0, 3)
