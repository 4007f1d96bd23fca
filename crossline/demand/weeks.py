"""Taps counted into trips a week at a time, so that a new file re-pairs only its own weeks."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import polars as pl

from crossline.demand.counting import (
    COUNTS,
    KEYS,
    STATION_KEYS,
    add_up_stations,
    end_counts,
    minute_periods,
)
from crossline.demand.files import ParsedFile
from crossline.demand.pairing import Verdict, pair, reach_ms
from crossline.demand.tap_store import WEEK_MS
from crossline.demand.workspace import Workspace, scan, store
from crossline.readers.cards import CONCEALED, conceal
from crossline.readers.names import StationNames, bare, fold
from crossline.readers.times import DAY_MS
from schemas.scenario import Scenario, clock_minutes

TAPS_IN_A_PASS = 2_000_000
"""What is paired at once, and so what bounds memory. A busier week is split by card."""
_PASSES_AT_ONCE = 2
_PARTS = ("counts", "stations", "rejected", "tally")


@dataclass(frozen=True, eq=False)
class Week:
    """In each frame, `file` is a place in the list of tap files."""

    counts: pl.DataFrame
    """As `COUNTS`."""
    stations: pl.DataFrame
    """As `STATION_COUNTS`."""
    rejected: pl.DataFrame
    """`file`, `row`, `verdict`, local `time`, the `name` as written and whether it is `known`."""
    tally: pl.DataFrame
    """`file`, `verdict` and the number of `rows`."""


def pair_weeks(
    files: Sequence[ParsedFile], scenario: Scenario, names: StationNames, workspace: Workspace
) -> Iterator[Week]:
    longest = round(min(scenario.quality.max_journey_min * 60_000, 365 * DAY_MS))
    # Far enough to see a tap's partner, and whether that one is half of a transfer.
    margin = reach_ms(longest) + longest
    settings = (names.spellings, scenario.periods, scenario.day_starts, longest)
    days = [dict(file.facts["taps_a_day"]) for file in files]
    for week in sorted({day // 7 for taps_a_day in days for day in taps_a_day}):
        start, end = week * WEEK_MS - margin, (week + 1) * WEEK_MS + margin
        window = range(start // DAY_MS, end // DAY_MS + 1)
        sizes = {i: sum(taps.get(day, 0) for day in window) for i, taps in enumerate(days)}
        near = [index for index, size in sizes.items() if size]
        inputs = (week, [files[index].entry.name for index in near], *settings)
        entries = [workspace.entry(part, *inputs) for part in _PARTS]
        if not all(workspace.recall(entry) for entry in entries):
            counter = _Counter([files[index] for index in near], scenario, names, workspace.key)
            frames = counter.count(week, margin, longest, sum(sizes.values()))
            for entry, frame in zip(entries, frames, strict=True):
                entry.unlink(missing_ok=True)
                store(entry, frame, facts=True)
        counts, stations, rejected, tally = (scan(entry).collect() for entry in entries)
        file = pl.lit(pl.Series(near, dtype=pl.Int32)).gather(pl.col("file")).alias("file")
        yield Week(counts, stations, rejected.with_columns(file), tally.with_columns(file))


class _Counter:
    """Pairs and counts the taps of some files. Names are numbers until the end."""

    def __init__(
        self, files: Sequence[ParsedFile], scenario: Scenario, names: StationNames, key: bytes
    ) -> None:
        self._files, self._scenario = files, scenario
        self._stations = names.stations
        hidden = {conceal(name, key): station for name, station in names.spellings.items()}
        # A place is a name as written, whatever its spelling; aliases may join several.
        self._places: dict[str, tuple[str, str]] = {}
        for name in sorted({name for file in files for name in file.facts["names"]}):
            station = hidden.get(name) or names.find(name) or ""
            self._places[name] = (station, bare(name) if station else fold(name))
        self._number = {place: i for i, place in enumerate(sorted(set(self._places.values())))}

    def count(self, week: int, margin: int, longest: int, size: int) -> list[pl.DataFrame]:
        """The frames of a `Week`."""
        start, end = week * WEEK_MS, (week + 1) * WEEK_MS
        passes = 1 << (max(size - 1, 0) // TAPS_IN_A_PASS).bit_length()
        step = 2**64 // passes
        scans = [self._scan(index) for index in range(len(self._files))]
        bands = sorted(set(minutes := minute_periods(self._scenario)))
        band = pl.Series([bands.index(periods) for periods in minutes], dtype=pl.Int16)

        def one_pass(low: int) -> tuple[pl.DataFrame, ...]:
            first, last = (pl.lit(card, pl.UInt64) for card in (low, low + step - 1))
            wanted = pl.col("card").is_between(first, last)
            wanted &= pl.col("time").is_between(start - margin, end + margin)
            taps = pl.concat(rows.filter(wanted).select(columns) for rows, columns in scans)
            judged = pair(taps.collect(), longest).drop("card", "tap")
            judged = judged.filter(pl.col("time").is_between(start, end, closed="left"))
            fates = judged.select("file", "verdict").filter(judged["row"] > 0)
            tally = fates.group_by("file", "verdict").agg(rows=pl.len().cast(pl.Int64))
            made = judged.select("time", "journey", "station", "destination", "riders").drop_nulls()
            return self._trips(made, band), self._ends(made), self._rejected(judged), tally

        totals: list[pl.DataFrame] = []
        ends, rejected, tallies = [], [], []
        with ThreadPoolExecutor(_PASSES_AT_ONCE) as pool:
            for trips, at_stations, faulty, tally in pool.map(one_pass, range(0, 2**64, step)):
                totals = [
                    pl.concat([*totals, trips]).group_by(pl.exclude("trips")).agg(pl.sum("trips"))
                ]
                ends.append(at_stations)
                rejected.append(faulty)
                tallies.append(tally)
        stations = pl.lit(pl.Series(self._stations, dtype=pl.String))
        periods = pl.Series([list(names) or [None] for names in bands], dtype=pl.List(pl.String))
        counts = (
            totals[0]
            .select(
                "day",
                pl.lit(periods).gather(pl.col("band")).alias("period"),
                stations.gather(pl.col("station")).alias("origin"),
                stations.gather(pl.col("destination")).alias("destination"),
                "trips",
            )
            .explode("period")
        )
        return [
            counts.group_by(KEYS).agg(pl.sum("trips")).cast(COUNTS),
            add_up_stations(ends),
            pl.concat(rejected),
            pl.concat(tallies),
        ]

    def _scan(self, index: int) -> tuple[pl.LazyFrame, list[pl.Expr]]:
        places = [self._places[name] for name in self._files[index].facts["names"]]
        known = {station: number for number, station in enumerate(self._stations)}
        place = pl.Series([self._number[place] for place in places], dtype=pl.Int32)
        station = pl.Series([known.get(station, -1) for station, _ in places], dtype=pl.Int16)
        return scan(self._files[index].entry), [
            pl.exclude("name"),
            pl.lit(place).gather(pl.col("name")).alias("place"),
            pl.lit(station).gather(pl.col("name")).alias("station"),
            pl.lit(index, pl.Int32).alias("file"),
        ]

    def _local_time(self) -> pl.Expr:
        if not self._scenario.timezone:
            return pl.col("time").cast(pl.Datetime("ms"))
        utc = pl.col("time").cast(pl.Datetime("ms", "UTC"))
        return utc.dt.convert_time_zone(self._scenario.timezone).dt.replace_time_zone(None)

    def _by_day(self, taps: pl.DataFrame) -> pl.DataFrame:
        """The taps with their service `day` and their `minute` of the clock."""
        minute = pl.col("minute")
        day = (minute - clock_minutes(self._scenario.day_starts) % 1440) // 1440
        local = taps.with_columns(minute=self._local_time().cast(pl.Int64) // 60_000)
        return local.with_columns(day=day.cast(pl.Date), minute=minute % 1440)

    def _trips(self, entries: pl.DataFrame, band: pl.Series) -> pl.DataFrame:
        """Trips by service day, stations and `band`: a stretch of the day in the same periods."""
        return (
            self._by_day(entries)
            .with_columns(band=pl.lit(band).gather(pl.col("minute")))
            .group_by("day", "band", "station", "destination")
            .agg(trips=pl.col("riders").cast(pl.Float64).sum())
        )

    def _ends(self, entries: pl.DataFrame) -> pl.DataFrame:
        """Each trip's entry and exit, in the hour of its own tap."""
        exits = entries.with_columns(time=pl.col("time") + pl.col("journey"), station="destination")
        name = pl.lit(pl.Series(self._stations, dtype=pl.String)).gather(pl.col("station"))
        counts = []
        for column, taps in (("entries", entries), ("exits", exits)):
            hourly = self._by_day(taps).with_columns(hour=pl.col("minute") // 60)
            sums = hourly.group_by(STATION_KEYS).agg(trips=pl.col("riders").cast(pl.Float64).sum())
            counts.append(end_counts(sums.with_columns(station=name), column))
        return pl.concat(counts)

    def _rejected(self, judged: pl.DataFrame) -> pl.DataFrame:
        spelt = {
            self._number[place]: CONCEALED.strip() if name.startswith(CONCEALED) else name
            for name, place in self._places.items()
        }
        names = pl.Series([spelt[number] for number in range(len(spelt))], dtype=pl.String)
        return judged.filter(pl.col("verdict") > Verdict.IGNORED.value).select(
            "file",
            "row",
            "verdict",
            self._local_time(),
            pl.lit(names).gather(pl.col("place")).alias("name"),
            known=pl.col("station") >= 0,
        )
