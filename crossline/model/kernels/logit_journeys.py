"""One plan's journeys under mixed logit, by following every path from leg to leg."""

import numpy as np

from crossline.arrays import Floats
from crossline.model.kernels.choice_sets import ChoiceSets
from crossline.model.kernels.compiler import inner_kernel, kernel
from crossline.model.kernels.drives import drive_min, dwell_min
from crossline.model.kernels.lane_maths import zeros
from crossline.model.kernels.lanes import store
from crossline.model.kernels.paths import FIRST
from crossline.model.kernels.shares import make_shares, price_options, share_options, split_pair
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


@kernel
def logit_journeys(
    track: Track,
    drives: Drives,
    behaviour: Behaviour,
    ways: Ways,
    sets: ChoiceSets,
    tastes: Floats,
    plan: Batch,
    out: JourneySums,
) -> None:
    shares = make_shares(sets, tastes, zeros(len(ways.fare)))
    price_options(behaviour, sets, plan, np.zeros(1, np.int64), shares)
    share_options(behaviour, sets, 1, shares)
    first_arc, cost = np.zeros(len(ways.fare), np.int64), zeros(1)
    arc_at = np.zeros(len(track.toward), np.int64)
    for step, way in enumerate(ways.way):
        arc, depth = ways.arc[step], ways.depth[step]
        arc_at[depth] = arc
        if way >= 0:
            first_arc[way] = arc if arc < track.first_walk else arc_at[depth - 1]
    for pair, trips in enumerate(ways.trips):
        store(cost, 0, split_pair(behaviour, ways, pair, sets, shares))
        out.means[pair, COST] = cost[0, 0]
        for way in range(ways.way_from[pair], ways.way_from[pair + 1]):
            out.way_trips[way] = shares.way_trips[way, 0]
            if sets.way_bundle[way] < 0:
                continue
            bundle = sets.bundles[sets.way_bundle[way]]
            group = sets.groups[bundle["group"]]
            for rank in range(group["end"] - group["first"]):
                option, leg = group["first"] + rank, sets.first_legs[bundle["first"] + rank]
                service = (sets.sequences[sets.options[option]["sequence"]] & FIRST) - 1
                share = shares.way_trips[way, 0] / trips * shares.share[option, 0]
                drive = drives.over[service, first_arc[way]]
                _follow(track, drives, sets, plan, drive, leg, share, trips, pair, out)


@inner_kernel
def _follow(
    track: Track,
    drives: Drives,
    sets: ChoiceSets,
    plan: Batch,
    drive: int,
    leg: int,
    share: float,
    trips: float,
    pair: int,
    out: JourneySums,
) -> None:
    """Add one path, which `share` of the pair's trips take."""
    means, passes = out.means[pair], plan.passes[0]
    while leg >= 0:
        while sets.legs[leg]["off"] < 0:
            leg = sets.legs[leg]["next"]
        off, on, leg = sets.legs[leg]["off"], sets.legs[leg]["on"], sets.legs[leg]["next"]
        means[WAIT] += share * 30 / plan.frequencies[0, drives.service[drive]]
        means[FARE] += share * drives.base_fare[drive]
        while True:
            means[RIDE] += share * drive_min(drives, passes, drive)
            means[FARE] += share * drives.distance_fare[drive]
            if drive == off:
                break
            means[RIDE] += share * dwell_min(drives, passes, drive)
            drive = drives.following[drive]
        if leg >= 0:
            walk = _walk_between(track, drives.arc[off], drives.arc[on])
            if not walk:
                means[WALK] += share * track.walk_min[drives.arc[off], track.exit[drives.arc[on]]]
            means[CHANGES] += share
            out.changes[off, drives.service[on], walk] += share * trips
            drive = on


@inner_kernel
def _walk_between(track: Track, arrives_by: int, leaves_by: int) -> int:
    """1 + the `exit` of the walk from one arc to the other, or 0 if they meet."""
    station, found = track.tail[leaves_by], 0
    for arc in track.arriving[track.arriving_from[station] : track.arriving_from[station + 1]]:
        if arc >= track.first_walk and track.tail[arc] == track.head[arrives_by]:
            found = 1 + track.exit[arc]
    return found
