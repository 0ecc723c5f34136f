"""The gate for numbers: a problem whose classes are the seeds' distinct values."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds
from seedreach.graph.values import without_float_spelling
from seedreach.ingest.checks.labels import check_gap_codes, check_not_edges, check_total
from seedreach.ingest.checks.leaks import check_giveaways
from seedreach.ingest.features.attach import with_features
from seedreach.ingest.graph import as_graph
from seedreach.ingest.labels.labels import Labels
from seedreach.ingest.labels.objects import fitted
from seedreach.ingest.labels.values import values_of_object
from seedreach.ingest.options import LabelOptions
from seedreach.ingest.problem import as_problem
from seedreach.wording import counted, quoted, warn


def as_valued_problem(graph: Any, values: Any, features: Any = None) -> Problem:
    """Check a graph, its seeds' values and any features. A Problem with its own seeds passes as it is."""
    if isinstance(graph, Problem) and values is graph.seeds:
        problem, name = graph, None
    else:
        converted = graph.graph if isinstance(graph, Problem) else as_graph(graph)
        given = fitted(values_of_object(values, LabelOptions()), converted)
        if not len(given.nodes):
            raise InputError(f"no node has a value in {given.origin}. Give a number for at least one.")
        check_not_edges(converted, replace(given, values=_as_ids(given.values)))
        check_gap_codes(given)
        check_total(given, converted)
        # With one class for all, the nodes are checked and the numbers are not taken for doubtful classes.
        marks = pl.zeros(len(given.nodes), pl.Int8, eager=True)
        marked = replace(given, values=marks, weights=None, numbering=None, warning=None)
        problem = as_problem(converted, replace(marked, settled=given.settled | {"label", "unlabelled"}))
        problem, name = _with_values(problem, given), given.column_name
    if features is not None and features is not False:
        problem = with_features(problem, features, graph=graph, label_name=name)
    check_giveaways(problem, values_of(problem.seeds))
    return problem


def values_of(seeds: Seeds) -> Array:
    """Each seed's number."""
    return np.asarray(np.array(seeds.classes, float)[seeds.labels.indices])


def _with_values(problem: Problem, given: Labels) -> Problem:
    ids = problem.graph.ids
    positions = ids.find(given.nodes, problem.side)
    if (positions < 0).any():
        positions = ids.find(without_float_spelling(given.nodes), problem.side)
    values, differ = _mean_of_each(positions, given.values.to_numpy(), given.weights)
    nodes = problem.seeds.nodes
    if differ.any():
        warn(
            f"{given.origin}: {counted(int(differ.sum()), 'node is', 'nodes are')} listed with several "
            f"values, such as {quoted(ids.take(nodes[differ][:1])[0])}. Each gets the mean of its own."
        )
    distinct, columns = np.unique(values, return_inverse=True)
    labels = sparse.csr_array((np.ones(len(nodes)), columns, np.arange(len(nodes) + 1)))
    span = (
        f"values from {distinct[0]:g} to {distinct[-1]:g}"
        if len(distinct) > 1
        else f"the value {values[0]:g}"
    )
    note, old = f"{counted(len(nodes), 'seed')} with {span}", problem.seeds.notes[-1]
    seeds = Seeds(nodes, tuple(distinct.tolist()), labels, False, (*given.notes, note))
    return replace(problem, seeds=seeds, notes=tuple(note if one == old else one for one in problem.notes))


def _mean_of_each(positions: Array, values: Array, weights: Array | None) -> tuple[Array, Array]:
    """For each position in order, its mean value, and whether its values differ."""
    weights = np.ones(len(values)) if weights is None else weights / weights.max()
    order = np.lexsort((weights, values, positions))  # So that the order of rows decides no rounding.
    values, weights = values[order], weights[order]
    starts = np.flatnonzero(np.diff(positions[order], prepend=-1))
    least, most = values[starts], np.maximum.reduceat(values, starts)
    means = np.add.reduceat(values * weights, starts) / np.add.reduceat(weights, starts)
    return np.clip(means, least, most) + 0.0, least < most


def _as_ids(values: pl.Series) -> pl.Series:
    """Whole numbers as they would be spelled if they were nodes."""
    whole = values.cast(pl.Int64, strict=False)
    return whole if whole.eq_missing(values).all() else values
