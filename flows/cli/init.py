"""`crossline init`."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.console import say, warn
from flows.cli.options import Force

if TYPE_CHECKING:
    from crossline.exchange.starter.writing import Starter


class Example(StrEnum):
    TWO_OPERATORS = "two-operators"
    TUNNEL = "tunnel"
    RING = "ring"
    PAPER = "paper"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write to.")] = Path(),
    force: Force = False,
    example: Annotated[
        Example | None, typer.Option(help="Copy the files of a bundled example instead.")
    ] = None,
) -> None:
    """Write a small commented scenario to start your own from."""
    from crossline.exchange.starter.example import copy_example, example_draft
    from crossline.exchange.starter.writing import write_starter

    folder = folder.expanduser()
    if example:
        say(f"Wrote {', '.join(copy_example(example, folder, force))} in {folder}.")
        return
    draft = example_draft(folder.resolve().name.strip() or "starter")
    announce(write_starter(draft, folder, force=force))


def announce(starter: "Starter") -> None:
    say(f"Wrote {', '.join(starter.files)} in {starter.scenario.parent}.")
    say("Replace the values marked 'assumed' with your own, and run:")
    say(f"  crossline plan {shlex.quote(str(starter.scenario))}")
    for warning in starter.warnings:
        warn(warning)
