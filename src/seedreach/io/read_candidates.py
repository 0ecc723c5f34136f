"""Read the ids that `suggest` may choose from."""

from pathlib import Path

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.column_names import is_id
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_text
from seedreach.graph.wording import quoted, warn
from seedreach.io.options import FileOptions
from seedreach.io.read_graph import read_node_table


def read_candidates(path: str, problem: Problem, encoding: str | None) -> pl.Series:
    """Read an id a line, or a table's column of ids: the one with a name such as "node", else the first."""
    # Detection would split a list of first and last names at the spaces.
    separator = "\t" if ".tsv" in Path(path.lower()).suffixes else ","
    table = read_node_table(path, FileOptions(header=False, separator=separator, encoding=encoding))
    top = pl.Series(table.names if table.named else [as_text(column)[0] or "" for column in table.sample])
    unknown = problem.graph.ids.find(top, int(problem.targets.start > 0)) < 0
    column = next((at for at, name in enumerate(top) if is_id(name) and (table.named or unknown[at])), 0)
    ids = table.cells([column])[0]
    if not table.named and unknown[column]:
        ids = ids[1:]
        if not is_id(top[column]):
            warn(f"{table.origin}: {quoted(top[column])} is not a node, so it is read as a header.")
    ids = ids.drop_nulls()
    if not len(ids):
        raise InputError(f"{table.origin} names no node of the graph. Give an id on each line.")
    try:
        problem.positions(ids)
    except InputError as error:
        raise InputError(f"{table.origin}: {error}") from None
    return ids
