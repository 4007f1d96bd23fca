"""What plans are measured against: a problem's prices, limits and demand, as arrays."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from crossline.arrays import Floats
from crossline.model.assignment.assigner import Assigner
from crossline.model.assignment.flatten import flatten_plans, number_places
from crossline.model.assignment.lazy import lazy
from crossline.model.assignment.problem import Problem
from crossline.model.assignment.supply import flatten_supply
from crossline.model.kernels.shortest_track import all_along_track
from crossline.model.kernels.types import Supply

Stated = TypeVar("Stated")

FIXED_MARGIN = 0.05
"""How much a fixed service's load factor may rise above today's, where that is over the limit."""


class Rules:
    def __init__(self, problem: Problem, assigner: Assigner) -> None:
        network, costs = problem.network, problem.scenario.costs
        routes, railway = list(network.routes.values()), network.railway
        self.problem, self.assigner, self.drives = problem, assigner, assigner.drives
        self.limits, self.trips = problem.scenario.limits, float(problem.demand.sum())
        self._stated: dict[object, Any] = {}

        # By service.
        self.capacity = np.array([route.train.capacity for route in routes], float)
        runs = np.array([len(route.directions) for route in routes], float)
        self.run_cost = runs * [route.km * route.train.per_train_km for route in routes]
        self.hour_cost = np.array([route.train.per_train_hour for route in routes], float)
        self.seats = np.array([route.train.seats for route in routes], float)
        self.call_cost = runs * [costs.per_stop * route.pays_for_stops(costs) for route in routes]

        # By place.
        places, services = number_places(network), list(network.routes)
        number = {name: index for index, name in enumerate(services)}
        self.place_service = np.array([number[name] for name, _ in places])
        self.visits = np.zeros(len(places))
        for route in routes:
            stops = route.stations[route.circular :]
            np.add.at(self.visits, [places[route.name, station] for station in stops], 1)
        may_pass = {route.name: {*route.skippable, *route.skips} for route in routes}
        self.required = np.array([station not in may_pass[name] for name, station in places])

        # By section.
        self.on_loop = np.isin(np.arange(len(railway.sections)), list(railway.on_loop))
        self.unbuilt = np.array([section.line in railway.unbuilt for section in railway.sections])
        self.study = np.array(sorted(network.study_sections), np.int64)
        self.track_flows = all_along_track(assigner.track, problem.demand)[: len(railway.arcs)]
        """By arc, with every trip on its shortest track."""
        self.least_demand = self.track_flows * ~self.on_loop.repeat(2)
        """By arc, under any plan. Nothing is sure on a loop."""

    def stated(self, state: Callable[[Problem], Stated]) -> Stated:
        """What a function says of the problem, asked only once."""
        if state not in self._stated:
            self._stated[state] = state(self.problem)
        return cast(Stated, self._stated[state])

    @lazy
    def crowding_price(self) -> Floats:
        """By drive, what one standing passenger adds to the cost of each passenger on the train."""
        railway, costs, drives = (
            self.problem.network.railway,
            self.problem.scenario.costs,
            self.drives,
        )
        dwell_min = np.array([railway.dwell_s[arc.line, arc.start] / 60 for arc in railway.arcs])
        minutes = (
            drives.cruising_min + drives.starting_min + drives.braking_min + dwell_min[drives.arc]
        )
        standing_room = (self.capacity - self.seats)[drives.service]
        return np.asarray(costs.value_of_time * costs.crowding * minutes / standing_room)

    @lazy
    def room(self) -> Floats:
        """By drive, the most passengers that one train may carry."""
        capacity, today = self.capacity[self.drives.service], self.problem.today
        room: Floats = capacity * self.limits.max_load_factor
        fixed = np.array([route.fixed for route in self.problem.network.routes.values()])
        if not (today and fixed.any()):
            return room
        batch = flatten_plans(self.problem.network, [today])
        trains = batch.frequencies[0, self.drives.service].clip(1)
        as_today = self.assigner.assign(batch).load[0] / trains + FIXED_MARGIN * capacity
        return room.clip(min=as_today * fixed[self.drives.service])

    @lazy
    def supply(self) -> Supply:
        return flatten_supply(self.problem, self.drives, self.least_demand, self.room)
