"""The questions that a run answers for each period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from crossline.decisions.appraisal.options import Works, list_options
from crossline.inputs.scenario.loading import vary
from crossline.inputs.scenario.study import StudySetup
from crossline.model.assignment.problem import Problem
from crossline.network.network import Network, build_network
from crossline.network.plan import Plan
from crossline.search.exact import require_listable
from crossline.search.scope import Scope
from crossline.search.space import PlanSpace
from schemas.errors import InputError
from schemas.scenario import Scenario

Variant = Literal[
    "base",
    "no_through",
    "with_through",
    "balanced_headway",
    "sensitivity",
    "sensitivity_no_through",
    "current",
    "official",
    "best_option",
    "cheapest",
]
DECIDING = ("base", "no_through", "with_through", "best_option")
"""The variants that search the scenario as it stands. A plan is stored as the earliest one's."""
Value = bool | int | float | str


@dataclass(frozen=True)
class Case:
    period: str
    variant: Variant
    parameter: str | None = None
    value: Value | None = None
    given: Plan | None = field(default=None, compare=False)
    """A plan to judge in place of a search."""
    works: Works | None = None
    """For the search of one option: the works that its plans use, and no others."""

    @property
    def id(self) -> str:
        if not self.parameter:
            return "/".join(filter(None, (self.period, self.variant, self.value_text)))
        twin = "" if self.through else "/no_through"
        return f"{self.period}/{self.parameter}={self.value_text}{twin}"

    @property
    def twin(self) -> "Case":
        """The same sensitivity value, without through trains."""
        return replace(self, variant="sensitivity_no_through")

    @property
    def value_text(self) -> str | None:
        if isinstance(self.value, bool):
            return str(self.value).lower()
        return None if self.value is None else str(self.value)

    @property
    def searched(self) -> bool:
        return self.variant != "current" and self.given is None

    @property
    def through(self) -> bool:
        """Whether its search may run through trains."""
        return self.variant not in ("no_through", "sensitivity_no_through")

    def scope(self, network: Network) -> Scope:
        if self.works is not None:
            return Scope.of(network, True, self.works, using=self.works)
        needs_through = self.variant == "with_through" or None
        return Scope.of(network, self.through and needs_through)

    @property
    def overrides(self) -> dict[str, Value | None]:
        if self.variant == "balanced_headway":
            return {"limits.headway_policy": "balanced"}
        return {self.parameter: self.value} if self.parameter else {}


def list_cases(
    study: StudySetup | Problem, periods: Sequence[str], base_only: bool = False
) -> list[Case]:
    """With `base_only`, the base case and today's plan alone."""
    scenario, cases = study.scenario, []
    optional_through = _may_run_through(study, {}) and not study.network.always_through
    for period in periods:
        cases.append(Case(period, "base"))
        if not base_only:
            cases.append(Case(period, "no_through"))
            cases += [Case(period, "with_through")] if optional_through else []
            cases += [Case(period, "balanced_headway"), *_sensitivity_cases(study, period)]
        if scenario.today(period):
            cases.append(Case(period, "current"))
    return cases


def _sensitivity_cases(study: StudySetup | Problem, period: str) -> Iterator[Case]:
    for key, values in study.scenario.sensitivity.items():
        for value in values:
            yield (case := Case(period, "sensitivity", key, value))
            if _may_run_through(study, case.overrides):
                yield case.twin


def _may_run_through(study: StudySetup | Problem, overrides: Mapping[str, Value | None]) -> bool:
    scenario, network = study.scenario, study.network
    if any(key.startswith(("services.", "design.")) for key in overrides):
        scenario = vary(scenario, overrides)
        network = build_network(network.railway, scenario)
    designing = scenario.design.max_new_services > 0
    return any(designing or not route.designed for route in network.through_routes)


def options_asked(study: StudySetup | Problem, cases: Iterable[Case]) -> list[Works]:
    """The options to appraise: none unless both sides of the through question are searched."""
    comparing = any(case.variant == "no_through" for case in cases)
    return list_options(study.scenario, study.network) if comparing else []


def check_cases(study: StudySetup, cases: Sequence[Case]) -> None:
    """Refuse, before any work is done, what cannot be solved or recommended from."""
    options_asked(study, cases)
    for case in cases:
        if case.searched:
            _require_today(study.scenario, case.period)
        if case.searched and vary(study.scenario, case.overrides).search.solver == "exact":
            nobody = np.zeros((len(study.network.railway.stations),) * 2)
            problem = Problem(study.scenario, study.network, case.period, nobody)
            problem = problem.varied(case.overrides)
            require_listable(problem, PlanSpace(problem, case.scope(problem.network)))


def _require_today(scenario: Scenario, period: str) -> None:
    if scenario.rule == "no_worse_than_today" and not scenario.today(period):
        raise InputError(
            f"recommend is no_worse_than_today, but {period} has no today's plan to compare with. "
            f"Add current_plan or periods.{period}.current_plan, or set recommend to balanced."
        )
