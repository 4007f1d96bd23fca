"""Demand: trips an hour in each period, averaged over the selected days."""

import datetime as dt
from typing import TYPE_CHECKING

import polars as pl

from crossline.inputs.demand.counting import KEYS, add_up
from crossline.inputs.demand.ledger import on_days
from crossline.inputs.readers.tables.days import select_days
from schemas.scenario import Scenario

if TYPE_CHECKING:
    from crossline.inputs.demand.ridership import Ridership


_PAIR = ["period", "origin", "destination"]


def hourly_demand(ridership: "Ridership", scenario: Scenario) -> pl.DataFrame:
    """Each `period`, `origin` and `destination` with its `trips_per_hour`.

    If some are `joined` or `estimated`, those parts have columns too. So has each sensitivity value
    for how many change, as KEY=VALUE.
    """
    days = select_days(ridership.days, scenario.days)
    demand = _rates(ridership.counts.rename({"trips": "trips_per_hour"}), days, scenario)
    others = [counts.rename({"trips": name}) for name, counts in ridership.rejoined.items()]
    for counts in others if ridership.uncounted is None else [ridership.uncounted, *others]:
        rates = _rates(counts, days, scenario)
        demand = demand.join(rates, on=_PAIR, how="full", coalesce=True).fill_null(0)
    return demand.sort(_PAIR)


def _rates(counts: pl.DataFrame, days: list[dt.date], scenario: Scenario) -> pl.DataFrame:
    """A table without dates stands for every day."""
    columns = [name for name in counts.columns if name not in KEYS]
    selected = on_days(counts, days).with_columns(dated=pl.col("day").is_not_null())
    hours = {name: period.minutes / 60 for name, period in scenario.periods.items()}
    span = pl.col("period").replace_strict(hours, return_dtype=pl.Float64)
    span *= pl.when("dated").then(len(days)).otherwise(1)
    totals = add_up(selected, [*_PAIR, "dated"], *columns)
    rates = totals.with_columns(pl.col(columns) / span * scenario.demand_factor)
    return add_up(rates, _PAIR, *columns)
