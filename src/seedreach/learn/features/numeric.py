"""Numbers, dates, vectors and small sets of categories, as centred columns of about unit spread."""

from dataclasses import dataclass, replace

import numpy as np
import scipy  # It imports its stats, which takes long, when they are first used.
from scipy import sparse, special

from seedreach.arrays import Array, Sparse
from seedreach.graph.features import Feature
from seedreach.learn.blocks import evenly

_SAMPLE = 20_000
_KNOTS = 256
_FURTHEST = 5.0
# Columns of a vector that differ more than this in spread are in different units, not an embedding.
_SPREADS_OF_ONE_UNIT = 10
_FEWEST_GAPS = 0.02
MOST_NUMERIC_COLUMNS = 50
_ROWS_TO_JUDGE_BY = 2000


@dataclass(frozen=True, eq=False)
class NumericFeature:
    """One feature's columns. A gap is 0, the average.

    Attributes:
        known: For each node, whether it has a value.
        knots: For a single number, values and their normal scores, which tame a long tail.
        sizes: Each column's natural variance, relative to the others'.
        of_gaps: Whether the one column says where the feature is missing.
    """

    feature: Feature
    known: Array
    centres: Array
    spreads: Array
    sizes: Array
    knots: tuple[Array, Array] | None = None
    of_gaps: bool = False

    def columns(self, nodes: Array | slice) -> Array:
        values = ~self.known[nodes, None] if self.of_gaps else _dense(self.feature, nodes)
        if self.knots:
            values = np.interp(values, *self.knots).astype(np.float32)
        scaled: Array = (values - self.centres) / self.spreads
        if not self.of_gaps:
            scaled[np.isnan(scaled)], scaled[~self.known[nodes]] = 0, 0
        return np.asarray(np.clip(scaled, -_FURTHEST, _FURTHEST, out=scaled))

    def describe(self, column: int, above_average: bool) -> str:
        name, kind = self.feature.columns[column], self.feature.kind
        if self.of_gaps:
            return "missing" if above_average else "not missing"
        if kind in ("category", "list", "counts"):
            return name if above_average else f"not {name}"
        low, high = {"boolean": ("false", "true"), "date": ("early", "late")}.get(kind, ("low", "high"))
        return f"{name} {high if above_average else low}".lstrip()


def scale_numerics(features: list[Feature], sides: list[range]) -> list[NumericFeature]:
    """Where some nodes have a number and others of their kind do not, that is a numeric feature too."""
    numerics, gaps_seen = [], set[bytes]()
    for feature in features:
        known = _known(feature, sides)
        if not known.any():
            continue
        numerics.append(_scaled(feature, known))
        missing = 1 - known.mean()
        pattern = np.packbits(known).tobytes()
        if len(sides) == 1 and _FEWEST_GAPS < missing < 1 - _FEWEST_GAPS and pattern not in gaps_seen:
            gaps_seen.add(pattern)
            centre, spread = np.array([[missing], [np.sqrt(missing * (1 - missing))]], np.float32)
            numerics.append(NumericFeature(feature, known, centre, spread, np.ones(1), of_gaps=True))
    return numerics


def side_by_side(numerics: list[NumericFeature], nodes: Array | slice) -> Array:
    return np.hstack([numeric.columns(nodes) for numeric in numerics])


def each_column(numerics: list[NumericFeature]) -> list[tuple[NumericFeature, int]]:
    """For each column of `side_by_side`, its feature and its index there."""
    return [(numeric, at) for numeric in numerics for at in range(len(numeric.sizes))]


def _known(feature: Feature, sides: list[range]) -> Array:
    """An empty row of counts is a row of zeros, on a side that has any. Of categories it is a gap."""
    if isinstance(feature.values, np.ndarray):
        return np.asarray(~np.isnan(feature.values).all(axis=1))
    filled: Array = np.diff(feature.values.indptr) > 0
    if feature.kind == "category":
        return filled
    return np.concatenate([np.full(len(side), filled[side.start : side.stop].any()) for side in sides])


def _dense(feature: Feature, nodes: Array | slice) -> Array:
    rows = feature.values[nodes]
    return rows if isinstance(rows, np.ndarray) else rows.toarray()


def _scaled(feature: Feature, known: Array) -> NumericFeature:
    sample = np.ma.masked_invalid(_dense(feature, evenly(np.flatnonzero(known), _SAMPLE)).astype(np.float64))
    knots = None
    if feature.kind in ("number", "date"):
        knots = _normal_scores(sample.compressed())
        sample = np.ma.asarray(np.interp(sample.filled(np.nan), *knots))
    centres, spreads = sample.mean(axis=0).filled(0), sample.std(axis=0).filled(0)
    varies = spreads > 1e-6 * np.abs(centres)
    sizes = varies.astype(float)
    if varies.any() and spreads.max() <= _SPREADS_OF_ONE_UNIT * np.median(spreads[varies]):
        sizes *= np.square(spreads) / np.square(spreads).mean()
    if feature.kind == "category" and varies.any():
        sizes = np.square(spreads) / np.square(spreads).sum() * min(2, len(spreads) - 1)
    spreads = np.where(varies, spreads, np.inf)
    return NumericFeature(
        feature, known, centres.astype(np.float32), spreads.astype(np.float32), sizes, knots
    )


def _normal_scores(values: Array) -> tuple[Array, Array]:
    distinct, first = np.unique(values, return_index=True)
    scores = special.ndtri((scipy.stats.rankdata(values)[first] - 0.5) / len(values))
    kept = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], _KNOTS)))
    return distinct[kept], scores[kept]


def words_and_numerics(features: tuple[Feature, ...]) -> tuple[list[Feature], list[Feature]]:
    """Sort features into words, which are many and rare, and numeric features, which are few and filled.

    Words come out sparse. A matrix that joins a bag of words to measurements is cut in two.
    """
    words, numerics = [], []
    for feature in features:
        wordy = _wordy_columns(feature)
        if wordy.any():
            part = _part(feature, wordy)
            words.append(replace(part, values=_as_sparse(part.values)))
        if not wordy.all():
            numerics.append(_part(feature, ~wordy))
    return words, numerics


def _wordy_columns(feature: Feature) -> Array:
    n_rows, width = feature.values.shape
    if feature.kind == "text" or width <= MOST_NUMERIC_COLUMNS:
        return np.full(width, feature.kind == "text")
    if feature.kind in ("category", "list"):
        return np.ones(width, bool)
    rows = _as_sparse(feature.values[evenly(np.arange(n_rows), _ROWS_TO_JUDGE_BY)])
    filled = np.bincount(rows.indices, minlength=width) / max(1, int((np.diff(rows.indptr) > 0).sum()))
    if feature.kind == "counts":
        fractional = np.bincount(rows.indices, rows.data % 1 != 0, width) > 0
        return np.asarray((filled < 0.9) | ~fractional)
    rare = filled < 0.5
    return np.asarray(rare & (2 * rare.sum() > width))


def _part(feature: Feature, columns: Array) -> Feature:
    if columns.all():
        return feature
    kept = np.flatnonzero(columns)
    return replace(feature, values=feature.values[:, kept], columns=tuple(feature.columns[i] for i in kept))


def _as_sparse(values: Array | Sparse) -> Sparse:
    return sparse.csr_array(np.nan_to_num(values)) if isinstance(values, np.ndarray) else values
