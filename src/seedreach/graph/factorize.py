"""Number the distinct values of a long column."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.graph.values import is_text

_CHUNK_ROWS = 2**17


def factorize(columns: list[pl.Series]) -> tuple[pl.Series, NDArray[np.int32]]:
    """Join columns of one type, with no nulls, into a list of values and, for each row, an index into it.

    The list is short for integers and text. For other types it is the rows themselves.
    """
    series = pl.concat(columns, rechunk=False)
    if series.dtype.is_integer() and _are_small(series):
        return _by_counting(series)
    if series.dtype.is_integer():
        return _by_hashing(series, attempt=0)
    if is_text(series):
        return _by_hashing(series.cast(pl.String), attempt=0)
    return series, np.arange(len(series), dtype=np.int32)


def _are_small(numbers: pl.Series) -> bool:
    frame = numbers.to_frame()
    return bool(frame.min().item() >= 0 and frame.max().item() < min(2 * len(numbers), 2**31))


def translate(codes: NDArray[np.int32], table: NDArray[np.int32]) -> None:
    """Replace each code by its entry in the table, in place."""

    def look_up(rows: slice) -> None:
        codes[rows] = table.take(codes[rows])

    if not np.array_equal(table, np.arange(len(table))):
        _in_chunks(look_up, len(codes))


def _by_counting(series: pl.Series) -> tuple[pl.Series, NDArray[np.int32]]:
    codes = np.empty(len(series), dtype=np.int32)
    seen = np.zeros(series.to_frame().max().item() + 1, dtype=bool)

    def mark(rows: slice) -> None:
        codes[rows] = series[rows].cast(pl.Int32).to_numpy()
        seen[codes[rows]] = True

    _in_chunks(mark, len(series))
    translate(codes, _ranks(seen))
    return pl.Series(np.flatnonzero(seen)), codes


def _by_hashing(series: pl.Series, attempt: int) -> tuple[pl.Series, NDArray[np.int32]]:
    """Let one row win each slot of a hash table. Rows that equal their winner are done; the rest try again.

    Rows are compared by value, so it is exact. It is several times as fast as a cast to Categorical.
    """
    codes, n_slots = _hash_slots(series, attempt)
    values, code_of_slot = _winners(series, codes, n_slots)
    lost = np.empty(len(series), dtype=bool)

    def compare_rows(rows: slice) -> None:
        codes[rows] = code_of_slot.take(codes[rows])
        lost[rows] = (values.gather(codes[rows].view(np.uint32)) != series[rows]).to_numpy()

    _in_chunks(compare_rows, len(series))
    if not lost.any():
        return values, codes
    more_values, more_codes = _by_hashing(series.filter(lost), attempt + 1)
    codes[lost] = more_codes + len(values)
    return pl.concat([values, more_values]), codes


def _hash_slots(series: pl.Series, attempt: int) -> tuple[NDArray[np.int32], int]:
    """Each row's slot in a table that is at most a quarter full, and the table's size."""
    slots = np.empty(len(series), dtype=np.int32)

    def hash_rows(rows: slice) -> None:
        slots[rows] = series[rows].hash(attempt).to_numpy() >> 33

    _in_chunks(hash_rows, len(series))
    n_distinct = int(pl.select(pl.lit(pl.Series(slots)).approx_n_unique()).item())
    n_slots = 1 << min(4 * n_distinct, 2**30).bit_length()
    slots &= n_slots - 1
    return slots, n_slots


def _winners(
    series: pl.Series, slots: NDArray[np.int32], n_slots: int
) -> tuple[pl.Series, NDArray[np.int32]]:
    """One value for each slot that is taken, and each slot's index among them."""
    winners: NDArray[Any] = np.full(n_slots, -1, dtype=np.int32 if len(series) < 2**31 else np.int64)

    def claim_slots(rows: slice) -> None:
        winners[slots[rows].astype(np.intp)] = np.arange(rows.start, rows.stop, dtype=winners.dtype)

    _in_chunks(claim_slots, len(series))
    taken = winners >= 0
    return series.gather(winners[taken]).rechunk(), _ranks(taken)


def _in_chunks(work: Callable[[slice], None], n_rows: int) -> None:
    chunks = [slice(start, min(start + _CHUNK_ROWS, n_rows)) for start in range(0, n_rows, _CHUNK_ROWS)]
    with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
        list(pool.map(work, chunks))


def _ranks(seen: NDArray[Any]) -> NDArray[np.int32]:
    ranks = np.cumsum(seen, dtype=np.int32)
    ranks -= 1
    return ranks
