"""A table of the user's, which knows where its rows came from."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_series, as_text, is_from, is_text
from seedreach.ingest.recipe import TableRecipe
from seedreach.wording import listed, option, quoted

Place = Callable[[int], str]  # Names a row in a message.


def _row_number(row: int) -> str:
    return f"row {row + 1}"


@dataclass(frozen=True)
class Table:
    """Columns by position, each fetched when it is needed.

    Attributes:
        origin: What messages call the table: a file's name, say.
        names: The header, or "1", "2", ... if `named` is False.
        columns: As the user gave them. `fetch` makes series of them.
        sample: The first rows of each column, for telling what it holds.
        locate: Says where a row is, as in "line 12".
        from_text: Whether the cells were text, so that integers from `fetch` stand for their text.
        separator, decimal: What separated the cells, and the decimal mark if the user has named it.
        doubt: Why the first row may have been taken wrongly for a header, or for data.
        lists_nodes: Whether the table is a graph file's nodes, and then their attributes.
        layout: What the rows hold, if the file's form has told.
        encoding: That of its file, unless it is Unicode.
    """

    origin: str
    names: tuple[str, ...]
    named: bool
    columns: Sequence[Any]
    sample: tuple[pl.Series, ...]
    locate: Place = _row_number
    from_text: bool = False
    separator: str = ","
    decimal: str | None = None
    doubt: str | None = None
    lists_nodes: bool = False
    notes: tuple[str, ...] = ()
    layout: str | None = None
    encoding: str | None = None

    def fetch(self, columns: Iterable[int]) -> list[pl.Series]:
        """Return some columns, in which integers may stand for text."""
        return [as_series(self.columns[at]) for at in columns]

    def cells(self, columns: Sequence[int]) -> list[pl.Series]:
        """Return some columns, with the types that the user gave them."""
        return [self.as_given(column) for column in self.fetch(columns)]

    def as_given(self, values: pl.Series) -> pl.Series:
        """Turn integers back into text, if they were read as text."""
        return values.cast(pl.String) if self.from_text and values.dtype.is_integer() else values

    def texts(self, column: int) -> pl.Series:
        """The first cells of a column that are filled, as text."""
        return as_text(self.sample[column]).drop_nulls()

    def filled(self, columns: Iterable[int]) -> list[int]:
        """Keep the columns that hold something."""
        return [at for at in columns if not blank(self.sample[at]).all()]

    def choice(self, column: int) -> str | int:
        """What an option would call a column: its name, unless an earlier one has that too."""
        return self.names[column] if self.names.index(self.names[column]) == column else column + 1

    def place(self, row: int) -> str:
        """Name a row in a message."""
        return f"{self.origin}, {self.locate(row)}"

    def title(self, column: int) -> str:
        """Name a column in a message."""
        name = self.names[column]
        return (quoted(name) if name else "the row index") if self.named else f"column {column + 1}"

    def unused(self, used: Iterable[int | None]) -> list[int]:
        """List the other columns that hold something."""
        return self.filled(sorted(set(range(len(self.names))).difference(used)))

    def others(self, *taken: int | None) -> list[int]:
        """List the other columns, without the row numbers that pandas and R export."""
        return [at for at, name in enumerate(self.names) if at not in taken and not is_row_index(name)]

    def not_used(self, columns: Sequence[int]) -> str:
        """End a note with the columns that were left out."""
        titles = map(self.title, columns[:6])
        return f"; not used: {', '.join(titles)}{', ...' * (len(columns) > 6)}" if columns else ""

    def column(self, choice: str | int, setting: str) -> int:
        """Find the column that the user means by a name, in any case, or a number counted from 1."""
        wanted = str(choice).strip()
        if (found := find_name(self.names, wanted)) is not None:
            return found
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        has = f"Its columns are {listed(self.names, 20)}." if self.named else "It has no header."
        raise InputError(
            f"{self.origin} has no column {quoted(choice)}. {has} "
            f"Give {option(setting)} a name, or a number from 1 to {len(self.names)}."
        )

    def recipe(self, **roles: int | None) -> TableRecipe:
        """Start a recipe with the columns that have been given roles."""
        given = {role: at for role, at in roles.items() if at is not None}
        return TableRecipe(self.names, self.named, self.from_text, self.layout, given, encoding=self.encoding)

    def __getstate__(self) -> dict[str, Any]:
        # Neither a local function nor a series of objects can be pickled. Rows then go by their numbers.
        plain = {
            part: [cells.to_list() if cells.dtype == pl.Object else cells for cells in series]
            for part, series in (("columns", self.fetch(range(len(self.names)))), ("sample", self.sample))
        }
        return vars(self) | plain | {"locate": _row_number}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, sample=tuple(map(as_series, state["sample"])))


def blank(column: pl.Series) -> pl.Series:
    """Mark the cells that hold nothing."""
    if column.dtype == pl.Object:
        return pl.Series(
            [cell is None or (isinstance(cell, str) and not cell) for cell in column], dtype=pl.Boolean
        )
    return column.cast(pl.String).eq_missing("") | column.is_null() if is_text(column) else column.is_null()


def find_name(names: Sequence[str], wanted: str | None) -> int | None:
    """Find a name as it is spelled, or else in any case."""
    if wanted is None or wanted in names:
        return None if wanted is None else names.index(wanted)
    return next((at for at, name in enumerate(names) if name.casefold() == wanted.casefold()), None)


SAMPLE_ROWS = 1000


def table_of(origin: str, names: Iterable[object] | None, columns: Sequence[Any]) -> Table:
    """Make a table of columns that are already in memory."""
    header = tuple(str(name).strip() for name in (range(1, len(columns) + 1) if names is None else names))
    sample = tuple(as_series(getattr(column, "iloc", column)[:SAMPLE_ROWS]) for column in columns)
    return Table(origin, header, names is not None, columns, sample)


def text_table(
    origin: str, names: Iterable[str] | None, columns: Sequence[pl.Series], **details: Any
) -> Table:
    """Make a table of columns that were read as text, and may have empty rows."""
    table = replace(table_of(origin, names, columns), from_text=True, **details)
    filled = [column if column.head(SAMPLE_ROWS).count() else column.drop_nulls() for column in columns]
    return replace(table, sample=tuple(table.as_given(column.head(SAMPLE_ROWS)) for column in filled))


def with_columns(table: Table, names: Iterable[str], columns: Sequence[Any], *notes: str) -> Table:
    """Give a table other columns, with any notes on why."""
    made = (text_table if table.from_text else table_of)(table.origin, names, columns)
    notes = (*table.notes, *(f"{table.origin}: {note}" for note in notes))
    return replace(table, names=made.names, columns=columns, sample=made.sample, notes=notes)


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
    header = getattr(rows[0], "_fields", None) if rows else None
    return table_of(origin, header, list(zip(*rows, strict=True)) or [[], []])


def is_row_index(name: str) -> bool:
    """Tell whether pandas or R would give this name to the row numbers that they export."""
    return bool(re.fullmatch(r"|Unnamed: \d+(\.\d+)?|__index_level_\d+__|\.\.\.1", name))
