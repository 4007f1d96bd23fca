"""Mixed-logit assignment along each way. Plans with the same calls go together, one to a lane."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.kernels.choice_sets import ChoiceSets, Scratch, build_choice_sets
from crossline.model.kernels.compiler import index, inner_kernel, kernel
from crossline.model.kernels.lane_maths import add_to, zeros
from crossline.model.kernels.lanes import WIDTH, Lanes, less, load, pick, same, store
from crossline.model.kernels.shares import (
    Shares,
    make_shares,
    price_options,
    share_options,
    split_pair,
)
from crossline.model.kernels.shortest_track import add_along_track
from crossline.model.kernels.types import Batch, Behaviour, Drives, Flows, Track, Ways

_COST, _FARES, _TRANSFERS = range(3)


class _Passengers(NamedTuple):
    """Rows of lanes. Each step that reads one clears it for the next plans."""

    in_bundle: Floats
    """Of the pairs with a choice of way."""
    lead_share: Floats
    """By option, of all those that it leads."""
    riding: Floats
    """By leg."""
    on: Floats
    """By drive."""
    off: Floats
    coming_round: Floats
    """By the first drive of a circular run, those who are on board already."""
    totals: Floats


@kernel
def assign_logit(
    track: Track,
    drives: Drives,
    behaviour: Behaviour,
    ways: Ways,
    scratch: Scratch,
    tastes: Floats,
    batch: Batch,
    plans: Ints,
    pattern_from: Ints,
    ceilings: Floats,
    flows: Flows,
) -> int:
    """`pattern_from` cuts `plans` into those that have the same calls.

    Gives the number of patterns done, which is less than all if one does not fit the scratch.
    """
    for pattern in range(len(pattern_from) - 1):
        alike = plans[pattern_from[pattern] : pattern_from[pattern + 1]]
        frequencies, passes = batch.frequencies[alike[0]], batch.passes[alike[0]]
        sets, fits = build_choice_sets(track, drives, behaviour, ways, frequencies, passes, scratch)
        if not fits:
            return pattern
        assign_pattern(track, drives, behaviour, ways, sets, tastes, batch, alike, ceilings, flows)
    return len(pattern_from) - 1


@kernel
def assign_pattern(
    track: Track,
    drives: Drives,
    behaviour: Behaviour,
    ways: Ways,
    sets: ChoiceSets,
    tastes: Floats,
    batch: Batch,
    plans: Ints,
    ceilings: Floats,
    flows: Flows,
) -> None:
    """Assign each plan unless its passenger cost is sure to pass its ceiling."""
    choosing = len(ways.with_choice) > 0
    shares = make_shares(sets, tastes, zeros(choosing * len(ways.fare)))
    count, stranded = len(drives.arc), np.zeros(flows.stranded.shape[1])
    people = _Passengers(
        zeros(choosing * len(sets.bundles)), zeros(len(sets.options)), zeros(len(sets.legs)),
        zeros(count), zeros(count), zeros(count), zeros(3),
    )  # fmt: skip
    sole_cost, sole_fares, unserved = _add_up_pairs(track, ways, sets, stranded)
    for first in range(0, len(plans), WIDTH):
        in_lanes = plans[first : first + WIDTH]
        cost = sole_cost + price_options(behaviour, sets, batch, in_lanes, shares)
        lanes = (1 << len(in_lanes)) - 1
        if _has_ceilings(ceilings, in_lanes):
            # Nobody does better than the cheapest path of each way, so this bounds from below.
            store(people.totals, _COST, cost + _split_pairs(behaviour, ways, sets, shares))
            lanes = _within_ceilings(people.totals[_COST], ceilings, in_lanes, flows)
        if not lanes:
            continue
        cost = cost + share_options(behaviour, sets, lanes, shares)
        store(people.totals, _COST, cost + _split_pairs(behaviour, ways, sets, shares))
        store(people.totals, _FARES, sole_fares + _fill_bundles(ways, sets, shares, people))
        _board(sets, shares, people)
        store(people.totals, _TRANSFERS, _ride(sets, people))
        _add_loads(drives, sets, people, batch, in_lanes, flows)
        for lane, plan in enumerate(in_lanes):
            flows.passenger_cost[plan] += people.totals[_COST, lane]
            flows.way_fares[plan] += people.totals[_FARES, lane]
            flows.transfers[plan] += people.totals[_TRANSFERS, lane]
            flows.unserved[plan] += unserved
            for arc in range(len(stranded)):
                flows.stranded[plan, arc] += stranded[arc]


@inner_kernel
def _has_ceilings(ceilings: Floats, plans: Ints) -> bool:
    found = False
    for plan in plans:
        found |= ceilings[plan] < np.inf
    return found


@inner_kernel
def _within_ceilings(bounds: Floats, ceilings: Floats, plans: Ints, flows: Flows) -> int:
    lanes = 0
    for lane, plan in enumerate(plans):
        if flows.passenger_cost[plan] + bounds[lane] > ceilings[plan]:
            flows.passenger_cost[plan] = np.inf
        else:
            lanes |= 1 << lane
    return lanes


@inner_kernel
def _add_up_pairs(
    track: Track, ways: Ways, sets: ChoiceSets, stranded: Floats
) -> tuple[float, float, float]:
    """The fixed cost and the fares of the pairs with one way, and the trips with no path."""
    cost = fares = unserved = 0.0
    for tree in range(len(ways.step_from) - 1):
        destination = ways.arc[ways.step_from[tree]]
        for pair in range(ways.pair_from[tree], ways.pair_from[tree + 1]):
            way, end = index(ways.way_from[index(pair)]), ways.way_from[index(pair + 1)]
            trips = ways.trips[index(pair)]
            if end - way == 1 and sets.way_cost[way] < np.inf:
                cost, fares = cost + trips * sets.way_cost[way], fares + trips * ways.fare[way]
                continue
            while way < end and sets.way_cost[way] == np.inf:
                way += 1
            if way == end:
                unserved += trips
                add_along_track(track, ways.origin[pair], destination, trips, stranded)
    return cost, fares, unserved


@inner_kernel
def _split_pairs(behaviour: Behaviour, ways: Ways, sets: ChoiceSets, shares: Shares) -> Lanes:
    total = same(0.0)
    for pair in ways.with_choice:
        cost = split_pair(behaviour, ways, pair, sets, shares)
        total = pick(less(cost, np.inf), total + ways.trips[pair] * cost, total)
    return total


@inner_kernel
def _fill_bundles(ways: Ways, sets: ChoiceSets, shares: Shares, people: _Passengers) -> Lanes:
    """Gives the fares of the pairs with a choice of way."""
    fares = same(0.0)
    for pair in ways.with_choice:
        for way in range(ways.way_from[pair], ways.way_from[pair + 1]):
            if sets.way_bundle[way] >= 0:
                add_to(people.in_bundle, sets.way_bundle[way], load(shares.way_trips, way))
                fares = fares + load(shares.way_trips, way) * ways.fare[way]
    return fares


@inner_kernel
def _board(sets: ChoiceSets, shares: Shares, people: _Passengers) -> None:
    """Put everyone on their first train, and on the leg that it begins."""
    for at in range(len(sets.options)):
        store(people.lead_share, at, 0.0)
        add_to(people.lead_share, sets.options[at]["lead"], load(shares.share, at))
    for boarding in sets.boardings:
        sole = boarding["trips"]
        trips = same(sole) if sole else load(shares.way_trips, boarding["way"])
        add_to(people.on, boarding["drive"], trips * load(people.lead_share, boarding["lead"]))
    for number, bundle in enumerate(sets.bundles):
        group, trips = sets.groups[bundle["group"]], same(bundle["trips"])
        if len(people.in_bundle):
            trips = trips + load(people.in_bundle, number)
            store(people.in_bundle, number, 0.0)
        for at in range(group["first"], group["end"]):
            leg = sets.first_legs[index(bundle["first"] + at - group["first"])]
            add_to(people.riding, leg, trips * load(shares.share, at))


@inner_kernel
def _ride(sets: ChoiceSets, people: _Passengers) -> Lanes:
    """Follow everyone from leg to leg, and give the changes made."""
    transfers = same(0.0)
    for number in range(len(sets.legs) - 1, -1, -1):
        leg, riding = sets.legs[number], load(people.riding, number)
        store(people.riding, number, 0.0)
        if leg["next"] >= 0:
            add_to(people.riding, leg["next"], riding)
        if leg["off"] < 0:
            add_to(people.coming_round, leg["on"], riding)
            continue
        add_to(people.off, leg["off"], riding)
        if leg["next"] >= 0:
            add_to(people.on, leg["on"], riding)
            transfers = transfers + riding
    return transfers


@inner_kernel
def _add_loads(
    drives: Drives, sets: ChoiceSets, people: _Passengers, batch: Batch, plans: Ints, flows: Flows
) -> None:
    """A running sum along each run."""
    for run in range(len(drives.run_from) - 1):
        first, end = drives.run_from[run], drives.run_from[run + 1]
        if first == end or not batch.frequencies[plans[0], run // 2]:
            continue
        aboard = load(people.coming_round, first)
        store(people.coming_round, first, 0.0)
        for drive in range(first, end):
            boarding = load(people.on, drive) + sets.sure_boardings[drive]
            leaving = aboard + boarding
            aboard = leaving - load(people.off, drive)
            store(people.on, drive, boarding)
            store(people.off, drive, leaving)
            for lane in range(len(plans)):
                flows.boarding[plans[lane], drive] += people.on[drive, lane]
                flows.load[plans[lane], drive] += people.off[drive, lane]
            store(people.on, drive, 0.0)
            store(people.off, drive, 0.0)
