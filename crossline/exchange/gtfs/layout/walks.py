"""The walks between lines at a station, as the interchanges table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise, product
from statistics import median

import polars as pl

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.feed.transfers import FeedTransfer
from crossline.exchange.gtfs.geometry import Point, straight_km
from crossline.exchange.gtfs.layout.footpaths import LONGEST_MIN, METRES_A_MINUTE
from crossline.exchange.gtfs.layout.lines import Lines, line_of_sections
from crossline.exchange.gtfs.layout.patterns import pair
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.starter.draft import WALK_MIN
from crossline.network.railway import INTERCHANGES

Key = tuple[str, str, str]
"""A station and two lines."""


def find_walks(
    contents: Contents, layout: Survey, lines: Lines, operators: Mapping[str, str]
) -> tuple[pl.DataFrame, list[str]]:
    """From min_transfer_time, or else from the distance, if that is more than the usual walk."""
    general: dict[Key, list[float]] = defaultdict(list)
    by_route: dict[Key, list[float]] = defaultdict(list)
    for key, change in _stated(contents, layout, lines):
        (by_route if any(change.routes) else general)[key].append((change.seconds or 0) / 60)
    stated = general | by_route
    guessed = {
        key: minutes for key, minutes in _by_distance(layout, lines, operators) if key not in stated
    }
    walks = guessed | {key: median(minutes) for key, minutes in stated.items()}
    rows = [(*key, round(min(minutes, LONGEST_MIN), 2)) for key, minutes in sorted(walks.items())]
    between = any(operators[one] != operators[other] for _, one, other in guessed)
    extra = f", and {WALK_MIN} minutes more between two operators' platforms" * between
    note = (
        f"{len(guessed)} of the walks in interchanges.csv are assumed from the straight line, at "
        f"{METRES_A_MINUTE} m a minute{extra}. Correct them there."
    )
    return pl.DataFrame(rows, INTERCHANGES, orient="row"), [note] if guessed else []


def _stated(contents: Contents, layout: Survey, lines: Lines) -> Iterator[tuple[Key, FeedTransfer]]:
    if not (changes := [c for c in contents.transfers.changes if c.seconds is not None]):
        return
    serving = _lines_at_stops(contents, layout, lines)
    for change in changes:
        sides = [serving.get(side, ()) for side in zip(change.stops, change.routes, strict=True)]
        for (station, one), (there, other) in product(*sides):
            # A walk between two stops says nothing of a change on one line's own platform.
            if station == there and (one != other or len(set(change.stops)) == 1):
                yield (station, *pair(one, other)), change


def _lines_at_stops(
    contents: Contents, layout: Survey, lines: Lines
) -> dict[tuple[str, str | None], set[tuple[str, str]]]:
    """The stations and lines that a stop or a parent stands for, on one route or on any."""
    line_of = line_of_sections(lines)
    on_route = defaultdict(set)
    for run in layout.runs:
        for hop in pairwise(run.places):
            for place in hop:
                on_route[place, run.routes[0]].add(line_of[pair(*hop)])
    served = layout.calls.join(contents.trips, on="trip_id").select("stop_id", "place", "route_id")
    serving: dict[tuple[str, str | None], set[tuple[str, str]]] = defaultdict(set)
    for stop, place, route in served.unique().iter_rows():
        station = layout.stations.of_place[place]
        for key in product((stop, contents.stops.top(stop)), (route, None)):
            serving[key].update((station, line) for line in on_route[place, route])
    return serving


def _by_distance(
    layout: Survey, lines: Lines, operators: Mapping[str, str]
) -> Iterator[tuple[Key, float]]:
    at: dict[str, dict[str, Point]] = defaultdict(dict)
    for line, places in lines.items():
        for place in places:
            at[layout.stations.of_place[place]][line] = layout.places.points[place]
    for station, points in at.items():
        for one, other in combinations(sorted(points), 2):
            minutes = 1000 * straight_km(points[one], points[other]) / METRES_A_MINUTE
            if operators[one] != operators[other]:
                yield (station, one, other), round(minutes + WALK_MIN, 1)
            elif minutes > WALK_MIN:
                yield (station, one, other), round(minutes, 1)
