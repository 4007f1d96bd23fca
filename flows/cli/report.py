"""`crossline report`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.console import say
from flows.cli.options import DEFAULT_DATA_DIR, DataDir, RunId
from schemas.errors import InputError


def report(
    run: RunId = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Where to write: .html, .xlsx, or .png for the map. "
            "Default: DATA_DIR/reports/RUN.html.",
        ),
    ] = None,
    xlsx: Annotated[
        bool,
        typer.Option("--xlsx", help="Write plans, loads and timetables as a workbook instead."),
    ] = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Write a run's report again, from the warehouse alone."""
    from crossline import open_run

    path = out.expanduser() if out else data_dir / "reports"
    if out and not path.is_dir():
        endings = (".xlsx",) if xlsx else (".html", ".htm", ".png", ".xlsx")
        if out.suffix.lower() not in endings:
            raise InputError(f"--out is {str(out)!r}. End it with {endings[0]}, or name a folder.")
    stored = open_run(run, data_dir)
    if not out or path.is_dir():
        path /= f"{stored.id}.{'xlsx' if xlsx else 'html'}"
    say(f"Wrote {stored.write_report(path)}, from run {stored.id}.")
