"""One page about a classification, which needs no network, no script and no other file."""

import re
from collections.abc import Iterable
from importlib import resources
from typing import Any

from seedreach import __version__
from seedreach.errors import InputError, import_extra
from seedreach.io.destination import check_destination, replacing
from seedreach.io.source import FilePath
from seedreach.learn.classification import Classification
from seedreach.report import charts, tables
from seedreach.report.drawing import drawings

# Control characters, and those that turn the direction of the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def write_report(
    result: Classification, path: FilePath, *, title: str = "Node labels", n_jobs: int | None = None
) -> None:
    """Write a page that shows how far to trust a result of `classify`, and what to do next.

    It runs `suggest`, on ``n_jobs`` threads, and explains three nodes.

    >>> import pathlib, tempfile
    >>> import seedreach as sr
    >>> result = sr.classify([("a", "b"), ("b", "c"), ("c", "d")], {"a": "red", "d": "blue"})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sr.write_report(result, page := pathlib.Path(folder, "report.html"), title="Four nodes")
    ...     "<h1>Four nodes</h1>" in page.read_text(encoding="utf-8")
    True
    """
    if not isinstance(result, Classification):
        raise InputError(f"a report is made from the result of classify, not from a {type(result).__name__}.")
    check_report(path)
    classes, tests = tables.class_rows(result), charts.held_out_tests(result)
    page = _template().render(
        title=title,
        version=__version__,
        result=result,
        counts=tables.status_counts(result),
        classes=classes,
        colours={row.name: row.colour for row in classes},
        n_tests=len(tests.right),
        coverage=charts.coverage(result, tests),
        calibration=charts.calibration(tests),
        least_certain=tables.least_certain(result),
        mistakes=result.likely_mistakes(),
        next_labels=tables.next_labels(result, n_jobs),
        drawings=drawings(result),
        most_rows=tables.MOST_ROWS,
    )
    with replacing(path) as stream:
        stream.write(page.encode())


def check_report(path: FilePath, inputs: Iterable[FilePath] = ()) -> None:
    """Refuse, before a long run, a report that could not be written after it, or would replace an input."""
    import_extra("jinja2", "report")
    check_destination(path, inputs)


def _template() -> Any:
    jinja2, folder = import_extra("jinja2", "report"), resources.files(__package__)
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text(encoding="utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(shown=_shown, grouped="{:,}".format, percent="{:.0%}".format)
    return environment.get_template("page.html")


def _shown(value: object, most: int = 80) -> str:
    """A user's value, printable and short. Ids tend to differ at their ends, so the middle is what goes."""
    text = _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(value))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"
