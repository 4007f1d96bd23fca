"""The stored delays of one plan against another's, and whether they would turn a decision."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import hypot
from typing import Literal, NamedTuple

import polars as pl

from crossline.decisions.appraisal.options import option_name
from crossline.decisions.appraisal.worth import Worth, best_option, hours_a_year
from crossline.decisions.planning.fronts import PlanKey
from crossline.model.forecast.gains import Gain
from crossline.operations.delays.incident import receiving_lines
from crossline.operations.delays.simulation import cancelled_share, over_arrivals, sampling_error
from crossline.outputs.results.stored import Row, StoredRun, key_of
from crossline.words import named_works

Turns = Literal["would", "may", "would not"]
"""Whether counting delays changes a result. It `may` if that lies within the sampling error."""


class Sampled(NamedTuple):
    value: float
    error: float
    """At 95 %."""


class PlanLateness(NamedTuple):
    """Over all of a plan's lines."""

    mean_min: float
    cancelled_share: float
    cost: Sampled
    """An hour."""


class DelayCost(NamedTuple):
    """How much more passengers lose to delays under an option than under its reference.

    It is below 0 if the option is the more punctual.
    """

    yearly: float
    present: Sampled
    worth: Worth
    """The option with that counted, for its adjusted `npv` and `bcr`."""


class DelayedAnswer(NamedTuple):
    turns: Turns
    saving: Sampled
    """The period's `net_saving`, less the cost of delays."""
    too_close: bool


class DelayedDecision(NamedTuple):
    turns: Turns
    options: list[Worth]
    """With delays counted: the leading option, and then any other that becomes the best."""
    unpriced: list[str]
    """The options that have no figure for delays, and so are no candidates."""


@dataclass(frozen=True)
class DelayComparison:
    """Two plans of one period, on the same draws. Their labels stand inside sentences."""

    run: StoredRun
    plan: PlanKey
    other: PlanKey
    label: str
    other_label: str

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

        Only lines that have a figure under both plans count.
        """
        own, other = (rows.drop_nulls("mean_delay_min") for rows in self.rows("line_delays"))
        own = own.join(other, "line", "semi")
        both = own.sort("arrivals", "line", descending=[True, False])["line"]
        through = receiving_lines(self.run.network, self.run.plan_of(self.plan))
        return [line for line in through or both if line in both]

    @cached_property
    def cost(self) -> Sampled | None:
        """How much more its delays cost an hour. None unless both figures cover the same trains."""
        own, other = self.statuses.values()
        if self.run.plan_of(self.plan) == self.run.plan_of(self.other):
            return Sampled(0, 0)
        simulated = own["status"] == other["status"] == "simulated"
        return self.difference() if simulated and own["left_out"] == other["left_out"] else None

    def difference(self, column: str = "delay_cost", **where: str) -> Sampled:
        own, other = self.rows("delay_samples")
        signed = pl.concat([own, other.with_columns(-pl.col(column))]).filter(True, **where)
        sets = signed.group_by("sample", "draws", maintain_order=True).agg(pl.col(column).sum())
        mean = (pl.col(column) * pl.col("draws")).sum() / pl.col("draws").sum()
        return Sampled(*sets.select(value=mean, error=sampling_error(column)).row(0))


def plan_lateness(run: StoredRun, plan: Row) -> PlanLateness | None:
    """None unless its delays were simulated, and some train arrives."""
    status = run.rows("delay_status", plan).filter(status="simulated")
    lines = run.rows("line_delays", plan)
    mean, cancelled = lines.select(over_arrivals("mean_delay_min"), cancelled_share()).row(0)
    if status.is_empty() or mean is None:
        return None
    return PlanLateness(mean, cancelled, Sampled(*status["delay_cost", "delay_cost_error"].row(0)))


def through_comparison(run: StoredRun, period: str) -> DelayComparison | None:
    """Of the two plans that the answer rests on, if they were to be simulated."""
    if not (row := run.through_verdict(period)):
        return None
    plan, other = (run.linked(row, f"net_{side}_") for side in ("through", "no_through"))
    if not (plan and other):
        return None
    labels = (
        f"in the {run.side_word} plan with through trains",
        f"in the {run.side_word} without them",
    )
    compared = DelayComparison(run, key_of(plan), key_of(other), *labels)
    return compared if compared.statuses else None


def option_comparisons(run: StoredRun, option: Row) -> dict[str, DelayComparison]:
    """For a row of `appraisals`, by period, if delays were simulated."""
    works, periods = option["works"], {}
    labels = (
        (f"with {named_works(works)}", "with no works")
        if works
        else ("with through trains", "without them")
    )
    for row in run.tables["appraisal_plans"].filter(option=option["option"]).iter_rows(named=True):
        reference = PlanKey(row["reference_case_id"], row["reference_plan_id"])
        periods[row["period"]] = DelayComparison(run, key_of(row), reference, *labels)
    return {name: each for name, each in periods.items() if each.statuses}


def delay_cost(run: StoredRun, option: Row) -> DelayCost | None:
    """The value of punctuality of a row of `appraisals`. None if a period has no figure."""
    periods = option_comparisons(run, option)
    costs = {name: each.cost for name, each in periods.items() if each.cost}
    if (
        not costs
        or len(costs) < run.tables["appraisal_plans"].filter(option=option["option"]).height
    ):
        return None
    hours = {name: hours_a_year(run.scenario, name, costs) for name in costs}
    yearly = sum(hours[name] * each.value for name, each in costs.items())
    error = hypot(*(hours[name] * each.error for name, each in costs.items()))
    gain = Gain._make(option[name] or 0 for name in Gain._fields)
    worth = replace(
        Worth.of(run.scenario, tuple(option["works"]), dict.fromkeys(costs, gain)),
        yearly=gain._replace(passenger_benefit=gain.passenger_benefit - yearly),
    )
    years = worth.years_discounted
    return DelayCost(yearly, Sampled(years * yearly, years * error), worth)


def delayed_answer(run: StoredRun, period: str) -> DelayedAnswer | None:
    """Whether through running pays in a period, once delays count. None without a figure."""
    row, compared = run.through_verdict(period), through_comparison(run, period)
    if not (row and compared and (cost := compared.cost)) or row["answer"] == "cannot_tell":
        return None
    left, margin = row["net_saving"] - cost.value, row["margin"] or 0
    low, answer, high = (
        "too_close" if abs(saving) <= margin else "pays" if saving > 0 else "does_not_pay"
        for saving in (left - cost.error, left, left + cost.error)
    )
    turns = _turns({each != row["answer"] for each in (low, answer, high)})
    return DelayedAnswer(turns, Sampled(left, cost.error), answer == "too_close")


def delayed_decision(run: StoredRun) -> DelayedDecision | None:
    """What to build, once delays count. None if the leading option has no figure."""
    leading, options = run.leading_option, run.tables["appraisals"].to_dicts()
    costs = {row["option"]: each for row in options if (each := delay_cost(run, row))}
    if not (leading and leading["option"] in costs):
        return None
    own = costs[leading["option"]]
    rivals = [each.worth for each in costs.values() if each is not own]
    gain, error = own.worth.yearly, own.present.error / own.worth.years_discounted
    then = []
    for more in (0, -error, error):
        benefit = gain._replace(passenger_benefit=gain.passenger_benefit + more)
        best = best_option([replace(own.worth, yearly=benefit), *rivals])
        then.append(best.works if best else ())
    built = tuple(leading["works"]) if leading["best"] else ()
    overtaking = [costs[option_name(then[0])].worth] if then[0] not in ((), own.worth.works) else []
    return DelayedDecision(
        _turns({works != built for works in then}),
        [own.worth, *overtaking],
        [row["option"] for row in options if row["option"] not in costs],
    )


def _turns(changes: set[bool]) -> Turns:
    """From whether the result changes, at each end of the sampling error and in its middle."""
    return "may" if len(changes) > 1 else "would" if True in changes else "would not"
