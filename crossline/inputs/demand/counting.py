"""Adding trips up by day, period and pair of stations."""

from collections.abc import Iterable, Sequence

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
STATION_KEYS = ("day", "hour", "station")
STATION_COUNTS = pl.Schema(
    {
        "day": pl.Date(),
        "hour": pl.Int32(),
        "station": pl.String(),
        "entries": pl.Float64(),
        "exits": pl.Float64(),
    }
)
_SCALE = 2.0**64
_PARTS = 32


def add_up(frame: pl.DataFrame, keys: Sequence[str], *columns: str) -> pl.DataFrame:
    """Sums of `trips`, or of these columns, by key and in any order.

    In fixed point, the order of the rows cannot change a bit.
    """
    values = pl.col(columns or "trips")
    return _floating(_sums(_fixed(frame, keys, values), keys), values)


class RunningSums:
    """`add_up` by `KEYS` for more rows than memory holds. Each origin is summed in one part."""

    def __init__(self) -> None:
        self._parts: dict[object, list[pl.DataFrame]] = {}
        self._merged = 0

    def add(self, counts: pl.DataFrame) -> None:
        sums = _sums(_fixed(counts, KEYS, pl.col("trips")), KEYS)
        sums = sums.with_columns(part=pl.col("origin").to_physical() % _PARTS)
        for part, rows in sums.partition_by("part", as_dict=True, include_key=False).items():
            self._parts.setdefault(part, []).append(rows)

    def exceeds(self, limit: int) -> bool:
        """Whether it surely has more keys than this. It is worked out only now and then."""
        if self._rows() > max(limit, self._merged + limit // 2):
            for part, rows in self._parts.items():
                self._parts[part] = [_sums(pl.concat(rows), KEYS)]
            self._merged = self._rows()
        return self._merged > limit

    def total(self, empty: pl.DataFrame) -> pl.DataFrame:
        """Leaves the sums empty."""
        parts = (_sums(pl.concat(self._parts.pop(part)), KEYS) for part in list(self._parts))
        return pl.concat([empty, *(_floating(part, pl.col("trips")) for part in parts)])

    def _rows(self) -> int:
        return sum(rows.height for part in self._parts.values() for rows in part)


def _fixed(frame: pl.DataFrame, keys: Sequence[str], values: pl.Expr) -> pl.DataFrame:
    return frame.select(*keys, (values * _SCALE).cast(pl.Int128))


def _sums(frame: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    return frame.group_by(keys).agg(pl.all().sum())


def _floating(sums: pl.DataFrame, values: pl.Expr) -> pl.DataFrame:
    return sums.with_columns(values.cast(pl.Float64) / _SCALE)


def end_counts(trips: pl.DataFrame, column: str) -> pl.DataFrame:
    """As `STATION_COUNTS`: trips by day, hour and station, taken as "entries" or as "exits"."""
    sums = add_up(trips, STATION_KEYS).with_columns(entries=0, exits=0)
    return sums.with_columns(pl.col("trips").alias(column)).drop("trips").cast(STATION_COUNTS)


def add_up_stations(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    together = pl.concat([pl.DataFrame(schema=STATION_COUNTS), *frames])
    return add_up(together, STATION_KEYS, "entries", "exits")


def coded(counts: pl.DataFrame, scenario: Scenario, stations: Sequence[str]) -> pl.DataFrame:
    """Counts with their names as small numbers, which group and sort far faster than text."""
    return counts.with_columns(
        pl.col("period").cast(pl.Enum(sorted(scenario.periods))),
        pl.col("origin", "destination").cast(pl.Enum(sorted(stations))),
    )


def minute_periods(scenario: Scenario) -> list[tuple[str, ...]]:
    """The periods that each minute of the day lies in."""
    spans = [(name, period.start_min, period.minutes) for name, period in scenario.periods.items()]
    return [
        tuple(name for name, start, length in spans if (minute - start) % MINUTES_A_DAY < length)
        for minute in range(MINUTES_A_DAY)
    ]


def day_bands(scenario: Scenario) -> list[tuple[str, ...]]:
    """The periods of each band: all the minutes of the day that lie in the same ones."""
    return sorted(set(minute_periods(scenario)))
