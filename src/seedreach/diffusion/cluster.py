"""Runs work on a Dask cluster: whole simulations of a graph that every worker holds, or tasks on pieces."""

import importlib
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import Any

import seedreach
from seedreach.diffusion.memory import Need, remedy_for, require
from seedreach.diffusion.tally import Tally
from seedreach.diffusion.threads import run_on_threads
from seedreach.diffusion.view import Diffusion, View
from seedreach.errors import InputError, import_extra
from seedreach.wording import quoted

distributed = import_extra("distributed", "dask")

CONNECT_SECONDS = 4
WAIT_FOR_WORKERS_SECONDS = 20
WAIT_FOR_PLANNED_WORKERS_SECONDS = 600
_TASKS_PER_THREAD = 4
_TASKS_TO_GROW = 32
_WORKERS_OWN_BYTES = 250_000_000  # Python and the libraries, with Numba's compiler.
_ATTEMPTS = 3
_NO_SIZE_WARNING = {"distributed.admin.large-graph-warning-threshold": "1PB"}
_config_lock = threading.Lock()


class Cluster:
    """A connection to a scheduler. A client that the user passed in is left open.

    ``watch`` is called while it waits for workers, and raises if none will come.
    """

    def __init__(self, scheduler: Any, watch: Callable[[], None] = lambda: None) -> None:
        self._owned, self._watch = isinstance(scheduler, str), watch
        if not self._owned and not isinstance(scheduler, distributed.Client):
            raise InputError(
                f"scheduler must be an address or a distributed.Client, not {quoted(scheduler)}."
            )
        self.client = _connect(scheduler) if self._owned else scheduler
        self._usable_shares: dict[str, float] = {}  # Of the workers that have been checked.
        self._fewest_tasks = 1
        self._need, self._remedy = Need(0, 0, 0), "Raise its --memory-limit"

    def close(self) -> None:
        if self._owned:
            self.client.close()

    def admit(self, need: Need, view: View) -> None:
        """Refuse a run that some worker cannot do. Workers that join during it are held to the same."""
        self._need, self._remedy = need, remedy_for(view)
        self._check(self._workers())

    def run(self, diffusion: Diffusion, simulations: range, report: Callable[[int], None]) -> Tally:
        for _ in range(_ATTEMPTS):
            # Dask redoes a lost task, but cancels the run if it loses every copy of the graph.
            with suppress(CancelledError), ExitStack() as held:
                return self._attempt(diffusion, simulations, report, held)
        raise InputError(
            "the run was cancelled on the cluster again and again. See the workers' logs: they may be "
            "running out of memory."
        )

    def capacity(self) -> tuple[int, int | None]:
        """The number of threads, and the fewest bytes that one has to itself, if there are limits."""
        self._check(workers := self._workers())
        limited = {address: worker for address, worker in workers.items() if self._has_limit(address, worker)}
        shares = [self._room(address, worker) // worker["nthreads"] for address, worker in limited.items()]
        return sum(worker["nthreads"] for worker in workers.values()), min(shares, default=None)

    def run_all(self, jobs: Sequence[Callable[[], Any]], report: Callable[[int], None]) -> list[Any]:
        """Run functions that may be run twice, and return their values."""
        import cloudpickle
        import dask

        # Sent as bytes, so that the scheduler needs none of our code.
        def call(packed: bytes) -> Any:
            try:
                return importlib.import_module("pickle").loads(packed)()
            except importlib.import_module("seedreach").InputError as refusal:
                return refusal  # Or the worker would log it as a crash.

        packed = list(map(cloudpickle.dumps, jobs))
        # Dask's settings are the whole process's, so calls that overlap must not restore each other's.
        with _config_lock, dask.config.set(_NO_SIZE_WARNING):
            futures = self.client.map(call, packed, key="seedreach", pure=False)
        with ExitStack() as held:
            for future in futures:
                held.callback(future.release)
            for done, future in enumerate(futures):
                while not future.done():
                    with suppress(TimeoutError):
                        future.exception(timeout=0.25)
                        break
                    self._check(self._workers())
                    report(sum(one.done() for one in futures))
                if future.status != "finished" or issubclass(future.type or object, InputError):
                    break
                report(done + 1)
            try:
                found = self.client.gather(futures[: done + 1]) if futures else []
            except (distributed.KilledWorker, CancelledError) as failure:
                raise InputError(
                    "workers kept dying, or the scheduler went away. If they need more memory, give more "
                    "--pieces."
                ) from failure
        if found and isinstance(found[-1], InputError):
            raise found[-1]
        return found if len(found) == len(jobs) else self.run_all(jobs, report)

    def _attempt(
        self, diffusion: Diffusion, simulations: range, report: Callable[[int], None], held: ExitStack
    ) -> Tally:
        client, name = self.client, f"seedreach-{uuid.uuid4().hex}"
        n_threads = sum(worker["nthreads"] for worker in self._workers().values())
        n_tasks = max(1, min(len(simulations), max(self._fewest_tasks, _TASKS_PER_THREAD * n_threads)))

        def hold(future: Any) -> Any:
            # Dask drops the tasks and data that no client wants any more.
            held.callback(future.release)
            return future

        # Nested functions are sent whole. A task that named one of ours would crash a worker that lacks it
        # before that worker could be checked.
        def simulate(diffusion: Any, part: range) -> Any:
            return importlib.import_module("seedreach.diffusion.cluster").run_task(diffusion, part)

        def merge(one: Any, other: Any) -> Any:
            return one.merged(other)

        shared = hold(client.scatter(diffusion, broadcast=True, hash=False))
        parts = [simulations[task::n_tasks] for task in range(n_tasks)]
        level = [hold(client.submit(simulate, shared, part, key=(name, i))) for i, part in enumerate(parts)]
        running = dict(zip(level, map(len, parts), strict=True))
        while len(level) > 1:
            merged = [
                client.submit(merge, a, b, pure=False) for a, b in zip(level[::2], level[1::2], strict=False)
            ]
            level = merged + level[2 * len(merged) :]
        total = hold(level[0])
        while True:
            with suppress(TimeoutError):
                total.exception(timeout=0.25)  # Waits, without fetching the result.
            done = total.done()
            self._check(self._workers())
            if done:
                break
            for task in [task for task in running if task.done() and task is not total]:
                task.release()  # The cluster can then free its tally, once that is merged.
                del running[task]
            report(len(simulations) - sum(running.values()))
        try:
            tally: Tally = total.result()
        except distributed.KilledWorker as failure:
            raise InputError("workers kept dying during the run. They may need more memory.") from failure
        return tally

    def _workers(self) -> dict[str, Any]:
        """The workers, once there is one."""
        started = time.monotonic()
        with ExitStack() as stack:
            summons = None
            while not (workers := self._present()):
                self._watch()
                if summons is None:
                    # An adaptive cluster starts workers only for tasks that wait, and more for more.
                    summons = self.client.submit(int, pure=False)
                    stack.callback(summons.release)
                    self._fewest_tasks = _TASKS_TO_GROW
                on_their_way = getattr(self.client.cluster, "plan", None)
                patience = WAIT_FOR_PLANNED_WORKERS_SECONDS if on_their_way else WAIT_FOR_WORKERS_SECONDS
                if time.monotonic() - started > patience:
                    raise InputError("the Dask scheduler has no workers. Start one with: dask worker ADDRESS")
                time.sleep(0.2)
        return workers

    def _present(self) -> dict[str, Any]:
        with suppress(OSError):
            workers: dict[str, Any] = self.client.scheduler_info(n_workers=-1).get("workers", {})
            if self.client.status == "running":
                return workers
        raise InputError("the connection to the Dask scheduler was lost. Check that it is still running.")

    def _check(self, workers: dict[str, Any]) -> None:
        if new := [address for address in workers if address not in self._usable_shares]:
            self._meet(new)
        for address, worker in workers.items():
            if self._has_limit(address, worker):
                room = self._room(address, worker)
                need, place = self._need, f" on {address}, before Dask would pause it"
                require(need.total(1), room, self._remedy if room else "Raise its --memory-limit", place)
                # Unlike threads here, each of a worker's threads has a tally of its own.
                busy = need._replace(per_thread=need.per_thread + need.tally).total(worker["nthreads"])
                require(
                    busy, room, "Start the worker with fewer --nthreads or a higher --memory-limit", place
                )

    def _has_limit(self, address: str, worker: dict[str, Any]) -> bool:
        return bool(worker["memory_limit"] and self._usable_shares.get(address))

    def _room(self, address: str, worker: dict[str, Any]) -> int:
        return max(0, int(self._usable_shares[address] * worker["memory_limit"]) - _WORKERS_OWN_BYTES)

    def _meet(self, addresses: list[str]) -> None:
        """Check the workers' versions, and learn what share of its memory each may use."""

        def describe() -> tuple[str, float]:  # Nested, so that a worker without seedreach can run it.
            import dask

            limits = dask.config.get("distributed.worker.memory")
            return __import__("seedreach").__version__, limits["pause"] or limits["terminate"] or 1.0

        for address, found in self.client.run(describe, workers=addresses, on_error="return").items():
            if isinstance(found, OSError):  # It has just left.
                continue
            if isinstance(found, Exception) or found[0] != seedreach.__version__:
                has = "no seedreach" if isinstance(found, Exception) else f"seedreach {found[0]}"
                raise InputError(f"the worker {address} has {has}. Install {seedreach.__version__} there.")
            self._usable_shares[address] = found[1]


def run_task(diffusion: Diffusion, simulations: range) -> Tally:
    """Dask cannot interrupt a task that is no longer wanted, so the task looks for itself."""
    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def stop_if_cancelled(done: int) -> None:
        if task.state == "cancelled":
            raise distributed.Reschedule  # Not a failure, in case it is wanted again by now.

    return run_on_threads(diffusion, simulations, 1, stop_if_cancelled)


def _connect(address: str) -> Any:
    # Given no address, Dask would start a cluster of its own.
    if not address.strip():
        raise InputError("the scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as failure:
        raise InputError(
            f"no Dask scheduler answers at {quoted(address)}. Start one with `dask scheduler`, and give the "
            "address that it prints, such as tcp://127.0.0.1:8786."
        ) from failure
