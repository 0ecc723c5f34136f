"""Read the ids that `suggest` may choose from."""

from collections.abc import Sequence

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_text
from seedreach.ingest.files.formulas import unguarded
from seedreach.ingest.files.options import FileOptions
from seedreach.ingest.files.read_graph import read_node_table
from seedreach.ingest.tables.column_names import is_id
from seedreach.wording import quoted, warn


def read_candidates(path: str, problem: Problem, encoding: str | None) -> pl.Series:
    """Read an id a line, or a table's column of ids: the one with a name such as "node", else the first."""

    def are_nodes(cells: Sequence[str]) -> list[bool]:
        ids = unguarded(pl.Series(cells, dtype=pl.String))
        return [position >= 0 for position in problem.graph.ids.find(ids, problem.side).tolist()]

    table = read_node_table(path, FileOptions(header=False, encoding=encoding, are_ids=are_nodes))
    firsts = (as_text(column).first(ignore_nulls=True) for column in table.sample)
    top = table.names if table.named else [str(cell or "") for cell in firsts]
    unknown = [not known for known in are_nodes(top)]
    column = next((at for at, name in enumerate(top) if is_id(name) and (table.named or unknown[at])), 0)
    ids = table.cells([column])[0].drop_nulls()
    if not table.named and unknown[column]:
        ids = ids[1:]
        if not is_id(top[column]):
            warn(f"{table.origin}: {quoted(top[column])} is not a node, so it is read as a header.")
    if not len(ids):
        raise InputError(f"{table.origin} names no node of the graph. Give an id on each line.")
    try:
        problem.positions(ids)
    except InputError as error:
        raise InputError(f"{table.origin}: {error}") from None
    return ids
