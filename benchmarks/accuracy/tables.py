"""Compare `sr.classify` with boosted trees, on graphs whose nodes have a table of numbers and categories.

    python -m benchmarks.accuracy.tables [--graphs NAME ...]

A figure is the AUC where there are two classes, and otherwise the percentage right.
"""

import argparse
import time
import warnings
from unittest.mock import patch

import numpy as np
import polars as pl
from sklearn.metrics import roc_auc_score

import seedreach as sr
from benchmarks.accuracy.classes import show
from benchmarks.accuracy.feature_data import SHALLOW, Featured, boosted_trees, load_featured
from seedreach.learn import stack

GRAPHS = ("tolokers", "house", "german-credit", "interactions", "twitch-table", "county-quartiles")
SHARES, N_SPLITS = (0.1, 0.5), 3


def measure(graph: Featured, seeds: np.ndarray, test: np.ndarray) -> dict[str, float]:
    truth = graph.data.truth[test]

    def score(chances: np.ndarray) -> float:
        if chances.shape[1] == 2:
            return 100 * roc_auc_score(truth, chances[test, 1])
        return 100 * float(np.mean(chances[test].argmax(axis=1) == truth))

    def auto() -> tuple[sr.Classification, float]:
        start = time.perf_counter()
        result = sr.classify(graph.data.links, graph.data.labels_of(seeds), features=graph.table)
        return result, time.perf_counter() - start

    trees, shallow = (score(boosted_trees(graph, seeds, **settings)) for settings in ({}, SHALLOW))
    with patch.object(stack, "SIGNALS", [kind for kind in stack.SIGNALS if kind.id != "forest"]):
        without, seconds_without = auto()
    found, seconds = auto()
    return {
        "trees": trees,
        "shallow trees": shallow,
        "without the forest": score(without.probabilities.toarray()),
        "auto": score(found.probabilities.toarray()),
        "expected − measured": 100 * (found.expected_accuracy - np.mean(found.best[test] == truth)),
        "seconds without": seconds_without,
        "seconds": seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--graphs", nargs="+", metavar="NAME", default=GRAPHS)
    parser.add_argument("--first-split", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", sr.SeedreachWarning)
    graphs = list(map(load_featured, options.graphs))
    measure(graphs[0], *graphs[0].data.random_split(SHARES[0], 0))  # Imports and compiles, outside the times.
    rows = [
        {"graph": graph.name, "seeds": f"{share:.0%}"}
        | measure(graph, *graph.data.random_split(share, repeat))
        for graph in graphs
        for share in SHARES
        for repeat in range(options.first_split, options.first_split + N_SPLITS)
    ]
    means = pl.DataFrame(rows).group_by("graph", "seeds", maintain_order=True).mean()
    lead = pl.col("auto") - pl.max_horizontal("trees", "shallow trees")
    ratio = pl.col("seconds") / pl.col("seconds without")
    show(means.with_columns(lead.alias("lead"), ratio.alias("time ratio")).drop("seconds without"))


if __name__ == "__main__":
    main()
