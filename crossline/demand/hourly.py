"""Demand: trips an hour in each period, averaged over the selected days."""

import datetime as dt
from collections.abc import Sequence
from typing import get_args

import polars as pl

from crossline.demand.ridership import Ridership
from schemas.errors import InputError
from schemas.scenario import Days, Scenario, Weekday


def select_days(available: Sequence[dt.date], rule: Days) -> list[dt.date]:
    """The days with data that the scenario's `days` keeps."""
    days = [
        day
        for day in available
        if (rule.first or day) <= day <= (rule.to or day)
        and (not rule.weekdays or get_args(Weekday)[day.weekday()] in rule.weekdays)
    ]
    if available and not days:
        raise InputError(
            f"days selects no day with data. The files run from {available[0]} to "
            f"{available[-1]}; widen or remove it."
        )
    return days[-rule.last :] if rule.last else days


def hourly_demand(ridership: Ridership, scenario: Scenario) -> pl.DataFrame:
    """The columns of `od_demand`, less `run_id`. A table without dates stands for every day."""
    days = select_days(ridership.days, scenario.days)
    undated = pl.col("day").is_null()
    hours = {name: period.minutes / 60 for name, period in scenario.periods.items()}
    per_hour = pl.col("trips") / pl.col("period").replace_strict(hours, return_dtype=pl.Float64)
    keys = ["period", "origin", "destination"]
    return (
        ridership.counts.filter(undated | pl.col("day").is_in(days), pl.col("trips") > 0)
        .with_columns(trips_per_hour=per_hour / pl.when(undated).then(1).otherwise(len(days)))
        .group_by(keys)
        # Rounding hides the order of summation, which varies with the number of threads.
        .agg(pl.sum("trips_per_hour").round_sig_figs(12))
        .sort(keys)
    )
