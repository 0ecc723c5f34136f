"""Tables that were printed for people to read, and not exported. They are rewritten as delimited text."""

import re
from dataclasses import replace

from seedreach.ingest.files.delimited import read_delimited
from seedreach.ingest.files.drawn import drawn_rows, is_drawn
from seedreach.ingest.files.literals import are_literals, literal_rows
from seedreach.ingest.files.options import FileOptions, Role
from seedreach.ingest.files.separators import HIVE
from seedreach.ingest.files.source import Source
from seedreach.ingest.tables.table import Table


def is_printed(head: bytes, options: FileOptions) -> bool:
    """Recognise a table with ruled lines, or Python's tuples, by its first bytes."""
    text = head.decode(errors="ignore")
    # In a plain list of nodes, "(0, 1)" is an id.
    return is_drawn(text) or (options.are_ids is None and are_literals(text))


def read_printed(source: Source, role: Role, options: FileOptions) -> Table:
    """Read what `is_printed` recognises."""
    text = source.release().decode()
    rows, has_header = drawn_rows(text, source) if is_drawn(text) else literal_rows(text, source, role)
    numbers = [number for number, _ in rows]
    data = "".join(HIVE.join(map(_as_cell, cells)) + "\n" for _, cells in rows).encode()
    plain = replace(source, data=data, locate=lambda line: source.locate(numbers[line - 1]))
    header = has_header if options.header is None else options.header
    return read_delimited(plain, role, replace(options, separator=HIVE, header=header))


def _as_cell(text: str) -> str:
    """Quote a cell that would otherwise start a comment or a quotation."""
    return '"' + text.replace('"', '""') + '"' if re.search(r'^[#%]|"', text) else text
