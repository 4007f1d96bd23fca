"""The compiled moves of the annealing, and what a trip's times cost.

`times` is by run, trip and part. Numba's cache sees a change only to the file of the function
that Python calls, so every step stays in this one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crossline.model.kernels.compiler import inner_kernel, kernel, sub_kernel
from crossline.operations.timetable.timed_runs import HOUR

Integers = NDArray[np.int64]

HOLD_PRICE = 100
"""A second of extra dwell, against a squared second of interval."""

# The columns of `runs`. TRAINS is 0 unless circular. Each TURN is a row of `turns`, or -1.
TRIPS, PARTS, LONGEST, TRAINS, ROUND, CLOSING, MEETINGS, END, FIRST_TURN, LAST_TURN = range(10)
STANDS, LAST_STANDS, STANDS_END = range(10, 13)
# Those of `parts`: the shortest interval, and the longest hold before it.
SHORTEST, HOLD = range(2)
# Those of `turns`, and of `stands`.
RUN, BACK, TRIPS_ON, READY = range(4)
BERTHS, ROOM, PART, ARRIVES, BACK_PART, FREE, LEAST = range(3, 10)

_FAR = 1 << 40


class GroupArrays(NamedTuple):
    runs: Integers
    parts: Integers
    """By run and part."""
    meetings: Integers
    """Once for each of its runs: the other, its first gap, the end of its gaps, and the widest
    gap ahead and behind."""
    gaps: Integers
    """The part, the other's part, and the least time ahead and behind."""
    turns: Integers
    """For each run that turns in a berth. Its train is READY so long after its last part starts,
    and works the trip of the run back that is TRIPS_ON later."""
    stands: Integers
    """Run after run, those at its end last. A train ARRIVES so long after its PART starts. The
    berth is FREE so long after the BACK_PART of run BACK starts, TRIPS_ON later."""
    booked: Integers
    """By stand and trip, the times between which it is counted in `standing`."""
    standing: NDArray[np.int16]
    """By berths and second of the hour, how many trains hold one."""


@kernel
def match_turns(group: GroupArrays, times: Integers) -> None:
    """Give each turn the TRIPS_ON that breaks the rules least. Moves leave it as it is."""
    for number in range(len(group.turns)):
        turn = group.turns[number]
        trips, last = group.runs[turn[RUN], TRIPS], group.runs[turn[RUN], PARTS] - 1
        lacking = trips * turn[READY]
        for trip in range(trips):
            lacking += times[turn[RUN], trip, last] - times[turn[BACK], trip, 0]
        best, least, crowding = 0, _FAR, 0
        for trips_on in range(lacking // HOUR, lacking // HOUR + 3):
            crowding += _set_turn(group, times, turn, trips_on)
            broken = crowding
            for trip in range(trips):
                broken += _too_soon(group, times, turn, trip)
            if broken < least:
                best, least = trips_on, broken
        _set_turn(group, times, turn, best)


@kernel
def try_moves(
    group: GroupArrays, times: Integers, picks: Integers, draws: NDArray[np.float64], penalty: float
) -> None:
    """Try a move for each run and trip in `picks`. `penalty` prices a second of a broken rule.

    A move's draws are three from 0 to 1 that choose it, and the most that it may add to the cost.
    """
    shifts = np.empty((times.shape[1] + 1, 5), dtype=np.int64)
    crowding = book_all(group, times)
    for move in range(len(picks)):
        count = _propose(group, times, picks[move, 0], picks[move, 1], draws[move], shifts)
        change, more = 0.0, 0
        for shift in range(count):
            for sign in range(-1, 2, 2):
                broken, cost = _judge_trip(group, times, shifts[shift, 0], shifts[shift, 1])
                change += sign * (penalty * broken + cost)
                if sign < 0:
                    _apply(times, shifts[shift], 1)
        # Most moves would fail even if they left no berth crowded, which spares booking them.
        booked = count if change - penalty * crowding <= draws[move, 3] else 0
        for shift in range(booked):
            more += _book_trip(group, times, shifts[shift, 0], shifts[shift, 1])
        if change + penalty * more > draws[move, 3]:
            for shift in range(count):
                _apply(times, shifts[shift], -1)
            for shift in range(booked):
                more += _book_trip(group, times, shifts[shift, 0], shifts[shift, 1])
        crowding += more


@kernel
def book_all(group: GroupArrays, times: Integers) -> int:
    """Bring `standing` up to date. Gives the seconds that trains stand where there is no room."""
    group.standing[:] = 0
    group.booked[:] = 0
    crowding = 0
    for stand in range(len(group.stands)):
        for trip in range(group.runs[group.stands[stand, RUN], TRIPS]):
            crowding += _book(group, times, stand, trip)
    return crowding


@kernel
def judge(group: GroupArrays, times: Integers, trips: Integers) -> tuple[int, int]:
    """`_judge_trip`, summed over these runs and trips, with the crowding of berths."""
    broken, cost = book_all(group, times), 0
    for each in range(len(trips)):
        own = _judge_trip(group, times, trips[each, 0], trips[each, 1])
        broken, cost = broken + own[0], cost + own[1]
    return broken, cost


@inner_kernel
def _judge_trip(group: GroupArrays, times: Integers, run: int, trip: int) -> tuple[int, int]:
    """The seconds by which a trip breaks rules, and the cost of its intervals and holds."""
    limits, own = group.runs[run], times[run]
    trips, last = limits[TRIPS], limits[PARTS] - 1
    broken, cost = 0, HOLD_PRICE * (own[trip, last] - own[trip, 0])
    for earlier in range(trip - 1, trip + 1):
        for part in range(last + 1):
            interval = _time(own, trips, earlier + 1, part) - _time(own, trips, earlier, part)
            shortest = group.parts[run, part, SHORTEST]
            broken += max(0, shortest - interval, interval - limits[LONGEST])
            cost += interval**2 * (int(part == 0) + int(part == last)) // 2
    trains = limits[TRAINS]
    if trains:
        for came in range(trip - trains, trip + 1, trains):
            taken = _time(own, trips, came + trains, 0) - _time(own, trips, came, last)
            broken += max(0, limits[ROUND] - taken, taken - limits[ROUND] - limits[CLOSING])
    for meeting in range(limits[MEETINGS], limits[END]):
        broken += _too_close(group, times, own[trip, : last + 1], group.meetings[meeting])
    if limits[LAST_TURN] >= 0:
        broken += _too_soon(group, times, group.turns[limits[LAST_TURN]], trip)
    if limits[FIRST_TURN] >= 0:
        turn = group.turns[limits[FIRST_TURN]]
        broken += _too_soon(group, times, turn, (trip - turn[TRIPS_ON]) % trips)
    return broken, cost


@inner_kernel
def _too_soon(group: GroupArrays, times: Integers, turn: Integers, trip: int) -> int:
    """The seconds that a trip's train lacks to turn."""
    limits = group.runs[turn[RUN]]
    ready = times[turn[RUN], trip, limits[PARTS] - 1] + turn[READY]
    return int(max(0, ready - _time(times[turn[BACK]], limits[TRIPS], trip + turn[TRIPS_ON], 0)))


@inner_kernel
def _set_turn(group: GroupArrays, times: Integers, turn: Integers, trips_on: int) -> int:
    """Like the booking steps below, it gives the rise in the seconds of crowding."""
    limits, more = group.runs[turn[RUN]], 0
    turn[TRIPS_ON] = trips_on
    for stand in range(limits[LAST_STANDS], limits[STANDS_END]):
        group.stands[stand, TRIPS_ON] = trips_on
        for trip in range(limits[TRIPS]):
            more += _book(group, times, stand, trip)
    return more


@sub_kernel
def _book_trip(group: GroupArrays, times: Integers, run: int, trip: int) -> int:
    """Its own stands, and those of its train before it starts."""
    limits, more = group.runs[run], 0
    for stand in range(limits[STANDS], limits[STANDS_END]):
        more += _book(group, times, stand, trip)
    if limits[TRAINS] or limits[FIRST_TURN] >= 0:
        before = limits if limits[TRAINS] else group.runs[group.turns[limits[FIRST_TURN], RUN]]
        for stand in range(before[LAST_STANDS], before[STANDS_END]):
            came = (trip - group.stands[stand, TRIPS_ON]) % limits[TRIPS]
            more += _book(group, times, stand, came)
    return more


@inner_kernel
def _book(group: GroupArrays, times: Integers, number: int, trip: int) -> int:
    stand, booked = group.stands[number], group.booked[number, trip]
    trips, seconds = group.runs[stand[RUN], TRIPS], group.standing[stand[BERTHS]]
    came = times[stand[RUN], trip, stand[PART]] + stand[ARRIVES]
    free = _time(times[stand[BACK]], trips, trip + stand[TRIPS_ON], stand[BACK_PART]) + stand[FREE]
    free = max(free, came + stand[LEAST])
    if came == booked[0] and free == booked[1]:
        return 0
    more = _count(seconds, booked[0], booked[1], -1, stand[ROOM] - 1)
    booked[0], booked[1] = came, free
    return _count(seconds, came, free, 1, stand[ROOM]) - more


@inner_kernel
def _count(standing: NDArray[np.int16], start: int, end: int, by: int, limit: int) -> int:
    """Add a train to a span of seconds, or take one off. In how many are more than `limit` left?"""
    over, first, left = 0, start % HOUR, end - start
    while left > 0:
        seconds = standing[first : first + left]
        for second in range(len(seconds)):
            seconds[second] += by
            over += seconds[second] > limit
        first, left = 0, left - len(seconds)
    return over


@inner_kernel
def _too_close(group: GroupArrays, times: Integers, mine: Integers, meeting: Integers) -> int:
    """The seconds that a trip lacks to run clear of the other run's trains at a meeting."""
    other, gaps, lacking = meeting[0], group.gaps, 0
    theirs, last = times[other], group.runs[other, PARTS] - 1
    widest = meeting[3] + meeting[4] + mine[-1] - mine[0]
    for rival in range(group.runs[other, TRIPS]):
        # Most trains are clear wherever the two are held, which spares a look at each gap.
        clear = (theirs[rival, 0] - mine[-1] - meeting[3]) % HOUR
        if clear + widest + theirs[rival, last] - theirs[rival, 0] <= HOUR:
            continue
        ahead, behind = _FAR, -_FAR
        for gap in range(meeting[1], meeting[2]):
            apart = theirs[rival, gaps[gap, 1]] - mine[gaps[gap, 0]]
            ahead, behind = min(ahead, apart - gaps[gap, 2]), max(behind, apart + gaps[gap, 3])
        hour = (ahead + behind) // 2 // HOUR * HOUR
        lacking += max(0, hour - ahead) + max(0, behind - hour - HOUR)
    return lacking


@inner_kernel
def _propose(
    group: GroupArrays,
    times: Integers,
    run: int,
    trip: int,
    draws: NDArray[np.float64],
    shifts: Integers,
) -> int:
    """Slide a run, swap two trains, change a hold or move a trip. Returns how many `shifts`."""
    limits, kind, which, size = group.runs[run], draws[0], draws[1], 2 * draws[2] - 1
    first, end, by = 0, limits[PARTS], round(size**3 * HOUR / max(limits[TRIPS], 4))
    if kind < 0.02:
        for each in range(limits[TRIPS]):
            _write(shifts[each], run, each, first, end, by)
        return int(limits[TRIPS])
    swaps = kind < 0.2 and limits[END] > limits[MEETINGS]
    if swaps:
        meeting = group.meetings[limits[MEETINGS] + int(which * (limits[END] - limits[MEETINGS]))]
        rival, by = _nearest(group, times, times[run, trip], meeting)
        _write(shifts[1], meeting[0], rival, first, group.runs[meeting[0], PARTS], -by)
    elif kind < 0.6 and end > 1:
        part, moves_after = divmod(2 + int(which * 2 * (end - 1)), 2)
        held, most = (
            times[run, trip, part] - times[run, trip, part - 1],
            group.parts[run, part, HOLD],
        )
        longer = min(max(round(size * most), -held), most - held)
        first, end, by = (part, end, longer) if moves_after else (first, part, -longer)
    _write(shifts[0], run, trip, first, end, by)
    return 2 if swaps else int(by != 0)


@inner_kernel
def _nearest(
    group: GroupArrays, times: Integers, mine: Integers, meeting: Integers
) -> tuple[int, int]:
    """The other run's trip that is nearest where a meeting begins, and how far behind it is."""
    other, gap = meeting[0], group.gaps[meeting[1]]
    level, nearest, least = mine[gap[0]] + (gap[2] - gap[3]) // 2, 0, HOUR
    for rival in range(group.runs[other, TRIPS]):
        apart = (times[other, rival, gap[1]] - level + HOUR // 2) % HOUR - HOUR // 2
        if abs(apart) < abs(least):
            nearest, least = rival, apart
    return nearest, least


@inner_kernel
def _write(shift: Integers, run: int, trip: int, first: int, end: int, by: int) -> None:
    """A shift moves the parts of one trip from `first` up to `end` by some seconds."""
    shift[0], shift[1], shift[2], shift[3], shift[4] = run, trip, first, end, by


@inner_kernel
def _apply(times: Integers, shift: Integers, sign: int) -> None:
    for part in range(shift[2], shift[3]):
        times[shift[0], shift[1], part] += sign * shift[4]


@inner_kernel
def _time(own: Integers, trips: int, trip: int, part: int) -> int:
    """Of a trip that may belong to an earlier or a later hour."""
    hours = 0 if 0 <= trip < trips else trip // trips
    return int(own[trip - hours * trips, part] + hours * HOUR)
