"""The --report option."""

from typing import TYPE_CHECKING, Annotated

import typer

from seedreach.cli.messages import say

if TYPE_CHECKING:
    from seedreach.learn.results.classification import Classification
    from seedreach.learn.results.ranking import Ranking
    from seedreach.learn.results.regression import Regression

ReportFile = Annotated[
    str | None,
    typer.Option(
        metavar="FILE.html", help="Write a page about the result, for any browser.", show_default=False
    ),
]


def save_report(
    result: "Classification | Ranking | Regression", report: str, title: str, jobs: int | None
) -> None:
    from seedreach.report.page import write_report

    write_report(result, report, title=title, n_jobs=jobs)
    say(f"wrote a report to {report}")
