"""The one decision: what to build, and the trains that are both valued and recommended."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from crossline.decisions.appraisal.options import Pairings, Works
from crossline.decisions.appraisal.switching import ranges_of
from crossline.decisions.appraisal.valuing import Appraised, appraise, value_options, with_odds
from crossline.decisions.planning.choosing import Picks, pick_options
from crossline.decisions.planning.pool import FRONT_RULES, Pick, Pool
from crossline.decisions.planning.rerunning import rerun, switching_value
from crossline.decisions.planning.through_verdict import (
    Answer,
    Saving,
    answer_through,
    best_of_sides,
    other_model,
)
from crossline.decisions.planning.timetabling import timetabled
from crossline.decisions.planning.workers import Workers
from crossline.network.plan import Plan
from crossline.pace import now_doing


@dataclass(frozen=True, eq=False)
class Decision:
    recommended: dict[str, Pick]
    """By period."""
    answers: dict[str, Answer]
    """By period. Empty unless both sides of the through question were searched."""
    appraised: Appraised | None

    def plans(self, period: str) -> dict[str, Plan]:
        """Those that it rests on, under the labels that tell their cases apart."""
        named: dict[str, Plan | None] = {}
        if answer := self.answers.get(period):
            named = {"no_through": answer.saving.without, "through": answer.saving.through}
        for option in self.appraised.options if self.appraised else ():
            plan, reference = option.plans.get(period, (None, None))
            works = option.worth.works
            named[f"works={'+'.join(works)}" if works else "no_works"] = plan
            named["reference" if works else "no_works_reference"] = reference
        named["recommended"] = self.recommended[period].plan
        return {label: plan for label, plan in named.items() if plan}


def decide(
    pools: Mapping[str, Pool], options: Sequence[Works], given: Collection[str], workers: Workers
) -> Decision:
    """With no `options`, nothing is compared. In the periods `given`, the pool has one plan."""
    timetablers = [pool.timetabler for pool in pools.values()]
    problems = {name: pool.problem for name, pool in pools.items()}
    scenario = next(iter(problems.values())).scenario
    compared = pools if options and _has_choice(next(iter(pools.values()))) else {}

    def ask() -> tuple[Picks, Pairings, Pairings, dict[str, Saving]]:
        weighing = options if scenario.rule in FRONT_RULES else ()
        return (
            *pick_options(pools, options),
            pick_options(pools, weighing, "cheapest")[1],
            {name: best_of_sides(pool) for name, pool in compared.items()},
        )

    picks, pairings, cheapest, savings = timetabled(ask, timetablers, workers)
    now_doing("Appraising")
    appraised = (
        workers.run_one(appraise, problems=problems, pairings=pairings) if pairings else None
    )
    if appraised:
        appraised = workers.run_one(with_odds, problems=problems, appraised=appraised)
    if appraised and cheapest:
        worths = workers.run_one(value_options, problems=problems, pairings=cheapest)
        appraised = replace(appraised, with_cheapest_plans=worths)

    def unappraised() -> dict[str, Pick]:
        return {
            name: pool.pick("balanced" if name in given else None, works=() if appraised else None)
            for name, pool in pools.items()
        }

    if appraised and appraised.best:
        recommended = picks[appraised.to_build]
    else:
        recommended = timetabled(unappraised, timetablers, workers)
    answers = {name: answer_through(problems[name], each) for name, each in savings.items()}
    return Decision(recommended, answers, appraised)


def with_doubts(pools: Mapping[str, Pool], decision: Decision, workers: Workers) -> Decision:
    """With what would overturn it. There is no need where nothing is built and nothing pays."""
    appraised, scenario = decision.appraised, next(iter(pools.values())).problem.scenario
    pays = any(answer.word == "pays" for answer in decision.answers.values())
    if not (appraised and (scenario.works or pays)):
        return decision
    now_doing("Finding what would overturn the decision")
    worths = appraised.worths
    jobs = {key: {"pools": pools, "worths": worths, "key": key} for key in ranges_of(scenario)}
    found = {}
    for key, each in workers.run(switching_value, jobs):
        found[key] = each
        workers.tell(f"[{len(found)}/{len(jobs)}] Switching value of {key}: found")
    other = workers.run_one(
        rerun,
        pools=pools,
        options=[each.works for each in worths],
        overrides={"choice.model": other_model(scenario)},
    )
    tested = replace(appraised, switching=[found[key] for key in jobs], under_other_model=other)
    return replace(decision, appraised=tested)


def _has_choice(pool: Pool) -> bool:
    """Whether any plan may run through trains."""
    designing = pool.problem.scenario.design.max_new_services > 0
    return any(designing or not route.designed for route in pool.problem.network.through_routes)
