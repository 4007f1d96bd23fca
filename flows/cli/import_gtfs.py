"""`crossline import-gtfs`."""

import datetime as dt
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.console import say, warn
from flows.cli.init import announce
from flows.cli.options import Force
from schemas.errors import InputError

if TYPE_CHECKING:
    from crossline.starter.draft import Draft
    from schemas.scenario import Period


def import_gtfs(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS zip, or its folder.")],
    more_routes: Annotated[list[str] | None, typer.Argument(metavar="ROUTE", hidden=True)] = None,
    routes: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROUTE,...", help="Route ids or names, such as 05,11. Default: all rail routes."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder to write to. Default: ./FEED-scenario."),
    ] = None,
    demand: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="An OD table or taps. Repeatable. Default: a synthetic placeholder.",
        ),
    ] = None,
    date: Annotated[
        dt.datetime | None,
        typer.Option(
            formats=["%Y-%m-%d", "%Y%m%d"],
            metavar="YYYY-MM-DD",
            help="The day to count trains on. Default: a usual weekday.",
        ),
    ] = None,
    period: Annotated[
        str | None,
        typer.Option(metavar="HH:MM-HH:MM", help="When to count them. Default: the busiest hour."),
    ] = None,
    force: Force = False,
) -> None:
    """Write a stations file and a starter scenario with today's frequencies from a GTFS feed."""
    from crossline.gtfs.importing import import_feed
    from crossline.starter.writing import write_starter

    if more_routes and not routes:
        raise InputError(f"{more_routes[0]!r} follows the feed. Put --routes or --out before it.")
    draft, warnings = import_feed(
        feed.expanduser(),
        [*(routes or ()), *(more_routes or ())],
        date.date() if date else None,
        _period(period) if period else None,
    )
    folder = (out or Path(f"{draft.name}-scenario")).expanduser()
    starter = write_starter(draft, folder, [p.expanduser() for p in demand or ()], force=force)
    _describe(draft)
    for warning in warnings:
        warn(warning)
    announce(starter)


def _period(text: str) -> "Period":
    from schemas.scenario import Period

    try:
        start, end = (t if ":" in t else f"{t}:00" for t in re.split(r"\s*[-–]\s*", text.strip()))
        return Period(start=start, end=end)
    except ValueError:
        raise InputError(f"--period is {text!r}. Give two times, such as 07:00-09:00.") from None


def _describe(draft: "Draft") -> None:
    say("Lines:")
    for line, stations in draft.railway.lines.items():
        km = sum(section.km for section in draft.railway.sections if section.line == line)
        say(f"  {line}: {stations[0]} to {stations[-1]}, {len(stations)} stations, {km:.1f} km")
    if draft.railway.junctions:
        say(f"Junctions: {'; '.join(sorted(draft.railway.junctions))}")
    say(f"Trains an hour each way on {draft.day}, {draft.period.start} to {draft.period.end}:")
    for service in draft.running:
        say(f"  {service.trains_per_hour:2} {service.name}: {service.start} to {service.end}")
