"""The reasons behind an answer: the seeds that voted, the words and columns that spoke, or why none did."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from seedreach.arrays import Array
from seedreach.diffusion.replay import Replay, replay
from seedreach.diffusion.view import prepare
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import normalised
from seedreach.learn.context import Context
from seedreach.learn.features.attribution import Attribution
from seedreach.learn.matrix import as_csr
from seedreach.learn.results.explanation import Vote
from seedreach.learn.signals.signal import Signal
from seedreach.learn.stack import Stack
from seedreach.wording import counted

# A random walk gives nearly every seed some share. These are too small to list.
_NEGLIGIBLE = 1e-4
_MOST_ATTRIBUTIONS = 100


def traced_votes(
    context: Context, stack: Stack, row: int, says: list[tuple[Signal[Any], float]]
) -> tuple[Vote, ...]:
    """The signals' votes together, each counting by its say. Simulations are replayed around the node."""
    problem, position = context.problem, context.problem.targets[row]
    shares: defaultdict[int, float] = defaultdict(float)
    paths: dict[int, tuple[int, ...]] = {}
    replayed = cache(lambda view, count: replay(prepare(problem, view), range(count), position))
    for signal, say in sorted(says, key=lambda pair: pair[1]):  # The weightiest signal's paths stand.
        if signal.simulated:
            found = replayed(signal.simulated.view_at(row), signal.simulated.n_simulations)
            # In a two-step view, the second half of the nodes stand for the first.
            paths |= {
                s: tuple(step % problem.graph.n_nodes for step in path) for s, path in found.paths.items()
            }
            for seed, share in found.shares.items():
                shares[seed] += say * share
        elif (of_seeds := signal.seed_shares(context, row)) is not None:
            of_seeds = normalised(of_seeds)
            for seed in np.flatnonzero(of_seeds > _NEGLIGIBLE * of_seeds.max()).tolist():
                shares[seed] += say * float(of_seeds[seed])

    if pathless := shares.keys() - paths.keys():
        _, parents = _breadth_first(problem.graph, stack.direction_at(row), position)
        for seed in pathless:
            path = [int(problem.seeds.nodes[seed])]
            while path[-1] != position:
                path.append(int(parents[path[-1]]))
            paths[seed] = tuple(reversed(path))
    total = sum(shares.values())
    return _votes(problem, Replay({seed: share / total for seed, share in shares.items() if share}, paths))


def own_votes(problem: Problem, position: int) -> tuple[Vote, ...]:
    """A seed's votes for itself."""
    seed = int(np.searchsorted(problem.seeds.nodes, position))
    return _votes(problem, Replay({seed: 1.0}, {seed: (position,)}))


def summed_attributions(attributions: Iterable[Attribution]) -> tuple[Attribution, ...]:
    """The strongest hundred words and columns, from the most in favour to the most against."""
    effects: defaultdict[tuple[str, str, bool], float] = defaultdict(float)
    for feature, value, nearby, effect in attributions:
        effects[feature, value, nearby] += effect
    found = sorted(
        (Attribution(*key, effect) for key, effect in effects.items()), key=lambda one: -abs(one.effect)
    )
    return tuple(sorted(found[:_MOST_ATTRIBUTIONS], key=lambda one: -one.effect))


def why_unreached(problem: Problem, position: int, direction: str, seed: str = "seed") -> str:
    def seeds_among(nodes: Array) -> Array:
        return np.intersect1d(nodes, problem.seeds.nodes)

    component, _ = _breadth_first(problem.graph, "undirected", position)
    if len(component) == 1:
        return "it has no edges"
    if not len(seeds_among(component)):
        nodes = counted(len(component), "node")
        return (
            f"there is no {seed} among the {nodes} of its component{'. Label one of them' * (seed == 'seed')}"
        )
    reached = seeds_among(_breadth_first(problem.graph, direction, position)[0])
    if len(reached) and not problem.mass[reached].any():
        return "the seeds that it reaches have mass 0"
    if len(reached) and (direction != "undirected" or not problem.graph.directed):
        return "the decay gives 0 to every seed that it reaches"
    return "no path in the chosen direction leads to a seed. Try the direction undirected"


def _breadth_first(graph: Graph, direction: str, root: int) -> tuple[Array, Array]:
    """The nodes that the root can learn from, and the node before each on a path of fewest edges."""
    reached, parents = csgraph.breadth_first_order(as_csr(graph.adjacency(direction)), root)
    return reached, parents


def _votes(problem: Problem, found: Replay) -> tuple[Vote, ...]:
    """A vote for each label of each seed, under the user's own names. The largest comes first."""
    labels, places = problem.seeds.labels, sorted({step for path in found.paths.values() for step in path})
    names, votes = (
        dict(zip(places, problem.graph.ids.take(places).to_list(), strict=True)) if places else {},
        [],
    )
    for seed, share in sorted(found.shares.items()):
        path = [names[step] for step in found.paths[seed]]
        for entry in range(labels.indptr[seed], labels.indptr[seed + 1]):
            label = problem.seeds.classes[labels.indices[entry]]
            votes.append(Vote(path[-1], label, share * float(labels.data[entry]), path))
    return tuple(sorted(votes, key=lambda vote: -vote.share))
