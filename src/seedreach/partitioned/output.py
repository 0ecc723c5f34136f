"""The folder of results: a Parquet part for each piece, which appear only once all are written."""

import io
import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds, SortedValues
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds
from seedreach.learn.results.classification import Classification
from seedreach.partitioned.files import parquet
from seedreach.partitioned.folder import Folder
from seedreach.partitioned.numbering import Ids
from seedreach.partitioned.table import Recipe, runs_of
from seedreach.partitioned.work import RunAll, steady_rounding
from seedreach.wording import quoted

OWN = "_seedreach-"  # Starts the name of each folder that a run makes. Readers of Parquet skip such names.

_PART, _SUCCESS = re.compile(r"labels-\d{5,}\.parquet"), "_SUCCESS"
_CELLS_AT_A_TIME = 1 << 20


def check_output(output: Folder, work_dir: Folder) -> None:
    if output.exists() and not output.fs.isdir(output.path):
        raise InputError(f"{output} is a file, and --partitioned writes a folder. Give another name.")
    for name in output.names():
        ours = _PART.fullmatch(name) or name == _SUCCESS or name.startswith(OWN)
        if not ours and not f"{work_dir.path}/".startswith(f"{output.path}/{name}/"):
            raise InputError(f"{output} already holds {quoted(name)}, which is no result. Give a new folder.")


def write_parts(
    result: Any, ids: Ids, output: Folder, run_all: RunAll, columns: dict[str, Any], report: Any
) -> None:
    """``result`` is a Classification whose tables are in pieces. ``columns`` go to its `to_polars`."""
    unfinished, chances, seeds = output / f"{OWN}unfinished", result._probabilities, result.problem.seeds
    unfinished.remove()
    unfinished.make()
    bare = replace(result, problem=None, _probabilities=None, _soft=None, _stack=None)
    rows, names, tasks = seeds.nodes - result.problem.targets.start, [], []
    for piece, first in enumerate(chances.bounds[:-1].tolist()):
        soft = None if result._soft is None else result._soft.recipes[piece]
        span = range(first, first + chances.sizes[piece])
        names.append(f"labels-{piece:05}.parquet")
        own = _seeds_in(replace(seeds, nodes=rows), span)
        tasks.append(
            partial(
                _write, bare, own, ids, span, chances.recipes[piece], soft, columns, unfinished, names[-1]
            )
        )
    try:
        run_all(tasks, report)
        for name in sorted(filter(lambda name: name == _SUCCESS or _PART.fullmatch(name), output.names())):
            (output / name).remove()
        for name in names:
            output.fs.mv((unfinished / name).path, (output / name).path)
        output.put(_SUCCESS)
    finally:
        unfinished.remove()


def _seeds_in(seeds: Seeds, span: range) -> Seeds:
    own = slice(*seeds.nodes.searchsorted([span.start, span.stop]))
    return replace(seeds, nodes=seeds.nodes[own] - span.start, labels=seeds.labels[own])


def _write(
    bare: Classification, seeds: Seeds, ids: Ids, span: range, chances: Recipe, soft: Recipe | None,
    columns: dict[str, Any], folder: Folder, name: str,
) -> None:  # fmt: skip
    nodes, content, writer = ids.between(span.start, span.stop), io.BytesIO(), None
    with steady_rounding():
        for rows in runs_of(len(span), max(256, _CELLS_AT_A_TIME // len(seeds.classes))):
            run = range(rows[0], rows[-1] + 1)
            own = nodes[run.start : run.stop]
            graph = Graph(NodeIds(SortedValues(own, own)), {}, False)
            problem = Problem(graph, _seeds_in(seeds, run), np.empty(0), range(len(run)), ())
            part = replace(
                bare, problem=problem, _probabilities=chances(rows), _soft=soft(rows) if soft else None
            )
            table = part.to_polars(**columns).to_arrow()
            writer = writer or parquet.ParquetWriter(content, table.schema)
            writer.write_table(table)
    if writer:
        writer.close()
    folder.put(name, content.getbuffer())
