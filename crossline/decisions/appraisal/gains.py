"""What a plan gains over its reference in an hour, once trips have responded to their cost."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from crossline.arrays import Floats
from crossline.decisions.appraisal.options import settings_of
from crossline.model.assignment.loader import Loader
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from schemas.scenario import TOLERANCE, Scenario


class Gain(NamedTuple):
    passenger_benefit: float
    crowding_benefit: float
    revenue_change: float
    operating_saving: float
    new_trips: float

    @property
    def for_passengers(self) -> float:
        return self.passenger_benefit + self.crowding_benefit

    @property
    def for_operators(self) -> float:
        return self.revenue_change + self.operating_saving


@dataclass(frozen=True)
class Assumptions:
    """What an appraisal may vary without changing its plans. The names are scenario keys."""

    value_of_time: float
    transfer_extra_min: float
    elasticity: float
    demand_factor: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Assumptions":
        return cls(
            scenario.costs.value_of_time,
            scenario.choice.transfer_extra_min,
            settings_of(scenario).elasticity,
            scenario.demand_factor,
        )


class Response(NamedTuple):
    """A plan's trips. Arrays are by origin and destination, and 0 for pairs that do not count."""

    trips: Floats
    cost: Floats
    fare: Floats
    loader: Loader

    @property
    def overloaded(self) -> bool:
        rules = self.loader.rules
        on_a_train = self.loader.under_demand(self.trips) / self.loader.trains.clip(1)
        return bool((on_a_train > rules.room + TOLERANCE * rules.room).any())


@dataclass(eq=False)
class Hour:
    """An hour of one period. Each plan's ways are found once, whatever is assumed."""

    problem: Problem
    _loaders: dict[str, Loader] = field(default_factory=dict)
    _priced: dict[tuple[str, float, float], tuple[Loader, Floats, Floats]] = field(
        default_factory=dict
    )

    def gain(self, plan: Plan, reference: Plan, assumed: Assumptions | None = None) -> Gain:
        if plan == reference:
            return Gain(0, 0, 0, 0, 0)
        new, old = self.responses(plan, reference, assumed)
        return Gain(
            passenger_benefit=float(((old.trips + new.trips) / 2 * (old.cost - new.cost)).sum()),
            crowding_benefit=old.loader.crowding(old.trips) - new.loader.crowding(new.trips),
            revenue_change=float((new.trips * new.fare - old.trips * old.fare).sum()),
            operating_saving=old.loader.running_cost - new.loader.running_cost,
            new_trips=float((new.trips - old.trips).sum()),
        )

    def responses(
        self, plan: Plan, reference: Plan, assumed: Assumptions | None = None
    ) -> tuple[Response, Response]:
        """Of the plan and of its reference. Only pairs that both can carry count."""
        problem = self.problem
        assumed = assumed or Assumptions.of(problem.scenario)
        new, old = (self._price(each, assumed) for each in (plan, reference))
        counted = ~np.isnan(new[1] + old[1])
        trips = problem.demand * counted * (assumed.demand_factor / problem.scenario.demand_factor)
        today = self._price(problem.today, assumed)[1] if problem.today else old[1]
        today = np.where(np.isnan(today), old[1], today)

        def minutes(cost: Floats) -> Floats:
            return np.fmax(1, cost / assumed.value_of_time)

        def respond(loader: Loader, cost: Floats, fare: Floats) -> Response:
            made = trips * (minutes(cost) / minutes(today)) ** assumed.elasticity
            return Response(made, np.where(counted, cost, 0), np.where(counted, fare, 0), loader)

        return respond(*new), respond(*old)

    def _price(self, plan: Plan, assumed: Assumptions) -> tuple[Loader, Floats, Floats]:
        key = repr(plan), assumed.value_of_time, assumed.transfer_extra_min
        if key not in self._priced:
            if key[0] not in self._loaders:
                self._loaders[key[0]] = Loader(self.problem, plan)
            scenario = self.problem.scenario
            changes = {
                "costs": scenario.costs.model_copy(update={"value_of_time": key[1]}),
                "choice": scenario.choice.model_copy(update={"transfer_extra_min": key[2]}),
            }
            loader = self._loaders[key[0]].weighing(scenario.model_copy(update=changes))
            self._priced = {k: v for k, v in self._priced.items() if k[1:] == key[1:]}
            self._priced[key] = loader, *loader.trip_costs()
        return self._priced[key]
