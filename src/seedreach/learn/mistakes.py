"""Seeds whose label the other seeds contradict."""

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from seedreach.graph.values import as_series
from seedreach.learn.rows import best_of, entries_in, reduced

if TYPE_CHECKING:
    from seedreach.learn.classification import Classification


def likely_mistakes(result: "Classification") -> pl.DataFrame:
    seeds, (probabilities, best, confidence) = result.problem.seeds, result.held_out
    labels = seeds.labels
    own = reduced(np.maximum, probabilities, probabilities.data * entries_in(probabilities, labels))
    # A class's only seed is always contradicted, since no other seed can vote for it.
    has_company = reduced(np.maximum, labels, np.bincount(labels.indices)[labels.indices]) > 1
    suspects = np.flatnonzero(has_company & (confidence > own))
    suspects = suspects[np.argsort((own - confidence)[suspects], kind="stable")]
    classes = as_series(seeds.classes)
    return pl.DataFrame(
        {
            "node": result.problem.graph.ids.take(seeds.nodes[suspects]),
            "label": classes.gather(best_of(labels)[0][suspects]),
            "probability": own[suspects],
            "likely_label": classes.gather(best[suspects]),
            "likely_probability": confidence[suspects],
        }
    )
