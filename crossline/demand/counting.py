"""Adding trips up by day, period and pair of stations."""

from collections.abc import Sequence

import polars as pl

from schemas.scenario import MINUTES_A_DAY, Scenario

KEYS = ("day", "period", "origin", "destination")
COUNTS = pl.Schema(
    {
        "day": pl.Date(),
        "period": pl.String(),  # Null for trips outside every period.
        "origin": pl.String(),
        "destination": pl.String(),
        "trips": pl.Float64(),
    }
)
_SCALE = 2.0**64


def add_up(frame: pl.DataFrame, keys: Sequence[str], column: str = "trips") -> pl.DataFrame:
    """Sums by key, in any order. In fixed point, the order of the rows cannot change a bit."""
    fixed = frame.select(*keys, (pl.col(column) * _SCALE).cast(pl.Int128))
    summed = fixed.group_by(keys).agg(pl.sum(column))
    return summed.with_columns(pl.col(column).cast(pl.Float64) / _SCALE)


def coded(counts: pl.DataFrame, scenario: Scenario, stations: Sequence[str]) -> pl.DataFrame:
    """Counts with their names as small numbers, which group and sort far faster than text."""
    return counts.with_columns(
        pl.col("period").cast(pl.Enum(sorted(scenario.periods))),
        pl.col("origin", "destination").cast(pl.Enum(sorted(stations))),
    )


def minute_periods(scenario: Scenario) -> list[tuple[str, ...]]:
    """The periods that each minute of the day lies in."""
    return [
        tuple(
            name
            for name, period in scenario.periods.items()
            if (minute - period.start_min) % MINUTES_A_DAY < period.minutes
        )
        for minute in range(MINUTES_A_DAY)
    ]


def period_shares(scenario: Scenario, unit: str) -> pl.DataFrame:
    """The `share` of each "hour" or "minute" of the day that lies in each `period`, or in none."""
    length = 60 if unit == "hour" else 1
    minutes = [
        (minute // length, name)
        for minute, names in enumerate(minute_periods(scenario))
        for name in names or (None,)
    ]
    schema = pl.Schema({unit: pl.Int32(), "period": pl.Enum(sorted(scenario.periods))})
    frame = pl.DataFrame(minutes, schema, orient="row")
    return frame.group_by(unit, "period").agg(share=pl.len() / length)
