"""Today's plan in each period, counted from the feed."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.options import Direction, ImportOptions
from crossline.exchange.gtfs.today.counting import (
    Counts,
    Stretch,
    Variant,
    count_trains,
    each_way,
    find_variants,
    natural_moment,
)
from crossline.exchange.gtfs.today.linking import link_trains
from crossline.exchange.gtfs.today.periods import find_periods, without_positioning
from crossline.exchange.gtfs.today.rounding import rare_variants, whole_frequencies
from crossline.exchange.gtfs.today.trains import FeedTrain, todays_trains
from schemas.errors import InputError
from schemas.scenario import TOLERANCE, Period

_PEAK_MINUTES = (60, 120, 180)
_MISSED_SHARE = 0.05
_TIDAL_TRAINS = 2
"""A smaller gap between two directions comes from where the period's edges fall."""


@dataclass(frozen=True)
class Today:
    trains: list[FeedTrain]
    periods: Mapping[str, Period]
    plans: dict[str, dict[Variant, int]]
    """By period, the trains an hour of each variant that runs."""
    rare: dict[str, list[Variant]]
    """By period, variants that are too rare for its plan, and serve stations that it does not."""
    counts: dict[str, Counts]
    notes: list[str]

    @property
    def variants(self) -> list[Variant]:
        """Those that become services."""
        every = (*self.plans.values(), *self.rare.values())
        return list(dict.fromkeys(variant for own in every for variant in own))


class _Fit(NamedTuple):
    counts: Counts
    plan: dict[Variant, int]
    misses: int
    """Twice the number of sections that are more than a train off in their busier direction."""


def count_today(contents: Contents, layout: Survey, options: ImportOptions) -> Today:
    path, day = contents.source, contents.calendar.words
    trains, notes = todays_trains(contents, layout, every_trip=options.count_every_trip)
    if not trains:
        raise InputError(f"{path}: no train runs on this network on {day}. Give another --date.")
    trains, links = link_trains(trains, contents.transfers, layout, options.link_within_min)
    trains, dawn = (trains, []) if options.periods else without_positioning(trains)
    variants = find_variants(trains)
    periods = options.periods or _even_periods(trains, variants, options)
    fits: dict[str, _Fit] = {}
    for name, period in periods.items():
        known = {variant for fit in fits.values() for variant in fit.plan}
        fits[name] = _fit(variants, period, options, known)
        if not fits[name].plan:
            raise InputError(
                f"{path}: no train of these routes leaves between {period.start} and {period.end} "
                f"on {day}. Give another --period or --date."
            )
    counts = {name: fit.counts for name, fit in fits.items()}
    rare = {name: rare_variants(fit.counts, fit.plan) for name, fit in fits.items()}
    plans = {name: fit.plan for name, fit in fits.items()}
    return Today(
        trains, periods, plans, rare, counts, [*notes, *links, *dawn, *_tides(counts, options)]
    )


def _even_periods(
    trains: Sequence[FeedTrain], variants: Sequence[Variant], options: ImportOptions
) -> dict[str, Period]:
    """Peaks last an hour, or longer if it takes longer for a plan to fit the busiest."""
    busiest, *_ = find_periods(trains, _PEAK_MINUTES[0], "leaving").values()
    moment = options.count or natural_moment(variants, busiest)
    for minutes in _PEAK_MINUTES:
        periods = find_periods(trains, minutes, moment)
        fit = _fit(variants, next(iter(periods.values())), options, ())
        if fit.misses <= _MISSED_SHARE * len(fit.counts.sections):
            return periods
    return find_periods(trains, _PEAK_MINUTES[0], moment)


def _fit(
    variants: Sequence[Variant], period: Period, options: ImportOptions, known: Collection[Variant]
) -> _Fit:
    counts = count_trains(variants, period, options.count or natural_moment(variants, period))
    plan = whole_frequencies(counts, options.direction, variants, known) if counts.variants else {}
    planned: Counter[Stretch] = Counter()
    for variant, trains in plan.items():
        planned.update({hop: trains for run in variant.runs for hop in pairwise(run.places)})
    either: Direction = "mean" if options.direction == "mean" else "busier"
    most = each_way(planned, "busier")
    misses = sum(
        abs(most.get(hop, 0) - trains) > 1 + TOLERANCE
        for hop, trains in each_way(counts.sections, either).items()
    )
    return _Fit(counts, plan, misses)


def _tides(counts: Mapping[str, Counts], options: ImportOptions) -> Iterator[str]:
    gaps = [
        (trains - own.sections.get(way[::-1], 0), trains, name, way)
        for name, own in counts.items()
        for way, trains in own.sections.items()
    ]
    gap, trains, name, (start, end) = max(gaps)
    if options.direction != "each" and (gap >= _TIDAL_TRAINS or gap == trains):
        rule = {"busier": "the busier direction", "mean": "the mean of the two directions"}
        yield (
            f"More trains run one way than the other, most of all in {name}: {trains:.3g} an hour "
            f"from {start} to {end}, and {trains - gap:.3g} back. Today's plan follows "
            f"{rule[options.direction]} both ways. Without --direction, the extra trains are "
            "one-way services."
        )
