"""Noticing when two sources may count the same passengers."""

import datetime as dt
from collections.abc import Sequence

import polars as pl

from crossline.inputs.demand.counting import KEYS
from crossline.inputs.readers.tables.days import list_days
from schemas.errors import InputError

_CELL = ["period", "origin", "destination"]


def check_overlap(
    tables: Sequence[tuple[str, pl.DataFrame]], taps: pl.DataFrame, days: Sequence[dt.date]
) -> list[str]:
    """Warnings about OD tables that are added to taps or to each other on the selected days.

    A table that gives the very day, period and stations that the taps do is refused.
    """
    if len(tables) + (taps.height > 0) < 2:
        return []
    used = (pl.col("day").is_null() | pl.col("day").is_in(days)) & pl.col("period").is_not_null()
    tables = [(name, counts.filter(used)) for name, counts in tables]
    taps, warnings = taps.filter(used), []
    for name, counts in tables if taps.height else ():
        if twice := set(counts.join(taps, on=KEYS, how="semi")["day"]):
            raise InputError(
                f"{name} and the taps both count trips between the same stations on "
                f"{list_days(twice)}, which would be counted twice. Remove one of them from "
                "demand, or leave those days out with days."
            )
        if shared := set(counts["day"].unique()) & set(taps["day"].unique()):
            warnings.append(
                f"{name} and the taps both cover {list_days(shared)}. They have no pair of "
                "stations and period in common, and were added together."
            )
        if counts["day"].has_nulls() and set(counts["period"].unique()) & set(taps["period"]):
            warnings.append(
                f"{name} has no dates, so it stands for every day and was added to the taps. "
                "If they count the same passengers, remove one of them from demand."
            )
    return warnings + _between_tables(tables)


def _between_tables(tables: Sequence[tuple[str, pl.DataFrame]]) -> list[str]:
    cells = pl.concat(counts.with_columns(table=index) for index, (_, counts) in enumerate(tables))
    undated = pl.col("day").is_null().any().over(_CELL) & (pl.len().over(_CELL) > 1)
    twice = cells.filter(undated | (pl.len().over(KEYS) > 1))["table"].unique().sort()
    if len(twice) < 2:
        return []
    names = ", ".join(tables[index][0] for index in twice[:5])
    return [
        f"{names}{' and others' if len(twice) > 5 else ''} count trips between the same stations "
        "at the same time, and were added together. If they are different days, give each a "
        "date column; if one replaces another, remove the old one."
    ]
