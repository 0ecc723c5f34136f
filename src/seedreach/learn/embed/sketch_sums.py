"""The members of every node's all-distances sketch, summed over simulations into one sparse matrix."""

from collections.abc import Callable
from typing import cast

import numpy as np
from scipy import sparse

from seedreach.arrays import Array, Sparse
from seedreach.diffusion.memory import estimate, threads_that_fit
from seedreach.diffusion.progress import progress_bar
from seedreach.diffusion.searcher import Searcher
from seedreach.diffusion.threads import for_each_on_threads
from seedreach.diffusion.view import View, prepare
from seedreach.graph.problem import Problem
from seedreach.resources import count_threads
from seedreach.search.sketch import read_sketches

_ROWS_IN_A_BLOCK = 2048
# Simulations whose sketches are held at once, before they join the sum.
_ROUND = 16
_BYTES_IN_AN_ENTRY = 8

Weigh = Callable[[Array, Array], Array]


def _sketch_length(n_nodes: int, size: int) -> float:
    """The expected number of members."""
    return float(size * (1 + np.log(max(1, n_nodes / size))))


def sum_sketches(
    problem: Problem,
    view: View,
    n_simulations: int,
    n_jobs: int | None,
    *,
    copies: int,
    more_bytes: int = 0,
    weigh: Weigh | None = None,
) -> list[Sparse]:
    """Targets by targets, as float32 CSR blocks of rows. The sketch size is that of the view's kernel.

    Args:
        copies, more_bytes: The caller will need this many times the sum's memory, and this much more.
        weigh: From members' masses and inclusion probabilities, what each adds to the sum. By default, 1.
    """
    targets, size = problem.targets, view.kernel.size
    length = _sketch_length(len(targets), size)
    row = copies * min(len(targets), n_simulations * length) + min(n_simulations, _ROUND) * length
    held = int(len(targets) * row * _BYTES_IN_AN_ENTRY) + more_bytes
    # A tally counts twice in a Need.
    need = estimate(problem, view, n_simulations)._replace(tally=held // 2)
    remedy = "Use fewer --simulations (in Python, n_simulations=)"
    n_threads = threads_that_fit(need, remedy, min(count_threads(n_jobs), n_simulations))

    diffusion = prepare(problem, view)
    blocks = [targets[start : start + _ROWS_IN_A_BLOCK] for start in range(0, len(targets), _ROWS_IN_A_BLOCK)]
    sums = [cast(Sparse, sparse.csr_array((len(block), len(targets)), dtype=np.float32)) for block in blocks]
    sketched: list[dict[int, Sparse]] = [{} for _ in blocks]

    def new_sketcher(stop: Array) -> Callable[[int], None]:
        searcher = Searcher(stop)

        def sketch(simulation: int) -> None:
            nodes, arcs = (
                diffusion.ranked_nodes(simulation),
                diffusion.network.draw(view.random_state, simulation),
            )
            logs, columns = searcher.sketch("nodes", arcs, nodes, size), nodes.nodes - np.int32(targets.start)
            for block, waiting in zip(blocks, sketched, strict=True):
                if stop[0]:
                    return
                found = read_sketches(logs, block.start, block.stop, nodes.ranks, nodes.masses)
                weights = np.ones(len(found.members), np.float32)
                if weigh:
                    weights[:] = weigh(nodes.masses.take(found.members), found.probabilities)
                rows = weights, columns.take(found.members), found.indptr.astype(np.int32)
                waiting[simulation] = sparse.csr_array(rows, shape=(len(block), len(targets)))
                waiting[simulation].sort_indices()

        return sketch

    def add(index: int) -> None:
        # In pairs and in a fixed order: fewer passes, and the same rounding on any number of threads.
        terms = [sketched[index].pop(simulation) for simulation in sorted(sketched[index])]
        while len(terms) > 1:
            terms = [*terms[2:], terms[0] + terms[1]]
        sums[index] = sums[index] + terms[0]

    with progress_bar("Sampling pairs", n_simulations) as report:
        for start in range(0, n_simulations, _ROUND):
            simulations = range(start, min(start + _ROUND, n_simulations))
            for_each_on_threads(simulations, new_sketcher, n_threads, lambda done: report(start + done))  # noqa: B023
            for_each_on_threads(range(len(blocks)), lambda stop: add, n_threads)
    return sums
