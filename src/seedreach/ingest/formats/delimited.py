"""Parse the lines of a text table, a block at a time.

Every line gives one row, empty for a blank line or a comment, so that a row's number tells its line.
Polars parses a block that is regular. Any other is split line by line, to name the line at fault.
"""

import re
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import PLAIN_INTEGER
from seedreach.ingest.formats.cells import MAX_LINE_BYTES, SPACES, Layout, split_line, split_quoted, unguarded
from seedreach.ingest.formats.source import Source
from seedreach.ingest.table import Table, text_table
from seedreach.wording import counted, option, quoted, warn

BLOCK_BYTES = 2**24
# Polars splits at one byte, so a longer separator is replaced with ASCII's own.
_UNIT_SEPARATOR = "\x1f"


@dataclass
class Block:
    """Rows of trimmed text, with null for an empty cell, and what became of lines that start with # or %."""

    rows: pl.DataFrame
    comments: list[str]
    n_marked_rows: int


def block_spans(data: bytes, start: int) -> Iterator[slice]:
    """Cut text into blocks of whole rows."""
    while start < len(data):
        end = _block_end(data, start)
        yield slice(start, end)
        start = end


def parse_block(data: bytes, span: slice, layout: Layout, place: Callable[[int], str]) -> Block:
    """Parse one block. Blocks do not depend on each other. `place` names a line in a message."""
    text = data[span] if data[span.stop - 1] == ord("\n") else data[span] + b"\n"
    if layout.header_line is not None:
        header = layout.header_line.encode() + b"\n"
        # Looking for single bytes is ten times as quick, and most blocks lack one of the header's.
        if all(byte in text for byte in set(header)) and header in text:
            blank = b"\n" * header.count(b"\n")
            text = re.sub(rb"(?m)^" + re.escape(header), blank, text)
    block = _parse_regular(text, layout)
    if block is None:
        block = _parse_irregular(text, layout, lambda at: place(data.count(10, 0, span.start) + at + 1))
    if b"'" in text:
        block.rows = pl.DataFrame([unguarded(column) for column in block.rows])
    return block


def _parse_regular(text: bytes, layout: Layout) -> Block | None:
    comments: list[str] = []
    marked_rows: list[str] = []

    def without_comment(found: re.Match[bytes]) -> bytes:
        line = found[0].decode()
        is_comment = layout.is_comment(line)
        (comments if is_comment else marked_rows).append(line)
        return b"" if is_comment else found[0]

    if b"#" in text or b"%" in text:
        text = re.sub(rb"(?m)^ *[#%].*", without_comment, text)
    separator = layout.separator
    has_quotes = b'"' in text and len(separator) == 1
    if len(separator.encode()) > 1:
        if has_quotes or _UNIT_SEPARATOR.encode() in text:
            return None
        text, separator = text.replace(separator.encode(), _UNIT_SEPARATOR.encode()), _UNIT_SEPARATOR
    elif separator == SPACES and not has_quotes:
        text = _single_spaced(text)
    if has_quotes and not _quotes_whole_cells(text, separator):
        return None
    rows = _read_csv(text, layout, separator, has_quotes)
    if rows is None or (separator == SPACES and _has_short_row(rows)):
        return None
    has_spaces = any(space != separator and space.encode() in text for space in " \t")
    if has_quotes or has_spaces or not text.isascii():
        rows = rows.select(pl.all().str.strip_chars().replace("", None))
    return Block(rows, comments, len(marked_rows))


def _read_csv(text: bytes, layout: Layout, separator: str, has_quotes: bool) -> pl.DataFrame | None:
    # Polars takes the width from the first line, which may be blank or short.
    # It would take "x^" or "x\x01" for the start of a zlib stream.
    first_line = separator.join("a" * layout.width).encode() + b"\n"
    try:
        rows = pl.read_csv(
            first_line + text,
            separator=separator,
            quote_char='"' if has_quotes else None,
            schema=_schema(layout),
            has_header=False,
            null_values=[word for word in layout.missing if word[0].encode() in text] or None,
        )[1:]
    except pl.exceptions.PolarsError:
        return None
    return rows if len(rows) == _count_lines(text) else None


def _count_lines(text: bytes) -> int:
    """Several times as quick as ``text.count``, and it lets other threads run."""
    pieces = np.array_split(np.frombuffer(text, dtype=np.uint8), 1 + len(text) // 2**19)
    return sum(int(np.count_nonzero(piece == ord("\n"))) for piece in pieces)


def _schema(layout: Layout) -> dict[str, type[pl.String]]:
    return {str(at): pl.String for at in range(layout.width)}


def _has_short_row(rows: pl.DataFrame) -> bool:
    has_gap, has_cell = (pl.any_horizontal(cells) for cells in (pl.all().is_null(), pl.all().is_not_null()))
    return bool(rows.select((has_gap & has_cell).any()).item())


def _parse_irregular(text: bytes, layout: Layout, place: Callable[[int], str]) -> Block:
    width, missing = layout.width, ("", *layout.missing)
    lines = text.decode().split("\n")[:-1]
    columns: list[list[str | None]] = [[None] * len(lines) for _ in range(width)]
    comments, n_marked_rows, at = [], 0, 0
    while at < len(lines):
        if layout.is_comment(lines[at]):
            comments.append(lines[at])
            at += 1
            continue
        n_marked_rows += lines[at].startswith(("#", "%"))
        cells, n_lines = _record(lines, at, layout.separator)
        if cells is None:
            raise InputError(
                f"{place(at)}: a quote in {quoted(lines[at])} is never closed. "
                "Close it. A quote inside a quoted cell is written twice."
            )
        if any(cells[width:]) or (layout.separator == SPACES and 1 < len(cells) < width):
            raise InputError(
                f"{place(at)}: {quoted(lines[at])} has {counted(len(cells), 'cell')}, where the table has "
                f"{width}. Put quotes around a cell that contains {layout.separator!r}, or name another "
                f"{option('separator')}.{layout.if_ragged}"
            )
        for column, cell in zip(columns, cells, strict=False):
            column[at] = None if cell in missing else cell
        at += n_lines
    return Block(pl.DataFrame(columns, schema=_schema(layout), orient="col"), comments, n_marked_rows)


def _record(lines: list[str], at: int, separator: str) -> tuple[list[str] | None, int]:
    """Return the cells of the row that starts at a line, or None if a quote is open, and its lines."""
    line = lines[at]
    open_quote = rf'(^|{re.escape(separator)}) *"([^"]++|"")*+$'
    if len(separator) > 1 or line.count('"') % 2 == 0 or not re.search(open_quote, line):
        return split_line(line, separator), 1
    for last in range(at + 1, len(lines)):
        if '"' not in lines[last].replace('""', ""):
            continue
        text = "\n".join(lines[at : last + 1])
        if cells := split_quoted(text, separator):
            return [cell.strip() for cell in cells], last + 1 - at
        if not split_quoted(text + '"', separator):
            break
    # Tab-separated files often have no quoting at all.
    return (split_line(line, separator) if separator == "\t" else None), 1


def _block_end(data: bytes, start: int) -> int:
    """End a block with a line that leaves no quote open, unless the open quote seems to be a stray one."""
    first = end = data.find(b"\n", start + BLOCK_BYTES) + 1 or len(data)
    n_quotes = data.count(b'"', start, end) if data.find(b'"', start, end) >= 0 else 0
    while n_quotes % 2 and (quote := data.find(b'"', end, first + MAX_LINE_BYTES)) >= 0:
        start, end = end, data.find(b"\n", quote) + 1 or len(data)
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


def parse_columns(source: Source, spans: list[slice], layout: Layout) -> Table:
    """Parse consecutive blocks of text whose layout is known."""
    name, data = source.name, source.release()

    def parse(span: slice) -> Block:
        block = parse_block(data, span, layout, lambda line: f"{name}, {source.locate(line)}")
        return replace(block, rows=pl.DataFrame([_compact(column) for column in block.rows]))

    with ThreadPoolExecutor(min(pl.thread_pool_size(), 8)) as pool:
        blocks = list(pool.map(parse, spans))
    locate = source.locate
    columns = [_concatenated([block.rows[:, at] for block in blocks]) for at in range(layout.width)]
    table = text_table(name, layout.names, columns, separator=layout.separator, doubt=layout.doubt)
    return replace(
        table, locate=lambda row: locate(layout.first_line + row), notes=_notes(layout, blocks, name)
    )


def _compact(column: pl.Series) -> pl.Series:
    """Hold text as 32-bit integers, in a quarter of the memory, if printing them gives the same text."""
    for part in (column.head(100), column):
        numbers = part.cast(pl.Int32, strict=False)
        if numbers.null_count() > part.null_count():
            return column
    # Only text that starts with a sign or a zero can print otherwise.
    return numbers if column.filter(column < "1").str.contains(PLAIN_INTEGER).all() else column


def _concatenated(blocks: list[pl.Series]) -> pl.Series:
    mixed = len({block.dtype for block in blocks}) > 1
    return pl.concat([block.cast(pl.String) for block in blocks] if mixed else blocks)


def _notes(layout: Layout, blocks: list[Block], name: str) -> tuple[str, ...]:
    comments = [comment for block in blocks for comment in block.comments]
    notes = []
    if layout.titles:
        notes.append(f"skipped {counted(len(layout.titles), 'title line')}, from {quoted(layout.titles[0])}")
    if layout.counts:
        notes.append(
            f"skipped {quoted(layout.counts)}, which counts the nodes and edges (--no-header keeps it)"
        )
    if comments:
        notes.append(f"skipped {counted(len(comments), 'comment')} among the rows")
    if n_marked_rows := sum(block.n_marked_rows for block in blocks):
        notes.append(
            f"read {counted(n_marked_rows, 'line')} starting with # or % as data (a space after the "
            "mark makes a comment)"
        )
    for comment in comments:
        if re.match(r"[#%]\w", comment) and len(split_line(comment, layout.separator)) == layout.width:
            warn(
                f"{name}: {quoted(comment)} is read as a comment. "
                "If it is data, put its first cell in quotes."
            )
            break
    return (f"{name}: {'; '.join(notes)}",) if notes else ()
