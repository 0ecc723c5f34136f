"""One page about a result, which needs no network, no script and no other file."""

from collections.abc import Iterable

from seedreach.errors import InputError, import_extra
from seedreach.ingest.formats.source import FilePath
from seedreach.learn.results.classification import Classification
from seedreach.learn.results.ranking import Ranking
from seedreach.learn.results.regression import Regression
from seedreach.output.destination import check_destination, replacing
from seedreach.report.classes import classes_page
from seedreach.report.numbers import numbers_page
from seedreach.report.ranking import ranking_page


def write_report(
    result: Classification | Ranking | Regression,
    path: FilePath,
    *,
    title: str = "Node labels",
    n_jobs: int | None = None,
) -> None:
    """Write a page that shows how far to trust a result of `classify`, `rank` or `regress`.

    It runs `suggest`, on ``n_jobs`` threads, and explains three nodes.

    >>> import pathlib, tempfile
    >>> import seedreach as sr
    >>> result = sr.classify([("a", "b"), ("b", "c"), ("c", "d")], {"a": "red", "d": "blue"})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sr.write_report(result, page := pathlib.Path(folder, "report.html"), title="Four nodes")
    ...     "<h1>Four nodes</h1>" in page.read_text(encoding="utf-8")
    True
    """
    if not isinstance(result, Classification | Ranking | Regression):
        kind = type(result).__name__
        raise InputError(f"a report is made from the result of classify, rank or regress, not from a {kind}.")
    check_report(path)
    if isinstance(result, Ranking):
        page = ranking_page(result, "Node ranking" if title == "Node labels" else title)
    elif isinstance(result, Regression):
        page = numbers_page(result, "Node values" if title == "Node labels" else title)
    else:
        page = classes_page(result, title, n_jobs)
    with replacing(path) as stream:
        stream.write(page.encode())


def check_report(path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Refuse, before a long run, a report that could not be written after it, or would replace an input."""
    import_extra("jinja2", "report")
    check_destination(path, inputs)
