"""The options that say what is known about the nodes, and reading it."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from seedreach.cli.messages import say
from seedreach.cli.misplaced import refuse_model
from seedreach.errors import InputError
from seedreach.ingest.options import FileOptions
from seedreach.wording import quoted

if TYPE_CHECKING:
    from seedreach.graph.problem import Problem
    from seedreach.ingest.features.source import FeatureSource


def _option(help: str, name: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=help, rich_help_panel="Features", metavar=metavar, show_default=False)


@dataclass(frozen=True)
class Features:
    """How to read the nodes' features."""

    features: Annotated[
        list[str] | None,
        _option("A table about the nodes, a matrix or a graph file. Repeatable.", "--features", "FILE"),
    ] = None
    feature_kind: Annotated[
        list[str] | None,
        _option(
            "Take a column as number, boolean, date, category, list, text, vector or counts, or ignore it. "
            "Repeatable.",
            "--feature-kind",
            "COLUMN=KIND",
        ),
    ] = None
    feature_node: Annotated[
        str | None, _option("The ids in the tables of features.", "--feature-node", "COLUMN")
    ] = None
    features_header: Annotated[
        bool | None,
        _option("The tables of features have a header.", "--features-header/--no-features-header"),
    ] = None
    features_sheet: Annotated[
        str | None, _option("The sheet that has the features.", "--features-sheet", "NAME")
    ] = None

    def add_features(self, problem: "Problem", form: FileOptions, label_name: str | None) -> "Problem":
        """Return the problem with its features, and say how they were read.

        The separator, the decimal mark, the encoding and the choice of node ids are those of `form`.
        """
        if not (sources := self.read_features(form)):
            return problem

        from seedreach.ingest.features.attach import with_features

        described = with_features(problem, sources, label_name=label_name)
        say(*described.notes[len(problem.notes) :])
        return described

    def read_features(self, form: FileOptions) -> list["FeatureSource"]:
        if not self.features:
            if any(getattr(self, field.name) not in (None, []) for field in fields(Features)):
                raise InputError("the options for features need a file of them. Give it with --features.")
            return []

        from seedreach.ingest.features.source import with_choices
        from seedreach.ingest.guess.kinds import as_kinds
        from seedreach.ingest.read.inputs import read_source

        for path in self.features:
            refuse_model(path, "features")
        kinds = as_kinds(dict(map(_column_and_kind, self.feature_kind or ())))
        form = replace(form, header=self.features_header, sheet=self.features_sheet)
        return [
            with_choices(read_source(path, form), self.feature_node, kinds)
            for path in dict.fromkeys(self.features)
        ]


def _column_and_kind(text: str) -> tuple[str, str]:
    column, _, kind = text.rpartition("=")
    if not column:
        raise InputError(f"--feature-kind takes COLUMN=KIND, as in zip=category, not {quoted(text)}.")
    kind, colon, date_format = kind.strip().partition(":")
    return column, kind.lower() + colon + date_format
