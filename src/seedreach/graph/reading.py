"""What is remembered of how a graph was read, to be checked once its labels are known."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.graph.values import as_text


@dataclass(frozen=True, eq=False)
class Reading:
    """Traces of a graph's source. None of them grows with the number of edges.

    Attributes:
        first_row: The ends of the first edge, if that row might be a header.
        other_columns: For each column that is not an end, the `fingerprints` of its first cells.
        odd_row: The ends of an edge that reads like a rule, a row of types or a total.
        listed: The ids in the order that a graph file lists them.
        recipe: The decisions that were made in reading it, as plain JSON data.
    """

    origin: str
    first_row: tuple[str, str] | None = None
    other_columns: tuple[tuple[str, NDArray[np.uint64]], ...] = ()
    odd_row: tuple[str, str] | None = None
    listed: pl.Series | None = None
    recipe: dict[str, Any] | None = None


def fingerprints(cells: pl.Series) -> NDArray[np.uint64]:
    """Hash the distinct cells, so that a saved graph does not carry columns that it never used."""
    return as_text(cells).drop_nulls().unique().hash().to_numpy()
