"""Synthetic demand, which lets a starter scenario run before its ridership has come."""

from collections import Counter

import networkx as nx
import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from crossline.exchange.starter.coverage import unserved_pairs
from crossline.exchange.starter.draft import Draft
from crossline.exchange.starter.fitting import CAPACITY
from crossline.inputs.scenario.study import StudySetup

_DECAY_KM = 10
_LOAD_FACTOR = 0.5
_KM_A_MINUTE = 1
"""The ride that puts passengers off as much as a minute's walk."""


def placeholder_demand(draft: Draft, study: StudySetup) -> tuple[pl.DataFrame, list[str]]:
    """Each period's trips by a gravity model, scaled to half fill today's fullest section.

    Pairs without a path today get no trips, and a warning.
    """
    trips = pl.concat(_period_demand(draft, period) for period in draft.periods)
    unserved, warnings = unserved_pairs(study, trips.rename({"trips": "trips_per_hour"}))
    return trips.join(unserved, on=unserved.columns, how="anti", maintain_order="left"), warnings


def _period_demand(draft: Draft, period: str) -> pl.DataFrame:
    railway = draft.railway
    trains: Counter[tuple[int, int]] = Counter()
    lengths = np.zeros((len(railway.stations),) * 2)
    for arc, count in zip(railway.arcs, draft.arc_trains(period), strict=True):
        if count:
            way = railway.index[arc.start], railway.index[arc.end]
            trains[way] += count
            lengths[way] = arc.section.km
    for walk in draft.walks:
        ends = railway.index[walk.start], railway.index[walk.end]
        lengths[ends] = lengths[ends[::-1]] = _KM_A_MINUTE * max(walk.minutes, 1)
    km, before = dijkstra(csr_array(lengths), return_predecessors=True)
    pull = _served(draft, period) / (1 + km / _DECAY_KM)
    loads = _loads(pull, km, before)
    fullest = max(loads[way] / count for way, count in trains.items())
    trips = pull * (_LOAD_FACTOR * CAPACITY / fullest * draft.periods[period].minutes / 60)
    origins, destinations = np.nonzero(trips)
    names = pl.Series(railway.stations)
    return pl.select(
        period=pl.lit(period),
        origin=names.gather(origins),
        destination=names.gather(destinations),
        trips=pl.Series(trips[origins, destinations]).round_sig_figs(3),
    ).sort("origin", "destination")


def _served(draft: Draft, period: str) -> NDArray[np.bool_]:
    """The pairs of stations that today's trains and the walks link."""
    links = nx.to_scipy_sparse_array(draft.links(period), list(draft.railway.stations))
    served: NDArray[np.bool_] = np.isfinite(dijkstra(links))
    np.fill_diagonal(served, val=False)
    return served


def _loads(
    trips: NDArray[np.float64], km: NDArray[np.float64], before: NDArray[np.int32]
) -> NDArray[np.float64]:
    """The trips from each station to each neighbour, if all took their shortest track."""
    loads, onward = np.zeros_like(trips), trips.copy()
    for farthest in np.argsort(-km, axis=1).T:
        origins = np.flatnonzero(before[np.arange(len(km)), farthest] >= 0)
        station = farthest[origins]
        previous = before[origins, station]
        np.add.at(loads, (previous, station), onward[origins, station])
        onward[origins, previous] += onward[origins, station]
    return loads
