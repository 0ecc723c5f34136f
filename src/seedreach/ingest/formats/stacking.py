"""Make one table of its parts."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.formats.parts import Part
from seedreach.ingest.table import Table, blank, with_columns
from seedreach.wording import listed


def located_in(part: Part, table: Table) -> Table:
    """Make a table name its file when it names a row."""
    return replace(table, locate=partial(place_in, part, table.locate))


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
            raise parts_differ(name, widest, listed(names, 20), part, listed(piece, 20))
    lengths = [len(next(iter(piece.values()))) for piece in pieces]
    columns = [_stacked_column([piece.get(title) for piece in pieces], lengths) for title in names]
    locate = joined_locator([table.locate for table in tables], lengths)
    notes = tuple(dict.fromkeys(note for table in tables for note in table.notes))
    table = with_columns(tables[0], names, columns)
    return replace(table, origin=name, locate=locate, notes=notes)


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
    filled = [
        pl.repeat(None, n, eager=True) if piece is None or not piece.count() else piece
        for piece, n in zip(pieces, lengths, strict=True)
    ]
    types = {piece.dtype for piece in filled if piece.count()}
    if pl.Object in types or (len(types) > 1 and any(dtype.is_nested() for dtype in types)):
        return pl.Series([cell for piece in filled for cell in piece.to_list()], dtype=pl.Object)
    alike = len(types) < 2 or all(dtype.is_numeric() for dtype in types)
    frames = [(piece if alike else as_text(piece)).to_frame("cells") for piece in filled]
    return pl.concat(frames, how="vertical_relaxed").to_series()


def place_in(part: Part, locate: Callable[[int], str], row: int) -> str:
    return f"{locate(row)} of {part.name}"


def joined_locator(locators: Sequence[Callable[[int], str]], lengths: Sequence[int]) -> Callable[[int], str]:
    starts = [0, *accumulate(lengths[:-1])]

    def locate(row: int) -> str:
        at = bisect_right(starts, row) - 1
        return locators[at](row - starts[at])

    return locate


def parts_differ(name: str, first: Part, has: str, other: Part, other_has: str) -> InputError:
    return InputError(
        f"{name}: the parts differ. {first.name} has {has}, and {other.name} has {other_has}. "
        "Give one file, or a pattern that fits only the parts of one table."
    )
