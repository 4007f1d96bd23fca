"""Finding the first plan of a ranking that can be run, with as few timetables as that takes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.workers import Result, Workers
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.solve import make_timetable, todays_timetable
from crossline.pace import now_doing

PATIENCE = 3
"""After so many attempts that settle nothing, a comparison is given up. For a plan to run, the
rest of its ranking is then tried briefly."""

IN_A_ROW = 8
"""Neighbours in a ranking tend to fail alike. After so many, each try passes over one more."""

MOST_AT_ONCE = 4
"""Substitutes that are tried side by side. It is fixed, so that every machine stores the same."""

_OUTCOMES = {"checked": "checked", "impossible": "impossible", "not_found": "none found"}


@dataclass(frozen=True)
class Attempt:
    timetable: Timetable
    substitute: PlanKey | None = None
    """If this plan has no timetable, the next of its ranking for which one was found."""


@dataclass(eq=False)
class Timetabler:
    """What is known of one problem's plans. `timetabled` makes the timetables that it wants."""

    problem: Problem
    known: dict[Plan, Timetable] = field(default_factory=dict)
    trusting: bool = False
    """Whether it takes a plan that was never tried for runnable, and so wants nothing."""
    wanted: dict[Plan, bool] = field(default_factory=dict)
    """With each: whether a brief attempt will do."""
    substitutes: dict[Plan, Plan] = field(default_factory=dict)

    def checked(self, plan: Plan) -> bool:
        return self.known[plan].found if plan in self.known else self.trusting

    def first_runnable(self, ranked: Sequence[Plan], for_comparison: bool = False) -> Plan | None:
        """Failing that, the first that is not `impossible`. Until nothing is `wanted`, a guess.

        Nothing hangs on a plan that is `for_comparison`, so the solver may give up early.
        """
        tries: dict[Plan, bool] = {}
        failed: list[Plan] = []
        unsettled: list[Plan] = []
        due, found = 0, None
        for place, plan in enumerate(ranked):
            if self.checked(plan):
                found = plan
                break
            given_up = for_comparison and len(unsettled) >= PATIENCE
            if given_up or (place < due and plan != self.problem.today):
                continue
            brief = for_comparison or len(unsettled) >= PATIENCE
            if plan not in self.known or (self.known[plan].brief and not brief):
                tries[plan] = brief
            else:
                failed.append(plan)
                unsettled += [plan] * (self.known[plan].status == "not_found")
            if len(tries) >= min(max(len(failed), 1), MOST_AT_ONCE):
                break
            due = place + 1 + max(len(failed) + len(tries) - IN_A_ROW, 0)
        for plan, brief in tries.items():
            self.wanted[plan] = brief and self.wanted.get(plan, True)
        if found:
            self.substitutes = dict.fromkeys(failed, found) | self.substitutes
        return next(iter(tries), None) or found or next(iter(unsettled), None)

    def attempts(self, keys: dict[Plan, PlanKey]) -> dict[PlanKey, Attempt]:
        """Of the plans that have a key."""
        substitutes = {plan: keys.get(other) for plan, other in self.substitutes.items()}
        return {
            keys[plan]: Attempt(timetable, substitutes.get(plan))
            for plan, timetable in self.known.items()
            if plan in keys
        }


def timetable_plan(problem: Problem, name: str, plan: Plan, brief: bool) -> Timetable:
    """One attempt. `name` is what a worker shows for it."""
    solve = todays_timetable if plan == problem.today else make_timetable
    return solve(problem.network, problem.scenario, plan, brief)


def timetabled(
    ask: Callable[[], Result], timetablers: Iterable[Timetabler], workers: Workers | None = None
) -> Result:
    """Ask, and make the timetables that the answer rests on, until it rests on none untried."""
    workers, timetablers = workers or Workers(), list(dict.fromkeys(timetablers))
    while True:
        earlier = [dict(each.substitutes) for each in timetablers]
        answer = ask()
        wanted = [
            (each, plan, brief, f"{each.problem.period}, attempt {number}")
            for each in timetablers
            for number, (plan, brief) in enumerate(each.wanted.items(), len(each.known) + 1)
        ]
        if not wanted:
            return answer
        jobs = {
            (each, plan): {"problem": each.problem, "name": name, "plan": plan, "brief": brief}
            for each, plan, brief, name in sorted(wanted, key=lambda want: want[2])
        }
        now_doing("Making timetables")
        done = {}
        for job, timetable in workers.run(timetable_plan, jobs):
            done[job] = timetable
            workers.tell(f"Timetable of {jobs[job]['name']}: {_OUTCOMES[timetable.status]}")
        for each, substitutes in zip(timetablers, earlier, strict=True):
            each.known |= {plan: done[each, plan] for plan in each.wanted}
            each.wanted, each.substitutes = {}, substitutes
