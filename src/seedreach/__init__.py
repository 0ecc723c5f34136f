"""Label a graph's nodes from a few labelled ones, by reach and distance diffusion."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `seedreach --help` imports neither Numba nor Polars.
_HOMES = {
    "Classification": "learn.classification",
    "DiffusionClassifier": "learn.estimator",
    "Distance": "diffusion.schemes",
    "Evaluation": "learn.evaluation",
    "Explanation": "learn.explanation",
    "Graph": "graph.graph",
    "InputError": "errors",
    "Reach": "diffusion.schemes",
    "SeedreachWarning": "errors",
    "SoftLabels": "diffusion.soft_labels",
    "as_graph": "graph.convert",
    "classify": "learn.classify",
    "embed": "learn.embed",
    "evaluate": "learn.evaluate",
    "evaluate_result": "learn.evaluate",
    "read_graph": "io.read_graph",
    "read_labels": "io.read_labels",
    "sample_pairs": "learn.sample_pairs",
    "soft_labels": "diffusion.soft_labels",
    "suggest": "learn.suggest",
    "write_report": "report.page",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
