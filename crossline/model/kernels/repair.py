"""Moving plans, one small step at a time, until they pass the tests that need no assignment.

A step changes one service's trains or one stop, and only what that touches is worked out again.
"""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.kernels.compiler import inner_kernel, kernel
from crossline.model.kernels.fleets import fleet
from crossline.model.kernels.headways import Gains, excess, find_gains, headway_excess, make_gains
from crossline.model.kernels.types import TOLERANCE, Batch, Capacity, Drives, Supply

ROOM_MARGIN = 1 + 1e-6
"""So that a lack of room never rules out what the test of load factors would pass."""

FREELY, AS_LAST_RESORT, NEVER = range(3)
"""When repair may start an idle service."""

_FEWER_TRAINS, _SMALLER_GAINS, _SOUND, _MORE_TRAINS, _MORE_DEPARTURES, _ONE_OF_GROUP = range(6)
"""What a plan needs. Trains are taken off for those before `_SOUND`, and added for those after."""


class Bounds(NamedTuple):
    """What a search may change."""

    lowest: Ints
    """By service, in trains an hour."""
    highest: Ints
    starts: Ints
    """By service: `FREELY`, `AS_LAST_RESORT` or `NEVER`."""
    groups: Flags
    """By group and service. One of each group must run, even if it is `NEVER` started otherwise."""
    free: Flags
    """By place, whether it is a free stop."""
    designed: Flags
    """By service."""
    most_designed: int
    """Of those, in one plan."""
    most_reversals: int
    """A plan is hopeless once trains were put back, or taken off again, more often than this."""
    capacity: Capacity
    """Of all the constraints that are stated as one."""


class _Tally(NamedTuple):
    """The plan in hand, and its sums."""

    frequencies: Ints
    passes: Flags
    trains: Ints
    """By stretch."""
    room: Floats
    used: Floats
    """By thing of the `Capacity`."""
    binding: Ints
    fleets: Ints
    """By kind of train, where their number is limited."""
    departures: Ints
    """By station. It is empty if none has any to keep."""
    involved: Flags
    """By service, whether it has a part in the fault that was found last."""


@kernel
def repair(supply: Supply, drives: Drives, bounds: Bounds, batch: Batch, draws: Floats) -> Flags:
    """Fix the batch in place, and tell which plans now pass.

    `draws` holds a random number from 0 to 1 for each plan, which is stretched into a sequence.
    """
    services, stretches, things = len(bounds.lowest), len(supply.covers), len(bounds.capacity.uses)
    stations = len(supply.least_departures) if supply.least_departures.any() else 0
    gains, sound = make_gains(supply), np.zeros(len(draws), np.bool_)
    options = np.zeros(services + len(bounds.free), np.int64)
    for plan, draw in enumerate(draws):
        tally = _Tally(
            batch.frequencies[plan],
            batch.passes[plan],
            np.zeros(stretches, np.int64),
            np.zeros(stretches),
            np.zeros(things),
            np.zeros(things, np.int64),
            np.zeros(len(supply.available), np.int64),
            np.zeros(stations, np.int64),
            np.zeros(services, np.bool_),
        )
        for service in range(services):
            _count(supply, bounds.capacity, tally, service, 1)
        last_step, reversals, gains_known = np.zeros(services, np.int64), 0, False
        while reversals <= bounds.most_reversals:
            need, where = _fault_in_trains(supply, bounds, tally)
            if need == _SOUND:
                if not gains_known:
                    find_gains(supply, drives, tally.frequencies, tally.passes, gains)
                need, where = _fault_in_calls(supply, tally, gains)
                gains_known = True
            count = _list_options(supply, drives, bounds, tally, gains, need, where, options)
            if not count:
                sound[plan] = need == _SOUND
                break
            draw = (draw * 9821.0 + 0.211327) % 1.0
            service = option = options[int(draw * count)]
            if option >= services:
                service = np.searchsorted(supply.place_from, option - services, "right") - 1
            _count(supply, bounds.capacity, tally, service, -1)
            if option >= services:
                tally.passes[option - services], gains_known = False, False
            else:
                before, floor = tally.frequencies[service], supply.floor[service]
                step = -1 if need < _SOUND else 1
                after = before + step if before + step >= floor else floor * (step > 0)
                reversals += step == -last_step[service]
                tally.frequencies[service], last_step[service] = after, step
                gains_known &= before * after > 0
            _count(supply, bounds.capacity, tally, service, 1)
    return sound


@inner_kernel
def _count(supply: Supply, capacity: Capacity, tally: _Tally, service: int, sign: int) -> None:
    """Add a service to the sums, or take it out of them."""
    trains = sign * tally.frequencies[service]
    if not trains:
        return
    for stretch in range(len(tally.trains)):
        tally.trains[stretch] += trains * supply.covers[stretch, service]
        tally.room[stretch] += trains * supply.room[stretch, service]
    for thing in range(len(tally.used)):
        tally.used[thing] += trains * capacity.uses[thing, service]
        tally.binding[thing] += trains * capacity.binding[thing, service]
    kind = supply.kind[service]
    if supply.available[kind] < np.inf:
        tally.fleets[kind] += sign * fleet(supply, tally.frequencies, tally.passes, service)
    if len(tally.departures):
        for place in range(supply.place_from[service], supply.place_from[service + 1]):
            if not tally.passes[place]:
                tally.departures[supply.place_station[place]] += trains * supply.departures[place]


@inner_kernel
def _fault_in_trains(supply: Supply, bounds: Bounds, tally: _Tally) -> tuple[int, int]:
    """What the plan needs, and where, by the tests that are quick."""
    for group in range(len(bounds.groups)):
        trains = 0
        for service in range(len(tally.involved)):
            tally.involved[service] = bounds.groups[group, service]
            trains += tally.frequencies[service] * bounds.groups[group, service]
        if not trains:
            return _ONE_OF_GROUP, group
    for stretch, trains in enumerate(tally.trains):
        minutes = trains * supply.min_headway[stretch]
        if trains > supply.line_capacity[stretch] or excess(minutes, supply.hour_min[stretch]):
            _involve(tally, supply.covers[stretch])
            return _FEWER_TRAINS, stretch
    for stretch, room in enumerate(tally.room):
        if supply.least_demand[stretch] > room * ROOM_MARGIN + TOLERANCE:
            _involve(tally, supply.covers[stretch])
            return _MORE_TRAINS, stretch
    for station, departures in enumerate(tally.departures):
        if departures < supply.least_departures[station]:
            return _MORE_DEPARTURES, station
    for thing, used in enumerate(tally.used):
        if tally.binding[thing] and excess(used, bounds.capacity.offered[thing]):
            for service in range(len(tally.involved)):
                tally.involved[service] = bounds.capacity.uses[thing, service] > 0
            return _FEWER_TRAINS, thing
    return _SOUND, -1


@inner_kernel
def _fault_in_calls(supply: Supply, tally: _Tally, gains: Gains) -> tuple[int, int]:
    """The fleet comes after the headways, since the calls that those need make it larger."""
    for stretch, trains in enumerate(tally.trains):
        if headway_excess(supply, tally.frequencies, gains, stretch, trains):
            _involve(tally, supply.covers[stretch])
            return _SMALLER_GAINS, stretch
    for kind, needed in enumerate(tally.fleets):
        if needed > supply.available[kind]:
            for service in range(len(tally.involved)):
                tally.involved[service] = supply.kind[service] == kind
            return _FEWER_TRAINS, kind
    return _SOUND, -1


@inner_kernel
def _involve(tally: _Tally, services: Flags) -> None:
    for service in range(len(services)):
        tally.involved[service] = services[service]


@inner_kernel
def _list_options(
    supply: Supply,
    drives: Drives,
    bounds: Bounds,
    tally: _Tally,
    gains: Gains,
    need: int,
    where: int,
    options: Ints,
) -> int:
    """What could change as needed: a service, or the number of services + a place to call at."""
    count = 0
    if need == _SMALLER_GAINS:
        count = _list_gaining(drives, bounds, tally, gains, where, options)
    if count or need == _SOUND:
        return count
    if need == _MORE_DEPARTURES:
        count = _list_passing(supply, bounds, tally, where, options)
    fewer, designed = need < _SOUND, 0
    for service, trains in enumerate(tally.frequencies):
        designed += bounds.designed[service] and trains > 0
    for resort in range(NEVER + (need == _ONE_OF_GROUP)):
        for service, trains in enumerate(tally.frequencies):
            limit = bounds.lowest[service] if fewer else bounds.highest[service]
            full = bounds.designed[service] and designed >= bounds.most_designed
            its_turn = resort == FREELY if trains else resort == bounds.starts[service] and not full
            if tally.involved[service] and trains != limit and its_turn:
                options[count], count = service, count + 1
        if count:
            break
    return count


@inner_kernel
def _list_gaining(
    drives: Drives, bounds: Bounds, tally: _Tally, gains: Gains, stretch: int, options: Ints
) -> int:
    """The free stops whose skipping makes the gains on a stretch."""
    count, services = 0, len(bounds.lowest)
    for service in range(services):
        drive = gains.first[stretch, service]
        while gains.minutes[stretch, service] and drive != gains.last[stretch, service]:
            place, drive = drives.end_place[drive], drives.following[drive]
            if tally.passes[place] and bounds.free[place] and count < len(options):
                options[count], count = services + place, count + 1
    return count


@inner_kernel
def _list_passing(
    supply: Supply, bounds: Bounds, tally: _Tally, station: int, options: Ints
) -> int:
    """The free stops there that running services skip. It marks those that call as involved."""
    count, services = 0, len(bounds.lowest)
    for service in range(services):
        tally.involved[service] = False
        for place in range(supply.place_from[service], supply.place_from[service + 1]):
            if supply.place_station[place] == station and supply.departures[place]:
                tally.involved[service] = not tally.passes[place]
                if tally.passes[place] and bounds.free[place] and tally.frequencies[service]:
                    options[count], count = services + place, count + 1
    return count
