"""One link's best through service in one period, against the best plan without it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from crossline.decisions.appraisal.operators import revenue
from crossline.decisions.appraisal.valuing import Hour
from crossline.decisions.exploring.links import Link
from crossline.decisions.exploring.narrowing import (
    ease_limits,
    laid,
    link_problem,
    with_candidates,
    with_short_turns,
)
from crossline.decisions.planning.improving import briefly
from crossline.decisions.planning.through_verdict import Answer, Saving, answer_through
from crossline.model.assignment.constraints import Eased
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.outcome import Outcome, assess
from crossline.model.assignment.problem import Problem
from crossline.model.forecast.gains import Gain
from crossline.network.plan import Plan
from crossline.network.routes import Route
from crossline.search.descent import Descent
from crossline.search.scope import Scope
from crossline.search.solve import solve

_IMPROVED = 3
"""How many candidates the screening improves, after a first trial of each."""
_SHORTLIST = 10
"""How many of them a full search takes."""
_MOST_WORK = 1e8
"""For one search or one proof, in plans x OD pairs. A whole front is not needed here."""


@dataclass(frozen=True)
class Side:
    """One of the two plans that are compared."""

    plan: Plan
    outcome: Outcome
    fleets: dict[str, int]
    """By service, with the scenario's own time to turn, whether or not that was eased."""
    revenue: dict[str, float]
    """By operator."""


@dataclass(frozen=True)
class Comparison:
    route: Route
    through: Side
    without: Side
    answer: Answer
    gain: Gain
    """As in an appraisal: nothing if the plan without is the cheaper."""

    @property
    def net_saving(self) -> float:
        return self.answer.saving.amount or 0.0


@dataclass(frozen=True)
class Option:
    link: Link
    period: str
    candidates: tuple[str, ...] = ()
    """The most hopeful first."""
    eased: tuple[Eased, ...] = ()
    best: Comparison | None = None
    searched_in_full: bool = False

    @property
    def note(self) -> str | None:
        """Why there is no `best`, or no answer."""
        if not self.candidates:
            return (
                "Every route through it runs today, doubles back, or cannot be run by design.train."
            )
        return (
            self.best.answer.reason
            if self.best
            else "No through service was found that keeps to the limits."
        )


def screen_connection(whole: Problem, link: Link) -> Option:
    """A quick answer: a few trials of each candidate, and a descent from the most hopeful."""
    stated = link_problem(whole, link) if link.routes else None
    if not stated or not (candidates := _candidates(stated)):
        return Option(link, whole.period)
    problem, eased = ease_limits(stated)
    descent, (without, through) = Descent(problem), _sides(problem)
    assert problem.today
    descent.settle([without], widely=False)
    start = descent.cheapest(without) or problem.today
    trials = {name: descent.try_starting(start, name, through) for name in candidates}
    order = sorted(trials, key=lambda name: trials[name][0])
    plans = [start, *(trials[name][1] for name in order[:_IMPROVED])]
    found = _compare(stated, with_candidates(problem, order[:_IMPROVED]), plans, widely=False)
    return Option(link, whole.period, tuple(order), tuple(eased), found)


def search_connection(whole: Problem, screened: Option) -> Option:
    """A better answer: the scenario's own search, with and without, and wider descents."""
    stated = link_problem(whole, screened.link)
    problem = with_candidates(ease_limits(stated)[0], screened.candidates[:_SHORTLIST])
    brief = _with_less_work(problem)
    found = [solve(each).plans[-1] for each in (with_candidates(brief, ()), brief)]
    found += (
        [side.plan for side in (screened.best.through, screened.best.without)]
        if screened.best
        else []
    )
    return replace(
        screened, best=_compare(stated, problem, found, widely=True), searched_in_full=True
    )


def _with_less_work(problem: Problem) -> Problem:
    scenario, pairs = problem.scenario, max(int((problem.demand > 0).sum()), 1)
    share = _MOST_WORK / pairs / scenario.search.particles / scenario.search.iterations
    costs = scenario.costs.model_copy(update={"fares": "transfer"})
    problem = replace(problem, scenario=scenario.model_copy(update={"costs": costs}))
    return briefly(problem, share, _MOST_WORK)


def _candidates(problem: Problem) -> list[str]:
    routes = problem.network.routes.values()
    return [r.name for r in routes if r.designed and (r.through or not r.for_comparison)]


def _sides(problem: Problem) -> tuple[Scope, Scope]:
    """A through service that runs today stays on both."""
    needed, candidates = Scope.of(problem.network).needed, frozenset(_candidates(problem))
    return Scope(candidates, needed), Scope(frozenset(), needed | {candidates})


def _compare(
    stated: Problem, problem: Problem, plans: Sequence[Plan], widely: bool
) -> Comparison | None:
    """Each side is started from the other's best too, so that no saving is luck."""
    problem = with_short_turns(problem)
    descent, (without, through) = Descent(problem), _sides(problem)
    descent.add([p for p in plans if p.frequencies.keys() <= problem.network.routes.keys()])
    if widely:
        descent.settle([without])
        start = descent.cheapest(without) or plans[0]
        for name in _candidates(problem):
            descent.tune(descent.try_starting(start, name, through)[1], through)
    descent.settle([without, through], widely=widely)
    new, old = descent.cheapest(through), descent.cheapest(without)
    if not (new and old):
        return None

    routes = problem.network.routes
    route = next(routes[name] for name in new.frequencies if name in without.barred)
    evaluator = Evaluator(laid(problem, stated.scenario, routes.values()))
    fleets = Operation(evaluator.rules, evaluator.batch([new, old])).fleets.tolist()
    sides = [
        Side(
            plan,
            outcome,
            dict(zip(routes, fleet, strict=True)),
            revenue(problem, plan, problem.demand),
        )
        for plan, outcome, fleet in zip(
            (new, old), assess(problem, [new, old]), fleets, strict=True
        )
    ]
    saving = Saving(new, old, sides[0].outcome.net_cost, sides[1].outcome.net_cost)
    answer = answer_through(problem, saving, [route])
    gain = Hour(problem).gain(new if answer.saving.through_cheaper else old, old)
    return Comparison(route, sides[0], sides[1], answer, gain)
