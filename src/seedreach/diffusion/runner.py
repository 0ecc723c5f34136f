"""Runs a view's simulations, here or on a cluster."""

from typing import TYPE_CHECKING, Any, Self

from seedreach.diffusion.echoes import Smoothing
from seedreach.diffusion.memory import estimate, remedy_for, threads_that_fit
from seedreach.diffusion.progress import progress_bar
from seedreach.diffusion.tally import Tally
from seedreach.diffusion.threads import run_on_threads
from seedreach.diffusion.view import View, prepare
from seedreach.graph.problem import Problem
from seedreach.resources import count_threads

if TYPE_CHECKING:
    from seedreach.diffusion.cluster import Cluster


class Runner:
    """Use it in a ``with`` block. ``scheduler`` is the address of a Dask scheduler, or a client."""

    def __init__(self, n_jobs: int | None = None, scheduler: Any = None) -> None:
        self.n_threads = count_threads(n_jobs)
        self._cluster: Cluster | None = None
        if scheduler is not None:
            from seedreach.diffusion import cluster

            self._cluster = cluster.Cluster(scheduler)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._cluster:
            self._cluster.close()

    def run(
        self, problem: Problem, view: View, simulations: range, smoothing: Smoothing | None = None
    ) -> Tally:
        """Sum some simulations. Tallies of different simulations of one view can be `Tally.merged`."""
        need = estimate(problem, view, len(simulations))
        if smoothing:
            votes = (
                problem.graph.n_nodes * min(view.kernel.size, len(problem.seeds)) * len(view.kernel.decays)
            )
            need = need._replace(per_thread=need.per_thread + 8 * votes)
        with progress_bar(f"Simulating ({view.direction})", len(simulations)) as report:
            if self._cluster:
                self._cluster.admit(need, view)
                return self._cluster.run(prepare(problem, view, smoothing), simulations, report)
            wanted = max(1, min(self.n_threads, len(simulations)))
            n_threads = threads_that_fit(need, remedy_for(view), wanted)
            return run_on_threads(prepare(problem, view, smoothing), simulations, n_threads, report)
