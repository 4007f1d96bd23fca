"""The stops of a feed: their names, parents and coordinates."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.feed.keys import distinct_rows, known_rows
from crossline.exchange.gtfs.feed.trips import number
from crossline.exchange.gtfs.geometry import Point, straight_km
from crossline.inputs.readers.tables.cells import refuse_rows
from crossline.network.names import fold
from crossline.network.railway import MAX_STATIONS
from schemas.errors import InputError, suggest

_PLATFORM = re.compile(
    r"[\s,(–-]+((platform|track|bay|gleis|voie|quai|spoor|binario|and[eé]n)(\s*\d+\w?|\s+[a-z])"
    r"|(north|south|east|west|in|out)bound( platform)?)\)?$",
    re.IGNORECASE,
)
_STATION_KM = 1.0
"""A platform further than this from its parent station is not in it."""


class UnknownStopError(InputError):
    """An option names a stop that no train calls at."""


class Stops:
    """stops.txt of every feed. A stop's `top` is its parent station, or else itself."""

    def __init__(self, feeds: Sequence[Feed]) -> None:
        self._tables = {
            feed: feed.table(
                "stops.txt",
                ("stop_id", "stop_name", "stop_lat", "stop_lon"),
                ("parent_station", "stop_code", "platform_code", "vehicle_type"),
            ).drop_nulls("stop_id")
            for feed in feeds
        }
        self.table = pl.concat(self._tables.values())
        firsts = self.table.unique("stop_id", keep="first", maintain_order=True)
        self.rows = {stop["stop_id"]: stop for stop in firsts.iter_rows(named=True)}
        self.feed = {stop: feed for feed, own in self._tables.items() for stop in own["stop_id"]}

    def own_id(self, stop: str) -> str:
        """As its feed writes it."""
        return stop.removeprefix(self.feed[stop].prefix)

    def top(self, stop: str) -> str:
        """GTFS nests two deep: a boarding area on a platform in a station."""
        for _ in range(2):
            if stop in self.rows and (parent := self.rows[stop]["parent_station"]) in self.rows:
                stop = parent
        return stop

    def name(self, stop: str) -> str:
        """Without an ending such as "Platform 2"."""
        text = self.rows[stop]["stop_name"] or ""
        name = " ".join("".join(c if c >= " " else " " for c in text).split())
        return _PLATFORM.sub("", name) or name

    def point(self, stop: str) -> tuple[float, float]:
        return float(self.rows[stop]["stop_lat"]), float(self.rows[stop]["stop_lon"])

    def find(self, text: str, tops: Collection[str], option: str) -> set[str]:
        """Those of these tops that an option means by an id or a name."""
        ids = (text, *(feed.prefix + text for feed in self._tables))
        if len(found := {self.top(key) for key in ids} & set(tops)) > 1:
            raise InputError(
                f"{option}: several feeds have a stop {text!r}. Write {' or '.join(sorted(found))}."
            )
        if found:
            return found
        names = {top: (self.name(top), self.rows[top]["stop_name"]) for top in tops}
        for top in tops:
            spellings = (*names[top], self.feed[top].prefix + self.name(top))
            found |= {top} if fold(text) in map(fold, spellings) else set()
        if found:
            return found
        offer = suggest(text, sorted({name for name, _ in names.values()}))
        raise UnknownStopError(f"{option}: these routes call at no stop {text!r}. {offer}")

    def question_ids(self, calls: pl.DataFrame) -> None:
        """Warn of stops that trains call at, if they stand twice or their parent is missing."""
        used = {key for stop in calls["stop_id"].unique() for key in (stop, self.top(stop))}
        for feed, table in self._tables.items():
            own = table.filter(pl.col("stop_id").is_in(list(used)))
            own = distinct_rows(feed, "stops.txt", own, ["stop_id"]).drop_nulls("parent_station")
            outcome = "the stop is taken to have no parent"
            known_rows(
                feed, "stops.txt", own, "parent_station", self.rows, "its stop_id column", outcome
            )

    def mend_parents(self, calls: pl.DataFrame) -> None:
        """Where a platform is far from its parent, the calls before and after show which is right.

        A platform of another station leaves the parent. A parent that is out of place is moved.
        """
        sound = number("stop_lat").is_between(-90, 90) & number("stop_lon").is_between(-180, 180)
        placed = self.table.filter(pl.col("stop_id").is_first_distinct(), sound)
        at = {stop: self.point(stop) for stop in placed["stop_id"]}
        called = [stop for stop in calls["stop_id"].unique().sort() if stop in at]
        for stop in called:
            top = self.top(stop)
            if top not in at or (km := straight_km(at[stop], at[top])) <= _STATION_KM:
                continue
            around = [at[other] for other in _neighbours(calls, stop) if other in at]
            own, parents = (_total_km(at[key], around) for key in (stop, top))
            in_place = any(
                self.top(other) == top and straight_km(at[other], at[top]) <= _STATION_KM
                for other in called
            )
            if in_place and fold(self.name(stop)) != fold(self.name(top)) and own < 1.5 * parents:
                self.rows[stop]["parent_station"] = None
                outcome = "That parent_station is ignored"
            elif not in_place and own < parents - _STATION_KM:
                self.rows[top] |= {key: self.rows[stop][key] for key in ("stop_lat", "stop_lon")}
                at[top] = at[stop]
                outcome = "The station is put where the stop is"
            else:
                continue
            self.feed[stop].warnings.append(
                f"{self.feed[stop].where('stops.txt')} puts {self.name(stop)} ({stop}) {km:,.1f} "
                f"km from its parent station {self.name(top)} ({top}). {outcome}."
            )

    def check(self, tops: Collection[str]) -> None:
        """Refuse stops that have no name or no place."""
        # Several stops may yet be the platforms of one station.
        if len(tops) > 4 * MAX_STATIONS:
            raise InputError(
                f"These routes call at {len(tops):,} stops, and crossline "
                f"plans up to {MAX_STATIONS:,} stations. Choose fewer --routes."
            )
        for feed, table in self._tables.items():
            self._check(feed, table.filter(pl.col("stop_id").is_in(list(tops))))

    def _check(self, feed: Feed, table: pl.DataFrame) -> None:
        where, name = feed.where("stops.txt"), pl.col("stop_name")
        refuse_rows(where, table, name.is_null(), "stop_name", "Name the stop.")
        refuse_rows(where, table, name.str.contains("\ufffd"), "stop_name", "Retype it in UTF-8.")
        for column, most in (("stop_lat", 90), ("stop_lon", 180)):
            fix = f"Use degrees from -{most} to {most}, with a decimal point."
            refuse_rows(where, table, ~number(column).is_between(-most, most), column, fix)
        unplaced = (number("stop_lat") == 0) & (number("stop_lon") == 0)
        # An invented railway may really lie round 0,0.
        away = pl.max_horizontal(number("stop_lat").abs(), number("stop_lon").abs())
        if not table.filter(away > 0, away < 1).height:
            refuse_rows(
                where, table, unplaced, "stop_name", "It lies at 0,0. Give its coordinates."
            )
        twice = pl.struct("stop_id", "stop_name").is_first_distinct()
        twice &= ~pl.col("stop_id").is_first_distinct()
        refuse_rows(where, table, twice, "stop_id", "Another stop has it. Give each its own id.")

    def aliases(
        self, stations: Iterable[tuple[str, str]], operators: Iterable[str]
    ) -> Mapping[str, str]:
        """From pairs of a top and its station: ids, codes and names that mean one station only.

        A name may lose its operator's. Bare numbers are left out: a fare system's station 12 is
        seldom the feed's stop 12.
        """
        meanings: dict[str, dict[str, str]] = defaultdict(dict)
        ending = re.compile(rf"(?i)\s+({'|'.join(map(re.escape, operators))})( station)?$")
        for top, station in stations:
            stop, plain = self.rows[top], ending.sub("", self.name(top))
            for text in (
                station,
                stop["stop_name"],
                plain,
                self.own_id(top),
                stop["stop_code"] or "",
            ):
                meanings[fold(text)].setdefault(station, text)
        return {
            text: station
            for key, meaning in meanings.items()
            for station, text in meaning.items()
            if len(meaning) == 1 and key and not key.isdigit() and text != station
        }


def _neighbours(calls: pl.DataFrame, stop: str) -> set[str]:
    """The calls just before and after one at this stop."""
    beside = (pl.col("stop_id").shift(step).over("trip_id") == stop for step in (1, -1))
    return set(calls.filter(pl.any_horizontal(beside))["stop_id"])


def _total_km(point: Point, others: Iterable[Point]) -> float:
    return sum(straight_km(point, other) for other in others)
