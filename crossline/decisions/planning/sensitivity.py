"""The through question at each sensitivity value."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from crossline.decisions.planning.assessment import AssessedCase, keys_of
from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.pool import Pool, order_of
from crossline.decisions.planning.through_verdict import (
    Answer,
    Saving,
    answer_through,
    best_of_sides,
)
from crossline.decisions.planning.timetabling import timetabled
from crossline.decisions.planning.workers import Workers
from crossline.network.plan import Plan

_SAME_TIMETABLES = (
    *("demand_factor", "joins.", "costs.", "choice.", "search.", "appraisal.", "access."),
    *("limits.max_load_factor", "limits.min_load_factor", "limits.operating_budget"),
)


@dataclass(frozen=True)
class SensitivityVerdict:
    case: Case
    answer: Answer
    saving: Saving
    keys: dict[Plan, PlanKey]
    """Of the plans of the case and its twin."""
    through_recommended: bool | None
    """Whether the rule's first choice runs through. None if nothing is feasible."""


def sensitivity_verdicts(
    own: Mapping[str, Pool],
    pools: Mapping[Case, Pool],
    assessed: Mapping[Case, AssessedCase],
    workers: Workers,
) -> list[SensitivityVerdict]:
    """One for each sensitivity case that has a twin. `own` are the pools of the periods."""
    twinned = {
        case: replace(pool, timetabler=own[case.period].timetabler)
        if (case.parameter or "").startswith(_SAME_TIMETABLES)
        else pool
        for case, pool in pools.items()
        if case.variant == "sensitivity" and case.twin in assessed
    }
    savings = timetabled(
        lambda: {case: best_of_sides(pool, for_comparison=True) for case, pool in twinned.items()},
        (pool.timetabler for pool in twinned.values()),
        workers,
    )
    return [
        _judge(pool, savings[case], assessed[case], assessed[case.twin])
        for case, pool in twinned.items()
    ]


def _judge(pool: Pool, net: Saving, own: AssessedCase, twin: AssessedCase) -> SensitivityVerdict:
    network = pool.problem.network
    saving = Saving.of(
        network, {plan: cost for plan, (_, cost) in (own.front | twin.front).items()}
    )
    if not saving.through_cheaper and not network.always_through:
        # The search was free to drop through trains, so it did not look for their cheapest plan.
        saving = replace(saving, through=None, through_cost=None)
    ranked = pool.ranked(order_of(pool.problem.scenario))
    return SensitivityVerdict(
        own.case,
        answer_through(pool.problem, net),
        saving,
        keys_of([own, twin]),
        network.runs_through(ranked[0].frequencies) if ranked else None,
    )
