"""The cases of a what-if."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from crossline.decisions.planning.cases import Case, list_cases
from crossline.inputs.scenario.study import StudySetup
from crossline.network.plan import Plan, changed_fixed, make_plan, todays_plan
from schemas.errors import InputError


def what_if_cases(
    study: StudySetup,
    periods: Sequence[str],
    official: Mapping[str, Plan],
    frequencies: Mapping[str, int],
    skips: Mapping[str, Sequence[str]],
    base_only: bool = False,
) -> tuple[list[Case], list[str]]:
    """The cases, and warnings. With `frequencies`, that plan is judged in place of a search.

    Each period's `official` plan is judged too, under the what-if's demand and settings.
    """
    cases, warnings = [], []
    for period in periods:
        today = todays_plan(study.network, study.scenario, period)
        given = _exact(study, frequencies, skips, today) if frequencies else None
        for case in list_cases(study, [period], base_only or bool(given)):
            cases.append(replace(case, given=given) if case.variant == "base" else case)
        warnings += [
            f"{name} is fixed. It is judged as you give it, but no search would change it."
            for name in (changed_fixed(study.network, given, today) if given else ())
        ]
        if plan := official.get(period):
            try:
                cases.append(Case(period, "official", given=_on_this_network(study, plan, today)))
            except InputError as error:
                warnings.append(f"The official plan of {period} cannot run here. {error}")
    return cases, list(dict.fromkeys(warnings))


def _exact(
    study: StudySetup,
    frequencies: Mapping[str, int],
    skips: Mapping[str, Sequence[str]],
    today: Plan | None,
) -> Plan:
    plan = make_plan(study.network, frequencies, skips, today)
    if idle := [name for name in skips if name not in plan.frequencies]:
        raise InputError(f"{idle[0]!r} has stations to pass, but no trains in the exact plan.")
    return plan


def _on_this_network(study: StudySetup, plan: Plan, today: Plan | None) -> Plan:
    """Fixed services are part of the what-if's settings, so they run as it says."""
    fixed = {name for name, route in study.network.routes.items() if route.fixed}
    trains = {name: count for name, count in plan.frequencies.items() if name not in fixed}
    passed = {name: plan.skips.get(name, ()) for name in trains}
    return make_plan(study.network, trains, passed, today)
