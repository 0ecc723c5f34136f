"""A table of the user's, which knows where its rows came from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError
from seedreach.graph.values import as_series, as_text, is_from, is_text
from seedreach.ingest.guess.numbers import as_numbers, unclear_number, without_unit
from seedreach.wording import listed, option, quoted, warn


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
        from_text: Whether the cells were text, so that integers from `fetch` stand for their text.
        separator, decimal: What separated the cells, and the decimal mark if the user has named it.
        doubt: Why the first row may have been taken wrongly for a header, or for data.
        lists_nodes: Whether the table is a graph file's nodes, and then their attributes.
        layout: What the rows hold, if the file's form has told.
    """

    origin: str
    names: tuple[str, ...]
    named: bool
    fetch: Callable[[Sequence[int]], list[pl.Series]]
    sample: tuple[pl.Series, ...]
    locate: Callable[[int], str] = _row_number
    from_text: bool = False
    separator: str = ","
    decimal: str | None = None
    doubt: str | None = None
    lists_nodes: bool = False
    notes: tuple[str, ...] = ()
    layout: str | None = None

    def cells(self, columns: Sequence[int]) -> list[pl.Series]:
        """Return some columns, with the types that the user gave them."""
        return [self.as_given(column) for column in self.fetch(columns)]

    def as_given(self, values: pl.Series) -> pl.Series:
        """Turn integers back into text, if they were read as text."""
        return values.cast(pl.String) if self.from_text and values.dtype.is_integer() else values

    def place(self, row: int) -> str:
        """Name a row in a message."""
        return f"{self.origin}, {self.locate(row)}"

    def title(self, column: int) -> str:
        """Name a column in a message."""
        return quoted(self.names[column]) if self.named else f"column {column + 1}"

    def unused(self, used: Iterable[int | None]) -> list[int]:
        """List the other columns that hold something."""
        taken = set(used)
        return [at for at, cells in enumerate(self.sample) if at not in taken and not blank(cells).all()]

    def not_used(self, columns: Sequence[int]) -> str:
        """End a note with the columns that were left out."""
        titles = [self.title(at) if self.names[at] else "the row index" for at in columns[:6]]
        return f"; not used: {', '.join(titles)}{', ...' * (len(columns) > 6)}" if columns else ""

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
        return as_numbers(column, self.decimal, comma_is_likely=self.separator != ",")

    def holds_numbers(self, column: int) -> bool:
        """Tell whether a column holds numbers, if perhaps with some bad cells among them."""
        cells = self.sample[column]
        if cells.dtype.is_temporal() or cells.dtype.is_nested():
            return False
        n_numbers = self.numbers(cells).count()
        return n_numbers > 0 and 2 * n_numbers >= (~blank(cells)).sum()

    def amounts(
        self, column: pl.Series, what: str, remedy: str, rows: pl.Series | None = None
    ) -> NDArray[np.float64]:
        """Read a column of finite numbers that are not negative. With a mask of `rows`, read only those."""
        column, scale = without_unit(column)
        numbers = self.numbers(column) if scale == 1 else self.numbers(column) / scale
        bad = ~(numbers.is_finite() & (numbers >= 0)).fill_null(False)
        if rows is not None:
            bad, numbers = bad & rows, numbers.filter(rows)
        if bad.any():
            row = int(bad.arg_true()[0])
            cell = "missing" if column[row] in (None, "") else quoted(column[row])
            raise InputError(
                f"{self.place(row)}: the {what} is {cell}, but it must be a number, 0 or more. {remedy}"
            )
        if (
            self.decimal is None
            and (unclear := unclear_number(column, points_too=self.separator == ";")) is not None
        ):
            warn(
                f"{self.place(unclear)}: the {what} {quoted(column[unclear])} is read as "
                f"{self.numbers(column)[unclear]:g}. If that is wrong, name the decimal mark with "
                f"{option('decimal')}."
            )
        return numbers.to_numpy()


def holds_dates(column: pl.Series) -> bool:
    """Tell whether every cell that is filled is a date."""
    dates = r"^(\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}|\d\d?-[A-Z][a-z]{2}-\d{2,4})([ T]\d\d?:.*)?$"
    return len(column) > 0 and bool(as_text(column).str.contains(dates).all())


def blank(column: pl.Series) -> pl.Series:
    """Mark the cells that hold nothing."""
    if column.dtype == pl.Object:
        return pl.Series(
            [cell is None or (isinstance(cell, str) and not cell) for cell in column], dtype=pl.Boolean
        )
    return column.cast(pl.String).eq_missing("") | column.is_null() if is_text(column) else column.is_null()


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


def text_table(
    origin: str, names: Iterable[str] | None, columns: Sequence[pl.Series], **details: Any
) -> Table:
    """Make a table of columns that were read as text, and may have empty rows."""
    table = replace(table_of(origin, names, columns), from_text=True, **details)
    filled = [column if column.head(SAMPLE_ROWS).count() else column.drop_nulls() for column in columns]
    return replace(table, sample=tuple(table.as_given(column.head(SAMPLE_ROWS)) for column in filled))


def is_frame(data: object) -> bool:
    """Tell whether a value is a pandas, Polars or Arrow table."""
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return True
    return (is_from(data, "pandas") or is_from(data, "pyarrow")) and hasattr(data, "columns")


def as_table(data: Any, origin: str) -> Table:
    """Wrap a data frame, a 2-D array, a mapping of columns, or rows that are tuples or mappings."""
    if isinstance(data, Mapping):
        return table_of(origin, data, list(data.values()))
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
