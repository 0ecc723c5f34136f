"""Edges from a table with a source, a target and perhaps a weight in each row."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError, NoRowsError
from seedreach.graph.edges import Edges
from seedreach.graph.factorize import factorize, translate
from seedreach.graph.ids import NodeIds, SortedValues, sort_values
from seedreach.graph.reading import Reading, fingerprints
from seedreach.graph.values import as_integers, as_text, is_text, joined, without_float_spelling
from seedreach.ingest.checks.ids import check_ids, check_stray_word
from seedreach.ingest.edges.matrices import edges_of_matrix_table
from seedreach.ingest.guess import edge_columns
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.cell_lists import list_cells
from seedreach.ingest.guess.names import may_be_two_kinds
from seedreach.ingest.guess.numbers import read_amounts
from seedreach.ingest.options import UNWEIGHTED, EdgeOptions
from seedreach.ingest.recipe import NO_RECIPE, ColumnRecipe, recipe_of, to_json
from seedreach.ingest.table import Table, blank, text_table
from seedreach.wording import counted, listed, option, warn

_MOST_OTHER_COLUMNS = 20
_NO_ID = re.compile(
    r"[-=:+_]{3,}|(grand )?total:?|sum|str(ing)?|text|object|varchar.*|u?int(eger|\d+)?", re.I
)

_LAYOUT_MEANINGS = {
    "adjacency": "each row is a node and its neighbours",
    "sif": "each row is a node, a kind of edge, and the nodes that it leads to",
    "transposed": "a row of sources above a row of targets",
}


def edges_of_table(table: Table, options: EdgeOptions) -> Edges:
    """Check the rows of an edge table, and number its nodes."""
    table = edge_columns.with_ends_of_names(table) if options.source is None else table
    options = edge_columns.as_before(table, options)
    if not options.names_ends and (matrix := edges_of_matrix_table(table, options)):
        return matrix
    chosen = edge_columns.choose_columns(table, options)
    edges = edges_of_columns(table, chosen, options)
    others = [
        (table.names[at], fingerprints(cells))
        for at, cells in enumerate(table.sample[:_MOST_OTHER_COLUMNS])
        # Weights and counts take a few small values, which would pass for ids.
        if at in table.others(*chosen[:3]) and cells.count() and (is_text(cells) or cells.dtype.is_integer())
    ]
    first, last = (_ends_of_row(edges, row) for row in (0, -1))
    # In Python, only a header that was left among the rows is likely.
    is_open = (table.from_text or all(map(naming.is_column_word, first))) and not (table.named or table.doubt)
    odd = next((row for row in (first, last) if table.from_text and _NO_ID.fullmatch(row[0])), None)
    recipe = to_json(recipe_of(edges.reading))
    reading = Reading(table.origin, first if is_open else None, tuple(others), odd, recipe=recipe)
    return replace(edges, reading=reading)


def with_decisions(edges: Edges, **decisions: Any) -> Edges:
    """Add to the recipe of some edges."""
    reading = edges.reading or Reading("the edges")
    recipe = replace(recipe_of(reading), **decisions)
    return replace(edges, reading=replace(reading, recipe=to_json(recipe)))


def _ends_of_row(edges: Edges, row: int) -> tuple[str, str]:
    source, target = (str(edges.ids.take([ends[row]])[0]) for ends in (edges.sources, edges.targets))
    return source, target


def edges_of_columns(table: Table, chosen: edge_columns.EdgeColumns, options: EdgeOptions) -> Edges:
    """Check the rows, and number the nodes, once the columns are chosen."""
    if table.doubt:
        warn(f"{table.origin}: {table.doubt}")
    used = [at for at in chosen if at is not None]
    columns = dict(zip(used, table.fetch(used), strict=True))

    rows = _rows_with_edges(table, chosen, columns[chosen.source], columns[chosen.target])
    weights, cells = None, ColumnRecipe()
    if chosen.weight is not None:
        remedy = f"Correct it, or ignore the weights with {UNWEIGHTED}."
        known = options.recipe.column("weight")
        weights, cells = read_amounts(table, columns.pop(chosen.weight), "weight", remedy, rows, known)
    notes = [*table.notes, edge_columns.describe_columns(table, chosen, cells)]
    recipe = table.recipe(source=chosen.source, target=chosen.target, weight=chosen.weight)
    recipe = replace(recipe, columns={"weight": cells} if cells.kind else {})
    reading = Reading(table.origin, recipe=to_json(recipe))
    if not rows.all():
        columns = {at: column.filter(rows) for at, column in columns.items()}
    undirected: bool | NDArray[np.bool_] = False
    if chosen.kind is not None:
        kinds = as_text(columns[chosen.kind]).str.strip_chars().str.to_lowercase()
        undirected = kinds.is_in(["undirected", "mutual"]).fill_null(False).to_numpy()

    names = (table.names[chosen.source], table.names[chosen.target]) if table.named else ("source", "target")
    two_mode = naming.are_two_kinds(*names) if options.bipartite is None else options.bipartite
    ends = [columns[chosen.source], columns[chosen.target]]
    if two_mode:
        if options.bipartite is None:
            notes.append("the two columns name different kinds of thing (--no-bipartite if they do not)")
        (first, sources), (second, targets) = (_numbered(table, [column]) for column in ends)
        return Edges(
            NodeIds(first, second), sources, targets + len(first), weights, True, names, tuple(notes), reading
        )

    ids, positions = _numbered(table, ends)
    sources, targets = np.split(positions, 2)
    unsure = may_be_two_kinds(
        *names, numbered=ids.keys.dtype.is_integer()
    ) or edge_columns.looks_like_ratings(table, chosen)
    if options.bipartite is None and unsure and _share_a_node(sources, targets):
        warn(
            f"{table.origin}: an id in {table.title(chosen.source)} and the same id in "
            f"{table.title(chosen.target)} are read as one node. If the columns name different kinds of "
            f"thing, pass {option('bipartite', 'True')}; if not, --no-bipartite silences this."
        )
    return Edges(NodeIds(ids), sources, targets, weights, undirected, (), tuple(notes), reading)


def _numbered(table: Table, columns: list[pl.Series]) -> tuple[SortedValues, NDArray[np.int32]]:
    """Return the distinct ids in some columns, and each row's position among them, column by column."""
    columns = [without_float_spelling(column) for column in columns]
    if all(column.dtype.is_integer() for column in columns) and columns[0].dtype != columns[-1].dtype:
        columns = [as_integers(column) for column in columns]
        if columns[0].dtype != columns[1].dtype:
            columns = [column.cast(pl.Int128) for column in columns]
    elif any(map(is_text, columns)) and all(
        is_text(column) or column.dtype.is_integer() for column in columns
    ):
        columns = [as_text(column) for column in columns]
    if columns[0].dtype != columns[-1].dtype or columns[0].dtype == pl.Object:
        columns = [joined(columns)]
    values, codes = factorize(columns)
    ids, places = sort_values(values)
    check_ids(ids.values, table.origin)
    translate(codes, places)
    if table.from_text:
        check_stray_word(table, ids, codes)
    return replace(ids, values=table.as_given(ids.values)), codes


def _rows_with_edges(
    table: Table, chosen: edge_columns.EdgeColumns, sources: pl.Series, targets: pl.Series
) -> pl.Series:
    no_source, no_target = blank(sources), blank(targets)
    if (half := no_source ^ no_target).any():
        row = int(half.arg_true()[0])
        role, at = ("source", chosen.source) if no_source[row] else ("target", chosen.target)
        count = f" ({counted(int(half.sum()), 'such row')} in all)" if half.sum() > 1 else ""
        raise InputError(
            f"{table.place(row)}: the {role}, {table.title(at)}, is missing{count}. "
            "Fill it in, or remove the row."
        )
    if no_source.all():
        raise NoRowsError(f"{table.origin} has no edges. Give one edge a row: a source and a target.")
    return ~no_source


def _share_a_node(sources: NDArray[np.int32], targets: NDArray[np.int32]) -> bool:
    # The first rows nearly always settle it.
    return any(np.isin(sources[:stop], targets[:stop]).any() for stop in (10_000, None))


def edges_in_layout(table: Table, layout: str, options: EdgeOptions) -> Edges:
    """Read the edges of an adjacency list, of Cytoscape's SIF, or of a transposed table."""
    if options.names_columns:
        raise InputError(
            f"the layout {layout!r} has no columns to choose. Leave out --source, --target and --weight."
        )
    if table.doubt and not table.named:
        warn(f"{table.origin}: {table.doubt}")
    cells, options = list_cells(table, node_first=layout != "transposed"), replace(options, recipe=NO_RECIPE)
    if layout == "transposed":
        edges = edges_of_table(_transposed(table, cells), options)
    else:
        edges = _edges_of_lists(table, cells, 2 if layout == "sif" else 1, options)
    notes = (*table.notes, f"{table.origin}: {_LAYOUT_MEANINGS[layout]} (--layout changes that)")
    edges = with_decisions(edges, layout=layout, names=(), roles={}, encoding=table.encoding)
    return replace(edges, notes=notes)


def _edges_of_lists(table: Table, cells: pl.DataFrame, first_target: int, options: EdgeOptions) -> Edges:
    place, cell = pl.col("place"), pl.col("cell")
    is_last = place.shift(-1).fill_null(0) == 0
    if len(cut_short := cells.filter(is_last & (place > 0) & (place < first_target))):
        raise InputError(
            f"{table.place(cut_short['row'][0])}: the target is missing. Fill it in, or remove the row."
        )
    pairs = cells.with_columns(source=pl.when(place == 0).then(cell).forward_fill())
    # A node that is alone in its row goes in as a loop, which gives it a number, and is then taken out.
    pairs = pairs.filter((place >= first_target) | (is_last & (not options.bipartite)))
    edges = edges_of_table(
        text_table(table.origin, ["source", "target"], [pairs["source"], pairs["cell"]]), options
    )
    real = (pairs["place"] > 0).to_numpy()
    return replace(edges, sources=edges.sources[real], targets=edges.targets[real])


def _transposed(table: Table, cells: pl.DataFrame) -> Table:
    rows = [row["cell"] for row in cells.partition_by("row")]
    lengths = [len(row) for row in rows]
    if len(rows) not in (2, 3) or len(set(lengths)) > 1:
        raise InputError(
            f"{table.origin} must have a row of sources, a row of targets and perhaps one of weights, all as "
            f"long, but its rows have {listed(lengths)} cells. Correct it, or name another --layout."
        )
    names = ["source", "target", "weight"][: len(rows)]
    if [row[0].lower() for row in rows] == names:
        rows = [row[1:] for row in rows]
    return text_table(table.origin, names, rows, locate=lambda at: f"edge {at + 1}")
