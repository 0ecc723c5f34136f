"""The estimator under scikit-learn's cross-validation and searches."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict, cross_val_score

import seedreach as sr

GRAPH = sr.as_graph(nx.relabel_nodes(nx.barbell_graph(6, 0), "n{}".format))
NODES = [f"n{node}" for node in range(12)]
# As text, "10" comes first.
CLASSES = ["9"] * 6 + ["10"] * 6
QUICK = {"scheme": "fixed", "n_neighbors": 3, "n_simulations": 8, "n_jobs": 1}


def model_of(graph=GRAPH, **options):
    return sr.DiffusionClassifier(graph=graph, **QUICK | options)


@pytest.mark.parametrize(
    ("X", "y"),
    [
        (NODES, CLASSES),
        (np.array(NODES)[:, None], np.array(CLASSES, int)),
        (pd.DataFrame({"id": NODES}), pd.Series(CLASSES, index=range(50, 62), dtype="category")),
        (pl.Series(NODES), pl.Series(CLASSES)),
    ],
    ids=["lists", "column", "pandas", "polars"],
)
@pytest.mark.filterwarnings("error")
def test_cross_val_score(X, y):
    for scoring in (None, "f1_macro", "roc_auc"):
        assert cross_val_score(model_of(), X, y, cv=3, scoring=scoring).tolist() == [1, 1, 1]


def test_cross_val_predict_gives_what_classify_does_without_the_fold():
    graph, y = nx.karate_club_graph(), np.arange(34) % 3
    folds = KFold(2, shuffle=True, random_state=0)
    model = sr.DiffusionClassifier(graph=graph)
    predicted = cross_val_predict(model, list(graph), y, cv=folds)
    chances = cross_val_predict(model, list(graph), y, cv=folds, method="predict_proba")
    for seen, held in folds.split(y):
        result = sr.classify(graph, dict(zip(seen, y[seen], strict=True)))
        assert predicted[held].tolist() == [result[node] for node in held]
        assert chances[held] == pytest.approx(result.scores[held].toarray(), abs=1e-6)


@pytest.mark.filterwarnings("ignore:.*no seed in the direction forward")
def test_a_search_finds_the_direction_that_works():
    # A leaf points at its class's hubs, which point nowhere.
    edges = [(leaf, f"hub{leaf % 2}") for leaf in range(12)]
    search = GridSearchCV(model_of(edges), {"direction": ["forward", "undirected"]}, cv=3)
    search.fit(np.arange(12), np.arange(12) % 2)
    assert search.cv_results_["mean_test_score"].tolist() == [0.5, 1]
    assert search.predict(["hub1", "hub0"]).tolist() == [1, 0]


def test_a_node_that_reaches_no_seed_gets_the_shares_of_the_seeds():
    edges = [("a", "b"), ("c", "d"), ("x", "y")]
    model = model_of(edges).fit(["a", "c", "d"], ["9", "10", "10"])
    with pytest.warns(sr.SeedreachWarning, match="1 node is not in the graph: 'z'"):
        assert model.predict(["b", "x", "z"]).tolist() == ["9", "10", "10"]
        assert model.predict_proba(["x", "z"]) == pytest.approx(np.array([[2, 1], [2, 1]]) / 3)
    assert model.set_params(min_confidence=0.9).fit(["a", "c"], [0, 1]).predict(["x"]).tolist() == [None]


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_an_indicator_matrix_keeps_its_columns(kind):
    y = kind([[1, 0, 1, 0]] * 6 + [[0, 0, 0, 1]] * 6)
    model = model_of().fit(NODES[::2], y[::2])
    assert model.predict(["n1", "n11"]).tolist() == [[1, 0, 1, 0], [0, 0, 0, 1]]
    assert model.score(["n1", "n11"], y[[1, 1]]) == 0.5


@pytest.mark.parametrize(
    ("X", "y", "message"),
    [
        (NODES, CLASSES[1:], "12 nodes, and y 11 rows"),
        (NODES, dict(zip(NODES, CLASSES, strict=True)), "same order"),
        (np.eye(12), CLASSES, "node ids as X"),
        (NODES, np.full((12, 2), 3), "only 0 and 1"),
    ],
)
def test_samples_that_do_not_pair_up_are_refused(X, y, message):
    with pytest.raises(sr.InputError, match=message):
        model_of().fit(X, y)


def test_a_clone_shares_the_graph():
    model = model_of()
    assert clone(model).graph is model.graph is GRAPH


def test_random_states_are_taken_as_scikit_learn_takes_them():
    def scores(random_state):
        model = model_of(nx.karate_club_graph(), scheme="balanced", random_state=random_state, n_jobs=-2)
        return model.fit([0, 33], ["a", "b"]).result_.scores.toarray().tolist()

    assert scores(None) != scores(None)
    assert scores(np.random.RandomState(1)) == scores(np.random.RandomState(1))
    assert scores(np.random.default_rng(1)) != scores(np.random.default_rng(2))


def test_scorers_get_a_class_where_a_user_gets_none():
    edges, nodes = [(i, i + 1) for i in range(19)], list(range(20))
    classes, unsure = (
        [i // 10 for i in nodes],
        sr.DiffusionClassifier(graph=edges, scheme="fixed", min_confidence=0.99),
    )
    scores = [
        cross_val_score(model, nodes, classes, scoring="f1_macro", cv=2, error_score="raise").tolist()
        for model in (unsure, sr.DiffusionClassifier(graph=edges, scheme="fixed"))
    ]
    assert scores[0] == scores[1]
    assert unsure.fit([0, 19], [0, 1]).predict([9]).tolist() == [None]


def test_a_pyarrow_column_gives_plain_classes_and_null_is_none():
    model = sr.DiffusionClassifier(graph=[(0, 1), (1, 2), (3, 4)]).fit([0, 1, 3], pa.array(["a", None, "b"]))
    assert model.classes_.tolist() == ["a", "b"]
    assert model.score([2, 4], pa.chunked_array([["a"], ["a"]])) == 0.5
