"""The `seedreach` command. Its modules import the library only when they run, which keeps --help quick."""

import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from seedreach import __version__
from seedreach.cli import apply, demo, embed, evaluate, explain, predict, rank, suggest
from seedreach.cli.commands import as_command, discard_output
from seedreach.cli.messages import for_terminal
from seedreach.errors import InputError, MissingExtraError

COMMANDS: list[Callable[..., None]] = [
    demo.demo,
    predict.predict,
    rank.rank,
    apply.apply,
    explain.explain,
    evaluate.evaluate,
    suggest.suggest,
    embed.embed,
]


class _BareFlags:
    """A flag takes no value, though Typer's help would show <bool> after it."""

    def get_params(self, ctx: Any) -> Any:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


app = typer.Typer(
    cls=type("Group", (_BareFlags, TyperGroup), {}),
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in COMMANDS:
    app.command(cls=type("Command", (_BareFlags, TyperCommand), {}))(as_command(command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"seedreach {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Label a graph's nodes from a few labelled ones. Try `seedreach demo`."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit with 0, 2 for bad input, 1 if the system fails, or 130 after Ctrl-C."""
    try:
        app(arguments, prog_name="seedreach")
    except OSError as error:
        try:
            sys.stdout.flush()
        except OSError:
            discard_output()
        _fail(str(error), 1)
    except (InputError, MissingExtraError) as error:
        _fail(str(error), 2)
    except MemoryError:
        _fail("out of memory. Try fewer --jobs, or a machine with more.", 1)
    except KeyboardInterrupt:
        sys.exit(130)


def _fail(message: str, status: int) -> None:
    print(f"error: {for_terminal(message)}", file=sys.stderr)
    sys.exit(status)
