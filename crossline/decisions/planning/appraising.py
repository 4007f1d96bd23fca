"""The appraisal of a run: each option's cheapest plans, valued over all the periods together."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from crossline.decisions.appraisal.gains import Assumptions, Hour
from crossline.decisions.appraisal.operators import revenue, train_km
from crossline.decisions.appraisal.options import Works, list_options, unused_works, works_of
from crossline.decisions.appraisal.switching import SwitchingValues, switching_values
from crossline.decisions.appraisal.worth import Worth, best_option, hours_a_year
from crossline.decisions.planning.assessment import AssessedCase, AssessedPlan, contenders
from crossline.decisions.planning.sides import runs_through
from crossline.decisions.planning.through_verdict import answer_through, saved
from crossline.model.assignment.problem import Problem
from schemas.scenario import Scenario


class Pairing(NamedTuple):
    plan: AssessedPlan
    reference: AssessedPlan


@dataclass(frozen=True, eq=False)
class AppraisedOption:
    worth: Worth
    plans: dict[str, Pairing]
    """By period."""
    operators: dict[str, dict[str, float]]
    """For each, a year's `revenue` and `train_km`, and the same with `reference_` in front."""
    fleets: dict[str | None, dict[str, int]]
    """For each kind of train, the most `trains` and `reference_trains` of any period."""
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Appraised:
    options: list[AppraisedOption]
    switching: list[SwitchingValues]

    @property
    def best(self) -> AppraisedOption | None:
        best = best_option([option.worth for option in self.options])
        return next((option for option in self.options if option.worth is best), None)

    @property
    def leading(self) -> AppraisedOption:
        """The best or, if none is worth its cost, the one that comes nearest."""
        return self.best or max(self.options, key=lambda option: option.worth.npv)

    @property
    def to_build(self) -> Works:
        return self.best.worth.works if self.best else ()

    def needs_own_search(self, scenario: Scenario) -> bool:
        """Whether neither `base` nor `no_through` was held to just the works to build."""
        return self.to_build != tuple(scenario.works) and any(
            option.worth.works == self.to_build for option in self.options
        )


def appraise(
    problems: Mapping[str, Problem], answers: Mapping[str, Sequence[AssessedCase]]
) -> Appraised | None:
    """A period with no feasible plan to compare with, and no today's plan, counts nothing."""
    first = next(iter(problems.values()))
    scenario, hours = first.scenario, {name: Hour(each) for name, each in problems.items()}
    chosen = {
        works: {
            period: pairing
            for period, cases in answers.items()
            if (pairing := _pair(problems[period], cases, works))
        }
        for works in list_options(scenario, first.network)
    }
    if not (chosen := {works: plans for works, plans in chosen.items() if plans}):
        return None

    def value(works: Works, assumed: Assumptions | None = None) -> Worth:
        gains = {
            period: hours[period].gain(plan.plan, reference.plan, assumed)
            for period, (plan, reference) in chosen[works].items()
        }
        return Worth.of(scenario, works, gains)

    options = [
        AppraisedOption(
            value(works),
            plans,
            _operators(hours, plans),
            _fleets(plans),
            list(_warnings(hours, works, plans)),
        )
        for works, plans in chosen.items()
    ]
    changing = [w for w, plans in chosen.items() if any(a is not b for a, b in plans.values())]
    switching = []
    if changing and any(_pays(problems[name], cases) for name, cases in answers.items()):
        switching = switching_values(
            Assumptions.of(scenario), lambda assumed: [value(works, assumed) for works in changing]
        )
    return Appraised(options, switching)


def _pays(problem: Problem, cases: Sequence[AssessedCase]) -> bool:
    plans = {each.key: each for each in contenders(cases)}
    costs = {key: each.outcome.net_cost for key, each in plans.items()}
    return answer_through(problem, costs, lambda key: plans[key].plan).word == "pays"


def _pair(problem: Problem, cases: Sequence[AssessedCase], works: Works) -> Pairing | None:
    """Of plans that tie, the reference."""
    network, feasible = problem.network, contenders(cases)
    allowed = [each for each in feasible if works_of(network, each.plan) <= set(works)]
    plain = [
        each
        for each in allowed
        if not (works_of(network, each.plan) if works else runs_through(network, each.plan))
    ]
    today = next((each.plans[0] for each in cases if each.case.variant == "current"), None)
    reference = min(plain, key=_net_cost, default=today)
    if reference is None:
        return None
    plan = min(allowed, key=_net_cost, default=reference)
    tied = plain and not saved(_net_cost(plan), _net_cost(reference))
    return Pairing(reference if tied else plan, reference)


def _net_cost(plan: AssessedPlan) -> float:
    return plan.outcome.net_cost


def _operators(
    hours: Mapping[str, Hour], plans: Mapping[str, Pairing]
) -> dict[str, dict[str, float]]:
    totals: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for period, pairing in plans.items():
        problem = hours[period].problem
        responses = hours[period].responses(pairing.plan.plan, pairing.reference.plan)
        weight = hours_a_year(problem.scenario, period)
        for prefix, each, response in zip(("", "reference_"), pairing, responses, strict=True):
            km = train_km(problem, each.plan)
            for operator, taken in revenue(problem, each.plan, response.trips).items():
                totals[operator][f"{prefix}revenue"] += weight * taken
                totals[operator][f"{prefix}train_km"] += weight * km[operator]
    return {operator: dict(figures) for operator, figures in totals.items()}


def _fleets(plans: Mapping[str, Pairing]) -> dict[str | None, dict[str, int]]:
    most: dict[str | None, dict[str, int]] = {}
    for pairing in plans.values():
        for column, plan in zip(("trains", "reference_trains"), pairing, strict=True):
            needed: Counter[str | None] = Counter()
            for service in plan.outcome.services.values():
                needed[service.train] += service.fleet
            for kind, trains in needed.items():
                own = most.setdefault(kind, {"trains": 0, "reference_trains": 0})
                own[column] = max(own[column], trains)
    return most


def _warnings(
    hours: Mapping[str, Hour], works: Works, plans: Mapping[str, Pairing]
) -> Iterator[str]:
    problem = next(iter(hours.values())).problem
    yield from unused_works(problem.scenario, problem.network)
    if unplanned := [period for period in problem.scenario.periods if period not in hours]:
        yield f"Periods that were not planned count nothing: {', '.join(unplanned)}."
    for period in (period for period in hours if period not in plans):
        yield f"{period} counts nothing: it has no plan to compare with, not even today's."
    for period, (plan, reference) in plans.items():
        if not reference.outcome.feasible:
            without = "works" if works else "through trains"
            yield f"In {period} no plan without {without} is feasible, so today's plan stands in."
        if lost := reference.outcome.unserved_trips:
            yield f"In {period}, {lost:,.0f} trips an hour have no path today, and are left out."
        if plan is not reference:
            responses = hours[period].responses(plan.plan, reference.plan)
            for whose, each, response in zip(
                ("its plan", "the plan that it is compared with"),
                (plan, reference),
                responses,
                strict=True,
            ):
                if each.outcome.feasible and response.overloaded:
                    yield f"In {period} the new trips take {whose} over the load limit."
