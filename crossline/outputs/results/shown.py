"""The plans that a decision is shown by, and their trains along each line."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import polars as pl

from crossline.network.railway import Arc, Section
from crossline.outputs.results.stored import Row, StoredRun


class Column(NamedTuple):
    title: str
    plan: Row
    proposed: bool = False
    """Whether these are the trains to run, or those that a what-if gave."""


class Stretch(NamedTuple):
    """Sections of a line, one after another, that have the same trains."""

    line: str
    start: str
    end: str
    whole: bool
    trains: tuple[tuple[int, int], ...]
    """For each plan: trains an hour from `start` to `end`, and back."""

    @property
    def change(self) -> int:
        return int(max(max(way) - min(way) for way in zip(*self.trains, strict=True)))


@dataclass(frozen=True)
class Shown:
    """The first page, the console and the UI all read a run through this, so they agree."""

    run: StoredRun

    @cached_property
    def given(self) -> bool:
        return bool(self.run.given(self.run.periods[0]))

    @cached_property
    def answers(self) -> set[str]:
        return set(self.run.tables["through_verdicts"]["answer"])

    @cached_property
    def cannot_tell(self) -> bool:
        """Whether the ridership is silent where it matters. Having no feasible plan is not that."""
        rows = self.run.tables["through_verdicts"].filter(answer="cannot_tell")
        return "pays" not in self.answers and any(map(self.proposed, rows["period"]))

    @cached_property
    def scheme(self) -> Row | None:
        """The row of `appraisals` that is shown: the works to build, or the nearest to paying.

        With no works, it is through running, if that is to run and pays in some period.
        """
        options = self.run.tables["appraisals"].sort(
            "best", "npv", descending=True, maintain_order=True
        )
        if self.given or self.cannot_tell:
            return None
        if self.run.scenario.works:
            options = options.filter(pl.col("works").list.len() > 0)
        else:
            options = options.filter("best", "pays" in self.answers)
        return next(options.iter_rows(named=True), None)

    def proposed(self, period: str) -> Row | None:
        return self.run.given(period) or self.run.pick(period, "recommended")

    def pair(self, period: str) -> tuple[Row, Row] | None:
        """The plan with the scheme, or else with through trains, and the plan without."""
        run, rows, prefixes = self.run, [], ("net_through_", "net_no_through_")
        if self.scheme:
            own = run.tables["appraisal_plans"].filter(period=period, option=self.scheme["option"])
            rows, prefixes = own.to_dicts(), ("", "reference_")
        elif (verdict := run.through_verdict(period)) and not verdict["reason"]:
            rows = [verdict]
        plan, without = (run.linked(rows[0], each) if rows else None for each in prefixes)
        return (plan, without) if plan and without and plan["feasible"] else None

    @property
    def titles(self) -> tuple[str, str]:
        """Of the two plans of a pair."""
        works = self.scheme and self.scheme["works"]
        return ("Built", "Not built") if works else ("Through", "No through")

    def columns(self, period: str) -> list[Column]:
        """Today's plan, the pair, and the plan to run if it is neither. Empty with none to show."""
        run, today, proposed = self.run, self.run.today(period), self.proposed(period)
        pair = dict(zip(self.titles, self.pair(period) or (), strict=False))
        if not (proposed or pair):
            return []
        same = [t for t, plan in pair.items() if proposed and run.plan(plan) == run.plan(proposed)]
        chosen = same[0 if self.scheme and self.scheme["best"] else -1] if same else None
        own = "Given" if self.given else "To run"
        return [
            *([Column("Today", today)] if today else []),
            *(Column(title, pair[title], title == chosen) for title in reversed(pair)),
            *([Column(own, proposed, True)] if proposed and not chosen else []),
        ]

    def turned_down(self, period: str) -> Row | None:
        """Where nothing is recommended although a plan is feasible: that plan."""
        if self.proposed(period):
            return None
        run, own = self.run, pl.col("variant").is_in(["base", "with_through", "cheapest"])
        feasible = run.plans.filter("feasible", own, period=period).sort("total_cost").to_dicts()
        return run.linked(run.recommendation(period), "first_choice_") or next(iter(feasible), None)

    def turns(self, way: str) -> bool:
        """Whether another option is best under the `other` model, or with the `cheapest` plans."""
        options = self.run.tables["appraisals"]
        return bool((options["best"] != options[f"{way}_best"]).any())

    def works_needed(self) -> list[str]:
        """By the trains to run, in any period."""
        plans = filter(None, map(self.proposed, self.run.periods))
        lists = (self.run.rows("plan_services", plan)["works"].drop_nulls() for plan in plans)
        needed = {work for each in lists for works in each for work in works}
        return [work for work in self.run.scenario.works if work in needed]


def trains_by_arc(run: StoredRun, plan: Row) -> Counter[Arc]:
    trains = Counter[Arc]()
    for name, count in run.plan(plan).frequencies.items():
        route = run.network.routes[name]
        for arc in route.arcs:
            trains.update(dict.fromkeys([arc] if route.one_way else [arc, arc.reversed()], count))
    return trains


def changed_stretches(run: StoredRun, plans: list[Row], most: int) -> tuple[list[Stretch], int]:
    """Where these plans differ, and how many such stretches are left out.

    Where there are too many, each line keeps the one that changes most.
    """
    kept = every = _stretches(run, plans)
    if len(every) > most:
        by_line: dict[str, Stretch] = {}
        for stretch in sorted(every, key=lambda each: -each.change):
            by_line.setdefault(stretch.line, stretch)
        kept = sorted(list(by_line.values())[:most], key=every.index)
    return kept, len(every) - len(kept)


def _stretches(run: StoredRun, plans: list[Row]) -> list[Stretch]:
    """Of a single plan, all of the lines that its varied services run on."""
    railway, counts = run.network.railway, [trains_by_arc(run, plan) for plan in plans]
    routes = (run.network.routes[name] for name in run.varied(plans[0])["service"])
    varied = {section.line for route in routes for section in route.sections}
    lengths = Counter(section.line for section in railway.sections)

    def trains(section: Section) -> tuple[str, tuple[tuple[int, int], ...]]:
        arc = Arc(section, section.start, section.end)
        return section.line, tuple((each[arc], each[arc.reversed()]) for each in counts)

    stretches = []
    for (line, figures), group in groupby(railway.sections, trains):
        sections = list(group)
        whole = len(sections) == lengths[line]
        stretch = Stretch(line, sections[0].start, sections[-1].end, whole, figures)
        if stretch.change or (len(plans) == 1 and line in varied):
            stretches.append(stretch)
    return stretches
