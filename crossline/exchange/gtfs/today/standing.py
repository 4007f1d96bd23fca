"""What a feed shows of trains in stations: how long they take to turn, and where they stand."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import polars as pl

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.today.trains import FeedTrain
from crossline.exchange.starter.draft import TURN_MIN, Standing

_LONGEST_STAND_MIN = 30
"""A train that waits longer for its next trip is taken to go to the sidings."""
_FEWEST_TURNS = 4
_QUICK_SHARE = 0.1
"""A turning time is one that only this share of the turns beat. The rest hold time to spare."""


def find_standing(
    contents: Contents, layout: Survey, trains: Sequence[FeedTrain]
) -> tuple[Standing, str]:
    """And a sentence on the turning times."""
    routes = contents.routes
    calls = layout.calls.join(contents.trips, on="trip_id", maintain_order="left").with_columns(
        station=pl.col("place").replace_strict(layout.stations.of_place),
        operator=pl.col("route_id").replace_strict({key: r.operator for key, r in routes.items()}),
        main_line=pl.col("route_id").replace_strict({k: r.main_line for k, r in routes.items()}),
    )
    stands = _stands(calls, trains)
    turn_min = {
        operator: TURN_MIN[share >= 0.5]
        for operator, share in sorted(calls.group_by("operator").agg(pl.mean("main_line")).rows())
    }
    seen = {
        operator: round(min(max(seconds / 60, 1), 2 * turn_min[operator]), 1)
        for operator, seconds in stands.filter("turns")
        .filter(pl.len().over("operator") >= _FEWEST_TURNS)
        .group_by("operator")
        .agg((pl.col("leaves_s") - pl.col("arrival_s")).quantile(_QUICK_SHARE, "lower"))
        .rows()
    }
    turn_min |= seen
    turned = pl.col("arrival_s") + 60 * pl.col("operator").replace_strict(
        turn_min, return_dtype=pl.Float64
    )
    stands = stands.with_columns(pl.coalesce("leaves_s", turned))
    stops = calls.group_by("station", "operator").agg(pl.n_unique("stop_id")).rows()
    platforms = Counter({(station, operator): count for station, operator, count in stops})
    platforms |= Counter({(s, o): n for s, o, n in _at_once(stands, "station", "operator")})
    turning = dict(_at_once(stands.filter("ends"), "station"))
    return Standing(turn_min, platforms, turning), _sentence(turn_min, seen)


def _stands(calls: pl.DataFrame, trains: Sequence[FeedTrain]) -> pl.DataFrame:
    """Each arrival of today's timed trips, with `leaves_s` if the feed says when its train leaves.

    It `ends` there unless it calls or carries on, and `turns` if its block goes on from there.
    """
    # The trips of frequencies.txt have no times of their own.
    repeats = Counter(trip for train in trains for trip in train.trips if not train.block)
    todays = [trip for train in trains for trip in train.trips if repeats[trip] <= 1]
    onward = [one for train in trains for one, _ in pairwise(train.trips)]
    trip, first = pl.col("trip_id"), pl.col("trip_id").is_first_distinct()
    calls = calls.filter(trip.is_in(todays))
    calls = calls.sort("block_id", pl.min("departure_s").over(trip), trip, maintain_order=True)
    later = {name: pl.col(name).shift(-1) for name in ("block_id", "station", "departure_s")}
    wait_min = (later["departure_s"] - pl.col("arrival_s")) / 60
    stays = (later["block_id"] == pl.col("block_id")) & (later["station"] == pl.col("station"))
    stays = (stays & wait_min.is_between(0, _LONGEST_STAND_MIN)).fill_null(value=False)
    last, carries_on = trip.is_last_distinct(), trip.is_in(onward)
    return calls.with_columns(
        ends=last & ~carries_on,
        turns=last & ~carries_on & stays,
        leaves_s=pl.when(last & stays)
        .then(later["departure_s"])
        .when(~last | carries_on)
        .then("departure_s"),
    ).filter(~first)


def _at_once(stands: pl.DataFrame, *keys: str) -> list[tuple[Any, ...]]:
    """The most that stand at one time, after each value of the keys."""
    changes = pl.concat(
        stands.select(*keys, time=pl.col(column).cast(pl.Float64), step=step)
        for column, step in (("arrival_s", 1), ("leaves_s", -1))
    )
    return changes.sort("time", "step").group_by(keys).agg(pl.col("step").cum_sum().max()).rows()


def _sentence(turn_min: dict[str, float], seen: dict[str, float]) -> str:
    times = "; ".join(
        f"{minutes:g} minutes for {operator}"
        + (", from the quickest turns of its blocks" if operator in seen else "")
        for operator, minutes in turn_min.items()
    )
    return f"The time to turn a train is assumed: {times}."
