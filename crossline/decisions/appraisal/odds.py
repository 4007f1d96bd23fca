"""How likely each option is to pay, when its cost and the other assumptions are uncertain.

A forecast for each draw would take hours. So the gains are forecast at the ends of each range, one
assumption at a time, and `Approximation` joins those few forecasts up.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from crossline.arrays import Floats
from crossline.decisions.appraisal.options import settings_of
from crossline.decisions.appraisal.worth import NOTHING, Worth
from schemas.scenario import Scenario

Revalue = Callable[[Mapping[str, Any]], Sequence[Worth]]
"""Values every option again under dotted overrides, with its plans held."""

COST, DEMAND, VALUE_OF_TIME = "works.cost", "demand_factor", "costs.value_of_time"
DRAWS = 20_000
_SURE = 0.6
"""Unless this share of the draws agrees with the `npv`, it is a close call."""
_CLEAR = 0.1
"""So it is if the `npv` is nearer to 0 than this share of the capital."""


class Range(NamedTuple):
    parameter: str
    assumed: float
    low: float
    high: float


class Swing(NamedTuple):
    """What the ends of one range do to an option. As in `appraisal_ranges`."""

    range: Range
    npv_low: float
    npv_high: float
    chance_low: float
    chance_high: float


@dataclass(frozen=True)
class Odds:
    chance_pays: float
    npv_p10: float
    npv_p90: float
    close_call: bool
    swings: list[Swing]
    """The widest first."""


def odds_of(scenario: Scenario, worths: Sequence[Worth], revalue: Revalue) -> list[Odds]:
    """For each of the `worths`, on the same draws."""
    ranges, drawn = ranges_of(scenario), draw(scenario)
    return [_odds(each, ranges, drawn) for each in approximate(scenario, worths, revalue)]


def ranges_of(scenario: Scenario) -> list[Range]:
    """The assumptions that are uncertain, the cost first."""
    settings = settings_of(scenario)
    given, ratios = settings.ranges, settings.ratios_of_cost.values()

    def times(key: str, now: float, ends: list[float], least: float, most: float) -> Range:
        return Range(key, now, *sorted(min(max(now * end, least), most) for end in ends))

    change = scenario.choice.transfer_extra_min
    less, more = given.transfer_extra_min
    ranges = [
        Range(COST, 1 + settings.uplift_share, min(ratios), max(ratios)),
        times(DEMAND, scenario.demand_factor, given.demand, 0, 100),
        times(VALUE_OF_TIME, scenario.costs.value_of_time, given.value_of_time, 0, np.inf),
        Range("choice.transfer_extra_min", change, max(0, change + less), change + more),
        times("appraisal.elasticity", settings.elasticity, given.elasticity, -3, 0),
        *(
            times(_use_key(name), station.use, given.use, 0, 100)
            for name, station in scenario.new_stations.items()
        ),
    ]
    return [each for each in ranges if not each.low == each.assumed == each.high]


def draw(scenario: Scenario, count: int = DRAWS) -> dict[str, Floats]:
    """By parameter. Each has the same evenly spaced percentiles, in an order of its own.

    Half of an assumption's draws lie evenly on each side of its assumed value.
    """
    rng, drawn = np.random.default_rng(scenario.search.seed), {}
    for key, assumed, low, high in ranges_of(scenario):
        table = (
            settings_of(scenario).ratios_of_cost
            if key == COST
            else {0: low, 50: assumed, 100: high}
        )
        percentiles = (rng.permutation(count) + 0.5) * 100 / count
        drawn[key] = np.interp(percentiles, list(table), list(table.values()))
    return drawn


def overrides_for(scenario: Scenario, values: Mapping[str, float]) -> dict[str, Any]:
    """What `Revalue` takes. New stations are set whole, since a name may have a dot in it."""
    overrides: dict[str, Any] = {key: value for key, value in values.items() if key != COST}
    stations = {name: each.model_dump() for name, each in scenario.new_stations.items()}
    for name, station in stations.items():
        if _use_key(name) in overrides:
            station["use"], overrides["new_stations"] = overrides.pop(_use_key(name)), stations
    return overrides


def _use_key(station: str) -> str:
    return f"new_stations.{station}.use"


@dataclass(frozen=True)
class Approximation:
    """One option's `npv` at any values of the assumptions.

    Gains are in proportion to demand, and passengers' also to the value of time. What each
    assumption does beyond that goes in straight lines between its forecasts, and these effects add.
    """

    scenario: Scenario
    worth: Worth
    forecasts: Mapping[str, Mapping[float, Worth]]
    """By parameter, and then by its value."""

    def npv(self, values: Mapping[str, Floats]) -> Floats:
        """An assumption that is not among the `values` is as assumed."""
        worth, base = self.worth, self._unit_gains(self.worth, {})
        gains = base[:, None]
        for key in (key for key in self.forecasts if key in values):
            points = sorted(self.forecasts[key])
            at = np.array([self._unit_gains(self.forecasts[key][x], {key: x}) for x in points])
            gains = gains + np.array([np.interp(values[key], points, y) for y in (at - base).T])
        demand, minute = self._multiples(values)
        passengers, road, fares = gains
        benefit, revenue = demand * (minute * passengers + road), demand * fares
        uplifted = 1 + worth.settings.uplift_share
        return np.asarray(
            worth.years_discounted * benefit
            + worth.pv_operators
            + worth.fare_years_discounted * (revenue - worth.yearly.revenue_change)
            - worth.pv_capital * values.get(COST, uplifted) / uplifted
        )

    def _unit_gains(self, worth: Worth, values: Mapping[str, float]) -> Floats:
        gain, (demand, minute) = worth.yearly, self._multiples(values)
        gains = gain.for_passengers / minute, gain.road_benefit, gain.revenue_change
        return np.asarray(np.array(gains) / demand)

    def _multiples(self, values: Mapping[str, Any]) -> tuple[Any, Any]:
        demand, minute = self.scenario.demand_factor, self.scenario.costs.value_of_time
        return values.get(DEMAND, demand) / demand, values.get(VALUE_OF_TIME, minute) / minute


def approximate(
    scenario: Scenario, worths: Sequence[Worth], revalue: Revalue
) -> list[Approximation]:
    """Without crowding, gains are exactly in proportion to demand, so that needs no forecast."""
    exact = {COST} if scenario.costs.crowding else {COST, DEMAND}
    forecasts = {
        key: {
            value: worths if value == assumed else revalue(overrides_for(scenario, {key: value}))
            for value in dict.fromkeys((low, assumed, high))
        }
        for key, assumed, low, high in ranges_of(scenario)
        if key not in exact and any(any(worth.yearly) for worth in worths)
    }

    def own(worth: Worth) -> dict[str, dict[float, Worth]]:
        return {
            key: {x: next(w for w in each if w.works == worth.works) for x, each in found.items()}
            for key, found in forecasts.items()
        }

    return [Approximation(scenario, worth, own(worth)) for worth in worths]


def _odds(option: Approximation, ranges: Sequence[Range], drawn: Mapping[str, Floats]) -> Odds:
    def chance(values: Mapping[str, Floats]) -> float:
        return float((option.npv(values) > NOTHING).mean())

    def swing(each: Range) -> Swing:
        low, high = ({each.parameter: np.array([end])} for end in (each.low, each.high))
        at_ends = option.npv(low).item(), option.npv(high).item()
        return Swing(each, *at_ends, chance({**drawn, **low}), chance({**drawn, **high}))

    worth, pays = option.worth, chance(drawn)
    agreeing = pays if worth.npv > NOTHING else 1 - pays
    p10, p90 = np.percentile(option.npv(drawn), [10, 90]).tolist()
    swings = [swing(each) for each in ranges if each.parameter != COST or worth.capital_cost]
    return Odds(
        pays,
        p10,
        p90,
        close_call=agreeing < _SURE or abs(worth.npv) < _CLEAR * worth.pv_capital,
        swings=sorted(swings, key=lambda each: -abs(each.npv_high - each.npv_low)),
    )
