"""Reads edges a batch at a time. The first rows decide how, by the rules of `read_graph`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.edges import Edges
from seedreach.ingest.edges.table import edges_of_columns
from seedreach.ingest.formats.cells import MAX_LINE_BYTES, Layout
from seedreach.ingest.formats.decoding import as_utf8
from seedreach.ingest.formats.delimited import BLOCK_BYTES, block_spans, parse_columns
from seedreach.ingest.formats.source import Source
from seedreach.ingest.formats.stacking import stacked
from seedreach.ingest.guess.edge_columns import EdgeColumns, choose_columns, declared_options
from seedreach.ingest.guess.layout import find_layout, without_terminator
from seedreach.ingest.guess.margins import FIRST_ROW, joined_text, plain_header
from seedreach.ingest.guess.shapes import guess_lists
from seedreach.ingest.options import EdgeOptions, FileOptions
from seedreach.ingest.read.content import read_delimited, recognise
from seedreach.ingest.table import Table, as_table, blank
from seedreach.partitioned.files import File, Glance, parquet, whole_lines
from seedreach.wording import counted, listed

_ROWS_IN_A_BATCH = 1 << 20
_SAMPLE_ROWS = 10_000


@dataclass(frozen=True)
class Form:
    """How to read every batch. ``layout`` is None for Parquet."""

    origin: str
    layout: Layout | None
    options: FileOptions
    names: tuple[str, ...]
    columns: EdgeColumns
    side_names: tuple[str, ...]
    undirected: bool

    def batches(self, file: File, *, first: bool) -> Iterator[Edges]:
        if self.layout is None:
            used = [None if at is None else self.names[at] for at in self.columns]
            tables = _parquet_tables(self.origin, file, _ROWS_IN_A_BATCH, list(filter(None, used)))
        else:
            tables = _text_tables(self.origin, file, self.layout, self.options.encoding, first)
        for table in tables:
            columns = self.columns
            if self.layout is None:
                if missing := [name for name in used if name and name not in table.names]:
                    raise InputError(
                        f"{self.origin}: the parts differ. {file.part.name} has no column {listed(missing)}. "
                        "Give a pattern that fits only the parts of one table."
                    )
                at: list[Any] = [name and table.names.index(name) for name in used]
                columns = EdgeColumns(*at)
            if not all(blank(ends).all() for ends in table.fetch(columns[:2])):
                table = replace(table, decimal=self.options.decimal)
                edges = edges_of_columns(table, columns, EdgeOptions(bipartite=bool(self.side_names)))
                yield replace(edges, undirected=True) if self.undirected else edges


def find_form(
    origin: str, files: Sequence[File], glances: Sequence[Glance], edges: EdgeOptions, options: FileOptions
) -> tuple[Form, Edges]:
    """The files must not be empty. It also gives the first rows' edges, with notes on how they are read."""
    heads, layout, undirected = [glance.head for glance in glances], None, False
    if all(head is None for head in heads):
        table = next(_parquet_tables(origin, files[0], _SAMPLE_ROWS, None))
    else:
        sources = [_text_head(file, head, options) for file, head in zip(files, heads, strict=True)]
        source, options = joined_text(origin, [file.part for file in files], sources, options)
        if without_terminator(source.data, "edges")[1] or guess_lists(replace(source), "edges", options):
            raise _not_offered(origin)
        layout, head = find_layout(source.data, origin, "edges", options), source.data
        table = stacked(
            origin, [(files[0].part, read_delimited(source, "edges", replace(options, layout="pairs")))]
        )
        edges, undirected = declared_options(head, len(table.names), edges)
    table = replace(table, origin=origin, decimal=options.decimal)
    columns = choose_columns(table, edges)
    sample = edges_of_columns(table, columns, edges)
    sample = replace(sample, notes=(f"{origin}: {counted(len(files), 'part')}", *sample.notes))
    return Form(origin, layout, options, table.names, columns, sample.side_names, undirected), sample


def _text_head(file: File, head: bytes | None, options: FileOptions) -> Source:
    if head is None:
        raise InputError(f"{file.place} is Parquet, among parts that are text. Give parts of one kind.")
    source = Source(str(file.place), file.part.path.suffix, head)
    # Text is cut into batches at bytes, and each is decoded by itself.
    options = replace(options, encoding=options.encoding or "utf-8")
    if b"\0" in head or recognise(source, "edges", options)[0] is not read_delimited:
        raise _not_offered(source.name)
    return source


def _not_offered(name: str) -> InputError:
    return InputError(
        f"{name} cannot be read in pieces. That takes Parquet, or delimited text with a row for each edge, "
        "in an encoding such as UTF-8. Export it so, or leave out --partitioned."
    )


def _parquet_tables(origin: str, file: File, n_rows: int, wanted: list[str] | None) -> Iterator[Table]:
    with file.opened() as content:
        reader, first = parquet.ParquetFile(content, buffer_size=1 << 20, pre_buffer=False), 0
        names = [name for name in reader.schema_arrow.names if name.strip() in (wanted or ())]
        named = as_table(pl.DataFrame(schema=reader.schema_arrow.names), origin).named
        for batch in reader.iter_batches(
            n_rows, columns=names if names and named else None, use_threads=False
        ):
            table = as_table(pl.from_arrow(batch), origin)
            yield _placed(table, file, "row", first + 1)
            first += len(batch)


def _text_tables(
    origin: str, file: File, layout: Layout, encoding: str | None, first: bool
) -> Iterator[Table]:
    line, plain = 1, replace(layout, start=0, first_line=1, titles=(), counts=None, doubt=None)
    for text in _runs_of_rows(file):
        text = as_utf8(text, str(file.place) + f" (from line {line:,} on)" * (line > 1), encoding or "utf-8")[
            0
        ]
        if line == 1 and first:
            text = b"\n" * (layout.first_line - 1) + text[layout.start :]
        elif line == 1 and layout.header_line:
            text = _without_header(text, layout.header_line)
        if text:
            source = Source(origin, "", text, _locator("line", file, line - 1))
            yield stacked(origin, [(file.part, parse_columns(source, [slice(0, len(text))], plain))])
        line += text.count(b"\n")


def _without_header(text: bytes, header: str) -> bytes:
    row = FIRST_ROW.search(text)
    has_it = row and plain_header(row[0].decode()) == plain_header(header)
    return text[: row.start()] + text[row.end() :] if row and has_it else text


def _runs_of_rows(file: File) -> Iterator[bytes]:
    with file.opened() as content:
        text = b""
        while block := content.read(BLOCK_BYTES // 4):
            text += block
            # A quoted cell may hold line ends, so a block ends only where that much more can be seen.
            if len(text) > BLOCK_BYTES + (MAX_LINE_BYTES if b'"' in text else 0):
                lines = whole_lines(text) or text
                end = next(block_spans(lines, 0)).stop
                yield text[:end]
                text = text[end:]
        yield from (text[span] for span in block_spans(text, 0))


def _placed(table: Table, file: File, unit: str, first: int) -> Table:
    return stacked(table.origin, [(file.part, replace(table, locate=_locator(unit, file, first)))])


def _locator(unit: str, file: File, offset: int) -> Any:
    return lambda number: f"{unit} {number + offset} of {file.part.name}"
