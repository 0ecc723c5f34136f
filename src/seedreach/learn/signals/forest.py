"""Trees on a node's columns, on their means one and two steps away, and on its degree.

They find what the other signals cannot: thresholds, and columns that matter only together.

The neighbours' labels are not among the columns. That would be leave-one-out target encoding, from which a
tree can work out a seed's own label. The diffusions carry the labels instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from seedreach.arrays import Array
from seedreach.graph.features import Feature
from seedreach.learn.blocks import evenly, spans
from seedreach.learn.budget import GENEROSITY, Budget
from seedreach.learn.context import Context
from seedreach.learn.features.attribution import Attribution
from seedreach.learn.features.numeric import MOST_NUMERIC_COLUMNS, each_column, side_by_side
from seedreach.learn.features.placing import place
from seedreach.learn.features.space import Space
from seedreach.learn.matrix import as_csr
from seedreach.learn.signals.features import feature_space
from seedreach.learn.signals.neighborhood import Neighborhood
from seedreach.learn.signals.signal import Memory, Prior, Signal, Term
from seedreach.learn.tasks.task import Evidence, LabelledTask
from seedreach.learn.trees import Trees, grow

_FEWEST_SEEDS, _MOST_CLASSES, _MOST_COLUMNS = 50, 32, 200
_MOST_CELLS, _CELLS_TO_LEARN_FROM, _FEWEST_ROWS = 1 << 24, 250_000, 1000
_MOST_NEIGHBORS = 4096
_FLOOR = 0.1  # Over the number of classes.


@dataclass(frozen=True, eq=False)
class Forest(Signal[LabelledTask]):
    """Its prior weight is 0, so the trees count only if they help to predict the held-out seeds.

    One forest has a node's own columns alone, since more columns make an interaction harder to find.

    Attributes:
        chosen: The numeric features of the space that are used.
        table: For every node: its columns, or all that `_joined_with_means` gives.
        shares: Each class's share of the seeds. None for numbers.
    """

    id = title = omitted_as = "forest"
    priors = {"classify": Prior(0.0, spread=0.3), "regress": Prior(0.0)}
    source = "features"

    space: Space
    chosen: list[int]
    with_means: bool
    table: Array
    trees: Trees
    shares: Array | None

    @property
    def name(self) -> str:
        return "neighbourhood forest" if self.with_means else self.title

    @classmethod
    def plan(cls, budget: Budget) -> int:
        """How many columns the table has."""
        problem = budget.problem
        own = sum(len(one.columns) for one in problem.features if _is_narrow(one))
        width = 3 * own + 2 if budget.both_ways else own
        has_room = problem.graph.n_nodes * width <= _MOST_CELLS * GENEROSITY[budget.effort]
        can_learn = len(problem.seeds) >= _FEWEST_SEEDS and budget.n_classes <= _MOST_CLASSES
        return width * (0 < own <= _MOST_COLUMNS and can_learn and has_room and budget.effort != "quick")

    @classmethod
    def memory(cls, budget: Budget, plan: int) -> Memory:
        table = 4 * plan * budget.problem.graph.n_nodes
        return Memory(table * 4 // 3, 2 * table + 4 * budget.size)

    @classmethod
    def fit(cls, task: LabelledTask, plan: int) -> Iterator[Self]:
        if (space := task.once(feature_space)) is None:
            return
        if not (chosen := [at for at, one in enumerate(space.numerics) if _is_narrow(one.feature)]):
            return
        own = _columns(chosen, space, slice(None)).astype(np.float32, copy=False)
        shares = task.counts / task.counts.sum() if task.name == "classify" else None
        most_rows = max(_FEWEST_ROWS, int(_CELLS_TO_LEARN_FROM * GENEROSITY[task.budget.effort] / plan))
        for table in [own, _neighborhood_table(task, own)] if task.budget.both_ways else [own]:
            columns = np.arange(table.shape[1])
            if table is not own and task.seeds_are_untypical:
                columns = columns[:-2]  # Those of the degrees.
            trees, *found = grow(
                task.of_targets(table),
                task.rows,
                task.y,
                columns,
                most_rows,
                task.random_state,
                task.n_threads,
            )
            evidence = Evidence(*(_evidence(one, shares) for one in found))
            yield cls(evidence, space, chosen, table is not own, table, trees, shares)

    def attributions(self, context: Context, row: int, contrast: Array) -> Iterator[Attribution]:
        return self._attributions(self.table[context.problem.targets[row]], contrast)

    def score_new(self, around: Neighborhood) -> Iterator[Term]:
        rows = self._rows(around)
        runs = spans(len(rows), len(self.trees.roots) * self.trees.values.shape[1])
        values = _evidence(np.concatenate([self.trees.predict(rows[run]) for run in runs]), self.shares)
        explain = partial(self._attributions, rows[0])
        yield Term(
            self.name,
            values,
            needs_edges=self.with_means,
            needs_features=True,
            is_evidence=True,
            attributions=explain,
        )

    def _rows(self, around: Neighborhood) -> Array:
        """A newcomer's row is what it would be in the table, if it were the only one to join the graph."""
        joined, nodes = around.joined, around.nodes
        if joined.batch is None:
            return np.asarray(self.table[nodes])
        spaces, columns = joined.old_and_new(self.space, place), partial(_columns, self.chosen)
        own = around.sums(around.arcs[0], spaces, columns)
        if not self.with_means:
            return own
        arcs, width = joined.arcs(nodes, "undirected", _MOST_NEIGHBORS), own.shape[1]
        arcs = arcs._replace(weights=np.ones(len(arcs.ends)))
        sums = around.sums(arcs, spaces, columns)
        beyond = around.sums(
            arcs.where(arcs.ends < len(self.table)), [self.table], partial(_neighbor_sums_at, width)
        )
        counts = np.bincount(arcs.rows, minlength=len(nodes))[:, None]
        rows = _joined_with_means(own, sums, counts, beyond[:, :-1], beyond[:, -1:])
        rows[:, -2] = joined.degrees(nodes)  # Only some of a hub's arcs were followed.
        return rows

    def _attributions(self, row: Array, contrast: Array) -> Iterator[Attribution]:
        """The evidence is shared out as the trees' prediction is."""
        parts = self.trees.contributions(row)
        total = parts.sum(axis=0)
        slopes = np.divide(_evidence(total, self.shares), total, out=np.zeros(len(total)), where=total != 0)
        own = each_column([self.space.numerics[at] for at in self.chosen])
        for at, effect in enumerate((parts @ (slopes * contrast)).tolist()):
            if effect and at < 3 * len(own):
                numeric, column = own[at % len(own)]
                level = numeric.describe(column, row[at] > 0) + " (two steps away)" * (at >= 2 * len(own))
                yield Attribution(numeric.feature.name, level, at >= len(own), effect)
            elif effect:
                level = "many" if row[at] > np.median(evenly(self.table[:, at], 1000)) else "few"
                yield Attribution("edges", level, at > 3 * len(own), effect)


def _is_narrow(feature: Feature) -> bool:
    """Words and the coordinates of an embedding say little one at a time, so trees gain nothing on them."""
    return feature.kind != "text" and len(feature.columns) <= MOST_NUMERIC_COLUMNS


def _columns(chosen: list[int], space: Space, nodes: Array | slice) -> Array:
    return side_by_side([space.numerics[at] for at in chosen], nodes)


def _neighborhood_table(context: Context, own: Array) -> Array:
    adjacency = context.problem.graph.adjacency("undirected")
    links = as_csr(adjacency, np.ones(len(adjacency.indices), np.float32))
    degrees = np.diff(adjacency.indptr).astype(np.float32)[:, None]
    sums = links @ own
    # Each neighbour leads back to the node itself once, and that path is left out.
    return _joined_with_means(own, sums, degrees, links @ sums - degrees * own, links @ degrees - degrees)


def _joined_with_means(
    own: Array, sums: Array, degrees: Array, further_sums: Array, n_further: Array
) -> Array:
    """The columns, their means one and two steps away, the degree, and the neighbours' mean degree less 1."""
    near, further = np.maximum(degrees, 1), np.maximum(n_further, 1)
    return np.hstack([own, sums / near, further_sums / further, degrees, n_further / near], dtype=np.float32)


def _neighbor_sums_at(width: int, table: Array, nodes: Array) -> Array:
    """The sums of the columns over each node's neighbours, and then the number of those."""
    degrees = table[nodes, -2:-1]
    return np.hstack([table[nodes, width : 2 * width] * degrees, degrees])


def _evidence(changes: Array, shares: Array | None) -> Array:
    """A change in a class's share becomes the logarithm of a ratio. A change in a number stays as it is."""
    if shares is None:
        return changes
    floor = _FLOOR / len(shares)
    return np.asarray(np.log((np.maximum(shares + changes, 0) + floor) / (shares + floor)))
