"""Put a source's features through the checks, and leave out those that must not be used."""

import numpy as np

from seedreach.arrays import Array
from seedreach.graph.features import Feature
from seedreach.graph.problem import Problem
from seedreach.ingest.checks.leaks import SeedSample
from seedreach.ingest.checks.shift import find_shift, is_filled_for_seeds_only
from seedreach.ingest.features.blocks import without_columns
from seedreach.ingest.features.collector import LABELS, Collector
from seedreach.ingest.features.rows import filled_rows
from seedreach.ingest.guess.kinds import how_to_set
from seedreach.ingest.guess.numbers import gap_code
from seedreach.wording import listed, quoted, warn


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
            f"{subject} is filled only for labelled nodes, and is left out. Fill it in for the others, or keep it with {keep}."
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
    if feature.kind == "number" and isinstance(values := feature.values, np.ndarray):
        code, count = gap_code(values[~np.isnan(values)]) or (0, 0)
        if count > 1:
            warn(
                f"{origin}: {code} is an ordinary number in {quoted(feature.name)}, in {count:,} rows. If it "
                f"means that there is none, empty those cells; if not, {how_to_set(feature.name, 'number')} silences this."
            )
