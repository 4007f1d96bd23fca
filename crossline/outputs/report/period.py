"""One period of a run, and the plans that its part of the report is about."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from crossline.decisions.planning.fronts import Front
from crossline.network.routes import Route
from crossline.outputs.report.drawing.corridors import Corridor, corridors_of
from crossline.outputs.report.drawing.style import Look, service_looks
from crossline.outputs.results.headline import NO_THROUGH, best_of_side, headline_plans
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.evidence import load_error

TODAY, RECOMMENDED, NEAREST = "Today", "Recommended", "Nearest to feasible"
GIVEN, FIXED = "Given", "Fixed services"
THROUGH, TURNED_DOWN = "With through trains", "Turned down"


@dataclass(frozen=True)
class PeriodView:
    run: StoredRun
    name: str

    @property
    def hours(self) -> str:
        period = self.run.scenario.periods[self.name]
        return f"{period.start}–{period.end}"

    @property
    def cost_title(self) -> str:
        return f"Total cost, {self.run.scenario.currency} an hour".replace(",  ", " ")

    @cached_property
    def plans(self) -> dict[str, Row]:
        plans, given = headline_plans(self.run, self.name), self.run.given(self.name)
        if turned_down := Shown(self.run).turned_down(self.name):
            plans[TURNED_DOWN] = turned_down
        return {GIVEN if plan == given else label: plan for label, plan in plans.items()}

    @property
    def chosen(self) -> tuple[str, Row]:
        """The plan that is given or recommended or, failing that, the one that comes nearest."""
        label = next(
            label for label in (GIVEN, RECOMMENDED, TURNED_DOWN, NEAREST) if label in self.plans
        )
        return label, self.plans[label]

    @property
    def proposed(self) -> Row | None:
        return self.plans.get(GIVEN) or self.plans.get(RECOMMENDED)

    @cached_property
    def contenders(self) -> dict[str, Row]:
        """Today's plan, the chosen one, and the best on the other side of the through question."""
        label, chosen = self.chosen
        plans = {TODAY: self.plans.get(TODAY), label: chosen}
        if self.run.runs_through(chosen):
            plans[NO_THROUGH] = self.plans.get(NO_THROUGH)
        else:
            plans[THROUGH] = best_of_side(self.run, self.name, through=True)
        return {label: plan for label, plan in plans.items() if plan}

    @property
    def baseline(self) -> str | None:
        """The contender that the others are measured against: today's plan, if there is one."""
        return next((label for label in self.contenders if label != self.chosen[0]), None)

    @property
    def trips(self) -> float:
        return float(self.run.tables["od_demand"].filter(period=self.name)["trips_per_hour"].sum())

    @cached_property
    def routes(self) -> list[Route]:
        """The services that the study varies."""
        return [self.run.network.routes[name] for name in self.run.services_of(self.plans.values())]

    @cached_property
    def corridors(self) -> list[Corridor]:
        """The track that they run on."""
        return corridors_of(self.run.network.railway, self.routes)

    @cached_property
    def looks(self) -> dict[str, Look]:
        """Each keeps its look in every chart."""
        return service_looks([route.name for route in self.routes])

    @cached_property
    def load_checks(self) -> pl.DataFrame:
        return self.run.tables["load_checks"].filter(period=self.name)

    @property
    def count_error(self) -> float | None:
        return load_error(self.run, self.name)

    def cases(self, variant: str) -> pl.DataFrame:
        return self.run.tables["cases"].filter(period=self.name, variant=variant)

    def front(self, variant: str) -> pl.DataFrame:
        return self.run.plans.filter("feasible", period=self.name, variant=variant)

    def fronts(self) -> dict[str, Front]:
        """The two sides of the through question if both were searched, or else the one front."""
        labels, fronts = self.variants(), self.run.fronts(self.name)
        if "no_through" in labels:
            return dict(zip((THROUGH, "Without them"), self.run.sides(self.name), strict=True))
        return {label: fronts[variant] for variant, label in labels.items()}

    def variants(self) -> dict[str, str]:
        """The label of each case that the recommendation is drawn from."""
        through = self.run.through_routes
        if GIVEN in self.plans:
            return {}
        if not through:
            return {"base": "All services"}
        optional = all(route.optional for route in through)
        labels = {"base": "Through trains allowed" if optional else THROUGH}
        return labels | ({"no_through": "Without them"} if self.cases("no_through").height else {})

    def timetable_status(self, plan: Row) -> Row | None:
        rows = self.run.rows("timetable_status", plan)
        return rows.row(-1, named=True) if rows.height else None

    def substitute(self, plan: Row) -> Row | None:
        """The plan to run instead of one that has no timetable."""
        status = self.timetable_status(plan)
        if not status or status["substitute_plan_id"] is None:
            return None
        return self.run.find(status["substitute_case_id"], status["substitute_plan_id"])


def busiest_of(periods: Sequence[PeriodView]) -> PeriodView:
    """Of those that have a plan, if any has."""
    return max(periods, key=lambda period: (bool(period.proposed), period.trips))
