"""seedreach apply"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields, make_dataclass, replace
from itertools import chain, repeat
from typing import Annotated, Any

import typer

from seedreach.cli.inputs import Inputs
from seedreach.cli.messages import say
from seedreach.cli.misplaced import find_node
from seedreach.cli.output import OutputFile, write
from seedreach.cli.predict import MinConfidence, Scores
from seedreach.cli.saved import columns_for, with_min_confidence
from seedreach.errors import InputError, NoRowsError
from seedreach.ingest.formats.parts import files_of
from seedreach.ingest.recipe import NO_RECIPE, from_json
from seedreach.output.saved.recognise import is_model

# The options of `Inputs` that a model leaves open.
_OPEN = {
    *("features", "feature_node", "features_header", "features_sheet"),
    *("source", "target", "weights", "unweighted", "layout"),
    *("header", "separator", "decimal", "encoding", "sheet", "node_id", "count_from"),
}
NewInputs: Any = make_dataclass(
    "NewInputs", [(one.name, one.type, one.default) for one in fields(Inputs) if one.name in _OPEN]
)


def apply(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="What --save wrote.", show_default=False)],
    edges: Annotated[
        str | None,
        typer.Argument(
            metavar="NEW_EDGES",
            help="The newcomers' edges, to old nodes or to one another. Any id that the model lacks is new.",
            show_default=False,
        ),
    ] = None,
    *,
    output: OutputFile = None,
    scores: Scores = False,
    top: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Give only the N best labels of each, nodes, or votes."),
    ] = None,
    min_confidence: MinConfidence = 0.0,
    explain: Annotated[
        str | None,
        typer.Option(metavar="NODE", help="Say why this newcomer got its answer.", show_default=False),
    ] = None,
    reading: NewInputs,
) -> None:
    """Label newcomers from a saved model: writes the columns of predict, or of rank."""
    from seedreach.output.saved.model_file import load
    from seedreach.output.write_table import check_output

    inputs = Inputs(**asdict(reading))
    if edges is None and not inputs.features:
        raise InputError(
            "there are no newcomers. Give a file of their edges: seedreach apply MODEL NEW_EDGES"
        )
    paths = files_of([model, edges, *(inputs.features or ())])
    inputs.check(paths)
    check_output(output, paths)
    if edges is not None and is_model(edges) and not is_model(model):
        raise InputError(f"the model comes first: seedreach apply {edges} {model}")
    result = load(model)
    columns = columns_for(result, scores, top if explain is None else None, min_confidence)
    new_edges, features, recipe = None, [], from_json(result.problem.recipe)
    if edges is not None:
        with _may_have_no_rows(edges):
            new_edges = inputs.read_edges(edges, None, result.problem.graph.two_mode, recipe.edges)
    if not inputs.features:
        inputs.read_features(inputs.form())  # Refuses the options that need a file of them.
    for path, before in zip(
        dict.fromkeys(inputs.features or ()), chain(recipe.features, repeat(NO_RECIPE)), strict=False
    ):
        with _may_have_no_rows(path):
            features += replace(inputs, features=[path]).read_features(replace(inputs.form(), recipe=before))
    newcomers = with_min_confidence(result, min_confidence).apply(new_edges, features=features or None)
    say(*newcomers.notes)
    if explain is None:
        write(newcomers.to_polars(**columns), output)
        return
    why = find_node(newcomers.explain, explain)
    say(*why.notes)
    write(why.to_polars()[:top], output)


@contextmanager
def _may_have_no_rows(path: str) -> Iterator[None]:
    """The readers refuse an empty table, but a job that runs every night must get through a quiet day."""
    try:
        yield
    except NoRowsError:
        say(f"{path} has no rows")
