"""Node ids in canonical order, and the way back from an id to its position."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from seedreach.errors import InputError
from seedreach.graph.limits import MAX_ID_BYTES, check_declared_nodes, check_node_count
from seedreach.graph.values import as_integers, as_text, is_text, joined
from seedreach.wording import quoted


@dataclass(frozen=True, eq=False)
class SortedValues:
    """Distinct values: in numeric order if all are plain integers, else in the order of their text."""

    values: pl.Series
    keys: pl.Series

    def __len__(self) -> int:
        return len(self.values)

    def __reduce__(self) -> tuple[Any, ...]:
        if self.values.dtype == pl.Object:  # Polars does not pickle objects.
            return _from_objects, (self.values.to_list(), self.keys)
        return SortedValues, (self.values, self.keys)

    def find(self, wanted: pl.Series) -> NDArray[np.int64]:
        """Return the position of the value with the same text as each wanted one, or -1."""
        if not len(self) or not len(wanted):
            return np.full(len(wanted), -1)
        keys = as_text(wanted) if self.keys.dtype == pl.String else as_integers(wanted)
        keys = keys.cast(self.keys.dtype, strict=False)
        at = self.keys.search_sorted(keys).clip(upper_bound=len(self) - 1)
        found = (self.keys.gather(at) == keys).fill_null(False).to_numpy()
        return np.where(found, at.to_numpy().astype(np.int64), -1)


def _from_objects(values: list[Any], keys: pl.Series) -> SortedValues:
    return SortedValues(pl.Series(values, dtype=pl.Object), keys)


def sort_values(values: pl.Series) -> tuple[SortedValues, NDArray[np.int32]]:
    """Put values in canonical order, without repeats, and give the place of each."""
    if is_text(values):
        values = values.cast(pl.String)
    order, keys = _sort_keys(values).to_frame("key").with_row_index().sort("key", "index")
    first = keys.ne_missing(keys.shift(1))
    places = np.empty(len(values), dtype=np.int32)
    places[order.to_numpy()] = np.cumsum(first.to_numpy(), dtype=np.int32) - 1
    keys = keys.filter(first)
    distinct = keys if keys.dtype == values.dtype else values.gather(order.filter(first))
    if values.dtype == pl.Object:
        _check_told_apart(values.to_list(), distinct.gather(places).to_list())
    elif values.dtype.is_integer():
        distinct = keys
    return SortedValues(distinct, keys), places


def _sort_keys(values: pl.Series) -> pl.Series:
    if not as_integers(values.head(100)).has_nulls() and not (numbers := as_integers(values)).has_nulls():
        return numbers
    text = as_text(values)
    if len(too_long := text.filter(text.str.len_bytes() > MAX_ID_BYTES)):
        raise InputError(
            f"{quoted(too_long[0])} is too long for an id or a class: the limit is {MAX_ID_BYTES:,} bytes. "
            "Check that the right columns are read and that every quote is closed."
        )
    return text


def _check_told_apart(values: list[Any], kept: list[Any]) -> None:
    for value, twin in zip(values, kept, strict=True):
        if value is not twin and value != twin:
            raise InputError(
                f"{quoted(value)} and {quoted(twin)} differ but print alike, and ids and classes are "
                "matched by their text. Give them one type, or rename one."
            )


class NodeIds:
    """The user's own id for each position. A two-mode graph has one side's ids, then the other's."""

    def __init__(self, *sides: SortedValues) -> None:
        self.sides = sides
        check_node_count(len(self))

    @classmethod
    def numbered(cls, *sizes: int, origin: str = "the graph") -> "NodeIds":
        """Return the ids 0, 1, 2, ... for each side."""
        check_declared_nodes(sum(sizes), origin)
        numbers = [pl.int_range(size, eager=True) for size in sizes]
        return cls(*(SortedValues(side, side) for side in numbers))

    def __len__(self) -> int:
        return sum(map(len, self.sides))

    def span(self, side: int) -> range:
        """Return the positions of one side."""
        start = sum(map(len, self.sides[:side]))
        return range(start, start + len(self.sides[side]))

    def find(self, wanted: pl.Series, side: int = 0) -> NDArray[np.int64]:
        """Return the position of each id on one side, or -1 where it is not there."""
        found = self.sides[side].find(wanted)
        return np.where(found < 0, -1, found + self.span(side).start)

    def take(self, positions: ArrayLike | range) -> pl.Series:
        """Return the ids at some positions."""
        if isinstance(positions, range):
            positions = np.arange(positions.start, positions.stop, positions.step)
        at = np.asarray(positions, dtype=np.int64)
        for number, side in enumerate(self.sides):
            span = self.span(number)
            if ((at >= span.start) & (at < span.stop)).all():
                return side.values.gather(at - span.start).alias("node")
        return joined([side.values for side in self.sides]).gather(at).alias("node")

    def to_list(self) -> list[Any]:
        """Return every id, in order."""
        return [node for side in self.sides for node in side.values.to_list()]
