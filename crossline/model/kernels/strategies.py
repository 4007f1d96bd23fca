"""Optimal-strategies assignment (Spiess and Florian, 1989), along each way.

No priority queue is needed. Going out through a destination's way tree meets every step after the
one that its passengers take next, and so prices it. Each pair's trips are then split among its
ways, and coming back in loads them. Those passes are the same for every plan, so plans are taken
several at a time, one to a lane.
"""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Indices, Ints
from crossline.model.kernels.compiler import inner_kernel, kernel
from crossline.model.kernels.drives import (
    Prices,
    change_cost,
    list_running,
    make_prices,
    price_service,
)
from crossline.model.kernels.lane_maths import add_to, zeros
from crossline.model.kernels.lanes import ALL, WIDTH, Lanes, less, load, pick, same, store
from crossline.model.kernels.shortest_track import add_along_track
from crossline.model.kernels.types import TOLERANCE, Batch, Behaviour, Drives, Flows, Track, Ways
from crossline.model.kernels.way_choice import split_trips

STAYS, FIRST, CHANGE = range(3)
"""The columns of `Strategies.takes`."""

_COST, _FARES, _TRANSFERS = range(3)


class Trains(NamedTuple):
    """The drives that run under any of the plans, by arc. Each is a row of lanes."""

    drive: Ints
    arc_from: Ints
    onward_arc: Ints
    """The arc that the train takes next, or -2."""
    onward_rank: Ints
    """Its place among the trains there."""
    wraps: Flags
    frequency: Floats
    board: Floats
    alight: Floats
    lap: Floats
    boarding: Floats
    load: Floats


class Strategies(NamedTuple):
    """What passengers do on one destination's tree, and the room to work it out in.

    The first rows are kept only for the steps from the destination to the one in hand: by depth,
    or by depth x `busiest` + a train's place on its arc.
    """

    busiest: int
    arc_at: Ints
    changing: Floats
    """The expected cost for those who change there."""
    onward: Floats
    """For those who leave on this train, less its price of boarding."""
    alighted: Floats
    aboard: Floats
    price: Floats
    """Of each train at the step in hand."""
    takes: Indices
    """For each train of each step, the lanes where passengers stay on it, or take it.

    After those come the rows of the ways that begin with a walk: see `walk_row`.
    """
    change_gap: Floats
    """By step, 1 / the frequency of the trains that are taken after a change."""
    first_gap: Floats
    """The same by way, at the origin."""
    way: Floats
    """Its cost, and then its trips."""
    walks_onto: Ints
    """By way that begins with a walk, the arc that it takes next, or -1."""


def assign_strategies(
    track: Track,
    drives: Drives,
    behaviour: Behaviour,
    ways: Ways,
    batch: Batch,
    plans: Ints,
    flows: Flows,
) -> None:
    trains = list_trains(drives, batch.frequencies[plans].max(axis=0))
    _assign(track, drives, behaviour, ways, trains, make_scratch(ways, trains), batch, plans, flows)


def list_trains(drives: Drives, frequencies: Ints) -> Trains:
    listed, arc_from = list_running(drives, frequencies)
    rank, following = np.zeros(len(drives.arc) + 1, np.int64), drives.following[listed]
    rank[listed] = np.arange(len(listed)) - arc_from[drives.arc[listed]]
    onward_arc = np.where(following < 0, -2, drives.arc[following])
    wraps = (following >= 0) & (following < listed)
    rows = (zeros(len(listed)) for _ in range(6))
    return Trains(listed, arc_from, onward_arc, rank[following], wraps, *rows)


def make_scratch(ways: Ways, trains: Trains) -> Strategies:
    busiest, depths = max(int(np.diff(trains.arc_from).max()), 1), int(ways.depth.max()) + 1
    steps, chosen = np.diff(ways.step_from).max(), np.diff(ways.way_from[ways.pair_from]).max()
    return Strategies(
        busiest=busiest,
        arc_at=np.full(depths, -1),
        changing=zeros(depths),
        onward=zeros(depths * busiest),
        alighted=zeros(depths),
        aboard=zeros(depths * busiest),
        price=zeros(busiest),
        takes=np.empty(((steps + chosen) * busiest, 3), np.int32),
        change_gap=zeros(steps),
        first_gap=zeros(chosen),
        way=zeros(chosen),
        walks_onto=np.empty(chosen, np.int64),
    )


@kernel
def _assign(
    track: Track,
    drives: Drives,
    behaviour: Behaviour,
    ways: Ways,
    trains: Trains,
    scratch: Strategies,
    batch: Batch,
    plans: Ints,
    flows: Flows,
) -> None:
    prices = make_prices(drives)
    for first in range(0, len(plans), WIDTH):
        in_lanes, totals = plans[first : first + WIDTH], zeros(3)
        price_trains(drives, behaviour, batch, in_lanes, prices, trains)
        for tree in range(len(ways.step_from) - 1):
            takes = price_ways(track, behaviour, ways, tree, trains, scratch)
            for pair in range(ways.pair_from[tree], ways.pair_from[tree + 1]):
                cost, fares = split_pair(behaviour, ways, tree, pair, scratch)
                served = less(cost, np.inf)
                add_to(totals, _COST, pick(served, cost * ways.trips[pair], 0.0))
                add_to(totals, _FARES, fares)
                if served != ALL:
                    _strand(track, ways, tree, pair, served, in_lanes, flows)
            add_to(totals, _TRANSFERS, _load_trains(track, ways, tree, takes, trains, scratch))

        for lane, plan in enumerate(in_lanes):
            flows.passenger_cost[plan] += totals[_COST, lane]
            flows.way_fares[plan] += totals[_FARES, lane]
            flows.transfers[plan] += totals[_TRANSFERS, lane]
            for train, drive in enumerate(trains.drive):
                flows.boarding[plan, drive] += trains.boarding[train, lane]
                flows.load[plan, drive] += trains.load[train, lane]


@inner_kernel
def price_trains(
    drives: Drives, behaviour: Behaviour, batch: Batch, plans: Ints, prices: Prices, trains: Trains
) -> None:
    """Put the plans in the lanes, with empty trains. Spare lanes repeat the last plan."""
    for lane in range(WIDTH):
        plan = plans[min(lane, len(plans) - 1)]
        for service, frequency in enumerate(batch.frequencies[plan]):
            if frequency:
                price_service(drives, behaviour.minute_cost, batch.passes[plan], service, prices)
        for train, drive in enumerate(trains.drive):
            frequency = batch.frequencies[plan, drives.service[drive]]
            trains.frequency[train, lane], trains.lap[train, lane] = frequency, prices.lap[drive]
            trains.board[train, lane] = prices.board[drive] if frequency else np.inf
            trains.alight[train, lane] = prices.alight[drive]
    trains.boarding.fill(0.0)
    trains.load.fill(0.0)


@inner_kernel
def price_ways(
    track: Track, behaviour: Behaviour, ways: Ways, tree: int, trains: Trains, scratch: Strategies
) -> int:
    """Fill in each way's cost and what is taken along it. Gives the rows of `takes` used."""
    root, end, row = ways.step_from[tree], ways.step_from[tree + 1], 0
    first_way = ways.way_from[ways.pair_from[tree]]
    for step in range(root + 1, end):
        arc, depth, way = ways.arc[step], ways.depth[step], ways.way[step]
        scratch.arc_at[depth], changing = arc, load(scratch.changing, depth - 1)
        if arc >= track.first_walk:
            _price_walk(track, behaviour, ways, step, first_way, trains, scratch)
            continue
        if depth > 1:
            changing = changing + change_cost(track, behaviour, arc, scratch.arc_at[depth - 1])
        first, count = trains.arc_from[arc], trains.arc_from[arc + 1] - trains.arc_from[arc]
        for rank in range(count):
            scratch.takes[row + rank, STAYS] = _price_train(
                trains, scratch, first, rank, depth, changing
            )
        if way >= 0:
            cost, gap = _accept(
                trains, scratch, first, count, behaviour.first_wait_cost, row, FIRST
            )
            store(scratch.way, way - first_way, cost + ways.fare[way])
            store(scratch.first_gap, way - first_way, gap)
        if has_steps_below(ways, step, end):
            cost, gap = _accept(
                trains, scratch, first, count, behaviour.change_wait_cost, row, CHANGE
            )
            store(scratch.changing, depth, cost)
            store(scratch.change_gap, step - root, gap)
        row += count
    return row


@inner_kernel
def _price_walk(
    track: Track,
    behaviour: Behaviour,
    ways: Ways,
    step: int,
    first_way: int,
    trains: Trains,
    scratch: Strategies,
) -> None:
    depth, way = ways.depth[step], ways.way[step] - first_way
    walk = behaviour.walk_cost * track.rough_min[ways.arc[step]]
    # The train before it will add the cost of a change, which a trip's last walk is not.
    refund = behaviour.change_cost if depth == 1 else 0.0
    store(scratch.changing, depth, load(scratch.changing, depth - 1) + (walk - refund))
    if way < 0:
        return
    cost, onto = same(0.0), scratch.arc_at[depth - 1]
    scratch.walks_onto[way] = onto
    if onto >= 0:
        first, count = trains.arc_from[onto], trains.arc_from[onto + 1] - trains.arc_from[onto]
        for rank in range(count):
            onward = load(scratch.onward, (depth - 1) * scratch.busiest + rank)
            store(scratch.price, rank, onward + load(trains.board, first + rank))
        row = walk_row(scratch, way)
        cost, gap = _accept(trains, scratch, first, count, behaviour.first_wait_cost, row, FIRST)
        store(scratch.first_gap, way, gap)
    store(scratch.way, way, cost + (walk + ways.fare[first_way + way]))


@inner_kernel
def walk_row(scratch: Strategies, way: int) -> int:
    """Where `takes` has the trains for a way that begins with a walk."""
    return (len(scratch.change_gap) + way) * scratch.busiest


@inner_kernel
def has_steps_below(ways: Ways, step: int, end: int) -> bool:
    return bool(step + 1 < end and ways.depth[step + 1] > ways.depth[step])


@inner_kernel
def _price_train(
    trains: Trains, scratch: Strategies, first: int, rank: int, depth: int, changing: Lanes
) -> int:
    """Gives the lanes where passengers stay on at the next station, as they do on a tie."""
    train, stays = first + rank, 0
    onward = load(trains.alight, train) + changing
    if trains.onward_arc[train] == scratch.arc_at[depth - 1]:
        staying = load(scratch.onward, (depth - 1) * scratch.busiest + trains.onward_rank[train])
        if trains.wraps[train]:
            staying = staying + load(trains.lap, train)
        stays = less(staying, onward + TOLERANCE)
        onward = pick(stays, staying, onward)
    store(scratch.onward, depth * scratch.busiest + rank, onward)
    store(scratch.price, rank, onward + load(trains.board, train))
    return stays


@inner_kernel
def _accept(
    trains: Trains,
    scratch: Strategies,
    first: int,
    count: int,
    wait_cost: float,
    row: int,
    column: int,
) -> tuple[Lanes, Lanes]:
    """The expected cost at a station, and 1 / the frequency of the trains that are taken.

    Accept every train, then drop those that cost more than the result, until none does. That ends
    at the same set as adding trains from the cheapest, and needs no sorting.
    """
    limit = cost = same(np.inf)
    gap = same(0.0)
    for _ in range(count):
        frequency, total, costliest = same(0.0), same(wait_cost), same(-np.inf)
        for rank in range(count):
            price, trains_an_hour = load(scratch.price, rank), load(trains.frequency, first + rank)
            taken = scratch.takes[row + rank, column] = less(price, limit)
            frequency = pick(taken, frequency + trains_an_hour, frequency)
            total = pick(taken, total + trains_an_hour * price, total)
            costliest = pick(taken & less(costliest, price), price, costliest)
        some = less(0.0, frequency)
        gap = pick(some, 1.0 / frequency, 0.0)
        cost = pick(some, total * gap, np.inf)
        # With waits that cost nothing, the margin keeps the cheapest train.
        limit = cost + (-TOLERANCE if wait_cost > 1e3 * TOLERANCE else TOLERANCE)
        if less(costliest, limit) == ALL:
            break
    return cost, gap


@inner_kernel
def split_pair(
    behaviour: Behaviour, ways: Ways, tree: int, pair: int, scratch: Strategies
) -> tuple[Lanes, Lanes]:
    """Fill in the trips of the pair's ways. Gives the cost of a trip, and all the pair's fares."""
    offset, fares = ways.way_from[ways.pair_from[tree]], same(0.0)
    first, end = ways.way_from[pair] - offset, ways.way_from[pair + 1] - offset
    cost = split_trips(scratch.way, first, end, ways.trips[pair], behaviour.way_spread)
    for way in range(first, end):
        fares = fares + load(scratch.way, way) * ways.fare[offset + way]
    return cost, fares


@inner_kernel
def _strand(
    track: Track, ways: Ways, tree: int, pair: int, served: int, plans: Ints, flows: Flows
) -> None:
    destination = ways.arc[ways.step_from[tree]]
    for lane in range(len(plans)):
        if not served >> lane & 1:
            trips, stranded = ways.trips[pair], flows.stranded[plans[lane]]
            flows.unserved[plans[lane]] += trips
            add_along_track(track, ways.origin[pair], destination, trips, stranded)


@inner_kernel
def _load_trains(
    track: Track, ways: Ways, tree: int, row: int, trains: Trains, scratch: Strategies
) -> Lanes:
    """Move everyone to the destination, and give the changes made."""
    root, end = ways.step_from[tree], ways.step_from[tree + 1]
    first_way, transfers = ways.way_from[ways.pair_from[tree]], same(0.0)
    for step in range(end - 1, root, -1):
        arc, depth, way = ways.arc[step], ways.depth[step], ways.way[step] - first_way
        if arc >= track.first_walk:
            _load_walk(depth, way, trains, scratch)
            continue
        first, count = trains.arc_from[arc], trains.arc_from[arc + 1] - trains.arc_from[arc]
        starting = changing = alighting = same(0.0)
        if way >= 0:
            starting = load(scratch.way, way) * load(scratch.first_gap, way)
        if has_steps_below(ways, step, end):
            changing = load(scratch.alighted, depth) * load(scratch.change_gap, step - root)
            transfers = transfers + load(scratch.alighted, depth)
            store(scratch.alighted, depth, 0.0)
        row -= count
        for rank in range(count):
            train, here, takes = (
                first + rank,
                depth * scratch.busiest + rank,
                scratch.takes[row + rank],
            )
            waiting = pick(takes[FIRST], starting, 0.0) + pick(takes[CHANGE], changing, 0.0)
            boarding = waiting * load(trains.frequency, train)
            riding = load(scratch.aboard, here) + boarding
            store(scratch.aboard, here, 0.0)
            add_to(trains.boarding, train, boarding)
            add_to(trains.load, train, riding)
            there = (depth - 1) * scratch.busiest + trains.onward_rank[train]
            add_to(scratch.aboard, there, pick(takes[STAYS], riding, 0.0))
            alighting = pick(takes[STAYS], alighting, alighting + riding)
        add_to(scratch.alighted, depth - 1, alighting)
    return transfers


@inner_kernel
def _load_walk(depth: int, way: int, trains: Trains, scratch: Strategies) -> None:
    """Those who left a train change at the other end, and those who start here board there."""
    add_to(scratch.alighted, depth - 1, load(scratch.alighted, depth))
    store(scratch.alighted, depth, 0.0)
    if way >= 0 and depth > 1:
        starting, onto = (
            load(scratch.way, way) * load(scratch.first_gap, way),
            scratch.walks_onto[way],
        )
        for rank in range(trains.arc_from[onto + 1] - trains.arc_from[onto]):
            train, takes = (
                trains.arc_from[onto] + rank,
                scratch.takes[walk_row(scratch, way) + rank],
            )
            boarding = pick(takes[FIRST], starting, 0.0) * load(trains.frequency, train)
            add_to(trains.boarding, train, boarding)
            add_to(scratch.aboard, (depth - 1) * scratch.busiest + rank, boarding)
