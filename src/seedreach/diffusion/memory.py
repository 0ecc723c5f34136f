"""How much memory a run will take, known before anything is built."""

import logging
from typing import NamedTuple

from seedreach.diffusion.directions import size_of
from seedreach.diffusion.schemes import Reach
from seedreach.diffusion.searcher import log_capacity
from seedreach.diffusion.tally import is_dense
from seedreach.diffusion.view import View
from seedreach.errors import InputError
from seedreach.graph.problem import Problem
from seedreach.resources import MEMORY_VARIABLE, available_memory
from seedreach.wording import counted

# With many classes a row of the tally stops growing: the same few seeds are close in most simulations.
_DISTINCT_VOTERS_PER_BALLOT = 12
OR_IN_PIECES = ", or label from disk with predict --partitioned (in Python, sr.classify_partitioned)"


class Need(NamedTuple):
    """Bytes."""

    network: int
    tally: int
    per_thread: int

    def total(self, n_threads: int) -> int:
        # The soft labels, about as large as the tally, are made once the threads have ended.
        return self.network + self.tally + max(self.tally, n_threads * self.per_thread)


def estimate(problem: Problem, view: View, n_simulations: int) -> Need:
    (n_nodes, n_arcs), kernel = size_of(problem.graph, view.direction), view.kernel
    n_seeds, n_classes = problem.seeds.labels.shape
    n_rows, weighted = len(problem.targets), problem.graph.adjacency("forward").weights is not None
    built = problem.graph.directed and view.direction != "reversed"
    network = n_arcs * (4 + built * (4 + 8 * weighted)) + 24 * n_nodes

    per_thread = 8 * n_arcs + 56 * n_nodes
    if kernel.sketched or isinstance(view.scheme, Reach):
        per_thread += 12 * n_arcs + 16 * n_nodes
    if kernel.sketched:
        for n_sources in [n_seeds] * bool(n_seeds) + [n_rows] * (not kernel.by_value):
            depth = min(kernel.size, n_sources) + 1
            per_thread += n_nodes * (8 * log_capacity(n_sources, depth) + 4 * depth)
        ballots = log_capacity(n_seeds, kernel.size)
    else:
        ballots = min(kernel.size + view.leave_one_out, n_seeds)
        per_thread += 8 * n_nodes * ballots

    if is_dense(n_rows, n_classes):
        row = 8 * n_classes
    else:
        voters = ballots * min(n_simulations, _DISTINCT_VOTERS_PER_BALLOT)
        row = 12 * min(n_classes, voters * problem.seeds.labels.nnz // n_seeds)
    return Need(network, n_rows * row * len(kernel.decays), per_thread)


def remedy_for(view: View) -> str:
    """The setting that would make a run smaller."""
    remedy = "Use a one-way --direction or a machine with more memory"
    if view.kernel.sketched:
        remedy = "Use --kernel ranked, or a smaller --sketch-size (in Python, kernel= or sketch_size=)"
    elif view.kernel.size > 1:
        remedy = "Use fewer --neighbors, or --kernel nearest (in Python, n_neighbors= or kernel=)"
    return remedy + OR_IN_PIECES


def require(needed: int, available: int, remedy: str, place: str = "") -> None:
    if needed > available:
        raise InputError(
            f"this run needs about {needed / 1e9:.3g} GB of memory, "
            f"and {available / 1e9:.3g} GB is available{place}. {remedy}."
            + ("" if place else f" If more is free than that, set {MEMORY_VARIABLE}.")
        )


def threads_that_fit(need: Need, remedy: str, wanted: int) -> int:
    """As many of the wanted threads as there is memory for. Refuses a run that one thread cannot do."""
    available = available_memory()
    require(need.total(1), available, remedy)
    n_threads = max(count for count in range(1, wanted + 1) if need.total(count) <= available)
    if n_threads < wanted:
        threads = counted(n_threads, "thread")
        logging.getLogger("seedreach").warning("Using %s instead of %d, to fit in memory.", threads, wanted)
    return n_threads
