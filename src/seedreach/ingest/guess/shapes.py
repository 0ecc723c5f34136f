"""Recognise tables that have no row for each edge or label: lists of any length, and matrices."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from seedreach.errors import InputError, NoRowsError
from seedreach.graph.values import as_text
from seedreach.ingest.formats.cells import PLAIN_COMMENT, SPACES, given_separator, split_line, unguarded
from seedreach.ingest.formats.source import Source
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.margins import what_counts_fit
from seedreach.ingest.guess.numbers import holds_numbers, is_number, plain_numbers
from seedreach.ingest.options import EdgeOptions, FileOptions, Role, layout_option
from seedreach.ingest.table import SAMPLE_ROWS, Table, blank, is_row_index, text_table
from seedreach.wording import quoted

_SAMPLE_BYTES = 2**16
_SAMPLE_LINES = 200
# What may set a node apart from its list: "ann: bo, cy".
_AFTER_NODE = r"(:|\s->)(\s+|$)"

# A smaller square of numbers is as likely a few edges.
_PLAINLY_SQUARE = 5


def read_lists(source: Source, options: FileOptions) -> Table:
    """Give a table with one column, which has the cells of each line as a list."""
    rows = split_lines(source.release().decode().split("\n"), options.separator)
    if (unclosed := rows.list.last().str.contains(r'^"[^"]*$')).any():
        raise InputError(
            f"{source.name}, {source.locate(unclosed.arg_true()[0] + 1)}: a quote is not closed on its line. "
            "Close it, and keep each list on one line."
        )
    filled = rows.is_not_null().arg_true()
    top: list[list[str]] = rows.gather(filled[:_SAMPLE_LINES]).to_list()
    has_header = bool(top) and (_is_header(top) if options.header is None else options.header)
    if len(filled) <= has_header:
        raise NoRowsError(f"{source.name} has no rows. Give a list on each line.")
    skipped = "the header"
    below = _below_counts(rows) if options.layout == "adjacency" and options.header is None else None
    if below is not None:
        rows, has_header, skipped = below, True, "the counts"
    start = filled[0] + has_header
    if has_header and not top[0][0] and options.layout == "transposed":
        rows = rows.list.slice(1)  # The index that pandas writes.
    notes = (f"{source.name}: skipped {skipped} {quoted(', '.join(top[0]))}",) if has_header else ()
    table = text_table(source.name, None, [rows[start:]], layout=options.layout, notes=notes)
    return replace(table, locate=lambda row: source.locate(start + row + 1))


def _below_counts(rows: pl.Series) -> pl.Series | None:
    """If the first row counts the nodes and the edges, give the rows with a node at the start of each."""
    first = int(rows.is_not_null().arg_true()[0])
    sizes, lists = rows[first].to_list(), rows[first + 1 :]
    form = what_counts_fit(sizes, lists.count(), int(lists.list.len().sum()))
    # Among a few lists, a node with one neighbour can fit by chance.
    if form is None or (sizes[0] not in lists.list.first() and sizes[1] in lists.explode()):
        return None
    if form == "adjacency":
        return rows
    nodes = (rows.is_not_null().cum_sum() - 1).cast(pl.String)
    return pl.select(pl.when(rows.is_not_null()).then(pl.concat_list(nodes, rows))).to_series()


def guess_lists(source: Source, role: Role, options: FileOptions) -> Table | None:
    """Read text as lists if no layout is given, and its first lines are no table of pairs."""
    if options.layout is not None or options.header:
        return None
    data = source.data
    end = data.find(b"\n", _SAMPLE_BYTES)
    # A few lines are needed, however long they are.
    for _ in range(2):
        end = end if end < 0 or data.count(b"\n", 0, end) > 2 else data.find(b"\n", end + 1)
    lines = (data if end < 0 else data[:end]).decode().split("\n")[:_SAMPLE_LINES]
    rows: list[list[str]] = split_lines(lines, options.separator).drop_nulls().to_list()
    if role == "edges" and len(rows) == 3 and len(rows[0]) > 5 and _is_numbered_by_pandas(rows[0]):
        return read_lists(source, replace(options, layout="transposed"))
    if role == "edges" and all(len(row) <= 2 and row[0].isdecimal() for row in rows):
        rows = [[*row[:1], *re.split(r"[ ,;|]+", "".join(row[1:]).strip("[]"))] for row in rows]
    if role == "edges":
        rows = [[cell for cell in row if cell] for row in rows]
    if len(rows) < 2 or not all(row and row[0] for row in rows) or _is_header(rows):
        return None

    cells = [cell for row in rows for cell in row if cell]
    whole = all(map(str.isdecimal, cells))
    if role == "edges" and len(rows) == 2 and len(rows[0]) == len(rows[1]) > 4:
        transposed = whole or not any(map(is_number, cells))
        if transposed and 2 * len(set(rows[0]) & set(rows[1])) >= min(len(set(row)) for row in rows):
            return read_lists(source, replace(options, layout="transposed", header=False))
    lengths = Counter(len(row) for row in rows if len(row) > 1)
    if role == "labels":
        whole = all(cell.isdecimal() for row in rows for cell in row[1:] if cell)
    if len(lengths) < 2 or not (whole or _cells_change_places(rows)):
        return None
    if role == "labels":
        return read_lists(source, replace(options, layout="lists", header=False))
    may_count = whole and len(rows[0]) == 2 and len({len(row) for row in rows[1:]} - {1}) > 1
    if may_count and _below_counts(split_lines(data.decode().split("\n"), options.separator)) is not None:
        return read_lists(source, replace(options, layout="adjacency"))
    if len({row[0] for row in rows}) < len(rows) or lengths.total() - max(lengths.values()) < 2:
        return None
    table = read_lists(source, replace(options, layout="adjacency", header=False))
    doubt = (
        "its lines differ in length, so each is read as a node and its neighbours. "
        f"{layout_option('edges', 'adjacency')} confirms that, and --layout pairs reads an edge on each."
    )
    return replace(table, doubt=doubt if max(lengths) < 5 else None)


def split_lines(texts: list[str], separator: str | None) -> pl.Series:
    """Split each line, with null for a comment or an empty line."""
    lines = pl.Series(texts, dtype=pl.String).str.strip_chars()
    comment = lines.str.contains(f"^(?:{PLAIN_COMMENT.pattern}|sep=.?$)")
    # NetworkX starts its comments with one that has no space.
    n_marked = int((~lines.str.contains("^[#%]")).arg_max() or 0)
    if comment[:n_marked].any():
        comment = comment.scatter(range(comment[:n_marked].arg_true()[-1]), True)
    lines = lines.set(comment | lines.str.contains(r"^[\s,;]*$"), None)
    top = lines.drop_nulls().head(_SAMPLE_LINES)
    # Ids may have colons in them, but hardly one id on each line, always the first.
    has_one_colon = (
        top.str.contains(r"^[^\s,;:]+:[^:/]*$").all() and top.str.extract("^([^:]*)").is_unique().all()
    )
    after_node = r":\s*" if has_one_colon and len(top) > 2 else _AFTER_NODE
    has_heads = top.str.contains(rf"^[^\t,;]+{after_node}").all()
    if has_heads:
        top = top.str.replace(rf"^.+?{after_node}", "")
    mark = _find_mark(top) if separator is None else given_separator(separator)
    if has_heads:
        lines = lines.str.replace(after_node, mark)
    if lines.str.contains('"', literal=True).any():
        rows = pl.Series([line and split_line(line, mark) for line in lines], dtype=pl.List(pl.String))
    elif mark == SPACES:
        rows = lines.str.extract_all(r"[^ \t]+")
    else:
        rows = lines.str.split(mark).list.eval(pl.element().str.strip_chars())
    if lines.str.contains("'", literal=True).any():
        rows = pl.Series([None if row is None else unguarded(row) for row in rows], dtype=rows.dtype)
    return rows


def _find_mark(lines: pl.Series) -> str:
    bare = lines.str.replace_all(r'"[^"]*"', "")
    counts = {mark: int(bare.str.contains(mark, literal=True).sum()) for mark in ("\t", ";", ",", "::", "|")}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] and 2 * counts[best] >= bare.str.contains(" ").sum() else SPACES


def _is_header(rows: list[list[str]]) -> bool:
    if _is_numbered_by_pandas(rows[0]):
        return True
    first = [cell for cell in rows[0] if cell]
    below = {cell for row in rows[1:] for cell in row if cell}
    if not first or any(map(is_number, first)) or below.intersection(first):
        return False
    over_numbers = bool(below) and not any(re.search(r"[^\W\d]", cell) for cell in below)
    return over_numbers or not rows[0][0] or naming.is_column_word(first[0].removesuffix("s"))


def _is_numbered_by_pandas(row: list[str]) -> bool:
    return len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]


def _cells_change_places(rows: list[list[str]]) -> bool:
    """Tell lists from columns, and from names with a separator in them: a last cell is elsewhere first."""
    late = {cell for row in rows for cell in row[2:] if cell}
    early = {cell for row in rows for cell in row[:2]}
    return bool(late) and not any(map(is_number, late)) and 2 * len(late & early) >= len(late)


def matrix_headings(table: Table) -> list[str] | None:
    """Give the id that heads each column but the first, if those are the ids in the first."""
    names = list(table.names[1:])
    if not table.named or table.sample[0].count() != min(len(names), SAMPLE_ROWS):
        return None
    ids = set(table.texts(0))
    if ids <= set(names):
        return names
    # R respells the names of columns. A few edges under "V1, V2, V3" are told by their cells.
    respelled = {
        name: node for node in ids for name in (re.sub(r"[^\w.]", ".", node), f"X{node}", f"V{node}")
    }
    headings = [respelled.get(name, name) for name in names]
    is_numbered = all(map(naming.is_placeholder, names))
    return headings if ids <= set(headings) and (not is_numbered or _is_square(table, 1)) else None


def is_bare_square(table: Table) -> bool:
    if table.sample[0].count() != min(len(table.names), SAMPLE_ROWS):
        return False
    if table.named and (is_row_index(table.names[0]) or naming.find_ends(table.names, short=False)):
        return False
    return _is_square(table, 0)


def _is_square(table: Table, first: int) -> bool:
    """Judge the columns from `first` on, which are as many as the rows."""
    columns = table.sample[first:]
    numbers = [plain_numbers(table, cells) for cells in columns]
    if any(read.count() < cells.count() for read, cells in zip(numbers, columns, strict=True)):
        return False
    if len(columns) >= _PLAINLY_SQUARE and not table.named:
        return True
    rows = ~blank(table.sample[0])
    if any(len(read) != len(rows) for read in numbers):
        return False
    entries = np.column_stack([read.filter(rows).fill_null(0).to_numpy() for read in numbers[:SAMPLE_ROWS]])
    signs = [not entries.diagonal().any(), (entries == entries.T).all(), len(columns) > 3]
    return len(columns) > 2 and sum(signs) >= 2


def is_cross_table(table: Table, options: EdgeOptions) -> bool:
    """Recognise named rows with marks or counts under other names, as `pandas.crosstab` gives them."""
    if not table.named or len(table.names) < 4 or options.bipartite is False or options.names_columns:
        return False
    if naming.find_ends(table.names, short=False) or any(map(naming.is_column_word, table.names[1:3])):
        return False
    rows = ~blank(table.sample[0])
    if rows.sum() < 2 or not as_text(table.sample[0]).filter(rows).is_unique().all():
        return False
    if (holds_numbers(table, 0) and not options.bipartite) or not all(
        holds_numbers(table, at) for at in (1, 2, 3)
    ):
        return False
    # Were these the ends of edges, they would not both be 0 so often.
    filled = [(plain_numbers(table, table.sample[at]) > 0).sum() for at in (1, 2)]
    return 4 * max(filled) <= 3 * rows.sum()
