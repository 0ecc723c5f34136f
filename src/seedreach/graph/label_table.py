"""Labels from a table with a node and its label in each row."""

from dataclasses import dataclass

import polars as pl

from seedreach.errors import InputError
from seedreach.graph import column_names as naming
from seedreach.graph.labels import Labels, labels_of_cells
from seedreach.graph.table import Table, blank
from seedreach.graph.values import as_text, is_text
from seedreach.graph.wording import counted, listed, option, warn

# MovieLens writes this where a movie has no genre.
_NO_GENRE = "(no genres listed)"


@dataclass(frozen=True)
class LabelOptions:
    """What the user has said about how to read labels. None leaves the choice to the reader."""

    node: str | int | None = None
    label: str | int | None = None
    weight: str | int | bool | None = None
    label_separator: str | None = None


def labels_of_table(table: Table, options: LabelOptions) -> Labels:
    """Find the columns of a label table, and check its rows."""
    if len(table.names) < 2:
        raise InputError(
            f"{table.origin} has one column, and labels need two: a node and its label. "
            f"If the columns are split by an unusual character, give it with {option('separator')}."
        )
    label = None if options.label is None else table.column(options.label, "label")
    node = choose_node_column(table, options.node, [label])
    others = [at for at in range(len(table.names)) if at != node and not naming.is_row_index(table.names[at])]
    if label == node or not (others or label is not None):
        raise InputError(f"{table.origin}: the node and the label must be different columns.")
    if label is None:
        label = _choose_label(table, others)
    weight = _choose_weight(table, options.weight, [at for at in others if at != label])

    nodes, cells, *rest = table.fetch([node, label] if weight is None else [node, label, weight])
    if is_text(cells):
        cells = cells.cast(pl.String).replace(_NO_GENRE, None)
    labelled = ~blank(cells)
    if (nameless := labelled & blank(nodes)).any():
        raise InputError(
            f"{table.place(int(nameless.arg_true()[0]))}: a label has no node. Fill it in, or remove the row."
        )
    remedy = "Correct it, or ignore the column with --label-weight none (in Python, weight=False)."
    weights = table.amounts(rest[0], "label's weight", remedy, labelled) if rest else None

    note = f"{table.origin}: node {table.title(node)}, label {table.title(label)}"
    if weight is not None:
        note += f", weight {table.title(weight)}"
    if n_unlabelled := int((~labelled & ~blank(nodes)).sum()):
        note += f"; {counted(n_unlabelled, 'row has', 'rows have')} no label"
    cells, how = _split_cells(cells.filter(labelled), options.label_separator)
    return labels_of_cells(
        nodes.filter(labelled),
        cells,
        weights,
        origin=table.origin,
        id_name=table.names[node] if table.named else None,
        notes=(*table.notes, note + how),
    )


def choose_node_column(table: Table, choice: str | int | None, taken: list[int | None]) -> int:
    """Find the column of ids in a table that has a row for each node."""
    if choice is not None:
        return table.column(choice, "node")
    free = [
        at for at in range(len(table.names)) if at not in taken and not blank(table.sample[at]).all()
    ] or [0]
    if not table.named:
        return free[0]
    names = table.names
    titled = [at for at in free if not naming.is_row_index(names[at])]
    for test in (
        lambda name: name.lower() in ("node", "node_id", "nodeid") or ":ID" in name,
        lambda name: naming.is_generic_id(name) and naming.words(name)[-1] not in ("name", "index"),
        lambda name: (
            naming.is_id(name)
            and naming.words(name)[-1] not in ("name", "index")
            and naming.stem(name) not in naming.LABEL_WORDS
        ),
    ):
        if found := [at for at in titled if test(names[at])]:
            return found[0]
    # An exported index holds the ids when it is more than a count of rows, or nothing else could.
    if naming.is_row_index(names[free[0]]):
        text = as_text(table.sample[free[0]])
        candidates = [at for at in titled if naming.find_named(names, naming.LABEL_WORDS, [at]) is None]
        if (
            len(titled) + sum(at is not None for at in taken) < 2
            or not candidates
            or not text.str.contains(r"^\d+$").all()
        ):
            return free[0]
    unlike_labels = [at for at in titled if naming.find_named(names, naming.LABEL_WORDS, [at]) is None]
    return (unlike_labels or titled or free)[0]


def _choose_label(table: Table, others: list[int]) -> int:
    others = [at for at in others if not blank(table.sample[at]).all()] or others
    if len(others) == 1:
        return others[0]
    # Gephi's "Label" and MovieLens' titles are captions: a class is something that nodes share.
    shared = [at for at in others if not _is_caption(table.sample[at])] or others
    if table.named:
        for among in (shared, others if len(table.sample[0]) < 20 else []):
            if (found := naming.find_named(table.names, naming.LABEL_WORDS, among)) is not None:
                return found
        shared = [
            at for at in shared if not naming.is_time(table.names[at]) and not naming.is_id(table.names[at])
        ] or shared
        if len(shared) > 1:
            raise InputError(
                f"{table.origin}: which column holds the labels? Name one of "
                f"{listed((table.names[at] for at in others), 20)} with {option('label')}."
            )
        return shared[0]
    if (
        len(others) == 2
        and _is_numeric(table, others[1])
        and (others[0] in shared or others[1] not in shared)
    ):
        return others[0]
    with_bars = [at for at in others if as_text(table.sample[at]).str.contains("|", literal=True).any()]
    with_years = as_text(table.sample[others[0]]).str.contains(r"\(\d{4}\)$").all()
    found = with_bars[-1] if with_bars else others[1] if with_years else shared[0]
    if not (with_bars or with_years) and len(shared) > 1:
        warn(
            f"{table.origin} has no header, and the labels are taken from {table.title(found)}. Choose another with {option('label')}."
        )
    return found


def _is_caption(column: pl.Series) -> bool:
    text = as_text(column).drop_nulls()
    return (
        len(text) > 1
        and text.n_unique() > 0.95 * len(text)
        and not text.str.contains("|", literal=True).any()
    )


def _is_numeric(table: Table, at: int) -> bool:
    column = table.sample[at]
    return not column.dtype.is_nested() and 2 * table.numbers(column).count() > (~blank(column)).sum()


def _choose_weight(table: Table, choice: str | int | bool | None, others: list[int]) -> int | None:
    if choice is False:
        return None
    if choice is not None and choice is not True:
        return table.column(choice, "label_weight")
    if table.named:
        return naming.find_named(
            table.names, naming.SHARE_WORDS, [at for at in others if _is_numeric(table, at)]
        )
    return 2 if others == [2] and _is_numeric(table, 2) else None


def _split_cells(cells: pl.Series, separator: str | None) -> tuple[pl.Series, str]:
    """Turn cells that hold several labels into lists, and say how."""
    if cells.dtype != pl.String or separator == "" or not len(cells):
        return cells, ""
    if separator is None and cells.str.contains(r"""^\[\s*((['"].*['"]|[\d, ]+)\s*)?\]$""").all():
        # A list as pandas or JSON prints it.
        items = cells.str.extract_all(r"""'[^']*'|"[^"]*"|\d+""")
        return items.list.eval(
            pl.element().str.replace(r"""^['"](.*)['"]$""", "$1")
        ), "; each cell is a list of labels"
    if not cells.str.contains(separator or "|", literal=True).any():
        if separator is None:
            _warn_of_other_separators(cells)
        return cells, ""
    lists = cells.str.split(separator or "|").list.eval(pl.element().str.strip_chars())
    return lists, f"; {separator or '|'!r} separates a node's labels (--label-separator changes that)"


def _warn_of_other_separators(cells: pl.Series) -> None:
    classes = cells.unique().sort()
    for mark in ";,":
        parts = classes.filter(classes.str.contains(mark, literal=True)).str.split(mark)
        whole = set(classes)
        if combined := next(
            (row for row in parts.to_list() if any(part.strip() in whole for part in row)), None
        ):
            warn(
                f"{mark.join(combined)!r} is read as one class. If it is several, "
                f"pass --label-separator '{mark}' (in Python, read_labels(..., label_separator='{mark}'))."
            )
            return
