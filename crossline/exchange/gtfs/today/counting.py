"""How many trains an hour run in a period, on each section and of each kind."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from crossline.exchange.gtfs.layout.patterns import Pair
from crossline.exchange.gtfs.layout.runs import Course
from crossline.exchange.gtfs.options import Direction, Moment
from crossline.exchange.gtfs.today.periods import in_period, section_times
from crossline.exchange.gtfs.today.trains import FeedTrain, Seconds
from schemas.scenario import Period

Stretch = tuple[str, ...]
"""Places in running order."""

_EDGE_MIN = 20


@dataclass(frozen=True, eq=False)
class Variant:
    """The day's trains with the same track and stops: what becomes a service."""

    trains: dict[Course, list[FeedTrain]]
    """By each way that the feed writes them. Empty if it only stands for several rare variants."""
    run: Course
    km: float
    one_way: bool = False

    @cached_property
    def times(self) -> dict[Course, Seconds]:
        """A row for each train."""
        return {run: np.array([train.times for train in own]) for run, own in self.trains.items()}

    @cached_property
    def ways(self) -> tuple["Variant", "Variant"]:
        """Its trains against `run`, and those along it, each as a one-way variant."""

        def way(run: Course) -> Variant:
            own = {other: self.trains[other] for other in self.trains if other.same_way(run)}
            return Variant(own, replace(run, outbound=True), self.km, one_way=True)

        return way(self.run.reversed()), way(self.run)

    @property
    def runs(self) -> tuple[Course, ...]:
        """One for each direction in which it runs."""
        return (self.run,) if self.one_way else (self.run, self.run.reversed())

    @property
    def size(self) -> int:
        return sum(map(len, self.trains.values()))


@dataclass(frozen=True)
class Counts:
    """Trains an hour, one way."""

    sections: dict[Stretch, float]
    journeys: dict[Stretch, float]
    """From call to call, and through three calls: these tell stopping and through trains apart."""
    variants: dict[Variant, list[float]]
    """For each of its `ways`. A train that is counted on half its sections is half a train."""
    around: dict[Variant, list[float]]
    """The same in a somewhat longer time. A gap between two ways that it lacks is chance."""
    calls: dict[Pair, list[float]]
    """At a place, of the trains that go on to a neighbour and of those that come from it."""
    train_km: dict[Pair, float]
    """On each section, both ways together."""


def find_variants(trains: Sequence[FeedTrain]) -> list[Variant]:
    """Commonest first."""
    alike: dict[Hashable, dict[Course, list[FeedTrain]]] = defaultdict(lambda: defaultdict(list))
    for train in trains:
        alike[train.run.track, train.run.passes][train.run].append(train)
    variants = []
    for own in alike.values():
        run, usual = max(own.items(), key=lambda item: (item[0].outbound, len(item[1])))
        variants.append(Variant(dict(own), run, float(usual[0].km.sum())))
    return sorted(variants, key=lambda v: (-v.size, -len(v.run.places), v.run.outward))


def count_trains(variants: Sequence[Variant], period: Period, moment: Moment) -> Counts:
    """A train counts on a section if it enters it in the period, or else if it sets out then."""
    sections: dict[Stretch, float] = defaultdict(float)
    journeys: dict[Stretch, float] = defaultdict(float)
    own: dict[Variant, list[float]] = defaultdict(lambda: [0, 0])
    around: dict[Variant, list[float]] = defaultdict(lambda: [0, 0])
    calls: dict[Pair, list[float]] = defaultdict(lambda: [0, 0])
    train_km: dict[Pair, float] = defaultdict(float)
    for variant in variants:
        for run, times in variant.times.items():
            counts = in_period(section_times(times, moment), period)
            hourly = counts.sum(0) * 60 / period.minutes
            near = in_period(section_times(times, moment), period, _EDGE_MIN)
            around[variant][run.same_way(variant.run)] += near.sum(0).mean()
            if hourly.any():
                km = (counts * [t.km for t in variant.trains[run]]).sum(0) * 60 / period.minutes
                own[variant][run.same_way(variant.run)] += hourly.mean()
                for index, (start, end) in enumerate(pairwise(run.places)):
                    sections[start, end] += hourly[index]
                    train_km[run.sections[index]] += km[index]
                    calls[start, end][0] += hourly[index] * (start not in run.passes)
                    calls[end, start][1] += hourly[index] * (end not in run.passes)
                for index, journey in journeys_of(run):
                    journeys[journey] += hourly[index]
    return Counts(
        dict(sections), dict(journeys), dict(own), dict(around), dict(calls), dict(train_km)
    )


def journeys_of(run: Course) -> Iterator[tuple[int, Stretch]]:
    """Each two and three calls in a row, with the index of the first among its places."""
    calls = [index for index, place in enumerate(run.places) if place not in run.passes]
    for length in (2, 3):
        for first in range(len(calls) - length + 1):
            yield calls[first], tuple(run.places[index] for index in calls[first : first + length])


def each_way(counts: Mapping[Stretch, float], direction: Direction) -> dict[Stretch, float]:
    """What a plan should have on each stretch, in both its directions."""
    found = {}
    for stretch in counts:
        both = counts[stretch], counts.get(stretch[::-1], 0.0)
        found[stretch], found[stretch[::-1]] = both_ways(both, direction)
    return found


def both_ways(both: Sequence[float], direction: Direction) -> Sequence[float]:
    return both if direction == "each" else [one_figure(both, direction)] * 2


def one_figure(both: Sequence[float], direction: Direction) -> float:
    return sum(both) / 2 if direction == "mean" else max(both)


def natural_moment(variants: Sequence[Variant], period: Period) -> Moment:
    """Trains count as they pass, unless the timetable is written period by period.

    Such a timetable has no trains under way as the period begins, or every variant sets out a
    whole number of times an hour, the same both ways.
    """
    under_way, even = False, True
    for variant in variants:
        leaving: Counter[bool] = Counter()
        for run, times in variant.times.items():
            inside = in_period(times, period)
            under_way |= bool((inside[:, :-1].any(1) & ~inside[:, 0]).any())
            leaving[run.same_way(variant.run)] += int(inside[:, 0].sum())
        even &= leaving[True] == leaving[False] and 60 * leaving[True] % period.minutes == 0
    return "passing" if under_way and not even else "leaving"
