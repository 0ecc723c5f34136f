"""Read labels from a file."""

from os import PathLike

import polars as pl

from seedreach.graph.label_table import LabelOptions, labels_of_table
from seedreach.graph.labels import Labels
from seedreach.graph.table import as_table


def read_labels(path: str | PathLike[str]) -> Labels:
    """Read a CSV file of labels with a header."""
    return labels_of_table(as_table(pl.read_csv(str(path), infer_schema=False), str(path)), LabelOptions())
