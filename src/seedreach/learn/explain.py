"""Explain one node's label by replaying the run's simulations around it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from seedreach.diffusion.replay import Replay, replay
from seedreach.diffusion.view import prepare
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.graph.wording import counted, quoted
from seedreach.learn.explanation import Explanation, Part, Vote
from seedreach.learn.scoring import Evidence
from seedreach.search.jit import Array

if TYPE_CHECKING:
    from seedreach.learn.classification import Classification

# A random walk gives nearly every seed some share. These are too small to list.
_NEGLIGIBLE = 1e-4


def explain(result: "Classification", node: Any) -> Explanation:
    problem = result.problem
    position = problem.position(node)
    row, node = position - problem.targets.start, problem.graph.ids.take([position]).to_list()[0]
    status, confidence, label = result.status[row], float(result.confidence[row]), result[node]
    parts: tuple[Part, ...] = ()
    if status == "seed":
        seed = int(np.searchsorted(problem.seeds.nodes, position))
        found = Replay({seed: 1.0}, {seed: (position,)})
        notes = [f"{quoted(node)} is a seed, so it keeps its label", _seeds_opinion(result, seed)]
    elif status == "unreached":
        found = Replay({}, {})
        reason = _why_unreached(problem, position, _direction(result._evidence(position)))
        notes = [f"{quoted(node)} is unreached: {reason}"]
    else:
        evidence = result._evidence(position)
        found = _blend(problem, position, evidence)
        chances = result._probabilities[[row]]
        best, *others = chances.indices[np.argsort(-chances.data, kind="stable")]
        verdict = "is" if status == "predicted" else "gets no label: it is most likely"
        notes = [f"{quoted(node)} {verdict} {quoted(result.classes[best])}, with confidence {confidence:.2f}"]
        if result._scoring.blended and others:
            parts = tuple(
                Part(e.name, e.weight, float(e.scores[best] - e.scores[others[0]])) for e in evidence
            )
            notes.append(f"log-odds of that over {quoted(result.classes[others[0]])}, before calibration:")
            notes += [f"  {part.effect:+.2f} from {part.name} (weight {part.weight:.2g})" for part in parts]
    votes = tuple(sorted(_votes(problem, found), key=lambda vote: -vote.share))
    return Explanation(node, label, confidence, status, votes, parts, tuple(notes))


def _blend(problem: Problem, position: int, evidence: list[Evidence]) -> Replay:
    """The views' votes together. A view counts by how far apart it sets the classes at this node."""
    voting = [part for part in evidence if part.view or part.seed_shares]
    says = [float(np.ptp(part.scores)) + 1e-9 * part.weight for part in voting]
    shares: defaultdict[int, float] = defaultdict(float)
    paths: dict[int, tuple[int, ...]] = {}
    for say, part in sorted(zip(says, voting, strict=True), key=lambda pair: pair[0]):
        if part.view:
            found = replay(prepare(problem, part.view), part.simulations, position)
            # In a two-step view, the second half of the nodes stand for the first.
            paths |= {
                s: tuple(step % problem.graph.n_nodes for step in path) for s, path in found.paths.items()
            }
            of_seeds = found.shares
        elif part.seed_shares:
            spread = part.seed_shares()
            of_seeds = {int(s): float(spread[s]) for s in np.flatnonzero(spread > _NEGLIGIBLE * spread.max())}
        for seed, share in of_seeds.items():
            shares[seed] += say * share

    if pathless := shares.keys() - paths.keys():
        _, parents = _breadth_first(problem.graph, _direction(evidence), position)
        for seed in pathless:
            path = [int(problem.seeds.nodes[seed])]
            while path[-1] != position:
                path.append(int(parents[path[-1]]))
            paths[seed] = tuple(reversed(path))
    total = sum(shares.values())
    return Replay({seed: share / total for seed, share in shares.items() if share}, paths)


def _votes(problem: Problem, found: Replay) -> Iterator[Vote]:
    """A vote for each label of each seed, under the user's own names."""
    labels, places = problem.seeds.labels, sorted({step for path in found.paths.values() for step in path})
    names = dict(zip(places, problem.graph.ids.take(places).to_list(), strict=True)) if places else {}
    for seed, share in sorted(found.shares.items()):
        path = [names[step] for step in found.paths[seed]]
        for entry in range(labels.indptr[seed], labels.indptr[seed + 1]):
            yield Vote(
                path[-1],
                problem.seeds.classes[labels.indices[entry]],
                share * float(labels.data[entry]),
                path,
            )


def _direction(evidence: list[Evidence]) -> str:
    """The one way that all the views follow edges, else "undirected"."""
    directions = {part.view.direction for part in evidence if part.view}
    return directions.pop() if directions in ({"forward"}, {"reversed"}) else "undirected"


def _breadth_first(graph: Graph, direction: str, root: int) -> tuple[Array, Array]:
    """The nodes that the root can learn from, and the node before each on a path of fewest edges."""
    indptr, indices, _ = graph.adjacency(direction)
    links = sparse.csr_array(
        (np.broadcast_to(1.0, len(indices)), indices, indptr.astype(np.int32)), (graph.n_nodes,) * 2
    )
    reached, parents = csgraph.breadth_first_order(links, root)
    return reached, parents


def _seeds_opinion(result: "Classification", seed: int) -> str:
    best, confidence = result.held_out.best[seed], result.held_out.confidence[seed]
    if best < 0:
        return "it reaches no other seed"
    return (
        f"from the other seeds it would be {quoted(result.classes[best])}, with confidence {confidence:.2f}"
    )


def _why_unreached(problem: Problem, position: int, direction: str) -> str:
    def seeds_among(nodes: Array) -> Array:
        return np.intersect1d(nodes, problem.seeds.nodes)

    component, _ = _breadth_first(problem.graph, "undirected", position)
    if len(component) == 1:
        return "it has no edges"
    if not len(seeds_among(component)):
        nodes = counted(len(component), "node")
        return f"there is no seed among the {nodes} of its component. Label one of them"
    reached = seeds_among(_breadth_first(problem.graph, direction, position)[0])
    if len(reached) and not problem.mass[reached].any():
        return "the seeds that it reaches have mass 0"
    if len(reached) and (direction != "undirected" or not problem.graph.directed):
        return "the decay gives 0 to every seed that it reaches"
    return "no path in the chosen direction leads to a seed. Try the direction undirected"
