"""What differs between two runs: settings, files, demand and recommended plans."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from crossline.outputs.results.afterwards import with_findings
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.answer import headline
from crossline.words import Grid, change, first_few, large, listed
from schemas.scenario import Scenario
from schemas.scenario.works import Appraisal

Baselines = list[tuple[StoredRun, list[str]]]
"""Runs to measure against, each with the periods that it stands for."""

_NAMED_FILES = 5
_NONE = "-"
_FIGURES: dict[str, tuple[str, Callable[[float], str]]] = {
    "Cost with its uplift": ("cost_with_uplift", large),
    "Net present value": ("npv", large),
    "Benefit-cost ratio": ("bcr", "{:.2f}".format),
    "Odds that it pays": ("chance_pays", "{:.0%}".format),
}


@dataclass(frozen=True)
class Difference:
    """One heading's worth. The sentence stands alone where the grid has no rows."""

    title: str
    grid: Grid
    sentence: str = ""


def differences(was: StoredRun, now: StoredRun, periods: Sequence[str]) -> list[Difference]:
    return [
        _settings(was, now),
        _demand(was, now, periods),
        *([_decision(was, now)] if was.leading_option or now.leading_option else []),
        *(_plans(was, now, period) for period in periods),
    ]


def run_title(run: StoredRun) -> str:
    """Such as "the what-if 'Growth' of demo (20260102-…)"."""
    kind, label = run.tables["runs"]["kind", "label"].row(0)
    what = {"what_if": "what-if", "nightly": "nightly run"}.get(kind, "run")
    return f"the {what}{f' {label!r}' if label else ''} of {run.scenario.name} ({run.id})"


def changed_settings(was: Scenario, now: Scenario) -> dict[str, tuple[Any, Any]]:
    """By dotted key. A default that is only spelt out is no change."""

    def in_force(scenario: Scenario) -> dict[str, Any]:
        whole = scenario.model_copy(update={"appraisal": scenario.appraisal or Appraisal()})
        return _flat(whole.model_dump(mode="json", by_alias=True)) | {
            "recommend": scenario.rule,
            "costs.fares": "transfer" if scenario.fares_are_transfer else "cost",
        }

    old, new = in_force(was), in_force(now)
    return {key: (old.get(key), new.get(key)) for key in old | new if old.get(key) != new.get(key)}


def _settings(was: StoredRun, now: StoredRun) -> Difference:
    changed = changed_settings(was.scenario, now.scenario)
    rows = [[key, *map(_shown, values)] for key, values in changed.items()]
    return Difference("Settings", (["Setting", "Was", "Is"], rows), "" if rows else "The same.")


def _demand(was: StoredRun, now: StoredRun, periods: Sequence[str]) -> Difference:
    header = ["Period", "Trips/h was", "Is", "Change", "Pair that changed most"]
    rows = []
    for period in periods:
        old, new = (run.tables["od_demand"].filter(period=period) for run in (was, now))
        before, after = (float(frame["trips_per_hour"].sum()) for frame in (old, new))
        figures = [f"{before:,.0f}" if before else _NONE, f"{after:,.0f}" if after else _NONE]
        moved = [change(after, before), _most_changed(old, new)] if before and after else ["", ""]
        rows.append([period, *figures, *moved])
    return Difference("Demand", (header, rows), _files(was, now))


def _most_changed(old: pl.DataFrame, new: pl.DataFrame) -> str:
    pair, trips = ["origin", "destination"], pl.col("trips_per_hour")
    both = pl.concat([new.select(*pair, trips), old.select(*pair, -trips)])
    moved = both.group_by(pair).agg(trips.sum()).sort(-trips.abs(), *pair)
    origin, destination, more = moved.row(0)
    return f"{origin} to {destination}, {more:+,.1f}" if abs(more) > 1e-9 else "none"


def _files(was: StoredRun, now: StoredRun) -> str:
    old, new = (json.loads(run.tables["runs"]["input_hashes"][0]) for run in (was, now))
    groups = {
        "New": [name for name in new if name not in old],
        "Changed": [name for name in new if old.get(name, new[name]) != new[name]],
        "No longer read": [name for name in old if name not in new],
    }
    sentences = [
        f"{what}: {listed(first_few(names, _NAMED_FILES))}."
        for what, names in groups.items()
        if names
    ]
    return " ".join(sentences) or "The input files are the same."


def _decision(was: StoredRun, now: StoredRun) -> Difference:
    old, new = ({r["option"]: r for r in run.tables["appraisals"].to_dicts()} for run in (was, now))
    rows = [
        [option, title, *(_NONE if x is None else form(x) for x in values)]
        for option in old | new
        for title, (column, form) in _FIGURES.items()
        if (values := [each.get(option, {}).get(column) for each in (old, new)]) != [None, None]
    ]
    before, after = (headline(with_findings(run)) for run in (was, now))
    sentence = f"The same: {after}" if before == after else f"Was: {before} Is: {after}"
    if was.periods != now.periods:
        sentence += " The two runs planned different periods, so their values do not compare."
    return Difference("Decision", (["Option", "Figure", "Was", "Is"], rows), sentence)


def _plans(was: StoredRun, now: StoredRun, period: str) -> Difference:
    title, header = f"Recommended in {period}", ["", "Was", "Is", "Change"]
    (old, old_scores), (new, new_scores) = (_recommended(run, period) for run in (was, now))
    rows = [
        [f"{name}{what}", old.get((name, what), _NONE), new.get((name, what), _NONE), ""]
        for name, what in old | new
        if old.get((name, what)) != new.get((name, what)) or name in now.network.varied
    ]
    for name, form in {"SDCMI": ".4f", "Total cost an hour": ",.0f", "Fleet": ".0f"}.items():
        before, after = old_scores.get(name), new_scores.get(name)
        figures = [_NONE if each is None else format(each, form) for each in (before, after)]
        rows.append([name, *figures, change(after, before) if before and after is not None else ""])
    lacking = [
        f"The {which} run {'has no feasible plan' if period in run.periods else 'did not plan it'}."
        for which, run, scores in (("first", was, old_scores), ("second", now, new_scores))
        if not scores
    ]
    sentence = " ".join(lacking) or ("The same plan." if old == new else "The plan differs.")
    if given := now.given(period):
        title = f"The plan given for {period}"
        sentence += f" It breaks {', '.join(given['violations'])}." if given["violations"] else ""
    return Difference(title, (header, rows if old_scores or new_scores else []), sentence)


def _recommended(
    run: StoredRun, period: str
) -> tuple[dict[tuple[str, str], str], dict[str, float]]:
    """Each service's trains and stops, and its scores. Both are empty if there is no such plan."""
    row = run.given(period) or run.pick(period, "recommended")
    if not row:
        return {}, {}
    plan = run.plan(row)
    trains = {(name, ", trains an hour"): str(count) for name, count in plan.frequencies.items()}
    stops = {(name, " passes"): ", ".join(passed) for name, passed in plan.skips.items()}
    fleet = float(run.rows("plan_services", row)["fleet"].sum())
    scores = {"SDCMI": row["sdcmi"], "Total cost an hour": row["total_cost"], "Fleet": fleet}
    if row["unserved_trips"]:
        del scores["Total cost an hour"]
    return trains | stops, scores


def _shown(value: Any) -> str:
    if value is None:
        return _NONE
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _flat(settings: Any, key: str = "") -> dict[str, Any]:
    """By dotted key. The blocks in a list, such as `demand`, go by their place in it."""
    if isinstance(settings, list) and any(isinstance(item, dict) for item in settings):
        settings = dict(enumerate(settings))
    if not isinstance(settings, dict):
        return {key: settings}
    inner = (_flat(value, f"{key}.{name}".removeprefix(".")) for name, value in settings.items())
    return {dotted: value for part in inner for dotted, value in part.items()}
