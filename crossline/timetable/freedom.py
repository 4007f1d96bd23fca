"""What the solver may do to fit trains in, and the few gaps that matter when it does."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import IntEnum
from itertools import accumulate

from crossline.timetable.runs import Rules, Run, Track


class Freedom(IntEnum):
    """Each step allows all that the ones before it do."""

    EVEN_INTERVALS = 0
    UNEVEN_INTERVALS = 1
    HOLD_SKIPPING_TRAINS = 2
    HOLD_ANY_TRAIN = 3
    OVERTAKE = 4


@dataclass(frozen=True)
class Gap:
    """The least time between the starts of two runs' legs, if the first is ahead or behind."""

    leg: int
    other_leg: int
    ahead: int
    behind: int


@dataclass(frozen=True)
class Stretch:
    """Shared track on which two runs keep their order."""

    gaps: list[Gap]
    loop: tuple[Run, int] | None
    """The run that may be overtaken where the stretch begins, and the leg that it then starts."""


def list_freedoms(runs: list[Run], rules: Rules) -> list[Freedom]:
    """The steps that add something for these runs, mildest first."""
    skipping = [not all(run.calls) for run in runs]
    useful = {
        Freedom.EVEN_INTERVALS: True,
        Freedom.UNEVEN_INTERVALS: True,
        Freedom.HOLD_SKIPPING_TRAINS: rules.extra_dwell and any(skipping) and not all(skipping),
        Freedom.HOLD_ANY_TRAIN: rules.extra_dwell,
        Freedom.OVERTAKE: rules.overtaking and any(skipping),
    }
    return [freedom for freedom in Freedom if useful[freedom]]


def number_legs(run: Run, tracks: Collection[Track], freedom: Freedom) -> list[int]:
    """The leg of each section. A new leg begins at each call where the train may be held.

    A hold before the first of `tracks` does no more than a later start, and one after the last
    does nothing.
    """
    places = [place for track, place in run.tracks.items() if track in tracks]
    needed = Freedom.HOLD_ANY_TRAIN if all(run.calls) else Freedom.HOLD_SKIPPING_TRAINS
    holds = range(places[0] + 1, places[-1] + 1) if places and freedom >= needed else ()
    return list(
        accumulate(int(run.calls[place] and place in holds) for place in run.tracks.values())
    )


def shared_stretches(
    one: Run,
    other: Run,
    legs: Mapping[Run, list[int]],
    tracks: Collection[Track],
    headway: int,
    freedom: Freedom,
) -> list[Stretch]:
    """The headways between two runs. All sections of the same two legs collapse into one gap."""
    stretches: list[Stretch] = []
    for track, here in one.tracks.items():
        if track not in tracks or (there := other.tracks.get(track)) is None:
            continue
        leg, other_leg = legs[one][here], legs[other][there]
        if not stretches:
            stretches.append(Stretch([], None))
        elif freedom is Freedom.OVERTAKE and one.calls[here] != other.calls[there]:
            stretches.append(Stretch([], (one, leg) if one.calls[here] else (other, other_leg)))
        lags = one.enters[here] - other.enters[there], one.leaves[here] - other.leaves[there]
        ahead, behind = headway + max(lags), headway - min(lags)
        gaps = stretches[-1].gaps
        if gaps and (gaps[-1].leg, gaps[-1].other_leg) == (leg, other_leg):
            last = gaps.pop()
            ahead, behind = max(ahead, last.ahead), max(behind, last.behind)
        gaps.append(Gap(leg, other_leg, ahead, behind))
    return stretches
