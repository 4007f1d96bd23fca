"""The services that run in one period of one day, and how often."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from crossline.gtfs.lines import Run
from crossline.gtfs.patterns import Pair, pair
from crossline.gtfs.routes import FeedRoute, unused_name
from crossline.starter.draft import DraftService
from schemas.scenario import MINUTES_A_DAY, Period

_MORNING_MIN = 8 * 60
_NEARLY_AS_BUSY = 0.95


@dataclass(frozen=True)
class Count:
    """The trains, both ways together, that share their ends and stops."""

    run: Run
    trains: int


def busiest_hour(departures: pl.DataFrame, runs: Sequence[Run]) -> Period:
    """Of the hours whose trains cover about the most track, a clock hour near 08:00."""
    length: Counter[str] = Counter()
    for run in runs:
        length.update(dict.fromkeys(run.pattern.trips, len(run.sections)))
    weighed = departures.with_columns(length=pl.col("trip_id").replace_strict(dict(length)))
    hours = {start: _hour(start) for start in range(0, MINUTES_A_DAY, 15)}
    work = {start: _leaving_in(weighed, hour)["length"].sum() for start, hour in hours.items()}
    busy = [start for start in hours if work[start] >= _NEARLY_AS_BUSY * float(max(work.values()))]
    return hours[min(busy, key=lambda start: (start % 60 > 0, abs(start - _MORNING_MIN)))]


def count_trains(departures: pl.DataFrame, runs: Sequence[Run], period: Period) -> list[Count]:
    """The trains that leave their first station in the period, commonest first."""
    leaving = Counter(_leaving_in(departures, period)["trip_id"])
    alike: dict[tuple[Pair, frozenset[str]], list[Count]] = defaultdict(list)
    for run in runs:
        if trains := sum(leaving[trip] for trip in run.pattern.trips):
            alike[pair(run.stations[0], run.stations[-1]), run.passes].append(Count(run, trains))
    counts = [
        Count(
            max(group, key=lambda count: (count.run.pattern.outbound, count.trains)).run,
            sum(count.trains for count in group),
        )
        for group in alike.values()
    ]
    return sorted(counts, key=lambda count: (-count.trains, -len(count.run.stations)))


def find_services(
    counts: Sequence[Count], period: Period, routes: Mapping[str, FeedRoute]
) -> list[DraftService]:
    """A service for each kind of train that comes to one an hour or more."""
    by_route = defaultdict(list)
    for count in counts:
        by_route[count.run.pattern.route].append(count)
    running = [
        (count.run, frequency)
        for route in routes
        for count, frequency in _whole_trains(by_route[route], 2 * period.minutes / 60)
    ]
    stopping = [set(run.stations) for run, _ in running if not run.passes]
    services: dict[str, DraftService] = {}
    for run, frequency in sorted(running, key=lambda item: _is_extra(item[0], stopping)):
        stations = run.stations if run.pattern.outbound else run.stations[::-1]
        name = routes[run.pattern.route].key
        if name in services and (run.passes or _is_extra(run, stopping)):
            name += "_express" if run.passes else "_short"
        name = unused_name(name, services)
        services[name] = DraftService(
            name,
            stations[0],
            stations[-1],
            frequency,
            optional=_is_extra(run, stopping),
            skip_stops=bool(run.passes),
            passes=tuple(station for station in stations if station in run.passes),
        )
    return sorted(services.values(), key=lambda service: service.name)


def add_line_services(
    services: Sequence[DraftService], lines: Mapping[str, Sequence[str]]
) -> list[DraftService]:
    """Give every line a service of its own, or no plan without through trains could serve it."""
    found = {service.name: service for service in services}
    ends = {pair(service.start, service.end) for service in services}
    for line, stations in lines.items():
        if pair(stations[0], stations[-1]) not in ends:
            name = unused_name(f"{line}_local", found)
            found[name] = DraftService(name, stations[0], stations[-1], 0, optional=True)
    return list(found.values())


def _is_extra(run: Run, stopping: Sequence[set[str]]) -> bool:
    """Whether a longer or a stopping service offers every trip that this one does."""
    own = set(run.stations)
    return any(own < other or (own == other and bool(run.passes)) for other in stopping)


def _whole_trains(counts: Sequence[Count], one_an_hour: float) -> list[tuple[Count, int]]:
    """Round a route's frequencies so that their total is kept, by largest remainder."""
    exact = [count.trains / one_an_hour for count in counts]
    whole = [int(frequency) for frequency in exact]
    total = max(1, int(sum(exact) + 0.5))
    for index in sorted(range(len(exact)), key=lambda i: whole[i] - exact[i])[: total - sum(whole)]:
        whole[index] += 1
    return [(count, trains) for count, trains in zip(counts, whole, strict=True) if trains]


def _hour(start_min: int) -> Period:
    start, end = (f"{m // 60 % 24:02}:{m % 60:02}" for m in (start_min, start_min + 60))
    return Period(start=start, end=end)


def _leaving_in(departures: pl.DataFrame, period: Period) -> pl.DataFrame:
    since = (pl.col("start_s") - 60 * period.start_min) % (60 * MINUTES_A_DAY)
    return departures.filter(since < 60 * period.minutes)
