import numpy as np
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

import seedreach as sr
from seedreach.learn.suggest.variance import choose_by_variance
from tests.learn.features.made import N, blobs, classes, edges_within, first, random_edges, texts

TRUTH = classes()


def test_explain_names_the_column_and_the_words():
    random = np.random.default_rng(0)
    age = 30 + 25 * (TRUTH == 1) + 8 * random.normal(size=N)
    table = pl.DataFrame({"node": range(N), "age": age, "shoe": random.normal(size=N)})
    # Seen in this order, the classes are not in the order of their names.
    labels = {node: "zya"[TRUTH[node]] for node in range(61)}
    oldest = 61 + int(np.argmax(age[61:]))
    why = sr.classify(random_edges(), labels, features=table).explain(oldest)
    assert (why.label, why.clues[0][:3]) == ("y", ("age", "high", False))
    assert "'age': 'high'" in repr(why)

    why = sr.classify(edges_within(TRUTH), labels, features=dict(enumerate(texts(TRUTH)))).explain(302)
    assert why.label == "a"
    assert {clue.value for clue in why.clues[:2]} <= {"gene", "cell", "protein"}


def test_evaluate_says_what_edges_and_features_are_each_worth():
    labels = first(TRUTH, 121)
    result = sr.evaluate(random_edges(), labels, features=blobs(TRUTH), folds=2, spectral=False)
    assert result.methods == ("seedreach", "edges alone", "features alone", "average label")
    assert result["edges alone"] == sr.evaluate(random_edges(), labels, folds=2, spectral=False)["seedreach"]
    assert min(result[row]["accuracy"] for row in ("seedreach", "features alone")) > 0.9
    other_edges = sr.evaluate(edges_within(TRUTH), labels, features=blobs(TRUTH), folds=2, spectral=False)
    assert other_edges["features alone"] == result["features alone"]


def test_embed_brings_nodes_with_like_features_together():
    table = sr.embed(random_edges(), features=blobs(TRUTH), dimensions=8, n_simulations=4)
    vectors = table.drop("node").to_numpy()
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 2, rtol=1e-4)
    nearest = (vectors @ vectors.T - 9 * np.eye(N)).argmax(axis=1)
    assert np.mean(TRUTH[nearest] == TRUTH) > 0.85


@pytest.mark.filterwarnings("ignore:.*gives the labels away")
def test_suggest_turns_to_the_group_that_has_no_label():
    labels = {node: TRUTH[node] for node in range(30) if TRUTH[node] != 2}
    edges = [(node, (node + 3) % N) for node in range(N)]
    assert TRUTH[sr.suggest(edges, labels, features=blobs(TRUTH, 6), budget=1)["node"][0]] == 2
    with pytest.raises(sr.InputError, match="no scheme"):
        sr.suggest(edges, labels, features=blobs(TRUTH), scheme="reach")


def test_gains_are_the_falls_in_variance():
    random = np.random.default_rng(1)
    vectors, need = random.normal(size=(40, 5)).astype(np.float32) / 2, random.random(40)

    def variance(labelled):
        covariance = np.linalg.inv(np.eye(5) + vectors[labelled].T @ vectors[labelled])
        return need @ (vectors @ covariance * vectors).sum(axis=1)

    labelled = [0, 1]
    chosen, gains = choose_by_variance(vectors, need, np.array(labelled), np.arange(2, 40), 6, np.zeros(1))
    for node, gain in zip(chosen, gains, strict=True):
        falls = {
            other: variance(labelled) - variance([*labelled, other]) for other in set(range(40)) - {*labelled}
        }
        assert (node, gain) == (max(falls, key=falls.get), pytest.approx(max(falls.values()), rel=1e-3))
        labelled.append(node)


def test_the_estimator_takes_features_through_cross_validation():
    truth = classes()
    model = sr.DiffusionClassifier(graph=random_edges(), features=blobs(truth))
    assert clone(model).features is model.features
    assert cross_val_score(model, np.arange(90), truth[:90], cv=2).min() > 0.85


def test_labels_by_position_stay_on_their_nodes(tmp_path):
    (file := tmp_path / "labels.txt").write_text("red\n?\n?\nblue\n")
    labels = sr.read_labels(file, layout="position", unlabelled=["?"])
    table = pl.DataFrame({"node": [1, 2, 3, 4], "size": [0.5, 1.5, 2.5, 4.5]})
    result = sr.classify([(1, 2), (2, 3), (3, 4)], labels, features=table)
    assert result.to_polars().filter(status="seed")["node", "label"].rows() == [(1, "red"), (4, "blue")]
