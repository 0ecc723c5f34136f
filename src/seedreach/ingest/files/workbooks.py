"""A table from a sheet of an Excel or OpenDocument workbook."""

from collections import Counter
from typing import Any

import polars as pl

from seedreach.errors import InputError, NoRowsError, import_extra
from seedreach.ingest.files.headers import find_top, is_known_header
from seedreach.ingest.files.options import FileOptions, Role, give_rows
from seedreach.ingest.files.sheet_extents import SheetExtents
from seedreach.ingest.files.source import Source, unreadable
from seedreach.ingest.tables.column_names import is_id, words
from seedreach.ingest.tables.table import Table, text_table
from seedreach.wording import counted, listed, quoted, warn

_SHEET_WORDS = {
    "edges": {"edges", "edge", "edgelist", "links", "ties", "relationships"},
    "labels": {"labels", "label", "seeds", "nodes", "vertices"},
    "features": {"features", "feature", "attributes", "nodes", "vertices"},
    "nodes": {"nodes", "vertices", "mass", "masses", "weights", "candidates"},
}
_SHEET_OPTIONS = {"edges": "--sheet", "labels": "--labels-sheet", "features": "--features-sheet"}


def read_workbook(source: Source, role: Role, options: FileOptions) -> Table:
    """Read every cell as text, from the sheet that is named, or else the one that suits the role."""
    fastexcel = import_extra("fastexcel", "spreadsheets")
    try:
        extents = SheetExtents(source)
        book = fastexcel.read_excel(source.data)
        sheet = _choose_sheet(book, extents, source.name, role, options.sheet)
        extents.check(sheet)
        frame = _tidy(_with_all_digits(_load(book, sheet, "string"), _load(book, sheet, "float")))
    except fastexcel.FastExcelError as error:
        raise unreadable(source, "a workbook", error) from error
    name = source.name if len(book.sheet_names) == 1 else f"{source.name}, sheet {quoted(sheet)}"
    filled, rows = _first_rows(frame)
    if not rows:
        raise NoRowsError(f"{name} is empty. {give_rows(role)}")
    seen = Counter(cell for column in frame.head(50_000) for cell in column)
    top = find_top(rows, frame.width, role, options.header, lambda cell: seen[cell] > 1)
    start = filled[top.n_titles] + top.has_header
    kept = [at for at, column in enumerate(frame) if column[filled[top.n_titles] :].count()]
    return text_table(
        name,
        [rows[top.n_titles][at] for at in kept] if top.has_header else None,
        [frame[start:, at] for at in kept],
        locate=lambda row: f"row {start + row + 1}",
        notes=(f"{name}: skipped {counted(top.n_titles, 'title row')}",) if top.n_titles else (),
        doubt=top.doubt,
    )


def _load(book: Any, sheet: str, dtype: str, n_rows: int | None = None) -> pl.DataFrame:
    loaded = book.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=n_rows, dtypes=dtype)
    frame: pl.DataFrame = loaded.to_polars()
    return frame


def _with_all_digits(texts: pl.DataFrame, numbers: pl.DataFrame) -> pl.DataFrame:
    """Spell out the numbers that the reader has rounded to nine decimals as it made text of them."""
    columns = []
    for text, number in zip(texts, numbers, strict=True):
        if text.count():
            rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
            columns.append(number.cast(pl.String).zip_with(rounded, text) if rounded.any() else text)
    return pl.DataFrame(columns)


def _tidy(frame: pl.DataFrame) -> pl.DataFrame:
    columns = (column.str.strip_chars().replace("", None) for column in frame if column.count())
    return pl.DataFrame([column for column in columns if column.count()])


def _first_rows(frame: pl.DataFrame) -> tuple[list[int], list[list[str]]]:
    rows = {at: [cell or "" for cell in row] for at, row in enumerate(frame.head(1000).rows()) if any(row)}
    return list(rows), list(rows.values())


def _choose_sheet(book: Any, extents: SheetExtents, name: str, role: Role, choice: str | None) -> str:
    sheets: list[str] = book.sheet_names
    flag = _SHEET_OPTIONS.get(role)
    if choice is not None:
        for sheet in sheets:
            if sheet.casefold() == choice.casefold():
                return sheet
        raise InputError(f"{name} has no sheet {quoted(choice)}. Give {flag} one of {listed(sheets, 20)}.")
    if len(sheets) == 1:
        return sheets[0]
    # A sheet that is too large to look into is known to be filled, and can still be chosen by its name.
    tops: dict[str, list[list[str]]] = {
        sheet: _first_rows(_tidy(_load(book, sheet, "string", n_rows=30)))[1] if extents.fits(sheet) else [[]]
        for sheet in sheets
    }
    filled = [sheet for sheet in sheets if tops[sheet]] or sheets[:1]
    called = [sheet for sheet in filled if _SHEET_WORDS[role].intersection(words(sheet))]
    headed = [sheet for sheet in filled if any(_is_header(row, role) for row in tops[sheet])]
    likely = [sheet for sheet in called if sheet in headed] or called or headed or filled
    if len(likely) > 1:
        remedy = f"Choose with {flag} (in Python, sheet=)." if flag else "Save another as a file of its own."
        warn(f"{name} has the sheets {listed(likely)}, and the first is read. {remedy}")
    return likely[0]


def _is_header(row: list[str], role: Role) -> bool:
    if role != "features":
        return is_known_header(row, role)
    row = [cell for cell in row if cell]
    is_labels = len(row) == 2 and is_known_header(row, "labels")
    return any(map(is_id, row)) and not (is_labels or is_known_header(row[:2], "edges"))
