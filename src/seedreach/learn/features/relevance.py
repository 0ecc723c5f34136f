"""How much each numeric column should count, so that a column of noise costs next to nothing.

A few seeds cannot tell a useful column from a lucky one, so all the nodes are asked first: a column counts if
neighbours have similar values, or if it is correlated with another feature. It counts for more if the seeds'
labels explain more of it than luck would.
"""

import numpy as np
from scipy import special

from seedreach.arrays import Array
from seedreach.graph.adjacency import Adjacency
from seedreach.learn.blocks import evenly, stratified_folds
from seedreach.learn.features.numeric import NumericFeature, side_by_side

# Variances, beside 1 for all the words together. The usual one is that of a leading direction of theirs.
_USUAL, _OF_NOISE, _PER_SHARE_EXPLAINED = 0.03, 0.001, 0.5
_SURE = 5.5  # Standard errors.
_FALSE_ALARMS = 0.2
# Among more seeds, one has too little say in which columns count to flatter its own prediction.
FOLDS, _MOST_SEEDS_FOR_FOLDS = 10, 500
_MOST_NODES, _MOST_SEEDS, _MOST_NEIGHBORS, _MOST_COMPARED = 5000, 5000, 32, 256


def variances(
    numerics: list[NumericFeature], topics: Array, links: Adjacency | None, seeds: Array, targets: Array
) -> Array:
    """A row of variances. ``topics`` has more columns to compare with, and ``targets`` a row for each seed.

    With few seeds, a row follows for each of their folds, in which that fold's labels have no say.
    """
    nodes = evenly(np.flatnonzero(np.any([numeric.known for numeric in numerics], axis=0)), _MOST_NODES)
    table = side_by_side(numerics, nodes)
    related = _moves_with_another(numerics, table, topics[nodes])
    if links is not None:
        related |= _alike_between_neighbors(numerics, table, nodes, links)
    sizes = [numeric.sizes for numeric in numerics]
    parts = np.split(_USUAL * related * np.concatenate(sizes), np.cumsum([len(size) for size in sizes]))
    unproved = np.concatenate([part / max(1, part.sum()) for part in parts])
    return np.asarray(_OF_NOISE + unproved + _PER_SHARE_EXPLAINED * _proved(numerics, links, seeds, targets))


def _moves_with_another(numerics: list[NumericFeature], table: Array, topics: Array) -> Array:
    # The columns of one category exclude one another, which says nothing of it.
    groups = [np.arange(len(m.sizes)) * (m.feature.kind != "category") for m in numerics]
    group = np.concatenate([index * table.shape[1] + one for index, one in enumerate(groups)])
    compared = evenly(np.arange(table.shape[1]), _MOST_COMPARED)
    with_columns = _scores(table, table[:, compared]) * (group[:, None] != group[compared])
    return np.asarray(np.hstack([with_columns, _scores(table, topics)]).max(axis=1) > _SURE)


def _scores(first: Array, second: Array) -> Array:
    """For each pair of centred columns, how many standard errors their product is from 0."""
    return np.asarray(np.abs(first.T @ second) / np.sqrt(np.square(first).T @ np.square(second) + 1e-12))


def _alike_between_neighbors(
    numerics: list[NumericFeature], table: Array, nodes: Array, links: Adjacency
) -> Array:
    products = table * _mean_of_neighbors(numerics, nodes, links)
    # Each edge is seen from both ends.
    return np.asarray(np.abs(products.sum(axis=0)) > _SURE * np.sqrt(2 * np.square(products).sum(axis=0)))


def _mean_of_neighbors(numerics: list[NumericFeature], nodes: Array, links: Adjacency) -> Array:
    starts, degrees = links.indptr[nodes], np.diff(links.indptr)[nodes]
    counts = np.minimum(degrees, _MOST_NEIGHBORS)
    sums = np.zeros((len(nodes), sum(len(numeric.sizes) for numeric in numerics)), np.float32)
    for turn in range(counts.max(initial=0)):
        rows = np.flatnonzero(counts > turn)
        sums[rows] += side_by_side(
            numerics, links.indices[starts[rows] + turn * degrees[rows] // counts[rows]]
        )
    return np.asarray(sums / np.maximum(counts, 1)[:, None].astype(np.float32))


def _proved(numerics: list[NumericFeature], links: Adjacency | None, seeds: Array, targets: Array) -> Array:
    """The share of a column's variance that the targets explain, beyond what luck would give any column.

    A column may also speak through its distance from the average, or through the neighbours' mean of it.
    """
    chosen = evenly(np.arange(len(seeds)), _MOST_SEEDS)
    seeds, targets, own = seeds[chosen], targets[chosen], side_by_side(numerics, seeds[chosen])
    if not targets.size:
        return np.zeros((1, own.shape[1]))
    forms = np.stack(
        [own, np.abs(own), *([] if links is None else [_mean_of_neighbors(numerics, seeds, links)])]
    )
    fold_of, folds = stratified_folds(targets, FOLDS), range(FOLDS * (len(seeds) <= _MOST_SEEDS_FOR_FOLDS))
    return np.array(
        [_beyond_luck(forms[:, fold_of != fold], targets[fold_of != fold]) for fold in (-1, *folds)]
    )


def _beyond_luck(forms: Array, targets: Array) -> Array:
    """``forms`` is forms by seeds by columns."""
    if len(targets) < 3:
        return np.zeros(forms.shape[2])
    axes, sizes, _ = np.linalg.svd(targets - targets.mean(axis=0), full_matrices=False)
    axes, forms = axes[:, sizes > 1e-4 * sizes[0]], forms - forms.mean(axis=1, keepdims=True)
    explained = np.square(axes.T @ forms).sum(axis=1) / (np.square(forms).sum(axis=1) + 1e-6)
    n_free = len(targets) - 1 - axes.shape[1]
    if n_free < 1 or not axes.shape[1]:
        return np.zeros(forms.shape[2])
    by_luck = special.betaincinv(axes.shape[1] / 2, n_free / 2, 1 - _FALSE_ALARMS / explained.size)
    return np.asarray(np.maximum(explained.max(axis=0) - by_luck, 0))
