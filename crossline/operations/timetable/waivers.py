"""Track outside the study on which fixed services alone cannot keep the rules.

No plan can change what runs there, so it must not deny every plan a timetable.
"""

from collections.abc import Collection
from dataclasses import replace

from crossline.network.railway import Arc
from crossline.operations.timetable.concessions import list_concessions
from crossline.operations.timetable.faults import overfull, overfull_single, overfull_turnbacks
from crossline.operations.timetable.groups import shared_arcs, split_groups, turning
from crossline.operations.timetable.ordering import TRYING_WORK, find_order
from crossline.operations.timetable.timed_runs import TimedRun


def overfull_outside(runs: list[TimedRun], study: Collection[int]) -> set[Arc | str]:
    """Arcs, and stations with too few turnback tracks."""
    full = overfull(runs) | overfull_single(runs)
    arcs = {way for arc in full if arc.section.index not in study for way in (arc, arc.reversed())}
    return {*arcs, *fixed_turnbacks(runs).intersection(overfull_turnbacks(runs))}


def fixed_turnbacks(runs: list[TimedRun]) -> set[str]:
    """The stations with counted turnback tracks at which only fixed services turn."""
    return {station for station, each in turning(runs).items() if all(run.fixed for run in each)}


def unworkable_outside(runs: list[TimedRun], study: Collection[int], overtaking: bool) -> set[Arc]:
    """The shared arcs outside the study on which it is proved that no order exists: those of
    single lines if that is enough, and else all.
    """
    by_line: dict[str, set[Arc]] = {}
    for arc in shared_arcs(runs):
        if arc.section.index not in study:
            by_line.setdefault(arc.line, set()).add(arc)
    if lines := [arcs for arcs in by_line.values() if _unworkable(runs, arcs, overtaking)]:
        return set().union(*lines)
    outside: set[Arc] = set().union(*by_line.values())
    return outside if len(by_line) > 1 and _unworkable(runs, outside, overtaking) else set()


def waiver_note(waived: Collection[Arc | str]) -> str | None:
    arcs = [each for each in waived if isinstance(each, Arc)]
    notes = [_headway_note(arcs)] if arcs else []
    if stations := sorted(each for each in waived if isinstance(each, str)):
        notes.append(
            f"No timetable was found within the turnback_tracks of {', '.join(stations)}, where "
            "only fixed services turn, so trains are not counted there. Check those tracks and "
            "turnback_min."
        )
    return " ".join(notes) or None


def _headway_note(waived: Collection[Arc]) -> str:
    by_line: dict[str, list[str]] = {}
    for section in sorted({arc.section for arc in waived}, key=lambda section: section.index):
        by_line.setdefault(section.line, [section.start, ""])[1] = section.end
    where = "; ".join(f"{line} between {start} and {end}" for line, (start, end) in by_line.items())
    return (
        "Fixed services alone cannot keep the minimum headway on track outside the study, so it "
        f"is not kept there: {where}. Check their frequencies and the line's min_headway_min."
    )


def _unworkable(runs: list[TimedRun], arcs: set[Arc], overtaking: bool) -> bool:
    meeting = [replace(run, tracks=(0, 0)) for run in runs if not arcs.isdisjoint(run.arcs)]
    for group in split_groups(meeting):
        concession = list_concessions(group, overtaking)[-1]
        if find_order(group, arcs, concession, TRYING_WORK, improve=False).impossible:
            return True
    return False
