"""The stored delays of one plan against another's, and of each option against its reference."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import hypot
from typing import NamedTuple

import polars as pl

from crossline.decisions.appraisal.gains import Gain
from crossline.decisions.appraisal.worth import Worth
from crossline.decisions.planning.fronts import PlanKey
from crossline.operations.delays.incident import receiving_lines
from crossline.operations.delays.simulation import sampling_error
from crossline.outputs.results.stored import Row, StoredRun, key_of
from crossline.words import named_works

_SIDES = "with through trains", "without them"
_ONE = Gain(1, 0, 0, 0, 0)


class Sampled(NamedTuple):
    value: float
    error: float
    """At 95 %."""
    at_most: bool = False
    """Whether it leaves out delays that grow without end, and would make it less."""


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

        Only lines that have a figure under this plan, and trains under the other, count.
        """
        own, other = (rows.drop_nulls("mean_delay_min") for rows in self.rows("line_delays"))
        known = [*other["line"], *self.statuses[self.other_label]["growing_lines"]]
        own = own.filter(pl.col("line").is_in(known))
        both = own.sort("arrivals", "line", descending=[True, False])["line"]
        through = receiving_lines(self.run.network, self.run.plan_of(self.plan))
        return [line for line in through or both if line in both]

    @cached_property
    def cost(self) -> Sampled | None:
        """How much more its delays cost an hour.

        None if its own grow without end, unless on lines that the other plan runs the same.
        """
        own, other = self.statuses.values()
        if not self._changed_lines:
            return Sampled(0, 0)
        if "no_timetable" in (own["status"], other["status"]):
            return None
        growing, others = set(own["growing_lines"]), set(other["growing_lines"])
        if own["left_out"] != other["left_out"] or growing - (others - self._changed_lines):
            return None
        return self.difference()._replace(at_most=growing != others)

    @cached_property
    def _changed_lines(self) -> set[str]:
        own, other = (
            {(name, trains, plan.skips.get(name)) for name, trains in plan.frequencies.items()}
            for plan in map(self.run.plan_of, (self.plan, self.other))
        )
        routes = (self.run.network.routes[name] for name, *_ in own ^ other)
        return {section.line for route in routes for section in route.sections}

    def difference(self, column: str = "delay_cost", **where: str) -> Sampled:
        own, other = self.rows("delay_samples")
        signed = pl.concat([own, other.with_columns(-pl.col(column))]).filter(True, **where)
        sets = signed.group_by("sample", "draws", maintain_order=True).agg(pl.col(column).sum())
        mean = (pl.col(column) * pl.col("draws")).sum() / pl.col("draws").sum()
        return Sampled(*sets.select(value=mean, error=sampling_error(column)).row(0))


def through_comparison(run: StoredRun, period: str) -> DelayComparison | None:
    """Of the two plans that the answer rests on, if they were to be simulated."""
    if not (row := run.through_verdict(period)):
        return None
    plan, other = (run.linked(row, f"net_{side}_") for side in ("through", "no_through"))
    if not (plan and other):
        return None
    compared = DelayComparison(run, key_of(plan), key_of(other), *_SIDES)
    return compared if compared.statuses else None


def option_comparisons(run: StoredRun, option: Row) -> dict[str, DelayComparison]:
    """For a row of `appraisals`, by period, if delays were simulated."""
    works, periods = option["works"], {}
    labels = (f"with {named_works(works)}", "with no works") if works else _SIDES
    for row in run.tables["appraisal_plans"].filter(option=option["option"]).iter_rows(named=True):
        reference = PlanKey(row["reference_case_id"], row["reference_plan_id"])
        periods[row["period"]] = DelayComparison(run, key_of(row), reference, *labels)
    return {name: each for name, each in periods.items() if each.statuses}


def delayed_worth(run: StoredRun, option: Row) -> tuple[Worth, Sampled] | None:
    """A row of `appraisals` with its delays counted, and their present value as a cost.

    None if one of its periods has no figure.
    """
    periods = option_comparisons(run, option)
    costs = {name: each.cost for name, each in periods.items() if each.cost}
    if not periods or len(costs) < len(periods):
        return None
    units = {n: Worth.of(run.scenario, tuple(option["works"]), {n: _ONE}) for n in periods}
    cost = Sampled(
        sum(each.value * units[name].worth_up_to for name, each in costs.items()),
        hypot(*(each.error * units[name].worth_up_to for name, each in costs.items())),
        any(each.at_most for each in costs.values()),
    )
    unit, yearly = next(iter(units.values())), Gain(*(option[name] for name in Gain._fields))
    benefit = yearly.passenger_benefit - cost.value / unit.years_discounted
    return replace(unit, yearly=yearly._replace(passenger_benefit=benefit)), cost
