"""Read newcomers' features as the model's were read. A few rows could not tell their kinds.

Rows about the model's own nodes are passed over.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import polars as pl

from seedreach.arrays import Array, Sparse
from seedreach.errors import InputError
from seedreach.graph.features import Feature
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds
from seedreach.graph.problem import Problem
from seedreach.graph.rows import Rows
from seedreach.graph.values import as_integers
from seedreach.ingest.checks.later_files import check_values
from seedreach.ingest.features import blocks
from seedreach.ingest.features.blocks import tally
from seedreach.ingest.features.source import ORIGIN, FeatureSource, as_source, as_sources
from seedreach.ingest.features.tables import NodeRows, feature_of_column, long_entries, matrix_column, pivoted
from seedreach.ingest.guess.cell_lists import ENTRIES
from seedreach.ingest.guess.column import Column, plain_cells, read_column, unnested
from seedreach.ingest.guess.id_column import Match, best_column, id_candidates, side_called
from seedreach.ingest.guess.long_form import Long, find_long
from seedreach.ingest.recipe import NO_RECIPE, ColumnRecipe, Recipe, TableRecipe
from seedreach.ingest.table import Table, find_name, is_row_index
from seedreach.wording import counted, listed, option, quoted, warn


class NewRows(NamedTuple):
    """A source, and for each side of the graph, a mask of the match's ids that are newcomers there."""

    source: FeatureSource
    match: Match
    new: list[Array]


def find_new_rows(
    problem: Problem, recipe: Recipe, features: Any, original: Any, given: Graph, linked: pl.Series
) -> list[NewRows]:
    """``given`` has the new edges, made from ``original``, and ``linked`` the newcomers to answer for."""
    if isinstance(features, Mapping) and not any(_is_a_feature(str(key), problem) for key in features):
        features = replace(as_source(features, ORIGIN), columns=None)
    sources = as_sources(features, original, given)
    if sources and not problem.features:
        raise InputError(
            f"the model was made without features, so it cannot use any. Leave {option('features')} out, "
            "or make it again with them."
        )
    if problem.features and not sources and len(linked):
        warn(f"the model uses features, and the newcomers have none. Give them with {option('features')}.")
    id_names = [table.name("node") for table in recipe.features if table.header]
    return [_new_rows(source, id_names, problem, given, linked) for source in sources]


def _is_a_feature(name: str, problem: Problem) -> bool:
    titles = [one.title or one.name for one in problem.features]
    in_vector = any(one.kind == "vector" and name in one.places for one in problem.features)
    return in_vector or find_name(titles, name) is not None


def _new_rows(
    source: FeatureSource, id_names: list[str | None], problem: Problem, given: Graph, linked: pl.Series
) -> NewRows:
    table, sides = source.data, range(len(given.ids.sides))
    candidates = [] if source.node is None else [source.node]
    if isinstance(table, Table) and not candidates:
        # The model's ids may have been an exported index, but a later one only counts its own rows.
        found = (find_name(table.names, name) for name in id_names if name and not is_row_index(name))
        candidates = [at for at in found if at is not None]
    if isinstance(table, Table) and not candidates:
        candidates = [at for at in id_candidates(table, given) if not _is_a_feature(table.names[at], problem)]
    if candidates:
        match, column, _ = best_column(table, candidates, given)
        chosen = _sides(match.ids, table.names[column], given, problem.side)
    if not candidates or (not len(match.ids) and len(table.sample[0])):
        n_rows = len(table.fetch([0])[0]) if isinstance(table, Table) else table.shape[0]
        match = _by_position(source.origin, n_rows, linked, problem)
        chosen = np.full(len(match.ids), problem.side)
    graph = problem.graph
    return NewRows(source, match, [(chosen == at) & (graph.ids.find(match.ids, at) < 0) for at in sides])


def _sides(ids: pl.Series, id_name: str, given: Graph, usual: int) -> Array:
    """Each id's side: by the column's name, or else by the side of the new edges that has more of them."""
    if (named := side_called(given.side_names, id_name)) is not None or not given.two_mode:
        return np.full(len(ids), named or 0)
    found = [side.find(ids) >= 0 for side in given.ids.sides]
    likelier = usual if found[usual].sum() >= found[1 - usual].sum() else 1 - usual
    if (found[0] & found[1]).any():
        return np.full(len(ids), likelier)
    return np.where(found[1 - likelier], 1 - likelier, likelier)


def _by_position(origin: str, n_rows: int, linked: pl.Series, problem: Problem) -> Match:
    """A row for each newcomer in the order of their numbers, or for every node, old and new."""
    numbers, keys = as_integers(linked), problem.graph.ids.sides[problem.side].keys
    codes, numbered = np.arange(len(linked)), len(linked) and not numbers.has_nulls()
    if n_rows == len(linked) and (numbered or n_rows == 1):
        return Match(linked.gather(numbers.arg_sort()), (problem.side,), codes, codes)
    if numbered and keys.dtype.is_integer() and n_rows >= len(keys):
        rows = numbers.to_numpy() - (keys[0] > 0 and max(keys[-1], numbers[-1]) == n_rows)
        if 0 <= rows.min() <= rows.max() < n_rows:
            return Match(linked, (problem.side,), rows, codes)
    raise InputError(
        f"{origin}: {counted(n_rows, 'row has', 'rows have')} no ids, for {counted(len(linked), 'newcomer')} "
        "with edges. Give a table with a column of ids, or if the nodes are numbered, a row for each "
        "newcomer in that order."
    )


def read_as_before(
    problem: Problem, recipe: Recipe, sources: list[NewRows], ids: NodeIds
) -> tuple[dict[str, Feature], Array]:
    """The features that the sources have, and for each newcomer whether any source has a row for it."""
    every = (_Offer(source, ids) for source in sources)
    offers = {offer: number for number, offer in enumerate(every) if len(offer.match.rows)}
    made, described, used = dict[str, Feature](), np.zeros(len(ids), bool), set[_Offer]()
    if not offers:
        if sources and len(ids):
            warn(f"no newcomer has a row in {sources[0].source.origin}. Check how the ids are spelled.")
        return made, described
    for known in problem.features:
        # Of two sources that fit, the one in the place that the model's had comes first.
        in_turn = sorted(offers, key=lambda offer: offers[offer] != known.source)
        before = recipe.features[known.source] if known.source < len(recipe.features) else None
        for offer in in_turn:
            if (feature := offer.read(known, before or NO_RECIPE)) is not None:
                if before is not None:
                    if known.kind in ("category", "list") and feature.columns:
                        feature = blocks.respelled(feature, list(map(known.spelling, feature.columns)))
                    check_values(known, before.column(known.title or known.name), feature, offer.origin)
                made[known.name], described[offer.rows.positions] = feature, True
                used.add(offer)
                break
    missing = [one.title or one.name for one in problem.features if one.name not in made]
    if not made:
        raise InputError(
            f"{next(iter(offers)).origin} has none of the model's features, which are {listed(missing, 10)}. "
            "Give the newcomers' features in the form that the model's had."
        )
    if missing:
        warn(f"the newcomers' features lack {listed(missing, 10)}, which the model uses. They count as gaps.")
    for offer in offers:
        if offer not in used:
            warn(f"nothing in {offer.origin} is used: the model has no such features.")
    return made, described


class _Offer:
    """The newcomers' rows of one source. `match` has them alone, and `rows` their positions."""

    def __init__(self, found: NewRows, ids: NodeIds) -> None:
        self.found, self.origin, self.data, match = found, found.source.origin, found.source.data, found.match
        places = np.full(len(match.ids), -1)
        for side, mask in enumerate(found.new):
            places[mask] = ids.find(match.ids.filter(mask), side)
        is_new = places >= 0
        kept = is_new[match.codes]
        codes = (np.cumsum(is_new) - 1)[match.codes[kept]]
        self.match = Match(match.ids.filter(is_new), match.sides, match.rows[kept], codes, match.column)
        self.rows = Rows(places[is_new], len(ids))
        self.nodes = NodeRows(self.data, self.match, self.rows)
        is_table = isinstance(self.data, Table)
        self.others = {self.data.names[at]: at for at in self.data.others(match.column)} if is_table else {}

    def read(self, known: Feature, before: TableRecipe) -> Feature | None:
        name = known.title or known.name
        recipe = before.column(name)
        if found := self._column(name, known):
            return self._of_column(replace(found[0], kind_is_settled=True, recipe=recipe), found[1], known)
        if known.kind not in ("vector", "counts"):
            return None
        if not isinstance(self.data, Table):
            if not known.columns[-1].isdecimal():
                return None
            self._check_width(known, recipe, self._matrix.shape[1])
            return blocks.block_feature(
                known.name, known.kind, *blocks.named_columns(self._matrix), self.rows
            )
        if self._long is not None:
            has_items = any(item in known.places for item in self._entries[1])
            if has_items or find_long(self.data, self.found.match):
                fits = has_items or not (known.name in self.others or known.kind == "vector")
                return self._of_long(known, recipe) if fits else None
        return self._of_block(known, before)

    def _column(self, name: str, known: Feature) -> tuple[Column, Rows] | None:
        """A column of a table or of a matrix, a field of its records, or one measure of long form."""
        if not isinstance(self.data, Table):
            is_there = len(known.columns) == 1 and name.isdecimal() and int(name) < self.data.shape[1]
            return (
                (matrix_column(self._matrix, int(name), name, self.origin), self.rows) if is_there else None
            )
        if (at := find_name(self.data.names, name)) in self.others.values():
            return self.nodes.column(at or 0), self.nodes.rows
        if self._long is not None and self._long.value is not None and name in self._entries[1]:
            entries = self._entries[0].filter(feature=self._entries[1].index(name))
            return pivoted(self.data, entries, name, self.match.ids), self.rows
        return (self._fields[name], self.nodes.rows) if name in self._fields else None

    @cached_property
    def _fields(self) -> dict[str, Column]:
        """The fields of the columns that hold records."""
        samples = ((at, plain_cells(self.data.sample[at]).dtype) for at in self.others.values())
        records = [self.nodes.column(at) for at, dtype in samples if dtype in (pl.Struct, ENTRIES)]
        return {field.name: field for column in records for field in unnested(column, always=True)}

    @cached_property
    def _matrix(self) -> Array | Sparse:
        rows = self.nodes.first
        return (
            self.data[rows] if isinstance(self.data, np.ndarray) else blocks.as_csr(self.data.tocsr()[rows])
        )

    @cached_property
    def _long(self) -> Long | None:
        """Where each node has one row, only the items tell that a table is in long form."""
        others = list(self.others.values())
        if (long := find_long(self.data, self.found.match)) or len(others) not in (1, 2):
            return long
        cells = self.data.sample[others[0]]
        if cells.dtype.is_nested() or cells.dtype.is_float() or cells.dtype == pl.Object:
            return None
        return Long(others[0], others[1] if len(others) == 2 else None)

    @cached_property
    def _entries(self) -> tuple[pl.DataFrame, tuple[str, ...]]:
        return long_entries(self.data, cast(Long, self._long), self.match)

    def _of_column(self, column: Column, rows: Rows, known: Feature) -> Feature:
        if not (cells := column.cells).count():
            return replace(known, values=np.empty((rows.n_nodes, 0), np.float32), columns=())
        if known.kind == "list" and cells.dtype == pl.String:
            # With no separator in sight, "Science Fiction" would be split at its space.
            whole = pl.Series([cell in known.places for cell in cells])
            split = read_column(replace(column, cells=cells.set(whole, None)), "list").cells
            cells = cells.reshape((-1, 1)).arr.to_list().zip_with(whole, split)
        else:
            cells = read_column(column, known.kind).cells
        if cells.dtype.is_numeric() and known.kind != "category":
            return replace(known, values=rows.dense(cells.to_frame()), columns=known.columns[:1])
        feature = feature_of_column(known.name, known.kind, cells, rows, False)
        if known.kind == "vector":
            self._check_width(known, column.recipe, len(feature.columns))
        return feature

    def _check_width(self, known: Feature, recipe: ColumnRecipe, width: int) -> None:
        """The model may have kept fewer columns than it was given."""
        least = int(known.columns[-1]) + 1 if known.columns[-1].isdecimal() else len(known.columns)
        is_exact = known.kind == "vector" and (recipe.width or least == len(known.columns))
        if width < least or (is_exact and width not in (least, recipe.width)):
            raise InputError(
                f"{self.origin} has {counted(width, 'number')} for each node, where the model's "
                f"{quoted(known.name)} has {recipe.width or least:,}. Make them as the model's were made."
            )

    def _of_block(self, known: Feature, before: TableRecipe) -> Feature | None:
        found = {known.spelling(name): at for name, at in self.others.items()}
        if not (found := {name: at for name, at in found.items() if name in known.places}):
            return None
        if known.kind == "vector" and (absent := [name for name in known.columns if name not in found]):
            raise InputError(f"{self.origin} lacks the columns {listed(absent)} of the model's. Add them.")
        block = pl.DataFrame(
            {name: _amounts(self.nodes.column(at), before.column(name)) for name, at in found.items()}
        )
        return blocks.block_feature(known.name, known.kind, block, tuple(found), self.nodes.rows)

    def _of_long(self, known: Feature, recipe: ColumnRecipe) -> Feature:
        (entries, names), amounts = self._entries, None
        entries = entries.filter(
            pl.col("feature").is_in([at for at, name in enumerate(names) if name in known.places])
        )
        if "value" in entries.columns:
            column = Column(
                "value", entries["value"], self.data, lambda at: self.data.place(entries["row"][at])
            )
            amounts = blocks.finite(_amounts(column, recipe))
        positions = self.rows.positions[entries["node"].to_numpy()]
        counts = tally(positions, entries["feature"].to_numpy(), amounts, (self.rows.n_nodes, len(names)))
        return replace(known, values=counts, columns=names)


def _amounts(column: Column, recipe: ColumnRecipe) -> pl.Series:
    """The numbers in a column, where true and false are 1 and 0."""
    column = replace(column, kind_is_settled=True, recipe=replace(recipe, kind="number"))
    has_words = column.cells.dtype == pl.String and column.cells.str.contains(r"^\pL+$").any()
    return read_column(column, "boolean" if has_words else "number").cells.cast(pl.Float32)
