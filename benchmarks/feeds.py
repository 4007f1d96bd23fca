"""Real GTFS feeds: the imported scenario against a count that gtfs-kit makes from the feed."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import problems_of, table
from benchmarks.feed_counts import FeedDay
from crossline.exchange.gtfs.importing import import_feed
from crossline.exchange.starter.writing import write_starter
from crossline.model.assignment.outcome import assess

SHARED = Path(__file__).parents[2] / "shared"
"""Holds feeds that belong to others. The table is empty where they are absent."""

_HEADER = (
    "feed",
    "stations",
    "loops",
    "all demand served",
    "sections within one train, first period",
    "all periods",
    "in each direction",
    "running times within 5 %",
    "largest gap",
    "train-km against the feed's",
    "in the worse peak",
)


def run() -> str:
    feeds = [*SHARED.glob("samples/*.gtfs.zip"), *SHARED.glob("cases/*/*.gtfs.zip")]
    return table(_HEADER, map(compare, sorted(feeds, key=lambda path: path.name)))


def compare(path: Path) -> list[object]:
    with TemporaryDirectory() as folder:
        draft, _ = import_feed(path)
        scenario = write_starter(draft, Path(folder)).scenario
        problems = problems_of(scenario)
    network = problems[draft.first_period].network
    railway = network.railway
    day = FeedDay(path, draft.day.split()[1].replace("-", ""), railway, draft.aliases)
    served, agree, each_way, gaps, km = True, {}, [], [], {}
    sections = {(section.start, section.end) for section in railway.sections}
    for name, problem in problems.items():
        period = problem.scenario.periods[name]
        (outcome,) = assess(problem, [problem.today])
        served &= "unserved_demand" not in outcome.violations
        planned, planned_km = Counter[tuple[str, str]](), 0.0
        for service, trains in problem.today.frequencies.items():
            route = network.routes[service]
            for step in (1,) if route.one_way else (1, -1):
                planned_km += trains * route.km * period.minutes / 60
                planned.update(dict.fromkeys(pairwise(route.stations[::step]), trains))
        km[name], counted = (planned_km, day.train_km(period)), day.section_trains(period)
        both = [
            [[own.get(way, 0) for way in (ends, ends[::-1])] for own in (planned, counted)]
            for ends in sections
        ]
        agree[name] = [_near(max(plan), max(feed)) for plan, feed in both]
        each_way += [near for plan, feed in both for near in map(_near, plan, feed)]
        for service in draft.running(name) if name == draft.first_period else ():
            run = network.events.runs[service.name, 0]
            ride = run.minutes(service.skips) - run.stands[-1].minutes()
            if timed := day.ride_min(draft.stops(service), period, one_way=service.one_way):
                gaps.append(abs(ride / timed - 1))
    planned_km, counted_km = map(sum, zip(*km.values(), strict=True))
    peaks = [plan / feed - 1 for name, (plan, feed) in km.items() if "peak" in name]
    return [
        draft.name,
        len(railway.stations),
        len(railway.sections) - len(railway.stations) + 1,
        "yes" if served else "no",
        _share(agree[draft.first_period]),
        _share([near for own in agree.values() for near in own]),
        _share(each_way),
        f"{sum(gap <= 0.05 for gap in gaps)} of {len(gaps)}",
        f"{100 * max(gaps):.1f} %",
        f"{100 * (planned_km / counted_km - 1):+.1f} %",
        f"{100 * max(peaks, key=abs):+.1f} %",
    ]


def _near(planned: float, counted: float) -> bool:
    return abs(planned - counted) <= 1 + 1e-9


def _share(agree: list[bool]) -> str:
    return f"{100 * sum(agree) / len(agree):.1f} %"
