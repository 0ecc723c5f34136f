import numpy as np
import pytest
from scipy import sparse

import seedreach as sr
from seedreach.learn.tasks.outlook import confidence_shift


@pytest.mark.parametrize(
    ("seeds", "shift"), [([0.6] * 20, 0.2), ([0.95] * 20, -0.15), ([0.78] * 20, 0), ([0.5, 1] * 10, 0)]
)
def test_only_a_plain_difference_in_confidence_counts(seeds, shift):
    sure = np.array([*seeds, *[0.8] * 100])
    unreached = np.zeros((50, 2))
    table = sparse.csr_array(np.vstack([np.stack([sure, 1 - sure], axis=1), unreached]))
    assert confidence_shift(table, np.arange(20), np.arange(20)) == pytest.approx(shift)


def test_suggested_seeds_do_not_make_the_outlook_gloomy(data_dir):
    graph = sr.read_graph(data_dir / "lastfm-asia/edges.csv.gz")
    truth = dict(sr.read_labels(data_dir / "lastfm-asia/labels.csv.gz").to_polars().rows())
    result = sr.classify(graph, {node: truth[node] for node in sr.suggest(graph, budget=30)["node"]})
    accuracy = np.mean([truth[node] == label for node, label in result.items()])
    assert any("seeds being harder" in note for note in result.notes)
    assert result.expected_accuracy == pytest.approx(accuracy, abs=0.15)
