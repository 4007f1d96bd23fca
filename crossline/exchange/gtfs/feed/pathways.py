"""The walks inside stations that pathways.txt describes."""

from collections.abc import Collection, Iterator
from itertools import pairwise

import networkx as nx
import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.feed.keys import known_rows
from crossline.exchange.gtfs.feed.stops import Stops
from crossline.exchange.gtfs.feed.trips import number
from crossline.exchange.gtfs.geometry import METRES_A_MINUTE

_NAME = "pathways.txt"
_ENDS = ("from_stop_id", "to_stop_id")
_FIGURES = {"traversal_time": 3600, "length": 5000, "stair_count": 1000}
"""With the most that each can be."""
_SECONDS_A_STAIR = 0.7
_GATES = (6.0, 7.0)
"""The values of pathway_mode that take no time, unless one is given."""


def platform_walks(
    feed: Feed, stops: Stops, called: Collection[str]
) -> Iterator[tuple[str, str, float]]:
    """The seconds of the quickest walk from each stop that trains call at to each other one.

    A walk whose quickest way may be over a pathway without a time is left out.
    """
    graph: nx.DiGraph[str] = nx.DiGraph()
    for start, end, seconds, both_ways in _read(feed, stops).iter_rows():
        for ends in [(start, end), (end, start)] if both_ways else [(start, end)]:
            if (seconds or 0) < graph.get_edge_data(*ends, {"weight": float("inf")})["weight"]:
                graph.add_edge(*ends, weight=seconds or 0, untimed=seconds is None)
    # A platform that has boarding areas has no pathways of its own.
    for node in list(graph):
        platform = stops.rows[node]["parent_station"]
        if platform in called and platform != stops.top(node):
            nx.add_cycle(graph, (node, platform), weight=0.0)
    for start in sorted(set(called) & set(graph)):
        for end, path in nx.single_source_dijkstra_path(graph, start).items():
            steps = [graph.edges[step] for step in pairwise(path)]
            if steps and end in called and not any(step.get("untimed") for step in steps):
                yield start, end, sum(step["weight"] for step in steps)


def _read(feed: Feed, stops: Stops) -> pl.DataFrame:
    """The two ends, the seconds if they are known, and whether it goes both ways."""
    table = feed.optional_table(
        _NAME,
        _ENDS,
        ("is_bidirectional", "pathway_mode", *_FIGURES),
        without="no times of changes come from it",
    )
    outcome = "the pathway is left out"
    for end in _ENDS:
        table = known_rows(feed, _NAME, table, end, stops.rows, "stops.txt", outcome)
    for column, most in _FIGURES.items():
        figure = number(column).abs() if column == "stair_count" else number(column)
        bad = pl.col(column).is_not_null() & ~figure.is_between(0, most)
        text = f"That is not a number from 0 to {most}, so {outcome}."
        table = feed.sound_rows(_NAME, table, bad, column, text)
    seconds = pl.coalesce(
        number("traversal_time"),
        pl.max_horizontal(
            60 * number("length") / METRES_A_MINUTE, _SECONDS_A_STAIR * number("stair_count").abs()
        ),
        pl.when(number("pathway_mode").is_in(_GATES)).then(0.0),
    )
    both_ways = number("is_bidirectional").ne_missing(0)
    return table.select(*_ENDS, seconds=seconds, both_ways=both_ways)
