"""The most even times for trains whose order is settled.

With the order fixed, every rule bounds the difference of two times, and the mean wait is a sum of
squared differences. A linear programme of that form has its corners at whole seconds.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from crossline.timetable.freedom import Freedom, number_legs
from crossline.timetable.runs import HOUR, Rules, Run, Starts, shared_tracks, users

FIRST_AIM = 1e3
"""The weight of the intervals that the policy puts first. The others weigh 1."""

HOLD_PRICE = 1e3 * FIRST_AIM
"""A second of extra dwell, against a squared second of interval."""

STEPS = np.array([0, 1, 4, 16, 64, 256, HOUR])
"""A square is replaced by chords that end this far from its present value."""

MAX_ROUNDS = 12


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
    starts: dict[Run, Starts], freedom: Freedom, rules: Rules, balanced: bool
) -> dict[Run, Starts]:
    """Least extra dwell, then even intervals: of each service, or if `balanced` of all trains."""
    tracks, events, count = set(shared_tracks(starts)), {}, 0
    for run in starts:
        legs = np.array(number_legs(run, tracks, freedom))
        events[run] = count + np.arange(run.trips)[:, None] * (legs[-1] + 1) + legs
        count = int(events[run].max()) + 1
    own, shared = (1.0, FIRST_AIM) if balanced else (FIRST_AIM, 1.0)
    spans = [
        *(span for run in starts for span in _own_spans(starts[run], events[run], rules, own)),
        *_shared_spans(starts, events, rules, shared),
    ]
    moves = _best_moves(spans, count)
    return {run: starts[run] + moves[events[run]] for run in starts}


def _own_spans(
    starts: Starts, events: NDArray[np.int64], rules: Rules, weight: float
) -> Iterator[_Span]:
    """A run's intervals on each leg, and the extra dwell between its legs."""
    places = np.unique(events[0], return_index=True)[1]
    ends = {places[0], places[-1]}
    for place in places:
        gaps = np.diff(starts[:, place], append=starts[0, place] + HOUR)
        share = weight / len(ends) if place in ends else 0.0
        for first, second, gap in zip(
            events[:, place], np.roll(events[:, place], -1), gaps, strict=True
        ):
            yield _Span(first, second, gap, rules.headway, rules.longest_interval, share)
    for before, after in pairwise(places):
        for trip, held in enumerate(starts[:, after] - starts[:, before]):
            most = rules.overtaken_dwell if held > rules.extra_dwell else rules.extra_dwell
            yield _Span(events[trip, before], events[trip, after], held, 0, most, price=HOLD_PRICE)


def _shared_spans(
    starts: dict[Run, Starts], events: dict[Run, NDArray[np.int64]], rules: Rules, weight: float
) -> Iterator[_Span]:
    """The gaps between successive trains. They have a cost where a set of runs first meets."""
    tightest: dict[tuple[int, int], int] = {}
    met = set()
    for track, runs in users(starts).items():
        if len(runs) == 1:
            continue
        places = [(run, run.tracks[track]) for run in runs]
        trains = np.concatenate([events[run][:, place] for run, place in places])
        entries = np.concatenate([starts[run][:, at] + run.enters[at] for run, at in places])
        exits = np.concatenate([starts[run][:, at] + run.leaves[at] for run, at in places])
        for times in (entries % HOUR, exits % HOUR):
            order = np.argsort(times)
            gaps = np.diff(times[order], append=times.min() + HOUR).tolist()
            pairs = pairwise(trains[[*order, order[0]]].tolist())
            for pair, gap in zip(pairs, gaps, strict=True):
                tightest[pair] = min(gap, tightest.get(pair, HOUR))
                if tuple(runs) not in met:
                    yield _Span(*pair, gap, rules.headway, HOUR, weight)
            met.add(tuple(runs))
    for pair, gap in tightest.items():
        yield _Span(*pair, gap, rules.headway, HOUR)


def _best_moves(spans: list[_Span], count: int) -> NDArray[np.int64]:
    """How far to move each event. The chords are exact nearby, so a round with no gain is last."""
    first, second, now, least, most, weight, price = (
        np.array(column) for column in zip(*(vars(span).values() for span in spans), strict=True)
    )
    events = sparse.eye_array(count, format="csr")
    stretch = events[second] - events[first]
    # A span changes by the sum of its pieces: one if its cost is linear, else one for each chord.
    curved, straight = np.flatnonzero(weight), np.flatnonzero(weight == 0)
    knots = np.concatenate([-STEPS[:0:-1], STEPS])
    owner = np.concatenate([straight, np.repeat(curved, len(knots) - 1)])
    low = np.concatenate([np.full(len(straight), -np.inf), np.tile(knots[:-1], len(curved))])
    high = np.concatenate([np.full(len(straight), np.inf), np.tile(knots[1:], len(curved))])
    pieces = sparse.eye_array(len(spans), format="csc")[:, owner]
    sums = LinearConstraint(sparse.hstack([stretch, -pieces], format="csc"), 0, 0)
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
