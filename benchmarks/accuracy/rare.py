"""Finding a rare class: banned workers on tolokers, with 10% seeds and its features.

python -m benchmarks.accuracy.rare
"""

import numpy as np
import polars as pl
from sklearn import metrics

import seedreach as sr
from benchmarks.accuracy.classes import show
from benchmarks.accuracy.feature_data import SHALLOW, Featured, boosted_trees, load_featured
from benchmarks.accuracy.neural_peers import REPEATS, network


def chances(graph: Featured, seeds: np.ndarray) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For each method, the chance of the class 1, and the labels."""
    peers = {
        "GCN": network("GCN", graph, seeds),
        "boosted trees": boosted_trees(graph, seeds),
        "boosted trees, shallow": boosted_trees(graph, seeds, **SHALLOW),
    }
    found = {name: (table[:, 1], table.argmax(axis=1)) for name, table in peers.items()}
    for name, options in {
        "edges alone": {},
        "auto": {"features": graph.table},
        "auto, balanced": {"features": graph.table, "class_weight": "balanced"},
    }.items():
        result = sr.classify(graph.data.links, graph.data.labels_of(seeds), **options)
        found[name] = result.probabilities.toarray()[:, 1], result.best
    return found


def main() -> None:
    graph, rows = load_featured("tolokers"), []
    for repeat in REPEATS:
        seeds, test = graph.data.random_split(0.1, repeat)
        truth = graph.data.truth[test] == 1
        for name, (chance, label) in chances(graph, seeds).items():
            measures = {
                "AUC": metrics.roc_auc_score(truth, chance[test]),
                "average precision": metrics.average_precision_score(truth, chance[test]),
                "recall": metrics.recall_score(truth, label[test] == 1),
                "balanced accuracy": metrics.balanced_accuracy_score(truth, label[test] == 1),
            }
            rows.append({"method": name} | {key: 100 * value for key, value in measures.items()})
    show(pl.DataFrame(rows).group_by("method", maintain_order=True).mean())


if __name__ == "__main__":
    main()
