"""Tell a saved model by its first bytes, without importing the library."""

from pathlib import Path

MANIFEST = "seedreach-model.json"
_NAME_AT = 30  # Where a zip file has the name of its first entry.


def is_model(path: str | Path) -> bool:
    """A pipe is never one: looking would use it up."""
    try:
        file = Path(path).expanduser()
        if not file.is_file():
            return False
        with file.open("rb") as stream:
            return stream.read(_NAME_AT + len(MANIFEST))[_NAME_AT:] == MANIFEST.encode()
    except OSError:
        return False
