"""Where the result of predict or rank goes: its table, a saved model and a report."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from seedreach.cli.messages import say
from seedreach.cli.output import write_result
from seedreach.cli.report import save_report
from seedreach.errors import InputError

if TYPE_CHECKING:
    from seedreach.learn.node_attributes import AnyResult

_TITLES = {"Classification": "Labels for", "Ranking": "Ranking of", "Regression": "Values for"}
_NO_MODELS = {".csv", ".tsv", ".parquet", ".jsonl", ".xlsx", ".graphml", ".gexf"}


class Destinations(NamedTuple):
    output: str | None
    report: str | None
    save: str | None

    def check(self, inputs: Iterable[str]) -> None:
        """Refuse, before the run, a file that could not be written or would replace another of the run's."""
        from seedreach.output.destination import check_destination
        from seedreach.output.write_table import check_output

        check_output(self.output, inputs, graphs=True)
        if self.report is not None:
            from seedreach.report.page import check_report

            check_report(self.report, inputs)
        if self.save is not None:
            check_destination(self.save, inputs)
        places = [Path(name).expanduser().resolve() for name in self if name is not None]
        for name, what, remedy in (
            (self.report, "report", "--report a name such as report.html"),
            (self.save, "model", "--save a name such as result.model"),
        ):
            if name is not None and (name == "-" or places.count(Path(name).expanduser().resolve()) > 1):
                raise InputError(f"the {what} needs a file of its own: give {remedy}.")
        if self.save is not None and Path(self.save).suffix.lower() in _NO_MODELS:
            raise InputError(
                f"--save keeps a model, and {self.save} is named like a table or a graph. "
                "For the results, use -o. Give --save a name such as result.model."
            )

    def deliver(self, result: "AnyResult", source: str | None, jobs: int | None, **columns: Any) -> None:
        """`source` names the edges' file, and `columns` go to the result's `to_polars`."""
        say(*result.notes)
        if self.save is not None:
            from seedreach.output.saved.model_file import save

            save(result, self.save, source)
            say(f"saved the model as {self.save}")
        try:
            write_result(result, self.output, **columns)
        finally:  # A reader that closes the pipe early, as `head` does, must not cost the user the report.
            if self.report is not None and isinstance(sys.exception(), BrokenPipeError | None):
                title = f"{_TITLES[type(result).__name__]} {source or 'the saved graph'}"
                save_report(result, self.report, title, jobs)


def name_of(edges: str) -> str:
    return "standard input" if edges == "-" else Path(edges).name
