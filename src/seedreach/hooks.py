"""The only imports that go up the layers: a notebook, pickle and the user all ask the result itself.

Pickles name `restore` and `apply_again`, so those two must keep their address.
"""

from os import PathLike
from typing import Any


class Displayed:
    """A result that `report/notebook.py` can draw."""

    def _repr_html_(self) -> str | None:
        from seedreach.report.notebook import as_html

        return as_html(self)


class Stored:
    """A result that is saved, and also pickled, in the schema of `output/saved/schema.py`."""

    def save(self, path: str | PathLike[str]) -> None:
        """Write this result to one file, whole or not at all. `seedreach.load` reads it."""
        from seedreach.output.saved.model_file import save

        save(self, path)

    def __reduce__(self) -> tuple[Any, ...]:
        from seedreach.output.saved.schema import VERSION, describe

        return restore, (VERSION, describe(self))


def restore(version: int, described: dict[str, Any]) -> Any:
    from seedreach.output.saved.model_file import unpickle

    return unpickle(version, described)


def apply_again(model: Any, batch: Any) -> Any:
    """Newcomers are pickled as their model and their batch."""
    return model._answer_batch(batch)
