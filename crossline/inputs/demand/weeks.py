"""Taps counted into trips a week at a time, so that a new file re-pairs only its own weeks."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from crossline.inputs.demand.chaining import Chaining, journey_ends
from crossline.inputs.demand.counting import (
    STATION_KEYS,
    add_up_stations,
    day_bands,
    end_counts,
    minute_periods,
)
from crossline.inputs.demand.files import ParsedFile
from crossline.inputs.demand.pairing import Verdict, pair, reach_ms
from crossline.inputs.demand.tap_store import WEEK_MS
from crossline.inputs.demand.workspace import Workspace, scan, store
from crossline.inputs.readers.tables.directions import Tap
from crossline.inputs.readers.tables.times import DAY_MS
from crossline.inputs.readers.taps.cards import CONCEALED, conceal
from crossline.inputs.readers.taps.taps import LEG_BITS
from crossline.network.names import StationNames, bare, fold
from schemas.scenario import Scenario, clock_minutes

TAPS_IN_A_PASS = 2_000_000
"""What is paired at once, and so what bounds memory. A busier week is split by card."""
_PASSES_AT_ONCE = 2
_RIDERS = pl.col("riders").cast(pl.Float64)


@dataclass(frozen=True, eq=False)
class TapFile:
    parsed: ParsedFile
    names: StationNames
    operator: int
    """A place in the list of operators that `Chaining` was built for."""
    alone: bool
    """Whether it has entries alone, to be chained."""


class Week(NamedTuple):
    """A `file` is a place in the list of tap files, and a station one in the sorted stations."""

    journeys: pl.DataFrame
    """`trips` by `day`, `band`, `origin`, `destination` (-1 if it could not be chained), the
    `first` and `last` operator, the number of `legs` and whether any was `estimated`. `via` is
    where the last leg began, if that has an entry alone; otherwise -1."""
    stations: pl.DataFrame
    """As `STATION_COUNTS`, with each leg's taps."""
    rejected: pl.DataFrame
    """`file`, `row`, `verdict`, local `time`, the `name` as written and whether it is `known`."""
    tally: pl.DataFrame
    """`file`, `verdict` and the number of `rows`."""
    legs: pl.DataFrame
    """By `file` and `destination`, the number of `legs` and of those that go `on` as a change."""


def pair_weeks(
    files: Sequence[TapFile], scenario: Scenario, chaining: Chaining, workspace: Workspace
) -> Iterator[Week]:
    longest = round(min(scenario.quality.max_journey_min * 60_000, 365 * DAY_MS))
    # Far enough to see a tap's partner, and whether that one is half of a transfer.
    margin = reach_ms(longest) + longest
    settings = (scenario.periods, scenario.day_starts, longest, chaining.digest)
    days = [dict(file.parsed.facts["taps_a_day"]) for file in files]
    for week in sorted({day // 7 for taps_a_day in days for day in taps_a_day}) or [0]:
        start, end = week * WEEK_MS - margin, (week + 1) * WEEK_MS + margin
        window = range(start // DAY_MS, end // DAY_MS + 1)
        sizes = {i: sum(taps.get(day, 0) for day in window) for i, taps in enumerate(days)}
        near = {index: files[index] for index, size in sizes.items() if size} or {0: files[0]}
        read = [(file.parsed.entry.name, file.operator, file.alone) for file in near.values()]
        spellings = {file.operator: file.names.spellings for file in near.values()}
        entries = [workspace.entry(part, week, read, spellings, *settings) for part in Week._fields]
        if not all(workspace.recall(entry) for entry in entries):
            counter = _Counter(list(near.values()), scenario, chaining, workspace.key)
            frames = counter.count(week, margin, longest, sum(sizes.values()))
            for entry, frame in zip(entries, frames, strict=True):
                entry.unlink(missing_ok=True)
                store(entry, frame, facts=True)
        file = pl.lit(pl.Series(list(near), dtype=pl.Int32)).gather(pl.col("file")).alias("file")
        stored = (scan(entry).collect() for entry in entries)
        yield Week(*(rows.with_columns(file) if "file" in rows else rows for rows in stored))


class _Counter:
    """Pairs and counts the taps of some files. Names are numbers until the end."""

    def __init__(
        self, files: Sequence[TapFile], scenario: Scenario, chaining: Chaining, key: bytes
    ) -> None:
        self._files, self._scenario, self._chaining = files, scenario, chaining
        self._stations = files[0].names.stations
        # A place is a name as written, whatever its spelling; aliases may join several.
        self._places: dict[tuple[int, str], tuple[str, str]] = {}
        for operator, names in {file.operator: file.names for file in files}.items():
            hidden = {conceal(name, key): station for name, station in names.spellings.items()}
            own = (file.parsed.facts["names"] for file in files if file.operator == operator)
            for name in sorted(set().union(*own)):
                station = hidden.get(name) or names.find(name) or ""
                self._places[operator, name] = (station, bare(name) if station else fold(name))
        self._number = {place: i for i, place in enumerate(sorted(set(self._places.values())))}
        bands = day_bands(scenario)
        self._band = pl.Series(map(bands.index, minute_periods(scenario)), dtype=pl.Int16)

    def count(self, week: int, margin: int, longest: int, size: int) -> Week:
        start, end = week * WEEK_MS, (week + 1) * WEEK_MS
        within = pl.col("time").is_between(start, end, closed="left")
        passes = 1 << (max(size - 1, 0) // TAPS_IN_A_PASS).bit_length()
        step = 2**64 // passes
        scans = [self._scan(index) for index in range(len(self._files))]

        def one_pass(low: int) -> Week:
            first, last = (pl.lit(card, pl.UInt64) for card in (low, low + step - 1))
            wanted = pl.col("card").is_between(first, last)
            wanted &= pl.col("time").is_between(start - margin, end + margin)
            taps = pl.concat(rows.filter(wanted).select(columns) for rows, columns in scans)
            judged = pair(taps.collect(), longest)
            legs = self._legs(judged)
            judged = judged.select("file", "row", "verdict", "time", "place", "station")
            judged = judged.filter(within)
            fates = judged.select("file", "verdict").filter(judged["row"] > 0)
            own = legs.filter(within)
            return Week(
                self._count(self._journeys(legs).filter(within)),
                self._ends(own),
                self._rejected(judged),
                fates.group_by("file", "verdict").agg(rows=pl.len().cast(pl.Int64)),
                own.group_by("file", "destination").agg(
                    legs=pl.len().cast(pl.Int64), on=pl.sum("on").cast(pl.Int64)
                ),
            )

        totals: list[pl.DataFrame] = []
        rest = []
        with ThreadPoolExecutor(_PASSES_AT_ONCE) as pool:
            for journeys, *others in pool.map(one_pass, range(0, 2**64, step)):
                together = pl.concat([*totals, journeys])
                totals = [together.group_by(pl.exclude("trips")).agg(pl.sum("trips"))]
                rest.append(others)
        ends, *lists = zip(*rest, strict=True)
        return Week(totals[0], add_up_stations(ends), *map(pl.concat, lists))

    def _scan(self, index: int) -> tuple[pl.LazyFrame, list[pl.Expr]]:
        file = self._files[index]
        places = [self._places[file.operator, name] for name in file.parsed.facts["names"]]
        known = {station: number for number, station in enumerate(self._stations)}
        place = pl.Series([self._number[place] for place in places], dtype=pl.Int32)
        station = pl.Series([known.get(station, -1) for station, _ in places], dtype=pl.Int16)
        return scan(file.parsed.entry), [
            pl.exclude("name"),
            pl.lit(place).gather(pl.col("name")).alias("place"),
            pl.lit(station).gather(pl.col("name")).alias("station"),
            pl.lit(index, pl.Int32).alias("file"),
            pl.lit(file.alone).alias("alone"),
        ]

    def _legs(self, judged: pl.DataFrame) -> pl.DataFrame:
        """The accepted trips, by card and time, each with whether it goes `on` as the next."""
        chained = any(file.alone for file in self._files)
        verdict, accepted = pl.col("verdict"), pl.col("verdict") == Verdict.ACCEPTED.value
        # Even an entry that is rejected tells where its card was.
        wanted = (verdict > Verdict.DUPLICATE.value) | accepted if chained else accepted
        operators = pl.Series([file.operator for file in self._files], dtype=pl.Int16)
        legs = judged.select(
            *("time", "journey", "station", "destination", "riders", "file", "alone"),
            holder=pl.col("card") // 2**LEG_BITS,
            accepted=accepted,
        ).filter(judged.select(wanted & (pl.col("tap") >= Tap.TRANSFER_ENTRY.value)).to_series())
        legs = legs.with_columns(
            pl.col("destination").fill_null(-1),
            pl.col("journey").fill_null(0),
            operator=pl.lit(operators).gather(pl.col("file")),
            # A row with no exit time was given the least that there is.
            untimed=pl.col("alone") | (pl.col("journey").fill_null(0) == 1),
        )
        if any(file.parsed.facts["legs"] for file in self._files):
            legs = legs.sort("holder", "time")
        if chained:
            legs = self._chaining.find_ends(self._by_day(legs)).filter("accepted")
        timed = self._chaining.timed(legs)
        timed = self._by_band(timed) if self._chaining.joins else timed
        return legs.with_columns(
            journey=pl.when("alone").then(timed["journey"]).otherwise("journey"),
            on=self._chaining.goes_on(timed),
        )

    def _journeys(self, legs: pl.DataFrame) -> pl.DataFrame:
        """A journey has the time, and so the day and period, of its first entry."""
        starts = legs.select(
            "time", "riders", origin="station", first="operator", estimated="alone", legs=1
        )
        via = pl.when("alone").then("station").otherwise(-1)
        ends = legs.select("destination", last="operator", via=via)
        if not (self._chaining.joins and legs["on"].sum()):
            return starts.hstack(ends)
        first, last = journey_ends(legs["on"].to_numpy())
        alone = legs["alone"].cum_sum()
        estimated = (alone.gather(last) > alone.gather(first)) | pl.col("estimated")
        starts = starts[first].with_columns(estimated=estimated, legs=last - first + 1)
        return starts.hstack(ends[last])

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

    def _by_band(self, taps: pl.DataFrame) -> pl.DataFrame:
        return self._by_day(taps).with_columns(band=pl.lit(self._band).gather(pl.col("minute")))

    def _count(self, journeys: pl.DataFrame) -> pl.DataFrame:
        return (
            self._by_band(journeys)
            .group_by(pl.exclude("time", "minute", "riders"))
            .agg(trips=_RIDERS.sum())
        )

    def _ends(self, legs: pl.DataFrame) -> pl.DataFrame:
        """Each leg's entry and exit, in the hour of its own tap."""
        entries = legs.select("time", "station", "riders")
        exits = legs.select(
            "riders", time=pl.col("time") + pl.col("journey"), station="destination"
        )
        name = pl.lit(pl.Series(self._stations, dtype=pl.String)).gather(pl.col("station"))
        counts = []
        for column, taps in (("entries", entries), ("exits", exits)):
            hourly = self._by_day(taps).with_columns(hour=pl.col("minute") // 60)
            sums = hourly.group_by(STATION_KEYS).agg(trips=_RIDERS.sum())
            known = sums.filter(pl.col("station") >= 0)
            counts.append(end_counts(known.with_columns(station=name), column))
        return pl.concat(counts)

    def _rejected(self, judged: pl.DataFrame) -> pl.DataFrame:
        spelt = {
            self._number[place]: CONCEALED.strip() if name.startswith(CONCEALED) else name
            for (_, name), place in self._places.items()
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
