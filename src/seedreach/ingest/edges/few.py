"""A short way in for a handful of plain edges, where working out what a table holds is most of the time."""

import math
import re
from typing import Any

import numpy as np
import polars as pl

from seedreach.graph.edges import Edges
from seedreach.graph.ids import NodeIds, SortedValues
from seedreach.graph.lookalikes import EMPTY_WORDS
from seedreach.graph.values import PLAIN_INTEGER, is_from

_MOST_ROWS = 200
_HEADERS = (["source", "target"], ["source", "target", "weight"])
# No spaces, and no number with a decimal point, which may be an id that a program has respelled.
_PLAIN_TEXT = re.compile(r"(?!-?\d+\.\d)[!-~]{1,200}")


def few_plain_edges(data: Any) -> Edges | None:
    """The edges of a one-mode graph, as `as_edges` gives them, or None if they need a closer look."""
    if (columns := _columns(data)) is None:
        return None
    ends, weights = columns[0] + columns[1], columns[2] if len(columns) == 3 else None
    if not all(type(weight) in (int, float) and 0 <= weight < math.inf for weight in weights or ()):
        return None
    kinds = set(map(type, ends))
    if kinds == {str} and all(_PLAIN_TEXT.fullmatch(end) and end not in EMPTY_WORDS for end in ends):
        numbered = all(re.match(PLAIN_INTEGER, end) for end in ends)
    elif not (numbered := kinds == {int}):
        return None
    distinct = sorted(set(ends), key=int if numbered else str)
    keys = list(map(int, distinct)) if numbered else distinct
    if numbered and max(-keys[0], keys[-1]) >= 2**63:
        return None
    places = {end: at for at, end in enumerate(distinct)}
    sources, targets = np.array([places[end] for end in ends], np.int32).reshape(2, -1)
    ids = NodeIds(SortedValues(pl.Series(distinct), pl.Series(keys)))
    return Edges(ids, sources, targets, None if weights is None else np.array(weights, float))


def _columns(data: Any) -> list[list[Any]] | None:
    if isinstance(data, list) and len(data) <= _MOST_ROWS:
        widths = {len(row) if type(row) is tuple else 0 for row in data}
        return list(map(list, zip(*data, strict=True))) if widths in ({2}, {3}) else None
    is_frame = isinstance(data, pl.DataFrame) or (is_from(data, "pandas") and hasattr(data, "columns"))
    if is_frame and len(data) <= _MOST_ROWS and list(data.columns) in _HEADERS:
        return [data[name].to_list() for name in data.columns]
    return None
