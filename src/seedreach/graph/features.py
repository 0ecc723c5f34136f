"""What is known about the nodes, as numbers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from seedreach.arrays import Array, Sparse

Kind = Literal["number", "boolean", "date", "vector", "category", "list", "text", "counts"]


@dataclass(frozen=True, eq=False)
class Feature:
    """One of the user's columns, or a whole matrix, with a row for each node of the graph.

    Attributes:
        name: What the user calls it.
        values: Single precision and unscaled. Numbers, booleans, dates and vectors are dense, with NaN for a
            gap; only a vector that came sparse stays so. The other kinds are sparse counts of categories,
            items or words, never negative, with an empty row for a gap.
        columns: A name for each column of ``values``: the word or the category, say. A single number's is "".
        source, title: Where to look for it among newcomers' features: the number of the source that it came
            from, and its name there, if it had to be told from another of that name.
    """

    name: str
    kind: Kind
    values: Array | Sparse
    columns: tuple[str, ...]
    source: int = 0
    title: str | None = None

    @cached_property
    def places(self) -> dict[str, int]:
        """The index of each of `columns`."""
        return {name: at for at, name in enumerate(self.columns)}

    def spelling(self, name: str) -> str:
        """The one of `columns` that differs from a name only in case, or else the name itself."""
        return name if name in self.places else self._by_case.get(name.casefold(), name)

    @cached_property
    def _by_case(self) -> dict[str, str]:
        return {name.casefold(): name for name in self.columns}
