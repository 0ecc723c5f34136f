"""A result's columns as attributes of nodes, for graphs in memory and in files."""

from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.members import MEMBER, NON_MEMBER
from seedreach.learn.results.classification import Classification
from seedreach.learn.results.newcomers import Newcomers
from seedreach.learn.results.ranking import Ranking
from seedreach.learn.results.regression import Regression
from seedreach.learn.tasks.members import members_among
from seedreach.wording import a_type

AnyResult = Classification | Ranking | Regression

# Gephi, igraph and GML take a plain "label" for a node's caption, and users keep their true classes there.
PREFIX = "seedreach_"


@dataclass(frozen=True)
class NodeAttributes:
    """Columns of text, Int64, Float64 or booleans, and for each position in the graph its row, or -1."""

    _table: pl.DataFrame
    _rows: Array

    @classmethod
    def of(cls, result: AnyResult, prefix: str, options: dict[str, Any]) -> "NodeAttributes":
        """``options`` are those of the result's ``to_polars``."""
        if isinstance(result, Newcomers):
            raise InputError(
                "newcomers have no graph of their own. Use their to_polars(), or for NetworkX: "
                'nx.set_node_attributes(graph, newcomers, "seedreach_label").'
            )
        if not isinstance(result, AnyResult):
            raise InputError(
                f"nodes get their attributes from the result of classify, rank or regress, not from "
                f"{a_type(result)}."
            )
        taken = signature(result.to_polars).parameters
        if others := [name for name in options if name not in taken]:
            offered = f"It takes {' and '.join(f'{name}=' for name in taken)}." if taken else "Leave it out."
            raise InputError(
                f"the table of a {type(result).__name__.lower()} takes no {others[0]}=. {offered}"
            )
        problem, table = result.problem, result.to_polars(**options)
        positions = np.arange(problem.targets.start, problem.targets.stop)
        if isinstance(result, Ranking):
            # Its table leaves out the seeds, which a picture of the graph must show.
            positions = np.append(problem.positions(table["node"]), problem.seeds.nodes)
            seeds = pl.DataFrame({"status": np.where(members_among(problem), MEMBER, NON_MEMBER)})
            table = pl.concat([table.drop("node"), seeds], how="diagonal")
        rows = np.full(problem.graph.n_nodes, -1)
        rows[positions] = np.arange(len(positions))
        columns = table.drop("node", strict=False)
        return cls(pl.DataFrame({prefix + c.name.replace(":", "_", 1): _plain(c) for c in columns}), rows)

    def at(self, positions: Array) -> pl.DataFrame:
        """A row for each position. It is all null for -1, and for a node that the result says nothing of."""
        rows = np.where(positions < 0, -1, self._rows[positions])
        return self._table.select(pl.all().gather(pl.Series(rows).replace(-1, None)))


def _plain(column: pl.Series) -> pl.Series:
    if column.dtype.is_float():
        return column.cast(pl.Float64)
    if column.dtype.is_integer():
        narrow = column.cast(pl.Int64, strict=False)
        if narrow.null_count() == column.null_count():
            return narrow
    return column if column.dtype == pl.Boolean else as_text(column)
