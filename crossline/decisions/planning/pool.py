"""The pool: the plans that the searches of one problem have judged, and what can be asked of it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from crossline.decisions.planning.fronts import (
    Point,
    choose,
    merge,
    nearest_first,
    no_worse,
    shortfall,
)
from crossline.decisions.planning.timetabling import Timetabler
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.search.scope import Scope
from schemas.scenario import Scenario
from schemas.scenario.model import Rule

Order = Rule | Literal["cheapest"]
"""`cheapest` takes fares as a transfer, whatever the scenario says."""
FRONT_RULES = ("balanced", "min_sdcmi", "no_worse_than_today")
"""Those that weigh SDCMI, and so need a whole front."""


@dataclass(frozen=True)
class Judged:
    plan: Plan
    sdcmi: float
    total_cost: float
    net_cost: float
    """With fares as a transfer."""
    gain: float | None = None
    """On today's plan, by its forecast. Only `best_value` makes those, for the most hopeful."""
    overload: float = 0
    """The share by which its forecast trips pass the load limit."""

    @property
    def point(self) -> Point:
        return self.sdcmi, self.total_cost


def judge(evaluator: Evaluator, plans: Sequence[Plan]) -> dict[Judged, bool]:
    """With each: whether it is feasible."""
    if not plans:
        return {}
    judged = evaluator.evaluate(evaluator.batch(plans))
    figures = judged.sdcmi, judged.total_cost, judged.operation.net_cost
    return {
        Judged(plan, *(float(each[row]) for each in figures)): not judged.violations[row].any()
        for row, plan in enumerate(plans)
    }


@dataclass(frozen=True)
class Pick:
    """Its plans are None if nothing is feasible."""

    plan: Plan | None
    first_choice: Plan | None
    """It differs from `plan` only if it has no timetable."""
    meets_rule: bool


@dataclass(eq=False)
class Pool:
    problem: Problem
    plans: dict[Plan, Judged]
    """The feasible ones. Of two that tie, the earlier is preferred."""
    today: Point | None
    timetabler: Timetabler
    _ranked: dict[object, list[Plan]] = field(default_factory=dict)

    def front(self, scope: Scope) -> dict[Plan, Point]:
        return merge({p: j.point for p, j in self.plans.items() if scope.admits(p.frequencies)})

    def pick(
        self,
        order: Order | None = None,
        through: bool | None = None,
        works: Collection[str] | None = None,
        using: Collection[str] = (),
        for_comparison: bool = False,
    ) -> Pick:
        """The first runnable plan of `ranked`. Ask it within `timetabled`."""
        order = order or order_of(self.problem.scenario)
        ranked = self.ranked(order, through, works, using)
        plan = self.timetabler.first_runnable(ranked, for_comparison)
        return Pick(plan, next(iter(ranked), None), bool(plan and self._meets(order, plan)))

    def ranked(
        self,
        order: Order,
        through: bool | None = None,
        works: Collection[str] | None = None,
        using: Collection[str] = (),
    ) -> list[Plan]:
        """The plans with or without through trains that need only these `works`, and use those.

        A tie goes to the plan without through trains, and then to the one with fewer works.
        """
        key = order, through, works if works is None else frozenset(works), frozenset(using)
        if key not in self._ranked:
            network, among = self.problem.network, []
            for plan, judged in self.plans.items():
                runs, needs = network.runs_through(plan.frequencies), self.works_of(plan)
                built = works is None or needs <= set(works)
                if through in (None, runs) and built and needs >= set(using):
                    among.append(((runs, len(needs)), judged))
            among.sort(key=lambda each: each[0])
            self._ranked[key] = self._in_order([judged for _, judged in among], order)
        return self._ranked[key]

    def works_of(self, plan: Plan) -> set[str]:
        return self.problem.network.works_of(plan.frequencies)

    def cost(self, plan: Plan) -> float:
        """An hour's, for setting two plans of this pool against each other."""
        judged = self.plans[plan]
        return judged.net_cost if judged.gain is None else -judged.gain

    def _in_order(self, among: Sequence[Judged], order: Order) -> list[Plan]:
        if order == "best_value":
            keys = {j: (j.gain is None, j.overload, _rounded(self.cost(j.plan))) for j in among}
            return _plans(sorted(among, key=keys.__getitem__))
        if order == "min_cost":
            return _plans(sorted(among, key=lambda j: (_rounded(j.total_cost), j.sdcmi)))
        cheapest = _plans(sorted(among, key=lambda j: _rounded(j.net_cost)))
        front = merge({judged.plan: judged.point for judged in among})
        if order == "cheapest" or not (first := choose(front, order, self.today)):
            return cheapest
        ranked = list(dict.fromkeys([*nearest_first(front, first), *cheapest]))
        if order == "no_worse_than_today" and (today := self.today):
            short = {p: shortfall(self.plans[p].point, today) for p in ranked}
            ranked.sort(key=lambda plan: 0 if self._meets(order, plan) else short[plan])
        return ranked

    def _meets(self, order: Order, plan: Plan) -> bool:
        judged = self.plans[plan]
        if order == "no_worse_than_today" and self.today:
            return no_worse(judged.point, self.today)
        return order != "best_value" or (judged.gain is not None and not judged.overload)


def order_of(scenario: Scenario) -> Order:
    """Where something is appraised, a fare that an operator loses is no saving."""
    appraising = scenario.works or scenario.appraisal
    return "cheapest" if scenario.rule == "min_cost" and appraising else scenario.rule


def _rounded(cost: float) -> float:
    """So that costs which differ only by the order of a sum tie."""
    return float(f"{cost:.10g}")


def _plans(judged: Iterable[Judged]) -> list[Plan]:
    return [each.plan for each in judged]
