"""How trips were obtained: in the warehouse's tables, and in a sentence for the report."""

from collections.abc import Sequence

import polars as pl

from crossline.words import listed
from schemas.scenario import Scenario
from schemas.scenario.joins import VARIED
from schemas.tables import Tables

UNCOUNTED = ("joined", "estimated")
"""The ways in which trips are obtained, other than by counting them whole."""

_PAIR = ["period", "origin", "destination"]
_CASE = ["parameter", "value_text"]


def with_provenance(rows: pl.DataFrame, total: str) -> pl.DataFrame:
    """Adds `obtained` and the shares, from the parts of `total` that are under `UNCOUNTED`."""
    joined, estimated = (
        (pl.col(way).fill_null(0) / pl.col(total)).clip(0, 1) if way in rows else pl.lit(0.0)
        for way in UNCOUNTED
    )
    counted = 1 - joined - estimated
    most = (
        pl.when(estimated >= pl.max_horizontal(joined, counted))
        .then(pl.lit("estimated"))
        .when(joined >= counted)
        .then(pl.lit("joined"))
        .otherwise(pl.lit("counted"))
    )
    rows = rows.with_columns(obtained=most, joined_share=joined, estimated_share=estimated)
    return rows.drop(UNCOUNTED, strict=False)


def demand_tables(demand: pl.DataFrame, periods: Sequence[str]) -> Tables:
    """A run's `od_demand` and `sensitivity_demand`, from what `hourly_demand` gives."""
    demand, some = demand.filter(pl.col("period").is_in(periods)), pl.col("trips_per_hour") > 0
    varied = [name for name in demand.columns if name.startswith(VARIED)]
    tables = {"od_demand": with_provenance(demand.drop(varied).filter(some), "trips_per_hour")}
    if varied:
        rows = demand.select(*_PAIR, *varied).unpivot(index=_PAIR, value_name="trips_per_hour")
        case = pl.col("variable").str.splitn("=", 2).struct.rename_fields(_CASE)
        tables["sensitivity_demand"] = rows.filter(some).with_columns(case).unnest("variable")
    return tables


def stored_demand(tables: Tables, period: str) -> pl.DataFrame:
    """One period's demand again, as `Problem.build` takes it."""
    parts = [tables["od_demand"].filter(period=period).select(*_PAIR, "trips_per_hour")]
    varied = tables["sensitivity_demand"].filter(period=period)
    for (key, value), rows in varied.group_by(_CASE):
        parts.append(rows.select(*_PAIR, pl.col("trips_per_hour").alias(f"{key}={value}")))
    return pl.concat(parts, how="diagonal").fill_null(0)


def rests_on_estimate(scenario: Scenario, od_demand: pl.DataFrame) -> str | None:
    """What to say beside the answer of a run with this `od_demand`, unless all was counted."""
    trips = od_demand["trips_per_hour"]
    estimated = float((trips * od_demand["estimated_share"]).sum()) / (float(trips.sum()) or 1)
    parts = []
    if estimated:
        share = f"{estimated:.0%}" if estimated >= 0.01 else "under 1%"
        parts.append(
            f"where {share} of the trips go was estimated from station totals or entries alone"
        )
    if stations := list(dict.fromkeys(change.station for change in scenario.joins.changes)):
        parts.append(
            f"the journeys of those who change at {listed(stations)} were made up from a "
            "number that was given"
        )
    if any(source.shares for source in scenario.demand):
        parts.append("whole days' trips were spread over the periods by the shares given")
    return f"This answer rests on an estimate: {'; '.join(parts)}." if parts else None
