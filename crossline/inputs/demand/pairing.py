"""Pairing one card's entries with its exits, in DuckDB.

The taps are sorted once. Each later step compares neighbours with an empty OVER (), which
DuckDB streams in the order of its input.
"""

from enum import IntEnum

import duckdb
import polars as pl

from crossline.inputs.readers.tables.directions import Tap
from crossline.inputs.readers.tables.times import DAY_MS


class Verdict(IntEnum):
    """What becomes of a tap. All but the first two are reasons in `REJECTIONS`."""

    ACCEPTED = 0
    IGNORED = 1
    DUPLICATE = 2
    UNPAIRED_ENTRY = 3
    UNPAIRED_EXIT = 4
    TOO_LONG = 5
    UNKNOWN_STATION = 6
    SAME_STATION = 7


_SORTED = """
SELECT position, coalesce(card = lag(card) OVER () AND event = lag(event) OVER (), false) AS aside
FROM (SELECT * FROM taps ORDER BY card, event, position)
"""

_TRANSFERS = f"""
SELECT leaves OR lag(leaves, 1, false) OVER () AS aside
FROM (SELECT *, coalesce(tap = {Tap.TRANSFER_EXIT} AND lead(tap) OVER () = {Tap.TRANSFER_ENTRY}
                         AND lead(card) OVER () = card
                         AND lead(time) OVER () - time <= $longest, false) AS leaves
      FROM taps)
"""

_PAIRS = f"""
WITH neighbours AS (
    SELECT *, tap >= {Tap.TRANSFER_ENTRY} AS enters,
           lead(card) OVER () = card AND lead(tap) OVER () < {Tap.TRANSFER_ENTRY} AS exit_follows,
           lead(time) OVER () - time AS journey,
           lead(place) OVER () AS exit_place,
           lead(station) OVER () AS exit_station
    FROM taps
), journeys AS (
    SELECT *, CASE WHEN enters AND NOT alone AND exit_follows AND journey <= $reach THEN CASE
                  WHEN journey > $longest THEN {Verdict.TOO_LONG}
                  WHEN station < 0 OR exit_station < 0 THEN {Verdict.UNKNOWN_STATION}
                  WHEN place = exit_place THEN {Verdict.SAME_STATION}
                  WHEN station = exit_station THEN {Verdict.IGNORED}
                  ELSE {Verdict.ACCEPTED} END END AS outcome
    FROM neighbours
)
SELECT coalesce(outcome, lag(outcome) OVER (),
                CASE WHEN alone THEN
                    if(station < 0, {Verdict.UNKNOWN_STATION}, {Verdict.ACCEPTED}) END,
                if(enters, {Verdict.UNPAIRED_ENTRY}, {Verdict.UNPAIRED_EXIT}))::TINYINT AS verdict,
       if(outcome = {Verdict.ACCEPTED}, exit_station, NULL) AS destination,
       journey
FROM journeys
"""


def reach_ms(longest_ms: int) -> int:
    """An exit within this time of an entry is its exit, even if the journey is too long."""
    return max(DAY_MS, longest_ms)


def pair(taps: pl.DataFrame, longest_ms: int) -> pl.DataFrame:
    """The taps with their `verdict`, and on each trip's entry its `destination` and `journey`.

    `place` numbers the names as written, and `station` what they map to, or -1 if unknown.
    An entry that is `alone` has no exit to look for, and is accepted with no destination.
    Of taps that are the same, the first in the frame is kept.
    """
    # Without a folder to spill to, nothing is ever left on disk.
    with duckdb.connect(config={"temp_directory": ""}) as connection:
        connection.execute("SET enable_progress_bar = false")

        def step(query: str, rows: pl.DataFrame, **parameters: int) -> pl.DataFrame:
            connection.register("taps", rows.to_arrow())
            return pl.DataFrame(connection.sql(query, params=parameters).to_arrow_table())

        def set_aside(rows: pl.DataFrame, aside: pl.Series, verdict: Verdict) -> pl.DataFrame:
            if not aside.any():
                return rows
            done.append(rows.filter(aside).with_columns(verdict=pl.lit(verdict.value, pl.Int8)))
            return rows.filter(~aside)

        done: list[pl.DataFrame] = []
        taps = set_aside(taps, taps["on_board"] & (taps["station"] < 0), Verdict.IGNORED)
        # Time, direction and place packed into one number sort three times as fast.
        event = ((pl.col("time") - pl.min("time")) * 4 + pl.col("tap")) * 2**24 + pl.col("place")
        order = step(_SORTED, taps.select("card", event=event).with_row_index("position"))
        taps, again = taps.rechunk()[order["position"]], order["aside"]
        # Where exports overlap, one repeats another's rows through no fault of its own.
        overlaps = again & taps["file"].ne_missing(taps["file"].shift())
        taps = set_aside(taps, overlaps, Verdict.IGNORED)
        taps = set_aside(taps, again.filter(~overlaps), Verdict.DUPLICATE)
        if (taps["tap"] == Tap.TRANSFER_EXIT.value).any():
            transfers = step(_TRANSFERS, taps, longest=longest_ms)
            taps = set_aside(taps, transfers["aside"], Verdict.IGNORED)
        paired = step(_PAIRS, taps, longest=longest_ms, reach=reach_ms(longest_ms))
    return pl.concat([taps.hstack(paired), *done], how="diagonal")
