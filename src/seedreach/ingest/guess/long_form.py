"""Recognise features in long form: a row for each node and feature, perhaps with a value."""

from typing import NamedTuple

import polars as pl

from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.column import plain_cells
from seedreach.ingest.guess.id_column import Match
from seedreach.ingest.guess.names import names_features
from seedreach.ingest.guess.numbers import holds_numbers
from seedreach.ingest.table import Table

COUNT_WORDS = ("count", "n", "freq", "frequency", "tf", "tfidf", "weight")
MOST_PIVOTED = 2000


class Long(NamedTuple):
    """The columns of a table in long form."""

    feature: int
    value: int | None


def find_long(table: Table, match: Match) -> Long | None:
    """Recognise long form by its columns' names, or by nodes that have several rows."""
    others = table.others(match.column)
    if match.column is None or table.lists_nodes or not others:
        return None
    called = [at for at in others if names_features(table.names[at])]
    if len(others) > 2:
        valued = [at for at in others if names_values(table.names[at])]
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
        is_value = names_values(table.names[value])
        if called and is_value:
            return Long(feature, value)
        if not (is_value or holds_numbers(table, value)):
            return None
    if len(match.ids) == len(match.rows):
        return Long(feature, None) if called and value is None and not _holds_phrases(cells) else None
    # Rows that are only written twice, or a few that clash, do not make long form.
    pairs = pl.DataFrame({"node": match.codes, "feature": plain_cells(cells).gather(match.rows)})
    n_distinct = len(match.rows) if len(match.rows) > 10 * len(match.ids) else pairs.n_unique()
    return Long(feature, value) if n_distinct >= 1.1 * len(match.ids) else None


def names_values(name: str) -> bool:
    return naming.stem(name) in ("value", "val", *COUNT_WORDS)


def _holds_phrases(cells: pl.Series) -> bool:
    return cells.dtype == pl.Object or (cells.dtype == pl.String and cells.str.contains(r"[ |;,]").any())
