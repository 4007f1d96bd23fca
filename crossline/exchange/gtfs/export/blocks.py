"""Which trips of the day one train works, for `block_id`."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count

import polars as pl

from crossline.network.routes import Route

LONGEST_WAIT_S = 3600
"""A train that has nothing to do for longer, once it has turned, ends its block."""


def blocks(day: pl.DataFrame, routes: Mapping[str, Route]) -> dict[str, str]:
    """By `trip_id`. `stand_s` has the timetable's own turn after a trip, or is null.

    Where that leads to no trip, as when the period ends, the train that has waited longest takes
    the next trip that has none. A one-way trip is a block of its own, from sidings to sidings.
    """
    trips = day.group_by("trip_id", "service", "direction", maintain_order=True).agg(
        pl.col("stand_s").first(),
        leaves=pl.col("departure_s").min(),
        ends=pl.col("arrival_s").max(),
    )
    found: dict[str, str] = {}
    for (service,), own in trips.sort("leaves", "direction").group_by("service"):
        route, numbers = routes[service], count(1)
        turnback = 0 if route.circular else 60 * route.train.turnback_min
        departures = set(own["direction", "leaves"].rows())
        booked: dict[tuple[int, int], str] = {}
        spare: dict[int, list[tuple[float, str]]] = defaultdict(list)
        for trip in own.iter_rows(named=True):
            way, leaves = trip["direction"], trip["leaves"]
            block = booked.pop((way, leaves), None)
            waiting = [each for each in spare[way] if 0 <= leaves - each[0] <= LONGEST_WAIT_S]
            if not block and waiting:
                spare[way].remove(min(waiting))
                block = min(waiting)[1]
            block = found[trip["trip_id"]] = block or f"{service}-{next(numbers)}"
            onward = way if route.circular else 1 - way
            due = None if trip["stand_s"] is None else (onward, trip["ends"] + trip["stand_s"])
            if due and due in departures and due not in booked:
                booked[due] = block
            else:
                spare[onward].append((trip["ends"] + turnback, block))
    return found
