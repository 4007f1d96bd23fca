"""The headway test (eq. 23-25): a train that skips stops closes on the one ahead."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.kernels.compiler import inner_kernel, kernel, sub_kernel
from crossline.model.kernels.drives import goes_on
from crossline.model.kernels.types import BALANCED, OVERTAKING, TOLERANCE, Batch, Drives, Supply


class Gains(NamedTuple):
    """By stretch and service, the most that it gains on any other in one go, around there."""

    minutes: Floats
    first: Ints
    """The first and last drives of the track that those two share."""
    last: Ints


@sub_kernel
def make_gains(supply: Supply) -> Gains:
    shape = supply.covers.shape
    return Gains(np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape, np.int64))


@kernel
def headway_excesses(supply: Supply, drives: Drives, batch: Batch, trains: Ints) -> Floats:
    """For each plan, by how much its worst stretch fails. `trains` is by plan and stretch."""
    gains, worst = make_gains(supply), np.zeros(len(trains))
    for plan in range(len(trains)):
        frequencies = batch.frequencies[plan]
        if not (plan and _same_calls(batch, plan - 1, plan)):
            find_gains(supply, drives, frequencies, batch.passes[plan], gains)
        for stretch in range(trains.shape[1]):
            over = headway_excess(supply, frequencies, gains, stretch, trains[plan, stretch])
            worst[plan] = max(worst[plan], over)
    return worst


@kernel
def pass_headway(
    supply: Supply, drives: Drives, frequencies: Ints, trains: Ints, patterns: Flags
) -> Flags:
    """Whether each stop pattern passes at each set of frequencies, all of the same services."""
    gains, fits = make_gains(supply), np.empty((len(patterns), len(frequencies)), np.bool_)
    fits.fill(True)
    for pattern in range(len(patterns)):
        find_gains(supply, drives, frequencies[0], patterns[pattern], gains)
        for row in range(len(frequencies)):
            for stretch in range(trains.shape[1]):
                if headway_excess(supply, frequencies[row], gains, stretch, trains[row, stretch]):
                    fits[pattern, row] = False
                    break
    return fits


@kernel
def headway_minutes(
    supply: Supply, drives: Drives, frequencies: Ints, passes: Flags, trains: Ints
) -> Floats:
    """By stretch, the minutes of an hour that one plan's trains take."""
    gains, minutes = make_gains(supply), np.zeros(len(trains))
    find_gains(supply, drives, frequencies, passes, gains)
    for stretch in range(len(trains)):
        minutes[stretch] = _needs(supply, frequencies, gains, stretch, trains[stretch])[0]
    return minutes


@inner_kernel
def headway_excess(
    supply: Supply, frequencies: Ints, gains: Gains, stretch: int, trains: int
) -> float:
    """By how much a stretch fails the test of the headway policy."""
    minutes, gap = _needs(supply, frequencies, gains, stretch, trains)
    return max(excess(minutes, supply.hour_min[stretch]), excess(gap, supply.max_headway))


@inner_kernel
def _needs(
    supply: Supply, frequencies: Ints, gains: Gains, stretch: int, trains: int
) -> tuple[float, float]:
    """The minutes that a stretch's trains take, and the widest gap between two."""
    widening = widest = 0.0
    for service in range(len(frequencies)):
        own, gained = frequencies[service], gains.minutes[stretch, service]
        widening += min(own, trains - own) * gained
        widest = max(widest, gained)
    if supply.policy == BALANCED:
        widening = trains * widest
    headway = supply.min_headway[stretch]
    return trains * headway + widening, headway + widest


@inner_kernel
def excess(value: float, limit: float) -> float:
    """How far a value is past its limit, as a share of the limit."""
    return value / limit - 1 if value > limit + TOLERANCE else 0.0


@inner_kernel
def find_gains(
    supply: Supply, drives: Drives, frequencies: Ints, passes: Flags, gains: Gains
) -> None:
    gains.minutes.fill(0.0)
    if supply.policy == OVERTAKING:
        return
    for service in range(len(frequencies)):
        if frequencies[service] and _skips_any(supply, passes, service):
            for other in range(len(frequencies)):
                if frequencies[other] and other != service:
                    # Two services that both run back gain the same on the way back.
                    mirrored = _runs_back(drives, service) and _runs_back(drives, other)
                    runs = 2 if _runs_back(drives, service) and not mirrored else 1
                    for run in range(2 * service, 2 * service + runs):
                        _gain_on(supply, drives, passes, run, other, mirrored, gains)


@inner_kernel
def _runs_back(drives: Drives, service: int) -> bool:
    return bool(drives.run_from[2 * service + 1] < drives.run_from[2 * service + 2])


@inner_kernel
def _gain_on(
    supply: Supply,
    drives: Drives,
    passes: Flags,
    run: int,
    other: int,
    mirrored: bool,
    gains: Gains,
) -> None:
    """Follow a run over each piece of track that the other service takes too."""
    begin, end = drives.run_from[run], drives.run_from[run + 1]
    drive = begin
    # A circular service may share track across its first station. Start where they are apart.
    for before in range(end - 1, begin - 1, -1):
        if not _stay_together(drives, before, other):
            drive = before + 1 if before + 1 < end else begin
            break
    first, minutes = drive, 0.0
    for left in range(end - begin - 1, -1, -1):
        together, following = _stay_together(drives, drive, other), drives.following[drive]
        if together and passes[drives.end_place[drive]]:
            theirs = drives.over[other, drives.arc[drive]]
            saved = drives.dwell_min[drive] + drives.braking_min[drive]
            calls = not passes[drives.end_place[theirs]]
            minutes += calls * (saved + drives.starting_min[following])
        if not (together and left):
            if minutes:
                _record(supply, drives, first, drive, minutes, mirrored, gains)
            first, minutes = following, 0.0
        drive = following


@inner_kernel
def _stay_together(drives: Drives, drive: int, other: int) -> bool:
    """Whether the other service takes this drive's arc and then the next one's."""
    following, theirs = drives.following[drive], drives.over[other, drives.arc[drive]]
    return bool(following >= 0 and theirs >= 0 and goes_on(drives, theirs, drives.arc[following]))


@inner_kernel
def _record(
    supply: Supply,
    drives: Drives,
    first: int,
    last: int,
    minutes: float,
    mirrored: bool,
    gains: Gains,
) -> None:
    drive, service = first, drives.service[first]
    while True:
        for back in range(2 if mirrored else 1):
            stretch = supply.arc_stretch[drives.arc[drive] ^ back]
            if stretch >= 0 and minutes > gains.minutes[stretch, service]:
                gains.minutes[stretch, service] = minutes
                gains.first[stretch, service], gains.last[stretch, service] = first, last
        if drive == last:
            return
        drive = drives.following[drive]


@inner_kernel
def _skips_any(supply: Supply, passes: Flags, service: int) -> bool:
    found = False
    for place in range(supply.place_from[service], supply.place_from[service + 1]):
        found |= passes[place]
    return found


@inner_kernel
def _same_calls(batch: Batch, one: int, other: int) -> bool:
    same = True
    for service in range(batch.frequencies.shape[1]):
        same &= (batch.frequencies[one, service] > 0) == (batch.frequencies[other, service] > 0)
    for place in range(batch.passes.shape[1]):
        same &= batch.passes[one, place] == batch.passes[other, place]
    return same
