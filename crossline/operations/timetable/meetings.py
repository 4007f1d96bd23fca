"""The headways between two runs, and their turns on single track, as the few gaps that matter."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from crossline.network.railway import Arc
from crossline.operations.timetable.concessions import Parts
from crossline.operations.timetable.timed_runs import TimedRun


class Gap(NamedTuple):
    """The least time between the starts of two runs' parts, if the first is ahead or behind."""

    part: int
    other_part: int
    ahead: int
    behind: int


@dataclass(frozen=True)
class Meeting:
    """Arcs that two runs take one after another, and on which their trains keep their order.

    Or one section of single track, which they take in opposite directions.
    """

    gaps: list[Gap]
    overtaken: tuple[TimedRun, int] | None = None
    """If it goes on from the meeting before: the run that may be overtaken between the two, and
    the part that this run then starts."""


def list_meetings(
    parts: Mapping[TimedRun, Parts], arcs: Collection[Arc], overtaking: bool = False
) -> dict[tuple[TimedRun, TimedRun], list[Meeting]]:
    """For each two runs that meet on these arcs, in the running order of the first."""
    return {
        pair: meetings
        for pair in combinations(parts, 2)
        if (
            meetings := [
                *_meetings(*pair, parts, arcs, overtaking),
                *_crossings(*pair, parts, arcs),
            ]
        )
    }


def _meetings(
    one: TimedRun,
    other: TimedRun,
    parts: Mapping[TimedRun, Parts],
    arcs: Collection[Arc],
    overtaking: bool,
) -> list[Meeting]:
    meetings: list[Meeting] = []
    mine, theirs, onward = parts[one], parts[other], None
    for arc, here in one.drives.items():
        if (there := other.drives.get(arc)) is None or arc not in arcs:
            continue
        part, other_part = mine.of_drive[here], theirs.of_drive[there]
        if (here, there) != onward:
            meetings.append(Meeting([]))
        elif overtaking and one.calls[here] != other.calls[there]:
            meetings.append(Meeting([], (one, part) if one.calls[here] else (other, other_part)))
        onward = here + 1, there + 1
        padded = int(mine.padding[here] - theirs.padding[there])
        lags = one.enters[here] - other.enters[there], one.leaves[here] - other.leaves[there]
        headway = one.headways[here]
        gap = Gap(part, other_part, headway + max(lags) + padded, headway - min(lags) - padded)
        _add_gap(meetings[-1].gaps, gap)
    return meetings


def _crossings(
    one: TimedRun, other: TimedRun, parts: Mapping[TimedRun, Parts], arcs: Collection[Arc]
) -> Iterator[Meeting]:
    """Each train enters a headway after the opposing one has left."""
    mine, theirs = parts[one], parts[other]
    for arc, here in one.drives.items():
        if not arc.section.single or arc not in arcs:
            continue
        if (there := other.drives.get(arc.reversed())) is not None:
            lag = one.enters[here] - other.enters[there]
            lag += int(mine.padding[here] - theirs.padding[there])
            ahead, behind = one.blocks(here) + lag, other.blocks(there) - lag
            yield Meeting([Gap(mine.of_drive[here], theirs.of_drive[there], ahead, behind)])


def _add_gap(gaps: list[Gap], gap: Gap) -> None:
    """All arcs of the same two parts collapse into one gap."""
    if gaps and (gaps[-1].part, gaps[-1].other_part) == (gap.part, gap.other_part):
        last = gaps.pop()
        ahead, behind = max(gap.ahead, last.ahead), max(gap.behind, last.behind)
        gap = Gap(gap.part, gap.other_part, ahead, behind)
    gaps.append(gap)
