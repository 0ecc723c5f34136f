"""Tell the kind of one column, and read its cells. All rows are judged, so their order does not matter."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NoReturn, cast

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.features import Kind
from seedreach.graph.values import as_series, as_text, is_text
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.cell_lists import (
    ENTRIES,
    as_lists,
    find_mark,
    looks_bracketed,
    looks_like_vectors,
    of_json,
    of_objects,
)
from seedreach.ingest.guess.dates import as_amounts, as_days, as_truths, check_decimal_mark, without_gaps
from seedreach.ingest.guess.kinds import how_to_set
from seedreach.ingest.guess.words import mean_length
from seedreach.ingest.table import Table
from seedreach.wording import counted, quoted, warn

_CODE_WORDS = ("id", "uid", "uuid", "guid", "key", "code", "zip", "zipcode", "postcode", "fips")
# The share of a column that must be numbers or dates, for the rest to be taken for slips.
_MOSTLY = 0.9
_JUDGED_VALUES = 2000
# As pandas and R name the bins of a number.
_INTERVAL = r"^(\([^,]+,[^,]+\]|\[[^,]+,[^,]+\))$"
_FEWEST_FOR_AN_ID = 20


@dataclass(frozen=True, eq=False)
class Column:
    """Some rows of a table's column.

    Attributes:
        place: Names one of the rows in a message.
        categorical: Whether the user's frame has given it the type of a category.
        kind_is_settled: Whether a model has fixed its kind, so that no other can be chosen.
    """

    name: str
    cells: pl.Series
    table: Table
    place: Callable[[int], str]
    categorical: bool = False
    kind_is_settled: bool = False

    @property
    def remedy(self) -> str:
        another = "" if self.kind_is_settled else f", or choose another kind with {how_to_set(self.name)}"
        return f"Correct it{another}."

    def refuse(self, row: int, fault: str) -> NoReturn:
        raise InputError(f"{self.place(row)}: {quoted(self.name)} {fault}. {self.remedy}")


def plain_cells(cells: pl.Series) -> pl.Series:
    """Give cells one of a few types, with null for an empty one."""
    if cells.dtype == pl.Object:
        cells = of_objects(cells)
    if cells.dtype == pl.Binary:
        cells = "0x" + cells.bin.encode("hex")
    if is_text(cells):
        text = cells.cast(pl.String).str.strip_chars().replace("", None)
        return of_json(text) if text.str.starts_with("{").all() else text
    return cells.cast(pl.Float64) if cells.dtype == pl.Decimal else cells


def unnested(column: Column, *, always: bool = False) -> list[Column]:
    """Give each field of a column of records a column of its own. Bags of words only if `always`."""
    cells, fields = column.cells, []
    if cells.dtype == pl.Struct:
        fields = [as_series(field) for field in cells.struct.unnest()]
    elif cells.dtype == ENTRIES:
        entries = cells.to_frame("entry").with_row_index().explode("entry").drop_nulls().unnest("entry")
        keys = entries["key"].unique().sort()
        if always or 2 * len(entries) > len(keys) * cells.count():
            empty = pl.repeat(None, len(cells), dtype=pl.String, eager=True)
            parts = entries.sort("key").partition_by("key")
            fields = [
                empty.clone().scatter(part["index"], part["value"]).alias(part["key"][0]) for part in parts
            ]
    prefix = "" if column.name == "value" else f"{column.name}."
    inner = [replace(column, name=prefix + field.name, cells=plain_cells(field)) for field in fields]
    return [leaf for field in inner for leaf in unnested(field, always=always)] or [column]


def read_column(column: Column, given: str | None) -> tuple[Kind, pl.Series]:
    """Return the kind, and cells that are numbers, texts, lists or arrays to suit it."""
    cells = column.cells
    if given is None and cells.dtype == pl.String:
        if column.categorical:
            return "category", cells
        numbers = cells.cast(pl.Float64, strict=False)
        plain = numbers.null_count() == cells.null_count() and column.table.separator == ","
        if plain and column.table.decimal is None and not _are_codes(column.name, cells):
            return _kind_of_numbers(numbers.fill_nan(None))
    kind = cast(Kind, given or _detect(column))
    if cells.dtype.is_nested() and kind not in ("list", "vector", "counts"):
        if kind not in ("text", "category") or cells.dtype == ENTRIES:
            column.refuse(int(cells.is_not_null().arg_max() or 0), f"holds several values, not a {kind}")
        cells = cells.cast(pl.List(pl.String)).list.join(" ")
    if kind in ("category", "text"):
        return kind, cells if cells.dtype.is_integer() and kind == "category" else as_text(cells)
    if kind in ("list", "vector", "counts") and (kind == "list" or _holds_several(cells)):
        return _read_several(column, kind, given is None)
    values = _read_scalars(column, kind, given is not None)
    return _kind_of_numbers(values) if given is None and kind == "number" else (kind, values)


def _holds_several(cells: pl.Series) -> bool:
    return cells.dtype.is_nested() or (
        cells.dtype == pl.String and cells.str.contains(r"[\[({;| ]|,.*,").any()
    )


def _kind_of_numbers(numbers: pl.Series) -> tuple[Kind, pl.Series]:
    binary = numbers.min() == 0 and numbers.max() == 1 and ((numbers == 0) | (numbers == 1)).all()
    return "boolean" if binary else "number", numbers


def _is_called_a_code(name: str) -> bool:
    return (naming.words(name) or ("",))[-1] in _CODE_WORDS


def _are_codes(name: str, cells: pl.Series) -> bool:
    """Tell whole numbers that only name things, by the column's name or by zeros in front."""
    if cells.dtype != pl.String:
        return cells.dtype.is_integer() and _is_called_a_code(name)
    named_or_padded = _is_called_a_code(name) or cells.str.contains(r"^0\d+$").any()
    return bool(named_or_padded and cells.str.contains(r"^-?\d+(\.0)?$").all())


def _detect(column: Column) -> Kind:
    cells = column.cells
    if cells.dtype.is_nested():
        return "list"
    if cells.dtype in (pl.Date, pl.Datetime):
        return "date"
    if cells.dtype != pl.String:
        return "category" if _are_codes(column.name, cells) else "number"
    filled = without_gaps(cells).drop_nulls()
    if filled.is_empty() or _are_codes(column.name, filled):
        return "category"
    distinct = filled.unique()
    judged = distinct.sort().gather_every(1 + len(distinct) // _JUDGED_VALUES)
    if not as_truths(judged).has_nulls():
        return "boolean"
    if _mostly(lambda text: as_amounts(text, column.table), judged, filled):
        return "number"
    if _mostly(lambda text: as_days(text)[0], judged, filled):
        return "date"
    if judged.str.contains(_INTERVAL).all():
        return "category"
    if looks_like_vectors(judged) or looks_bracketed(judged):
        return "list"
    if find_mark(judged):
        return "list"
    length = mean_length(judged)
    varied = 2 * len(distinct) > len(filled) or len(distinct) > 200
    return "text" if length >= (1.8 if varied else 8) else "category"


def _mostly(read: Callable[[pl.Series], pl.Series], judged: pl.Series, filled: pl.Series) -> bool:
    return 2 * read(judged).count() > len(judged) and are_slips(read(filled).count(), len(filled))


def are_slips(n_read: int, n_filled: int) -> bool:
    """Tell whether the cells that could not be read are few: a small share, or one among several."""
    return n_read >= _MOSTLY * n_filled or n_read == n_filled - 1 >= 4


def _read_scalars(column: Column, kind: Kind, strict: bool) -> pl.Series:
    cells = without_gaps(column.cells) if column.cells.dtype == pl.String else column.cells
    if kind == "boolean":
        values = as_truths(cells)
    elif kind == "date" or cells.dtype in (pl.Date, pl.Datetime):
        values, unclear = as_days(cells)
        if unclear:
            warn(
                f"{column.table.origin}: dates in {quoted(column.name)}, such as {quoted(cells.min())}, are "
                "read with the day first. If the month is first, write them as 2024-12-31."
            )
    elif cells.dtype.is_numeric():
        return cells
    else:
        values = as_amounts(cells, column.table)
        check_decimal_mark(cells, values, column.name, column.table)
    if len(bad := (values.is_null() & cells.is_not_null()).arg_true()):
        what = kind if kind in ("boolean", "date") else "number"
        fault = f"has {quoted(cells[bad[0]])}, which is not a {what}"
        if strict and values.count() < _MOSTLY * cells.count():
            column.refuse(bad[0], fault)
        warn(
            f"{column.place(bad[0])}: {quoted(column.name)} {fault}, so {counted(len(bad), 'cell')} of it "
            f"became a gap. {column.remedy}"
        )
    return values


def _read_several(column: Column, kind: Kind, detecting: bool) -> tuple[Kind, pl.Series]:
    cells = column.cells
    if not cells.dtype.is_nested():
        text = without_gaps(as_text(cells))
        of_numbers = kind != "list" or looks_like_vectors(text.drop_nulls().head(_JUDGED_VALUES))
        cells = as_lists(text, of_numbers=of_numbers)
    if cells.dtype == ENTRIES:
        return "counts", cells
    if isinstance(cells.dtype, pl.Array) and cells.dtype.inner.is_numeric() and (detecting or kind != "list"):
        return "vector" if detecting else kind, cells
    cells = cells.arr.to_list() if cells.dtype == pl.Array else cells
    if kind == "list" and not detecting:
        return kind, cells

    lengths = cells.list.len().replace(0, None)
    items = cells.filter(lengths.is_not_null()).explode()
    if items.dtype == pl.String:
        items = without_gaps(items)
    numeric = items.dtype.is_numeric() or items.dtype in (pl.String, pl.Boolean)
    numbers = items.cast(pl.Float32, strict=False) if numeric else pl.Series(dtype=pl.Float32)
    if items.dtype == pl.String and "..." in items and 2 * numbers.count() > len(items):
        row = int(cells.list.contains("...").arg_true()[0])
        column.refuse(row, "holds a vector that was cut short with '...' when it was printed")
    if not numbers.count() or numbers.count() < items.count():
        if not detecting:
            column.refuse(int(lengths.is_not_null().arg_max() or 0), "holds items that are not numbers")
        return "list", cells
    width = int(lengths.drop_nulls().mode().sort()[-1])
    ragged = (lengths != width).arg_true()
    if detecting and (len(ragged) or width == 1) and (numbers == numbers.floor()).all():
        return "list", cells
    if len(ragged):
        column.refuse(ragged[0], f"has a vector of {lengths[ragged[0]]:,} numbers, where most have {width:,}")
    places = lengths.is_not_null().cum_sum().cast(pl.Int64) - 1
    vectors = numbers.reshape((-1, width))
    if lengths.has_nulls():
        vectors = vectors.gather(places.set(lengths.is_null(), None))
    return "vector" if detecting else kind, vectors


def is_an_id(name: str, kind: Kind, cells: pl.Series) -> bool:
    """Tell whether a column only tells the rows apart: with single words, codes, or a count of rows."""
    n_filled = cells.count()
    if kind == "category":
        enough = n_filled >= (3 if _is_called_a_code(name) else _FEWEST_FOR_AN_ID)
        return enough and cells.drop_nulls().n_unique() >= 0.98 * n_filled
    if kind != "number" or n_filled < max(_FEWEST_FOR_AN_ID, len(cells)):
        return False
    spans_the_rows = cast(float, cells.max()) - cast(float, cells.min()) == n_filled - 1
    return spans_the_rows and (cells == cells.floor()).all() and cells.n_unique() == n_filled
