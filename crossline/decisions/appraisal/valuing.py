"""What each option's plans are worth, over all the periods together."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from crossline.decisions.appraisal.odds import Odds, Revalue, odds_of
from crossline.decisions.appraisal.operators import accounts
from crossline.decisions.appraisal.options import Pairing, Pairings, Works, unused_works
from crossline.decisions.appraisal.switching import SwitchingValues
from crossline.decisions.appraisal.worth import (
    Worth,
    best_option,
    growth_warning,
    hours_a_year,
    overlap_warnings,
)
from crossline.model.assignment.outcome import Outcome, assess
from crossline.model.assignment.problem import Problem
from crossline.model.forecast.forecast import Forecast
from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.gains import Gain, shared_gain
from crossline.network.plan import Plan
from schemas.scenario import Scenario

_Forecasts = Mapping[str, tuple[Forecast, Forecast]]
"""By period, of an option's plan and of its reference."""


@dataclass(frozen=True, eq=False)
class AppraisedOption:
    worth: Worth
    plans: Mapping[str, Pairing]
    """By period."""
    operators: dict[str, dict[str, float]]
    """For each, a year's `accounts`, and the same with `reference_` in front."""
    fleets: dict[str | None, dict[str, int]]
    """For each kind of train, the most `trains` and `reference_trains` of any period."""
    warnings: list[str]
    odds: Odds | None = None


@dataclass(frozen=True, eq=False)
class Appraised:
    options: list[AppraisedOption]
    switching: Sequence[SwitchingValues] = ()
    under_other_model: Sequence[Worth] = ()
    with_cheapest_plans: Sequence[Worth] = ()
    """Only where the rule weighs SDCMI."""

    @property
    def worths(self) -> list[Worth]:
        return [option.worth for option in self.options]

    @property
    def pairings(self) -> Pairings:
        return {option.worth.works: option.plans for option in self.options}

    @property
    def best(self) -> AppraisedOption | None:
        best = best_option(self.worths)
        return next((option for option in self.options if option.worth is best), None)

    @property
    def to_build(self) -> Works:
        return self.best.worth.works if self.best else ()


@dataclass(eq=False)
class Hour:
    """The forecasts of one period. Options share those of today and of their reference."""

    problem: Problem
    _original: "Hour | None" = None
    _forecasters: dict[Plan, Forecaster] = field(default_factory=dict)
    _references: dict[Plan, Forecast] = field(default_factory=dict)

    def varied(self, overrides: Mapping[str, Any]) -> "Hour":
        """A twin that need not find the passengers' ways again."""
        return Hour(self.problem.varied(overrides), self)

    def forecasts(self, plan: Plan, reference: Plan) -> tuple[Forecast, Forecast]:
        forecaster = self._forecaster(reference)
        if reference not in self._references:
            self._references[reference] = forecaster.forecast(reference)
        old = self._references[reference]
        return old if plan == reference else forecaster.forecast(plan), old

    def gain(self, plan: Plan, reference: Plan) -> Gain:
        if plan == reference:
            return Gain(0, 0, 0, 0, 0, 0)
        return shared_gain(*self.forecasts(plan, reference))

    def _forecaster(self, reference: Plan) -> Forecaster:
        if reference not in self._forecasters:
            self._forecasters[reference] = (
                self._original._forecaster(reference).varied(self.problem)
                if self._original
                else Forecaster(self.problem, reference)
            )
        return self._forecasters[reference]


def appraise(problems: Mapping[str, Problem], pairings: Pairings) -> Appraised:
    hours, options = {name: Hour(each) for name, each in problems.items()}, []
    scenario = next(iter(problems.values())).scenario
    for works, plans in pairings.items():
        outcomes = {period: assess(problems[period], each) for period, each in plans.items()}
        found = {period: hours[period].forecasts(*each) for period, each in plans.items()}
        worth = Worth.of(scenario, works, {n: shared_gain(*each) for n, each in found.items()})
        warnings = [*_warnings(problems, works, plans), *_load_warnings(worth, outcomes, found)]
        options.append(
            AppraisedOption(worth, plans, _operators(scenario, found), _fleets(outcomes), warnings)
        )
    return Appraised(options)


def value_options(problems: Mapping[str, Problem], pairings: Pairings) -> list[Worth]:
    """Their worths alone."""
    return list(revaluing(problems, pairings)({}))


def with_odds(problems: Mapping[str, Problem], appraised: Appraised) -> Appraised:
    scenario = next(iter(problems.values())).scenario
    found = odds_of(scenario, appraised.worths, revaluing(problems, appraised.pairings))
    options = zip(appraised.options, found, strict=True)
    return replace(appraised, options=[replace(option, odds=odds) for option, odds in options])


def revaluing(problems: Mapping[str, Problem], pairings: Pairings) -> Revalue:
    originals = {name: Hour(each) for name, each in problems.items()}

    def revalue(overrides: Mapping[str, Any]) -> list[Worth]:
        hours = (
            {n: hour.varied(overrides) for n, hour in originals.items()} if overrides else originals
        )
        scenario = next(iter(hours.values())).problem.scenario
        return [
            Worth.of(scenario, works, {n: hours[n].gain(*each) for n, each in plans.items()})
            for works, plans in pairings.items()
        ]

    return revalue


def _operators(scenario: Scenario, found: _Forecasts) -> dict[str, dict[str, float]]:
    totals: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for period, pair in found.items():
        hours = hours_a_year(scenario, period, found)
        for prefix, forecast in zip(("", "reference_"), pair, strict=True):
            for figure, amounts in accounts(forecast).items():
                for operator, amount in amounts.items():
                    totals[operator][prefix + figure] += hours * amount
    return {operator: dict(figures) for operator, figures in totals.items()}


def _fleets(outcomes: Mapping[str, Sequence[Outcome]]) -> dict[str | None, dict[str, int]]:
    most: dict[str | None, dict[str, int]] = {}
    for pair in outcomes.values():
        for column, outcome in zip(("trains", "reference_trains"), pair, strict=True):
            needed: Counter[str | None] = Counter()
            for service in outcome.services.values():
                needed[service.train] += service.fleet
            for kind, trains in needed.items():
                own = most.setdefault(kind, {"trains": 0, "reference_trains": 0})
                own[column] = max(own[column], trains)
    return most


def _warnings(
    problems: Mapping[str, Problem], works: Works, plans: Mapping[str, Pairing]
) -> Iterator[str]:
    problem = next(iter(problems.values()))
    yield from unused_works(problem.scenario, problem.network)
    needed = problem.network.works_of(problem.network.routes)
    used = problem.network.works_of(name for plan, _ in plans.values() for name in plan.frequencies)
    for work in (work for work in works if work in needed - used):
        yield f"No plan that runs trains over {work} keeps to the limits, so it gains nothing."
    if unplanned := [period for period in problem.scenario.periods if period not in problems]:
        yield f"Periods that were not planned count nothing: {', '.join(unplanned)}."
    for period in (period for period in problems if period not in plans):
        yield f"{period} counts nothing: it has no plan to compare with, not even today's."
    yield from overlap_warnings(problem.scenario, plans)


def _load_warnings(
    worth: Worth, outcomes: Mapping[str, Sequence[Outcome]], found: _Forecasts
) -> Iterator[str]:
    for period, (_, reference) in outcomes.items():
        if not reference.feasible:
            without = "works" if worth.works else "through trains"
            yield f"In {period} no plan without {without} is feasible, so today's plan stands in."
        if lost := reference.unserved_trips:
            yield f"In {period}, {lost:,.0f} trips an hour have no path today, and are left out."
    changed = {period: pair for period, pair in found.items() if pair[0] is not pair[1]}
    for period, pair in changed.items():
        names = "its plan", "the plan that it is compared with"
        for whose, outcome, forecast in zip(names, outcomes[period], pair, strict=True):
            if outcome.feasible and "max_load_factor" in forecast.overloaded:
                yield f"In {period} the new trips take {whose} over the load limit."
    if late := growth_warning(worth, {name: plan.headroom for name, (plan, _) in changed.items()}):
        yield late
