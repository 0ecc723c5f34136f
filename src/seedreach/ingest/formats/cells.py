"""The cells of a line of text: splitting them, guarding formulas, and how a table's lines are laid out."""

import re
from dataclasses import dataclass

import polars as pl

from seedreach.errors import InputError
from seedreach.wording import option

SPACES = " "
HIVE = "\x01"  # What Hive and Athena put between cells, unless they are told otherwise.
WHOLE_LINES = "\0"  # Text never holds it.
_NAMES = {"\\t": "\t", "tab": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=[ \t]|$)|([^ \t]+)')

MAX_LINE_BYTES = 2**24
PLAIN_COMMENT = re.compile(r"[#%]+(\s|$)|[#%][#%!=*-]")
_HAS_LETTERS = re.compile(r"(?i)(?![+-]?(nan|inf|infinity)$).*[^\W\de]")

_STARTS_FORMULA = r"^'*\s*[=+@-]"
# Signed numbers, telephone numbers and handles, which a spreadsheet leaves alone.
_HARMLESS = r"^'*([+-][\d., ]*([eE][+-]?\d+)?|@[\w.@-]*)$"


def given_separator(text: str) -> str:
    """Read the user's word for a separator."""
    if not text or set(text) & set('"\r\n'):
        raise InputError(
            f"{text!r} cannot separate cells. Give {option('separator')} a character, 'tab' or 'space'."
        )
    return _NAMES.get(text.lower(), text)


def split_line(line: str, separator: str) -> list[str]:
    """Split one line into trimmed cells. Quotes that do not enclose a whole cell are part of it."""
    if separator == SPACES:
        cells = [bare or inside.replace('""', '"') for inside, bare in _WORD.findall(line)]
    elif '"' in line and len(separator) == 1:
        cells = split_quoted(line, separator) or line.split(separator)
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def split_quoted(text: str, separator: str) -> list[str] | None:
    """Split a row of CSV, or give None if a cell opens a quote and does not end with it.

    The csv module would refuse long cells, unless its limit were lifted for the whole process.
    """
    mark = re.escape(separator)
    cell = re.compile(rf' *+(?:"((?:[^"]++|"")*+)" *|(?!")([^{mark}]*+))(?:({mark})|\Z)')
    cells, start = [], 0
    while found := cell.match(text, start):
        cells.append(found[2] if found[1] is None else found[1].replace('""', '"'))
        if found[3] is None:
            return cells
        start = found.end()
    return None


@dataclass(frozen=True)
class Layout:
    """How to read the lines of a table.

    Attributes:
        numeric: The columns that hold only numbers in the first lines.
        spaced: Whether cells there hold spaces.
        start: The offset of the first line of data, and `first_line` its number.
        header_line: The header as it is written, which recurs where files were joined.
        missing: What stands for an empty cell when it is not in quotes.
        counts: A skipped first line that gives the size of the graph.
        if_ragged: What to advise if rows differ in length.
    """

    separator: str
    width: int
    numeric: tuple[int, ...] = ()
    spaced: bool = True
    start: int = 0
    first_line: int = 1
    names: tuple[str, ...] | None = None
    header_line: str | None = None
    missing: tuple[str, ...] = ("\\N",)
    titles: tuple[str, ...] = ()
    doubt: str | None = None
    counts: str | None = None
    if_ragged: str = ""

    def is_comment(self, line: str) -> bool:
        """Tell a comment from a row whose first id starts with # or %, as a hashtag does."""
        line = line.lstrip(" ")
        if not line.startswith(("#", "%")):
            return False
        cells = split_line(line, self.separator)
        if len(cells) != self.width or (
            PLAIN_COMMENT.match(cells[0]) and (cells[0][1:] or self.separator == SPACES)
        ):
            return True
        if line[1:2] == " " or (not self.spaced and " " in cells[0]):
            return True
        return any(_HAS_LETTERS.match(cells[at]) for at in self.numeric)


def _is_formula(cells: pl.Series) -> pl.Series:
    return (cells.str.contains(_STARTS_FORMULA) & ~cells.str.contains(_HARMLESS)).fill_null(False)


def guarded(cells: pl.Series) -> pl.Series:
    """Put an apostrophe before each formula, and before each cell that already looks like a guarded one."""
    formula = _is_formula(cells)
    return ("'" + cells).zip_with(formula, cells).alias(cells.name) if formula.any() else cells


def unguarded(cells: pl.Series) -> pl.Series:
    """Undo `guarded`."""
    if not cells.str.starts_with("'").any():
        return cells
    return cells.str.strip_prefix("'").zip_with(_is_formula(cells), cells)
