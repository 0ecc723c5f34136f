"""The labels of a graph in pieces. They are all that the client holds."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from seedreach.arrays import Array
from seedreach.errors import InputError
from seedreach.graph.ids import SortedValues, sort_values
from seedreach.graph.values import without_float_spelling
from seedreach.ingest.guess.id_column import side_called
from seedreach.ingest.labels.labels import Labels, with_origin
from seedreach.ingest.labels.objects import labels_of_object
from seedreach.ingest.options import LabelOptions
from seedreach.ingest.read.inputs import read_labels
from seedreach.partitioned.chunks import Chunk, IdList, write_ids
from seedreach.partitioned.folder import Folder, as_bytes, as_ids
from seedreach.partitioned.work import Answer, Work
from seedreach.wording import listed, option, warn


def read_anywhere(path: str, read: Callable[[str], Labels]) -> Labels:
    """Let a reader of local files read a file or a folder that fsspec reaches."""
    if "://" not in path:
        return read(path)
    if not (place := Folder.at(path)).exists():
        raise InputError(f"{path}: there is no such file. Check the path.")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, Path(place.path).name)
        place.download(copy)
        try:
            return with_origin(read(str(copy)), path)
        except InputError as failure:
            raise InputError(str(failure).replace(str(copy), path)) from failure


def checked_labels(given: Any) -> Labels:
    if isinstance(given, str | Path):
        given = read_anywhere(str(given), read_labels)
    elif hasattr(given, "npartitions"):
        given = given.compute()
    labels = given if isinstance(given, Labels) else labels_of_object(given, LabelOptions())
    if labels.numbering or labels.rivals:
        raise InputError(
            f"it takes the whole graph to tell which nodes are meant in {labels.origin}. "
            "With --partitioned, give a node and its label on each row."
        )
    if not len(labels.nodes):
        raise InputError(f"no node has a label in {labels.origin}. Label at least one node of each class.")
    if labels.warning:
        warn(labels.warning)
    plain = map(without_float_spelling, (labels.nodes, labels.unlabelled))
    return replace(labels, nodes=next(plain), unlabelled=next(plain))


def find_side(work: Work, chunks: Sequence[Chunk], labels: Labels, side_names: tuple[str, ...]) -> int:
    """The side of a two-mode graph that the labels' ids are named after, or plainly belong to."""
    if (named := side_called(side_names, labels.id_name)) is not None:
        return named
    wanted = work.shared(ids=as_bytes(sort_values(labels.nodes)[0].keys))
    answers = work.stage(
        "Finding the seeds", [partial(_find, wanted, chunk.sides) for chunk in chunks]
    ).answers
    found = [len(np.unique(np.concatenate(side))) for side in zip(*answers, strict=True)]
    if 2 * min(found) > max(found):
        raise InputError(
            f"the ids in {labels.origin} fit both sides of the graph. Give {option('side')} one of "
            f"{listed(side_names)}."
        )
    return int(found[1] >= found[0])


def list_ids(work: Work, ids: pl.Series, origin: str) -> tuple[IdList, Array]:
    """Write some ids as if they were those of a chunk with no edges. It also gives the place of each."""
    distinct, places = sort_values(ids)
    files, ((facts,),) = work.here(
        lambda files: [write_ids(files, "labels", distinct, np.zeros(len(distinct)), origin)]
    )
    return IdList(files, "labels", *facts.tolist()), places


def _find(wanted: Folder, sides: Sequence[IdList], _: Folder) -> Answer:
    ids = as_ids(wanted.read("ids"))
    return tuple(np.flatnonzero(SortedValues(keys := side.keys(), keys).find(ids) >= 0) for side in sides)
