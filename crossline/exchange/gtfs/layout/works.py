"""What the user names to build: new track with its stations, or a connection at a junction."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from crossline.exchange.gtfs.geometry import Point, straight_km
from crossline.exchange.gtfs.layout.footpaths import NewPlace
from crossline.exchange.gtfs.layout.lines import Lines
from crossline.exchange.gtfs.layout.survey import Survey
from crossline.exchange.gtfs.naming import Namer
from crossline.exchange.gtfs.wording import unused_name
from crossline.exchange.starter.draft import REACH_KM, DraftStation, DraftWork
from crossline.network.names import fold
from schemas.errors import InputError

_COST_A_KM = 200e6
_COST_OF_A_CONNECTION = 50e6
_COST_OF_A_STATION = 100e6
_FURTHEST_KM = 100
"""From a new station to the nearest of today's."""


def plan_works(
    layout: Survey, lines: Lines, operators: dict[str, str], namer: Namer
) -> tuple[list[DraftWork], list[str]]:
    """The works, and notes of what they assume."""
    works: dict[frozenset[str], DraftWork] = {}
    known = layout.stations.of_place
    for places, cost in layout.builds:
        stations = tuple(known[p] if isinstance(p, str) else p.name for p in places)
        ends = stations[0], stations[-1]
        taken = {*lines, *(work.name for work in works.values())}
        if frozenset(stations) in works:
            raise InputError(f"--build names {ends[0]!r} to {ends[1]!r} twice. Keep one.")
        if stations == (ends[0], ends[0]):
            name = unused_name(f"{namer.brief[ends[0]]} connection", taken, " ")
            crossing = _crossing(layout, lines, operators, ends[0])
            work = DraftWork(name, ends, operators[crossing[0]], _COST_OF_A_CONNECTION, crossing)
        else:
            points = _points(layout, places)
            new = _new_stations(layout, places, points, works.values())
            if len({*map(fold, stations)}) < len(stations):
                raise InputError(f"--build: the track from {ends[0]!r} has a station twice.")
            kms = tuple(max(round(straight_km(*hop), 3), 0.01) for hop in pairwise(points))
            usual = round(_COST_A_KM * sum(kms), -6) + _COST_OF_A_STATION * len(new)
            operator = next(operators[line] for line in lines if places[0] in lines[line])
            name = unused_name(f"{namer.ends(ends)} link", taken, " ")
            work = DraftWork(name, stations, operator, usual, kms=kms, new_stations=new)
        given = work if cost is None else replace(work, cost=cost, cost_assumed=False)
        works[frozenset(stations)] = given
    return list(works.values()), list(_notes(list(works.values())))


def _points(layout: Survey, places: Sequence[str | NewPlace]) -> list[Point]:
    """Stations without coordinates lie evenly between those that have them."""
    own = [layout.places.points[p] if isinstance(p, str) else p.point for p in places]
    given = {at: point for at, point in enumerate(own) if point}
    lats, lons = (
        np.interp(range(len(own)), list(given), part) for part in zip(*given.values(), strict=True)
    )
    return list(zip(lats.tolist(), lons.tolist(), strict=True))


def _new_stations(
    layout: Survey,
    places: Sequence[str | NewPlace],
    points: Sequence[Point],
    works: Iterable[DraftWork],
) -> tuple[DraftStation, ...]:
    todays, found = layout.stations.points, []
    names = (*todays, *layout.stations.aliases, *(s.name for w in works for s in w.new_stations))
    for place, point in zip(places, points, strict=True):
        if isinstance(place, str):
            continue
        if fold(place.name) in map(fold, names):
            raise InputError(
                f"--build: there is a station {place.name!r}. Give the new one its own name."
            )
        km, nearest = min((straight_km(point, at), name) for name, at in todays.items())
        if km > _FURTHEST_KM:
            raise InputError(
                f"--build: {place.name!r} would be {km:,.0f} km from the nearest station. Write "
                "its latitude first, and then its longitude."
            )
        found.append(DraftStation(place.name, point, nearest if km > REACH_KM else None))
    return tuple(found)


def _crossing(
    layout: Survey, lines: Lines, operators: dict[str, str], junction: str
) -> tuple[str, str]:
    """Two lines there that no train crosses between: of two operators if possible, and long."""
    station = layout.stations.of_place
    at = {line: place for line, own in lines.items() for place in own if station[place] == junction}
    if not (pairs := list(combinations(at, 2))):
        raise InputError(
            f"--build: only one line is at {junction!r}, so there is nothing to connect. Name a "
            "junction, or the two ends of new track, as STOP=STOP."
        )
    busy = {
        line: sum(
            at[line] in run.places and len({*run.places} & {*lines[line]}) > 1
            for run in layout.runs
        )
        for line in at
    }
    return max(
        pairs,
        key=lambda two: (
            operators[two[0]] != operators[two[1]],
            at[two[0]] != at[two[1]],
            busy[two[0]] + busy[two[1]],
        ),
    )


def _notes(works: list[DraftWork]) -> Iterator[str]:
    for work in works:
        if work.crossing:
            what = f"lets trains cross between {' and '.join(work.crossing)}"
        else:
            what = f"runs straight for {sum(work.kms):g} km, on a line of {work.operator}"
        cost = f", and costs {work.cost:,.0f}" if work.cost_assumed else ""
        yield f"It is assumed that the {work.name} {what}{cost}. Correct it under works."
        for new in work.new_stations:
            riders = "come from the stations within walking reach"
            if new.like:
                riders = f"travel like those of {new.like}: see new_stations"
            yield (
                f"{new.name} is a new station at {new.point[0]:.4f}, {new.point[1]:.4f}. Its "
                f"passengers are assumed to {riders}."
            )
