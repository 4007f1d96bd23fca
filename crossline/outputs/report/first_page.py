"""The first page, for a board. Each figure on it belongs to trains that it shows."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import polars as pl

from crossline.outputs.report.ledger import NET, Ledger, ledger, option_ledger
from crossline.outputs.report.limits import station_sentences
from crossline.outputs.report.riders import riders_sentences
from crossline.outputs.report.risks import risks
from crossline.outputs.results.delay_comparisons import delay_cost, plan_lateness
from crossline.outputs.results.saving_parts import (
    hourly_parts,
    net_cost,
    passenger_minutes,
)
from crossline.outputs.results.shown import Column, Shown, changed_stretches
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.answer import headline
from crossline.outputs.wording.appraisal import (
    decision_cautions,
    decision_sentences,
    odds_sentences,
    settings_of,
)
from crossline.outputs.wording.fleet import extra_trains, fleet
from crossline.outputs.wording.plan_words import setting_words
from crossline.outputs.wording.trains import each_way
from crossline.words import counted, first_few, large, listed, signed
from schemas.scenario import Scenario

_MOST_STRETCHES, _MOST_THROUGH, _MOST_OPTIONS, _MOST_CHANGES = 7, 3, 3, 8
_KEY = re.compile(
    rf"\b(?:{'|'.join(Scenario.model_fields)})(?:\.\w[\w -]*?(?=\.[a-z]))*\.([a-z_]+)\b"
)
_SETTINGS = {
    "demand_factor": "demand, as a multiple of that counted",
    "limits.max_load_factor": "highest load",
    "limits.operating_budget": "budget for running trains, as a multiple of today's",
    "choice.transfer_extra_min": "dislike of a change, in minutes",
    "choice.model": "passenger model",
    "recommend": "the aim in choosing trains",
}
_AIMS = {
    "balanced": "both low cost and a close fit to demand",
    "no_worse_than_today": "no higher cost and no worse fit to demand than today",
    "min_sdcmi": "the closest fit to demand",
    "min_cost": "the lowest cost",
    "best_value": "the greatest gain",
}


@dataclass(frozen=True)
class KeyFigure:
    title: str
    value: str
    notes: list[str]


@dataclass(frozen=True)
class TrainsTable:
    period: str
    hours: str
    columns: list[Column]
    trains: list[tuple[str, str, list[str]]]
    """Each row's title, a few words under that, and its figure for each column."""
    figures: dict[str, list[str]]
    left_out: int
    notes: list[str]


@dataclass(frozen=True)
class FirstPage:
    headline: str
    lead: list[str]
    changed: str
    cautions: list[str]
    figures: list[KeyFigure]
    ledger: Ledger | None
    ledger_title: str
    ledger_note: str
    risks: list[str]
    tables: list[TrainsTable]
    notes: list[str]


def first_page(run: StoredRun, busiest: str) -> FirstPage:
    shown = Shown(run)
    scheme, works = shown.scheme, bool(shown.scheme and shown.scheme["works"])
    parts, title, note = _of_scheme(shown, scheme) if scheme else _of_an_hour(shown, busiest)
    tables = [_trains(shown, period, busiest) for period in run.periods if shown.columns(period)]
    return FirstPage(
        headline(run),
        odds_sentences(run, scheme) if scheme and works else decision_sentences(run),
        _changed(run),
        [for_a_board(text) for text in decision_cautions(run)],
        [*_key_figures(run, scheme, parts)] if scheme and works and parts else [],
        parts,
        title,
        note,
        risks(shown),
        tables,
        [*_notes(shown, tables)] if tables else [],
    )


def for_a_board(text: str) -> str:
    """Up to the sentence that names a scenario key. In the first one, a key becomes words."""
    first, *rest = re.split(r"(?<=\.) ", text)
    plain = _KEY.sub(lambda key: f"the setting for {key[1].replace('_', ' ')}", first)
    return " ".join([plain, *takewhile(lambda each: not _KEY.search(each), rest)])


def _key_figures(run: StoredRun, scheme: Row, parts: Ledger) -> Iterator[KeyFigure]:
    currency, estimate, bcr = run.scenario.currency, scheme["capital_cost"], scheme["bcr"]
    allowance = "with no allowance for overruns"
    if scheme["uplift"]:
        allowance = f"the estimate of {large(estimate)}, and {scheme['uplift']:.0%} for overruns"
    notes = [f"{currency}: {allowance}".removeprefix(": ")]
    notes += [f"Opens in {counted(n, 'year')}" for n in [scheme["build_years"]] if n]
    title = "Cost" if len(run.scenario.works) == 1 else f"Cost of {scheme['option']}"
    yield KeyFigure(title, large(scheme["cost_with_uplift"] or estimate), notes)

    notes = [f"{currency} of gains less costs, discounted to today".removeprefix(" of ").strip()]
    if scheme["npv_p10"] is not None:
        ends = f"{large(scheme['npv_p10'])} to {large(scheme['npv_p90'])}"
        notes.append(f"{ends} in 8 cases of 10")
    yield KeyFigure(NET, parts.said(NET), notes)

    form = "gains to passengers and roads, over the cost less the operators' gain"
    notes = ["operators alone gain more than it costs" if bcr is None else form]
    if delays := delay_cost(run, scheme):
        adjusted = "" if delays.worth.bcr is None else f"{signed(delays.worth.bcr, '.2f')} "
        worth = large(-delays.present.value, plus=True)
        notes.append(f"{adjusted}with punctuality ({worth})".capitalize())
    yield KeyFigure("Benefit-cost ratio", "None" if bcr is None else signed(bcr, ".2f"), notes)


def _of_scheme(shown: Shown, scheme: Row) -> tuple[Ledger, str, str]:
    run, settings = shown.run, settings_of(shown.run)
    parts = option_ledger(run, scheme)
    rates = [
        f"{100 * rate:g}%" + (f" from year {year}" if year > 1 else " a year")
        for year, rate in settings.discount_rates.items()
    ]
    unit = f"{parts.unit} {run.scenario.currency}".strip()
    note = (
        f"'{shown.titles[0]}' against '{shown.titles[1]}' below, over {settings.years} years, "
        f"discounted at {listed(rates)}."
    )
    others = run.tables["appraisals"].filter(
        pl.col("option") != scheme["option"], pl.col("works").list.len() > 0
    )
    values = others.sort("npv", descending=True)["option", "npv"].rows()
    if named := first_few([f"{name} {large(npv)}" for name, npv in values], _MOST_OPTIONS):
        note += f" The net present value of other options: {'; '.join(named)}."
    return parts, "Discounted gains and losses" + f", {unit}" * bool(unit), note


def _of_an_hour(shown: Shown, period: str) -> tuple[Ledger | None, str, str]:
    run, pair, titles = shown.run, shown.pair(period), shown.titles
    if not pair and (plan := shown.proposed(period)) and (today := run.today(period)):
        pair, titles = (plan, today), ("Given" if shown.given else "To run", "Today")
    if not pair or any(each["unserved_trips"] for each in pair):
        return None, "", ""
    parts, verdict = hourly_parts(run, *pair), run.through_verdict(period)
    if verdict and shown.pair(period) and run.scenario.rule == "best_value":
        parts["Trips that the forecast adds and moves"] = verdict["net_saving"] - sum(
            parts.values()
        )
    return (
        ledger({"Gain in all": parts}, whole=True),
        f"Gains and losses, {run.scenario.currency} an hour".replace(",  ", " "),
        f"'{titles[0]}' against '{titles[1]}' below, in {period}. Fares only move money from "
        "passengers to operators, so they are left out.",
    )


def _trains(shown: Shown, period: str, busiest: str) -> TrainsTable:
    run, columns = shown.run, shown.columns(period)
    plans, hours = [each.plan for each in columns], run.scenario.periods[period]
    stretches, left_out = changed_stretches(run, plans, _MOST_STRETCHES)
    rows = [
        (each.line, f"{each.start} to {each.end}" * (not each.whole), [*map(each_way, each.trains)])
        for each in stretches
    ]
    through = _through_rows(run, plans)
    return TrainsTable(
        period,
        f"{hours.start}–{hours.end}",
        columns,
        rows + through[:_MOST_THROUGH],
        _figures(shown, plans),
        left_out + len(through[_MOST_THROUGH:]),
        station_sentences(shown, period) + riders_sentences(shown, period) * (period == busiest),
    )


def _through_rows(run: StoredRun, rows: list[Row]) -> list[tuple[str, str, list[str]]]:
    plans, found = [run.plan(row) for row in rows], []
    for route in run.through_routes:
        counts = [plan.frequencies.get(route.name, 0) for plan in plans]
        if any(counts):
            way = f"{route.stations[0]} to {route.stations[-1]}" + ", one way" * route.one_way
            found.append((-max(counts), ("Of these, through", way, list(map(str, counts)))))
    return [row for _, row in sorted(found)]


def _figures(shown: Shown, plans: list[Row]) -> dict[str, list[str]]:
    """A plan that strands passengers has no minutes or cost, since those would leave them out."""
    run = shown.run

    def minutes(plan: Row) -> float | None:
        total = passenger_minutes(run, plan)
        return total and total / float(run.rows("origin_service", plan)["trips_per_hour"].sum())

    passed = [int(run.varied(plan)["skips"].list.len().sum()) for plan in plans]
    whole, delays = [not p["unserved_trips"] for p in plans], [plan_lateness(run, p) for p in plans]
    figures: dict[tuple[str, str], Sequence[float | None]] = {
        ("Stops passed", "d"): passed * (len(set(passed)) > 1),
        ("Stranded an hour", ",.0f"): [plan["unserved_trips"] for plan in plans],
        ("Minutes a trip", ".1f"): [minutes(plan) for plan in plans],
        ("Changes an hour", ",.0f"): [
            plan["transfers"] if served else None for plan, served in zip(plans, whole, strict=True)
        ],
        ("Minutes late", ".1f"): [each.mean_min if each else None for each in delays],
        ("Cancelled", ".1%"): [round(each.cancelled_share, 3) if each else None for each in delays],
        ("Trains needed", "d"): [fleet(run, plan) + extra_trains(run, plan) for plan in plans],
        ("Running cost an hour", ",.0f"): [
            plan["operating_cost"] + plan["stop_cost"] for plan in plans if shown.scheme
        ],
        ("Cost an hour", ",.0f"): [
            net_cost(plan) if served and not shown.scheme else None
            for plan, served in zip(plans, whole, strict=True)
        ],
    }
    return {
        title: ["–" if figure is None else format(figure, form) for figure in row]
        for (title, form), row in figures.items()
        if any(row)
    }


def _notes(shown: Shown, tables: list[TrainsTable]) -> Iterator[str]:
    run = shown.run
    split = any("/" in cell for each in tables for _, _, cells in each.trains for cell in cells)
    aim = _AIMS[run.recommendation(tables[0].period)["rule"]]
    yield (
        "The tables give trains an hour each way, where the plans differ. "
        + "Two figures are for the two directions: as named, and back. " * split
        + "Loads, minutes and changes are for today's trips."
        + " Cost is passengers' time and the running of the trains." * (not shown.scheme)
        + f" The trains to run are chosen for {aim}." * (not shown.given)
    )


def _changed(run: StoredRun) -> str:
    """What a what-if changed."""
    row = run.tables["runs"].row(0, named=True)
    if row["kind"] != "what_if":
        return ""
    if row["changes"] is None:
        return "This is a what-if. The command 'crossline compare' lists what it changed."
    changes = [
        f"{_SETTINGS.get(key) or setting_words(key)}, from {_value(was)} to {_value(now)}"
        for key, (was, now) in json.loads(row["changes"]).items()
    ]
    changes += ["the trains, to those given"] * Shown(run).given
    return f"This what-if changes {'; '.join(first_few(changes, _MOST_CHANGES)) or 'no setting'}."


def _value(value: Any) -> str:
    if value is None:
        return "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return large(value) if abs(value) >= 1e6 else signed(value, ",.6g")
    if isinstance(value, list):
        return ", ".join(map(_value, value)) or "none"
    return _AIMS.get(value) or str(value).replace("_", " ")
