"""A graph with its seeds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from seedreach.errors import InputError
from seedreach.graph.features import Feature
from seedreach.graph.graph import Graph
from seedreach.graph.lookalikes import near_miss
from seedreach.graph.seeds import Seeds
from seedreach.graph.values import as_series
from seedreach.wording import listed, quoted


@dataclass(frozen=True, eq=False)
class Problem:
    """What a run works on.

    Attributes:
        graph: The user's graph, with the labelled nodes that it lacked.
        mass: The user's, else 1; always 0 on the unlabelled side of a two-mode graph.
        targets: The positions that get a row of output: all nodes, or the labelled side.
        notes: How the graph and the labels were read.
        features: What is known about the nodes.
        recipe: Every decision that was made in reading the inputs, as plain JSON data. A saved model keeps
            it as it is. None in a model of format 1.
    """

    graph: Graph
    seeds: Seeds
    mass: NDArray[np.float64]
    targets: range
    notes: tuple[str, ...]
    features: tuple[Feature, ...] = ()
    recipe: dict[str, Any] | None = None

    @property
    def side(self) -> int:
        """The side of a two-mode graph that the targets are on, and 0 in any other graph."""
        return int(self.targets.start > 0)

    @property
    def seed_rows(self) -> NDArray[np.int32]:
        """The seeds' rows among the targets."""
        return self.seeds.nodes - self.targets.start

    def position(self, node_id: Any) -> int:
        """Return the position of a target."""
        return int(self.positions(as_series([node_id]))[0])

    def positions(self, node_ids: pl.Series) -> NDArray[np.int64]:
        """Return the positions of several targets."""
        ids, side = self.graph.ids, self.side
        found = ids.find(node_ids, side)
        if (found < 0).any():
            where = f"among {quoted(self.graph.side_names[side])}" if self.graph.two_mode else "in the graph"
            missing = node_ids[int(found.argmin()) :][:1]
            hint = near_miss(missing, ids.sides[side].values)
            usual = f"Ids look like {listed(ids.take(self.targets[:5]))}."
            raise InputError(f"there is no node {quoted(missing[0])} {where}. {hint or usual}")
        return found

    def with_seeds(self, seed_indices: ArrayLike) -> "Problem":
        """Keep the graph and the classes, but only some seeds: indices into `seeds.nodes`, or a mask."""
        chosen = np.asarray(seed_indices)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else np.unique(chosen.astype(np.int64))
        seeds = replace(self.seeds, nodes=self.seeds.nodes[chosen], labels=self.seeds.labels[chosen])
        return replace(self, seeds=seeds)
