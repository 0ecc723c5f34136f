"""The schema of a saved model: a tree of named values, which names no class. docs/saved.md describes it.

The keys below are the format. If an attribute is renamed, write "key=attribute" here. A new key needs a
default, which older files then get. A signal is its id and the fields that it declares.
"""

import json
import typing
from dataclasses import fields
from functools import cache
from types import UnionType
from typing import Any, cast

import numpy as np
import polars as pl

from seedreach.diffusion.kernels import Kernel
from seedreach.diffusion.schemes import Distance, Reach
from seedreach.diffusion.view import View
from seedreach.graph.adjacency import Adjacency
from seedreach.graph.features import Feature
from seedreach.graph.graph import Graph
from seedreach.graph.ids import NodeIds, SortedValues
from seedreach.graph.problem import Problem
from seedreach.graph.seeds import Seeds
from seedreach.learn.apply.distillation import Distilled
from seedreach.learn.apply.formula import Formula
from seedreach.learn.features.kernel_ridge import KernelFit
from seedreach.learn.features.numeric import NumericFeature
from seedreach.learn.features.space import Space
from seedreach.learn.features.views import FeatureView, Mixing
from seedreach.learn.features.words import Words
from seedreach.learn.results.classification import Classification
from seedreach.learn.results.ranking import Ranking
from seedreach.learn.results.regression import Regression, Spread
from seedreach.learn.results.result import Result
from seedreach.learn.signals.registry import SIGNALS
from seedreach.learn.signals.signal import Signal
from seedreach.learn.signals.trend import Column
from seedreach.learn.simulation import Simulated
from seedreach.learn.stack import Stack
from seedreach.learn.tasks.intervals import Bounded, Errors
from seedreach.learn.tasks.members import HeldOutRanks
from seedreach.learn.tasks.task import Evidence
from seedreach.learn.tasks.values import Scale
from seedreach.learn.trees import Trees
from seedreach.output.saved.archive import NewerError
from seedreach.output.saved.packing import check_rows, insist
from seedreach.search.votes import MOST_SIMULATIONS

VERSION = 2

_RESULT = "problem notes stack=_stack distilled=_distilled"
_TASKS: dict[str, type[Result]] = {"classify": Classification, "rank": Ranking, "regress": Regression}
_SCHEMES: dict[str, type] = {"distance": Distance, "reach": Reach}
_DRAWS = "distribution shape source_degree target_degree per"
_KEYS: dict[type, str] = {
    Classification: f"""{_RESULT} expected_accuracy probabilities=_probabilities soft_labels=_soft
        label_threshold=_set_threshold min_confidence=_min_confidence class_weights=_class_weights""",
    Ranking: f"{_RESULT} order=_order scores=_scores held_out=_found",
    HeldOutRanks: "rows ranks n_rivals",
    Regression: f"{_RESULT} expected_error predicted=_predicted spreads=_spreads limits=_limits",
    Bounded: "value low high",
    Spread: "scale errors",
    Scale: "centre span shift lift",
    Errors: "quantiles centres spreads slopes",
    # The input.
    Problem: "graph seeds mass targets notes features recipe",
    Graph: "ids edges directed side_names side node_weights mass notes",
    Adjacency: "indptr indices weights",
    Seeds: "nodes classes labels multi_label notes",
    Feature: "name kind values columns source title",
    # The signals, and what their fields may hold.
    Stack: "signals weights weighed order cut_off cut_off_weights twins",
    Evidence: "table held_out",
    Simulated: "views view_of_row n_simulations",
    View: "scheme direction kernel random_state leave_one_out",
    Distance: f"{_DRAWS} offset relative_offset",
    Reach: _DRAWS,
    Kernel: "name size decays by_value",
    Space: "points shrink known words word_axes numerics numeric_axes word_centres padding",
    Words: "rows features places rarities usual",
    NumericFeature: "feature known centres spreads sizes knots of_gaps",
    FeatureView: "kind mixing known before centre axes after paddings",
    Mixing: "n_steps stopping",
    KernelFit: "landmarks weights intercept word_weights word_scales",
    Column: "numeric index_in_feature nearby",
    Trees: "roots children columns thresholds values",
    # What apply has learnt.
    Distilled: "direction usual_weight usual spread trained_on_seeds formulas",
    Formula: "weights limits slopes error",
}
# No run needs more, and a file that asks for more would make explain go on for ever.
_MOST = {"n_steps": 1000, "n_simulations": MOST_SIMULATIONS}


def describe(result: Any) -> dict[str, Any]:
    """A record that is held twice is described once, by one dictionary."""
    done: dict[int, tuple[Any, object]] = {}

    def tree_of(value: Any) -> Any:
        keys = _keys(type(value))
        if keys is None:
            # A tuple of plain values, such as the classes, is one value.
            first = type(value[0]) if type(value) is tuple and value else object
            nested = type(value) is list or first is np.ndarray or _keys(first)
            return [tree_of(item) for item in value] if nested else value
        if id(value) not in done:
            held = {key: tree_of(_attribute(value, name)) for key, name in keys.items()}
            done[id(value)] = {"type": tag, **held} if (tag := _tag(type(value))) else held, value
        return done[id(value)][0]

    described: dict[str, Any] = tree_of(result)
    return described


def build(described: Any) -> Result:
    """A part that is an object already, as in an old pickle, is taken as it is."""
    done: dict[int, Any] = {}
    tagged = _TASKS | _SCHEMES | {kind.id: kind for kind in SIGNALS}

    def value_of(tree: Any, hint: Any) -> Any:
        arms = typing.get_args(hint) if typing.get_origin(hint) in (UnionType, typing.Union) else (hint,)
        if type(tree) is list:
            kind, items = typing.get_origin(arms[0]) or list, typing.get_args(arms[0]) or (Any,)
            return kind(value_of(item, items[0]) for item in tree)
        if not isinstance(tree, dict):
            return tree
        if id(tree) not in done:
            if "type" in tree and tree["type"] not in tagged:
                raise NewerError(tree["type"])
            done[id(tree)] = record(tree, tagged[tree["type"]] if "type" in tree else arms[0])
        return done[id(tree)]

    def record(tree: dict[str, Any], kind: type) -> Any:
        keys, hints = _keys(kind) or {}, _hints(kind)
        if unknown := tree.keys() - keys.keys() - {"type"}:
            raise NewerError(min(unknown))
        for key, most in _MOST.items():
            insist(0 <= tree.get(key, 0) <= most, f"{key} is {tree.get(key)}, which no run uses")
        held = {name: value_of(tree[key], hints[name]) for key, name in keys.items() if key in tree}
        if kind is Graph:
            return Graph(NodeIds(*map(_side, held.pop("ids"))), {"forward": held.pop("edges")}, **held)
        if kind is Problem and held.get("recipe") is not None:
            held["recipe"] = json.loads(held["recipe"])
        return kind(**held)

    result = value_of(described, Result)
    insist(isinstance(result, Result), "it holds no result")
    return cast(Result, result)


def check(result: Result) -> None:
    """What compiled code takes on trust."""
    problem, graph, seeds = result.problem, result.problem.graph, result.problem.seeds
    edges, n_nodes = graph.adjacency("forward"), graph.n_nodes
    insist(edges.indptr.dtype == np.int64 and edges.indices.dtype == np.int32, "its edges are mistyped")
    check_rows(edges.indptr, edges.indices, edges.weights, (n_nodes, n_nodes))
    for values in (graph.node_weights, graph.mass, problem.mass):
        insist(values is None or values.shape == (n_nodes,), "the nodes' weights do not fit")
    insist(problem.targets == graph.ids.span(problem.side), "the targets are not a side")
    insist(seeds.labels.shape == (len(seeds), len(seeds.classes)), "the labels do not fit the seeds")
    ends = np.concatenate([[problem.targets.start - 1], seeds.nodes, [problem.targets.stop]])
    insist((np.diff(ends) > 0).all(), "a seed is out of range")
    insist(all(one.values.shape[0] == n_nodes for one in problem.features), "the features do not fit")
    for signal in result._stack.signals:
        insist(signal.evidence.table.shape[0] == len(problem.targets), "a signal does not fit the graph")
        for view in signal.simulated.views if signal.simulated else ():
            insist(view.kernel.size >= 1 and len(view.kernel.decays) == 1, "a kernel is unusable")


def _keys(kind: type) -> dict[str, str] | None:
    """The attribute for each key, or None if values of this type are not records."""
    if issubclass(kind, Signal):
        return {one.name: one.name for one in fields(kind)}
    if kind not in _KEYS:
        return None
    return {word.partition("=")[0]: word.rpartition("=")[2] for word in _KEYS[kind].split()}


@cache
def _hints(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind) | ({"ids": list[Any], "edges": Adjacency} if kind is Graph else {})


def _tag(kind: type) -> str | None:
    """What tells the kinds of result, scheme and signal apart."""
    names = {one: name for name, one in (_TASKS | _SCHEMES).items()}
    return kind.id if issubclass(kind, Signal) else names.get(kind)


def _attribute(record: Any, name: str) -> Any:
    if type(record) is Graph and name == "edges":
        return record.adjacency("forward")
    if type(record) is Graph and name == "ids":  # Polars does not pickle a column of objects.
        return [
            [tuple(side.values) if side.values.dtype == pl.Object else side.values, side.keys]
            for side in record.ids.sides
        ]
    value = getattr(record, name)
    return json.dumps(value) if name == "recipe" and value is not None else value


def _side(held: list[Any]) -> SortedValues:
    values, keys = held
    return SortedValues(pl.Series(values, dtype=pl.Object) if type(values) is tuple else values, keys)
