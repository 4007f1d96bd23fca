"""What a plan gains on a reference in an hour."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Floats
from crossline.model.assignment.lazy import lazy
from crossline.model.forecast.forecast import Forecast
from crossline.model.kernels.types import CHANGES, COST, FARE, RIDE, WAIT, WALK

_ACCESS = COST + 1
"""The column of `Forecast.means` with the minutes to reach another station."""


class Gain(NamedTuple):
    """In money, but for `new_trips`."""

    passenger_benefit: float
    crowding_benefit: float
    revenue_change: float
    operating_saving: float
    road_benefit: float
    new_trips: float

    @property
    def for_passengers(self) -> float:
        return self.passenger_benefit + self.crowding_benefit

    @property
    def for_operators(self) -> float:
        return self.revenue_change + self.operating_saving

    @property
    def total(self) -> float:
        return self.for_passengers + self.for_operators + self.road_benefit


def gain(plan: Forecast, reference: Forecast) -> Gain | None:
    """None if either leaves trips unserved. Both must come from one forecaster."""
    return None if plan.unserved or reference.unserved else shared_gain(plan, reference)


def shared_gain(plan: Forecast, reference: Forecast) -> Gain:
    """The gain on the pairs of stations that both can carry."""
    return _Comparison(plan, reference).gain


def total_gain(plan: Forecast, reference: Forecast) -> float | None:
    """The gain's `total`. That is quicker, since crowding need not be told from the rest."""
    if plan.unserved or reference.unserved:
        return None
    return _Comparison(plan, reference).unsplit.total


def benefit_parts(plan: Forecast, reference: Forecast) -> dict[str, float]:
    """`passenger_benefit` as `riding`, `waiting`, `walking`, `changes`, `fares` and `rest`.

    Every wait weighs as a first one here. The rest is what waits at changes weigh more, the worth
    of a wider choice, and the gain at new stations beyond walking reach.
    """
    both, weighs = _Comparison(plan, reference), plan.carrier.rules.assigner.behaviour
    walking = weighs.walk_cost * both.saved_in(WALK) + weighs.minute_cost * both.saved_in(_ACCESS)
    parts = {
        "riding": weighs.minute_cost * both.saved_in(RIDE),
        "waiting": weighs.first_wait_cost / 30 * both.saved_in(WAIT),
        "walking": walking,
        "changes": weighs.change_cost * both.saved_in(CHANGES),
        "fares": both.saved(_mean_fares(reference), _mean_fares(plan)),
    }
    return parts | {"rest": both.gain.passenger_benefit - sum(parts.values())}


class _Comparison:
    def __init__(self, plan: Forecast, reference: Forecast) -> None:
        self._plan, self._reference = plan, reference
        self._pairs = (plan.state.trips.made > 0) & (reference.state.trips.made > 0)
        self._trips = (plan.state.trips.made + reference.state.trips.made)[self._pairs] / 2

    @lazy
    def unsplit(self) -> Gain:
        """With the crowding benefit still in `passenger_benefit`."""
        plan, reference, scenario = self._plan, self._reference, self._plan.problem.scenario
        new, old = plan.state.trips, reference.state.trips
        minutes = self.saved(old.best, new.best) + float(new.opening_gain - old.opening_gain)
        road = scenario.appraisal.road if scenario.appraisal else None
        fares, km, trips = (self._totals(plan) - self._totals(reference)).tolist()
        return Gain(
            passenger_benefit=scenario.costs.value_of_time * minutes,
            crowding_benefit=0.0,
            revenue_change=fares,
            operating_saving=reference.running_cost - plan.running_cost,
            road_benefit=km * road.share_from_car * road.cost_per_km if road else 0.0,
            new_trips=trips,
        )

    @lazy
    def gain(self) -> Gain:
        crowded = self._plan.state.crowding.any() or self._reference.state.crowding.any()
        crowding = self.saved_in(FARE) if crowded else 0.0
        rest = self.unsplit.passenger_benefit - crowding
        return self.unsplit._replace(passenger_benefit=rest, crowding_benefit=crowding)

    def _totals(self, forecast: Forecast) -> Floats:
        """Its fares, passenger-km and trips, without the pairs that the other cannot carry."""
        totals = np.array([forecast.fares, forecast.passenger_km, forecast.trips])
        if (alone := forecast.state.trips.made * ~self._pairs).any():
            km = _over_stations(forecast, forecast.choices().means(forecast.drive_km)[..., FARE])
            totals -= [(alone * each).sum() for each in (_mean_fares(forecast), km, 1)]
        return totals

    def saved(self, before: Floats, after: Floats) -> float:
        """The rule of a half, on an amount by pair."""
        return float(self._trips @ (before[self._pairs] - after[self._pairs]))

    def saved_in(self, column: int) -> float:
        return self.saved(self._reference.means[..., column], self._plan.means[..., column])


def _mean_fares(forecast: Forecast) -> Floats:
    return _over_stations(forecast, forecast.choices().fares())


def _over_stations(forecast: Forecast, amounts: Floats) -> Floats:
    """By today's pair, the mean over the stations that its trips use."""
    minutes = forecast.state.trips.minutes
    return forecast.demand.at_stations_used(minutes, amounts[..., None])[..., 0]
