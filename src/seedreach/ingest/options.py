"""What the user can say about how to read an input. The command imports this, so it imports no NumPy."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from seedreach.errors import InputError
from seedreach.ingest.recipe import NO_RECIPE, TableRecipe
from seedreach.wording import listed, option, quoted

# "nodes" is any other table about nodes, such as their masses.
Role = Literal["edges", "labels", "features", "nodes"]

UNWEIGHTED = "--unweighted (in Python, weight=False)"

LAYOUTS = {
    "edges": ("pairs", "adjacency", "sif", "transposed"),
    "labels": ("pairs", "lists", "communities", "position", "indicator", "members"),
}
LIST_LAYOUTS = ("adjacency", "sif", "transposed", "lists", "communities")
AreIds = Callable[[Sequence[str]], Sequence[bool]]


def give_rows(role: Role) -> str:
    """Word the remedy for a file that has no rows."""
    return f"Give a row for each {'node' if role == 'features' else role[:-1]}."


@dataclass(frozen=True)
class FileOptions:
    """None leaves a choice to the reader. `read_graph` documents all but the last two.

    Attributes:
        are_ids: Tells which of some texts are nodes, for a file that may be a plain list of them.
        recipe: How a model read the file that this one follows.
    """

    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    node_id: str | None = None
    count_from: int | None = None
    layout: str | None = "pairs"
    are_ids: AreIds | None = None
    recipe: TableRecipe = NO_RECIPE


@dataclass(frozen=True)
class EdgeOptions:
    """What the user has said about how to read edges. None leaves the choice to the reader."""

    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | bool | None = None
    bipartite: bool | None = None
    recipe: TableRecipe = NO_RECIPE  # A model's, which serves where the user has said nothing.

    @property
    def names_ends(self) -> bool:
        return self.source is not None or self.target is not None

    @property
    def names_columns(self) -> bool:
        """Whether the user has chosen a column, and so has said that there is a row for each edge."""
        return self.names_ends or not isinstance(self.weight, bool | None)

    def following(self, recipe: TableRecipe) -> "EdgeOptions":
        """Read edges as a model's were read."""
        ignores_weights = self.weight is None and recipe.unweighted
        return replace(self, weight=False if ignores_weights else self.weight, recipe=recipe)


@dataclass(frozen=True)
class LabelOptions:
    """What the user has said about how to read labels. None leaves the choice to the reader."""

    node: str | int | None = None
    label: str | int | None = None
    weight: str | int | bool | None = None
    label_separator: str | None = None
    layout: str | None = None
    unlabelled: Any = None
    count_from: int | None = None
    noun: str = "label"  # Or "value", for numbers.

    def __post_init__(self) -> None:
        check_layout("labels", self.layout)
        if self.count_from not in (None, 0, 1):
            raise InputError(f"give {option('count_from')} 0 or 1.")

    @property
    def names_columns(self) -> bool:
        """Whether the user has chosen a column, and so has said that the rows are not lists."""
        return not (self.node is None and self.label is None and isinstance(self.weight, bool | None))


def layout_option(role: Literal["edges", "labels"], layout: str) -> str:
    """Name a layout for both kinds of user."""
    if role == "edges":
        return f"--layout {layout} (in Python, read_graph(..., layout={layout!r}))"
    return f"--labels-layout {layout} (in Python, read_labels(..., layout={layout!r}))"


def other_layouts(role: str) -> str:
    """Advise on rows that may be lists."""
    if role == "edges":
        return f" If a line is a node and its neighbours, pass {layout_option('edges', 'adjacency')}."
    lists = f" If a line is a node and its labels, pass {layout_option('labels', 'lists')};"
    return f"{lists} if it is a community, --labels-layout communities." if role == "labels" else ""


def check_layout(role: Literal["edges", "labels"], layout: str | None) -> None:
    """Refuse a layout that does not exist."""
    if layout is not None and layout not in LAYOUTS[role]:
        raise InputError(
            f"{quoted(layout)} is not a layout of {role}. Give one of {listed(LAYOUTS[role], 9)}."
        )
