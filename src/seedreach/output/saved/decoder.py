"""The manifest's objects, built one after another."""

from functools import cache
from typing import Any

from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.graph.adjacency import Adjacency
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds
from seedreach.learn.auto.matrix import Matrix, normalised_matrix
from seedreach.output.saved.columns import unpack_column
from seedreach.output.saved.consistency import check_record, check_rows, check_together
from seedreach.output.saved.packing import Get, unpack
from seedreach.output.saved.records import RECORDS, Saved
from seedreach.output.saved.values import from_json
from seedreach.resources import count_threads


def decode(objects: list[dict[str, Any]], get: Get) -> Saved:
    built: list[Any] = []
    n_threads = count_threads(None)
    builders: dict[str, Any] = RECORDS | {
        "csr": _csr,
        "ids": lambda sides: NodeIds(*sides),
        "Graph": _graph,
        "Matrix": lambda **held: Matrix(**held, n_threads=n_threads),
        "normalised matrix": cache(
            lambda graph: normalised_matrix(graph.adjacency("undirected"), 0.0, n_threads)[0]
        ),
    }

    def value(held: Any) -> Any:
        return built[held["object"]] if isinstance(held, dict) and "object" in held else from_json(held)

    def build(described: dict[str, Any]) -> Any:
        name = described["type"]
        if name in ("array", "column"):
            return (unpack if name == "array" else unpack_column)(described, get)
        if name in ("list", "tuple"):
            return (list if name == "list" else tuple)(map(value, described["items"]))
        if name not in builders:
            raise UnknownRecordError(name)
        record = builders[name](**{field: value(held) for field, held in described["fields"].items()})
        check_record(record)
        return record

    for described in objects:
        built.append(build(described))
    model: Saved = built[-1]
    check_together(model, built)
    return model


class UnknownRecordError(Exception):
    """The file names a type that this release does not have."""


def _csr(data: Array, indices: Array, indptr: Array, shape: tuple[int, int]) -> Sparse:
    check_rows(indptr, indices, data, shape)
    return sparse.csr_array((data, indices, indptr), shape=shape)


def _graph(edges: Adjacency, **held: Any) -> Graph:
    return Graph(_adjacencies={"forward": edges}, **held)
