"""Which routes may share track. A metro and a suburban line side by side do not."""

from collections import defaultdict
from itertools import combinations

import networkx as nx
import polars as pl

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.layout.patterns import Pair, find_hops, pair, place_calls


def railway_of_stops(contents: Contents, site: dict[str, str]) -> dict[str, str]:
    """A key for each stop's railway. `site` is the same for the platforms of one station.

    Routes are of one railway if they share a stop or a train. So are routes of one type that make
    two of the same hops, or of which one calls only where the other does.
    """
    trips = contents.trips
    railways: nx.utils.UnionFind[str] = nx.utils.UnionFind()
    routes = pl.col("route_id").unique()
    at_stops = contents.calls.join(trips, on="trip_id").group_by("stop_id").agg(routes)
    in_blocks = trips.drop_nulls("block_id").group_by("block_id").agg(routes)
    for sharing in (*at_stops["route_id"].to_list(), *in_blocks["route_id"].to_list()):
        railways.union(*sharing)
    route_of = dict(trips.select("trip_id", "route_id").iter_rows())
    for linked in contents.transfers.linked:
        railways.union(*(route_of[trip] for trip in linked if trip in route_of))

    hops: dict[str, set[Pair]] = defaultdict(set)
    made = find_hops(place_calls(contents.calls, site), trips).select("route_id", "start", "end")
    for route, start, end in made.unique().iter_rows():
        hops[route].add(pair(start, end))
    sites = {route: {end for hop in own for end in hop} for route, own in hops.items()}
    for one, other in combinations(hops, 2):
        within = sites[one] <= sites[other] or sites[other] <= sites[one]
        alike = contents.routes[one].route_type == contents.routes[other].route_type
        if alike and (within or len(hops[one] & hops[other]) > 1):
            railways.union(one, other)
    return {stop: railways[own[0]] for stop, own in at_stops.iter_rows()}
