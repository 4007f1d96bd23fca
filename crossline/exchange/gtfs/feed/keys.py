"""The ids that tie a feed's files together: those that lead nowhere, and those given twice."""

from collections.abc import Collection, Sequence

import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.network.names import word


def wanted_or_unknown(column: str, wanted: Collection[str], known: Collection[str]) -> pl.Expr:
    """The rows to keep: those that are wanted, and a few for each id that leads nowhere."""
    key = pl.col(column)
    return key.is_in(list(wanted)) | (_unknown(column, known) & key.is_first_distinct())


def known_rows(
    feed: Feed,
    name: str,
    table: pl.DataFrame,
    column: str,
    known: Collection[str],
    owner: str,
    outcome: str,
) -> pl.DataFrame:
    """The rows whose id is `known` from the file `owner`. A warning names the first other."""
    strays = table.filter(_unknown(column, known))
    if strays.height:
        value = plain_id(strays[column][0] or "")
        like = min((key for key in known if plain_id(key) == value), default=None)
        offer = f" Did you mean {like.removeprefix(feed.prefix)!r}?" if like else ""
        feed.warn_of(name, strays, column, f"That is not in {owner}, so {outcome}.{offer}")
    return table.filter(~_unknown(column, known))


def distinct_rows(
    feed: Feed, name: str, table: pl.DataFrame, key: Sequence[str], *, keep_all: str = ""
) -> pl.DataFrame:
    """The first row of each key. A warning names a later one, unless it says the same.

    With `keep_all`, rows that differ all stay, and the warning says this of them.
    """
    again = ~pl.struct(key).is_first_distinct()
    if not table.select(again.any()).item():
        return table
    table = table.filter(pl.struct(pl.exclude("row")).is_first_distinct())
    if (later := table.with_columns(first=pl.first("row").over(key)).filter(again)).height:
        outcome = (
            f"Row {later['first'][0]} has the same {' and '.join(key)}, with other values. "
            + (keep_all or "Only the first row is read.")
        )
        feed.warn_of(name, later, key[-1], outcome)
    return table if keep_all else table.filter(~again)


def plain_id(key: str) -> str:
    """A data frame writes the id 12 as 12.0 in a column that has gaps."""
    return word(key.removesuffix(".0"))


def _unknown(column: str, known: Collection[str]) -> pl.Expr:
    return ~pl.col(column).is_in(list(known)).fill_null(value=False)
