"""Some classes have more links than others, or link to busier nodes."""

from collections.abc import Iterator
from typing import Self

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.matrix import degrees, neighbor_sums, total_weights
from seedreach.learn.signals.signal import Prior, Signal
from seedreach.learn.tasks.task import LabelledTask
from seedreach.pieced import by_rows

_PENALTY = 10.0
_LEAST_DEVIATION = 0.05  # Keeps nearly equal degrees, as in a grid, from being magnified.


class Degree(Signal[LabelledTask]):
    """Regress on the logarithm of a node's total weight in each direction, and on its neighbours' mean of it.

    It does not run in rank. The members that people know tend to be the prominent ones, so held-out members
    would vouch for it, and the list would be one of hubs.
    """

    id, title = "degree", "degree"
    priors = {
        "classify": Prior(0.85, (0.2, 0.3, 0.0, 0.7, 0.0), spread=0.3, seeds_to_trust=3),
        "regress": Prior((0.5, 0.4, 0.4), (0.0, 0.3, 0.2, 0.0)),
    }
    in_pieces = True

    @classmethod
    def fit(cls, task: LabelledTask, plan: bool) -> Iterator[Self]:
        if not task.seeds_are_untypical:
            yield cls(task.regress(_coordinates(task), _PENALTY).evidence)


def _coordinates(task: LabelledTask) -> Array:
    """Squares let a class lie in the middle of the range."""
    graph = task.problem.graph
    one_way = ("forward", "reversed") if graph.directed and task.budget.direction is None else ()
    columns = [by_rows(np.log1p, total_weights(graph.adjacency(one))) for one in ("undirected", *one_way)]
    adjacency = graph.adjacency("undirected")
    around = neighbor_sums(adjacency, by_rows(lambda own: own.astype(np.float32), columns[0]))
    columns.append(by_rows(lambda sums, counts: sums / np.maximum(counts, 1), around, degrees(adjacency)))
    features = by_rows(
        lambda *columns: np.stack(columns, axis=1, dtype=np.float32),
        *map(task.of_targets, columns),
    )

    sample = features[task.sample]
    mean = sample.mean(axis=0)
    deviation = np.maximum((sample - mean).std(axis=0), _LEAST_DEVIATION)
    mean_square = _squares((sample - mean) / deviation).mean(axis=0)

    def with_squares(rows: Array) -> Array:
        rows = (rows - mean) / deviation
        return np.hstack([rows, _squares(rows) - mean_square])

    coordinates: Array = by_rows(with_squares, features)
    return coordinates


def _squares(standard: Array) -> Array:
    return np.asarray(0.4 * np.square(standard.clip(-2.5, 2.5)))
