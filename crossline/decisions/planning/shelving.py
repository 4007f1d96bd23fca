"""Which plans of the pools are stored, under which cases, and with which timetables."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from crossline.decisions.planning.assessment import AssessedCase
from crossline.decisions.planning.cases import DECIDING, Case
from crossline.decisions.planning.deciding import Decision
from crossline.decisions.planning.fronts import nearest_first, split, three_picks
from crossline.decisions.planning.pool import Pool
from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.search.scope import Scope
from crossline.search.solve import Solution


def shelve(
    pools: Mapping[Case, Pool], solutions: Mapping[Case, Solution], decision: Decision
) -> dict[Case, Solution]:
    """Each case that was asked, with its pool's front. Then those that the decision adds."""
    cases = {
        case: _with_front(solutions[case], pool, case.scope(pool.problem.network))
        if case.searched
        else solutions[case]
        for case, pool in pools.items()
    }
    for period in decision.recommended:
        pool, built = (
            pools[Case(period, "base")],
            decision.appraised and decision.appraised.to_build,
        )
        searched = {c.works: each for c, each in solutions.items() if c.period == period}
        if built is not None and built in searched and built != tuple(pool.problem.scenario.works):
            within = [
                s for works, s in searched.items() if works is not None and {*works} <= {*built}
            ]
            certified = all(s.certified for s in [*within, solutions[Case(period, "no_through")]])
            scope = Scope.of(pool.problem.network, works=built)
            if front := list(pool.front(scope)):
                own = replace(searched[built], plans=front, certified=certified)
                cases[Case(period, "best_option", works=built)] = own
        stored = {
            plan
            for case, solution in cases.items()
            if case.period == period and case.variant in (*DECIDING, "current")
            for plan in solution.plans
        }
        first, reused = (
            decision.recommended[period].first_choice,
            cases[Case(period, "base")].reused,
        )
        for label, plan in (decision.plans(period) | {"first_choice": first}).items():
            if plan and plan not in stored:
                stored.add(plan)
                case = Case(period, "cheapest", value=label, given=plan)
                cases[case] = Solution([plan], "descent", 1, seconds=0.0, reused=reused)
    return cases


def _with_front(solution: Solution, pool: Pool, scope: Scope) -> Solution:
    front = [] if solution.certified else list(pool.front(scope))
    return replace(solution, plans=front or solution.plans)


def timetable_shown(
    pools: Mapping[str, Pool], cases: Mapping[str, Sequence[AssessedCase]], delayed: bool
) -> None:
    """The picks of `base` and of the through side, and today's plan if its delays are wanted.

    Ask it within `timetabled`.
    """
    for period, pool in pools.items():
        for ranked in _picks(pool.problem.network, cases[period]):
            pool.timetabler.first_runnable(ranked, for_comparison=True)
        if delayed and pool.problem.today:
            pool.timetabler.first_runnable([pool.problem.today])


def _picks(network: Network, cases: Sequence[AssessedCase]) -> list[list[Plan]]:
    """Each with the rest of its front, from which a substitute may come."""
    fronts = {each.case.variant: each.front for each in cases if each.case.variant in DECIDING}
    picked = [fronts["base"]]
    if "with_through" in fronts:
        plans = {plan: point for front in fronts.values() for plan, point in front.items()}
        picked.append(split(plans, lambda plan: network.runs_through(plan.frequencies))[0])
    return [nearest_first(front, plan) for front in picked for plan in three_picks(front).values()]
