"""The page about a ranking. Nothing on it grows with the graph."""

from typing import Any, NamedTuple

import numpy as np

from seedreach.ingest.members import MEMBER, NON_MEMBER
from seedreach.learn.results.ranking import Ranking
from seedreach.learn.tasks.members import members_among
from seedreach.report.drawing import Drawing, lay_out
from seedreach.report.render import render

COLOURS = {MEMBER: 2, NON_MEMBER: 3}
_MOST_ROWS, _MOST_MEMBERS, _MOST_STEPS = 20, 10, 100
_EXAMPLES = {"The best": 1, "Further down": 20, "Further still": 200}


class Row(NamedTuple):
    node: Any
    score: float
    n_neighbors: int
    n_members: int  # Among its neighbours.


def ranking_page(ranking: Ranking, title: str) -> str:
    is_member, n_ranked = members_among(ranking.problem), int((ranking.status == "ranked").sum())
    return render(
        "ranking.html",
        title=title,
        result=ranking,
        n_members=int(is_member.sum()),
        n_non_members=int((~is_member).sum()),
        n_ranked=n_ranked,
        n_unreached=len(ranking.scores) - n_ranked,
        best=_best(ranking, min(n_ranked, _MOST_ROWS)),
        held_out=ranking.held_out,
        odd_ones=ranking.held_out.reverse().head(_MOST_MEMBERS).rows(),
        like_chance=ranking._found.like_chance,
        curve=_curve(ranking),
        drawings=_drawings(ranking, n_ranked),
        colours=COLOURS,
    )


def _best(ranking: Ranking, count: int) -> list[Row]:
    if not count:
        return []
    problem, table = ranking.problem, ranking.to_polars(count)
    indptr, indices, _ = problem.graph.adjacency("undirected")
    members, rows = problem.seeds.nodes[members_among(problem)], []
    for node, score, at in zip(table["node"], table["score"], problem.positions(table["node"]), strict=True):
        around = indices[indptr[at] : indptr[at + 1]]
        rows.append(Row(node, score, len(around), int(np.isin(around, members).sum())))
    return rows


def _curve(ranking: Ranking) -> list[tuple[float, float]]:
    """Steps of the share of held-out members that are found, against the share of the list that is read."""
    read = np.sort(1 - ranking._found.beaten)
    if not len(read):
        return []
    points = [(0.0, 0.0)]
    for count in np.unique(np.linspace(1, len(read), _MOST_STEPS).round().astype(int)).tolist():
        points += [(read[count - 1], points[-1][1]), (read[count - 1], count / len(read))]
    return [*points, (1.0, 1.0)]


def _drawings(ranking: Ranking, n_ranked: int) -> list[Drawing]:
    nodes = ranking.to_polars(max(_EXAMPLES.values()))["node"]
    return [
        lay_out(f"{caption}: rank {place}", ranking.explain(nodes[place - 1]))
        for caption, place in _EXAMPLES.items()
        if place <= n_ranked
    ]
