"""The paper's kernel, summed over the members. A soft label divides by this sum, and so forgets it."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Self

import numpy as np
from scipy import sparse

from seedreach.arrays import Array
from seedreach.diffusion.directions import one_step_directions, size_of
from seedreach.diffusion.memory import estimate, threads_that_fit
from seedreach.diffusion.progress import progress_bar
from seedreach.diffusion.searcher import Searcher
from seedreach.diffusion.tally import blocks_of
from seedreach.diffusion.threads import for_each_on_threads
from seedreach.diffusion.view import Diffusion, View, prepare
from seedreach.graph.problem import Problem
from seedreach.learn.budget import GENEROSITY, Budget
from seedreach.learn.signals.signal import Prior, Signal
from seedreach.learn.simulation import Simulated
from seedreach.learn.tasks.members import MemberTask
from seedreach.learn.tasks.task import Evidence
from seedreach.search.queue import StoppedError
from seedreach.search.votes import Ballots

_FLOOR = 0.05


class KernelSum(Signal[MemberTask]):
    """Walks and eigenvectors follow edges both ways, so under a given direction only this is left."""

    id = "kernel sum"
    priors = {"rank": Prior((0.5, 1.0), (0.3, 0.0))}

    @property
    def name(self) -> str:
        return f"{self.simulated.views[0].direction if self.simulated else ''} diffusion"

    @classmethod
    def plan(cls, budget: Budget) -> int:
        size = sum(size_of(budget.problem.graph, "forward"))
        count = budget.n_simulations or int(np.clip(4e6 * GENEROSITY[budget.effort] / size, 2, 32))
        return count * (budget.with_edges and not budget.both_ways)

    @classmethod
    def fit(cls, task: MemberTask, plan: int) -> Iterator[Self]:
        for signal in cls.of(task, np.hstack([task.members, task.non_members]) * 1.0, plan):
            of_members, of_others = np.hsplit(signal.evidence.table, 2)
            task.linked[:, 1:] |= of_members[:, 1:] > 0
            floor = _FLOOR * of_members.mean(axis=0) + 1e-300
            # Nearness to non-members takes away up to half.
            table = np.log1p(of_members / floor * (1 - 0.5 * of_others / (of_members + of_others + floor)))
            yield replace(signal, evidence=Evidence(table.astype(np.float32)))

    @classmethod
    def of(cls, task: MemberTask, amounts: Array, count: int) -> Iterator[Self]:
        """The plain sums of the seeds' ``amounts``, in each of the task's directions."""
        for direction in one_step_directions(task.budget.direction or "undirected"):
            view = replace(task.settings.view, direction=direction)
            sums = kernel_sums(task.problem, view, amounts, count, task.n_threads)
            yield cls(Evidence(sums), simulated=Simulated([view], np.zeros(len(sums), bool), count))


def kernel_sums(problem: Problem, view: View, amounts: Array, n_simulations: int, n_threads: int) -> Array:
    """At each target i, the mean over simulations of the sum of ``mass_j * amounts[j] / N_ij ** decay``.

    ``amounts`` has a row for each seed j. A seed's own sum leaves it out.
    """
    total = np.zeros((len(problem.targets), amounts.shape[1]))
    need = estimate(problem, view, n_simulations)
    need = need._replace(tally=total.nbytes, per_thread=need.per_thread + 2 * total.nbytes)
    n_threads = threads_that_fit(need, "Use a smaller sketch size", min(n_threads, n_simulations))
    diffusion, lock = prepare(problem, view), threading.Lock()
    waiting: dict[int, Array] = {}
    n_added = 0

    def new_worker(stop: Array) -> Callable[[int], None]:
        searcher, words = Searcher(stop), np.empty(len(diffusion.network.learners), np.int64)

        def work(simulation: int) -> None:
            nonlocal n_added
            table = _sums(diffusion, diffusion.simulate(simulation, searcher, words), amounts, stop)
            # Added in order, so that the rounding does not depend on the threads.
            with lock:
                waiting[simulation] = table
                while n_added in waiting:
                    total[:] += waiting.pop(n_added)
                    n_added += 1

        return work

    with progress_bar(f"Simulating ({view.direction})", n_simulations) as report:
        for_each_on_threads(range(n_simulations), new_worker, n_threads, report)
    return total / n_simulations


def _sums(diffusion: Diffusion, ballots_of: Callable[[range], Ballots], amounts: Array, stop: Array) -> Array:
    kernel, blocks = diffusion.view.kernel, []
    [decay] = kernel.decays
    assert not callable(decay)
    for block in blocks_of(diffusion.targets, kernel):
        if stop[0]:
            raise StoppedError
        indptr, voters, ranks, weights = ballots_of(block)
        votes = weights * np.where(weights > 0, ranks, 1.0) ** -decay
        blocks.append(sparse.csr_array((votes, voters, indptr), shape=(len(block), len(amounts))) @ amounts)
    return np.vstack(blocks)
