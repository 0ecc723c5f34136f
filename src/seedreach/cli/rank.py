"""seedreach rank, and what explain and evaluate do with --rank"""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from seedreach.cli import method
from seedreach.cli.inputs import EdgesFile, Inputs
from seedreach.cli.members import Members
from seedreach.cli.messages import say
from seedreach.cli.method import keywords, method_option
from seedreach.cli.misplaced import check_file_of_ids, find_node
from seedreach.cli.output import ResultFile, rounded, write
from seedreach.cli.report import ReportFile
from seedreach.cli.results import Destinations, name_of
from seedreach.cli.saved import SaveFile, check_job, deliver_again, open_model
from seedreach.errors import InputError
from seedreach.ingest.formats.parts import files_of
from seedreach.output.saved.recognise import is_model

_SETTINGS = {
    "scheme",
    "direction",
    "n_simulations",
    "sketch_size",
    "offset",
    "decay",
    "random_state",
    "n_jobs",
    "effort",
}


@dataclass(frozen=True)
class RankMethod:
    """The options of `rank`."""

    effort: method.Effort = None
    scheme: method.Scheme = None
    direction: method.Direction = None
    simulations: method.Simulations = None
    sketch_size: method.SketchSize = None
    offset: method.Offset = None
    decay: Annotated[
        float | None, method_option("Under a named scheme, a seed adds 1/rank^P.", metavar="P")
    ] = None
    random_state: method.RandomState = 0
    jobs: method.Jobs = None


def rank(
    edges: EdgesFile,
    seeds: Annotated[
        str | None,
        typer.Argument(
            metavar="SEEDS", help="The known members: an id a line, or a table.", show_default=False
        ),
    ] = None,
    *,
    output: ResultFile = None,
    top: Annotated[int | None, typer.Option(min=1, metavar="N", help="Give only the N best nodes.")] = None,
    report: ReportFile = None,
    save: SaveFile = None,
    members: Members,
    settings: RankMethod,
    inputs: Inputs,
) -> None:
    """Find more like the members of one group: writes node, score, rank and status, best first."""
    to = Destinations(output, report, save)
    to.check(members.paths(inputs, edges, seeds))
    if is_model(edges):
        saved = open_model(edges, members, settings, inputs, labels=seeds)
        check_job(edges, saved.result, rank=True)
        deliver_again(saved, to, settings.jobs, False, top, 0.0)
        return
    problem = members.read(inputs, edges, seeds, None)

    from seedreach.learn.rank import rank
    from seedreach.output.write_table import check_size

    n_rows = len(problem.targets) - len(problem.seeds)
    check_size(output, min(n_rows, top or n_rows), 4)
    to.deliver(rank(problem, problem.seeds, **keywords(settings)), name_of(edges), settings.jobs, top=top)


def explain_rank(
    files: tuple[str, str | None],
    node: str,
    output: str | None,
    top: int | None,
    members: Members,
    inputs: Inputs,
    options: dict[str, Any],
) -> None:
    """``files`` are EDGES and SEEDS, and ``options`` the command's others, as keywords."""
    options = _for_rank(options)
    problem = members.read(inputs, *files, output)
    find_node(problem.position, node)

    from seedreach.learn.rank import rank

    ranking = rank(problem, problem.seeds, **options)
    why = find_node(ranking.explain, node)
    say(*ranking.notes, *why.notes)
    write(why.to_polars()[:top], output)


def evaluate_rank(
    files: tuple[str, str | None],
    test: str | None,
    folds: int | None,
    output: str | None,
    members: Members,
    inputs: Inputs,
    options: dict[str, Any],
) -> None:
    """The arguments are as in `explain_rank`."""
    from seedreach.output.write_table import check_output

    options = _for_rank(options)
    if test == "-" and "-" in members.paths(inputs, *files):
        raise InputError("only one input can come from standard input. Give --test a file.")
    if test is not None:
        check_file_of_ids(test)
    check_output(output, files_of([test]))
    problem = members.read(inputs, *files, output)

    from seedreach.learn.evaluate.members import evaluate_ranking

    hidden = None if test is None else members.read_like_seeds(inputs, test, problem.graph)
    table = evaluate_ranking(problem, problem.seeds, test=hidden, folds=folds, **options)
    say("a member that no file lists counts as a miss: if there are many, go by auc, not average_precision")
    write(rounded(table), output)


def _for_rank(options: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in options.items() if value is not None}
    if others := sorted(given.keys() - _SETTINGS):
        flag = "--" + others[0].removeprefix("--").removeprefix("n_").replace("_", "-")
        raise InputError(f"{flag} does not apply to a ranking. Leave it out, or leave out --rank.")
    return given
