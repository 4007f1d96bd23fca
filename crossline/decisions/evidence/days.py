"""A plan that was made for the mean day, under each day's own demand."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from crossline.arrays import Floats
from crossline.model.assignment.lazy import lazy
from crossline.model.assignment.loader import Loader
from crossline.model.assignment.problem import Problem
from crossline.model.assignment.rules import FIXED_MARGIN
from crossline.network.plan import Plan
from schemas.scenario import TOLERANCE


@dataclass(frozen=True, eq=False)
class DayChecks:
    """The frames have their table's columns from `day` on."""

    days: pl.DataFrame
    """As `day_checks`."""
    overloads: pl.DataFrame
    """As `day_overloads`."""


def check_days(
    problem: Problem, plan: Plan, od_counts: pl.DataFrame, days: Sequence[dt.date]
) -> DayChecks:
    """`days` are those that the problem's demand is the mean of. There must be some."""
    crowding, rows, overloads = _Crowding(problem, plan), [], []
    for day, demand in _daily_demand(problem, od_counts, days):
        factors, limits = crowding.measure(demand)
        over = np.flatnonzero(factors > limits + TOLERANCE)
        rows.append((day, demand.sum(), factors.max(), bool(len(over))))
        overloads.append(
            crowding.drives[over].with_columns(
                day=day, load_factor=factors[over], load_limit=limits[over]
            )
        )
    columns = ["day", "trips_per_hour", "peak_load_factor", "over_limit"]
    return DayChecks(pl.DataFrame(rows, columns, orient="row"), pl.concat(overloads, rechunk=True))


class _Crowding:
    """The constraint `max_load_factor`, drive by drive."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._loader = problem, Loader(problem, plan)
        drives, arcs = self._loader.drives, problem.network.railway.arcs
        every_route = list(problem.network.routes.values())
        routes = [every_route[service] for service in drives.service]
        self._capacity = np.array([route.train.capacity for route in routes])
        self._fixed = np.array([route.fixed for route in routes])
        self.drives = pl.DataFrame(
            [
                (route.name, arcs[arc].line, arcs[arc].start, arcs[arc].end)
                for route, arc in zip(routes, drives.arc, strict=True)
            ],
            ["service", "line", "from_station", "to_station"],
            orient="row",
        )

    def measure(self, demand: Floats) -> tuple[Floats, Floats]:
        """Load factors and their limits. A fixed service is compared with today's on that day."""
        factors = self._load_factors(self._loader, demand)
        limits = np.full_like(factors, self._problem.scenario.limits.max_load_factor)
        if (self._fixed & (factors > limits)).any():
            as_today = self._load_factors(self._todays_loader, demand) + FIXED_MARGIN
            limits = limits.clip(min=as_today * self._fixed)
        return factors, limits

    def _load_factors(self, loader: Loader, demand: Floats) -> Floats:
        return np.asarray(loader.under_demand(demand) / (loader.trains.clip(1) * self._capacity))

    @lazy
    def _todays_loader(self) -> Loader:
        assert self._problem.today
        return Loader(self._problem, self._problem.today)


def _daily_demand(
    problem: Problem, od_counts: pl.DataFrame, days: Sequence[dt.date]
) -> Iterator[tuple[dt.date, Floats]]:
    """Matrices like the problem's. A table without dates stands for every day."""
    scenario, stations = problem.scenario, problem.network.railway.stations
    origin, destination = (
        pl.col(end).cast(pl.Enum(stations)).to_physical().cast(pl.Int32)
        for end in ("origin", "destination")
    )
    rate = scenario.demand_factor * 60 / scenario.periods[problem.period].minutes
    by_day = (
        od_counts.lazy()
        .filter(pl.col("day").is_null() | pl.col("day").is_in(days), period=problem.period)
        .filter(origin != destination)
        .select("day", cell=origin * len(stations) + destination, trips=pl.col("trips") * rate)
        .collect()
        .partition_by("day", as_dict=True)
    )
    for day in days:
        demand = np.zeros(problem.demand.size)
        for rows in (by_day[key] for key in ((day,), (None,)) if key in by_day):
            demand += np.bincount(rows["cell"].to_numpy(), rows["trips"].to_numpy(), len(demand))
        yield day, demand.reshape(problem.demand.shape)
