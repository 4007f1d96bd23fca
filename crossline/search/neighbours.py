"""Local search, at random: changes to the plans that are on the front, or nearly so."""

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.assignment.rules import Rules
from crossline.search.archive import Scored
from crossline.search.ranking import BEYOND_THE_END, distances, most_promising
from crossline.search.service_moves import ServiceMoves
from crossline.search.service_sets import ServiceSets
from crossline.search.space import PlanSpace, pick_each

# The shares of the moves: step, trade, leap, flip, swap, step and flip, borrow.
_MOVES = (0.2, 0.15, 0.1, 0.15, 0.15, 0.1, 0.15)
_POLISH = 1.5
"""Changes to the stops of the archive's own plans, for each other proposal."""
_NEW_SETS = 3
"""Changes to the set of services, for each other proposal."""
_BY_SET = 0.5
"""Where services are chosen too, the share of proposals that start from a set's best plan."""


class LocalSearch:
    def __init__(
        self, space: PlanSpace, rules: Rules, capacity: int, rng: np.random.Generator
    ) -> None:
        self._space, self._rng = space, rng
        self._tries = np.zeros(capacity)
        self._variables = space.dimensions - max(space.designed.sum() - space.most_designed, 0)
        self._choosing = None
        if space.chooses_services:
            self._choosing = ServiceSets(space, rules, rng), ServiceMoves(space, rules, rng)
        self.best_by_set = np.zeros(0, np.int64)
        """Rows of the known plans, as of the last proposals."""

    def propose(self, known: Scored, archive: Scored, count: int) -> Ints:
        """Neighbours of the most promising known plans, in random order."""
        rng, services = self._rng, self._space.services
        tries = self._tries[: len(known)] / self._variables
        distance = distances(known, archive.front, tries, BEYOND_THE_END if self._choosing else 0)
        parents = rng.choice(most_promising(known, distance), count)
        if self._choosing:
            self.best_by_set = self._choosing[0].best_of_each(known, distance)
            by_set = rng.random(count) < _BY_SET
            parents[by_set] = rng.choice(self.best_by_set, by_set.sum())
        np.add.at(self._tries, parents, 1)
        genes = self.vary(known.genes[parents], archive)
        if self._choosing:
            others, aims = known.genes[parents.repeat(_NEW_SETS)], archive.genes[:, :services]
            others[:, :services] = self._choosing[1].apply(others[:, :services], aims)
            genes = rng.permutation(np.vstack([genes, others]))
        return self._space.tidy(genes)

    def likeliest_first(self, genes: Ints, known: Scored, front: Floats) -> Ints:
        if self._choosing and len(front):
            return self._choosing[0].likeliest_first(genes, known, front)
        return genes

    def vary(self, genes: Ints, archive: Scored) -> Ints:
        """Changes to frequencies and stops."""
        count = len(genes)
        frequencies, skips = np.hsplit(genes, [self._space.services])
        moves = self._rng.choice(len(_MOVES), count, p=_MOVES)
        if not skips.size:
            moves %= 3
        step, trade, leap, flip, swap, both, borrow = (np.flatnonzero(moves == n) for n in range(7))
        self._step(frequencies, np.concatenate([step, both]))
        self._trade(frequencies, trade)
        self._leap(frequencies, leap)
        if skips.size:
            self._swap(skips, swap)
            self._flip(genes, np.concatenate([flip, both]))
            further = np.concatenate([flip, swap])
            for _ in range(2):
                further = further[self._rng.random(len(further)) < 0.5]
                self._flip(genes, further)
            lenders = self._rng.integers(len(archive), size=len(borrow))
            skips[borrow] = archive.genes[lenders, self._space.services :]
            skips[leap[::2]] = 0
            polished = self._polish(archive, round(_POLISH * count))
            genes = self._rng.permutation(np.vstack([genes, polished]))
        return genes

    def _polish(self, archive: Scored, count: int) -> Ints:
        """The archive's own plans, with their frequencies kept and their stops varied."""
        chosen = self._rng.integers(len(archive), size=count)
        genes = archive.genes[chosen]
        skips = genes[:, self._space.services :]
        flip, swap, blend = np.array_split(np.arange(count), 3)
        self._flip(genes, flip)
        self._swap(skips, swap)
        mates = (chosen[blend] + self._rng.integers(-3, 4, len(blend))) % len(archive)
        theirs = archive.genes[mates, self._space.services :]
        skips[blend] = np.where(self._rng.random(theirs.shape) < 0.5, theirs, skips[blend])
        return genes

    def _flip(self, genes: Ints, rows: Ints) -> None:
        """One stop more or fewer."""
        space = self._space
        if space.chooses_services:
            stop = pick_each(self._rng, genes[rows][:, space.free_service] > 0)
        else:
            stop = self._rng.integers(len(space.free_service), size=len(rows))
        genes[rows, space.services + stop] ^= 1

    def _step(self, frequencies: Ints, rows: Ints) -> None:
        """One train more or fewer on one service."""
        change = np.zeros_like(frequencies[rows])
        service = self._any_service(frequencies[rows])
        change[np.arange(len(rows)), service] = self._rng.choice([-1, 1], len(rows))
        self._shift(frequencies, rows, change)

    def _trade(self, frequencies: Ints, rows: Ints) -> None:
        """Some trains move between one service and a few others, as from two lines to a through."""
        change = -self._rng.integers(2, size=(len(rows), self._space.services))
        change[np.arange(len(rows)), self._any_service(frequencies[rows])] = 1
        size = self._rng.geometric(0.5, (len(rows), 1)) * self._rng.choice([-1, 1], (len(rows), 1))
        self._shift(frequencies, rows, change * size)

    def _leap(self, frequencies: Ints, rows: Ints) -> None:
        """One service takes any frequency and some fall to their least, for repair to raise."""
        space, service = self._space, self._any_service(frequencies[rows])
        cut = self._rng.random((len(rows), space.services)) < 0.7
        least = space.floor if space.chooses_services else space.lowest
        change = cut * (least - frequencies[rows])
        drawn = self._rng.integers(space.lowest[service], space.highest[service] + 1)
        change[np.arange(len(rows)), service] = drawn - frequencies[rows, service]
        self._shift(frequencies, rows, change)

    def _swap(self, skips: Ints, rows: Ints) -> None:
        """One stop is given up for another."""
        weights = self._rng.random((len(rows), skips.shape[1]))
        skipped, called = (weights * skips[rows]).argmax(1), (weights * (1 - skips[rows])).argmax(1)
        skips[rows, skipped], skips[rows, called] = 0, 1

    def _any_service(self, frequencies: Ints) -> Ints:
        if self._space.chooses_services:
            return pick_each(self._rng, frequencies > 0)
        return self._rng.choice(np.flatnonzero(self._space.highest > 0), len(frequencies))

    def _shift(self, frequencies: Ints, rows: Ints, change: Ints) -> None:
        space = self._space
        if space.chooses_services:
            change = change * (frequencies[rows] > 0)  # Starting one is for `ServiceMoves`.
        frequencies[rows] = space.shifted(frequencies[rows], change).clip(
            space.lowest, space.highest
        )
