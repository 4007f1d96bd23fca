"""Dwell and running times that give back the feed's journey times."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

import numpy as np
import polars as pl

from crossline.exchange.gtfs.layout.lines import Lines, line_of_sections
from crossline.exchange.gtfs.layout.patterns import Pair, pair
from crossline.exchange.gtfs.layout.running_times import TimedStretch, fit_running_times
from crossline.exchange.gtfs.layout.runs import Course
from crossline.exchange.gtfs.layout.track import TrackGraph

USUAL_DWELL_S = 30

_MOST_DWELL_S = 90
_RIDE_WEIGHT = 0.3
"""How much a second of error in a train's whole ride matters, beside one in a hop."""
_FEW_TRAINS = 10
"""A service with fewer trains matters as much as one with these."""


@dataclass(frozen=True)
class Timing:
    dwell_s: dict[tuple[str, str], int]
    """By line and place."""
    run_s: dict[Pair, int]
    """For each section that has usable times."""
    speeds_kmh: dict[str, float]
    """For each line that has usable times."""
    assumed_dwell: dict[str, int]
    """For the lines on which the feed gives trains no time to stand."""


def fit_timing(
    hops: pl.DataFrame,
    rides: Mapping[Course, list[float]],
    track: TrackGraph,
    lines: Lines,
    given_s: int | None,
) -> Timing:
    """Each of `hops` has a `weight`. `rides` are the seconds that trains take from end to end.

    `given_s` is the user's dwell for the lines that have none in the feed.
    """
    line_of = line_of_sections(lines)
    paths = {hop: track.path(hop) for hop in hops.select("start", "end").unique().iter_rows()}
    ends = [(*hop, line_of[pair(*p[:2])], line_of[pair(*p[-2:])]) for hop, p in paths.items()]
    on_lines = pl.DataFrame(ends, ["start", "end", "start_line", "end_line"], orient="row")
    hops = hops.filter(pl.col("run_s").is_between(0, 36000)).join(on_lines, on=["start", "end"])
    assumed = dict.fromkeys(lines, USUAL_DWELL_S if given_s is None else given_s)
    if given_s is None:
        assumed |= _long_dwells(_drives(hops, _dwells(hops, lines, assumed)[0]), track, line_of)
    dwell_s, assumed = _dwells(hops, lines, assumed)
    timed = _drives(hops, dwell_s)
    speeds = _speeds(timed, track, line_of)
    drives = [TimedStretch(track.path(hop), hop, *mean) for hop, mean in timed.items()]
    for run, times in rides.items():
        stands = (
            max(dwell_s[line_of[section], place] for section in sides)
            for place, sides in zip(run.places[1:], pairwise(run.sections), strict=False)
            if place not in run.passes
        )
        seconds, weight = fmean(times), _RIDE_WEIGHT * max(len(times), _FEW_TRAINS)
        drives.append(TimedStretch(run.places, run.calls, seconds - sum(stands), weight, seconds))
    section_kmh = {section: speeds[line] for section, line in line_of.items() if line in speeds}
    return Timing(dwell_s, fit_running_times(drives, section_kmh, track), speeds, assumed)


def _dwells(
    hops: pl.DataFrame, lines: Lines, assumed_s: Mapping[str, int]
) -> tuple[dict[tuple[str, str], int], dict[str, int]]:
    dwell_s: dict[tuple[str, str], int] = {}
    assumed = {}
    for line, places in lines.items():
        own = hops.filter(end_line=line)
        stands = own.filter(pl.col("end_dwell_s").is_between(0, 3600))
        if not (usual := stands.select(pl.median("end_dwell_s")).item()):
            # The dwell comes out of the running times, and must leave them something.
            usual = min(assumed_s[line], (own.select(pl.median("run_s")).item() or math.inf) / 2)
            assumed[line] = round(usual)
        at = dict(stands.group_by("end").agg(pl.median("end_dwell_s")).iter_rows())
        dwell_s |= {(line, place): round(at.get(place) or usual) for place in places}
    return dwell_s, assumed


def _long_dwells(
    timed: dict[Pair, tuple[float, float]], track: TrackGraph, line_of: dict[Pair, str]
) -> dict[str, int]:
    """For lines whose expresses gain so much at each station that the usual dwell is not half."""
    speeds, gains = _speeds(timed, track, line_of), defaultdict(list)
    for hop, (seconds, weight) in timed.items():
        sections = [pair(*step) for step in pairwise(track.path(hop))]
        line, passed = line_of[sections[0]], len(sections) - 1
        if passed and line in speeds and all(s in timed and line_of[s] == line for s in sections):
            gain = (sum(timed[section][0] for section in sections) - seconds) / passed
            gains[line].append((gain - speeds[line] / 3.6, weight * passed))
    more = {line: fmean(*zip(*own, strict=True)) for line, own in gains.items()}
    return {
        line: min(5 * round((USUAL_DWELL_S + seconds) / 5), _MOST_DWELL_S)
        for line, seconds in more.items()
        if seconds > USUAL_DWELL_S and sum(w for _, w in gains[line]) >= _FEW_TRAINS
    }


def _drives(
    hops: pl.DataFrame, dwell_s: dict[tuple[str, str], int]
) -> dict[Pair, tuple[float, float]]:
    """Each hop's mean drive and its weight.

    Where a train stands longer or shorter than the dwell, the hops on both sides share the gap.
    """
    drive = pl.col("run_s")
    for end in ("start", "end"):
        columns = [f"{end}_line", end, f"{end}_usual_s"]
        usual = pl.DataFrame([(*key, s) for key, s in dwell_s.items()], columns, orient="row")
        hops = hops.join(usual, on=columns[:2])
        drive += ((pl.col(f"{end}_dwell_s").clip(0, 3600) - pl.col(columns[2])) / 2).fill_null(0)
    weight = pl.col("weight")
    means = hops.group_by(
        a=pl.min_horizontal("start", "end"), b=pl.max_horizontal("start", "end")
    ).agg(seconds=((drive * weight).sum() / weight.sum()).round(3), weight=weight.sum().round(9))
    return {(a, b): (seconds, total) for a, b, seconds, total in sorted(means.iter_rows())}


def _speeds(
    timed: dict[Pair, tuple[float, float]],
    track: TrackGraph,
    line_of: dict[Pair, str],
) -> dict[str, float]:
    """The speed that gives back each line's mean drive between neighbours."""
    drives = defaultdict(list)
    for hop, (seconds, _) in timed.items():
        if hop in line_of and seconds > 0:
            drives[line_of[hop]].append((1000 * track.km(hop), seconds))
    return {line: _speed_kmh(*np.mean(own, axis=0).tolist()) for line, own in drives.items()}


def _speed_kmh(metres: float, seconds: float) -> float:
    """Solve seconds = metres / v + v / 2a + v / 2b at a = b = 1 m/s², or come as near as can be."""
    spare = seconds**2 - 4 * metres
    speed = (seconds - math.sqrt(spare)) / 2 if spare >= 0 else math.sqrt(metres)
    return max(round(3.6 * speed, 1), 0.1)
