"""The options that say who is in a group and who is not, and reading them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from seedreach.cli.inputs import Inputs
from seedreach.cli.messages import say
from seedreach.cli.misplaced import alone, check_file_of_ids
from seedreach.errors import InputError
from seedreach.ingest.formats.parts import files_of

if TYPE_CHECKING:
    import polars as pl

    from seedreach.graph.graph import Graph
    from seedreach.graph.problem import Problem
    from seedreach.ingest.labels.labels import Labels


def _option(help: str, name: str, metavar: str | None = None) -> Any:
    return typer.Option(name, help=help, rich_help_panel="Ranking", metavar=metavar, show_default=False)


@dataclass(frozen=True)
class Members:
    """How to read a group's members."""

    non_members: Annotated[
        str | None,
        _option("Nodes that are known not to belong: an id a line, or a table.", "--non-members", "FILE"),
    ] = None
    group: Annotated[
        str | None,
        _option(
            "Read the seeds as labels. This class is the members, and the others are not.", "--group", "CLASS"
        ),
    ] = None

    def paths(self, inputs: Inputs, edges: str, seeds: str | None) -> list[str]:
        """List every file that is read."""
        return [*inputs.paths(edges, seeds), *files_of([self.non_members])]

    def read(self, inputs: Inputs, edges: str, seeds: str | None, output: str | None) -> "Problem":
        """As `Inputs.read`. A list of ids is read after the graph, which tells a header from an id."""
        from seedreach.ingest.members import as_members_problem
        from seedreach.ingest.read.inputs import read_members
        from seedreach.output.write_table import check_output

        if seeds is None and inputs.label is None:
            raise alone(edges, "there are no members. Give a SEEDS file with an id on each line.")
        for path in filter(None, (seeds, self.non_members)):
            check_file_of_ids(path)
        seeds = edges if seeds is None else seeds
        inputs.check(self.paths(inputs, edges, seeds))
        check_output(output, self.paths(inputs, edges, seeds))

        form, graph = inputs.form(), inputs.read_graph(edges, self._glimpse(inputs, seeds))
        members, others = self.read_like_seeds(inputs, seeds, graph), None
        if self.non_members is not None:
            others = read_members(self.non_members, graph, replace(form, header=None, sheet=None))
        problem = as_members_problem(graph, members, others, features=inputs.read_features(form))
        say(*problem.notes)
        return problem

    def read_like_seeds(self, inputs: Inputs, path: str, graph: "Graph") -> "Labels":
        """Read a list of members, or labels if an option says that the file holds those."""
        from seedreach.ingest.members import as_members
        from seedreach.ingest.read.inputs import read_members

        if self._are_labels(inputs):
            return as_members(inputs.read_labels(path), graph, self.group)
        form = replace(inputs.form(), header=inputs.labels_header, sheet=inputs.labels_sheet)
        return read_members(path, graph, form, inputs.node_column)

    def _are_labels(self, inputs: Inputs) -> bool:
        given = self.group, inputs.label, inputs.label_weight, inputs.label_separator, inputs.labels_layout
        return any(value is not None for value in given) or bool(inputs.unlabelled)

    def _glimpse(self, inputs: Inputs, path: str) -> "pl.Series | None":
        """The ids as they look without the graph. They settle what the nodes of a graph file go by."""
        from seedreach.ingest.guess.id_column import choose_node_column
        from seedreach.ingest.read.inputs import read_node_table

        if not Path(path).is_file():  # A pipe can be read only once.
            return None
        if self._are_labels(inputs):
            labels = inputs.read_labels(path)
            return labels.nodes if labels.numbering is None else None
        form = replace(inputs.form(), header=False, sheet=inputs.labels_sheet)
        table = read_node_table(path, replace(form, are_ids=lambda cells: [False] * len(cells)))
        return table.cells([choose_node_column(table, None)])[0]


@dataclass(frozen=True)
class MaybeMembers(Members):
    """For a command that takes labels unless it is told otherwise."""

    rank: Annotated[bool, _option("LABELS holds the members of one group, as for rank.", "--rank")] = False

    def __post_init__(self) -> None:
        if not self.rank and (self.non_members, self.group) != (None, None):
            raise InputError("--non-members and --group belong to a ranking. Add --rank.")
