"""The compiled steps: drawing first delays, and running the trains that meet them.

Times are seconds from the start of the period. Numba's cache sees a change only to this file and
to `crossline/model/kernels`, so every step and constant stays here.
"""

import heapq
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from crossline.model.kernels.compiler import index, inner_kernel, kernel

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

DRIVE = np.dtype(
    [
        ("leaves", "f8"),  # As timetabled.
        ("arrives", "f8"),
        ("fastest", "f8"),  # The drive of a late train.
        ("headway", "f8"),  # Minus infinity where it is waived.
        ("stand", "f8"),  # The timetabled call or turn after it, and the least that this may take.
        ("least_stand", "f8"),
        ("clear", "f8"),  # How long its platform stays closed after that.
        ("onward", "i4"),  # Its train's next drive, or -1.
        ("arc", "i4"),
        ("opposing", "i4"),  # On single track the arc back, or else -1.
        ("turnback", "i4"),  # The rows of `berths` of which it needs one on arriving, or -1.
        ("platform", "i4"),
        ("starts", "?"),  # Whether it is the first of its trip.
        ("joins", "?"),  # Whether trains enter its arc in the order in which they are ready.
        ("queues", "?"),  # Whether some trains need a berth at the end of its arc.
        ("counts", "?"),  # Whether it arrives at a call within the period.
    ],
    align=True,
)
"""One train over one arc. A trip's drives stand together, in order."""

RIDERS = np.dtype(
    [
        ("staying", "f8"),  # On board through the stand before it.
        ("aboard", "f8"),
        ("alighting", "f8"),  # The share of those who then get off.
        ("stranded", "f8"),  # The seconds that its boarders wait for the next, if it is cancelled.
        ("line", "i8"),
    ]
)
"""By drive, the passengers whom it concerns."""

QUEUE = np.dtype(
    [
        ("rate", "f8"),  # How many come in a second.
        ("mean_wait", "f8"),  # In the timetable.
        ("opens", "f8"),  # The last departure before the period, and the first after it.
        ("closes", "f8"),
        ("gap", "f8"),  # The timetabled time before that one.
        ("line", "i8"),
    ]
)
"""Passengers who wait at one station for the same trains."""

LEAVING, ARRIVING = range(2)
DELAY, MISSED = range(2)
"""What is summed for an arc's arrivals: the delays of those that run, and those that do not."""
RIDE, WAIT, STRANDED = range(3)
"""How passengers lose time. The last is a part of WAIT."""


class Period(NamedTuple):
    """The trains of one period."""

    drives: NDArray[Any]
    firsts: Integers
    """Each train's first drive."""
    contests: Integers
    """The events at which trains compete, in timetabled order. Each is twice its drive's number,
    plus LEAVING or ARRIVING."""
    due: Reals
    """Their times."""
    berths: Reals
    """A row for each set of turnback tracks or platforms, with the time at which each is first
    free: minus infinity. Plus infinity fills the row."""
    cancel_after: float


class Passengers(NamedTuple):
    """With no rows, they are not counted."""

    riders: NDArray[Any]
    queues: NDArray[Any]
    boarding: Integers
    """By drive, for those who take any train and those who need this service: their queue, or -1,
    and the timetabled seconds since its train before."""


class Hazards(NamedTuple):
    """By arc, where first delays fall."""

    key: NDArray[np.uint64]
    """Its own seed. Plans that share it meet the same first delays there."""
    per_drive: Reals
    drives_from: Integers
    drives: Integers
    """Those that arrive within the period, arc after arc, each in time order."""
    mean_s: float


@kernel
def run_draws(
    period: Period,
    passengers: Passengers,
    hazards: Hazards,
    draws: tuple[int, int],
    arcs: Reals,
    lost: Reals,
) -> None:
    """`run_trains` for a range of draws."""
    first, late = np.zeros((len(period.drives), 2)), np.zeros((len(period.drives), 2))
    for draw in range(draws[0], draws[1]):
        if draw_first_delays(hazards, draw, first):
            run_trains(period, passengers, first, late, arcs, lost)
            first[:] = 0


@kernel
def draw_first_delays(hazards: Hazards, draw: int, first: Reals) -> int:
    """Add one draw's to `first`, by drive, under ARRIVING. Returns how many there are.

    An arc's first delays come in one endless list for each draw, each with its time in the period.
    A plan takes as many as its trains earn, so that a plan with more trains only adds to them.
    """
    count = 0
    for arc in range(len(hazards.key)):
        if not hazards.per_drive[arc]:
            continue
        start, drives = hazards.drives_from[arc], hazards.drives_from[arc + 1]
        drives -= start
        stream, step = _mix(hazards.key[arc] + _mix(np.uint64(draw))), 0
        left = drives * hazards.per_drive[arc] + np.log(_uniform(stream, step))
        while left > 0:
            drive = hazards.drives[start + int(drives * _uniform(stream, step + 1))]
            first[drive, ARRIVING] -= hazards.mean_s * np.log(_uniform(stream, step + 2))
            count, step = count + 1, step + 3
            left += np.log(_uniform(stream, step))
    return count


@kernel
def run_trains(
    period: Period, passengers: Passengers, first: Reals, late: Reals, arcs: Reals, lost: Reals
) -> None:
    """Work out how `late` each drive is on LEAVING and ARRIVING, or NaN if it is cancelled.

    `first` has the seconds for which each is held before it leaves, and that it loses on the way.
    It adds to `arcs`, by DELAY or MISSED and by arc, and passengers' seconds to `lost`, by how they
    are lost and by line.

    Only where trains compete does one wait its turn: in timetabled order if it is punctual, and
    else on the agenda. Between those places trains keep their order, so each runs on at once.
    """
    drives, berths, counted = period.drives, period.berths.copy(), len(passengers.riders) > 0
    # When the next train may enter each arc, come to its end, and leave it.
    gates = np.full((3, arcs.shape[1]), -np.inf)
    enter, reach, leave = gates[0], gates[1], gates[2]
    last_train = passengers.queues["opens"].copy()
    punctual, agenda = np.zeros(2 * len(drives), np.bool_), [(np.inf, 0)]
    for number in period.firsts:
        if first[number, LEAVING]:
            heapq.heappush(agenda, (drives[number]["leaves"] + first[number, LEAVING], 2 * number))
        else:
            punctual[2 * number] = True
    contests, due, turn = period.contests, period.due, 0
    while turn < len(contests) or len(agenda) > 1:
        if turn < len(contests) and (due[turn], contests[turn]) < agenda[0]:
            time, event, turn = due[turn], contests[turn], turn + 1
            if not punctual[event]:
                continue
        else:
            time, event = heapq.heappop(agenda)
        now, number, step = time, event >> 1, event & 1
        while True:
            number = index(number)
            drive = drives[number]
            arc, back, headway = index(drive["arc"]), drive["opposing"], drive["headway"]
            if step == LEAVING:
                ready, time = time, _larger(time, enter[arc])
                if back >= 0:
                    time = _larger(time, _larger(reach[back], leave[back]))
                if drive["starts"] and time - drive["leaves"] > period.cancel_after:
                    number = _cancel(drives, number, late, arcs)
                    onward = drives[number]["onward"]
                    if onward >= 0:
                        ready += drives[number]["least_stand"]
                        ready = _larger(ready, drives[onward]["leaves"] + first[onward, LEAVING])
                        heapq.heappush(agenda, (ready, 2 * onward))
                    break
                enter[arc], late[number, LEAVING] = time + headway, time - drive["leaves"]
                if counted:
                    _board(passengers, number, time, last_train, lost)
                time += drive["fastest"] + first[number, ARRIVING]
                time = _larger(time, _larger(drive["arrives"], reach[arc]))
                reach[arc] = time + headway
                if drive["queues"]:
                    if now < time == drive["arrives"]:
                        punctual[2 * number + ARRIVING] = True
                    else:
                        heapq.heappush(agenda, (time, 2 * number + ARRIVING))
                    break
            else:
                time = _berth(drive, _larger(time, leave[arc]), berths)
                leave[arc] = time + headway
            late[number, ARRIVING] = time - drive["arrives"]
            arcs[DELAY, arc] += late[number, ARRIVING] * drive["counts"]
            number, step = drive["onward"], LEAVING
            if number < 0:
                break
            leaves = drives[number]["leaves"]
            time = _larger(time + drive["least_stand"], leaves + first[number, LEAVING])
            if drives[number]["joins"]:
                if now < time == leaves:
                    punctual[2 * number] = True
                else:
                    heapq.heappush(agenda, (time, 2 * number))
                break
    if counted:
        _close_queues(passengers, last_train, lost)
        _ride(period, passengers, late, last_train, lost)


@inner_kernel
def _cancel(drives: NDArray[Any], number: int, late: Reals, arcs: Reals) -> int:
    """Of the trip that starts with this drive. Returns its last drive."""
    while True:
        late[number, LEAVING] = late[number, ARRIVING] = np.nan
        arcs[MISSED, drives[number]["arc"]] += drives[number]["counts"]
        onward = drives[number]["onward"]
        if onward < 0 or drives[onward]["starts"]:
            return number
        number = onward


@inner_kernel
def _berth(drive: Any, time: float, berths: Reals) -> float:
    """When a train that is there at this time gets in. It stays until it is ready to leave."""
    rows = drive["turnback"], drive["platform"]
    for row in rows:
        if row >= 0:
            time = _larger(time, berths[row, _soonest(berths, row)])
    ready = _larger(time + drive["least_stand"], drive["arrives"] + drive["stand"])
    for kind in range(2):
        if rows[kind] >= 0:
            berths[rows[kind], _soonest(berths, rows[kind])] = ready + kind * drive["clear"]
    return time


@inner_kernel
def _soonest(berths: Reals, row: int) -> int:
    soonest = 0
    for berth in range(1, berths.shape[1]):
        if berths[row, berth] < berths[row, soonest]:
            soonest = berth
    return soonest


@inner_kernel
def _board(passengers: Passengers, number: int, time: float, last: Reals, lost: Reals) -> None:
    """The time of a cancelled train is NaN."""
    for kind in range(2):
        queue, due = passengers.boarding[number, kind, 0], passengers.boarding[number, kind, 1]
        if queue >= 0:
            gap = 0.0 if np.isnan(time) else time - last[queue]
            _wait(passengers.queues[queue], gap, due, lost)
            last[queue] += gap


@inner_kernel
def _close_queues(passengers: Passengers, last: Reals, lost: Reals) -> None:
    """A punctual train ends the last gap."""
    for number in range(len(last)):
        queue = passengers.queues[number]
        _wait(queue, _larger(queue["closes"] - last[number], 0.0), queue["gap"], lost)


@inner_kernel
def _wait(queue: Any, gap: float, due: float, lost: Reals) -> None:
    """For a gap in place of the one that was `due`. Those who come during a gap wait half of it,
    in place of the timetable's mean wait.
    """
    each = (gap + due) / 2 - queue["mean_wait"]
    lost[WAIT, queue["line"]] += queue["rate"] * (gap - due) * each


@inner_kernel
def _ride(period: Period, passengers: Passengers, late: Reals, last: Reals, lost: Reals) -> None:
    """All on board lose what the train loses. What it makes up helps only those who lost it."""
    for train in range(len(period.firsts)):
        number, was, carried = period.firsts[train], 0.0, 0.0
        while number >= 0:
            riders, onward = passengers.riders[number], period.drives[number]["onward"]
            leaving = 1.0
            if np.isnan(late[number, LEAVING]):
                lost[STRANDED, riders["line"]] += riders["stranded"]
                _board(passengers, number, np.nan, last, lost)
                was = 0.0
            else:
                for step in range(2):
                    aboard = riders["aboard"] if step == ARRIVING else riders["staying"]
                    change = late[number, step] - was
                    carried += change * (aboard if change >= 0 else carried / was)
                    was = late[number, step]
                leaving = riders["alighting"] if onward >= 0 else 1.0
            lost[RIDE, riders["line"]] += leaving * carried
            number, carried = onward, (1 - leaving) * carried


@inner_kernel
def _larger(one: float, other: float) -> float:
    """Numba's `max` takes care over NaN, which keeps it from being one instruction."""
    return one if one > other else other


@inner_kernel
def _uniform(stream: np.uint64, step: int) -> float:
    """Above 0 and below 1."""
    return (float(_mix(stream + np.uint64(step)) >> np.uint64(12)) + 0.5) / 2.0**52


@inner_kernel
def _mix(bits: np.uint64) -> np.uint64:
    """The nth number of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (bits + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
