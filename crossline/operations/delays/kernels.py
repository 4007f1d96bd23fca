"""The compiled steps: drawing first delays, and passing them on from event to event.

Events are numbered in time order from the start of the period, hour after hour, and a lane is one
draw. Numba's cache sees a change only to this file and to `crossline/model/kernels`, so every
step and constant stays here.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crossline.model.kernels.compiler import inner_kernel, kernel

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

OWN, AHEAD, TRACK = range(3)
"""What an event waits for: its train's last event, the train ahead, and its track to be free."""


class Links(NamedTuple):
    """By event of one hour. An event is as late as one that it waits for, less the slack."""

    back: Integers
    """By kind of link, how many events earlier that one is."""
    slack: Reals
    """By kind of link, in seconds. Infinite where there is no link."""
    call: Integers
    """For an arrival at a call, the number of its arc. Else -1."""


class Riders(NamedTuple):
    """By event of one hour, the passengers whom it concerns. No rows, if they are not counted."""

    line: Integers
    aboard: Reals
    """Since the train's last event."""
    alighting: Reals
    """The share of them who get off."""
    onward: Integers
    """How many events later the train's next one is."""
    back: Integers
    """The departure before, for those who take any train and for those who need this service."""
    rate: Reals
    """How many of each come in a second."""
    spare: Reals
    """For each, the timetabled gap less the mean wait."""


class Hazards(NamedTuple):
    """By arc, where first delays fall."""

    key: NDArray[np.uint64]
    """Its own seed. Plans that share it meet the same first delays there."""
    per_drive: Reals
    arrivals_from: Integers
    arrivals: Integers
    """Those of one hour, arc after arc, each in time order."""


class FirstDelays(NamedTuple):
    """In order of event, for `spread`."""

    event: Integers
    lane: Integers
    seconds: Reals


@kernel
def draw_first_delays(
    hazards: Hazards, events: int, draws: tuple[int, int], mean_s: float, out: FirstDelays
) -> int:
    """Fill `out` for a range of draws. Returns how many there are, even if they do not fit.

    An arc's first delays come in one endless list for each draw, each with its time in the period.
    A plan takes as many as its trains earn, so that a plan with more trains only adds to them.
    """
    count, hourly = 0, 2 * len(hazards.arrivals)
    for arc in range(len(hazards.key)):
        arrivals = hazards.arrivals[hazards.arrivals_from[arc] : hazards.arrivals_from[arc + 1]]
        drives = events // hourly * len(arrivals)
        for arrival in arrivals:
            drives += arrival < events % hourly
        for draw in range(draws[0], draws[1] if hazards.per_drive[arc] else 0):
            stream, step = _mix(hazards.key[arc] + _mix(np.uint64(draw))), 0
            left = drives * hazards.per_drive[arc] + np.log(_uniform(stream, step))
            while left > 0:
                if count < len(out.event):
                    hour, nth = divmod(int(drives * _uniform(stream, step + 1)), len(arrivals))
                    out.event[count] = hour * hourly + arrivals[nth]
                    out.lane[count] = draw - draws[0]
                    out.seconds[count] = -mean_s * np.log(_uniform(stream, step + 2))
                count, step = count + 1, step + 3
                left += np.log(_uniform(stream, step))
    return count


@kernel
def spread(
    links: Links,
    riders: Riders,
    first: FirstDelays,
    span: tuple[int, int],
    floor: float,
    state: Reals,
    arcs: Reals,
    lost: Reals,
) -> None:
    """Work out how late each event of a span is, in every lane, and never less than `floor`.

    `state` has the latest events' delays, and the seconds lost by those on board after them, each
    in a ring of rows. Arrivals' delays are added to `arcs`, and passengers' seconds to `lost`, by
    ride or wait and by line.
    """
    late, carried = state[0], state[1]
    rows, lanes = late.shape
    added, pending = np.zeros(lanes), 0
    while pending < len(first.event) and first.event[pending] < span[0]:
        pending += 1
    event, row = span[0] % len(links.call), span[0] % rows
    for number in range(span[0], span[1]):
        back, slack, now = links.back[event], links.slack[event], late[row]
        own, ahead, track = late[row - back[OWN]], late[row - back[AHEAD]], late[row - back[TRACK]]
        made_up, gap, margin = slack[OWN], slack[AHEAD], slack[TRACK]
        for lane in range(lanes):
            waited = _larger(ahead[lane] - gap, track[lane] - margin)
            now[lane] = _larger(_larger(own[lane] - made_up, floor), waited)

        since = pending
        while pending < len(first.event) and first.event[pending] == number:
            lane = first.lane[pending]
            added[lane] += first.seconds[pending]
            now[lane] = _larger(now[lane], own[lane] - made_up + added[lane])
            pending += 1
        for each in range(since, pending):
            added[first.lane[each]] = 0.0

        if links.call[event] >= 0:
            total = arcs[links.call[event]]
            for lane in range(lanes):
                total[lane] += now[lane]
        if len(riders.line):
            ends = number + riders.onward[event] >= span[1]
            leaving, line = 1.0 if ends else riders.alighting[event], riders.line[event]
            before = carried[row - back[OWN]]
            _ride(own, now, before, riders.aboard[event], leaving, carried[row], lost[0, line])
            for kind in range(2):
                if riders.rate[event, kind]:
                    previous, spare = (
                        late[row - riders.back[event, kind]],
                        riders.spare[event, kind],
                    )
                    _wait(previous, now, riders.rate[event, kind], spare, lost[1, line])
        event = event + 1 if event + 1 < len(links.call) else 0
        row = row + 1 if row + 1 < rows else 0


@inner_kernel
def _ride(
    was: Reals, now: Reals, before: Reals, aboard: float, leaving: float, after: Reals, lost: Reals
) -> None:
    """All on board lose what the train loses. What it makes up helps only those who lost it."""
    for lane in range(len(now)):
        change = now[lane] - was[lane]
        gain = aboard if change >= 0 else before[lane] / was[lane]
        seconds = before[lane] + gain * change
        lost[lane] += leaving * seconds
        after[lane] = (1 - leaving) * seconds


@inner_kernel
def _wait(previous: Reals, now: Reals, rate: float, spare: float, lost: Reals) -> None:
    """Those who come during a gap wait half of it, in place of the timetable's mean wait."""
    for lane in range(len(now)):
        longer = now[lane] - previous[lane]
        lost[lane] += rate * longer * (spare + longer / 2)


@inner_kernel
def _larger(one: float, other: float) -> float:
    """Numba's `max` takes care over NaN, which keeps it from being one vector instruction."""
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
