"""What the user can say about a file's form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

# "nodes" is any other table about nodes, such as their masses.
Role = Literal["edges", "labels", "features", "nodes"]


def give_rows(role: Role) -> str:
    """Word the remedy for a file that has no rows."""
    return f"Give a row for each {'node' if role == 'features' else role[:-1]}."


@dataclass(frozen=True)
class FileOptions:
    """None leaves a choice to the reader. `read_graph` documents all but the last.

    Attributes:
        are_ids: Tells which of some texts are nodes, for a file that may be a plain list of them.
    """

    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    node_id: str | None = None
    count_from: int | None = None
    layout: str | None = "pairs"
    are_ids: Callable[[Sequence[str]], Sequence[bool]] | None = None
