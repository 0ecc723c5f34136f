"""Number the distinct values of a long column."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.graph.values import is_text

_CHUNK_ROWS = 2**20


def factorize(columns: list[pl.Series]) -> tuple[pl.Series, NDArray[np.int32]]:
    """Join columns of one type, with no nulls, into a list of values and, for each row, an index into it.

    The list is short for integers and text. For other types it is the rows themselves.
    """
    series = pl.concat(columns, rechunk=False)
    if series.dtype.is_integer() and series.is_between(0, min(2 * len(series), 2**31 - 1)).all():
        numbers = series.cast(pl.Int32).to_numpy()
        seen = np.zeros(int(numbers.max(initial=0)) + 1, dtype=bool)
        seen[numbers] = True
        return pl.Series(np.flatnonzero(seen)), _ranks(seen)[numbers]
    if series.dtype.is_integer():
        return _by_hashing(series, attempt=0)
    if is_text(series):
        return _by_hashing(series.cast(pl.String), attempt=0)
    return series, np.arange(len(series), dtype=np.int32)


def _by_hashing(series: pl.Series, attempt: int) -> tuple[pl.Series, NDArray[np.int32]]:
    """Let one row win each slot of a hash table. Rows that equal their winner are done; the rest try again.

    It is exact, since rows are compared by value, and several times as fast as a cast to Categorical.
    """
    chunks = [slice(start, start + _CHUNK_ROWS) for start in range(0, len(series), _CHUNK_ROWS)]
    slots = np.empty(len(series), dtype=np.int32)
    for chunk in chunks:
        slots[chunk] = series[chunk].hash(attempt).to_numpy() >> 33
    n_slots = 1 << min(4 * int(pl.Series(slots).approx_n_unique()), 2**30).bit_length()  # type: ignore[arg-type]
    slots &= n_slots - 1
    winners: NDArray[Any] = np.full(n_slots, -1, dtype=np.int32 if len(series) < 2**31 else np.int64)
    for chunk in chunks:
        winners[slots[chunk]] = np.arange(*chunk.indices(len(series)), dtype=winners.dtype)
    values = series.gather(winners[winners >= 0]).rechunk()
    code_of_slot = _ranks(winners >= 0)

    codes, lost = slots, np.empty(len(series), dtype=bool)
    for chunk in chunks:
        codes[chunk] = code_of_slot[slots[chunk]]
        lost[chunk] = (values.gather(codes[chunk].view(np.uint32)) != series[chunk]).to_numpy()
    if not lost.any():
        return values, codes
    more_values, more_codes = _by_hashing(series.filter(lost), attempt + 1)
    codes[lost] = more_codes + len(values)
    return pl.concat([values, more_values]), codes


def _ranks(seen: NDArray[Any]) -> NDArray[np.int32]:
    ranks = np.cumsum(seen, dtype=np.int32)
    ranks -= 1
    return ranks
