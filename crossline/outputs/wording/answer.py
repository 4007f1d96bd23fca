"""The answer to the through question, and how firm it is, in sentences."""

from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from crossline.outputs.results.headline import best_of_side
from crossline.outputs.results.stored import Row, StoredRun, key_of
from crossline.outputs.wording.plan_words import compare, describe
from crossline.words import listed, money, named_works

ANSWERS = {
    "pays": "pays",
    "does_not_pay": "does not pay",
    "too_close": "is too close to call",
    "cannot_tell": "cannot be judged",
}


def headline(run: StoredRun) -> str:
    """The decision, over the whole day."""
    if run.given(run.periods[0]):
        broken = [name for name in run.periods if not (run.given(name) or {}).get("feasible")]
        fate = f"breaks a limit in {listed(broken)}" if broken else "meets every limit"
        return f"The given plan {fate}."
    lacking = [name for name in run.periods if not run.pick(name, "recommended")]
    if len(lacking) == len(run.periods):
        return "No feasible plan was found, so nothing is recommended."
    rest = f" No feasible plan was found for {listed(lacking)}." if lacking else ""
    if not run.through_routes:
        return f"What to run in a study that varies no through service.{rest}"
    rows = run.tables["through_verdicts"].filter(~pl.col("period").is_in(lacking))
    if rows.is_empty():
        return f"What to run, with no test of whether through running pays.{rest}"
    answers = dict(rows["period", "answer"].rows())
    if not (decision := _to_build(run, answers)):
        return _by_period(run, answers) + rest
    partly = len(run.periods) < len(run.scenario.periods)
    return decision + f" That counts {listed(run.periods)} alone." * partly + rest


def _to_build(run: StoredRun, answers: dict[str, str]) -> str:
    """Empty if there are no works to decide on."""
    if not (run.scenario.works and (option := run.leading_option)):
        return ""
    built, said = option["works"] if option["best"] else [], set(answers.values())
    if "pays" not in said and "cannot_tell" in said:
        return "The ridership cannot tell whether to build."
    if built and "pays" not in said:
        return f"Whether to build {named_works(built)} is too close to call."
    if built:
        others = [work for work in run.scenario.works if work not in built]
        return f"Build {named_works(built)}" + (
            f", and not {named_works(others, 'or')}." if others else "."
        )
    if option["best"]:
        return "Build nothing, but run through where the track allows."
    works = list(run.scenario.works)
    what = f"{named_works(works)} is not" if len(works) == 1 else "no set of works is"
    return f"Build nothing: {what} worth its cost."


def _by_period(run: StoredRun, answers: dict[str, str]) -> str:
    periods = {word: [p for p, own in answers.items() if own == word] for word in ANSWERS}
    said = {word: names for word, names in periods.items() if names}
    if len(said) == 1 and len(answers) == len(run.periods):
        (word,) = said
        when = " in any period" if word in ("does_not_pay", "cannot_tell") else " in every period"
        return f"Through running {ANSWERS[word]}{when * (len(answers) > 1)}."
    parts = [f"{ANSWERS[word]} in {listed(names)}" for word, names in said.items()]
    return f"Through running {', and '.join(parts)}."


def answer_sentences(run: StoredRun, period: str) -> list[str]:
    if not run.through_routes:
        return ["The study varies no through service."]
    if not (row := run.through_verdict(period)):
        return ["Whether through running pays is untested: plans without it were not searched."]
    sentences = [_answer(run, row), *_off_the_front(run, row), disagreement(run, period)]
    if row["answer"] in ("pays", "does_not_pay") and row["net_saving"] is not None:
        sentences += [_break_even(run, row), _other_model(run, row)]
    return [*filter(None, sentences), *_turns(run, row)]


def disagreement(run: StoredRun, period: str) -> str:
    """Why the plan to run is not on the side that the answer favours. Empty if it is."""
    row, chosen = run.through_verdict(period), run.pick(period, "recommended")
    if not (row and chosen) or (through := run.runs_through(chosen)) == (row["answer"] == "pays"):
        return ""
    has = "through trains all the same" if through else "no through trains all the same"
    return f"The plan to run has {has}, because {_why(run, period, row, chosen)}."


def _why(run: StoredRun, period: str, row: Row, chosen: Row) -> str:
    through, made = run.runs_through(chosen), run.recommendation(period)
    first, option = run.linked(made, "first_choice_"), run.leading_option
    if first and run.runs_through(first) != through:
        return "the plan that was chosen first has no timetable"
    if not through and run.scenario.works and option and not option["best"]:
        return "the works that they need cost more than they are worth"
    rival = best_of_side(run, period, through=not through)
    if not rival:
        return "none of the scenario's own plans on the other side is feasible"
    if rival["total_cost"] < chosen["total_cost"] or (
        made["rule"] != "min_cost" and (row["through_cheaper"] != through)
    ):
        side = "without" if through else "with"
        return (
            f"the rule '{made['rule']}' weighs capacity mismatch as well as money: against that "
            f"rule's best plan {side} them, it has {compare(chosen, rival)}"
        )
    if row["answer"] == "cannot_tell" or abs(row["through_saving"] or 0) <= (row["margin"] or 0):
        return "it happens to cost a little less in the model"
    if _added(run, run.linked(row, "net_no_through_" if through else "net_through_")):
        return "the cheaper plan needs a service that the scenario does not list"
    return "total cost counts fares as a cost, and the answer does not. Set costs.fares to transfer"


def _answer(run: StoredRun, row: Row) -> str:
    said, saving = f"Through running {ANSWERS[row['answer']]}", row["net_saving"]
    if row["reason"]:
        return f"{said}. {row['reason']}"
    if saving is None:
        side = "without" if row["answer"] == "pays" else "with"
        return f"{said}: no feasible plan was found {side} it."
    differs = f"{_more_or_less(run, saving)} than" if round(saving) else "the same as"
    plan = run.linked(row, "net_through_")
    needs = plan is not None and run.rows("plan_services", plan)["works"].list.len().sum()
    return (
        f"{said}{' before the cost of works' * bool(needs)}: with fares as a transfer, the "
        f"cheapest plan with through trains costs {differs} the cheapest without "
        f"({row['net_through_cost']:,.0f} against {row['net_no_through_cost']:,.0f}). Up to "
        f"{row['margin']:,.0f} either way is too close to call."
    )


def _off_the_front(run: StoredRun, row: Row) -> list[str]:
    """The table of plans shows neither these nor their services."""
    plans = {
        side: run.linked(row, f"net_{key}_")
        for side, key in (("with", "through"), ("without", "no_through"))
    }
    return [
        f"The cheapest plan {side} them runs {describe(run, plan)}. The scenario does not list "
        f"{listed(added)}, which is tried so that both sides have the same choices."
        for side, plan in plans.items()
        if plan and (added := _added(run, plan))
    ]


def _added(run: StoredRun, plan: Row | None) -> list[str]:
    names = run.plan_of(key_of(plan)).frequencies if plan else ()
    return [name for name in names if run.network.routes[name].for_comparison]


def _more_or_less(run: StoredRun, saving: float) -> str:
    return f"{money(abs(saving), run.scenario.currency)} an hour {'less' if saving > 0 else 'more'}"


def _break_even(run: StoredRun, row: Row) -> str:
    setting = f"choice.transfer_extra_min, now {run.scenario.choice.transfer_extra_min:g}"
    if row["net_break_even_min"] is None:
        return (
            f"It costs {'less' if row['answer'] == 'pays' else 'more'} at every cost of a change "
            f"of train that was tried ({setting})."
        )
    return (
        f"It breaks even if a change of train counts as {row['net_break_even_min']:.1f} extra "
        f"minutes ({setting}), going by the same plans assigned again."
    )


def _other_model(run: StoredRun, row: Row) -> str:
    model, saving = row["other_model"], row["other_net_saving"]
    if saving is None and row["other_through_saving"] is not None:
        differs = _more_or_less(run, row["other_through_saving"])
        return f"Under {model}, and with fares as a cost, through trains cost {differs}."
    if saving is None:
        sides = {"with": row["other_through_cost"], "without": row["other_no_through_cost"]}
        lacking = listed([side for side, cost in sides.items() if cost is None], "or")
        return (
            f"Under {model} this is untested: none of the plans found {lacking} through trains "
            "is feasible there."
        )
    fate = "holds" if (saving > 0) == (row["answer"] == "pays") else "turns"
    fate = ANSWERS["too_close"] if abs(saving) <= row["margin"] else fate
    return f"Under {model} the answer {fate}: through trains cost {_more_or_less(run, saving)}."


def _turns(run: StoredRun, own: Row) -> list[str]:
    """Against the scenario's own answer, so that a single value tried can turn it."""
    keys = sensitivity_rows(run, own["period"])
    sentences = []
    for word, said in ANSWERS.items():
        where = [
            f"{key} = {listed(values, 'or')}"
            for key, rows in keys.items()
            if (values := [row["value_text"] for row in rows if row["answer"] == word])
        ]
        if where and word != own["answer"]:
            sentences.append(f"It {said} at {', and at '.join(where)}.")
    return sentences or ["No sensitivity value changes the answer."] * bool(keys)


def sensitivity_rows(run: StoredRun, period: str) -> dict[str, list[Row]]:
    """For each key that is varied, its rows of `sensitivity_verdicts`. Numbers are in order."""
    cases = run.tables["cases"].select("case_id", "parameter", "value", "value_text")
    verdicts = run.tables["sensitivity_verdicts"].filter(period=period)
    rows = verdicts.join(cases, on="case_id", maintain_order="left")
    return {
        each["parameter"][0]: each.sort(pl.col("value"), maintain_order=True).to_dicts()
        for each in rows.partition_by("parameter", maintain_order=True)
    }


def turning_points(rows: Sequence[Row], column: str) -> str:
    """Where a column of one key's rows changes, such as 'between 0.8 and 0.9'. Or else empty."""
    known = [row for row in rows if row[column] is not None]
    return listed(
        [
            f"between {one['value_text']} and {other['value_text']}"
            for one, other in pairwise(known)
            if one[column] != other[column]
        ]
    )
