"""Forecasts for the plans of one problem."""

from dataclasses import replace

import numpy as np
from cachetools import LRUCache

from crossline.arrays import Floats
from crossline.model.assignment.assigner import Assigner
from crossline.model.assignment.flatten import flatten_plans
from crossline.model.assignment.lazy import lazy
from crossline.model.assignment.problem import Problem
from crossline.model.assignment.rules import FIXED_MARGIN, Rules
from crossline.model.assignment.stopping import stop_if_unwanted
from crossline.model.forecast.carrying import Carrier, Part
from crossline.model.forecast.demand import Demand, Trips, pairs_that_matter
from crossline.model.forecast.forecast import Forecast
from crossline.model.forecast.settling import Settled, settle
from crossline.network.catchments import find_catchments
from crossline.network.plan import Plan

_KEPT_BYTES = 200_000_000
"""What one forecaster may keep of ways."""


class Forecaster:
    """It keeps today's costs and the ways that it finds, so each thread needs its own.

    The `baseline` stands in for today's plan where there is none, or where that has no path. With
    neither, a pair's trips stay as they are.
    """

    def __init__(self, problem: Problem, baseline: Plan | None = None) -> None:
        self.problem, self.baseline = problem, baseline
        self._catchments = find_catchments(problem.network.railway, problem.scenario)
        # A work's station that has trips today is reached by a walk, and stays open.
        self._new = self._catchments.new & ~(problem.demand + problem.demand.T).any(axis=0)
        self._pairs = pairs_that_matter(problem.demand, self._catchments)
        assigner = Assigner(replace(problem, demand=self._pairs.astype(float)))
        self._rules, self._finder = Rules(problem, assigner), assigner.finder
        self._ways: LRUCache[bytes, list[Part]] = LRUCache(_KEPT_BYTES, _size)
        self._fingerprints: LRUCache[bytes, bytes] = LRUCache(10_000)

    def varied(self, problem: Problem) -> "Forecaster":
        """A twin for other demand, prices or behaviour. It shares the ways if it can."""
        twin = Forecaster(problem, self.baseline)
        if _same_ways(problem, self.problem) and (twin._pairs == self._pairs).all():
            twin._finder, twin._ways = self._finder, self._ways
            twin._fingerprints = self._fingerprints
        return twin

    def forecast(self, plan: Plan, near: Forecast | None = None) -> Forecast:
        """The forecast of a `near` plan saves rounds, and moves the figures only by their error."""
        stop_if_unwanted()
        today = self.today
        if today and plan == today.plan:
            return today
        carrier, guide = self._carrier(plan), near or today
        start = guide.state.loading.load if guide else np.zeros(len(carrier.trains))
        return self._forecast(plan, carrier, settle(carrier, self._demand.at, start))

    @lazy
    def today(self) -> Forecast | None:
        """Of today's plan or, with none, of the baseline. Its trips are today's."""
        plan = self.problem.today or self.baseline
        return self._forecast(plan, *self._todays) if plan else None

    @lazy
    def reference(self) -> Forecast | None:
        """What `best_value` measures from: `today` or, if that lacks a path, the baseline."""
        if self.today and self.today.unserved and self.baseline:
            return self.forecast(self.baseline)
        return self.today

    def _forecast(self, plan: Plan, carrier: Carrier, state: Settled) -> Forecast:
        return Forecast(plan, carrier, state, self._demand, self._todays_error)

    @lazy
    def _todays(self) -> tuple[Carrier, Settled]:
        plan = self.problem.today or self.baseline
        assert plan
        carrier, state = self._with_todays_trips(plan)
        # As in `Rules.room`, but by the loads that crowding steers, which a forecast's are too.
        rules, routes = self._rules, self.problem.network.routes.values()
        fixed = np.array([route.fixed for route in routes])[rules.drives.service]
        capacity = rules.capacity[rules.drives.service]
        as_today = state.loading.load / carrier.trains.clip(1) + FIXED_MARGIN * capacity
        rules.room = np.maximum(capacity * rules.limits.max_load_factor, as_today * fixed)
        return carrier, state

    @lazy
    def _todays_error(self) -> float:
        return self._todays[1].error if self.problem.today or self.baseline else 0.0

    @lazy
    def _demand(self) -> Demand:
        minutes, fares = np.full(self._pairs.shape, np.inf), np.zeros(self._pairs.shape)
        wanted = self._pairs & ~self._new & ~self._new[:, None]
        for rank, plan in enumerate(filter(None, (self.problem.today, self.baseline))):
            if (missing := np.isinf(minutes))[wanted].any():
                carrier, state = self._with_todays_trips(plan) if rank else self._todays
                minutes[missing] = state.trips.minutes[missing]
                fares[missing] = carrier.choose(state.crowding).fares()[missing]
        fare_min = fares / self.problem.scenario.costs.value_of_time
        return Demand(self.problem, self._catchments, minutes, fare_min)

    def _with_todays_trips(self, plan: Plan) -> tuple[Carrier, Settled]:
        def as_today(minutes: Floats) -> Trips:
            trips = self.problem.demand * (minutes < np.inf)
            return Trips(minutes, minutes, trips, trips, np.array(0.0))

        carrier = self._carrier(plan)
        return carrier, settle(carrier, as_today, np.zeros(len(carrier.trains)))

    def _carrier(self, plan: Plan) -> Carrier:
        network, closed = self.problem.network, self._new.copy()
        for name in plan.frequencies:
            if (route := network.routes[name]).works and plan.frequencies[name]:
                closed[[network.railway.index[station] for station in plan.stops(route)]] = False
        batch = flatten_plans(network, [plan])
        runs = (batch.frequencies[0] > 0) | (not network.railway.on_loop)
        if (key := self._fingerprints.get(runs.tobytes())) is None:
            key = self._fingerprints[runs.tobytes()] = self._finder.fingerprint(runs)
        if (parts := self._ways.get(key)) is None:
            parts = [Part.of(ways, len(closed)) for ways in self._finder.find(runs)[0]]
            self._ways[key] = parts
        return Carrier(self._rules, batch, parts, closed)


def _size(parts: list[Part]) -> int:
    """One plan's ways are kept whatever their size."""
    return min(sum(array.nbytes for part in parts for array in part.ways), _KEPT_BYTES)


def _same_ways(one: Problem, other: Problem) -> bool:
    def deciding(problem: Problem) -> tuple[object, ...]:
        scenario, choice = problem.scenario, problem.scenario.choice
        track = problem.network.railway, scenario.lines, scenario.train, choice.fares_by
        routes = [route.arcs for route in problem.network.routes.values()]
        return *track, routes, problem.today, choice.detour_min, choice.max_ways

    return deciding(one) == deciding(other)
