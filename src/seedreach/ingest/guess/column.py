"""Tell the kind of one column, and read its cells. All rows are judged, so their order does not matter."""

from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn, cast

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.features import Kind
from seedreach.graph.values import as_series, as_text, is_text
from seedreach.ingest.guess import cell_lists
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.dates import DateParser
from seedreach.ingest.guess.kinds import how_to_set
from seedreach.ingest.guess.names import NO_WORDS, YES_WORDS
from seedreach.ingest.guess.numbers import NumberParser, read_numbers, without_gaps
from seedreach.ingest.recipe import UNDECIDED, ColumnRecipe
from seedreach.ingest.table import Place, Table
from seedreach.wording import counted, listed, quoted, warn

_CODE_WORDS = ("id", "uid", "uuid", "guid", "key", "code", "zip", "zipcode", "postcode", "fips")
# The share of a column that must be numbers or dates, for the rest to be taken for slips.
_MOSTLY = 0.9
_JUDGED_VALUES = 2000
# As pandas and R name the bins of a number.
_INTERVAL = r"^(\([^,]+,[^,]+\]|\[[^,]+,[^,]+\))$"
_FEWEST_FOR_AN_ID = 20
_TRUTHS = dict.fromkeys((*YES_WORDS, "1", "1.0"), 1.0) | dict.fromkeys((*NO_WORDS, "0", "0.0"), 0.0)
# A few words among this many distinct numbers stand for gaps, however often they occur.
_FEW_WORDS, _MANY_NUMBERS = 3, 10


@dataclass(frozen=True, eq=False)
class Column:
    """Some rows of a table's column.

    Attributes:
        categorical: Whether the user's frame has given it the type of a category.
        kind_is_settled: Whether a model has fixed its kind, so that no other can be chosen.
        recipe: What is already decided about its cells, by the user or by a model.
    """

    name: str
    cells: pl.Series
    table: Table
    place: Place
    categorical: bool = False
    kind_is_settled: bool = False
    recipe: ColumnRecipe = UNDECIDED

    @property
    def remedy(self) -> str:
        another = "" if self.kind_is_settled else f", or choose another kind with {how_to_set(self.name)}"
        return f"Correct it{another}."

    def refuse(self, row: int, fault: str) -> NoReturn:
        raise InputError(f"{self.place(row)}: {quoted(self.name)} {fault}. {self.remedy}")


class Parsed(NamedTuple):
    """A column's kind, cells that are numbers, texts, lists or arrays to suit it, and how they were read."""

    kind: Kind
    cells: pl.Series
    recipe: ColumnRecipe


def plain_cells(cells: pl.Series) -> pl.Series:
    """Give cells one of a few types, with null for an empty one."""
    if cells.dtype == pl.Object:
        cells = cell_lists.of_objects(cells)
    if cells.dtype == pl.Binary:
        cells = "0x" + cells.bin.encode("hex")
    if is_text(cells):
        text = cells.cast(pl.String).str.strip_chars().replace("", None)
        return cell_lists.of_json(text) if text.str.starts_with("{").all() else text
    return cells.cast(pl.Float64) if cells.dtype == pl.Decimal else cells


def unnested(column: Column, *, always: bool = False) -> list[Column]:
    """Give each field of a column of records a column of its own. Bags of words only if `always`."""
    cells, inside = column.cells, []
    if cells.dtype == pl.Struct:
        inside = [as_series(one) for one in cells.struct.unnest()]
    elif cells.dtype == cell_lists.ENTRIES:
        entries = cells.to_frame("entry").with_row_index().explode("entry").drop_nulls().unnest("entry")
        keys = entries["key"].unique().sort()
        if always or 2 * len(entries) > len(keys) * cells.count():
            empty = pl.repeat(None, len(cells), dtype=pl.String, eager=True)
            parts = entries.sort("key").partition_by("key")
            inside = [
                empty.clone().scatter(part["index"], part["value"]).alias(part["key"][0]) for part in parts
            ]
    prefix = "" if column.name == "value" else f"{column.name}."
    inner = [replace(column, name=prefix + one.name, cells=plain_cells(one)) for one in inside]
    return [leaf for one in inner for leaf in unnested(one, always=always)] or [column]


def read_column(column: Column, given: str | None) -> Parsed:
    """Read a column as the kind that is given, or else as the one that its cells show."""
    cells = column.cells
    if given is None and cells.dtype == pl.String:
        if column.categorical:
            return Parsed("category", cells, ColumnRecipe("category"))
        numbers = cells.cast(pl.Float64, strict=False)
        plain = numbers.null_count() == cells.null_count() and column.table.separator == ","
        if plain and column.table.decimal is None and not _are_codes(column.name, cells):
            decimal = "." if cells.str.contains(".", literal=True).any() else None
            return _with_kind_of_numbers(numbers.fill_nan(None), ColumnRecipe("number", decimal))
    kind = cast(Kind, given or _detect(column))
    if cells.dtype.is_nested() and kind not in ("list", "vector", "counts"):
        if kind not in ("text", "category") or cells.dtype == cell_lists.ENTRIES:
            column.refuse(int(cells.is_not_null().arg_max() or 0), f"holds several values, not a {kind}")
        cells = cells.cast(pl.List(pl.String)).list.join(" ")
    if kind in ("category", "text"):
        if given is None:
            _check_digits(column, kind)
        cells = cells if cells.dtype.is_integer() and kind == "category" else as_text(cells)
        return Parsed(kind, cells, ColumnRecipe(kind))
    if kind in ("list", "vector", "counts") and (kind == "list" or _holds_several(cells)):
        mark = column.recipe.separator
        if kind == "list" and cells.dtype == pl.String and not cells.str.contains(r"[)\]}]$").all():
            mark = mark or cell_lists.first_mark(cells)
        kind, cells = _read_several(column, kind, given is None, mark)
        return Parsed(kind, cells, ColumnRecipe(kind, separator=mark))
    values, recipe = _read_scalars(column, kind, given is not None)
    if given is None and kind == "number":
        return _with_kind_of_numbers(values, recipe)
    return Parsed(kind, values, recipe)


def _with_kind_of_numbers(numbers: pl.Series, recipe: ColumnRecipe) -> Parsed:
    """Numbers that are all 0 or 1 are a boolean. The recipe still says number, since a 2 may come later."""
    binary = numbers.min() == 0 and numbers.max() == 1 and ((numbers == 0) | (numbers == 1)).all()
    return Parsed("boolean" if binary else "number", numbers, recipe)


def _holds_several(cells: pl.Series) -> bool:
    return cells.dtype.is_nested() or (
        cells.dtype == pl.String and cells.str.contains(r"[\[({;| ]|,.*,").any()
    )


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
    if 2 * judged.str.contains(r"\d").sum() > len(judged):
        parsers: dict[Kind, NumberParser | DateParser] = {
            "number": NumberParser.fit(judged, column.table),
            "date": DateParser.fit(judged),
        }
        for kind, parser in parsers.items():
            n_read = parser.parse(judged).count()
            if n_read == len(judged) or (2 * n_read > len(judged) and _fits(filled, parser.parse(filled))):
                return kind
    if judged.str.contains(_INTERVAL).all():
        return "category"
    if cell_lists.are_lists(judged):
        return "list"
    varied = 2 * len(distinct) > len(filled) or len(distinct) > 200
    return "text" if cell_lists.mean_length(judged) >= (1.8 if varied else 8) else "category"


def _fits(cells: pl.Series, values: pl.Series) -> bool:
    """Tell whether the cells that were not read are slips, or a few words such as "unknown"."""
    words = as_text(cells.filter(values.is_null())).drop_nulls().unique()
    are_words = len(words) <= _FEW_WORDS and not words.str.contains(r"\d").any()
    return are_slips(values.count(), cells.count()) or (are_words and values.n_unique() > _MANY_NUMBERS)


def _check_digits(column: Column, kind: Kind) -> None:
    """Warn of many different cells that look like numbers or dates, and were read as neither."""
    if column.cells.dtype != pl.String or _is_called_a_code(column.name):
        return
    text = column.cells.drop_nulls()
    text = text.filter(text.str.contains(r"^\W{0,2}\d")).unique() if column.cells.count() else text
    numeric = text.filter(2 * text.str.count_matches(r"\d") >= text.str.len_chars())
    if len(numeric) < _FEWEST_FOR_AN_ID or 2 * len(numeric) < column.cells.n_unique():
        return
    if not (_are_codes(column.name, numeric) or is_an_id(column.name, kind, column.cells)):
        warn(
            f"{column.table.origin}: {quoted(column.name)} is mostly digits, as in "
            f"{listed(numeric.sort(), 2)}, but is read as {'text' if kind == 'text' else 'a category'}. If "
            f"it holds numbers or dates, write them all alike; if not, {how_to_set(column.name, kind)} "
            "silences this."
        )


def as_truths(cells: pl.Series) -> pl.Series:
    """Read true and false as 1 and 0."""
    words = cells.cast(pl.String).str.to_lowercase()
    return words.replace_strict(_TRUTHS, default=None, return_dtype=pl.Float64)


def are_slips(n_read: int, n_filled: int) -> bool:
    """Tell whether the cells that could not be read are few: a small share, or one among several."""
    return n_read >= _MOSTLY * n_filled or n_read == n_filled - 1 >= 4


def _read_scalars(column: Column, kind: Kind, strict: bool) -> tuple[pl.Series, ColumnRecipe]:
    cells, recipe = without_gaps(column.cells, column.recipe.gaps), ColumnRecipe(kind)
    if kind == "boolean":
        values = as_truths(cells)
        if column.recipe.kind == "number" and values.count() < cells.count():
            return _read_scalars(column, "number", strict)
    elif kind == "date" or cells.dtype in (pl.Date, pl.Datetime):
        values, recipe = _read_dates(column, cells)
    elif cells.dtype.is_numeric():
        return cells, ColumnRecipe("number", column.table.decimal)
    else:
        values, recipe = read_numbers(column.table, cells, quoted(column.name), column.place, column.recipe)
    if len(bad := (values.is_null() & cells.is_not_null()).arg_true()):
        what = kind if kind in ("boolean", "date") else "number"
        fault = f"has {quoted(cells[bad[0]])}, which is not a {what}"
        words = as_text(cells.gather(bad)).unique().sort()
        is_mostly_read = values.count() >= _MOSTLY * cells.count() or (
            values.count() and _fits(cells, values)
        )
        if strict and not is_mostly_read:
            column.refuse(bad[0], fault)
        warn(
            f"{column.place(bad[0])}: {quoted(column.name)} {fault}, so {counted(len(bad), 'cell')} of it "
            f"became a gap. {column.remedy}"
        )
        recipe = replace(recipe, gaps=tuple(words) if len(words) <= _FEW_WORDS else ())
    return values.fill_nan(None), recipe


def _read_dates(column: Column, cells: pl.Series) -> tuple[pl.Series, ColumnRecipe]:
    known = DateParser(column.recipe.date_order, column.recipe.date_format)
    parser = DateParser.fit(cells) if known == DateParser() else known
    days, origin = parser.parse(cells), f"{column.table.origin}: dates in {quoted(column.name)}"
    if parser.is_unsure:
        warn(
            f"{origin}, such as {quoted(cells.min())}, are read with the day first. If the month is first, "
            f"give their format, as in {how_to_set(column.name, 'date:%m/%d/%Y')}."
        )
    afresh = DateParser.fit(cells).parse(cells) if known.order and days.count() < cells.count() else days
    if afresh.count() > days.count():
        days = afresh
        warn(
            f"{origin} are read the other way round, though the model's had the {known.order} first. "
            "If that is wrong, write them as 2024-12-31."
        )
    return days, ColumnRecipe("date", date_order=parser.order, date_format=parser.format)


def _read_several(column: Column, kind: Kind, detecting: bool, mark: str | None) -> tuple[Kind, pl.Series]:
    cells = column.cells
    if not cells.dtype.is_nested():
        text = cell_lists.without_calls(without_gaps(as_text(cells)))
        of_numbers = kind != "list" or cell_lists.looks_like_vectors(text.drop_nulls().head(_JUDGED_VALUES))
        cells = cell_lists.as_lists(text, None if of_numbers else mark, of_numbers=of_numbers)
    if cells.dtype == cell_lists.ENTRIES:
        return "counts", cells
    if isinstance(cells.dtype, pl.Array) and cells.dtype.inner.is_numeric() and (detecting or kind != "list"):
        return "vector" if detecting else kind, cells
    cells = cells.arr.to_list() if cells.dtype == pl.Array else cells
    if kind == "list" and not detecting:
        return kind, cells

    lengths = cells.list.len().replace(0, None)
    items = without_gaps(cells.filter(lengths.is_not_null()).explode())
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
