"""Many draws of first delays, spread through a plan's traffic."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import stdtrit

from crossline.operations.delays.kernels import (
    FirstDelays,
    Hazards,
    Reals,
    Riders,
    draw_first_delays,
    spread,
)
from crossline.operations.delays.traffic import ARC, Traffic
from crossline.operations.timetable.timed_runs import HOUR
from schemas.scenario import Scenario

LANES = 32
"""Draws that are worked out side by side."""

SAMPLES = 20
"""The draws are stored in so many sets, whose spread gives the error of any sum or difference."""

GROWTH_HOURS = 24
"""How long trains are followed to see whether their delays grow."""

_NONE, _PAIRS = np.zeros(0), np.zeros((0, 2))
NOBODY = Riders(
    _NONE.astype(int), _NONE, _NONE, _NONE.astype(int), _PAIRS.astype(int), _PAIRS, _PAIRS
)


@dataclass(frozen=True)
class Conditions:
    """What the plans of one period are simulated under."""

    rates: Mapping[str, float]
    """Each line's first delays in 1,000 km."""
    mean_s: float
    seconds: int
    draws: int
    seed: str

    @classmethod
    def of(cls, scenario: Scenario, period: str) -> "Conditions":
        delays, seconds = scenario.delays, 60 * scenario.periods[period].minutes
        seed = f"{delays.seed} {period}"
        return cls(delay_rates(scenario), 60 * delays.mean_min, seconds, delays.draws, seed)

    def hazards(self, traffic: Traffic, only: str | None = None) -> Hazards:
        rates = [self.rates[line] * (only in (None, line)) for line in traffic.lines]
        return traffic.hazards(np.array(rates, dtype=float), self.seed)


@dataclass(frozen=True, eq=False)
class Lateness:
    """A plan's delays. Lines on which they grow without end have no rows."""

    sections: pl.DataFrame
    """By arc: `arrivals` in the period, and their `mean_delay_min` and `imported_delay_min`."""
    samples: pl.DataFrame
    """By `line` and `sample`: its `draws`, their `mean_delay_min`, and the `ride_lost_min` and
    `wait_lost_min` of an hour."""
    growing: list[str]


def delay_rates(scenario: Scenario) -> dict[str, float]:
    """Each line's first delays in 1,000 km."""
    usual = scenario.delays.per_1000_km
    own = {name: line.delays_per_1000_km for name, line in scenario.lines.items()}
    return {name: usual if rate is None else rate for name, rate in own.items()}


def sampling_error(column: str) -> pl.Expr:
    """Of a mean over the sets of draws: the half-width of its 95 % range, by Student's t."""
    return pl.col(column).std() * float(stdtrit(SAMPLES - 1, 0.975) / np.sqrt(SAMPLES))


def simulate(traffic: Sequence[Traffic], conditions: Conditions, loads: pl.DataFrame) -> Lateness:
    """`loads` are the plan's rows of `section_loads`."""
    growing = growing_lines(traffic, conditions)
    parts = [_simulate_part(part, conditions, loads) for part in traffic]
    sections, samples = (
        pl.concat(frames).filter(~pl.col("line").is_in(growing))
        for frames in zip(*parts, strict=True)
    )
    samples = samples.group_by("line", "sample", "draws", maintain_order=True).sum()
    arrivals = pl.when(pl.col("arrivals") > 0).then("arrivals")
    return Lateness(
        sections.filter(pl.col("arrivals") > 0).select(
            *ARC,
            "arrivals",
            mean_delay_min=pl.col("late_min") / arrivals,
            imported_delay_min=(pl.col("late_min") - pl.col("own_min")).clip(0) / arrivals,
        ),
        samples.with_columns(mean_delay_min=pl.col("late_min") / arrivals).drop("late_min"),
        growing,
    )


def late_seconds(traffic: Traffic, conditions: Conditions, only: str | None = None) -> Reals:
    """By arc, the delays of a period's arrivals in a mean draw. `only` one line has first ones."""
    total = np.zeros(len(traffic.arcs))
    for arcs, _ in _draws(traffic, conditions, conditions.hazards(traffic, only), NOBODY):
        total += arcs.sum(axis=1)
    return total / conditions.draws


def growing_lines(traffic: Iterable[Traffic], conditions: Conditions) -> list[str]:
    """The lines where trains that are all very late lose more time than they make up.

    Such trains never wait for the timetable, which is the same as delays with no floor at 0.
    """
    growing = set()
    for part in traffic:
        hazards, hourly = conditions.hazards(part), len(part.clock)
        hours = np.zeros((GROWTH_HOURS, len(part.arcs), LANES))
        first = first_delays(hazards, GROWTH_HOURS * hourly, (0, LANES), conditions.mean_s)
        state, unused = _state(part, NOBODY, LANES), np.zeros((2, 0, LANES))
        for hour, arcs in enumerate(hours if len(first.event) else ()):
            span = hour * hourly, (hour + 1) * hourly
            spread(part.links, NOBODY, first, span, -np.inf, state, arcs, unused)
        midway, last = hours[[GROWTH_HOURS // 2 - 1, -1]].mean(axis=2)
        growing |= {part.arcs[arc].line for arc in np.flatnonzero(last > midway.clip(0) + 1e-6)}
    return [line for line in conditions.rates if line in growing]


def first_delays(
    hazards: Hazards, events: int, draws: tuple[int, int], mean_s: float
) -> FirstDelays:
    drives = np.diff(hazards.arrivals_from) * (events / (2 * len(hazards.arrivals)))
    room, count = -1, int(1.2 * (draws[1] - draws[0]) * (drives @ hazards.per_drive)) + 100
    while count > room:
        room = count
        drawn = FirstDelays(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room))
        count = draw_first_delays(hazards, events, draws, mean_s, drawn)
    order = np.argsort(drawn.event[:count], kind="stable")
    return FirstDelays(drawn.event[order], drawn.lane[order], drawn.seconds[order])


def _simulate_part(
    traffic: Traffic, conditions: Conditions, loads: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Sums by arc, and by line and sample."""
    on_line = np.eye(len(traffic.lines))[:, traffic.arc_lines]
    late, by_draw = np.zeros(len(traffic.arcs)), []
    for arcs, lost in _draws(
        traffic, conditions, conditions.hazards(traffic), traffic.riders(loads)
    ):
        late += arcs.sum(axis=1)
        by_draw.append([on_line @ arcs, *(lost * HOUR / conditions.seconds)])
    late /= conditions.draws

    own = np.zeros(len(traffic.arcs))
    sources = [line for line in traffic.lines if conditions.rates[line]]
    for line in sources:
        alone = late if len(sources) == 1 else late_seconds(traffic, conditions, line)
        own += alone * on_line[traffic.lines.index(line)]

    arrivals = traffic.calls_before(conditions.seconds)
    names = pl.DataFrame([(a.line, a.start, a.end) for a in traffic.arcs], ARC, orient="row")
    sets = np.array_split(np.concatenate(by_draw, axis=2) / 60, SAMPLES, axis=2)
    rows = [
        (line, sample, draws.shape[2], on_line[n] @ arrivals, *draws[:, n].mean(axis=1))
        for n, line in enumerate(traffic.lines)
        for sample, draws in enumerate(sets, 1)
    ]
    columns = "line", "sample", "draws", "arrivals", "late_min", "ride_lost_min", "wait_lost_min"
    return (
        names.with_columns(arrivals=arrivals, late_min=late / 60, own_min=own / 60),
        pl.DataFrame(rows, columns, orient="row"),
    )


def _draws(
    traffic: Traffic, conditions: Conditions, hazards: Hazards, riders: Riders
) -> Iterator[tuple[Reals, Reals]]:
    """For a few draws at a time, the `arcs` and `lost` of `spread`."""
    events, state = traffic.events_before(conditions.seconds), _state(traffic, riders, LANES)
    for start in range(0, conditions.draws, LANES):
        draws = start, min(start + LANES, conditions.draws)
        first = first_delays(hazards, events, draws, conditions.mean_s)
        arcs, lost = np.zeros((len(traffic.arcs), LANES)), np.zeros((2, len(traffic.lines), LANES))
        if len(first.event):
            state[: 2 if len(riders.line) else 1] = 0
            spread(traffic.links, riders, first, (0, events), 0.0, state, arcs, lost)
        yield arcs[:, : draws[1] - start], lost[..., : draws[1] - start]


def _state(traffic: Traffic, riders: Riders, lanes: int) -> Reals:
    """With rows enough to reach back to every event that is waited for."""
    return np.zeros((2, 1 + max(traffic.links.back.max(), riders.back.max(initial=0)), lanes))
