"""What compiled code takes on trust, checked. A CRC finds damage, but not a file that was written wrongly."""

from typing import Any

import numpy as np

from seedreach.arrays import Array
from seedreach.graph.adjacency import Adjacency
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.learn.auto.features.space import Space
from seedreach.learn.auto.matrix import Matrix
from seedreach.learn.auto.walk import Walk
from seedreach.learn.regress.harmonic import FirstSeed
from seedreach.output.saved.records import Saved


def check_rows(indptr: Array, indices: Array, data: Array | None, shape: tuple[int, int]) -> None:
    sound = indptr.shape == (shape[0] + 1,) and indptr[0] == 0 and indices.shape == (indptr[-1],)
    _insist(sound and (np.diff(indptr) >= 0).all(), "its row pointers are out of order")
    _insist(data is None or data.shape == indices.shape, "a matrix lacks values")
    _insist(not len(indices) or 0 <= indices.min() <= indices.max() < shape[1], "an index is out of range")


def check_record(record: Any) -> None:
    if isinstance(record, Adjacency):
        _insist(
            record.indptr.dtype == np.int64 and record.indices.dtype == np.int32, "its edges are mistyped"
        )
        check_rows(*record, (len(record.indptr) - 1,) * 2)
    elif isinstance(record, Matrix):
        _insist(record.values.shape == record.adjacency.indices.shape, "a matrix lacks values")
    elif isinstance(record, Graph):
        edges = record.adjacency("forward")
        _insist(isinstance(edges, Adjacency) and len(edges.indptr) == record.n_nodes + 1, "ids are missing")
        for values in (record.node_weights, record.mass):
            _insist(values is None or values.shape == (record.n_nodes,), "the nodes' weights do not fit")
    elif isinstance(record, Problem):
        seeds, n_nodes = record.seeds, record.graph.n_nodes
        _insist(record.targets == record.graph.ids.span(record.side), "the targets are not a side")
        _insist(record.mass.shape == (n_nodes,), "the nodes' masses do not fit")
        _insist(seeds.labels.shape == (len(seeds), len(seeds.classes)), "the labels do not fit the seeds")
        ends = np.concatenate([[record.targets.start - 1], seeds.nodes, [record.targets.stop]])
        _insist((np.diff(ends) > 0).all(), "a seed is out of range")
        _insist(all(one.values.shape[0] == n_nodes for one in record.features), "the features do not fit")


def check_together(model: Saved, records: list[Any]) -> None:
    """Whatever is multiplied by the graph's matrix has a row for each node."""
    _insist(isinstance(model, Saved), "it holds no result")
    n_nodes = model.result.problem.graph.n_nodes
    for record in records:
        if isinstance(record, Adjacency):
            _insist(len(record.indptr) == n_nodes + 1, "it holds two graphs")
        elif isinstance(record, Walk | FirstSeed):
            _insist(record.scale.shape == (n_nodes,), "a walk does not fit the graph")
        elif isinstance(record, Space):
            _insist(len(record.known) == len(record.points) == n_nodes, "the features do not fit")


def _insist(holds: Any, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)
