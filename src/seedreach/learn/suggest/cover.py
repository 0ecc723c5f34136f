"""The choice under a named scheme: greedy influence maximisation over its kernel."""

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.directions import learners
from seedreach.diffusion.runner import Runner
from seedreach.diffusion.view import View, prepare
from seedreach.graph.graph import Graph
from seedreach.graph.problem import Problem
from seedreach.learn.blocks import in_background
from seedreach.learn.suggest.influence import plan_bands, sample_influence
from seedreach.search.greedy import choose_rows

_VOTING_SIMULATIONS = 8
# Seeds that agree may still all be wrong, as when a class has no seed yet.
_LEAST_DOUBT = 0.1
# A hub is linked to over this share of the graph, and to over this many times as many nodes as is usual.
_HUB_SHARE, _HUB_FACTOR = 0.01, 2
_FEWEST_NODES_FOR_HUBS = 500


def choose_by_influence(
    problem: Problem, allowed: Array, wanted: int, view: View, power: float, count: int, runner: Runner
) -> tuple[Array, Array]:
    need = problem.mass * _doubt(problem, view, runner)
    diffusion = prepare(problem, view)
    bands = plan_bands(diffusion.mass, power, count)
    sample = sample_influence(diffusion, need, bands, count, runner.n_threads)
    nodes, gains = in_background(lambda stop: choose_rows(_by_node(sample), allowed, wanted, stop))
    return nodes, gains * (need.sum() * bands.unit**-power)


def hubs(graph: Graph, direction: str) -> Array:
    """The nodes that are linked to so much of the graph that their labels say little about any one part."""
    if graph.two_mode or graph.n_nodes < _FEWEST_NODES_FOR_HUBS:
        return np.zeros(graph.n_nodes, np.bool_)
    indptr, neighbors, _ = learners(graph, direction)
    # A neighbour with no one else to learn from does not count: a star's centre does stand for its leaves.
    has_others = np.diff(graph.adjacency(direction).indptr) > 1
    degrees = np.diff(np.searchsorted(np.flatnonzero(has_others[neighbors]), indptr))
    usual = np.median(degrees[degrees > 0]) if degrees.any() else 0
    return np.asarray(degrees > max(_HUB_SHARE * graph.n_nodes, _HUB_FACTOR * usual))


def _doubt(problem: Problem, view: View, runner: Runner) -> Array:
    """For each node, 1 if no seed votes there, else more the less its votes go to one class."""
    doubt, labels = np.ones(problem.graph.n_nodes), problem.seeds.labels
    if len(problem.seeds.classes) > 1:
        votes = runner.run(problem, view, range(_VOTING_SIMULATIONS)).soft_labels(0)
        # Seeds that have several labels each cannot put a whole vote on one class.
        agreement = np.minimum(1, votes.max(axis=1).toarray().ravel() / labels.max(axis=1).mean())
        doubt[problem.targets.start : problem.targets.stop] = 1 - (1 - _LEAST_DOUBT) * agreement
    return doubt


def _by_node(sample: list[Sparse]) -> Sparse:
    """Empties ``sample``, to make room for its transpose."""
    by_probe = sparse.vstack(sample, format="csr")
    sample.clear()
    return by_probe.tocsc().T
