import numpy as np
import pytest

import seedreach as sr
from tests.learn.planted import first_labels, planted

CLUBS = [(a, b) for club in ("abcde", "vwxyz") for a in club for b in club if a < b] + [("e", "v")]


@pytest.mark.parametrize("scheme", ["auto", "balanced"])
def test_flipped_labels_lead_the_list(scheme):
    links, truth = planted(np.eye(3) * 60 + 1)
    labels = first_labels(truth, 120) | {4: 2, 50: 0, 99: 1}
    table = sr.classify(links, labels, scheme=scheme).likely_mistakes()
    found = table.head(3).select("node", "label", "likely_label").rows()
    assert sorted(found) == [(4, 2, 1), (50, 0, 2), (99, 1, 0)]
    margins = table["likely_probability"] - table["probability"]
    assert margins.is_sorted(descending=True)
    assert margins.min() > 0


def test_the_only_seed_of_a_class_is_no_suspect():
    labels = {"a": "red", "b": "red", "c": "red", "z": "blue"}
    assert sr.classify(CLUBS, labels, scheme="balanced").likely_mistakes().is_empty()


def test_one_matching_label_of_several_clears_a_seed():
    labels = (
        dict.fromkeys("abc", "red")
        | dict.fromkeys("wxy", "blue")
        | {"d": ["blue", "red"], "z": ["red", "tan"]}
    )
    assert sr.classify(CLUBS, labels, scheme="balanced").likely_mistakes()["node"].to_list() == ["z"]
