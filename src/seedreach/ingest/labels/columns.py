"""Choose the columns of a table of labels."""

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.tables import column_names as naming
from seedreach.ingest.tables.lists import layout_option
from seedreach.ingest.tables.table import Table, blank, holds_dates
from seedreach.wording import listed, option, warn

_OTHER_LAYOUTS = (
    f"If a row is a node and its labels, pass {layout_option('labels', 'lists')}; "
    "if it is a community, --labels-layout communities."
)
_IF_SEVERAL = " If several do, pass --labels-layout lists or indicator; if each lists a class, members."


def choose_label_column(table: Table, others: list[int]) -> int:
    """Find the column of labels among the `others`, or ask which it is."""
    filled = [at for at in others if not blank(table.sample[at]).all()] or others
    classes = [at for at in filled if not _is_caption(table, at)]
    if not table.named:
        return _unnamed_label(table, filled, classes or filled)
    names = table.names
    # A column called "label" may be empty at the top. Gephi's is empty throughout, or holds captions.
    empty = [at for at in others if at not in filled and not _is_from_gephi(table)]
    found = naming.find_named(names, naming.LABEL_WORDS, [*classes, *empty])
    if found is not None:
        return found
    plain = [at for at in classes if not naming.is_time(names[at]) and not naming.is_id(names[at])]
    named_alike = [at for at in classes if set(naming.words(names[at])) & set(naming.LABEL_WORDS)]
    likely = named_alike or plain or classes or filled
    if len(likely) > 1:
        raise InputError(
            f"{table.origin}: which {'attribute' if table.lists_nodes else 'column'} holds the labels? "
            f"Name one of {listed((names[at] for at in others), 20)} with {option('label')}."
            + ("" if table.lists_nodes else _IF_SEVERAL)
        )
    return likely[0]


def choose_weight_column(table: Table, choice: str | int | bool | None, others: list[int]) -> int | None:
    """Find the column of the labels' weights: the one that is named so, or Junto's third."""
    if choice is False or (choice is None and table.lists_nodes):
        return None
    if choice is not None and choice is not True:
        return table.column(choice, "label_weight")
    numeric = [at for at in others if table.holds_numbers(at)]
    if table.named:
        return naming.find_named(table.names, naming.SHARE_WORDS, numeric)
    filled = [at for at in others if not blank(table.sample[at]).all()]
    if not filled == numeric == [2]:
        return None
    thirds = as_text(table.sample[2]).drop_nulls()
    whole = all(as_text(cells).str.contains(r"^\d+$").all() for cells in table.sample[1:3])
    if whole and choice is None and table.layout is None and (thirds != "1").any():
        warn(
            f"{table.origin} has no header, and column 3 is read as the weight of the label in column 2. "
            f"{_OTHER_LAYOUTS} If it is a weight, --label-weight 3 silences this."
        )
    return 2


def is_description(table: Table, at: int) -> bool:
    """Tell whether a column has titles, addresses or dates, none of which is a class."""
    text = as_text(table.sample[at])
    if table.named and (naming.is_id(table.names[at]) or naming.words(table.names[at]) == ("title",)):
        return True
    return (
        holds_dates(text) or bool(text.str.contains(r"^https?://|\(\d{4}\)$").all()) or _is_caption(table, at)
    )


def _unnamed_label(table: Table, others: list[int], classes: list[int]) -> int:
    texts = {at: as_text(table.sample[at]) for at in others}
    if with_bars := [at for at in others if texts[at].str.contains("|", literal=True).any()]:
        return with_bars[-1]
    if len(others) == 2 and texts[others[0]].str.contains(r"\(\d{4}\)$").all():
        return others[1]  # After a title with its year.
    words = [at for at in classes if not table.holds_numbers(at)]
    if len(words) == 1 and len(others) > 10:
        return words[0]  # Beside a vector of features.
    ends_in_number = len(others) == 2 and table.holds_numbers(others[1])
    if ends_in_number and texts[others[1]].str.contains(".", literal=True).any():
        return others[0]  # Before a score.
    if len(classes) > 1 and not ends_in_number:
        warn(
            f"{table.origin} has no header, and the labels are taken from {table.title(classes[0])}. "
            f"Choose another with {option('label')}. {_OTHER_LAYOUTS}"
        )
    return classes[0]


def _is_from_gephi(table: Table) -> bool:
    return table.lists_nodes or table.names[:2] == ("Id", "Label")


def _is_caption(table: Table, at: int) -> bool:
    """Tell a column of names or titles from one of classes, which nodes share."""
    text = as_text(table.sample[at]).drop_nulls()
    enough = len(text) >= (3 if _is_from_gephi(table) and table.names[at].lower() == "label" else 20)
    return enough and text.n_unique() > 0.95 * len(text) and not text.str.contains("|", literal=True).any()
