"""The arguments and options that say what to read, and reading it."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from seedreach.cli.features import Features
from seedreach.cli.messages import say
from seedreach.cli.misplaced import alone, refuse_model
from seedreach.errors import InputError
from seedreach.ingest.formats.parts import files_of
from seedreach.ingest.options import FileOptions
from seedreach.ingest.recipe import NO_RECIPE, TableRecipe
from seedreach.wording import quoted, warn

if TYPE_CHECKING:
    import polars as pl

    from seedreach.graph.edges import Edges
    from seedreach.graph.graph import Graph
    from seedreach.graph.problem import Problem
    from seedreach.ingest.labels.labels import Labels

EdgesFile = Annotated[
    str,
    typer.Argument(
        metavar="EDGES",
        help="A table with a row for each edge, a folder of parts, a graph file, or - for standard input.",
        show_default=False,
    ),
]
_LABELS_HELP = (
    "A table of nodes and their labels, or a graph file whose nodes have them. Default with --label: EDGES."
)
LabelsFile = Annotated[str | None, typer.Argument(metavar="LABELS", help=_LABELS_HELP, show_default=False)]


def _option(panel: str, help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, rich_help_panel=panel, metavar=metavar, show_default=False)


_EDGES, _LABELS, _FILES = (
    "Edges (a COLUMN is a name, or a number from 1)",
    "Labels",
    "Files (by default, detected)",
)


@dataclass(frozen=True)
class Inputs(Features):
    """How to read the edges, the labels and the features."""

    source: Annotated[str | None, _option(_EDGES, "Where edges start.", metavar="COLUMN")] = None
    target: Annotated[str | None, _option(_EDGES, "Where edges end.", metavar="COLUMN")] = None
    weights: Annotated[
        list[str] | None,
        _option(_EDGES, "The edges' weights: a column or an attribute.", "--weight", metavar="COLUMN"),
    ] = None
    unweighted: Annotated[bool, _option(_EDGES, "Ignore weights.", "--unweighted")] = False
    bipartite: Annotated[bool | None, _option(_EDGES, "The two columns name different kinds of things.")] = (
        None
    )
    side: Annotated[
        str | None,
        _option(_EDGES, "Which kind gets labels: its column's name, source or target.", metavar="NAME"),
    ] = None
    node_weights: Annotated[
        str | None, _option(_EDGES, "A table of nodes and their weights.", metavar="FILE")
    ] = None
    mass: Annotated[
        str | None, _option(_EDGES, "A table of nodes and how much each counts.", metavar="FILE")
    ] = None
    layout: Annotated[
        str | None, _option(_EDGES, "What a row holds: pairs, adjacency, sif or transposed.", metavar="NAME")
    ] = None

    node_column: Annotated[
        str | None, _option(_LABELS, "The ids of the labelled nodes.", "--node", metavar="COLUMN")
    ] = None
    label: Annotated[
        str | None, _option(_LABELS, "The labels: a column or a node attribute.", metavar="COLUMN")
    ] = None
    label_weight: Annotated[
        str | None, _option(_LABELS, "The labels' weights, or none.", metavar="COLUMN")
    ] = None
    label_separator: Annotated[
        str | None, _option(_LABELS, "Splits a cell into several labels. Default: |", metavar="TEXT")
    ] = None
    labels_layout: Annotated[
        str | None,
        _option(_LABELS, "One of pairs, lists, communities, position, indicator or members.", metavar="NAME"),
    ] = None
    unlabelled: Annotated[
        list[str] | None,
        _option(_LABELS, "A label that means none, such as unknown. Repeatable.", metavar="WORD"),
    ] = None

    header: Annotated[bool | None, _option(_FILES, "EDGES has a header.")] = None
    labels_header: Annotated[bool | None, _option(_FILES, "LABELS has a header.")] = None
    separator: Annotated[
        str | None, _option(_FILES, "Splits a line into cells: text, tab or space.", metavar="TEXT")
    ] = None
    decimal: Annotated[str | None, _option(_FILES, "The decimal mark: . or ,", metavar="MARK")] = None
    encoding: Annotated[str | None, _option(_FILES, "For a file that is not Unicode.", metavar="NAME")] = None
    sheet: Annotated[str | None, _option(_FILES, "The sheet that has the edges.", metavar="NAME")] = None
    labels_sheet: Annotated[str | None, _option(_FILES, "The sheet that has the labels.", metavar="NAME")] = (
        None
    )
    node_id: Annotated[
        str | None, _option(_FILES, "What a graph file's nodes go by: id, or an attribute.", metavar="NAME")
    ] = None
    count_from: Annotated[
        int | None, _option(_FILES, "The first row's id, in a matrix or bare labels.", metavar="0|1")
    ] = None

    @property
    def weight(self) -> str | None:
        return self.weights[-1] if self.weights else None

    def read(
        self,
        edges: str,
        labels: str | None,
        *outputs: str | None,
        needs_labels: bool = True,
        numeric: bool = False,
    ) -> "Problem":
        """Check that the tables in `outputs` can be written, then read the input and say how it was read.

        Pass the result on as `function(problem, problem.seeds, ...)`.
        """
        from seedreach.ingest.problem import as_problem
        from seedreach.ingest.values.problem import as_valued_problem
        from seedreach.output.write_table import check_output

        if labels is None and self.label is not None:
            labels = edges
        if labels is None and needs_labels:
            raise alone(
                edges,
                "there are no labels. Give a LABELS file, or name a node attribute of a graph file with "
                "--label.",
            )
        self.check(self.paths(edges, labels))
        for output in outputs:
            check_output(output, self.paths(edges, labels))

        given = None if labels is None else self.read_labels(labels, numeric=numeric)
        labelled = None if given is None or given.numbering is not None else given.nodes
        graph = self.read_graph(edges, labelled)
        problem = as_valued_problem(graph, given) if numeric else as_problem(graph, given)
        say(*problem.notes)
        return self.add_features(problem, self.form(), None if given is None else given.column_name)

    def read_graph(self, path: str, labelled: "pl.Series | None") -> "Graph":
        """The `labelled` ids settle what the nodes of a graph file go by."""
        from seedreach.ingest.graph import as_graph
        from seedreach.ingest.read.inputs import node_values

        return as_graph(
            self.read_edges(path, labelled, self.bipartite),
            side=self.side,
            node_weights=node_values(self.node_weights, self.form()),
            mass=node_values(self.mass, self.form()),
        )

    def read_edges(
        self,
        path: str,
        labelled: "pl.Series | None",
        bipartite: bool | None,
        recipe: TableRecipe = NO_RECIPE,
    ) -> "Edges":
        """A model's `recipe` serves wherever no option says otherwise."""
        from seedreach.ingest.options import EdgeOptions
        from seedreach.ingest.read.inputs import read_edges

        refuse_model(path, "edges")
        options = EdgeOptions(self.source, self.target, False if self.unweighted else self.weight, bipartite)
        form = replace(self.form(), layout=self.layout, recipe=recipe)
        return read_edges(path, options.following(recipe), form, labelled)

    def read_labels(self, path: str, *, numeric: bool = False) -> "Labels":
        """Read a file of labels, or of numbers."""
        from seedreach.ingest.options import LabelOptions
        from seedreach.ingest.read.inputs import read_seed_file

        refuse_model(path, "values" if numeric else "labels")
        weight = False if self.label_weight == "none" else self.label_weight
        options = LabelOptions(
            self.node_column, self.label, weight, self.label_separator,
            self.labels_layout, self.unlabelled or None, self.count_from,
        )  # fmt: skip
        form = replace(self.form(), header=self.labels_header, sheet=self.labels_sheet)
        return read_seed_file(path, options, form, numeric=numeric)

    def paths(self, edges: str, labels: str | None) -> list[str]:
        """List every file that is read, so that none is written over."""
        return files_of([edges, labels, self.node_weights, self.mass, *(self.features or ())])

    def form(self) -> FileOptions:
        return FileOptions(
            self.header,
            self.separator,
            self.decimal,
            self.encoding,
            self.sheet,
            self.node_id,
            self.count_from,
        )

    def check(self, paths: list[str]) -> None:
        """Refuse options that cannot hold together, given every file that is read."""
        if paths.count("-") > 1:
            raise InputError("only one input can come from standard input. Give the others as files.")
        if len(set(self.weights or ())) > 1:
            warn(
                f"--weight is given more than once, and only {quoted(self.weight)} is used. An edge has one "
                "weight."
            )
        if self.unweighted and self.weight is not None:
            raise InputError("--weight and --unweighted contradict each other. Give one of them.")
