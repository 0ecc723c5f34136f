"""Products with the matrix of a graph in pieces. Importing this lets `learn/matrix.py` take one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from seedreach.arrays import Array
from seedreach.learn import matrix
from seedreach.partitioned.folder import Folder
from seedreach.partitioned.graph import Inlet, PiecedAdjacency, Weights
from seedreach.partitioned.table import Recipe, Stored, Table, whole
from seedreach.partitioned.work import Answer
from seedreach.search.products import add_arcs


@dataclass(frozen=True, eq=False)
class PiecedMatrix:
    """It stands for a `Matrix`. An entry is an arc's weight to a power, times the scale at either end."""

    adjacency: PiecedAdjacency
    scale: Table | None = None
    power: int = 1
    values = np.empty(0, np.float32)  # They are worked out a block at a time.

    def step(self, x: Table, out: Table, of_product: float, of_x: float = 0.0, of_out: float = 0.0) -> Table:
        """Unlike `Matrix.step`, it leaves ``out`` as it is."""
        entries = _Entries(self.adjacency.weights, self.power, self.scale.kept() if self.scale else None)
        factors, inputs = np.array([of_product, of_x, of_out], np.float32), x.kept()
        tasks = [
            partial(_multiply, entries, factors, inputs, piece, inlets, out.recipes[piece])
            for piece, inlets in enumerate(self.adjacency.inlets())
        ]
        return Table.stored(x.work, x.sizes, x.work.stage("Multiplying", tasks).files, "product")

    def times(self, vector: Table) -> Table:
        column = vector.mapped(lambda values: values.astype(np.float64)[:, None], ())
        return self.step(column, column, 1.0).mapped(np.ravel, ())

    def squared_sums(self, x: Table) -> Table:
        return replace(self, power=2).times(x)


@dataclass(frozen=True)
class _Entries:
    weights: Weights | None
    power: int
    scales: Sequence[Stored] | None

    def of(self, piece: int, inlet: Inlet, teachers: Array, learners: Array) -> Array:
        values = self.weights.relative(inlet) ** self.power if self.weights else np.ones(len(teachers))
        if self.scales:
            values *= self.scales[piece].whole().take(learners) * self.scales[inlet.source].whole().take(
                teachers
            )
        return np.asarray(values)


def _multiply(
    entries: _Entries, factors: Array, x: Sequence[Stored], piece: int, inlets: list[Inlet], before: Recipe,
    files: Folder,
) -> Answer:  # fmt: skip
    of_product, of_x, of_out = factors
    out = of_x * x[piece].whole()
    if of_out:
        out += of_out * whole(before, len(out))
    for inlet in inlets:
        ends = inlet.read("teachers"), inlet.read("learners")
        values = of_product * entries.of(piece, inlet, *ends).astype(out.dtype)
        add_arcs(*ends, values, x[inlet.source].whole(), out)
    files.write(f"product-{piece}", out)
    return ()


@matrix.plain_matrix.register(PiecedAdjacency)
def _plain_matrix(adjacency: Any, n_threads: int) -> Any:  # type: ignore[misc]
    return PiecedMatrix(adjacency)


@matrix.normalised_matrix.register(PiecedAdjacency)
def _normalised_matrix(adjacency: Any, padding: float, n_threads: int) -> Any:  # type: ignore[misc]
    scale: Any = matrix.normalising_scale(adjacency, padding)
    return PiecedMatrix(adjacency, scale), scale


@matrix.degrees.register(PiecedAdjacency)
def _degrees(adjacency: Any) -> Any:  # type: ignore[misc]
    return adjacency.n_teachers


@matrix.total_weights.register(PiecedAdjacency)
def _total_weights(adjacency: Any) -> Any:  # type: ignore[misc]
    if adjacency.weights is None:
        return adjacency.n_teachers.mapped(lambda counts: counts.astype(np.float64), ())
    return PiecedMatrix(adjacency).times(adjacency.n_teachers.mapped(np.ones_like, ()))


@matrix.neighbor_sums.register(PiecedAdjacency)
def _neighbor_sums(adjacency: Any, values: Table) -> Any:  # type: ignore[misc]
    return PiecedMatrix(adjacency, power=0).times(values)
