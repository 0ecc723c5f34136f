"""seedreach suggest"""

from dataclasses import replace
from typing import Annotated

import typer

from seedreach.cli.inputs import EdgesFile, Inputs
from seedreach.cli.method import keywords, method_option
from seedreach.cli.one_view import OneView
from seedreach.cli.output import OutputFile, write
from seedreach.cli.saved import open_model
from seedreach.ingest.formats.parts import files_of
from seedreach.output.saved.recognise import is_model


def suggest(
    edges: EdgesFile,
    labels: Annotated[
        str | None,
        typer.Argument(metavar="LABELS", help="The labels that you have, if any.", show_default=False),
    ] = None,
    *,
    output: OutputFile = None,
    budget: Annotated[int, typer.Option(min=1, metavar="N", help="How many nodes to choose.")] = 10,
    candidates: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Choose only from these: an id a line, or a table.", show_default=False
        ),
    ] = None,
    decay: Annotated[
        float | None, method_option("Choose by influence: a label covers a node by 1/rank^P.", metavar="P")
    ] = None,
    view: OneView,
    inputs: Inputs,
) -> None:
    """Choose the nodes to label next: writes node and gain, best first."""
    from seedreach.ingest.read.inputs import read_candidates
    from seedreach.output.write_table import check_output

    check_output(output, files_of([edges, candidates]))
    if is_model(edges):
        problem = open_model(edges, replace(inputs, encoding=None), labels=labels).result.problem
    else:
        problem = inputs.read(edges, labels, output, needs_labels=False)
    options = keywords(view)
    if decay is not None:
        options["decay"] = decay
    if candidates is not None:
        options["candidates"] = read_candidates(candidates, problem, inputs.encoding)

    from seedreach.learn.suggest.suggest import suggest as choose

    write(choose(problem, problem.seeds, budget=budget, **options), output)
