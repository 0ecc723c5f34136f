"""Features in long form: a row for each node and feature, perhaps with a value."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.features import Kind
from seedreach.graph.values import as_text
from seedreach.ingest.features import blocks, scalars
from seedreach.ingest.features.column import Column, are_slips, plain_cells
from seedreach.ingest.features.items import numbered, tally
from seedreach.ingest.features.matching import Match, names_features
from seedreach.ingest.features.reading import Reading
from seedreach.ingest.features.rows import Rows
from seedreach.ingest.features.wide import read_columns
from seedreach.ingest.tables import column_names as naming
from seedreach.ingest.tables.table import Table, blank
from seedreach.wording import quoted

_COUNT_WORDS = ("count", "n", "freq", "frequency", "tf", "tfidf", "weight")
_MOST_PIVOTED = 2000


class Long(NamedTuple):
    """The columns of a table in long form."""

    feature: int
    value: int | None


def find_long(table: Table, match: Match) -> Long | None:
    """Recognise long form by its columns' names, or by nodes that have several rows."""
    others = [
        at for at, name in enumerate(table.names) if at != match.column and not naming.is_row_index(name)
    ]
    if match.column is None or table.lists_nodes or not others:
        return None
    called = [at for at in others if names_features(table.names[at])]
    if len(others) > 2:
        valued = [at for at in others if _names_values(table.names[at])]
        repeats = len(match.ids) < len(match.rows)
        return Long(called[0], valued[0]) if called and valued and repeats else None
    feature = (called or others)[0]
    value = next((at for at in others if at != feature), None)
    cells = table.fetch([feature])[0]
    if cells.dtype.is_nested() or cells.dtype.is_float():
        return None
    if cells.dtype == pl.String and cells.str.contains(r"^\[|^-?\d*\.\d*[1-9]").sum() > 0.5 * cells.count():
        return None
    if value is None and called and len(match.ids) < len(match.rows):
        return Long(feature, None)
    if value is not None:
        is_value = _names_values(table.names[value])
        if called and is_value:
            return Long(feature, value)
        if not (is_value or table.holds_numbers(value)):
            return None
    if len(match.ids) == len(match.rows):
        return Long(feature, None) if called and value is None and not _holds_phrases(cells) else None
    # Rows that are only written twice, or a few that clash, do not make long form.
    pairs = pl.DataFrame({"node": match.codes, "feature": plain_cells(cells).gather(match.rows)})
    n_distinct = len(match.rows) if len(match.rows) > 10 * len(match.ids) else pairs.n_unique()
    return Long(feature, value) if n_distinct >= 1.1 * len(match.ids) else None


def _names_values(name: str) -> bool:
    return naming.stem(name) in ("value", "val", *_COUNT_WORDS)


def _holds_phrases(cells: pl.Series) -> bool:
    return cells.dtype == pl.Object or (cells.dtype == pl.String and cells.str.contains(r"[ |;,]").any())


def read_long(table: Table, long: Long, match: Match, rows: Rows, reading: Reading) -> None:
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
    reading.names += headers
    reading.form = "long form"
    given = next(filter(None, map(reading.kinds.of, reversed(headers))), None)
    unused = [name for at, name in enumerate(table.names) if at not in (match.column, *long)]
    if unused := [name for name in unused if not naming.is_row_index(name)]:
        reading.left_out["not part of long form"] += unused
    # Labels may well be called "value" too, in a table of their own.
    if not names or not all(reading.admits(name) for name in headers if not _names_values(name)):
        return

    amounts = None
    if values:
        cells = scalars.without_gaps(values[0]) if values[0].dtype == pl.String else values[0]
        numbers = cells.cast(pl.Float32, strict=False) if not cells.dtype.is_nested() else cells.clear()
        if numbers.count() < cells.count() and cells.dtype == pl.String:
            numbers = table.numbers(cells).cast(pl.Float32)
        numeric = numbers.count() == cells.count() and not cells.dtype.is_temporal()
        if not numeric and (row := _slip(cells, numbers, codes, len(match.ids))) is not None:
            raise InputError(
                f"{table.place(int(kept[row]))}: the value is {quoted(cells[row])}, but the others are "
                "numbers. Correct it, or remove the row."
            )
        if numeric:
            amounts = np.nan_to_num(numbers.to_numpy(), nan=0, posinf=0, neginf=0)
        own_kinds = {reading.kinds.of(name) for name in names} if reading.kinds.given else set()
        if (
            amounts is None
            or {given, *own_kinds} - {None, "counts", "vector", "ignore"}
            or (given is None and _are_measures(amounts, codes, len(names), len(match.ids), headers[-1]))
        ):
            entries = pl.DataFrame({"node": nodes, "feature": codes, "value": values[0]})
            _read_pivoted(table, entries, names, match.ids, rows, reading, given)
            return
        scalars.check_decimal_mark(cells, numbers, headers[-1], table)

    if given == "ignore" and not reading.kinds.singled_out(names):
        reading.left_out["as asked"].append(headers[-1])
        return
    admitted = np.array([reading.admits(name) for name in names])
    counts = tally(nodes, codes, amounts, (len(match.ids), len(names)))
    if not admitted.all():
        counts, names = counts[:, np.flatnonzero(admitted)], tuple(np.array(names, dtype=object)[admitted])
    is_vector = given == "vector" or (given != "counts" and counts.data.min(initial=0) < 0)
    if names:
        kind: Kind = "vector" if is_vector else "counts"
        reading.features.append(blocks.block_feature(reading.name, kind, counts, names, rows))


def _slip(cells: pl.Series, numbers: pl.Series, codes: Array, n_nodes: int) -> int | None:
    """Find a stray word among counts, as against the values of a feature such as a city."""
    n_features = int(codes.max()) + 1
    if not are_slips(numbers.count(), cells.count()) or 2 * len(cells) > n_features * n_nodes:
        return None
    words = (numbers.is_null() & cells.is_not_null()).to_numpy()
    if n_features <= blocks.MOST_MEASURES:
        words = words & np.isin(codes, codes[numbers.is_not_null().to_numpy()])
    return int(words.argmax()) if words.any() else None


def _are_measures(amounts: Array, codes: Array, n_features: int, n_nodes: int, header: str) -> bool:
    """Tell whether a pair that is not listed is unknown, where among counts it is 0."""
    most_are_listed = 2 * len(amounts) > n_features * n_nodes
    if n_features > blocks.MOST_MEASURES:
        return most_are_listed and n_features <= _MOST_PIVOTED
    if amounts.min() < 0:
        return most_are_listed or n_features < blocks.FEWEST_DIMENSIONS
    small_tallies = amounts.min() > 0 and amounts.max() <= 10 and (amounts % 1 == 0).all()
    if naming.stem(header) in _COUNT_WORDS or small_tallies:
        return False
    sizes = np.bincount(codes, amounts) / np.bincount(codes)
    return most_are_listed or bool(sizes.max() > blocks.UNLIKE_SCALES * sizes[sizes > 0].min(initial=np.inf))


def _read_pivoted(
    table: Table,
    entries: pl.DataFrame,
    names: tuple[str, ...],
    ids: pl.Series,
    rows: Rows,
    reading: Reading,
    given: str | None,
) -> None:
    """Lay each feature out as a column, and read those as a wide table's."""
    if len(names) > _MOST_PIVOTED:
        raise InputError(
            f"{reading.origin}: {len(names):,} features have values that are not all amounts. "
            "Leave out the values, or give numbers."
        )

    def place(row: int) -> str:
        return f"{reading.origin}, node {quoted(ids[row])}"

    def column(part: pl.DataFrame) -> Column:
        name = names[part["feature"][0]]
        if part["node"].is_duplicated().any():
            part = part.unique()
        if (twice := part["node"].is_duplicated()).any():
            if table.numbers(as_text(part["value"])).count() == len(part):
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
        reading.kinds if given is None else replace(reading.kinds, given={"*": given, **reading.kinds.given})
    )
    read_columns(
        map(column, entries.sort("feature").partition_by("feature")), rows, replace(reading, kinds=kinds)
    )
