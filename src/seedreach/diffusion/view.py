"""A view is a scheme, a direction and a kernel. Prepared on a problem, it can run any of its simulations."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from seedreach.arrays import Array, Sparse
from seedreach.checks import one_of, whole_number
from seedreach.diffusion.directions import ONE_STEP, TWO_STEP
from seedreach.diffusion.echoes import Smoothing
from seedreach.diffusion.kernels import Kernel
from seedreach.diffusion.network import Network, build_network
from seedreach.diffusion.randomness import Sources, Stream, in_rank_order, stream_key
from seedreach.diffusion.schemes import Scheme
from seedreach.diffusion.searcher import Searcher
from seedreach.errors import InputError
from seedreach.graph.problem import Problem
from seedreach.resources import bytes_in
from seedreach.search.arcs import Arcs
from seedreach.search.sketch import estimate_ranks, read_sketches
from seedreach.search.votes import Ballots, nearest_ballots


@dataclass(frozen=True)
class View:
    """With a problem, all that a simulation depends on. ``leave_one_out`` looks one seed further."""

    scheme: Scheme
    direction: str
    kernel: Kernel
    random_state: int = 0
    leave_one_out: bool = True

    def __post_init__(self) -> None:
        one_of("direction", self.direction, ONE_STEP + TWO_STEP)
        whole_number("the random state", self.random_state, 0, 2**64 - 1)


@dataclass(frozen=True, eq=False)
class Diffusion:
    """A prepared view: all that a thread or a worker needs, and no ids."""

    view: View
    network: Network
    targets: range
    labels: Sparse  # Seeds by classes.
    seed_at: Array  # Each node's index among the seeds, or -1.
    mass: Array
    voters: Array  # The seeds' nodes that have an edge and a mass.
    smoothing: Smoothing | None = None  # If given, the tally counts the seeds' echoes under it.

    def __sizeof__(self) -> int:
        """Dask places, moves and spills data by this."""
        return bytes_in([*vars(self).values(), *vars(self.network).values(), *(self.smoothing or ())])

    @property
    def depth(self) -> int:
        return max(1, min(self.view.kernel.size + self.view.leave_one_out, len(self.voters)))

    def ranked_seeds(self, simulation: int) -> Sources:
        key = stream_key(self.view.random_state, simulation, Stream.SEED_RANKS)
        return in_rank_order(key, self.voters, self.mass[self.voters], by_mass=self.view.kernel.sketched)

    def ranked_nodes(self, simulation: int) -> Sources:
        nodes = self.network.linked[self.mass[self.network.linked] > 0]
        key = stream_key(self.view.random_state, simulation, Stream.NODE_RANKS)
        return in_rank_order(key, nodes, self.mass[nodes], by_mass=True)

    def simulate(self, simulation: int, searcher: Searcher, words: Array) -> Callable[[range], Ballots]:
        """Run one simulation, and return a function that reads off the ballots of a run of nodes."""
        draw = partial(self.network.draw, self.view.random_state, simulation, words)
        nodes = partial(self.ranked_nodes, simulation)
        return self.search(searcher, draw, self.ranked_seeds(simulation), nodes, self.seed_at)

    def search(
        self,
        searcher: Searcher,
        draw: Callable[[], Arcs],
        seeds: Sources,
        ranked_nodes: Callable[[], Sources],
        seed_at: Array,
    ) -> Callable[[range], Ballots]:
        """Apply the kernel to some arcs: the whole network's, or the part that one node can see."""
        kernel, voters = self.view.kernel, seed_at[seeds.nodes]
        if not kernel.sketched:
            rows, most = searcher.nearest(draw, seeds, self.depth), min(kernel.size, self.depth)

            def nearest(block: range) -> Ballots:
                span = slice(block.start, block.stop)
                return nearest_ballots(rows[span], seed_at[span], voters, seeds.masses, most, kernel.by_value)

            return nearest

        arcs = draw()
        seed_logs = searcher.sketch("seeds", arcs, seeds, kernel.size)
        if not kernel.by_value:
            nodes = ranked_nodes()
            node_logs = searcher.sketch("nodes", arcs, nodes, kernel.size)

        def density(block: range) -> Ballots:
            sample = read_sketches(seed_logs, block.start, block.stop, seeds.ranks, seeds.masses)
            if kernel.by_value:
                closeness = sample.costs.astype(np.float64)
            else:
                among = read_sketches(node_logs, block.start, block.stop, nodes.ranks, nodes.masses)
                closeness = estimate_ranks(sample, among, nodes.masses)
            sampled = voters.take(sample.members)
            weights = seeds.masses.take(sample.members) / sample.probabilities
            weights[sampled == np.repeat(seed_at[block.start : block.stop], np.diff(sample.indptr))] = 0
            return Ballots(sample.indptr, sampled, closeness, weights)

        return density


def prepare(problem: Problem, view: View, smoothing: Smoothing | None = None) -> Diffusion:
    network, seeds = build_network(problem, view.scheme, view.direction), problem.seeds
    mass, seed_at = np.zeros(network.n_nodes), np.full(network.n_nodes, -1, np.int32)
    mass[: len(problem.mass)] = problem.mass
    seed_at[seeds.nodes] = np.arange(len(seeds))
    if len(seeds) and not mass[seeds.nodes].any():
        raise InputError("every seed has mass 0, so none can vote. Give the labelled nodes a positive mass.")
    voters = network.linked[(seed_at[network.linked] >= 0) & (mass[network.linked] > 0)]
    return Diffusion(view, network, problem.targets, seeds.labels, seed_at, mass, voters, smoothing)
