"""Choice sets for mixed logit. They depend on the stops and on which services run, no more.

Much is shared. Ways with the same sequences of services and the same differences in cost form a
*group*, and have the same shares. Ways of one group that also alight and change at the same
places, as do those from the stations along a line, form a *bundle*, and are loaded together.
"""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Indices, Ints, Records
from crossline.model.kernels.compiler import index, inner_kernel, kernel
from crossline.model.kernels.drives import (
    Prices,
    Running,
    change_cost,
    list_running,
    make_prices,
    price_service,
)
from crossline.model.kernels.paths import FIRST, LEG, ONWARD, Stack, arrive, extend, walk
from crossline.model.kernels.types import TOLERANCE, Behaviour, Drives, Track, Ways

GROUP = np.dtype([("trips", "f8"), ("first", "i4"), ("end", "i4")])
"""Its options, and the trips of the pairs that have no other way."""
OPTION = np.dtype([("extra_cost", "f8"), ("sequence", "i4"), ("lead", "i4")])
"""Its fixed cost over the group's first, its row of `sequences`, and the group's first option
that boards the same service."""
BUNDLE = np.dtype([("trips", "f8"), ("group", "u4"), ("first", "i4")])
"""`trips` as for a group, and where its options' legs begin in `first_legs`."""
BOARDING = np.dtype([("trips", "f8"), ("way", "i4"), ("lead", "i4"), ("drive", "i4")])
"""`trips` is 0 where they depend on the plan."""

_LEGS, _SEQUENCES, _GROUPS, _OPTIONS, _BUNDLES, _FIRST_LEGS, _BOARDINGS = range(7)
_MIXER, _KEY_MASK = 0x2545F491, (1 << 31) - 1


class ChoiceSets(NamedTuple):
    legs: Records
    sequences: Ints
    groups: Records
    options: Records
    bundles: Records
    first_legs: Indices
    boardings: Records
    """Each service that each way may begin with, but for those in `sure_boardings`."""
    sure_boardings: Floats
    """By drive, the trips that have one way and one path."""
    way_bundle: Indices
    """-1 for a way with no path, or that is only a walk."""
    way_cost: Floats
    """Of its first option, waits aside. Infinite if it has no path."""


class Scratch(NamedTuple):
    """Where choice sets are built. It can be used again once they are done with."""

    sets: ChoiceSets
    made: Ints
    """How many there are of each kind of record."""
    stack: Stack
    recent_groups: Indices
    """By hash, the last group made. One that is missed here is only made twice."""
    recent_sequences: Indices


def make_scratch(drives: Drives, ways: Ways, size: int) -> Scratch:
    """For up to `size` records of each kind."""
    count, slots = len(ways.fare), 1 << (size // 16 + 64).bit_length()
    sets = ChoiceSets(
        legs=np.empty(size, LEG),
        sequences=np.empty(size, np.int64),
        groups=np.empty(count, GROUP),
        options=np.empty(size, OPTION),
        bundles=np.empty(count, BUNDLE),
        first_legs=np.empty(size, np.int32),
        boardings=np.empty(size, BOARDING),
        sure_boardings=np.empty(len(drives.arc)),
        way_bundle=np.empty(count, np.int32),
        way_cost=np.empty(count),
    )
    onward_from, path_from, arc_at = np.full((3, ways.depth.max() + 2), -1)
    stack = Stack(np.empty(size, ONWARD), onward_from, np.empty(size, ONWARD), path_from, arc_at)
    return Scratch(sets, np.zeros(7, np.int64), stack, *np.empty((2, slots), np.int32))


@kernel
def build_choice_sets(
    track: Track,
    drives: Drives,
    behaviour: Behaviour,
    ways: Ways,
    frequencies: Ints,
    passes: Flags,
    scratch: Scratch,
) -> tuple[ChoiceSets, bool]:
    """The choice sets, and whether they fitted the scratch."""
    running, prices = list_running(drives, frequencies), make_prices(drives)
    for service, frequency in enumerate(frequencies):
        if frequency:
            price_service(drives, behaviour.minute_cost, passes, service, prices)
    fits = _fill(track, drives, behaviour, ways, running, prices, scratch)
    sets, made = scratch.sets, scratch.made
    return ChoiceSets(
        sets.legs[: made[_LEGS]],
        sets.sequences[: made[_SEQUENCES]],
        sets.groups[: made[_GROUPS]],
        sets.options[: made[_OPTIONS]],
        sets.bundles[: made[_BUNDLES]],
        sets.first_legs[: made[_FIRST_LEGS]],
        sets.boardings[: made[_BOARDINGS]],
        sets.sure_boardings,
        sets.way_bundle,
        sets.way_cost,
    ), fits


@inner_kernel
def _fill(
    track: Track,
    drives: Drives,
    behaviour: Behaviour,
    ways: Ways,
    running: Running,
    prices: Prices,
    scratch: Scratch,
) -> bool:
    """Go out through every tree. False if the scratch is too small."""
    stack, made, size = scratch.stack, scratch.made, len(scratch.sets.legs)
    made.fill(0)
    scratch.sets.sure_boardings.fill(0.0)
    scratch.recent_groups.fill(-1)
    scratch.recent_sequences.fill(-1)
    arrive(stack)
    for step in range(len(ways.arc)):
        arc, depth, way = index(ways.arc[step]), index(ways.depth[step]), ways.way[step]
        if depth == 0:
            continue
        above = index(depth - 1)
        stack.arc_at[depth], onward_arc = arc, index(stack.arc_at[above])
        trains = running.arc_from[arc + 1] - running.arc_from[arc]
        paths, onward = stack.path_from[depth], stack.onward_from[depth]
        later = max(onward - stack.onward_from[above], paths - stack.path_from[above]) + 1
        used = max(made[_LEGS], made[_FIRST_LEGS], made[_BOARDINGS], onward, paths)
        if used + later * (trains + 1) >= size:
            return False
        if arc >= track.first_walk:
            walk(stack, depth, behaviour.walk_cost * track.rough_min[arc])
        else:
            last_train = depth == 1 or (depth == 2 and onward_arc >= track.first_walk)
            cost = 0.0 if last_train else change_cost(track, behaviour, arc, onward_arc)
            made[_LEGS] = extend(
                drives, running, prices, stack, scratch.sets.legs, made[_LEGS],
                depth, cost, behaviour.max_transfers,
            )  # fmt: skip
        if way >= 0:
            _record_way(
                scratch, ways, index(way), stack.path_from[depth], stack.path_from[depth + 1]
            )
    return True


@inner_kernel
def _record_way(scratch: Scratch, ways: Ways, way: int, first: int, end: int) -> None:
    """`first` and `end` bound its paths in the stack."""
    sets, made, paths, trips = scratch.sets, scratch.made, scratch.stack.paths, ways.sole_trips[way]
    if first == end:
        sets.way_bundle[way], sets.way_cost[way] = -1, np.inf
        return
    if not paths[index(first)]["sequence"]:
        sets.way_bundle[way], sets.way_cost[way] = -1, paths[index(first)]["cost"]
        return
    if not (made[_BUNDLES] and _in_bundle(sets, index(made[_BUNDLES] - 1), paths, first, end)):
        _add_bundle(scratch, paths[first:end])
    last, path = index(made[_BUNDLES] - 1), paths[index(first)]
    sets.way_bundle[way], sets.way_cost[way] = last, path["cost"] + ways.fare[way]
    bundle = sets.bundles[last]
    group = sets.groups[bundle["group"]]
    bundle["trips"] += trips
    group["trips"] += trips
    if trips and end - first == 1:
        sets.sure_boardings[path["drive"]] += trips
        return
    count, before = made[_BOARDINGS], -1
    for at in range(first, end):
        drive = paths[index(at)]["drive"]
        if drive != before:
            boarding, count, before = sets.boardings[index(count)], count + 1, drive
            boarding["trips"], boarding["way"] = trips, way
            boarding["lead"], boarding["drive"] = group["first"] + at - first, drive
    made[_BOARDINGS] = count


@inner_kernel
def _in_bundle(sets: ChoiceSets, number: int, paths: Records, first: int, end: int) -> bool:
    """Paths that begin with the same leg have the same sequence."""
    bundle = sets.bundles[number]
    group, cost = sets.groups[bundle["group"]], paths[index(first)]["cost"]
    if group["end"] - group["first"] != end - first:
        return False
    for rank in range(end - first):
        path, option = paths[index(first + rank)], sets.options[index(group["first"] + rank)]
        if sets.first_legs[index(bundle["first"] + rank)] != path["leg"]:
            return False
        if abs(path["cost"] - cost - option["extra_cost"]) > TOLERANCE:
            return False
    return True


@inner_kernel
def _in_group(sets: ChoiceSets, number: int, paths: Records) -> bool:
    group = sets.groups[number]
    if group["end"] - group["first"] != len(paths):
        return False
    for rank in range(len(paths)):
        option, extra = sets.options[group["first"] + rank], paths[rank]["cost"] - paths[0]["cost"]
        if sets.sequences[option["sequence"]] != paths[rank]["sequence"]:
            return False
        if abs(option["extra_cost"] - extra) > TOLERANCE:
            return False
    return True


@inner_kernel
def _add_bundle(scratch: Scratch, paths: Records) -> None:
    sets, made, key = scratch.sets, scratch.made, 0
    for path in paths:
        extra = int(np.rint((path["cost"] - paths[0]["cost"]) * 1e4))
        key = _mix(_mix(key, path["sequence"]), extra)
    slot = key & len(scratch.recent_groups) - 1
    if scratch.recent_groups[slot] < 0 or not _in_group(sets, scratch.recent_groups[slot], paths):
        scratch.recent_groups[slot] = made[_GROUPS]
        _add_group(scratch, paths)
    bundle = sets.bundles[made[_BUNDLES]]
    bundle["trips"], bundle["group"] = 0.0, scratch.recent_groups[slot]
    bundle["first"] = made[_FIRST_LEGS]
    for rank in range(len(paths)):
        sets.first_legs[made[_FIRST_LEGS] + rank] = paths[rank]["leg"]
    made[_BUNDLES] += 1
    made[_FIRST_LEGS] += len(paths)


@inner_kernel
def _add_group(scratch: Scratch, paths: Records) -> None:
    sets, made = scratch.sets, scratch.made
    group, lead = sets.groups[made[_GROUPS]], made[_OPTIONS]
    group["trips"], group["first"], group["end"] = 0.0, lead, lead + len(paths)
    for rank in range(len(paths)):
        sequence = paths[rank]["sequence"]
        if rank and sequence & FIRST != paths[rank - 1]["sequence"] & FIRST:
            lead = made[_OPTIONS]
        option = sets.options[made[_OPTIONS]]
        option["extra_cost"] = paths[rank]["cost"] - paths[0]["cost"]
        option["sequence"], option["lead"] = _sequence_row(scratch, sequence), lead
        made[_OPTIONS] += 1
    made[_GROUPS] += 1


@inner_kernel
def _sequence_row(scratch: Scratch, sequence: int) -> int:
    slot = _mix(0, sequence) & len(scratch.recent_sequences) - 1
    row: int = scratch.recent_sequences[slot]
    if row < 0 or scratch.sets.sequences[row] != sequence:
        row = scratch.recent_sequences[slot] = scratch.made[_SEQUENCES]
        scratch.sets.sequences[row] = sequence
        scratch.made[_SEQUENCES] += 1
    return row


@inner_kernel
def _mix(key: int, word: int) -> int:
    """Fold a word into a hash of 31 bits, so that no product overflows."""
    product = ((key ^ word ^ word >> 31) & _KEY_MASK) * _MIXER
    return (product ^ product >> 27) & _KEY_MASK
