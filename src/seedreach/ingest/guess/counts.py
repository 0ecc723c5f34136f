"""Recognise first lines that give the size of a graph, as in "6 7" above seven edges."""

import re
from collections.abc import Sequence
from typing import Literal

from seedreach.ingest.formats.source import Source
from seedreach.ingest.guess.header import Row
from seedreach.ingest.guess.parts import FIRST_ROW
from seedreach.wording import option, quoted

_FEWEST_EDGES = 3
_MANY_EDGES = 50
_SAMPLE_BYTES = 2**12
_SIZES = re.compile(r"\d{1,12}(?: \d{1,12}){0,2}", re.ASCII)
_NOUN = r"(?:nodes|vertices|edges|arcs|links)"
_IN_WORDS = re.compile(
    rf"(?i)(?:(?:{_NOUN}[ \t:=,]+|[nm] ?= ?)\d+\W*|\d+ {_NOUN}\W*){{2}}(?<=\n)"
    # DIMACS has "p edge 6 7" among comments that start with c.
    r"|(?-i:(?:c(?: .*)?\n)*+p [a-z]+ \d+ \d+ *\n(?:c(?: .*)?\n)*+)"
)


def count_lines_of_sizes(lines: Sequence[str]) -> int:
    """Count the first lines that give the size in words, as "6 nodes, 7 edges" does."""
    found = _IN_WORDS.match("\n".join(lines))
    return found[0].count("\n") if found else 0


def find_counts(rows: Sequence[Row], starts: Sequence[int], data: bytes) -> tuple[int, str | None]:
    """Return how many rows are counts, and a doubt if the first could be counts as well as an edge.

    `starts` has the offset of each row in `data`.
    """
    n_rows = 2 if all(sum(map(bool, row)) == 1 for row in rows[:2]) else 1
    top = " ".join(cell for row in rows[:n_rows] for cell in row if cell)
    body = rows[n_rows:]
    if len(body) < _FEWEST_EDGES or not _SIZES.fullmatch(top):
        return 0, None
    sizes = [int(size) for size in top.split()]
    ids = {cell for row in body for cell in row[:2]}
    numbers = [int(cell) for cell in ids if cell.isdecimal() and len(cell) < 19]
    # Ids may be names or have gaps, and then only their number can be compared.
    fewest_nodes = max(numbers) if len(numbers) == len(ids) and len(ids) not in sizes else len(ids)
    if max(sizes) < fewest_nodes:
        return 0, None

    # Counting the lines of a large file is put off until an estimate makes it worth while.
    estimate = (len(body) - 1) * (len(data) - starts[n_rows]) / (starts[-1] - starts[n_rows])
    if len(sizes) > 1 and not any(estimate / 4 <= size <= 2 * estimate for size in sizes):
        return 0, None
    n_edges = data.rstrip().count(b"\n", starts[n_rows]) + 1
    if len(sizes) == 1:
        return int(sizes[0] == n_edges or sizes[0] - fewest_nodes in (0, 1)), None
    counted = next((size for size in reversed(sizes) if n_edges in (size, 2 * size)), None)
    if counted is None:
        return 0, None
    sizes.remove(counted)
    if max(sizes) < fewest_nodes:
        return 0, None
    if len(rows[0]) != len(body[0]):
        return n_rows, None

    # The row has the shape of an edge, and among a few rows such numbers can come by chance.
    n_nodes = sizes[0]
    fits = len(body) >= _MANY_EDGES or (len(ids) <= n_nodes <= fewest_nodes + 1 and counted == n_edges)
    if len(set(sizes)) > 1 or len(body) < 5 or not fits:
        return 0, None
    if str(counted) in ids:
        return 0, (
            f"{quoted(top)} is read as an edge. "
            f"If it counts the nodes and the edges, pass {option('header', 'True')}."
        )
    if str(n_nodes) in ids and counted <= n_nodes + 1:
        return 1, (
            f"{quoted(top)} is read as the numbers of nodes and edges. "
            "If it is an edge, pass --no-header (in Python, header=False)."
        )
    return 1, None


def drop_counts(parts: Sequence[Source]) -> bool:
    """Remove the parts' first lines, if each gives the size of its part or of the whole. Say if they did."""
    tops = [FIRST_ROW.search(part.data) for part in parts]
    found = [top for top in tops if top]
    if len(parts) < 2 or len(found) < len(parts):
        return False
    if not all(count_lines_of_sizes([top[0].decode(), ""]) for top in found) and not _count_parts(found):
        return False
    for part, top in zip(parts, found, strict=True):
        # An empty line stays, so that the others keep their numbers.
        part.data = part.data[: top.start()] + part.data[top.end() :]
    return True


def _count_parts(tops: Sequence[re.Match[bytes]]) -> bool:
    rows = [" ".join(_cells(top[0])) for top in tops]
    if not all(map(_SIZES.fullmatch, rows)):
        return False
    sizes = [[int(size) for size in row.split()] for row in rows]
    bodies = [top.string[top.end() : top.end() + _SAMPLE_BYTES].split(b"\n")[1:_MANY_EDGES] for top in tops]
    n_ids = [len({cell for line in body for cell in _cells(line)[:2]}) for body in bodies]
    if any(len(row) > 1 and max(row) < n for row, n in zip(sizes, n_ids, strict=True)):
        return False
    n_rows = [top.string.rstrip().count(b"\n", top.end()) for top in tops]
    whole = [sum(n_rows)] * len(tops) if len(set(rows)) == 1 else []

    def fits(row: list[int], n_edges: int, n_nodes: int) -> bool:
        return row[-1] == n_edges and (len(row) == 1 or row[0] >= n_nodes)

    # One part's first edge may end in the number of its rows by chance, but hardly that of every part.
    return sum(n_rows) >= _FEWEST_EDGES and any(
        counts and all(map(fits, sizes, counts, n_ids)) for counts in (n_rows, whole)
    )


def _cells(line: bytes) -> list[str]:
    return re.findall(r"[^\s,;|]+", line.decode(errors="ignore"))


def what_counts_fit(sizes: Row, n_rows: int, n_cells: int) -> Literal["adjacency", "metis"] | None:
    """Tell whether a first row counts the lists below it, which in METIS's format lack their node."""
    if len(sizes) != 2 or not _SIZES.fullmatch(" ".join(sizes)) or int(sizes[0]) != n_rows or n_rows < 4:
        return None
    n_edges = int(sizes[1])
    if n_cells == 2 * n_edges and n_cells - n_rows != n_edges:
        return "metis"
    return "adjacency" if n_cells - n_rows in (n_edges, 2 * n_edges) else None
