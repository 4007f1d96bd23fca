"""Each option's plan in each period, and the plan that it is compared with."""

from collections.abc import Mapping, Sequence

from crossline.decisions.appraisal.options import Pairing, Pairings, Works
from crossline.decisions.appraisal.worth import hours_a_year
from crossline.decisions.planning.pool import Order, Pick, Pool

Picks = dict[Works, dict[str, Pick]]
"""By option and period."""


def pick_options(
    pools: Mapping[str, Pool],
    options: Sequence[Works],
    order: Order | None = None,
) -> tuple[Picks, Pairings]:
    """Ask it within `timetabled`. Where no plan is feasible for a reference, today's stands in.

    A period that has not even that counts nothing.
    """
    picks = {works: _using_all(pools, works, order) for works in options}
    pairings: dict[Works, dict[str, Pairing]] = {}
    for works, own in picks.items():
        for period, pool in pools.items():
            through = None if works else False
            reference = pool.pick(order, through, ()).plan
            if not reference and (reference := pool.problem.today):
                pool.timetabler.first_runnable([reference])
            if reference:
                plan = own[period].plan or reference
                pairings.setdefault(works, {})[period] = Pairing(plan, reference)
    return picks, pairings


def _using_all(pools: Mapping[str, Pool], works: Works, order: Order | None) -> dict[str, Pick]:
    """A work that no period's pick runs over gets trains in the period where that loses least."""
    picks = {name: pool.pick(order, works=works) for name, pool in pools.items()}
    for work in works:
        plans = {name: pick.plan for name, pick in picks.items() if pick.plan}
        used = {name: pools[name].works_of(plan) for name, plan in plans.items()}
        if any(work in own for own in used.values()):
            continue
        trials = []
        for name, plan in plans.items():
            pool = pools[name]
            alone = used[name].difference(*(own for other, own in used.items() if other != name))
            pick = pool.pick(order, None, works, {work, *alone})
            if pick.plan:
                hours = hours_a_year(pool.problem.scenario, name, list(pools))
                loss = hours * (pool.cost(pick.plan) - pool.cost(plan))
                merit = not pool.timetabler.checked(pick.plan), not pick.meets_rule, loss
                trials.append((merit, name, pick))
        if trials:
            _, name, picks[name] = min(trials, key=lambda trial: trial[0])
    return picks
