"""`crossline import-gtfs`."""

import datetime as dt
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flows.cli.console import say, show_table, warn
from flows.cli.init import announce
from flows.cli.options import Force
from schemas.errors import InputError

if TYPE_CHECKING:
    from crossline.exchange.gtfs.options import NamedLink
    from crossline.exchange.starter.draft import Draft
    from schemas.scenario import Period

_PAIR = "STOP=STOP"


def _option(metavar: str, text: str, **settings: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **settings)


def _override(metavar: str | None, text: str, *names: str, **settings: Any) -> Any:
    panel = "To override a guess"
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, **settings)


Many = list[str] | None


def import_gtfs(
    feeds: Annotated[
        list[str],
        typer.Argument(metavar="FEED [FEED]...", help="Each a GTFS zip, or its folder."),
    ],
    routes: Annotated[
        Many,
        _option("ROUTE,...", "Route ids, names or operators, such as 05,11. Default: all rail."),
    ] = None,
    study: Annotated[
        Many, _option("ROUTE,...", "The routes to plan. The others are fixed. Default: all.")
    ] = None,
    out: Annotated[
        Path | None, _option("DIR", "The folder to write to. Default: ./FEED-scenario.")
    ] = None,
    demand: Annotated[
        list[Path] | None,
        _option("FILE", "An OD table, station totals or taps. Repeatable. Default: synthetic."),
    ] = None,
    sheet: Annotated[str | None, _option("NAME", "The sheet of a --demand workbook.")] = None,
    share: Annotated[
        Many, _option("PERIOD=SHARE", "If --demand holds whole days: a period's share of them.")
    ] = None,
    mean_km: Annotated[
        Many, _option("FILE=KM", "For a --demand file of station totals: a trip's mean length.")
    ] = None,
    aliases: Annotated[
        Path | None, _option("FILE", "alias,station: the ridership's names for the stations.")
    ] = None,
    date: Annotated[
        dt.datetime | None,
        _option(
            "YYYY-MM-DD",
            "The day to count trains on. Default: a usual weekday.",
            formats=["%Y-%m-%d", "%Y%m%d"],
        ),
    ] = None,
    period: Annotated[
        Many,
        _option(
            "[NAME=]HH:MM-HH:MM",
            "When to count them. Repeatable. Default: the peak hours, and the times around them.",
        ),
    ] = None,
    walk: Annotated[
        Many, _option("STOP=STOP[=MINUTES]", "Two stations that passengers walk between.")
    ] = None,
    build: Annotated[
        Many,
        _option(
            "STOP[=STOP]...[=COST]",
            "A work to appraise: a connection at one junction, or new track through these "
            "stations. Write a new station as NAME@LAT,LON.",
        ),
    ] = None,
    through_at: Annotated[
        Many, _option("STOP", "Ask whether today's trains should run through there; or 'none'.")
    ] = None,
    force: Force = False,
    join: Annotated[Many, _override(_PAIR, "Two stops that are one station.")] = None,
    apart: Annotated[Many, _override(_PAIR, "Two stops that are not.")] = None,
    join_within: Annotated[
        float, _override("METRES", "How near two stops must be to join.", min=0, max=1000)
    ] = 300,
    walk_within: Annotated[
        float, _override("METRES", "How near two operators' stations get a walk.", min=0, max=4000)
    ] = 1000,
    own_track: Annotated[Many, _override(_PAIR, "A non-stop run with its own track.")] = None,
    same_track: Annotated[Many, _override(_PAIR, "One that passes other stations.")] = None,
    rare_track: Annotated[
        bool, _override(None, "Take track from rare and odd trips, too.", "--rare-track")
    ] = False,
    distance_unit: Annotated[
        Literal["feet", "metres", "kilometres", "miles"] | None,
        _override(None, "The unit of shape_dist_traveled."),
    ] = None,
    dwell: Annotated[
        int | None,
        _override("SECONDS", "The dwell where the feed gives none. Mostly 30.", min=0, max=600),
    ] = None,
    link_within: Annotated[
        float,
        _override("MINUTES", "Trips of a block with a shorter wait are one train.", min=0, max=120),
    ] = 10,
    count_buses: Annotated[
        bool, _override(None, "Count trips that are marked as buses.", "--count-buses")
    ] = False,
    count_every_trip: Annotated[
        bool, _override(None, "Count trips with the same times apart.", "--count-every-trip")
    ] = False,
    count: Annotated[
        Literal["passing", "leaving"] | None,
        _override(None, "Count trains as they pass each section, or as they set out."),
    ] = None,
    direction: Annotated[
        Literal["each", "busier", "mean"],
        _override(None, "Each direction has its own trains, or both have one of the counts."),
    ] = "each",
) -> None:
    """Write a stations file and a starter scenario with today's frequencies from GTFS feeds."""
    from crossline.exchange.gtfs.importing import import_feed
    from crossline.exchange.gtfs.options import ImportOptions
    from crossline.exchange.starter.sources import DemandFiles, with_aliases
    from crossline.exchange.starter.writing import write_starter

    paths, more_routes = _feeds(feeds, routes_follow=bool(routes) and not study)
    if sheet and not demand:
        raise InputError("--sheet is the sheet of a ridership workbook. Name that with --demand.")
    if share and not demand:
        raise InputError("--share divides a table of whole days. Name that with --demand.")
    ridership = DemandFiles(
        [path.expanduser() for path in demand or ()],
        sheet,
        _numbers(share, "--share", 1, "am_peak=0.12"),
        _numbers(mean_km, "--mean-km", 1000, "totals.csv=12.5"),
    )
    options = ImportOptions(
        routes=[*(routes or ()), *more_routes],
        study=study or (),
        day=date.date() if date else None,
        periods=_periods(period or []),
        join=_pairs(join, "--join"),
        apart=_pairs(apart, "--apart"),
        join_within_m=join_within,
        walks=[_link(text, "--walk") for text in walk or ()],
        walk_within_m=walk_within,
        builds=[_link(text, "--build") for text in build or ()],
        through_at=through_at or (),
        own_track=_pairs(own_track, "--own-track"),
        same_track=_pairs(same_track, "--same-track"),
        rare_track=rare_track,
        distance_unit=distance_unit,
        dwell_s=dwell,
        link_within_min=link_within,
        count_every_trip=count_every_trip,
        count_buses=count_buses,
        count=count,
        direction=direction,
    )
    draft, warnings = import_feed(paths, options)
    if aliases:
        draft, doubts = with_aliases(draft, aliases.expanduser())
        warnings += doubts
    folder = (out or Path(f"{draft.name}-scenario")).expanduser()
    starter = write_starter(draft, folder, ridership, force=force)
    _describe(starter.draft)
    for warning in warnings:
        warn(warning)
    announce(starter)


def _feeds(words: list[str], *, routes_follow: bool) -> tuple[list[Path], list[str]]:
    """The feeds, and the other words: in `--routes 05 11`, the 11 comes in as an argument."""
    paths, routes = [Path(words[0]).expanduser()], []
    for word in words[1:]:
        path = Path(word).expanduser()
        if path.is_file() or any(path.glob("*.[tT][xX][tT]")) or any(path.glob("*/stops.txt")):
            paths.append(path)
        elif routes_follow and path.suffix.lower() != ".zip":
            routes.append(word)
        else:
            raise InputError(
                f"{word!r} is no feed, and follows no option. Check its path, or put --routes or "
                "--out before it. Write several routes with commas, such as --study 05,11."
            )
    return paths, routes


def _link(text: str, option: str) -> "NamedLink":
    """Stops and perhaps a number. A walk has two stops, and a work one or more."""
    from crossline.exchange.gtfs.options import NamedLink

    stops, figure = [part.strip() for part in text.split("=")], None
    is_work = option == "--build"
    # A stop's id may be a number too, but is seldom as long as a cost.
    number = r"\d[\d_]*(\.\d+)?(e\d\d?)?" if len(stops) > 2 else r"\d[\d_]{6,}|\d+(\.\d+)?e\d\d?"
    if len(stops) > 2 - is_work and re.fullmatch(number, stops[-1]):
        figure = float(stops.pop().replace("_", ""))
    if not all(stops) or not (is_work or len(stops) == 2):
        example = "North=South=600000000" if is_work else "North=South=12"
        raise InputError(
            f"{option} is {text!r}. Give two stops and perhaps a number, like {example}."
        )
    return NamedLink(stops[0], stops[-1], figure, tuple(stops[1:-1]))


def _periods(texts: list[str]) -> dict[str, "Period"]:
    from crossline.exchange.gtfs.today.periods import period_name
    from crossline.exchange.gtfs.wording import unused_name
    from schemas.scenario import Period

    periods: dict[str, Period] = {}
    for text in texts:
        name, _, times = (part.strip() for part in text.rpartition("="))
        try:
            start, end = (t if ":" in t else f"{t}:00" for t in re.split(r"\s*[-–]\s*", times))
            period = Period(start=start, end=end)
        except ValueError:
            raise InputError(
                f"--period is {text!r}. Give two times, such as 07:00-09:00."
            ) from None
        if name in periods or not re.fullmatch(r"\w*", name):
            raise InputError(f"--period is {text!r}. Give it a name of its own, in one word.")
        periods[name or unused_name(period_name(period), periods)] = period
    return periods


def _numbers(texts: Many, option: str, most: int, example: str) -> dict[str, float]:
    found = {}
    for text in texts or ():
        name, _, number = (part.strip() for part in text.rpartition("="))
        sound = re.fullmatch(r"\d*\.?\d+", number) and 0 < float(number) <= most
        if not (name and sound) or name in found:
            raise InputError(
                f"{option} is {text!r}. Give each name one number from 0 to {most}, like {example}."
            )
        found[name] = float(number)
    return found


def _pairs(texts: Many, option: str) -> list[tuple[str, str]]:
    pairs = []
    for text in texts or ():
        one, _, other = (part.strip() for part in text.partition("="))
        if not (one and other):
            raise InputError(f"{option} is {text!r}. Give two stop ids or names, like 127=A27.")
        pairs.append((one, other))
    return pairs


def _describe(draft: "Draft") -> None:
    railway = draft.railway
    say("Lines:")
    for line, stations in railway.lines.items():
        km = sum(section.km for section in railway.sections if section.line == line)
        ends = "a circle from" if line in railway.circles else f"{stations[0]} to"
        size = f"{len(set(stations))} stations, {km:.1f} km"
        say(f"  {line}: {ends} {stations[-1]}, {size}, run by {draft.operators[line]}")
    if railway.junctions:
        say(f"Junctions: {'; '.join(sorted(railway.junctions))}")
    for walk in draft.walks:
        say(f"Walk: {walk.start} to {walk.end}, {walk.minutes:g} minutes")
    if draft.works:
        say(f"Not built yet: {'; '.join(work.name for work in draft.works)}")
    times = (f"{period.start} to {period.end} ({name})" for name, period in draft.periods.items())
    say(f"Trains an hour each way on {draft.day}, {', '.join(times)}:")
    show_table(
        [*draft.periods, "service"],
        [
            [
                *(str(s.today.get(p, "-")) for p in draft.periods),
                f"{s.name}: {s.start} to {s.end}" + ", one way only" * s.one_way,
            ]
            for s in draft.services
            if s.today
        ],
    )
