"""What transfers.txt and pathways.txt state about changing trains, and about staying on board."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.feed.keys import known_rows
from crossline.exchange.gtfs.feed.pathways import platform_walks
from crossline.exchange.gtfs.feed.stops import Stops
from crossline.exchange.gtfs.feed.trips import number

_NAME = "transfers.txt"
_IDS = [f"{end}_{what}_id" for what in ("stop", "route", "trip") for end in ("from", "to")]
_TIMED, _NOT_POSSIBLE, _STAY_ON_BOARD, _LEAVE_THE_TRAIN = 1, 3, 4, 5


@dataclass(frozen=True)
class FeedTransfer:
    stops: tuple[str, str]
    routes: tuple[str | None, str | None]
    seconds: float | None
    some_trips: bool = False
    """Whether it holds only for the trips that it names."""


@dataclass(frozen=True)
class Transfers:
    changes: list[FeedTransfer]
    paths: list[FeedTransfer]
    """From platform to platform, along the pathways."""
    barred: list[FeedTransfer]
    """The changes that nobody can make."""
    linked: list[tuple[str, str]]
    """Trips that passengers ride one after the other, in their seats."""
    unlinked: set[tuple[str, str]]
    """Trips of one train that passengers must leave in between."""

    def between_stations(self, stops: Stops) -> list[FeedTransfer]:
        """The changes, and the paths that lead from one top stop to another."""
        return [*self.changes, *(p for p in self.paths if len({*map(stops.top, p.stops)}) > 1)]


def read_transfers(feeds: Sequence[Feed], stops: Stops, called: set[str]) -> Transfers:
    """`called` are the stops that trains call at."""
    table = pl.concat(map(_read, feeds))
    kind, ends, trips = number("transfer_type").fill_null(0), _IDS[:2], _IDS[4:]
    some_trips = pl.any_horizontal(pl.col(trips).is_not_null())
    # Where a train waits for another at the same stop, passengers have no walk.
    across = (kind == _TIMED) & (pl.col(ends[0]) == pl.col(ends[1]))
    seconds = pl.when(~some_trips).then(
        pl.coalesce(number("min_transfer_time"), pl.when(across).then(0.0))
    )

    def rows(condition: pl.Expr) -> list[FeedTransfer]:
        own = table.filter(condition).drop_nulls(ends)
        own = own.select(*_IDS[:4], seconds=seconds, some_trips=some_trips)
        return [FeedTransfer(row[:2], row[2:4], *row[4:]) for row in own.iter_rows()]

    def pairs(columns: list[str], condition: pl.Expr) -> list[tuple[str, str]]:
        return table.filter(condition).select(columns).drop_nulls().rows()

    return Transfers(
        changes=rows(kind < _NOT_POSSIBLE),
        paths=[
            FeedTransfer((start, end), (None, None), taken)
            for feed in feeds
            for start, end, taken in platform_walks(feed, stops, called)
        ],
        barred=rows(kind == _NOT_POSSIBLE),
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
    for column in _IDS[:2]:
        bad = pl.col(column).is_null() & (number("transfer_type").fill_null(0) <= _NOT_POSSIBLE)
        table = feed.sound_rows(_NAME, table, bad, column, "The row needs it, and is left out.")
    for column in _IDS:
        key = column.partition("_")[2]
        if (given := table.drop_nulls(column)).height:
            owner, outcome = key.replace("_id", "s.txt"), "the row is left out"
            sound = known_rows(feed, _NAME, given, column, feed.ids(owner, key), owner, outcome)
            table = table.filter(
                pl.col(column).is_null() | pl.col("row").is_in(sound["row"].implode())
            )
    return table
