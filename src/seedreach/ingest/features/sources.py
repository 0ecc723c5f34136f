"""Tell what `features=` holds: one source or several, or the names of a graph's attributes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.values import as_series
from seedreach.ingest.features.source import (
    ORIGIN,
    FeatureSource,
    as_source,
    by_columns,
    has_attributes,
    source_of_attributes,
)
from seedreach.ingest.tables.table import is_frame


def as_sources(features: Any, original: Any, graph: Graph) -> list[FeatureSource]:
    """List the sources. `original` is the object that the user gave for the `graph`."""
    several = isinstance(features, list | tuple) and not _is_rows(features, graph)
    items = [item for item in (features if several else [features]) if item is not None and item is not False]
    names = [item for item in items if isinstance(item, str)]
    others = [item for item in items if not isinstance(item, str) and item is not True]
    sources = [
        _settled(as_source(item, ORIGIN if len(others) == 1 else f"features {number}"), graph)
        for number, item in enumerate(others, 1)
    ]
    if len(others) == len(items):
        return sources
    if not has_attributes(original):
        raise InputError(
            "features=True, or a name, stands for node attributes of a NetworkX, igraph or PyTorch Geometric "
            "graph, and this graph is none of those. Give the features themselves, or read a file with "
            "seedreach.read_features(path)."
        )
    groups = [[name] for name in names] if hasattr(original, "edge_index") else [names] if names else []
    everything = [None] if any(item is True for item in items) else []
    return [*(source_of_attributes(original, group) for group in (*everything, *groups)), *sources]


def _settled(source: FeatureSource, graph: Graph) -> FeatureSource:
    """The keys of a mapping name columns if none of them is a node."""
    return source if source.columns is None or _has_a_node(source.columns, graph) else by_columns(source)


def _has_a_node(mapping: Mapping[Any, Any], graph: Graph) -> bool:
    keys = as_series(list(mapping))
    return any((side.find(keys) >= 0).any() for side in graph.ids.sides)


def _is_rows(items: list[Any] | tuple[Any, ...], graph: Graph) -> bool:
    """Tell a list that has a row or a value for each node from a list of sources."""
    if not items or any(_is_whole_source(item) for item in items[:10]):
        return False
    if isinstance(items[0], Mapping):
        return not _has_a_node(items[0], graph)
    if isinstance(items[0], str | bool) or hasattr(items[0], "__array__"):
        return len(items) in map(len, graph.ids.sides) or isinstance(items[0], np.generic)
    return True


def _is_whole_source(item: Any) -> bool:
    if isinstance(item, FeatureSource | pl.Series) or is_frame(item) or has_attributes(item):
        return True
    return hasattr(item, "iloc") or getattr(item, "ndim", 0) > 1
