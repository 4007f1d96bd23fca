"""The trips that are made at given costs: choice of station, response, and new stations."""

from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Floats
from crossline.model.assignment.problem import Problem
from crossline.model.forecast.kernels import (
    StationChoice,
    at_stations_used,
    fill_divisors,
    respond,
)
from crossline.network.catchments import Catchments
from schemas.scenario import Access, Appraisal


class Trips(NamedTuple):
    """Matrices are by origin and destination."""

    minutes: Floats
    """M: what a trip costs, in minutes. Infinite with no path."""
    best: Floats
    """M*: the same, for those who may change station."""
    made: Floats
    """T, by the stations that the trips would use today."""
    matrix: Floats
    """By the stations that they do use, with those of the new stations."""
    opening_gain: Floats
    """One number: the minutes that the riders of `new_stations` gain."""


def pairs_that_matter(demand: Floats, catchments: Catchments) -> Flags:
    """Those with trips today, and those that any trips could move to."""
    reaches = np.zeros((len(demand), len(demand) + 1), np.float32)
    np.put_along_axis(reaches, catchments.near, 1, axis=1)
    pairs: Flags = reaches[:, :-1].T @ (demand > 0) @ reaches[:, :-1] > 0
    for side in (pairs, pairs.T):
        for opening in catchments.openings:
            side[opening.station] |= side[opening.like]
    np.fill_diagonal(pairs, False)
    return pairs


class Demand:
    """It starts from today's trips, and from today's cost and fare of each, in minutes."""

    def __init__(
        self, problem: Problem, catchments: Catchments, minutes: Floats, fare_min: Floats
    ) -> None:
        scenario, self.openings = problem.scenario, catchments.openings
        self._elasticity = float((scenario.appraisal or Appraisal()).elasticity)
        self._fare_min, spread = fare_min, float((scenario.access or Access()).spread_min)
        self._choice = StationChoice(
            catchments.near,
            catchments.access_min,
            spread,
            np.ascontiguousarray(problem.demand),
            minutes,
            np.zeros(minutes.shape),
        )
        fill_divisors(self._choice)

    def at(self, minutes: Floats) -> Trips:
        best, made, matrix = self.before_openings(minutes)
        gain = self._open(matrix, minutes) + self._open(matrix.T, minutes.T)
        return Trips(minutes, best, made, matrix, np.array(gain))

    def before_openings(self, minutes: Floats) -> tuple[Floats, Floats, Floats]:
        return respond(self._choice, minutes, self._fare_min, self._elasticity)

    def at_stations_used(self, minutes: Floats, values: Floats) -> Floats:
        """See the kernel of this name."""
        return at_stations_used(self._choice, minutes, np.ascontiguousarray(values))

    def _open(self, trips: Floats, minutes: Floats) -> float:
        """Give the new stations the trips that start there, and tell the minutes gained."""
        before, gain = trips[[opening.like for opening in self.openings]], 0.0
        for (station, like, use, taken, access_min), q in zip(self.openings, before, strict=True):
            ends = np.flatnonzero((q > 0) & (minutes[station] < np.inf))
            saved = minutes[like, ends] + access_min - minutes[station, ends]
            drawn = q[ends] * np.exp(saved.clip(max=0) / self._choice.spread)
            trips[station, ends] += use * drawn
            trips[like, ends] = (trips[like, ends] - taken * drawn).clip(0)
            gain += (use + taken) / 2 * float(q[ends] @ saved.clip(0))
        return gain
