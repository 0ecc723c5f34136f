"""Chooses the nodes whose labels would most reduce a regression's uncertainty about all the others."""

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.blocks import spans
from seedreach.search.queue import StoppedError


def choose_by_variance(
    vectors: Array,
    need: Array,
    seeds: Array,
    allowed: Array,
    count: int,
    stop: Array,
    *,
    noise: float = 1.0,
    worth: Array | float = 1.0,
) -> tuple[Array, Array]:
    """Rows of ``allowed``, best first, each with the fall that it brings to the sum of need × variance.

    ``noise`` is a label's variance, for rows of about unit length and coefficients of unit variance.
    Each allowed row's fall is multiplied by its ``worth``.
    """
    width = vectors.shape[1]
    wanted, precision = np.zeros((width, width)), np.eye(width)
    for span in spans(len(vectors), width):
        wanted += (vectors[span].T * need[span]) @ vectors[span]
    for span in spans(len(seeds), width):
        precision += vectors[seeds[span]].T.astype(np.float64) @ vectors[seeds[span]] / noise
    covariance, candidates = np.linalg.inv(precision), vectors[allowed]

    # For a candidate x, its own variance is x'Cx, and its squared covariances with the others sum to x'CWCx.
    own, shared = np.empty((2, len(allowed)))
    for span in spans(len(allowed), width):
        moved = candidates[span] @ covariance
        own[span], shared[span] = (moved * candidates[span]).sum(axis=1), (moved @ wanted * moved).sum(axis=1)

    chosen, gains = np.empty(count, np.int64), np.empty(count)
    for turn in range(count):
        if stop[0]:
            raise StoppedError
        falls = worth * shared / (noise + own)
        falls[chosen[:turn]] = -np.inf
        chosen[turn] = best = falls.argmax()
        gains[turn] = max(falls[best], 0)
        step = covariance @ candidates[best] / np.sqrt(noise + own[best])
        along, across = (
            candidates @ np.stack([step, covariance @ wanted @ step], axis=1, dtype=np.float32)
        ).T
        own -= along**2
        shared += along * (along * (step @ wanted @ step) - 2 * across)
        covariance -= np.outer(step, step)
    return allowed[chosen], gains
