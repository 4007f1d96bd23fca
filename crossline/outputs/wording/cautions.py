"""What a reader should know of a plan before running it."""

from collections.abc import Iterator

from crossline.outputs.results.headline import (
    CHEAPEST_WITHOUT,
    NO_THROUGH,
    headline_plans,
    labelled_picks,
    nearest,
)
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row, StoredRun
from crossline.outputs.wording.evidence import count_cautions, load_error
from crossline.outputs.wording.plan_words import describe, limit_names
from crossline.words import listed

UNMET = {
    "best_value": "no plan keeps the load limits with the trips that it would attract",
    "no_worse_than_today": "no plan is as good as today's in both cost and fit to demand",
}
"""For each rule that may not be met."""


def plan_cautions(shown: Shown) -> list[str]:
    """Of the plans that the decision is shown by, with no scenario key."""
    run, periods = shown.run, dict[str, list[str]]()
    for period in run.periods:
        for fault in _shown_faults(shown, period):
            periods.setdefault(fault, []).append(period)
    return [f"In {listed(names)}, {fault}." for fault, names in periods.items()]


def _shown_faults(shown: Shown, period: str) -> Iterator[str]:
    run, error = shown.run, load_error(shown.run, period)
    if shown.turned_down(period):
        yield why_turned_down(run, period)
    elif not shown.proposed(period):
        yield f"the nearest plan breaks {limit_names(nearest(run, period)['violations'])}"
    for title, plan, proposed in shown.columns(period):
        name = "the given trains" if shown.given else "the trains to run"
        name = name if proposed else f"the trains of '{title}'"
        if trips := plan["unserved_trips"]:
            yield f"{name} leave {trips:,.0f} trips an hour with no path, so no saving is claimed"
        if title == "Today":
            continue
        if broken := [code for code in plan["violations"] if code != "unserved_demand"]:
            yield f"{name} break {limit_names(broken)}"
        if plan["feasible"] and set(run.rows("timetable_status", plan)["status"]) - {"checked"}:
            yield f"no timetable was found for {name}, so it may not be possible to run them"
        if proposed and plan["feasible"]:
            yield from (f"{name} would {fault}" for fault in _faults(run, plan))
            if not (shown.given or (made := run.recommendation(period))["meets_rule"]):
                yield UNMET[made["rule"]]
        if not run.rows("forecasts", plan)["settled"].all():
            yield f"the forecast for {name} did not settle, so its figures are rough"
        if title == "To run" and shown.scheme:
            yield "the trains to run are not the trains that were valued, and may not earn this"
    if error and error > run.scenario.quality.max_count_error:
        yield f"the model's loads are {error:.1%} off the counts, which is too far to rely on"


def why_turned_down(run: StoredRun, period: str) -> str:
    if run.recommendation(period)["first_choice_case_id"]:
        return "no plan that meets the limits has a timetable"
    return "every plan that meets the limits needs works that are not to be built"


def cautions(run: StoredRun, period: str) -> list[str]:
    """A poor fit to counts, and picks that have no timetable, close track or fail a model."""
    sentences = count_cautions(run, period) + [
        f"'{label}' has no timetable. {without_timetable(run, status)}"
        for label, plan in labelled_picks(run, period).items()
        for status in run.rows("timetable_status", plan).iter_rows(named=True)
        if status["status"] != "checked"
    ]
    sharing: dict[str, list[str]] = {}
    for label, plan in headline_plans(run, period).items():
        if label not in ("Today", "Official", NO_THROUGH, CHEAPEST_WITHOUT) and plan["feasible"]:
            for fault in _faults(run, plan):
                name = "Given" if plan == run.given(period) else label
                sharing.setdefault(fault, []).append(f"'{name}'")
    return sentences + [f"{listed(labels)} would {fault}." for fault, labels in sharing.items()]


def without_timetable(run: StoredRun, status: Row) -> str:
    """The reason in a row of `timetable_status`, and what to run instead."""
    if status["substitute_plan_id"] is None:
        return str(status["reason"])
    substitute = run.find(status["substitute_case_id"], status["substitute_plan_id"])
    return f"{status['reason']} The nearest plan that has one is {describe(run, substitute)}."


def _faults(run: StoredRun, plan: Row) -> Iterator[str]:
    if closed := _closures(run, plan):
        yield f"run no train on {listed(closed)}"
    for codes in run.rows("plan_checks", plan).filter(feasible=False)["violations"].to_list():
        yield f"break {limit_names(codes)} under the other passenger model"


def _closures(run: StoredRun, plan: Row) -> list[str]:
    """Such as 'coast from Mill to Northgate'. Sections that follow one another are joined."""
    joined: list[list[str]] = []
    closed = run.rows("closed_sections", plan)
    for line, start, end in closed["line", "from_station", "to_station"].rows():
        if joined and joined[-1][::2] == [line, start]:
            joined[-1][2] = end
        else:
            joined.append([line, start, end])
    return [
        f"{line} from {start} to {end}" if start != end else line for line, start, end in joined
    ]
