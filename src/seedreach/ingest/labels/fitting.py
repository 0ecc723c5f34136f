"""Settle what only the graph can tell about labels: which reading fits, and which node a position means."""

from dataclasses import replace

import polars as pl

from seedreach.errors import InputError
from seedreach.graph.graph import Graph
from seedreach.graph.values import as_text
from seedreach.ingest.guess.id_column import share_in_graph
from seedreach.ingest.guess.sides import numbered_side
from seedreach.ingest.labels.labels import Labels, Numbering
from seedreach.wording import counted, listed, option, warn

# A likelier reading is kept though it finds this much less of its ids, since some nodes have no edge.
_SLACK = 0.2


def fitted(labels: Labels, graph: Graph) -> Labels:
    """Return labels whose `nodes` are ids."""
    if labels.rivals:
        readings = [replace(labels, rivals=()), *labels.rivals]
        fits = [_fit(reading, graph) for reading in readings]
        labels = next(one for one, fit in zip(readings, fits, strict=True) if fit >= max(fits) - _SLACK)
    if labels.warning:
        warn(labels.warning)
    if labels.numbering is None:
        return labels
    if not labels.numbering.from_file:
        _, side = numbered_side(graph, labels.numbering.n_rows, "labels")
        return replace(labels, id_name=side)
    ids, how = _ids_by_position(labels, labels.numbering, graph)
    return replace(
        labels,
        nodes=ids.gather(labels.nodes),
        unlabelled=ids.gather(labels.unlabelled.filter(labels.unlabelled < len(ids))),
        notes=(*labels.notes, f"{labels.origin}: {how}"),
    )


def _fit(labels: Labels, graph: Graph) -> float:
    # The name of a community that is taken for a member is the first of its class.
    firsts = labels.nodes.filter(as_text(labels.values).is_first_distinct())
    return min(share_in_graph(labels.nodes, graph), share_in_graph(firsts, graph))


def _ids_by_position(labels: Labels, numbering: Numbering, graph: Graph) -> tuple[pl.Series, str]:
    """Return the id of each row, without any empty rows that lie past the last node."""
    count, origin = numbering.n_rows, labels.origin
    n_needed = labels.nodes.to_frame().max().item() + 1 if len(labels.nodes) else 0
    keys = graph.ids.sides[int(graph.two_mode) if graph.side is None else graph.side].keys
    order = None if graph.reading is None or graph.two_mode else graph.reading.listed
    is_numbered = keys.dtype.is_integer() and keys[0] >= 0 and keys[-1] <= count
    as_listed = numbering.as_listed or (not is_numbered and numbering.first is None)
    if as_listed and order is not None and n_needed <= len(order) <= count:
        return order, "the rows are the nodes in the order of the graph file"
    first = min(keys[0], 1) if numbering.first is None and is_numbered else numbering.first or 0
    if not is_numbered or keys[0] < first or keys[-1] >= first + count:
        raise InputError(
            f"{origin} has no column of nodes, so its {counted(count, 'row')} must be the nodes in order, "
            f"numbered from 0 or 1. But the graph has {counted(len(keys), 'node')}, from "
            f"{listed(keys[:1])} to {listed(keys[-1:])}. Give each row a node and its label. If one column "
            f"holds both, name the {option('separator')}."
        )
    n_reached = keys[-1] - first + 1
    if n_needed > n_reached and numbering.first is None:
        warn(
            f"{origin} has {counted(count, 'row')}, read as the nodes from {first}, but the graph ends at "
            f"node {keys[-1]}. If the first row is a header, pass --labels-header (in Python, header=True). "
            f"If not, give the first row's node with {option('count_from')}."
        )
    ids = pl.int_range(first, first + max(n_needed, n_reached), eager=True)
    return ids, f"the rows are the nodes from {first} (--count-from changes that)"
