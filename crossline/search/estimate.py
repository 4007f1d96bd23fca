"""A guess at a plan's figures, so that the likeliest plans are assigned first."""

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.rules import Rules
from crossline.search.archive import Scored
from crossline.search.space import PlanSpace
from crossline.search.tuning import FADE, RIDGE


class Estimate:
    """Ridge regression on the plans assigned so far, of what only an assignment can tell.

    That is passenger cost, the part of SDCMI that lies on loops, and violations. The terms follow
    the model: waits go with 1 / the trains on a stretch or a service, and changes with which
    services run.
    """

    def __init__(self, space: PlanSpace, rules: Rules) -> None:
        self._space, self._rules, self._seen = space, rules, 0
        self._squares: Floats | float = 0.0
        self._products: Floats | float = 0.0
        self._weights = self._level = np.zeros(0)

    def __call__(self, genes: Ints, known: Scored) -> Scored:
        """`known` holds at least one plan, and those of the last call first."""
        if len(new := known[self._seen :]):
            terms, sure = self._describe(new.genes, known.points.shape[1])
            rest = np.column_stack([new.points, new.violation]) - sure
            if not self._seen:
                self._level = rest[new.violation.argmin()] * (np.arange(rest.shape[1]) > 0)
                self._level[-1] = 0
            weighted, self._seen = terms.T * np.exp(-FADE * new.violation), len(known)
            self._squares = self._squares + weighted @ terms
            self._products = self._products + weighted @ (rest - self._level)
            ridge = RIDGE * np.eye(terms.shape[1])
            self._weights = np.linalg.solve(self._squares + ridge, self._products).astype(float)
        terms, sure = self._describe(genes, known.points.shape[1])
        guess = sure + self._level + terms @ self._weights
        return Scored(genes, guess[:, :-1], np.maximum(guess[:, -1], 0))

    def _describe(self, genes: Ints, objectives: int) -> tuple[Floats, Floats]:
        """The terms, and what is known of SDCMI, of each cost after it, and of violations."""
        plans = Operation(self._rules, self._space.batch(genes))
        trains, skips = np.hsplit(genes, [self._space.services])
        running, gap = trains > 0, 1 / np.maximum(plans.trains, 1)
        terms = [np.ones((len(genes), 1)), gap, running, running / np.maximum(trains, 1)]
        terms += [trains / 10, skips]
        if self._rules.on_loop.any():
            terms += [plans.trains / 10, plans.trains == 0]
        costs = [plans.operating_cost + plans.stop_cost] * (objectives - 1)
        sure = [plans.sdcmi(assigned=False), *costs, np.zeros(len(genes))]
        return np.hstack(terms), np.column_stack(sure)
