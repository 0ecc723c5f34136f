"""Features from a matrix, from a table with a row for each node, or from long form."""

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
from seedreach.graph.rows import Rows
from seedreach.graph.values import as_series, as_text
from seedreach.ingest.features import blocks
from seedreach.ingest.features.blocks import count_items, numbered, tally
from seedreach.ingest.features.collector import Collector
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.cell_lists import ENTRIES, split_words
from seedreach.ingest.guess.column import Column, are_slips, is_an_id, plain_cells, read_column, unnested
from seedreach.ingest.guess.id_column import Match
from seedreach.ingest.guess.kinds import how_to_set
from seedreach.ingest.guess.long_form import COUNT_WORDS, MOST_PIVOTED, Long, names_values
from seedreach.ingest.guess.numbers import plain_numbers, read_numbers, without_gaps
from seedreach.ingest.recipe import UNDECIDED, ColumnRecipe
from seedreach.ingest.table import Table, blank, table_of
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
    columns = (matrix_column(by_column, at, name, collector.origin) for at, name in enumerate(names))
    read_columns(columns, rows, collector)


class NodeRows:
    """The first row of each node in a table. A node that has more must have the same cells in them."""

    def __init__(self, table: Table, match: Match, rows: Rows) -> None:
        """`rows` are those of the match's ids."""
        self.table, self.match = table, match
        self.first = np.empty(len(match.ids), dtype=np.int64)
        self.first[match.codes[::-1]] = match.rows[::-1]
        order = np.argsort(self.first, kind="stable")
        self.kept, self.rows = self.first[order], Rows(rows.positions[order], rows.n_nodes)

    def column(self, at: int) -> Column:
        table, match, kept = self.table, self.match, self.kept
        cells = table.fetch([at])[0]
        is_category = cells.dtype in (pl.Categorical, pl.Enum)
        if len(kept) < len(match.rows):
            own = plain_cells(cells.gather(np.append(match.rows, self.first[match.codes])))
            if len(clashes := own[: len(match.rows)].ne_missing(own[len(match.rows) :]).arg_true()):
                raise InputError(
                    f"{table.place(int(match.rows[clashes[0]]))}: node "
                    f"{quoted(match.ids[int(match.codes[clashes[0]])])} of {table.title(match.column or 0)} "
                    f"is listed again with another {table.title(at)}. Keep one row for each node, or for "
                    "long form, call the columns node, feature and value. If the ids are in another column, "
                    "name it with --feature-node (in Python, node=)."
                )
        cells = plain_cells(cells if len(kept) == len(cells) else cells.gather(kept))
        return Column(table.names[at], cells, table, lambda row: table.place(int(kept[row])), is_category)


def matrix_column(matrix: Any, at: int, name: str, origin: str) -> Column:
    cells, table = matrix[:, [at]], table_of(origin, None, [])
    dense = cells if isinstance(cells, np.ndarray) else cells.toarray()
    return Column(name, as_series(dense.ravel()), table, table.place)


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
    nodes = NodeRows(table, match, rows)
    read_columns(map(nodes.column, wanted), nodes.rows, collector)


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
            feature = feature_of_column(name, kind, cells, rows, given is None)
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
    keys = [name.casefold() if len(name) > 2 else name for name in feature.columns]
    if feature.kind not in ("category", "list") or not (n_merged := len(keys) - len(set(keys))):
        return feature
    commonest = {
        keys[at]: feature.columns[at] for at in np.argsort(feature.values.sum(axis=0), kind="stable")
    }
    collector.remarks.append(f"merged {counted(n_merged, 'spelling')} in {quoted(feature.name)} by case")
    return blocks.respelled(feature, [commonest[key] for key in keys])


def feature_of_column(name: str, kind: Kind, cells: pl.Series, rows: Rows, detected: bool) -> Feature:
    if isinstance(cells.dtype, pl.Array) and kind != "list":
        block = cells.cast(pl.Array(pl.Float32, cells.dtype.shape)).to_numpy().reshape(len(cells), -1)
        if detected and block.shape[1] >= blocks.FEWEST_DIMENSIONS:
            kind = blocks.block_kind(block, rows) or "vector"
        return blocks.block_feature(name, kind, *blocks.named_columns(block), rows)
    if kind == "counts":
        counts, names = _count_entries(cells)
    else:
        counts, names = count_items(split_words(cells) if kind == "text" else cells)
    return Feature(name, kind, rows.sparse(counts), names)


def long_entries(table: Table, long: Long, match: Match) -> tuple[pl.DataFrame, tuple[str, ...]]:
    """Give each filled `row` with its `node`, `feature` and any `value`; and the names of the features."""
    items, *values = (
        plain_cells(cells if len(cells) == len(match.rows) else cells.gather(match.rows))
        for cells in table.fetch(at for at in long if at is not None)
    )
    filled = ~blank(items) & (~blank(values[0]) if values else True)
    columns = {"row": match.rows, "node": match.codes} | ({"value": values[0]} if values else {})
    names, codes = numbered(items.filter(filled))
    return pl.DataFrame(columns).filter(filled).with_columns(feature=codes), names


def pivoted(table: Table, entries: pl.DataFrame, name: str, ids: pl.Series) -> Column:
    """Lay out one feature's entries as a column, with a list for a node that has several words."""

    def place(row: int) -> str:
        return f"{table.origin}, node {quoted(ids[row])}"

    if (part := entries.select("node", "value"))["node"].is_duplicated().any():
        part = part.unique()
    if (twice := part["node"].is_duplicated()).any():
        if plain_numbers(table, as_text(part["value"])).count() == len(part):
            raise InputError(
                f"{place(part['node'].filter(twice).sort()[0])}: {quoted(name)} has two values. "
                "Keep one, or if they are counts to add up, call their column 'count'."
            )
        part = part.group_by("node").agg("value")
    where = pl.repeat(None, len(ids), dtype=pl.Int64, eager=True).scatter(part["node"], np.arange(len(part)))
    return Column(name, part["value"].gather(where), table, place)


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
        apart = [
            group for group in (counts, others) if len(group) < _FEWEST_UNRELATED or not joins(group, "*")
        ]
        unrelated = [entry for group in apart for entry in group]
    left = {id(entry) for entry in (*alone, *unrelated)}
    for name, kind, cells in (entry for entry in numbers if id(entry) in left):
        collector.features.append(Feature(name, kind, rows.dense(cells.to_frame()), ("",)))


def _could_count(kind: Kind, cells: pl.Series) -> bool:
    return kind == "boolean" or (not (cells < 0).any() and 2 * (cells > 0).sum() <= len(cells))


def read_long(table: Table, long: Long, match: Match, rows: Rows, collector: Collector) -> None:
    """Make counts or a sparse vector, or for measures such as age and income, a feature of each."""
    (entries, names), kinds = long_entries(table, long, match), collector.kinds
    headers = [table.names[at] for at in long if at is not None]
    collector.names += headers
    collector.form = "long form"
    given = next(filter(None, map(kinds.of, reversed(headers))), None)
    if unused := [table.names[at] for at in table.others(match.column, *long)]:
        collector.left_out["not part of long form"] += unused
    # Labels may well be called "value" too, in a table of their own.
    if not names or not all(collector.admits(name) for name in headers if not names_values(name)):
        return

    amounts, codes = None, entries["feature"].to_numpy()
    if long.value is not None:
        amounts = _long_amounts(table, entries, len(match.ids), headers[-1], collector)
        asked = {given, *(map(kinds.of, names) if kinds.given else ())} - {None, "counts", "vector", "ignore"}
        shape = len(names), len(match.ids)
        if amounts is None or asked or (not given and are_measures(amounts, codes, *shape, headers[-1])):
            if len(names) > MOST_PIVOTED:
                raise InputError(
                    f"{collector.origin}: {len(names):,} features have values that are not all amounts. "
                    "Leave out the values, or give numbers."
                )
            # A kind for the column of values holds for each feature that has none of its own.
            kinds = replace(kinds, given={"*": given, **kinds.given}) if given else kinds
            parts = entries.sort("feature").partition_by("feature")
            columns = (pivoted(table, part, names[part["feature"][0]], match.ids) for part in parts)
            read_columns(columns, rows, replace(collector, kinds=kinds))
            return

    if given == "ignore" and not kinds.singled_out(names):
        collector.left_out["as asked"].append(headers[-1])
        return
    admitted = np.array([collector.admits(name) for name in names])
    counts = tally(entries["node"].to_numpy(), codes, amounts, (len(match.ids), len(names)))
    if not admitted.all():
        counts, names = counts[:, np.flatnonzero(admitted)], tuple(np.array(names, dtype=object)[admitted])
    if names:
        is_vector = given == "vector" or (given != "counts" and counts.data.min(initial=0) < 0)
        kind: Kind = "vector" if is_vector else "counts"
        collector.features.append(blocks.block_feature(collector.name, kind, counts, names, rows))


def _long_amounts(
    table: Table, entries: pl.DataFrame, n_nodes: int, header: str, collector: Collector
) -> Array | None:
    """Give long form's values if they are all numbers, with 0 for a gap."""
    cells, codes = without_gaps(entries["value"]), entries["feature"].to_numpy()
    if cells.dtype.is_nested() or cells.dtype.is_temporal():
        return None

    def place(row: int) -> str:
        return table.place(entries["row"][row])

    numbers = plain_numbers(table, cells)
    if numbers.count() == cells.count():
        collector.recipes[collector.name] = read_numbers(table, cells, quoted(header), place, UNDECIDED)[1]
        return blocks.finite(numbers)
    # A stray word among counts is a mistake, unlike the values of a feature such as a city.
    n_features, words = int(codes.max()) + 1, (numbers.is_null() & cells.is_not_null()).to_numpy()
    if n_features <= blocks.MOST_MEASURES:
        words = words & np.isin(codes, codes[numbers.is_not_null().to_numpy()])
    if words.any() and are_slips(numbers.count(), cells.count()) and 2 * len(cells) <= n_features * n_nodes:
        row = int(words.argmax())
        raise InputError(
            f"{place(row)}: the value is {quoted(cells[row])}, but the others are numbers. Correct it, or "
            "remove the row."
        )
    return None


def are_measures(amounts: Array, codes: Array, n_features: int, n_nodes: int, header: str) -> bool:
    """Tell whether a pair that is not listed is unknown, where among counts it is 0."""
    most_are_listed = 2 * len(amounts) > n_features * n_nodes
    if n_features > blocks.MOST_MEASURES:
        return most_are_listed and n_features <= MOST_PIVOTED
    if amounts.min() < 0:
        return most_are_listed or n_features < blocks.FEWEST_DIMENSIONS
    small_tallies = amounts.min() > 0 and amounts.max() <= 10 and (amounts % 1 == 0).all()
    if naming.stem(header) in COUNT_WORDS or small_tallies:
        return False
    sizes = np.bincount(codes, amounts) / np.bincount(codes)
    return most_are_listed or bool(sizes.max() > blocks.UNLIKE_SCALES * sizes[sizes > 0].min(initial=np.inf))
