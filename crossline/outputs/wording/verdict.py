"""A period's result in sentences, for the terminal, the Prefect UI and the report."""

from collections.abc import Iterator

import polars as pl

from crossline.outputs.results.headline import best_of_side, nearest
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.answer import answer_sentences
from crossline.outputs.wording.cautions import UNMET, why_turned_down
from crossline.outputs.wording.delays import delay_verdict
from crossline.outputs.wording.evidence import against_counts, on_single_days
from crossline.outputs.wording.fleet import timetable_needs
from crossline.outputs.wording.plan_words import compare, describe, limits_in_words
from crossline.words import counted, phrase

_RULES = {
    "balanced": "the balanced pick",
    "best_value": "the one that gains most, for the trips that it would carry",
    "min_cost": "the cheapest",
    "min_sdcmi": "the one of lowest SDCMI",
    "no_worse_than_today": "the balanced pick of those that are no worse than today's",
}


def verdict(run: StoredRun, period: str) -> list[str]:
    shown = Shown(run)
    if not (plan := shown.proposed(period)):
        return [_no_plan(shown, period)]
    return [
        *(_given(run, plan) if shown.given else _recommended(run, period, plan)),
        *_timetable(run, period, plan),
        *delay_verdict(run, period, plan, phrase("Given" if shown.given else "Recommended")),
        *on_single_days(run, period),
        *against_counts(run, period),
    ]


def _no_plan(shown: Shown, period: str) -> str:
    run = shown.run
    if shown.turned_down(period):
        return f"Nothing is recommended: {why_turned_down(run, period)}."
    none = "No plan is feasible" if _certified(run, period).all() else "No feasible plan was found"
    return (
        f"{none}, so nothing is recommended. The nearest breaks "
        f"{limits_in_words(nearest(run, period)['violations'])}; ease the limit or add capacity."
    )


def _given(run: StoredRun, plan: Row) -> list[str]:
    broken = plan["violations"]
    return [
        f"The plan was given, not searched for: {describe(run, plan)}.",
        f"It breaks {limits_in_words(broken)}." if broken else "It meets every limit.",
        *_against_others(run, plan),
    ]


def _recommended(run: StoredRun, period: str, plan: Row) -> list[str]:
    fixed, made = int(run.rows("plan_services", plan)["fixed"].sum()), run.recommendation(period)
    today = run.today(period)
    why = _RULES[made["rule"]] if made["meets_rule"] else f"the best, but {UNMET[made['rule']]}"
    return [
        f"Run {describe(run, plan)}.",
        *["That is today's plan."] * bool(today and run.plan(today) == run.plan(plan)),
        *[f"Keep {counted(fixed, 'fixed service')} as today."] * bool(fixed),
        f"Of the plans that can be run, it is {why}.",
        *_against_others(run, plan),
        *_against_rival(run, period, plan),
        *answer_sentences(run, period),
        _certainty(run, period),
    ]


def _against_others(run: StoredRun, plan: Row) -> Iterator[str]:
    for name, other in (
        ("today's plan", run.today(plan["period"])),
        ("the official plan under these settings", run.official(plan["period"])),
    ):
        if other:
            codes = other["violations"]
            broken = f", which breaks {limits_in_words(codes)}" if codes else ""
            yield f"Against {name}{broken}: {compare(plan, other)}."


def _timetable(run: StoredRun, period: str, plan: Row) -> Iterator[str]:
    for status in run.rows("timetable_status", plan).iter_rows(named=True):
        if status["status"] == "checked":
            yield f"It has a checked timetable, for {timetable_needs(run, plan)}."
            yield from filter(None, [status["note"]])
        else:
            yield f"It has no timetable. {status['reason']}"
    first_choice = run.linked(run.recommendation(period), "first_choice_")
    if first_choice and first_choice != plan:
        yield f"It stands in for {describe(run, first_choice)}, which has none."


def _against_rival(run: StoredRun, period: str, chosen: Row) -> list[str]:
    through = run.runs_through(chosen)
    if not (run.through_verdict(period) and (rival := best_of_side(run, period, not through))):
        return []
    side, (own, other) = "without" if through else "with", run.sides(period)
    reach = not through and bool(own and other) and min(own.values())[0] < min(other.values())[0]
    return [
        f"Against the best plan {side} through trains: {compare(chosen, rival)}."
        + " Through trains do reach the lowest SDCMI." * reach
    ]


def _certainty(run: StoredRun, period: str) -> str:
    certified = _certified(run, period)
    if certified.all():
        return "The front is certified: every other plan was evaluated or ruled out."
    cases = run.tables["cases"].filter("certified", period=period, variant="no_through")
    if cases.height:
        return "Only the front without through trains is certified; the other is the best found."
    return "The front is the best that the swarm found, and is not certified."


def _certified(run: StoredRun, period: str) -> pl.Series:
    deciding = pl.col("variant").is_in(["base", "no_through", "with_through", "best_option"])
    return run.tables["cases"].filter(deciding, period=period)["certified"]
