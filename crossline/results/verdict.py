"""A period's result in sentences, for the terminal, the Prefect UI and the report."""

from typing import Any

import polars as pl

from crossline.results.recommendation import OBJECTIVES, balanced_plan, merged_front
from crossline.results.stored import StoredRun

Row = dict[str, Any]

PICK_LABELS = {"min_sdcmi": "Lowest SDCMI", "balanced": "Balanced", "min_cost": "Lowest cost"}


def headline_plans(run: StoredRun, period: str) -> dict[str, Row]:
    """The plans that a decision is made among, by label."""
    plans = {
        "Today": run.today(period),
        "No through trains": run.pick(period, "balanced", "no_through"),
        **{label: run.pick(period, pick, "base") for pick, label in PICK_LABELS.items()},
        "Recommended": run.pick(period, "recommended"),
    }
    if not plans["Balanced"]:
        plans["Nearest to feasible"] = _nearest(run, period)
    return {label: plan for label, plan in plans.items() if plan}


def describe(run: StoredRun, plan: Row) -> str:
    """Such as 'urt 13, sr 7 and through 5 trains an hour, with through passing E and G'."""
    details = run.plan(plan)
    trains = _listed([f"{name} {count}" for name, count in details.frequencies.items()])
    skips = [f"{name} passing {_listed(list(passed))}" for name, passed in details.skips.items()]
    return f"{trains} trains an hour" + (f", with {'; '.join(skips)}" if skips else "")


def compare(plan: Row, other: Row) -> str:
    """Such as 'SDCMI 8.9% lower and total cost 0.1% higher'."""
    sdcmi, cost = (_change(plan[key], other[key]) for key in OBJECTIVES)
    return f"SDCMI {sdcmi} and total cost {cost}"


def verdict(run: StoredRun, period: str) -> list[str]:
    chosen, today = run.pick(period, "recommended"), run.today(period)
    if not chosen:
        codes = _listed(_nearest(run, period)["violations"])
        certain = (
            "No plan is feasible" if _certified(run, period).all() else "No feasible plan was found"
        )
        return [
            f"{certain}, so nothing is recommended. The nearest breaks {codes}; "
            "ease the limit or add capacity."
        ]
    sentences = [f"Run {describe(run, chosen)}."]
    if today:
        broken = "" if today["feasible"] else f", which breaks {_listed(today['violations'])}"
        sentences.append(f"Against today's plan{broken}: {compare(chosen, today)}.")
    return [
        *sentences,
        _through_running(run, period, chosen),
        _certainty(run, period),
        *_timetable(run, period, chosen),
    ]


def cautions(run: StoredRun, period: str) -> list[str]:
    """The picks that have no timetable, or are infeasible under the other assignment model."""
    sentences = [
        f"'{label}' has no timetable. {without_timetable(run, status)}"
        for pick, label in PICK_LABELS.items()
        if (plan := run.pick(period, pick, "base"))
        for status in run.rows("timetable_status", plan).iter_rows(named=True)
        if status["status"] != "checked"
    ]
    broken: dict[tuple[str, str], list[str]] = {}
    for label, plan in headline_plans(run, period).items():
        if plan["picks"]:
            failed = run.rows("plan_checks", plan).filter(~pl.col("feasible"))
            for model, codes in failed["model", "violations"].rows():
                broken.setdefault((model, _listed(codes)), []).append(f"'{label}'")
    return sentences + [
        f"{_listed(labels)} would be infeasible under the {model} model ({codes})."
        for (model, codes), labels in broken.items()
    ]


def without_timetable(run: StoredRun, status: Row) -> str:
    """The reason in a row of `timetable_status`, and what to run instead."""
    if status["substitute_plan_id"] is None:
        return str(status["reason"])
    substitute = run.find(status["substitute_case_id"], status["substitute_plan_id"])
    return f"{status['reason']} The nearest plan that has one is {describe(run, substitute)}."


def _timetable(run: StoredRun, period: str, chosen: Row) -> list[str]:
    first_choice = run.find(*balanced_plan(merged_front(run.tables, period)))
    sentences = []
    for status in run.rows("timetable_status", chosen).iter_rows(named=True):
        if status["status"] != "checked":
            sentences.append(f"No plan on the front has a timetable. {status['reason']}")
        else:
            sentences.append(f"It has a checked timetable, for {status['trains']} trains.")
    if first_choice != chosen:
        sentences.append(f"It stands in for {describe(run, first_choice)}, which has none.")
    return sentences


def _through_running(run: StoredRun, period: str, chosen: Row) -> str:
    if not any(route.through for route in run.network.routes.values()):
        return "The scenario has no through service."
    if run.plans.filter(period=period, variant="no_through").is_empty():
        return "Plans without through trains were not searched, so this is no case for them."
    without = run.pick(period, "balanced", "no_through")
    if run.rows("plan_services", chosen)["through"].any():
        if not without:
            return "Through running is needed: no feasible plan was found without it."
        return (
            f"Through running pays. Against the best plan without it: {compare(chosen, without)}."
        )
    best = run.pick(period, "balanced", "base")
    if not best:
        return "Through running does not pay: no feasible plan with it was found."
    if not run.rows("plan_services", best)["through"].any():
        return "Through running does not pay: the search was free to use it, and left it out."
    sentence = f"Through running does not pay: its balanced plan has {compare(best, chosen)}."
    variants = merged_front(run.tables, period)["variant"]
    ends = {"SDCMI": variants[0], "cost": variants[-1]}
    won = [objective for objective, variant in ends.items() if variant == "base"]
    return sentence + (f" It does reach the lowest {_listed(won)}." if won else "")


def _certainty(run: StoredRun, period: str) -> str:
    certified = _certified(run, period)
    if certified.all():
        return "The front is certified: every other plan was evaluated or ruled out."
    if certified.any():
        return "Only the front without through trains is certified; the other is the best found."
    return "The front is the best that the swarm found, and is not certified."


def _certified(run: StoredRun, period: str) -> pl.Series:
    deciding = pl.col("variant").is_in(["base", "no_through"])
    return run.tables["cases"].filter(deciding, period=period)["certified"]


def _nearest(run: StoredRun, period: str) -> Row:
    return run.plans.filter(period=period, variant="base").row(0, named=True)


def _change(new: float, old: float) -> str:
    if abs(new - old) <= 1e-9 * max(old, 1):
        return "the same"
    direction, share = "higher" if new > old else "lower", abs(new - old) / old if old else 1
    return f"{share:.{1 if share >= 0.001 else 3}%} {direction}"


def _listed(items: list[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)
