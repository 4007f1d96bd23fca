"""Forecasts, as rows. They lack only `run_id`."""

import math

import polars as pl

from crossline.model.forecast.forecast import Forecast
from crossline.model.forecast.gains import benefit_parts
from crossline.model.forecast.riders import riders_by_source
from schemas.tables import Tables, forecast


def plan_forecast_tables(found: Forecast, case_id: str, plan_id: int) -> Tables:
    """`forecasts`, `forecast_loads` and `forecast_stations`. Ask once for each plan."""
    keys = {"case_id": case_id, "plan_id": plan_id}
    row = {
        "trips_per_hour": found.trips,
        "passenger_km": found.passenger_km,
        "fares": found.fares,
        "settled": found.settled,
        "violations": found.overloaded,
        "headroom": found.headroom if math.isfinite(found.headroom) else None,
    }
    ends = {"from": "from_station", "to": "to_station", "passengers": "passengers_per_hour"}
    places = pl.Series(found.places).replace(0, None)
    loads = found.sections.with_columns(load_factor=pl.col("passengers") / places).rename(ends)
    stations = found.stations.rename({"entries": "entries_per_hour", "exits": "exits_per_hour"})
    return {
        "forecasts": forecast.FORECASTS.frame([keys | row]),
        "forecast_loads": forecast.FORECAST_LOADS.frame(keys | row for row in loads.to_dicts()),
        "forecast_stations": forecast.FORECAST_STATIONS.frame(
            keys | row for row in stations.to_dicts()
        ),
    }


def option_forecast_tables(plan: Forecast, reference: Forecast, option: str) -> Tables:
    """`forecast_riders` and `forecast_benefits`, for one period."""
    keys = {"option": option, "period": plan.problem.period}
    riders, parts = riders_by_source(plan, reference), benefit_parts(plan, reference)
    return {
        "forecast_riders": forecast.FORECAST_RIDERS.frame(
            keys | {"source": source, "trips_per_hour": trips, "passenger_km": km}
            for source, (trips, km) in riders.items()
        ),
        "forecast_benefits": forecast.FORECAST_BENEFITS.frame(
            keys | {"part": part, "benefit": benefit} for part, benefit in parts.items()
        ),
    }
