"""Every decision that was made in reading the inputs. A model keeps it, and later files are read by it."""

from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class ColumnRecipe:
    """How the cells of one column are read. None means that the cells did not show it.

    Attributes:
        unit: A word that stands beside every number, such as "kg" or "USD".
        date_order: What comes first in 01/02/2024: "day" or "month".
        date_format: The user's own, in the codes of strftime.
        separator: What separates the items of a list.
        gaps: Words that stand among numbers for a missing one.
        low, high: The range of the numbers, without the outer hundredths.
        width: The length of a vector, with any columns that were left out.
    """

    kind: str | None = None
    decimal: str | None = None
    unit: str | None = None
    date_order: str | None = None
    date_format: str | None = None
    separator: str | None = None
    gaps: tuple[str, ...] = ()
    low: float | None = None
    high: float | None = None
    width: int | None = None

    def describe(self) -> str:
        """Say for a note what was not plain about the cells, as in " (decimal comma)"."""
        parts = [
            self.decimal == "," and "decimal comma",
            self.unit and f"in {self.unit}",
            self.date_format or (self.date_order and f"{self.date_order} first"),
        ]
        return f" ({', '.join(part for part in parts if part)})" if any(parts) else ""


UNDECIDED = ColumnRecipe()


@dataclass(frozen=True)
class TableRecipe:
    """How a table of edges, labels or features is read.

    Attributes:
        names: The header, or "1", "2", ... if there is none.
        roles: The column, counted from 0, that holds each of "source", "target", "weight", "node" or "label".
        columns: How cells are read, by the name of the column or of the feature.
        unweighted: Whether the user has asked to ignore any weights.
        separator, encoding, node_id: As the user gave them.
    """

    names: tuple[str, ...] = ()
    header: bool = False
    from_text: bool = False
    layout: str | None = None
    roles: dict[str, int] = field(default_factory=dict)
    columns: dict[str, ColumnRecipe] = field(default_factory=dict)
    unweighted: bool = False
    separator: str | None = None
    encoding: str | None = None
    node_id: str | None = None

    def name(self, role: str) -> str | None:
        """The name of the column that has a role."""
        return self.names[self.roles[role]] if role in self.roles else None

    def column(self, name: str | None) -> ColumnRecipe:
        return self.columns.get(name or "", UNDECIDED)


NO_RECIPE = TableRecipe()


@dataclass(frozen=True)
class Recipe:
    """The recipes of all inputs. One that is no table, such as a matrix, has few decisions or none."""

    edges: TableRecipe = NO_RECIPE
    labels: TableRecipe = NO_RECIPE
    features: tuple[TableRecipe, ...] = ()


def to_json(recipe: Any) -> Any:
    """Turn a recipe, or a part of one, into plain data. Fields that have their default are left out."""
    if is_dataclass(recipe):
        usual = type(recipe)()  # type: ignore[misc]
        recipe = {name: value for name, value in vars(recipe).items() if value != getattr(usual, name)}
    if isinstance(recipe, dict):
        return {name: to_json(value) for name, value in recipe.items()}
    return [to_json(item) for item in recipe] if isinstance(recipe, tuple) else recipe


def from_json(data: dict[str, Any] | None) -> Recipe:
    """Undo `to_json`. Fields of a later release are passed over."""
    data = data or {}
    edges, labels = (_table(data.get(name)) for name in ("edges", "labels"))
    return Recipe(edges, labels, tuple(map(_table, data.get("features", ()))))


def recipe_of(holder: Any) -> TableRecipe:
    """The recipe that labels or a graph's `reading` hold. It is empty if they hold none, or are None."""
    return _table(getattr(holder, "recipe", None))


def _table(data: dict[str, Any] | None) -> TableRecipe:
    table = _build(TableRecipe, data or {})
    return replace(table, columns={name: _build(ColumnRecipe, one) for name, one in table.columns.items()})


def _build(kind: type[T], data: Any) -> T:
    known = {one.name for one in fields(kind)}  # type: ignore[arg-type]
    return kind(**{key: tuple(v) if isinstance(v, list) else v for key, v in data.items() if key in known})
