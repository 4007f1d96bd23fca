"""The paths along a way, under mixed logit: for each sequence of services, the cheapest changes.

Going out through a way tree carries a few *onward trips* from step to step: for each train on the
arc and each sequence of services from it, the cheapest rest of the trip. Those whose train calls
at the step's station, and that make no needless change, are the paths from there.

A sequence is an integer with `BITS` bits for each service's index plus one, the first lowest.
"""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Ints, Records
from crossline.model.kernels.compiler import index, inner_kernel
from crossline.model.kernels.drives import Prices, Running
from crossline.model.kernels.types import TOLERANCE, Drives

BITS = 9
FIRST = (1 << BITS) - 1

ONWARD = np.dtype(
    [("sequence", "i8"), ("hint", "i8"), ("cost", "f8"), ("drive", "u4"), ("leg", "i4")]
)
"""`hint` has a bit for each service, shared by some, to tell quickly that one is not there."""
LEG = np.dtype([("off", "i4"), ("on", "i4"), ("next", "i4")])
"""The drive at whose end a passenger alights, and the drive and leg that follow. The last leg's
`next` is -1. With `off` -1, they only ride on from a circular run's last drive to `on`."""


class Stack(NamedTuple):
    """For each step from the destination to the one in hand, by depth."""

    onward: Records
    onward_from: Ints
    paths: Records
    """Like `onward`, with the price of boarding in the cost."""
    path_from: Ints
    arc_at: Ints


@inner_kernel
def arrive(stack: Stack) -> None:
    """Start the stack with the destination's one path, which takes no train."""
    _set(stack.paths[0], 0, 0, 0.0, 0, -1)
    stack.path_from[0], stack.path_from[1] = 0, 1
    stack.onward_from[0], stack.onward_from[1] = 0, 0


@inner_kernel
def walk(stack: Stack, depth: int, cost: float) -> None:
    """A walk's paths are those from its other end. Nobody stays on a train over it."""
    kept = stack.path_from[depth]
    for later in range(stack.path_from[depth - 1], stack.path_from[depth]):
        path = stack.paths[index(later)]
        sequence, hint, total = path["sequence"], path["hint"], path["cost"] + cost
        _set(stack.paths[index(kept)], sequence, hint, total, path["drive"], path["leg"])
        kept += 1
    stack.path_from[depth + 1], stack.onward_from[depth + 1] = kept, stack.onward_from[depth]


@inner_kernel
def extend(
    drives: Drives,
    running: Running,
    prices: Prices,
    stack: Stack,
    legs: Records,
    made: int,
    depth: int,
    change_cost: float,
    max_transfers: int,
) -> int:
    """List a step's onward trips and paths, and give the number of legs made by now."""
    arc, above = index(stack.arc_at[depth]), index(depth - 1)
    end, too_long = stack.onward_from[depth], 1 << BITS * max_transfers
    first_path, end_path = stack.path_from[above], stack.path_from[depth]
    for train in range(running.arc_from[arc], running.arc_from[arc + 1]):
        drive, begin = index(running.drive[index(train)]), end
        end, made = _stay_on(drives, prices, stack, legs, made, drive, depth, end)
        alighting, service = prices.alight[drive] + change_cost, drives.service[drive] + 1
        own_hint = 1 << (service & 31)
        for later in range(first_path, end_path if alighting < np.inf else 0):
            path = stack.paths[index(later)]
            if path["sequence"] >= too_long or (path["hint"] & own_hint and _has(path, service)):
                continue
            sequence, hint = path["sequence"] << BITS | service, path["hint"] | own_hint
            cost = alighting + path["cost"]
            place = _place_among(stack.onward, begin, end, sequence, hint, cost)
            if place >= 0:
                _set_leg(legs[made], drive, path["drive"], path["leg"])
                _set(stack.onward[place], sequence, hint, cost, drive, made)
                end, made = max(end, place + 1), made + 1
    stack.onward_from[depth + 1] = end
    _list_paths(prices, stack, depth)
    return made


@inner_kernel
def _stay_on(
    drives: Drives,
    prices: Prices,
    stack: Stack,
    legs: Records,
    made: int,
    drive: int,
    depth: int,
    end: int,
) -> tuple[int, int]:
    following = drives.following[drive]
    for later in range(stack.onward_from[index(depth - 1)], stack.onward_from[depth]):
        trip = stack.onward[index(later)]
        if trip["drive"] == following:
            cost, leg = trip["cost"], trip["leg"]
            if following < drive:
                _set_leg(legs[made], -1, following, leg)
                cost, leg, made = cost + prices.lap[drive], made, made + 1
            _set(stack.onward[index(end)], trip["sequence"], trip["hint"], cost, drive, leg)
            end += 1
    return end, made


@inner_kernel
def _place_among(
    onward: Records, begin: int, end: int, sequence: int, hint: int, cost: float
) -> int:
    """Where a new trip belongs among those on its train, or -1 if it is of no use."""
    place = end
    for at in range(begin, end):
        rival = onward[index(at)]
        # On a tie the rival wins, since it changes later.
        if rival["cost"] <= cost + TOLERANCE:
            if _is_part(rival, sequence, hint):
                return -1
        elif rival["sequence"] == sequence:
            place = at
    return place


@inner_kernel
def _list_paths(prices: Prices, stack: Stack, depth: int) -> None:
    """Drop a path if some of its services, in the same order, make the trip for no more."""
    begin, end = stack.onward_from[depth], stack.onward_from[depth + 1]
    kept = stack.path_from[depth]
    for at in range(begin, end):
        trip = stack.onward[index(at)]
        cost = trip["cost"] + prices.board[trip["drive"]]
        if cost < np.inf and not _is_beaten(prices, stack.onward, begin, end, trip, cost):
            path = stack.paths[index(kept)]
            _set(path, trip["sequence"], trip["hint"], cost, trip["drive"], trip["leg"])
            kept += 1
    stack.path_from[depth + 1] = kept


@inner_kernel
def _is_beaten(
    prices: Prices, onward: Records, begin: int, end: int, trip: Records, cost: float
) -> bool:
    sequence, hint = trip["sequence"], trip["hint"]
    for at in range(begin, end if sequence > FIRST else 0):
        rival = onward[index(at)]
        if (
            rival["sequence"] < sequence
            and _is_part(rival, sequence, hint)
            and rival["cost"] + prices.board[rival["drive"]] <= cost + TOLERANCE
        ):
            return True
    return False


@inner_kernel
def _is_part(part: Records, sequence: int, hint: int) -> bool:
    """Whether all of a trip's services are in this sequence, in the same order."""
    if part["hint"] & ~hint:
        return False
    rest = part["sequence"]
    while sequence:
        if rest & FIRST == sequence & FIRST:
            rest >>= BITS
        sequence >>= BITS
    return bool(rest == 0)


@inner_kernel
def _has(path: Records, service: int) -> bool:
    sequence = path["sequence"]
    while sequence and sequence & FIRST != service:
        sequence >>= BITS
    return bool(sequence != 0)


@inner_kernel
def _set(trip: Records, sequence: int, hint: int, cost: float, drive: int, leg: int) -> None:
    trip["sequence"], trip["hint"], trip["cost"] = sequence, hint, cost
    trip["drive"], trip["leg"] = drive, leg


@inner_kernel
def _set_leg(leg: Records, off: int, on: int, following: int) -> None:
    leg["off"], leg["on"], leg["next"] = off, on, following
