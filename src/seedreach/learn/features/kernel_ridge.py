"""Regression on a view of the features, with each seed's held-out value in closed form.

The kernel is a Gaussian of the distance between two nodes' coordinates, and for themes their inner product.
The coordinates hold only the common words, so where it is cheap, the kernel also counts all the words that
two nodes share.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, special

from seedreach.arrays import Array, Sparse
from seedreach.learn.blocks import evenly, on_threads, spans, stratified_folds
from seedreach.learn.context import Context
from seedreach.learn.features.relevance import FOLDS
from seedreach.learn.features.space import Space
from seedreach.learn.features.views import NEIGHBORS, OWN, THEMES, FeatureView, Viewed
from seedreach.learn.features.words import Words
from seedreach.learn.matrix import as_csr
from seedreach.learn.ridge import solve_ridge

_PENALTY = {OWN: 1.4, NEIGHBORS: 1.0, THEMES: 1.0}
_USUAL_PENALTY = 0.5
_MOST_WORD_ENTRIES = 5e7


@dataclass(frozen=True, eq=False)
class KernelFit:
    """A node's values are ``kernel(its coordinates) @ weights + intercept``, plus its words' part.

    Attributes:
        landmarks: The coordinates that the kernel compares a node's with, or None for a linear fit.
        word_weights: Words by targets, for a node's mixed words times its ``word_scales``.
    """

    landmarks: Array | None
    weights: Array
    intercept: Array
    word_weights: Array | None = None
    word_scales: Array | None = None

    def at(self, coordinates: Array) -> Array:
        """The values of some nodes, without their words' part."""
        return np.asarray(_kernel(coordinates, self.landmarks) @ self.weights + self.intercept)

    def slope(self, point: Array, contrast: Array) -> Array:
        """The vector whose product with the point is what the point adds to a contrast of the targets."""
        weights = self.weights @ contrast
        if self.landmarks is None:
            return np.asarray(weights)
        # Of exp(2 p·l - p·p - l·l), only the first term tells one direction from another.
        products = 2 * (self.landmarks @ point).astype(np.float64)
        fading = np.exp(-np.square(self.landmarks).sum(axis=1) - point @ point)
        return np.asarray(2 * (weights * fading * special.exprel(products)) @ self.landmarks)


def fit_view(
    space: Space, viewed: Viewed, context: Context, targets: Array, n_landmarks: int
) -> tuple[KernelFit, Array, Array]:
    """The fit, its values at every node, and each seed's values without itself."""
    (view, coordinates, of_folds), seeds, words = viewed, context.problem.seeds.nodes, space.words
    penalty, exact = (
        _PENALTY.get(view.kind, _USUAL_PENALTY),
        view.kind != THEMES and len(seeds) <= n_landmarks,
    )
    shared = _seeds_words(words, view, context) if exact else None

    def fitted(points: Array) -> tuple[KernelFit, Array]:
        if exact:
            return _fit_to_all(points, shared, targets, penalty)
        landmarks = None if view.kind == THEMES else points[evenly(np.arange(len(seeds)), n_landmarks)]
        return _fit_to_landmarks(points, landmarks, targets, penalty)

    fit, held_out = fitted(coordinates[seeds])
    # A seed's label has helped to choose the columns, which would flatter its prediction too.
    for fold, points in enumerate(of_folds):
        own = stratified_folds(targets, FOLDS) == fold
        held_out[own] = fitted(points)[1][own]
    values = np.empty((len(coordinates), targets.shape[1]), np.float32)

    def predict(rows: slice) -> None:
        values[rows] = fit.at(coordinates[rows])

    on_threads(predict, len(values), len(fit.weights), context.n_threads)
    if words and fit.word_weights is not None and fit.word_scales is not None:
        values += view.mixing.mix(words.rows @ fit.word_weights, context) * fit.word_scales[:, None]
    return fit, values, held_out.astype(np.float32)


def _kernel(points: Array, landmarks: Array | None) -> Array:
    if landmarks is None:
        return points
    exponents = points @ (2 * landmarks).T
    exponents -= np.square(points).sum(axis=1, keepdims=True)
    exponents -= np.square(landmarks).sum(axis=1)
    return np.asarray(np.exp(exponents, out=exponents))


def _seeds_words(known: Words | None, view: FeatureView, context: Context) -> tuple[Sparse, Array] | None:
    """The seeds' own or neighbours' words in rows of about unit length, and each node's factor for that."""
    if not known or view.kind not in (OWN, NEIGHBORS):
        return None
    words, seeds, scales = known.rows, context.problem.seeds.nodes, np.ones(len(view.known), np.float32)
    if view.mixing.n_steps:
        around = as_csr(context.matrix.adjacency, context.matrix.values)[seeds]
        if np.diff(words.indptr)[around.indices].sum() > _MOST_WORD_ENTRIES:
            return None
        rows, scales = around @ words, view.before.copy()
        rows.data *= np.repeat(scales[seeds], np.diff(rows.indptr))
    else:
        rows = words[seeds]
    if not rows.nnz:
        return None
    size = np.sqrt(np.square(rows.data).sum() / np.count_nonzero(np.diff(rows.indptr)))
    return rows / size, scales / size


def _fit_to_all(
    points: Array, words: tuple[Sparse, Array] | None, targets: Array, penalty: float
) -> tuple[KernelFit, Array]:
    gram = (_kernel(points, points) + 1).astype(np.float64)
    if words:
        gram += _shared_words(words[0])
    gram[np.diag_indices_from(gram)] += penalty
    # The inverse of the Gram matrix is root.T @ root.
    root, _ = linalg.lapack.dtrtri(
        linalg.cholesky(gram.T, lower=True, overwrite_a=True), lower=1, overwrite_c=1
    )
    weights = root.T @ (root @ targets)
    held_out = targets - weights / np.einsum("ij,ij->j", root, root)[:, None]
    single = weights.astype(np.float32)
    of_words = (words[0].T @ single, words[1]) if words else ()
    return KernelFit(points, single, weights.sum(axis=0).astype(np.float32), *of_words), held_out


def _shared_words(rows: Sparse) -> Array:
    """``rows @ rows.T``. The common words are quicker to multiply as a dense block."""
    holders = np.bincount(rows.indices, minlength=rows.shape[1])
    common, columns = holders > rows.shape[0] / 30, rows.tocsc()
    rare = columns[:, np.flatnonzero(~common)]
    shared, dense = (rare @ rare.T).toarray(), np.flatnonzero(common)
    for span in spans(len(dense), rows.shape[0] // 16 + 1):
        block = columns[:, dense[span]].toarray()
        shared += block @ block.T
    return np.asarray(shared)


def _fit_to_landmarks(
    points: Array, landmarks: Array | None, targets: Array, penalty: float
) -> tuple[KernelFit, Array]:
    """Nyström's approximation: the same regression, within the span of some seeds."""
    among = (
        np.eye(points.shape[1])
        if landmarks is None
        else _kernel(landmarks, landmarks) + 1e-3 * np.eye(len(landmarks))
    )
    ridge = solve_ridge(
        lambda rows: _kernel(points[rows], landmarks),
        targets,
        penalty * linalg.block_diag(among, np.ones((1, 1))),
    )
    weights = ridge.coefficients.astype(np.float32)
    return KernelFit(landmarks, weights[:-1], weights[-1]), ridge.held_out()
