"""What each option's plans are worth, over all the periods together."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from crossline.decisions.appraisal.gains import Hour
from crossline.decisions.appraisal.operators import revenue, train_km
from crossline.decisions.appraisal.options import Pairing, Pairings, Works, unused_works
from crossline.decisions.appraisal.switching import SwitchingValues
from crossline.decisions.appraisal.worth import Worth, best_option, hours_a_year
from crossline.model.assignment.outcome import Outcome, assess
from crossline.model.assignment.problem import Problem


@dataclass(frozen=True, eq=False)
class AppraisedOption:
    worth: Worth
    plans: Mapping[str, Pairing]
    """By period."""
    operators: dict[str, dict[str, float]]
    """For each, a year's `revenue` and `train_km`, and the same with `reference_` in front."""
    fleets: dict[str | None, dict[str, int]]
    """For each kind of train, the most `trains` and `reference_trains` of any period."""
    warnings: list[str]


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
    def best(self) -> AppraisedOption | None:
        best = best_option(self.worths)
        return next((option for option in self.options if option.worth is best), None)

    @property
    def to_build(self) -> Works:
        return self.best.worth.works if self.best else ()


def value_options(problems: Mapping[str, Problem], pairings: Pairings) -> list[Worth]:
    """Their worths alone, as when an assumption is varied."""
    hours = {name: Hour(each) for name, each in problems.items()}
    return [_worth(hours, works, plans) for works, plans in pairings.items()]


def appraise(problems: Mapping[str, Problem], pairings: Pairings) -> Appraised:
    hours, options = {name: Hour(each) for name, each in problems.items()}, []
    for works, plans in pairings.items():
        outcomes = {period: assess(problems[period], each) for period, each in plans.items()}
        options.append(
            AppraisedOption(
                _worth(hours, works, plans),
                plans,
                _operators(hours, plans),
                _fleets(outcomes),
                list(_warnings(hours, works, plans, outcomes)),
            )
        )
    return Appraised(options)


def _worth(hours: Mapping[str, Hour], works: Works, plans: Mapping[str, Pairing]) -> Worth:
    gains = {period: hours[period].gain(*pairing) for period, pairing in plans.items()}
    return Worth.of(next(iter(hours.values())).problem.scenario, works, gains)


def _operators(
    hours: Mapping[str, Hour], plans: Mapping[str, Pairing]
) -> dict[str, dict[str, float]]:
    totals: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for period, pairing in plans.items():
        problem, responses = hours[period].problem, hours[period].responses(*pairing)
        weight = hours_a_year(problem.scenario, period, list(plans))
        for prefix, plan, response in zip(("", "reference_"), pairing, responses, strict=True):
            km = train_km(problem, plan)
            for operator, taken in revenue(problem, plan, response.trips).items():
                totals[operator][f"{prefix}revenue"] += weight * taken
                totals[operator][f"{prefix}train_km"] += weight * km[operator]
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
    hours: Mapping[str, Hour],
    works: Works,
    plans: Mapping[str, Pairing],
    outcomes: Mapping[str, Sequence[Outcome]],
) -> Iterator[str]:
    problem = next(iter(hours.values())).problem
    yield from unused_works(problem.scenario, problem.network)
    needed = problem.network.works_of(problem.network.routes)
    used = problem.network.works_of(name for plan, _ in plans.values() for name in plan.frequencies)
    for work in (work for work in works if work in needed - used):
        yield f"No plan that runs trains over {work} keeps to the limits, so it gains nothing."
    if unplanned := [period for period in problem.scenario.periods if period not in hours]:
        yield f"Periods that were not planned count nothing: {', '.join(unplanned)}."
    for period in (period for period in hours if period not in plans):
        yield f"{period} counts nothing: it has no plan to compare with, not even today's."
    for period, (plan, reference) in plans.items():
        if not outcomes[period][1].feasible:
            without = "works" if works else "through trains"
            yield f"In {period} no plan without {without} is feasible, so today's plan stands in."
        if lost := outcomes[period][1].unserved_trips:
            yield f"In {period}, {lost:,.0f} trips an hour have no path today, and are left out."
        if plan != reference:
            for whose, outcome, response in zip(
                ("its plan", "the plan that it is compared with"),
                outcomes[period],
                hours[period].responses(plan, reference),
                strict=True,
            ):
                if outcome.feasible and response.overloaded:
                    yield f"In {period} the new trips take {whose} over the load limit."
