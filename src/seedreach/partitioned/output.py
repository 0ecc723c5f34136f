"""The table of results, as a Parquet part for each piece."""

import io
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds, SortedValues
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds
from seedreach.learn.results.classification import Classification
from seedreach.partitioned.files import parquet
from seedreach.partitioned.folder import Folder
from seedreach.partitioned.numbering import Ids
from seedreach.partitioned.publishing import part_name
from seedreach.partitioned.table import Recipe, runs_of
from seedreach.partitioned.work import RunAll, steady_rounding

_CELLS_AT_A_TIME = 1 << 20


def write_parts(
    result: Any, ids: Ids, folder: Folder, run_all: RunAll, columns: dict[str, Any], report: Any
) -> None:
    """``result`` is a Classification whose tables are in pieces. ``columns`` go to its `to_polars`."""
    chances, seeds = result._probabilities, result.problem.seeds
    bare = replace(result, problem=None, _probabilities=None, _soft=None, _stack=None)
    rows, tasks = seeds.nodes - result.problem.targets.start, []
    for piece, first in enumerate(chances.bounds[:-1].tolist()):
        soft = None if result._soft is None else result._soft.recipes[piece]
        span = range(first, first + chances.sizes[piece])
        own = _seeds_in(replace(seeds, nodes=rows), span)
        tasks.append(
            partial(
                _write, bare, own, ids, span, chances.recipes[piece], soft, columns, folder, part_name(piece)
            )
        )
    run_all(tasks, report)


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
