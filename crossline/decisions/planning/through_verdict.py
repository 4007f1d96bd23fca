"""Whether through running pays, and how firm that is."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, get_args

from scipy.optimize import brentq

from crossline.decisions.appraisal.valuing import Hour
from crossline.decisions.planning.fronts import Point
from crossline.decisions.planning.pool import Order, Pool
from crossline.inputs.demand.crossing import cannot_tell
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.problem import Problem
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.routes import Route
from schemas.scenario import ChoiceModel, Scenario

COSTLIEST_CHANGE_MIN = 60
"""The break-even is looked for between 0 and this."""
_TIE = 1e-10
"""Costs that differ by less than this share are the same."""

Word = Literal["pays", "does_not_pay", "too_close", "cannot_tell"]


@dataclass(frozen=True)
class Saving:
    """The best plan with through trains against the best without. A side may have none."""

    through: Plan | None
    without: Plan | None
    through_cost: float | None
    no_through_cost: float | None

    @classmethod
    def of(cls, network: Network, costs: Mapping[Plan, float]) -> "Saving":
        """Between the cheapest of each side."""
        through, without = (
            min(
                (plan for plan in costs if network.runs_through(plan.frequencies) == side),
                key=costs.__getitem__,
                default=None,
            )
            for side in (True, False)
        )
        return cls(through, without, *(costs[p] if p else None for p in (through, without)))

    @property
    def plans(self) -> list[Plan]:
        return [plan for plan in (self.through, self.without) if plan]

    @property
    def amount(self) -> float | None:
        """Exactly 0 for a tie."""
        if self.through_cost is None or self.no_through_cost is None:
            return None
        saved = self.no_through_cost - self.through_cost
        return saved if abs(saved) > _TIE * abs(self.no_through_cost) else 0.0

    @property
    def through_cheaper(self) -> bool | None:
        """A side with no plan loses. None if neither has one."""
        if self.amount is not None:
            return self.amount > 0
        return bool(self.through) if self.through or self.without else None

    def word(self, margin: float | None) -> Word:
        if self.amount is not None and abs(self.amount) <= (margin or 0):
            return "too_close"
        return (
            "cannot_tell" if not self.plans else "pays" if self.through_cheaper else "does_not_pay"
        )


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


def other_model(scenario: Scenario) -> str:
    return str(next(model for model in get_args(ChoiceModel) if model != scenario.choice.model))


def best_of_sides(pool: Pool, for_comparison: bool = False) -> Saving:
    """Of the runnable plans. Ask it within `timetabled`."""
    order: Order = "best_value" if pool.problem.scenario.rule == "best_value" else "cheapest"
    picks = (pool.pick(order, side, for_comparison=for_comparison) for side in (True, False))
    costs = {pick.plan: pool.plans[pick.plan].net_cost for pick in picks if pick.plan}
    return Saving.of(pool.problem.network, costs)


def answer_through(problem: Problem, saving: Saving, routes: Sequence[Route] = ()) -> Answer:
    """`saving` is on today's trips. `routes` are the through services in question: default all."""
    if not saving.plans:
        return Answer("cannot_tell", saving, None, "No plan is feasible, with them or without.")
    saving = _forecast(problem, saving)
    margin = _margin(problem, saving.without) if saving.without else None
    word, routes = saving.word(margin), routes or problem.network.through_routes
    if word == "pays" and saving.through:
        routes = [route for route in routes if route.name in saving.through.frequencies]
    reason = _why_unknown(problem, routes)
    return Answer("cannot_tell" if reason else word, saving, margin, reason)


def judge_through(
    problem: Problem, answer: Answer, on_fronts: Mapping[Plan, Point]
) -> ThroughVerdict:
    """The plans are assigned again, under other settings. No others are searched for."""
    saving = Saving.of(problem.network, {plan: cost for plan, (_, cost) in on_fronts.items()})
    plans, contenders = list(on_fronts), answer.saving.plans
    if problem.scenario.rule != "best_value":
        contenders = [*contenders, *_no_cheaper(problem, plans, answer.saving)]
    net_even = even = None
    if answer.word in ("pays", "does_not_pay") and answer.saving.amount is not None:
        net_even = even = _break_even(problem, contenders, net=True)
        if saving != answer.saving:
            even = None if saving.amount is None else _break_even(problem, plans, net=False)
    model = other_model(problem.scenario)
    other = problem.varied({"choice.model": model})
    return ThroughVerdict(
        answer,
        net_even,
        _saving(other, contenders, net=True, feasible=True),
        saving,
        even,
        model,
        _saving(other, plans, net=False, feasible=True),
    )


def _forecast(problem: Problem, saving: Saving) -> Saving:
    """Under `best_value`, the saving is the gain that the appraisal counts."""
    through, without, _, cost = vars(saving).values()
    if problem.scenario.rule != "best_value" or not (through and without):
        return saving
    return replace(saving, through_cost=cost - Hour(problem).gain(through, without).total)


def _costs(problem: Problem, plans: Sequence[Plan], net: bool, feasible: bool) -> dict[Plan, float]:
    if not plans:
        return {}
    evaluator = Evaluator(problem)
    judged = evaluator.evaluate(evaluator.batch(plans))
    costs = (judged.operation.net_cost if net else judged.total_cost).tolist()
    broken = (judged.violations.sum(axis=1) > 0) & feasible
    return {plan: costs[row] for row, plan in enumerate(plans) if not broken[row]}


def _saving(problem: Problem, plans: Sequence[Plan], net: bool, feasible: bool = False) -> Saving:
    saving = Saving.of(problem.network, _costs(problem, plans, net, feasible))
    return _forecast(problem, saving) if net else saving


def _no_cheaper(problem: Problem, plans: Sequence[Plan], best: Saving) -> list[Plan]:
    """A plan that is cheaper than the best of its side was passed over for having no timetable."""
    least = {True: best.through_cost, False: best.no_through_cost}
    return [
        plan
        for plan, cost in _costs(problem, plans, net=True, feasible=False).items()
        if (own := least[problem.network.runs_through(plan.frequencies)]) is not None and cost > own
    ]


def _break_even(problem: Problem, plans: Sequence[Plan], net: bool) -> float | None:
    """The `transfer_extra_min` at which the best plans of the two sides cost the same.

    Their limits are not tested again. A plan's cost is nearly linear in it, so few are tried.
    """

    @cache
    def saved(minutes: float) -> float:
        varied = problem.varied({"choice.transfer_extra_min": minutes})
        return _saving(varied, plans, net).amount or 0.0

    now = problem.scenario.choice.transfer_extra_min
    for end in (0.0, max(now, COSTLIEST_CHANGE_MIN)):
        if saved(now) * saved(end) <= 0:
            return round(float(brentq(saved, now, end, xtol=0.005)), 2)
    return None


def _margin(problem: Problem, without: Plan) -> float:
    """A share of what it costs to run the varied services, so that fixed ones play no part."""
    routes, evaluator = problem.network.routes, Evaluator(problem)
    varied = {
        name: trains for name, trains in without.frequencies.items() if not routes[name].fixed
    }
    operation = Operation(evaluator.rules, evaluator.batch([Plan(varied)]))
    return problem.scenario.too_close * float(operation.operating_cost[0])


def _why_unknown(problem: Problem, routes: Iterable[Route]) -> str | None:
    """Why the ridership cannot judge one of these through services, if it cannot."""
    given = problem.scenario, problem.network.railway, problem.demand, problem.period
    courses = dict.fromkeys(tuple(dict.fromkeys(arc.line for arc in r.arcs)) for r in routes)
    return next(filter(None, (cannot_tell(*given, lines) for lines in courses)), None)
