"""The forecast's kernels: what each pair's trip costs and holds, and which stations it uses.

They stand in one file, since Numba notices a change only to a kernel's own.
"""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Indices, Ints
from crossline.model.kernels import shares as logit
from crossline.model.kernels.choice_sets import BOARDING, BUNDLE, GROUP, OPTION, ChoiceSets
from crossline.model.kernels.compiler import index, inner_kernel, kernel, sub_kernel
from crossline.model.kernels.drives import make_prices
from crossline.model.kernels.lane_maths import zeros
from crossline.model.kernels.lanes import store
from crossline.model.kernels.paths import FIRST as FIRST_SERVICE
from crossline.model.kernels.strategies import (
    CHANGE,
    FIRST,
    STAYS,
    Strategies,
    Trains,
    has_steps_below,
    price_trains,
    price_ways,
    split_pair,
    walk_row,
)
from crossline.model.kernels.strategy_journeys import link_steps, way_means
from crossline.model.kernels.types import COST, Batch, Behaviour, Drives, JourneySums, Track, Ways

_NEGLIGIBLE = -20.0
"""The logarithm of a weight that changes no figure."""


class Taken(NamedTuple):
    """What passengers take under one plan's optimal strategies, so that any trips can follow it.

    A step has a row for each train on its arc. A walk has them for the arc after it, if trips
    start with that walk.
    """

    row_from: Indices
    """By step."""
    first_train: Indices
    starting: Floats
    """By step, the share of its pair's trips that start with each train an hour that they take."""
    changing: Floats
    """The same, of those who change there."""
    takes: Flags
    """By row, and `STAYS`, `FIRST` or `CHANGE`."""
    cost: Floats
    """By pair."""
    way_fare: Floats


@kernel
def choose_strategies(
    track: Track,
    drives: Drives,
    behaviour: Behaviour,
    ways: Ways,
    trains: Trains,
    scratch: Strategies,
    plan: Batch,
    out: Taken,
) -> None:
    """`ways` has one trip for each pair."""
    price_trains(drives, behaviour, plan, np.zeros(1, np.int64), make_prices(drives), trains)
    lanes, row = zeros(2), 0
    for tree in range(len(ways.step_from) - 1):
        price_ways(track, behaviour, ways, tree, trains, scratch)
        for pair in range(ways.pair_from[tree], ways.pair_from[tree + 1]):
            cost, fare = split_pair(behaviour, ways, tree, pair, scratch)
            store(lanes, 0, cost)
            store(lanes, 1, fare)
            out.cost[pair], out.way_fare[pair] = lanes[0, 0], lanes[1, 0]
        row = _keep_first_lane(track, ways, tree, trains, scratch, row, out)


@inner_kernel
def _keep_first_lane(
    track: Track, ways: Ways, tree: int, trains: Trains, scratch: Strategies, row: int, out: Taken
) -> int:
    root, end, source = ways.step_from[tree], ways.step_from[tree + 1], 0
    first_way, out.row_from[root + 1] = ways.way_from[ways.pair_from[tree]], row
    for step in range(root + 1, end):
        arc, way, at = ways.arc[index(step)], ways.way[index(step)] - first_way, source
        on_foot = ways.arc[index(step)] >= track.first_walk
        if on_foot:
            arc = scratch.walks_onto[way] if way >= 0 else -1
            at = walk_row(scratch, way)
        first = count = 0
        if arc >= 0:
            first = trains.arc_from[index(arc)]
            count = trains.arc_from[index(arc + 1)] - first
        for rank in range(count):
            for column in (STAYS, FIRST, CHANGE):
                out.takes[index(row + rank), column] = scratch.takes[index(at + rank), column] & 1
        starting = changing = 0.0
        if way >= 0 and count:
            starting = scratch.way[index(way), 0] * scratch.first_gap[index(way), 0]
        if not on_foot and has_steps_below(ways, step, end):
            changing = scratch.change_gap[index(step - root), 0]
        row, source = row + count, source + (0 if on_foot else count)
        out.row_from[index(step + 1)], out.first_train[index(step)] = row, first
        out.starting[index(step)], out.changing[index(step)] = starting, changing
    return row


@kernel
def follow_strategies(
    track: Track, ways: Ways, trains: Trains, taken: Taken, arriving: Floats, busiest: int
) -> Floats:
    """By train, its boardings and its load. `arriving` is trips by destination and origin."""
    flows, frequency = np.zeros((len(trains.drive), 2)), trains.frequency[:, 0].copy()
    alighted, aboard = np.zeros(len(arriving) + 1), np.zeros((len(arriving) + 1, busiest))
    for tree in range(len(ways.step_from) - 1):
        root = ways.step_from[tree]
        trips = arriving[ways.arc[root]]
        for number in range(ways.step_from[tree + 1] - 1, root, -1):
            step = index(number)
            arc, depth = index(ways.arc[step]), index(ways.depth[step])
            above, first, row = index(depth - 1), taken.first_train[step], taken.row_from[step]
            starting, waiting = (
                taken.starting[step] * trips[index(track.tail[arc])],
                alighted[depth],
            )
            changing, on_foot = taken.changing[step] * waiting, arc >= track.first_walk
            alighting, alighted[depth] = waiting if on_foot else 0.0, 0.0
            for rank in range(taken.row_from[step + 1] - row):
                train, at = index(first + rank), index(row + rank)
                boarding = taken.takes[at, FIRST] * starting + taken.takes[at, CHANGE] * changing
                boarding *= frequency[train]
                flows[train, 0] += boarding
                if on_foot:
                    aboard[above, rank] += boarding
                    continue
                riding, aboard[depth, rank] = aboard[depth, rank] + boarding, 0.0
                flows[train, 1] += riding
                if taken.takes[at, STAYS]:
                    aboard[above, index(trains.onward_rank[train])] += riding
                else:
                    alighting += riding
            alighted[above] += alighting
    return flows


@kernel
def crowd_choice_sets(
    track: Track, drives: Drives, ways: Ways, sets: ChoiceSets, crowding: Floats
) -> ChoiceSets:
    """The same paths with crowding in their costs. Each way is then a group and a bundle.

    `sets` must have been built with no `sole_trips`, so that it has no `sure_boardings`.
    """
    before, to_end = _crowding_of_legs(drives, sets, crowding)
    count, way_cost, way_bundle = 0, sets.way_cost.copy(), sets.way_bundle.copy()
    for number in way_bundle:
        if number >= 0:
            group = sets.groups[sets.bundles[number]["group"]]
            count += group["end"] - group["first"]
    options, boardings = np.empty(count, OPTION), np.empty(len(sets.boardings), BOARDING)
    groups, bundles = np.zeros(len(way_cost), GROUP), np.zeros(len(way_cost), BUNDLE)
    arc_at, made, count, boarded = np.zeros(len(track.toward), np.int64), 0, 0, 0
    for step, way in enumerate(ways.way):
        arc, depth = ways.arc[step], ways.depth[step]
        arc_at[depth] = arc
        if way < 0 or way_bundle[way] < 0:
            continue
        first_arc = arc if arc < track.first_walk else arc_at[depth - 1]
        bundle = sets.bundles[way_bundle[way]]
        group, start, own = sets.groups[bundle["group"]], count, 0.0
        for rank in range(group["end"] - group["first"]):
            old, new = sets.options[group["first"] + rank], options[count]
            drive = drives.over[(sets.sequences[old["sequence"]] & FIRST_SERVICE) - 1, first_arc]
            cost = to_end[sets.first_legs[bundle["first"] + rank]] - before[drive]
            own = own if rank else cost
            new["extra_cost"], new["sequence"] = old["extra_cost"] + cost - own, old["sequence"]
            new["lead"] = old["lead"] - group["first"] + start
            if new["lead"] == count:
                boarding, boarded = boardings[boarded], boarded + 1
                boarding["way"], boarding["lead"], boarding["drive"] = way, count, drive
            count += 1
        groups[made]["first"], groups[made]["end"] = start, count
        bundles[made]["group"], bundles[made]["first"] = made, bundle["first"]
        way_cost[way], way_bundle[way], made = way_cost[way] + own, made, made + 1
    return ChoiceSets(
        sets.legs, sets.sequences, groups[:made], options, bundles[:made], sets.first_legs,
        boardings, sets.sure_boardings, way_bundle, way_cost,
    )  # fmt: skip


@sub_kernel
def _crowding_of_legs(drives: Drives, sets: ChoiceSets, crowding: Floats) -> tuple[Floats, Floats]:
    """From the start of its run: to each drive, and through each leg to the end of the trip."""
    before, lap, to_end = np.zeros(len(crowding)), np.zeros(len(crowding)), np.zeros(len(sets.legs))
    for run in range(len(drives.run_from) - 1):
        first = drives.run_from[run]
        for drive in range(first, drives.run_from[run + 1]):
            before[drive] = lap[first]
            lap[first] += crowding[drive]
    for number in range(len(to_end)):
        off, on, later = (
            sets.legs[number]["off"],
            sets.legs[number]["on"],
            sets.legs[number]["next"],
        )
        to_end[number] = lap[on] if off < 0 else before[off] + crowding[off]
        if later >= 0:
            to_end[number] += to_end[later] - before[on]
    return before, to_end


@kernel
def logit_costs(
    behaviour: Behaviour, ways: Ways, sets: ChoiceSets, tastes: Floats, plan: Batch
) -> Floats:
    """By pair, under mixed logit."""
    shares = logit.make_shares(sets, tastes, zeros(len(ways.fare)))
    logit.price_options(behaviour, sets, plan, np.zeros(1, np.int64), shares)
    logit.share_options(behaviour, sets, 1, shares)
    costs, lanes = np.empty(len(ways.trips)), zeros(1)
    for pair in range(len(costs)):
        store(lanes, 0, logit.split_pair(behaviour, ways, pair, sets, shares))
        costs[pair] = lanes[0, 0]
    return costs


@kernel
def strategy_means(
    track: Track,
    drives: Drives,
    counted: Drives,
    behaviour: Behaviour,
    ways: Ways,
    trains: Trains,
    scratch: Strategies,
    plan: Batch,
    out: JourneySums,
) -> None:
    """People choose by the prices of `drives`, and the means add up the fares of `counted`."""
    price_trains(drives, behaviour, plan, np.zeros(1, np.int64), make_prices(drives), trains)
    for tree in range(len(ways.step_from) - 1):
        price_ways(track, behaviour, ways, tree, trains, scratch)
        rows, above = link_steps(ways, tree, trains)
        means = way_means(track, counted, ways, tree, plan.passes[0], trains, scratch, rows, above)
        first_way = ways.way_from[ways.pair_from[tree]]
        for pair in range(ways.pair_from[tree], ways.pair_from[tree + 1]):
            split_pair(behaviour, ways, tree, pair, scratch)
            for way in range(ways.way_from[pair], ways.way_from[pair + 1]):
                trips = out.way_trips[way] = scratch.way[way - first_way, 0]
                for column in range(COST):
                    out.means[pair, column] += (
                        trips / ways.trips[pair] * means[way - first_way, column]
                    )


class StationChoice(NamedTuple):
    """What the choice of stations starts from. Matrices are by origin and destination."""

    near: Ints
    access_min: Floats
    spread: float
    trips: Floats
    """Today's."""
    minutes: Floats
    """What a trip costs today, in minutes. Infinite with no path, and from a station to itself."""
    divisor: Floats
    """ln(1 + Σ u0), which `fill_divisors` works out."""


@kernel
def fill_divisors(choice: StationChoice) -> None:
    appeal = np.empty(choice.near.shape[1] ** 2)
    for o in range(len(choice.trips)):
        for d in range(len(choice.trips)):
            if not (choice.trips[o, d] > 0 and choice.minutes[o, d] < np.inf):
                continue
            count, most = 0, 0.0
            for i, x in enumerate(choice.near[o]):
                for j, y in enumerate(choice.near[d]):
                    if min(x, y) >= 0:
                        walk = choice.access_min[o, i] + choice.access_min[d, j]
                        saved = choice.minutes[o, d] - choice.minutes[x, y] - walk
                        appeal[count] = saved / choice.spread
                        count, most = count + 1, max(most, appeal[count])
            total = 0.0
            for option in range(count):
                total += np.exp(appeal[option] - most)
            choice.divisor[o, d] = most + np.log(total)


@kernel
def respond(
    choice: StationChoice, minutes: Floats, fare_min: Floats, elasticity: float
) -> tuple[Floats, Floats, Floats]:
    """M* and T by today's pair of stations, and those trips by the stations that they use.

    A pair with no path has no trips, and one with no path today keeps today's.
    """
    best, made, moved = minutes.copy(), np.zeros(minutes.shape), np.zeros(minutes.shape)
    options = _room_for_options(choice)
    for o in range(len(minutes)):
        for d in range(len(minutes)):
            if not (choice.trips[o, d] > 0 and minutes[o, d] < np.inf):
                continue
            count, saved = _list_options(choice, minutes, o, d, options)
            best[o, d], made[o, d] = minutes[o, d] - saved, choice.trips[o, d]
            if choice.minutes[o, d] < np.inf:
                now = max(1.0, best[o, d] - fare_min[o, d])
                made[o, d] *= (now / max(1.0, choice.minutes[o, d] - fare_min[o, d])) ** elasticity
            for n in range(count):
                moved[options.origin[n], options.destination[n]] += made[o, d] * options.share[n]
    return best, made, moved


@kernel
def at_stations_used(choice: StationChoice, minutes: Floats, values: Floats) -> Floats:
    """By today's pair, the mean of each of `values` over the stations that its trips use.

    `values` is by origin, destination and kind. Two more kinds follow: the minutes that it takes
    to reach those stations, and the share of the trips that keep their own.
    """
    kinds = values.shape[2]
    means, options = np.zeros((len(minutes), len(minutes), kinds + 2)), _room_for_options(choice)
    for o in range(len(minutes)):
        for d in range(len(minutes)):
            if not (choice.trips[o, d] > 0 and minutes[o, d] < np.inf):
                continue
            for n in range(_list_options(choice, minutes, o, d, options)[0]):
                x, y, share = options.origin[n], options.destination[n], options.share[n]
                for kind in range(kinds):
                    means[o, d, kind] += share * values[x, y, kind]
                means[o, d, kinds] += share * options.access_min[n]
            means[o, d, kinds + 1] = options.share[0]
    return means


class _Options(NamedTuple):
    """The pairs of stations that some of one pair's trips use, its own first."""

    origin: Ints
    destination: Ints
    access_min: Floats
    share: Floats
    today: Floats


@sub_kernel
def _room_for_options(choice: StationChoice) -> _Options:
    size = choice.near.shape[1] ** 2 + 1
    origin, destination = np.zeros(size, np.int64), np.zeros(size, np.int64)
    return _Options(origin, destination, np.zeros(size), np.zeros(size), np.zeros(size))


@inner_kernel
def _list_options(
    choice: StationChoice, minutes: Floats, o: int, d: int, options: _Options
) -> tuple[int, float]:
    """Gives their number, and M - M*. Weights stay logarithms until the largest is known."""
    options.origin[0], options.destination[0], options.share[0] = o, d, 1.0
    count, most, per_min = 1, 0.0, 1 / choice.spread
    own, own_today, divisor = minutes[o, d], choice.minutes[o, d], choice.divisor[o, d]
    if own_today == np.inf:
        return count, 0.0
    for i in range(choice.near.shape[1]):
        x = choice.near[o, i]
        if x < 0:
            break
        for j in range(choice.near.shape[1]):
            y = choice.near[d, j]
            if y < 0:
                break
            walk = choice.access_min[o, i] + choice.access_min[d, j]
            now = (own - minutes[index(x), index(y)] - walk) * per_min - divisor
            then = (own_today - choice.minutes[index(x), index(y)] - walk) * per_min - divisor
            # Written each time and kept only if it counts, which is quicker than a branch.
            at = index(count)
            options.origin[at], options.destination[at], options.access_min[at] = x, y, walk
            options.share[at], options.today[at] = now, then
            count, most = count + (now > max(then, _NEGLIGIBLE)), max(most, now)
    if count == 1:
        return count, 0.0
    total = options.share[0] = np.exp(-most)
    for n in range(1, count):
        options.share[n] = np.exp(options.share[n] - most) - np.exp(options.today[n] - most)
        total += options.share[n]
    for n in range(count):
        options.share[n] /= total
    return count, choice.spread * (most + np.log(total))
