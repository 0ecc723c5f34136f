"""What every kind of result can do after its run: be saved, and answer newcomers."""

import threading
from abc import ABC, abstractmethod
from os import PathLike
from typing import Any

from seedreach.forks import refuse_if_forked
from seedreach.learn.apply.imitation import Imitation, imitate
from seedreach.learn.apply.newcomers import Newcomers
from seedreach.learn.apply.solve import Solved, solve
from seedreach.learn.apply.teacher import Teacher
from seedreach.learn.blas import one_blas_thread

_learning = threading.Lock()  # A result cannot hold one, since it is pickled.


class Model(ABC):
    def save(self, path: str | PathLike[str]) -> None:
        """Write this result to one file, whole or not at all. `seedreach.load` reads it."""
        from seedreach.output.saved.model_file import save

        save(self, path)

    def apply(self, edges: Any = None, *, features: Any = None) -> Newcomers:
        """Answer for nodes that the graph did not have. The result itself does not change.

        The cost goes by the new edges, not by the graph, and calls may overlap on threads.

        Args:
            edges: The newcomers' edges, to old nodes or to one another: anything that `as_graph` takes,
                an empty list, or None. Every id that the graph lacks is a newcomer.
            features: The newcomers' features, in any form that `classify` takes, with the model's columns.
        """
        refuse_if_forked()
        return self._newcomers(solve(self._teacher(), self._imitation(), edges, features))

    def _imitation(self, saved: Imitation | None = None) -> Imitation:
        """It is learnt once, on first use, unless a file has brought it."""
        kept = vars(self)
        if "_learnt" not in kept:
            with _learning, one_blas_thread():
                if "_learnt" not in kept:
                    kept["_learnt"] = saved or imitate(self._teacher())
        imitation: Imitation = kept["_learnt"]
        return imitation

    @abstractmethod
    def _teacher(self) -> Teacher: ...

    @abstractmethod
    def _newcomers(self, solved: Solved) -> Newcomers: ...
