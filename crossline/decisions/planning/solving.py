"""Filling the pools. Equal questions share one answer, which is kept for later runs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from crossline.decisions.appraisal.options import Works
from crossline.decisions.planning.case_cache import (
    Solved,
    digest,
    dump_solved,
    load_solved,
    problem_key,
)
from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.improving import Found, first_plans, improve, judge_given, pool_of
from crossline.decisions.planning.pool import Pool
from crossline.decisions.planning.workers import Workers
from crossline.model.assignment.problem import Problem
from crossline.network.plan import Plan
from crossline.pace import now_doing
from crossline.search.solve import Solution, solve


def solve_case(problem: Problem, case: Case, starts: Sequence[Plan] = ()) -> Solution:
    """`problem` has the case's own changes."""
    if not case.searched:
        plan = case.given or problem.today or Plan({})
        return Solution([plan], solver="none", evaluations=1, seconds=0.0)
    return solve(problem, case.scope(problem.network), starts)


@dataclass(eq=False)
class Solver:
    """Each search starts from what the earlier ones found in its period."""

    problems: Mapping[str, Problem]
    workers: Workers
    cases: Sequence[Case]
    """Those that the run was asked. It searches for each option besides."""
    solutions: dict[Case, Solution] = field(default_factory=dict)
    _first: dict[str, list[Plan]] = field(default_factory=dict)
    _varied: dict[tuple[str, str], Problem] = field(default_factory=dict)
    _solved: dict[str, Solution] = field(default_factory=dict)
    _found: dict[str, Found] = field(default_factory=dict)

    def problem(self, case: Case) -> Problem:
        if (key := (case.period, repr(case.overrides))) not in self._varied:
            self._varied[key] = self.problems[case.period].varied(case.overrides)
        return self._varied[key]

    def start_from_today(self, periods: Sequence[str], options: Sequence[Works] | None) -> None:
        """A swarm that is given plans ends when it stops improving, and so much sooner."""
        jobs = {name: {"problem": self.problems[name], "options": options} for name in periods}
        keys = {name: digest(problem_key(self.problems[name]), "first", options) for name in jobs}
        for name, found, _ in self._recall_or_run(first_plans, Solution, jobs, keys):
            self._first[name] = found.plans

    def search(self, cases: Sequence[Case]) -> None:
        """Side by side, so none of these starts from another."""
        sharing: dict[str, list[Case]] = {}
        for case in cases:
            problem = self.problem(case)
            asked = case.scope(problem.network) if case.searched else case.given
            sharing.setdefault(digest(problem_key(problem), asked), []).append(case)
        jobs = {
            question: {"problem": self.problem(case), "case": case, "starts": self._starts(case)}
            for question, (case, *_) in sharing.items()
            if question not in self._solved
        }
        keys = {question: digest(question, job["starts"]) for question, job in jobs.items()}
        for question, solution, reused in self._recall_or_run(solve_case, Solution, jobs, keys):
            self._solved[question] = replace(solution, reused=reused)
            effort = "solved before" if reused else f"{solution.seconds:.1f} s"
            self._note(sharing[question].pop(0), self._solved[question], effort)
        for question, others in sharing.items():
            for case in others:
                self._note(case, replace(self._solved[question], seconds=0), "with an equal case")

    def pools(self, groups: Sequence[Sequence[Case]], options: Sequence[Works] = ()) -> list[Pool]:
        """One for each group of solved cases, which are of one problem."""
        now_doing("Improving the best plans")
        questions, jobs, keys = [], {}, {}
        for cases in groups:
            problem, first = self.problem(cases[0]), cases[0]
            question = digest(problem_key(problem, valuing=True), first.given)
            sides = any(not case.through for case in cases)
            # A pool that compares the two sides also serves a group that does not.
            question += "" if sides or question in self._found else " as written"
            questions.append(question)
            solutions = [self.solutions[case] for case in cases if case.searched]
            if first.given:
                self._found[question] = judge_given(problem, first.given)
            elif question not in self._found and question not in jobs:
                asked = {
                    "starts": [plan for each in solutions for plan in each.plans],
                    "certified": all(each.certified for each in solutions),
                    "options": list(options) if sides else None,
                }
                jobs[question] = {"problem": problem, "name": first.id, **asked}
                keys[question] = digest(question, *asked.values())
        for question, found, _ in self._recall_or_run(improve, Found, jobs, keys):
            self._found[question] = found
            self.workers.tell(f"Improved the best plans of {jobs[question]['name']}.")
        return [
            pool_of(self.problem(cases[0]), self._found[question])
            for cases, question in zip(groups, questions, strict=True)
        ]

    def _starts(self, case: Case) -> list[Plan]:
        """Those of its period's own searches that it has the services for."""
        services = self.problem(case).network.routes.keys()
        earlier = sorted(
            (each for each in self.solutions if each.period == case.period and each.searched),
            key=repr,
        )
        plans = [plan for each in earlier for plan in self.solutions[each].plans]
        plans += self._first.get(case.period, [])
        return list(dict.fromkeys(plan for plan in plans if plan.frequencies.keys() <= services))

    def _note(self, case: Case, solution: Solution, effort: str) -> None:
        self.solutions[case] = solution
        how = f"{'certified' if solution.certified else 'searched'}, {effort}"
        done = sum(each in self.solutions for each in self.cases)
        count = f"[{done}/{len(self.cases)}] " * (case in self.cases)
        self.workers.tell(f"{count}{case.id}: {how if case.searched else 'evaluated'}")

    def _recall_or_run(
        self,
        step: Callable[..., Solved],
        kind: type[Solved],
        jobs: Mapping[str, dict[str, Any]],
        keys: Mapping[str, str],
    ) -> Iterator[tuple[str, Solved, bool]]:
        """With each: whether it was recalled. A result is kept at once, so a crash loses little."""
        recalled = {name: load_solved(kind, self.workers.recall(keys[name])) for name in jobs}
        yield from ((name, each, True) for name, each in recalled.items() if each)
        for name, each in self.workers.run(step, {n: jobs[n] for n in jobs if not recalled[n]}):
            self.workers.keep(keys[name], dump_solved(each))
            yield name, each, False
