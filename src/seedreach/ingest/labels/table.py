"""Labels from a table."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import polars as pl
from scipy import sparse

from seedreach.errors import InputError
from seedreach.graph.lookalikes import EMPTY_WORDS
from seedreach.graph.values import as_text, is_text, joined, without_float_spelling
from seedreach.ingest.guess import label_columns
from seedreach.ingest.guess.cell_lists import are_lists_of_labels, as_lists, list_cells, without_calls
from seedreach.ingest.guess.id_column import choose_node_column
from seedreach.ingest.guess.numbers import plain_numbers, read_amounts
from seedreach.ingest.labels.labels import Labels, Numbering, labels_of_cells, without_words
from seedreach.ingest.options import LIST_LAYOUTS, LabelOptions, layout_option
from seedreach.ingest.recipe import to_json
from seedreach.ingest.table import Table, blank
from seedreach.wording import counted, warn

_MOST_OTHER_IDS = 10
# MovieLens writes this where a movie has no genre.
_NO_GENRE = "(no genres listed)"

_MEANINGS = {
    "lists": "a node and its labels",
    "communities": "a community, numbered from 1",
    "named": "a community's name and its members",
}
_PLACE, _CELL = pl.col("place"), pl.col("cell")


def labels_of_table(table: Table, options: LabelOptions) -> Labels:
    """Find the layout and the columns of a label table, and check its rows."""
    if (options.layout or table.layout) not in (*LIST_LAYOUTS, "members"):
        readings = [_labels_of_columns(table, options)]
    elif options.names_columns:
        raise InputError(
            f"the layout {options.layout!r} has no columns to choose. "
            "Leave out --node, --label and --label-weight."
        )
    elif options.layout == "members":
        readings = [labels_of_members(table)]
    else:
        readings = readings_of_lists(table, options.layout, options.label_separator)
    given = frozenset(field.name for field in fields(options) if getattr(options, field.name) is not None)
    layout = {"layout": options.layout or table.layout}
    readings = [replace(one, settled=given, recipe=one.recipe or layout) for one in readings]
    first, *rivals = (without_words(one, options.unlabelled) for one in readings)
    return replace(first, rivals=tuple(rivals))


def _labels_of_columns(table: Table, options: LabelOptions) -> Labels:
    by_position = (options.layout or table.layout) == "position"
    table = replace(table, layout=options.layout or table.layout)
    label = None if options.label is None else table.column(options.label, "label")
    node = None if options.node is None else table.column(options.node, "node")
    if node is None and not (by_position or label_columns.has_no_ids(table)):
        node = choose_node_column(table, label)
    others = table.others(node)
    if (label is not None and label == node) or not (others or label is not None):
        raise InputError(f"{table.origin}: the node and the label must be different columns.")
    [nodes] = table.cells([node or 0])
    if node is None:
        nodes = pl.int_range(len(nodes), eager=True)

    if flags := label_columns.choose_flags(table, others, options):
        labels = labels_of_flags(table, nodes, flags)
        used, how = flags, f"a class for each of {counted(len(flags), 'column')} from {table.title(flags[0])}"
        if table.layout is None and as_text(labels.nodes).is_duplicated().any():
            warn(
                f"{table.origin}: each column of 0 and 1 is read as a class. "
                f"{layout_option('labels', 'indicator')} confirms that, and --label takes just one."
            )
    else:
        labels, used, how = _labels_of_pairs(table, nodes, node, label, options)
        is_guessed = table.layout is None and not options.names_columns
        if is_guessed and label_columns.may_be_flags(table, node, others):
            warn(
                f"{table.origin}: the labels are taken from {table.title(used[0])}. If each column of 0 "
                f"and 1 is a class, pass {layout_option('labels', 'indicator')}; "
                "if not, --label silences this."
            )
    if table.doubt and table.named:
        warn(f"{table.origin}: {table.doubt}")
    unused = table.unused([node, *used])
    where = "nodes by position" if node is None else f"node {table.title(node)}"
    labels = replace(labels, notes=(*table.notes, f"{table.origin}: {where}, {how}{table.not_used(unused)}"))
    roles = dict(zip(("label", "weight"), () if flags else used, strict=False))
    recipe = replace(table.recipe(node=node, **roles), layout="indicator" if flags else table.layout)
    labels = replace(labels, recipe=to_json(recipe))
    if node is None:
        as_listed = by_position and options.layout is None
        return replace(labels, numbering=Numbering(len(nodes), options.count_from, True, as_listed))
    id_name, doubt = (table.names[node], None) if table.named else (None, table.doubt)
    other_ids = () if options.node is not None else _other_ids(table, [*unused, *used[:1]])
    return replace(labels, id_name=id_name, doubt=doubt, other_ids=other_ids)


def _labels_of_pairs(
    table: Table, nodes: pl.Series, node: int | None, label: int | None, options: LabelOptions
) -> tuple[Labels, list[int], str]:
    """Return the labels, the columns that they come from, and how they were read."""
    label = label_columns.choose_label_column(table, table.others(node)) if label is None else label
    weight = label_columns.choose_weight_column(table, options.weight, table.others(node, label))
    used = [label] if weight is None else [label, weight]
    cells, *rest = table.cells(used)
    if is_text(cells):
        cells = cells.cast(pl.String).replace(["", _NO_GENRE], None)
        # A row cannot be left out when rows go by position, so NumPy writes "nan" in it.
        numbers = cells.replace(["nan", "NaN"], None)
        cells = (
            numbers if node is None and plain_numbers(table, numbers).count() == numbers.count() else cells
        )
    labelled = ~blank(cells)
    if len(nameless := (labelled & blank(nodes)).arg_true()):
        raise InputError(f"{table.place(nameless[0])}: a label has no node. Fill it in, or remove the row.")
    remedy = "Correct it, or ignore the column with --label-weight none (in Python, weight=False)."
    weights = read_amounts(table, rest[0], "label's weight", remedy, labelled)[0] if rest else None

    note = f"{options.noun} {table.title(label)}" + (
        "" if weight is None else f", weight {table.title(weight)}"
    )
    if len(unlabelled := nodes.filter(~labelled & ~blank(nodes))):
        note += f"; {counted(len(unlabelled), 'row has', 'rows have')} no {options.noun}"
    cells, how = _split_cells(cells.filter(labelled), options.label_separator)
    empty = next((word for word in EMPTY_WORDS if cells.dtype == pl.String and word in cells), None)
    if empty and options.unlabelled is None and options.noun == "label":
        how += f"; {empty!r} is read as a class (an empty cell leaves a node unlabelled)"
    labels = labels_of_cells(nodes.filter(labelled), cells, weights, origin=table.origin)
    unlabelled = joined([unlabelled, labels.unlabelled])
    return replace(labels, column_name=table.names[label], unlabelled=unlabelled), used, note + how


def _other_ids(table: Table, columns: list[int]) -> tuple[tuple[str, pl.Series], ...]:
    samples = ((table.names[at], table.texts(at)) for at in columns[:_MOST_OTHER_IDS])
    return tuple((name, ids) for name, ids in samples if name and len(ids) > 1 and ids.is_unique().all())


def _split_cells(cells: pl.Series, separator: str | None) -> tuple[pl.Series, str]:
    """Turn cells that hold several labels into lists, and say how."""
    if cells.dtype != pl.String or separator == "" or not len(cells):
        return cells, ""
    if separator is None and are_lists_of_labels(printed := without_calls(cells)):
        return as_lists(printed), "; each cell is a list of labels"
    if not cells.str.contains(separator or "|", literal=True).any():
        if separator is None:
            _warn_of_other_separators(cells)
        return cells, ""
    lists = cells.str.split(separator or "|").list.eval(pl.element().str.strip_chars())
    return lists, f"; {separator or '|'!r} separates a node's labels (--label-separator changes that)"


def _warn_of_other_separators(cells: pl.Series) -> None:
    classes = cells.unique().sort()
    whole = set(classes)
    for mark in ";, ":
        rows = classes.filter(classes.str.contains(mark, literal=True)).str.split(mark).to_list()
        if combined := next((row for row in rows if _are_classes(row, whole, mark)), None):
            warn(
                f"{mark.join(combined)!r} is read as one class. If it is several, "
                f"pass --label-separator '{mark}' (in Python, read_labels(..., label_separator='{mark}'))."
            )
            return


def _are_classes(parts: list[str], classes: set[str], mark: str) -> bool:
    known = [part.strip() in classes for part in parts]
    # Many a name has a space in it, so a space needs more proof.
    return any(known) if mark != " " else all(known) or all(map(str.isdecimal, parts))


def labels_of_flags(table: Table, nodes: pl.Series, flags: Sequence[int]) -> Labels:
    """Name each class as its column is named, or else by its place among the `flags`, from 0."""
    remedy = "Correct it, or name the column of labels with --label."
    digits = (label_columns.as_digits(cells).fill_null("0") for cells in table.cells(flags))
    shares = [read_amounts(table, cells, "mark of a class", remedy)[0] for cells in digits]
    names = [table.names[at] if table.named else str(place) for place, at in enumerate(flags)]
    return labels_of_matrix(np.column_stack(shares), nodes, pl.Series(names), table.origin)


def labels_of_matrix(matrix: Any, nodes: pl.Series, classes: pl.Series, origin: str) -> Labels:
    """Take a row for each node and a column for each class. Entries other than 1 are weights."""
    entries = sparse.coo_array(
        np.nan_to_num(matrix.astype(float)) if isinstance(matrix, np.ndarray) else matrix
    )
    shares = entries.data.astype(np.float64)
    if not (np.isfinite(shares) & (shares >= 0)).all():
        raise InputError(f"{origin}: an indicator matrix must hold numbers, 0 or more. Give 0 for no label.")
    rows, columns, shares = entries.row[shares > 0], entries.col[shares > 0], shares[shares > 0]
    empty = np.setdiff1d(np.arange(len(nodes)), rows)
    # An empty row goes in with no class, which lists its node as unlabelled.
    cells = classes.gather(columns).extend_constant(None, len(empty))
    weights = None if (shares == 1).all() else np.append(shares, np.zeros(len(empty)))
    return labels_of_cells(nodes.gather(np.append(rows, empty)), cells, weights, origin=origin)


def readings_of_lists(table: Table, layout: str | None, separator: str | None) -> list[Labels]:
    """Give the ways that the rows can be read in a layout, or in any, with the likeliest first."""
    cells = list_cells(table, separator, node_first=layout == "lists").with_columns(
        first=pl.when(_PLACE == 0).then(_CELL).forward_fill()
    )
    firsts, later = cells.filter(_PLACE == 0)["cell"], cells.filter(_PLACE > 0)["cell"]
    kinds = ["named", "communities"] if _are_names(firsts, later) else ["communities", "named"]
    if layout == "lists":
        kinds = ["lists"]
    elif layout is None:
        # Labels recur from row to row, and members hardly do.
        kinds = [*kinds, "lists"] if later.n_unique() >= 1.5 * len(firsts) else ["lists"]
    return [_read_lists(table, cells, kind, guessed=layout is None) for kind in kinds]


def labels_of_members(table: Table) -> Labels:
    """Take each column for the members of the class that heads it."""
    at = table.filled(table.others())
    if not at:
        raise InputError(f"{table.origin} lists no members. Give a column of them for each class.")
    columns = [without_float_spelling(cells.filter(~blank(cells))) for cells in table.cells(at)]
    classes = pl.Series([table.names[place] for place in at]).gather(
        np.repeat(np.arange(len(at)), [len(cells) for cells in columns])
    )
    note = f"{table.origin}: each column lists the members of a class"
    return replace(labels_of_cells(joined(columns), classes, origin=table.origin), notes=(*table.notes, note))


def _are_names(firsts: pl.Series, later: pl.Series) -> bool:
    numbers = firsts.cast(pl.Int64, strict=False)
    if not numbers.count():
        return bool(len(later)) and not later.cast(pl.Int64, strict=False).has_nulls()
    counts_up = len(numbers) > 2 and numbers[0] in (0, 1) and (numbers.diff() == 1).all()
    return bool(counts_up and firsts.is_in(later.implode()).any())


def _read_lists(table: Table, cells: pl.DataFrame, kind: str, *, guessed: bool) -> Labels:
    if kind == "lists":
        nodes, values = cells.select("first", pl.when(_PLACE > 0).then(_CELL))
    elif kind == "named":
        nodes, values = cells.filter(_PLACE > 0).select("cell", "first")
    else:
        nodes, values = cells.select("cell", (_PLACE == 0).cum_sum().cast(pl.String))
    layout, other = ("lists", "communities") if kind == "lists" else ("communities", "lists")
    warning = (
        f"{table.origin}: its lines differ in length, so each is read as {_MEANINGS[kind]}. "
        f"{layout_option('labels', layout)} confirms that, and --labels-layout {other} reads each as "
        f"{_MEANINGS[other]}."
    )
    labels = labels_of_cells(nodes, values, origin=table.origin)
    note = f"{table.origin}: each row is {_MEANINGS[kind]}"
    return replace(labels, notes=(*table.notes, note), warning=warning if guessed else None)
