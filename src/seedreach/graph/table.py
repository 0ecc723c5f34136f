"""A table of the user's, which knows where its rows came from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError
from seedreach.graph.values import as_series, as_text, is_from, is_text
from seedreach.graph.wording import listed, option, quoted


def _row_number(row: int) -> str:
    return f"row {row + 1}"


@dataclass(frozen=True)
class Table:
    """Columns by position, each fetched when it is needed.

    Attributes:
        origin: What messages call the table: a file's name, say.
        names: The header, or "1", "2", ... if `named` is False.
        fetch: Gives the columns at some positions.
        sample: The first rows of each column, for telling what it holds.
        locate: Says where a row is, as in "line 12".
        decimal_comma: Whether a comma in a number is taken for the decimal mark.
    """

    origin: str
    names: tuple[str, ...]
    named: bool
    fetch: Callable[[Sequence[int]], list[pl.Series]]
    sample: tuple[pl.Series, ...]
    locate: Callable[[int], str] = _row_number
    decimal_comma: bool = False
    notes: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        """Name a row in a message."""
        return f"{self.origin}, {self.locate(row)}"

    def title(self, column: int) -> str:
        """Name a column in a message."""
        return quoted(self.names[column]) if self.named else f"column {column + 1}"

    def column(self, choice: str | int, setting: str) -> int:
        """Find the column that the user means by a name, in any case, or a number counted from 1."""
        wanted = str(choice).strip()
        for spelling in (str, str.casefold):
            names = [spelling(name) for name in self.names]
            if spelling(wanted) in names:
                return names.index(spelling(wanted))
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        has = f"Its columns are {listed(self.names, 20)}." if self.named else "It has no header."
        raise InputError(
            f"{self.origin} has no column {quoted(choice)}. {has} "
            f"Give {option(setting)} a name, or a number from 1 to {len(self.names)}."
        )

    def numbers(self, column: pl.Series) -> pl.Series:
        """Read a column as floats, with null where a cell is not a number."""
        if column.dtype.is_numeric() or column.dtype == pl.Boolean:
            return column.cast(pl.Float64)
        text = as_text(column)
        numbers = text.cast(pl.Float64, strict=False)
        if numbers.null_count() == text.null_count():
            return numbers
        return _spelled_numbers(text.str.replace_all(r"[\s'’]", ""), self.decimal_comma)

    def amounts(
        self, column: pl.Series, what: str, remedy: str, rows: pl.Series | None = None
    ) -> NDArray[np.float64]:
        """Read a column of finite numbers that are not negative. With a mask of `rows`, read only those."""
        numbers = self.numbers(column)
        bad = ~(numbers.is_finite() & (numbers >= 0)).fill_null(False)
        if rows is not None:
            bad, numbers = bad & rows, numbers.filter(rows)
        if bad.any():
            row = int(bad.arg_true()[0])
            cell = "missing" if column[row] in (None, "") else quoted(column[row])
            raise InputError(
                f"{self.place(row)}: the {what} is {cell}, but it must be a number, 0 or more. {remedy}"
            )
        return numbers.to_numpy()


def _spelled_numbers(text: pl.Series, decimal_comma: bool) -> pl.Series:
    """Read numbers with a decimal comma or grouped digits, where the whole column allows just one reading."""

    def fits(group: str, mark: str) -> bool:
        spelling = rf"^[+-]?([1-9]\d{{0,2}}([{group}]\d{{3}})+|\d*)([{mark}]\d+)?([eE][+-]?\d+)?$"
        return bool((text.str.contains(spelling) | ~text.str.contains(r"^[+-]?[\d.,]+$")).all())

    if fits(".", ",") and (decimal_comma or not fits(",", ".")):
        text = text.str.replace_all(".", "", literal=True).str.replace(",", ".", literal=True)
    elif fits(",", "."):
        text = text.str.replace_all(",", "", literal=True)
    return text.cast(pl.Float64, strict=False)


def blank(column: pl.Series) -> pl.Series:
    """Mark the cells that hold nothing."""
    if column.dtype == pl.Object:
        return pl.Series(
            [cell is None or (isinstance(cell, str) and not cell) for cell in column], dtype=pl.Boolean
        )
    return (
        (column.cast(pl.String) == "").fill_null(True)
        if column.dtype == pl.Enum
        else ((column == "").fill_null(True) if is_text(column) else column.is_null())
    )


SAMPLE_ROWS = 1000


def table_of(origin: str, names: Iterable[object] | None, columns: Sequence[Any]) -> Table:
    """Make a table of columns that are already in memory."""
    header = range(1, len(columns) + 1) if names is None else names
    return Table(
        origin,
        tuple(str(name).strip() for name in header),
        named=names is not None,
        fetch=lambda wanted: [as_series(columns[at]) for at in wanted],
        sample=tuple(as_series(getattr(column, "iloc", column)[:SAMPLE_ROWS]) for column in columns),
    )


def is_frame(data: object) -> bool:
    """Tell whether a value is a pandas, Polars or Arrow table."""
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return True
    return (is_from(data, "pandas") or is_from(data, "pyarrow")) and hasattr(data, "columns")


def as_table(data: Any, origin: str) -> Table:
    """Wrap a data frame, a two-dimensional array, or rows that are tuples or mappings."""
    if is_from(data, "pandas"):
        if any(name is not None and name not in data.columns for name in data.index.names):
            data = data.reset_index()
        numbered = all(isinstance(name, int | np.integer) for name in data.columns)
        return table_of(origin, None if numbered else data.columns, [column for _, column in data.items()])
    if is_frame(data):
        frame = data.collect() if isinstance(data, pl.LazyFrame) else pl.DataFrame(data)
        numbered = all(name.removeprefix("column_").isdecimal() for name in frame.columns)
        return table_of(origin, None if numbered else frame.columns, frame.get_columns())
    if isinstance(data, np.ndarray) and data.ndim == 2:
        return table_of(origin, None, list(data.T))
    rows = list(data)
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = list(dict.fromkeys(name for row in rows for name in row))
        return table_of(origin, names, [[row.get(name) for row in rows] for name in names])
    for number, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != len(rows[0]):
            raise InputError(
                f"{origin}, row {number + 1}: {quoted(row)} must be a tuple, as long as the first row."
            )
    return (
        table_of(origin, getattr(rows[0], "_fields", None), list(zip(*rows, strict=True)))
        if rows
        else table_of(origin, None, [[], []])
    )
