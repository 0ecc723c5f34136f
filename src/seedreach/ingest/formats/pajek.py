"""Pajek networks. The libraries that read them stop at a bad line without a word, or drop sections."""

import html
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.limits import check_declared_nodes
from seedreach.ingest.formats.source import Source
from seedreach.ingest.network import ListedGraph, as_ends, by_attribute
from seedreach.ingest.options import FileOptions, Role
from seedreach.ingest.table import Table, text_table
from seedreach.wording import counted, quoted

_WORD = re.compile(r'"([^"]*)"(?![^ \t])|([^ \t]+)')
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_TIMES = re.compile(r"\s\[[\d\s,*-]*\]$")
_BYTES_PER_VERTEX = 500  # Its number and its name are held as text.
# What a project file holds beside its network.
_OTHER_SECTIONS = {"partition", "vector", "permutation", "cluster", "hierarchy"}
_VERTEX_KEYS = {"ic": "color", "bc": "framecolor", "lc": "labelcolor", "x_fact": "xfact", "y_fact": "yfact"}
_EDGE_KEYS = {"c": "color", "l": "label", "w": "edgewidth"}


class _Line(NamedTuple):
    origin: str
    number: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.origin}, line {self.number}: {cause}. Correct it, or export it again.")

    def vertex(self, word: str, n_nodes: int) -> int:
        if not (word.isdecimal() and len(word) < 20 and 1 <= int(word) <= n_nodes):
            raise self.error(f"{quoted(word)} is not the number of a vertex, from 1 to {n_nodes:,}")
        return int(word) - 1

    def weight(self, word: str) -> float:
        if not _NUMBER.fullmatch(word):
            raise self.error(f"the weight {quoted(word)} is not a number")
        return float(word)


class _Section(NamedTuple):
    kind: str
    heading: _Line
    lines: list[_Line]


_Edge = tuple[int, int, dict[str, Any]]


def read_pajek(source: Source) -> ListedGraph:
    """Read a network. Its nodes go by their numbers, and have their names as the attribute "name"."""
    vertices, *others = _sections(source)
    n_nodes, n_first = _sizes(vertices.heading)
    edges: list[_Edge] = []
    undirected: list[bool] = []
    for section in others:
        edges += _edges(section, n_nodes, n_first)
        undirected += [section.kind.startswith("edges")] * (len(edges) - len(undirected))
    described = {line.vertex(line.words[0], n_nodes): _vertex_values(line) for line in vertices.lines}
    attributes = by_attribute([described.get(at, {}) for at in range(n_nodes)]) if described else {}
    if n_first:
        attributes["type"] = [False] * n_first + [True] * (n_nodes - n_first)
    nodes = pl.int_range(1, n_nodes + 1, eager=True).cast(pl.String)
    ends = as_ends([edge[:2] for edge in edges])
    on_edges = by_attribute([values for *_, values in edges])
    return ListedGraph(
        source.name, nodes, ends, np.array(undirected, bool), attributes, on_edges, bool(n_first)
    )


def _sections(source: Source) -> list[_Section]:
    """Split the file at each *Keyword, without comments, blank lines and times."""
    sections: list[_Section] = []
    for number, text in enumerate(map(str.strip, source.data.decode().split("\n")), 1):
        if not text or text.startswith("%"):
            continue
        words = [bare or inner for inner, bare in _WORD.findall(_TIMES.sub("", text))]
        line = _Line(source.name, number, words)
        if not (keyword := re.match(r"\*(\w*)", text.lower())):
            sections[-1].lines.append(line)
        elif sections and _starts_network(keyword[1], after=sections[-1].kind):
            raise InputError(
                f"{source.name}, line {number}: a second network starts. Export one network to a file."
            )
        elif not keyword[1].startswith("network"):
            sections.append(_Section(keyword[1], line, []))
    return sections


def _starts_network(kind: str, after: str) -> bool:
    return kind.startswith("network") or (kind == "vertices" and after not in _OTHER_SECTIONS)


def _sizes(heading: _Line) -> tuple[int, int]:
    """Return the number of vertices, and how many are on the first side, or 0 if there is one side."""
    sizes = [int(word) for word in heading.words[1:3] if word.isdecimal() and len(word) < 30]
    if not sizes or sizes[-1] > sizes[0]:
        raise heading.error("*Vertices needs their number, and then at most the size of the first side")
    check_declared_nodes(sizes[0], heading.origin, _BYTES_PER_VERTEX)
    return sizes[0], sum(sizes[1:])


def _vertex_values(line: _Line) -> dict[str, Any]:
    """Read `1 "name" x y z shape key value ...`, where all but the number may be left out."""
    if any(word.startswith('"') for word in line.words):
        raise line.error("a quote is not closed, or stands inside a name")
    values: dict[str, Any] = {"name": _unescaped(line.words[1])} if len(line.words) > 1 else {}
    rest = line.words[2:]
    for axis in "xyz":
        if rest and _NUMBER.fullmatch(rest[0]):
            values[axis] = float(rest.pop(0))
    if len(rest) % 2:
        values["shape"] = rest.pop(0)
    return values | {key: value for key, value in _pairs(rest, _VERTEX_KEYS).items() if key not in values}


def _unescaped(name: str) -> str:
    return re.sub(r"&#\d{1,7};", lambda found: html.unescape(found[0]), name)


def _pairs(words: list[str], full_names: dict[str, str]) -> dict[str, Any]:
    return {
        full_names.get(key, key): _value(word) for key, word in zip(words[::2], words[1::2], strict=False)
    }


def _value(word: str) -> float | str:
    # A code such as 007, or one too long for a float, stays text.
    is_number = _NUMBER.fullmatch(word) and not re.fullmatch(r"0\d+|\d{16,}", word)
    return float(word) if is_number else word


def _edges(section: _Section, n_nodes: int, n_first: int) -> Iterator[_Edge]:
    if section.kind in ("arcs", "edges"):
        yield from (_edge(line, n_nodes) for line in section.lines)
    elif section.kind in ("arcslist", "edgeslist"):
        for line in section.lines:
            source, *targets = (line.vertex(word.removeprefix("-"), n_nodes) for word in line.words)
            yield from ((source, target, {}) for target in targets)
    elif section.kind == "matrix":
        yield from _matrix_edges(section, n_first or n_nodes, n_nodes - n_first, n_first)
    elif section.kind not in (*_OTHER_SECTIONS, "vertices"):
        raise section.heading.error(
            f"{quoted(section.heading.words[0])} is not *Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix"
        )


def _edge(line: _Line, n_nodes: int) -> _Edge:
    """Read `source target weight key value ...`, perhaps after the number of a relation, as in `2:`."""
    words = line.words[line.words[0].endswith(":") :]
    if len(words) < 2:
        raise line.error("an edge needs two vertices")
    source, target = (line.vertex(word, n_nodes) for word in words[:2])
    rest = words[2:]
    has_weight = len(rest) % 2 or (rest and _NUMBER.match(rest[0]))
    weight = {"weight": line.weight(rest.pop(0))} if has_weight else {}
    if rest and _NUMBER.match(rest[0]):
        raise line.error(f"{quoted(rest[0])} follows the weight, where only a key and its value may")
    return source, target, _pairs(rest, _EDGE_KEYS) | weight


def _matrix_edges(section: _Section, n_rows: int, n_columns: int, first_column: int) -> Iterator[_Edge]:
    entries = [line.weight(word) for line in section.lines for word in line.words]
    if len(entries) != n_rows * n_columns:
        raise section.heading.error(
            f"the matrix has {len(entries):,} entries, and needs {n_rows:,} rows of {n_columns:,}"
        )
    for at, weight in enumerate(entries):
        if weight:
            yield at // n_columns, first_column + at % n_columns, {"weight": weight}


def read_pajek_partition(source: Source, role: Role, options: FileOptions) -> Table:
    """Read a .clu or .vec file: a count of the vertices, then a number for each."""
    lines = source.release().decode().splitlines()
    top, *cells = [line.strip() for line in lines if re.match(r" *(\*[Vv]|[-.\d])", line)]
    if int(top.split()[1]) != len(cells):
        raise InputError(
            f"{source.name} starts {top!r}, but has {counted(len(cells), 'value')}. Export it again."
        )
    return text_table(source.name, None, [pl.Series(cells)], layout="position")
