"""A timetable as events that wait for one another."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.railway import Arc
from crossline.operations.delays.kernels import (
    AHEAD,
    OWN,
    TRACK,
    Hazards,
    Integers,
    Links,
    Reals,
    Riders,
)
from crossline.operations.timetable.circulation import free_tracks
from crossline.operations.timetable.groups import linked_services
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.timed_runs import HOUR, TimedRun, time_runs
from schemas.scenario import Scenario

TRIP = ("service", "direction", "trip")
ARC = ("line", "from_station", "to_station")


class _Link(NamedTuple):
    """Of D drives, event d is a departure and D + d its arrival."""

    kind: int
    event: Integers
    waits_for: Integers
    gap: Integers
    """The timetabled seconds between the two."""
    least: Integers | Reals | int


@dataclass(frozen=True, eq=False)
class Traffic:
    """One hour of some services that share no track with any other."""

    drives: pl.DataFrame
    """Each trip's drives in order, with its `departure_s` and `arrival_s`."""
    arcs: list[Arc]
    """In the order of the drives' `arc` numbers."""
    place: Integers
    """Where each drive's departure, and then each one's arrival, comes in the hour's events."""
    links: Links

    @cached_property
    def lines(self) -> list[str]:
        return list(dict.fromkeys(arc.line for arc in self.arcs))

    @cached_property
    def arc_lines(self) -> Integers:
        return np.array([self.lines.index(arc.line) for arc in self.arcs])

    @cached_property
    def clock(self) -> Integers:
        """By event, in seconds past the hour."""
        return np.sort(_times(self.drives) % HOUR)

    def events_before(self, seconds: int) -> int:
        hours, rest = divmod(seconds, HOUR)
        return hours * len(self.clock) + int(np.searchsorted(self.clock, rest))

    def calls_before(self, seconds: int) -> Integers:
        """By arc, the arrivals at a call."""
        calls = np.resize(self.links.call, self.events_before(seconds))
        return np.bincount(calls[calls >= 0], minlength=len(self.arcs))

    def hazards(self, rates: Reals, seed: str) -> Hazards:
        """`rates` are each line's first delays in 1,000 km."""
        names = (repr((seed, arc.line, arc.start, arc.end)).encode() for arc in self.arcs)
        keys = b"".join(hashlib.blake2b(name, digest_size=8).digest() for name in names)
        km = np.array([arc.section.km for arc in self.arcs])
        arc, arrivals = self.drives["arc"].to_numpy(), self.place[self.drives.height :]
        return Hazards(
            np.frombuffer(keys, "<u8").astype(np.uint64),
            rates[self.arc_lines] * km / 1000,
            np.r_[0, np.bincount(arc).cumsum()],
            arrivals[np.lexsort((arrivals, arc))],
        )

    def riders(self, loads: pl.DataFrame) -> Riders:
        """`loads` are a plan's rows of `section_loads`. A service's trains share them equally.

        At a call, each train is taken to get as many passengers who would board any as the one that
        gets fewest. The others wait for their own service.
        """
        figures = pl.col("passengers_per_hour", "boarding_per_hour", "alighting_per_hour")
        drives = self.drives.join(loads, ["service", *ARC], "left", maintain_order="left")
        load, boarding, alighting = drives.select(figures.fill_null(0)).to_numpy().T
        trains, arc, count = drives["trains"].to_numpy(), drives["arc"].to_numpy(), drives.height
        order, times = np.argsort(self.place), _times(drives)

        calling = np.flatnonzero(drives["leaves_call"])
        fewest = np.full(len(self.arcs), np.inf)
        np.minimum.at(fewest, arc[calling], (boarding / trains)[calling])
        any_train = fewest[arc[calling]]
        own_service = ((boarding / trains)[calling] - any_train).clip(0)
        own_groups = drives.select(pl.struct("service", "arc").rank("dense")).to_series().to_numpy()
        back = np.ones((2 * count, 2), dtype=np.int64)
        rate, spare = np.zeros((2, 2 * count, 2))
        for kind, (groups, each) in enumerate(((arc, any_train), (own_groups, own_service))):
            group = groups[calling]
            before, gap = _previous(group, times[calling])
            back[calling, kind] = _back(self.place, times, calling, calling[before], gap)
            rate[calling, kind] = each * np.bincount(group)[group] / HOUR
            spare[calling, kind] = gap - np.bincount(group, gap**2)[group] / (2 * HOUR)

        onward = np.zeros(2 * count, dtype=np.int64)
        own = self.links.back[:, OWN]
        onward[(np.arange(2 * count) - own) % (2 * count)] = own
        getting_off = np.divide(alighting, load, out=np.ones(count), where=load > 0).clip(0, 1)
        return Riders(
            np.tile(self.arc_lines[arc], 2)[order],
            np.r_[(load - boarding).clip(0) / trains, load / trains][order],
            np.r_[np.zeros(count), getting_off][order],
            onward,
            back[order],
            rate[order],
            spare[order],
        )


def lay_traffic(
    network: Network, scenario: Scenario, plan: Plan, timetables: Sequence[Timetable]
) -> Iterator[Traffic]:
    """From checked timetables that each hold some of the plan's services."""
    for timetable in timetables:
        timed = Plan({name: plan.frequencies[name] for name in timetable.trains}, plan.skips)
        runs = list(time_runs(network, scenario, timed, timetable.waived))
        for services in linked_services(list(time_runs(network, scenario, timed))):
            own = [run for run in runs if run.service in services]
            yield _traffic(own, timetable, scenario.delays.recovery_share)


def _traffic(runs: Collection[TimedRun], timetable: Timetable, recovery_share: float) -> Traffic:
    arcs = sorted({arc for run in runs for arc in run.arcs}, key=lambda arc: arc.index)
    drives = _drives(runs, timetable, arcs)
    links = [*_own_links(drives, recovery_share), *_headways(drives), *_tracks(drives)]
    times, count = _times(drives), 2 * drives.height
    place = np.argsort(np.lexsort((_depths(links, count), times % HOUR)))
    back, slack = np.ones((count, 3), dtype=np.int64), np.full((count, 3), np.inf)
    for link in links:
        where = place[link.event], link.kind
        back[where] = _back(place, times, link.event, link.waits_for, link.gap)
        slack[where] = link.gap - link.least
    call = np.full(count, -1)
    call[place[drives.height :]] = np.where(drives["reaches_call"], drives["arc"], -1)
    return Traffic(drives, arcs, place, Links(back, slack, call))


def _drives(runs: Collection[TimedRun], timetable: Timetable, arcs: list[Arc]) -> pl.DataFrame:
    """Each drive with its limits, the stand that follows it, and the drive after that."""
    number = {arc: number for number, arc in enumerate(arcs)}
    limits = pl.DataFrame(
        {
            "service": run.service,
            "direction": run.direction,
            "sequence": drive + 1,
            "trains": run.trips,
            "arc": number[arc],
            "single": arc.section.index if run.on_single_track(drive) else -1,
            "headway": run.headways[drive],
            "least_stand": (*run.enters, run.ready)[drive + 1] - run.leaves[drive],
            "tracks": run.tracks[1] * (drive + 1 == len(run.arcs)),
        }
        for run in runs
        for drive, arc in enumerate(run.arcs)
    )
    rows = timetable.rows.sort(*TRIP, "sequence").select(
        *TRIP,
        "sequence",
        "line",
        "departure_s",
        pl.col("arrival_s").shift(-1),
        from_station="station",
        to_station=pl.col("station").shift(-1),
        leaves_call="calls",
        reaches_call=pl.col("calls").shift(-1),
    )
    drives = rows.join(limits, ["service", "direction", "sequence"], maintain_order="left")
    drives = drives.with_columns(drive=pl.int_range(pl.len()))
    starts = drives.filter(sequence=1).select(
        "service", next_direction="direction", next_trip="trip", turn="drive"
    )
    turns = timetable.turns.join(starts, ["service", "next_direction", "next_trip"])
    turning = pl.col("sequence").shift(-1, fill_value=1) == 1
    dwell = pl.col("departure_s").shift(-1) - pl.col("arrival_s")
    return (
        drives.join(turns.select(*TRIP, "turn", "stand_s"), TRIP, maintain_order="left")
        .with_columns(
            stand_s=pl.when(turning).then("stand_s").otherwise(dwell),
            onward=pl.when(turning).then("turn").otherwise(pl.col("drive") + 1),
        )
        .cast({pl.Int32: pl.Int64})
    )


def _own_links(drives: pl.DataFrame, recovery_share: float) -> Iterator[_Link]:
    drive, count = np.arange(drives.height), drives.height
    running = (drives["arrival_s"] - drives["departure_s"]).to_numpy()
    onward, stand, least = drives["onward", "stand_s", "least_stand"].to_numpy().T
    yield _Link(OWN, count + drive, drive, running, running * (1 - recovery_share))
    yield _Link(OWN, onward, count + drive, stand, least)


def _headways(drives: pl.DataFrame) -> Iterator[_Link]:
    """On entering and on leaving each arc whose headway is not waived."""
    arc, headway = drives["arc", "headway"].to_numpy().T
    for offset, column in ((0, "departure_s"), (drives.height, "arrival_s")):
        before, gap = _previous(arc, drives[column].to_numpy())
        kept = np.flatnonzero(headway)
        yield _Link(AHEAD, offset + kept, offset + before[kept], gap[kept], headway[kept])


def _tracks(drives: pl.DataFrame) -> Iterator[_Link]:
    """A departure waits for the opposing train, and an arrival for its turnback track."""
    columns = "drive", "single", "arc", "departure_s", "arrival_s", "headway"
    drive, section, arc, enters, leaves, headway = (
        drives.filter(pl.col("single") >= 0)[columns].to_numpy().T
    )
    before, gap = _previous(section, enters)
    met = np.flatnonzero(arc != arc[before])
    gap = gap - (leaves - enters)[before]
    yield _Link(TRACK, drive[met], drives.height + drive[before[met]], gap[met], headway[met])

    for turns in drives.filter(pl.col("tracks") > 0).partition_by("to_station"):
        drive, onward, came, stand = turns["drive", "onward", "arrival_s", "stand_s"].to_numpy().T
        leaving, coming, free = free_tracks(came, came + stand, turns["tracks"][0])
        # A train that turns in no time would wait for itself.
        kept = (free > 0) | (stand[leaving] > 0)
        arrivals = drives.height + drive[coming]
        yield _Link(TRACK, arrivals[kept], onward[leaving][kept], free[kept], 0)


def _times(drives: pl.DataFrame) -> Integers:
    return np.concatenate([drives["departure_s"].to_numpy(), drives["arrival_s"].to_numpy()])


def _previous(groups: Integers, times: Integers) -> tuple[Integers, Integers]:
    """For times that repeat every hour, the one before each in its group, and how long before."""
    order = np.lexsort((times % HOUR, groups))
    ordered = groups[order]
    first = np.searchsorted(ordered, ordered) == np.arange(len(order))
    last = np.searchsorted(ordered, ordered, side="right") - 1
    before = order[np.where(first, last, np.arange(len(order)) - 1)]
    gap = times[order] % HOUR - times[before] % HOUR + HOUR * first
    return before[np.argsort(order)], gap[np.argsort(order)]


def _depths(links: Sequence[_Link], count: int) -> Integers:
    """Of events in the same second, each comes after those that it waits for."""
    events = np.concatenate([link.event[link.gap == 0] for link in links])
    awaited = np.concatenate([link.waits_for[link.gap == 0] for link in links])
    depths = np.zeros(count, dtype=np.int64)
    for _ in events:
        if (depths[events] > depths[awaited]).all():
            break
        np.maximum.at(depths, events, depths[awaited] + 1)
    return depths


def _back(
    place: Integers, times: Integers, event: Integers, earlier: Integers, gap: Integers
) -> Integers:
    """How many events before one another is, which is timetabled `gap` seconds sooner."""
    hours = (times[earlier] % HOUR + gap) // HOUR
    back: Integers = place[event] - place[earlier] + len(place) * hours
    return back
