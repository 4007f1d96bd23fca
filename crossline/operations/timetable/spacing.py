"""The most even times for trains whose order is settled.

With the order fixed, every rule bounds the difference of two times, and the mean wait is a sum of
squared differences. A linear programme of that form has its corners at whole seconds.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from crossline.operations.timetable.circulation import (
    free_tracks,
    holding,
    linked_turns,
    next_trips,
    onward_runs,
)
from crossline.operations.timetable.concessions import Parts
from crossline.operations.timetable.groups import rivals, stands_at, users
from crossline.operations.timetable.rounds import closing_allowance
from crossline.operations.timetable.timed_runs import HOUR, Starts, TimedRun

FIRST_AIM = 1e3
"""The weight of the intervals that the policy puts first. The others weigh 1."""

HOLD_PRICE = 1e3 * FIRST_AIM
"""A second of extra dwell, against a squared second of interval."""

STEPS = np.array([0, 1, 4, 16, 64, 256, HOUR])
"""A square is replaced by chords that end this far from its present value."""

MAX_ROUNDS = 12

MARGIN_WEIGHT = 0.1
"""The weight of the time to spare at turnbacks and on single track, which is shared out last."""


@dataclass(frozen=True)
class _Span:
    """The time from one event to another: its present length, its limits and its cost."""

    first: int
    second: int
    now: int
    least: int
    most: int
    weight: float = 0.0
    price: float = 0.0


def space_evenly(
    starts: dict[TimedRun, Starts], parts: Mapping[TimedRun, Parts], balanced: bool
) -> dict[TimedRun, Starts]:
    """Least extra dwell, then even intervals: of each service, or if `balanced` of all trains."""
    events, count = {}, 0
    for run in starts:
        events[run] = count + np.arange(run.trips)[:, None] * len(parts[run]) + parts[run].of_drive
        count += run.trips * len(parts[run])
    own, shared = (1.0, FIRST_AIM) if balanced else (FIRST_AIM, 1.0)
    spans = list(_headways(starts, events, shared))
    for run, times in starts.items():
        spans += _intervals(run, parts[run], times, events[run], own)
        spans += _holds(run, parts[run], times, events[run])
    spans += _crossings(starts, events)
    spans += _turns(starts, events)
    spans += _berths(starts, events)
    moves = _best_moves(spans, count)
    return {run: starts[run] + moves[events[run]] for run in starts}


def _intervals(
    run: TimedRun, parts: Parts, starts: Starts, events: NDArray[np.int64], weight: float
) -> Iterator[_Span]:
    """Between a run's trips on each part. They have a cost on the first part and the last."""
    ends = {0, len(parts) - 1}
    for part in range(len(parts)):
        drive, shortest = parts.first_drive(part), parts.shortest_interval(run, part)
        gaps = np.diff(starts[:, drive], append=starts[0, drive] + HOUR)
        share = weight / len(ends) if part in ends else 0.0
        trips = events[:, drive]
        for first, second, gap in zip(trips, np.roll(trips, -1), gaps, strict=True):
            yield _Span(first, second, gap, shortest, run.longest_interval, share)


def _holds(
    run: TimedRun, parts: Parts, starts: Starts, events: NDArray[np.int64]
) -> Iterator[_Span]:
    """Extra dwell. A circular run's total is settled, so it is spread rather than cut."""
    weight, price = (FIRST_AIM, 0.0) if run.circular else (0.0, HOLD_PRICE)
    for drive in map(parts.first_drive, range(1, len(parts))):
        for trip, held in enumerate(starts[:, drive] - starts[:, drive - 1]):
            most = run.crossing_dwell(drive)
            most = run.overtaken_dwell(drive) if held > most else most
            most = run.extra_dwell if held <= run.extra_dwell else most
            yield _Span(events[trip, drive - 1], events[trip, drive], held, 0, most, weight, price)
    if run.circular:
        allowance = closing_allowance(run)
        for trip, (onward, held) in enumerate(zip(*next_trips(run, starts, starts), strict=True)):
            yield _Span(events[trip, -1], events[onward, 0], held, 0, max(allowance, held), weight)


def _headways(
    starts: dict[TimedRun, Starts], events: dict[TimedRun, NDArray[np.int64]], weight: float
) -> Iterator[_Span]:
    """The gaps between successive trains. They have a cost where a set of runs first meets."""
    least_room: dict[tuple[int, int], int] = {}
    met = set()
    for arc, runs in users(starts).items():
        if len(runs) == 1:
            continue
        drives, headway = [(run, run.drives[arc]) for run in runs], runs[0].headway(arc)
        trains = np.concatenate([events[run][:, at] for run, at in drives])
        entries = np.concatenate([starts[run][:, at] + run.enters[at] for run, at in drives])
        exits = np.concatenate([starts[run][:, at] + run.leaves[at] for run, at in drives])
        for times in (entries % HOUR, exits % HOUR):
            order = np.argsort(times)
            gaps = np.diff(times[order], append=times.min() + HOUR).tolist()
            pairs = pairwise(trains[[*order, order[0]]].tolist())
            for pair, gap in zip(pairs, gaps, strict=True):
                least_room[pair] = min(gap - headway, least_room.get(pair, HOUR))
                if tuple(runs) not in met:
                    yield _Span(*pair, gap, headway, HOUR, weight)
            met.add(tuple(runs))
    for pair, room in least_room.items():
        yield _Span(*pair, room, 0, HOUR)


def _crossings(
    starts: dict[TimedRun, Starts], events: dict[TimedRun, NDArray[np.int64]]
) -> Iterator[_Span]:
    """The time to spare between successive opposing trains on single track."""
    for arc, runs in rivals(starts).items():
        if not arc.section.single or arc.index % 2:
            continue
        trains = []
        for run in runs:
            at = run.drives.get(arc, run.drives.get(arc.reversed(), 0))
            entries = (starts[run][:, at] + run.enters[at]) % HOUR
            for entry, event in zip(entries, events[run][:, at], strict=True):
                trains.append((entry, event, arc in run.drives, run.blocks(at)))
        trains.sort()
        for (entry, event, way, blocks), behind in pairwise([*trains, trains[0]]):
            if way != behind[2]:
                spare = (behind[0] - entry) % HOUR - blocks
                yield _Span(event, behind[1], spare, 0, HOUR, MARGIN_WEIGHT)


def _turns(
    starts: dict[TimedRun, Starts], events: dict[TimedRun, NDArray[np.int64]]
) -> Iterator[_Span]:
    """Each train keeps its next trip."""
    for run, back in linked_turns(starts).items():
        onward, spare = next_trips(run, starts[run], starts[back])
        for came, left, now in zip(events[run][:, -1], events[back][onward, 0], spare, strict=True):
            yield _Span(came, left, now, 0, 2 * HOUR, MARGIN_WEIGHT)


def _berths(
    starts: dict[TimedRun, Starts], events: dict[TimedRun, NDArray[np.int64]]
) -> Iterator[_Span]:
    """Each train keeps the one that follows it into its berth."""
    onward, least_room = onward_runs(starts), dict[tuple[int, int], int]()
    for berths, stands in stands_at(starts).items():
        came, left = [], []
        for run, stand in stands:
            came += list(events[run][:, stand.drive])
            if run.ends_with(stand) and (back := onward.get(run)):
                left += list(events[back][next_trips(run, starts[run], starts[back])[0], 0])
            else:
                left += list(events[run][:, min(stand.drive + 1, len(run.arcs) - 1)])
        times = np.hstack([holding(run, stand, starts, onward) for run, stand in stands])
        for leaving, coming, now in zip(*free_tracks(times[0], times[1], berths.room), strict=True):
            pair = left[leaving], came[coming]
            if berths.operator is None:
                yield _Span(*pair, now, 0, now + HOUR, MARGIN_WEIGHT / berths.room)
            else:
                least_room[pair] = min(now, least_room.get(pair, now))
    for pair, room in least_room.items():
        yield _Span(*pair, room, 0, room + HOUR)


def _best_moves(spans: list[_Span], count: int) -> NDArray[np.int64]:
    """How far to move each event. The chords are exact nearby, so a round with no gain is last."""
    first, second, now, least, most, weight, price = (
        np.array(column) for column in zip(*(vars(span).values() for span in spans), strict=True)
    )
    events = sparse.eye_array(count, format="csr")
    lengths = events[second] - events[first]
    # A span changes by the sum of its pieces: one if its cost is linear, else one for each chord.
    curved, straight = np.flatnonzero(weight), np.flatnonzero(weight == 0)
    knots = np.concatenate([-STEPS[:0:-1], STEPS])
    owner = np.concatenate([straight, np.repeat(curved, len(knots) - 1)])
    low = np.concatenate([np.full(len(straight), -np.inf), np.tile(knots[:-1], len(curved))])
    high = np.concatenate([np.full(len(straight), np.inf), np.tile(knots[1:], len(curved))])
    pieces = sparse.eye_array(len(spans), format="csc")[:, owner]
    sums = LinearConstraint(sparse.hstack([lengths, -pieces], format="csc"), 0, 0)
    free = np.r_[0, np.full(count - 1, np.inf)]

    moves = np.zeros(count, dtype=np.int64)
    for _ in range(MAX_ROUNDS):
        room = (least - now)[owner], (most - now)[owner]
        start, end = np.clip(low, *room), np.clip(high, *room)
        slopes = price[owner] + weight[owner] * (2 * now[owner] + start + end)
        nearest = np.clip(0, start, end)
        bounds = Bounds(np.r_[-free, start - nearest], np.r_[free, end - nearest])
        result = milp(np.r_[np.zeros(count), slopes], constraints=sums, bounds=bounds)
        if result.x is None or result.fun is None or result.fun > -0.25:
            break
        step = np.rint(result.x[:count]).astype(np.int64)
        moves += step
        now = now + step[second] - step[first]
    return moves
