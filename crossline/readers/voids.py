"""Transactions that a later one cancels, as a `Void` does in TIDES."""

import polars as pl

from crossline.readers.cells import by_distinct
from crossline.readers.names import word, words
from crossline.readers.table import Table
from crossline.readers.tap_times import TIME_COLUMNS, TapTimes
from crossline.readers.times import DAY_MS

_VOIDS = words("void voided")


def voided_rows(table: Table, times: TapTimes) -> pl.Series:
    """The rows that are cancelled: for each void, the card's transaction before it.

    That may be a top-up as well as a tap, so this is settled before anything is set aside.
    It costs a pass over the file, which only one that may hold voids is given.
    """
    none, place = pl.Series("row", [], pl.Int64), table.columns.get("direction")
    seen = [] if place is None else [table.header[place], *table.sample(place)]
    if not any(word(text) in ("fareaction", *_VOIDS) for text in seen):
        return none
    cards = [rows["card_id"].filter(_is_void(rows)).drop_nulls() for rows in table.blocks()]
    if not any(map(len, cards)):
        return none
    wanted, theirs = pl.concat(cards).unique().implode(), []
    for block in table.blocks():
        if (rows := block.filter(pl.col("card_id").is_in(wanted))).height:
            when = times.read(rows, next(name for name in TIME_COLUMNS if name in rows))
            theirs.append(rows.select("row", "card_id", time=when, void=_is_void(rows)))
    # A void that is stamped with its transaction's own time still comes after it.
    ordered = pl.concat(theirs).drop_nulls("time").sort("card_id", "time", "void", "row")
    card, time = pl.col("card_id"), pl.col("time")
    next_voids = pl.col("void").shift(-1) & (card.shift(-1) == card)
    return ordered.filter(next_voids, time.shift(-1) - time <= DAY_MS)["row"]


def _is_void(rows: pl.DataFrame) -> pl.Series:
    return by_distinct(rows["direction"], lambda text: word(text) in _VOIDS, pl.Boolean).fill_null(
        value=False
    )
