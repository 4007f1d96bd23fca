"""What through trains do to delays, in sentences. None are given unless delays were simulated."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import hypot
from typing import NamedTuple

import polars as pl

from crossline.delays.incident import receiving_lines
from crossline.delays.simulation import sampling_error
from crossline.planning.fronts import PlanKey
from crossline.results.stored import Row, StoredRun
from crossline.results.words import listed

_MOST_LINES = 3
MEAN_DELAY = (pl.col("mean_delay_min") * pl.col("arrivals")).sum() / pl.col("arrivals").sum()


class Sampled(NamedTuple):
    value: float
    error: float
    """At 95 %."""


@dataclass(frozen=True)
class DelayComparison:
    """One plan against another of the same period, on the same draws."""

    run: StoredRun
    plan: PlanKey
    other: PlanKey
    label: str = "with through trains"
    other_label: str = "without them"

    def rows(self, table: str) -> tuple[pl.DataFrame, pl.DataFrame]:
        return self.run.rows(table, self.plan._asdict()), self.run.rows(table, self.other._asdict())

    @cached_property
    def statuses(self) -> dict[str, Row]:
        """By label. Empty unless both plans were to be simulated."""
        own, other = (rows.to_dicts() for rows in self.rows("delay_status"))
        return {self.label: own[0], self.other_label: other[0]} if own and other else {}

    @cached_property
    def lines(self) -> list[str]:
        """Those of the through trains, the receiving one first, or else all, the busiest first.

        Only lines with a figure under both plans count.
        """
        own, other = (rows.drop_nulls("mean_delay_min") for rows in self.rows("line_delays"))
        both = own.join(other, "line", "semi").sort("arrivals", "line", descending=[True, False])
        through = receiving_lines(self.run.network, self.run.plan_of(self.plan))
        return [line for line in through or both["line"] if line in both["line"]]

    @cached_property
    def cost(self) -> Sampled | None:
        """How much more its delays cost an hour, if both plans have figures for the same lines."""
        if not self.statuses:
            return None
        own, other = self.statuses.values()
        if "no_timetable" in (own["status"], other["status"]):
            return None
        if any(own[key] != other[key] for key in ("growing_lines", "left_out")):
            return None
        return self.difference("delay_cost")

    def difference(self, column: str, **where: str) -> Sampled | None:
        own, other = self.rows("delay_samples")
        signed = pl.concat([own, other.with_columns(-pl.col(column))]).filter(True, **where)
        if signed.is_empty():
            return None
        sets = signed.group_by("sample", "draws", maintain_order=True).agg(pl.col(column).sum())
        mean = (pl.col(column) * pl.col("draws")).sum() / pl.col("draws").sum()
        return Sampled(*sets.select(value=mean, error=sampling_error(column)).row(0))

    def lateness(self) -> list[str]:
        """How much later trains are, and which plan or line has no figure, and why."""
        if lacking := [k for k, row in self.statuses.items() if row["status"] == "no_timetable"]:
            return [f"Delays cannot be compared: there is no timetable {listed(lacking, 'or')}."]
        return [*self._later(), *self._without_figures()] if self.statuses else []

    def _later(self) -> list[str]:
        if not self.lines:
            return []
        rows, (line, *rest) = self.rows("line_delays"), self.lines[:_MOST_LINES]
        own, other = (dict(each["line", "mean_delay_min"].rows()) for each in rows)
        change = self.difference("mean_delay_min", line=line)
        assert change
        by = f"{abs(change.value):.2f} {'later' if change.value > 0 else 'earlier'}"
        by = f"{by} (± {max(change.error, 0.01):.2f})" if round(change.value, 2) else "no change"
        sentences = [
            f"{_capital(self.label)}, trains on {line} arrive {own[line]:.2f} minutes late on "
            f"average, against {other[line]:.2f} {self.other_label}: {by}."
        ]
        if imported := round(rows[0].filter(line=line)["imported_delay_min"].item(), 2):
            sentences.append(f"Of that delay, {imported:.2f} minutes come from other lines.")
        if others := [f"from {other[each]:.2f} to {own[each]:.2f} on {each}" for each in rest]:
            sentences.append(f"The mean delay goes {listed(others)}.")
        return sentences

    def _without_figures(self) -> list[str]:
        (label, own), (other_label, other) = self.statuses.items()
        both = [line for line in own["growing_lines"] if line in other["growing_lines"]]
        sentences = [
            f"{_capital(when)}, {growth(lines)}."
            for when, row in self.statuses.items()
            if (lines := [line for line in row["growing_lines"] if line not in both])
        ]
        if both:
            sentences.append(f"Both {label} and {other_label}, {growth(both)}.")
        if services := list(dict.fromkeys(own["left_out"] + other["left_out"])):
            sentences.append(
                f"Delays leave out fixed services with no timetable: {listed(services)}."
            )
        return sentences

    def cost_in_words(self) -> str:
        """Such as 'Delays cost passengers 120 EUR an hour more (± 8)'."""
        assert self.cost
        where = " on the other lines" if self.statuses[self.label]["growing_lines"] else ""
        amount = _money(self.run, self.cost.value)
        return (
            f"Delays{where} cost passengers {amount} an hour "
            f"{'more' if self.cost.value >= 0 else 'less'} (± {self.cost.error:,.0f})"
        )


def growth(lines: list[str]) -> str:
    return (
        f"delays on {listed(lines)} grow without end, as the timetable has too little time to spare"
    )


def plan_delay_sentences(run: StoredRun, plan: PlanKey) -> list[str]:
    """What one plan's delays cost, or why they have no figure."""
    sentences = []
    for row in run.rows("delay_status", plan._asdict()).iter_rows(named=True):
        if row["status"] == "no_timetable":
            sentences.append("With no timetable, its delays cannot be simulated.")
        elif row["status"] == "grows":
            sentences.append(f"Its {growth(row['growing_lines'])}.")
        else:
            lines = run.rows("line_delays", plan._asdict())
            mean = lines.select(MEAN_DELAY).item() or 0
            sentences.append(
                f"Its trains arrive {mean:.2f} minutes late on average, which costs passengers "
                f"{_money(run, row['delay_cost'])} an hour (± {row['delay_cost_error']:,.0f})."
            )
    return sentences


def through_delay_sentences(
    run: StoredRun, through: PlanKey, without: PlanKey, net_saving: float
) -> list[str]:
    """For the two sides' cheapest plans. `net_saving` is an hour's, before delays."""
    compared = DelayComparison(run, through, without)
    if not compared.cost:
        return compared.lateness()
    left = net_saving - compared.cost.value
    outcome = f"through trains would {'save' if left > 0 else 'lose'} {_money(run, left)} an hour"
    return [
        *compared.lateness(),
        f"{compared.cost_in_words()}, which the saving leaves out.",
        _turning(net_saving, compared.cost, outcome),
    ]


def option_delay_sentences(
    run: StoredRun,
    option: str,
    plans: Mapping[str, tuple[PlanKey, PlanKey]],
    npv: float,
    present_values: Mapping[str, float],
) -> list[str]:
    """By period, `plans` has the option's plan and its reference, and `present_values` what one
    unit of money in each of its hours is worth over all the years.
    """
    periods = {
        name: DelayComparison(run, *pair, f"with {option}", "without")
        for name, pair in plans.items()
    }
    costs = {name: each.cost for name, each in periods.items() if each.cost}
    unpriced = [name for name in periods if name not in costs]
    told = unpriced[0] if unpriced else max(costs, key=lambda name: costs[name].value)
    if not (sentences := periods[told].lateness()):
        return []
    sentences[0] = f"In {told}, {sentences[0][0].lower()}{sentences[0][1:]}"
    if unpriced:
        return [*sentences, f"So the effect of {option} on delays has no price."]
    worth = Sampled(
        sum(cost.value * present_values[name] for name, cost in costs.items()),
        hypot(*(cost.error * present_values[name] for name, cost in costs.items())),
    )
    left = npv - worth.value
    return [
        *sentences,
        f"Over all periods and years, delays cost passengers {_money(run, worth.value)} "
        f"{'more' if worth.value >= 0 else 'less'} with {option} (± {_round(worth.error)}), which "
        "the benefit-cost ratio leaves out.",
        _turning(
            npv, worth, f"its net present value would be {'−' * (left < 0)}{_money(run, left)}"
        ),
    ]


def _turning(gain: float, cost: Sampled, outcome: str) -> str:
    left = gain - cost.value
    if abs(left) < cost.error:
        return f"Counting that may turn the answer: {outcome}, which is within the sampling error."
    turns = (left > 0) != (gain > 0)
    return f"Counting that would {'' if turns else 'not '}turn the answer: {outcome}."


def _money(run: StoredRun, amount: float) -> str:
    return f"{_round(amount)} {run.scenario.currency}".strip()


def _round(amount: float) -> str:
    return f"{abs(amount) / 1e6:,.1f} million" if abs(amount) >= 1e6 else f"{abs(amount):,.0f}"


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]
