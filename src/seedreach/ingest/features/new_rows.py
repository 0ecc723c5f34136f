"""Find the newcomers' rows in their features. Rows about the model's own nodes are passed over."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_integers
from seedreach.ingest.features.source import ORIGIN, FeatureSource, as_source, as_sources
from seedreach.ingest.guess.id_column import Match, best_column, id_candidates
from seedreach.ingest.guess.names import stem
from seedreach.ingest.recipe import Recipe
from seedreach.ingest.table import Table, find_name, is_row_index
from seedreach.wording import counted, option, warn


@dataclass(frozen=True, eq=False)
class NewRows:
    """A source, and for each side of the graph, a mask of the match's ids that are newcomers there."""

    source: FeatureSource
    match: Match
    new: list[Array]

    @property
    def ids(self) -> list[pl.Series]:
        return [self.match.ids.filter(mask) for mask in self.new]


def find_new_rows(
    problem: Problem,
    recipe: Recipe,
    features: Any,
    original: Any,
    given: Graph,
    linked: list[pl.Series],
) -> list[NewRows]:
    """``given`` has the new edges, made from ``original``, and ``linked`` each side's newcomers in it."""
    if isinstance(features, Mapping) and not any(_is_a_feature(str(key), problem) for key in features):
        features = replace(as_source(features, ORIGIN), columns=None)
    sources = as_sources(features, original, given)
    if sources and not problem.features:
        raise InputError(
            f"the model was made without features, so it cannot use any. Leave {option('features')} out, "
            "or make it again with them."
        )
    if problem.features and not sources and len(linked[problem.side]):
        warn(f"the model uses features, and the newcomers have none. Give them with {option('features')}.")
    id_names = [table.name("node") for table in recipe.features if table.header]
    return [_new_rows(source, id_names, problem, given, linked[problem.side]) for source in sources]


def _is_a_feature(name: str, problem: Problem) -> bool:
    return any(
        name.casefold() == (one.title or one.name).casefold() or (one.kind == "vector" and name in one.places)
        for one in problem.features
    )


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
    stems = [stem(name) for name in given.side_names]
    if not stems or (stem(id_name) and stems.count(stem(id_name)) == 1):
        return np.full(len(ids), stems.index(stem(id_name)) if stems else 0)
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
