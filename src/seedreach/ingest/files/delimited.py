"""A table from delimited text."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import polars as pl

from seedreach.errors import NoRowsError
from seedreach.graph.values import PLAIN_INTEGER
from seedreach.ingest.files.blocks import Block, block_spans, parse_block
from seedreach.ingest.files.layout import Layout, find_layout
from seedreach.ingest.files.lists import guess_lists, read_lists
from seedreach.ingest.files.options import FileOptions, Role, give_rows
from seedreach.ingest.files.separators import split_line, without_terminator
from seedreach.ingest.files.source import Source
from seedreach.ingest.tables.lists import LIST_LAYOUTS
from seedreach.ingest.tables.table import Table, text_table
from seedreach.wording import counted, quoted, warn


def read_delimited(source: Source, role: Role, options: FileOptions) -> Table:
    """Parse UTF-8 text whose layout is not known."""
    source.data, terminator = without_terminator(source.release(), role)
    if options.layout in LIST_LAYOUTS:
        table = read_lists(source, options)
    else:
        table = guess_lists(source, role, options) or _read_columns(source, role, options)
    if terminator is None:
        return table
    return replace(
        table, notes=(f"{source.name}: dropped the {terminator!r} that ends each line", *table.notes)
    )


def _read_columns(source: Source, role: Role, options: FileOptions) -> Table:
    name, data = source.name, source.release()
    layout = find_layout(data, name, role, options)
    spans = list(block_spans(data, layout.start))
    if not spans:
        raise NoRowsError(f"{name} has a header and no rows. {give_rows(role)}")
    return parse_columns(replace(source, data=data), spans, layout)


def parse_columns(source: Source, spans: list[slice], layout: Layout) -> Table:
    """Parse consecutive blocks of text whose layout is known."""
    name, data = source.name, source.release()

    def parse(span: slice) -> Block:
        block = parse_block(data, span, layout, lambda line: f"{name}, {source.locate(line)}")
        return replace(block, rows=pl.DataFrame([_compact(column) for column in block.rows]))

    with ThreadPoolExecutor(min(pl.thread_pool_size(), 8)) as pool:
        blocks = list(pool.map(parse, spans))
    locate = source.locate
    return text_table(
        name,
        layout.names,
        [_concatenated([block.rows[:, at] for block in blocks]) for at in range(layout.width)],
        locate=lambda row: locate(layout.first_line + row),
        separator=layout.separator,
        notes=_notes(layout, blocks, name),
        doubt=layout.doubt,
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
