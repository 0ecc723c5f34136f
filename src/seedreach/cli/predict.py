"""seedreach predict"""

from typing import Annotated

import typer

from seedreach.cli.inputs import EdgesFile, Inputs, LabelsFile
from seedreach.cli.method import Choice, Method, Run, keywords
from seedreach.cli.numeric import Numeric, refuse_options_for_classes
from seedreach.cli.output import ResultFile
from seedreach.cli.pieces import Pieces, refuse_in_pieces
from seedreach.cli.report import ReportFile
from seedreach.cli.results import Destinations, name_of
from seedreach.cli.saved import SaveFile, check_job, deliver_again, open_model
from seedreach.output.saved.recognise import is_model

Scores = Annotated[bool, typer.Option("--scores", help="Add a column score:<class> for each class.")]
MinConfidence = Annotated[
    float,
    typer.Option(
        min=0, max=1, metavar="P", help="Give no label that is less sure than this.", show_default=False
    ),
]


def predict(
    edges: EdgesFile,
    labels: LabelsFile = None,
    *,
    output: ResultFile = None,
    numeric: Numeric = False,
    scores: Scores = False,
    top: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Give each node's N best labels.")
    ] = None,
    min_confidence: MinConfidence = 0.0,
    report: ReportFile = None,
    save: SaveFile = None,
    choice: Choice,
    method: Method,
    run: Run,
    pieces: Pieces,
    inputs: Inputs,
) -> None:
    """Label every node: writes node, label, confidence and status."""
    if pieces.partitioned:
        refuse_in_pieces(inputs, numeric=numeric, report=report, save=save)
        options = keywords(choice, method, run) | {
            "scores": scores,
            "top": top,
            "min_confidence": min_confidence,
        }
        pieces.predict(edges, labels, output, inputs, options)
        return
    if numeric:
        refuse_options_for_classes(scores=scores, top=top, min_confidence=min_confidence, **keywords(choice))
    to = Destinations(output, report, save)
    to.check(inputs.paths(edges, labels))
    if is_model(edges):
        saved = open_model(edges, choice, method, run, inputs, labels=labels)
        check_job(edges, saved.result, numeric=numeric)
        deliver_again(saved, to, run.jobs, scores, top, min_confidence)
        return
    problem = inputs.read(edges, labels, numeric=numeric)

    from seedreach.output.write_table import check_size

    check_size(output, len(problem.targets), 4 + numeric + scores * len(problem.seeds.classes))
    if numeric:
        from seedreach.learn.regress import regress

        to.deliver(regress(problem, problem.seeds, **keywords(method, run)), name_of(edges), run.jobs)
        return

    from seedreach.learn.classify import classify

    result = classify(problem, problem.seeds, min_confidence=min_confidence, **keywords(choice, method, run))
    to.deliver(result, name_of(edges), run.jobs, scores=scores, top=top)
