"""Sharing a search's effort among sets of services, by a guess at each proposal's objectives."""

import numpy as np

from crossline.arrays import Floats, Ints
from crossline.model.assignment.operation import Operation
from crossline.model.assignment.rules import Rules
from crossline.search.archive import Scored
from crossline.search.ranking import BEYOND_THE_END, behind
from crossline.search.space import PlanSpace

_RIDGE = 1e-3
_FADE = 2.0
"""How quickly a plan counts for less as its violations grow."""
_SETS = 30
_UNTRIED_ALLOWANCE = 0.3
"""How much nearer a set may come than its best plan, if that is the only one known."""
_OPTIMISM, _OPTIMISM_HALVES = 0.5, 3
"""How much better than its forecast a plan of an untried set may be, and after how many plans
of that set this is halved."""
_COST_NOISE, _SDCMI_NOISE = 0.1, 0.005
"""So that a plan which the forecast wrongs still gets its turn."""


class Forecast:
    """Ridge regression on the plans assigned so far, of what only an assignment can tell.

    That is passenger cost, and the part of SDCMI that lies on loops. The terms follow the model:
    waits go with 1 / the trains on a stretch or a service, and changes with which services run.
    """

    def __init__(self, space: PlanSpace, rules: Rules) -> None:
        self._space, self._rules, self._seen = space, rules, 0
        terms = self._describe(np.zeros((0, space.dimensions), np.int64))[0].shape[1]
        self._squares, self._products = _RIDGE * np.eye(terms), np.zeros((terms, 2))
        self._weights: Floats = self._products

    def learn(self, known: Scored) -> None:
        """From the plans that are new since the last time."""
        new, self._seen = known[self._seen :], len(known)
        terms, sure = self._describe(new.genes)
        weighted = terms.T * np.exp(-_FADE * new.violation)
        self._squares += weighted @ terms
        self._products = self._products + weighted @ (new.points - sure)
        self._weights = np.linalg.solve(self._squares, self._products).astype(float)

    def points(self, genes: Ints) -> Floats:
        terms, sure = self._describe(genes)
        return sure + terms @ self._weights

    def _describe(self, genes: Ints) -> tuple[Floats, Floats]:
        """The terms of the regression, and the part of each objective that is known."""
        plans, trains = (
            Operation(self._rules, self._space.batch(genes)),
            genes[:, : self._space.services],
        )
        running, gap = trains > 0, 1 / plans.trains.clip(1)
        skips = genes[:, self._space.services :]
        terms = [
            np.ones((len(genes), 1)),
            gap,
            running,
            running / trains.clip(1),
            trains / 10,
            skips,
        ]
        if self._rules.on_loop.any():
            terms += [plans.trains / 10, plans.trains == 0]
        sure = [plans.sdcmi(assigned=False), plans.operating_cost + plans.stop_cost]
        return np.hstack(terms), np.column_stack(sure)


class ServiceSets:
    def __init__(self, space: PlanSpace, rules: Rules, rng: np.random.Generator) -> None:
        self._space, self._rng, self._forecast = space, rng, Forecast(space, rules)
        self._weights = np.sqrt(np.arange(space.services) + np.pi)
        self._known = np.zeros(0)

    def best_of_each(self, known: Scored, distance: Floats) -> Ints:
        """The row of the best plan of each of the most promising sets."""
        self._known = np.append(self._known, self._codes(known.genes[len(self._known) :]))
        order = distance.argsort(kind="stable")
        _, first, plans = np.unique(self._known[order], return_index=True, return_counts=True)
        could_reach = distance[order[first]] - _UNTRIED_ALLOWANCE / np.sqrt(plans)
        return order[first[could_reach.argsort(kind="stable")[:_SETS]]]

    def likeliest_first(self, genes: Ints, known: Scored, front: Floats) -> Ints:
        """Proposals in the order in which they are worth assigning. Most are far off."""
        self._forecast.learn(known)
        points, noise = self._forecast.points(genes), self._rng.exponential(size=(2, len(genes)))
        points[:, 0] -= _SDCMI_NOISE * np.ptp(front[:, 0]) * noise[0]
        tried, codes = np.sort(self._known), self._codes(genes)
        plans = tried.searchsorted(codes, "right") - tried.searchsorted(codes)
        hoped = (behind(points, front) - _OPTIMISM / (1 + plans / _OPTIMISM_HALVES)).clip(
            BEYOND_THE_END
        )
        return np.asarray(genes[(hoped - _COST_NOISE * noise[1]).argsort()])

    def _codes(self, genes: Ints) -> Floats:
        """A number for each plan, the same for those that run the same services."""
        return np.asarray(((genes[:, : self._space.services] > 0) * self._weights).sum(axis=1))
