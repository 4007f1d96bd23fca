"""A period's result in sentences, for the terminal, the Prefect UI and the report."""

import polars as pl

from crossline.outputs.results.headline import best_of_side, nearest
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row, StoredRun, key_of
from crossline.outputs.wording.answer import answer_sentences
from crossline.outputs.wording.cautions import unmet_rule, why_turned_down
from crossline.outputs.wording.delays import delay_verdict
from crossline.outputs.wording.evidence import against_counts, on_single_days
from crossline.outputs.wording.fleet import timetable_needs
from crossline.outputs.wording.plan_words import compare, describe, limits_in_words
from crossline.words import counted, phrase

_RULES = {
    "best_value": "the plan that gains most, for the trips that it would carry",
    "min_cost": "the cheapest feasible plan",
    "min_sdcmi": "the feasible plan of lowest SDCMI",
    "no_worse_than_today": "the balanced pick of the plans that are no worse than today's",
}


def verdict(run: StoredRun, period: str) -> list[str]:
    if given := run.given(period):
        return _judgement(run, period, given)
    chosen = run.pick(period, "recommended")
    if Shown(run).turned_down(period):
        return [f"Nothing is recommended: {why_turned_down(run, period)}."]
    if not chosen:
        codes = limits_in_words(nearest(run, period)["violations"])
        certain = (
            "No plan is feasible" if _certified(run, period).all() else "No feasible plan was found"
        )
        return [
            f"{certain}, so nothing is recommended. The nearest breaks {codes}; "
            "ease the limit or add capacity."
        ]
    fixed = int(run.rows("plan_services", chosen)["fixed"].sum())
    return [
        f"Run {describe(run, chosen)}.",
        *([f"Keep {counted(fixed, 'fixed service')} as today."] if fixed else []),
        *_rule(run, period, chosen),
        *_against_others(run, period, chosen),
        *_against_rival(run, period, chosen),
        *answer_sentences(run, period),
        _certainty(run, period),
        *_timetable(run, period, chosen),
        *delay_verdict(run, period, chosen, phrase("Recommended")),
        *on_single_days(run, period),
        *against_counts(run, period),
    ]


def _judgement(run: StoredRun, period: str, given: Row) -> list[str]:
    broken = given["violations"]
    return [
        f"The plan was given, not searched for: {describe(run, given)}.",
        f"It breaks {limits_in_words(broken)}." if broken else "It meets every limit.",
        *_unserved("Its", given),
        *_against_others(run, period, given),
        *([] if broken else _timetable(run, period, given)),
        *delay_verdict(run, period, given, phrase("Given")),
        *on_single_days(run, period),
        *against_counts(run, period),
    ]


def _rule(run: StoredRun, period: str, chosen: Row) -> list[str]:
    made, today = run.recommendation(period), run.today(period)
    if made["rule"] not in _RULES:
        return []
    first = (made["first_choice_case_id"], made["first_choice_plan_id"]) == key_of(chosen)
    if not made["meets_rule"] and made["rule"] == "best_value":
        return [f"It is the best, although {unmet_rule(run, period)}."]
    if not made["meets_rule"]:
        return [
            "No plan qualifies as no worse than today's: each feasible plan found has a higher "
            "SDCMI or cost." + (" This one falls least short." if first else "")
        ]
    as_today = today is not None and run.plan(today) == run.plan(chosen)
    if made["rule"] == "no_worse_than_today" and first and as_today:
        return ["That is today's plan: no other plan qualifies as no worse in both SDCMI and cost."]
    return [f"It is {'' if first else 'close to '}{_RULES[made['rule']]}."]


def _against_others(run: StoredRun, period: str, plan: Row) -> list[str]:
    others = [
        ("today's plan", "Today's", run.today(period)),
        ("the official plan under these settings", "The official plan's", run.official(period)),
    ]
    sentences = []
    for name, whose, other in others:
        if other:
            codes = other["violations"]
            broken = f", which breaks {limits_in_words(codes)}" if codes else ""
            sentences += [
                f"Against {name}{broken}: {compare(plan, other)}.",
                *_unserved(whose, other),
            ]
    return sentences


def _unserved(whose: str, plan: Row) -> list[str]:
    trips = plan["unserved_trips"]
    return [f"{whose} cost leaves out {trips:,.0f} trips an hour with no path."] if trips else []


def _timetable(run: StoredRun, period: str, chosen: Row) -> list[str]:
    made = run.recommendation(period)
    first_choice = run.find(made["first_choice_case_id"], made["first_choice_plan_id"])
    among = (
        "that qualifies"
        if made["rule"] == "no_worse_than_today" and made["meets_rule"]
        else "on the front"
    )
    sentences = []
    for status in run.rows("timetable_status", chosen).iter_rows(named=True):
        if status["status"] != "checked":
            sentences.append(f"No plan {among} has a timetable. {status['reason']}")
        else:
            sentences.append(f"It has a checked timetable, for {timetable_needs(run, chosen)}.")
            sentences += [status["note"]] if status["note"] else []
    if first_choice != chosen:
        sentences.append(f"It stands in for {describe(run, first_choice)}, which has none.")
    return sentences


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
