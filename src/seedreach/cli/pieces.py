"""What predict does with --partitioned."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from seedreach.cli.inputs import Inputs
from seedreach.cli.messages import say
from seedreach.cli.misplaced import refuse_model
from seedreach.errors import InputError


def _option(help: str, *names: str, **details: Any) -> Any:
    return typer.Option(
        *names, help=help, rich_help_panel="Larger than memory", show_default=False, **details
    )


@dataclass(frozen=True)
class Pieces:
    """How to work on a graph in pieces."""

    partitioned: Annotated[
        bool, _option("Work from disk, in pieces, and write Parquet parts to the folder -o.", "--partitioned")
    ] = False
    work_dir: Annotated[
        str | None, _option("Where the pieces go. The same command resumes from it.", metavar="DIR")
    ] = None
    memory: Annotated[
        str | None, _option("For all workers, such as 8GB. Default: half of what is free.", metavar="SIZE")
    ] = None
    pieces: Annotated[int | None, _option("How many. Default: as memory needs.", min=1, metavar="N")] = None

    def __post_init__(self) -> None:
        if not self.partitioned and (self.work_dir, self.memory, self.pieces) != (None, None, None):
            raise InputError("--work-dir, --memory and --pieces belong to --partitioned. Add that.")

    def predict(
        self, edges: str, labels: str | None, output: str | None, inputs: Inputs, options: dict[str, Any]
    ) -> None:
        if output in (None, "-"):
            raise InputError("--partitioned writes a folder of Parquet parts. Name it with -o FOLDER.")
        refuse_model(edges, "edges")
        if labels is None:
            raise InputError("there are no labels. Give a LABELS file.")
        inputs.check([labels])

        from seedreach.partitioned.classify import classify_partitioned
        from seedreach.partitioned.files import find_files
        from seedreach.partitioned.folder import Folder
        from seedreach.partitioned.publishing import refuse_inputs_in
        from seedreach.partitioned.seeds import read_anywhere

        if labels != "-":
            refuse_inputs_in(Folder.at(str(output)), find_files(labels))
        result = classify_partitioned(
            edges, read_anywhere(labels, inputs.read_labels), str(output), work_dir=self.work_dir,
            memory=self.memory, n_pieces=self.pieces, source=inputs.source, target=inputs.target,
            weight=False if inputs.unweighted else inputs.weight, bipartite=inputs.bipartite,
            side=inputs.side, header=inputs.header, separator=inputs.separator, decimal=inputs.decimal,
            encoding=inputs.encoding, **options,
        )  # fmt: skip
        say(*result.notes, f"wrote {result.n_rows:,} rows to {output}")


def refuse_in_pieces(inputs: Inputs, **others: Any) -> None:
    """Take options by name. One that the user has left out is None, False or empty."""
    names = ("features", "node_weights", "mass", "sheet", "node_id", "count_from")
    given = {name: getattr(inputs, name) for name in names} | others
    given["layout"] = inputs.layout not in (None, "pairs")
    if flags := ["--" + name.replace("_", "-") for name, value in given.items() if value]:
        raise InputError(f"{flags[0]} is not offered with --partitioned. Leave one of them out.")
