"""Walks between stations that keep their own names."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise, product
from statistics import median
from typing import NamedTuple

from crossline.exchange.gtfs.feed.contents import Contents
from crossline.exchange.gtfs.feed.stops import UnknownStopError
from crossline.exchange.gtfs.geometry import METRES_A_MINUTE, Point, near_pairs
from crossline.exchange.gtfs.layout.interchanges import Interchanges
from crossline.exchange.gtfs.layout.patterns import Pair, pair
from crossline.exchange.gtfs.options import ImportOptions, NamedLink
from crossline.exchange.gtfs.wording import some
from crossline.exchange.starter.draft import WALK_MIN
from schemas.errors import InputError

LONGEST_MIN = 60


class Footpath(NamedTuple):
    places: Pair
    minutes: float
    assumed: bool


class NewPlace(NamedTuple):
    name: str
    point: Point | None
    """None if it is to lie evenly between its neighbours."""


class Build(NamedTuple):
    places: list[str | NewPlace]
    """Along the work. A connection has one station's place twice."""
    cost: float | None


class Footpaths:
    """First those that the user or the feed names, and then those between near stations."""

    def __init__(self, contents: Contents, joined: Interchanges, options: ImportOptions) -> None:
        self._contents, self._joined = contents, joined
        self._found: dict[frozenset[frozenset[str]], Footpath] = {}
        self._reached = {
            group: {system for place in group for system in joined.systems(place)}
            for group in joined.groups.all()
        }
        self._guessed: list[Pair] = []
        for walk in options.walks:
            self._add_named(walk)
        self._add_listed()
        self._add_near(options.walk_within_m / 1000)
        self.builds = [self._build(link) for link in options.builds]
        for build in self.builds:
            # A network must hang together without its works.
            for ends in pairwise(place for place in build.places if isinstance(place, str)):
                if not joined.connected(*ends):
                    self._add(ends)

    def all(self) -> list[Footpath]:
        return list(self._found.values())

    def notes(self) -> Iterator[str]:
        if self._guessed:
            yield (
                "Passengers are assumed to walk between these stations of different operators or "
                f"networks: {self._joined.listed(self._guessed)}. --walk-within sets how far, and "
                "--join STOP=STOP makes two one junction."
            )
        if assumed := [path for path in self.all() if path.assumed]:
            walks = some(f"{' - '.join(path.places)}, {path.minutes:g} min" for path in assumed)
            yield (
                f"These walks are timed along the straight line, at {METRES_A_MINUTE} m a minute "
                f"and up to {LONGEST_MIN} minutes: {walks}. Correct them in walks.csv."
            )

    def _add_named(self, walk: NamedLink) -> None:
        ends = self._places(walk, "--walk")
        if self._joined.groups.together(*ends):
            raise InputError(
                f"--walk: {walk.one!r} and {walk.other!r} are one station. Give the walk between "
                "its lines in interchanges.csv."
            )
        if (walk.figure or self._straight_min(ends)) > LONGEST_MIN:
            raise InputError(
                f"--walk: from {walk.one!r} to {walk.other!r} takes "
                f"{walk.figure or self._straight_min(ends):.0f} minutes, and the limit is "
                f"{LONGEST_MIN}. Check the stops, or give the minutes, as STOP=STOP=15."
            )
        self._add(ends, walk.figure)

    def _add_listed(self) -> None:
        joined, stated = self._joined, defaultdict[Pair, list[float]](list)
        for change in self._contents.transfers.between_stations(self._contents.stops):
            for ends in joined.of_tops([pair(*map(self._contents.stops.top, change.stops))]):
                stated[ends] += [change.seconds / 60] if change.seconds else []
        for ends, minutes in sorted(stated.items()):
            if joined.may_walk(*ends) and self._straight_min(ends) <= LONGEST_MIN:
                self._add(ends, median(minutes) if minutes else None)

    def _add_near(self, within_km: float) -> None:
        """A station gets a walk only to the nearest of an operator that it does not reach yet."""
        joined = self._joined
        for ends in near_pairs(joined.points, within_km):
            reached = any(
                joined.systems(far) & self._reached[joined.groups[near]]
                for near, far in (ends, ends[::-1])
            )
            if not reached and joined.may_walk(*ends) and not joined.barred_anywhere(*ends):
                self._add(ends)
                self._guessed.append(ends)

    def _add(self, ends: Pair, minutes: float | None = None) -> None:
        joined = self._joined
        taken = self._straight_min(ends) if minutes is None else minutes
        path = Footpath(ends, round(min(taken, LONGEST_MIN), 1), minutes is None)
        self._found.setdefault(frozenset(joined.groups[end] for end in ends), path)
        joined.walk(*ends)
        for near, far in (ends, ends[::-1]):
            self._reached[joined.groups[near]] |= joined.systems(far)

    def _straight_min(self, ends: Pair) -> float:
        return max(WALK_MIN, 1000 * self._joined.km(*ends) / METRES_A_MINUTE)

    def _build(self, link: NamedLink) -> Build:
        """A name is a new station if it has coordinates, or is no stop's and not at an end."""
        places: list[str | NewPlace] = []
        for number, text in enumerate((*link.via, link.other), 1):
            name, at, point = text.rpartition("@")
            if at and not self._is_stop(text):
                places.append(NewPlace(name.strip(), _point(name, point)))
            elif number <= len(link.via) and not self._is_stop(text):
                places.append(NewPlace(text, None))
            else:
                places.append(self._places(NamedLink(link.one, text), "--build")[1])
        known = (text for text in (*link.via, link.other, link.one) if self._is_stop(text))
        first = self._places(NamedLink(link.one, next(known, link.one)), "--build")[0]
        return Build([first, *places], link.figure)

    def _is_stop(self, text: str) -> bool:
        with suppress(UnknownStopError):
            return bool(self._contents.stops.find(text, self._contents.tops, "--build"))
        return False

    def _places(self, link: NamedLink, option: str) -> Pair:
        """Of stops that share a name, the nearest two that differ."""
        contents, joined = self._contents, self._joined
        tops = [contents.stops.find(name, contents.tops, option) for name in link[:2]]
        ends = [sorted({place for top in own for place in joined.at[top]}) for own in tops]
        if not all(ends):
            name = link.other if ends[0] else link.one
            raise InputError(f"{option}: only rare trips call at {name!r}. Add --rare-track.")
        pairs = product(ends[0], ends[1])
        return min(pairs, key=lambda both: (both[0] == both[1], joined.km(*both)))


def _point(name: str, text: str) -> Point:
    with suppress(ValueError):
        lat, lon = map(float, text.split(","))
        if name.strip() and abs(lat) <= 90 and abs(lon) <= 180:
            return lat, lon
    raise InputError(
        f"--build: {name + '@' + text!r} is not a new station. Write its name, latitude and "
        "longitude, like 'Old Town@52.52,13.40'."
    )
