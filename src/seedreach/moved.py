"""Old addresses of classes that users may have pickled, since a pickle names the module of each."""

import importlib
import sys
from types import ModuleType

MOVED = {
    "seedreach.convert.labels.labels": "seedreach.ingest.labels.labels",
    "seedreach.graph.labels": "seedreach.ingest.labels.labels",
    "seedreach.learn.evaluation": "seedreach.learn.evaluate.evaluation",
    "seedreach.learn.explanation": "seedreach.learn.explain.explanation",
    "seedreach.learn.outcomes": "seedreach.learn.evaluate.outcomes",
}


class _OldAddress(ModuleType):
    def __getattr__(self, name: str) -> object:
        # Tools that look through sys.modules ask for names such as __file__, and must not cause an import.
        if not name[:1].isupper():
            raise AttributeError(name)
        return getattr(importlib.import_module(MOVED[self.__name__]), name)


def keep_old_addresses() -> None:
    sys.modules.update({name: _OldAddress(name) for name in MOVED})
