"""What the user can say about a file's form."""

from dataclasses import dataclass
from typing import Literal

Role = Literal["edges", "labels"]


@dataclass(frozen=True)
class FileOptions:
    """None leaves a choice to the reader. `read_graph` documents each."""

    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    node_id: str | None = None
    count_from: int | None = None
