"""Frequencies for a changed set of services.

Starting or stopping a service on its own often gives a bad plan, so the frequencies are fitted to
an *aim*: the capacity along the track that the plan had, or that another plan has, or that the
demand needs. An aim is held as its sum over each service's route.
"""

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.rules import Rules
from crossline.search import tuning
from crossline.search.space import PlanSpace


class Refit:
    def __init__(self, space: PlanSpace, rules: Rules, rng: np.random.Generator) -> None:
        self._space, self._rng, supply = space, rng, rules.supply
        size, study = rules.capacity / rules.capacity.mean(), supply.arc_stretch >= 0
        trips = np.zeros(len(supply.covers))
        np.maximum.at(trips, supply.arc_stretch[study], rules.track_flows[study])
        needed = trips / rules.limits.max_load_factor / rules.capacity.mean()
        needed -= supply.covers @ (supply.fixed * space.bounds.lowest * size)
        arcs = np.bincount(supply.arc_stretch[study], minlength=len(needed))
        self._demand = (size * ((arcs * needed) @ supply.covers))[space.varied]
        self._coupling = space.shared * np.outer(size[space.varied], size[space.varied])

    def __call__(self, trains: Ints, before: Ints, others: Ints) -> Ints:
        rng, space, count = self._rng, self._space, len(trains)
        elsewhere = (trains == before).all(axis=1) | (rng.random(count) < tuning.AIM_ELSEWHERE)
        aims: Floats = np.where(elsewhere[:, None], others, before) @ self._coupling
        tight = rng.random(count) < tuning.AIM_AT_DEMAND
        aims[tight] = np.outer(rng.uniform(1, 1.3, tight.sum()), self._demand)

        started, style = (trains > 0) & (before == 0), rng.random((count, 1))
        new, take_over = started | ((trains > 0) & space.designed), style < tuning.TAKE_OVER
        trains = np.where(take_over & ~new, np.minimum(trains, space.floor), trains)
        trains = self.fitted(trains, aims, ~(take_over & new))
        pinned = np.where(take_over, new, started & (style > 1 - tuning.STAY_AS_SET))
        return self.fitted(trains, aims, pinned)

    def fitted(self, trains: Ints, aims: Floats, pinned: Flags) -> Ints:
        """Least squares in whole trains, changing in turn the running service that helps most."""
        space, own = self._space, self._coupling.diagonal()
        free, surplus = (trains > 0) & ~pinned, trains @ self._coupling - aims
        rows = np.flatnonzero(free.any(axis=1))
        for _ in range(tuning.FITTING_ROUNDS):
            now, over = trains[rows], surplus[rows]
            steps = (np.rint(now - over / own).clip(space.floor, space.highest) - now) * free[rows]
            service = (steps * (2 * over + steps * own)).argmin(axis=1)
            step = steps[np.arange(len(rows)), service].astype(np.int64)
            trains[rows, service] += step
            surplus[rows] += step[:, None] * self._coupling[service]
            if not len(rows := rows[step != 0]):
                break
        return trains
