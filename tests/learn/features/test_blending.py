import pickle

import numpy as np
import polars as pl
import pytest
from scipy import sparse

import seedreach as sr
from tests.learn.features.made import (
    N,
    accuracy,
    blobs,
    classes,
    edges_within,
    first,
    random_edges,
    texts,
)


def test_features_label_a_graph_whose_edges_say_nothing():
    truth, edges = classes(), random_edges()
    assert accuracy(sr.classify(edges, first(truth, 61)), truth, 61) < 0.45
    assert accuracy(sr.classify(edges, first(truth, 61), features=blobs(truth)), truth, 61) > 0.93


def test_features_of_noise_cost_next_to_nothing():
    truth = classes()
    edges, noise = edges_within(truth), np.random.default_rng(1).normal(size=(N, 30))
    alone = accuracy(sr.classify(edges, first(truth, 61)), truth, 61)
    assert alone > 0.9
    assert accuracy(sr.classify(edges, first(truth, 61), features=noise), truth, 61) > alone - 0.02


def test_one_useful_column_is_found_among_noise():
    random = np.random.default_rng(2)
    table = random.normal(size=(N, 30))
    truth = (table[:, 17] + 0.3 * random.normal(size=N) > 0).astype(int)
    assert accuracy(sr.classify(random_edges(), first(truth, 60), features=table), truth, 60) > 0.85


def test_a_class_may_lie_between_two_others():
    age = np.random.default_rng(3).uniform(0, 90, N)
    truth = (np.abs(age + np.random.default_rng(4).normal(0, 4, N) - 45) < 22).astype(int)
    result = sr.classify(
        random_edges(), first(truth, 120), features=pl.DataFrame({"node": range(N), "age": age})
    )
    assert accuracy(result, truth, 120) > 0.85


def test_a_class_may_depend_on_the_neighbours_features_alone():
    graph, table = sr.as_graph(random_edges()), np.random.default_rng(5).normal(size=(N, 4))
    indptr, indices, _ = graph.adjacency("undirected")
    truth = (np.add.reduceat(table[indices, 2], indptr[:-1]) > 0).astype(int)
    assert accuracy(sr.classify(graph, first(truth, 120), features=table), truth, 120) > 0.85


def test_nodes_without_paths_or_without_features_get_labels():
    truth = classes()
    table = {node: text for node, text in enumerate(texts(truth)) if node != 300}
    table |= {1000: "the senate law vote", 2000: "a gene cell protein"}
    edges = [*edges_within(truth), (2000, 2001), (3000, 3001)]
    result = sr.classify(edges, first(truth, 31), features=table)
    assert [result[node] for node in (300, 1000, 2000, 2001, 3000)] == [0, 1, 2, 2, None]
    alone = result.explain(1000)
    assert not alone.votes
    assert {clue.value for clue in alone.clues[:3]} == {"senate", "law", "vote"}


@pytest.mark.parametrize("side", ["user", "movie"])
def test_either_side_of_a_two_mode_graph_may_have_features(side):
    truth, random = classes(), np.random.default_rng(6)
    # Each movie has a user of its own, so no path joins two movies.
    edges = pl.DataFrame({"user": [f"u{node}" for node in range(N)], "movie": range(N)})
    table = edges.select(side).with_columns(about=pl.Series(texts(truth)), age=random.normal(size=N))
    labels = pl.DataFrame({"movie": range(31), "label": truth[:31]})
    assert accuracy(sr.classify(edges, labels, features=table), truth, 31) > 0.95


def test_a_matrix_of_words_and_measures_is_taken_apart():
    truth, random = classes(), np.random.default_rng(7)
    words = random.random((N, 120)) < np.where(np.arange(120) % 3 == truth[:, None], 0.15, 0.01)
    joined = np.hstack([words, 5 * random.normal(size=(N, 30))])
    for table in (joined, sparse.csr_array(joined)):
        assert accuracy(sr.classify(random_edges(), first(truth, 31), features=table), truth, 31) > 0.9


def test_class_sizes_are_estimated_when_the_seeds_are_quotas():
    truth = (np.arange(N) % 10 == 0).astype(int)
    seeds = [*np.flatnonzero(truth == 0)[:25], *np.flatnonzero(truth == 1)[:25]]

    def share_called_rare(chosen):
        result = sr.classify(
            random_edges(), {node: truth[node] for node in chosen}, features=blobs(truth, 1.5)
        )
        return np.mean(result.best == 1)

    assert abs(share_called_rare(seeds) - 0.1) < abs(share_called_rare(seeds[4:]) - 0.1) - 0.05


def test_the_same_bytes_on_any_number_of_threads_and_after_a_pickle():
    truth = classes()
    table = pl.DataFrame({"node": range(N), "about": texts(truth), "size": blobs(truth)[:, 0]})
    one, three = (
        sr.classify(edges_within(truth), first(truth, 31), features=table, n_jobs=n) for n in (1, 3)
    )
    assert one.to_polars(scores=True).equals(three.to_polars(scores=True))
    assert pickle.loads(pickle.dumps(one)).explain(100) == three.explain(100)


def test_the_units_of_a_column_do_not_matter():
    truth = classes()
    table = pl.DataFrame(blobs(truth, 1.0), schema=list("abcdef")).with_columns(node=np.arange(N))
    rescaled = table.with_columns(pl.col("a") * 2.0**40, pl.col("b") * 2.0**-40)
    plain, other = (sr.classify(random_edges(), first(truth, 61), features=one) for one in (table, rescaled))
    np.testing.assert_allclose(plain.confidence, other.confidence, atol=1e-3)


def test_a_handful_of_nodes_follows_its_features_and_edges():
    friends = [("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di"), ("di", "ed"), ("ed", "flo")]
    ages = {"ann": 61, "bo": 58, "cy": 66, "di": 21, "ed": 19, "flo": 23, "gus": 64}
    result = sr.classify(friends, {"ann": "chess", "bo": "chess", "flo": "judo"}, features=ages)
    assert [result[node] for node in ("cy", "di", "ed", "gus")] == ["chess", "judo", "judo", "chess"]


def test_a_constant_column_changes_no_label():
    truth = classes()
    edges, labels = edges_within(truth), first(truth, 31)
    with_column = sr.classify(edges, labels, features=dict.fromkeys(range(N), 2.5))
    np.testing.assert_array_equal(with_column.best, sr.classify(edges, labels).best)


def test_a_named_scheme_refuses_features():
    with pytest.raises(sr.InputError, match="edges alone"):
        sr.classify(random_edges(), first(classes(), 30), features=blobs(classes()), scheme="reach")
