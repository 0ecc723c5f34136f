"""One feature from many columns of numbers: counts, or a vector."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.errors import InputError
from seedreach.graph.factorize import factorize
from seedreach.graph.features import Feature, Kind
from seedreach.graph.ids import sort_values
from seedreach.graph.rows import Dense, Rows, in_parts, single
from seedreach.graph.values import as_text, without_float_spelling
from seedreach.wording import quoted

# From this many columns, real numbers are one vector. Up to MOST_MEASURES, they may be separate measures.
FEWEST_DIMENSIONS, MOST_MEASURES = 16, 200
# Measures in different units, such as age and income, differ by more than this.
UNLIKE_SCALES = 30
_JUDGED_CELLS = 2**20

_LONGEST_NAME = 200


def as_csr(matrix: Any) -> Sparse:
    """Give a sparse matrix sorted, finite entries and no stored zeros. One that has them is not copied."""
    tidy: Sparse = sparse.csr_array(matrix)
    tidy = sparse.csr_array((single(tidy.data), tidy.indices, tidy.indptr), shape=tidy.shape)
    if tidy.has_canonical_format and tidy.data.all() and np.isfinite(tidy.data).all():
        return tidy
    tidy = tidy.copy()
    tidy.data[~np.isfinite(tidy.data)] = 0
    tidy.sum_duplicates()
    tidy.eliminate_zeros()
    return tidy


def named_columns(matrix: Any) -> tuple[Any, tuple[str, ...]]:
    """Name a matrix's columns by number. Where most must be empty, as hashed ones are, keep only the rest."""
    if isinstance(matrix, np.ndarray) or matrix.shape[1] <= max(matrix.nnz, MOST_MEASURES):
        return matrix, tuple(map(str, range(matrix.shape[1])))
    used = np.union1d(matrix.indices, [0])  # With one column at least.
    entries = (matrix.data, np.searchsorted(used, matrix.indices), matrix.indptr)
    return sparse.csr_array(entries, shape=(matrix.shape[0], len(used))), tuple(map(str, used))


def respelled(feature: Feature, names: list[str]) -> Feature:
    """Give the columns of counts new `names`, and add up those that get the same."""
    if tuple(names) == feature.columns:
        return feature
    (distinct, codes), entries = numbered(pl.Series(names)), sparse.coo_array(feature.values)
    counts = tally(entries.row, codes[entries.col], entries.data, (feature.values.shape[0], len(distinct)))
    return replace(feature, values=counts, columns=distinct)


def block_kind(block: Dense | Sparse, rows: Rows) -> Kind | None:
    """Tell what a block is, or give None if its columns are separate measures."""
    width = block.shape[1]
    if isinstance(block, sparse.csr_array) and width > MOST_MEASURES:
        return "vector" if _has_negatives(block) or _is_full(block) else "counts"
    chosen = rows.order[:: 1 + len(rows.order) // max(_JUDGED_CELLS // width, 64)]
    sample = block[chosen].toarray() if isinstance(block, sparse.csr_array) else single(block[chosen])
    sample = sample[np.isfinite(sample).any(axis=1)]
    known = sample[np.isfinite(sample)]
    if width == 1 or not len(known) or (width <= MOST_MEASURES and _has_unlike_scales(sample)):
        return None
    n_zeros, wide = np.count_nonzero(known == 0), width >= FEWEST_DIMENSIONS
    # A pivot table leaves a gap where a count is 0.
    tallies = wide and (known == np.floor(known)).all() and np.count_nonzero(known) <= 0.9 * sample.size
    if (tallies or 2 * n_zeros >= len(known)) and not _has_negatives(block):
        return "counts"
    return "vector" if wide else None


def _is_full(matrix: Sparse) -> bool:
    return 2 * matrix.nnz > matrix.shape[0] * matrix.shape[1] and bool((matrix.data % 1).any())


def _has_unlike_scales(sample: Array) -> bool:
    """Compare the usual size of the entries that are not 0, so that a rare word is like a common one."""
    sizes = np.abs(np.where(np.isfinite(sample), sample, 0), dtype=np.float64)
    n_entries = np.count_nonzero(sizes, axis=0)
    usual = sizes.sum(axis=0)[n_entries > 0] / n_entries[n_entries > 0]
    return len(usual) > 1 and bool(usual.max() > UNLIKE_SCALES * np.quantile(usual, 0.25, method="lower"))


def _has_negatives(block: Dense | Sparse) -> bool:
    if isinstance(block, sparse.csr_array):
        return bool(block.data.min(initial=0) < 0)
    return any((part < 0).any() for _, part in in_parts(block))


def block_feature(
    name: str, kind: Kind, block: Dense | Sparse, columns: tuple[str, ...], rows: Rows
) -> Feature:
    """Make a vector or counts, with a row for each node."""
    if kind == "vector":
        if isinstance(block, sparse.csr_array):
            if 2 * block.nnz <= block.shape[0] * block.shape[1]:
                return Feature(name, kind, rows.sparse(block), columns)
            block = block.toarray()
        return Feature(name, kind, rows.dense(block), columns)
    if _has_negatives(block):
        raise InputError(f"{quoted(name)} has negative numbers, so it cannot be counts. Make it a vector.")
    if not isinstance(block, sparse.csr_array):
        block = sparse.vstack([as_csr(part) for _, part in in_parts(block)], format="csr")
    return without_empty_columns(Feature(name, kind, rows.sparse(block), columns))


def without_empty_columns(feature: Feature) -> Feature:
    """Drop the columns that long form would not list, so that every form gives the same counts."""
    counts = np.bincount(cast(Sparse, feature.values).indices, minlength=len(feature.columns))
    return feature if counts.all() else without_columns(feature, np.flatnonzero(counts == 0))


def without_columns(feature: Feature, dropped: Any) -> Feature:
    """Leave out some columns, given by their indices."""
    kept = np.setdiff1d(np.arange(len(feature.columns)), dropped)
    return replace(feature, values=feature.values[:, kept], columns=tuple(feature.columns[at] for at in kept))


def numbered(items: pl.Series) -> tuple[tuple[str, ...], Array]:
    """Return the distinct items in canonical order, and the index of each item among them."""
    if not len(items):
        return (), np.empty(0, dtype=np.int32)
    # Starting threads takes longer than sorting the few items of a newcomer.
    distinct, codes = factorize([items]) if len(items) > 100 else (items, np.arange(len(items)))
    names = without_float_spelling(as_text(distinct).str.normalize("NFC").str.slice(0, _LONGEST_NAME))
    ordered, places = sort_values(names)
    return tuple(ordered.values.to_list()), places[codes]


def finite(numbers: pl.Series) -> Array:
    """Give amounts in single precision, with 0 for a gap."""
    return np.asarray(np.nan_to_num(numbers.cast(pl.Float32).to_numpy(), nan=0, posinf=0, neginf=0))


def tally(rows: Array, columns: Array, amounts: Array | None, shape: tuple[int, int]) -> Sparse:
    """Add up entries, in double precision so that their order does not show."""
    values = np.ones(len(rows), dtype=np.float32) if amounts is None else amounts.astype(np.float64)
    matrix: Sparse = sparse.coo_array((values, (rows.astype(np.int32), columns)), shape=shape).tocsr()
    matrix.eliminate_zeros()
    return matrix.astype(np.float32, copy=False)


def count_items(cells: pl.Series) -> tuple[Sparse, tuple[str, ...]]:
    """Count the items in each cell, which holds a list of them or just one."""
    frame = cells.to_frame("item").with_row_index()
    frame = (frame.explode("item") if cells.dtype == pl.List else frame).drop_nulls()
    names, codes = numbered(frame["item"])
    return tally(frame["index"].to_numpy(), codes, None, (len(cells), len(names))), names
