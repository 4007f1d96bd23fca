"""Whether through running pays, and how firm that is."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple, get_args

from scipy.optimize import brentq

from crossline.decisions.planning.assessment import AssessedPlan
from crossline.decisions.planning.fronts import Front, PlanKey
from crossline.decisions.planning.recommendation import deciding_sides
from crossline.decisions.planning.sides import runs_through, searched_through, through_routes
from crossline.inputs.demand.crossing import cannot_tell
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.network.routes import Route
from schemas.scenario import ChoiceModel, Scenario

COSTLIEST_CHANGE_MIN = 60
"""The break-even is looked for between 0 and this."""
_TIE = 1e-10
"""Costs that differ by less than this share are the same."""

Word = Literal["pays", "does_not_pay", "too_close", "cannot_tell"]
PlanOf = Callable[[PlanKey], Plan]
KeysBySide = tuple[Collection[PlanKey], Collection[PlanKey]]
"""With through trains, and without."""


class PlanCosts(NamedTuple):
    """Of a period's feasible plans. The other model's are of those feasible under it too."""

    net: Mapping[PlanKey, float]
    """With fares as a transfer."""
    other_total: Mapping[PlanKey, float]
    other_net: Mapping[PlanKey, float]

    @classmethod
    def of(cls, scenario: Scenario, plans: Collection[AssessedPlan]) -> "PlanCosts":
        checks = {each.key: each.checks[other_model(scenario)] for each in plans}
        return cls(
            {each.key: each.outcome.net_cost for each in plans},
            {key: check.total_cost for key, check in checks.items() if check.feasible},
            {key: check.net_cost for key, check in checks.items() if check.feasible},
        )


@dataclass(frozen=True)
class Saving:
    """The cheapest plan with through trains against the cheapest without. A side may have none."""

    through: PlanKey | None
    without: PlanKey | None
    through_cost: float | None
    no_through_cost: float | None

    @classmethod
    def of(cls, sides: KeysBySide, costs: Mapping[PlanKey, float]) -> "Saving":
        """Only the plans that have a cost count."""
        through, without = (
            min((key for key in side if key in costs), key=costs.__getitem__, default=None)
            for side in sides
        )
        return cls(through, without, through and costs[through], without and costs[without])

    @classmethod
    def of_fronts(cls, sides: tuple[Front, Front]) -> "Saving":
        return cls.of(sides, {key: cost for side in sides for key, (_, cost) in side.items()})

    @property
    def plans(self) -> list[PlanKey]:
        return [key for key in (self.through, self.without) if key]

    @property
    def amount(self) -> float | None:
        if self.through_cost is None or self.no_through_cost is None:
            return None
        return saved(self.through_cost, self.no_through_cost)

    @property
    def through_cheaper(self) -> bool | None:
        """A side with no plan loses. None if neither has one."""
        if self.amount is not None:
            return self.amount > 0
        return bool(self.through) if self.through or self.without else None


@dataclass(frozen=True)
class Answer:
    word: Word
    saving: Saving
    """With fares as a transfer."""
    margin: float | None
    reason: str | None = None
    """Why it cannot be told."""


@dataclass(frozen=True)
class ThroughVerdict:
    answer: Answer
    net_break_even_min: float | None
    other_net_saving: Saving
    saving: Saving
    """In total cost and among the plans of the fronts, as are those below."""
    break_even_min: float | None
    other_model: str
    other_saving: Saving
    """Among the plans of both sides that are feasible under the other model too."""

    @property
    def holds(self) -> bool | None:
        """None if the other model rules out a whole side: a search under it might find others."""
        if self.saving.amount is None or self.other_saving.amount is None:
            return None
        return self.saving.through_cheaper == self.other_saving.through_cheaper


def saved(cost: float, instead_of: float) -> float:
    """Exactly 0 for a tie."""
    return instead_of - cost if abs(instead_of - cost) > _TIE * abs(instead_of) else 0.0


def other_model(scenario: Scenario) -> str:
    return str(next(model for model in get_args(ChoiceModel) if model != scenario.choice.model))


def answer_through(problem: Problem, net_costs: Mapping[PlanKey, float], plan_of: PlanOf) -> Answer:
    """Among the feasible plans that have these costs."""
    saving = Saving.of(_by_side(problem, net_costs, plan_of), net_costs)
    if saving.through_cheaper is None:
        return Answer("cannot_tell", saving, None, "No plan is feasible, with them or without.")
    margin = margin_of(problem, plan_of(saving.without)) if saving.without else None
    word = word_for(saving, margin)
    routes = through_routes(problem.network)
    if word == "pays" and saving.through:
        routes = [route for route in routes if route.name in plan_of(saving.through).frequencies]
    reason = why_unknown(problem, routes)
    return Answer("cannot_tell" if reason else word, saving, margin, reason)


def word_for(saving: Saving, margin: float | None) -> Word:
    if saving.amount is not None and abs(saving.amount) <= (margin or 0):
        return "too_close"
    return "pays" if saving.through_cheaper else "does_not_pay"


def margin_of(problem: Problem, without: Plan) -> float:
    """A share of what it costs to run the varied services, so that fixed ones play no part."""
    routes, evaluator = problem.network.routes, Evaluator(problem)
    varied = {
        name: trains for name, trains in without.frequencies.items() if not routes[name].fixed
    }
    operation = Operation(evaluator.rules, evaluator.batch([Plan(varied)]))
    return problem.scenario.too_close * float(operation.operating_cost[0])


def why_unknown(problem: Problem, routes: Iterable[Route]) -> str | None:
    """Why the ridership cannot judge one of these through services, if it cannot."""
    given = problem.scenario, problem.network.railway, problem.demand, problem.period
    courses = dict.fromkeys(tuple(dict.fromkeys(arc.line for arc in r.arcs)) for r in routes)
    return next(filter(None, (cannot_tell(*given, lines) for lines in courses)), None)


def judge_through(
    problem: Problem, fronts: Mapping[str, Front], plan_of: PlanOf, costs: PlanCosts
) -> ThroughVerdict | None:
    """None unless each side was searched for."""
    if "no_through" not in fronts or not searched_through(problem.network, fronts):
        return None
    sides = deciding_sides(problem.network, fronts, plan_of)
    answer, every = (
        answer_through(problem, costs.net, plan_of),
        _by_side(problem, costs.net, plan_of),
    )
    saving, net_even, even = Saving.of_fronts(sides), None, None
    if answer.word in ("pays", "does_not_pay") and answer.saving.amount is not None:
        wider = {*sides.through, *sides.without, *answer.saving.plans}
        net_even = even = break_even(problem, _by_side(problem, wider, plan_of), plan_of, net=True)
        if saving != answer.saving:
            even = break_even(problem, sides, plan_of, net=False) if all(sides) else None
    return ThroughVerdict(
        answer,
        net_even,
        Saving.of(every, costs.other_net),
        saving,
        even,
        other_model(problem.scenario),
        Saving.of(sides, costs.other_total),
    )


def break_even(problem: Problem, sides: KeysBySide, plan_of: PlanOf, net: bool) -> float | None:
    """The `transfer_extra_min` at which the cheapest plans of the two sides cost the same.

    The sides' plans are assigned again at each value tried; no others are searched for, and their
    limits are not tested again. A plan's cost is nearly linear in the value, so few are tried.
    """
    plans, through = [plan_of(key) for side in sides for key in side], len(sides[0])

    @cache
    def saving(minutes: float) -> float:
        evaluator = Evaluator(problem.varied({"choice.transfer_extra_min": minutes}))
        operation = Operation(evaluator.rules, evaluator.batch(plans))
        costs = operation.net_cost if net else operation.total_cost
        return float(costs[through:].min() - costs[:through].min())

    now = problem.scenario.choice.transfer_extra_min
    for end in (0.0, max(now, COSTLIEST_CHANGE_MIN)):
        if saving(now) * saving(end) <= 0:
            return round(float(brentq(saving, now, end, xtol=0.005)), 2)
    return None


def _by_side(problem: Problem, keys: Collection[PlanKey], plan_of: PlanOf) -> KeysBySide:
    through = [key for key in keys if runs_through(problem.network, plan_of(key))]
    return through, [key for key in keys if key not in through]
