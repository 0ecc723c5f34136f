"""Make one table of its parts."""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.files.headers import is_known_header, is_number
from seedreach.ingest.files.options import FileOptions
from seedreach.ingest.files.parts import Part
from seedreach.ingest.files.separators import HIVE, split_line
from seedreach.ingest.files.source import Source
from seedreach.ingest.tables.column_names import is_column_word
from seedreach.ingest.tables.table import Table, blank, table_of, text_table
from seedreach.wording import listed, quoted

_MARKS = ",;\t| " + HIVE
_LONGEST_HEADER = 2**16
FIRST_ROW = re.compile(rb"(?m)^[^#%\n].*")


def joined_text(
    name: str, parts: Sequence[Part], sources: Sequence[Source], options: FileOptions
) -> tuple[Source, FileOptions]:
    """Join parts of delimited text, whose layout is better judged as a whole than a few rows at a time."""
    texts = [source.release() for source in sources]
    texts = [text if text.endswith(b"\n") else text + b"\n" for text in texts]
    rows = [FIRST_ROW.search(text) for text in texts]
    tops = [row[0].decode() if row else "" for row in rows]
    names = [plain_header(top) for top in tops]
    for part, top, named in zip(parts, tops, names, strict=True):
        if named != names[0] and _is_known_header(top):
            raise _other_columns(name, parts[0], quoted(tops[0]), part, quoted(top))
    n_dropped = [0] * len(parts)
    if len(tops) > 1 and len(set(names)) == 1 and _is_shared_header(tops[0], options):
        options = replace(options, header=options.header is not False)
        for at, row in enumerate(rows):
            if at and row:
                texts[at], n_dropped[at] = texts[at][: row.start()] + texts[at][row.end() + 1 :], 1
    locators = [
        partial(_place_in, part, partial(_line, first=1 + n))
        for part, n in zip(parts, n_dropped, strict=True)
    ]
    locate = _locator(locators, [text.count(b"\n") for text in texts])
    return Source(name, sources[0].suffix, b"".join(texts), lambda line: locate(line - 1)), options


def without_empty_partitions(files: list[tuple[Part, Source]]) -> list[tuple[Part, Source]]:
    """Leave out the partitions that hold nothing but a header, with which every part starts."""
    tops = [source.data[:_LONGEST_HEADER].strip().partition(b"\n") for _, source in files]
    filled = {str(part.partition) for (part, _), (_, more, _) in zip(files, tops, strict=True) if more}
    if not filled or len({top for top, _, _ in tops}) > 1 or re.search(rb"(?<!\w)\d", tops[0][0]):
        return files
    return [(part, source) for part, source in files if str(part.partition) in filled]


def located_in(part: Part, table: Table) -> Table:
    """Make a table name its file when it names a row."""
    return replace(table, locate=partial(_place_in, part, table.locate))


def stacked(name: str, read: Sequence[tuple[Part, Table]]) -> Table:
    """Put tables one below another, matching their columns by name."""
    parts, tables = [part for part, _ in read], [table for _, table in read]
    if len(tables) == 1 and not parts[0].partition:
        return tables[0]
    pieces = [_columns(part, table) for part, table in zip(parts, tables, strict=True)]
    names = max(pieces, key=len)
    for part, piece in zip(parts, pieces, strict=True):
        # JSON leaves out a key that has no value, so a part may lack a column.
        if not piece.keys() <= names.keys():
            widest = next(other for other, columns in zip(parts, pieces, strict=True) if columns is names)
            raise _other_columns(name, widest, listed(names, 20), part, listed(piece, 20))
    lengths = [len(next(iter(piece.values()))) for piece in pieces]
    columns = [_stacked_column([piece.get(title) for piece in pieces], lengths) for title in names]
    make = text_table if tables[0].from_text else table_of
    return replace(
        make(name, names if tables[0].named else None, columns),
        locate=_locator([table.locate for table in tables], lengths),
        separator=tables[0].separator,
        decimal=tables[0].decimal,
        doubt=tables[0].doubt,
        layout=tables[0].layout,
        notes=tuple(dict.fromkeys(note for table in tables for note in table.notes)),
    )


def _columns(part: Part, table: Table) -> dict[str, pl.Series]:
    columns = dict(zip(table.names, table.fetch(range(len(table.names))), strict=True))
    # With no header, a further column would be known only by its place, and might be taken for weights.
    if part.partition and (table.named or len(columns) == 1):
        empty = pl.DataFrame({title: blank(cells) for title, cells in columns.items()})
        no_row = empty.select(pl.all_horizontal(pl.all())).to_series()
        for key, cell in part.partition.items():
            columns.setdefault(
                key, pl.repeat(cell, len(no_row), dtype=pl.String, eager=True).set(no_row, None)
            )
    return columns


def _stacked_column(pieces: Sequence[pl.Series | None], lengths: Sequence[int]) -> pl.Series:
    types = {piece.dtype for piece in pieces if piece is not None and piece.count()}
    if pl.Object in types or (len(types) > 1 and any(dtype.is_nested() for dtype in types)):
        cells = [
            [None] * n if piece is None else piece.to_list() for piece, n in zip(pieces, lengths, strict=True)
        ]
        return pl.Series([cell for piece in cells for cell in piece], dtype=pl.Object)
    alike = len(types) < 2 or all(dtype.is_numeric() for dtype in types)
    frames = [
        (
            pl.repeat(None, n, eager=True)
            if piece is None or not piece.count()
            else (piece if alike else as_text(piece))
        ).to_frame("cells")
        for piece, n in zip(pieces, lengths, strict=True)
    ]
    return pl.concat(frames, how="vertical_relaxed").to_series()


def _place_in(part: Part, locate: Callable[[int], str], row: int) -> str:
    return f"{locate(row)} of {part.name}"


def _locator(locators: Sequence[Callable[[int], str]], lengths: Sequence[int]) -> Callable[[int], str]:
    starts = [0, *accumulate(lengths[:-1])]

    def locate(row: int) -> str:
        at = bisect_right(starts, row) - 1
        return locators[at](row - starts[at])

    return locate


def _line(row: int, first: int) -> str:
    return f"line {first + row}"


def plain_header(line: str) -> str:
    return re.sub(r'"| +(?=[,;\t|])|(?<=[,;\t|]) +', "", line).strip().casefold()


def _is_known_header(line: str) -> bool:
    rows = [split_line(line, mark) for mark in _MARKS]
    return any(
        is_known_header(row, "edges") or is_known_header(row, "labels") for row in rows if len(row) > 1
    )


def _is_shared_header(line: str, options: FileOptions) -> bool:
    """Judge a line that starts every part."""
    if options.are_ids is not None:
        return not options.are_ids([line])[0]
    if options.header is not None:
        return options.header
    cells = max((split_line(line, mark) for mark in _MARKS), key=len)
    numbered = cells[not cells[0] :]
    if len(numbered) > 1 and numbered == list(map(str, range(len(numbered)))):  # As pandas names columns.
        return True
    return not any(map(is_number, cells)) if len(cells) > 1 else is_column_word(line)


def _other_columns(name: str, first: Part, has: str, other: Part, other_has: str) -> InputError:
    return InputError(
        f"{name}: the parts differ. {first.name} has {has}, and {other.name} has {other_has}. "
        "Give one file, or a pattern that fits only the parts of one table."
    )
