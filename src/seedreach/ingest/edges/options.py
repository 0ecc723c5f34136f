"""What the user can say about a graph's edges."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EdgeOptions:
    """What the user has said about how to read edges. None leaves the choice to the reader."""

    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | bool | None = None
    bipartite: bool | None = None

    @property
    def names_columns(self) -> bool:
        """Whether the user has chosen a column, and so has said that there is a row for each edge."""
        return not (self.source is None and self.target is None and isinstance(self.weight, bool | None))
