"""Why a plan has no timetable, and on which section."""

from bisect import bisect_left
from dataclasses import replace
from typing import Literal

from crossline.network.railway import Arc
from crossline.timetable.concessions import Concession
from crossline.timetable.groups import in_running_order, shared_arcs, users
from crossline.timetable.ordering import TRYING_WORK, find_order
from crossline.timetable.result import Timetable
from crossline.timetable.timed_runs import HOUR, TimedRun


def overfull(runs: list[TimedRun]) -> dict[Arc, list[TimedRun]]:
    """The arcs whose trains need more than an hour of headways, with their runs."""
    return {
        arc: sharing
        for arc, sharing in users(runs).items()
        if _trips(sharing) * sharing[0].headway(arc) > HOUR
    }


def plain_fault(runs: list[TimedRun]) -> Timetable | None:
    """What arithmetic alone rules out."""
    if full := overfull(runs):
        arc = in_running_order(set(full), runs)[0]
        reason = (
            f"From {arc.start} to {arc.end}, {_name(full[arc])} need {_trips(full[arc])} headways "
            f"of {full[arc][0].headway(arc)} s, which is more than an hour."
        )
        return _fault("impossible", reason, arc)
    for run in runs:
        if run.trips * run.longest_interval < HOUR:
            reason = (
                f"{_name([run])} cannot keep its intervals within limits.max_headway_min "
                f"({run.longest_interval / 60:g})."
            )
            return _fault("impossible", reason, run.arcs[0])
    return None


def proved_fault(runs: list[TimedRun], concession: Concession) -> Timetable:
    """Blames the first shared arc, in running order, by which trains are proved not to fit."""
    shared = shared_arcs(runs)
    arcs = in_running_order(shared, runs)

    def fails_by(last: int) -> bool:
        so_far = set(arcs[: last + 1])
        return find_order(runs, so_far, concession, TRYING_WORK, improve=False).impossible

    arc = arcs[bisect_left(range(len(arcs) - 1), True, key=fails_by)]
    sharing = users(runs)[arc]
    reason = (
        f"No order of {_name(sharing)} keeps trains {sharing[0].headway(arc)} s apart as far as "
        f"the section from {arc.start} to {arc.end}, with up to {runs[0].extra_dwell} s of extra "
        "dwell at a call."
    )
    longest = min(run.longest_interval for run in runs)
    unlimited = [replace(run, longest_interval=HOUR) for run in runs]
    uneven = Concession.UNEVEN_INTERVALS
    if longest < HOUR and find_order(unlimited, shared, uneven, TRYING_WORK, improve=False).starts:
        reason += (
            f" They would fit with longer intervals than limits.max_headway_min ({longest / 60:g})."
        )
    return _fault("impossible", reason, arc)


def unproved_fault(runs: list[TimedRun], brief: bool) -> Timetable:
    """Blames the busiest shared arc, for want of a proof."""
    on = users(runs)
    arcs = in_running_order(shared_arcs(runs), runs)
    arc = max(arcs, key=lambda arc: _trips(on[arc]) * on[arc][0].headway(arc))
    gave_up = (
        "A brief attempt found no order for the trains; 'crossline timetable' tries for longer."
        if brief
        else "The solver reached its work limit with no order for the trains; one may still exist."
    )
    reason = (
        f"{gave_up} "
        f"The busiest shared section is from {arc.start} to {arc.end}, with {_name(on[arc])}."
    )
    return replace(_fault("not_found", reason, arc), brief=brief)


def _fault(status: Literal["impossible", "not_found"], reason: str, arc: Arc) -> Timetable:
    return Timetable(status, reason=reason, section=(arc.start, arc.end), line=arc.line)


def _trips(runs: list[TimedRun]) -> int:
    return sum(run.trips for run in runs)


def _name(runs: list[TimedRun]) -> str:
    *others, last = dict.fromkeys(f"{run.service} ({run.trips} an hour)" for run in runs)
    return f"{', '.join(others)} and {last}" if others else last
