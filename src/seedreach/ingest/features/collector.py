"""What has been made of one source, and the line that reports it."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import PurePath

from seedreach.graph.features import Feature
from seedreach.ingest.checks.later_files import with_range
from seedreach.ingest.features.blocks import without_columns
from seedreach.ingest.guess.kinds import Kinds
from seedreach.ingest.recipe import ColumnRecipe
from seedreach.wording import counted, listed, quoted

LABELS = "the labels"
_UNITS = {"vector": "number", "counts": "column", "text": "word", "list": "item"}


@dataclass
class Collector:
    """Collects a source's features as they are made.

    Attributes:
        label_name: The column that the labels came from.
        classes: The classes, as text.
        form: What to call the table's layout, unless it has a row for each node.
        names: Every column that was met, to check the `kinds` against.
        left_out: The columns that were left out, for each reason.
        recipes: How the cells of each column were read.
        remarks: What else to say in the note.
    """

    origin: str
    kinds: Kinds
    label_name: str | None
    classes: list[str]
    form: str = ""
    features: list[Feature] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    recipes: dict[str, ColumnRecipe] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """What to call a feature that is the whole source: a file's name, without its folder."""
        return PurePath(self.origin).name or self.origin

    def admits(self, name: str) -> bool:
        """Meet a column, and tell whether it may be a feature."""
        self.names.append(name)
        # A number only says where the labels stood in their own table.
        if name.casefold() == (self.label_name or "").casefold() and name and not name.isdecimal():
            self.left_out[LABELS].append(name)
        elif self.kinds.of(name) == "ignore":
            self.left_out["as asked"].append(name)
        else:
            return True
        return False

    def drop_ignored_columns(self) -> None:
        """Leave out of vectors and counts the single columns that the user has asked to."""
        for at, feature in enumerate(self.features):
            if feature.kind in ("vector", "counts"):
                self.names += feature.columns
                given = self.kinds.singled_out(feature.columns)
                if ignored := [column for column, kind in given.items() if kind == "ignore"]:
                    self.left_out["as asked"] += [feature.columns[column] for column in ignored]
                    self.features[at] = without_columns(feature, ignored)
        self.features[:] = [
            feature for feature in self.features if feature.columns or feature.kind != "vector"
        ]

    def recipe(self) -> dict[str, ColumnRecipe]:
        """Give the recipe of each feature, and of those columns of a block whose numbers are not plain."""
        recipes = {name: recipe for name, recipe in self.recipes.items() if recipe.describe()}
        for one in self.features:
            recipes[one.name] = with_range(self.recipes.get(one.name, ColumnRecipe(one.kind)), one)
        return recipes

    def account(self) -> list[str]:
        """Say what kinds were found, and what was left out."""
        by_kind = defaultdict(list)
        for feature in self.features:
            by_kind[feature.kind, self.recipes.get(feature.name, ColumnRecipe()).describe()].append(feature)
        parts = [self.form] if self.form and self.features else []
        for (kind, how), features in by_kind.items():
            if len(features) == 1 and kind in _UNITS:
                name = "" if features[0].name == self.name else f" {quoted(features[0].name)}"
                parts.append(f"{kind}{name} ({counted(len(features[0].columns), _UNITS[kind])}){how}")
            else:
                parts.append(f"{kind} {_shown([feature.name for feature in features])}{how}")
        return [
            *parts,
            *self.remarks,
            *(f"left out {_shown(names)} ({why})" for why, names in self.left_out.items()),
        ]


def _shown(names: list[str]) -> str:
    return listed(names) if len(names) <= 4 else f"{listed(names[:3])} and {len(names) - 3:,} more"
