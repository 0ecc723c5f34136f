"""The leading eigenvectors of a graph's matrix."""

import math
from functools import partial

import numpy as np

from seedreach.arrays import Array
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import span_length, spans
from seedreach.learn.matrix import Matrix, degrees
from seedreach.pieced import by_rows, places_among, stacked, summed, zeros

_MOST_GAIN = 3000.0  # Between two orthogonalisations; single precision would lose the weaker vectors.
_MOST_STEPS_IN_A_ROUND = 10


def leading_eigenvectors(matrix: Matrix, block: Array, n_steps: int) -> tuple[Array, Array]:
    """Subspace iteration with Chebyshev filters, for a fixed number of steps. The largest comes first.

    A library's solver runs until it converges, which on a path or a grid is never within reach.
    """
    cut = 0.0
    while n_steps > 0:
        # The polynomial stays within ±1 from -1 to the cut, and grows fastest above it.
        centre, radius = (cut - 1) / 2, (cut + 1) / 2
        affordable = int(math.acosh(_MOST_GAIN) / math.acosh((1 - centre) / radius))
        degree = max(1, min(affordable, _MOST_STEPS_IN_A_ROUND, n_steps - 1))
        previous, block = (
            block,
            matrix.step(block, by_rows(np.zeros_like, block), 1 / radius, -centre / radius),
        )
        for _ in range(degree - 1):
            previous, block = block, matrix.step(block, previous, 2 / radius, -2 * centre / radius, -1.0)
        values, block = _ritz_pairs(block, matrix.step(block, previous, 1.0))
        cut, n_steps = float(np.clip(values[-1], 0.0, 0.99)), n_steps - degree - 1
    return values, block


def _ritz_pairs(block: Array, product: Array) -> tuple[Array, Array]:
    """The best eigenvectors within the span of a block, given the matrix times it."""
    gram, projected = summed(_moments, block, product)
    lengths, axes = np.linalg.eigh(gram)
    independent = lengths > 1e-10 * lengths[-1]
    basis = axes[:, independent] / np.sqrt(lengths[independent])
    values, rotation = np.linalg.eigh(basis.T @ projected @ basis)
    change = (basis @ rotation[:, ::-1]).astype(np.float32)

    def rotate(rows: Array) -> Array:
        vectors = np.empty((len(rows), change.shape[1]), np.float32)
        for span in spans(*rows.shape):
            np.matmul(rows[span], change, out=vectors[span])
        return vectors

    return values[::-1], by_rows(rotate, block)


def _moments(block: Array, product: Array) -> Array:
    moments = np.zeros((2, block.shape[1], block.shape[1]))
    for span in spans(*block.shape):
        rows = block[span].astype(np.float64)
        moments[0] += rows.T @ rows
        moments[1] += rows.T @ product[span]
    return moments


def random_start(problem: Problem, reached: Array, copies: int, width: int, random_state: int) -> Array:
    """Random rows for the ``reached`` targets only, so that no vector goes to a component with no seed."""
    counts = degrees(problem.graph.adjacency("undirected"))
    targets, used = slice(problem.targets.start, problem.targets.stop), by_rows(lambda some: some < 0, counts)
    used[targets] = by_rows(lambda reached, some: reached & (some > 0), reached, counts[targets])
    n_used, places = int(summed(np.count_nonzero, used)), places_among(used)
    width = min(width, max(2, n_used // 4))
    step = span_length(copies * width)

    def draw(copy: int, places: Array) -> Array:
        """Jump to this piece's place in one random stream, so that the cut into pieces changes nothing."""
        block, rows = zeros(places, width), np.flatnonzero(places >= 0)
        places = places[rows]
        for first in range(places[0] // step * step, places[-1] + 1, step) if len(rows) else ():
            length, run = min(step, n_used - first), slice(*places.searchsorted([first, first + step]))
            pairs, odd = divmod((copies * first + copy * length) * width, 2)
            random = np.random.Generator(np.random.PCG64(random_state).advance(pairs))
            values = random.random(odd + length * width, np.float32)[odd:].reshape(length, width)
            block[rows[run]] = values[places[run] - first] - 0.5
        return np.asarray(block)

    start: Array = stacked(*(by_rows(partial(draw, copy), places) for copy in range(copies)))
    return start
