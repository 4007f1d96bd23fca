"""A timetable as the drives of one period, each with what it waits for."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from crossline.network.network import Network
from crossline.network.plan import Plan
from crossline.network.railway import Arc
from crossline.operations.delays.kernels import (
    DRIVE,
    QUEUE,
    RIDERS,
    Hazards,
    Integers,
    Passengers,
    Period,
)
from crossline.operations.timetable.groups import linked_services
from crossline.operations.timetable.result import Timetable
from crossline.operations.timetable.timed_runs import HOUR, Berths, TimedRun, time_runs
from schemas.scenario import Delays, Scenario

TRIP = ("service", "direction", "trip")
ARC = ("line", "from_station", "to_station")


@dataclass(frozen=True, eq=False)
class Traffic:
    """Some services that share no track with any other, for so many `seconds`."""

    hour: pl.DataFrame
    """Each trip's drives in order, with its `departure_s` and `arrival_s` and its limits."""
    arcs: list[Arc]
    """In the order of the drives' `arc` numbers."""
    berths: list[Berths]
    """The same for `turnback` and `platform`."""
    delays: Delays
    seconds: int

    @cached_property
    def lines(self) -> list[str]:
        return list(dict.fromkeys(arc.line for arc in self.arcs))

    @cached_property
    def arc_lines(self) -> Integers:
        return np.array([self.lines.index(arc.line) for arc in self.arcs])

    @cached_property
    def drives(self) -> pl.DataFrame:
        """The `hour` again and again, with the times at which each drive `leaves` and `arrives`.

        A trip that is under way as the period starts is there from its beginning.
        """
        over = (pl.col("arrival_s") + pl.col("stand") + pl.col("clear")).max().over(TRIP)
        hour = self.hour.with_columns(over=over)
        shifts = range(-int(hour.select(over.max()).item() // HOUR) * HOUR, self.seconds, HOUR)
        leaves, arrives = (pl.col(each) + pl.col("shift") for each in ("departure_s", "arrival_s"))
        drives = (
            pl.DataFrame({"shift": shifts})
            .join(hour, how="cross", maintain_order="left_right")
            .filter(pl.col("over") + pl.col("shift") > 0, leaves < self.seconds)
            .with_columns(leaves=leaves, arrives=arrives, number=pl.int_range(pl.len()))
        )
        onward = drives.select(next_drive="drive", next_leaves="leaves", onward="number")
        return (
            drives.with_columns(next_leaves=pl.col("arrives") + pl.col("stand"))
            .join(onward, ["next_drive", "next_leaves"], "left", maintain_order="left")
            .with_columns(
                pl.col("onward").fill_null(-1),
                within=pl.col("arrives").is_between(0, self.seconds, "left"),
            )
            .with_columns(counts=pl.col("within") & pl.col("reaches_call"))
        )

    @cached_property
    def period(self) -> Period:
        running = pl.col("arrives") - pl.col("leaves")
        drives = self.drives.with_columns(fastest=running * (1 - self.delays.recovery_share))
        firsts = np.setdiff1d(drives["number"], drives["onward"])
        counts = np.array([each.room for each in self.berths])[:, None]
        free = np.where(np.arange(counts.max(initial=1)) < counts, -np.inf, np.inf)
        times = drives["leaves", "arrives"].to_numpy(order="c").ravel()
        contests = np.flatnonzero(drives["joins", "queues"].to_numpy(order="c"))
        contests = contests[np.argsort(times[contests], kind="stable")]
        due, cancel_after = times[contests].astype(float), 60.0 * self.delays.cancel_after_min
        return Period(_records(drives, DRIVE), firsts, contests, due, free, cancel_after)

    @cached_property
    def arrivals(self) -> Integers:
        """By arc, those at a call within the period."""
        return np.bincount(self.drives.filter("counts")["arc"], minlength=len(self.arcs))

    def hazards(self, rates: Mapping[str, float], seed: str) -> Hazards:
        """`rates` are each line's first delays in 1,000 km."""
        names = (repr((seed, arc.line, arc.start, arc.end)).encode() for arc in self.arcs)
        keys = b"".join(hashlib.blake2b(name, digest_size=8).digest() for name in names)
        arc, number = self._exposed
        return Hazards(
            np.frombuffer(keys, "<u8").astype(np.uint64),
            np.array([rates.get(arc.line, 0) * arc.section.km / 1000 for arc in self.arcs]),
            np.searchsorted(arc, np.arange(len(self.arcs) + 1)),
            number.copy(),
            60.0 * self.delays.mean_min,
        )

    @cached_property
    def _exposed(self) -> Integers:
        return self.drives.filter("within").sort("arc", "arrives")["arc", "number"].to_numpy().T

    def passengers(self, loads: pl.DataFrame) -> Passengers:
        """`loads` are a plan's rows of `section_loads`. A service's trains share them equally.

        At a call, each train is taken to get as many passengers who would board any as the one that
        gets fewest. The others wait for their own service.
        """
        figures = pl.col("passengers_per_hour", "boarding_per_hour", "alighting_per_hour")
        hour = self.hour.join(loads, ["service", *ARC], "left", maintain_order="left")
        each_train = hour.select(figures.fill_null(0) / pl.col("trains"))
        load, boarding, alighting = each_train.to_numpy().T
        arc, riders = hour["arc"].to_numpy(), np.zeros(hour.height, RIDERS)
        riders["staying"], riders["aboard"] = (load - boarding).clip(0), load
        riders["alighting"] = np.divide(alighting, load, np.ones(len(load)), where=load > 0)
        riders["alighting"] = riders["alighting"].clip(0, 1)
        riders["line"] = self.arc_lines[arc]

        fewest, calls = np.full(len(self.arcs), np.inf), hour["leaves_call"].to_numpy()
        np.minimum.at(fewest, arc[calls], boarding[calls])
        any_train = np.where(calls, fewest[arc], 0)
        own = hour.select(pl.struct("service", "arc").rank("dense")).to_series().to_numpy()
        queues, served = np.zeros(0, QUEUE), np.full((hour.height, 2, 2), -1)
        for kind, (groups, each) in enumerate(((arc, any_train), (own, boarding - any_train))):
            at = np.flatnonzero(calls & (each > 0))
            group, times = np.unique_inverse(groups[at])[1], hour["departure_s"].to_numpy()[at]
            before, gap = _previous(group, times)
            rate = each[at] * np.bincount(group)[group] / HOUR
            served[at, kind] = np.c_[group + len(queues), gap]
            riders["stranded"][at] += rate * gap * gap[np.argsort(before)]
            queues = np.r_[queues, self._queues(group, times, gap, rate, riders["line"][at])]

        drive, leaves = self.drives["drive", "leaves"].to_numpy().T
        served = np.where(leaves[:, None, None] < 0, -1, served[drive])
        return Passengers(riders[drive], queues, served)

    def _queues(
        self, group: Integers, times: Integers, gap: Integers, rate: NDArray[Any], line: Integers
    ) -> NDArray[Any]:
        """From their departures in one hour."""
        queues = np.zeros(group.max(initial=-1) + 1, QUEUE)
        queues["rate"][group], queues["line"][group] = rate, line
        queues["mean_wait"] = np.bincount(group, gap**2) / (2 * HOUR)
        first = times % HOUR < gap
        queues["opens"][group[first]] = (times % HOUR - gap)[first]
        after = (times - self.seconds) % HOUR
        last = after < gap
        queues["closes"][group[last]] = self.seconds + after[last]
        queues["gap"][group[last]] = gap[last]
        return queues


def lay_traffic(
    network: Network, scenario: Scenario, plan: Plan, timetables: Sequence[Timetable], period: str
) -> Iterator[Traffic]:
    """From checked timetables that each hold some of the plan's services."""
    seconds = 60 * scenario.periods[period].minutes
    for timetable in timetables:
        timed = Plan({name: plan.frequencies[name] for name in timetable.trains}, plan.skips)
        runs = list(time_runs(network, scenario, timed, timetable.waived))
        for services in linked_services(list(time_runs(network, scenario, timed))):
            own = [run for run in runs if run.service in services]
            arcs = sorted({arc for run in own for arc in run.arcs}, key=lambda arc: arc.index)
            berths = list(dict.fromkeys(stand.berths for run in own for stand in run.stands))
            hour = _with_contests(_hour(_limits(own, arcs, berths), timetable))
            yield Traffic(hour, arcs, berths, scenario.delays, seconds)


def _limits(runs: Collection[TimedRun], arcs: list[Arc], berths: list[Berths]) -> pl.DataFrame:
    """For each drive of each run."""
    number, rows = {arc: number for number, arc in enumerate(arcs)}, []
    for run in runs:
        needs = {(s.drive, s.berths.kind): berths.index(s.berths) for s in run.stands}
        rows += [
            {
                "service": run.service,
                "direction": run.direction,
                "sequence": drive + 1,
                "trains": run.trips,
                "arc": number[arc],
                "opposing": number.get(arc.reversed(), -1) if run.on_single_track(drive) else -1,
                "headway": float(run.headways[drive] or -np.inf),
                "least_stand": run.least_stand(drive),
                "turnback": needs.get((drive, "turnback_tracks"), -1),
                "platform": needs.get((drive, "platforms"), -1),
                "clear": max(
                    [run.headways[drive], *(s.clear for s in run.stands if s.drive == drive)]
                ),
                "starts": not drive,
            }
            for drive, arc in enumerate(run.arcs)
        ]
    return pl.DataFrame(rows)


def _hour(limits: pl.DataFrame, timetable: Timetable) -> pl.DataFrame:
    """Each drive with its limits, the stand that follows it, and the drive after that."""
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
    starts = drives.filter("starts").select(
        "service", next_direction="direction", next_trip="trip", turn="drive"
    )
    turns = timetable.turns.join(starts, ["service", "next_direction", "next_trip"])
    ends = pl.col("starts").shift(-1, fill_value=True)
    dwell = pl.col("departure_s").shift(-1) - pl.col("arrival_s")
    return (
        drives.join(turns.select(*TRIP, "turn", "stand_s"), TRIP, "left", maintain_order="left")
        .with_columns(
            stand=pl.when(ends).then(pl.coalesce("stand_s", "least_stand")).otherwise(dwell),
            next_drive=pl.when(ends).then("turn").otherwise(pl.col("drive") + 1),
        )
        .with_columns(turnback=pl.when(pl.col("stand") > 0).then("turnback").otherwise(-1))
        .cast({pl.Int32: pl.Int64})
    )


def _with_contests(hour: pl.DataFrame) -> pl.DataFrame:
    """Marks the arcs whose trains do not simply follow each other from the arc before."""
    arc, departure = hour["arc", "departure_s"].to_numpy().T
    before, gap = _previous(arc, np.roll(hour["arrival_s"], 1))
    stood = departure - np.roll(hour["arrival_s"], 1)
    overtakes = pl.Series(gap + stood - stood[before] <= 0)
    free = pl.col("headway") < 0
    own = pl.col("starts") | overtakes | free | free.shift(1) | (pl.col("opposing") >= 0)
    return hour.with_columns(own=own, came_by=pl.col("arc").shift(1)).with_columns(
        joins=(pl.col("own").any() | (pl.col("came_by").n_unique() > 1)).over("arc"),
        queues=(pl.max_horizontal("turnback", "platform") >= 0).any().over("arc"),
    )


def _records(frame: pl.DataFrame, kind: np.dtype[Any]) -> NDArray[Any]:
    records = np.zeros(frame.height, kind)
    for name in kind.names or ():
        records[name] = frame[name].to_numpy()
    return records


def _previous(groups: Integers, times: Integers) -> tuple[Integers, Integers]:
    """For times that repeat every hour, the one before each in its group, and how long before."""
    order = np.lexsort((times % HOUR, groups))
    ordered = groups[order]
    first = np.searchsorted(ordered, ordered) == np.arange(len(order))
    last = np.searchsorted(ordered, ordered, side="right") - 1
    before = order[np.where(first, last, np.arange(len(order)) - 1)]
    gap = times[order] % HOUR - times[before] % HOUR + HOUR * first
    return before[np.argsort(order)], gap[np.argsort(order)]
