"""One plan in detail, with today's trips, and how it differs from another."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.model.assignment.breaches import Breach, breaches
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.journeys import destinations, mean_trips, no_changes
from crossline.model.assignment.outcome import Assessment, Outcome
from crossline.model.assignment.problem import Problem
from crossline.model.kernels.types import RIDE, WAIT, WALK
from crossline.network.plan import Plan


@dataclass(frozen=True, eq=False)
class Inspection:
    """What `Study.inspect` gives. Figures are for an hour."""

    outcome: Outcome
    breaches: list[Breach]
    sections: pl.DataFrame = field(repr=False)
    """Those of the outcome, with their `trains` and the `places` that these hold when full."""
    _problem: Problem = field(repr=False)
    _minutes: Floats = field(repr=False)
    """By pair. NaN with no trips or no path."""

    @property
    def trip_min(self) -> float | None:
        """Riding, waiting and walking, as a mean of the trips that have a path."""
        demand = self._problem.demand
        carried = float(demand[~np.isnan(self._minutes)].sum())
        return float(np.nansum(demand * self._minutes)) / carried if carried else None

    @property
    def running_cost(self) -> float:
        return self.outcome.operating_cost + self.outcome.stop_cost

    @property
    def fleet(self) -> int:
        return sum(service.fleet for service in self.outcome.services.values())

    def gain_on(self, other: "Inspection") -> float | None:
        """What passengers and operators save together. None if either plan strands trips."""
        if self.outcome.unserved_trips or other.outcome.unserved_trips:
            return None
        return other.outcome.net_cost - self.outcome.net_cost

    def stations_against(self, other: "Inspection") -> pl.DataFrame:
        """By `station`, the `trips` from or to it that both plans carry, and their mean
        `saved_min`. `stranded` are those that this plan does not carry.
        """
        demand, saved = self._problem.demand, other._minutes - self._minutes
        trips = _at_ends(demand * ~np.isnan(saved))
        return pl.DataFrame(
            {
                "station": self._problem.network.railway.stations,
                "trips": trips,
                "saved_min": _at_ends(demand * np.nan_to_num(saved)) / trips.clip(1e-12),
                "stranded": _at_ends(demand * np.isnan(self._minutes)),
            }
        )


def inspect(evaluator: Evaluator, plan: Plan) -> Inspection:
    """The evaluator must not hold the fixed services."""
    return _InDetail(evaluator, [plan]).inspection()


class _InDetail(Assessment):
    def inspection(self) -> Inspection:
        operation, (outcome,), demand = (
            self._judged.operation,
            self.outcomes(),
            self._problem.demand,
        )
        rules, minutes = operation.rules, np.full(demand.shape, np.nan)
        changes = no_changes(rules.assigner)
        for ways in rules.assigner.ways_of(operation.batch):
            means, _ = mean_trips(rules.assigner, ways, operation.batch, changes)
            minutes[ways.origin, destinations(ways)] = means[:, [RIDE, WAIT, WALK]].sum(axis=1)
        service, arc, arcs = rules.drives.service, rules.drives.arc, outcome.sections.height
        trains = operation.frequencies[0, service]
        sections = outcome.sections.with_columns(
            trains=np.bincount(arc, trains, arcs).astype(int),
            places=np.bincount(arc, trains * rules.capacity[service], arcs),
        )
        broken = breaches(operation, self._plans[0], demand * np.isnan(minutes), outcome.violations)
        return Inspection(outcome, broken, sections, self._problem, minutes)


def _at_ends(by_pair: Floats) -> Floats:
    return np.asarray(by_pair.sum(axis=0) + by_pair.sum(axis=1))
