"""Tell a file's format by its content, and read it."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from numpy.lib.format import MAGIC_PREFIX

from seedreach.errors import InputError, NoRowsError
from seedreach.ingest.formats import arrays, printed
from seedreach.ingest.formats.arrays import is_matrix_market, read_matrix_market
from seedreach.ingest.formats.cells import HIVE
from seedreach.ingest.formats.decoding import as_utf8
from seedreach.ingest.formats.delimited import block_spans, parse_columns
from seedreach.ingest.formats.networkx_text import is_networkx_edge_list, read_gml, read_networkx_edge_list
from seedreach.ingest.formats.pajek import read_pajek, read_pajek_partition
from seedreach.ingest.formats.parts import Part, find_parts
from seedreach.ingest.formats.source import FilePath, Source, load
from seedreach.ingest.formats.stacking import located_in, stacked
from seedreach.ingest.formats.xml_text import read_xml_graph
from seedreach.ingest.guess.edge_columns import without_rows_of_edges
from seedreach.ingest.guess.header import is_known_header
from seedreach.ingest.guess.json_shapes import read_json
from seedreach.ingest.guess.layout import find_layout, without_terminator
from seedreach.ingest.guess.margins import (
    drop_counts,
    joined_text,
    starts_a_table,
    trim_margins,
    without_empty_partitions,
)
from seedreach.ingest.guess.node_list import ids_of_printed_list
from seedreach.ingest.guess.shapes import guess_lists, read_lists
from seedreach.ingest.guess.sheets import read_workbook
from seedreach.ingest.network import ListedGraph
from seedreach.ingest.options import LIST_LAYOUTS, FileOptions, Role, give_rows
from seedreach.ingest.table import Table, text_table
from seedreach.wording import counted, option

_HEAD_BYTES = 2**16
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?![Uu][Tt][Ff])([\w-]+)""")
_XML = re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|(graphml|gexf|html)[\s/>])", re.IGNORECASE)
_GML = re.compile(rb"(?:\s|#.*+|(?:Creator|Version)\s.*+)*+graph\s*\[")
_PAJEK = re.compile(rb"(?:\s|%.*+|\*network.*+)*+\*vertices\s+\d", re.IGNORECASE)
_PAJEK_PARTITION = re.compile(
    rb"(?:\s|%.*+|\*partition.*+)*+\*vertices +\d+(?:\s*?\n *[-.\d][-+.\de]*+)++\s*\Z", re.I
)
_JSON = re.compile(rb'\s*(\{\s*"[^\n]*"\s*:|\[\s*[\[{]|\[[^\n\]]*\][ \t]*(\n|\Z))')
_LAYOUT_OF_SUFFIX = {".adjlist": "adjacency", ".sif": "sif"}
_DOT = re.compile(rb"\s*(strict\s+)?(di)?graph\b[^\n,]*\{")


class Content(NamedTuple):
    """What a file holds, and its first bytes, where a comment may say how to take it."""

    value: Table | ListedGraph | arrays.MatrixFile
    head: bytes = b""


Reader = Callable[[Source, Role, FileOptions], Table | ListedGraph | arrays.MatrixFile]


def read_file(path: FilePath, role: Role, options: FileOptions) -> Content:
    """Read a file of any supported format, or a folder or pattern of the parts of a table."""
    if options.decimal not in (None, ".", ","):
        raise InputError(f"give {option('decimal')} a point or a comma.")
    if (parts := find_parts(path)) is not None:
        return _read_parts(str(path), parts, role, options)
    source = load(path)
    reader, notes = recognise(source, role, options)
    return _read(reader, source, role, options, notes)


def recognise(source: Source, role: Role, options: FileOptions) -> tuple[Reader, list[str]]:
    """Choose a reader. Text is turned into UTF-8, with notes on how."""
    if source.data.startswith(b"PAR1") and (
        source.data.endswith(b"PAR1") or b"\0" in source.data[:_HEAD_BYTES]
    ):
        return lambda source, *_: arrays.read_parquet(source), []
    if source.data.startswith(b"PK\x03\x04") and source.suffix == ".npz":
        return lambda source, *_: arrays.read_npz(source, role), []
    if source.data.startswith(MAGIC_PREFIX) or source.suffix == ".npy":
        return lambda source, *_: arrays.MatrixFile(
            source.name, arrays.read_npy(source.data, source), 0, is_plain=True
        ), []
    if source.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook, []
    declared = _DECLARED_ENCODING.match(source.data[:200])
    given = options.encoding or (declared and declared[1].decode())
    source.data, source.encoding = as_utf8(source.release(), source.name, given or options.recipe.encoding)
    note = f"{source.name} is not UTF-8, and is read as {source.encoding} (--encoding changes that)"
    notes = [note] if source.encoding and not given else []
    notes += trim_margins(source, role, options)
    return _text_reader(source, role, options), notes


def _text_reader(source: Source, role: Role, options: FileOptions) -> Reader:
    head = source.data[:_HEAD_BYTES]
    # A matrix may lack its banner, but three numbers at the top of labels are far likelier to be a row.
    may_be_matrix = role == "edges" or source.suffix in (".mtx", ".mm") or head.lstrip().startswith(b"%")
    if may_be_matrix and is_matrix_market(source):
        return lambda source, *_: read_matrix_market(source)
    if _XML.match(head):
        return lambda source, *_: read_xml_graph(source)
    if _GML.match(head) or source.suffix == ".gml":
        return lambda source, *_: read_gml(source)
    if role != "edges" and _PAJEK_PARTITION.match(source.data):
        return read_pajek_partition
    if _PAJEK.match(head):
        return lambda source, *_: read_pajek(source)
    if role == "features" and arrays.is_word2vec(source):
        return lambda source, *_: arrays.read_word2vec(source)
    if options.are_ids is not None and (ids := ids_of_printed_list(source, options.are_ids)) is not None:
        return lambda source, *_: text_table(source.name, None, [ids])
    if is_printed(head, options):
        return read_printed
    if printed.is_dictionary(head):
        return lambda source, *_: read_json(printed.as_json(source.release()), source.name, role)
    if _JSON.match(head) or source.suffix in (".json", ".jsonl", ".ndjson"):
        # An adjacency list has an entry for each node, as labels do.
        role = "labels" if options.layout == "adjacency" else role
        return lambda source, *_: read_json(source.release(), source.name, role)
    if _DOT.match(head) or head.startswith(b"nodedef>") or source.suffix in (".tgf", ".dl"):
        raise InputError(
            f"{source.name} is in a format that seedreach does not read. Export it as CSV or GraphML."
        )
    if role == "edges" and is_networkx_edge_list(head):
        return lambda source, *_: read_networkx_edge_list(source.release(), source.name)
    return read_delimited


def _read(reader: Reader, source: Source, role: Role, options: FileOptions, notes: list[str]) -> Content:
    head = source.data[:_HEAD_BYTES]
    if role == "edges" and options.layout is None:
        options = replace(options, layout=_LAYOUT_OF_SUFFIX.get(source.suffix))
    value = reader(source, role, options)
    if isinstance(value, arrays.MatrixFile):
        return Content(value)
    if isinstance(value, Table):
        value = replace(value, decimal=options.decimal, encoding=source.encoding)
        value = value if role == "edges" else without_rows_of_edges(value)
    return Content(replace(value, notes=(*notes, *value.notes)), head)


def _read_parts(name: str, parts: list[Part], role: Role, options: FileOptions) -> Content:
    notes, files = [f"{name}: {counted(len(parts), 'part')}"], []
    for part in parts:
        source = load(part.path)
        if source.data and not source.data.isspace():
            reader, more = recognise(source, role, options)
            files.append((part, source, reader))
            notes += more
    if not files:
        raise InputError(f"{name} has only empty files. {give_rows(role)}")

    pieces = []
    if all(reader is read_delimited for *_, reader in files):
        texts = [(part, source) for part, source, _ in files]
        if role == "edges" and options.header is None and drop_counts([source for _, source in texts]):
            notes.append(f"{name}: skipped the counts that start each part (--no-header keeps them)")
        for _, group in groupby(without_empty_partitions(texts), lambda file: file[0].partition):
            alike, sources = zip(*group, strict=True)
            source, form = joined_text(name, alike, sources, options)
            pieces.append((alike[0], _read(read_delimited, source, role, form, [])))
    else:
        for part, source, reader in files:
            value = _read(reader, source, role, options, []).value
            pieces.append((part, Content(located_in(part, value) if isinstance(value, Table) else value)))
    tables = [(part, value) for part, (value, _) in pieces if isinstance(value, Table)]
    if len(tables) < len(pieces):
        raise InputError(f"{name} holds a graph or a matrix, and only tables come in parts. Give a file.")
    table = stacked(name, tables)
    return Content(replace(table, origin=name, notes=(*notes, *table.notes)), pieces[0][1].head)


def read_delimited(source: Source, role: Role, options: FileOptions) -> Table:
    """Parse UTF-8 text whose layout is not known."""
    source.data, terminator = without_terminator(source.release(), role)
    if options.layout is None and options.recipe.layout in LIST_LAYOUTS and not starts_a_table(source.data):
        options = replace(options, layout=options.recipe.layout)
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


def is_printed(head: bytes, options: FileOptions) -> bool:
    """Recognise a table with ruled lines, or Python's tuples, by its first bytes."""
    text = head.decode(errors="ignore")
    # In a plain list of nodes, "(0, 1)" is an id.
    return printed.is_drawn(text) or (options.are_ids is None and printed.are_literals(text))


def read_printed(source: Source, role: Role, options: FileOptions) -> Table:
    """Read what `is_printed` recognises."""
    text = source.release().decode()
    if printed.is_drawn(text):
        rows, has_header = printed.drawn_rows(text, source)
    else:
        rows, has_names = printed.literal_rows(text, source, role)
        has_header = has_names or is_known_header(rows[0][1], role)
    numbers = [number for number, _ in rows]
    data = "".join(HIVE.join(map(_as_cell, cells)) + "\n" for _, cells in rows).encode()
    plain = replace(source, data=data, locate=lambda line: source.locate(numbers[line - 1]))
    header = has_header if options.header is None else options.header
    return read_delimited(plain, role, replace(options, separator=HIVE, header=header))


def _as_cell(text: str) -> str:
    """Quote a cell that would otherwise start a comment or a quotation."""
    return '"' + text.replace('"', '""') + '"' if re.search(r'^[#%]|"', text) else text
