"""Putting passengers on the trains of a batch of plans, under the scenario's model."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, pairwise

import numpy as np
from cachetools import LRUCache

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.flatten import flatten_behaviour, flatten_drives, flatten_track
from crossline.model.assignment.lazy import lazy
from crossline.model.assignment.problem import Problem
from crossline.model.assignment.ways import WayFinder
from crossline.model.kernels.choice_sets import ChoiceSets, Scratch, build_choice_sets, make_scratch
from crossline.model.kernels.logit import assign_logit, assign_pattern
from crossline.model.kernels.strategies import assign_strategies
from crossline.model.kernels.types import Batch, Flows, Ways
from schemas.scenario import Choice, Scenario

_KEPT_BYTES = 400_000_000
"""What one assigner may keep of ways and choice sets."""
_STEPS_WORTH_KEEPING = 20_000
"""Choice sets over this many steps are worth keeping. Smaller ones are quicker to build again."""
# Not the search's seed: a plan has the same figures in every run.
_SEED = 0


@dataclass(frozen=True, eq=False)
class _Work:
    """What is left to do for each of the plans that have the same ways."""

    ways: list[Ways]
    unaffected: Flows | None
    """Of the pairs that are not in `ways`, which fare alike under all those plans."""
    most_fares: float
    """No plan takes more in fares."""


class Assigner:
    """It keeps the ways that it finds, so each thread needs its own.

    With `hold_fixed`, every plan must have the fixed services as they are today. Pairs that only
    those can carry are then assigned once for each set of running services.
    """

    def __init__(self, problem: Problem, hold_fixed: bool = False) -> None:
        network, scenario = problem.network, problem.scenario
        self.problem = problem
        self.track, self.drives = (
            flatten_track(network, scenario),
            flatten_drives(network, scenario),
        )
        self.behaviour = flatten_behaviour(scenario)
        self.finder = WayFinder(problem, self.track, self.drives)
        varied = np.array([not route.fixed for route in network.routes.values()])
        self._varied = varied if hold_fixed and not varied.all() else None
        self._has_loops = bool(network.railway.on_loop)
        self._searching, self._records_a_step = hold_fixed, 8
        self._fingerprints: LRUCache[bytes, bytes] = LRUCache(100_000)
        self._kept: LRUCache[object, tuple[object, int]] = LRUCache(
            _KEPT_BYTES, lambda kept: kept[1]
        )

    @lazy
    def tastes(self) -> Floats:
        routes = self.problem.network.routes.values()
        kinds = Counter((route.designed, route.for_comparison) for route in routes)
        return draw_tastes(self.problem.scenario.choice, *kinds.values())

    def assign(self, batch: Batch, ceilings: Floats | float = np.inf) -> Flows:
        """A plan whose passenger cost is sure to pass its ceiling may get an infinite one.

        Where fares are a transfer, the ceiling is on passenger cost less fares.
        """
        flows, ceilings = self.no_flows(len(batch.frequencies)), ceilings + np.zeros(len(batch[0]))
        transfer = self.problem.scenario.fares_are_transfer
        for key, plans in self._by_ways(batch).items():
            work = self._work(key, batch, plans[0])
            if work.unaffected:
                for total, part in zip(flows, work.unaffected, strict=True):
                    total[plans] += part
            for index, ways in enumerate(work.ways):
                last = ways is work.ways[-1]
                limits = ceilings + ((work.most_fares if transfer else 0) if last else np.inf)
                self._assign(ways, batch, plans, limits, flows, (key, index))
        return flows

    def ways_of(self, plan: Batch) -> list[Ways]:
        """Those of every pair under one plan, as `assign` keeps them. Not with `hold_fixed`."""
        (key,) = self._by_ways(plan)
        return self._work(key, plan, 0).ways

    def choice_sets(self, ways: Ways, frequencies: Ints, passes: Flags) -> ChoiceSets:
        given = self.track, self.drives, self.behaviour, ways
        for scratch in self._scratches(ways):
            sets, fits = build_choice_sets(*given, frequencies, passes, scratch)
            if fits:
                break
        return deepcopy(sets)  # Without the room to spare.

    def _scratches(self, ways: Ways) -> Iterator[Scratch]:
        """Ever larger."""
        while True:
            yield make_scratch(self.drives, ways, self._records_a_step * (len(ways.arc) + 64))
            self._records_a_step *= 4

    def _by_ways(self, batch: Batch) -> dict[bytes, Ints]:
        """The plans that have the same ways. On a tree all do, whichever services run."""
        running = batch.frequencies > 0
        if not self._has_loops:
            return {b"": np.arange(len(running))} if len(running) else {}
        (order, cuts), alike = _group(running), defaultdict(list)
        for first, end in pairwise(cuts):
            runs = running[order[first]]
            if (key := self._fingerprints.get(runs.tobytes())) is None:
                key = self._fingerprints[runs.tobytes()] = self.finder.fingerprint(
                    runs, self._varied
                )
            alike[key].append(order[first:end])
        return {key: np.concatenate(plans) for key, plans in alike.items()}

    def _work(self, key: bytes, batch: Batch, sample: int) -> _Work:
        if not isinstance(work := self._kept.get(key, [None])[0], _Work):
            runs = (batch.frequencies[sample] > 0) | (not self._has_loops)
            affected, others = self.finder.find(runs, self._varied)
            unaffected = self.no_flows(1) if others else None
            one = Batch(batch.frequencies[[sample]], batch.passes[[sample]])
            for ways in others:
                assert unaffected
                self._assign(ways, one, np.zeros(1, np.int64), np.array([np.inf]), unaffected, None)
            work = _Work(affected, unaffected, self._most_fares(affected + others))
            self._keep(key, work, *affected)
        return work

    def _most_fares(self, parts: list[Ways]) -> float:
        """Each pair at the fare of its costliest way. What trains charge is given no bound."""
        if self.drives.base_fare.any() or self.drives.distance_fare.any():
            return np.inf
        total = 0.0
        for ways in parts:
            served = np.flatnonzero(np.diff(ways.way_from))
            total += (
                ways.trips[served] * np.maximum.reduceat(ways.fare, ways.way_from[served])
            ).sum()
        return total

    def _assign(
        self, ways: Ways, batch: Batch, plans: Ints, ceilings: Floats, flows: Flows, key: object
    ) -> None:
        """`key` stands for the ways, if their choice sets may be kept."""
        given = self.track, self.drives, self.behaviour, ways
        if self.problem.scenario.choice.model == "optimal_strategies":
            assign_strategies(*given, batch, plans, flows)
            return
        calls = np.hstack([batch.frequencies[plans] > 0, batch.passes[plans]])
        order, cuts = _group(calls)
        plans = plans[order]
        if key is None or not self._searching or len(ways.arc) < _STEPS_WORTH_KEEPING:
            for scratch in self._scratches(ways):
                done = assign_logit(
                    *given, scratch, self.tastes, batch, plans, cuts, ceilings, flows
                )
                if len(cuts := cuts[done:]) == 1:
                    return
        for first, end in pairwise(cuts):
            pattern, sample = (key, calls[order[first]].tobytes()), plans[first]
            if not isinstance(sets := self._kept.get(pattern, [None])[0], ChoiceSets):
                sets = self.choice_sets(ways, batch.frequencies[sample], batch.passes[sample])
                self._keep(pattern, sets, sets)
            assign_pattern(*given, sets, self.tastes, batch, plans[first:end], ceilings, flows)

    def _keep(self, key: object, value: object, *holding: tuple[np.ndarray, ...]) -> None:
        size = sum(array.nbytes for arrays in holding for array in arrays)
        # One set of ways is kept whatever its size, or every batch would search for it again.
        self._kept[key] = value, min(size, _KEPT_BYTES)

    def no_flows(self, plans: int) -> Flows:
        cost, fares, transfers, unserved = np.zeros((4, plans))
        boarding, load = np.zeros((2, plans, len(self.drives.arc)))
        stranded = np.zeros((plans, len(self.track.tail) * self._has_loops))
        return Flows(cost, fares, transfers, unserved, boarding, load, stranded)

    def assign_along(self, parts: Iterable[Ways], plan: Batch) -> Flows:
        """One plan, along ways that the caller keeps."""
        flows = self.no_flows(1)
        for ways in parts:
            self._assign(ways, plan, np.zeros(1, np.int64), np.array([np.inf]), flows, None)
        return flows

    def weighing(self, scenario: Scenario) -> "Assigner":
        """A twin whose passengers weigh the same ways and walks differently."""
        twin = copy(self)
        twin.problem = replace(self.problem, scenario=scenario)
        twin.behaviour = flatten_behaviour(scenario)
        twin._kept = LRUCache(_KEPT_BYTES, self._kept.getsizeof)
        if scenario.choice != self.problem.scenario.choice:
            vars(twin).pop("tastes", None)
        return twin


def _group(rows: Flags) -> tuple[Ints, Ints]:
    """An order that brings equal rows together, and where to cut it."""
    if not len(rows):
        return np.zeros(0, np.int64), np.zeros(1, np.int64)
    keys = np.packbits(rows, axis=1)
    keys = keys[:, (keys != keys[0]).any(axis=0)]
    order = np.lexsort(keys.T) if keys.size else np.arange(len(rows))
    differs = (keys[order[1:]] != keys[order[:-1]]).any(axis=1)
    return order, np.flatnonzero(np.concatenate([[True], differs, [True]]))


def draw_tastes(choice: Choice, *groups: int) -> Floats:
    """exp(scale x μ), by service and draw. A single column stands for plain logit.

    `groups` are numbers of services, the listed ones first. Adding a group leaves the draws of
    those before it, and so today's figures, alone.
    """
    if choice.taste_sd == 0:
        return np.ones((sum(groups), 1))
    ends = pairwise(accumulate(groups, initial=0))
    normals = np.vstack([_standard_normals(end, choice.draws)[first:] for first, end in ends])
    return np.exp(choice.scale * choice.taste_sd * normals.repeat(1 + (choice.draws == 1), axis=1))


@cache
def _standard_normals(services: int, draws: int) -> Floats:
    from scipy.stats import norm, qmc

    sobol = qmc.Sobol(services, scramble=True, rng=np.random.default_rng(_SEED))
    points = sobol.random_base2((draws - 1).bit_length())[:draws]
    return np.ascontiguousarray(norm.ppf(points.clip(1e-6, 1 - 1e-6)).T)
