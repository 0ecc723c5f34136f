"""Features in long form: a row for each node and feature, perhaps with a value."""

from dataclasses import replace

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.features import Kind
from seedreach.graph.values import as_text
from seedreach.ingest.features import blocks
from seedreach.ingest.features.blocks import numbered, tally
from seedreach.ingest.features.collector import Collector
from seedreach.ingest.features.rows import Rows
from seedreach.ingest.features.wide import read_columns
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.column import Column, are_slips, plain_cells
from seedreach.ingest.guess.id_column import Match
from seedreach.ingest.guess.long_form import COUNT_WORDS, MOST_PIVOTED, Long, names_values
from seedreach.ingest.guess.numbers import plain_numbers, read_numbers, without_gaps
from seedreach.ingest.recipe import ColumnRecipe
from seedreach.ingest.table import Table, blank
from seedreach.wording import quoted


def read_long(table: Table, long: Long, match: Match, rows: Rows, collector: Collector) -> None:
    """Make counts or a sparse vector, or for measures such as age and income, a feature of each."""
    items, *values = (plain_cells(cells) for cells in table.fetch([at for at in long if at is not None]))
    filled = ~blank(items) & (~blank(values[0]) if values else True)
    kept, nodes = match.rows, match.codes
    if not filled.all():
        chosen = filled.to_numpy()[kept]
        kept, nodes = kept[chosen], nodes[chosen]
        items, *values = (cells.gather(kept) for cells in (items, *values))
    names, codes = numbered(items)
    headers = [table.names[at] for at in long if at is not None]
    collector.names += headers
    collector.form = "long form"
    given = next(filter(None, map(collector.kinds.of, reversed(headers))), None)
    if unused := [table.names[at] for at in table.others(match.column, *long)]:
        collector.left_out["not part of long form"] += unused
    # Labels may well be called "value" too, in a table of their own.
    if not names or not all(collector.admits(name) for name in headers if not names_values(name)):
        return

    amounts = None
    if values:
        cells = without_gaps(values[0])
        numbers = cells.cast(pl.Float32, strict=False) if not cells.dtype.is_nested() else cells.clear()
        is_plain = numbers.count() == cells.count() and table.separator != ";" and table.decimal != ","
        if cells.dtype == pl.String and not is_plain:
            numbers = plain_numbers(table, cells).cast(pl.Float32)
        numeric = numbers.count() == cells.count() and not cells.dtype.is_temporal()
        if not numeric and (row := _slip(cells, numbers, codes, len(match.ids))) is not None:
            raise InputError(
                f"{table.place(int(kept[row]))}: the value is {quoted(cells[row])}, but the others are "
                "numbers. Correct it, or remove the row."
            )
        if numeric:
            amounts = np.nan_to_num(numbers.to_numpy(), nan=0, posinf=0, neginf=0)
        own_kinds = {collector.kinds.of(name) for name in names} if collector.kinds.given else set()
        if (
            amounts is None
            or {given, *own_kinds} - {None, "counts", "vector", "ignore"}
            or (given is None and are_measures(amounts, codes, len(names), len(match.ids), headers[-1]))
        ):
            entries = pl.DataFrame({"node": nodes, "feature": codes, "value": values[0]})
            _read_pivoted(table, entries, names, match.ids, rows, collector, given)
            return
        if not is_plain:  # For its doubts and its recipe.
            place, what = (lambda row: table.place(int(kept[row]))), quoted(headers[-1])
            collector.recipes[collector.name] = read_numbers(table, cells, what, place, ColumnRecipe())[1]

    if given == "ignore" and not collector.kinds.singled_out(names):
        collector.left_out["as asked"].append(headers[-1])
        return
    admitted = np.array([collector.admits(name) for name in names])
    counts = tally(nodes, codes, amounts, (len(match.ids), len(names)))
    if not admitted.all():
        counts, names = counts[:, np.flatnonzero(admitted)], tuple(np.array(names, dtype=object)[admitted])
    is_vector = given == "vector" or (given != "counts" and counts.data.min(initial=0) < 0)
    if names:
        kind: Kind = "vector" if is_vector else "counts"
        collector.features.append(blocks.block_feature(collector.name, kind, counts, names, rows))


def _slip(cells: pl.Series, numbers: pl.Series, codes: Array, n_nodes: int) -> int | None:
    """Find a stray word among counts, as against the values of a feature such as a city."""
    n_features = int(codes.max()) + 1
    if not are_slips(numbers.count(), cells.count()) or 2 * len(cells) > n_features * n_nodes:
        return None
    words = (numbers.is_null() & cells.is_not_null()).to_numpy()
    if n_features <= blocks.MOST_MEASURES:
        words = words & np.isin(codes, codes[numbers.is_not_null().to_numpy()])
    return int(words.argmax()) if words.any() else None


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


def _read_pivoted(
    table: Table,
    entries: pl.DataFrame,
    names: tuple[str, ...],
    ids: pl.Series,
    rows: Rows,
    collector: Collector,
    given: str | None,
) -> None:
    """Lay each feature out as a column, and read those as a wide table's."""
    if len(names) > MOST_PIVOTED:
        raise InputError(
            f"{collector.origin}: {len(names):,} features have values that are not all amounts. "
            "Leave out the values, or give numbers."
        )

    def place(row: int) -> str:
        return f"{collector.origin}, node {quoted(ids[row])}"

    def column(part: pl.DataFrame) -> Column:
        name = names[part["feature"][0]]
        if part["node"].is_duplicated().any():
            part = part.unique()
        if (twice := part["node"].is_duplicated()).any():
            if plain_numbers(table, as_text(part["value"])).count() == len(part):
                raise InputError(
                    f"{place(part['node'].filter(twice).sort()[0])}: {quoted(name)} has two values. "
                    "Keep one, or if they are counts to add up, call their column 'count'."
                )
            part = part.group_by("node").agg("value")
        where = pl.repeat(None, len(ids), dtype=pl.Int64, eager=True).scatter(
            part["node"], np.arange(len(part))
        )
        return Column(name, part["value"].gather(where), table, place)

    # A kind for the column of values holds for each feature that has none of its own.
    kinds = (
        collector.kinds
        if given is None
        else replace(collector.kinds, given={"*": given, **collector.kinds.given})
    )
    read_columns(
        map(column, entries.sort("feature").partition_by("feature")), rows, replace(collector, kinds=kinds)
    )
