"""The --save option, and a saved model in the place of EDGES and LABELS."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from seedreach.cli.messages import say
from seedreach.cli.results import Destinations
from seedreach.errors import InputError

if TYPE_CHECKING:
    from seedreach.output.saved.model_file import Saved

SaveFile = Annotated[
    str | None,
    typer.Option(
        metavar="MODEL", help="Keep the result, for apply, explain and suggest.", show_default=False
    ),
]

_FLAGS = {"node_column": "node", "weights": "weight"}


def open_model(path: str, *groups: Any, labels: str | None = None) -> "Saved":
    """Read a model, and repeat its account of the input. It has settled every option in `groups`."""
    if labels is not None:
        raise InputError(f"{path} is a saved model, which holds its labels. Leave out {labels}.")
    for group in groups:
        for field in fields(group):
            if field.name != "jobs" and getattr(group, field.name) not in (field.default, []):
                flag = "--" + _FLAGS.get(field.name, field.name).replace("_", "-")
                raise InputError(
                    f"{path} is a saved model, so {flag} cannot change it. "
                    "Leave it out, or start from the files."
                )

    from seedreach.output.saved.model_file import read_model

    saved = read_model(path)
    say(*saved.result.problem.notes)
    return saved


def check_job(path: str, result: Any, *, numeric: bool = False, rank: bool = False) -> None:
    """A model knows its job, so a flag for one need only agree."""
    job = type(result).__name__
    if (numeric and job != "Regression") or (rank and job != "Ranking"):
        wanted = "numbers" if numeric else "a ranking"
        raise InputError(f"{path} holds a {job.lower()}, not {wanted}. Give a model that was saved for that.")


def columns_for(result: Any, scores: bool, top: int | None, min_confidence: float) -> dict[str, Any]:
    """The keywords for a result's `to_polars`, of which only classes take all."""
    job, given = type(result).__name__, {"scores": scores, "top": top, "min_confidence": min_confidence}
    taken = {"Classification": list(given), "Ranking": ["top"], "Regression": []}[job]
    if others := [name for name, value in given.items() if value and name not in taken]:
        flag = "--" + others[0].replace("_", "-")
        raise InputError(f"{flag} is for classes, and the model holds a {job.lower()}. Leave it out.")
    return {name: given[name] for name in taken if name != "min_confidence"}


def with_min_confidence(result: Any, least: float) -> Any:
    """The same model under another threshold, if one is given."""
    return replace(result, _min_confidence=least) if least else result


def deliver_again(
    saved: "Saved", to: Destinations, jobs: int | None, scores: bool, top: int | None, min_confidence: float
) -> None:
    columns = columns_for(saved.result, scores, top, min_confidence)
    to.deliver(with_min_confidence(saved.result, min_confidence), saved.source, jobs, **columns)
