"""The local search: one list of moves. The swarm draws from it, and the descent goes through it."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from crossline.arrays import Flags, Ints
from crossline.model.assignment.rules import Rules
from crossline.search.refit import Refit
from crossline.search.space import PlanSpace
from crossline.search.trials import Trials
from crossline.search.tuning import REFITTED


def step(t: Trials) -> None:
    """Trains more or fewer on one service."""
    t.choose(t.running)
    t.add(*t.pick({-3: 1, -1: 9, 1: 9, 3: 1}))


def pair(t: Trials) -> None:
    """A train more or fewer on each of two services, which may share a fleet or a budget."""
    (one,) = t.choose(t.running)
    t.choose(t.running & (np.arange(t.space.services) > one[:, None]))
    t.pick({-1: 1, 1: 1})
    one, other, first, second = t.pick({-1: 1, 1: 1})
    t.add(one, first)
    t.add(other, second)


def trade(t: Trials) -> None:
    """Trains move between a service and one or two others on the same track."""
    t.choose(t.running)
    t.partner(t.running, nobody=0)
    t.partner(t.running, nobody=0.7)
    service, *partners, trains = t.pick({-3: 1, -2: 2, -1: 4, 1: 4, 2: 2, 3: 1})
    t.move(service, partners, trains)


def leap(t: Trials) -> None:
    """One service takes any frequency, and most others fall to their floor for repair to raise."""
    (service,), space = t.choose(t.running), t.space
    t.trains[:] = np.where(t.running & (t.rng.random(t.trains.shape) < 0.7), space.floor, t.trains)
    t.add(service, t.rng.integers(space.floor[service], space.highest[service] + 1) - t.of(service))
    t.skips[t.rng.random(len(service)) < 0.5] = 0


def flip(t: Trials) -> None:
    """One stop more or fewer."""
    (stop,) = t.choose(t.running[:, t.space.free_service])
    t.skips[np.arange(len(stop)), stop] ^= 1


def swap(t: Trials) -> None:
    """One stop is given up for another."""
    t.choose(t.skips > 0)
    for stop in t.choose((t.skips == 0) & t.running[:, t.space.free_service]):
        t.skips[np.arange(len(stop)), stop] ^= 1


def borrow(t: Trials) -> None:
    """Another plan's stops: all of them, or about half."""
    taken = t.rng.random(t.skips.shape) < t.rng.choice([0.5, 1], (len(t.skips), 1))
    t.skips[taken] = t.mates[t.source, t.space.services :][taken]


def start(t: Trials) -> None:
    """An idle service starts, with trains of its own or from one or two that it overlaps."""
    t.choose(t.idle)
    t.partner(t.running, nobody=1.5)
    t.partner(t.running, nobody=0.7)
    service, one, other, thirds = t.pick({0: 1, 1: 1, 2: 1, 3: 2})
    most = np.where(one == service, t.trains.max(axis=1), t.of(one))
    most = np.where(other == service, most, np.minimum(most, t.of(other)))
    t.move(service, [one, other], np.maximum(most * thirds // 3, t.space.floor[service]))


def stop(t: Trials) -> None:
    """An optional service stops, and one or two that run may take its trains."""
    t.choose(t.running & t.space.optional)
    t.partner(t.running, nobody=1)
    service, *takers = t.partner(t.running, nobody=0.7)
    t.move(service, takers, -t.of(service))


def replace(t: Trials) -> None:
    """A service gives half or all of its trains to an idle one like it, and maybe to a second."""
    t.choose(t.running * (t.space.optional + 0.3))
    t.partner(t.idle, nobody=0)
    t.partner(t.idle | t.running, nobody=1.5)
    service, *takers, halves = t.pick({1: 1, 2: 3})
    t.move(service, takers, -t.of(service) * halves // 2)


def cut(t: Trials) -> None:
    """A through service becomes the services that run its parts."""
    (service,), space = t.choose(t.running & t.space.parts.any(axis=1)), t.space
    change = (space.parts[service] - np.eye(space.services, dtype=int)[service]).T * t.of(service)
    t.trains[:] = space.shifted(t.trains, change.T)


def stay(t: Trials) -> None:
    """The same services, for a refit to carry to another part of the front."""


class Topic(IntEnum):
    FREQUENCIES, STOPS, SERVICES = range(3)


class Tier(IntEnum):
    """The order in which a descent goes through the moves. The last are only ever drawn."""

    STEPS, TRADES, SETS, WIDE = range(4)


def _always(space: PlanSpace) -> bool:
    return bool(space.highest.any())


def _several(space: PlanSpace) -> bool:
    return bool(np.count_nonzero(space.highest) > 1)


def _free_stops(space: PlanSpace) -> bool:
    return bool(space.highest[space.free_service].any())


def _optional(space: PlanSpace) -> bool:
    return bool(space.optional.any())


def _has_parts(space: PlanSpace) -> bool:
    return bool(space.parts[space.optional].any())


def _chooses(space: PlanSpace) -> bool:
    return space.chooses_services


class Move(NamedTuple):
    changes: tuple[Callable[[Trials], None], ...]
    """Made one after another."""
    topic: Topic
    tier: Tier
    share: float
    """Its weight when a move of its topic is drawn."""
    supports: Callable[[PlanSpace], bool]


MOVES = (
    Move((step,), Topic.FREQUENCIES, Tier.STEPS, 4, _always),
    Move((trade,), Topic.FREQUENCIES, Tier.TRADES, 2.5, _several),
    Move((pair,), Topic.FREQUENCIES, Tier.TRADES, 1, _several),
    Move((leap,), Topic.FREQUENCIES, Tier.WIDE, 2, _always),
    Move((step, flip), Topic.FREQUENCIES, Tier.WIDE, 2, _free_stops),
    Move((flip,), Topic.STOPS, Tier.STEPS, 2.5, _free_stops),
    Move((swap,), Topic.STOPS, Tier.WIDE, 2.5, _free_stops),
    Move((flip, flip), Topic.STOPS, Tier.WIDE, 0.7, _free_stops),
    Move((swap, flip), Topic.STOPS, Tier.WIDE, 0.7, _free_stops),
    Move((borrow,), Topic.STOPS, Tier.WIDE, 3.3, _free_stops),
    Move((start,), Topic.SERVICES, Tier.SETS, 4, _optional),
    Move((stop,), Topic.SERVICES, Tier.SETS, 0.7, _optional),
    Move((replace,), Topic.SERVICES, Tier.SETS, 4, _optional),
    Move((cut,), Topic.SERVICES, Tier.SETS, 0.3, _has_parts),
    Move((start, start), Topic.SERVICES, Tier.WIDE, 3, _chooses),
    Move((stay,), Topic.SERVICES, Tier.WIDE, 1.5, _chooses),
)


class LocalSearch:
    """It gives neighbours as they come: not repaired, and some of them twice."""

    def __init__(self, space: PlanSpace, rules: Rules, rng: np.random.Generator) -> None:
        self.space, self._rng, self._refit = space, rng, Refit(space, rules, rng)
        self._moves = [move for move in MOVES if move.supports(space)]
        self._shares = np.array([[m.share * (m.topic == t) for m in self._moves] for t in Topic])

    def every(self, plan: Ints, tier: Tier, startable: Flags) -> Ints:
        """All that the moves of one tier lead to."""
        plans, source, found = plan[None], np.zeros(1, np.int64), [plan[None][:0]]
        for move in self._moves:
            if move.tier == tier:
                trials = Trials(self.space, plans.copy(), source, startable, plans, self._rng, True)
                found.append(_made(move, trials, plans).genes)
        return self.space.tidy(np.vstack(found))

    def drawn(self, plans: Ints, topics: Ints, mates: Ints, startable: Flags) -> Ints:
        """For each plan, a move of its topic at random, if there is one that it can make."""
        space, rng, found, sources = self.space, self._rng, [plans[:0]], [topics[:0]]
        sums = self._shares.cumsum(axis=1)[topics]
        numbers = (sums <= sums[:, -1:] * rng.random((len(plans), 1))).sum(axis=1)
        for number, move in enumerate(self._moves):
            if len(rows := np.flatnonzero(numbers == number)):
                made = _made(move, Trials(space, plans[rows], rows, startable, mates, rng), plans)
                found.append(made.genes)
                sources.append(made.source)
        genes, source, width = np.vstack(found), np.concatenate(sources), space.services
        refitted = (topics[source] == Topic.SERVICES) & (rng.random(len(source)) < REFITTED)
        if len(source := source[refitted]):
            trains = genes[refitted, :width], plans[source, :width], mates[source, :width]
            genes[refitted, :width] = self._refit(*trains)
        return space.tidy(genes)


def _made(move: Move, t: Trials, plans: Ints) -> Trials:
    """Where a move starts a designed service too many, one of those that `plans` ran stops."""
    space = t.space
    for change in move.changes:
        t.chosen = []
        change(t)
    while move.topic == Topic.SERVICES and (over := space.too_many_designed(t.genes)).any():
        old = (plans[t.source, : space.services] > 0) & t.running & space.designed & space.optional
        service = t.choose(np.where(over[:, None], old, np.arange(space.services) == 0))[-1]
        t.add(service, -t.of(service) * space.too_many_designed(t.genes))
    return t
