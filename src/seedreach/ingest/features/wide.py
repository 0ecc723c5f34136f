"""Features from a matrix, or from a table with a row for each node."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, cast

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.errors import InputError
from seedreach.graph.features import Feature, Kind
from seedreach.graph.values import as_series
from seedreach.ingest.features import blocks
from seedreach.ingest.features.blocks import count_items, numbered, tally
from seedreach.ingest.features.reading import Reading
from seedreach.ingest.features.rows import Rows
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.cell_lists import ENTRIES
from seedreach.ingest.guess.column import Column, is_an_id, plain_cells, read_column, unnested
from seedreach.ingest.guess.id_column import Match
from seedreach.ingest.guess.kinds import how_to_set
from seedreach.ingest.guess.words import split_words
from seedreach.ingest.table import Table, table_of
from seedreach.wording import quoted, warn

# From this many, columns with unrelated names are one block: words, say, or genes.
_FEWEST_UNRELATED = 40
# What graph libraries and files add to the nodes for their own use.
_BOOKKEEPING = ("node", "id", "name", "label", "_nx_name")

Numbers = list[tuple[str, Kind, pl.Series]]


def read_matrix(matrix: Any, rows: Rows, reading: Reading) -> None:
    """Take a matrix whole, unless its columns are separate measures or have kinds of their own."""
    matrix = blocks.as_csr(matrix) if sparse.issparse(matrix) else matrix
    names = tuple(map(str, range(matrix.shape[1])))
    given = reading.kinds.given.get("*")
    own_kinds = set(reading.kinds.singled_out(names).values())
    whole = own_kinds <= {"ignore"} and given in (None, "vector", "counts")
    if whole and (kind := cast(Kind | None, given) or blocks.block_kind(matrix, rows)):
        reading.features.append(blocks.block_feature(reading.name, kind, matrix, names, rows))
        return
    by_column: Any = matrix if isinstance(matrix, np.ndarray) else matrix.tocsc()
    table = table_of(reading.origin, None, [])

    def column(at: int) -> Column:
        cells = by_column[:, [at]].toarray() if sparse.issparse(matrix) else by_column[:, at]
        return Column(names[at], as_series(cells.ravel()), table, table.place)

    read_columns(map(column, range(len(names))), rows, reading)


def read_wide(table: Table, match: Match, rows: Rows, reading: Reading) -> None:
    """Take a table that has a row for each node. `rows` are those of the match's ids."""
    wanted = [
        at for at, name in enumerate(table.names) if at != match.column and not naming.is_row_index(name)
    ]
    if table.lists_nodes and len(match.sides) == 2:  # NetworkX tells the sides by this attribute.
        wanted = [at for at in wanted if table.names[at] != "bipartite"]
    if not wanted:
        raise InputError(
            f"{reading.origin}: there are only ids. Add a column, or if the columns are split by an "
            "unusual character, give it with --separator (in Python, separator=)."
        )
    first = np.empty(len(match.ids), dtype=np.int64)
    first[match.codes[::-1]] = match.rows[::-1]
    kept = np.sort(first)
    places = np.empty(int(kept[-1]) + 1, dtype=np.int64)
    places[first] = rows.positions

    def column(at: int) -> Column:
        cells = table.fetch([at])[0]
        declared = cells.dtype in (pl.Categorical, pl.Enum)
        cells = plain_cells(cells)
        if len(kept) < len(match.rows):
            _check_repeats(table, at, cells, match, first)
        cells = cells if len(kept) == len(cells) else cells.gather(kept)
        return Column(table.names[at], cells, table, lambda row: table.place(int(kept[row])), declared)

    read_columns(map(column, wanted), Rows(places[kept], rows.n_nodes), reading)


def _check_repeats(table: Table, at: int, cells: pl.Series, match: Match, first: Array) -> None:
    differs = cells.gather(match.rows).ne_missing(cells.gather(first[match.codes]))
    if differs.any():
        row = int(differs.arg_true()[0])
        raise InputError(
            f"{table.place(int(match.rows[row]))}: node {quoted(match.ids[int(match.codes[row])])} of "
            f"{table.title(match.column or 0)} is listed again with another {table.title(at)}. Keep one row "
            "for each node, or for long form, call the columns node, feature and value. If the ids are in "
            "another column, name it with --feature-node (in Python, node=)."
        )


def read_columns(columns: Iterable[Column], rows: Rows, reading: Reading) -> None:
    """Make a feature of each column, or of each group of numeric columns that belong together."""
    numbers: Numbers = []
    for column in _admitted(columns, reading):
        name = column.name
        given = reading.kinds.of(name)
        kind, cells = read_column(column, given or ("category" if _holds_classes(column, reading) else None))
        if given is None and is_an_id(name, kind, cells):
            reading.left_out["an id"].append(name)
            if not (column.table.lists_nodes and name.casefold() in _BOOKKEEPING):
                warn(
                    f"{reading.origin}: {quoted(name)} is an id, with another value in every row, and is "
                    f"left out. To keep it, give it a kind with {how_to_set(name)}."
                )
        elif cells.dtype.is_numeric() and kind != "category":
            numbers.append((name, kind, cells))
        else:
            reading.features.append(feature_of_column(column, kind, cells, rows, given is None))
    _read_numbers(numbers, rows, reading)


def _admitted(columns: Iterable[Column], reading: Reading) -> Iterator[Column]:
    for column in columns:
        if reading.admits(column.name):
            whole = reading.kinds.of(column.name) == "counts" and column.cells.dtype == ENTRIES
            fields = [column] if whole else unnested(column)
            yield from (field for field in fields if field is column or reading.admits(field.name))


def _holds_classes(column: Column, reading: Reading) -> bool:
    """Class names of several words must stay whole, to be recognised as the labels."""
    cells = column.cells
    if cells.dtype != pl.String:
        return False
    phrases = [name for name in reading.classes if re.search(r"[^\W\d].*[ ,;]|[^\x00-\x7f]{2}", name)]
    return bool(
        phrases and cells.is_in(phrases).any() and 2 * cells.is_in(reading.classes).sum() > cells.count()
    )


def feature_of_column(column: Column, kind: Kind, cells: pl.Series, rows: Rows, detected: bool) -> Feature:
    if cells.dtype == pl.Array and kind != "list":
        block = (
            cells.cast(pl.Array(pl.Float32, cast(pl.Array, cells.dtype).shape))
            .to_numpy()
            .reshape(len(cells), -1)
        )
        kind = (
            blocks.block_kind(block, rows)
            if detected and block.shape[1] >= blocks.FEWEST_DIMENSIONS
            else kind
        ) or "vector"
        return blocks.block_feature(column.name, kind, block, tuple(map(str, range(block.shape[1]))), rows)
    if kind == "counts":
        counts, names = _count_entries(cells)
    else:
        counts, names = count_items(split_words(cells) if kind == "text" else cells)
    return Feature(column.name, kind, rows.sparse(counts), names)


def _count_entries(cells: pl.Series) -> tuple[Sparse, tuple[str, ...]]:
    """Count mappings' keys by their values. An entry that is not an amount is the item "key=value"."""
    entries = cells.to_frame("entry").with_row_index().explode("entry").drop_nulls()
    key, value = entries["entry"].struct.unnest()
    amounts = value.cast(pl.Float32, strict=False)
    counts = (amounts.is_finite() & (amounts >= 0)).fill_null(False)
    names, codes = numbered(key.zip_with(counts, key + "=" + value.fill_null("")))
    weights = np.where(counts.to_numpy(), amounts.to_numpy(), 1)
    return tally(entries["index"].to_numpy(), codes, weights, (len(cells), len(names))), names


def _read_numbers(numbers: Numbers, rows: Rows, reading: Reading) -> None:
    asked: dict[tuple[str, Kind], Numbers] = defaultdict(list)
    families: dict[str | None, Numbers] = defaultdict(list)
    alone: Numbers = []
    for entry in numbers:
        name, kind, _ = entry
        key = reading.kinds.key(name)
        if kind in ("vector", "counts"):
            asked[key if key and "*" in key else "*", kind].append(entry)
        elif key is not None or kind == "date":
            alone.append(entry)
        else:
            numbered_name = re.fullmatch(r"(.*?)\d+", name)
            families[numbered_name[1] if numbered_name else None].append(entry)

    def joins(group: Numbers, name: str, kind: Kind | None = None) -> bool:
        block = pl.DataFrame([cells.alias(str(at)) for at, (_, _, cells) in enumerate(group)])
        if kind := kind or blocks.block_kind(block, rows):
            name = reading.name if name == "*" else name
            reading.features.append(
                blocks.block_feature(name, kind, block, tuple(one[0] for one in group), rows)
            )
        return kind is not None

    for (pattern, kind), group in asked.items():
        joins(group, pattern, kind)
    unrelated = families.pop(None, [])
    for prefix, group in families.items():
        if (prefix and len(group) < blocks.FEWEST_DIMENSIONS) or not joins(group, f"{prefix}*"):
            unrelated += group
    if len(unrelated) >= _FEWEST_UNRELATED:
        counts = [entry for entry in unrelated if _could_count(entry[1], entry[2])]
        others = [entry for entry in unrelated if not _could_count(entry[1], entry[2])]
        unrelated = [
            entry
            for group in (counts, others)
            if len(group) < _FEWEST_UNRELATED or not joins(group, "*")
            for entry in group
        ]
    left = {id(entry) for entry in (*alone, *unrelated)}
    reading.features += [
        Feature(entry[0], entry[1], rows.dense(entry[2].to_frame()), ("",))
        for entry in numbers
        if id(entry) in left
    ]


def _could_count(kind: Kind, cells: pl.Series) -> bool:
    return kind == "boolean" or (not (cells < 0).any() and 2 * (cells > 0).sum() <= len(cells))
