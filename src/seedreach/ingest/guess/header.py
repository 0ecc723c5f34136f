"""Tell titles and a header from data, in the first rows of a table."""

import re
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import NamedTuple

from seedreach.graph.lookalikes import EMPTY_WORDS
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.numbers import is_number
from seedreach.ingest.options import FileOptions, Role
from seedreach.wording import quoted

Row = Sequence[str]
MAX_TITLE_ROWS = 20
_TEXT_NAMES = ("text", "description", "abstract", "bio", "feature", "features")


class Top(NamedTuple):
    """How a table starts: `n_titles` rows to skip, then a header or data. `doubt` says what is unsure."""

    n_titles: int
    has_header: bool
    doubt: str | None = None


def is_known_header(row: Row, role: Role) -> bool:
    """Tell whether a row names the columns that are needed, in words that are hardly ever ids."""
    if role == "edges":
        return naming.find_ends(row, short=False) is not None and not any(map(is_number, row[:2]))
    label = naming.find_named(row, (*naming.LABEL_WORDS, "mass", "weight"), range(len(row)))
    has_node = any(naming.is_id(cell) or not cell for at, cell in enumerate(row) if at != label)
    return label is not None and has_node and not any(map(is_number, row))


def is_header_in_comment(row: Row, role: Role, tabbed: bool) -> bool:
    """Tell whether a comment that is as wide as the table names its columns. Prose has no tabs in it."""
    if is_known_header(row, role):
        return True
    if any(map(is_number, row)) or not all(row):
        return False
    has_ends = role == "edges" and naming.find_ends(row) is not None
    return has_ends or (tabbed and len(row) > 2) or all(map(naming.is_column_word, row))


def find_top_of_column(cells: Row, header: bool | None, is_data: Callable[[str], bool]) -> Top:
    """Judge the first cells of a table that has one column."""
    above = list(takewhile(lambda cell: not is_data(cell), cells[: MAX_TITLE_ROWS + 1]))
    named = [at for at, cell in enumerate(above) if naming.is_id(cell) or naming.is_label(cell)]
    n_titles = next((at for at, title in enumerate(above) if " " not in title), len(above))
    named = [at for at in named if at <= n_titles and not _is_like(cells[at], cells[at + 1 :])]
    start = max(named, default=0)
    if header is not None:
        return Top(start, header)
    return Top(start, bool(named or (above and _heads_numbers(cells[0], list(cells[1:])))))


def is_feature_name(cells: Row, recurs: Callable[[str], bool]) -> bool:
    """Judge the first cell of a lone column of features, in which any words may be a node's."""
    first = cells[0]
    if first in EMPTY_WORDS or recurs(first):
        return False
    is_name = " " not in first and (naming.is_column_word(first) or first.lower() in _TEXT_NAMES)
    return is_name or _heads_numbers(first, list(cells[1:]))


def find_top(
    rows: Sequence[Row], width: int, role: Role, options: FileOptions, recurs: Callable[[str], bool]
) -> Top:
    """Judge the first rows of a table. `recurs` tells whether a cell is found twice in it."""
    known = {name.casefold() for name in options.recipe.names if name and not is_number(name)}
    for at, row in enumerate(rows[:MAX_TITLE_ROWS] if known and options.header is None else ()):
        if len(known.intersection(map(str.casefold, row))) > 1:
            return Top(at, True)
    start = _count_titles(rows, width, role, recurs)
    first, body = rows[start], rows[start + 1 :]
    if options.header is not None:
        return Top(start, options.header)
    maybe_data, maybe_header = (header_doubt(first, role, is_header=taken) for taken in (True, False))
    cells = [cell for cell in first if cell]
    in_body = {cell for row in body if list(row) != list(first) for cell in row}

    def is_data(cell: str) -> bool:
        return cell in in_body if first.count(cell) > 1 else recurs(cell)

    if is_known_header(first, role):
        return Top(start, True, maybe_data if in_body.issuperset(cells) else None)
    # pandas leaves the column of row names without a name, and R's write.table without a cell.
    if not first[0] and all(first[1:]) and all(row[0] for row in body):
        return Top(start, True)
    if len(first) == len(cells) == width - 1 > 1 and not any(
        is_number(cell) or is_data(cell) for cell in cells
    ):
        return Top(start, True)
    if len(body) > 1 and len(first) == width - 1 and list(first[: len(body)]) == [row[0] for row in body]:
        return Top(start, True)  # A matrix from write.table.
    if body and role != "features" and len(first) == width and count_up(first, 0):
        return _below_numbered_columns(first, body, role, start)
    if role != "edges" and _numbers_columns(first, body, role):
        return Top(start, True)
    if any(map(is_number, first[:2])) or any(map(is_data, cells[:2])):
        return Top(start, False)

    columns = [[row[at] for row in body if at < len(row) and row[at]] for at in range(len(first))]
    pairs = list(zip(first, columns, strict=True))
    named = [naming.is_column_word(cell) and not _is_like(cell, column) for cell, column in pairs]
    over_numbers = [_heads_numbers(cell, column) for cell, column in pairs]
    if any(map(is_number, cells)) and not (all(over_numbers[:2]) or all(named[:2])):
        return Top(start, False)
    if sum(named) >= 2 or _is_numbered_pair(first, columns) or _are_symbols(first, columns):
        return Top(start, True)
    if any(over_numbers):
        sure = any(named) or (any(over_numbers[:2]) and len(body) > 2) or all(over_numbers[:2])
        return Top(start, True, None if sure else maybe_data)
    if any(named) or all(_stands_out(cell, column) for cell, column in pairs[:2]):
        return Top(start, True, maybe_data)
    wordy = all(
        re.fullmatch(r"[^\W\d][\w .-]{2,}", cell) and not _is_like(cell, column) for cell, column in pairs[:2]
    )
    return Top(start, False, maybe_header if wordy and body else None)


def header_doubt(row: Row, role: Role, *, is_header: bool) -> str:
    """Say how a first row is read, and how to have it read the other way."""
    flag = "header" if role == "edges" else "features-header" if role == "features" else "labels-header"
    taken, other, flag = ("a header", "data", f"no-{flag}") if is_header else ("data", "a header", flag)
    remedy = f"If it is {other}, pass --{flag} (in Python, header={not is_header})."
    return f"{quoted(', '.join(row))} is read as {taken}. {remedy}"


def _numbers_columns(first: Row, body: Sequence[Row], role: Role) -> bool:
    """Recognise a header that is mostly numbers, such as "node,0,1,2"."""
    is_numbered, is_id = count_up(first[1:], 0) or count_up(first[1:], 1), naming.is_id(first[0])
    if role != "features":
        return is_numbered and is_id and naming.is_column_word(first[0])
    is_word, over_reals = not re.search(r"\d", first[0]), any("." in row[-1] for row in body)
    counts_columns = is_numbered and (is_id or over_reals or (is_word and len(first) > 3))
    return (is_id and is_word and not naming.stem(first[0])) or (
        counts_columns and (is_word or first[0] == "0")
    )


def count_up(cells: Row, first: int) -> bool:
    """Tell whether two or more cells are the whole numbers from `first` on."""
    return len(cells) > 1 and list(cells) == [str(first + at) for at in range(len(cells))]


def _below_numbered_columns(first: Row, body: Sequence[Row], role: Role, start: int) -> Top:
    """Judge "0,1", which is the likeliest first row, and also how pandas heads columns that have no names."""
    pairs = [tuple(row[:2]) for row in body if len(row) > 1]
    in_words = [
        len(cells := [pair[at] for pair in pairs if pair[at]]) > 1 and not any(map(is_number, cells))
        for at in (0, 1)
    ]
    is_matrix = len(body) == len(first) > 3 or min(len(body), len(first)) > 100
    if any(in_words) or is_matrix:
        return Top(start + 1, False)  # Such names say nothing, so the columns go by their place.
    # Another edge between the two nodes leaves little to doubt.
    if role == "edges" and len(first) == 2 and {("0", "1"), ("1", "0")}.intersection(pairs):
        return Top(start, False)
    flag, doubt = "header" if role == "edges" else "labels-header", header_doubt(first, role, is_header=False)
    doubt = f"pandas heads unnamed columns with numbers, but {doubt} If not, --no-{flag} silences this."
    return Top(start, False, doubt)


def _count_titles(rows: Sequence[Row], width: int, role: Role, recurs: Callable[[str], bool]) -> int:
    def n_filled(row: Row) -> int:
        return sum(map(bool, row))

    def holds_data(row: Row) -> bool:
        return n_filled(row) > 1 and any(recurs(cell) for cell in row[:2] if cell)

    top = rows[: MAX_TITLE_ROWS + 1]
    for at, row in enumerate(top):
        if len(row) >= width - 1 and is_known_header(row, role):
            above = [other for other in top[:at] if len(other) == width and n_filled(other) == width]
            # A title with a comma in it is as wide as a row of two cells.
            if not above or (len(above) <= 3 and not any(map(holds_data, [*above, row]))):
                return at
    for at, row in enumerate(top[:-1]):
        lone = n_filled(row) == 1 and (len(row) == 1 or " " in row[0] or role == "edges") and bool(row[0])
        # A row that only names groups of columns leaves the ids unnamed, and the header below names them.
        below = top[at + 1]
        names_groups = all(below[:2]) and not any(row[:2])
        if role != "edges" and not naming.names_nodes(row) and not any(map(is_number, [*row, *below])):
            names_groups |= naming.names_nodes(below[:1]) and not recurs(below[0])
        fits = len(row) in (width, width - 1) and not lone and not names_groups
        starts_with_id = len(row) > 1 and is_number(row[0])
        if fits or holds_data(row) or starts_with_id or (role == "edges" and lone and recurs(row[0])):
            return at
    return len(top) - 1 if len(top) == len(rows) else 0


def _heads_numbers(cell: str, column: list[str]) -> bool:
    return bool(cell and column) and not is_number(cell) and sum(map(is_number, column)) > 0.9 * len(column)


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "0", cell)


def _is_like(cell: str, column: Row) -> bool:
    """Tell whether a column has cells that differ from this one only in their digits."""
    return _shape(cell) in map(_shape, column)


def _is_numbered_pair(row: Row, columns: list[list[str]]) -> bool:
    """Recognise "person1, person2", "gene_a, gene_b" and R's "V1, V2"."""
    ends = naming.find_ends(row)
    if ends is None or not all(columns[at] for at in ends):
        return False
    prefixes = {cell[:-1] for at in ends for cell in columns[at]}
    return all(
        len(row[at]) > 1 and row[at][:-1] not in prefixes and not _is_like(row[at], columns[at])
        for at in ends
    )


def _are_symbols(row: Row, columns: list[list[str]]) -> bool:
    """Recognise single letters, as in "v, w", above cells that are all longer."""
    return all(len(cell) == 1 and cell.isascii() and cell.isalpha() for cell in row[:2]) and all(
        len(column) >= 5 and min(map(len, column)) > 1 for column in columns[:2]
    )


def _stands_out(cell: str, column: list[str]) -> bool:
    """Tell whether all of a column has a trait, such as a digit or a capital, that the cell lacks."""
    traits = (r"\d", "@", "/", r"\.", " ", "^[A-Z]", "^[^A-Z]", "^[^a-z]*$")
    return len(column) >= 5 and any(
        not re.search(t, cell) and all(re.search(t, other) for other in column) for t in traits
    )
