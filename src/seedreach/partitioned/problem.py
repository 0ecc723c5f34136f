"""From files of edges, and labels, to a Problem whose graph is in pieces."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from seedreach.errors import InputError
from seedreach.graph.edges import Edges
from seedreach.graph.problem import Problem
from seedreach.graph.values import as_text, joined
from seedreach.ingest.guess.id_column import named_side
from seedreach.ingest.labels.labels import Labels
from seedreach.ingest.problem import make_seeds
from seedreach.learn.classify import Method
from seedreach.partitioned.building import build_pieced_graph
from seedreach.partitioned.chunks import read_chunks
from seedreach.partitioned.files import File
from seedreach.partitioned.graph import PiecedGraph
from seedreach.partitioned.numbering import Ids, number_ids
from seedreach.partitioned.reading import Form
from seedreach.partitioned.seeds import find_side, list_ids
from seedreach.partitioned.sizes import Costs, Room, cut_into_pieces, require_disk
from seedreach.partitioned.work import Work
from seedreach.wording import counted, listed, option, quoted, warn


def pieced_problem(
    work: Work, files: Sequence[File], form: Form, sample: Edges, labels: Labels, side: str | int | None,
    method: Method, room: Room,
) -> tuple[Problem, Ids]:  # fmt: skip
    """``sample`` has the first rows. It also gives the ids of the targets."""
    names, weighted = form.side_names, form.columns.weight is not None
    labelled = 0 if side is None else named_side(names, side)
    chunks = read_chunks(work, form, files)
    _check_first_row(form, sample, sum(chunk.n_rows for chunk in chunks))
    if names and side is None:
        labelled = find_side(work, chunks, labels, names)

    # Listed nodes get a row even with no edge. In a two-mode graph, unlabelled ones may be of either side.
    listed_nodes = labels.nodes if names else joined([labels.nodes, labels.unlabelled])
    own_list, places = list_ids(work, listed_nodes, labels.origin)
    sides = []
    for at, lists in enumerate(zip(*(chunk.sides for chunk in chunks), strict=True)):
        bucket = room.for_a_bucket(sum(8 * one.n_ids + one.n_bytes for one in lists))
        as_given = any(one.is_text for one in lists)
        sides.append(number_ids(work, [*lists, *[own_list] * (at == labelled)], bucket, as_text=as_given))
    sizes = [int(one.marks[-1]) for one in sides]
    targets = range(sum(sizes[:labelled]), sum(sizes[: labelled + 1]))
    _, ((positions,),) = work.here(lambda _: [sides[labelled].places[-1].read()])
    positions = targets.start + positions[places[: len(labels.nodes)]].astype(np.int64)
    seeds = make_seeds(labels, positions)

    costs = Costs.of(method, len(seeds), len(seeds.classes), sum(sizes), weighted=weighted)
    n_ends = 2 * sum(chunk.n_rows for chunk in chunks)
    if not work.is_resumed:
        require_disk(work.folder, costs.end_on_disk * n_ends + costs.node_on_disk * sum(sizes), work.n_bytes)
    graph, changes = build_pieced_graph(
        work, chunks, sides, cut_into_pieces(sides, costs, room), names, weighted
    )
    notes = [*sample.notes, "; ".join([_describe(graph, sizes), *changes]), *seeds.notes]
    notes += _on_seeds_without_edges(graph.degrees("undirected")[positions] == 0, labels, sample)
    notes += [
        f"the results are for {quoted(name)} (--side chooses the other side)" for name in names[labelled:][:1]
    ]
    stands_for_graph: Any = graph
    mass = np.broadcast_to(1.0, 2 * graph.n_nodes)  # It is asked for only at the seeds.
    return Problem(stands_for_graph, seeds, mass, targets, tuple(notes)), sides[labelled].ids


def _describe(graph: PiecedGraph, sizes: Sequence[int]) -> str:
    kind = "directed" if graph.directed else "undirected"
    if graph.two_mode:
        sides = zip(sizes, graph.side_names, strict=True)
        kind = "two-mode ({})".format(" and ".join(f"{size:,} of {quoted(name)}" for size, name in sides))
    size = f"{counted(graph.n_nodes, 'node')}, {counted(graph.n_edges, 'edge')}"
    return f"{size}, {kind}, {'un' * (not graph.weighted)}weighted, in {counted(len(graph.sizes), 'piece')}"


def _check_first_row(form: Form, sample: Edges, n_rows: int) -> None:
    if form.layout and not form.layout.names and form.options.header is None and n_rows > len(sample.sources):
        row = [str(sample.ids.take([ends[0]])[0]) for ends in (sample.sources, sample.targets)]
        if {str(n_rows - 1), str((n_rows - 1) / 2).removesuffix(".0")} & set(row):
            warn(
                f"{form.origin}: the first row, {listed(row)}, is read as an edge, but may count them. "
                f"If so, remove it; if not, {option('header', 'False')} silences this."
            )


def _on_seeds_without_edges(lone: Any, labels: Labels, sample: Edges) -> list[str]:
    absent = as_text(labels.nodes.filter(pl.Series(lone))).unique(maintain_order=True)
    if lone.all():
        raise InputError(
            f"no labelled node has an edge. Ids in {labels.origin} look like {listed(labels.nodes)}; "
            f"ids in the graph look like {listed(sample.ids.take(sample.targets[:5]))}. Spell them alike, or "
            "name the column of ids with --node (in Python, read_labels(..., node=))."
        )
    if labels.doubt and lone[0]:
        warn(f"{labels.origin}: {labels.doubt}")
    if 2 * lone.sum() > len(lone):
        warn(
            f"most nodes in {labels.origin} have no edge, such as {listed(absent.head(4), 3)}. "
            "Check that the ids are spelled alike."
        )
    return [f"kept {counted(len(absent), 'labelled node')} with no edge: {listed(absent.head(4), 3)}"] * bool(
        len(absent)
    )
