"""An OD table's cells, spread over the periods and hours that they cover, and added up."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import polars as pl

from crossline.inputs.demand.counting import (
    KEYS,
    RunningSums,
    add_up,
    add_up_stations,
    end_counts,
    minute_periods,
)
from crossline.inputs.readers.files.limits import MAX_OD_COUNTS
from crossline.inputs.readers.od.layouts import Layout
from crossline.inputs.readers.od.od import OdReader
from crossline.inputs.readers.tables.bands import Band
from crossline.network.names import StationNames
from schemas.errors import InputError
from schemas.scenario import MINUTES_A_DAY, DemandSource, Scenario, clock_minutes

_BAND = ["start", "minutes", "by_clock"]
_STATION_FRAMES = 10
_ENDS = {"origin": "entries", "destination": "exits"}


def count_tables(
    layouts: Sequence[Layout], source: DemandSource, scenario: Scenario, names: StationNames
) -> tuple[pl.DataFrame, pl.DataFrame, dict[str, Any]]:
    """The counts, the entries and exits, and the facts of a `ParsedFile`."""
    sums, stations = RunningSums(), []
    warnings, read, accepted, trips, timed = [], 0, 0, 0.0, False
    bands: set[Band] = set()
    periods: set[str] = set()
    for layout in layouts:
        reader = OdReader(layout, source, scenario, names)
        for cells in reader.blocks():
            bands.update(Band(*row) for row in cells[_BAND[:2]].unique().drop_nulls().rows())
            periods.update(cells["period"].unique().drop_nulls())
            if "station" not in layout.table.columns:  # Station totals have one end only.
                cells = cells.filter(pl.col("origin") != pl.col("destination"))
            accepted += cells["row"].n_unique() * (not layout.again)
            cells = cells.filter(pl.col("trips") > 0)
            sums.add(_by_period(cells, scenario))
            stations += _by_station(cells, scenario)
            if len(stations) > _STATION_FRAMES:
                stations = [add_up_stations(stations)]
            if sums.exceeds(MAX_OD_COUNTS):
                raise _too_many(layout)
        read += reader.rows_read * (not layout.again)
        trips, timed = trips + reader.total, timed or reader.timed
        warnings += reader.warnings + _overlaps(layout.table.source, bands)
    counts = sums.total(_no_counts(scenario, names))
    if counts.height > MAX_OD_COUNTS:
        raise _too_many(layouts[-1])
    facts = {
        "taps": False,
        "rows_read": read,
        "rows_ignored": max(read - accepted, 0),
        "warnings": list(dict.fromkeys(warnings)),
        "trips": trips,
        "timed": timed,
        "periods": sorted(periods),
        "minutes": sorted({m % MINUTES_A_DAY for b in bands for m in _covered(b)}),
    }
    return counts, add_up_stations(stations), facts


def _too_many(layout: Layout) -> InputError:
    return InputError(
        f"{layout.table.source} has trips for more than {MAX_OD_COUNTS:,} combinations of day, "
        "period, origin and destination. Export fewer days, or choose them with where."
    )


def _no_counts(scenario: Scenario, names: StationNames) -> pl.DataFrame:
    period, station = pl.Enum(sorted(scenario.periods)), pl.Enum(names.stations)
    types = (pl.Date, period, station, station, pl.Float64)
    return pl.DataFrame(schema=dict(zip((*KEYS, "trips"), types, strict=True)))


def _covered(band: Band) -> range:
    """A count to the minute is a record of trips, which speaks for its hour as taps do."""
    if band.minutes < 5:
        return range(band.start // 60 * 60, band.start // 60 * 60 + 60)
    return range(band.start, band.start + band.minutes)


def _by_period(cells: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """Trips outside every period only show how full a day was, so each end keeps half of them."""
    pairs = [
        (m, name) for m, names in enumerate(minute_periods(scenario)) for name in names or (None,)
    ]
    of_minute = pl.DataFrame(pairs, {"clock": pl.Int64, "period": pl.String}, orient="row")
    of_minute = of_minute.cast({"period": cells.schema["period"]})
    counts = _spread(cells, of_minute, scenario).select(*KEYS, "trips")
    outside = counts.filter(pl.col("period").is_null())
    halves = (
        add_up(outside, ["day", "period", end]).select(
            "day", "period", origin=end, destination=end, trips=pl.col("trips") / 2
        )
        for end in _ENDS
    )
    return pl.concat([counts.filter(pl.col("period").is_not_null()), *halves])


def _by_station(cells: pl.DataFrame, scenario: Scenario) -> list[pl.DataFrame]:
    clock = pl.int_range(MINUTES_A_DAY)
    hours = pl.select(clock=clock, hour=(clock // 60).cast(pl.Int32))
    counts = []
    for end, column in _ENDS.items():
        summed = add_up(cells, ["day", *_BAND, end]).with_columns(hour=pl.lit(None, pl.Int32))
        counts.append(end_counts(_spread(summed, hours, scenario).rename({end: "station"}), column))
    return counts


def _spread(cells: pl.DataFrame, of_minute: pl.DataFrame, scenario: Scenario) -> pl.DataFrame:
    """Each band's trips, shared evenly among its minutes, by service day and by period or hour.

    `of_minute` has each minute of the `clock` with the periods, or the hour, that it lies in.
    """
    name, minute = of_minute.columns[1], pl.col("minute")
    banded = cells["start"].is_not_null()
    if not banded.any():
        return cells
    later = (minute - clock_minutes(scenario.day_starts) % MINUTES_A_DAY) // MINUTES_A_DAY
    shares = (
        cells.select(_BAND)
        .unique()
        .drop_nulls()
        .with_columns(minute=pl.int_ranges("start", pl.col("start") + pl.col("minutes")))
        .explode("minute")
        .with_columns(clock=minute % MINUTES_A_DAY, later=later * pl.col("by_clock"))
        .join(of_minute, on="clock")
        .group_by(*_BAND, name, "later")
        .len()
    )
    # Polars divides by a lone value in another way, which would change the last bit.
    shares = shares.with_columns(share=shares["len"].to_numpy() / shares["minutes"].to_numpy())
    spread = cells.filter(banded).drop(name).join(shares, on=_BAND)
    day = (pl.col("day").cast(pl.Int64) + pl.col("later")).cast(pl.Date)
    spread = spread.with_columns(day, pl.col("trips") * pl.col("share"))
    return pl.concat([cells.filter(~banded), spread.select(cells.columns)])


def _overlaps(source: str, bands: set[Band]) -> list[str]:
    ordered = sorted({Band(band.start % MINUTES_A_DAY, band.minutes) for band in bands})
    for first, second in pairwise(ordered):
        if second.start < first.start + first.minutes:
            return [
                f"{source} has bands that overlap, such as {first} and {second}, and they were "
                "added up. If one is a total of others, remove it, or choose rows with where."
            ]
    return []
