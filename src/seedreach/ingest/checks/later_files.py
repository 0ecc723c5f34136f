"""Check newcomers' inputs against those that the model was made from."""

from dataclasses import replace

import numpy as np

from seedreach.graph.features import Feature
from seedreach.ingest.recipe import ColumnRecipe, TableRecipe
from seedreach.wording import listed, quoted, warn

# Numbers are far from the model's when they lie this many times its range outside it.
_FAR = 3


def check_same_columns(model: TableRecipe, later: TableRecipe, origin: str) -> None:
    """A Graph has been read already, so all that can be done is to say where it differs."""
    for role in ("source", "target", "weight"):
        name = model.name(role)
        if model.header and later.header and name in later.names and later.name(role) != name:
            warn(
                f"the model took each {role} from {quoted(name)}, but {origin} was not read so. "
                f"Read it with {role}={name!r}."
            )
            return


def with_range(recipe: ColumnRecipe, feature: Feature) -> ColumnRecipe:
    """Note the range of a feature's numbers, by which `check_values` will judge later ones."""
    if not isinstance(feature.values, np.ndarray):
        return recipe
    sample = feature.values[:: 1 + feature.values.size // 50_000]
    if not len(sample := sample[~np.isnan(sample)]):
        return recipe
    low, high = np.quantile(sample.astype(float), [0.01, 0.99], method="nearest")
    return replace(recipe, low=float(low), high=float(high))


def check_values(known: Feature, recipe: ColumnRecipe, later: Feature, origin: str) -> None:
    """Warn of a column whose values the model has never met, or whose numbers are far from its own."""
    name, low, high = quoted(known.title or known.name), recipe.low, recipe.high
    if not isinstance(later.values, np.ndarray):
        if later.columns and not any(
            item in known.places or f"{item}.0" in known.places for item in later.columns
        ):
            warn(
                f"{origin}: the model knows no value of {name}, such as {listed(later.columns, 3)}, so they "
                f"count as gaps. Its own look like {listed(known.columns, 3)}. Check that they are spelled "
                "alike."
            )
    elif low is not None and high is not None and low < high:
        numbers, margin = later.values[~np.isnan(later.values)], _FAR * (high - low)
        # A smaller unit squeezes positive numbers towards 0, which may be no further than their range.
        least = low / 10 if high < 20 * low and low <= margin else low - margin
        far = (numbers < least) | (numbers > high + margin)
        if 2 * far.sum() > len(numbers):
            spell = (lambda days: np.datetime64(int(days), "D")) if known.kind == "date" else "{:g}".format
            shown = [spell(number) for number in (numbers[far][0], low, high)]
            warn(
                f"{origin}: {name} has values such as {shown[0]}, far from the model's, which run from "
                f"{shown[1]} to {shown[2]}. Check that they have the same unit."
            )
