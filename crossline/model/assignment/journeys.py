"""What one plan means for passengers: each pair's mean trip, and who changes where."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from crossline.arrays import Floats, Indices
from crossline.model.assignment.assigner import Assigner
from crossline.model.assignment.flatten import flatten_plans
from crossline.model.assignment.problem import Problem
from crossline.model.kernels import types
from crossline.model.kernels.logit_journeys import logit_journeys
from crossline.model.kernels.strategy_journeys import strategy_journeys
from crossline.model.kernels.way_trees import arc_trips, way_fares
from crossline.network.plan import Plan

_MEANS = {
    "ride_min": types.RIDE,
    "wait_min": types.WAIT,
    "walk_min": types.WALK,
    "changes": types.CHANGES,
    "fare": types.FARE,
    "cost": types.COST,
}
_NOBODY = 1e-9
"""Logit gives every path a share, however small. Changes an hour below this are left out."""


@dataclass(frozen=True, eq=False)
class Journeys:
    od_service: pl.DataFrame
    """`origin`, `destination`, `trips_per_hour` and the means for a trip, null with no path."""
    transfer_flows: pl.DataFrame
    """`station`, `from_service`, `to_service`, `changes_per_hour` and `to_station`."""
    walk_flows: pl.DataFrame
    """`from_station`, `to_station`, `passengers_per_hour` and `whole_trips_per_hour`."""
    way_revenue: Floats
    """By operator, the fares an hour under `fares_by: line`."""


def journeys(problem: Problem, plan: Plan, assigner: Assigner | None = None) -> Journeys:
    """An `assigner` of the problem saves finding the ways again."""
    assigner, batch = assigner or Assigner(problem), flatten_plans(problem.network, [plan])
    track, frames, changes = assigner.track, [], no_changes(assigner)
    revenue = np.zeros(len(problem.scenario.operators))
    on_arcs = np.zeros((2, len(track.tail)))
    for ways in assigner.finder.find(batch.frequencies[0] > 0)[0]:
        means, way_trips = mean_trips(assigner, ways, batch, changes)
        for operator in range(len(revenue) * ways.fare.any()):
            own = track.operator == operator
            revenue[operator] += way_trips @ along(
                track, ways, track.distance_fare * own, track.base_fare * own
            )
        starting = np.append(way_trips, 0)[ways.way]
        for flows, trips in zip(on_arcs, (starting, starting * (ways.depth == 1)), strict=True):
            flows += arc_trips(
                types.WayTree(ways.arc, ways.depth, ways.way >= 0), trips, len(flows)
            )
        frames.append(_od_service(problem, ways, means))
    od_service = pl.concat(frames).sort("origin", "destination")
    walk_flows = _walk_flows(problem, on_arcs)
    return Journeys(od_service, _transfer_flows(assigner, changes), walk_flows, revenue)


def no_changes(assigner: Assigner) -> Floats:
    """Room for the changes after each drive: by the service boarded, and the walk taken to it."""
    track = assigner.track
    walks = track.exit[track.first_walk :].max(initial=-1) + 1
    return np.zeros((len(assigner.drives.arc), len(assigner.problem.network.routes), 1 + walks))


def mean_trips(
    assigner: Assigner, ways: types.Ways, plan: types.Batch, changes: Floats
) -> tuple[Floats, Floats]:
    """Each pair's means, NaN with no path, and each way's trips. It adds to `changes`."""
    track = assigner.track
    means, way_trips = np.zeros((len(ways.trips), len(_MEANS))), np.zeros(len(ways.fare))
    given = track, assigner.drives, assigner.behaviour, ways
    out = types.JourneySums(means, way_trips, changes)
    if assigner.problem.scenario.choice.model == "optimal_strategies":
        strategy_journeys(*given, plan, out)
    else:
        sets = assigner.choice_sets(ways, plan.frequencies[0], plan.passes[0])
        logit_journeys(*given, sets, assigner.tastes, plan, out)
    walk_min = along(track, ways, track.rough_min * (track.operator < 0), 0 * track.base_fare)
    pair = np.arange(len(ways.trips)).repeat(np.diff(ways.way_from))
    for column, by_way in ((types.FARE, ways.fare), (types.WALK, walk_min)):
        means[:, column] += np.bincount(pair, way_trips * by_way, len(means)) / ways.trips
    means[np.isinf(means[:, types.COST])] = np.nan
    return means, way_trips


def destinations(ways: types.Ways) -> Indices:
    """By pair."""
    return ways.arc[ways.step_from[:-1]].repeat(np.diff(ways.pair_from))


def along(track: types.Track, ways: types.Ways, each_arc: Floats, once: Floats) -> Floats:
    """By way, amounts by arc that are added up as fares are."""
    starts, sums = ways.way >= 0, np.zeros(len(ways.fare))
    priced = track._replace(distance_fare=each_arc, base_fare=once)
    sums[ways.way[starts]] = way_fares(priced, types.WayTree(ways.arc, ways.depth, starts))[starts]
    return sums


def _od_service(problem: Problem, ways: types.Ways, means: Floats) -> pl.DataFrame:
    stations = pl.Series(problem.network.railway.stations)
    return pl.DataFrame(
        {
            "origin": stations[ways.origin],
            "destination": stations[destinations(ways)],
            "trips_per_hour": ways.trips,
            **{name: means[:, column] for name, column in _MEANS.items()},
        },
        nan_to_null=True,
    )


def _walk_flows(problem: Problem, on_arcs: Floats) -> pl.DataFrame:
    railway = problem.network.railway
    walks = range(len(railway.arcs), len(railway.arc_ends))
    columns: dict[str, type[pl.DataType]] = dict.fromkeys(("from_station", "to_station"), pl.String)
    columns |= dict.fromkeys(("passengers_per_hour", "whole_trips_per_hour"), pl.Float64)
    rows = [(*railway.arc_ends[arc], *on_arcs[:, arc].tolist()) for arc in walks]
    return pl.DataFrame(rows, columns, orient="row")


def _transfer_flows(assigner: Assigner, changes: Floats) -> pl.DataFrame:
    network, drives, track = assigner.problem.network, assigner.drives, assigner.track
    stations, services = pl.Series(network.railway.stations), pl.Series(list(network.routes))
    drive, service, walk = np.nonzero(changes > _NOBODY)
    reached = np.arange(len(stations))[:, None].repeat(changes.shape[2], axis=1)
    walks = slice(track.first_walk, None)
    reached[track.tail[walks], 1 + track.exit[walks]] = track.head[walks]
    station = track.head[drives.arc[drive]]
    rows = {
        "station": stations[station],
        "from_service": services[drives.service[drive]],
        "to_service": services[service],
        "to_station": stations[reached[station, walk]],
    }
    flows = pl.DataFrame(rows | {"changes_per_hour": pl.Series(changes[drive, service, walk])})
    return flows.group_by(*rows, maintain_order=True).sum().sort(*rows)
