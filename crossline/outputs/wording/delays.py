"""What through trains do to delays, in sentences. None are given unless delays were simulated."""

import math

import polars as pl

from crossline.decisions.appraisal.options import option_name, settings_of
from crossline.decisions.appraisal.worth import Worth, best_option
from crossline.decisions.planning.fronts import PlanKey
from crossline.outputs.results.delay_comparisons import (
    DelayComparison,
    Sampled,
    delayed_worth,
    option_comparisons,
    through_comparison,
)
from crossline.outputs.results.stored import Row, StoredRun, key_of
from crossline.words import Grid, counted, large, listed, money, named_works

MOST_LINES = 3
_MEAN_DELAY = (pl.col("mean_delay_min") * pl.col("arrivals")).sum() / pl.col("arrivals").sum()


def delay_verdict(run: StoredRun, period: str, plan: Row, subject: str) -> list[str]:
    """For a period's verdict. `subject` names the `plan` to run."""
    own = plan_sentences(run, key_of(plan), subject)
    if (today := run.today(period)) and key_of(today) != key_of(plan):
        own += plan_sentences(run, key_of(today), "today's plan")
    points = [own]
    if compared := through_comparison(run, period):
        points += [lateness(compared), [*losses(compared), _turning(compared, period)[0]]]
    return [text for point in points if (text := " ".join(point).strip())]


def delay_cautions(run: StoredRun) -> list[str]:
    """For the first page: where delays would turn the decision, or through trains let them grow."""
    cautions = []
    for period in run.periods:
        if not (compared := through_comparison(run, period)):
            continue
        own, other = (row["growing_lines"] for row in compared.statuses.values())
        timed = compared.statuses[compared.other_label]["status"] != "no_timetable"
        if timed and (lines := [line for line in own if line not in other]):
            cautions.append(f"In {period}, with through trains, {_growth(lines)}.")
        elif not run.scenario.works and (turning := _turning(compared, period))[1]:
            cautions.append(f"In {period}, the figures leave out delays. {turning[0]}")
    if run.scenario.works and (turning := _turning_works(run))[1]:
        cautions.append(f"The figures leave out delays. {turning[0]}")
    return cautions


def plan_sentences(run: StoredRun, plan: PlanKey, subject: str) -> list[str]:
    """What one plan's delays cost, or why they have no figure."""
    if not (row := next(run.rows("delay_status", plan._asdict()).iter_rows(named=True), None)):
        return []
    if row["status"] == "no_timetable":
        return [f"The delays of {subject} cannot be simulated, as it has no timetable."]
    lines = run.rows("line_delays", plan._asdict())
    mean = lines.select(_MEAN_DELAY).item()
    if row["status"] == "grows":
        rest = (
            f"; on other lines they average {mean:.2f} minutes" if lines["arrivals"].sum() else ""
        )
        return [f"In {subject}, {_growth(row['growing_lines'])}{rest}."]
    return [
        f"In {subject}, trains arrive {mean:.2f} minutes late on average, which costs passengers "
        f"{_money(run, row['delay_cost'])} an hour (± {row['delay_cost_error']:,.0f})."
    ]


def lateness(compared: DelayComparison, most_lines: int = MOST_LINES) -> list[str]:
    """How much later trains are, and which plan or line has no figure, and why."""
    statuses = compared.statuses.items()
    if lacking := [label for label, row in statuses if row["status"] == "no_timetable"]:
        return [f"Delays cannot be compared: there is no timetable {listed(lacking, 'or')}."]
    return [*_later(compared, compared.lines[:most_lines]), *_without_figures(compared)]


def losses(compared: DelayComparison) -> list[str]:
    """What passengers lose by it, if that has a figure."""
    if not (cost := compared.cost):
        return []
    amount = _amount(f"{_money(compared.run, abs(cost.value))} an hour", cost)
    sentence = f"{_capital(compared.label)}, delays cost passengers {amount} (± {cost.error:,.0f})"
    if cost.at_most:
        return [f"{sentence}."]
    own, other = compared.rows("line_delays")
    rides, waits = (
        f"{abs(more):,.0f} {'more' if more >= 0 else 'fewer'}"
        for column in ("ride_lost_min", "wait_lost_min")
        for more in [float(own[column].sum()) - float(other[column].sum())]
    )
    return [f"{sentence}: {rides} minutes lost in rides, and {waits} in waits."]


def option_sentences(run: StoredRun, option: Row) -> list[str]:
    """For a row of `appraisals`: its delays in the period where they cost most, and their worth."""
    periods = option_comparisons(run, option)
    periods = {name: each for name, each in periods.items() if each.plan != each.other}
    if not periods:
        return []
    told = max(periods, key=lambda n: abs(c.value) if (c := periods[n].cost) else math.inf)
    sentences = lateness(periods[told], 1)
    sentences[:1] = [f"In {told}, {each[0].lower()}{each[1:]}" for each in sentences[:1]]
    if not (delayed := delayed_worth(run, option)):
        return [*sentences, "So its effect on delays has no price."]
    cost, years = delayed[1], settings_of(run.scenario).years
    amount = _amount(large(abs(cost.value), run.scenario.currency), cost)
    sentences.append(
        f"Over {years} years and all periods, delays cost passengers {amount} "
        f"(± {large(cost.error)}), which its worth and benefit-cost ratio leave out."
    )
    return [*sentences, _turning_works(run)[0]] if run.scenario.works else sentences


def options_delay_grid(run: StoredRun) -> Grid:
    """Empty unless there are works."""
    header = ["Option", "Cost of its delays", "Sampling error", "Net present value with them"]
    options = run.tables["appraisals"].sort("best", "npv", descending=True, maintain_order=True)
    rows, priced = [], False
    for option in options.to_dicts() if run.scenario.works else ():
        figures = ["no figure", "–", "–"]
        if delayed := delayed_worth(run, option):
            (worth, cost), priced = delayed, True
            most, least = ("at most ", "at least ") if cost.at_most else ("", "")
            figures = [most + large(cost.value), large(cost.error), least + large(worth.npv)]
        rows.append([option["option"], *figures])
    return header, rows if priced else []


def _later(compared: DelayComparison, lines: list[str]) -> list[str]:
    if not lines:
        return []
    rows, (line, *rest) = compared.rows("line_delays"), lines
    own, other = (dict(each["line", "mean_delay_min"].rows()) for each in rows)
    against = ""
    if line in other:
        change = compared.difference("mean_delay_min", line=line)
        by = f"{abs(change.value):.2f} {'later' if change.value > 0 else 'earlier'}"
        by = f"{by} (± {max(change.error, 0.01):.2f})" if round(change.value, 2) else "no change"
        against = f", against {other[line]:.2f} {compared.other_label}: {by}"
    sentences = [
        f"{_capital(compared.label)}, trains on {line} arrive {own[line]:.2f} minutes late on "
        f"average{against}."
    ]
    if imported := round(rows[0].filter(line=line)["imported_delay_min"].item(), 2):
        sentences.append(f"Of the {own[line]:.2f}, {imported:.2f} comes from other lines.")
    today = compared.run.today(compared.run.case(compared.plan.case_id).period)
    if today and key_of(today) not in (compared.plan, compared.other):
        now = compared.run.rows("line_delays", today).filter(line=line)["mean_delay_min"]
        sentences += [f"Today's plan has {each:.2f} there." for each in now.drop_nulls()]
    if others := [f"from {other[n]:.2f} to {own[n]:.2f} on {n}" for n in rest if n in other]:
        sentences.append(f"The mean delay goes {listed(others)}.")
    return sentences


def _without_figures(compared: DelayComparison) -> list[str]:
    (label, own), (other_label, other) = compared.statuses.items()
    both = [line for line in own["growing_lines"] if line in other["growing_lines"]]
    sentences = [
        f"{_capital(when)}, {_growth(lines)}."
        for when, row in compared.statuses.items()
        if (lines := [line for line in row["growing_lines"] if line not in both])
    ]
    if both:
        sentences.append(f"Both {label} and {other_label}, {_growth(both)}.")
    if services := list(dict.fromkeys(own["left_out"] + other["left_out"])):
        sentences.append(f"Delays leave out fixed services with no timetable: {_some(services)}.")
    return sentences


def _turning(compared: DelayComparison, period: str) -> tuple[str, bool]:
    """Whether counting delays would, or may, change a period's answer: in words, and as a fact."""
    run, cost = compared.run, compared.cost
    row = run.through_verdict(period)
    if not (cost and row) or row["answer"] == "cannot_tell":
        return "", False
    left, margin = row["net_saving"] - cost.value, row["margin"] or 0
    low, word, high = (
        "too_close" if abs(saving) <= margin else "pays" if saving > 0 else "does_not_pay"
        for saving in (left - cost.error, left, left + cost.error)
    )
    verb, bound = ("save", "at least ") if left > 0 else ("lose", "at most ")
    outcome = f"{verb} {bound * cost.at_most}{_money(run, abs(left))} an hour"
    possible = {low, word, high, "pays" if cost.at_most else word}
    if len(possible) == 1:
        would = "would not" if word == row["answer"] else "would"
        outcome += ", which is too close to call" * (word == "too_close")
    else:
        would = "may" if row["answer"] in possible else "would"
        outcome += f", give or take {cost.error:,.0f}"
    sentence = f"Counting delays {would} turn the answer: through trains would {outcome}."
    return sentence, would != "would not"


def _turning_works(run: StoredRun) -> tuple[str, bool]:
    """The same for what to build. An option whose delays have no figure is no candidate."""
    leading, options = run.leading_option, run.tables["appraisals"].to_dicts()
    priced = {row["option"]: each for row in options if (each := delayed_worth(run, row))}
    if not (leading and leading["option"] in priced):
        return "", False
    built = tuple(leading["works"]) if leading["best"] else ()
    best = best_option([worth for worth, _ in priced.values()])
    then, (worth, cost) = best.works if best else (), priced[leading["option"]]
    bounded = any(each.at_most for _, each in priced.values())
    if then == built:
        rivalled = bounded and not (built and cost.at_most)
        unsure = rivalled or (worth.works and abs(worth.npv) < cost.error)
        would, outcome = "may" if unsure else "would not", _worth(run, worth, cost)
    else:
        would, outcome = "may" if bounded else "would", _worth(run, worth, cost)
        if then:
            outcome += f", while {_worth(run, *priced[option_name(then)])}"
    unpriced = [row["option"] for row in options if row["option"] not in priced]
    rest = f" That leaves out {_some(unpriced)}, with no figure for delays." * bool(unpriced)
    return f"Counting delays {would} turn the decision: {outcome}.{rest}", would != "would not"


def _worth(run: StoredRun, worth: Worth, cost: Sampled) -> str:
    name = named_works(worth.works) or "through running with no works"
    npv = "at least " * cost.at_most + large(worth.npv, run.scenario.currency)
    return f"{name} would have a net present value of {npv}"


def _growth(lines: list[str]) -> str:
    return f"delays on {_some(lines)} grow without end, for lack of spare time"


def _some(names: list[str], most: int = 5) -> str:
    rest = [counted(len(names) - most + 1, "other")]
    return listed(names if len(names) <= most else names[: most - 1] + rest)


def _amount(text: str, cost: Sampled) -> str:
    bound, way = ("at most ", "more") if cost.value >= 0 else ("at least ", "less")
    return f"{bound * cost.at_most}{text} {way}"


def _money(run: StoredRun, amount: float) -> str:
    return money(amount, run.scenario.currency)


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
