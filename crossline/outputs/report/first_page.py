"""The first page: the decision. Every figure on it is against one baseline, which it states."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import polars as pl

from crossline.decisions.appraisal.options import settings_of
from crossline.outputs.report.charts.appraisal import parts_chart
from crossline.outputs.report.drawing.sheet import Chart
from crossline.outputs.report.period import GIVEN, TODAY, PeriodView
from crossline.outputs.results.saving_parts import hourly_parts, yearly_parts
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.answer import ANSWERS, disagreement
from crossline.outputs.wording.appraisal import options_grid, shown_option
from crossline.outputs.wording.fleet import extra_trains, fleet
from crossline.outputs.wording.verdict import certified_fronts
from crossline.words import Grid, change, counted, large, listed, money, signed

_UNBROKEN = "\N{NO-BREAK SPACE}"
_MOST_OPTIONS = 4


@dataclass(frozen=True)
class KeyFigure:
    title: str
    value: str
    notes: list[str]


@dataclass(frozen=True)
class FirstPage:
    baseline: str
    figures_of: str
    """The period that the figures are for, if they are for one of several."""
    figures: list[KeyFigure]
    options: Grid
    day: Grid
    notes: list[str]
    parts: Chart | None

    def map_height(self, texts: Sequence[str]) -> float:
        """About what is left of a printed page that also has these paragraphs."""
        rows = sum(0.4 + 0.6 * ceil(len(row[1]) / 75) for row in self.day[1])
        rows += len(self.options[1]) + 1.5 * bool(self.options[1])
        lines = sum(0.5 + ceil(len(text) / 120) for text in (*self.notes, *texts))
        notes = max(
            (sum(ceil(len(n) / 20) for n in each.notes) for each in self.figures), default=0
        )
        return max(260, 690 - 27 * rows - 17 * lines - 13 * notes - 130 * bool(self.parts))


def against_today(busiest: PeriodView) -> bool:
    """Whether the baseline is today's plan, as neither works nor through trains are judged."""
    return not (_on_works(busiest) or busiest.run.through_verdict(busiest.name))


def _on_works(busiest: PeriodView) -> bool:
    option = shown_option(busiest.run)
    return bool(option and option["works"]) and _can_tell(busiest)


def _can_tell(busiest: PeriodView) -> bool:
    run, verdict = busiest.run, busiest.run.through_verdict(busiest.name)
    return "pays" in run.tables["through_verdicts"]["answer"] or not (verdict and verdict["reason"])


def first_page(periods: list[PeriodView], busiest: PeriodView) -> FirstPage:
    run, option = busiest.run, shown_option(busiest.run)
    verdict = run.through_verdict(busiest.name)
    when = f"{busiest.name}, {busiest.hours}: the busiest period with a plan" * (len(periods) > 1)
    header, options = options_grid(run)
    listing = header, options[:_MOST_OPTIONS] if len(options) > 1 else []
    if option and _on_works(busiest):
        return FirstPage(
            "Every figure on this page is against the cheapest way to run the railway without "
            "building anything, with fares as a transfer from passengers to operators.",
            "",
            [*_worth(run, option), _sureness(busiest)],
            listing,
            _day(periods, _option_savings(run, option)),
            _notes(periods),
            parts_chart(
                yearly_parts(run, option), f"{run.scenario.currency} in the first year".strip()
            ),
        )
    if verdict:
        plan, baseline = (run.linked(verdict, f"net_{side}_") for side in ("through", "no_through"))
        figures, parts = [], None
        if plan and baseline and not verdict["reason"]:
            margin = f"Up to {verdict['margin']:,.0f} is too close to call"
            figures = [
                _money(run, verdict["net_saving"], margin),
                *_service(run, plan, baseline, "Without"),
            ]
            figures += _worth(run, option) if option else []
            parts = parts_chart(hourly_parts(run, plan, baseline), _an_hour(run))
        return FirstPage(
            "Every figure on this page sets the cheapest plan with through trains against the "
            "cheapest without, with fares as a transfer from passengers to operators.",
            when * bool(figures),
            [*figures, _sureness(busiest)] if figures else [],
            listing if _can_tell(busiest) else (header, []),
            _day(periods, _answers(run)),
            _notes(periods),
            parts,
        )
    return _page_against_today(periods, busiest, when)


def _page_against_today(periods: list[PeriodView], busiest: PeriodView, when: str) -> FirstPage:
    run, plan, today = busiest.run, busiest.proposed, busiest.plans.get(TODAY)
    figures, parts = [], None
    if plan and today:
        notes = [f"Total cost: {change(plan['total_cost'], today['total_cost'])}"]
        notes += ["Today's leaves out trips with no path"] * bool(today["unserved_trips"])
        figures = [_money(run, today["total_cost"] - plan["total_cost"], *notes)]
        fares = {"Fares": today["fares"] - plan["fares"]}
        saved = hourly_parts(run, plan, today)
        parts = parts_chart(
            saved if run.scenario.fares_are_transfer else saved | fares, _an_hour(run)
        )
    elif plan:
        figures = [KeyFigure("Total cost", f"{plan['total_cost']:,.0f}", [_an_hour(run)])]
    figures += [*_service(run, plan, today, "Today"), _sureness(busiest)] if plan else []
    compared = any(TODAY in period.plans for period in periods)
    changes = {
        title: {
            each.name: change(each.proposed[key], each.plans[TODAY][key])
            for each in periods
            if each.proposed and TODAY in each.plans
        }
        for title, key in (("SDCMI", "sdcmi"), ("Total cost", "total_cost"))
        if compared
    }
    baseline = "Every figure on this page is against today's plan. " * compared + (
        "SDCMI is the mismatch between capacity and demand, from 0 (none) to 1. Total cost adds "
        "passengers' costs to that of running the trains. Lower is better for both."
    )
    day = _day(periods, changes, arrows=True)
    return FirstPage(baseline, when, figures, ([], []), day, [], parts)


def _answers(run: StoredRun) -> dict[str, dict[str, str]]:
    rows = run.tables["through_verdicts"].to_dicts()
    told = [row for row in rows if row["net_saving"] is not None and not row["reason"]]
    return {
        "Through running": {r["period"]: ANSWERS[r["answer"]].removeprefix("is ") for r in rows},
        f"Saves, {_an_hour(run)}": {row["period"]: signed(row["net_saving"]) for row in told},
    }


def _option_savings(run: StoredRun, option: Row) -> dict[str, dict[str, str]]:
    saved = {}
    for row in run.tables["appraisal_plans"].filter(option=option["option"]).to_dicts():
        plan, reference = run.linked(row), run.linked(row, "reference_")
        if plan and reference and not reference["unserved_trips"]:
            saved[row["period"]] = signed(sum(hourly_parts(run, plan, reference).values()))
    return {f"Building saves, {_an_hour(run)}": saved}


def _day(
    periods: list[PeriodView], columns: dict[str, dict[str, str]], arrows: bool = False
) -> Grid:
    rows = []
    for period in periods:
        plan, today = period.proposed, period.plans.get(TODAY) if arrows else None
        trains = _trains(period.run, plan, today) if plan else "No feasible plan"
        if plan and not period.run.recommendation(period.name)["meets_rule"] and plan["feasible"]:
            trains += ". No plan is as good as today's on both counts"
        rows.append([period.name, trains, *(own.get(period.name, "–") for own in columns.values())])
    return ["Period", "Trains an hour to run, each way", *columns], rows


def _trains(run: StoredRun, plan: Row, today: Row | None) -> str:
    """Such as 'urt: 20 → 13; sr: 12; through: 0 → 5, skipping 4 stops'."""
    now, before = run.plan(plan), run.plan(today or plan)
    parts = []
    for name in run.network.varied:
        counts = dict.fromkeys(each.frequencies.get(name, 0) for each in (before, now))
        if any(counts):
            skipped = len(now.skips.get(name, ()))
            skips = f", skipping {counted(skipped, 'stop')}" if skipped else ""
            figures = " → ".join(map(str, counts)).replace(" ", _UNBROKEN)
            parts.append(f"{name}:{_UNBROKEN}{figures}{skips}")
    return "; ".join(parts) or "As today"


def _notes(periods: list[PeriodView]) -> list[str]:
    run, reasons = periods[0].run, dict[str, list[str]]()
    for period in periods:
        if sentence := disagreement(run, period.name):
            reasons.setdefault(sentence.partition(": against")[0].rstrip("."), []).append(
                period.name
            )
    notes = [
        f"In {listed(names)}, t{reason[1:]}." if len(periods) > 1 else f"{reason}."
        for reason, names in reasons.items()
    ]
    extra = {period.name: _above_cheapest(period) for period in periods}
    if costlier := [f"{more:,.0f} in {name}" for name, more in extra.items() if round(more) > 0]:
        notes.append(
            f"The trains to run follow the rule '{run.scenario.recommend}'. They cost more than "
            f"the cheapest plan, which the figures are for: {listed(costlier)}, {_an_hour(run)}."
        )
    return notes


def _above_cheapest(period: PeriodView) -> float:
    run, chosen, option = period.run, period.proposed, period.run.leading_option
    if not (chosen and option):
        return 0
    rows = run.tables["appraisal_plans"].filter(period=period.name, option=option["option"])
    plans = [run.linked(row, "" if option["best"] else "reference_") for row in rows.to_dicts()]
    return -sum(sum(hourly_parts(run, chosen, plan).values()) for plan in plans if plan)


def _worth(run: StoredRun, option: Row) -> list[KeyFigure]:
    currency, settings = run.scenario.currency, settings_of(run.scenario)
    over = f"over {settings.years} years, at {100 * settings.discount_rate:g} % a year"
    worth = large(option["worth_up_to"]), [f"{currency} {over}".strip()]
    if not option["works"]:
        return [KeyFigure("Worth building for", worth[0], [*worth[1], "all periods"])]
    bcr, ratio = option["bcr"], "passengers' gain for each unit of cost left after operators' gain"
    return [
        KeyFigure(
            "Cost", large(option["capital_cost"]), [f"{currency} for {option['option']}".strip()]
        ),
        KeyFigure("Worth", *worth),
        KeyFigure("Net present value", large(option["npv"]), ["worth, less cost"]),
        KeyFigure(
            "Benefit-cost ratio",
            "None" if bcr is None else signed(bcr, ".2f"),
            ["operators alone gain more than it costs" if bcr is None else ratio],
        ),
    ]


def _money(run: StoredRun, saved: float, *notes: str) -> KeyFigure:
    title = "Money saved" if saved >= 0 else "Extra cost"
    return KeyFigure(title, money(abs(saved), ""), [_an_hour(run), *notes])


def _service(run: StoredRun, plan: Row, baseline: Row | None, name: str) -> list[KeyFigure]:
    def before(figure: str) -> list[str]:
        return [f"{name}: {figure}"] * bool(baseline)

    other = baseline or plan
    trains = ["in the fleet", *before(str(fleet(run, other)))]
    if (extra := extra_trains(run, plan)) > 0:
        trains.append(f"The timetable takes {extra} more, as trains wait for a path")
    figures = [
        KeyFigure(
            "Changes of train",
            f"{plan['transfers']:,.0f}",
            ["an hour", *before(f"{other['transfers']:,.0f}")],
        ),
        KeyFigure("Trains", str(fleet(run, plan)), trains),
    ]
    tables = [run.rows("origin_service", each) for each in (plan, other)]
    both = tables[0].join(tables[1], on="origin").drop_nulls(["minutes", "minutes_right"])
    if both.is_empty():
        return figures
    trips = pl.col("trips_per_hour")
    now, was = both.select((pl.col("minutes", "minutes_right") * trips).sum() / trips.sum()).row(0)
    places = 1 if abs(now - was) >= 0.1 or not baseline else 2
    notes = ["riding, waiting, walking", *before(f"{was:.{places}f}")]
    notes += ["From stations fully served today"] * (both.height < tables[0].height)
    return [KeyFigure("Minutes a trip", f"{now:.{places}f}", notes), *figures]


def _sureness(period: PeriodView) -> KeyFigure:
    plan, error = period.chosen[1], period.count_error
    both = period.run.rows("plan_checks", plan)["feasible"].all()
    failure = "Fails the other passenger model" if plan["feasible"] else "Breaks a limit"
    notes = [
        "Feasible under both passenger models" if both else failure,
        "Not checked against counts" if error is None else f"Loads are {error:.1%} off the counts",
    ]
    if GIVEN in period.plans:
        return KeyFigure("How sure", "As given", notes)
    proved = certified_fronts(period.run, period.name).all()
    value, how = ("Proved", "best in the model") if proved else ("Best found", "but not proved")
    return KeyFigure("How sure", value, [how, *notes])


def _an_hour(run: StoredRun) -> str:
    return f"{run.scenario.currency} an hour".strip()
