"""Old addresses of classes that users may have pickled, since a pickle names the module of each."""

import importlib
import sys
from types import ModuleType

_EXPLANATION, _LEGACY = "learn.results.explanation", "output.saved.legacy"

# From an old module to today's. A class that has a new name as well is listed under module.Class.
MOVED = {
    "convert.labels.labels": "ingest.labels.labels",
    "graph.labels": "ingest.labels.labels",
    "learn.evaluation": "learn.evaluate.evaluation",
    "learn.outcomes": "learn.evaluate.outcomes",
    "learn.regress.evaluation": "learn.evaluate.evaluation",
    "learn.regress.measures": "learn.tasks.intervals",
    "learn.scoring": "learn.features.attribution",
    "learn.explanation": _EXPLANATION,
    "learn.explain.explanation": _EXPLANATION,
    "learn.apply.newcomers": _EXPLANATION,
    "learn.regress.explain": _EXPLANATION,
    "learn.regress.newcomers": _EXPLANATION,
}
_RENAMED = {"learn.scoring.Clue": "Attribution", "learn.regress.evaluation.Outcomes": "ValueOutcomes"}

# The classes that results were made of up to 0.1. They load as plain records, and are then upgraded.
_RETIRED = {
    "learn": "classification named",
    "learn.apply": "by_features imitation",
    "learn.auto": "matrix regression score signal walk",
    "learn.auto.features": "kernel_ridge measures signals space views words",
    "learn.rank": "held_out ranking score",
    "learn.regress": "estimate harmonic intervals regression scale trends",
}
RETIRED = [f"{package}.{name}" for package, names in _RETIRED.items() for name in names.split()]


class _OldAddress(ModuleType):
    def __getattr__(self, name: str) -> object:
        # Tools that look through sys.modules ask for names such as __file__, and must not cause an import.
        if not name[:1].isupper():
            raise AttributeError(name)
        module = self.__name__.removeprefix("seedreach.")
        if module in RETIRED:
            return importlib.import_module(f"seedreach.{_LEGACY}").stand_in(module, name)
        return getattr(
            importlib.import_module(f"seedreach.{MOVED[module]}"), _RENAMED.get(f"{module}.{name}", name)
        )


def keep_old_addresses() -> None:
    sys.modules.update({f"seedreach.{name}": _OldAddress(f"seedreach.{name}") for name in (*MOVED, *RETIRED)})
