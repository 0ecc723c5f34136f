"""seedreach evaluate"""

from pathlib import Path
from typing import Annotated

import typer

from seedreach.cli.inputs import EdgesFile, Inputs, LabelsFile
from seedreach.cli.members import MaybeMembers
from seedreach.cli.messages import say
from seedreach.cli.method import Choice, Method, Run, keywords
from seedreach.cli.numeric import Numeric, evaluate_values, refuse_options_for_classes
from seedreach.cli.output import OutputFile, rounded, show, write
from seedreach.cli.rank import evaluate_rank
from seedreach.errors import InputError
from seedreach.ingest.formats.parts import files_of

_MOST_CLASSES_SHOWN, _MOST_CONFUSIONS_SHOWN = 20, 10


def evaluate(
    edges: EdgesFile,
    labels: LabelsFile = None,
    *,
    output: OutputFile = None,
    numeric: Numeric = False,
    test: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Hold out these labels, and use all of LABELS as seeds."),
    ] = None,
    folds: Annotated[
        int | None,
        typer.Option(
            min=2, metavar="N", help="Without --test, hold out one of N parts at a time. Default: 5."
        ),
    ] = None,
    curve: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write a table of precision against recall by margin.")
    ] = None,
    by_class: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write each class's precision, recall and average precision."),
    ] = None,
    confusion: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write a table of true against predicted classes.")
    ] = None,
    spectral: Annotated[
        bool | None, typer.Option(help="Run the spectral baseline, EXPANDER. Default: unless it is slow.")
    ] = None,
    min_confidence: Annotated[
        float,
        typer.Option(
            min=0, max=1, metavar="P", help="Count less sure labels as not covered.", show_default=False
        ),
    ] = 0.0,
    choice: Choice,
    method: Method,
    run: Run,
    members: MaybeMembers,
    inputs: Inputs,
) -> None:
    """Measure accuracy on held-out labels, beside baselines: writes a row for each method."""
    from seedreach.output.write_table import check_output

    more = {"--curve": curve, "--by-class": by_class, "--confusion": confusion}
    if members.rank and numeric:
        raise InputError("--rank and --numeric are different jobs. Give one of them.")
    if members.rank:
        unfit = more | {"spectral": spectral, "min_confidence": min_confidence or None}
        options = keywords(choice, method, run) | unfit
        evaluate_rank((edges, labels), test, folds, output, members, inputs, options)
        return
    if numeric:
        refuse_options_for_classes(
            **more, spectral=spectral, min_confidence=min_confidence, **keywords(choice)
        )
    _check_apart(output, more)
    if test == "-" and "-" in inputs.paths(edges, labels):
        raise InputError("only one input can come from standard input. Give --test a file.")
    for path in (output, *more.values()):
        check_output(path, files_of([test]))
    held_out = None if test is None else inputs.read_labels(test, numeric=numeric)
    problem = inputs.read(edges, labels, output, *more.values(), numeric=numeric)
    if numeric:
        evaluate_values(problem, held_out, folds, output, keywords(method, run))
        return

    from seedreach.learn.evaluate.classes import evaluate

    result = evaluate(
        problem, problem.seeds, test=held_out, folds=folds, spectral=spectral,
        min_confidence=min_confidence, **keywords(choice, method, run),
    )  # fmt: skip
    points = result.precision_recall(4).filter(method=result.methods[0]).select("precision", "recall").rows()
    say(
        *result.notes,
        "precision (mean success) by margin: " + ", ".join(f"{p:.3f} at recall {r:.0%}" for p, r in points),
    )
    classes = result.by_class()
    show(classes.sort("nodes", descending=True, maintain_order=True), _MOST_CLASSES_SHOWN)
    if len(classes) <= _MOST_CONFUSIONS_SHOWN:
        show(result.confusion(), _MOST_CONFUSIONS_SHOWN)
    if curve is not None:
        write(result.precision_recall(), curve)
    if by_class is not None:
        write(rounded(classes), by_class)
    if confusion is not None:
        write(result.confusion(), confusion)
    write(rounded(result.to_polars()), output)


def _check_apart(output: str | None, more: dict[str, str | None]) -> None:
    taken = {Path(output or "-").resolve()}
    for name, path in more.items():
        if path is not None:
            if Path(path).resolve() in taken:
                raise InputError(f"two tables would go to the same place. Give {name} its own file.")
            taken.add(Path(path).resolve())
