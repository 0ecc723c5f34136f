"""All the features as one short vector for each node, and the way back from it to words and columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from seedreach.arrays import Array
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import evenly, in_background, on_threads
from seedreach.learn.features.numeric import NumericFeature, scale_numerics, side_by_side, words_and_numerics
from seedreach.learn.features.relevance import variances
from seedreach.learn.features.words import Words, main_directions, weigh_words

SAMPLE = 20_000
_TOPICS_COMPARED = 16
_LEAST_CHANGE = 0.05  # Of the points' variance.


@dataclass(frozen=True, eq=False)
class Space:
    """A node's point is ``shrink * [words @ word_axes - centre, numerics @ numeric_axes]``.

    Attributes:
        points: Nodes by coordinates. Rows have about unit length, or are 0 for a node with no features.
        known: For each node, whether it has any feature.
        word_centres: The centre of each side.
        padding: That of `even_out`, which gave ``shrink``.
        fold_maps: For each fold of the seeds, a matrix that turns the points into what they would be if that
            fold's labels had no say in which columns count. Empty if that changes little.
    """

    points: Array
    shrink: Array
    known: Array
    words: Words | None
    word_axes: Array
    numerics: list[NumericFeature]
    numeric_axes: Array
    word_centres: Array
    padding: float
    fold_maps: Sequence[Array] = ()


def build_space(
    problem: Problem,
    targets: Array,
    width: int,
    random_state: int,
    n_threads: int,
    *,
    with_edges: bool = True,
) -> Space | None:
    """``targets`` has a row for each seed. Words get up to ``width`` coordinates, and so do numbers."""
    graph, n_nodes = problem.graph, problem.graph.n_nodes
    sides = [graph.ids.span(side) for side in range(len(graph.ids.sides))]
    wordy, numbers = words_and_numerics(problem.features)
    words, numerics = weigh_words(wordy), scale_numerics(numbers, sides)
    if not words and not numerics:
        return None
    fold_maps: list[Array] = []
    word_axes, numeric_axes = np.zeros((2, 0, 0), np.float32)
    if words:
        word_axes = in_background(lambda _: main_directions(words, width, random_state))
    n_columns = sum(len(numeric.sizes) for numeric in numerics)
    points = np.empty((n_nodes, word_axes.shape[1] + min(width, n_columns)), np.float32)
    of_words, of_numerics = np.hsplit(points, [word_axes.shape[1]])
    known, centres = np.zeros(n_nodes, bool), np.zeros((len(sides), word_axes.shape[1]), np.float32)

    if words:
        known |= np.diff(words.rows.indptr) > 0
        factor = _place_words(words, word_axes, of_words, sides, centres, n_threads)
        word_axes, centres = word_axes * factor, centres * factor
    if numerics:
        known |= np.any([numeric.known for numeric in numerics], axis=0)
        links = graph.adjacency("undirected") if with_edges else None
        found = variances(numerics, of_words[:, :_TOPICS_COMPARED], links, problem.seeds.nodes, targets)
        numeric_axes = _numeric_axes(numerics, np.sqrt(found[0]).astype(np.float32), known, width)
        fold_maps = _fold_maps(found, numeric_axes, of_words.shape[1])

        def place(rows: slice) -> None:
            of_numerics[rows] = side_by_side(numerics, rows) @ numeric_axes

        on_threads(place, n_nodes, n_columns, n_threads)
    shrink, padding = even_out(points, evenly(np.flatnonzero(known), SAMPLE), n_threads)
    return Space(points, shrink, known, words, word_axes, numerics, numeric_axes, centres, padding, fold_maps)


def _place_words(
    words: Words, axes: Array, out: Array, sides: list[range], centres: Array, n_threads: int
) -> float:
    """Fill in coordinates, and the centre taken from each side. Return the factor for a variance of 1."""

    def project(rows: slice) -> None:
        out[rows] = words.rows[rows] @ axes

    on_threads(project, len(out), out.shape[1], n_threads)
    filled = np.diff(words.rows.indptr) > 0
    for side, centre in zip(sides, centres, strict=True):
        part, has_words = out[side.start : side.stop], filled[side.start : side.stop]
        if has_words.any():
            centre[:] = part[evenly(np.flatnonzero(has_words), SAMPLE)].mean(axis=0)
            np.subtract(part, centre, out=part, where=has_words[:, None])
    variance = float(np.square(out[evenly(np.flatnonzero(filled), SAMPLE)]).sum(axis=1).mean())
    factor = variance**-0.5 if variance > 1e-8 else 0.0
    out *= factor
    return factor


def _numeric_axes(numerics: list[NumericFeature], scales: Array, known: Array, width: int) -> Array:
    if len(scales) <= width:
        return np.diag(scales)
    from sklearn.utils.extmath import randomized_svd

    sample = side_by_side(numerics, evenly(np.flatnonzero(known), SAMPLE // 2)) * scales
    directions = randomized_svd(sample, width, n_iter=3, random_state=0)[2]
    axes = np.zeros((len(scales), width), np.float32)
    axes[:, : len(directions)] = scales[:, None] * directions.T
    return axes


def _fold_maps(variances: Array, numeric_axes: Array, n_word_axes: int) -> list[Array]:
    whole, of_folds = variances[0], variances[1:]
    if np.abs(of_folds - whole).sum(axis=1).max(initial=0) < _LEAST_CHANGE * (
        whole.sum() + bool(n_word_axes)
    ):
        return []
    directions = numeric_axes / np.sqrt(whole)[:, None]
    maps = (directions.T * np.sqrt(one / whole) @ directions for one in of_folds)
    return [linalg.block_diag(np.eye(n_word_axes), one).astype(np.float32) for one in maps]


def even_out(points: Array, sample: Array, n_threads: int) -> tuple[Array, float]:
    """Bring rows to about unit length, in place. Return each one's factor, and the padding of all.

    With many coordinates, a row's length is mostly noise, so it is removed. With few it is informative, so
    the padding grows and keeps it.
    """
    rows = points[sample].astype(np.float64)
    moments = rows.T @ rows / max(1, len(rows))
    total = np.trace(moments) + 1e-30
    padding = float(2 * np.square(moments).sum() / total + 1e-6 * total + 1e-20)
    factors = np.empty(len(points), np.float32)

    def shrink(span: slice) -> None:
        factors[span] = shrinking(points[span], padding)
        points[span] *= factors[span, None]

    on_threads(shrink, len(points), points.shape[1], n_threads)
    return factors, padding


def shrinking(points: Array, padding: float) -> Array:
    """Each row's factor in `even_out`."""
    return np.asarray((np.einsum("ij,ij->i", points, points) + np.float32(padding)) ** -0.5)
