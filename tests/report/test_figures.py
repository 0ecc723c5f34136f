import numpy as np
import pytest
from scipy import stats

import seedreach as sr
from seedreach.learn.features.attribution import Attribution
from seedreach.learn.results.explanation import Explanation, Vote
from seedreach.report import charts
from seedreach.report.drawing import lay_out
from seedreach.report.reasons import reasons
from tests.learn.planted import first_labels, planted


def test_the_curves_end_at_the_expected_accuracy_and_the_mean_confidence():
    links, truth = planted(np.eye(3) * 6 + 1)
    result = sr.classify(links, first_labels(truth, 90), scheme="balanced")
    found, promised = charts.coverage(result, charts.held_out_tests(result))
    surest = np.argsort(-result.held_out.confidence)[:10]
    assert found[0] == pytest.approx((10 / 90, np.mean(result.held_out.best[surest] == truth[surest])))
    assert found[-1] == pytest.approx((1, result.expected_accuracy))
    assert promised[-1] == pytest.approx((1, result.confidence[90:].mean()))
    assert promised[0][1] == result.confidence[90:].max()


def test_calibration_groups_have_wilsons_intervals():
    right = np.array([True] * 9 + [False] * 7 + [True] * 4)
    groups = charts.calibration(charts.Tests(np.repeat([0.8, 0.5], 10), right))
    for group, (confidence, hits) in zip(groups, [(0.8, 9), (0.5, 4)], strict=True):
        interval = stats.binomtest(hits, 10).proportion_ci(method="wilson")
        assert group == pytest.approx((10, confidence, hits / 10, *interval), abs=1e-4)


def test_paths_that_start_alike_share_a_branch():
    paths = {"nab": 0.4, "nc": 0.3, "nad": 0.2, "n123456789": 0.1}
    votes = tuple(Vote(path[-1], "red", share, list(path)) for path, share in paths.items())
    drawing = lay_out("", Explanation("n", "red", 1.0, "predicted", votes, (), ()))
    assert [(stop.node, stop.hops, stop.row) for _, stop in drawing.rows] == [
        ("b", 2, 0), ("d", 2, 1), ("c", 1, 2), ("9", 6, 3)
    ]  # fmt: skip
    assert [stop.share for stop in drawing.stops if stop.node == "a"] == [pytest.approx(0.6)]
    assert [stop.skipped for stop in drawing.stops if stop.skipped] == [4]


def test_a_long_name_that_all_clues_share_is_named_once():
    def features_named(*clues):
        (reason,) = reasons(Explanation("n", "red", 1.0, "predicted", (), (), (), clues))
        return reason.feature, [term.feature for term in reason.terms]

    cat, dog = (
        Attribution("data/words.csv", "cat", False, 0.5),
        Attribution("data/words.csv", "dog", True, 0.25),
    )
    assert features_named(cat, dog) == ("data/words.csv", [None, None])
    assert features_named(cat, Attribution("age", "high", False, 0.25)) == (None, ["data/words.csv", "age"])
