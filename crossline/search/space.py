"""The plans that a search may choose from, and their encoding.

A plan's *genes* are a frequency for each service that is not fixed, then a 1 for each free stop
that it skips.
"""

import math
from collections.abc import Mapping
from copy import copy
from typing import TypeVar, cast

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.constraints import all_capacities
from crossline.model.assignment.flatten import flatten_plans, number_places
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.repair import AS_LAST_RESORT, Bounds
from crossline.model.kernels.types import Batch, Capacity
from crossline.network.network import Network
from crossline.network.plan import Plan, make_plan
from crossline.network.routes import Route
from crossline.search.scope import Scope
from crossline.search.tuning import MOST_REVERSALS
from schemas.scenario import TOLERANCE

_Array = TypeVar("_Array", Ints, Flags)


class PlanSpace:
    def __init__(
        self, problem: Problem, scope: Scope | None = None, pinned: Mapping[str, int] | None = None
    ) -> None:
        """Without a scope, the scenario as it stands. `pinned` services run just so many trains."""
        network, scenario = problem.network, problem.scenario
        scope = Scope.of(network) if scope is None else scope
        routes = [network.routes[name] for name in network.varied]
        self.network, self.services = network, len(routes)
        self.varied = np.flatnonzero([not route.fixed for route in network.routes.values()])
        """Each of those services' column in a batch."""
        self.floor = np.array([route.floor(scenario.limits) for route in routes], np.int64)
        self.designed: Flags = np.array([_counts_as_designed(route) for route in routes], bool)
        self.most_designed = scenario.design.max_new_services
        self._seldom = np.array([route.designed for route in routes], bool)
        """Few of these run in a good plan."""

        arcs = arcs_run(network)[self.varied].astype(float)
        self.shared: Floats = arcs @ arcs.T
        """By two services, the arcs that both run over."""
        self.parts = np.zeros((len(routes), len(routes)), np.int64)
        """By two services, 1 if the second runs a part of the first, a through service."""
        for service, route in enumerate(routes):
            self.parts[service, [network.varied.index(part) for part in route.parts]] = 1

        places = number_places(network)
        self._places = list(places)
        free = [
            (places[route.name, station], service)
            for service, route in enumerate(routes)
            for station in route.in_order(() if route.name in scope.barred else route.skippable)
        ]
        self.free_place, self.free_service = np.array(free, np.int64).reshape(-1, 2).T
        self.dimensions = self.services + len(free)

        everything = make_plan(network, dict.fromkeys(network.varied, 1), today=problem.today)
        self._usual = flatten_plans(network, [everything])
        self._capacity = all_capacities(problem)
        self._most = np.maximum(_most_trains(problem, self._capacity)[self.varied], self.floor)
        trains = np.array([(pinned or {}).get(route.name, 0) for route in routes], np.int64)
        self._pinned = trains > 0
        self.floor[self._pinned] = self._most[self._pinned] = trains[self._pinned]
        self._keep_to(scope)

    def within(self, scope: Scope) -> "PlanSpace":
        """The same genes, for another scope. It must bar all that this one does."""
        space = copy(self)
        space._keep_to(scope)
        return space

    def _keep_to(self, scope: Scope) -> None:
        names = self.network.varied
        allowed = np.array([name not in scope.barred for name in names], bool) | self._pinned
        rows = [[name in group for name in names] for group in sorted(map(sorted, scope.needed))]
        groups = np.array(rows, bool).reshape(len(rows), len(names)) & allowed
        required = groups[groups.sum(axis=1) == 1].any(axis=0) | self._pinned
        spare = self.most_designed - np.count_nonzero(required & self.designed)
        allowed &= required | ~self.designed | (spare > 0)
        self.groups: Flags = (groups & allowed)[~(groups & required).any(axis=1)]
        """By group and service, those of which one must run, though no single one must."""
        self.empty = spare < 0 or not self.groups.any(axis=1).all()
        """Whether it is plain that the scope admits no plan."""
        self.lowest: Ints = self.floor * required
        self.highest: Ints = self._most * allowed
        self.optional: Flags = allowed & ~required
        self.chooses_services = bool(self.optional.sum() > 1)
        """Whether there is more to choosing the set of services than one switch."""

        running = (self.highest + 1 - self.floor).clip(0)
        self._idle = ~required * np.where(self._seldom, running.clip(1), 1)
        self.cuts = self._idle + running
        """The even parts of each frequency's axis. The first stand for not running."""
        lowest, highest = self.batch(np.array([self.lowest, self.highest])).frequencies
        self.bounds = Bounds(
            lowest=lowest,
            highest=highest,
            starts=self.widened(AS_LAST_RESORT * self._seldom),
            groups=self.widened(self.groups),
            free=np.bincount(self.free_place, minlength=len(self._places)) > 0,
            designed=self.widened(self.designed),
            most_designed=self.most_designed,
            most_reversals=MOST_REVERSALS,
            capacity=self._capacity,
        )

    def widened(self, values: _Array) -> _Array:
        """With a column for every service, and zeros for the fixed ones."""
        wide = np.zeros((*values.shape[:-1], len(self.network.routes)), values.dtype)
        wide[..., self.varied] = values
        return cast(_Array, wide)

    def options(self, service: int) -> Ints:
        """The frequencies that a service may have, rising."""
        running = np.arange(self.floor[service], self.highest[service] + 1)
        return running if self.lowest[service] else np.append(0, running)

    def most_plans(self) -> int:
        """The number of plans before any constraint is applied."""
        stops = np.bincount(self.free_service, minlength=self.services).tolist()
        return math.prod(
            int((choices > 0).sum()) * 2**free + int((choices == 0).sum())
            for choices, free in zip(map(self.options, range(self.services)), stops, strict=True)
        )

    def decode(self, positions: Floats) -> Ints:
        """Genes from points of the unit cube, each axis cut evenly among its gene's values.

        A designed service runs on half its axis. Of too many, those nearest the start of that
        half are kept, since the swarm's own speed throws others to the far end.
        """
        genes = (positions >= 0.5).astype(np.int64)
        cut = (positions[:, : self.services] * self.cuts).astype(np.int64).clip(max=self.cuts - 1)
        genes[:, : self.services] = (cut >= self._idle) * (cut - self._idle + self.floor)
        nearness = -positions[:, : self.services]
        genes[:, : self.services] = self._with_few_designed(genes[:, : self.services], nearness)
        return self.tidy(genes)

    def _with_few_designed(self, frequencies: Ints, priority: Floats) -> Ints:
        """Keep the `most_designed` running ones of each plan that have the highest priority."""
        if not self.designed.any():
            return frequencies
        running = (frequencies > 0) & self.designed
        order = np.where(running, np.where(self.lowest, -np.inf, -priority), np.inf)
        order = order.argsort(axis=1, kind="stable")
        extra = np.zeros_like(running)
        np.put_along_axis(extra, order[:, self.most_designed :], values=True, axis=1)
        return np.where(running & extra, 0, frequencies)

    def encode(self, genes: Ints) -> Floats:
        """The middle of the part of the unit cube that decodes to these genes."""
        positions, trains = 0.25 + 0.5 * genes, genes[:, : self.services]
        cut = np.where(trains > 0, self._idle + trains - self.floor + 0.5, self._idle / 2)
        positions[:, : self.services] = cut / self.cuts
        return positions

    def shifted(self, trains: Ints, change: Ints, service: Ints | slice = slice(None)) -> Ints:
        """Between 0 and the floor there is no frequency: go on to whichever lies ahead."""
        trains, floor = trains + change, self.floor[service]
        trains = np.where(trains < floor, floor * (change > 0), trains)
        return np.minimum(np.maximum(trains, self.lowest[service]), self.highest[service])

    def too_many_designed(self, genes: Ints) -> Flags:
        running = genes[:, : self.services][:, self.designed] > 0
        return np.asarray(running.sum(axis=1) > self.most_designed)

    def admits(self, genes: Ints) -> Flags:
        """Which plans are in the scope."""
        trains = genes[:, : self.services]
        within = ((trains >= self.lowest) & (trains <= self.highest)).all(axis=1)
        if len(self.groups):
            within &= ((trains > 0) @ self.groups.T).all(axis=1)
        return np.asarray(within & ~self.too_many_designed(genes))

    def set_codes(self, genes: Ints) -> Floats:
        """A number for each plan, the same for those that run the same services."""
        weights = np.sqrt(np.arange(self.services) + np.pi)
        return np.asarray(((genes[:, : self.services] > 0) * weights).sum(axis=1))

    def of_first_sets(self, genes: Ints, count: int, common: float = np.inf) -> Flags:
        """Which plans run one of the first so many sets of services, or one that is so common."""
        if count >= len(genes):
            return np.ones(len(genes), bool)
        _, first, numbers, plans = np.unique(
            self.set_codes(genes), return_index=True, return_inverse=True, return_counts=True
        )
        return np.asarray(((first.argsort().argsort() < count) | (plans >= common))[numbers])

    def tidy(self, genes: Ints) -> Ints:
        """Clear the skips of services that do not run, so that a plan has one encoding."""
        genes[:, self.services :] *= genes[:, self.free_service] > 0
        return genes

    def batch(self, genes: Ints) -> Batch:
        """The plans in full. Genes that are only frequencies stand for no free stop skipped."""
        frequencies = self._usual.frequencies.repeat(len(genes), axis=0)
        passes = self._usual.passes.repeat(len(genes), axis=0)
        frequencies[:, self.varied] = genes[:, : self.services]
        skips = genes[:, self.services :]
        passes[:, self.free_place] = skips if skips.shape[1] else False
        return Batch(frequencies, passes)

    def genes(self, batch: Batch) -> Ints:
        return self.tidy(
            np.hstack([batch.frequencies[:, self.varied], batch.passes[:, self.free_place]])
        )

    def nearest(self, batch: Batch) -> Ints:
        """The genes of plans from outside the space, with their frequencies brought into it."""
        genes = self.genes(batch)
        trains = genes[:, : self.services]
        trains[:] = np.where(trains > 0, trains.clip(self.floor), 0).clip(self.lowest, self.highest)
        trains[:] = self._with_few_designed(trains, trains.astype(float))
        return self.tidy(genes)

    def plan(self, genes: Ints) -> Plan:
        (trains,), (passes,) = self.batch(genes[None])
        frequencies = dict(zip(self.network.routes, trains.tolist(), strict=True))
        skips: dict[str, list[str]] = {name: [] for name in frequencies}
        for place in np.flatnonzero(passes):
            name, station = self._places[place]
            skips[name].append(station)
        return make_plan(self.network, frequencies, skips)


def arcs_run(network: Network) -> Flags:
    """By service and arc."""
    runs = np.zeros((len(network.routes), len(network.railway.arcs)), bool)
    for service, route in enumerate(network.routes.values()):
        runs[service, [arc.index ^ way for arc in route.arcs for way in route.directions]] = True
    return runs


def _counts_as_designed(route: Route) -> bool:
    """Toward `design.max_new_services`."""
    return route.designed and (route.through or not route.for_comparison)


def _most_trains(problem: Problem, capacity: Capacity) -> Ints:
    """By service, what its track and each thing that it shares could take, were it alone."""
    scenario, most = problem.scenario, []
    for route, uses in zip(problem.network.routes.values(), capacity.uses.T, strict=True):
        lines = {section.line for section in route.sections}
        limits = [
            *(capacity.offered[uses > 0] / uses[uses > 0]),
            *(60 / scenario.min_headway_min(line) for line in lines),
            *map(scenario.line_capacity, lines),
        ]
        most.append(int(min(limits) + TOLERANCE))
    return np.array(most)
