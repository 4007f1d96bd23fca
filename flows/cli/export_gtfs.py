"""`crossline export-gtfs`."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from flows.cli.console import say, warn
from flows.cli.options import DEFAULT_DATA_DIR, DataDir, Force, RunId
from schemas.errors import InputError


def export_gtfs(
    run: RunId = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The zip to write. Default: DATA_DIR/gtfs/RUN.zip."),
    ] = None,
    date: Annotated[
        dt.datetime | None,
        typer.Option(
            formats=["%Y-%m-%d", "%Y%m%d"],
            metavar="YYYY-MM-DD",
            help="The first day of the feed's year. Default: the day of the run.",
        ),
    ] = None,
    agency_url: Annotated[
        str, typer.Option(metavar="URL", help="The operator's address, which GTFS requires.")
    ] = "https://example.com",
    force: Force = False,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Write a run's recommended day as a GTFS feed."""
    from crossline.exchange.gtfs.exporting import export_feed, write_feed
    from warehouse.reading import read_run
    from warehouse.store import Warehouse

    if not agency_url.startswith(("http://", "https://")):
        raise InputError(f"--agency-url is {agency_url!r}. Begin it with https://.")
    warehouse = Warehouse(data_dir)
    tables = read_run(warehouse, run)
    run_id = tables["runs"]["run_id"][0]
    files, warnings = export_feed(tables, agency_url, date.date() if date else None)
    path = out.expanduser() if out else warehouse.root / "gtfs" / f"{run_id}.zip"
    write_feed(files, path, force=force or out is None)
    for warning in warnings:
        warn(warning)
    trips, routes, stops = (files[f"{name}.txt"].height for name in ("trips", "routes", "stops"))
    say(f"Wrote {path}: {trips:,} trips on {routes} routes, {stops} stops, from run {run_id}.")
