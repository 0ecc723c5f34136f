"""Read labels or values from a file."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from typing import Any

from seedreach.forks import refuse_if_forked
from seedreach.ingest.formats.arrays import MatrixFile
from seedreach.ingest.formats.source import FilePath
from seedreach.ingest.labels.labels import Labels, with_origin
from seedreach.ingest.labels.objects import labels_of_object
from seedreach.ingest.labels.table import labels_of_table
from seedreach.ingest.labels.values import values_of_object, values_of_table
from seedreach.ingest.options import FileOptions, LabelOptions
from seedreach.ingest.read.content import read_file
from seedreach.ingest.read.graph import as_node_table
from seedreach.ingest.table import Table


def read_labels(
    path: Any,
    *,
    node: str | int | None = None,
    label: str | int | None = None,
    weight: str | int | bool | None = None,
    label_separator: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    node_id: str | None = None,
    layout: str | None = None,
    unlabelled: Any = None,
    count_from: int | None = None,
) -> Labels:
    """Read labels from a table, or from a node attribute of a graph file. Every function takes the result.

    Args:
        path: A file in any format of `read_graph` but a sparse matrix. An empty label is no label.
            Labels that are already in memory can be given too, to apply these options to them.
        node, label: The columns, by name or by number from 1. By default they are found by name.
            In a graph file, `label` names the attribute.
        weight: The column of the labels' weights, or False for none.
        label_separator: What separates several labels in one cell: "|" by default, and "" for nothing.
        header, separator, decimal, encoding, sheet, node_id: As in `read_graph`.
        layout: What a row holds: "pairs" (a node and a label), "lists" (a node and its labels),
            "communities" (the members of a class), "position" (the next node's label), "indicator"
            (0 or 1 for each class) or "members" (a member of each column's class).
        unlabelled: A word or number that stands for no label, or a list of them.
        count_from: The node of the first row, 0 or 1, where labels go by position.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "movies.csv")
    ...     _ = path.write_text("movieId,title,genres\\n1,Heat,Action|Crime\\n2,Up,\\n")
    ...     read_labels(path).to_polars().rows()
    [('1', 'Action'), ('1', 'Crime')]
    >>> read_labels([4, -1, -1, 7], unlabelled=-1).to_polars().rows()
    [(0, 4), (3, 7)]
    """
    refuse_if_forked()
    options = LabelOptions(node, label, weight, label_separator, layout, unlabelled, count_from)
    if not isinstance(path, str | PathLike):
        return labels_of_object(path, options)
    return read_label_file(path, options, FileOptions(header, separator, decimal, encoding, sheet, node_id))


def read_label_file(path: FilePath, options: LabelOptions, form: FileOptions) -> Labels:
    """Read labels in the layout that is named, or else in the one that the file seems to have."""
    is_table = options.names_columns or options.label_separator is not None
    form = replace(form, layout=options.layout or ("pairs" if is_table else None))
    if options.layout == "members" and form.header is None:
        form = replace(form, header=True)
    return read_seed_file(path, options, form, labels_of_table, labels_of_object)


def read_values(
    path: Any,
    *,
    node: str | int | None = None,
    value: str | int | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    node_id: str | None = None,
    layout: str | None = None,
    unlabelled: Any = None,
    count_from: int | None = None,
) -> Labels:
    """Read a number for some nodes, from a table or from a node attribute of a graph file, for `regress`.

    ``value`` is the column, by name or by number from 1. By default it is the only one with numbers.
    An empty cell, or a word such as NA, leaves a node without a value. The other arguments are those of
    `read_labels`, and ``layout`` is "pairs" or "position".

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "flats.csv")
    ...     _ = path.write_text("id;street;rent\\n1;Ring;1.250,50\\n2;Markt;NA\\n3;Ring;980\\n")
    ...     read_values(path).to_polars().rows()
    [('1', 1250.5), ('3', 980.0)]
    """
    refuse_if_forked()
    options = LabelOptions(node, value, layout=layout, unlabelled=unlabelled, count_from=count_from)
    if not isinstance(path, str | PathLike):
        return values_of_object(path, options)
    return read_value_file(path, options, FileOptions(header, separator, decimal, encoding, sheet, node_id))


def read_value_file(path: FilePath, options: LabelOptions, form: FileOptions) -> Labels:
    layout = options.layout or ("pairs" if options.names_columns else None)
    return read_seed_file(path, options, replace(form, layout=layout), values_of_table, values_of_object)


def read_seed_file(
    path: FilePath,
    options: LabelOptions,
    form: FileOptions,
    of_table: Callable[[Table, LabelOptions], Labels],
    of_object: Callable[[Any, LabelOptions], Labels],
) -> Labels:
    """Read labels or values from a table, or from a NumPy array as if it were given in Python."""
    value, _ = read_file(path, "labels", form)
    if not (isinstance(value, MatrixFile) and value.is_plain):
        return of_table(as_node_table(value, form), options)
    seeds = of_object(value.entries, replace(options, count_from=options.count_from or 0))
    return with_origin(seeds, value.origin)
