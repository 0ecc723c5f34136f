import numpy as np
import pytest
from scipy import sparse
from sklearn import metrics

import seedreach as sr
from seedreach.learn.tasks.per_class import rare_class
from seedreach.learn.tasks.rules import balanced_weights, choose

N = 1500
TRUTH = np.where(np.arange(N) % 20 == 0, "fraud", "ok")
SEEDS = dict(enumerate(TRUTH[:500].tolist()))
TEST = dict(enumerate(TRUTH[500:].tolist(), 500))


def _edges():
    """Fraudsters link to one another a little more than by chance."""
    random = np.random.default_rng(0)
    ring = [(node, (node + 1) % N) for node in range(N)]
    among = 20 * random.integers(0, N // 20, (90, 2))
    return ring + [tuple(pair) for pair in np.vstack([random.integers(0, N, (2 * N, 2)), among]).tolist()]


EDGES = _edges()


@pytest.fixture(scope="module")
def plain():
    return sr.classify(EDGES, SEEDS)


def test_measures_are_those_of_scikit_learn(plain):
    found = sr.evaluate_result(plain, TEST)
    truth, labels = TRUTH[500:], np.array(plain.classes)[plain.best[500:]]
    chances = plain.probabilities.toarray()[500:]
    assert found["seedreach"]["auc"] == pytest.approx(metrics.roc_auc_score(truth == "fraud", chances[:, 0]))
    assert found["seedreach"]["balanced_accuracy"] == metrics.balanced_accuracy_score(truth, labels)
    assert found["average label"]["auc"] == found["average label"]["balanced_accuracy"] == 0.5
    table = found.by_class()
    assert table["class", "nodes"].rows() == [("fraud", 50), ("ok", 950)]
    recalls = metrics.recall_score(truth, labels, average=None)
    assert table["recall"].to_list() == pytest.approx(recalls)
    assert table["precision"][1] == pytest.approx(metrics.precision_score(truth, labels, pos_label="ok"))
    expected = metrics.average_precision_score(
        np.column_stack([truth == "fraud", truth == "ok"]), chances, average=None
    )
    assert table["average_precision"].to_list() == pytest.approx(expected)
    assert found.confusion().columns == ["class", "as:fraud", "as:ok"]
    assert (found.confusion().drop("class").to_numpy() == metrics.confusion_matrix(truth, labels)).all()


def test_pooled_folds_do_not_turn_chance_into_worse_than_chance():
    found = sr.evaluate(EDGES, SEEDS, scheme="fixed", n_simulations=1, spectral=False)
    assert found["average label"]["auc"] == 0.5
    assert found.by_class("average label")["average_precision"].to_list() == pytest.approx([0.05, 0.95])
    assert any("accuracy flatters here: only 25 of the 500 nodes are 'fraud'" in note for note in found.notes)


def test_the_run_and_the_report_say_that_accuracy_flatters(plain, tmp_path):
    assert "accuracy flatters here: 'fraud' has only 25 of the 500 seeds" in plain.notes[2]
    sr.write_report(plain, page := tmp_path / "report.html")
    for words in ("which flatters", "average precision for", "The AUC is", "<h2>Confusion</h2>"):
        assert words in page.read_text(encoding="utf-8")


def test_balanced_weights_find_more_of_the_rare_class_and_keep_the_probabilities(plain):
    balanced = sr.classify(EDGES, SEEDS, class_weight="balanced")
    before, after = (
        sr.evaluate_result(one, TEST)["seedreach"]["balanced_accuracy"] for one in (plain, balanced)
    )
    assert after > before + 0.05
    chances = balanced.probabilities.toarray()
    assert (chances == plain.probabilities.toarray()).all()
    assert balanced.confidence == pytest.approx(chances[np.arange(N), balanced.best])
    assert (balanced.chosen().toarray().argmax(axis=1) == balanced.best).all()
    why = balanced.explain(int(np.flatnonzero(balanced.best != plain.best)[0]))
    assert (why.label, why.parts[-1].name) == ("fraud", "class weights")
    assert "is 'fraud'" in why.notes[0]


def test_weights_by_hand():
    chances = sparse.csr_array([[0.9, 0.1], [0.7, 0.3], [0.8, 0.2], [0, 0]])
    weights = balanced_weights(chances)
    assert weights == pytest.approx([1.5 / 2.4, 1.5 / 0.6])
    best, confidence = choose(chances[[0, 1, 3]], weights)
    assert (best.tolist(), confidence.tolist()) == ([0, 1, -1], pytest.approx([0.9, 0.3, 0]))


@pytest.mark.parametrize(
    ("sizes", "hits", "rare"),
    [
        ([50, 50], [40, 5], None),
        ([80, 20], [80, 20], 1),
        ([199, 199, 12], [190, 190, 1], 2),
        ([199, 199, 12], [190, 190, 11], None),
    ],
)
def test_which_class_is_rare(sizes, hits, rare):
    assert rare_class(np.array(sizes), np.array([hits, hits, sizes])) == rare


def test_one_class_points_to_rank():
    with pytest.warns(sr.SeedreachWarning, match="seedreach rank"):
        sr.classify([("a", "b")], {"a": "fraud"})
