"""The appraisal again under another assumption, with its plans searched for and picked afresh.

Plans that were held fixed would hide that the reference adapts too, and so look safer than a new
run finds. These searches start from the pool, so they can be much shorter than a run's.
Timetables would take most of their time, so a plan counts unless the run found none for it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from crossline.decisions.appraisal.options import Works
from crossline.decisions.appraisal.switching import (
    CAPITAL,
    SwitchingValues,
    find_switches,
    ranges_of,
)
from crossline.decisions.appraisal.valuing import value_options
from crossline.decisions.appraisal.worth import Worth
from crossline.decisions.planning.case_cache import problem_key
from crossline.decisions.planning.choosing import pick_options
from crossline.decisions.planning.improving import briefly, improve, kinds_of, pool_of
from crossline.decisions.planning.pool import FRONT_RULES, Pool, order_of
from crossline.decisions.planning.timetabling import Timetabler
from crossline.network.plan import Plan
from crossline.search.solve import solve

_EFFORT = 0.1
"""As a share of a run's own."""
_SETS = 6
"""Of each kind, the best plans of so many sets of services are started from."""


def switching_value(
    pools: Mapping[str, Pool], worths: Sequence[Worth], key: str
) -> SwitchingValues:
    def at(value: float) -> Sequence[Worth]:
        if key == CAPITAL:
            return [each.costing(value) for each in worths]
        return rerun(pools, [each.works for each in worths], {key: value})

    scenario = next(iter(pools.values())).problem.scenario
    return find_switches(key, ranges_of(scenario)[key], worths, at)


def rerun(
    pools: Mapping[str, Pool], options: Sequence[Works], overrides: Mapping[str, Any]
) -> list[Worth]:
    """The overrides must change no service and no timetable."""
    order = order_of(next(iter(pools.values())).problem.scenario)
    again = {name: _searched_again(pool, options, overrides) for name, pool in pools.items()}
    problems = {name: pool.problem for name, pool in again.items()}
    return value_options(problems, pick_options(again, options, order)[1])


def _searched_again(pool: Pool, options: Sequence[Works], overrides: Mapping[str, Any]) -> Pool:
    scenario, network = pool.problem.scenario, pool.problem.network
    # An override within `appraisal` would make that block, and so change these two defaults.
    fares = "transfer" if scenario.fares_are_transfer else "cost"
    problem = pool.problem.varied({"recommend": scenario.rule, "costs.fares": fares, **overrides})
    timetabler = Timetabler(problem, pool.timetabler.known, trusting=True)
    if problem_key(problem, valuing=True) == problem_key(pool.problem, valuing=True):
        return replace(pool, problem=problem, timetabler=timetabler)

    starts: list[Plan] = []
    for kind in kinds_of(network, options):
        own = sorted((p for p in pool.plans if kind.admits(p.frequencies)), key=pool.cost)
        by_set = {frozenset(plan.frequencies): plan for plan in reversed(own)}
        starts += sorted(by_set.values(), key=pool.cost)[:_SETS]
    favourites = [plan for plan in pool.plans if pool.timetabler.checked(plan)]
    starts += favourites
    if scenario.rule in FRONT_RULES:
        brief = briefly(problem, _EFFORT, scenario.search.exact_budget * _EFFORT**2)
        for kind in kinds_of(network, options, added=False):
            starts += solve(brief, kind, list(pool.front(kind))).plans
    found = improve(problem, "", starts, True, options, _EFFORT, favourites)
    return replace(pool_of(problem, found), timetabler=timetabler)
