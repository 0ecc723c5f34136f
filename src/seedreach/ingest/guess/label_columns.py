"""Choose the columns of a table of labels."""

from collections.abc import Sequence

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.values import as_text
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.dates import holds_dates
from seedreach.ingest.guess.id_column import choose_node_column, counts_up
from seedreach.ingest.guess.numbers import NumberParser, holds_numbers, plain_numbers, without_gaps
from seedreach.ingest.options import LabelOptions, layout_option, other_layouts
from seedreach.ingest.table import Table, is_row_index
from seedreach.wording import listed, option, quoted, warn

_IF_SEVERAL = " If several do, pass --labels-layout lists or indicator; if each lists a class, members."
_MARKS = dict.fromkeys((*naming.YES_WORDS, "x"), "1") | dict.fromkeys(naming.NO_WORDS, "0")
_VALUE_WORDS = ("value", "label", "target", "y")
VALUE_OPTION = "--label (in Python, read_values(..., value=))"

INDEX = "index"


def choose_label_column(table: Table, others: list[int]) -> int:
    """Find the column of labels among the `others`, or ask which it is."""
    filled = table.filled(others) or others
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
    numeric = [at for at in others if holds_numbers(table, at)]
    if table.named:
        return naming.find_named(table.names, naming.SHARE_WORDS, numeric)
    filled = table.filled(others)
    if not filled == numeric == [2]:
        return None
    thirds = table.texts(2)
    whole = all(as_text(cells).str.contains(r"^\d+$").all() for cells in table.sample[1:3])
    if whole and choice is None and table.layout is None and (thirds != "1").any():
        warn(
            f"{table.origin} has no header, and column 3 is read as the weight of the label in column 2."
            f"{other_layouts('labels')} If it is a weight, --label-weight 3 silences this."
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
    words = [at for at in classes if not holds_numbers(table, at)]
    if len(words) == 1 and len(others) > 10:
        return words[0]  # Beside a vector of features.
    ends_in_number = len(others) == 2 and holds_numbers(table, others[1])
    if ends_in_number and texts[others[1]].str.contains(".", literal=True).any():
        return others[0]  # Before a score.
    if len(classes) > 1 and not ends_in_number:
        warn(
            f"{table.origin} has no header, and the labels are taken from {table.title(classes[0])}. "
            f"Choose another with {option('label')}.{other_layouts('labels')}"
        )
    return classes[0]


def _is_from_gephi(table: Table) -> bool:
    return table.lists_nodes or table.names[:2] == ("Id", "Label")


def _is_caption(table: Table, at: int) -> bool:
    """Tell a column of names or titles from one of classes, which nodes share."""
    text = table.texts(at)
    enough = len(text) >= (3 if _is_from_gephi(table) and table.names[at].lower() == "label" else 20)
    return enough and text.n_unique() > 0.95 * len(text) and not text.str.contains("|", literal=True).any()


def holds_flags(column: pl.Series) -> bool:
    """Tell whether a column has nothing but 0 and 1, or words for them."""
    if column.dtype.is_nested():
        return False
    return bool(as_digits(column).str.contains(r"^[01](\.0*)?(e\+00)?$").all())


def find_flags(table: Table, others: Sequence[int]) -> list[int]:
    """Find columns of 0 and 1, if there are several and no other column could hold the labels."""
    if len(others) < 2 or table.lists_nodes or naming.has_named(table, naming.LABEL_WORDS, others):
        return []
    flags = []
    for at in reversed(others if table.named else table.filled(others)):
        if holds_flags(table.sample[at]):
            flags.append(at)
        elif not is_description(table, at):
            return []
    # With no header, a class and then a weight of 1 is Junto's layout.
    is_junto = (
        not table.named and len(flags) == 2 and (plain_numbers(table, table.sample[flags[0]]) == 1).all()
    )
    return [] if len(table.filled(flags)) < 2 or is_junto else flags[::-1]


def may_be_flags(table: Table, node: int | None, others: Sequence[int]) -> bool:
    """Tell whether columns that were read as pairs could as well mark a class or more in every row."""
    columns = table.filled(others)
    if len(columns) == 1 and node is not None and table.named and not naming.is_id(table.names[node]):
        columns.append(node)
    is_settled = table.lists_nodes or naming.has_named(table, ["label", "labels", "class"], columns)
    if is_settled or len(columns) < 2 or not all(holds_flags(table.sample[at]) for at in columns):
        return False
    digits = pl.DataFrame({str(at): as_digits(table.sample[at]) for at in columns})
    marks = digits.filter(pl.any_horizontal(pl.all().is_not_null())).select(pl.all().str.starts_with("1"))
    marked = marks.fill_null(False).to_numpy()
    # A column that is 1 throughout is a weight.
    return bool(marked.any(axis=1).all() and not marked.all(axis=0).any())


def as_digits(column: pl.Series) -> pl.Series:
    """Spell yes and no, and a cross, as 1 and 0."""
    return as_text(column).str.to_lowercase().replace(_MARKS).replace("", None)


def has_no_ids(table: Table) -> bool:
    """Tell whether even the first column holds labels, as the only one or as one of 0 and 1."""
    first = as_text(table.sample[0])
    repeats, is_id = table.texts(0).is_duplicated().any(), table.named and naming.is_id(table.names[0])
    # A separator at the end of each line makes a column with no name.
    if any(table.names[1:]) or table.unused([0]):
        is_told = table.layout == "indicator"
        could_be_pairs = len(table.names) == 2 and first.count() < 5
        if table.named and not any(map(naming.is_column_word, table.names)):
            could_be_pairs = False
        # The ids 0 and 1, each once, may also be two rows of marks.
        is_marks = (repeats and (is_told or not could_be_pairs)) or (is_told and len(table.names) == 2)
        return is_marks and not is_id and all(map(holds_flags, table.sample))
    is_ids = is_id and naming.stem(table.names[0]) not in naming.LABEL_WORDS
    are_fractions = first.str.contains(r"^-?\d*\.\d+$").any()
    may_be_labels = repeats or first.has_nulls() or table.named or are_fractions
    if table.layout == "pairs" or is_ids or not may_be_labels:
        raise InputError(
            f"{table.origin} has one column, and labels need two: a node and its label. "
            f"If the columns are split by an unusual character, give it with {option('separator')}. "
            f"If the rows are the labels of the nodes in order, pass {layout_option('labels', 'position')}. "
            "If they are the members of one group, use seedreach rank (in Python, sr.rank)."
        )
    return True


def choose_flags(table: Table, others: list[int], options: LabelOptions) -> list[int]:
    if options.label is not None or table.layout == "pairs":
        return []
    if table.layout != "indicator":
        return [] if options.weight is not None else find_flags(table, others)
    columns = others if table.named else table.filled(others)
    flags = [at for at in columns if holds_numbers(table, at) or holds_flags(table.sample[at])]
    if not flags:
        raise InputError(f"{table.origin} has no column of 0 and 1. Name another --labels-layout.")
    return flags


def choose_value_column(table: Table, options: LabelOptions) -> int:
    """The one column of numbers beside the ids, or the one that is named as values are."""
    others = list(range(len(table.names)))
    if len(others) > 1 and (options.layout or table.layout) != "position":
        if options.node is None:
            others.remove(choose_node_column(table, naming.find_named(table.names, _VALUE_WORDS, others)))
        else:
            others.remove(table.column(options.node, "node"))
    others = [at for at in others if not is_row_index(table.names[at])] or others
    others = table.filled(others) or others
    numeric = [at for at in others if holds_values(table, at)]
    named = naming.find_named(table.names, _VALUE_WORDS, numeric)
    likely = [at for at in numeric if not naming.is_id(table.names[at])] or numeric or others
    if named is None and len(likely) > 1:
        names = listed((table.names[at] for at in likely), 20)
        commas = " If a comma is their decimal mark, it cannot also separate the cells." * (
            not table.named and table.from_text and table.separator == "," and len(numeric) == 2
        )
        raise InputError(
            f"{table.origin}: which {'attribute' if table.lists_nodes else 'column'} holds the numbers to "
            f"predict? Name one of {names} with {VALUE_OPTION}.{commas}"
        )
    return likely[0] if named is None else named


def holds_values(table: Table, at: int) -> bool:
    """Tell whether most of a column is numbers, in any spelling, once its gaps are passed over."""
    cells = without_gaps(table.sample[at]).drop_nulls()
    if cells.dtype.is_temporal() or cells.dtype.is_nested():
        return False
    return 0 < len(cells) <= 2 * NumberParser.fit(cells, table).parse(cells).count()


def is_range_index(index: pl.Series) -> bool:
    return index.dtype.is_integer() and index.first() in (0, None) and counts_up(index)


def index_has_ids(table: Table, index: pl.Series, options: LabelOptions) -> bool:
    """Prefer the index to a column that holds flags or quantities, and warn where either could be meant."""
    label = None if options.label is None else table.column(options.label, "label")
    at = choose_node_column(table, label)
    name, cells = table.names[at], table.sample[at]
    if all(map(holds_flags, table.sample)) and (
        len(index) > 2 or not is_range_index(index) or len(table.names) > 2
    ):
        return not naming.is_id(name)
    if not table.named or naming.is_id(name) or not cells.dtype.is_numeric():
        return False
    if cells.dtype.is_float() or naming.is_measure(name) or naming.is_time(name):
        return True
    if naming.is_column_word(name) or cells.to_list() == index[: len(cells)].to_list():
        return False
    # A plural, such as "visits", names a count.
    is_count = name.endswith("s") and not naming.is_column_word(name[:-1])
    repeats_rows = pl.DataFrame(
        {str(at): as_text(cells) for at, cells in enumerate(table.sample)}
    ).is_duplicated()
    if is_count or not is_range_index(index) or repeats_rows.any():
        chosen, other = (INDEX, name) if is_count else (name, INDEX)
        warn(
            f"the labels' ids are taken from {'the index' if is_count else quoted(name)}. Pass "
            f"read_labels(frame, node={chosen!r}) to confirm that, or node={other!r}."
        )
    return is_count
