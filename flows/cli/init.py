"""`crossline init`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.console import say, warn
from flows.cli.options import Force

if TYPE_CHECKING:
    from crossline.starter.writing import Starter


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")] = Path(),
    force: Force = False,
) -> None:
    """Write a small commented scenario to start your own from."""
    from crossline.starter.example import example_draft
    from crossline.starter.writing import write_starter

    folder = folder.expanduser()
    draft = example_draft(folder.resolve().name.strip() or "starter")
    announce(write_starter(draft, folder, force=force))


def announce(starter: "Starter") -> None:
    say(f"Wrote {', '.join(starter.files)} in {starter.scenario.parent}.")
    say("Replace the values marked 'assumed' with your own, and run:")
    say(f"  crossline plan {shlex.quote(str(starter.scenario))}")
    for warning in starter.warnings:
        warn(warning)
