import importlib
import tracemalloc
import warnings

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import sparse
from sklearn.metrics import accuracy_score, f1_score

import seedreach as sr
from seedreach.learn.tasks.rules import RULES

module = importlib.import_module("seedreach.learn.evaluate.classes")

N = 120
GROUPS = np.arange(N) % 3
LABELS = dict(enumerate(GROUPS.tolist()))
SEEDS, TEST = ({node: LABELS[node] for node in part} for part in (range(20), range(20, N)))
QUICK = {"scheme": "balanced", "n_simulations": 4, "n_jobs": 1}
PATH = [("a", "b"), ("b", "c"), ("c", "d"), ("x", "y")]
ENDS = {"a": "red", "d": "blue"}


@pytest.fixture(scope="module")
def graph():
    chances = np.where(GROUPS[:, None] == GROUPS, 0.07, 0.015)
    return sr.as_graph(sparse.csr_array(np.random.default_rng(0).random((N, N)) < chances))


def test_every_measure_in_a_case_worked_by_hand():
    # b and c lean 2/3 to the nearer end. x reaches no seed, so it is taken for red, as 2 of 3 seeds are.
    test = {"b": "red", "c": "red", "x": "red"}
    result = sr.evaluate(PATH, ENDS | {"z": "red"}, test=test, scheme="fixed")
    ours = result["seedreach"]
    del ours["calibration_error"]
    assert ours == pytest.approx(
        {
            "accuracy": 2 / 3,
            "macro_f1": (4 / 5 + 0) / 2,
            "coverage": 2 / 3,
            "covered_accuracy": 1 / 2,
            "squared_error": (2 / 9 + 8 / 9 + 2 / 9) / 3,
            "success": (1 + 1 / 2 + 1) / 3,
            "balanced_accuracy": 2 / 3,
            "auc": None,
        }
    )
    assert result["average label"]["squared_error"] == pytest.approx(2 / 9)
    assert result["expander (uniform prior; unit weights)"]["coverage"] == pytest.approx(2 / 3)
    curve = result.precision_recall().filter(method="seedreach").drop("method")
    np.testing.assert_allclose(curve, [[2**0.5 / 3, 1 / 3, 1 / 2, 0], [0, 1, 5 / 6, 2 / 3]], atol=1e-6)


@pytest.mark.parametrize("options", [QUICK, {"n_jobs": 1}], ids=["balanced", "auto"])
def test_it_measures_what_classify_predicts(graph, options):
    predicted = sr.classify(graph, SEEDS, random_state=3, **options)
    given, truth = [predicted[node] for node in TEST], list(TEST.values())
    result = sr.evaluate(graph, SEEDS, test=TEST, random_state=3, **options)
    assert result["seedreach"]["accuracy"] == pytest.approx(accuracy_score(truth, given))
    assert result["seedreach"]["macro_f1"] == pytest.approx(f1_score(truth, given, average="macro"))
    assert result.predictions()["confidence"].to_list() == predicted.confidence[20:].tolist()
    assert sr.evaluate_result(predicted, TEST)["seedreach"] == result["seedreach"]


def test_each_fold_is_a_test_against_the_other_folds(graph):
    result = sr.evaluate(graph, LABELS, folds=3, **QUICK)
    table = result.predictions()
    assert sorted(table["node"]) == list(range(N))
    assert table["fold"].value_counts()["count"].to_list() == [40, 40, 40]
    held = {node: LABELS[node] for node in table.filter(fold=1)["node"]}
    alone = sr.evaluate(graph, {node: LABELS[node] for node in LABELS.keys() - held}, test=held, **QUICK)
    for method in result.methods:
        assert_frame_equal(
            result.predictions(method).filter(fold=1).drop("fold"), alone.predictions(method).drop("fold")
        )
    truth = [LABELS[node] for node in table["node"]]
    assert result["seedreach"]["macro_f1"] == pytest.approx(f1_score(truth, table["label"], average="macro"))


@pytest.mark.parametrize(
    "options", [{"n_jobs": 1}, {**QUICK, "decay": "auto", "rule": "loreg"}, {**QUICK, "rule": "rmag"}]
)
def test_held_out_labels_influence_nothing(graph, options):
    before = sr.evaluate(graph, LABELS, folds=2, **options)
    held = before.predictions().filter(fold=0)["node"].to_list()
    # Other classes, new classes that sort first and last, and several labels a node.
    changed = {node: [[(LABELS[node] + 1) % 3], [-1], [0, 7]][node % 4 % 3] for node in held}
    after = sr.evaluate(graph, LABELS | changed, folds=2, **options)
    seeds = {node: LABELS[node] for node in LABELS.keys() - held}
    given = sr.evaluate(graph, seeds, test=changed, **options)
    for method in before.methods:
        first, *others = (
            result.predictions(method)
            .filter(fold=0)
            .select("node", "label", "confidence", "margin", "covered")
            for result in (before, after, given)
        )
        for other in others:
            assert_frame_equal(first, other, rel_tol=0, abs_tol=1e-12)
    # In the other fold the changed labels are seeds, and there they must show.
    assert (
        not before.predictions().filter(fold=1)["margin"].equals(after.predictions().filter(fold=1)["margin"])
    )


def test_random_labels_cannot_be_predicted(graph):
    noise = dict(enumerate(np.random.default_rng(1).permutation(GROUPS).tolist()))
    assert sr.evaluate(graph, noise, **QUICK).to_polars()["accuracy"].max() < 0.45
    assert sr.evaluate(graph, LABELS, **QUICK)["seedreach"]["accuracy"] > 0.7


def test_the_random_state_decides_the_folds_and_threads_do_not(graph):
    first, again, other = (
        sr.evaluate(graph, LABELS, **{**QUICK, **options}).predictions()
        for options in ({}, {"n_jobs": 2}, {"random_state": 1})
    )
    assert first.equals(again)
    assert not first["node"].equals(other["node"])


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_orders_soft_labels_as_classify_does(graph, rule):
    seeds = {node: label for node, label in LABELS.items() if node < (60 if label else 9)}
    soft = sr.soft_labels(graph, seeds, leave_one_out=True, **QUICK)
    direct = sr.evaluate(graph, seeds, test=LABELS, rule=rule, spectral=False, **QUICK)["seedreach"]
    found = sr.evaluate_result(soft, LABELS, rule=rule)["seedreach"]
    assert found == pytest.approx(direct | {"calibration_error": None})


def test_rmag_orders_the_spectral_baseline_too():
    # x is joined to two of six red seeds and to the only blue one.
    edges = [("x", "r0"), ("x", "r1"), ("x", "b")]
    seeds = {f"r{i}": "red" for i in range(6)} | {"b": "blue"}
    edges += [(f"r{i}", "far") for i in range(2, 6)]
    method = "expander (uniform prior; unit weights)"
    results = (sr.evaluate(edges, seeds, test={"x": "blue"}, rule=rule, **QUICK) for rule in ("mag", "rmag"))
    assert [result[method]["accuracy"] for result in results] == [0, 1]


def test_a_least_confidence_trades_coverage_for_accuracy(graph):
    every, sure = (sr.evaluate(graph, LABELS, min_confidence=least, **QUICK) for least in (0, 0.7))
    kept = every.predictions().filter(pl.col("confidence") >= 0.7)
    assert 0 < len(kept) < N
    assert sure["seedreach"]["coverage"] == pytest.approx(len(kept) / N)
    assert sure["seedreach"]["covered_accuracy"] == pytest.approx(kept["right"].mean())
    assert sure["seedreach"]["accuracy"] == every["seedreach"]["accuracy"]


@pytest.mark.parametrize("side", ["source", "target"])
def test_several_labels_on_either_side_of_a_two_mode_graph(side):
    # Users and movies share their ids.
    pairs = [(user, movie) for user in range(30) for movie in range(30) if user % 3 == movie % 3]
    genres = {movie: [["war"], ["drama", "crime"], ["drama", "comedy"]][movie % 3] for movie in range(30)}
    graph = sr.as_graph(pairs, bipartite=True, side=side)
    seeds = {movie: genres[movie] for movie in range(12)}
    for result in (sr.evaluate(graph, genres, **QUICK), sr.evaluate(graph, seeds, test=genres, **QUICK)):
        ours = result["seedreach"]
        assert [ours[name] for name in ("accuracy", "macro_f1", "success")] == pytest.approx([1, 1, 1])
        assert ours["squared_error"] == pytest.approx(0, abs=1e-9)
        assert result["expander (uniform prior; unit weights)"]["success"] == pytest.approx(1)


def test_a_baseline_gives_as_many_labels_as_a_seed_has():
    seeds = {"a": ["p", "q"], "d": ["p", "q"], "x": ["p", "r"]}
    result = sr.evaluate(PATH, seeds, test={"b": ["p", "q"], "y": ["q", "r"]}, **QUICK)
    assert result["average label"]["macro_f1"] == pytest.approx((2 / 3 + 1 + 0) / 3)


def test_test_labels_are_matched_by_text_and_may_be_new_to_the_graph():
    test = {"1": "10", "2": "10", "3": "new", "99": "9"}
    result = sr.evaluate([(1, 2), (2, 3), (3, 4), (4, 5)], {1: 10, 5: 9}, test=test, scheme="fixed")
    table = result.predictions()
    assert table["node"].to_list() == [2, 3, 99]
    assert table["covered"].to_list() == [True, True, False]
    assert table["success"].to_list() == [1, 0, 0.75]
    assert "1 held-out node has no class that a seed has" in result.notes[-1]


def test_test_labels_that_share_no_class_with_the_seeds_are_warned_of():
    with pytest.warns(sr.SeedreachWarning, match="spelled alike"):
        assert sr.evaluate(PATH, ENDS, test={"b": "Red"}, **QUICK)["seedreach"]["accuracy"] == 0


@pytest.mark.parametrize(
    ("labels", "accuracy", "coverage"),
    [
        (ENDS, 0, 1),
        ({"a": "red", "d": "red"}, 1, 1),
        ({"a": "red", "no edge": "red"}, 1, 0),
        ({"a": "red", "b": "red", "x": "blue", "y": "blue"}, 1, 1),
    ],
)
def test_very_few_labels_are_held_out_one_by_one(labels, accuracy, coverage):
    result = sr.evaluate(PATH, labels, n_jobs=1)
    assert result.predictions()["fold"].to_list() == list(range(len(labels)))
    assert (result["seedreach"]["accuracy"], result["seedreach"]["coverage"]) == (accuracy, coverage)


def test_the_interval_is_wilsons(graph):
    from scipy.stats import binomtest

    result = sr.evaluate(graph, SEEDS, test=TEST, **QUICK)
    low, high = binomtest(result.predictions()["right"].sum(), len(TEST)).proportion_ci(method="wilson")
    assert f"{low:.1%} to {high:.1%}" in result.notes[-1]


def test_many_classes_need_no_dense_table():
    n_nodes = 24_000
    stars = np.stack([np.arange(n_nodes), np.arange(n_nodes) // 4 * 4])
    graph = sr.as_graph(stars)
    seeds, test = ({node: node // 4 for node in range(n_nodes) if node % 2 == odd} for odd in (0, 1))
    sr.evaluate(PATH, ENDS, **QUICK)
    tracemalloc.start()
    result = sr.evaluate(graph, seeds, test=test, **QUICK)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(test) * (n_nodes // 4)  # One byte for each held-out node and class.
    assert result["seedreach"]["accuracy"] == 1
    assert result.methods == ("seedreach", "average label")
    assert any("left out EXPANDER" in note for note in result.notes)


def test_the_spectral_baseline_can_be_forced_or_left_out(monkeypatch):
    assert len(sr.evaluate(PATH, ENDS, spectral=False, **QUICK).methods) == 2
    monkeypatch.setattr(module, "_MOST_SPECTRAL_WORK", 0)
    assert len(sr.evaluate(PATH, ENDS, spectral=True, **QUICK).methods) == 6


def test_the_tables_agree():
    result = sr.evaluate(PATH, {"a": (0, 1), "d": "blue"}, test={"b": (0, 1)}, **QUICK)
    assert result.to_polars().row(0, named=True) == {"method": "seedreach", **result["seedreach"]}
    assert all(method in repr(result) for method in result.methods)
    pytest.importorskip("pandas")
    assert result.to_pandas()["success"].tolist() == result.to_polars()["success"].to_list()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.evaluate(PATH, None), "needs labels"),
        (lambda: sr.evaluate(PATH, {"a": "red"}), "at least two"),
        (lambda: sr.evaluate(PATH, ENDS, folds=1), "number of folds"),
        (lambda: sr.evaluate(PATH, ENDS, random_state=-1), "random state"),
        (lambda: sr.evaluate(PATH, ENDS, test=ENDS), "every test node is a seed"),
        (lambda: sr.evaluate(PATH, ENDS, test={"b": "red"}, folds=2), "leave --folds"),
        (lambda: sr.evaluate(PATH, ENDS, **QUICK)["other"], "unknown method"),
        (lambda: sr.evaluate_result(ENDS, ENDS), "not a dict"),
        (lambda: sr.evaluate_result(sr.soft_labels(PATH, ENDS), None), "no held-out labels"),
        (lambda: sr.evaluate_result(sr.soft_labels(PATH, ENDS), {"b": "red"}, rule="loreg"), "leave_one_out"),
        (
            lambda: sr.evaluate_result(sr.classify(PATH, ENDS), {"b": "red"}, rule="rmag"),
            "pass rule to classify",
        ),
    ],
)
def test_mistakes_name_their_remedy(call, message):
    with pytest.raises(sr.InputError, match=message):
        call()


def test_a_fold_that_leaves_no_seed_with_a_mass_is_named_as_the_cause():
    graph = sr.as_graph([(0, 1), (1, 2), (2, 3)], mass={0: 0, 1: 0})
    with pytest.raises(sr.InputError, match="one fold holds every seed with a mass"):
        sr.evaluate(graph, {0: "a", 1: "a", 3: "b"})


@pytest.mark.parametrize(("job", "module"), [("evaluate", "classes"), ("evaluate_regression", "values")])
def test_folds_do_not_silence_the_warnings_of_other_threads(job, module, monkeypatch):
    evaluation = importlib.import_module(f"seedreach.learn.evaluate.{module}")
    name = "classify" if job == "evaluate" else "regress"
    run, filters = getattr(evaluation, name), []

    def watched(*arguments, **options):
        filters.append([one for one in warnings.filters if one[2] is sr.SeedreachWarning])
        return run(*arguments, **options)

    monkeypatch.setattr(evaluation, name, watched)
    before = [one for one in warnings.filters if one[2] is sr.SeedreachWarning]
    getattr(sr, job)([(i, i + 1) for i in range(12)], {i: i // 6 for i in range(12)}, folds=2, scheme="fixed")
    assert filters == [before] * 2
