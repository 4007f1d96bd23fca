"""Track outside the study on which fixed services alone cannot keep the rules.

No plan can change what runs there, so it must not deny every plan a timetable.
"""

from collections.abc import Collection

from crossline.network.railway import Arc
from crossline.operations.timetable.concessions import list_concessions
from crossline.operations.timetable.faults import overfull, overfull_berths, overfull_single
from crossline.operations.timetable.groups import berth_users, keeping, shared_arcs, split_groups
from crossline.operations.timetable.ordering import TRYING_WORK, find_order
from crossline.operations.timetable.timed_runs import TimedRun, Waiver
from crossline.words import first_few, listed


def overfull_outside(runs: list[TimedRun], study: Collection[int]) -> set[Waiver]:
    """What arithmetic alone rules out."""
    full = overfull(runs) | overfull_single(runs)
    arcs = {way for arc in full if arc.section.index not in study for way in (arc, arc.reversed())}
    return {*arcs, *fixed_berths(runs).intersection(at.waiver for at in overfull_berths(runs))}


def fixed_berths(runs: list[TimedRun]) -> set[Waiver]:
    """Those in which only fixed services stand."""
    return {at.waiver for at, each in berth_users(runs).items() if all(run.fixed for run in each)}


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


def waiver_note(waived: Collection[Waiver]) -> str | None:
    arcs = [each for each in waived if isinstance(each, Arc)]
    notes = [_headway_note(arcs)] if arcs else []
    if stations := sorted(each for each in waived if isinstance(each, str)):
        notes.append(
            f"No timetable was found within the turnback_tracks of {', '.join(stations)}, where "
            "only fixed services turn, so trains are not counted there. Check those tracks and "
            "turnback_min."
        )
    if stations := sorted({each[0] for each in waived if isinstance(each, tuple)}):
        notes.append(
            f"No timetable was found within the platforms of {listed(first_few(stations, 5))}, "
            "where only fixed services call, so trains are not counted there. Check those "
            "platforms, and the dwells."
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
    meeting = keeping((run for run in runs if not arcs.isdisjoint(run.arcs)), ())
    for group in split_groups(meeting):
        concession = list_concessions(group, overtaking)[-1]
        if find_order(group, arcs, concession, TRYING_WORK, improve=False).impossible:
            return True
    return False
