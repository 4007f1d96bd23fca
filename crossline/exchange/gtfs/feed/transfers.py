"""What transfers.txt states about changing trains, and about staying on board."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.feed.keys import known_rows
from crossline.exchange.gtfs.feed.trips import number

_NAME = "transfers.txt"
_IDS = [f"{end}_{what}_id" for what in ("stop", "route", "trip") for end in ("from", "to")]
_NOT_POSSIBLE, _STAY_ON_BOARD, _LEAVE_THE_TRAIN = 3, 4, 5


@dataclass(frozen=True)
class FeedTransfer:
    stops: tuple[str, str]
    routes: tuple[str | None, str | None]
    seconds: float | None


@dataclass(frozen=True)
class Transfers:
    changes: list[FeedTransfer]
    barred: list[tuple[str, str]]
    """Stops between which nobody can change."""
    linked: list[tuple[str, str]]
    """Trips that passengers ride one after the other, in their seats."""
    unlinked: set[tuple[str, str]]
    """Trips of one train that passengers must leave in between."""


def read_transfers(feeds: Sequence[Feed]) -> Transfers:
    table = pl.concat(map(_read, feeds))
    kind, time = number("transfer_type").fill_null(0), number("min_transfer_time")
    stops, routes, trips = _IDS[:2], _IDS[2:4], _IDS[4:]

    def pairs(columns: list[str], *conditions: pl.Expr) -> list[tuple[str, str]]:
        return table.filter(*conditions).select(columns).drop_nulls().rows()

    any_trip, any_route = (pl.all_horizontal(pl.col(names).is_null()) for names in (trips, routes))
    changes = table.filter(kind < _NOT_POSSIBLE).drop_nulls(stops)
    return Transfers(
        changes=[
            FeedTransfer(row[:2], row[2:4], row[4])
            for row in changes.select(*stops, *routes, pl.when(any_trip).then(time)).iter_rows()
        ],
        barred=pairs(stops, kind == _NOT_POSSIBLE, any_trip, any_route),
        linked=pairs(trips, kind == _STAY_ON_BOARD),
        unlinked=set(pairs(trips, kind == _LEAVE_THE_TRAIN)),
    )


def _read(feed: Feed) -> pl.DataFrame:
    table = feed.optional_table(
        _NAME,
        ("transfer_type",),
        (*_IDS, "min_transfer_time"),
        without="no interchanges, walks or linked trips come from it",
    )
    for column, most in (("transfer_type", 5), ("min_transfer_time", 86400)):
        bad = pl.col(column).is_not_null() & ~number(column).is_between(0, most)
        outcome = f"That is not a number from 0 to {most}, so the row is left out."
        table = feed.sound_rows(_NAME, table, bad, column, outcome)
    for column in _IDS:
        key = column.partition("_")[2]
        if (given := table.drop_nulls(column)).height:
            owner, outcome = key.replace("_id", "s.txt"), "the row is left out"
            sound = known_rows(feed, _NAME, given, column, feed.ids(owner, key), owner, outcome)
            table = table.filter(
                pl.col(column).is_null() | pl.col("row").is_in(sound["row"].implode())
            )
    return table
