"""What has been made of one source: its features, their checks, and the line that reports them."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from seedreach.arrays import Array
from seedreach.graph.features import Feature
from seedreach.graph.problem import Problem
from seedreach.graph.rows import filled_rows
from seedreach.ingest.checks.later_files import with_range
from seedreach.ingest.checks.leaks import SeedSample, find_shift, is_filled_for_seeds_only
from seedreach.ingest.features.blocks import without_columns
from seedreach.ingest.guess.kinds import Kinds, how_to_set
from seedreach.ingest.guess.numbers import gap_code
from seedreach.ingest.recipe import ColumnRecipe
from seedreach.wording import counted, listed, quoted, warn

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
        self.features[:] = [one for one in self.features if one.columns or one.kind != "vector"]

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
        left_out = (f"left out {_shown(names)} ({why})" for why, names in self.left_out.items())
        return [*parts, *self.remarks, *left_out]


def _shown(names: list[str]) -> str:
    return listed(names) if len(names) <= 4 else f"{listed(names[:3])} and {len(names) - 3:,} more"


def screen(collector: Collector, problem: Problem, *, one_group: bool) -> Array:
    """Leave in the collector the features that may be used, and mark the nodes that have any."""
    masks = [filled_rows(feature) for feature in collector.features]
    described, covered = np.zeros((2, problem.graph.n_nodes), dtype=bool)
    for filled in masks:
        described |= filled
    widths = (len(one.columns) if one.kind in ("vector", "counts") else 1 for one in collector.features)
    seeds, kept = SeedSample(problem, sum(widths)), []
    for feature, filled in zip(collector.features, masks, strict=True):
        if not filled.any():
            collector.left_out["empty"].append(feature.name)
            continue
        if copies := seeds.copies_of_labels(feature, filled):
            if feature.kind not in ("vector", "counts") or len(copies) == len(feature.columns):
                collector.left_out[LABELS].append(feature.name)
                continue
            collector.left_out[LABELS] += [feature.columns[at] for at in copies]
            feature = without_columns(feature, copies)
        if collector.kinds.of(feature.name) is None:
            if (sound := _without_shift(feature, filled, described, collector, problem, one_group)) is None:
                continue
            _check_gap_code(feature := sound, collector.origin)
        if telling := seeds.giveaways(feature, filled):
            warn(
                f"{collector.origin}: {listed(telling)} gives the labels away: it predicts the seeds' almost "
                f"perfectly. If it was made from them, leave it out with {how_to_set(telling[0], 'ignore')}."
            )
        kept.append(feature)
        covered |= filled
    collector.features[:] = kept
    return np.asarray(covered)


def _without_shift(
    feature: Feature, filled: Array, described: Array, collector: Collector, problem: Problem, one_group: bool
) -> Feature | None:
    name = "*" if feature.name == collector.name else feature.name
    subject = collector.origin if name == "*" else f"{collector.origin}: {quoted(name)}"
    keep = how_to_set(name, feature.kind)
    if is_filled_for_seeds_only(filled, described, problem):
        collector.left_out["filled only for seeds"].append(feature.name)
        warn(
            f"{subject} is filled only for labelled nodes, and is left out. Fill it in for the others, or "
            f"keep it with {keep}."
        )
        return None

    def tells(columns: Array) -> str:
        by = f" by {listed(feature.columns[at] for at in columns)}" if any(feature.columns) else ""
        return f"{subject} tells the labelled nodes from the others{by}"

    only, mostly = find_shift(feature, filled, problem, one_group=one_group)
    if len(mostly):
        warn(
            f"{tells(mostly)}, so what is learnt from it may not hold for the others. "
            f"Leave it out with {how_to_set(name, 'ignore')}, or silence this with {keep}."
        )
    if not len(only):
        return feature
    warn(f"{tells(only)}. That says nothing about the others, and is left out. To keep it, pass {keep}.")
    rest = without_columns(feature, only)
    if not rest.columns or not filled_rows(rest)[problem.seeds.nodes].any():
        collector.left_out["varies only among seeds"].append(feature.name)
        return None
    collector.left_out["only seeds have it"] += [feature.columns[at] for at in only]
    return rest


def _check_gap_code(feature: Feature, origin: str) -> None:
    values = np.asarray(feature.values if feature.kind == "number" else [])
    code, count = gap_code(values[~np.isnan(values)]) or (0, 0)
    if count > 1:
        warn(
            f"{origin}: {code} is an ordinary number in {quoted(feature.name)}, in {count:,} rows. If it "
            f"means that there is none, empty those cells; if not, {how_to_set(feature.name, 'number')} "
            "silences this."
        )
