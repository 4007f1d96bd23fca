"""Moves that change which services run.

Starting or stopping a service on its own nearly always gives a bad plan, so after each move the
frequencies are refitted to an *aim*: the capacity along the track that the plan had, or that
another plan has, or that the demand needs.
"""

from collections.abc import Callable

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.model.assignment.rules import Rules
from crossline.search.space import PlanSpace, pick_each

_LIKENESS = 4
"""The power of two routes' overlap that weighs the choice of one to replace the other."""
_AIM_ELSEWHERE, _AIM_AT_DEMAND = 0.3, 0.25
_TAKE_OVER, _STAY_AS_SET = 0.4, 0.3
"""The shares of moves after which new services take all the trains that they can, or keep those
that the move gave them. After the rest, all services are refitted alike."""
_FITTING_ROUNDS = 8

Move = Callable[[Ints], Flags]
"""It changes some plans' frequencies in place, and marks the services that it has started."""


class ServiceMoves:
    def __init__(self, space: PlanSpace, rules: Rules, rng: np.random.Generator) -> None:
        self._space, self._rng, supply = space, rng, rules.supply
        sections = np.bincount(supply.arc_stretch[supply.arc_stretch >= 0]) / 2
        covers = supply.covers[:, space.varied].T.astype(float)
        self._shared: Floats = np.einsum("at,bt->ab", covers * sections, covers)
        """By two services, the sections that both use."""
        self._length = self._shared.diagonal()
        size = rules.capacity[space.varied] / rules.capacity.mean()
        self._coupling = self._shared * np.outer(size, size)
        self._demand = size * (covers * sections * _trains_needed(space, rules)).sum(axis=1)
        """An aim is held like this: its sum over each service's route."""
        self._moves: dict[Move, float] = {
            self._add: 2,
            self._add_two: 3,
            self._drop: 0.5,
            self._swap: 2,
            self._extend: 2,
            self._split: 1,
            self._join: 1,
            self._keep: 1.5,
        }

    def apply(self, frequencies: Ints, others: Ints) -> Ints:
        """One move for each row. `others` are plans whose capacity is worth aiming at."""
        rng, space = self._rng, self._space
        chosen = pick_each(rng, np.tile(list(self._moves.values()), (len(frequencies), 1)))
        moved, started = frequencies.copy(), np.zeros(frequencies.shape, bool)
        for number, move in enumerate(self._moves):
            rows = np.flatnonzero(chosen == number)
            changed = moved[rows]
            started[rows] = move(changed)
            moved[rows] = changed
        moved = space.with_few_designed(moved, rng.random(moved.shape) + started)

        aims = self._aims(frequencies, others, unmoved=(moved == frequencies).all(axis=1))
        style, new = rng.random((len(moved), 1)), (moved > 0) & (started | space.designed)
        take_over = style < _TAKE_OVER
        moved = np.where(take_over & ~new, moved.clip(max=space.floor), moved)
        moved = self._refit(moved, aims, ~(take_over & new))
        pinned = np.where(take_over, new, started & (style > 1 - _STAY_AS_SET))
        return self._refit(moved, aims, pinned)

    def _aims(self, frequencies: Ints, others: Ints, unmoved: Flags) -> Floats:
        rng, count = self._rng, len(frequencies)
        elsewhere = unmoved | (rng.random(count) < _AIM_ELSEWHERE)
        borrowed = others[rng.integers(len(others), size=count)]
        aims: Floats = np.where(elsewhere[:, None], borrowed, frequencies) @ self._coupling
        tight = rng.random(count) < _AIM_AT_DEMAND
        aims[tight] = np.outer(rng.uniform(1, 1.3, tight.sum()), self._demand)
        return aims

    def _add(self, trains: Ints) -> Flags:
        most = np.maximum(trains.max(axis=1), self._space.floor)
        amount = self._rng.integers(self._space.floor, most + 1)
        return self._start(trains, self._pick(self._idle(trains)), amount)

    def _drop(self, trains: Ints) -> Flags:
        self._take(trains, self._pick((trains > 0) & self._space.optional), trains.max(axis=1))
        return np.zeros(trains.shape, bool)

    def _swap(self, trains: Ints) -> Flags:
        return self._replace(trains, np.ones_like(self._shared))

    def _extend(self, trains: Ints) -> Flags:
        """A service gives way to one much like it: one that runs on further, or stops short."""
        either = self._length[:, None] + self._length - self._shared
        return self._replace(trains, (self._shared / either) ** _LIKENESS)

    def _split(self, trains: Ints) -> Flags:
        """Some or all of a service's trains become two, over a part of its route and the rest."""
        whole = self._pick((trains > 0) * self._length)
        part = self._pick(self._idle(trains) * (self._shared[whole] / self._length) ** 8)
        rest = self._best_match(self._shared[whole] - self._shared[part])
        amount = self._some(trains, whole)
        self._take(trains, whole, amount)
        return self._start(trains, part, amount) | self._start(trains, rest, amount)

    def _join(self, trains: Ints) -> Flags:
        """Trains of two services become one over both routes."""
        one = self._pick(trains > 0)
        other = self._pick((trains > 0) * (1.01 - self._shared[one] / self._length))
        amount = np.minimum(self._some(trains, one), self._some(trains, other))
        self._take(trains, one, amount)
        self._take(trains, other, amount)
        return self._start(
            trains, self._best_match(self._shared[one] + self._shared[other]), amount
        )

    def _add_two(self, trains: Ints) -> Flags:
        """Some services pay only together."""
        return self._add(trains) | self._add(trains)

    def _keep(self, trains: Ints) -> Flags:
        """The same services, to be fitted to another part of the front."""
        return np.zeros(trains.shape, bool)

    def _replace(self, trains: Ints, likeness: Floats) -> Flags:
        old = self._pick((trains > 0) * (self._space.optional + 0.1))
        new = self._pick(self._idle(trains) * likeness[old])
        amount = trains[np.arange(len(trains)), old]
        self._take(trains, old, amount)
        return self._start(trains, new, amount)

    def _best_match(self, overlap: Floats) -> Ints:
        """Mostly the service with the most sections on some track and the fewest off it."""
        fit = 2 * np.minimum(overlap, self._length) - self._length
        fit += self._rng.gumbel(0, 0.1 * self._length.mean(), fit.shape)
        return np.asarray(np.where(self._space.highest > 0, fit, -np.inf).argmax(axis=1))

    def _some(self, trains: Ints, service: Ints) -> Ints:
        """All of its trains half of the time, and else any number from the floor up."""
        most = trains[np.arange(len(trains)), service].clip(self._space.floor)
        fewer = self._rng.integers(self._space.floor, most + 1)
        return np.where(self._rng.random(len(most)) < 0.5, most, fewer)

    def _start(self, trains: Ints, service: Ints, amount: Ints) -> Flags:
        rows, space = np.arange(len(trains)), self._space
        wanted = (trains[rows, service] + amount).clip(space.floor)
        trains[rows, service] = np.minimum(wanted, space.highest[service])
        started: Flags = service[:, None] == np.arange(space.services)
        return started

    def _take(self, trains: Ints, service: Ints, amount: Ints) -> None:
        rows, space = np.arange(len(trains)), self._space
        left = trains[rows, service] - amount
        trains[rows, service] = np.where(left < space.floor, space.lowest[service], left)

    def _refit(self, trains: Ints, aims: Floats, pinned: Flags) -> Ints:
        """Least squares in whole trains, changing in turn the running service that helps most."""
        rows, space, own = np.arange(len(trains)), self._space, self._coupling.diagonal()
        free, surplus = (
            (trains > 0) & ~pinned,
            trains @ self._coupling - aims,
        )
        for _ in range(_FITTING_ROUNDS):
            best = np.rint(trains - surplus / own).clip(space.floor, space.highest)
            steps = (best - trains) * free
            service = (steps * (2 * surplus + steps * own)).argmin(axis=1)
            step = steps[rows, service].astype(np.int64)
            trains[rows, service] += step
            surplus += step[:, None] * self._coupling[service]
        return trains

    def _idle(self, trains: Ints) -> Flags:
        idle: Flags = (trains == 0) & self._space.optional
        return idle

    def _pick(self, weights: Floats | Flags) -> Ints:
        return pick_each(self._rng, weights)


def _trains_needed(space: PlanSpace, rules: Rules) -> Floats:
    """By stretch, of a mean size and beyond the fixed ones, with all on their shortest track."""
    supply, study = rules.supply, rules.supply.arc_stretch >= 0
    trips = np.zeros(len(supply.covers))
    np.maximum.at(trips, supply.arc_stretch[study], rules.track_flows[study])
    fixed = (supply.covers * supply.fixed * space.bounds.lowest * rules.capacity).sum(axis=1)
    return np.asarray((trips / rules.limits.max_load_factor - fixed) / rules.capacity.mean())
