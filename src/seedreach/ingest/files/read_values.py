"""Read the seeds' numbers from a file."""

from dataclasses import replace
from os import PathLike
from typing import Any

from seedreach.errors import InputError
from seedreach.forks import refuse_if_forked
from seedreach.ingest.files.options import FileOptions
from seedreach.ingest.files.read_graph import read_seed_file
from seedreach.ingest.files.source import FilePath
from seedreach.ingest.labels.labels import Labels
from seedreach.ingest.labels.table import LabelOptions
from seedreach.ingest.values.reading import values_of_object, values_of_table
from seedreach.wording import option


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
    if options.count_from not in (None, 0, 1):
        raise InputError(f"give {option('count_from')} 0 or 1.")
    layout = options.layout or ("pairs" if options.names_columns else None)
    return read_seed_file(path, options, replace(form, layout=layout), values_of_table, values_of_object)
