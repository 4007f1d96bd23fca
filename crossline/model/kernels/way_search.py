"""Finding the ways to a destination that are worth considering, by their rough time.

A network with few loops has so few ways that all are listed once. For each set of running services
they are then only timed, and chosen among.

Elsewhere each set needs a search. Two bounds come first, each by sweeping along the runs until
nothing changes: the least time from every station, and from that the most time that may be left on
each drive if it is to be part of anyone's way. A depth-first search back from the destination then
takes only steps within the second bound, so its work is in proportion to the ways that it finds.
"""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Indices, Ints
from crossline.model.kernels.compiler import inner_kernel, kernel, sub_kernel
from crossline.model.kernels.drives import Running, goes_on
from crossline.model.kernels.types import TOLERANCE, Drives, Track, WayTree
from crossline.model.kernels.way_trees import kept_steps

CHANGE_MIN = 10.0
"""What a change of train adds to a rough time."""

_WIDER_MIN = 5.0
"""A long detour is searched this much at a time: most pairs have their ways before its end."""


class Steps(NamedTuple):
    """Room for one destination's tree."""

    arc: Indices
    depth: Indices
    rough_min: Floats

    @classmethod
    def empty(cls, size: int) -> "Steps":
        return cls(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size))


class WaySearch(NamedTuple):
    """What the searches for one set of running services share."""

    track: Track
    drives: Drives
    running: Running
    in_run_order: Ints
    """The running drives again."""
    scratch: Steps
    detour_min: float
    max_ways: int


def list_ways(search: WaySearch, wanted: Flags, destination: int) -> WayTree | None:
    """Every way from the `wanted` origins over the running services, if they fit the scratch."""
    track, drives, running, _, scratch, *_ = search
    allowed = np.full(len(drives.arc), np.inf)
    if not (count := _take_steps(track, drives, running, allowed, destination, scratch)):
        return None
    chosen = np.append(False, wanted[track.tail[scratch.arc[1:count]]])
    return kept_steps(scratch.arc, scratch.depth, chosen)


@kernel
def search_ways(search: WaySearch, wanted: Flags, destination: int) -> WayTree:
    """The tree of the best ways from the `wanted` origins. It has no step if it does not fit."""
    track, drives, running, in_run_order, scratch, detour_min, max_ways = search
    reach, wider = _least_times(track, drives, in_run_order, destination), _WIDER_MIN
    best, longest = np.zeros((len(reach), max_ways)), np.zeros(len(reach))
    for origin, least in enumerate(reach):
        searched = wanted[origin] and least < np.inf
        reach[origin] = least + min(detour_min, CHANGE_MIN) if searched else -np.inf
    all_track, count, unsure = track.rough_min.sum() + CHANGE_MIN * len(track.rough_min), 0, True
    while unsure:
        allowed = _times_allowed(track, drives, in_run_order, reach)
        count = _take_steps(track, drives, running, allowed, destination, scratch)
        best.fill(np.inf)
        for step in range(1, count):
            _rank(best, track.tail[scratch.arc[step]], scratch.rough_min[step])
        unsure = lost = False
        for origin, sure in enumerate(reach):
            longest[origin] = min(best[origin, 0] + detour_min, best[origin, max_ways - 1])
            if count and sure > -np.inf and longest[origin] > sure + TOLERANCE:
                unsure, reach[origin] = True, min(longest[origin], sure + _WIDER_MIN)
                # The least time may be that of a ride round a loop between two walks: no way.
                if longest[origin] == np.inf:
                    lost, reach[origin] = True, sure + wider if wider <= 2 * all_track else -np.inf
        wider *= 1 + lost
    chosen = np.zeros(count, np.bool_)
    for step in range(1, count):
        origin = track.tail[scratch.arc[step]]
        chosen[step] = (
            reach[origin] > -np.inf and scratch.rough_min[step] <= longest[origin] + TOLERANCE
        )
    return kept_steps(scratch.arc, scratch.depth, chosen)


@kernel
def choose_ways(search: WaySearch, listed: WayTree, kept: Flags) -> Flags:
    """By step of some trees from `list_ways`, whether its way is among its pair's best.

    So is one that is `kept`, if it has trains.
    """
    track, drives, running, _, _, detour_min, max_ways = search
    stations, count = len(track.toward), len(listed.arc)
    times, aboard, chosen = np.zeros(count), np.zeros(len(drives.arc)), np.zeros(count, np.bool_)
    step_at, best = np.zeros(stations, np.int64), np.zeros((stations, max_ways))
    root = 0
    while root < count:
        best.fill(np.inf)
        end, step_at[0] = root + 1, root
        while end < count and listed.depth[end]:
            arc, depth = listed.arc[end], listed.depth[end]
            step_at[depth], above = end, step_at[depth - 1]
            onward = listed.arc[above] if depth > 1 else -1
            times[end] = _time_step(
                track, drives, running, aboard, arc, onward, times[above], depth
            )
            _rank(best, track.tail[arc], times[end])
            end += 1
        for step in range(root + 1, end):
            origin = track.tail[listed.arc[step]]
            longest = min(best[origin, 0] + detour_min, best[origin, max_ways - 1])
            good = kept[step] or times[step] <= longest + TOLERANCE
            chosen[step] = listed.chosen[step] and times[step] < np.inf and good
        root = end
    return chosen


@sub_kernel
def _least_times(track: Track, drives: Drives, running: Ints, destination: int) -> Floats:
    """By station, a rough time that no way from it can beat."""
    boarding, aboard = np.zeros(len(track.toward)), np.zeros(len(drives.arc) + 1)
    boarding.fill(np.inf)
    aboard.fill(np.inf)  # The last stands for no drive at all.
    alighting, walking = boarding.copy(), boarding.copy()
    alighting[destination], changed = 0.0, True
    while changed:
        changed = False
        for arc in range(track.first_walk, len(track.tail)):
            tail, arrives = track.tail[arc], track.head[arc] == destination
            time = track.rough_min[arc] + (0.0 if arrives else boarding[track.head[arc]])
            walking[tail] = min(walking[tail], time)
            alighting[tail] = min(alighting[tail], time + (0.0 if arrives else CHANGE_MIN))
        for drive in running[::-1]:
            arc = drives.arc[drive]
            onward = min(aboard[drives.following[drive]], alighting[track.head[arc]])
            time, tail = track.rough_min[arc] + onward, track.tail[arc]
            if time < aboard[drive]:
                aboard[drive], boarding[tail], changed = time, min(boarding[tail], time), True
                alighting[tail] = min(alighting[tail], time + CHANGE_MIN)
    for station in range(len(boarding)):
        boarding[station] = min(boarding[station], walking[station])
    return boarding


@sub_kernel
def _times_allowed(track: Track, drives: Drives, running: Ints, reach: Floats) -> Floats:
    """By drive, the most rough time from its start that some origin's `reach` leaves."""
    boarding, changed = reach.copy(), True
    allowed = np.zeros(len(drives.arc) + 1)
    allowed.fill(-np.inf)
    staying = allowed.copy()
    while changed:
        changed = False
        for arc in range(track.first_walk, len(track.tail)):
            left = boarding[track.tail[arc]] - track.rough_min[arc]
            boarding[track.head[arc]] = max(boarding[track.head[arc]], left)
        for drive in running:
            arc = drives.arc[drive]
            time = max(boarding[track.tail[arc]], staying[drive])
            if time > allowed[drive]:
                allowed[drive], changed = time, True
                left = time - track.rough_min[arc]
                staying[drives.following[drive]] = left
                boarding[track.head[arc]] = max(boarding[track.head[arc]], left - CHANGE_MIN)
    return allowed


@kernel
def _take_steps(
    track: Track,
    drives: Drives,
    running: Running,
    allowed: Floats,
    destination: int,
    scratch: Steps,
) -> int:
    """Fill the scratch, and give the number of steps, or 0 if they are too many."""
    stations = len(track.toward)
    on_way, aboard = np.zeros(stations, np.int64), np.zeros(len(drives.arc))
    step_at, untried = np.zeros(stations, np.int64), np.zeros(stations, np.int64)
    scratch.arc[0], scratch.depth[0], scratch.rough_min[0] = destination, 0, 0.0
    on_way[destination], untried[0] = True, track.arriving_from[destination]
    count, depth = 1, 0
    while depth >= 0:
        onward = scratch.arc[step_at[depth]] if depth else -1
        station = track.tail[onward] if depth else destination
        if untried[depth] == track.arriving_from[station + 1]:
            on_way[station], depth = False, depth - 1
            continue
        arc = track.arriving[untried[depth]]
        untried[depth] += 1
        if on_way[track.tail[arc]] or min(arc, onward) >= track.first_walk:
            continue
        later = scratch.rough_min[step_at[depth]]
        time = _time_step(track, drives, running, aboard, arc, onward, later, depth + 1)
        useful = arc >= track.first_walk
        for index in range(running.arc_from[arc], running.arc_from[arc + 1]):
            useful |= aboard[running.drive[index]] <= allowed[running.drive[index]] + 4 * TOLERANCE
        if useful:
            if count == len(scratch.arc):
                return 0
            depth += 1
            scratch.arc[count], scratch.depth[count], scratch.rough_min[count] = arc, depth, time
            step_at[depth], untried[depth] = count, track.arriving_from[track.tail[arc]]
            on_way[track.tail[arc]], count = True, count + 1
    return count


@inner_kernel
def _time_step(
    track: Track,
    drives: Drives,
    running: Running,
    aboard: Floats,
    arc: int,
    onward_arc: int,
    later: float,
    depth: int,
) -> float:
    """A step's rough time, from the `later` one of the step above. It fills in `aboard`."""
    least: float = track.rough_min[arc] + later if arc >= track.first_walk else np.inf
    last_train = depth == 1 or (depth == 2 and onward_arc >= track.first_walk)
    alighting = later if last_train else later + CHANGE_MIN
    for index in range(running.arc_from[arc], running.arc_from[arc + 1]):
        drive, onward = running.drive[index], alighting
        if goes_on(drives, drive, onward_arc):
            onward = min(onward, aboard[drives.following[drive]])
        aboard[drive] = track.rough_min[arc] + onward
        least = min(least, aboard[drive])
    return least


@inner_kernel
def _rank(best: Floats, origin: int, time: float) -> None:
    for rank in range(best.shape[1]):
        best[origin, rank], time = min(best[origin, rank], time), max(best[origin, rank], time)
