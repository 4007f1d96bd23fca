"""How far it is from each call to the next: by the feed, its shapes, or a straight line."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

import numpy as np
import polars as pl
from numpy.typing import NDArray

from crossline.exchange.gtfs.feed.archive import Feed
from crossline.exchange.gtfs.geometry import Point, locate, straight_km
from crossline.exchange.gtfs.layout.patterns import Pair, Pattern, pair
from crossline.exchange.gtfs.options import Unit
from crossline.exchange.gtfs.wording import some

STRAIGHT = "straight lines between stations"
SHAPES = "shapes.txt"

_KM_A_UNIT = {"feet": 0.0003048, "metres": 0.001, "kilometres": 1.0, "miles": 1.609344}
_OFF_SHAPE_KM = 0.3
_LEAST_KM = 0.01
_STALL = 0.4
"""The share by which a stated distance must fall short to be doubted."""
_LEAST_BEND, _MOST_BEND = 0.9, 4
"""Believable lengths of track, over the straight line between its ends."""


@dataclass(frozen=True)
class Distance:
    km: float
    source: str
    shape: NDArray[np.float64] | None = field(default=None, compare=False)
    """The shape that it was measured along, if that shows the bends between stations."""

    def goes_by(self, point: Point) -> bool:
        """Whether the run may pass this point, for all that is known of its course."""
        return self.shape is None or locate(self.shape, point)[1] <= _OFF_SHAPE_KM


def measure(
    feeds: Sequence[Feed],
    hops: pl.DataFrame,
    patterns: list[Pattern],
    points: dict[str, Point],
    unit: Unit | None,
) -> dict[Pair, Distance]:
    """The distance of every pair of places that some train calls at in turn."""
    pairs = sorted({pair(*hop) for pattern in patterns for hop in pairwise(pattern.places)})
    straight = {(a, b): straight_km(points[a], points[b]) for a, b in pairs}
    found = _stated(hops, straight, unit)
    if lacking := {hop: km for hop, km in straight.items() if hop not in found}:
        found |= _along_shapes(feeds, patterns, points, lacking)
    return {hop: found.get(hop, Distance(max(straight[hop], _LEAST_KM), STRAIGHT)) for hop in pairs}


def without_stalls(hops: pl.DataFrame, points: dict[str, Point]) -> tuple[pl.DataFrame, list[str]]:
    """The hops, with no distance on either side of a call whose own is out of place; and a note.

    One side is then too short and the other too long, for both the coordinates and the times.
    """
    ends = hops.select("start", "end").unique().rows()
    km = [(a, b, straight_km(points[a], points[b])) for a, b in ends]
    straight = pl.DataFrame(km, ["start", "end", "straight"], orient="row")
    against = [
        (ratio := pl.col("distance") / pl.col(column).clip(least))
        / ratio.filter(ratio > 0).median().over("route_id")
        for column, least in (("straight", _OFF_SHAPE_KM), ("run_s", 30))
    ]
    marked = hops.join(straight, on=["start", "end"], maintain_order="left").with_columns(
        short=(pl.max_horizontal(against) < 1 - _STALL) & (pl.col("straight") > _OFF_SHAPE_KM),
        long=pl.min_horizontal(against) > 1 + _STALL / 2,
    )

    def beside(column: str) -> pl.Expr:
        return pl.any_horizontal(
            pl.col(column).shift(step) & (pl.col("trip_id").shift(step) == pl.col("trip_id"))
            for step in (1, -1)
        )

    bad = (pl.col("short") & beside("long") | pl.col("long") & beside("short")).fill_null(False)
    sections = sorted({pair(*hop) for hop in marked.filter(bad).select("start", "end").rows()})
    note = (
        "On some trips, shape_dist_traveled fits neither the coordinates nor the times of "
        f"{some(map(' - '.join, sections))}. It is not used there. Check km_to_next."
    )
    sound = marked.with_columns(distance=pl.when(~bad).then("distance")).select(hops.columns)
    return sound, [note] * bool(sections)


def plausible(km: float, straight: float) -> bool:
    """A station's coordinates may lie a platform's length from where its trains stop."""
    return max(0.8 * straight - 0.2, _LEAST_KM) <= km <= _MOST_BEND * straight + 1


def _stated(
    hops: pl.DataFrame, straight: dict[Pair, float], given: Unit | None
) -> dict[Pair, Distance]:
    """From shape_dist_traveled, whose unit GTFS leaves open and merged feeds mix."""
    by_route: dict[str, dict[Pair, float]] = defaultdict(dict)
    # The two directions seldom agree to the metre, and lines are listed outbound.
    one_way = pl.col("distance").filter(pl.col("outbound") == pl.col("outbound").any())
    stated = (
        hops.filter(pl.col("distance") > 0, pl.col("distance").is_finite())
        .group_by(
            "route_id", a=pl.min_horizontal("start", "end"), b=pl.max_horizontal("start", "end")
        )
        .agg(one_way.quantile(0.5, "lower"), pl.median("run_s"))
    )
    seconds: dict[Pair, float] = {}
    for route, a, b, distance, run_s in stated.sort("route_id").iter_rows():
        by_route[route][a, b], seconds[a, b] = distance, max(run_s or 0, 1)
    ratios = {
        route: [distance / max(straight[hop], _LEAST_KM) for hop, distance in distances.items()]
        for route, distances in by_route.items()
    }
    usual = _unit([ratio for own in ratios.values() for ratio in own])
    found: dict[Pair, Distance] = {}
    for route, distances in by_route.items():
        fits = usual and _LEAST_BEND <= median(ratios[route]) * _KM_A_UNIT[usual] <= _MOST_BEND
        unit = given or (usual if fits else _unit(ratios[route]))
        if not unit:
            continue
        kms = {hop: distance * _KM_A_UNIT[unit] for hop, distance in distances.items()}
        sound = [hop for hop, km in kms.items() if plausible(km, straight[hop])]
        speed = median([kms[hop] / seconds[hop] for hop in sound] or [0])
        for hop, km in kms.items():
            # Where the two clash, the running time shows whether the coordinates are at fault.
            by_time = speed * seconds[hop]
            if hop in sound or _misfit(km, by_time) < min(_misfit(straight[hop], by_time), 2):
                found.setdefault(hop, Distance(km, f"shape_dist_traveled in {unit}"))
    return found


def _misfit(one: float, other: float) -> float:
    """How many times the larger is the smaller."""
    return max(one, other, _LEAST_KM) / max(min(one, other), _LEAST_KM / 2)


def _unit(ratios: list[float]) -> str | None:
    """Track is never much shorter than a straight line, so the least unit that fits is right."""
    ratio = median(ratios or [0])
    return next((u for u, km in _KM_A_UNIT.items() if _LEAST_BEND <= ratio * km <= 2.5), None)


def _along_shapes(
    feeds: Sequence[Feed],
    patterns: list[Pattern],
    points: dict[str, Point],
    straight: dict[Pair, float],
) -> dict[Pair, Distance]:
    """Each station is placed on its own, since some feeds use one shape for both directions."""
    wanted: dict[str, set[Pair]] = defaultdict(set)
    for pattern in patterns:
        for shape in pattern.shapes:
            wanted[shape] |= {pair(*hop) for hop in pairwise(pattern.places)} & straight.keys()
    lengths = defaultdict(list)
    shapes = pl.concat(_read_shapes(feed, list(wanted)) for feed in feeds)
    for (shape,), rows in shapes.group_by("shape_id", maintain_order=True):
        if rows.height < 2:
            continue
        line = rows.select("shape_pt_lat", "shape_pt_lon").to_numpy()
        places = {s: locate(line, points[s]) for s in {s for hop in wanted[shape] for s in hop}}
        detailed = len(line) > 3 * len(places)
        for hop in wanted[shape]:
            (start, start_off), (end, end_off) = places[hop[0]], places[hop[1]]
            km = abs(end - start)
            if max(start_off, end_off) <= _OFF_SHAPE_KM and plausible(km, straight[hop]):
                lengths[hop].append(Distance(km, SHAPES, line if detailed else None))
    ranked = {hop: sorted(own, key=lambda found: found.km) for hop, own in lengths.items()}
    return {hop: own[(len(own) - 1) // 2] for hop, own in ranked.items()}


def _read_shapes(feed: Feed, shapes: list[str]) -> pl.DataFrame:
    numbers = ("shape_pt_lat", "shape_pt_lon", "shape_pt_sequence")
    table = feed.optional_table(
        SHAPES,
        ("shape_id", *numbers),
        keep=pl.col("shape_id").is_in(shapes),
        without="no distances come from it",
    )
    for column in numbers:
        bad = ~pl.col(column).cast(pl.Float64, strict=False).is_finite()
        outcome = "That is not a number with a decimal point, so the point is left out."
        table = feed.sound_rows(SHAPES, table, bad, column, outcome)
    return table.with_columns(pl.col(numbers).cast(pl.Float64)).sort(
        "shape_id", "shape_pt_sequence"
    )
