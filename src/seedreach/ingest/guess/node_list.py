"""The one reading of a list of nodes, for members, non-members and candidates. The graph tells an id."""

import re
from itertools import zip_longest

import polars as pl

from seedreach.graph.graph import Graph
from seedreach.graph.values import as_integers, as_text
from seedreach.ingest.formats.cells import SPACES, split_line
from seedreach.ingest.formats.source import Source
from seedreach.ingest.guess.cell_lists import as_lists
from seedreach.ingest.guess.id_column import choose_node_column, share_of_nodes
from seedreach.ingest.guess.names import is_column_word, is_id
from seedreach.ingest.options import AreIds
from seedreach.ingest.table import Table, is_row_index, text_table
from seedreach.wording import listed, quoted, warn

_QUOTED = r"""'[^'\n]*'|"[^"\n]*\""""
_PRINTED_LIST = re.compile(
    rf"\s*(?:\w+ *(?:=|<-) *)?(?:c?\(|\[|\{{)(?P<inside>(?:{_QUOTED}|[^\[\](){{}}:])*+)[\])}}]\s*"
    r"|\s*(?P<bare>(?:'[^'\n]*'[\s,]*+){2,}+)"
)


def ids_of_printed_list(source: Source, are_ids: AreIds) -> pl.Series | None:
    """Give the items of a file that is one list as Python or R prints it, unless its first line is an id."""
    if not re.match(rb"\s*(\w+ *(=|<-) *)?(c?\(|[\[{'])", source.data):
        return None
    found = _PRINTED_LIST.fullmatch(text := source.data.decode())
    if found is None or are_ids([text.strip().partition("\n")[0]])[0]:
        return None
    return as_lists(pl.Series([f"[{found['inside'] or found['bare'] or ''}]"])).explode().drop_nulls()


def as_list_of_nodes(table: Table, graph: Graph, header: bool | None) -> Table:
    """Settle the shape of a table that was read with no guess about its header."""
    if len(table.names) == 1 and not table.named:
        table = _split_at_spaces(table, graph)
    if header is not None or table.named:
        return table
    columns = [as_text(column) for column in table.cells(range(len(table.names)))]
    columns = [columns[0].drop_nulls()] if len(columns) == 1 else columns
    top = [str(column.first() or "") for column in columns]
    known = [bool(share_of_nodes(pl.Series([cell]), graph)) for cell in top]
    if max(column.count() for column in columns) == 1 and (line := _of_one_line(table, top, known)):
        return line
    if len(columns) > 1 and columns[0].count() > columns[1].count():  # One list may run over several lines.
        cells = pl.select(pl.concat_list(columns)).to_series().explode().drop_nulls()
        if as_integers(cells).has_nulls() and cells.is_unique().all() and share_of_nodes(cells, graph) == 1:
            return text_table(table.origin, None, [cells], notes=table.notes)
    others = [cell for cell, is_node in zip(top, known, strict=True) if not is_node]
    named = any(map(is_id, others)) or any(map(is_column_word, others))
    # pandas heads its index with nothing, and a column that has no name with 0.
    if not ((named and not known[0]) or (top[0] == "" and len(top) > 1)):
        if any(known) or top[0].isdecimal() or len(columns[0]) <= 1:
            return table
        warn(
            f"{table.origin}: {quoted(top[0])} is not a node, so it is read as a header. If it is an id, "
            "check its spelling."
        )
    return text_table(table.origin, top, [column[1:] for column in columns], notes=table.notes)


def _of_one_line(table: Table, cells: list[str], known: list[bool]) -> Table | None:
    """All the ids may be on one line, after a name and a description as in a GMT file."""
    start = known.index(True) if any(known) else len(cells)
    if start > 2 or sum(known) < max(2, 0.75 * sum(map(bool, cells[start:]))):
        return None
    note = f"{table.origin}: {listed(cells[:start])} is read as the name of the list"
    if start == 1:
        warn(f"{note}. If it is an id, check its spelling.")
    notes = (*table.notes, note) if start == 2 else table.notes
    return text_table(table.origin, None, [pl.Series(cells[start:])], notes=notes)


def _split_at_spaces(table: Table, graph: Graph) -> Table:
    """An id may hold spaces, so lines are split at them only if that is what makes nodes of them."""
    lines = as_text(table.cells([0])[0]).drop_nulls()
    if not len(lines) or share_of_nodes(lines, graph):
        return table
    rows = [split_line(line, SPACES) for line in lines]
    if len(rows) > 1 and len(rows[0]) == len(rows[1]) - 1 and lines[1].startswith('"'):
        rows[0].insert(0, "")  # R's write.table gives the rows' numbers no cell in the header.
    columns = [pl.Series(column, dtype=pl.String) for column in zip_longest(*rows)]
    n_first = 1 + (rows[0][0] == "" or columns[0].n_unique() == 1)  # After an index or a bullet.
    is_split = len(columns) > 1 and any(share_of_nodes(column, graph) for column in columns[:n_first])
    return text_table(table.origin, None, columns, notes=table.notes) if is_split else table


def choose_list_column(table: Table, graph: Graph) -> int:
    """Take the likeliest column that holds nodes. An exported index holds some by chance, so it is last."""
    columns = [choose_node_column(table, None), *table.unused([])]
    columns.sort(key=lambda at: is_exported_index(table, at))
    return next((at for at in columns if share_of_nodes(table.sample[at], graph)), columns[0])


def is_exported_index(table: Table, column: int) -> bool:
    is_number = as_text(table.sample[column]).str.contains(r"^\d+$").all()
    return table.named and is_row_index(table.names[column]) and bool(is_number)
