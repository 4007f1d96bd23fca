"""Tap files with no exits: which they are, and where the trips go that no later entry places."""

from collections.abc import Sequence

import polars as pl

from crossline.inputs.demand.listing import ListedFile
from schemas.errors import InputError

FEW_CHAINED = 0.05
"""With a smaller share of trips chained, entries alone are no basis for the others."""
SMALL_FILE = 1000
"""So few entries that do not chain are rejected row by row, since their exits may come yet."""
ENOUGH_TO_FOLLOW = 20
"""Chained trips, from one station in one part of one day. With fewer, more are pooled."""

_POOLS = (["last", "via", "band", "day"], ["last", "via", "band"], ["last", "via"], ["last"])


def lacks_exit_gates(file: ListedFile, files: Sequence[ListedFile]) -> bool:
    """Whether it has no exits, and none can be expected: in a file of exits, or on other days."""
    assert file.parsed
    facts, operator = file.parsed.facts, file.source.operator
    if facts["exits"] or not facts["entries"]:
        return False
    spare, gated = 0, set()
    for other in files:
        related = not operator or other.source.operator in (None, operator)
        if related and other.parsed and other.parsed.facts["exits"]:
            spare += max(other.parsed.facts["exits"] - other.parsed.facts["entries"], 0)
            gated |= set(map(other.names.find, other.parsed.facts["names"]))
    own = set(map(file.names.find, facts["names"]))
    return not facts["directed"] or (
        2 * spare < facts["entries"] and 2 * len(own & gated) <= len(own)
    )


def judge_chaining(files: Sequence[ListedFile], legs: pl.DataFrame) -> str | None:
    """A warning, with the share that was chained. None if the files should count as unpaired.

    `legs` are these files' rows of `Week.legs`.
    """
    entries = int(legs["legs"].sum())
    share = int(legs.filter(pl.col("destination") >= 0)["legs"].sum()) / max(entries, 1)
    names = files[0].name + (f" (with {len(files) - 1:,} more files)" if files[1:] else "")
    directed = all(file.parsed and file.parsed.facts["directed"] for file in files)
    alone = "entries alone" if directed else "no column 'direction', and each row is an entry"
    if share >= FEW_CHAINED:
        return (
            f"{names} has {alone}, so where each trip ends is an estimate. {share:.1%} of "
            f"{entries:,} trips were chained: each ends where its card next enters that day, and "
            "the last where the first began. The others follow the chained trips of their station."
        )
    if not directed:
        raise InputError(
            f"{names} has no column 'direction'. Add one, and name it in its demand entry, as in "
            f"columns: {{direction: HEADER}}. As entries alone, only {share:.1%} of its rows can "
            "be chained to an entry of the same card at another station that day."
        )
    if entries > SMALL_FILE:
        raise InputError(
            f"{names} has no exits, and only {share:.1%} of its {entries:,} entries can be chained "
            "to an entry of the same card at another station that day. Add the exits, or export "
            "whole days with the same number for each card, or give station totals instead."
        )
    return None


def follow_chained(journeys: pl.DataFrame) -> pl.DataFrame:
    """The journeys with no destination, shared out as the chained ones from the same station.

    Both are as `Week.journeys`. Those of the same day and band are followed if there are enough.
    """
    chained = journeys.filter(pl.col("via") >= 0, pl.col("destination") >= 0)
    open_ = journeys.filter(pl.col("destination") < 0).drop("destination").with_row_index("place")
    found = [journeys.clear()]
    for keys, least in zip(_POOLS, (ENOUGH_TO_FOLLOW, ENOUGH_TO_FOLLOW, 0, 0), strict=True):
        pool = chained.group_by(*keys, "destination").agg(weight=pl.sum("trips"))
        shared = (
            open_.join(pool, on=keys)
            .filter(pl.col("destination") != pl.col(end) for end in ("origin", "via"))
            .with_columns(pooled=pl.sum("weight").over("place"))
            .filter(pl.col("pooled") > least)
        )
        trips = pl.col("trips") * pl.col("weight") / pl.col("pooled")
        found.append(shared.with_columns(trips).select(journeys.columns))
        open_ = open_.join(shared.select("place"), on="place", how="anti")
    # What is left could only go back to where it began, and so ends at its last entry.
    found.append(open_.with_columns(destination="via").select(journeys.columns))
    return pl.concat(found).filter(pl.col("origin") != pl.col("destination"))
