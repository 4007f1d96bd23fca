"""Which plan to run in a period."""

from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass, replace

from crossline.decisions.planning.cases import DECIDING
from crossline.decisions.planning.fronts import (
    Front,
    PlanKey,
    Point,
    compromise,
    merge,
    three_picks,
)
from crossline.decisions.planning.sides import Sides, split
from crossline.decisions.planning.timetabling import Attempt, Wanted
from crossline.model.assignment.problem import Problem
from crossline.network.network import Network
from crossline.network.plan import Plan
from schemas.scenario.model import Rule

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Recommendation:
    plan: PlanKey | None
    """None if nothing is feasible."""
    first_choice: PlanKey | None
    """It differs from `plan` only if it has no timetable."""
    rule: Rule = "balanced"
    meets_rule: bool = True
    """False if the plan should be no worse than today's, and no feasible plan is."""
    today: Point | None = None
    """What the rule compared with."""

    def timetabled(self, attempts: Mapping[PlanKey, Attempt]) -> "Recommendation":
        """With the first choice's substitute in its place, if it has one."""
        first = self.first_choice
        return replace(self, plan=first and (attempts[first].substitute or first))


def deciding_front(sides: Sides) -> Front:
    """A tie goes to the plan without through trains."""
    return merge(sides.without, sides.through)


def deciding_sides(
    network: Network, fronts: Mapping[str, Front], plan_of: Callable[[PlanKey], Plan]
) -> Sides:
    return split(network, (fronts.get(variant, {}) for variant in DECIDING), plan_of)


def qualifying(front: Front, rule: Rule, today: Point | None) -> Front:
    """The plans that the rule allows."""
    if rule != "no_worse_than_today" or not today:
        return front
    return {key: point for key, point in front.items() if _shortfall(point, today) <= _ROUNDING}


def choose(front: Front, rule: Rule, today: Point | None = None) -> PlanKey | None:
    """The rule's pick. If no plan qualifies, the one that falls least short of today's."""
    if not front:
        return None
    if rule in ("min_sdcmi", "min_cost"):
        return three_picks(front)[rule]
    if allowed := qualifying(front, rule, today):
        return compromise(allowed)
    assert today
    return min(front, key=lambda key: _shortfall(front[key], today))


def candidates(sides: Sides, current: Front, rule: Rule, today: Point | None) -> Front:
    """The deciding front or, if none of it qualifies and today's plan is feasible, that plan."""
    deciding = deciding_front(sides)
    if deciding and not qualifying(deciding, rule, today):
        return current or deciding
    return deciding


def recommend(
    problem: Problem,
    fronts: Mapping[str, Front],
    plan_of: Callable[[PlanKey], Plan],
    rule: Rule = "balanced",
    today: Point | None = None,
    among: Container[PlanKey] | None = None,
) -> tuple[Recommendation, list[Wanted]]:
    """The rule's pick. It wants a timetable, as do the picks of `base` and the through side."""
    picked = [fronts["base"]]
    if "with_through" in fronts:
        picked.append(deciding_sides(problem.network, fronts, plan_of).through)
    wanted = [
        Wanted(problem, key, each, for_comparison=True)
        for each in picked
        for key in three_picks(each).values()
    ]
    if among is not None:
        fronts = {
            v: {key: p for key, p in each.items() if key in among} for v, each in fronts.items()
        }
    sides = deciding_sides(problem.network, fronts, plan_of)
    front = candidates(sides, fronts.get("current", {}), rule, today)
    allowed = qualifying(front, rule, today)
    if first := choose(front, rule, today):
        others = [each for each in wanted if each.key != first]
        wanted = [Wanted(problem, first, allowed or front), *others]
    return Recommendation(first, first, rule, bool(allowed), today), wanted


def _shortfall(point: Point, today: Point) -> float:
    """The share by which a plan is above today's, in the objective where it does worse."""
    return max((new - old) / max(old, _ROUNDING) for new, old in zip(point, today, strict=True))
