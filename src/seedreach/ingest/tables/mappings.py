"""Tell a mapping from name to column, which is a table, from one that has an entry for each node."""

from collections.abc import Mapping, Sequence
from typing import Any

from seedreach.ingest.tables import column_names as naming

_MOST_COLUMNS = 200


def is_edge_columns(data: Any, *chosen: object) -> bool:
    """Recognise {"source": [...], "target": [...]}. `chosen` has any columns that the user has named."""
    return _has_even_columns(data) and (any(name in data for name in chosen) or names_ends(list(data)))


def is_node_columns(data: Any, *chosen: object) -> bool:
    """Recognise {"node": [...], "label": [...]}."""
    return _has_even_columns(data) and (any(name in data for name in chosen) or names_nodes(list(data)))


def names_ends(keys: Sequence[str]) -> bool:
    """Tell whether keys name a source and a target, in words that are hardly ever ids."""
    return len(keys) <= _MOST_COLUMNS and naming.find_ends(keys, short=False) is not None


def names_nodes(keys: Sequence[str]) -> bool:
    """Tell whether keys name a column of ids or of labels, likewise."""
    if len(keys) > _MOST_COLUMNS:
        return False
    ids = [key for key in keys if naming.words(key)[-1:] in (("id",), ("ids",), ("node",), ("nodes",))]
    if any(not naming.stem(key) for key in ids):
        return True
    # A name such as "root_node" may be an id itself, so another must name a column too.
    if len(ids) == 1 and any(naming.is_column_word(key) for key in keys if key not in ids):
        return True
    return not {"label", "labels"}.isdisjoint(keys) and all(map(naming.is_column_word, keys))


def _has_even_columns(data: Any) -> bool:
    if not isinstance(data, Mapping) or not 1 < len(data) <= _MOST_COLUMNS:
        return False
    are_columns = all(
        isinstance(name, str) and (isinstance(cells, list | tuple | range) or getattr(cells, "shape", ()))
        for name, cells in data.items()
    )
    return are_columns and len(set(map(len, data.values()))) == 1
