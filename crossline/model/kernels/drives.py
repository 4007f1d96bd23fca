"""What the kernels all need to know of drives: which run on an arc, and what a leg costs."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.kernels.compiler import index, inner_kernel, kernel, sub_kernel
from crossline.model.kernels.types import Behaviour, Drives, Track


class Running(NamedTuple):
    """The drives of the running services, by arc and then by service."""

    drive: Ints
    arc_from: Ints


class Prices(NamedTuple):
    """By drive. A leg from drive i to drive j costs board[i] + alight[j], its wait aside."""

    board: Floats
    """Infinite where the train does not call."""
    alight: Floats
    lap: Floats
    """For the last drive of a circular run, what staying on past it adds to that sum."""


@kernel
def list_running(drives: Drives, frequencies: Ints) -> Running:
    """`frequencies` is by service."""
    arc_from = np.zeros(drives.over.shape[1] + 2, np.int64)
    for drive in range(len(drives.arc)):
        arc_from[drives.arc[drive] + 2] += frequencies[drives.service[drive]] > 0
    for arc in range(2, len(arc_from)):
        arc_from[arc] += arc_from[arc - 1]
    listed = np.zeros(arc_from[-1], np.int64)
    for drive in range(len(drives.arc)):
        if frequencies[drives.service[drive]]:
            listed[arc_from[drives.arc[drive] + 1]] = drive
            arc_from[drives.arc[drive] + 1] += 1
    return Running(listed, arc_from[:-1])


@sub_kernel
def make_prices(drives: Drives) -> Prices:
    count = len(drives.arc)
    return Prices(np.zeros(count), np.zeros(count), np.zeros(count))


@inner_kernel
def price_service(
    drives: Drives, minute_cost: float, passes: Flags, service: int, prices: Prices
) -> None:
    """Fill in the prices of one service's drives."""
    for run in range(2 * service, 2 * service + 2):
        spent = 0.0
        for drive in range(drives.run_from[run], drives.run_from[run + 1]):
            boards, alights = (
                not passes[drives.start_place[drive]],
                not passes[drives.end_place[drive]],
            )
            prices.board[drive] = drives.base_fare[drive] - spent if boards else np.inf
            spent += minute_cost * drive_min(drives, passes, drive) + drives.distance_fare[drive]
            prices.alight[drive] = spent if alights else np.inf
            spent += minute_cost * dwell_min(drives, passes, drive)
        if drives.run_from[run] < drives.run_from[run + 1]:
            prices.lap[drives.run_from[run + 1] - 1] = spent


@inner_kernel
def drive_min(drives: Drives, passes: Flags, drive: int) -> float:
    starting = 0.0 if passes[drives.start_place[drive]] else drives.starting_min[drive]
    braking = 0.0 if passes[drives.end_place[drive]] else drives.braking_min[drive]
    minutes: float = drives.cruising_min[drive] + starting + braking
    return minutes


@inner_kernel
def dwell_min(drives: Drives, passes: Flags, drive: int) -> float:
    """At the end of the drive, for those who stay on."""
    minutes: float = 0.0 if passes[drives.end_place[drive]] else drives.dwell_min[drive]
    return minutes


@inner_kernel
def goes_on(drives: Drives, drive: int, arc: int) -> bool:
    """Whether the train takes this arc next."""
    following = drives.following[index(drive)]
    return bool(following >= 0 and drives.arc[following] == arc)


@inner_kernel
def change_cost(track: Track, behaviour: Behaviour, arrives_by: int, leaves_by: int) -> float:
    """Its wait aside."""
    walk: float = track.walk_min[arrives_by, track.exit[leaves_by]]
    return behaviour.change_cost + behaviour.walk_cost * walk
