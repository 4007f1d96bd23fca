"""The ways that passengers choose among, which depend only on which services run."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from hashlib import blake2b
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.lazy import lazy
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.drives import list_running
from crossline.model.kernels.types import Drives, Track, Ways, WayTree
from crossline.model.kernels.way_search import Steps, WaySearch, choose_ways, list_ways, search_ways
from crossline.model.kernels.way_trees import (
    joined,
    number_ways,
    pairs_of,
    trimmed,
    way_fares,
    ways_over,
)
from schemas.errors import InputError

MAX_STEPS = 40_000_000
"""Of all way trees together, shared evenly among the stations. Each takes up to 35 bytes."""

_STEPS_AT_ONCE = 150_000
"""Trees are assigned in parts of about this size, which bounds the memory for choice sets."""
_LISTED_STEPS = 3_000
"""For one destination. Timing more for each set of services takes longer than a search."""
_CHOICES_KEPT = 32
"""Sets of services whose listed ways are remembered, from `fingerprint` until `find`."""


class _Forest(NamedTuple):
    """Way trees, end to end."""

    trees: WayTree
    demand: Floats
    """By tree and origin, with trips for every chosen step."""


@dataclass
class _Parts:
    """Gathers forests into ones of about so many steps."""

    size: float
    done: list[_Forest] = field(default_factory=list)
    pending: list[_Forest] = field(default_factory=list)
    steps: int = 0

    def add(self, forest: _Forest) -> None:
        self.pending.append(forest)
        self.steps += len(forest.trees.arc)
        if self.steps >= self.size:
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
            today = np.isin(list(problem.network.routes), list(problem.today.frequencies))
            self._today = self._longest(today)
        self._choices: LRUCache[bytes, list[Flags]] = LRUCache(_CHOICES_KEPT)

    def fingerprint(self, runs: Flags, varied: Flags | None = None) -> bytes:
        """Sets of running services that have the same one get the same from `find`."""
        longest = self._longest(runs)
        flags = [longest] if self._listed is None else [*self._chosen(longest)]
        flags += [] if varied is None else [self._arcs_of(runs & varied)]
        return blake2b(np.packbits(np.concatenate(flags)).tobytes(), digest_size=16).digest()

    def find(self, runs: Flags, varied: Flags | None = None) -> tuple[list[Ways], list[Ways]]:
        """The ways of the pairs that `varied` services can affect, and those of all other pairs.

        Both arguments are by service. Without `varied`, every pair is in the first list.
        """
        affected, unaffected, track = _Parts(_STEPS_AT_ONCE), _Parts(_STEPS_AT_ONCE), self._track
        arcs = None if varied is None else self._arcs_of(runs & varied)
        for forest in self._forests(self._longest(runs)):
            if arcs is None:
                affected.add(forest)
                continue
            trees, touched = forest.trees, np.zeros(forest.demand.shape, bool)
            pairs = pairs_of(track, trees)
            touched.ravel()[pairs[trees.chosen & ways_over(trees, arcs)]] = True
            own = trees.chosen & touched.ravel()[pairs]
            affected.add(_Forest(trimmed(trees, own), forest.demand * touched))
            unaffected.add(_Forest(trimmed(trees, trees.chosen & ~own), forest.demand * ~touched))
        return (
            [_with_demand(track, forest) for forest in affected.finish()],
            [_with_demand(track, forest) for forest in unaffected.finish()],
        )

    def _longest(self, runs: Flags) -> Flags:
        """Services that give the same ways: none whose whole run is a part of another's."""
        first = np.zeros_like(runs)
        first[self._same[runs]] = True
        return np.asarray(first & ~self._inside[:, first].any(axis=1))

    @lazy
    def _within(self) -> Flags:
        """By two services, whether the second goes everywhere that the first does, in one run."""
        drives = self._drives
        onward = np.where(drives.following < 0, -1, drives.arc[drives.following])
        links = np.append(drives.arc * (arcs := drives.over.shape[1] + 1), drives.arc * arcs)
        links[: len(onward)] += onward + 1
        kinds, columns = np.unique(links, return_inverse=True)
        takes = np.zeros((len(drives.over), len(kinds)), np.float32)
        takes[np.tile(drives.service, 2), columns] = 1
        return np.asarray(takes @ takes.T == takes.sum(axis=1, keepdims=True))

    @lazy
    def _same(self) -> Ints:
        """By service, the first with the same route."""
        return np.asarray((self._within & self._within.T).argmax(axis=1))

    @lazy
    def _inside(self) -> Flags:
        return self._within & ~self._within.T

    def _forests(self, runs: Flags) -> Iterator[_Forest]:
        if self._listed is None:
            yield from self._searched(runs)
            return
        for listed, chosen in zip(self._listed, self._chosen(runs), strict=True):
            yield _Forest(trimmed(listed.forest.trees, chosen), listed.forest.demand)

    def _chosen(self, runs: Flags) -> list[Flags]:
        if (key := runs.tobytes()) not in self._choices:
            self._choices[key] = [self._choose(runs, listed) for listed in self._listed or ()]
        return self._choices[key]

    @lazy
    def _listed(self) -> list[_Listed] | None:
        """None if the ways are too many to list."""
        everything, parts = np.ones(len(self._drives.over), bool), _Parts(_STEPS_AT_ONCE)
        search = self._way_search(everything, _LISTED_STEPS)
        for destination, demand in enumerate(self._problem.demand.T):
            if (tree := list_ways(search, demand > 0, destination)) is None:
                return None
            parts.add(_Forest(tree, demand[None]))
        found = []
        for forest in parts.finish():
            sole = forest.trees.chosen.copy()
            pairs = pairs_of(self._track, forest.trees)[sole]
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

    def _searched(self, runs: Flags) -> Iterator[_Forest]:
        """A pair also keeps today's ways, where they still have trains."""
        if self._today is None:
            yield from self._search(runs)
            return
        if (runs == self._today).all():
            yield from self._todays_forests
            return
        closed = ~self._arcs_of(runs) & self._arcs_of(self._today)
        sizes = [len(forest.demand) for forest in self._todays_forests]
        for own, (old, _) in zip(self._search(runs, sizes), self._todays_forests, strict=True):
            kept = trimmed(old, old.chosen & ~ways_over(old, closed)) if closed.any() else old
            yield _Forest(joined(own.trees, kept), own.demand)

    @lazy
    def _todays_forests(self) -> list[_Forest]:
        assert self._today is not None
        return list(self._search(self._today))

    def _search(self, runs: Flags, sizes: Sequence[int] = ()) -> Iterator[_Forest]:
        """In forests of so many trees each, or else of a size that suits."""
        parts, ends = _Parts(math.inf if sizes else _STEPS_AT_ONCE / 4), set(accumulate(sizes))
        stations = self._problem.network.railway.stations
        size = MAX_STEPS // max(len(stations), 40)
        search = self._way_search(runs, size)
        for destination, demand in enumerate(self._problem.demand.T):
            if not len((tree := search_ways(search, demand > 0, destination)).arc):
                raise InputError(
                    f"Too many ways lead to {stations[destination]!r} in nearly the same time: "
                    f"over {size:,}, which is the limit for {len(stations):,} stations. Lower "
                    "choice.detour_min or choice.max_ways."
                )
            parts.add(_Forest(tree, demand[None]))
            if destination + 1 in ends or destination + 1 == len(stations):
                parts.finish()
            while parts.done:
                yield parts.done.pop()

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
    pair_at, pairs, stations = pairs_of(track, trees), np.flatnonzero(demand), demand.shape[1]
    counts = np.bincount(pair_at[trees.chosen], minlength=demand.size)
    way, fare = number_ways(pair_at, trees.chosen, counts.cumsum() - counts), np.empty(counts.sum())
    fare[way[trees.chosen]] = way_fares(track, trees)[trees.chosen]
    counts, trips = counts[pairs], demand.ravel()[pairs]
    return Ways(
        arc=trees.arc,
        depth=trees.depth,
        way=way,
        step_from=np.append(np.flatnonzero(trees.depth == 0), len(trees.arc)),
        pair_from=pairs.searchsorted(np.arange(len(demand) + 1) * stations),
        origin=(pairs % stations).astype(np.int32),
        trips=trips,
        way_from=np.append(0, counts.cumsum()),
        fare=fare,
        sole_trips=(trips * (counts == 1)).repeat(counts),
        with_choice=np.flatnonzero(counts > 1),
    )
