"""The periods of a day of trains."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from crossline.exchange.gtfs.options import Moment
from crossline.exchange.gtfs.today.trains import FeedTrain, Seconds
from crossline.exchange.gtfs.wording import some, unused_name
from crossline.words import counted
from schemas.scenario import MINUTES_A_DAY, Period

_HOUR_S = 3600
_DAY_STARTS_MIN = 4 * 60
_QUARTERS = range(0, MINUTES_A_DAY, 15)
_HALVES = {8 * 60: range(4 * 60, 12 * 60, 15), 17 * 60: range(13 * 60, 21 * 60, 15)}
"""The usual start of each peak, and when it may start."""
_NEARLY_AS_BUSY = 0.95
_IN_SERVICE = 0.25
"""An hour with less than this share of the busiest one's trains belongs to no period."""


def in_period(times: Seconds, period: Period, edge_min: int = 0) -> NDArray[np.bool_]:
    """Or within `edge_min` of it."""
    start, minutes = period.start_min - edge_min, period.minutes + 2 * edge_min
    return (times - 60 * start) % (60 * MINUTES_A_DAY) < 60 * minutes


def section_times(times: Seconds, moment: Moment) -> Seconds:
    """From trains' times at their places, when they count on each section."""
    return times[..., :-1] if moment == "passing" else times[..., [0] * (times.shape[-1] - 1)]


def period_name(period: Period) -> str:
    ends = {5: "night", 10: "am_peak", 15: "midday", 19: "pm_peak", 24: "evening"}
    if period.minutes > 8 * 60:
        return "day"
    return next(name for end, name in ends.items() if period.start_min // 60 < end)


def without_positioning(trains: Sequence[FeedTrain]) -> tuple[list[FeedTrain], list[str]]:
    """Leave out the first trains of a route that start mid-line only to fill it; and note them."""
    by_route = defaultdict(list)
    for train in trains:
        by_route[train.run.routes[0]].append(train)
    positioning = []
    for own in by_route.values():
        hour = [(train.times[0] - own[0].times[0]) // _HOUR_S for train in own]
        later = {train.run.places for train, at in zip(own, hour, strict=True) if 1 <= at <= 2}
        for train in own[: hour.count(0)]:
            places = train.run.places
            if places not in later and any(set(places) < set(other[1:]) for other in later):
                positioning.append(train)
    note = (
        f"Not counted: {counted(len(positioning), 'train')} starting mid-line only at dawn, at "
        f"{some(train.run.places[0] for train in positioning)}. With --period, they count."
    )
    left_out = set(positioning)
    return [train for train in trains if train not in left_out], [note] if positioning else []


def find_periods(trains: Sequence[FeedTrain], peak_min: int, moment: Moment) -> dict[str, Period]:
    """The busiest time, and then the rest of the day: the other peak, and the times around them."""
    times = np.concatenate([section_times(train.times, moment) for train in trains])
    by_quarter = np.bincount((times // 900).astype(int) % len(_QUARTERS), minlength=len(_QUARTERS))
    hourly, work = (
        {
            start: int(np.roll(by_quarter, -start // 15)[: minutes // 15].sum())
            for start in _QUARTERS
        }
        for minutes in (60, peak_min)
    )
    main = _busiest(work, _QUARTERS, min(_HALVES))
    peaks = [main]
    for usual, starts in _HALVES.items():
        other = _busiest(work, starts, usual)
        apart = all(abs(other - peak) >= peak_min + 60 for peak in peaks)
        if main not in starts and apart and work[other] >= _IN_SERVICE * work[main]:
            peaks.append(other)
    spans = [(peak, peak + peak_min) for peak in peaks]
    periods: dict[str, Period] = {}
    for start, end in [spans[0], *sorted([*spans[1:], *_between(spans, hourly)])]:
        period = _period(start, end)
        if in_period(times, period).any():
            name = period_name(period) if start in peaks else _off_peak(start, end, peaks)
            periods[unused_name(name, periods)] = period
    return periods


def _busiest(work: dict[int, int], starts: range, usual: int) -> int:
    """Of the times whose trains cover about the most track, a clock hour near the usual one."""
    most = max(work[start] for start in starts)
    busy = [start for start in starts if work[start] >= _NEARLY_AS_BUSY * most]
    return min(busy, key=lambda start: (start % 60 > 0, abs(start - usual)))


def _between(peaks: list[tuple[int, int]], hourly: dict[int, int]) -> Iterator[tuple[int, int]]:
    """The stretches of an hour or more in which trains run, outside the peaks.

    The first hour of service is left out, since its trains are still filling the lines.
    """
    least = _IN_SERVICE * max(hourly.values())

    def off_peak(minute: int) -> bool:
        in_peak = any((minute - start) % MINUTES_A_DAY < end - start for start, end in peaks)
        hours = ((minute - back) % MINUTES_A_DAY // 60 * 60 for back in (0, 60))
        return all(hourly[hour] >= least for hour in hours) and not in_peak

    for running, group in groupby((_DAY_STARTS_MIN + quarter for quarter in _QUARTERS), off_peak):
        quarters = list(group)
        if running and len(quarters) >= 4:
            yield quarters[0], quarters[-1] + 15


def _off_peak(start: int, end: int, peaks: list[int]) -> str:
    if end <= min(*peaks, 12 * 60):
        return "early"
    return "midday" if start < 15 * 60 else "evening" if start < 24 * 60 else "night"


def _period(start_min: int, end_min: int) -> Period:
    start, end = (f"{m // 60 % 24:02}:{m % 60:02}" for m in (start_min, end_min))
    return Period(start=start, end=end)
