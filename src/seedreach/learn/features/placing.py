"""Newcomers in the space of the model's features: the same words, categories, scales and axes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.graph.batch import Batch
from seedreach.graph.features import Feature
from seedreach.graph.ids import NodeIds
from seedreach.learn.features.numeric import NumericFeature, side_by_side
from seedreach.learn.features.space import Space, shrinking
from seedreach.learn.features.views import FeatureView
from seedreach.learn.features.words import Words, weighed_rows


def place(space: Space, old: NodeIds, batch: Batch) -> Space:
    """The same space, with a row for each newcomer in place of the model's nodes."""
    sides = np.repeat(np.arange(len(old.sides)), [len(side) for side in batch.ids.sides])
    parts, known = [], np.zeros(len(sides), bool)
    words = space.words and _words(space.words, batch)
    if words:
        known |= np.diff(words.rows.indptr) > 0
        parts.append(words.rows @ space.word_axes - space.word_centres[sides] * known[:, None])
    numerics = [place_numeric(numeric, old, batch) for numeric in space.numerics]
    if numerics:
        known |= np.any([numeric.known for numeric in numerics], axis=0)
        parts.append(side_by_side(numerics, slice(None)) @ space.numeric_axes * batch.described[:, None])
    points = np.hstack(parts, dtype=np.float32)
    shrink = shrinking(points, space.padding)
    return replace(
        space, points=points * shrink[:, None], shrink=shrink, known=known, words=words, numerics=numerics
    )


def place_numeric(numeric: NumericFeature, old: NodeIds, batch: Batch) -> NumericFeature:
    model, given = numeric.feature, batch.features.get(numeric.feature.name)
    entries = _in_columns_of(model, batch)
    values: Array | Sparse = entries
    if isinstance(model.values, np.ndarray):
        values = _dense(model, given, entries, batch.described)
        known = np.asarray(~np.isnan(values).all(axis=1))
    elif model.kind == "category":
        known = np.diff(entries.indptr) > 0
    else:  # An empty row of counts is a row of zeros, on a side that has any.
        has_any = [len(side) > 0 and numeric.known[old.span(at).start] for at, side in enumerate(old.sides)]
        known = np.repeat(has_any, [len(side) for side in batch.ids.sides]) & batch.described
        known &= given is not None
    return replace(numeric, feature=replace(model, values=values), known=known)


class Seen(NamedTuple):
    """Coordinates in a view, and each row's two factors on the way to them."""

    coordinates: Array
    before: Array
    after: Array


def seen_in(view: FeatureView, mixed: Array) -> Seen:
    before = shrinking(mixed, view.paddings[0])
    coordinates = (before[:, None] * mixed - view.centre) @ view.axes
    after = shrinking(coordinates, view.paddings[1])
    return Seen(after[:, None] * coordinates, before, after)


def _words(words: Words, batch: Batch) -> Words:
    of_features = [words.places[:, 0] == at for at in range(len(words.features))]
    counts = (
        sparse.csr_array(_in_columns_of(feature, batch)[:, words.places[own, 1]])
        for feature, own in zip(words.features, of_features, strict=True)
    )
    rarities = [words.rarities[own] for own in of_features]
    return replace(words, rows=weighed_rows(words.features, counts, rarities))


def _places(model: Feature, given: Feature) -> Array:
    """The model's column for each of the batch's, or -1. Beside 2.5, the category 1 is spelled 1.0."""
    places = model.places
    return np.array([places.get(name, places.get(name + ".0", -1)) for name in given.columns], int)


def _in_columns_of(model: Feature, batch: Batch) -> Sparse:
    """Words and categories that the model has not met are left out, and so are gaps."""
    shape: tuple[int, int] = len(batch.ids), len(model.columns)
    if (given := batch.features.get(model.name)) is None:
        return sparse.csr_array(shape).astype(np.float32)
    entries = sparse.coo_array(given.values)
    columns = _places(model, given)[entries.col]
    kept = (columns >= 0) & ~np.isnan(entries.data)
    return sparse.csr_array((entries.data[kept], (entries.row[kept], columns[kept])), shape, np.float32)


def _dense(model: Feature, given: Feature | None, entries: Sparse, described: Array) -> Array:
    values = np.full(entries.shape, np.nan, np.float32)
    if given is not None and isinstance(given.values, np.ndarray):
        places = _places(model, given)
        values[:, places[places >= 0]] = given.values[:, places >= 0]
    elif given is not None and given.columns:
        values[described] = entries.toarray()[described]
    return values
