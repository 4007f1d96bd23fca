"""One day of a feed as gtfs-kit reads it. Of the import, it uses only the stations and track."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from statistics import fmean

import gtfs_kit
import networkx as nx
import numpy as np
import pandas as pd
from shapely import LineString, points

from crossline.network.railway import Railway
from schemas.scenario import Period

Call = tuple[str, float, float]
"""A station, with the arrival and departure in minutes."""


class FeedDay:
    def __init__(self, path: Path, date: str, railway: Railway, aliases: Mapping[str, str]) -> None:
        feed = gtfs_kit.read_feed(path, dist_units="km").clean_ids()
        rail = feed.routes[feed.routes.route_type.isin([0, 1, 2, 12])].route_id
        trips = feed.get_trips(date)
        feed.trips = trips[trips.route_id.isin(rail)]
        feed.stop_times = feed.stop_times[feed.stop_times.trip_id.isin(feed.trips.trip_id)]
        if feed.frequencies is not None:
            feed.frequencies = feed.frequencies[feed.frequencies.trip_id.isin(feed.trips.trip_id)]
            feed = feed.expand_frequencies()
        calls = feed.stop_times.sort_values(["trip_id", "stop_sequence"])
        if {"pickup_type", "drop_off_type"} <= set(calls):
            calls = calls[~((calls.pickup_type == 1) & (calls.drop_off_type == 1)).fillna(False)]
        station = _stations(feed.stops, railway, aliases)
        times = (
            pd.to_timedelta(calls[f"{e}_time"]).dt.total_seconds() / 60
            for e in ("arrival", "departure")
        )
        self._trips: dict[str, list[Call]] = defaultdict(list)
        for trip, stop, arrives, leaves in zip(calls.trip_id, calls.stop_id, *times, strict=True):
            if stop in station:
                self._trips[trip].append((station[stop], arrives, leaves))
        blocks = feed.trips.get("block_id", feed.trips.trip_id).fillna(feed.trips.trip_id)
        self._block = dict(zip(feed.trips.trip_id, blocks, strict=True))
        self._railway = railway
        shapes = {} if feed.shapes is None else feed.build_geometry_by_shape()
        ids = feed.trips.get("shape_id", feed.trips.trip_id).fillna("")
        self._shape = dict(zip(feed.trips.trip_id, map(shapes.get, ids), strict=True))
        self._track = cache(self._find_track)

    def section_trains(self, period: Period) -> dict[tuple[str, str], float]:
        """Trains an hour that enter each section in the period, in each direction."""
        return {way: trains * 60 / period.minutes for way, trains in self._entering(period).items()}

    def train_km(self, period: Period) -> float:
        """Over the sections that trains enter in the period, both ways."""
        hops = self._entering(period)
        return sum(trains * self._railway.section(*way).km for way, trains in hops.items())

    def _entering(self, period: Period) -> Counter[tuple[str, str]]:
        hops = Counter[tuple[str, str]]()
        for trip, calls in self._trips.items():
            for (start, _, leaves), (end, arrives, _) in pairwise(calls):
                track = self._track(start, end, self._shape[trip])
                for number, way in enumerate(pairwise(track)):
                    enters = leaves + (arrives - leaves) * number / (len(track) - 1)
                    hops[way] += _within(enters, period)
        return hops

    def ride_min(self, stops: Sequence[str], period: Period, *, one_way: bool) -> float | None:
        """The mean time end to end of the period's trains with just these calls."""
        orders = [[*stops]] if one_way else [[*stops], [*stops][::-1]]
        by_block = defaultdict(list)
        for trip, calls in self._trips.items():
            by_block[self._block[trip]].append(calls)
        rides = []
        for trips in by_block.values():
            trips.sort(key=lambda calls: calls[0][2])
            joined = [one[:-1] + other for one, other in pairwise(trips)]
            for calls in (*trips, *joined):
                same = [station for station, _, _ in calls] in orders
                if same and any(_within(leaves, period) for _, _, leaves in calls):
                    rides.append(calls[-1][1] - calls[0][2])
        return fmean(rides) if rides else None

    def _find_track(self, start: str, end: str, shape: LineString | None) -> list[str]:
        """Between calls that are not neighbours, a short track that keeps close to the shape."""
        railway = self._railway
        if railway.graph.has_edge(start, end):
            return [start, end]
        off = shape.distance(points(railway.table.select("lon", "lat").to_numpy())) if shape else []
        off_km = dict(zip(railway.table["station"], 100 * np.array(off), strict=False))

        def length(one: str, other: str, _: object) -> float:
            return railway.section(one, other).km + 3 * off_km.get(other, 0)

        return nx.shortest_path(railway.graph, start, end, weight=length)


def _within(minute: float, period: Period) -> bool:
    return (minute - period.start_min) % 1440 < period.minutes


def _stations(stops: pd.DataFrame, railway: Railway, aliases: Mapping[str, str]) -> dict[str, str]:
    """Each stop's station within a kilometre: the nearest with its name, or else the nearest."""
    names, lat, lon = (railway.table[column].to_numpy() for column in ("station", "lat", "lon"))
    found = {}
    for stop in stops.itertuples():
        km = 111.2 * np.hypot(lat - stop.stop_lat, (lon - stop.stop_lon) * np.cos(np.radians(lat)))
        parent = getattr(stop, "parent_station", None)
        known = [
            aliases[key]
            for key in (parent, stop.stop_id)
            if isinstance(key, str) and key in aliases
        ]
        named = np.isin(names, known or [stop.stop_name.strip()]) & (km < 1)
        if km[nearest := np.argmin(km - named)] < 1:
            found[stop.stop_id] = names[nearest]
    return found
