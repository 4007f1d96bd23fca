"""The `crossline` command."""

import gc
import sys
from typing import Annotated

import typer

from crossline import __version__
from flows.cli.calibrate import calibrate
from flows.cli.compare import compare
from flows.cli.console import err
from flows.cli.evaluate import evaluate
from flows.cli.explore import explore
from flows.cli.export_gtfs import export_gtfs
from flows.cli.import_gtfs import import_gtfs
from flows.cli.ingest import ingest
from flows.cli.init import init
from flows.cli.memory_cap import watched_if_capped
from flows.cli.plan import plan
from flows.cli.prune import prune
from flows.cli.report import report
from flows.cli.serve import serve
from flows.cli.sketch import sketch
from flows.cli.sql import sql
from flows.cli.synth_taps import synth_taps
from flows.cli.timetable import timetable
from schemas.errors import CrosslineError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    init,
    import_gtfs,
    plan,
    explore,
    ingest,
    evaluate,
    sketch,
    calibrate,
    compare,
    sql,
    report,
    timetable,
    export_gtfs,
    serve,
    prune,
    synth_taps,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"crossline {__version__}")
        raise typer.Exit


@app.callback()
def crossline(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan train frequencies and stop patterns for railways that run through onto metro lines."""


def main() -> None:
    gc.set_threshold(50_000)  # Importing the libraries makes a million objects, and no garbage.
    try:
        with watched_if_capped():
            app(prog_name="crossline")
    except (CrosslineError, OSError) as error:
        err.print(f"Error: {error}", style="red", soft_wrap=True)
        sys.exit(1)
    finally:
        gc.freeze()  # Or Python spends seconds on the libraries' objects as it ends.
