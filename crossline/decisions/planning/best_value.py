"""Plans that are chosen for the trips that they would really carry.

A forecast costs many assignments. So most of the way is gone by the plain descent, on the trips
that the best plan so far would carry, and forecasts are spent on the last single steps.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from crossline.decisions.planning.findings import single_steps
from crossline.decisions.planning.pool import Judged, judge
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.problem import Problem
from crossline.model.forecast.forecast import Forecast
from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.gains import total_gain
from crossline.network.catchments import find_catchments
from crossline.network.plan import Plan
from crossline.search.descent import Descent
from crossline.search.scope import Scope

_WORK = 1e6
"""For one kind of plan, in forecasts x pairs of stations, within the two bounds below."""
_FEWEST, _MOST = 8, 600
_STARTS = 3
"""The cheapest plans of so many sets of services are forecast first."""
_ROUNDS = 3
"""Of the plain descent, each on the trips of the last one's plan."""


def with_forecasts(
    descent: Descent,
    problem: Problem,
    plans: dict[Plan, Judged],
    kinds: Sequence[Scope],
    effort: float,
    favourites: Sequence[Plan],
    pinned: Mapping[str, int] | None = None,
) -> dict[Plan, Judged]:
    """The feasible `plans`, with the best value of each kind and the plans tried on the way.

    The `favourites` are started from too, as the best of a problem much like this one. `pinned`
    are the frequencies that the descent holds.
    """
    plain = [each for each in plans.values() if not problem.network.works_of(each.plan.frequencies)]
    baseline = min(plain, key=lambda each: each.net_cost).plan if plain else None
    forecaster = Forecaster(problem, baseline)
    if not (reference := forecaster.reference) or reference.unserved:
        return plans
    climb = _Climb(descent, forecaster, reference, dict(plans), effort, pinned)
    for kind in kinds:
        climb.improve(kind, [plan for plan in favourites if kind.admits(plan.frequencies)])
    return climb.plans


class _Climb:
    def __init__(
        self,
        descent: Descent,
        forecaster: Forecaster,
        reference: Forecast,
        plans: dict[Plan, Judged],
        effort: float,
        pinned: Mapping[str, int] | None,
    ) -> None:
        self.plans, self._problem, self._effort = plans, forecaster.problem, effort
        self._descent, self._forecaster, self._reference = descent, forecaster, reference
        self._evaluator = Evaluator(self._problem, hold_fixed=True)
        self._judged, self._left, self._pinned = set(plans), 0, pinned
        railway = self._problem.network.railway
        new = find_catchments(railway, self._problem.scenario).new
        self._new = {
            station for station, is_new in zip(railway.stations, new, strict=True) if is_new
        }
        pairs = max(int((self._problem.demand > 0).sum()), 1)
        self._budget = max(round(effort * min(_WORK / pairs, _MOST)), _FEWEST)

    def improve(self, kind: Scope, favourites: Sequence[Plan]) -> None:
        # Only the descent's own moves keep to pins.
        briefly = bool(favourites) and self._pinned is None
        own = [each for each in self.plans.values() if kind.admits(each.plan.frequencies)]
        own.sort(key=lambda each: each.net_cost, reverse=True)
        by_set = {frozenset(each.plan.frequencies): each for each in own}
        cheapest = sorted(by_set.values(), key=lambda each: each.net_cost)
        cheapest = cheapest[: 1 if briefly else _STARTS]
        starts = [plan for each in cheapest for plan in (each.plan, self._calling(each.plan))]
        if not starts:
            return
        self._left = self._budget
        best = min([*starts, *favourites], key=self._merit)
        for _ in range(1 if briefly else _ROUNDS):
            if self._merit(other := self._on_own_trips(best, kind)) >= self._merit(best):
                break
            best = other
        while self._left > 0:
            steps = [self._calling(best), *self._steps(best, kind, briefly)]
            self._judge(steps)
            to_beat = self._merit(best)
            better = (plan for plan in steps if self._left > 0 and self._merit(plan) < to_beat)
            if not (step := next(better, None)):
                break
            best = step

    def _steps(self, plan: Plan, kind: Scope, briefly: bool) -> list[Plan]:
        """Near a plan that was best for a like problem, a train or a stop more or fewer will do."""
        if not briefly:
            return self._descent.neighbours(plan, kind)
        steps = (each for _, _, each in single_steps(self._problem.network, plan))
        return [each for each in steps if kind.admits(each.frequencies)]

    def _on_own_trips(self, plan: Plan, kind: Scope) -> Plan:
        trips = self._forecaster.forecast(plan).matrix
        descent = Descent(replace(self._problem, demand=trips), self._effort / 2, self._pinned)
        return descent.tune(plan, kind)

    def _calling(self, plan: Plan) -> Plan:
        """At every new station that it may. Today's trips give no reason to."""
        network, skips = self._problem.network, {}
        for name, passed in plan.skips.items():
            new = network.routes[name].skippable & self._new
            skips[name] = tuple(station for station in passed if station not in new)
        return Plan(plan.frequencies, {name: passed for name, passed in skips.items() if passed})

    def _judge(self, plans: Sequence[Plan]) -> None:
        if new := [plan for plan in dict.fromkeys(plans) if plan not in self._judged]:
            self._judged.update(new)
            self.plans |= {
                each.plan: each for each, ok in judge(self._evaluator, new).items() if ok
            }

    def _merit(self, plan: Plan) -> tuple[float, float]:
        """Lower is better. A plan must be feasible for today's trips as well as for its own."""
        self._judge([plan])
        if not (judged := self.plans.get(plan)):
            return np.inf, np.inf
        if judged.gain is None:
            self._left -= 1
            forecast = self._forecaster.forecast(plan)
            gain, overload = total_gain(forecast, self._reference), sum(forecast.excess.values())
            judged = self.plans[plan] = replace(judged, gain=gain, overload=overload)
        return (np.inf, np.inf) if judged.gain is None else (judged.overload, -judged.gain)
