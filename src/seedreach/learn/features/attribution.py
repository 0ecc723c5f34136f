"""Shares out what a fit says at one node among the words and columns behind it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.context import Context
from seedreach.learn.features.kernel_ridge import KernelFit
from seedreach.learn.features.numeric import each_column, side_by_side
from seedreach.learn.features.space import Space
from seedreach.learn.features.views import FeatureView
from seedreach.learn.features.words import Words

_MOST_NODES = 20_000


class Attribution(NamedTuple):
    """A word or a column's value, and what it adds to the answer: for a label, log-odds over the runner-up.

    Attributes:
        feature: The user's column, or the name of a matrix or file.
        value: A word, a category, or a level such as "high".
        nearby: Whether it is the nodes around that have it, not the node itself.
    """

    feature: str
    value: str
    nearby: bool
    effect: float


class Gradients(NamedTuple):
    """What a unit of each coordinate of the space adds to a contrast, and of each word beyond that."""

    of_points: Array
    of_words: Array | None


def attribute(
    space: Space, context: Context, view: FeatureView, fit: KernelFit, node: int, contrast: Array
) -> Iterator[Attribution]:
    """What each word and column adds to a contrast of the fit's targets: at the node, and at those near it.

    The node's coordinates are a weighted sum of those of the features, and the fit is a product with them.
    """
    start = np.zeros((len(space.known), 1), np.float32)
    start[node] = 1
    amounts = view.mixing.mix(start, context)[:, 0]
    near = np.flatnonzero(amounts * space.known)
    near = near[np.argsort(-amounts[near], kind="stable")[:_MOST_NODES]]
    mixed = view.before[node] * (amounts[near] @ space.points[near])
    point = view.after[node] * (mixed - view.centre) @ view.axes
    word_scale = 0.0 if fit.word_scales is None else fit.word_scales[node]
    gradients = gradients_at(view, fit, point, view.after[node] * view.before[node], word_scale, contrast)
    for nearby, nodes in ((False, near[near == node]), (True, near[near != node])):
        yield from share_out(space, nodes, amounts[nodes], gradients, nearby=nearby)


def gradients_at(
    view: FeatureView, fit: KernelFit, point: Array, factor: float, word_scale: float, contrast: Array
) -> Gradients:
    """``point`` is a node's coordinates in the view, and ``factor`` what they were scaled by on the way."""
    of_words = None if fit.word_weights is None else word_scale * (fit.word_weights @ contrast)
    return Gradients(factor * (view.axes @ fit.slope(point, contrast)), of_words)


def share_out(
    space: Space, nodes: Array, amounts: Array, gradients: Gradients, *, nearby: bool
) -> Iterator[Attribution]:
    """What the features of some nodes add, when those are mixed in by ``amounts``."""
    if not len(nodes):
        return
    on_words, on_numerics = np.split(gradients.of_points, [space.word_axes.shape[1]])
    weights = amounts * space.shrink[nodes] * space.known[nodes]
    if space.words:
        effects = _beyond_usual(space.words, nodes, weights) * (space.word_axes @ on_words)
        if gradients.of_words is not None:
            effects += (amounts @ space.words.rows[nodes]) * gradients.of_words
        for word in np.flatnonzero(effects).tolist():
            yield Attribution(*space.words.name(word), nearby, float(effects[word]))
    if space.numerics:
        levels = weights @ side_by_side(space.numerics, nodes)
        for (numeric, column), level, gradient in zip(
            each_column(space.numerics), levels, space.numeric_axes @ on_numerics, strict=True
        ):
            if level * gradient:
                yield Attribution(
                    numeric.feature.name, numeric.describe(column, level > 0), nearby, float(level * gradient)
                )


def _beyond_usual(words: Words, nodes: Array, weights: Array) -> Array:
    """How much more of each word some nodes have than the average node, where they have more."""
    return np.asarray(np.maximum(weights @ words.rows[nodes] - weights.sum() * words.usual, 0))
