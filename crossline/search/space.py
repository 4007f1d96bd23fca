"""The plans that a search may choose from, and their encoding.

A plan's *genes* are a frequency for each service that is not fixed, then a 1 for each free stop
that it skips.
"""

import math
from collections.abc import Collection

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.constraints import all_capacities
from crossline.model.assignment.flatten import flatten_plans, number_places
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.repair import Bounds
from crossline.model.kernels.types import Batch, Capacity
from crossline.network.plan import Plan, make_plan
from crossline.network.routes import Route
from schemas.scenario import TOLERANCE

_MOST_REPAIRS = 400


class PlanSpace:
    def __init__(
        self,
        problem: Problem,
        through: bool = True,
        needs_through: bool = False,
        works: Collection[str] | None = None,
        comparing: bool = False,
    ) -> None:
        """Of the through services that are not fixed, none runs if `through` is false, and at
        least one if `needs_through` is true. None runs that needs other than these `works`, and
        those that are there for comparison run only if `comparing`.
        """
        network, scenario = problem.network, problem.scenario
        self.network, self.floor = network, scenario.limits.floor
        routes = [network.routes[name] for name in network.varied]
        self.services = len(routes)
        self.varied = np.flatnonzero([not route.fixed for route in network.routes.values()])
        """Each of those services' column in a batch."""
        built = set(scenario.works if works is None else works)
        allowed = np.array(
            [
                (through or not r.through)
                and (comparing or not r.for_comparison)
                and built >= set(r.works)
                for r in routes
            ],
            np.int64,
        )
        self._needed = np.flatnonzero([needs_through and route.through for route in routes])
        self.lowest: Ints = allowed * np.array([self.floor * (not r.optional) for r in routes], int)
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
        self.highest[self.designed] *= self.most_designed > 0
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
        order = np.where(running, -priority, np.inf).argsort(axis=1, kind="stable")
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
        """Which plans run a through service, if one is needed."""
        return np.asarray((genes[:, self._needed] > 0).any(axis=1) | (not len(self._needed)))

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
