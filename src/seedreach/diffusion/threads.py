"""Runs simulations on threads. The calling thread only waits, so that it can answer Ctrl-C."""

import threading
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from seedreach.diffusion.searcher import Searcher
from seedreach.diffusion.tally import Tally
from seedreach.diffusion.view import Diffusion

_POLL_SECONDS = 0.1
_STOP_SECONDS = 1.0


def run_on_threads(
    diffusion: Diffusion, simulations: range, n_threads: int, report: Callable[[int], None] | None = None
) -> Tally:
    """``report`` is called now and then with the number of simulations that are done."""
    tally, stop = Tally(diffusion), np.zeros(1, np.uint8)
    waiting, done, failures = deque(simulations), list[int](), list[BaseException]()

    def work() -> None:
        try:
            searcher, words = Searcher(stop), np.empty(len(diffusion.network.learners), np.int64)
            while True:
                try:
                    simulation = waiting.popleft()
                except IndexError:
                    return
                tally.add(diffusion, diffusion.simulate(simulation, searcher, words), stop)
                done.append(simulation)
        except BaseException as failure:
            failures.append(failure)
            stop[0] = 1

    # Daemons, because a thread that is compiling cannot be stopped and must not keep the process alive.
    threads = [threading.Thread(target=work, daemon=True) for _ in range(min(n_threads, len(simulations)))]
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            while thread.is_alive():
                thread.join(_POLL_SECONDS)
                if report:
                    report(len(done))
    finally:
        stop[0] = 1
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(0.0, deadline - time.monotonic()))
    if failures:
        raise failures[0]
    return tally
