"""Looking things up in a stored run."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from crossline.decisions.planning.cases import DECIDING, Case
from crossline.decisions.planning.fronts import Front, PlanKey, split
from crossline.network.network import Network, build_network
from crossline.network.plan import Plan
from crossline.network.railway import Railway, Walk
from crossline.network.routes import Route
from schemas.errors import InputError, suggest
from schemas.scenario import Scenario
from schemas.tables import Tables

PLAN_KEY = PlanKey._fields
_SHORT_LIST = 12

Row = dict[str, Any]


class Sides(NamedTuple):
    through: Front
    without: Front


class StoredRun:
    """One run's tables, with the lookups that summaries, reports and timetables share."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.id: str = tables["runs"]["run_id"][0]
        self.scenario = Scenario.model_validate_json(tables["runs"]["settings"][0])
        self.periods: list[str] = tables["cases"]["period"].unique(maintain_order=True).to_list()
        self._sides: dict[str, Sides] = {}

    @cached_property
    def network(self) -> Network:
        railway = Railway(
            self.tables["stations"],
            interchanges=self.tables["interchanges"].drop("run_id"),
            walks=[Walk(*row) for row in self.tables["walks"].drop("run_id").rows()],
            unbuilt=self.scenario.unbuilt_lines,
        )
        network = build_network(railway, self.scenario)
        own = self.tables["cases"].filter(pl.col("parameter").is_null()).select("case_id")
        names = set(self.tables["plan_services"].join(own, on="case_id")["service"])
        if names <= network.routes.keys():
            return network
        return build_network(railway, self.scenario, doubling_back=True)

    @cached_property
    def plans(self) -> pl.DataFrame:
        """`plans`, each with its case's columns."""
        cases = self.tables["cases"].drop("run_id")
        return self.tables["plans"].join(cases, on="case_id", maintain_order="left")

    def case(self, case_id: str) -> Case:
        rows = self.tables["cases"].filter(case_id=case_id)
        if rows.is_empty():
            hint = suggest(case_id, self.tables["cases"]["case_id"])
            raise InputError(f"Run {self.id} has no case {case_id!r}. {hint}")
        return Case(*rows["period", "variant", "parameter", "value_text"].row(0))

    def front(self, case_id: str) -> Front:
        plans = self.plans.filter("feasible", case_id=case_id).sort("plan_id")
        rows = plans["plan_id", "sdcmi", "total_cost"].rows()
        return {PlanKey(case_id, plan_id): (sdcmi, cost) for plan_id, sdcmi, cost in rows}

    def fronts(self, period: str) -> dict[str, Front]:
        """By variant, leaving out the sensitivity cases and the cheapest plans."""
        cases = self.tables["cases"].filter(
            pl.col("parameter").is_null(), pl.col("variant") != "cheapest", period=period
        )
        return {variant: self.front(case) for variant, case in cases["variant", "case_id"].rows()}

    def sides(self, period: str) -> Sides:
        """The best plans with through trains, and without."""
        if period not in self._sides:
            fronts = self.fronts(period)
            plans = {key: at for each in DECIDING for key, at in fronts.get(each, {}).items()}
            through = set(
                self.tables["plan_services"].filter("through", ~pl.col("fixed"))[PLAN_KEY].rows()
            )
            self._sides[period] = Sides(*split(plans, through.__contains__))
        return self._sides[period]

    def pick(self, period: str, pick: str, variant: str | None = None) -> Row | None:
        """The row of `plans` that is this pick, if there is one."""
        rows = self.plans.filter(pl.col("picks").list.contains(pick), period=period)
        return _first(rows.filter(variant=variant) if variant else rows)

    def find(self, case_id: str, plan_id: int) -> Row:
        """A row of `plans`."""
        self.case(case_id)
        rows = self.plans.filter(case_id=case_id)
        if not 1 <= plan_id <= rows.height:
            raise InputError(f"{case_id} has no plan {plan_id}. Use 1 to {rows.height}.")
        return rows.filter(plan_id=plan_id).row(0, named=True)

    def recommendation(self, period: str) -> Row:
        """The period's row of `recommendations`."""
        return self.tables["recommendations"].filter(period=period).row(0, named=True)

    def through_verdict(self, period: str) -> Row | None:
        return _first(self.tables["through_verdicts"].filter(period=period))

    def linked(self, row: Row, prefix: str = "") -> Row | None:
        """The row of `plans` that a row's PREFIXcase_id and PREFIXplan_id point to."""
        case_id, plan_id = (row[prefix + column] for column in PLAN_KEY)
        return self.find(case_id, plan_id) if case_id else None

    @cached_property
    def leading_option(self) -> Row | None:
        """The best row of `appraisals` or, if none is worth its cost, the nearest to that."""
        return _first(
            self.tables["appraisals"].sort("best", "npv", descending=True, maintain_order=True)
        )

    def today(self, period: str) -> Row | None:
        return _first(self.plans.filter(period=period, variant="current"))

    def official(self, period: str) -> Row | None:
        """In a what-if, the official plan under the what-if's demand and settings."""
        return _first(self.plans.filter(period=period, variant="official"))

    def given(self, period: str) -> Row | None:
        """The plan that a what-if judged in place of a search."""
        return _first(self.plans.filter(period=period, variant="base", solver="none"))

    def rows(self, table: str, plan: Row) -> pl.DataFrame:
        """A table's rows for one plan."""
        return self.tables[table].filter(**{key: plan[key] for key in PLAN_KEY})

    def plan(self, plan: Row) -> Plan:
        services = self.rows("plan_services", plan)
        skips = {name: tuple(skips) for name, skips in services["service", "skips"].rows() if skips}
        return Plan(dict(services["service", "trains_per_hour"].rows()), skips)

    def varied(self, plan: Row) -> pl.DataFrame:
        """A plan's rows of `plan_services`, less the fixed services."""
        return self.rows("plan_services", plan).filter(~pl.col("fixed"))

    def runs_through(self, plan: Row) -> bool:
        """Fixed services are no part of the through question."""
        return bool(self.varied(plan)["through"].any())

    @property
    def through_routes(self) -> list[Route]:
        """Those that the scenario lists or designs."""
        return [route for route in self.network.through_routes if not route.for_comparison]

    @property
    def side_word(self) -> str:
        """What to call the plan that stands for one side of the through question."""
        return "best" if self.scenario.rule == "best_value" else "cheapest"

    def searched_through(self, period: str) -> bool:
        """Whether one of the period's searches was held to plans with through trains."""
        return self.network.always_through or "with_through" in self.fronts(period)

    def services_of(self, plans: Iterable[Row]) -> list[str]:
        """What a table of these plans shows: the varied services that run in one of them, and
        the other listed ones if the list is short.
        """
        shown = {name for plan in plans for name in self.varied(plan)["service"]}
        listed = {name for name in self.network.varied if not self.network.routes[name].designed}
        if len(listed) <= _SHORT_LIST:
            shown |= listed
        return [name for name in self.network.varied if name in shown]

    def plan_of(self, key: PlanKey) -> Plan:
        return self.plan(key._asdict())


def key_of(plan: Row) -> PlanKey:
    return PlanKey(plan["case_id"], plan["plan_id"])


def _first(rows: pl.DataFrame) -> Row | None:
    return None if rows.is_empty() else rows.row(0, named=True)
