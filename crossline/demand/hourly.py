"""Demand: trips an hour in each period, averaged over the selected days."""

from typing import TYPE_CHECKING

import polars as pl

from crossline.demand.counting import add_up
from crossline.demand.days import select_days
from schemas.scenario import Scenario

if TYPE_CHECKING:
    from crossline.demand.ridership import Ridership


def hourly_demand(ridership: "Ridership", scenario: Scenario) -> pl.DataFrame:
    """The columns of `od_demand`, less `run_id`. A table without dates stands for every day."""
    days = select_days(ridership.days, scenario.days)
    keys = ["period", "origin", "destination"]
    selected = ridership.counts.filter(pl.col("day").is_null() | pl.col("day").is_in(days))
    totals = add_up(selected.with_columns(dated=pl.col("day").is_not_null()), [*keys, "dated"])
    hours = {name: period.minutes / 60 for name, period in scenario.periods.items()}
    span = pl.col("period").replace_strict(hours, return_dtype=pl.Float64)
    span *= pl.when("dated").then(len(days)).otherwise(1)
    rates = totals.with_columns(trips_per_hour=pl.col("trips") / span * scenario.demand_factor)
    return add_up(rates, keys, "trips_per_hour").sort(keys)
