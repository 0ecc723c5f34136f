"""Reads what releases up to 0.1 stored: saved models of format 1, and pickled results.

Both are dumps of that code's classes, by name and field. They are loaded as plain records, and rearranged
into the schema of format 2. The names and ids below belong to those two formats, and must never change.
"""

from functools import cache
from typing import Any, Self, cast

import numpy as np

from seedreach.arrays import Array
from seedreach.learn.apply.distillation import distil
from seedreach.learn.blas import one_blas_thread
from seedreach.output.saved.packing import Get, as_checked_csr, insist, unpack, unpack_column
from seedreach.output.saved.schema import build
from seedreach.output.saved.values import from_json

# Pickles give the fields of a named tuple in order, without their names.
_TUPLES = {
    "Estimate": ("name", "levels", "origin"),
    "Found": ("rows", "ranks", "n_rivals"),
    "HeldOut": ("probabilities", "best", "confidence"),
    "Reading": ("part", "nearby"),
    "Weighing": ("applies", "weights", "held_out"),
}
# The records of format 1 that format 2 has with the same keys, or with the "type" given here.
_UNCHANGED = ("Problem", "Graph", "Adjacency", "Seeds", "Feature", "View", "Kernel", "Formula", "Bounded")
_SCHEMES = {"Distance": "distance", "Reach": "reach"}
_VIEWS = {
    "own features": "own",
    "neighbours' features": "neighbors",
    "diffused features": "diffused",
    "feature themes": "themes",
}
# A signal's id is its old name, but for these.
_IDS = {
    "shared-targets diffusion": "shared targets",
    "shared-sources diffusion": "shared sources",
    "forward diffusion": "one-way diffusion",
    "reversed diffusion": "one-way diffusion",
    "smoothed diffusion": "smoothed",
    "class compatibility": "compatibility",
    "random walk": "walk",
    "non-members nearby": "non-member walk",
    "neighbours' features": "neighbor features",
    "first seed met": "first seed",
    "feature trend": "trend",
    "local feature trend": "local trend",
}


class Record:
    """An object of a class that is gone. Its attributes are the old fields."""

    kind = ""

    def __new__(cls, *values: Any) -> Self:
        record = super().__new__(cls)
        vars(record).update(zip(_TUPLES.get(cls.kind, ()), values, strict=False))
        return record

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.kind in ("Classification", "Ranking", "Regression"):
            # Pickle has already handed this object to whatever holds it, so it must become the result.
            result = build(_Upgrade().result(self, state.get("_learnt")))
            if result.problem.features and not result._distilled:
                with one_blas_thread():
                    result._distilled.append(distil(result._teacher, may_doubt_edges=False))
            self.__dict__, self.__class__ = dict(vars(result)), cast(Any, type(result))


@cache
def stand_in(module: str, name: str) -> Any:
    """The class for pickle to make in place of an old one."""
    kind = "Ridge" if (module, name) == ("learn.auto.regression", "Regression") else name
    return type(name, (Record,), {"kind": kind})


def read_format_1(objects: list[dict[str, Any]], get: Get) -> tuple[dict[str, Any], str | None]:
    """The result in format 2, and the name of its source. Each object may refer to those before it."""
    built: list[Any] = []

    def value(held: Any) -> Any:
        return built[held["object"]] if isinstance(held, dict) and "object" in held else from_json(held)

    def one(described: dict[str, Any]) -> Any:
        kind = described["type"]
        if kind in ("array", "column"):
            return (unpack if kind == "array" else unpack_column)(described, get)
        if kind in ("list", "tuple"):
            items = [value(item) for item in described["items"]]
            return (
                items if kind == "list" or any(type(item) in (dict, list) for item in items) else tuple(items)
            )
        held = {name: value(item) for name, item in described["fields"].items()}
        if kind == "csr":
            return as_checked_csr(**held)
        if kind in ("SortedValues", "ids"):
            return held.get("sides") or [held["values"], held["keys"]]
        if kind in _UNCHANGED or kind in _SCHEMES:
            return held | ({"type": _SCHEMES[kind]} if kind in _SCHEMES else {})
        record = stand_in("", kind)()
        vars(record).update(held)
        return record

    for described in objects:
        built.append(one(described))
    saved = built[-1]
    insist(getattr(saved, "kind", None) == "Saved", "it holds no result")
    return _Upgrade().result(saved.result, saved.imitation), saved.source


class _Upgrade:
    """One result's records as format 2. A record that is held twice is upgraded once."""

    def __init__(self) -> None:
        self._task = ""
        self._done: dict[int, Any] = {}

    def result(self, old: Any, imitation: Any) -> dict[str, Any]:
        self._task = {"Classification": "classify", "Ranking": "rank", "Regression": "regress"}[old.kind]
        own = {"classify": self._classes, "rank": self._ranks, "regress": self._numbers}[self._task](old)
        distilled = [] if imitation is None else [_distilled(imitation, own["stack"]["signals"])]
        return {"type": self._task, "problem": old.problem, "notes": old.notes, "distilled": distilled, **own}

    def _classes(self, old: Any) -> dict[str, Any]:
        scoring = old._scoring
        stack: dict[str, Any]
        if scoring.kind == "OneScheme":
            stack = {"signals": [self._signal("diffusion", scoring.soft, None, scoring.simulated)]}
            stack |= {"weights": np.ones(1), "weighed": False}
        else:
            seeds = scoring.training.labels
            counts = seeds.sum(axis=0) + 0.5
            kept = [at for at, weight in enumerate(scoring.weights) if weight or not at]
            signals = [
                self._signal(
                    one.name if at else "diffusion",
                    one.table,
                    one.held_out,
                    one.origin,
                    counts / counts.sum() - 1 / len(counts),
                )
                for at, one in ((at, scoring.signals[at]) for at in kept)
            ]
            stack = {"signals": signals, "weights": scoring.weights[kept]}
        return {
            "stack": stack | {"order": old._class_order},
            "expected_accuracy": old.expected_accuracy,
            "probabilities": old._probabilities,
            "soft_labels": old._soft,
            "label_threshold": old._set_threshold,
            "min_confidence": old._min_confidence,
            "class_weights": getattr(old, "_class_weights", None),
        }

    def _ranks(self, old: Any) -> dict[str, Any]:
        signals = []
        for term in old._terms:
            name = "kernel sum" if term.name.endswith("diffusion") else term.name.replace("random", "member")
            signals.append(self._signal(name, (term.effects / term.weight)[:, None], None, term.origin))
        stack = {"signals": signals, "weights": np.array([term.weight for term in old._terms])}
        stack["weighed"] = old.notes[0].startswith("auto")
        return {"stack": stack, "order": old._order, "scores": old._scores, "held_out": vars(old._found)}

    def _numbers(self, old: Any) -> dict[str, Any]:
        (first, *others), rows = old._stack.weighings, _seed_rows(old._voters)
        signals = [
            self._signal(
                one.name if at else "diffusion", one.levels[:, None], one.levels[rows, None], one.origin
            )
            for at, one in enumerate(old._stack.estimates)
        ]
        stack = {"signals": signals, "weights": first.weights, "weighed": old._stack.blended}
        for cut_off in others:
            stack |= {"cut_off": cut_off.applies, "cut_off_weights": cut_off.weights}
        return {
            "stack": stack,
            "expected_error": old.expected_error,
            "predicted": old._predicted,
            "spreads": [{"scale": vars(scale), "errors": vars(errors)} for scale, errors in old._spreads],
            "limits": old._limits,
        }

    def _signal(self, name: str, table: Any, held_out: Any, origin: Any, usual: Any = None) -> dict[str, Any]:
        signal: dict[str, Any] = {
            "type": _IDS.get(name, name),
            "evidence": {"table": table, "held_out": held_out},
        }
        match getattr(origin, "kind", None):
            case "Simulated":
                held = {"views": origin.views, "view_of_row": origin.view_of_row}
                signal["simulated"] = held | {"n_simulations": len(origin.simulations)}
            case "Walk":
                signal |= {"survival": origin.survival, "n_steps": origin.n_steps}
            case "FirstSeed":
                signal["n_steps"] = origin.n_steps
            case "Ridge":
                signal |= {
                    "coordinates": origin.features,
                    "inverse": origin.inverse,
                    "of_members": self._task == "rank",
                }
            case "FeatureFit":
                signal |= self._feature_fit(origin) | {"usual": np.zeros(1) if usual is None else usual}
            case "Trend":
                sources = origin.columns.sources
                columns = [
                    {"numeric": self._plain(one), "index_in_feature": at, "nearby": nearby}
                    for one, at, nearby in sources
                ]
                signal |= {"columns": columns, "table": origin.columns.table, "slopes": origin.slopes}
                signal |= {"n_steps": origin.base.n_steps} if origin.base else {}
        return signal

    def _feature_fit(self, origin: Any) -> dict[str, Any]:
        view, model = dict(vars(origin.view)), dict(vars(origin.fit))
        view |= {
            "kind": _VIEWS[view.pop("name")],
            "mixing": {key: getattr(view["mixing"], key) for key in ("n_steps", "stopping")},
        }
        if self._task == "regress":  # It was fitted to a value and to its negative.
            columns = (key for key in ("weights", "intercept", "word_weights") if model.get(key) is not None)
            model |= {key: np.ascontiguousarray(model[key][..., :1]) for key in columns}
        return {"space": self._plain(origin.space), "view": view, "model": model}

    def _plain(self, old: Any) -> Any:
        """The features' space, and the records within it."""
        if not isinstance(old, Record):
            return [self._plain(item) for item in old] if type(old) is list else old
        if id(old) not in self._done:
            self._done[id(old)] = {
                key.replace("measure", "numeric"): self._plain(one) for key, one in vars(old).items()
            }
        return self._done[id(old)]


def _seed_rows(problem: Any) -> Array:
    if isinstance(problem, dict):
        return np.asarray(problem["seeds"]["nodes"] - problem["targets"].start)
    return np.asarray(problem.seeds.nodes - problem.targets.start)


def _distilled(old: Any, signals: list[dict[str, Any]]) -> dict[str, Any]:
    """A formula that was learnt on seeds left out the fit to the diffused features."""
    n_fits, read = sum("view" in signal for signal in signals), {reading.part for reading in old.readings}
    held = {key: getattr(old, key) for key in ("direction", "usual_weight", "usual", "spread", "formulas")}
    return held | {"trained_on_seeds": len(read) < n_fits}
