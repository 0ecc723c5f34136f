"""Parse the lines of a text table, a block at a time.

Every line gives one row, empty for a blank line or a comment, so that a row's number tells its line.
Polars parses a block that is regular. The csv module parses any other, and can name the line at fault.
"""

import csv
import re
from collections.abc import Iterator

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.wording import counted, option, quoted
from seedreach.io.formulas import unguarded
from seedreach.io.layout import Layout
from seedreach.io.separators import SPACES, split_line

BLOCK_BYTES = 2**25
# Polars splits at one byte, so a longer separator is replaced with ASCII's own.
_UNIT_SEPARATOR = "\x1f"


class BlockParser:
    """Parses one table, and keeps track of what it made of lines that start with # or %."""

    def __init__(self, layout: Layout, name: str) -> None:
        self.layout = layout
        self.name = name
        self.comments: list[str] = []
        self.n_marked_rows = 0
        self._schema = {str(at): pl.String for at in range(layout.width)}

    def frames(self, data: bytes) -> Iterator[pl.DataFrame]:
        """Yield the rows, as trimmed text with null for an empty cell."""
        start, line = self.layout.start, self.layout.first_line
        while start < len(data):
            end = _block_end(data, start)
            block = data[start:end] if data[end - 1] == ord("\n") else data[start:end] + b"\n"
            if (
                self.layout.header_line is not None
                and (header := f"\n{self.layout.header_line}\n".encode()) in block
            ):
                block = block.replace(header, b"\n" * header.count(b"\n"))
            frame = self._parse_regular(block)
            if frame is None:
                frame = self._parse_irregular(block, line)
            yield pl.DataFrame([unguarded(column) for column in frame]) if b"'" in block else frame
            start, line = end, line + len(frame)

    def _parse_regular(self, block: bytes) -> pl.DataFrame | None:
        layout, separator = self.layout, self.layout.separator
        comments: list[str] = []
        marked_rows: list[str] = []

        def without_comment(line: re.Match[bytes]) -> bytes:
            text = line[0].decode()
            is_comment = layout.is_comment(text)
            (comments if is_comment else marked_rows).append(text)
            return b"" if is_comment else line[0]

        if b"#" in block or b"%" in block:
            block = re.sub(rb"(?m)^ *[#%].*", without_comment, block)
        has_quotes = b'"' in block and (len(separator) == 1)
        if len(separator.encode()) > 1:
            if has_quotes or _UNIT_SEPARATOR.encode() in block:
                return None
            block, separator = block.replace(separator.encode(), _UNIT_SEPARATOR.encode()), _UNIT_SEPARATOR
        elif separator == SPACES and not has_quotes:
            block = _single_spaced(block)
        if has_quotes and not _quotes_whole_cells(block, separator):
            return None
        try:
            frame = pl.read_csv(
                # Polars takes the width from the first line, which may be blank.
                separator.encode().join([b"x"] * layout.width) + b"\n" + block,
                separator=separator,
                quote_char='"' if has_quotes else None,
                schema=dict.fromkeys(self._schema, pl.String),
                has_header=False,
                null_values=[text for text in layout.missing if text[0].encode() in block] or None,
            )[1:]
        except pl.exceptions.PolarsError:
            return None
        if len(frame) != block.count(b"\n"):
            return None
        if (
            separator == SPACES
            and (frame[:, 0].is_null() | frame[:, -1].is_null()).sum()
            != frame.select(pl.all_horizontal(pl.all().is_null())).to_series().sum()
        ):
            return None
        if (
            has_quotes
            or not block.isascii()
            or any(space != separator and space.encode() in block for space in " \t")
        ):
            frame = frame.select(pl.all().str.strip_chars().replace("", None))
        self.comments += comments
        self.n_marked_rows += len(marked_rows)
        return frame

    def _parse_irregular(self, block: bytes, first_line: int) -> pl.DataFrame:
        width, missing = self.layout.width, ("", *self.layout.missing)
        lines = block.decode().split("\n")[:-1]
        columns: list[list[str | None]] = [[None] * len(lines) for _ in range(width)]
        at = 0
        while at < len(lines):
            if self.layout.is_comment(lines[at]):
                self.comments.append(lines[at])
                at += 1
                continue
            self.n_marked_rows += lines[at].startswith(("#", "%"))
            cells, n_lines = self._record(lines, at, first_line + at)
            too_few = self.layout.separator == SPACES and 1 < len(cells) < width
            if too_few or any(cells[width:]):
                raise InputError(
                    f"{self.name}, line {first_line + at}: {quoted(lines[at])} has "
                    f"{counted(len(cells), 'cell')}, where the table has {width}. Put quotes around a cell "
                    f"that contains {self.layout.separator!r}, or name another {option('separator')}."
                )
            for column, cell in zip(columns, cells, strict=False):
                column[at] = None if cell in missing else cell
            at += n_lines
        return pl.DataFrame(columns, schema=self._schema, orient="col")

    def _record(self, lines: list[str], at: int, line_number: int) -> tuple[list[str], int]:
        """Return the cells of the row that starts at a line, and how many lines it takes."""
        line, separator = lines[at], self.layout.separator
        if (
            len(separator) > 1
            or line.count('"') % 2 == 0
            or not re.search(rf'(^|{re.escape(separator)}) *"([^"]|"")*$', line)
        ):
            return split_line(line, separator), 1
        rest = (lines[later] + "\n" for later in range(at, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            return [cell.strip() for cell in next(reader)], reader.line_num
        except csv.Error as error:
            if separator == "\t":  # Tab-separated files often have no quoting at all.
                return split_line(line, separator), 1
            raise InputError(
                f"{self.name}, line {line_number}: a quote in {quoted(line)} is never closed. "
                "Close it. A quote inside a quoted cell is written twice."
            ) from error


def _block_end(data: bytes, start: int) -> int:
    """End a block with a line that leaves no quote open, unless the open quote seems to be a stray one."""
    first = end = data.find(b"\n", start + BLOCK_BYTES) + 1 or len(data)
    n_quotes = data.count(b'"', start, end) if data.find(b'"', start, end) >= 0 else 0
    while n_quotes % 2 and end < min(len(data), first + 2**17):
        start, end = end, data.find(b"\n", end) + 1 or len(data)
        n_quotes += data.count(b'"', start, end)
    return first if n_quotes % 2 else end


def _single_spaced(block: bytes) -> bytes:
    block = block.replace(b"\t", b" ")
    while b"  " in block:
        block = block.replace(b"  ", b" ")
    return block.replace(b" \n", b"\n").replace(b"\n ", b"\n").lstrip(b" ")


def _quotes_whole_cells(block: bytes, separator: str) -> bool:
    """Tell whether every quote opens or closes a cell within one line, or is doubled inside one."""
    mark = f"\\x{ord(separator):02x}"
    bare = rf'[^"\n{mark}\t]*' if separator == SPACES else rf'[^"\n{mark}]*'
    cell = rf'(?:"(?:[^"\n]|"")*"|{bare})'
    return bool(pl.Series([block]).cast(pl.String).str.contains(rf"\A(?:{cell}[{mark}\n])*\z").item())
