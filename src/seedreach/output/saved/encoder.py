"""A model as a list of objects for the manifest, and the arrays that go beside it."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.arrays import Array
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds
from seedreach.learn.auto.matrix import Matrix, normalised_matrix
from seedreach.learn.auto.score import Blend
from seedreach.output.saved.columns import pack_column
from seedreach.output.saved.packing import pack
from seedreach.output.saved.records import NAMES, Saved
from seedreach.output.saved.values import AS_THEY_ARE, to_json


class Encoder:
    """An object is listed once, however many others hold it, and after all that it holds."""

    def __init__(self, model: Saved) -> None:
        self.objects: list[dict[str, Any]] = []
        self.entries: list[Array] = []
        self._graph = model.result.problem.graph
        self._listed: dict[object, tuple[int, object]] = {}  # With the object, so that its id stays its own.
        self._encode(model)

    def _encode(self, value: Any) -> Any:
        key = _identity(value)
        if key not in self._listed:
            if (described := self._describe(value)) is None:
                return to_json(value)
            self._listed[key] = len(self.objects), value
            self.objects.append(described)
        return {"object": self._listed[key][0]}

    def _describe(self, value: Any) -> dict[str, Any] | None:
        kind = type(value)
        if kind is np.ndarray:
            return {"type": "array", **pack(value, self._put)}
        if kind is pl.Series:
            return {"type": "column", **pack_column(value, self._put)}
        if kind in (list, tuple):
            items = [item if type(item) in AS_THEY_ARE else self._encode(item) for item in value]
            return {"type": kind.__name__, "items": items}
        if kind is sparse.csr_array:
            name, held = (
                "csr",
                {part: getattr(value, part) for part in ("data", "indices", "indptr", "shape")},
            )
        elif kind is NodeIds:
            name, held = "ids", {"sides": value.sides}
        elif kind is Matrix and self._is_normalised(value):
            name, held = "normalised matrix", {"graph": self._graph}
        elif kind in NAMES:
            name, held = NAMES[kind], _fields(value)
        elif kind.__module__.startswith("seedreach."):
            raise TypeError(f"{kind.__module__}.{kind.__name__} is not listed in io/saved/records.py")
        else:
            return None
        return {"type": name, "fields": {field: self._encode(one) for field, one in held.items()}}

    def _put(self, values: Array) -> int:
        self.entries.append(values)
        return len(self.entries) - 1

    def _is_normalised(self, matrix: Matrix) -> bool:
        usual = self._normalised
        return matrix.adjacency is usual.adjacency and np.array_equal(matrix.values, usual.values)

    @cached_property
    def _normalised(self) -> Matrix:
        return normalised_matrix(self._graph.adjacency("undirected"), 0.0, 1)[0]


def _identity(value: Any) -> object:
    """SciPy wraps the same memory in new arrays."""
    if type(value) is np.ndarray:
        return value.ctypes.data, value.shape, value.strides, value.dtype
    return id(value)


def _fields(record: Any) -> dict[str, Any]:
    """All but what is cached, belongs to the machine, or has no say in any answer."""
    if isinstance(record, tuple):
        return dict(record._asdict())  # type: ignore[attr-defined]
    if isinstance(record, Blend):
        kept = [at for at, weight in enumerate(record.weights) if weight or not at]
        record = replace(record, signals=[record.signals[at] for at in kept], weights=record.weights[kept])
    held = {field.name: getattr(record, field.name) for field in fields(record)}
    if isinstance(record, Graph):
        del held["_adjacencies"], held["reading"]
        held["edges"] = record.adjacency("forward")
    held.pop("n_threads", None)
    return held
