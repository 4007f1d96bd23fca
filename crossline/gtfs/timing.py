"""Dwell times and running speeds that give back the feed's journey times."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import polars as pl

from crossline.gtfs.patterns import pair
from crossline.gtfs.track import Track

ASSUMED_DWELL_S = 30


@dataclass(frozen=True)
class Timing:
    dwell_s: dict[tuple[str, str], int]
    """By line and station."""
    speeds_kmh: dict[str, float]
    """For each line that has usable times."""
    assumed_dwell: tuple[str, ...]
    """The lines on which the feed gives trains no time to stand."""


def fit_timing(hops: pl.DataFrame, track: Track, lines: Mapping[str, Sequence[str]]) -> Timing:
    line_of = {pair(*hop): line for line, stations in lines.items() for hop in pairwise(stations)}
    laid = []
    for start, end in hops.select("start", "end").unique().iter_rows():
        sections = [pair(*hop) for hop in pairwise(nx.shortest_path(track, start, end))]
        if len(used := {line_of[section] for section in sections}) == 1:
            laid.append((start, end, used.pop(), sum(track.edges[s]["km"] for s in sections)))
    columns = {"start": pl.String, "end": pl.String, "line": pl.String, "km": pl.Float64}
    hops = hops.join(pl.DataFrame(laid, columns, orient="row"), on=["start", "end"])

    dwell_s: dict[tuple[str, str], int] = {}
    speeds, assumed = {}, []
    for line, stations in lines.items():
        own = hops.filter(pl.col("line") == line, pl.col("run_s") >= 0)
        stands = own.filter(pl.col("dwell_s").is_between(0, 3600))
        usual = stands.select(pl.median("dwell_s")).item()
        if not usual:
            assumed.append(line)
        at = dict(stands.group_by("end").agg(pl.median("dwell_s")).iter_rows())
        dwell = {s: round(at.get(s) or usual or ASSUMED_DWELL_S) for s in stations}
        dwell_s |= {(line, station): seconds for station, seconds in dwell.items()}
        # Dwell that the feed leaves out is part of its running times.
        hidden = pl.when(pl.col("dwell_s") == 0).then(pl.col("end").replace_strict(dwell))
        km, seconds = own.select(pl.mean("km"), (pl.col("run_s") - hidden.fill_null(0)).mean()).row(
            0
        )
        if km and seconds > 0:
            speeds[line] = _speed_kmh(1000 * km, seconds)
    return Timing(dwell_s, speeds, tuple(assumed))


def _speed_kmh(metres: float, seconds: float) -> float:
    """Solve seconds = metres / v + v / 2a + v / 2b at a = b = 1 m/s², or come as near as can be."""
    spare = seconds**2 - 4 * metres
    speed = (seconds - math.sqrt(spare)) / 2 if spare >= 0 else math.sqrt(metres)
    return max(round(3.6 * speed, 1), 0.1)
