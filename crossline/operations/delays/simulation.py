"""Many draws of first delays, spread through a plan's traffic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import polars as pl
from scipy.special import stdtrit

from crossline.operations.delays.kernels import QUEUE, RIDERS, Passengers, Reals, run_draws
from crossline.operations.delays.traffic import ARC, Traffic
from crossline.operations.timetable.timed_runs import HOUR
from schemas.scenario import Scenario

SAMPLES = 20
"""The draws are stored in so many sets, whose spread gives the error of any sum or difference."""

NOBODY = Passengers(np.zeros(0, RIDERS), np.zeros(0, QUEUE), np.zeros((0, 2, 2), np.int64))

_LOST = ("ride_lost_min", "wait_lost_min", "cancelled_lost_min")


@dataclass(frozen=True)
class Conditions:
    """What the plans of one period are simulated under."""

    rates: Mapping[str, float]
    """Each line's first delays in 1,000 km."""
    draws: int
    seed: str

    @classmethod
    def of(cls, scenario: Scenario, period: str) -> "Conditions":
        delays = scenario.delays
        return cls(delay_rates(scenario), delays.draws, f"{delays.seed} {period}")


@dataclass(frozen=True, eq=False)
class Lateness:
    """A plan's delays. Each mean is that of the arrivals that are not cancelled."""

    sections: pl.DataFrame
    """By arc: the timetabled `arrivals` in the period, their `cancelled_share`, `mean_delay_min`
    and `imported_delay_min`."""
    samples: pl.DataFrame
    """By `line` and `sample`: its `draws`, their `mean_delay_min`, and an hour's `ride_lost_min`
    and `wait_lost_min`, with the part of the last that is `cancelled_lost_min`."""

    @property
    def lines(self) -> pl.DataFrame:
        """The figures of `sections`, by line."""
        return self.sections.group_by("line", maintain_order=True).agg(
            over_arrivals("mean_delay_min"),
            over_arrivals("imported_delay_min"),
            cancelled_share(),
            pl.col("arrivals").sum(),
        )


def cancelled_share() -> pl.Expr:
    """Of some sections or lines together."""
    return pl.col("cancelled_share").fill_null(0).dot("arrivals") / pl.col("arrivals").sum()


def over_arrivals(column: str) -> pl.Expr:
    """The mean of some sections' or lines' figures, over the arrivals that are not cancelled."""
    ran = pl.col("arrivals") * (1 - pl.col("cancelled_share").fill_null(0))
    return ((pl.col(column) * ran).sum() / ran.sum()).fill_nan(None)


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
    parts = [_simulate_part(part, conditions, loads) for part in traffic]
    sections, samples = (pl.concat(frames) for frames in zip(*parts, strict=True))
    samples = samples.group_by("line", "sample", "draws", maintain_order=True).sum()
    mean, alone = _mean_delay("late_s", "missed"), _mean_delay("own_s", "own_missed")
    return Lateness(
        sections.filter(pl.col("arrivals") > 0).select(
            *ARC,
            "arrivals",
            cancelled_share=pl.col("missed") / pl.col("arrivals"),
            mean_delay_min=mean,
            imported_delay_min=(mean - alone).clip(0),
        ),
        samples.select("line", "sample", "draws", *_LOST, mean_delay_min=mean),
    )


def arrival_sums(traffic: Traffic, conditions: Conditions) -> Reals:
    """By arc, in a mean draw: the seconds of delay at its calls, and how many are cancelled."""
    hazards = traffic.hazards(conditions.rates, conditions.seed)
    arcs = np.zeros((2, len(traffic.arcs)))
    run_draws(traffic.period, NOBODY, hazards, (0, conditions.draws), arcs, np.zeros((3, 0)))
    return arcs / conditions.draws


def _mean_delay(late: str, missed: str) -> pl.Expr:
    ran = pl.col("arrivals") - pl.col(missed)
    return pl.when(ran > 0).then(pl.col(late) / 60 / ran)


def _simulate_part(
    traffic: Traffic, conditions: Conditions, loads: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Sums by arc, and by line and sample."""
    lines, on_line = traffic.lines, np.eye(len(traffic.lines))[:, traffic.arc_lines]
    hazards = traffic.hazards(conditions.rates, conditions.seed)
    passengers, sums, rows = traffic.passengers(loads), np.zeros((2, len(traffic.arcs))), []
    bounds = [conditions.draws * sample // SAMPLES for sample in range(SAMPLES + 1)]
    for sample, draws in enumerate(pairwise(bounds), 1):
        arcs, lost = np.zeros_like(sums), np.zeros((len(_LOST), len(lines)))
        run_draws(traffic.period, passengers, hazards, draws, arcs, lost)
        sums += arcs
        count = draws[1] - draws[0]
        means = np.r_[arcs @ on_line.T, lost / 60 * HOUR / traffic.seconds] / count
        each = zip(lines, on_line @ traffic.arrivals, *means, strict=True)
        rows += [(sample, count, *row) for row in each]
    sums /= conditions.draws

    own = np.zeros_like(sums)
    sources = [line for line in lines if conditions.rates[line]]
    for line in sources:
        only = replace(conditions, rates={line: conditions.rates[line]})
        alone = sums if len(sources) == 1 else arrival_sums(traffic, only)
        own += alone * on_line[lines.index(line)]

    names = pl.DataFrame([(a.line, a.start, a.end) for a in traffic.arcs], ARC, orient="row")
    by_arc = zip(("late_s", "missed", "own_s", "own_missed"), (*sums, *own), strict=True)
    columns = "sample", "draws", "line", "arrivals", "late_s", "missed", *_LOST
    return (
        names.with_columns(arrivals=traffic.arrivals, **dict(by_arc)),
        pl.DataFrame(rows, columns, orient="row"),
    )
