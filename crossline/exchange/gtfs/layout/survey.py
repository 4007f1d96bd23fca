"""From a feed's calls to its stations and track."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from operator import itemgetter

import polars as pl

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.layout.distances import STRAIGHT, measure, without_stalls
from crossline.exchange.gtfs.layout.folding import fold_loops
from crossline.exchange.gtfs.layout.footpaths import Build, Footpath, Footpaths
from crossline.exchange.gtfs.layout.grouping import Stated, named_pairs
from crossline.exchange.gtfs.layout.interchanges import Interchanges
from crossline.exchange.gtfs.layout.misplaced import misplaced_stations, stray_trips
from crossline.exchange.gtfs.layout.patterns import (
    Pair,
    Pattern,
    find_hops,
    find_patterns,
    pair,
    place_calls,
)
from crossline.exchange.gtfs.layout.places import Places, find_places
from crossline.exchange.gtfs.layout.rare import disordered_trips, rare_trips
from crossline.exchange.gtfs.layout.runs import Course, lay_runs
from crossline.exchange.gtfs.layout.stations import Stations, largest_part, name_stations
from crossline.exchange.gtfs.layout.track import TrackGraph, lay_non_stop_runs, lay_stated_runs
from crossline.exchange.gtfs.options import ImportOptions
from crossline.exchange.gtfs.wording import some
from crossline.network.railway import MAX_STATIONS
from schemas.errors import InputError

_LONGEST_SECTION_KM = 500


@dataclass(frozen=True)
class Survey:
    """One connected network. Its calls, hops and runs are those of all days."""

    places: Places
    stations: Stations
    track: TrackGraph
    calls: pl.DataFrame
    hops: pl.DataFrame
    runs: dict[Course, int]
    """With the number of trips of each."""
    walks: list[Footpath]
    builds: list[Build]
    notes: list[str]
    """What was guessed or left out."""


def survey(contents: Contents, options: ImportOptions) -> Survey:
    trips, within_km = contents.trips, options.join_within_m / 1000
    stated = _stated(contents, options)
    places = find_places(contents, stated, within_km)
    calls, notes = place_calls(contents.calls, places.of_stop), list(places.notes)
    if calls.is_empty():
        raise InputError(
            f"{contents.source} has no trips between two stations on route "
            f"{', '.join(contents.routes)}. Check the names and coordinates in stops.txt."
        )
    if not options.rare_track:
        hops, patterns = find_hops(calls, trips), find_patterns(calls, trips)
        for odd, note in (
            rare_trips(hops, contents.calendar),
            disordered_trips(patterns),
            stray_trips(hops, patterns, places.points),
        ):
            calls, notes = calls.filter(~pl.col("trip_id").is_in(odd)), notes + note
    hops, stalled = without_stalls(find_hops(calls, trips), places.points)
    patterns, notes = find_patterns(calls, trips), notes + stalled
    distances = measure(contents.feeds, hops, patterns, places.points, options.distance_unit)
    track = TrackGraph(distances, places.points)
    _check_lengths(contents, places, track)
    notes += misplaced_stations(hops, distances, places.points, contents.routes)
    notes += _lay_hops(contents, places, track, patterns, options)
    trips_of: Counter[Course] = Counter()
    for p in patterns:
        trips_of.update(dict.fromkeys(lay_runs(track, p.places, p.route, p.outbound), len(p.trips)))
    runs = list(trips_of)

    interchanges = Interchanges(contents, places, runs, stated)
    interchanges.join_stated(contents.transfers.between_stations(contents.stops))
    interchanges.join_near(within_km)
    footpaths = Footpaths(contents, interchanges, options)
    walked = [path.places for path in footpaths.all()]
    groups, note = largest_part(
        interchanges.groups.all(), runs, walked, contents.routes, contents.studied
    )
    if len(groups) > MAX_STATIONS:
        raise InputError(
            f"{contents.source}: these routes have {len(groups):,} stations, and crossline "
            f"plans up to {MAX_STATIONS:,}. Choose fewer --routes."
        )
    stations = name_stations(groups, places, contents, calls)
    kept = list(stations.of_place)
    track.graph.remove_nodes_from(set(track.graph) - set(kept))
    return Survey(
        places,
        stations,
        track,
        calls.filter(pl.col("place").is_in(kept)),
        hops.filter(pl.col("start").is_in(kept)),
        {run: trips_of[run] for run in runs if run.places[0] in stations.of_place},
        [path for path in footpaths.all() if path.places[0] in stations.of_place],
        [build for build in footpaths.builds if build.places[0] in stations.of_place],
        [*notes, *interchanges.notes(), *footpaths.notes(), *note, *_straight_lines(track)],
    )


def _stated(contents: Contents, options: ImportOptions) -> Stated:
    stops, transfers = contents.stops, contents.transfers
    barred = _barred_tops(contents)
    possible = {pair(*map(stops.top, change.stops)) for change in transfers.changes}
    apart = named_pairs(stops, contents.tops, options.apart, "--apart")
    apart += named_pairs(stops, contents.tops, [walk[:2] for walk in options.walks], "--walk")
    joined = named_pairs(stops, contents.tops, options.join, "--join")
    return Stated(joined, (barred - possible) | set(apart), barred - possible)


def _barred_tops(contents: Contents) -> set[Pair]:
    """Those between which transfer_type 3 bars every change: it may name the routes one by one."""
    stops, routes = contents.stops, defaultdict[str, set[str]](set)
    if contents.transfers.barred:
        served = contents.calls.join(contents.trips, on="trip_id").select("stop_id", "route_id")
        for stop, route in served.unique().iter_rows():
            routes[stops.top(stop)].add(route)
    left: dict[Pair, set[Pair]] = {}
    for bar in (bar for bar in contents.transfers.barred if not bar.some_trips):
        sides = sorted(zip(map(stops.top, bar.stops), bar.routes, strict=True), key=itemgetter(0))
        tops = sides[0][0], sides[1][0]
        left.setdefault(tops, set(product(routes[tops[0]], routes[tops[1]])))
        one, other = ([route] if route else routes[top] for top, route in sides)
        left[tops] -= set(product(one, other))
    return {tops for tops, possible in left.items() if not possible}


def _lay_hops(
    contents: Contents,
    places: Places,
    track: TrackGraph,
    patterns: Sequence[Pattern],
    options: ImportOptions,
) -> Iterator[str]:
    """Tell sections from non-stop runs, and note each guess."""
    own = _named_hops(contents, places, track, options.own_track, "--own-track")
    same = _named_hops(contents, places, track, options.same_track, "--same-track")
    guessed = lay_non_stop_runs(track, patterns, own + same)
    lay_stated_runs(track, same)
    fix = "--own-track STOP=STOP gives the run between two stops a section of its own."
    if guessed:
        yield (
            "By their length, these non-stop runs are assumed to pass the stations of another "
            f"route: {some(' - '.join(hop) for hop in guessed)}. {fix}"
        )
    if stretches := fold_loops(track, own):
        yield (
            "No train calls at all of these stations, but by their distances they are assumed to "
            f"lie on one track, in this order: {some(map(' - '.join, stretches))}. {fix}"
        )


def _named_hops(
    contents: Contents, places: Places, track: TrackGraph, given: Sequence[Pair], option: str
) -> list[Pair]:
    found: list[Pair] = []
    for names in given:
        tops = [contents.stops.find(name, contents.tops, option) for name in names]
        ends = [[place for place, own in places.tops.items() if top & {*own}] for top in tops]
        if not (hops := [pair(*hop) for hop in product(*ends) if track.graph.has_edge(*hop)]):
            raise InputError(f"{option}: no train runs non-stop from {names[0]!r} to {names[1]!r}.")
        found += hops
    return list(dict.fromkeys(found))


def _check_lengths(contents: Contents, places: Places, track: TrackGraph) -> None:
    far = [hop for hop in track.graph.edges if track.km(hop) > _LONGEST_SECTION_KM]
    if far:
        suspect = Counter(place for hop in far for place in hop).most_common(1)[0][0]
        feed = contents.stops.feed[places.tops[suspect][0]]
        raise InputError(
            f"{feed.where('stops.txt')} puts {far[0][0]} {track.km(far[0]):,.0f} km from "
            f"{far[0][1]}, the next call, and the limit is {_LONGEST_SECTION_KM}. Check the "
            f"coordinates of {suspect}, or leave its route out with --routes."
        )


def _straight_lines(track: TrackGraph) -> Iterator[str]:
    if straight := track.sources[STRAIGHT]:
        yield (
            f"The length of {straight} of the sections is assumed to be the straight line, which "
            "is too short where the track bends. Correct km_to_next in stations.csv."
        )
