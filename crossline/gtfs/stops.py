"""From a feed's stops and platforms to stations."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean
from typing import Any

import networkx as nx
import polars as pl

from crossline.gtfs.archive import Feed
from crossline.gtfs.geometry import Point, straight_km
from crossline.network.railway import MAX_STATIONS
from crossline.readers.names import fold
from crossline.readers.table import refuse_rows
from schemas.errors import InputError

_NAMESAKES_KM = 0.5
_INTERCHANGE_KM = 0.3
_PLATFORM = re.compile(
    r"[\s,(–-]+((platform|track|gleis|voie|quai|spoor|binario|and[eé]n)\s*(\d+\w?|[a-z])"
    r"|(north|south|east|west|in|out)bound( platform)?)\)?$",
    re.IGNORECASE,
)

Stop = dict[str, Any]


@dataclass(frozen=True)
class Stations:
    of_stop: dict[str, str]
    """The station's name, by stop_id."""
    points: dict[str, Point]
    aliases: dict[str, str]
    notes: tuple[str, ...]


def merge_stops(feed: Feed, calls: pl.DataFrame) -> Stations:
    """One station for stops that share a parent, or a name and a place, or are an interchange."""
    stops = _read_stops(feed, calls)
    used = calls["stop_id"].unique().sort()
    parent = {stop: _top(stops, stop) for stop in used}
    tops = {top: stops[top] for top in sorted(set(parent.values()))}
    _check_stops(feed, list(tops.values()))
    points = {top: (float(s["stop_lat"]), float(s["stop_lon"])) for top, s in tops.items()}
    names = {top: _station_name(stop["stop_name"]) for top, stop in tops.items()}

    same: nx.Graph[str] = nx.empty_graph(tops)
    namesakes = defaultdict(list)
    for top, name in names.items():
        namesakes[fold(name)].append(top)
    for alike in namesakes.values():
        for one, other in combinations(alike, 2):
            if straight_km(points[one], points[other]) <= _NAMESAKES_KM:
                same.add_edge(one, other)
    joins = _interchanges(feed, calls, stops, parent, same, points)
    same.add_edges_from(joins)

    busy = Counter(calls["stop_id"].replace_strict(parent))
    groups = {max(sorted(g), key=busy.__getitem__): g for g in nx.connected_components(same)}
    shared = Counter(fold(names[head]) for head in groups)
    station, places = {}, {}
    for head, group in groups.items():
        name = names[head] if shared[fold(names[head])] == 1 else f"{names[head]} ({head})"
        station.update(dict.fromkeys(group, name))
        places[name] = (fmean(points[t][0] for t in group), fmean(points[t][1] for t in group))
    notes = tuple(
        f"{names[one]!r} and {names[other]!r} are taken as one station, {station[one]!r}, "
        "since their routes meet nowhere else."
        for one, other in joins
    )
    of_stop = {stop: station[top] for stop, top in parent.items()}
    return Stations(of_stop, places, _aliases(tops, station), notes)


def _read_stops(feed: Feed, calls: pl.DataFrame) -> dict[str, Stop]:
    table = feed.table(
        "stops.txt",
        ("stop_id", "stop_name", "stop_lat", "stop_lon"),
        ("parent_station", "stop_code"),
    )
    unknown = ~pl.col("stop_id").is_in(table["stop_id"].drop_nulls().to_list())
    refuse_rows(feed.where("stop_times.txt"), calls, unknown, "stop_id", "Add it to stops.txt.")
    return {stop["stop_id"]: stop for stop in table.iter_rows(named=True)}


def _top(stops: dict[str, Stop], stop: str) -> str:
    """GTFS nests two deep: a boarding area on a platform in a station."""
    for _ in range(2):
        if (parent := stops[stop]["parent_station"]) and parent in stops:
            stop = parent
    return stop


def _check_stops(feed: Feed, stops: list[Stop]) -> None:
    # Two stops may yet be the platforms of one station.
    if len(stops) > 2 * MAX_STATIONS:
        raise InputError(
            f"{feed.path}: these routes call at {len(stops):,} stops, and crossline plans up to "
            f"{MAX_STATIONS:,} stations. Choose fewer --routes."
        )
    where, table = feed.where("stops.txt"), pl.DataFrame(stops, infer_schema_length=None)
    name = pl.col("stop_name").cast(pl.String)
    refuse_rows(where, table, name.is_null(), "stop_name", "Name the stop.")
    refuse_rows(where, table, name.str.contains("\ufffd"), "stop_name", "Retype it in UTF-8.")
    for column, most in (("stop_lat", 90), ("stop_lon", 180)):
        bad = ~pl.col(column).cast(pl.Float64, strict=False).is_between(-most, most)
        mend = f"Use degrees from -{most} to {most}, with a decimal point."
        refuse_rows(where, table, bad, column, mend)


def _station_name(stop_name: str) -> str:
    name = " ".join("".join(c if c >= " " else " " for c in stop_name).split())
    return _PLATFORM.sub("", name) or name


def _interchanges(
    feed: Feed,
    calls: pl.DataFrame,
    stops: dict[str, Stop],
    parent: dict[str, str],
    same: "nx.Graph[str]",
    points: dict[str, Point],
) -> list[tuple[str, str]]:
    """Pairs of stops that join unconnected routes: listed transfers first, then near neighbours."""
    top = pl.col("stop_id").replace_strict(parent)
    hops = calls.select(one=top, other=top.shift(-1).over("trip_id")).drop_nulls().unique()
    parts = nx.utils.UnionFind(points)
    for one, other in (*same.edges, *hops.iter_rows()):
        parts.union(one, other)
    if len(list(parts.to_sets())) == 1:
        return []
    transfers = feed.table("transfers.txt", (), ("from_stop_id", "to_stop_id", "transfer_type"))
    listed = {
        frozenset((_top(stops, one), _top(stops, other)))
        for _, one, other, kind in transfers.iter_rows()
        if one in stops and other in stops and kind != "3"
    }
    candidates = []
    for one, other in combinations(points, 2):
        km, unlisted = straight_km(points[one], points[other]), {one, other} not in listed
        if km <= _INTERCHANGE_KM or not unlisted:
            candidates.append((unlisted, km, one, other))
    joins = []
    for _, _, one, other in sorted(candidates):
        if parts[one] != parts[other]:
            parts.union(one, other)
            joins.append((one, other))
    return joins


def _aliases(tops: dict[str, Stop], station: dict[str, str]) -> dict[str, str]:
    """Ids, codes and other names that mean one station only.

    Bare numbers are left out: a fare system's station 12 is seldom the feed's stop 12.
    """
    meanings: dict[str, dict[str, str]] = defaultdict(dict)
    for top, stop in tops.items():
        for text in (station[top], stop["stop_name"], top, stop["stop_code"] or ""):
            meanings[fold(text)].setdefault(station[top], text)
    return {
        text: name
        for key, meaning in meanings.items()
        for name, text in meaning.items()
        if len(meaning) == 1 and key and not key.isdigit() and text != name
    }
