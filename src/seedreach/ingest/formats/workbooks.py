"""The cells of an Excel or OpenDocument sheet, as text.

The reader makes room for every cell up to the furthest one, and ends the process if there is none. So a
sheet's extent is checked first.
"""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import polars as pl

from seedreach.errors import InputError
from seedreach.ingest.formats.source import Source, unreadable
from seedreach.ingest.formats.xml_text import parse_xml
from seedreach.resources import available_memory
from seedreach.wording import quoted

# The reader's own cell, and then a copy as text and one as a number.
_BYTES_PER_CELL = 80
_FILLED_CELL = r"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["'][A-Za-z]{1,7}[0-9]{1,10}["'](?:[^>]*[^/>])?>\s*<[^/]"""
_BINARY_RECORD = re.compile(rb"([\x80-\xff]?[\x00-\x7f])([\x80-\xff]{0,3}[\x00-\x7f])")


class Extent(NamedTuple):
    n_rows: int
    n_columns: int


class SheetExtents:
    """Checks each sheet of an .xlsx file when it is wanted, and those of other formats at once."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._members: dict[str, str] = {}
        if not source.data.startswith(b"PK"):
            return  # An .xls sheet has at most 65,536 rows of 256 columns.
        self._archive = zipfile.ZipFile(io.BytesIO(source.data))
        names = self._archive.namelist()
        if "content.xml" in names:
            for table in self._tree("content.xml").iter("table"):
                self._check(_open_document_extent(table), f"sheet {quoted(table.get('table:name'))}")
        for name in names:
            if re.fullmatch(r"xl/worksheets/[^/]+\.bin", name):
                self._check(_binary_extent(self._read(name)), "a sheet")
        if "xl/workbook.xml" in names and "xl/_rels/workbook.xml.rels" in names:
            links = {
                link.get("Id"): link.get("Target", "") for link in self._tree("xl/_rels/workbook.xml.rels")
            }
            by_path = {name.lower(): name for name in names}
            for sheet in self._tree("xl/workbook.xml").iter("sheet"):
                link = next((value for key, value in sheet.items() if key.endswith(":id")), None)
                path = "xl/" + links.get(link, "").lower().removeprefix("/").removeprefix("xl/")
                if path in by_path:
                    self._members[sheet.get("name", "")] = by_path[path]

    def check(self, sheet: str) -> None:
        """Refuse a sheet that there is no room for."""
        if sheet in self._members:
            self._check(_xml_extent(self._read(self._members[sheet])), f"sheet {quoted(sheet)}")
            del self._members[sheet]

    def fits(self, sheet: str) -> bool:
        """Tell whether there is room for a sheet."""
        with suppress(InputError):
            self.check(sheet)
            return True
        return False

    def _read(self, member: str) -> bytes:
        try:
            return self._archive.read(member)
        except (EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise unreadable(self._source, "a workbook", error) from error

    def _tree(self, member: str) -> Element:
        return parse_xml(self._read(member), self._source.name)

    def _check(self, extent: Extent, sheet: str) -> None:
        if extent.n_rows * extent.n_columns * _BYTES_PER_CELL > available_memory():
            corner = f"{_letters(extent.n_columns)}{extent.n_rows}"
            raise InputError(
                f"{self._source.name}: {sheet} has cells as far as {corner}, "
                "and there is not enough memory for a table of that size. "
                "Delete any stray cells outside the table, or export it as CSV."
            )


def _xml_extent(sheet: bytes) -> Extent:
    found = pl.Series([sheet.decode(errors="replace")]).str.extract_all(_FILLED_CELL).item()
    places = found.str.extract(r"""\sr=["'](\w+)""").str.to_uppercase()
    columns = places.str.strip_chars_end("0123456789").unique()
    n_rows = places.str.extract(r"(\d+)").cast(pl.Int64).max()
    return Extent(n_rows or 0, max(map(_column_number, columns), default=0))


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(ord("A") + (column - 1) % 26) if column else ""


def _open_document_extent(table: Element) -> Extent:
    n_rows = n_columns = row_end = 0
    for row in table.iter("table-row"):
        row_end += _repeats(row, "rows")
        column_end = 0
        for cell in row:
            column_end += _repeats(cell, "columns")
            if "office:value-type" in cell.attrib:
                n_rows, n_columns = row_end, max(n_columns, column_end)
    return Extent(n_rows, n_columns)


def _repeats(element: Element, what: str) -> int:
    count = element.get(f"table:number-{what}-repeated", "1")
    return int(count[:18]) if count.isdecimal() else 1


def _binary_extent(sheet: bytes) -> Extent:
    """Walk an .xlsb sheet: records of kind 0 start with a row, and of kinds 2 to 11 with a column."""
    n_rows = n_columns = row = 0
    for kind, first in _binary_records(sheet):
        if kind == 0:
            row = first
        elif 2 <= kind <= 11:
            n_rows, n_columns = max(n_rows, row + 1), max(n_columns, first + 1)
    return Extent(n_rows, n_columns)


def _binary_records(sheet: bytes) -> Iterator[tuple[int, int]]:
    at = 0
    while record := _BINARY_RECORD.match(sheet, at):
        kind, size = (sum((byte & 127) << 7 * n for n, byte in enumerate(part)) for part in record.groups())
        yield kind, int.from_bytes(sheet[record.end() : record.end() + 4], "little")
        at = record.end() + size


def load_sheet(book: Any, sheet: str, n_rows: int | None = None) -> pl.DataFrame:
    """Give the columns that hold something, as trimmed text."""
    texts, numbers = (
        book.load_sheet(sheet, header_row=None, skip_rows=0, n_rows=n_rows, dtypes=dtype).to_polars()
        for dtype in ("string", "float")
    )
    columns = []
    for text, number in zip(texts, numbers, strict=True):
        if text.count():
            # The reader rounds numbers to nine decimals as it makes text of them.
            rounded = (text.cast(pl.Float64, strict=False) != number).fill_null(False)
            exact = number.cast(pl.String).zip_with(rounded, text) if rounded.any() else text
            columns.append(exact.str.strip_chars().replace("", None))
    return pl.DataFrame([column for column in columns if column.count()])
