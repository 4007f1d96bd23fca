"""Real GTFS feeds: the imported scenario against a count that gtfs-kit makes from the feed."""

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
    "running times within 5 %",
    "largest gap",
    "train-km against the feed's",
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
    served, agree, gaps = True, {}, []
    planned_km = counted_km = 0.0
    for name, problem in problems.items():
        period = problem.scenario.periods[name]
        (outcome,) = assess(problem, [problem.today])
        served &= "unserved_demand" not in outcome.violations
        planned = dict.fromkeys((frozenset((s.start, s.end)) for s in railway.sections), 0)
        for service, trains in problem.today.frequencies.items():
            planned_km += 2 * trains * network.routes[service].km * period.minutes / 60
            for section in network.routes[service].sections:
                planned[frozenset((section.start, section.end))] += trains
        counted_km += day.train_km(period)
        counted = day.section_trains(period)
        agree[name] = [abs(f - counted.get(ends, 0)) <= 1 + 1e-9 for ends, f in planned.items()]
        for service in draft.running(name) if name == draft.first_period else ():
            run = network.events.runs[service.name, 0]
            ride = run.minutes(service.skips) - run.stands[-1].minutes()
            gaps.append(abs(ride / day.ride_min(draft.stops(service), period) - 1))
    return [
        draft.name,
        len(railway.stations),
        len(railway.sections) - len(railway.stations) + 1,
        "yes" if served else "no",
        _share(agree[draft.first_period]),
        _share([near for own in agree.values() for near in own]),
        f"{sum(gap <= 0.05 for gap in gaps)} of {len(gaps)}",
        f"{100 * max(gaps):.1f} %",
        f"{100 * (planned_km / counted_km - 1):+.1f} %",
    ]


def _share(agree: list[bool]) -> str:
    return f"{100 * sum(agree) / len(agree):.1f} %"
