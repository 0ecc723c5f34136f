"""Find the sheet of a workbook that suits an input, and the header on it."""

from collections import Counter
from dataclasses import replace
from typing import Any

import polars as pl

from seedreach.errors import InputError, NoRowsError, import_extra
from seedreach.ingest.formats.source import Source, unreadable
from seedreach.ingest.formats.workbooks import SheetExtents, load_sheet
from seedreach.ingest.guess.header import find_top, is_known_header
from seedreach.ingest.guess.names import is_id, words
from seedreach.ingest.options import FileOptions, Role, give_rows
from seedreach.ingest.table import Table, text_table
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
        sheet = choose_sheet(book, extents, source.name, role, options.sheet)
        extents.check(sheet)
        frame = load_sheet(book, sheet)
    except fastexcel.FastExcelError as error:
        raise unreadable(source, "a workbook", error) from error
    name = source.name if len(book.sheet_names) == 1 else f"{source.name}, sheet {quoted(sheet)}"
    filled, rows = _first_rows(frame)
    if not rows:
        raise NoRowsError(f"{name} is empty. {give_rows(role)}")
    seen = Counter(cell for column in frame.head(50_000) for cell in column)
    top = find_top(rows, frame.width, role, options, lambda cell: seen[cell] > 1)
    start = filled[top.n_titles] + top.has_header
    kept = [at for at, column in enumerate(frame) if column[filled[top.n_titles] :].count()]
    names = [rows[top.n_titles][at] for at in kept] if top.has_header else None
    notes = (f"{name}: skipped {counted(top.n_titles, 'title row')}",) if top.n_titles else ()
    table = text_table(name, names, [frame[start:, at] for at in kept], notes=notes, doubt=top.doubt)
    return replace(table, locate=lambda row: f"row {start + row + 1}")


def _first_rows(frame: pl.DataFrame) -> tuple[list[int], list[list[str]]]:
    rows = {at: [cell or "" for cell in row] for at, row in enumerate(frame.head(1000).rows()) if any(row)}
    return list(rows), list(rows.values())


def choose_sheet(book: Any, extents: SheetExtents, name: str, role: Role, choice: str | None) -> str:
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
        sheet: _first_rows(load_sheet(book, sheet, n_rows=30))[1] if extents.fits(sheet) else [[]]
        for sheet in sheets
    }
    filled = [sheet for sheet in sheets if tops[sheet]] or sheets[:1]
    called = [sheet for sheet in filled if _SHEET_WORDS[role].intersection(words(sheet))]
    headed = [sheet for sheet in filled if any(_heads_sheet(row, role) for row in tops[sheet])]
    likely = [sheet for sheet in called if sheet in headed] or called or headed or filled
    if len(likely) > 1:
        remedy = f"Choose with {flag} (in Python, sheet=)." if flag else "Save another as a file of its own."
        warn(f"{name} has the sheets {listed(likely)}, and the first is read. {remedy}")
    return likely[0]


def _heads_sheet(row: list[str], role: Role) -> bool:
    if role != "features":
        return is_known_header(row, role)
    row = [cell for cell in row if cell]
    is_labels = len(row) == 2 and is_known_header(row, "labels")
    return any(map(is_id, row)) and not (is_labels or is_known_header(row[:2], "edges"))
