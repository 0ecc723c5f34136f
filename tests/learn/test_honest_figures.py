"""What is reported about the seeds must hold for the other nodes."""

import re

import numpy as np
import polars as pl
import pytest
from scipy import sparse

import seedreach as sr
from benchmarks.accuracy.expected import one_run
from seedreach.graph.seeds import Seeds
from seedreach.ingest.problem import as_problem
from seedreach.learn.tasks.outlook import outlook
from seedreach.learn.twins import find_twins
from tests.learn.planted import accuracy, first_labels, planted

pytestmark = pytest.mark.filterwarnings("ignore::seedreach.SeedreachWarning")

LINKS, TRUTH = planted(np.eye(3) * 2 + 1, degree=6)
N, N_SEEDS = len(TRUTH), 120


def test_columns_of_noise_do_not_raise_the_expected_accuracy():
    """On these runs, scoring the seeds that the weights were fitted on is 6 points too high."""
    runs = pl.DataFrame([one_run(4, 0.0, run, n_nodes=60) for run in range(40)]).mean()
    assert runs["expected"].item() == pytest.approx(0.25, abs=0.03)


def with_each_seed_twice():
    """Node N + i is a copy of the seed i."""
    return sparse.block_array([[LINKS, LINKS[:, :N_SEEDS]], [LINKS[:N_SEEDS], None]], format="csr"), {
        node + copy: label for node, label in first_labels(TRUTH, N_SEEDS).items() for copy in (0, N)
    }


def test_twins_are_held_out_together(tmp_path):
    links, labels = with_each_seed_twice()
    result = sr.classify(links, labels)
    real = accuracy(result, np.append(TRUTH, TRUTH[:N_SEEDS]))
    assert result.expected_accuracy == pytest.approx(real, abs=0.1) and real < 0.8
    assert "twins count once" in result.notes[-1] and "120 held-out seeds" in result.notes[1]
    assert result.held_out.best[:N_SEEDS].tolist() == result.held_out.best[N_SEEDS:].tolist()
    assert sr.evaluate(links, labels, folds=2, spectral=False)["seedreach"]["accuracy"] < real + 0.05
    result.save(tmp_path / "twins.model")
    assert repr(sr.load(tmp_path / "twins.model").explain(300)) == repr(result.explain(300))


def test_twins_flatter_neither_a_ranking_nor_a_regression():
    links, labels = with_each_seed_twice()
    ranking = sr.rank(links, labels, group=0)
    assert ranking.held_out["node"].sort().to_list() == list(range(0, N_SEEDS, 3))
    single = sr.regress(LINKS, first_labels(TRUTH * 1.0, N_SEEDS)).expected_error
    assert sr.regress(links, labels).expected_error == pytest.approx(single, rel=0.1)


def test_rows_that_were_entered_twice_are_twins_whatever_their_edges():
    rows = np.random.default_rng(0).normal(size=(N, 5))
    rows[60:120] = rows[:60]
    labels = first_labels(np.tile(np.random.default_rng(1).integers(2, size=60), 2), 120)
    assert sr.classify(LINKS, labels, features=rows).expected_accuracy < 0.65


def test_leaves_of_one_hub_are_no_twins_if_other_nodes_are_such_leaves_too():
    edges = [(leaf, 1000 + leaf % 20) for leaf in range(1000)]
    assert find_twins(as_problem(edges, {leaf: leaf % 2 for leaf in range(200)})) is None


def test_the_margin_grows_with_the_correction():
    labels = sparse.csr_array(np.eye(2)[np.arange(10_000) % 2])
    seeds = Seeds(np.arange(10_000), ("a", "b"), labels, False)

    def margin(shift):
        (line, *_) = outlook(seeds, labels, labels, balanced=False, shift=shift)[1]
        return int(re.search(r"give or take (\d+)", line)[1])

    assert (margin(0.0), margin(-0.72)) == (1, 72)


@pytest.mark.parametrize("scheme", ["auto", "balanced"])
def test_with_no_seed_to_test_on_no_node_gets_every_label(scheme):
    triangles = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "x"), ("x", "y"), ("y", "z"), ("z", "x")]
    result = sr.classify(triangles, {"a": ["p"], "z": ["q", "r"]}, scheme=scheme)
    assert {frozenset(labels) for _, labels in result.items()} == {frozenset("p"), frozenset("qr")}
