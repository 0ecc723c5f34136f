"""A problem together with its features."""

from typing import Any

from seedreach.graph.problem import Problem
from seedreach.ingest.features.attach import with_features
from seedreach.ingest.graph import as_graph
from seedreach.ingest.labels.labels import Labels
from seedreach.ingest.labels.objects import labels_of_object
from seedreach.ingest.options import LabelOptions
from seedreach.ingest.problem import as_problem


def as_featured_problem(graph: Any, labels: Any, features: Any) -> Problem:
    """`as_problem`, and then the features, among which the labels' own column is passed over."""
    if features is None or features is False:
        return as_problem(graph, labels)
    converted, label_name = graph, None
    if not isinstance(graph, Problem):
        converted = as_graph(graph)
        if labels is not None and not isinstance(labels, Labels):
            labels = labels_of_object(labels, LabelOptions())
        label_name = None if labels is None else labels.column_name
    return with_features(as_problem(converted, labels), features, graph=graph, label_name=label_name)
