"""What through trains do to delays, in sentences. None are given unless delays were simulated."""

import math

from crossline.decisions.appraisal.options import settings_of
from crossline.outputs.results.delay_comparisons import (
    DelayComparison,
    DelayedAnswer,
    DelayedDecision,
    delay_cost,
    delayed_answer,
    delayed_decision,
    option_comparisons,
    plan_lateness,
    through_comparison,
)
from crossline.outputs.results.stored import Row, StoredRun, key_of
from crossline.words import Grid, first_few, large, listed, money, named_works

MOST_LINES = 3
_NO_FIGURE = {"no_timetable": "there is no timetable", "grows": "they grow without end"}
"""By status. Only a run of an earlier release has the second."""


def delay_verdict(run: StoredRun, period: str, plan: Row, subject: str) -> list[str]:
    """For a period's verdict. `subject` names the `plan` to run."""
    own = plan_sentences(run, plan, subject)
    if (today := run.today(period)) and key_of(today) != key_of(plan):
        own += plan_sentences(run, today, "today's plan")
    points = [own]
    if compared := through_comparison(run, period):
        answer = delayed_answer(run, period)
        points += [
            lateness(compared),
            losses(compared) + ([_answer(run, answer)] if answer else []),
        ]
    return [" ".join(point) for point in points if point]


def delay_cautions(run: StoredRun) -> list[str]:
    """For the first page: where delays would, or may, turn the decision."""
    if run.scenario.works:
        decision = delayed_decision(run)
        if decision and decision.turns != "would not":
            return [f"The figures leave out delays. {_decision(run, decision)}"]
        return []
    return [
        f"In {period}, the figures leave out delays. {_answer(run, answer)}"
        for period in run.periods
        if (answer := delayed_answer(run, period)) and answer.turns != "would not"
    ]


def plan_sentences(run: StoredRun, plan: Row, subject: str) -> list[str]:
    """What one plan's delays cost, or why they have no figure."""
    if not (own := plan_lateness(run, plan)):
        return [
            f"The delays of {subject} have no figure: {_NO_FIGURE[status]}."
            for status in run.rows("delay_status", plan)["status"]
            if status in _NO_FIGURE
        ]
    cancelled = f" and {own.cancelled_share:.1%} are cancelled" * bool(
        round(own.cancelled_share, 3)
    )
    return [
        f"In {subject}, trains arrive {own.mean_min:.2f} minutes late on average{cancelled}, which "
        f"costs passengers {_money(run, own.cost.value)} an hour (± {own.cost.error:,.0f})."
    ]


def lateness(compared: DelayComparison, most_lines: int = MOST_LINES) -> list[str]:
    """How much later trains are, and what has no figure."""
    statuses = compared.statuses.items()
    for status, why in _NO_FIGURE.items():
        if lacking := [label for label, row in statuses if row["status"] == status]:
            return [f"Delays cannot be compared: {why} {listed(lacking, 'or')}."]
    sentences = _later(compared, compared.lines[:most_lines])
    if services := list(dict.fromkeys(name for _, row in statuses for name in row["left_out"])):
        sentences.append(f"Delays leave out fixed services with no timetable: {_some(services)}.")
    return sentences


def losses(compared: DelayComparison) -> list[str]:
    """What passengers lose by it, if that has a figure."""
    if not (cost := compared.cost):
        return []
    own, other = compared.rows("line_delays")
    rides, waits = (
        f"{abs(more):,.0f} {'more' if more >= 0 else 'fewer'}"
        for column in ("ride_lost_min", "wait_lost_min")
        for more in [float(own[column].sum()) - float(other[column].sum())]
    )
    return [
        f"{_capital(compared.label)}, delays cost passengers "
        f"{_money(compared.run, abs(cost.value))} an hour {_way(cost.value)} "
        f"(± {cost.error:,.0f}): {rides} minutes lost in rides, and {waits} in waits."
    ]


def option_sentences(run: StoredRun, option: Row) -> list[str]:
    """For a row of `appraisals`: its delays in the period where they cost most, and their worth."""
    periods = option_comparisons(run, option)
    periods = {name: each for name, each in periods.items() if each.plan != each.other}
    if not periods:
        return []
    told = max(periods, key=lambda n: abs(c.value) if (c := periods[n].cost) else math.inf)
    sentences = lateness(periods[told], 1)
    means = [plan_lateness(run, key._asdict()) for key in (periods[told].other, periods[told].plan)]
    if means[0] and means[1]:
        sentences.append(
            f"Over all lines it goes from {means[0].mean_min:.2f} to {means[1].mean_min:.2f}."
        )
    sentences[:1] = [f"In {told}, {each[0].lower()}{each[1:]}" for each in sentences[:1]]
    if not (cost := delay_cost(run, option)):
        return [*sentences, "So its effect on delays has no price."]
    value, error = cost.present
    sentences.append(
        f"Over {settings_of(run.scenario).years} years and all periods, delays cost passengers "
        f"{large(abs(value), run.scenario.currency)} {_way(value)} (± {large(error)}), which its "
        "worth and benefit-cost ratio leave out."
    )
    decision = delayed_decision(run) if run.scenario.works else None
    return [*sentences, _decision(run, decision)] if decision else sentences


def options_delay_grid(run: StoredRun) -> Grid:
    """Empty unless there are works."""
    header = ["Option", "Delays cost passengers", "Sampling error", "Net present value with them"]
    options = run.tables["appraisals"].sort("best", "npv", descending=True, maintain_order=True)
    rows, priced = [], False
    for option in options.to_dicts() if run.scenario.works else ():
        figures = ["no figure", "–", "–"]
        if cost := delay_cost(run, option):
            (value, error), priced = cost.present, True
            amount = f"{large(abs(value))} {_way(value)}" if value else "the same"
            figures = [amount, large(error), large(cost.worth.npv)]
        rows.append([option["option"], *figures])
    return header, rows if priced else []


def _later(compared: DelayComparison, lines: list[str]) -> list[str]:
    if not lines:
        return []
    rows, (line, *rest) = compared.rows("line_delays"), lines
    own, other = (dict(each["line", "mean_delay_min"].rows()) for each in rows)
    more, error = own[line] - other[line], compared.difference("mean_delay_min", line=line).error
    by = f"{abs(more):.2f} {'later' if more > 0 else 'earlier'} (± {max(error, 0.01):.2f})"
    sentences = [
        f"{_capital(compared.label)}, trains on {line} arrive {own[line]:.2f} minutes late on "
        f"average, against {other[line]:.2f} {compared.other_label}: "
        f"{by if round(more, 2) else 'no change'}."
    ]
    if imported := round(rows[0].filter(line=line)["imported_delay_min"].item() or 0, 2):
        sentences.append(f"Of the {own[line]:.2f}, {imported:.2f} comes from other lines.")
    today = compared.run.today(compared.run.case(compared.plan.case_id).period)
    if today and key_of(today) not in (compared.plan, compared.other):
        now = compared.run.rows("line_delays", today).filter(line=line)["mean_delay_min"]
        sentences += [f"Today's plan has {each:.2f} there." for each in now.drop_nulls()]
    if others := [f"from {other[n]:.2f} to {own[n]:.2f} on {n}" for n in rest]:
        sentences.append(f"The mean delay goes {listed(others)}.")
    return sentences


def _answer(run: StoredRun, answer: DelayedAnswer) -> str:
    saving, error = answer.saving
    outcome = f"{'save' if saving > 0 else 'lose'} {_money(run, abs(saving))} an hour"
    if answer.turns == "may":
        outcome += f", give or take {error:,.0f}"
    elif answer.too_close:
        outcome += ", which is too close to call"
    return (
        f"Counting delays {answer.turns} turn the answer: against the {run.side_word} plan "
        f"without through trains, the {run.side_word} with them would {outcome}."
    )


def _decision(run: StoredRun, decision: DelayedDecision) -> str:
    worths = ", while ".join(
        f"{named_works(worth.works) or 'through running with no works'} would have a net present "
        f"value of {large(worth.npv, run.scenario.currency)}"
        for worth in decision.options
    )
    sentence = f"Counting delays {decision.turns} turn the decision: {worths}."
    if decision.unpriced:
        sentence += f" That leaves out {_some(decision.unpriced)}, with no figure for delays."
    return sentence


def _some(names: list[str]) -> str:
    return listed(first_few(names, 4))


def _way(cost: float) -> str:
    return "more" if cost >= 0 else "less"


def _money(run: StoredRun, amount: float) -> str:
    return money(amount, run.scenario.currency)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
