"""One plan's journeys under optimal strategies, read from the first lane."""

import numpy as np

from crossline.arrays import Flags, Floats, Indices, Ints
from crossline.model.kernels.compiler import inner_kernel, kernel, sub_kernel
from crossline.model.kernels.drives import drive_min, dwell_min, make_prices
from crossline.model.kernels.lane_maths import zeros
from crossline.model.kernels.lanes import store
from crossline.model.kernels.strategies import (
    CHANGE,
    FIRST,
    STAYS,
    Strategies,
    Trains,
    has_steps_below,
    list_trains,
    make_scratch,
    price_trains,
    price_ways,
    split_pair,
    walk_row,
)
from crossline.model.kernels.types import (
    CHANGES,
    COST,
    FARE,
    RIDE,
    WAIT,
    WALK,
    Batch,
    Behaviour,
    Drives,
    JourneySums,
    Track,
    Ways,
)


def strategy_journeys(
    track: Track, drives: Drives, behaviour: Behaviour, ways: Ways, plan: Batch, out: JourneySums
) -> None:
    trains = list_trains(drives, plan.frequencies[0])
    _describe(track, drives, behaviour, ways, trains, make_scratch(ways, trains), plan, out)


@kernel
def _describe(
    track: Track,
    drives: Drives,
    behaviour: Behaviour,
    ways: Ways,
    trains: Trains,
    scratch: Strategies,
    plan: Batch,
    out: JourneySums,
) -> None:
    price_trains(drives, behaviour, plan, np.zeros(1, np.int64), make_prices(drives), trains)
    cost = zeros(1)
    for tree in range(len(ways.step_from) - 1):
        price_ways(track, behaviour, ways, tree, trains, scratch)
        rows, above = link_steps(ways, tree, trains)
        means = way_means(track, drives, ways, tree, plan.passes[0], trains, scratch, rows, above)
        first_way = ways.way_from[ways.pair_from[tree]]
        for pair in range(ways.pair_from[tree], ways.pair_from[tree + 1]):
            store(cost, 0, split_pair(behaviour, ways, tree, pair, scratch)[0])
            out.means[pair, COST] = cost[0, 0]
            for way in range(ways.way_from[pair], ways.way_from[pair + 1]):
                share = scratch.way[way - first_way, 0] / ways.trips[pair]
                out.way_trips[way] = scratch.way[way - first_way, 0]
                _add(out.means[pair], means[way - first_way], share)
        _count_changes(track, drives, ways, tree, trains, scratch, rows, above, out.changes)


@sub_kernel
def link_steps(ways: Ways, tree: int, trains: Trains) -> tuple[Ints, Ints]:
    """By step of the tree, where its rows of `takes` begin, and the step above it."""
    root, steps = ways.step_from[tree], ways.step_from[tree + 1] - ways.step_from[tree]
    rows, above = np.zeros(steps + 1, np.int64), np.zeros(steps, np.int64)
    step_at = np.zeros(steps, np.int64)
    for step in range(1, steps):
        arc, depth = ways.arc[root + step], ways.depth[root + step]
        rows[step + 1] = rows[step] + trains.arc_from[arc + 1] - trains.arc_from[arc]
        step_at[depth], above[step] = step, step_at[depth - 1]
    return rows, above


@sub_kernel
def way_means(
    track: Track,
    drives: Drives,
    ways: Ways,
    tree: int,
    passes: Flags,
    trains: Trains,
    scratch: Strategies,
    rows: Ints,
    above: Ints,
) -> Floats:
    root, first_way = ways.step_from[tree], ways.way_from[ways.pair_from[tree]]
    means, changing = np.zeros((len(scratch.way), COST)), np.zeros((len(above), COST))
    onward = np.zeros((rows[-1], COST))
    for step in range(1, len(above)):
        arc, way = ways.arc[root + step], ways.way[root + step] - first_way
        if arc >= track.first_walk:
            _add(changing[step], changing[above[step]], 1.0)
            if way >= 0 and above[step]:
                there = onward[rows[above[step]] : rows[above[step] + 1]]
                taken, onto = (
                    scratch.takes[walk_row(scratch, way) :, FIRST],
                    scratch.walks_onto[way],
                )
                _wait(drives, trains, onto, there, taken, scratch.first_gap[way, 0], means[way])
            continue
        for row in range(rows[step], rows[step + 1]):
            train = trains.arc_from[arc] + row - rows[step]
            drive, rest = trains.drive[train], onward[row]
            rest[RIDE], rest[FARE] = drive_min(drives, passes, drive), drives.distance_fare[drive]
            if scratch.takes[row, STAYS] & 1:
                _add(rest, onward[rows[above[step]] + trains.onward_rank[train]], 1.0)
                rest[RIDE] += dwell_min(drives, passes, drive)
            elif above[step]:
                _add(rest, changing[above[step]], 1.0)
                rest[WALK] += track.walk_min[arc, track.exit[ways.arc[root + above[step]]]]
        here = onward[rows[step] : rows[step + 1]]
        takes = scratch.takes[rows[step] : rows[step + 1]]
        if way >= 0:
            _wait(drives, trains, arc, here, takes[:, FIRST], scratch.first_gap[way, 0], means[way])
        if has_steps_below(ways, root + step, root + len(above)):
            gap = scratch.change_gap[step, 0]
            _wait(drives, trains, arc, here, takes[:, CHANGE], gap, changing[step])
            changing[step, CHANGES] += 1
    return means


@inner_kernel
def _wait(
    drives: Drives,
    trains: Trains,
    arc: int,
    onward: Floats,
    takes: Indices,
    gap: float,
    out: Floats,
) -> None:
    """The wait for the first of the trains that are taken, and the mean trip from there."""
    out[WAIT] = 30 * gap
    for rank in range(len(onward)):
        train = trains.arc_from[arc] + rank
        share = (takes[rank] & 1) * trains.frequency[train, 0] * gap
        _add(out, onward[rank], share)
        out[FARE] += share * drives.base_fare[trains.drive[train]]


@sub_kernel
def _count_changes(
    track: Track,
    drives: Drives,
    ways: Ways,
    tree: int,
    trains: Trains,
    scratch: Strategies,
    rows: Ints,
    above: Ints,
    changes: Floats,
) -> None:
    root, first_way = ways.step_from[tree], ways.way_from[ways.pair_from[tree]]
    aboard = np.zeros(rows[-1])
    for step in range(len(above) - 1, 0, -1):
        arc, way, onward = ways.arc[root + step], ways.way[root + step] - first_way, above[step]
        if arc >= track.first_walk and way >= 0:
            for rank in range(rows[onward + 1] - rows[onward]):
                train = trains.arc_from[scratch.walks_onto[way]] + rank
                share = trains.frequency[train, 0] * scratch.first_gap[way, 0]
                share *= scratch.takes[walk_row(scratch, way) + rank, FIRST] & 1
                aboard[rows[onward] + rank] += scratch.way[way, 0] * share
        walk = 0
        if onward and ways.arc[root + onward] >= track.first_walk:
            walk, onward = 1 + track.exit[ways.arc[root + onward]], above[onward]
        for row in range(rows[step], rows[step + 1]):
            train = trains.arc_from[arc] + row - rows[step]
            if way >= 0 and scratch.takes[row, FIRST] & 1:
                share = trains.frequency[train, 0] * scratch.first_gap[way, 0]
                aboard[row] += scratch.way[way, 0] * share
            if scratch.takes[row, STAYS] & 1:
                aboard[rows[onward] + trains.onward_rank[train]] += aboard[row]
                continue
            for later in range(rows[onward], rows[onward + 1]):
                taken = trains.arc_from[ways.arc[root + onward]] + later - rows[onward]
                share = trains.frequency[taken, 0] * scratch.change_gap[onward, 0]
                moved = aboard[row] * share * (scratch.takes[later, CHANGE] & 1)
                aboard[later] += moved
                changes[trains.drive[train], drives.service[trains.drive[taken]], walk] += moved


@inner_kernel
def _add(total: Floats, part: Floats, share: float) -> None:
    for column in range(len(part)):
        total[column] += share * part[column]
