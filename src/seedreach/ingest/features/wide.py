"""Features from a matrix, or from a table with a row for each node."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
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
from seedreach.ingest.features.collector import Collector
from seedreach.ingest.features.rows import Rows
from seedreach.ingest.guess.cell_lists import ENTRIES
from seedreach.ingest.guess.column import Column, is_an_id, plain_cells, read_column, unnested
from seedreach.ingest.guess.id_column import Match
from seedreach.ingest.guess.kinds import how_to_set
from seedreach.ingest.guess.words import split_words
from seedreach.ingest.recipe import ColumnRecipe
from seedreach.ingest.table import Table, table_of
from seedreach.wording import counted, quoted, warn

# From this many, columns with unrelated names are one block: words, say, or genes.
_FEWEST_UNRELATED = 40
# What graph libraries and files add to the nodes for their own use.
_BOOKKEEPING = ("node", "id", "name", "label", "_nx_name")

Numbers = list[tuple[str, Kind, pl.Series]]


def read_matrix(matrix: Any, rows: Rows, collector: Collector) -> None:
    """Take a matrix whole, unless its columns are separate measures or have kinds of their own."""
    matrix = blocks.as_csr(matrix) if sparse.issparse(matrix) else matrix
    collector.recipes[collector.name] = ColumnRecipe(width=matrix.shape[1])
    likely, (matrix, names) = blocks.block_kind(matrix, rows), blocks.named_columns(matrix)
    given = collector.kinds.given.get("*")
    own_kinds = set(collector.kinds.singled_out(names).values())
    whole = own_kinds <= {"ignore"} and given in (None, "vector", "counts")
    if whole and (kind := cast(Kind | None, given) or likely):
        collector.features.append(blocks.block_feature(collector.name, kind, matrix, names, rows))
        return
    by_column: Any = matrix if isinstance(matrix, np.ndarray) else matrix.tocsc()
    table = table_of(collector.origin, None, [])

    def column(at: int) -> Column:
        cells = by_column[:, [at]].toarray() if sparse.issparse(matrix) else by_column[:, at]
        return Column(names[at], as_series(cells.ravel()), table, table.place)

    read_columns(map(column, range(len(names))), rows, collector)


def read_wide(table: Table, match: Match, rows: Rows, collector: Collector) -> None:
    """Take a table that has a row for each node. `rows` are those of the match's ids."""
    wanted = table.others(match.column)
    if table.lists_nodes and len(match.sides) == 2:  # NetworkX tells the sides by this attribute.
        wanted = [at for at in wanted if table.names[at] != "bipartite"]
    if not wanted:
        raise InputError(
            f"{collector.origin}: there are only ids. Add a column, or if the columns are split by an "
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

    read_columns(map(column, wanted), Rows(places[kept], rows.n_nodes), collector)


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


def read_columns(columns: Iterable[Column], rows: Rows, collector: Collector) -> None:
    """Make a feature of each column, or of each group of numeric columns that belong together."""
    numbers: Numbers = []
    for column in _admitted(columns, collector):
        name = column.name
        given = collector.kinds.of(name)
        if date_format := collector.kinds.date_formats.get(collector.kinds.key(name) or ""):
            column = replace(column, recipe=ColumnRecipe(date_format=date_format))
        whole = "category" if _holds_classes(column, collector) else None
        kind, cells, collector.recipes[name] = read_column(column, given or whole)
        if given is None and is_an_id(name, kind, cells):
            collector.left_out["an id"].append(name)
            if not (column.table.lists_nodes and name.casefold() in _BOOKKEEPING):
                warn(
                    f"{collector.origin}: {quoted(name)} is an id, with another value in every row, and is "
                    f"left out. To keep it, give it a kind with {how_to_set(name)}."
                )
        elif cells.dtype.is_numeric() and kind != "category":
            numbers.append((name, kind, cells))
        else:
            feature = feature_of_column(column, kind, cells, rows, given is None)
            if kind == "vector":
                collector.recipes[name] = ColumnRecipe(kind, width=len(feature.columns))
            collector.features.append(feature if given or whole else _in_one_case(feature, collector))
    _read_numbers(numbers, rows, collector)


def _admitted(columns: Iterable[Column], collector: Collector) -> Iterator[Column]:
    for column in columns:
        if collector.admits(column.name):
            whole = collector.kinds.of(column.name) == "counts" and column.cells.dtype == ENTRIES
            fields = [column] if whole else unnested(column)
            yield from (field for field in fields if field is column or collector.admits(field.name))


def _holds_classes(column: Column, collector: Collector) -> bool:
    """Class names of several words must stay whole, to be recognised as the labels."""
    cells = column.cells
    if cells.dtype != pl.String:
        return False
    phrases = [name for name in collector.classes if re.search(r"[^\W\d].*[ ,;]|[^\x00-\x7f]{2}", name)]
    return bool(
        phrases and cells.is_in(phrases).any() and 2 * cells.is_in(collector.classes).sum() > cells.count()
    )


def _in_one_case(feature: Feature, collector: Collector) -> Feature:
    """Give "OSLO" and "oslo" the commonest spelling. In a letter or two, the case is likelier to be meant."""
    if feature.kind not in ("category", "list") or isinstance(feature.values, np.ndarray):
        return feature
    keys = [name.casefold() if len(name) > 2 else name for name in feature.columns]
    if not (n_merged := len(keys) - len(set(keys))):
        return feature
    commonest = {
        keys[at]: feature.columns[at] for at in np.argsort(feature.values.sum(axis=0), kind="stable")
    }
    values, columns = blocks.respelled(feature.values, [commonest[key] for key in keys])
    collector.remarks.append(
        f"merged {counted(n_merged, 'value')} of {quoted(feature.name)} with another case (a kind keeps them apart)"
    )
    return replace(feature, values=values, columns=columns)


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


def _read_numbers(numbers: Numbers, rows: Rows, collector: Collector) -> None:
    asked: dict[tuple[str, Kind], Numbers] = defaultdict(list)
    families: dict[str | None, Numbers] = defaultdict(list)
    alone: Numbers = []
    for entry in numbers:
        name, kind, _ = entry
        key = collector.kinds.key(name)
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
            name = collector.name if name == "*" else name
            collector.features.append(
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
    collector.features += [
        Feature(entry[0], entry[1], rows.dense(entry[2].to_frame()), ("",))
        for entry in numbers
        if id(entry) in left
    ]


def _could_count(kind: Kind, cells: pl.Series) -> bool:
    return kind == "boolean" or (not (cells < 0).any() and 2 * (cells > 0).sum() <= len(cells))
