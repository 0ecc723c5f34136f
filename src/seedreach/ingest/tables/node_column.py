"""Find the ids in a table that has a row for each node."""

from seedreach.graph.values import as_text
from seedreach.ingest.tables import column_names as naming
from seedreach.ingest.tables.table import Table, blank


def choose_node_column(table: Table, taken: int | None) -> int:
    """Find the column of ids, which is not the one that is `taken`."""
    free = [at for at, cells in enumerate(table.sample) if at != taken and not blank(cells).all()] or [0]
    if not table.named or table.lists_nodes:
        return free[0]
    names = table.names
    unlike_labels = [at for at in free if naming.stem(names[at]) not in naming.LABEL_WORDS]
    titled = [at for at in unlike_labels if not naming.is_row_index(names[at])]
    ids = [
        at
        for at in titled
        if naming.is_id(names[at]) and naming.words(names[at])[-1] not in ("name", "index")
    ]
    called_node = [at for at in ids if "node" in naming.words(names[at]) or ":ID" in names[at]]
    if ids:
        return (called_node or ids)[0]
    # An exported index holds the ids when it is more than a count of rows, or when nothing else could.
    if naming.is_row_index(names[free[0]]):
        counts_rows = as_text(table.sample[free[0]]).str.contains(r"^\d+$").all()
        if not counts_rows or not titled or len(names) < 3 or _cannot_be_ids(table, titled[0]):
            return free[0]
    return (titled or free)[0]


def _cannot_be_ids(table: Table, at: int) -> bool:
    """Recognise measurements, times, and the marks that `pandas.get_dummies` makes."""
    name, cells = table.names[at], as_text(table.sample[at]).drop_nulls()
    if naming.is_measure(name) or naming.is_time(name):
        return True
    if naming.is_column_word(name):
        return False
    are_marks = cells.str.contains(r"^(?i:[01](\.0)?|true|false)$").all()
    return bool(
        are_marks or (cells.str.contains(r"^-?\d*\.\d+$").all() and not cells.str.ends_with(".0").all())
    )
