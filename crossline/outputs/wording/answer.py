"""The decision, and each period's answer to the through question, in sentences."""

from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.plan_words import describe
from crossline.words import listed, money, named_works

ANSWERS = {
    "pays": "pays",
    "does_not_pay": "does not pay",
    "too_close": "is too close to call",
    "cannot_tell": "cannot be judged",
}


def headline(run: StoredRun) -> str:
    """The decision, over the whole day."""
    if given := {name: plan for name in run.periods if (plan := run.given(name))}:
        stranded = max(given, key=lambda name: given[name]["unserved_trips"])
        if trips := given[stranded]["unserved_trips"]:
            return f"The given plan strands {trips:,.0f} passengers an hour in {stranded}."
        broken = [name for name, plan in given.items() if not plan["feasible"]]
        fate = f"breaks a limit in {listed(broken)}" if broken else "meets every limit"
        return f"The given plan {fate}."
    shown = Shown(run)
    lacking = [name for name in run.periods if not shown.proposed(name)]
    none = "plan that can be run" if any(map(shown.turned_down, lacking)) else "feasible plan"
    rest = f" No {none} was found for {listed(lacking)}." if lacking else ""
    if decision := any(map(shown.columns, run.periods)) and _to_build(shown):
        partly = len(run.periods) < len(run.scenario.periods)
        return decision + f" That counts {listed(run.periods)} alone." * partly + rest
    if len(lacking) == len(run.periods):
        return f"No {none} was found, so nothing is recommended."
    if not run.through_routes:
        return f"What to run in a study that varies no through service.{rest}"
    rows = run.tables["through_verdicts"].filter(~pl.col("period").is_in(lacking))
    if rows.is_empty():
        return f"What to run, with no test of whether through running pays.{rest}"
    said = dict(rows.group_by("answer", maintain_order=True).agg("period").rows())
    if len(said) == 1 and rows.height == len(run.periods):
        (word,) = said
        when = " in any period" if word in ("does_not_pay", "cannot_tell") else " in every period"
        return f"Through running {ANSWERS[word]}{when * (rows.height > 1)}.{rest}"
    parts = [f"{ANSWERS[word]} in {listed(said[word])}" for word in ANSWERS if word in said]
    return f"Through running {', and '.join(parts)}.{rest}"


def _to_build(shown: Shown) -> str:
    """Empty if there are no works to decide on."""
    works, scheme = list(shown.run.scenario.works), shown.scheme
    if works and shown.cannot_tell:
        return "The ridership cannot tell whether to build."
    if not (works and scheme):
        return ""
    close = " It is a close call." * bool(scheme["close_call"])
    if scheme["best"]:
        others = [work for work in works if work not in scheme["works"]]
        but = f", and not {named_works(others, 'or')}" * bool(others)
        if scheme["close_call"] is None and "pays" not in shown.answers:
            return f"Whether to build {named_works(scheme['works'])} is too close to call."
        return f"Build {named_works(scheme['works'])}{but}.{close}"
    if shown.run.tables["appraisals"]["best"].any():
        return f"Build nothing, but run through where the track allows.{close}"
    what = f"{named_works(works)} is not" if len(works) == 1 else "no set of works is"
    return f"Build nothing: {what} worth its cost.{close}"


def answer_sentences(run: StoredRun, period: str) -> list[str]:
    if not run.through_routes:
        return ["The study varies no through service."]
    if not (row := run.through_verdict(period)):
        return ["Whether through running pays is untested: plans without it were not searched."]
    sentences = _answer(run, row)
    if row["answer"] in ("pays", "does_not_pay") and row["net_saving"] is not None:
        sentences += [_break_even(run, row), other_model(run, row, row["other_model"])]
    return [*sentences, *_turns(run, row)]


def _answer(run: StoredRun, row: Row) -> list[str]:
    said, saving = f"Through running {ANSWERS[row['answer']]}", row["net_saving"]
    plan, without = (run.linked(row, f"net_{side}_") for side in ("through", "no_through"))
    if row["reason"]:
        return [f"{said}. {row['reason']}"]
    if saving is None:
        side = "without" if row["answer"] == "pays" else "with"
        return [f"{said}: no feasible plan was found {side} it."]
    assert plan
    assert without
    needs = bool(run.rows("plan_services", plan)["works"].list.len().sum())
    best, figures = run.side_word, (row["net_through_cost"], row["net_no_through_cost"])
    basis, costs = "with fares as a transfer", " ({:,.0f} against {:,.0f})".format(*figures)
    if run.scenario.rule == "best_value":
        basis, costs = "counting the trips that the forecast adds and moves", ""
    return [
        f"{said}{' before the cost of works' * needs}: {basis}, the {best} plan with through "
        f"trains costs {more_or_less(run, saving)} than the {best} without{costs}. Up to "
        f"{row['margin']:,.0f} either way is too close to call.",
        f"The {best} plan with them runs {describe(run, plan)}. The {best} without runs "
        f"{describe(run, without)}.",
    ]


def more_or_less(run: StoredRun, saving: float) -> str:
    return f"{money(abs(saving), run.scenario.currency)} an hour {'less' if saving > 0 else 'more'}"


def _break_even(run: StoredRun, row: Row) -> str:
    setting = f"choice.transfer_extra_min, now {run.scenario.choice.transfer_extra_min:g}"
    if row["net_break_even_min"] is None:
        return f"That holds at every cost of a change of train that was tried ({setting})."
    return (
        f"It breaks even if a change of train counts as {row['net_break_even_min']:.1f} extra "
        f"minutes ({setting}), going by the same plans assigned again."
    )


def other_model(run: StoredRun, row: Row, model: str) -> str:
    """For a row of `through_verdicts`. `model` is what to call it."""
    saving = row["other_net_saving"]
    if saving is None and row["other_through_saving"] is not None:
        differs = more_or_less(run, row["other_through_saving"])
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
    return f"Under {model} the answer {fate}: through trains cost {more_or_less(run, saving)}."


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
