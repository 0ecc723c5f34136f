"""seedreach embed"""

from typing import Annotated

import typer

from seedreach.cli.inputs import EdgesFile, Inputs
from seedreach.cli.messages import say
from seedreach.cli.method import keywords
from seedreach.cli.one_view import OneView
from seedreach.cli.output import OutputFile, write


def embed(
    edges: EdgesFile,
    *,
    output: OutputFile = None,
    dimensions: Annotated[int, typer.Option(min=1, metavar="N", help="The length of a vector.")] = 128,
    word2vec: Annotated[
        bool, typer.Option("--word2vec", help="Write word2vec text. Implied by -o FILE.vec, .emb or .w2v.")
    ] = False,
    view: OneView,
    inputs: Inputs,
) -> None:
    """Learn a vector for each node: writes node, 0, 1, ..."""
    from seedreach.ingest.formats.arrays import names_word2vec
    from seedreach.output.destination import check_destination
    from seedreach.output.word2vec import check_words, write_word2vec
    from seedreach.output.write_table import check_size
    from seedreach.wording import counted

    word2vec = word2vec or names_word2vec(output)
    file = None if output == "-" else output
    if word2vec and file is not None:
        check_destination(file, inputs.paths(edges, None))
    problem = inputs.read(edges, None, None if word2vec else output, needs_labels=False)
    if word2vec:
        check_words(problem.graph.ids.take(problem.targets))
    else:
        check_size(output, len(problem.targets), 1 + dimensions)

    from seedreach.learn.embed.embed import embed as learn_vectors

    vectors = learn_vectors(problem, dimensions=dimensions, **keywords(view))
    if not word2vec:
        write(vectors, output)
        return
    write_word2vec(vectors, file)
    if file is not None:
        say(f"wrote {counted(len(vectors), 'vector')} to {file}")
