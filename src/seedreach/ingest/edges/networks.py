"""Edges from a graph that lists its nodes: NetworkX, igraph, and the graph file formats."""

from dataclasses import replace
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from seedreach.errors import InputError
from seedreach.graph.edges import Edges, with_names
from seedreach.graph.ids import NodeIds
from seedreach.graph.reading import Reading
from seedreach.graph.values import as_series
from seedreach.ingest.guess import names as naming
from seedreach.ingest.guess.numbers import read_amounts
from seedreach.ingest.network import ListedGraph, second_side
from seedreach.ingest.options import UNWEIGHTED, EdgeOptions
from seedreach.ingest.recipe import TableRecipe, to_json
from seedreach.ingest.table import table_of
from seedreach.wording import counted, listed, option, quoted


def edges_of_network(network: ListedGraph, options: EdgeOptions) -> Edges:
    """Check a network's weights, and put its nodes in canonical order."""
    before = options.recipe.name("weight")
    choice = before if options.weight is None and before in network.edge_attributes else options.weight
    weights, name, note = _weights(network, choice)
    recipe = TableRecipe((name,), header=True, roles={"weight": 0}) if name else TableRecipe()
    ids = NodeIds.numbered(len(network.nodes))
    sources, targets = network.ends.T
    edges = Edges(ids, sources, targets, weights, network.undirected, notes=(*network.notes, *note))
    edges = replace(edges, reading=Reading(network.origin, recipe=to_json(recipe)))
    if not (network.two_mode if options.bipartite is None else options.bipartite):
        return with_names(edges, network.nodes)

    second = second_side(network)
    if (within := second[sources] == second[targets]).any():
        raise InputError(
            f"{network.origin}, {_edge_name(network, int(within.argmax()))}: both ends are on one side, so "
            "the graph is not two-mode. Give each node an attribute 'bipartite' of 0 or 1, or leave out "
            "--bipartite."
        )
    place = np.argsort(np.argsort(second, kind="stable"))
    ends = np.sort(place[network.ends], axis=1)
    ids = NodeIds.numbered(int((~second).sum()), int(second.sum()))
    edges = replace(edges, ids=ids, sources=ends[:, 0], targets=ends[:, 1], side_names=("source", "target"))
    return with_names(edges, *(as_series(network.nodes.filter(side).to_list()) for side in (~second, second)))


def _weights(
    network: ListedGraph, choice: str | int | bool | None
) -> tuple[NDArray[np.float64] | None, str | None, list[str]]:
    """Give the weights, the attribute that they come from, and notes."""
    names = list(network.edge_attributes)
    if choice is False:
        return None, None, []
    if choice is None or choice is True:
        numeric = [at for at, name in enumerate(names) if _holds_numbers(network.edge_attributes[name])]
        at = naming.find_named(names, ["weight"], range(len(names)))
        at = naming.find_named(names, naming.WEIGHT_WORDS, numeric) if at is None else at
        if at is None:
            unused = [names[at] for at in numeric if names[at] != "id"]
            note = f"{network.origin}: edge attributes not used: {listed(unused)} (--weight names one)"
            return None, None, [note] if unused else []
        choice = names[at]
    elif choice not in names:
        has = f"They have {listed(names, 20)}" if names else "They have none"
        raise InputError(
            f"the edges of {network.origin} have no attribute {quoted(choice)}. {has}: "
            f"change {option('weight')}."
        )

    cells = network.edge_attributes[str(choice)]
    note = f"{network.origin}: weights from the edge attribute {quoted(choice)}"
    if n_missing := sum(cell is None for cell in cells):
        note += f", and 1 for {counted(n_missing, 'edge')} without it"
    # As text, so that a NaN is reported and not taken for a missing weight.
    texts = [
        "1" if cell is None else str(int(cell) if isinstance(cell, bool | np.bool_) else cell)
        for cell in cells
    ]
    table = replace(table_of(network.origin, None, []), locate=lambda row: _edge_name(network, row))
    remedy = f"Correct it, or ignore the weights with {UNWEIGHTED}."
    return read_amounts(table, pl.Series(texts, dtype=pl.String), "weight", remedy)[0], str(choice), [note]


def _holds_numbers(cells: list[Any]) -> bool:
    first = list(islice((cell for cell in cells if cell is not None), 100))
    return bool(first) and all(
        isinstance(cell, Real | Decimal) and not isinstance(cell, bool) for cell in first
    )


def _edge_name(network: ListedGraph, row: int) -> str:
    source, target = network.nodes.gather(network.ends[row])
    return f"the edge from {quoted(source)} to {quoted(target)}"
