"""The option that says where results go, and writing them."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from seedreach.cli.messages import say

if TYPE_CHECKING:
    import polars as pl

    from seedreach.learn.node_attributes import AnyResult

_DECIMALS, _WIDEST = 4, 24

OutputFile = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write a .csv, .tsv, .parquet, .jsonl or .xlsx file. Default: CSV on standard output.",
        show_default=False,
    ),
]
ResultFile = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write a .csv, .tsv, .parquet, .jsonl or .xlsx file, or the graph too as .graphml or .gexf. "
        "Default: CSV on standard output.",
        show_default=False,
    ),
]


def write_result(result: "AnyResult", output: str | None, **columns: Any) -> None:
    """Write a result's table, or its graph if the name asks for that. `columns` go to its `to_polars`."""
    from seedreach.output.write_table import GRAPH_FORMATS, format_of

    if output is None or format_of(output) not in GRAPH_FORMATS:
        write(result.to_polars(**columns), output)
        return

    from seedreach.output.write_graph import write_graph
    from seedreach.wording import counted

    write_graph(result, output, **columns)
    graph = result.problem.graph
    say(f"wrote {counted(graph.n_nodes, 'node')} and {counted(graph.n_edges, 'edge')} to {output}")


def write(frame: "pl.DataFrame", output: str | None) -> None:
    """Write a table of results, to an output that `Inputs.read` has checked."""
    from seedreach.output.write_table import write_table
    from seedreach.wording import counted

    write_table(frame, output)
    if output not in (None, "-"):
        say(f"wrote {counted(len(frame), 'row')} to {output}")


def rounded(measures: "pl.DataFrame") -> "pl.DataFrame":
    import polars.selectors as columns

    return measures.with_columns(columns.float().exclude("class").round(_DECIMALS))


def show(table: "pl.DataFrame", most: int) -> None:
    """Add the first rows of a small table to the account, in aligned columns."""

    def cell(value: object) -> str:
        text = "-" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)
        return " ".join(text.split())[:_WIDEST]

    rows = [table.columns, *([str(name), *values] for name, *values in table.head(most).rows())]
    cells = [list(map(cell, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
    say("\n".join(lines + [f"and {len(table) - most:,} more"] * (len(table) > most)))
