"""seedreach explain"""

from typing import Annotated, Any

import typer

from seedreach.cli.inputs import EdgesFile, Inputs
from seedreach.cli.members import MaybeMembers, Members
from seedreach.cli.messages import say
from seedreach.cli.method import Choice, Method, Run, keywords
from seedreach.cli.misplaced import alone, find_node
from seedreach.cli.numeric import Numeric, refuse_options_for_classes
from seedreach.cli.output import OutputFile, write
from seedreach.cli.rank import explain_rank
from seedreach.cli.saved import check_job, open_model
from seedreach.errors import InputError
from seedreach.output.saved.recognise import is_model


def explain(
    edges: EdgesFile,
    labels: Annotated[
        str | None,
        typer.Argument(
            metavar="LABELS",
            help="As for predict. With --label or a saved model, it can be left out.",
            show_default=False,
        ),
    ] = None,
    node: Annotated[
        str | None, typer.Argument(metavar="NODE", help="The id of the node to explain.", show_default=False)
    ] = None,
    *,
    output: OutputFile = None,
    numeric: Numeric = False,
    top: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Give only the N largest votes.")
    ] = None,
    choice: Choice,
    method: Method,
    run: Run,
    members: MaybeMembers,
    inputs: Inputs,
) -> None:
    """Say why a node got its label: writes seed, label, share and path."""
    if labels is None:
        form = "MODEL" if is_model(edges) else "EDGES LABELS"
        raise InputError(f"name the node to explain: seedreach explain {form} NODE.")
    if is_model(edges):
        from seedreach.output.write_table import check_output

        check_output(output, [edges])
        settled = choice, method, run, Members(members.non_members, members.group), inputs
        saved = open_model(edges, *settled, labels=None if node is None else labels)
        check_job(edges, saved.result, numeric=numeric, rank=members.rank)
        _write_explanation(saved.result, labels, output, top)
        return
    if node is None and inputs.label is None:
        raise alone(edges, "name the node to explain: seedreach explain EDGES LABELS NODE.")
    if members.rank and numeric:
        raise InputError("--rank and --numeric are different jobs. Give one of them.")
    if members.rank:
        files, node = ((edges, None), labels) if node is None else ((edges, labels), node)
        explain_rank(files, node, output, top, members, inputs, keywords(choice, method, run))
        return
    if numeric:
        refuse_options_for_classes(**keywords(choice))
    problem = inputs.read(edges, None if node is None else labels, output, numeric=numeric)
    node = labels if node is None else node
    find_node(problem.position, node)  # A misspelt id is refused before the run, not after.

    from seedreach.learn.classify import classify
    from seedreach.learn.regress import regress

    result = (regress if numeric else classify)(problem, problem.seeds, **keywords(choice, method, run))
    _write_explanation(result, node, output, top)


def _write_explanation(result: Any, node: str, output: str | None, top: int | None) -> None:
    explanation = find_node(result.explain, node)
    say(*result.notes, *explanation.notes)
    write(explanation.to_polars()[:top], output)
