"""Labels as the user gave them, not yet matched to a graph."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError
from seedreach.graph.values import as_series, as_text, joined
from seedreach.ingest.table import blank
from seedreach.wording import counted, listed, quoted

_MARKS = {"0": False, "0.0": False, "False": False, "1": True, "1.0": True, "True": True}


class Numbering(NamedTuple):
    """Labels that go by position.

    Attributes:
        n_rows: The number of positions, labelled or not.
        first: The id of the first, if the user has given it.
        from_file: Whether the graph decides where they start. A sequence in Python starts at node 0.
        as_listed: Whether they follow the order of a graph file, whatever its nodes are called.
    """

    n_rows: int
    first: int | None = None
    from_file: bool = False
    as_listed: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Labels:
    """One row for each label of each node.

    Attributes:
        origin: What messages call these labels.
        id_name: The name of the column of ids, which may tell the side of a two-mode graph.
        doubt: What to warn of if the first node is not in the graph, and so may be a header.
        column_name: The column or attribute that the labels came from, which must never be a feature.
        unlabelled: Nodes that are listed with no label.
        numbering: Set if `nodes` and `unlabelled` were given as positions, counted from 0.
        rivals: Other readings of the same rows, for the graph to choose among.
        warning: What to say if this reading is used.
        other_ids: The first cells of other columns that could hold the ids.
        settled: The options that the user has given, about which no doubt is raised.
        recipe: The decisions that were made in reading them, as plain JSON data.
    """

    nodes: pl.Series
    values: pl.Series
    weights: NDArray[np.float64] | None
    origin: str
    id_name: str | None
    notes: tuple[str, ...] = ()
    doubt: str | None = None
    column_name: str | None = None
    unlabelled: pl.Series = field(default_factory=lambda: pl.Series(dtype=pl.Int64))
    numbering: Numbering | None = None
    rivals: tuple["Labels", ...] = ()
    warning: str | None = None
    other_ids: tuple[tuple[str, pl.Series], ...] = ()
    settled: frozenset[str] = frozenset()
    recipe: dict[str, Any] | None = None

    def to_polars(self) -> pl.DataFrame:
        """Return the columns `node` and `label`, and `weight` if the labels have weights."""
        frame = pl.DataFrame({"node": self.nodes, "label": self.values})
        return frame if self.weights is None else frame.with_columns(weight=self.weights)

    def __repr__(self) -> str:
        return f"<Labels: {counted(len(self.nodes), 'label')} from {self.origin}>"


def labels_of_cells(
    nodes: pl.Series,
    cells: pl.Series,
    weights: NDArray[np.float64] | None = None,
    *,
    origin: str = "the labels",
    id_name: str | None = None,
) -> Labels:
    """Unpack cells that hold a label, a collection of labels, a mapping from label to weight, or nothing."""
    listed, has_label = nodes, np.zeros(len(nodes), dtype=bool)
    rows = np.arange(len(nodes))
    if cells.dtype == pl.Object or cells.dtype.is_nested():
        rows, values, shares = _unpack(nodes, _without_indicators(cells.to_list()))
        nodes, cells = nodes.gather(rows), as_series(values)
        if weights is not None:
            weights = weights[rows] * shares
        elif (shares != 1).any():
            weights = shares
    keep = ~blank(cells)
    if weights is not None:
        keep &= pl.Series(weights > 0)
        weights = weights[keep.to_numpy()]
    nodes = nodes.filter(keep)
    if blank(nodes).any():
        raise InputError(f"{origin}: a label has no node id. Fill it in, or remove the label.")
    has_label[rows[keep.to_numpy()]] = True
    unlabelled = listed.filter(~(blank(listed) | pl.Series(has_label)))
    return Labels(nodes, cells.filter(keep), weights, origin, id_name, unlabelled=unlabelled)


def _without_indicators(cells: list[Any]) -> list[Any]:
    """Turn [0, 1, 1] into the classes 1 and 2, if every cell is such a list, and as long."""
    filled = [cell for cell in cells if cell is not None]
    if not all(isinstance(cell, list | tuple | np.ndarray) for cell in filled):
        return cells
    lengths, are_marks = set(map(len, filled)), all(str(mark) in _MARKS for cell in filled for mark in cell)
    if not are_marks or len(lengths) != 1 or min(lengths) < 2:
        return cells
    if lengths == {2} and len({tuple(cell) for cell in filled}) == 1:
        return cells

    def classes(cell: Any) -> list[Any]:
        return [str(at) if isinstance(mark, str) else at for at, mark in enumerate(cell) if _MARKS[str(mark)]]

    return [None if cell is None else classes(cell) for cell in cells]


def _unpack(nodes: pl.Series, cells: list[Any]) -> tuple[NDArray[np.int64], list[Any], NDArray[np.float64]]:
    rows, values, shares = [], [], []
    for row, cell in enumerate(cells):
        if not isinstance(cell, Mapping):
            cell = dict.fromkeys(
                cell if isinstance(cell, list | tuple | set | frozenset | np.ndarray) else [cell], 1.0
            )
        for value, share in cell.items():
            if share is None:
                continue
            if not isinstance(share, Real) or not 0 <= float(share) < np.inf:
                raise InputError(
                    f"node {quoted(nodes[row])}: label {quoted(value)} has the weight {quoted(share)}, "
                    "but it must be a number, 0 or more."
                )
            rows.append(row)
            values.append(value)
            shares.append(share)
    return np.array(rows, dtype=np.int64), values, np.array(shares, dtype=np.float64)


def with_origin(labels: Labels, origin: str) -> Labels:
    """Give the labels' source another name, in their notes too."""
    notes = tuple(note.replace(labels.origin, origin, 1) for note in labels.notes)
    return replace(labels, origin=origin, notes=notes)


def without_words(labels: Labels, words: Any) -> Labels:
    """Leave unlabelled the nodes whose label is one of the `words`, which match by text or as numbers."""
    if words is None:
        return labels
    wanted = as_text(
        as_series(words if isinstance(words, Iterable) and not isinstance(words, str) else [words])
    )
    wanted = wanted.filter(wanted != "")
    dropped = as_whole(as_text(labels.values)).is_in(as_whole(wanted).implode())
    note = (
        f"{labels.origin}: {counted(int(dropped.sum()), 'row is', 'rows are')} unlabelled by {listed(wanted)}"
    )
    kept = without_rows(labels, dropped, [note] if len(wanted) else [])
    values = as_series(kept.values.to_list()) if kept.values.dtype == pl.Object else kept.values
    return replace(kept, values=values, settled=labels.settled | {"unlabelled"})


def without_rows(labels: Labels, rows: pl.Series, notes: list[str]) -> Labels:
    """Leave the nodes of some rows unlabelled."""
    weights = None if labels.weights is None else labels.weights[~rows.to_numpy()]
    kept = replace(
        labels, nodes=labels.nodes.filter(~rows), values=labels.values.filter(~rows), weights=weights
    )
    unlabelled = joined([labels.unlabelled, labels.nodes.filter(rows)])
    return replace(kept, unlabelled=unlabelled, notes=(*labels.notes, *notes))


def as_whole(text: pl.Series) -> pl.Series:
    """Spell -1.0, and NumPy's -1.000e+00, as -1."""
    real = text.str.contains(r"^-?\d+\.\d")
    if not real.any():
        return text
    numbers = text.cast(pl.Float64, strict=False)
    whole = numbers.cast(pl.Int64, strict=False)
    return whole.cast(pl.String).zip_with((real & (whole == numbers)).fill_null(False), text)
