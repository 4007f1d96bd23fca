"""The walks at changes of train and between stations, as transfers.txt."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import polars as pl

from crossline.network.network import Network

_TAKES_TIME = 2
_SCHEMA = pl.Schema(
    {
        "from_stop_id": pl.String,
        "to_stop_id": pl.String,
        "from_route_id": pl.String,
        "to_route_id": pl.String,
        "walk_min": pl.Float64,
    }
)


def transfers(network: Network, calls: pl.DataFrame, usual_min: float) -> pl.DataFrame:
    """A row for each change that has a walk of its own, and two for each walk between stations."""
    stop = dict(calls["station", "stop_id"].unique().rows())
    rows = [(stop[at], stop[at], *rest) for at, *rest in _changes(network, calls, usual_min)]
    for walk in network.railway.walks:
        if walk.start in stop and walk.end in stop:
            ends = stop[walk.start], stop[walk.end]
            rows += [(*way, None, None, walk.minutes) for way in (ends, ends[::-1])]
    return pl.DataFrame(rows, _SCHEMA, orient="row").select(
        pl.exclude("walk_min"),
        transfer_type=_TAKES_TIME,
        min_transfer_time=(60 * pl.col("walk_min")).round().cast(pl.Int64),
    )


def _changes(
    network: Network, calls: pl.DataFrame, usual_min: float
) -> Iterator[tuple[str, str | None, str | None, float]]:
    """For each stop of several routes, its walk, and that of any two routes that have another.

    A route that changes line at the stop has two walks to another, and takes the longer.
    """
    by_lines = {
        (change.arrives_by.end, change.arrives_by.line, change.leaves_by.line): change.walk_min
        for change in network.events.changes
    }
    general = network.railway.interchanges.filter(pl.col("from_line").is_null())
    of_station = dict(general["station", "walk_min"].rows())
    for station, lines in _lines_by_station(network, calls).items():
        if len(lines) == 1:
            continue
        walk = of_station.get(station, usual_min)
        yield station, None, None, walk
        for one, other in product(lines, lines):
            pairs = product(lines[one], lines[other])
            longest = max(by_lines.get((station, *pair), usual_min) for pair in pairs)
            if longest != walk:
                yield station, one, other, longest


def _lines_by_station(network: Network, calls: pl.DataFrame) -> dict[str, dict[str, set[str]]]:
    """For each service that calls there, the lines by which it comes and goes."""
    found: dict[str, dict[str, set[str]]] = defaultdict(dict)
    for station, service in calls["station", "service"].unique(maintain_order=True).rows():
        sections = network.routes[service].sections
        found[station][service] = {s.line for s in sections if station in (s.start, s.end)}
    return found
