"""The appraisal again under another assumption, with its plans searched for and picked afresh.

Plans that were held fixed would hide that the reference adapts too, and so look safer than a new
run finds. These searches start from the pool, so they can be much shorter than a run's.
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
from crossline.decisions.planning.timetabling import Timetabler, timetabled
from crossline.network.plan import Plan
from crossline.search.solve import solve

_EFFORT = 0.1
"""As a share of a run's own."""
_SETS = 6
"""Of each kind, the best plans of so many sets of services are started from."""


def switching_value(
    pools: Mapping[str, Pool], worths: Sequence[Worth], key: str
) -> SwitchingValues:
    scenario, options = next(iter(pools.values())).problem.scenario, [w.works for w in worths]
    tried = ranges_of(scenario)[key]
    if key == CAPITAL:
        return find_switches(key, tried, worths, lambda x: [each.costing(x) for each in worths])
    return find_switches(
        key,
        tried,
        worths,
        lambda value: rerun(pools, options, {key: value}),
        lambda value: rerun(pools, options, {key: value}, trusting=False),
    )


def rerun(
    pools: Mapping[str, Pool],
    options: Sequence[Works],
    overrides: Mapping[str, Any],
    trusting: bool = True,
) -> list[Worth]:
    """The overrides must change no service and no timetable.

    Timetables take most of the time. If `trusting`, a plan counts unless the run found none for it.
    """
    order = order_of(next(iter(pools.values())).problem.scenario)
    again = {
        name: replace(
            _searched_again(pool, options, overrides),
            timetabler=Timetabler(pool.problem, dict(pool.timetabler.known), trusting),
        )
        for name, pool in pools.items()
    }
    _, pairings = timetabled(
        lambda: pick_options(again, options, order), (pool.timetabler for pool in again.values())
    )
    return value_options({name: pool.problem for name, pool in again.items()}, pairings)


def _searched_again(pool: Pool, options: Sequence[Works], overrides: Mapping[str, Any]) -> Pool:
    scenario, network = pool.problem.scenario, pool.problem.network
    # An override within `appraisal` would make that block, and so change these two defaults.
    fares = "transfer" if scenario.fares_are_transfer else "cost"
    problem = pool.problem.varied({"recommend": scenario.rule, "costs.fares": fares, **overrides})
    if problem_key(problem, valuing=True) == problem_key(pool.problem, valuing=True):
        return replace(pool, problem=problem)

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
    found = improve(
        problem, "", starts, certified=True, options=options, effort=_EFFORT, favourites=favourites
    )
    return pool_of(problem, found)
