"""Write a graph with a result on its nodes, as GraphML or GEXF."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.values import as_text
from seedreach.ingest.formats.source import FilePath
from seedreach.learn.node_attributes import PREFIX, AnyResult, NodeAttributes
from seedreach.output.destination import check_destination
from seedreach.output.write_table import format_of, writing
from seedreach.output.xml_text import escaped, has_forbidden, spelt_out
from seedreach.wording import warn

_BATCH_BYTES, _MARKUP_BYTES = 2**23, 64
_TYPES = {pl.String: "string", pl.Int64: "long", pl.Float64: "double", pl.Boolean: "boolean"}


class _Dialect(NamedTuple):
    """The pieces of a file, in order."""

    start: str
    key: str
    before_nodes: str
    node: str
    value: str
    after_values: str
    before_edges: str
    edge: str
    weighted_edge: str
    end: str


_DIALECTS = {
    ".graphml": _Dialect(
        start='<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        '<key id="weight" for="edge" attr.name="weight" attr.type="double"/>\n'
        '<key id="label" for="node" attr.name="label" attr.type="string"/>\n',
        key='<key id="{key}" for="node" attr.name="{name}" attr.type="{type}"/>\n',
        before_nodes='<graph edgedefault="{direction}">\n',
        node='<node id="{id}"><data key="label">{caption}</data>',
        value='<data key="{key}">{value}</data>',
        after_values="</node>\n",
        before_edges="",
        edge='<edge source="{source}" target="{target}"/>\n',
        weighted_edge='<edge source="{source}" target="{target}"><data key="weight">{weight}</data></edge>\n',
        end="</graph>\n</graphml>\n",
    ),
    ".gexf": _Dialect(
        start='<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
        '<graph mode="static" defaultedgetype="{direction}">\n<attributes class="node">\n',
        key='<attribute id="{key}" title="{name}" type="{type}"/>\n',
        before_nodes="</attributes>\n<nodes>\n",
        node='<node id="{id}" label="{caption}"><attvalues>',
        value='<attvalue for="{key}" value="{value}"/>',
        after_values="</attvalues></node>\n",
        before_edges="</nodes>\n<edges>\n",
        edge='<edge id="{number}" source="{source}" target="{target}"/>\n',
        weighted_edge='<edge id="{number}" source="{source}" target="{target}" weight="{weight}"/>\n',
        end="</edges>\n</graph>\n</gexf>\n",
    ),
}


def write_graph(result: AnyResult, path: FilePath, **columns: Any) -> None:
    """Write the graph of a result, with the result's columns as attributes of its nodes, for Gephi.

    Args:
        result: What `classify`, `rank` or `regress` returned.
        path: A name that ends in .graphml or .gexf, and then in .gz if it is to be packed.
        columns: The options of the result's ``to_polars``, such as ``scores=True``.

    >>> import pathlib, tempfile
    >>> import seedreach as sr
    >>> result = sr.classify([("a", "b"), ("b", "c"), ("c", "d")], {"a": "red", "d": "blue"})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sr.write_graph(result, path := pathlib.Path(folder, "labelled.gexf"))
    ...     sr.read_graph(path)
    <Graph: 4 nodes, 3 edges, directed, unweighted>
    """
    attributes = NodeAttributes.of(result, PREFIX, columns)
    if (dialect := _DIALECTS.get(format_of(path))) is None:
        raise InputError(f"{path}: a graph is written as GraphML or GEXF. End the name in .graphml or .gexf.")
    check_destination(path)
    graph = result.problem.graph
    table = attributes.at(np.arange(graph.n_nodes))
    captions = pl.concat([as_text(side.values) for side in graph.ids.sides])
    ids = captions
    if graph.two_mode:
        second = pl.Series("bipartite", np.arange(graph.n_nodes) >= len(graph.ids.sides[0])).cast(pl.Int64)
        names = graph.side_names if len(set(graph.side_names)) == 2 else ("source", "target")
        sides = pl.Series("side", names).gather(second)
        table = table.with_columns(sides, second)
        if captions.n_unique() < len(captions):
            ids = sides.str.replace_all(":", "::", literal=True) + ":" + captions
    titles = pl.Series(table.columns)
    if any(map(has_forbidden, (ids, titles, *table))):
        warn(
            f"{path}: XML cannot hold control characters, so those in ids and classes are spelt as in \\x1b."
        )

    ids, direction = escaped(spelt_out(ids)), "directed" if graph.directed else "undirected"
    # Gephi ignores the case of a key, and GraphML allows few characters in one.
    keys = [name if re.fullmatch("[a-z_]+", name) else f"column{at}" for at, name in enumerate(table.columns)]
    declared = zip(keys, escaped(spelt_out(titles)), table.dtypes, strict=True)
    values = pl.DataFrame({key: spelt_out(column) for key, column in zip(keys, table, strict=True)})
    head = [
        '<?xml version="1.0" encoding="UTF-8"?>\n',
        dialect.start.format(direction=direction),
        *(dialect.key.format(key=key, name=name, type=_TYPES[type(kind)]) for key, name, kind in declared),
        dialect.before_nodes.format(direction=direction),
    ]
    with writing(path) as stream:
        nodes, edges = _nodes(dialect, ids, spelt_out(captions), values), _edges(dialect, ids, graph)
        for pieces in (head, nodes, [dialect.before_edges], edges, [dialect.end]):
            for piece in pieces:
                stream.write(piece.encode())


def _nodes(dialect: _Dialect, ids: pl.Series, captions: pl.Series, values: pl.DataFrame) -> Iterator[str]:
    size = _batch_size(ids, values.width + 1)
    for start in range(0, len(ids), size):
        batch = slice(start, start + size)
        cells = [
            _filled(dialect.value, key=column.name, value=escaped(column)).fill_null("")
            for column in values[batch]
        ]
        opening = _filled(dialect.node, id=ids[batch], caption=escaped(captions[batch]))
        yield _joined(pl.concat_str(opening, *cells, pl.lit(dialect.after_values)))


def _edges(dialect: _Dialect, ids: pl.Series, graph: Graph) -> Iterator[str]:
    indptr, indices, weights = graph.adjacency("forward")
    size, n_written = _batch_size(ids, 1), 0
    for start in range(0, len(indices), size):
        arcs = np.arange(start, min(start + size, len(indices)))
        sources = np.searchsorted(indptr, arcs, side="right") - 1
        if not graph.directed:
            once = sources < indices[arcs]
            arcs, sources = arcs[once], sources[once]
        fields = {
            "number": pl.int_range(n_written, n_written + len(arcs), eager=True),
            "source": ids.gather(sources),
            "target": ids.gather(indices[arcs]),
        }
        n_written += len(arcs)
        if weights is None:
            yield _joined(_filled(dialect.edge, **fields))
        else:
            yield _joined(_filled(dialect.weighted_edge, **fields, weight=pl.Series(weights[arcs])))


def _batch_size(ids: pl.Series, n_elements: int) -> int:
    longest = int(ids.str.len_bytes().to_numpy().max())
    return max(1, _BATCH_BYTES // (2 * longest + _MARKUP_BYTES * n_elements))


def _filled(template: str, **fields: str | pl.Series) -> pl.Expr:
    """`str.format` for each row of some series. It is null where any of them is."""
    pieces = re.split(r"\{(\w+)\}", template)
    return pl.concat_str(pl.lit(fields[piece] if at % 2 else piece) for at, piece in enumerate(pieces))


def _joined(lines: pl.Expr) -> str:
    return str(pl.select(lines.str.join("")).item())
