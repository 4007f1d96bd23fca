"""Why a plan has no timetable, and on which section."""

from bisect import bisect_left
from dataclasses import replace

from crossline.timetable.freedom import Freedom, list_freedoms
from crossline.timetable.ordering import TRYING_WORK, find_order
from crossline.timetable.result import Timetable
from crossline.timetable.runs import HOUR, Rules, Run, Track, shared_tracks, users


def plain_fault(runs: list[Run], rules: Rules) -> Timetable | None:
    """What arithmetic alone rules out."""
    for track, sharing in users(runs).items():
        trains = sum(run.trips for run in sharing)
        if trains * rules.headway > HOUR:
            reason = (
                f"From {track[0]} to {track[1]}, {_name(sharing)} need {trains} headways of "
                f"{rules.headway} s, which is more than an hour."
            )
            return Timetable("impossible", reason=reason, section=track)
    for run in runs:
        if run.trips * rules.longest_interval < HOUR:
            reason = (
                f"{_name([run])} cannot keep its intervals within limits.max_headway_min "
                f"({rules.longest_interval / 60:g})."
            )
            return Timetable("impossible", reason=reason, section=next(iter(run.tracks)))
    return None


def proved_fault(runs: list[Run], rules: Rules) -> Timetable:
    """Blames the first section, in running order, by which the trains are proved not to fit."""
    tracks, freest = shared_tracks(runs), list_freedoms(runs, rules)[-1]

    def fails_by(last: int) -> bool:
        so_far = set(tracks[: last + 1])
        return find_order(runs, so_far, rules, freest, TRYING_WORK, improve=False).impossible

    track = tracks[bisect_left(range(len(tracks) - 1), True, key=fails_by)]
    reason = (
        f"No order of {_name(users(runs)[track])} keeps trains {rules.headway} s apart as far as "
        f"the section from {track[0]} to {track[1]}, with up to {rules.extra_dwell} s of extra "
        "dwell at a call."
    )
    unlimited = replace(rules, longest_interval=HOUR)
    if find_order(
        runs, tracks, unlimited, Freedom.UNEVEN_INTERVALS, TRYING_WORK, improve=False
    ).starts:
        reason += (
            " They would fit with longer intervals than limits.max_headway_min "
            f"({rules.longest_interval / 60:g})."
        )
    return Timetable("impossible", reason=reason, section=track)


def unproved_fault(runs: list[Run]) -> Timetable:
    """Blames the busiest shared section, for want of a proof."""
    on = users(runs)
    track: Track = max(shared_tracks(runs), key=lambda track: sum(run.trips for run in on[track]))
    reason = (
        f"The solver reached its work limit with no order for {_name(runs)}; one may still exist. "
        f"Their busiest shared section is from {track[0]} to {track[1]}."
    )
    return Timetable("not_found", reason=reason, section=track)


def _name(runs: list[Run]) -> str:
    *others, last = dict.fromkeys(f"{run.service} ({run.trips} an hour)" for run in runs)
    return f"{', '.join(others)} and {last}" if others else last
