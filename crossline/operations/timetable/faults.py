"""Why a plan has no timetable, and on which section."""

from bisect import bisect_left
from dataclasses import replace
from itertools import islice
from typing import Literal

from crossline.network.railway import Arc
from crossline.operations.timetable.circulation import linked_turns
from crossline.operations.timetable.concessions import Concession
from crossline.operations.timetable.groups import (
    in_running_order,
    keeping,
    rivals,
    shared_arcs,
    stands_at,
    users,
)
from crossline.operations.timetable.ordering import TRYING_WORK, find_order
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.timed_runs import HOUR, Berths, Stand, TimedRun
from crossline.words import listed

_MOST_BLAMED = 3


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
    both = (arc for arc in least if arc.reversed() in least)
    return {arc: users(runs)[arc] for arc in both if least[arc] + least[arc.reversed()] > HOUR}


def overfull_berths(runs: list[TimedRun]) -> dict[Berths, list[tuple[TimedRun, Stand]]]:
    """Those that cannot hold their trains in an hour, with their stands."""
    return {at: each for at, each in stands_at(runs).items() if _held(each) > HOUR * at.room}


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
    for berths, stands in overfull_berths(runs).items():
        names, minutes = _name([run for run, _ in stands]), _held(stands) / 60
        needs = f"turning {names} takes {minutes:g} minutes an hour"
        if berths.operator:
            needs = f"the trains of {names} stand {minutes:g} minutes an hour, with their headways"
        reason = (
            f"At {berths.station}, {needs}, which is too much for its {berths.kind} "
            f"({berths.room})."
        )
        return _fault("impossible", reason, _arrival(stands))
    for run in runs:
        if run.trips * run.longest_interval < HOUR:
            reason = (
                f"{_name([run])} cannot keep its intervals within limits.max_headway_min "
                f"({run.longest_interval / 60:g})."
            )
            return _fault("impossible", reason, run.arcs[0])
    return None


def idle_fault(runs: list[TimedRun], overtaking: bool) -> Timetable | None:
    """A service has whole trains, and so time to spare, for which neither end may have room."""
    room = {at: HOUR * at.room - _held(stands) for at, stands in stands_at(runs).items()}
    allowance = TimedRun.overtaken_dwell if overtaking else TimedRun.crossing_dwell
    for both in linked_turns(runs).items():
        ends = [[stand.berths for stand in run.stands if run.ends_with(stand)] for run in both]
        if not all(ends):
            continue
        tightest = [min(end, key=room.__getitem__) for end in ends]
        run, calls = both[0], [(r, n) for r in both for n in range(1, len(r.arcs)) if r.calls[n]]
        spare = -run.trips * sum(each.ready for each in both) % HOUR
        on_the_way = run.trips * sum(allowance(*call) for call in calls)
        if spare - on_the_way > sum(room[at] for at in tightest):
            reason = (
                f"The trains of {_name([run])} must wait {spare / 60:.3g} minutes an hour in all "
                "for their next trips to be due. There is no room for that in "
                f"{_name_berths(tightest)}, with up to {run.extra_dwell} s of extra dwell at a "
                "call. Another frequency may fit."
            )
            return _fault("impossible", reason, run.arcs[-1])
    return None


def proved_fault(runs: list[TimedRun], concession: Concession) -> Timetable:
    """Blames the first shared arc, in running order, by which trains are proved not to fit."""
    shared = shared_arcs(runs)
    if stands_at(runs):
        roomy = keeping(runs, ())
        if find_order(roomy, shared, concession, TRYING_WORK, improve=False).impossible:
            return proved_fault(roomy, concession)
        return _berths_fault(runs, concession)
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


def _berths_fault(runs: list[TimedRun], concession: Concession) -> Timetable:
    """Blames berths that alone are proved too few, or else all of them."""

    def fails_at(berths: Berths) -> bool:
        only = keeping(runs, [berths])
        return find_order(only, shared_arcs(runs), concession, TRYING_WORK, False).impossible

    stands, fullest = stands_at(runs), _fullest(runs)
    alone = [*islice(filter(fails_at, fullest), 1)]
    blamed = alone or fullest
    others = ", and at the other stations" * (not alone and len(stands) > len(blamed))
    reason = (
        f"No order of {_name([run for at in blamed for run, _ in stands[at]])} lets trains stand "
        f"within {_name_berths(blamed)}{others}, with up to {runs[0].extra_dwell} s of extra dwell "
        "at a call. A train that turns must stand there until its next trip is due."
    )
    return _fault("impossible", reason, _arrival(stands[blamed[0]]))


def unproved_fault(runs: list[TimedRun], brief: bool) -> Timetable:
    """Blames the busiest shared arc, for want of a proof."""
    on = rivals(runs)
    arcs = in_running_order(shared_arcs(runs) or set(on), runs)
    arc = max(arcs, key=lambda arc: sum(_occupied(run, arc) for run in on[arc]))
    fullest = _fullest(runs)
    turns = f" There may be too little room in {_name_berths(fullest)}." if fullest else ""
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


def _held(stands: list[tuple[TimedRun, Stand]]) -> int:
    """The least seconds an hour that they take."""
    return sum(run.trips * (run.least_stand(stand.drive) + stand.clear) for run, stand in stands)


def _fullest(runs: list[TimedRun]) -> list[Berths]:
    stands = stands_at(runs)
    return sorted(stands, key=lambda at: -_held(stands[at]) / at.room)[:_MOST_BLAMED]


def _arrival(stands: list[tuple[TimedRun, Stand]]) -> Arc:
    run, stand = stands[0]
    return run.arcs[stand.drive]


def _name_berths(named: list[Berths]) -> str:
    kinds: dict[str, list[str]] = {}
    for berths in sorted(named, key=lambda berths: berths.station):
        kinds.setdefault(berths.kind, []).append(f"{berths.station} ({berths.room})")
    return listed([f"the {kind} of {listed(stations)}" for kind, stations in kinds.items()])


def _occupied(run: TimedRun, arc: Arc) -> int:
    """The seconds an hour for which its trains close an arc to others."""
    drive = run.drives[arc if arc in run.drives else arc.reversed()]
    return run.trips * (run.blocks(drive) if arc.section.single else run.headways[drive])


def _trips(runs: list[TimedRun]) -> int:
    return sum(run.trips for run in runs)


def _name(runs: list[TimedRun]) -> str:
    return listed(list(dict.fromkeys(f"{run.service} ({run.trips} an hour)" for run in runs)))
