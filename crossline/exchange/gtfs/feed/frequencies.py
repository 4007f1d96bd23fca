"""Trips that stand for a train every so many seconds."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.feed.keys import known_rows, wanted_or_unknown
from crossline.exchange.gtfs.feed.trips import CLOCK_FORM, number, seconds
from crossline.exchange.gtfs.wording import some
from schemas.errors import InputError

MAX_DEPARTURES = 1_000_000

_NAME = "frequencies.txt"


class Window(NamedTuple):
    start_s: int
    end_s: int
    headway_s: int
    trip: str


def read_departures(
    feed: Feed, kinds: Mapping[str, object], *, overlapping: bool
) -> dict[str, list[int]]:
    """When the trains of each repeated trip leave. `kinds` is equal for trips with the same calls.

    Where windows of one kind overlap, the shortest holds, unless all are to be counted. So a peak
    may be written on top of a whole day.
    """
    by_kind = defaultdict(list)
    for window in _read_windows(feed, list(kinds)):
        by_kind[kinds[window.trip]].append(window)
    departures: dict[str, list[int]] = {w.trip: [] for own in by_kind.values() for w in own}
    overlaid = []
    for windows in by_kind.values():
        for window, shorter in _with_shorter(windows):
            times = range(window.start_s, window.end_s, window.headway_s)
            kept = [t for t in times if not any(w.start_s <= t < w.end_s for w in shorter)]
            departures[window.trip] += times if overlapping else kept
            overlaid += [window.trip] * (len(kept) < len(times))
    if overlaid and not overlapping:
        feed.warnings.append(
            f"{feed.where(_NAME)} has windows that overlap, for the trips {some(overlaid)}. Only "
            "the shortest window counts there; --count-every-trip adds them up."
        )
    return departures


def _with_shorter(windows: list[Window]) -> Iterator[tuple[Window, list[Window]]]:
    """Each window, with those that overlap it and come first."""
    if all(one.end_s <= other.start_s for one, other in pairwise(sorted(windows))):
        yield from ((window, []) for window in windows)
        return
    ranked = sorted(windows, key=lambda w: (w.end_s - w.start_s, w.headway_s, w))
    for rank, window in enumerate(ranked):
        yield window, [w for w in ranked[:rank] if _competes(w, window)]


def _competes(one: Window, other: Window) -> bool:
    """Two trips with one headway, out of step, take turns."""
    in_step = (one.start_s - other.start_s) % one.headway_s == 0
    take_turns = one.trip != other.trip and one.headway_s == other.headway_s and not in_step
    return one.start_s < other.end_s and other.start_s < one.end_s and not take_turns


def _read_windows(feed: Feed, trips: list[str]) -> list[Window]:
    known = feed.ids("trips.txt", "trip_id")
    table = feed.optional_table(
        _NAME,
        ("trip_id", "start_time", "end_time", "headway_secs"),
        keep=wanted_or_unknown("trip_id", trips, known),
        without="each of its trips counts as one train, which is too few",
    )
    outcome = "its trains are not counted"
    table = known_rows(feed, _NAME, table, "trip_id", known, "trips.txt", outcome)
    start, end, headway = seconds("start_time"), seconds("end_time"), number("headway_secs")
    for column, bad, form in (
        ("start_time", start.is_null(), CLOCK_FORM),
        ("end_time", end.is_null(), CLOCK_FORM),
        ("headway_secs", ~headway.is_between(1, 86400), "1 to 86400"),
    ):
        outcome = f"That row's trains are not counted. Use {form}."
        table = feed.sound_rows(_NAME, table, bad, column, outcome)
    end = pl.when(end < start).then(end + 86400).otherwise(end)
    if table.select(((end - start) / headway).sum()).item() > MAX_DEPARTURES:
        raise InputError(
            f"{feed.where(_NAME)} stands for more than {MAX_DEPARTURES:,} trains. "
            "Check that headway_secs is in seconds, or choose fewer --routes."
        )
    rows = table.select(start=start, end=end, headway=headway.cast(pl.Int64), trip="trip_id")
    return [Window(*row) for row in rows.iter_rows()]
