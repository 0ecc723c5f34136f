"""Words, items and rare categories: TF-IDF rows, and the directions along which they vary most."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.graph.features import Feature
from seedreach.learn.blocks import evenly

_MOST_WORDS = 1 << 17
# The directions are found on a sample of the rows with about this many entries.
_MOST_ENTRIES = 3_000_000
_POWER_ITERATIONS = 2
_DENSE_FROM = 0.05


@dataclass(frozen=True, eq=False)
class Words:
    """The words of all the features, side by side.

    Attributes:
        rows: Nodes by words. A row has length 1, or is empty.
        places: For each word, its feature's index in ``features`` and its column there.
        rarities: For each word, its inverse document frequency.
        usual: The mean of the rows that have words.
    """

    rows: Sparse
    features: list[Feature]
    places: Array
    rarities: Array
    usual: Array

    def name(self, word: int) -> tuple[str, str]:
        feature, column = self.places[word]
        return self.features[feature].name, self.features[feature].columns[column]


def weigh_words(features: list[Feature]) -> Words | None:
    """Each feature counts equally. A word that one node alone has links it to no other, and is left out."""
    places, rarities = [], []
    for index, feature in enumerate(features):
        counts = sparse.csr_array(feature.values)
        holders = np.bincount(counts.indices, minlength=counts.shape[1])
        kept = np.sort(np.argsort(-holders, kind="stable")[: min(_MOST_WORDS, int((holders > 1).sum()))])
        n_filled = np.count_nonzero(np.diff(counts.indptr))
        rarities.append((1 + np.log((1 + n_filled) / (1 + holders[kept]))).astype(np.float32))
        places.append(np.column_stack([np.full(len(kept), index), kept]))
    if not sum(map(len, places)):
        return None
    columns = (sparse.csr_array(one.values)[:, at[:, 1]] for one, at in zip(features, places, strict=True))
    rows = weighed_rows(features, columns, rarities)
    usual = rows.sum(axis=0) / np.count_nonzero(np.diff(rows.indptr))
    return Words(rows, features, np.concatenate(places), np.concatenate(rarities), usual)


def weighed_rows(features: list[Feature], counts: Iterable[Sparse], rarities: list[Array]) -> Sparse:
    """TF-IDF rows, from each feature's counts of the words that are kept. The counts are overwritten."""
    blocks = []
    for feature, kept, rarity in zip(features, counts, rarities, strict=True):
        block = kept.astype(np.float32, copy=False)
        if feature.kind == "text":
            block.data = 1 + np.log(block.data)
        block.data *= rarity[block.indices]
        blocks.append(_of_unit_length(block))
    return blocks[0] if len(blocks) == 1 else _of_unit_length(sparse.hstack(blocks, format="csr"))


def main_directions(words: Words, width: int, random_state: int) -> Array:
    """Words by at most ``width``: the leading right singular vectors."""
    from sklearn.utils.extmath import randomized_svd

    filled = np.flatnonzero(np.diff(words.rows.indptr))
    sample = words.rows[evenly(filled, max(width, len(filled) * _MOST_ENTRIES // words.rows.nnz))]
    dense = sample.nnz > _DENSE_FROM * sample.shape[0] * sample.shape[1]
    _, _, directions = randomized_svd(
        sample.toarray() if dense else sample,
        min(width, *sample.shape),
        n_iter=_POWER_ITERATIONS,
        random_state=np.random.RandomState(np.random.MT19937(random_state)),
    )
    return np.ascontiguousarray(directions.T, np.float32)


def _of_unit_length(rows: Sparse) -> Sparse:
    from sklearn.preprocessing import normalize

    if rows.nnz:
        rows.data /= np.abs(rows.data).max()  # So that no square overflows.
        normalize(rows, copy=False)
    return rows
