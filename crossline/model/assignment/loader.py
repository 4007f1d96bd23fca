"""One plan's loads, again and again: under other behaviour, or other demand."""

from collections.abc import Iterable

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.assignment.assigner import Assigner
from crossline.model.assignment.flatten import flatten_plans
from crossline.model.assignment.journeys import destinations
from crossline.model.assignment.problem import Problem
from crossline.model.assignment.ways import with_trips
from crossline.model.kernels.types import Ways
from crossline.network.plan import Plan
from schemas.scenario import Choice


class Loader:
    """Finds the plan's ways once. Loads are passengers an hour, by drive."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._assigner = Assigner(problem)
        self._batch = flatten_plans(problem.network, [plan])
        self._ways = self._assigner.finder.find(self._batch.frequencies[0] > 0)[0]
        self.drives = self._assigner.drives
        self.trains: Ints = self._batch.frequencies[0, self.drives.service]
        """An hour, by drive."""

    def under_choice(self, choice: Choice) -> Floats:
        """`choice` must leave ways and walks as they are."""
        scenario = self._assigner.problem.scenario.model_copy(update={"choice": choice})
        return self._loads(self._assigner.weighing(scenario), self._ways)

    def under_demand(self, demand: Floats) -> Floats:
        """`demand` is like the problem's, and has no trips between stations where that has none."""
        parts = (with_trips(ways, demand[ways.origin, destinations(ways)]) for ways in self._ways)
        return self._loads(self._assigner, parts)

    def _loads(self, assigner: Assigner, parts: Iterable[Ways]) -> Floats:
        return np.asarray(assigner.assign_along(parts, self._batch).load[0].round(8).clip(0))
