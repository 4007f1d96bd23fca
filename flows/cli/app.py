"""The `crossline` command."""

import sys

import typer

from flows.cli.console import err
from schemas.errors import CrosslineError

app = typer.Typer(
    help="Plan train frequencies and stop patterns for through running.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app()
    except CrosslineError as error:
        err.print(f"Error: {error}", style="red", soft_wrap=True)
        sys.exit(1)
