"""A table from delimited text."""

import re

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.table import Table, text_table
from seedreach.graph.wording import counted, quoted, warn
from seedreach.io.blocks import BlockParser
from seedreach.io.layout import Layout, find_layout
from seedreach.io.options import FileOptions, Role
from seedreach.io.separators import split_line


def read_delimited(data: bytes, name: str, role: Role, options: FileOptions) -> Table:
    """Parse UTF-8 text whose layout is not known."""
    layout = find_layout(data, name, role, options)
    parser = BlockParser(layout, name)
    parts: list[list[pl.Series]] = [[] for _ in range(layout.width)]
    for frame in parser.frames(data):
        for blocks, column in zip(parts, frame, strict=True):
            blocks.append(_compact(column))
    if not parts[0]:
        raise InputError(f"{name} has a header and no rows. Give a row for each {role[:-1]}.")
    return text_table(
        name,
        layout.names,
        [_concatenated(blocks) for blocks in parts],
        locate=lambda row: f"line {layout.first_line + row}",
        separator=layout.separator,
        notes=_notes(layout, parser, name),
        doubt=layout.doubt,
    )


def _compact(column: pl.Series) -> pl.Series:
    """Hold text as 32-bit integers, in a quarter of the memory, if printing them gives the same text."""
    for part in (column.head(100), column):
        numbers = part.cast(pl.Int32, strict=False)
        if numbers.null_count() > part.null_count():
            return column
    padded = (
        column.str.starts_with("0") & (column != "0")
        | column.str.starts_with("+")
        | column.str.starts_with("-0")
    )
    return column if padded.any() else numbers


def _concatenated(blocks: list[pl.Series]) -> pl.Series:
    mixed = len({block.dtype for block in blocks}) > 1
    return pl.concat([block.cast(pl.String) for block in blocks] if mixed else blocks)


def _notes(layout: Layout, parser: BlockParser, name: str) -> tuple[str, ...]:
    notes = []
    if layout.titles:
        notes.append(f"skipped {counted(len(layout.titles), 'title line')}, from {quoted(layout.titles[0])}")
    if parser.comments:
        notes.append(f"skipped {counted(len(parser.comments), 'comment')} among the rows")
    if parser.n_marked_rows:
        notes.append(
            f"read {counted(parser.n_marked_rows, 'line')} starting with # or % as data (a space after the "
            "mark makes a comment)"
        )
    for comment in parser.comments:
        if re.match(r"[#%]\w", comment) and len(split_line(comment, layout.separator)) == layout.width:
            warn(
                f"{name}: {quoted(comment)} is read as a comment. "
                "If it is data, put its first cell in quotes."
            )
            break
    return (f"{name}: {'; '.join(notes)}",) if notes else ()
