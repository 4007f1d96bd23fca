"""Trips kept apart by who counted them and how they were obtained, until they are added up."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from crossline.inputs.demand.counting import COUNTS, KEYS, add_up
from crossline.inputs.demand.provenance import UNCOUNTED
from crossline.inputs.readers.tables.days import day_totals, days_of, list_days, thin_days
from crossline.words import listed
from schemas.tables import ingest

Obtained = Literal["counted", "joined", "estimated"]

KEPT_TOTALS = ingest.KEPT_TOTALS.frame([]).drop("ingest_id", "scenario").schema
REAL_TRIPS = pl.col("period").is_not_null() & (pl.col("origin") != pl.col("destination"))
"""The other rows only show how full a day was."""


@dataclass(frozen=True, eq=False)
class Ledger:
    counts: pl.DataFrame
    """As `COUNTS`, and `coded`."""
    first: str | None = None
    """The operator that the trips begin with, if that is known."""
    last: str | None = None
    """The one that they end with."""
    obtained: Obtained = "counted"
    file: str | None = None
    """None for taps, and for joined tables."""


def total(ledgers: Sequence[Ledger]) -> pl.DataFrame:
    frames = [ledger.counts for ledger in ledgers]
    return add_up(pl.concat(frames), KEYS) if frames[1:] else frames[0]


def uncounted(ledgers: Sequence[Ledger]) -> pl.DataFrame | None:
    """By `KEYS`, the trips under each of `UNCOUNTED`. None if all were counted."""
    parts = [
        ledger.counts.filter(REAL_TRIPS).select(
            *KEYS, *((pl.col("trips") * (ledger.obtained == way)).alias(way) for way in UNCOUNTED)
        )
        for ledger in ledgers
        if ledger.obtained in UNCOUNTED
    ]
    if not parts:
        return None
    return add_up(pl.concat(parts), KEYS, *UNCOUNTED).cast({key: COUNTS[key] for key in KEYS})


def on_days(counts: pl.DataFrame, days: Sequence[dt.date]) -> pl.DataFrame:
    """The rows of these days, and those without a date."""
    return counts.filter(pl.col("day").is_null() | pl.col("day").is_in(days))


def mean_day(counts: pl.DataFrame, days: Sequence[dt.date], *columns: str) -> pl.DataFrame:
    """The mean of these days, with no date. Rows that have none stand for every day."""
    values = pl.col(columns or "trips")
    share = pl.when(pl.col("day").is_null()).then(1).otherwise(1 / max(len(days), 1))
    rows = on_days(counts, days).with_columns(values * share, day=pl.lit(None, pl.Date))
    return add_up(rows, [n for n in counts.columns if n not in (columns or ["trips"])], *columns)


def align_days(
    ledgers: list[Ledger], selected: Sequence[dt.date], same_cards: bool
) -> tuple[list[Ledger], list[str]]:
    """A day that one operator did not export is no day without passengers.

    Its own mean day then stands for every day, unless cards must be followed between operators.
    """
    days: dict[str, set[dt.date]] = {}
    for ledger in ledgers:
        if ledger.first and ledger.counts["day"].count():
            days.setdefault(ledger.first, set()).update(set(days_of(ledger.counts)) & {*selected})
    short = {name: sorted(own) for name, own in days.items() if len(own) < len(selected)}
    if not short:
        return ledgers, []
    if same_cards and (common := sorted(set.intersection(*days.values()))):
        return [replace(each, counts=on_days(each.counts, common)) for each in ledgers], [
            f"The ridership of {listed(list(short))} lacks some days, on which no journey can be "
            f"joined. Only the days that all operators have were used: {list_days(common)}."
        ]
    warnings = []
    for name, own in short.items():
        if not own:
            warnings.append(
                f"days selects no day of the ridership of {name}, so it has no trips. Widen days."
            )
            continue
        warnings.append(
            f"The ridership of {name} has only {list_days(own)} of the selected days. Its mean "
            "day stands for every day."
        )
        counts = total([ledger for ledger in ledgers if ledger.first == name])
        warnings += [f"{name}: {found}" for found in thin_days(day_totals(counts), own)]
    return [
        replace(each, counts=mean_day(each.counts, short[each.first]))
        if each.first in short
        else each
        for each in ledgers
    ], warnings
