"""The plans that a search may choose from, and their encoding.

A plan's *genes* are a frequency for each service that is not fixed, then a 1 for each free stop
that it skips.
"""

import math

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.constraints import all_capacities
from crossline.model.assignment.flatten import flatten_plans, number_places
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.repair import Bounds
from crossline.model.kernels.types import Batch, Capacity
from crossline.network.plan import Plan, make_plan
from crossline.network.routes import Route
from crossline.search.scope import Scope
from schemas.scenario import TOLERANCE

_MOST_REPAIRS = 400


class PlanSpace:
    def __init__(self, problem: Problem, scope: Scope | None = None) -> None:
        """Without a scope, the scenario as it stands."""
        network, scenario = problem.network, problem.scenario
        self.network, self.floor = network, scenario.limits.floor
        routes = [network.routes[name] for name in network.varied]
        self.services = len(routes)
        self.varied = np.flatnonzero([not route.fixed for route in network.routes.values()])
        """Each of those services' column in a batch."""
        scope = Scope.of(network) if scope is None else scope
        allowed = np.array([route.name not in scope.barred for route in routes], np.int64)
        groups = [[r.name in each for r in routes] for each in sorted(map(sorted, scope.needed))]
        self.groups = np.array(groups, bool).reshape(len(groups), len(routes)) & (allowed > 0)
        """By group and service. One of each group must run."""
        self.lowest: Ints = self.floor * self.groups[self.groups.sum(axis=1) == 1].any(axis=0)
        capacity = all_capacities(problem)
        self.highest: Ints = allowed * _most_trains(problem, capacity)[self.varied]

        places = number_places(network)
        self._places = list(places)
        free = [
            (places[route.name, station], service)
            for service, route in enumerate(routes)
            for station in route.in_order(route.skippable if allowed[service] else ())
        ]
        self.free_place, self.free_service = np.array(free, np.int64).reshape(-1, 2).T
        self.dimensions = self.services + len(free)
        self.designed = np.array([_counts_as_designed(route) for route in routes], bool)
        self.most_designed = scenario.design.max_new_services
        spare = self.most_designed - np.count_nonzero(self.lowest[self.designed])
        self.highest[self.designed & (self.lowest == 0)] *= spare > 0
        self.empty = spare < 0 or not (self.groups & (self.highest > 0)).any(axis=1).all()
        """Whether it is plain that the scope admits no plan."""
        self.optional = (self.lowest == 0) & (self.highest > 0)
        self.chooses_services = bool(self.optional.sum() > 1)
        """Whether there is more to choosing the set of services than one switch."""
        running = (self.highest + 1 - self.floor).clip(0)
        self._idle = (self.lowest == 0) * np.where(self.designed, running.clip(1), 1)
        self.cuts = self._idle + running
        """The even parts of each frequency's axis. The first stand for not running."""

        everything = make_plan(network, dict.fromkeys(network.varied, 1), today=problem.today)
        self._usual = flatten_plans(network, [everything])
        limits = self._usual.frequencies.repeat(2, axis=0)
        limits[:, self.varied] = self.lowest, self.highest
        steps = int((self.highest - self.lowest).sum()) + len(free) + 1
        self.bounds = Bounds(
            lowest=limits[0],
            highest=limits[1],
            free=np.isin(range(len(places)), self.free_place),
            designed=np.array([_counts_as_designed(route) for route in network.routes.values()]),
            most_designed=self.most_designed,
            most_steps=min(steps, _MOST_REPAIRS),
            capacity=capacity,
        )

    def options(self, service: int) -> Ints:
        """The frequencies that a service may have, rising."""
        running = np.arange(self.floor, self.highest[service] + 1)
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
        genes[:, : self.services] = self.with_few_designed(genes[:, : self.services], nearness)
        return self.tidy(genes)

    def with_few_designed(self, frequencies: Ints, priority: Floats) -> Ints:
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

    def shifted(self, frequencies: Ints, change: Ints) -> Ints:
        """Between 0 and the floor there is no frequency: go on to whichever lies ahead."""
        trains = frequencies + change
        return np.where(trains < self.floor, self.floor * (change > 0), trains)

    def admits(self, genes: Ints) -> Flags:
        """Which plans run one service of each group, and not too many designed ones."""
        running = genes[:, : self.services] > 0
        few = running[:, self.designed].sum(axis=1) <= self.most_designed
        return np.asarray(few & (running @ self.groups.T).all(axis=1))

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
        trains[:] = self.with_few_designed(trains, trains.astype(float))
        return self.tidy(genes)

    def plan(self, genes: Ints) -> Plan:
        (trains,), (passes,) = self.batch(genes[None])
        frequencies = dict(zip(self.network.routes, trains.tolist(), strict=True))
        skips: dict[str, list[str]] = {name: [] for name in frequencies}
        for place in np.flatnonzero(passes):
            name, station = self._places[place]
            skips[name].append(station)
        return make_plan(self.network, frequencies, skips)


def pick_each(rng: np.random.Generator, weights: Floats | Flags) -> Ints:
    """For each row a column, drawn in proportion to its weights. All zeros give any column."""
    return np.asarray(np.argmax((weights + 1e-30) / rng.exponential(size=weights.shape), axis=1))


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
        most.append(max(scenario.limits.floor, int(min(limits) + TOLERANCE)))
    return np.array(most)
