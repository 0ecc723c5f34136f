"""What predict, explain and evaluate do with --numeric."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from seedreach.cli.messages import say
from seedreach.cli.output import write
from seedreach.errors import InputError

if TYPE_CHECKING:
    from seedreach.graph.problem import Problem
    from seedreach.ingest.labels.labels import Labels

Numeric = Annotated[
    bool, typer.Option("--numeric", help="LABELS holds numbers: predict a value and a 90% interval.")
]

_DIGITS = 5


def refuse_options_for_classes(**given: Any) -> None:
    """Take options by name or flag. One that the user has left out is None, False or 0."""
    if names := ["--" + name.lstrip("-").replace("_", "-") for name, value in given.items() if value]:
        raise InputError(f"{names[0]} is for classes, and --numeric predicts numbers. Leave one of them out.")


def evaluate_values(
    problem: "Problem", test: "Labels | None", folds: int | None, output: str | None, options: dict[str, Any]
) -> None:
    import polars as pl
    import polars.selectors as columns

    from seedreach.learn.evaluate.values import evaluate_regression

    result = evaluate_regression(problem, problem.seeds, test=test, folds=folds, **options)
    say(*result.notes)
    # Errors are in the values' unit, where a fixed number of decimals may be none of their digits.
    shortened = columns.float().map_elements(lambda number: float(f"{number:.{_DIGITS}g}"), pl.Float64)
    write(result.to_polars().with_columns(shortened), output)
