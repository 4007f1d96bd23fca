"""Moving plans, one small step at a time, until they pass the tests that need no assignment."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.kernels.compiler import inner_kernel, kernel
from crossline.model.kernels.fleets import fleet
from crossline.model.kernels.headways import Gains, excess, find_gains, headway_excess, make_gains
from crossline.model.kernels.types import Batch, Capacity, Drives, Supply

ROOM_MARGIN = 1 + 1e-6
"""So that a lack of room never rules out what the test of load factors would pass."""

_SOUND, _FEWER_TRAINS, _MORE_TRAINS, _MORE_CALLS = range(4)


class Bounds(NamedTuple):
    """What a search may change."""

    lowest: Ints
    """By service, in trains an hour."""
    highest: Ints
    free: Flags
    """By place, whether it is a free stop."""
    designed: Flags
    """By service."""
    most_designed: int
    """Of those, in one plan."""
    most_steps: int
    """After which a repair gives up."""
    capacity: Capacity
    """Of all the constraints that are stated as one."""


@kernel
def repair(supply: Supply, drives: Drives, bounds: Bounds, batch: Batch, draws: Floats) -> Flags:
    """Fix the batch in place, and tell which plans now pass.

    `draws` holds a random number from 0 to 1 for each plan, which is stretched into a sequence.
    """
    gains, trains = make_gains(supply), np.zeros(len(supply.covers), np.int64)
    involved, sound = np.empty(len(bounds.lowest), np.bool_), np.empty(len(draws), np.bool_)
    options = np.zeros(len(involved) + len(drives.arc), np.int64)
    for plan, draw in enumerate(draws):
        frequencies, passes = batch.frequencies[plan], batch.passes[plan]
        for _ in range(bounds.most_steps):
            need, stretch = _first_fault(
                supply, drives, bounds, frequencies, passes, trains, gains, involved
            )
            sound[plan], draw = need == _SOUND, (draw * 9821.0 + 0.211327) % 1.0
            if sound[plan]:
                break
            if need == _MORE_CALLS:
                count = _list_skips(drives, bounds, passes, gains, stretch, options)
                if count:
                    passes[options[int(draw * count)]] = False
                    continue
            full = _count_designed(bounds, frequencies) >= bounds.most_designed
            count = _list_services(bounds, frequencies, involved, need, full, options)
            if not count:
                break
            service = options[int(draw * count)]
            if need == _MORE_TRAINS:
                frequencies[service] = max(frequencies[service] + 1, supply.floor[service])
            else:
                frequencies[service] -= (
                    1 if frequencies[service] > supply.floor[service] else frequencies[service]
                )
    return sound


@inner_kernel
def _first_fault(
    supply: Supply,
    drives: Drives,
    bounds: Bounds,
    frequencies: Ints,
    passes: Flags,
    trains: Ints,
    gains: Gains,
    involved: Flags,
) -> tuple[int, int]:
    """What the plan needs, and on which stretch if any. It marks the services `involved`."""
    need, stretch = _fault_on_track(supply, drives, frequencies, passes, trains, gains)
    if need != _SOUND:
        for service in range(len(involved)):
            involved[service] = supply.covers[stretch, service]
    elif _over_capacity(bounds.capacity, frequencies, involved) or _too_few_trains(
        supply, frequencies, passes, involved
    ):
        need = _FEWER_TRAINS
    return need, stretch


@inner_kernel
def _fault_on_track(
    supply: Supply, drives: Drives, frequencies: Ints, passes: Flags, trains: Ints, gains: Gains
) -> tuple[int, int]:
    short = -1
    for stretch in range(len(trains)):
        count, room = 0, 0.0
        for service in range(len(frequencies)):
            if frequencies[service]:
                count += frequencies[service] * supply.covers[stretch, service]
                room += frequencies[service] * supply.room[stretch, service]
        minutes = count * supply.min_headway[stretch]
        if count > supply.line_capacity[stretch] or excess(minutes, supply.hour_min[stretch]):
            return _FEWER_TRAINS, stretch
        if short < 0 and supply.least_demand[stretch] > room * ROOM_MARGIN:
            short = stretch
        trains[stretch] = count
    if short >= 0:
        return _MORE_TRAINS, short
    find_gains(supply, drives, frequencies, passes, gains)
    for stretch in range(len(trains)):
        if headway_excess(supply, frequencies, gains, stretch, trains[stretch]):
            return _MORE_CALLS, stretch
    return _SOUND, -1


@inner_kernel
def _over_capacity(capacity: Capacity, frequencies: Ints, involved: Flags) -> bool:
    for thing, uses in enumerate(capacity.uses):
        used, binding = 0.0, 0
        for service in range(len(frequencies)):
            used += frequencies[service] * uses[service]
            binding += frequencies[service] * capacity.binding[thing, service]
        if binding and excess(used, capacity.offered[thing]):
            for service in range(len(frequencies)):
                involved[service] = uses[service] > 0
            return True
    return False


@inner_kernel
def _too_few_trains(supply: Supply, frequencies: Ints, passes: Flags, involved: Flags) -> bool:
    for kind in range(len(supply.available)):
        if supply.available[kind] < np.inf:
            needed = 0
            for service in range(len(frequencies)):
                involved[service] = supply.kind[service] == kind
                needed += fleet(supply, frequencies, passes, service) if involved[service] else 0
            if needed > supply.available[kind]:
                return True
    return False


@inner_kernel
def _list_skips(
    drives: Drives, bounds: Bounds, passes: Flags, gains: Gains, stretch: int, places: Ints
) -> int:
    """The free stops whose skipping makes the gains on a stretch."""
    count = 0
    for service in range(len(bounds.lowest)):
        drive = gains.first[stretch, service]
        while gains.minutes[stretch, service] and drive != gains.last[stretch, service]:
            place, drive = drives.end_place[drive], drives.following[drive]
            if passes[place] and bounds.free[place]:
                places[count], count = place, count + 1
    return count


@inner_kernel
def _count_designed(bounds: Bounds, frequencies: Ints) -> int:
    count = 0
    for service in range(len(frequencies)):
        count += bounds.designed[service] and frequencies[service] > 0
    return count


@inner_kernel
def _list_services(
    bounds: Bounds, frequencies: Ints, involved: Flags, need: int, full: bool, services: Ints
) -> int:
    """Those that can change as needed. A designed one is started only if no other can."""
    limit, count = bounds.highest if need == _MORE_TRAINS else bounds.lowest, 0
    for starting in range(1 if full else 2):
        for service in range(len(frequencies)):
            idle = bounds.designed[service] and not frequencies[service]
            if involved[service] and frequencies[service] != limit[service] and idle == starting:
                services[count], count = service, count + 1
        if count:
            break
    return count
