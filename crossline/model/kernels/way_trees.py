"""Cutting, joining and pricing way trees."""

import numpy as np

from crossline.arrays import Flags, Floats, Indices, Ints
from crossline.model.kernels.compiler import kernel
from crossline.model.kernels.types import Track, WayTree


def trimmed(tree: WayTree, chosen: Flags) -> WayTree:
    """With these steps as the chosen ones, and without the steps that lead to none of them."""
    return kept_steps(tree.arc, tree.depth, chosen)


@kernel
def kept_steps(arc: Indices, depth: Indices, chosen: Flags) -> WayTree:
    """`trimmed`, for as many steps as `chosen` has."""
    first, below = len(chosen), 1
    kept = WayTree(np.empty(first, np.int32), np.empty(first, np.int32), np.empty(first, np.bool_))
    for step in range(len(chosen) - 1, -1, -1):
        if chosen[step] or depth[step] < below:
            first, below = first - 1, max(depth[step], 1)
            kept.arc[first], kept.depth[first] = arc[step], depth[step]
            kept.chosen[first] = chosen[step]
    return WayTree(kept.arc[first:].copy(), kept.depth[first:].copy(), kept.chosen[first:].copy())


@kernel
def pairs_of(track: Track, trees: WayTree) -> Ints:
    """By step, its tree's number x the stations + its origin. A root has its own station."""
    pairs, first = np.empty(len(trees.arc), np.int64), -len(track.toward)
    for step, arc in enumerate(trees.arc):
        first += 0 if trees.depth[step] else len(track.toward)
        pairs[step] = first + (track.tail[arc] if trees.depth[step] else arc)
    return pairs


@kernel
def number_ways(pairs: Ints, chosen: Flags, firsts: Ints) -> Indices:
    """By step, its way's number or -1, where each pair's are numbered from `firsts`."""
    way, following = np.empty(len(chosen), np.int32), firsts.copy()
    for step, pair in enumerate(pairs):
        way[step] = following[pair] if chosen[step] else -1
        following[pair] += chosen[step]
    return way


@kernel
def joined(one: WayTree, other: WayTree) -> WayTree:
    """The ways of two forests, whose trees lead to the same destinations."""
    scratch = len(one.arc) + len(other.arc)
    out = WayTree(
        np.empty(scratch, np.int32), np.empty(scratch, np.int32), np.empty(scratch, np.bool_)
    )
    mine = theirs = count = 0
    while mine < len(one.arc) or theirs < len(other.arc):
        if mine == len(one.arc) or theirs == len(other.arc):
            ahead = 1 if mine < len(one.arc) else -1
        else:
            # The deeper step is in a branch that the other tree has finished, so it comes first.
            ahead = one.depth[mine] - other.depth[theirs] or other.arc[theirs] - one.arc[mine]
        out.chosen[count] = False
        if ahead >= 0:
            out.arc[count], out.depth[count] = one.arc[mine], one.depth[mine]
            out.chosen[count], mine = one.chosen[mine], mine + 1
        if ahead <= 0:
            out.arc[count], out.depth[count] = other.arc[theirs], other.depth[theirs]
            out.chosen[count], theirs = out.chosen[count] | other.chosen[theirs], theirs + 1
        count += 1
    return WayTree(out.arc[:count], out.depth[:count], out.chosen[:count])


@kernel
def ways_over(tree: WayTree, arcs: Flags) -> Flags:
    """By step, whether its way takes any of these arcs."""
    takes, above = np.empty(len(tree.arc), np.bool_), np.empty(len(arcs) + 1, np.bool_)
    for step in range(len(tree.arc)):
        depth = tree.depth[step]
        takes[step] = above[depth] = depth > 0 and (above[depth - 1] or arcs[tree.arc[step]])
    return takes


@kernel
def arc_trips(tree: WayTree, starting: Floats, arcs: int) -> Floats:
    """The trips over each arc, from those that start at each step."""
    trips, below = np.zeros(arcs), np.zeros(arcs + 1)
    for step in range(len(tree.arc) - 1, -1, -1):
        depth = tree.depth[step]
        if depth:
            passing = below[depth] + starting[step]
            below[depth] = 0.0
            trips[tree.arc[step]] += passing
            below[depth - 1] += passing
    return trips


@kernel
def way_fares(track: Track, tree: WayTree) -> Floats:
    """By step, its way's sections at their lines' rates, and each operator's highest base fare."""
    fares, fare_at = np.zeros(len(tree.arc)), np.zeros(len(track.toward))
    operator_at, paid_at = np.zeros(len(fare_at), np.int64), np.zeros(len(fare_at))
    for step in range(len(tree.arc)):
        arc, depth = tree.arc[step], tree.depth[step]
        if depth:
            operator_at[depth], last = track.operator[arc], depth - 1
            while last and operator_at[last] != operator_at[depth]:
                last -= 1
            paid_at[depth] = max(paid_at[last], track.base_fare[arc])
            base = paid_at[depth] - paid_at[last]
            fares[step] = fare_at[depth] = fare_at[depth - 1] + track.distance_fare[arc] + base
    return fares
