"""Label a graph that no one process holds."""

import hashlib
import logging
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import seedreach
import seedreach.partitioned.matrix
from seedreach.checks import whole_number
from seedreach.diffusion.cluster import Cluster
from seedreach.diffusion.progress import progress_bar
from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.graph.values import as_text
from seedreach.ingest.formats.source import FilePath
from seedreach.ingest.labels.labels import Labels
from seedreach.ingest.options import EdgeOptions, FileOptions
from seedreach.learn.blas import one_blas_thread
from seedreach.learn.classify import Method, checked_method, classify_problem
from seedreach.partitioned.files import File, Glance, find_files
from seedreach.partitioned.folder import Folder
from seedreach.partitioned.output import write_parts
from seedreach.partitioned.places import as_files, claimed, while_claimed, working
from seedreach.partitioned.problem import pieced_problem
from seedreach.partitioned.publishing import check_output, finish_publishing, publishing, refuse_inputs_in
from seedreach.partitioned.reading import find_form
from seedreach.partitioned.runner import PiecedRunner
from seedreach.partitioned.seeds import checked_labels
from seedreach.partitioned.sizes import LEAST_ROOM, Costs, Room, require_disk
from seedreach.partitioned.work import Totals
from seedreach.partitioned.workers import connected
from seedreach.wording import a_type, counted, option

_ROOM_WITHOUT_LIMIT = 2_000_000_000
_LONG_HEADS = 8  # The first files give a sample of rows, and the others only their header.


class Written(NamedTuple):
    """What `classify_partitioned` wrote. ``notes`` says how the input was read and what was chosen."""

    n_rows: int
    expected_accuracy: float | None
    notes: tuple[str, ...]


def classify_partitioned(
    edges: Any,
    labels: Any,
    output: FilePath,
    *,
    work_dir: FilePath | None = None,
    scheduler: Any = None,
    memory: int | str | None = None,
    n_jobs: int | None = None,
    n_pieces: int | None = None,
    scores: bool = False,
    top: int | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | bool | None = None,
    bipartite: bool | None = None,
    side: str | int | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **settings: Any,
) -> Written:
    """Label a graph that is larger than memory, and write the table of `classify` as Parquet parts.

    Paths may be anything that fsspec opens. With a scheduler, every worker must reach them.

    Args:
        edges: A folder, a pattern or a file of Parquet or delimited text, or a Dask frame.
        labels: A path, or a mapping, series or table of nodes and their labels. They must fit in memory.
        output: A new folder, or one with an earlier result, which is replaced.
        work_dir: Where the pieces are kept during the run; by default in ``output``. If a run is stopped,
            the same call goes on from its last finished stage.
        scheduler: The address of a Dask scheduler, or a client. By default workers are started here.
        memory, n_jobs: For those workers: their memory in all, such as "8GB", and how many at most. By
            default, half of what is free, and one for each processor.
        n_pieces: By default, as many as the workers' memory needs.
        scores, top: As in `Classification.to_polars`.
        source, target, weight, bipartite, side, header, separator, decimal, encoding: As in `read_graph`.
        settings: Those of `classify`, but for features, the density kernel and thorough effort.

    Returns:
        A named tuple of ``n_rows``, ``expected_accuracy`` and ``notes``.
    """
    refuse_if_forked()
    method, given = _checked(settings), checked_labels(labels)
    columns = {"scores": bool(scores), "top": None if top is None else whole_number("top", top)}
    n_pieces = 0 if n_pieces is None else whole_number("the number of pieces", n_pieces, most=65_000)
    choices = (
        EdgeOptions(source, target, weight, bipartite),
        FileOptions(header, separator, decimal, encoding, layout=None),
    )
    is_frame = hasattr(edges, "to_parquet") and hasattr(edges, "npartitions")
    if not is_frame and not isinstance(edges, str | os.PathLike):
        raise InputError(f"edges in pieces are a path or a Dask frame, not {a_type(edges)}. Use sr.classify.")
    origin, folder = "the edges" if is_frame else os.fspath(edges), Folder.at(output)
    root, files = folder if work_dir is None else Folder.at(work_dir), [] if is_frame else find_files(origin)
    check_output(folder, root)
    refuse_inputs_in(folder, files)
    if isinstance(labels, str | os.PathLike) and labels != "-":
        refuse_inputs_in(folder, find_files(os.fspath(labels)))
    job = _job_digest(given, (choices, side, n_pieces, method))

    with ExitStack() as stack:
        check_locks = stack.enter_context(claimed(folder, root, job))
        finish_publishing(folder)
        stack.enter_context(one_blas_thread())
        cluster = stack.enter_context(connected(scheduler, memory, n_jobs))
        run_all = while_claimed(cluster.run_all, check_locks)
        if is_frame:
            files = find_files(stack.enter_context(as_files(edges, root, job, cluster.client)))
        files, glances = _glance(origin, files, cluster)
        form, sample = find_form(origin, files, glances, *choices)
        digest = _work_digest(job, files, glances)
        work = stack.enter_context(working(root, digest, run_all, keep_on_failure=work_dir is not None))
        if work.is_resumed:
            logging.getLogger("seedreach").info("going on from the work in %s", work.folder)
        else:
            costs = Costs.of(method, 1, 1, 1, weighted=form.columns.weight is not None)
            require_disk(root, 2 * costs.end_on_disk * sum(glance.n_rows for glance in glances))
        # A run that goes on keeps its pieces, whatever workers it has now.
        _, ((sizes,),) = work.here(lambda _: [_capacity(cluster)])
        room = Room(int(sizes[0]), int(sizes[1]), n_pieces)
        problem, ids = pieced_problem(work, files, form, sample, given, side, method, room)
        graph: Any = problem.graph
        runner: Any = PiecedRunner(graph)
        result = classify_problem(problem, method, runner)
        with publishing(folder) as new, progress_bar("Writing the results", len(graph.sizes)) as report:
            write_parts(result, ids, new, run_all, columns, report)
    notes = *problem.notes, *map(_without_advice, result.notes), _on_traffic(work.totals)
    return Written(len(problem.targets), result.expected_accuracy, notes)


def _checked(settings: dict[str, Any]) -> Method:
    features, method = settings.pop("features", None), checked_method(**settings)
    for refused, what in {
        "features": features is not None,
        "the density kernel": method.settings.view.kernel.sketched,
        "thorough effort": method.settings.effort == "thorough",
    }.items():
        if what:
            raise InputError(
                f"{refused} cannot be used on a graph in pieces. Leave out that or --partitioned."
            )
    return method


def _glance(origin: str, files: Sequence[File], cluster: Cluster) -> tuple[list[File], list[Glance]]:
    """The files that are not empty, and a glance at each."""
    jobs: list[Callable[[], Glance]] = [
        partial(file.glance, 1 << (17 if number < _LONG_HEADS else 11)) for number, file in enumerate(files)
    ]
    with progress_bar("Looking at the files", len(jobs)) as report:
        seen = zip(files, cluster.run_all(jobs, report), strict=True)
    filled = [(file, one) for file, one in seen if (one.n_rows if one.head is None else one.head.strip())]
    if not filled:
        raise InputError(f"{origin} has no edges. Give one edge a row: a source and a target.")
    return [file for file, _ in filled], [glance for _, glance in filled]


def _work_digest(job: str, files: Sequence[File], glances: Sequence[Glance]) -> str:
    digest = hashlib.sha256(job.encode())
    for file, glance in zip(files, glances, strict=True):
        digest.update(file.part.name.encode(errors="replace") + glance.digest)
    return digest.hexdigest()[:16]


def _job_digest(labels: Labels, settings: object) -> str:
    digest = hashlib.sha256(
        repr((seedreach.__version__, settings, labels.id_name, labels.values.dtype)).encode()
    )
    for column in (labels.nodes, labels.values, labels.unlabelled):
        digest.update(as_text(column).to_frame("cells").write_csv().encode())
    digest.update(b"" if labels.weights is None else np.ascontiguousarray(labels.weights).data)
    return digest.hexdigest()[:16]


def _capacity(cluster: Cluster) -> tuple[int, int]:
    n_threads, room = cluster.capacity()
    if room is not None and room < LEAST_ROOM:
        raise InputError(
            f"each worker thread needs {LEAST_ROOM / 1e9:g} GB for its tasks, and has {room / 1e9:.2g}. "
            "Start the workers with fewer --nthreads or a higher --memory-limit."
        )
    return n_threads, room or _ROOM_WITHOUT_LIMIT


def _without_advice(note: str) -> str:
    """Thorough effort is not to be had here."""
    return note.partition(f". Set {option('effort')}")[0]


def _on_traffic(totals: Totals) -> str:
    read, written, kept = (
        f"{n_bytes / 1e9:,.3f} GB" for n_bytes in (totals.read, totals.written, totals.most_kept)
    )
    rounds = counted(totals.rounds, "round")
    return f"searched in {rounds}; tasks read {read} and wrote {written}, with at most {kept} on disk at once"
