"""The ways that passengers choose among, which depend only on which services run."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.lazy import lazy
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.drives import list_running
from crossline.model.kernels.types import Drives, Track, Ways, WayTree
from crossline.model.kernels.way_search import Steps, WaySearch, choose_ways, list_ways, search_ways
from crossline.model.kernels.way_trees import joined, trimmed, way_fares, ways_over
from schemas.errors import InputError

MAX_STEPS = 40_000_000
"""Of all way trees together, shared evenly among the stations. Each takes up to 35 bytes."""

_STEPS_AT_ONCE = 150_000
"""Trees are assigned in parts of about this size, which bounds the memory for choice sets."""
_LISTED_STEPS = 3_000
"""For one destination. Timing more for each set of services takes longer than a search."""


class _Forest(NamedTuple):
    """Way trees, end to end."""

    trees: WayTree
    demand: Floats
    """By tree and origin, with trips for every chosen step."""

    def pairs(self, track: Track, steps: Flags) -> Ints:
        """For each of these steps, its pair's place in the flattened `demand`."""
        at = np.flatnonzero(steps)
        tree = np.flatnonzero(self.trees.depth == 0).searchsorted(at) - 1
        return np.asarray(tree * self.demand.shape[1] + track.tail[self.trees.arc[at]])


@dataclass
class _Parts:
    """Gathers forests into ones of about `_STEPS_AT_ONCE`."""

    done: list[_Forest] = field(default_factory=list)
    pending: list[_Forest] = field(default_factory=list)
    steps: int = 0

    def add(self, forest: _Forest) -> None:
        self.pending.append(forest)
        self.steps += len(forest.trees.arc)
        if self.steps >= _STEPS_AT_ONCE:
            self.finish()

    def finish(self) -> list[_Forest]:
        if self.pending:
            trees, demand = zip(*self.pending, strict=True)
            whole = WayTree(*map(np.concatenate, zip(*trees, strict=True)))
            self.done.append(_Forest(whole, np.concatenate(demand)))
            self.pending, self.steps = [], 0
        return self.done


class _Listed(NamedTuple):
    """All the ways to some destinations. Flags are by step."""

    forest: _Forest
    sole: Flags
    """A pair's only way is always taken, with trains or not, so that more plans share ways."""
    todays: Flags


class WayFinder:
    def __init__(self, problem: Problem, track: Track, drives: Drives) -> None:
        self._problem, self._track, self._drives = problem, track, drives
        self._today = None
        if problem.today and problem.network.railway.on_loop:
            self._today = np.isin(list(problem.network.routes), list(problem.today.frequencies))

    def fingerprint(self, runs: Flags, varied: Flags | None = None) -> bytes:
        """Sets of running services that have the same one get the same from `find`."""
        if self._listed is None:
            return runs.tobytes()
        flags = [self._choose(runs, listed) for listed in self._listed]
        flags += [] if varied is None else [self._arcs_of(runs & varied)]
        return blake2b(np.packbits(np.concatenate(flags)).tobytes(), digest_size=16).digest()

    def find(self, runs: Flags, varied: Flags | None = None) -> tuple[list[Ways], list[Ways]]:
        """The ways of the pairs that `varied` services can affect, and those of all other pairs.

        Both arguments are by service. Without `varied`, every pair is in the first list.
        """
        affected, unaffected, track = _Parts(), _Parts(), self._track
        arcs = None if varied is None else self._arcs_of(runs & varied)
        for forest in self._forests(runs):
            if arcs is None:
                affected.add(forest)
                continue
            trees, touched = forest.trees, np.zeros(forest.demand.shape, bool)
            touched.flat[forest.pairs(track, trees.chosen & ways_over(trees, arcs))] = True
            own = trees.chosen.copy()
            own[own] = touched.flat[forest.pairs(track, own)]
            affected.add(_Forest(trimmed(trees, own), forest.demand * touched))
            unaffected.add(_Forest(trimmed(trees, trees.chosen & ~own), forest.demand * ~touched))
        return (
            [_with_demand(track, forest) for forest in affected.finish()],
            [_with_demand(track, forest) for forest in unaffected.finish()],
        )

    def _forests(self, runs: Flags) -> Iterator[_Forest]:
        if self._listed is None:
            demand = self._problem.demand.T[:, None]
            yield from map(_Forest, self._searched_trees(runs), demand)
        for listed in self._listed or ():
            trees, demand = listed.forest
            yield _Forest(trimmed(trees, self._choose(runs, listed)), demand)

    @lazy
    def _listed(self) -> list[_Listed] | None:
        """None if the ways are too many to list."""
        everything, parts = np.ones(len(self._drives.over), bool), _Parts()
        search = self._way_search(everything, _LISTED_STEPS)
        for destination, demand in enumerate(self._problem.demand.T):
            if (tree := list_ways(search, demand > 0, destination)) is None:
                return None
            parts.add(_Forest(tree, demand[None]))
        found = []
        for forest in parts.finish():
            sole = forest.trees.chosen.copy()
            pairs = forest.pairs(self._track, sole)
            sole[sole] = np.bincount(pairs)[pairs] == 1
            listed = _Listed(forest, sole, np.zeros_like(sole))
            if self._today is not None:
                listed = listed._replace(todays=self._choose(self._today, listed))
            found.append(listed)
        return found

    def _choose(self, runs: Flags, listed: _Listed) -> Flags:
        if not self._problem.network.railway.on_loop:
            return listed.forest.trees.chosen
        chosen = choose_ways(self._way_search(runs, 0), listed.forest.trees, listed.todays)
        return chosen | listed.sole

    def _searched_trees(self, runs: Flags) -> Iterator[WayTree]:
        """A pair also keeps today's ways, where they still have trains."""
        if self._today is None:
            yield from self._search(runs)
        elif (runs == self._today).all():
            yield from self._todays_trees
        else:
            closed = ~self._arcs_of(runs) & self._arcs_of(self._today)
            for own, old in zip(self._search(runs), self._todays_trees, strict=True):
                kept = trimmed(old, old.chosen & ~ways_over(old, closed)) if closed.any() else old
                yield joined(own, kept)

    @lazy
    def _todays_trees(self) -> list[WayTree]:
        assert self._today is not None
        return list(self._search(self._today))

    def _search(self, runs: Flags) -> Iterator[WayTree]:
        stations = self._problem.network.railway.stations
        size = MAX_STEPS // max(len(stations), 40)
        search = self._way_search(runs, size)
        for destination, demand in enumerate(self._problem.demand.T):
            if (tree := search_ways(search, demand > 0, destination)) is None:
                raise InputError(
                    f"Too many ways lead to {stations[destination]!r} in nearly the same time: "
                    f"over {size:,}, which is the limit for {len(stations):,} stations. Lower "
                    "choice.detour_min or choice.max_ways."
                )
            yield tree

    def _way_search(self, runs: Flags, size: int) -> WaySearch:
        choice, drives = self._problem.scenario.choice, self._drives
        return WaySearch(
            self._track,
            drives,
            list_running(drives, runs.astype(np.int64)),
            np.flatnonzero(runs[drives.service]),
            Steps.empty(size),
            float(choice.detour_min),
            choice.max_ways,
        )

    def _arcs_of(self, services: Flags) -> Flags:
        return np.asarray((self._drives.over[services] >= 0).any(axis=0))


def with_trips(ways: Ways, trips: Floats) -> Ways:
    """`trips` is by pair. None is left at 0, which to mixed logit means a choice of way."""
    trips, counts = np.maximum(trips, 1e-30), np.diff(ways.way_from)
    return ways._replace(trips=trips, sole_trips=(trips * (counts == 1)).repeat(counts))


def _with_demand(track: Track, forest: _Forest) -> Ways:
    trees, demand = forest
    starts, pair_of_way = np.flatnonzero(trees.chosen), forest.pairs(track, trees.chosen)
    pairs, stations = np.flatnonzero(demand), demand.shape[1]
    order = pair_of_way.argsort(kind="stable")
    way = np.full(len(trees.arc), -1, np.int32)
    way[starts[order]] = np.arange(len(starts))
    counts, trips = np.bincount(pair_of_way, minlength=demand.size)[pairs], demand.ravel()[pairs]
    return Ways(
        arc=trees.arc,
        depth=trees.depth,
        way=way,
        step_from=np.append(np.flatnonzero(trees.depth == 0), len(trees.arc)),
        pair_from=pairs.searchsorted(np.arange(len(demand) + 1) * stations),
        origin=(pairs % stations).astype(np.int32),
        trips=trips,
        way_from=np.append(0, counts.cumsum()),
        fare=way_fares(track, trees)[starts[order]],
        sole_trips=(trips * (counts == 1)).repeat(counts),
        with_choice=np.flatnonzero(counts > 1),
    )
