"""Why a plan has no timetable, and on which section."""

from bisect import bisect_left
from dataclasses import replace
from itertools import islice
from typing import Literal

from crossline.network.railway import Arc
from crossline.operations.timetable.concessions import Concession
from crossline.operations.timetable.groups import (
    in_running_order,
    rivals,
    shared_arcs,
    turning,
    users,
)
from crossline.operations.timetable.ordering import TRYING_WORK, find_order
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.timed_runs import HOUR, TimedRun


def overfull(runs: list[TimedRun]) -> dict[Arc, list[TimedRun]]:
    """The arcs whose trains need more than an hour of headways, with their runs."""
    return {
        arc: sharing
        for arc, sharing in users(runs).items()
        if _trips(sharing) * sharing[0].headway(arc) > HOUR
    }


def overfull_single(runs: list[TimedRun]) -> dict[Arc, list[TimedRun]]:
    """The arcs of single track that are full even if all trains of one way follow each other."""
    least = {
        arc: min(run.blocks(run.drives[arc]) for run in sharing)
        + (_trips(sharing) - 1) * sharing[0].headway(arc)
        for arc, sharing in users(runs).items()
        if arc.section.single
    }
    return {arc: users(runs)[arc] for arc in least if least[arc] + least[arc.reversed()] > HOUR}


def overfull_turnbacks(runs: list[TimedRun]) -> dict[str, list[TimedRun]]:
    """The stations whose tracks cannot turn their trains in an hour, with the runs that end."""
    ending = {station: _ending(runs, station) for station in turning(runs)}
    return {
        station: each
        for station, each in ending.items()
        if sum(run.trips * run.turnback for run in each) > HOUR * each[0].tracks[1]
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
    for arc, sharing in overfull_single(runs).items():
        reason = (
            f"The single track from {arc.start} to {arc.end} cannot take {_name(sharing)} both "
            f"ways in an hour, with {sharing[0].headway(arc)} s between trains."
        )
        return _fault("impossible", reason, arc)
    for station, ending in overfull_turnbacks(runs).items():
        minutes = sum(run.trips * run.turnback for run in ending) / 60
        reason = (
            f"At {station}, turning {_name(ending)} takes {minutes:g} minutes an hour, which is "
            f"too much for its turnback_tracks ({ending[0].tracks[1]})."
        )
        return _fault("impossible", reason, ending[0].arcs[-1])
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
    if turning(runs):
        roomy = [replace(run, tracks=(0, 0)) for run in runs]
        if find_order(roomy, shared, concession, TRYING_WORK, improve=False).impossible:
            return proved_fault(roomy, concession)
        return _turnback_fault(runs, concession)
    arcs = in_running_order(shared, runs)

    def fails_by(last: int) -> bool:
        so_far = set(arcs[: last + 1])
        return find_order(runs, so_far, concession, TRYING_WORK, improve=False).impossible

    arc = arcs[bisect_left(range(len(arcs) - 1), True, key=fails_by)]
    sharing, track = users(runs)[arc], "single track" if arc.section.single else "section"
    reason = (
        f"No order of {_name(sharing)} keeps trains {sharing[0].headway(arc)} s apart as far as "
        f"the {track} from {arc.start} to {arc.end}, with up to {runs[0].extra_dwell} s of extra "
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


def _turnback_fault(runs: list[TimedRun], concession: Concession) -> Timetable:
    """Blames a station whose turnback tracks alone are proved too few, or else all of them."""

    def fails_at(station: str) -> bool:
        only = []
        for run in runs:
            first, last = run.stations[0] == station, run.stations[-1] == station
            only.append(replace(run, tracks=(first * run.tracks[0], last * run.tracks[1])))
        return find_order(only, shared_arcs(runs), concession, TRYING_WORK, False).impossible

    stations = [station for station in turning(runs) if _ending(runs, station)]
    stations = [*islice(filter(fails_at, stations), 1)] or stations
    ending = [run for station in stations for run in _ending(runs, station)]
    tracks = [f"{station} ({_ending(runs, station)[0].tracks[1]})" for station in stations]
    reason = (
        f"No order of {_name(ending)} lets trains turn within the turnback_tracks of "
        f"{' and '.join(tracks)}, with up to {runs[0].extra_dwell} s of extra dwell at a call. "
        "A train must stand there until its next trip is due."
    )
    return _fault("impossible", reason, ending[0].arcs[-1])


def unproved_fault(runs: list[TimedRun], brief: bool) -> Timetable:
    """Blames the busiest shared arc, for want of a proof."""
    on = rivals(runs)
    arcs = in_running_order(shared_arcs(runs) or set(on), runs)
    arc = max(arcs, key=lambda arc: sum(_occupied(run, arc) for run in on[arc]))
    turns = (
        f" Turnback tracks at {', '.join(turning(runs))} may be too few." if turning(runs) else ""
    )
    gave_up = (
        "A brief attempt found no order for the trains; 'crossline timetable' tries for longer."
        if brief
        else "The solver reached its work limit with no order for the trains; one may still exist."
    )
    reason = (
        f"{gave_up} The busiest shared section is from {arc.start} to {arc.end}, with "
        f"{_name(on[arc])}.{turns}"
    )
    return replace(_fault("not_found", reason, arc), brief=brief)


def _fault(status: Literal["impossible", "not_found"], reason: str, arc: Arc) -> Timetable:
    return Timetable(status, reason=reason, section=(arc.start, arc.end), line=arc.line)


def _ending(runs: list[TimedRun], station: str) -> list[TimedRun]:
    return [run for run in runs if run.tracks[1] and run.arcs[-1].end == station]


def _occupied(run: TimedRun, arc: Arc) -> int:
    """The seconds an hour for which its trains close an arc to others."""
    drive = run.drives[arc if arc in run.drives else arc.reversed()]
    return run.trips * (run.blocks(drive) if arc.section.single else run.headways[drive])


def _trips(runs: list[TimedRun]) -> int:
    return sum(run.trips for run in runs)


def _name(runs: list[TimedRun]) -> str:
    *others, last = dict.fromkeys(f"{run.service} ({run.trips} an hour)" for run in runs)
    return f"{', '.join(others)} and {last}" if others else last
