"""From one or more GTFS feeds to the draft of a scenario."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from statistics import mode

import polars as pl

from crossline.exchange.gtfs.feed.contents import Contents, read_contents
from crossline.exchange.gtfs.feed.routes import FeedRoute
from crossline.exchange.gtfs.layout.lines import Lines, make_routable, split_lines
from crossline.exchange.gtfs.layout.patterns import pair
from crossline.exchange.gtfs.layout.survey import Survey, survey
from crossline.exchange.gtfs.layout.timing import USUAL_DWELL_S, Timing, fit_timing
from crossline.exchange.gtfs.layout.walks import find_walks
from crossline.exchange.gtfs.layout.works import plan_works
from crossline.exchange.gtfs.naming import Namer
from crossline.exchange.gtfs.options import ImportOptions
from crossline.exchange.gtfs.today.observed import Observed
from crossline.exchange.gtfs.today.plans import Today, count_today
from crossline.exchange.gtfs.today.services import ServiceMaker, with_free_stops
from crossline.exchange.gtfs.today.standing import find_standing
from crossline.exchange.gtfs.today.through import find_cuts
from crossline.exchange.gtfs.wording import some
from crossline.exchange.starter.draft import Draft, DraftWork
from crossline.network.network import MAX_SERVICES
from crossline.network.railway import Railway, Walk
from schemas.errors import InputError

_MOST_TRAINS = 120
"""The highest `line_capacity` that a scenario may have."""
_EASILY_SEARCHED = 20


def import_feed(
    paths: Path | Sequence[Path], options: ImportOptions | None = None
) -> tuple[Draft, list[str]]:
    """The draft, and warnings of what it assumes or leaves out."""
    options = options or ImportOptions()
    contents = read_contents([paths] if isinstance(paths, Path) else paths, options)
    layout = survey(contents, options)
    today = count_today(contents, layout, options)
    station = layout.stations.of_place
    namer = Namer(contents.routes, layout.stations.points)
    lines, routes = _lines(contents, layout, today, namer)
    operators = {line: route.operator for line, route in routes.items()}
    works, built = plan_works(layout, lines, operators, namer)
    cuts, asked = find_cuts(contents, layout, today, lines, operators, options)
    observed = Observed(today, layout)
    timing = fit_timing(*observed.times(), layout.track, lines, options.dwell_s)

    turning = {station[end] for run in layout.runs for end in run.ends}
    ends = {station[end] for v in today.variants for end in (*v.run.ends, *cuts.get(v, ()))}
    table = _stations_table(layout, lines, timing, works, turning | ends)
    walks = tuple(Walk(station[a], station[b], minutes) for (a, b), minutes, _ in layout.walks)
    interchanges, walked = find_walks(contents, layout, lines, operators)
    railway = Railway(table, contents.source, walks=walks)
    maker = ServiceMaker(railway, lines, operators, station, namer, contents.routes)
    services = maker.todays(contents, today, cuts)
    running = sorted(services.values(), key=lambda service: service.name)
    names = {variant: service.name for variant, service in services.items()}

    assumed = [*layout.notes, *built, *_assumptions(timing, ends - turning), *walked]
    standing, turns = find_standing(contents, layout, today.trains)
    assumed += [*today.notes, *asked]
    draft = Draft(
        name="-".join(feed.name for feed in contents.feeds),
        source=(*_sources(contents, layout), turns, *assumed),
        stations=table,
        periods=today.periods,
        speeds_kmh=timing.speeds_kmh,
        operators=operators | {work.name: work.operator for work in works if work.kms},
        services=with_free_stops([*running, *maker.halves(services, cuts)]),
        standing=standing,
        route_types={line: int(r.route_type) for line, r in routes.items() if r.rail},
        day=contents.calendar.words,
        timezone=contents.timezone,
        aliases=layout.stations.aliases,
        interchanges=interchanges,
        walks=walks,
        works=tuple(works),
        counted=tuple(observed.figures(lines, names, options.direction)),
    )
    _check_size(draft, contents.source)
    return draft, [*contents.warnings, *assumed, *_gaps(contents, draft)]


def _lines(
    contents: Contents, layout: Survey, today: Today, namer: Namer
) -> tuple[Lines, dict[str, FeedRoute]]:
    """The places of each line, and the route that it was taken from."""
    station, runs = layout.stations.of_place, [variant.run for variant in today.variants]
    lines: Lines = {}
    routes = {}
    operator = {key: route.operator for key, route in contents.routes.items()}
    for route, places in make_routable(split_lines(layout.runs, operator, station), runs, station):
        name = namer.line(route, [station[place] for place in places], lines)
        lines[name], routes[name] = places, contents.routes[route]
    return lines, routes


def _stations_table(
    layout: Survey,
    lines: Lines,
    timing: Timing,
    works: Sequence[DraftWork],
    turnbacks: Collection[str],
) -> pl.DataFrame:
    rows: list[tuple[str, str, int, float | None, int | None]] = []
    for line, places in lines.items():
        for place, after in zip(places, [*places[1:], None], strict=True):
            km = max(round(layout.track.km((place, after)), 3), 0.001) if after else None
            run_s = timing.run_s.get(pair(place, after)) if after else None
            rows.append(
                (line, layout.stations.of_place[place], timing.dwell_s[line, place], km, run_s)
            )
    points = dict(layout.stations.points)
    for work in (work for work in works if work.kms):
        rows += [
            (work.name, station, USUAL_DWELL_S, km, None)
            for station, km in zip(work.stations, [*work.kms, None], strict=True)
        ]
        points |= {new.name: new.point for new in work.new_stations}
        turnbacks = {*turnbacks, *({work.stations[-1]} - layout.stations.points.keys())}
    return pl.DataFrame(
        [(*row, row[1] in turnbacks, *(round(at, 6) for at in points[row[1]])) for row in rows],
        ["line", "station", "dwell_s", "km_to_next", "run_s", "turnback", "lat", "lon"],
        orient="row",
        infer_schema_length=None,
    )


def _sources(contents: Contents, layout: Survey) -> Iterator[str]:
    used = {run.routes[0] for run in layout.runs}
    for feed in contents.feeds:
        if routes := [
            r.own_id for r in contents.routes.values() if r.id in used and r.feed is feed
        ]:
            yield f"From the GTFS feed {feed.path.resolve().name}, routes {', '.join(routes)}."
    sources = sorted(layout.track.sources)
    yield f"Distances come from {' and '.join(sources)}; running times are the feed's."


def _assumptions(timing: Timing, ends: Collection[str]) -> Iterator[str]:
    """What stations.csv holds that the feed does not say."""
    if dwells := timing.assumed_dwell:
        usual = mode(dwells.values())
        others = some(f"{s} s on {line}" for line, s in dwells.items() if s != usual)
        yield (
            f"The feed gives no dwell times on {some(dwells)}: {usual} s is assumed"
            f"{f' ({others})' if others else ''}, and taken out of the running times. "
            "--dwell gives another."
        )
    if ends:
        yield (
            f"Trains are assumed to be able to turn at {some(sorted(ends))}, where a train divides "
            "or a through train would end, but no trip ends. Correct turnback in stations.csv."
        )


def _check_size(draft: Draft, source: str) -> None:
    trains = max(max(draft.section_trains(period)) for period in draft.periods)
    if len(draft.services) > MAX_SERVICES or trains > _MOST_TRAINS:
        raise InputError(
            f"{source}: these routes make {len(draft.services)} services and up to {trains} trains "
            f"an hour on a section, and crossline plans up to {MAX_SERVICES} and {_MOST_TRAINS}. "
            "Choose fewer --routes, or one --period."
        )


def _gaps(contents: Contents, draft: Draft) -> Iterator[str]:
    """What the scenario lacks, or has too much of."""
    listed = set(contents.trips["route_id"])
    if unused := [route.label for key, route in contents.routes.items() if key not in listed]:
        yield f"Routes without trips are left out: {some(unused)}."
    if (free := sum(not service.fixed for service in draft.services)) > _EASILY_SEARCHED:
        yield (
            f"The search has {free} services to plan, which is slow and may miss good plans. Name "
            "a few routes with --study, and the rest stay as they are today."
        )
