"""One plan's loads and costs, again and again: under other behaviour, or other demand."""

from collections.abc import Iterable
from copy import copy

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.assignment.assigner import Assigner
from crossline.model.assignment.flatten import flatten_plans
from crossline.model.assignment.journeys import destinations, mean_trips, no_changes
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.problem import Problem
from crossline.model.assignment.rules import Rules
from crossline.model.assignment.ways import with_trips
from crossline.model.kernels.loads import crowding_costs
from crossline.model.kernels.types import COST, FARE, Ways
from crossline.network.plan import Plan
from schemas.scenario import Choice, Scenario


class Loader:
    """Finds the plan's ways once. Loads are passengers an hour, by drive."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._assigner = Assigner(problem)
        self._batch = flatten_plans(problem.network, [plan])
        self._ways = self._assigner.finder.find(self._batch.frequencies[0] > 0)[0]
        self.drives, self.rules = self._assigner.drives, Rules(problem, self._assigner)
        self.trains: Ints = self._batch.frequencies[0, self.drives.service]
        """An hour, by drive."""

    def weighing(self, scenario: Scenario) -> "Loader":
        """With another value of time or `choice`, which must leave ways and walks as they are."""
        twin = copy(self)
        twin._assigner = self._assigner.weighing(scenario)
        return twin

    def under_choice(self, choice: Choice) -> Floats:
        scenario = self._assigner.problem.scenario.model_copy(update={"choice": choice})
        return self.weighing(scenario)._loads(self._ways)

    def under_demand(self, demand: Floats) -> Floats:
        """`demand` is like the problem's, and has no trips between stations where that has none."""
        return self._loads(
            with_trips(ways, demand[ways.origin, destinations(ways)]) for ways in self._ways
        )

    def trip_costs(self) -> tuple[Floats, Floats]:
        """A trip's cost and its fare, by origin and destination. NaN with no trips or no path."""
        cost, fare = np.full((2, *self._assigner.problem.demand.shape), np.nan)
        for ways in self._ways:
            means, _ = mean_trips(self._assigner, ways, self._batch, no_changes(self._assigner))
            pairs = ways.origin, destinations(ways)
            cost[pairs], fare[pairs] = means[:, COST], means[:, FARE]
        return cost, fare

    def crowding(self, demand: Floats) -> float:
        rules, costs = self.rules, self._assigner.problem.scenario.costs
        if not costs.crowding:
            return 0.0
        price = (
            rules.crowding_price * costs.value_of_time / rules.problem.scenario.costs.value_of_time
        )
        loads = self.under_demand(demand)[None]
        return float(
            crowding_costs(self.drives, self._batch.frequencies, loads, rules.seats, price)[0]
        )

    @property
    def running_cost(self) -> float:
        """Operating and stop cost."""
        operation = Operation(self.rules, self._batch)
        return float(operation.operating_cost[0] + operation.stop_cost[0])

    def _loads(self, parts: Iterable[Ways]) -> Floats:
        flows = self._assigner.assign_along(parts, self._batch)
        return np.asarray(flows.load[0].round(8).clip(0))
