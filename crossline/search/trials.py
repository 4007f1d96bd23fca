"""What a move works on. The same move gives one neighbour at random, or all of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from crossline.arrays import Flags, Floats, Ints
from crossline.search.space import PlanSpace
from crossline.search.tuning import PARTNERS


@dataclass(eq=False)
class Trials:
    """Plans that are being changed, one to a row."""

    space: PlanSpace
    genes: Ints
    source: Ints
    """By row, the number of the plan that it came from."""
    startable: Flags
    """By service."""
    mates: Ints
    """By source, another plan to borrow from."""
    rng: np.random.Generator
    every: bool = False
    """Whether a choice follows all its options, each in a row of its own, or draws one."""
    chosen: list[Ints] = field(default_factory=list)

    @property
    def trains(self) -> Ints:
        return self.genes[:, : self.space.services]

    @property
    def skips(self) -> Ints:
        return self.genes[:, self.space.services :]

    @property
    def running(self) -> Flags:
        return self.trains > 0

    @property
    def idle(self) -> Flags:
        return np.asarray((self.trains == 0) & self.startable)

    def of(self, service: Ints) -> Ints:
        """By row, the trains of that row's service."""
        return np.asarray(self.genes[np.arange(len(service)), service])

    def add(self, service: Ints, change: Ints) -> None:
        space = self.space
        trains = space.shifted(self.of(service), change, service)
        self.genes[np.arange(len(service)), service] = trains

    def choose(self, weights: Floats | Flags) -> list[Ints]:
        """A column for each row, after all the choices so far. A row with no option is dropped."""
        if self.every:
            rows, columns = np.nonzero(weights)
        else:
            sums = weights.cumsum(axis=1)
            rows = np.flatnonzero(sums[:, -1])
            columns = (sums > sums[:, -1:] * self.rng.random((len(sums), 1))).argmax(axis=1)[rows]
        self.genes, self.source = self.genes[rows], self.source[rows]
        self.chosen = [*(earlier[rows] for earlier in self.chosen), columns]
        return self.chosen

    def pick(self, weights: Mapping[int, float]) -> list[Ints]:
        """A choice among numbers."""
        self.choose(np.array([list(weights.values())]).repeat(len(self.genes), axis=0))
        self.chosen[-1] = np.array(list(weights))[self.chosen[-1]]
        return self.chosen

    def partner(self, among: Flags, nobody: float) -> list[Ints]:
        """A service that runs where the first one chosen does, and its other partner does not.

        `nobody` weighs having none against the best match. The first service then stands for it.
        """
        shared, (service, *others) = self.space.shared, self.chosen
        left = shared[service] - sum(shared[other] for other in others)
        weights = (np.maximum(left, 0) ** 2 / shared.diagonal()) ** 2 * among
        rows = np.arange(len(service))
        weights[rows, service] = 0
        if self.every:
            worst = (-weights).argsort(axis=1, kind="stable")[:, PARTNERS[len(others)] :]
            weights[rows[:, None], worst] = 0
        weights[rows, service] = nobody * np.maximum(weights.max(axis=1), 1e-9)
        return self.choose(weights)

    def move(self, service: Ints, partners: list[Ints], trains: Ints) -> None:
        """A service gains so many trains, and each of its partners loses them."""
        self.add(service, trains)
        for partner in partners:
            self.add(partner, -trains * (partner != service))
