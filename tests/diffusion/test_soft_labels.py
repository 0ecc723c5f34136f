import numpy as np
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.diffusion import tally

KERNELS = ["nearest", "ranked", "density"]


def random_inputs(n_classes=3, n_nodes=300):
    rng = np.random.default_rng(0)
    ends = rng.integers(n_nodes, size=(4 * n_nodes, 2)).tolist()
    edges = [(a, b, float(rng.integers(1, 5))) for a, b in ends]
    return edges, {node: node % n_classes for node in range(0, n_nodes, 2)}


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_node_that_reaches_no_seed_has_an_empty_row(kernel):
    soft = sr.soft_labels([("a", "b"), ("c", "d")], {"a": "red"}, kernel=kernel)
    assert soft.nodes == ["a", "b", "c", "d"]
    assert soft.to_numpy().tolist() == [[1], [1], [0], [0]]
    assert soft.reached.tolist() == [True, True, False, False]


@pytest.mark.parametrize(
    ("direction", "expected"),
    [("forward", [1, 1, 0]), ("reversed", [0, 1, 1]), ("undirected", [1, 1, 1]), ("combo", [1, 1, 1])],
)
def test_an_edge_lets_its_source_learn_from_its_target(direction, expected):
    assert (
        sr.soft_labels([("a", "b"), ("b", "c")], {"b": 1}, direction=direction).reached.tolist() == expected
    )


def test_combo_takes_each_row_from_the_direction_with_the_larger_margin():
    edges, labels = random_inputs()
    forward, backward, combo = (
        sr.soft_labels(edges, labels, direction=d) for d in ("forward", "reversed", "combo")
    )
    np.testing.assert_allclose(combo.margins, np.maximum(forward.margins, backward.margins))
    assert (combo.margins > forward.margins).any() and (combo.margins > backward.margins).any()
    by_hand = np.linalg.norm(combo.to_numpy() - 1 / 3, axis=1) * combo.reached
    np.testing.assert_allclose(combo.margins, by_hand, atol=1e-7)


@pytest.mark.parametrize("scheme", ["fixed", sr.Reach(distribution="fixed", source_degree=0)])
def test_a_tie_between_seeds_is_broken_fairly(scheme):
    soft = sr.soft_labels(
        [("x", s) for s in "abc"], {s: s for s in "abc"}, scheme=scheme, kernel="nearest", n_simulations=1500
    )
    np.testing.assert_allclose(list(soft["x"].values()), 1 / 3, atol=0.04)


def test_seeds_behind_one_weak_link_tie_however_they_differ_beyond_it():
    edges, scheme = (
        [("x", "h", 1.0), ("h", "a", 2.0), ("h", "b", 9.0)],
        sr.Reach(distribution="fixed", source_degree=0),
    )
    soft = sr.soft_labels(edges, {"a": 0, "b": 1}, scheme=scheme, kernel="nearest", n_simulations=1500)
    assert soft["h"][1] == 1
    assert soft["x"][1] == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("scheme", ["balanced", "reach"])
@pytest.mark.parametrize("n_classes", [3, 101])
def test_the_output_is_the_same_on_any_number_of_threads(kernel, scheme, n_classes):
    inputs, options = random_inputs(n_classes), {"kernel": kernel, "scheme": scheme, "n_simulations": 7}
    one, many = (sr.soft_labels(*inputs, n_jobs=n, **options).to_numpy() for n in (1, 5))
    assert one.tobytes() == many.tobytes()
    assert one.tobytes() != sr.soft_labels(*inputs, random_state=1, **options).to_numpy().tobytes()


@pytest.mark.parametrize("kernel", KERNELS)
def test_sparse_totals_in_small_blocks_equal_dense_ones(kernel, monkeypatch):
    edges, labels = random_inputs()
    labels[0] = [0, 1]
    dense = sr.soft_labels(edges, labels, kernel=kernel).to_numpy()
    monkeypatch.setattr(tally, "_MOST_DENSE_CLASSES", 0)
    monkeypatch.setattr(tally, "_BALLOTS_IN_A_BLOCK", 1000)
    np.testing.assert_allclose(sr.soft_labels(edges, labels, kernel=kernel).to_numpy(), dense, atol=1e-10)


@pytest.mark.parametrize("scheme", ["balanced", "distance", "fixed", "reach"])
@pytest.mark.parametrize("factor", [1e-9, 1e12, 1e-200])
def test_rescaling_the_weights_changes_nothing(scheme, factor):
    edges, labels = random_inputs()
    rescaled = [(a, b, weight * factor) for a, b, weight in edges]
    expected = sr.soft_labels(edges, labels, scheme=scheme).to_numpy()
    np.testing.assert_array_equal(sr.soft_labels(rescaled, labels, scheme=scheme).to_numpy(), expected)


@pytest.mark.parametrize("kernel", KERNELS)
def test_nodes_without_edges_do_not_change_the_others(kernel):
    links, scheme = np.random.default_rng(0).random((30, 30)) < 0.2, sr.Distance(per="edge_and_node")
    plain = sr.soft_labels(sparse.csr_array(links), {0: 0, 1: 1, 2: 1}, scheme=scheme, kernel=kernel)
    padded = sparse.csr_array(np.pad(links, (2, 0)))
    shifted = sr.soft_labels(padded, {0: 0, 2: 0, 3: 1, 4: 1}, scheme=scheme, kernel=kernel)
    np.testing.assert_array_equal(shifted.to_numpy()[2:], plain.to_numpy())


def test_tables_carry_the_users_ids_and_classes():
    soft = sr.soft_labels([(10, 20), (30, 40)], {10: -1, 40: ["x", -1]})
    assert soft.to_polars().to_dict(as_series=False) == {
        "node": [10, 20, 30, 40],
        "score:-1": [1, 1, 0.5, 0.5],
        "score:x": [0, 0, 0.5, 0.5],
    }
    assert soft.to_pandas().loc[30, "x"] == 0.5
    assert soft.seeds == [10, 40]
    with pytest.raises(sr.InputError, match="leave_one_out=True"):
        _ = soft.leave_one_out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scheme": "heat"}, "unknown scheme 'heat'"),
        ({"kernel": "knn"}, "unknown kernel"),
        ({"direction": "up"}, "unknown direction"),
        ({"n_simulations": 0}, "number of simulations"),
        ({"n_simulations": 2.5}, "whole number"),
        ({"n_neighbors": 0}, "number of neighbors"),
        ({"sketch_size": 4}, "belongs to the density kernel"),
        ({"kernel": "density", "n_neighbors": 4}, "takes no number of neighbors"),
        ({"kernel": "nearest", "decay": 2}, "vote equally"),
        ({"decay": -1}, "decay must be"),
        ({"decay": np.sqrt}, "must not increase"),
        ({"decay": lambda rank: 3 - rank}, "must give 0 or more"),
        ({"error": 0.1, "n_simulations": 3}, "only one of the two"),
        ({"error": 0}, "error must be"),
        ({"scheme": "reach", "offset": 1}, "has no offset"),
        ({"random_state": -1}, "random state"),
        ({"n_jobs": 0}, "number of jobs"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(sr.InputError, match=cause):
        sr.soft_labels([("a", "b")], {"a": 1}, **options)
