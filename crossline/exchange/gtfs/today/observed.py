"""What the feed's trains do: the times to fit, and the figures to check the scenario against."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import fmean, median

import numpy as np
import polars as pl

from crossline.exchange.gtfs.layout.lines import Lines, line_of_sections
from crossline.exchange.gtfs.layout.patterns import Pair, pair
from crossline.exchange.gtfs.layout.runs import Course
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.options import Direction
from crossline.exchange.gtfs.today.counting import Counts, Variant, one_figure
from crossline.exchange.gtfs.today.periods import in_period
from crossline.exchange.gtfs.today.plans import Today
from crossline.exchange.starter.checking import Figure

_OTHER_PERIODS = 0.02
_OTHER_DAYS = 1e-6
_ODD, _ODD_S = 2, 300
"""A time that is this many times the usual one, and this much more, is a slip or a long stand."""


class Observed:
    def __init__(self, today: Today, layout: Survey) -> None:
        self._today, self._station = today, layout.stations.of_place
        seconds = pl.col("run_s")
        usual = seconds.median().over("start", "end")
        sound = seconds.is_between(0, 36000) & (seconds <= _ODD * usual + _ODD_S)
        self._hops = layout.hops.with_columns(run_s=pl.when(sound).then(seconds))
        self._untimed = set(self._hops.filter(seconds.is_null())["trip_id"])

    def times(self) -> tuple[pl.DataFrame, dict[Course, list[float]]]:
        """The hops with a `weight`, and the seconds from end to end of each service's trains.

        A scenario has one set of times, so the first period's trains decide.
        """
        name, period = next(iter(self._today.periods.items()))
        weights: dict[str, float] = defaultdict(float)
        for train in self._today.trains:
            for trip in train.trips:
                weights[trip] += max(float(in_period(train.times, period).mean()), _OTHER_PERIODS)
        weight = pl.col("trip_id").replace_strict(weights, default=_OTHER_DAYS)
        rides = {variant.run: own for variant, own in self._rides(name).items()}
        return self._hops.with_columns(weight=weight), rides

    def figures(
        self, lines: Lines, names: Mapping[Variant, str], direction: Direction
    ) -> Iterator[Figure]:
        """For each period: trains on sections, calls at stations, train-km, and times."""
        line_of, station = line_of_sections(lines), self._station
        for period, counts in self._today.counts.items():
            for measure, own in (("trains", _sections(counts)), ("calls", _calls(counts))):
                for (start, end), both in own.items():
                    where = line_of[pair(start, end)], station[start], station[end]
                    yield Figure(period, measure, *where, *both, one_figure(both, direction))
            by_line: dict[str, float] = defaultdict(float)
            for section, km in counts.train_km.items():
                by_line[line_of[section]] += km
            hours = self._today.periods[period].minutes / 60
            for line in lines:
                yield Figure(period, "train_km", line, feed=by_line[line] * hours)
            for variant, seconds in self._rides(period).items():
                ends = station[variant.run.outward[0]], station[variant.run.outward[-1]]
                yield Figure(period, "ride_min", names[variant], *ends, feed=fmean(seconds) / 60)

    def _rides(self, name: str) -> dict[Variant, list[float]]:
        """The seconds from end to end of the period's trains, for each variant of its plan."""
        period, rides = self._today.periods[name], {}
        for variant in self._today.plans[name]:
            seconds = []
            for run, times in variant.times.items():
                timed = [self._untimed.isdisjoint(train.trips) for train in variant.trains[run]]
                taken = times[:, -1] - times[:, 0]
                seconds += taken[
                    in_period(times, period).any(1) & (taken > 0) & np.array(timed)
                ].tolist()
            if seconds:
                rides[variant] = [s for s in seconds if s <= _ODD * median(seconds) + _ODD_S]
        return rides


def _sections(counts: Counts) -> dict[Pair, tuple[float, float]]:
    trains = counts.sections
    ways = sorted({pair(*way) for way in trains})
    return {way: (trains.get(way, 0.0), trains.get(way[::-1], 0.0)) for way in ways}


def _calls(counts: Counts) -> dict[Pair, tuple[float, float]]:
    """At each place, those of the trains on its busiest side."""
    sides = sorted(counts.calls, key=lambda side: (sum(counts.calls[side]), side))
    busiest = {side[0]: side for side in sides}
    return {
        side: (counts.calls[side][0], counts.calls[side][1]) for side in sorted(busiest.values())
    }
