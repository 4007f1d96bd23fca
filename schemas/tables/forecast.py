"""The tables of the forecast."""

from schemas.tables import columns as c
from schemas.tables.table import Column, Table

_OPTION = Column("option", "VARCHAR", "The option, as in `appraisals`.")

FORECASTS = Table(
    "forecasts",
    "The [forecast](forecast.md) of each appraised plan and of its reference, for an hour.",
    (
        *c.PLAN_KEYS,
        Column("trips_per_hour", "DOUBLE", "The trips that would be made."),
        Column("passenger_km", "DOUBLE", "Their km on trains."),
        Column("fares", "DOUBLE", "The fares that they pay."),
        Column("settled", "BOOLEAN", "Whether the loads give the crowding that they assume."),
        Column("violations", "VARCHAR[]", "Codes of the load limits that these trips break."),
        Column(
            "headroom", "DOUBLE", "The multiple of these loads that fills a train to its limit."
        ),
    ),
)

FORECAST_LOADS = Table(
    "forecast_loads",
    "The passengers of each of `forecasts` over each section, each way, on all its trains.",
    (
        *c.PLAN_KEYS,
        c.LINE,
        c.FROM_STATION,
        c.TO_STATION,
        Column("passengers_per_hour", "DOUBLE", "Passengers on board."),
        Column("load_factor", "DOUBLE", "Those over its trains' capacity. Null with no trains."),
    ),
)

FORECAST_STATIONS = Table(
    "forecast_stations",
    "Each station's use in each of `forecasts`.",
    (
        *c.PLAN_KEYS,
        c.STATION,
        Column("entries_per_hour", "DOUBLE", "The trips that begin there."),
        Column("exits_per_hour", "DOUBLE", "The trips that end there."),
    ),
)

FORECAST_RIDERS = Table(
    "forecast_riders",
    "Where the riders of each option's trains [come from](forecast.md#where-riders-come-from).",
    (
        c.RUN_ID,
        _OPTION,
        c.PERIOD,
        Column(
            "source", "VARCHAR", "`same_trains`, `other_lines`, `other_stations` or `new_trips`."
        ),
        Column("trips_per_hour", "DOUBLE", "The trips that use the option's trains."),
        Column("passenger_km", "DOUBLE", "Their km on those trains, an hour."),
    ),
)

FORECAST_BENEFITS = Table(
    "forecast_benefits",
    "Each option's `passenger_benefit` in an hour of each period, by what passengers save.",
    (
        c.RUN_ID,
        _OPTION,
        c.PERIOD,
        Column("part", "VARCHAR", "`riding`, `waiting`, `walking`, `changes`, `fares` or `rest`."),
        Column("benefit", "DOUBLE", "In money, an hour."),
    ),
)

TABLES = (FORECASTS, FORECAST_LOADS, FORECAST_STATIONS, FORECAST_RIDERS, FORECAST_BENEFITS)
